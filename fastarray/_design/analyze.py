"""Figures of merit of anyone's weights."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._line.aperture import Line, line_cut
from fastarray._model import radiation
from fastarray._pattern.aperture import Aperture, centred, frozen
from fastarray._pattern.plane import Plane, grid_positions, plane_sky
from fastarray._pattern.skies import MAX_AREA
from fastarray._spec import MAX_APERTURE
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError

MAX_SCATTERED = 20_000
MAX_SIDE = 4096.0  # wavelengths


def check_extent(extent: Any, area: float = MAX_AREA) -> None:
    """Refuse a planar layout whose pattern table would not fit."""
    width, height = extent
    if max(width, 4.0) * max(height, 4.0) > area or max(width, height) > MAX_SIDE:
        raise SpecError(
            f"the layout spans {width:g} x {height:g} wavelengths; the limits are {area:g} "
            f"square wavelengths and {MAX_SIDE:g} a side. Positions are in wavelengths"
        )


def _line(
    weights: Array, spacing: Any, x: Array | None, scan_deg: Any, element: Element | None
) -> Line:
    spacing = _checks.spacing(spacing) if x is None else None
    places = centred(weights.size, spacing) if x is None else x
    limit = MAX_APERTURE if x is None else MAX_SIDE
    if not 0.0 < np.ptp(places) <= limit:
        raise SpecError(f"the line must span more than 0 and at most {limit:g} wavelengths")
    if scan_deg is None:
        scan_deg = math.degrees(math.asin(line_cut(weights, spacing, places, element).beam()))
    return Line(weights, spacing, _checks.scan(scan_deg), element, x)


def _plane(
    weights: Array,
    spacing: Any,
    positions: Array | None,
    scan_deg: Any,
    element: Element | None,
    half_space: bool,
) -> Plane:
    if positions is None:
        spacing = _checks.pair("spacing", spacing, _checks.spacing)
        points = grid_positions(weights.shape, spacing).reshape(-1, 2)
    else:
        spacing, points = None, positions.reshape(-1, 2)
    check_extent(np.ptp(points, axis=0))
    if not np.ptp(points[weights.ravel() != 0.0], axis=0).any():
        raise SpecError("positions must not all coincide")
    if scan_deg is None:
        u, v = plane_sky(points, weights.ravel(), element).beam()
        theta, phi = math.asin(min(1.0, math.hypot(u, v))), math.atan2(v, u)
        scan_deg = math.degrees(theta), math.degrees(phi)
    scan_deg = _checks.direction("scan_deg", scan_deg)
    return Plane(weights, spacing, scan_deg, element, half_space, positions)


def _check_positions(positions: ArrayLike, shape: tuple[int, ...]) -> Array:
    places = _checks.finite_array("positions", positions)
    if places.shape == (math.prod(shape), 2):
        places = places.reshape(*shape, 2)
    if places.shape != (*shape, 2) and (places.shape != shape or len(shape) > 1):
        raise SpecError(
            f"positions of shape {places.shape} do not match weights of shape {shape}: "
            "give one x, or one (x, y), for each weight"
        )
    if math.prod(shape) > MAX_SCATTERED:
        raise SpecError(
            f"positions may list at most {MAX_SCATTERED} elements; for a grid, give spacing"
        )
    return places


def _separate_steering(aperture: Aperture, given: Array, scan_given: bool) -> None:
    """The aperture was built with ``given`` as its taper; find which of the two it is."""
    unsteered = given * aperture.steering().conj()
    if scan_given and not given.imag.any() and abs(given.sum()) > abs(unsteered.sum()):
        aperture.taper = given.real.copy()
        return
    aperture.weights = frozen(given)
    aperture.taper = unsteered.real.copy() if np.abs(unsteered.imag).max() < 1e-12 else unsteered


def analyze(
    weights: ArrayLike,
    *,
    spacing: Any = 0.5,
    positions: ArrayLike | None = None,
    scan_deg: Any = None,
    element: Element | str | None = None,
    half_space: bool | None = None,
) -> Result:
    """Judge any weights, on the continuous pattern and with exact directivity.

    Args:
        weights: Shape (n,) for a line or (nx, ny) for a grid, steering included.
        spacing: In wavelengths; a grid takes a pair. Unused with ``positions``.
        positions: In wavelengths: x for each weight of a line, or (x, y) for a plane.
        scan_deg: The beam's direction; by default, that of the highest peak. Real
            weights carry no steering, so they are taken as a taper and steered there.
        element: The element pattern; see :mod:`fastarray.elements`.
        half_space: Whether a plane radiates only toward +z (the default).

    >>> import fastarray as fa
    >>> round(fa.analyze([1] * 200).directivity, 6)
    200.0
    """
    given = _checks.finite_array("weights", weights, complex)
    if given.ndim not in (1, 2) or np.count_nonzero(given) < 2:
        raise SpecError(
            "weights must have shape (n,) or (nx, ny), with at least 2 that are not zero; "
            f"got shape {given.shape} with {np.count_nonzero(given)}"
        )
    largest = np.abs(given).max()
    given /= 1.0 if abs(largest - 1.0) < 1e-15 else largest
    places = None if positions is None else _check_positions(positions, given.shape)
    pattern = radiation.as_element(element)
    half = None if half_space is None else _checks.flag("half_space", half_space)
    aperture: Aperture
    if given.ndim == 1 and (places is None or places.ndim == 1):
        if half:
            raise SpecError("half_space is for planes; for a line, give element='cos^0'")
        aperture = _line(given, spacing, places, scan_deg, pattern)
    else:
        aperture = _plane(given, spacing, places, scan_deg, pattern, half is not False)
    _separate_steering(aperture, given, scan_deg is not None)
    radiation.beam_gain(pattern, *aperture.beam)
    if aperture.peak < 1e-13 * np.abs(given).sum():
        raise SpecError(f"scan_deg={aperture.scan_deg} points into a null of these weights")
    return Result(aperture)
