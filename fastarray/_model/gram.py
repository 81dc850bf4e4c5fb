"""Rows of the Gram matrix of ideal elements, each with 1 on its diagonal."""

from __future__ import annotations

import math
from functools import lru_cache

import numpy as np

from fastarray._model import radiation
from fastarray._model.directions import GENERIC, tangents
from fastarray._model.manifold import Manifold
from fastarray._model.waves import blocks, wave_integrals
from fastarray._types import Array
from fastarray.elements import Element

_LATTICE_FILL = 16  # a lattice with more sites than this to an element saves nothing
_ALIGNED = 1e-9  # radians within which two normals are the same, or opposite
_SAME_ANGLE = 1e-13  # radians; rounding alone parts the angles of like pairs by less
_SAME_LAG_DIGITS = 11  # of a wavelength
_PAIR_COST = 4  # a pair's frame takes about as much memory as so many waves
_SPARE_NODES = 14  # beyond one for each half cycle, a Gauss rule needs these for about 1e-8
_TABLE_NODES = 120  # a tabulated element has kinks, for which only more nodes help


def lattice_sites(points: Array) -> list[tuple[Array, Array]] | None:
    """For x and y: the distinct values, and each point's index in them. None if scattered."""
    shared = [np.unique(axis.round(12), return_inverse=True) for axis in points.T[:2]]
    return shared if shared[0][0].size * shared[1][0].size <= _LATTICE_FILL * len(points) else None


def diagonal(points: Array) -> float:
    """Of the bounding box, so no two points are further apart."""
    return float(np.linalg.norm(np.ptp(points, axis=0)))


def level_rows(points: Array, ports: Array, element: Element | None, half_space: bool) -> Array:
    """Elements in the xy-plane. On a lattice, each lag is worked out once."""
    kernel = radiation.gram_kernel(element, diagonal(points), half_space)[0]
    sites, entries = lattice_sites(points), ports.size * len(points)
    if sites is not None and max(values.size for values, _ in sites) ** 2 <= entries:
        (x, i), (y, j) = (
            np.unique((values - values[:, None]).round(11), return_inverse=True)
            for values, _ in sites
        )
        if x.size * y.size < entries:
            table, (m, n) = _real_if_so(kernel(x[:, None], y)).ravel(), (s[1] for s in sites)
            across, along = (i * y.size)[:, m], j[:, n]
            rows = np.empty((ports.size, len(points)), table.dtype)
            for row, port in zip(rows, ports, strict=True):
                table.take(across[m[port]] + along[n[port]], out=row, mode="clip")
            return rows
    x, y, _ = points.T
    parts = (ports[part, None] for part in blocks(ports.size, 8 * x.size))
    return np.vstack([_real_if_so(kernel(x - x[part], y - y[part])) for part in parts])


def _real_if_so(entries: Array) -> Array:
    """An element that is the same under a half turn gives a real matrix: a quarter of the work."""
    return entries.real.copy() if np.abs(entries.imag).max() < 1e-14 else entries


def isotropic_rows(points: Array, ports: Array) -> Array:
    from scipy.spatial.distance import cdist

    return np.sinc(2.0 * cdist(points[ports], points))


@lru_cache(maxsize=256)
def _jacobi(count: int, power: float) -> tuple[Array, Array]:
    """Nodes on -1 to 1, and weights for an integrand that ends as (1 - x²)**power."""
    from scipy.special import roots_jacobi

    nodes, shares = roots_jacobi(count, power, power)
    return nodes, shares / (1.0 - nodes**2) ** power


