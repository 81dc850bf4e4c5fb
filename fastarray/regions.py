"""Sets of directions, for masks. Combine them with ``~region``, ``a | b`` and ``a & b``.

Theta is measured from +z, and phi from +x toward +y. A limit on a region holds on its edge too.

>>> import fastarray as fa
>>> ring = fa.regions.cone((0, 0), 40) & ~fa.regions.cone((0, 0), 20)
>>> ring.contains([10, 30, 50]).tolist()
[False, True, False]
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._model.directions import toward
from fastarray._model.region import EVERYWHERE, FRONT, Region, cap, combine
from fastarray._types import Array, Real
from fastarray.errors import SpecError

__all__ = ["Region", "azimuth_elevation", "box", "cone", "cut", "directions", "uv_polygon"]

_NARROWEST_DEG = 0.01  # a narrower cone's edge is lost in rounding
_MOST_CORNERS = 256
_MOST_DIRECTIONS = 1_000_000
_X, _Y, _Z = np.eye(3)


def _named(region: Region, text: str) -> Region:
    return replace(region, _text=text)


def _range(name: str, value: Any, low: float, high: float, wraps: bool) -> tuple[float, float]:
    given = _checks.items(name, value, "a (from, to) pair in degrees", (2,))
    start, stop = (_checks.number(name, end, low, high, "degrees") for end in given)
    if stop < start and not wraps:
        raise SpecError(f"{name} runs from {start:g} down to {stop:g}, so the region is empty")
    return start, stop


def _shown(pair: tuple[float, float]) -> str:
    return f"({pair[0]:g}, {pair[1]:g})"


def _zone(axis: Array, start_deg: float, stop_deg: float) -> Region:
    """The directions between two angles from an axis."""
    near, far = toward([start_deg, stop_deg], 0.0)[2]
    if abs(near) == 1.0 and near == far:
        return Region("directions", tuple((near * axis).tolist()))
    return combine("all", cap(-axis, -near), cap(axis, far))


def _wedge(zero: Array, quarter: Array, start_deg: float, stop_deg: float) -> Region:
    """The directions whose angle, from one axis toward another, runs from start up to stop."""
    if stop_deg - start_deg >= 360.0:
        return EVERYWHERE
    width = (stop_deg - start_deg) % 360.0

    def half(middle_deg: float) -> Region:
        c, s, _ = toward(90.0, middle_deg)
        return cap(c * zero + s * quarter, 0.0)

    sides = half(start_deg + 90.0), half(stop_deg - 90.0)
    if width > 180.0:
        return combine("any", *sides)
    return combine("all", *sides, half(start_deg + 0.5 * width))


def cone(direction_deg: ArrayLike, half_angle_deg: Real) -> Region:
    """The directions within an angle of (theta, phi)."""
    theta, phi = _checks.items("direction_deg", direction_deg, "a (theta, phi) pair", (2,))
    axis = (
        _checks.number("direction_deg theta", theta, -180.0, 180.0, "degrees"),
        _checks.number("direction_deg phi", phi, -360.0, 360.0, "degrees"),
    )
    angle = _checks.number("half_angle_deg", half_angle_deg, _NARROWEST_DEG, 180.0, "degrees")
    region = cap(toward(*axis), math.cos(math.radians(angle)))
    return _named(region, f"cone({_shown(axis)}, {angle:g})")


def box(theta_deg: ArrayLike = (0.0, 180.0), phi_deg: ArrayLike = (0.0, 360.0)) -> Region:
    """A range of theta and a range of phi. Phi may pass through 0, as in (350, 10) or (-10, 10)."""
    theta = _range("theta_deg", theta_deg, 0.0, 180.0, False)
    phi = _range("phi_deg", phi_deg, -360.0, 720.0, True)
    region = _zone(_Z, *theta) & _wedge(_X, _Y, *phi)
    return _named(region, f"box(theta_deg={_shown(theta)}, phi_deg={_shown(phi)})")


def azimuth_elevation(
    azimuth_deg: ArrayLike = (-180.0, 180.0), elevation_deg: ArrayLike = (-90.0, 90.0)
) -> Region:
    """A box as an upright panel sees it: azimuth from +z toward +x, and elevation toward +y."""
    azimuth = _range("azimuth_deg", azimuth_deg, -360.0, 360.0, True)
    low, high = _range("elevation_deg", elevation_deg, -90.0, 90.0, False)
    region = _zone(_Y, 90.0 - high, 90.0 - low) & _wedge(_Z, _X, *azimuth)
    return _named(region, f"azimuth_elevation({_shown(azimuth)}, {_shown((low, high))})")


def cut(*, theta_deg: ArrayLike | None = None, phi_deg: ArrayLike | None = None) -> Region:
    """One cut of the pattern. Give one angle as a number; the other may be a (from, to) range.

    ``cut(phi_deg=0)`` is the whole xz-plane, in which negative theta lies toward -x.
    ``cut(theta_deg=90)`` is the horizon.
    """
    if _checks.is_scalar(theta_deg) == _checks.is_scalar(phi_deg):
        raise SpecError("a cut needs exactly one of theta_deg and phi_deg as a single number")
    if _checks.is_scalar(theta_deg):
        theta = _checks.number("theta_deg", theta_deg, 0.0, 180.0, "degrees")
        phis = _range("phi_deg", (0, 360) if phi_deg is None else phi_deg, -360.0, 720.0, True)
        text = f"cut(theta_deg={theta:g}, phi_deg={_shown(phis)})"
        return _named(box((theta, theta), phis), text)
    phi = _checks.number("phi_deg", phi_deg, -360.0, 360.0, "degrees")
    thetas = _range("theta_deg", (-180, 180) if theta_deg is None else theta_deg, -180, 180, False)
    plane = _zone(toward(90.0, phi + 90.0), 90.0, 90.0)
    region = plane & _wedge(_Z, toward(90.0, phi), *thetas)
    return _named(region, f"cut(phi_deg={phi:g}, theta_deg={_shown(thetas)})")


def _pairs(name: str, value: ArrayLike, what: str, least: int, most: int) -> Array:
    pairs = _checks.finite_array(name, value)
    if not pairs.size:
        raise SpecError(f"{name} is empty, so the region is empty")
    pairs = np.atleast_2d(pairs)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not least <= len(pairs) <= most:
        raise SpecError(f"{name} must list {least} to {most} {what} pairs; got shape {pairs.shape}")
    return pairs


def uv_polygon(corners: ArrayLike) -> Region:
    """The directions in front of the array whose (u, v) lie within a polygon."""
    given = _pairs("corners", corners, "(u, v)", 3, _MOST_CORNERS)
    given = given[(given != np.roll(given, 1, axis=0)).any(axis=1)]
    if len(given) < 3 or np.linalg.matrix_rank(given - given[0]) < 2:
        raise SpecError("corners lie on one line, so the region is empty")
    region = Region("polygon", tuple(given.ravel().tolist())) & FRONT
    return _named(region, f"uv_polygon({len(given)} corners)")


def directions(directions_deg: ArrayLike) -> Region:
    """These (theta, phi) pairs, and nothing between them."""
    given = _pairs("directions_deg", directions_deg, "(theta, phi)", 1, _MOST_DIRECTIONS)
    vectors = toward(*given.T).T
    return Region("directions", tuple(vectors.ravel().tolist()), (), f"directions({len(given)})")
