"""The designer of difference beams."""

from __future__ import annotations

import math
import time
from typing import Any

from fastarray import _checks
from fastarray._design import beam_array_samples, beam_line_samples, difference_array
from fastarray._design.array import array_request
from fastarray._design.beam_codes import design_codes, designer_for, null_depths
from fastarray._design.beam_request import ARRAY_LOSS, Placed, is_count, place, refuse_for_line
from fastarray._design.difference_line import design_line
from fastarray._design.hardware import check_request
from fastarray._design.request import Request
from fastarray._design.result import Result
from fastarray._model.hardware import Hardware, check_hardware
from fastarray._pattern.beams import PLANES
from fastarray._spec import DEFAULT_FLOOR, MAX_N_GENERAL, LineSpec, line_spec
from fastarray._types import Real, Reals
from fastarray.elements import Element
from fastarray.errors import SpecError

_SHARED = ("sll_db", "scan_deg", "min_efficiency", "loss", "nulls_deg", "mask", "mainlobe_deg")
_OF_LINES = ("n", "spacing", "excitation", "element", *_SHARED)
_OF_ARRAYS = ("half_space", "polarization", "cross_pol_db", "band", "element", *_SHARED)


def _arguments(spec: Any, names: tuple[str, ...], own: dict[str, Any]) -> dict[str, Any]:
    return {name: getattr(spec, name) for name in names} | own


def _on_codes(guide: Result, aperture: Any, report: Any, spec: dict[str, Any]) -> Result:
    """The continuous bound stands, unless codes pass it by filling the null or widening a lobe."""
    gap = guide.beam.slope_bound / aperture.figures.slope
    aperture.slope_gap = gap if gap >= 1.0 else math.inf
    del aperture.figures
    return Result(aperture, spec, report)


def _line(spec: LineSpec, own: dict[str, Any], started: float) -> Result:
    hardware, arguments = own["hardware"], _arguments(spec, _OF_LINES, own)

    def continuous(level_db: float) -> Result:
        line, report = design_line(spec._replace(sll_db=level_db), started)
        return Result(line, arguments, report)

    def sample(level_db: float, guide: Any) -> list[beam_line_samples.DifferenceSamples]:
        depths = null_depths(hardware, spec.n, level_db, own["null_depth_db"])
        request = spec._replace(sll_db=level_db)
        return [beam_line_samples.DifferenceSamples(request, hardware, d, guide) for d in depths]

    if hardware is None:
        return continuous(spec.sll_db)
    check_request(spec.n, spec.nulls_deg, hardware)
    designer = designer_for(hardware, continuous, sample)
    return _on_codes(*design_codes(designer, spec.sll_db, started), arguments)


def _array(placed: Placed, request: Request, own: dict[str, Any], started: float) -> Result:
    spec, hardware, ports = request.spec, own["hardware"], request.manifold.ports
    arguments = _arguments(spec, _OF_ARRAYS, own)

    def at(level_db: float) -> Request:
        return (
            request
            if level_db == spec.sll_db
            else Request(request.array, spec._replace(sll_db=level_db))
        )

    def continuous(level_db: float) -> Result:
        layout, report = difference_array.design(placed, at(level_db), own["plane"], started)
        return Result(layout, arguments, report)

    def sample(level_db: float, guide: Any) -> list[beam_array_samples.DifferenceSamples]:
        depths, asked = null_depths(hardware, ports, level_db, own["null_depth_db"]), at(level_db)
        return [beam_array_samples.DifferenceSamples(asked, depth, guide) for depth in depths]

    level_db: Any = spec.sll_db
    if hardware is None:
        return continuous(level_db)
    check_request(ports, spec.nulls_deg, hardware)
    designer = designer_for(hardware, continuous, sample)
    return _on_codes(*design_codes(designer, level_db, started), arguments)