def _lune(half: float, q: float, distance: float) -> tuple[Array, Array]:
    """Directions and shares that integrate the product of two cos**q fields.

    Their normals lie in the xy-plane, at ``half`` to either side of x. Both are lit only on a
    lune between their horizons. Integrating over only that keeps their kinks at the ends, where
    a Gauss-Jacobi rule absorbs them.
    """
    width = 0.5 * math.pi - half

    def count(angle: float) -> int:
        return math.ceil(0.5 * (math.pi * distance + q) * angle) + _SPARE_NODES

    x, along = _jacobi(count(math.pi), (2.0 * q) % 1.0)
    y, around = _jacobi(count(2.0 * width), (q if half > _ALIGNED else 2.0 * q) % 1.0)
    alpha, beta = 0.5 * math.pi * x, width * y
    across = np.cos(alpha)[:, None]
    parts = across * np.cos(beta), across * np.sin(beta), np.sin(alpha)[:, None] + 0.0 * beta
    directions = np.array(parts)
    along = along * np.cos(alpha) ** (2.0 * q + 1.0)
    around = around * (np.cos(beta - half) * np.cos(beta + half)) ** q
    return directions.reshape(3, -1), np.outer(along, around * width * (2.0 * q + 1.0) / 4).ravel()


def _lune_frames(first: Array, second: Array) -> tuple[Array, Array]:
    """For each pair of normals (3, ...), half the angle between them, and the axes of ``_lune``."""
    middle, apart = first + second, first - second
    lengths = np.linalg.norm(middle, axis=0), np.linalg.norm(apart, axis=0)
    half = np.arctan2(lengths[1], lengths[0])
    middle = middle / (lengths[0] + 1e-300)
    any_tangent = tangents(first.reshape(3, -1))[0].reshape(first.shape)
    apart = np.where(half > _ALIGNED, apart / (lengths[1] + 1e-300), any_tangent)
    return half, np.array([middle, apart, np.cross(middle, apart, axis=0)])


def cosine_rows(points: Array, ports: Array, q: float, normals: Array, facing: Array) -> Array:
    """Pairs whose normals make the same angle share one rule, as most do on a cylinder."""
    rows = np.zeros((ports.size, len(points)), complex)
    for part in blocks(ports.size, _PAIR_COST * len(points)):
        first, second = normals[facing[ports[part]]].T[:, :, None], normals[facing].T[:, None]
        half, frames = _lune_frames(*np.broadcast_arrays(first, second))
        lags = np.einsum("ijpn,pnj->pni", frames, points - points[ports[part], None]).reshape(-1, 3)
        order = np.argsort(half, axis=None)
        angles, entries = half.ravel()[order], rows[part].reshape(-1)
        starts = np.flatnonzero(np.diff(angles, prepend=-1.0) > _SAME_ANGLE)
        for angle, pairs in zip(angles[starts], np.split(order, starts[1:]), strict=True):
            if angle < 0.5 * math.pi - _ALIGNED:
                own = lags[pairs]
                _, single, copies = np.unique(own.round(_SAME_LAG_DIGITS) @ GENERIC, True, True)
                rule = _lune(angle, q, math.sqrt(np.square(own).sum(axis=1).max()))
                entries[pairs] = wave_integrals(own[single], *rule)[copies]
    return rows


def quadrature_rows(manifold: Manifold, ports: Array, diameter: float, smooth: bool) -> Array:
    """By a Gauss rule in cos θ on each hemisphere, and equal steps in φ."""
    count = math.ceil(math.pi * diameter) + (_SPARE_NODES if smooth else _TABLE_NODES)
    nodes, shares = _jacobi(count, 0.0)
    z = 0.5 * np.r_[nodes - 1.0, nodes + 1.0][:, None]
    phi = np.linspace(0.0, math.tau, 3 * count, endpoint=False)
    radius = np.sqrt(1.0 - z * z)
    directions = np.reshape([radius * np.cos(phi), radius * np.sin(phi), z + 0.0 * phi], (3, -1))
    roots = np.sqrt(np.repeat(np.tile(shares, 2), phi.size) / (4 * phi.size))
    rows = np.zeros((ports.size, manifold.ports), complex)
    for part in blocks(roots.size, manifold.ports):
        response = manifold.response(directions[:, part]) * roots[part, None]
        response = response.reshape(-1, manifold.ports)
        rows += response[:, ports].conj().T @ response
    return rows
