"""The designer of shaped beams."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from fastarray import _checks
from fastarray._design import beam_array_samples, beam_line_samples, shaped_array, shaped_line
from fastarray._design.array import array_request
from fastarray._design.beam_codes import Sampled, design_codes, designer_for
from fastarray._design.beam_faults import (
    MOST_RIPPLE_DB,
    ShapeInfeasibleError,
    rounded_up,
    shape_refusal,
)
from fastarray._design.beam_request import ARRAY_LOSS, Placed, is_count, place, refuse_for_line
from fastarray._design.hardware import Designer, check_request
from fastarray._design.result import Report, Result
from fastarray._line import shaped as on_line
from fastarray._model.array import as_array
from fastarray._model.hardware import Hardware, check_hardware
from fastarray._model.radiation import as_element
from fastarray._model.region import Region
from fastarray._pattern import shaped as on_sphere
from fastarray._pattern.broad_beam import direction_deg
from fastarray._spec import DEFAULT_FLOOR, check_floor, check_loss, check_mask
from fastarray._types import Real, Reals
from fastarray.elements import Element
from fastarray.errors import InfeasibleError, SpecError

_LEAST_RIPPLE_DB = 0.005
_RELAXED = (1.2, 1.6, 2.5, 4.0)  # factors on a transition or a ripple; each costs a search of codes
_MAX_PORTS = 1024  # no symmetry is used, and each of several passes is a whole design
_OF_ARRAYS = (
    "sll_db",
    "half_space",
    "polarization",
    "cross_pol_db",
    "band",
    "element",
    "mask",
    "min_efficiency",
    "loss",
)


def _on_codes(
    spec: Any,
    hardware: Hardware,
    continuous: Callable[[Any], Result],
    sample: Callable[[Any, Any], Sampled],
    started: float,
) -> tuple[Any, Report]:
    """The aperture and its report. A refusal offers only what has been met on the codes."""

    def designer(request: Any) -> Designer:
        return designer_for(
            hardware,
            lambda level_db: continuous(request._replace(sll_db=level_db)),
            lambda level_db, guide: [sample(request._replace(sll_db=level_db), guide)],
        )

    def offer(relaxed: Callable[[float], Any], least: float | None, most: float) -> float | None:
        values = sorted({min(rounded_up(f * least), most) for f in _RELAXED}) if least else []
        return next((v for v in values if designer(relaxed(v)).meets(spec.sll_db)), None)

    try:
        return design_codes(designer(spec), spec.sll_db, started)[1:]
    except InfeasibleError as error:
        opening = "the search found no hardware codes that meet this request, which is no proof"
        least: Any = spec.coverage.transition_deg, spec.ripple_db
        if isinstance(free := error.__cause__, ShapeInfeasibleError):
            opening = f"even without hardware, {free.opening}"
            least = free.best_transition_deg, free.best_ripple_db
        raise shape_refusal(
            opening,
            error.best_sll_db,
            offer(spec.with_transition, least[0], 180.0),
            offer(lambda ripple_db: spec._replace(ripple_db=ripple_db), least[1], MOST_RIPPLE_DB),
        ) from None


def _line(spec: shaped_line.ShapedSpec, hardware: Hardware | None, started: float) -> Result:
    lowest = min(spec.sll_db, *(min(sector[2:]) for sector in spec.mask), 0.0)
    if lowest < shaped_line.DEEPEST_DB:
        raise SpecError(f"levels must be {shaped_line.DEEPEST_DB:g} dB or higher; got {lowest:g}")
    arguments = spec.arguments() | {"hardware": hardware}

    def continuous(request: shaped_line.ShapedSpec) -> Result:
        line, report = shaped_line.design_line(request, started)
        return Result(line, arguments, report)

    if hardware is None:
        return continuous(spec)
    check_request(spec.n, (), hardware)
    line, report = _on_codes(spec, hardware, continuous, beam_line_samples.ShapedSamples, started)
    return Result(line, arguments, report)


def _array(
    placed: Placed, spec: shaped_array.ShapedSpec, hardware: Hardware | None, started: float
) -> Result:
    arguments = {name: getattr(spec.request.spec, name) for name in _OF_ARRAYS}
    arguments |= spec.coverage.arguments() | {"ripple_db": spec.ripple_db, "hardware": hardware}

    def continuous(request: shaped_array.ShapedSpec) -> Result:
        layout, report = shaped_array.design(placed, request, started)
        return Result(layout, arguments, report)

    def sample(request: shaped_array.ShapedSpec, guide: Any) -> Sampled:
        return beam_array_samples.ShapedSamples(shaped_array.ShapedRequest(request))

    if hardware is None:
        return continuous(spec)
    check_request(spec.request.manifold.ports, (), hardware)
    layout, report = _on_codes(spec, hardware, continuous, sample, started)
    return Result(layout, arguments, report)


def design_shaped(
    n: Any,
    sll_db: Real,
    *,
    coverage: Any,
    transition_deg: Real,
    ripple_db: Real,
    shape_db: Any = None,
    shape_angle: str | None = None,
    spacing: Any = 0.5,
    mask: Any = (),
    element: Element | str | None = None,
    hardware: Hardware | None = None,
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real | None = None,
    half_space: bool | None = None,
    polarization: str | None = None,
    cross_pol_db: Real | None = None,
    band: Reals | None = None,
) -> Result:
    """The beam that has the highest gain at the weakest point of its coverage.

    ``result.directivity`` is that weakest gain, after dividing by the shape, and levels are
    against it. The ripple and the levels hold on the continuous pattern to 0.001 dB.
    ``result.beam`` is a :class:`ShapedBeam`.

    On a uniform line this is the global optimum, which ``report.directivity_bound`` proves. On any
    other array it is the best local optimum found from several starts, and has no bound.

    Args:
        n: The number of elements of a uniform line, the ``(nx, ny)`` of a grid, an
            :class:`Array`, or positions in wavelengths.
        sll_db: The ceiling beyond the transition; -30 and 30 mean the same.
        coverage: (from_deg, to_deg) for a line; else a region from :mod:`fastarray.regions`.
        transition_deg: The width of the unlimited strip around the coverage.
        ripple_db: The most variation over the coverage, peak to peak, after dividing by the shape.
        shape_db: The wanted level in dB, as a function of the angle in degrees, or as rows of
            (angle_deg, level_db) that are joined by straight lines. By default it is flat.
        shape_angle: For a region, the angle that the shape takes: "theta" (the default), or
            "azimuth" or "elevation" as in :func:`fastarray.regions.azimuth_elevation`.
        spacing: Of a line or a grid, in wavelengths.
        mask: Further limits, as in :func:`design_linear` for a line, else :func:`design_array`.
        element: The element pattern; see :mod:`fastarray.elements`.
        hardware: The states that the weights must take. With no attenuator, the beam is
            broadened by phase alone.
        min_efficiency: A floor on efficiency, which holds back superdirective weights.
        loss: Loss over radiation resistance. By default 0 on a line, else 0.01.
        half_space: Whether an array in the xy-plane radiates only toward +z (the default).
        polarization: The component whose gain counts, as in :func:`design_array`.
        cross_pol_db: The ceiling on the other component, against the weakest gain.
        band: (low, high) ratios to the design frequency, with 1 between them. The ripple is then
            taken over the whole band, and every ceiling holds across it.

    Raises:
        SpecError: An argument is not accepted.
        InfeasibleError: The request cannot be met. The message gives a transition, a ripple and a
            level that can, as do ``best_transition_deg``, ``best_ripple_db`` and ``best_sll_db``.
        ConvergenceError: The solver broke down.

    >>> import fastarray as fa
    >>> flat = fa.design_shaped(24, -25, coverage=(-20, 20), transition_deg=8, ripple_db=1)
    >>> round(flat.directivity, 3)
    2.596
    """
    started, level = time.perf_counter(), _checks.level("sll_db", sll_db)
    ripple = _checks.number("ripple_db", ripple_db, _LEAST_RIPPLE_DB, MOST_RIPPLE_DB, "dB")
    hardware = check_hardware(hardware)
    if is_count(n):
        refuse_for_line(half_space=half_space, polarization=polarization, shape_angle=shape_angle)
        region = coverage if isinstance(coverage, Region) else None
        refuse_for_line(
            cross_pol_db=cross_pol_db, band=band, **{"a region as the coverage": region}
        )
        spec = shaped_line.ShapedSpec(
            _checks.whole("n", n, 2, shaped_line.MAX_N),
            level,
            on_line.check_coverage(coverage, transition_deg, shape_db),
            ripple,
            _checks.spacing(spacing),
            check_mask(mask),
            as_element(element),
            check_floor(min_efficiency),
            check_loss(0.0 if loss is None else loss),
        )
        return _line(spec, hardware, started)
    placed = place(n, spacing)
    array = as_array(placed.positions, element)
    if len(array) > _MAX_PORTS:
        raise SpecError(f"a shaped beam takes at most {_MAX_PORTS} ports; got {len(array)}")
    half = True if half_space is None else _checks.flag("half_space", half_space)
    manifold = array._manifold.variant(half, False)
    covered = on_sphere.check_coverage(
        coverage, transition_deg, shape_db, shape_angle, manifold.half_space
    )
    request = array_request(
        array,
        level,
        scan_deg=direction_deg(covered.centre(manifold)),
        half_space=half,
        min_efficiency=min_efficiency,
        loss=ARRAY_LOSS if loss is None else loss,
        mask=mask,
        hold_peak=False,
        polarization=polarization,
        cross_pol_db=cross_pol_db,
        band=band,
    )
    if not request.band[0] <= 1.0 <= request.band[1]:
        raise _checks.refuse("band", "a range that holds the design frequency, 1", band)
    return _array(
        placed, shaped_array.ShapedSpec(request, level, covered, ripple), hardware, started
    )
