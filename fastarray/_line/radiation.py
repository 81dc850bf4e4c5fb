"""What a line needs of its element: the gain along its cut, and its Gram lags."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from fastarray._line.kernels.limits import element_gain
from fastarray._model.quadrature import gauss
from fastarray._model.radiation import front_gain
from fastarray._pattern.aperture import frozen
from fastarray._types import Array
from fastarray.elements import Element

GAIN_ANGLES = np.linspace(-0.5 * math.pi, 0.5 * math.pi, 4097)
_NODES_PER_WAVELENGTH, _LEAST_NODES = 10.0, 192  # Gauss's rule needs π²; the rest is the element's
_PANEL = 32  # nodes; lines whose rules have as many panels share one
_MOST_KEPT_NODES = 100_000  # a longer rule is not worth its memory
_CONE_NODES = 64  # around a cone of one u, where only the element varies
_CONES_AT_ONCE = 2048  # which bounds the memory
_ROUNDING = 1e-14  # of a lag, as a sum over the quadrature nodes


def gain_pieces(samples: Array) -> Array:
    """Cubic pieces, as the kernels take them, through samples of gain at GAIN_ANGLES."""
    slope = np.gradient(samples, edge_order=2)
    rise, left, right = np.diff(samples), slope[:-1], slope[1:]
    cubic, square = left + right - 2.0 * rise, 3.0 * rise - 2.0 * left - right
    return np.column_stack((cubic, square, left, samples[:-1]))


@lru_cache(maxsize=16)
def cut_gain(element: Element) -> Array:
    """The pieces of the field gain in the xz-plane."""
    return gain_pieces(front_gain(element, np.sin(GAIN_ANGLES), 0.0))


@lru_cache(maxsize=16)
def directivity(element: Element) -> float:
    """The element's own, found once for all elements that are equal."""
    return element.directivity


def cut_power(element: Element, angle_deg: float) -> float:
    """The power gain at this angle of the xz-plane, relative to the element's peak."""
    return float(element_gain(cut_gain(element), math.radians(angle_deg))[0]) ** 2


def cone_shares(element: Element, aperture: float, along_x: bool = True) -> tuple[Array, Array]:
    """Nodes u, and shares of one element's power, that integrate a line's pattern."""
    count = int(_NODES_PER_WAVELENGTH * aperture) + _LEAST_NODES
    find = _cone_shares if count <= _MOST_KEPT_NODES else _cone_shares.__wrapped__
    return find(element, count + -count % _PANEL, along_x)


@lru_cache(maxsize=16)
def _cone_shares(element: Element, count: int, along_x: bool) -> tuple[Array, Array]:
    angle, share = gauss(-0.5 * math.pi, 0.5 * math.pi, count)
    turn, turn_share = gauss(-0.5 * math.pi, 0.5 * math.pi, _CONE_NODES)
    u, radius = np.sin(angle), np.cos(angle)
    for start in range(0, u.size, _CONES_AT_ONCE):
        part = slice(start, start + _CONES_AT_ONCE)
        across, w = np.outer(radius[part], np.sin(turn)), np.outer(radius[part], np.cos(turn))
        x, y = (u[part, None], across) if along_x else (across, u[part, None])
        share[part] *= (element._power(x, y, w) + element._power(x, y, -w)) @ turn_share
    share *= radius
    return frozen(u), frozen(share / share.sum())


def _powers(first: Array, ratio: Array, count: int) -> Array:
    """Rows first·ratio^k. Their rounding grows with k, and stays under that of the phase k·θ."""
    rows = np.empty((count, ratio.size), complex)
    rows[0] = first
    for k in range(1, count):
        np.multiply(rows[k - 1], ratio, out=rows[k])
    return rows


@lru_cache(maxsize=16)
def line_lags(element: Element, n: int, spacing: float, along_x: bool = True) -> Array:
    """The unsteered Gram lags of a uniform line."""
    u, share = cone_shares(element, n * spacing, along_x)
    # Splitting k = stride·i + j turns n exponentials per node into one matrix product.
    phase, stride = 2j * math.pi * spacing * u, math.isqrt(n)
    coarse = _powers(share, np.exp(stride * phase), -(-n // stride))
    return frozen((coarse @ _powers(np.ones(u.size), np.exp(phase), stride).T).ravel()[:n])


@lru_cache(maxsize=16)
def lag_rows(element: Element, n: int, spacing: float, along_x: bool) -> Array:
    """The same as rows (real, imaginary)."""
    lags = line_lags(element, n, spacing, along_x)
    lopsided = np.abs(lags.imag).max() > _ROUNDING  # else the pattern is even in u
    return np.array([lags.real, lags.imag * lopsided])
