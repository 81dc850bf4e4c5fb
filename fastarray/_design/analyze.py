"""Figures of merit of anyone's weights."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._design.analyze_beams import Kind, as_kind
from fastarray._design.result import Result
from fastarray._line.aperture import Line, line_cut
from fastarray._model import radiation
from fastarray._model.array import Array as AntennaArray
from fastarray._model.array import as_array
from fastarray._model.directions import angles_deg
from fastarray._model.ideal import IdealManifold
from fastarray._model.size import warn_if_tiny
from fastarray._pattern.aperture import Aperture, centred, frozen
from fastarray._pattern.layout import Layout
from fastarray._pattern.mainlobe import highest_peak
from fastarray._pattern.plane import Plane
from fastarray._pattern.tables import MAX_AREA
from fastarray._spec import MAX_APERTURE
from fastarray._types import Array, Real
from fastarray.elements import Element
from fastarray.errors import SpecError

MAX_SCATTERED = 20_000
MAX_SIDE = 4096.0  # wavelengths


def check_extent(extent: Any, area: float = MAX_AREA) -> None:
    """Refuse a layout whose pattern table would not fit, and warn of one that is tiny."""
    width, height = extent[:2] if len(extent) == 2 or not extent[2] else sorted(extent)[1:]
    if max(width, 4.0) * max(height, 4.0) > area or max(width, height) > MAX_SIDE:
        raise SpecError(
            f"the layout spans {width:g} x {height:g} wavelengths; the limits are {area:g} "
            f"square wavelengths and {MAX_SIDE:g} a side. Positions are in wavelengths"
        )
    warn_if_tiny(max(width, height))


def _line(
    weights: Array, spacing: Any, x: Array | None, scan_deg: Any, element: Element | None
) -> Line:
    spacing = _checks.spacing(spacing) if x is None else None
    places = centred(weights.size, spacing) if x is None else x
    limit = MAX_APERTURE if x is None else MAX_SIDE
    if not 0.0 < np.ptp(places) <= limit:
        raise SpecError(f"the line must span more than 0 and at most {limit:g} wavelengths")
    warn_if_tiny(float(np.ptp(places)))
    if scan_deg is None:
        scan_deg = math.degrees(math.asin(line_cut(weights, spacing, places, element).beam()))
    return Line(weights, spacing, _checks.scan(scan_deg), element, x)


def _aimed(make: Callable[[Any], Layout], weights: Array, scan_deg: Any) -> Layout:
    """The layout at the given direction, or else at the weights' highest peak."""
    layout = make((0.0, 0.0) if scan_deg is None else scan_deg)
    if isinstance(layout.manifold, IdealManifold):
        points = layout.array.positions
        check_extent(np.ptp(points, axis=0))
        if layout.array.normals is None and not np.ptp(points[weights.ravel() != 0], axis=0).any():
            raise SpecError("positions must not all coincide")
    if scan_deg is not None:
        return layout
    layout.weights = weights
    theta, phi = angles_deg(highest_peak(layout.searchable))
    found = make((float(theta), float(phi)))
    found.searchable = layout.searchable
    return found


def _check_positions(positions: Any, element: Any, shape: tuple[int, ...]) -> AntennaArray | Array:
    """The x of a line's elements, or any other array."""
    count = math.prod(shape)
    if count > MAX_SCATTERED:
        raise SpecError(
            f"positions may list at most {MAX_SCATTERED} elements; for a grid, give spacing"
        )
    if isinstance(positions, AntennaArray):
        if len(positions) != count:
            raise SpecError(f"the {count} weights do not match {positions!r}")
        return as_array(positions, element)
    places = _checks.finite_array("positions", positions)
    if places.shape == shape == (count,):
        return places
    if places.shape[:-1] not in (shape, (count,)) or places.shape[-1] not in (2, 3):
        raise SpecError(
            f"positions of shape {places.shape} do not match weights of shape {shape}: "
            "give one x, one (x, y) or one (x, y, z) for each weight"
        )
    return AntennaArray(places.reshape(count, -1), element=element)


def _separate_steering(aperture: Aperture, given: Array, scan_given: bool) -> None:
    """The aperture was built with ``given`` as its taper; find which of the two it is."""
    unsteered = given * aperture.steering().conj()
    is_ideal = isinstance(getattr(aperture, "manifold", None), IdealManifold | None)
    if scan_given and is_ideal and not given.imag.any() and abs(given.sum()) > abs(unsteered.sum()):
        aperture.taper = given.real.copy()
        return
    aperture.weights = frozen(given)
    aperture.taper = unsteered.real.copy() if np.abs(unsteered.imag).max() < 1e-12 else unsteered