def design_difference(
    n: Any,
    sll_db: Real,
    *,
    spacing: Any = 0.5,
    scan_deg: Any = None,
    plane: str = "x",
    mask: Any = (),
    nulls_deg: Any = (),
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
    hardware: Hardware | None = None,
    null_depth_db: Real | None = None,
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real | None = None,
    excitation: str | None = None,
    half_space: bool | None = None,
    polarization: str | None = None,
    cross_pol_db: Real | None = None,
    band: Reals | None = None,
) -> Result:
    """The difference beam that has the most slope at its null, for the power that it radiates.

    Levels are against the higher of its two peaks, and hold on the continuous pattern to
    0.001 dB. ``result.beam`` is a :class:`DifferenceBeam`: it has the slope, its bound and the
    null's depth.

    Args:
        n: The number of elements of a uniform line, the ``(nx, ny)`` of a grid, an
            :class:`Array`, or positions in wavelengths.
        sll_db: The ceiling on sidelobes; -30 and 30 mean the same.
        spacing: Of a line or a grid, in wavelengths.
        scan_deg: The null's direction: an angle for a line, else (theta, phi); broadside if None.
        plane: Where the pattern changes sign across the null: along "x" (u) or "y" (v), or
            along "theta" or "phi".
        mask: Stricter limits, as in :func:`design_linear` for a line, else :func:`design_array`.
        nulls_deg: Directions of further exact nulls.
        mainlobe_deg: The full width across both lobes, outside which the level must hold.
        element: The element pattern; see :mod:`fastarray.elements`.
        hardware: The states that the weights must take; ``result.codes`` then gives their codes.
        null_depth_db: With hardware, the level that the null must stay under. By default the
            search makes it as deep as it readily can. Without hardware the null is exact.
        min_efficiency: A floor on efficiency, which holds back superdirective weights.
        loss: Loss over radiation resistance. By default 0 on a line, else 0.01.
        excitation: For a line: "taper", a real odd taper times the steering phase, or "complex".
        half_space: Whether an array in the xy-plane radiates only toward +z (the default).
        polarization: The component whose slope counts, as in :func:`design_array`.
        cross_pol_db: The ceiling on the other component, against the higher peak.
        band: (low, high) ratios to the design frequency, between which the ceilings hold against
            the peak at the design frequency. A steered null moves with frequency.

    Raises:
        SpecError: An argument is not accepted.
        InfeasibleError: No weights were found; ``best_sll_db`` is a level at which some were.
        ConvergenceError: The solver broke down.

    >>> import fastarray as fa
    >>> round(fa.design_difference(20, -25).slope, 5)
    0.85415
    """
    started = time.perf_counter()
    own = {
        "plane": _checks.choice("plane", plane, PLANES),
        "hardware": check_hardware(hardware),
        "null_depth_db": None
        if null_depth_db is None
        else _checks.level("null_depth_db", null_depth_db),
    }
    shared: dict[str, Any] = {
        "min_efficiency": min_efficiency,
        "nulls_deg": nulls_deg,
        "mask": mask,
        "mainlobe_deg": mainlobe_deg,
        "element": element,
    }
    if is_count(n):
        refuse_for_line(
            half_space=half_space, polarization=polarization, cross_pol_db=cross_pol_db, band=band
        )
        if plane in ("y", "phi"):
            raise SpecError(f"plane={plane!r} needs a grid or an fa.Array; a line lies on x")
        size, scan = _checks.whole("n", n, 2, MAX_N_GENERAL), 0.0 if scan_deg is None else scan_deg
        shared |= {
            "excitation": "taper" if excitation is None else excitation,
            "loss": 0.0 if loss is None else loss,
        }
        return _line(line_spec(size, sll_db, spacing, scan, **shared), own, started)
    if excitation not in (None, "complex"):
        raise SpecError("excitation is for uniform lines; any other array has free phases")
    placed, scan = place(n, spacing), 0.0 if scan_deg is None else scan_deg
    request = array_request(
        placed.positions,
        _checks.level("sll_db", sll_db),
        scan_deg=(scan, 0.0) if _checks.is_scalar(scan) else scan,
        half_space=True if half_space is None else half_space,
        loss=ARRAY_LOSS if loss is None else loss,
        hold_peak=False,
        polarization=polarization,
        cross_pol_db=cross_pol_db,
        band=band,
        **shared,
    )
    return _array(placed, request, own, started)
