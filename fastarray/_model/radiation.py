"""Gram entries and gain envelopes of element patterns.

The entry for two elements a lag Δ apart is the mean of gain·exp(j2πΔ·û) over the sphere.
Entries are divided by that of one element alone, so ``loss`` keeps its meaning.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np

from fastarray import _checks, elements
from fastarray._model.quadrature import gauss
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError

_NAMES = "isotropic, cos, cos^Q, short-dipole[-x|-y] or half-wave-dipole[-x|-y]"


def as_element(value: Any) -> Element | None:
    """An ``element`` argument: None, an Element, or one of the names."""
    if value is None or isinstance(value, Element):
        return value
    if isinstance(value, str):
        name = value.strip().lower().replace("_", "-")
        if name == "isotropic":
            return None
        if name in ("cos", "cosine"):
            return elements.cosine()
        try:
            if name.startswith("cos^"):
                return elements.cosine(float(name[4:]))
            for make in (elements.short_dipole, elements.half_wave_dipole):
                stem = make.__name__.replace("_", "-")
                if name == stem or name.startswith(stem + "-"):
                    return make(name[len(stem) + 1 :] or "x")
        except ValueError:
            pass
    raise _checks.refuse("element", f"from fastarray.elements, or a name: {_NAMES}", value)


def front_gain(element: Element | None, u: Any, v: Any) -> Array:
    """Field gain toward direction cosines (u, v), in front of the array."""
    if element is None:
        return np.ones(np.broadcast(u, v).shape)
    w = np.sqrt(np.maximum(1.0 - np.square(u) - np.square(v), 0.0))
    return np.sqrt(element._power(u, v, w))


def beam_gain(element: Element | None, u: float, v: float) -> float:
    """Field gain toward the beam, which must not be a null of the element."""
    gain = 1.0 if element is None else float(front_gain(element, u, v))
    if gain < 1e-4:
        raise SpecError(f"scan_deg points into a null of the element {element!r}")
    return gain


def _sinc_kernel(x: Array, y: Array) -> Array:
    angles = 2.0 * math.pi * np.sqrt(x * x + y * y + 1e-300)
    return np.asarray(np.sin(angles) / angles)


def gram_kernel(
    element: Element | None, reach: float, half_space: bool
) -> tuple[Callable[[Array, Array], Array], float]:
    """Gram entries as a function of lags (x, y) up to ``reach``, and one element's directivity.

    Each azimuthal harmonic of the gain contributes a Hankel transform, which is
    tabulated against distance.
    """
    if element is None:
        return _sinc_kernel, 2.0 if half_space else 1.0
    return _element_kernel(element, 4 * math.ceil(reach / 4 + 0.01), half_space)


@lru_cache(maxsize=8)
def _element_kernel(
    element: Element, reach: int, half_space: bool
) -> tuple[Callable[[Array, Array], Array], float]:
    from scipy.interpolate import make_interp_spline

    theta, share = gauss(0.0, 0.5 * math.pi, 5 * reach + 96)
    phi, sine, w = np.arange(128) * (math.pi / 64), np.sin(theta), np.cos(theta)[:, None]
    u, v = np.outer(sine, np.cos(phi)), np.outer(sine, np.sin(phi))
    power = element._power(u, v, w) + (0.0 if half_space else element._power(u, v, -w))
    harmonics = np.fft.rfft(power, norm="forward")[:, :49] * (share * sine)[:, None]
    one_element = harmonics[:, 0].real.sum()
    orders = np.flatnonzero(np.abs(harmonics).sum(axis=0) > 1e-9 * one_element)
    distance = np.arange(-8, 16 * reach + 9) / 16.0
    transforms = np.empty((distance.size, orders.size), complex)
    for start in range(0, distance.size, 128):
        part = slice(start, start + 128)
        bessel = _bessel(int(orders[-1]), 2.0 * math.pi * np.outer(distance[part], sine))
        for column, m in enumerate(orders):
            transforms[part, column] = (
                bessel[m] @ harmonics[:, m] * ((2.0 if m else 1.0) / one_element)
            )
    splines = [make_interp_spline(distance, column, k=9) for column in transforms.T]

    def entries(x: Array, y: Array) -> Array:
        length, turn = np.hypot(x, y), np.arctan2(y, x)
        total = np.zeros(length.shape, complex)
        for m, spline in zip(orders, splines, strict=True):
            total += 1j**m * (spline(length) * np.exp(1j * m * turn)).real
        return total

    return entries, 2.0 / one_element


def _bessel(highest: int, x: Array) -> list[Array]:
    """J_0(x) to J_highest(x). The upward recurrence is quick, and stable where |x| > m."""
    from scipy import special

    values = [special.j0(x), special.j1(x)]
    for m in range(2, highest + 1):
        small = np.abs(x) <= m
        following = 2.0 * (m - 1) / np.where(small, 1.0, x) * values[-1] - values[-2]
        following[small] = special.jv(m, x[small])
        values.append(following)
    return values