def analyze(
    weights: ArrayLike,
    *,
    spacing: Any = 0.5,
    positions: ArrayLike | AntennaArray | None = None,
    scan_deg: Any = None,
    element: Element | str | None = None,
    half_space: bool | None = None,
    polarization: str | None = None,
    beam: str | None = None,
    plane: str | None = None,
    coverage: Any = None,
    transition_deg: Real | None = None,
    shape_db: Any = None,
    shape_angle: str | None = None,
) -> Result:
    """Judge any weights, on the continuous pattern and with exact directivity.

    Args:
        weights: Shape (n,) for a line or (nx, ny) for a grid, steering included.
        spacing: In wavelengths; a grid takes a pair. Unused with ``positions``.
        positions: An :class:`Array`; or, in wavelengths, x for each weight of a line,
            (x, y) for a plane, or (x, y, z).
        scan_deg: The beam's direction; by default, that of the highest peak. Real
            weights carry no steering, so they are taken as a taper and steered there.
        element: The element pattern; see :mod:`fastarray.elements`.
        half_space: Whether a plane radiates only toward +z (the default).
        polarization: The component whose gain counts, as in :func:`design_array`.
        beam: "pencil", "difference" or "shaped". By default it is a pencil beam, unless the
            weights plainly make another kind, which a warning then names. A difference beam's
            ``scan_deg`` is its null.
        plane: A difference beam's, as in :func:`design_difference`; by default it is found.
        coverage: A shaped beam's, as in :func:`design_shaped`.
        transition_deg: Likewise.
        shape_db: Likewise.
        shape_angle: Likewise.

    >>> import fastarray as fa
    >>> round(fa.analyze([1] * 200).directivity, 6)
    200.0
    """
    kind = Kind(beam, plane, coverage, transition_deg, shape_db, shape_angle).checked()
    given = _checks.finite_array("weights", weights, complex)
    if given.ndim not in (1, 2) or np.count_nonzero(given) < 2:
        raise SpecError(
            "weights must have shape (n,) or (nx, ny), with at least 2 that are not zero; "
            f"got shape {given.shape} with {np.count_nonzero(given)}"
        )
    largest = np.abs(given).max()
    given /= 1.0 if abs(largest - 1.0) < 1e-15 else largest
    if (
        given.ndim == 2
        and 1 in given.shape
        and (isinstance(positions, AntennaArray) or np.ndim(cast(Any, positions)) < 3)
    ):  # a row or a column
        given = given.ravel()
        if positions is None and not _checks.is_scalar(spacing):
            spacing = _checks.pair("spacing", spacing, _checks.spacing)[np.shape(weights)[0] == 1]
        if positions is None and (half_space or np.size(scan_deg) == 2):  # meant as a plane
            given = given.reshape(np.shape(weights))
    pattern = radiation.as_element(element)
    places = None if positions is None else _check_positions(positions, pattern, given.shape)
    half = None if half_space is None else _checks.flag("half_space", half_space)
    aperture: Aperture
    if isinstance(places, AntennaArray):
        array = places
        aperture = _aimed(
            lambda scan: Layout(given, array, scan, half is not False, polarization),
            given,
            scan_deg,
        )
    elif polarization is not None:
        raise SpecError("polarization needs positions: an Array of dipoles or of port patterns")
    elif given.ndim == 1:
        if half:
            raise SpecError("half_space is for planes; for a line, give element='cos^0'")
        aperture = _line(given, spacing, places, scan_deg, pattern)
    else:
        steps = _checks.pair("spacing", spacing, _checks.spacing)
        aperture = _aimed(
            lambda scan: Plane(given, steps, scan, pattern, half is not False), given, scan_deg
        )
    _separate_steering(aperture, given, scan_deg is not None)
    if places is None or not isinstance(places, AntennaArray) or places.normals is None:
        radiation.beam_gain(aperture.element, *aperture.beam)
    aperture = as_kind(aperture, given, kind, scan_deg is not None)
    if aperture.peak < 1e-13 * np.abs(given).sum():
        raise SpecError(f"scan_deg={aperture.scan_deg} points into a null of these weights")
    return Result(aperture)
