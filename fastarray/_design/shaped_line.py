"""The shaped beam of a uniform line: its limits, its weights, and why there may be none."""

from __future__ import annotations

import math
import time
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.beam_faults import (
    MOST_RIPPLE_DB,
    is_met,
    least_that_works,
    rounded_up,
    shape_refusal,
)
from fastarray._design.common import warn_of_floor
from fastarray._design.result import Report
from fastarray._line.factorisation import even_amplitudes, spectral_factor
from fastarray._line.power_pattern import (
    PowerProblem,
    check_feasible,
    least_power,
    tightest_value,
)
from fastarray._line.radiation import line_lags
from fastarray._line.shaped import (
    Coverage,
    Height,
    Limit,
    ShapedLine,
    element_field,
    search_grid,
    sine,
)
from fastarray._pattern.aperture import centred
from fastarray._solve.faults import NoSolution
from fastarray._spec import Sector
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.elements import Element
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

MAX_N = 512  # the work grows as n³
DEEPEST_DB = -80.0  # the unknown is a power, so double precision holds half the usual dB

_MARGIN = 2e-5  # how far inside each limit to aim: 0.0001 dB
_FLOOR = 1e-4  # of the lowest limit: P stays above it, so that no root is double
_ROUNDING = 3e-11  # of the largest power: no margin is less
_TOLERANCE = 0.1  # of the smallest margin, for the linear program and for the factorisation
_LEAST_EFFICIENCY = 1e-4  # below it, rounding would swamp the sidelobes
_LEAST_ELEMENT_FIELD = 1e-3
_VERIFIED = 1.0 + 1e-4  # in power: under half of the 0.001 dB that is promised
_LOOSE_GAP = 1e-3
_OFFER = 1.002  # over the tightest limit, so that the margins fit


class ShapedSpec(NamedTuple):
    n: int
    sll_db: float
    coverage: Coverage
    ripple_db: float
    spacing: float
    mask: tuple[Sector, ...]
    element: Element | None
    min_efficiency: float
    loss: float

    def arguments(self) -> dict[str, Any]:
        return self._asdict() | self.coverage.arguments()

    def with_transition(self, width_deg: float) -> ShapedSpec:
        return self._replace(coverage=self.coverage._replace(transition_deg=width_deg))


def _power(level_db: Any) -> Any:
    return 10.0 ** (0.1 * level_db)


def _over(element: Element | None, limit: Height | None) -> Height | None:
    """The element's power over a limit."""
    if limit is None:
        return None if element is None else lambda u: element_field(element, u) ** 2
    return lambda u: element_field(element, u) ** 2 / limit(u)


def _sloped(sector: Sector, u: Array) -> Array:
    """A sector's limit, over its lowest."""
    levels = np.interp(np.degrees(np.arcsin(np.clip(u, -1.0, 1.0))), sector[:2], sector[2:])
    return _power(levels - min(sector[2:]))


def limits_of(spec: ShapedSpec) -> list[Limit]:
    """On the power, with the coverage's weakest at 1."""
    coverage, element, length = spec.coverage, spec.element, spec.n * spec.spacing
    grid = coverage.grid(length)
    if element_field(element, grid).min() < _LEAST_ELEMENT_FIELD:
        raise SpecError(f"the coverage reaches into a null of the element {element!r}; narrow it")
    shaped = _over(element, coverage.wanted() if coverage.shape else None)
    least_margin = _ROUNDING * (1.0 if shaped is None else 1.0 / shaped(grid).min())
    margin = max(_MARGIN, least_margin * (1.0 if shaped is None else shaped(grid).max()))
    limits = [
        Limit("coverage", grid, shaped, -1.0, -1.0, margin),
        Limit("ripple_db", grid, shaped, 1.0, _power(spec.ripple_db), margin),
    ]
    ceilings: list[tuple[str, float, float, Height | None, float]] = [
        ("sll_db", *ends, None, spec.sll_db) for ends in coverage.sidelobe_sectors
    ]
    for sector in spec.mask:
        slope = None if sector[2] == sector[3] else partial(_sloped, sector)
        ceilings.append(("mask", sine(sector[0]), sine(sector[1]), slope, min(sector[2:])))
    for name, lo, hi, tilt, level_db in ceilings:
        level, weight = _power(level_db), _over(element, tilt)
        margin = max(_MARGIN * level, least_margin)
        limits.append(Limit(name, search_grid(lo, hi, length), weight, 1.0, level, margin))
    lowest = min(_power(spec.sll_db), *(abs(limit.value) for limit in limits))
    # P ≥ 0 over the rest of its period, where the coverage does not already hold it up.
    (lo, hi), period = coverage.sines, 1.0 / spec.spacing
    rest = search_grid(hi, max(lo + period, hi + 1.0 / length), length, corners=())
    return [*limits, Limit("", rest, None, -1.0, 0.0, max(_FLOOR * lowest, least_margin))]


def _is_even(spec: ShapedSpec) -> bool:
    """Whether the request is its own mirror image, so that an even P loses nothing."""
    start, stop, _, shape = spec.coverage
    mirrored = {(-b, -a, second, first) for a, b, first, second in spec.mask}
    if start != -stop or mirrored != set(spec.mask):
        return False
    if shape and not np.allclose(np.array(shape)[::-1] * (-1.0, 1.0), shape, rtol=0.0, atol=1e-9):
        return False
    return spec.element is None or spec.element._kind != "table"


def gram_lags(spec: ShapedSpec) -> Array:
    if spec.element is None:
        lags = np.sinc(2.0 * spec.spacing * np.arange(spec.n)).astype(complex)
    else:
        lags = line_lags(spec.element, spec.n, spec.spacing).copy()
    lags[0] += spec.loss
    return lags


def _right_half(limit: Limit) -> Limit:
    start = max(limit.grid[0], 0.0)
    return limit._replace(grid=np.append(start, limit.grid[limit.grid > start + 1e-12]))


def _problem(spec: ShapedSpec, limits: list[Limit] | None = None) -> PowerProblem:
    limits, lags = limits or limits_of(spec), gram_lags(spec)
    if _is_even(spec):
        *others, positive = limits
        middle = 0.5 * (positive.grid[0] + positive.grid[-1])
        rest = np.append(positive.grid[positive.grid < middle - 1e-12], middle)
        limits = [_right_half(limit) for limit in others if limit.grid[-1] > 0.0]
        limits.append(positive._replace(grid=rest))
        lags = lags.real
    least = spec.coverage.least_norm(centred(spec.n, spec.spacing), spec.element)
    max_norm = least / max(spec.min_efficiency, _LEAST_EFFICIENCY)
    tolerance = _TOLERANCE * min(limit.margin for limit in limits)
    return PowerProblem(spec.spacing, lags, limits, max_norm, tolerance)


def line_of(spec: ShapedSpec, weights: Array) -> ShapedLine:
    line = ShapedLine(weights, spec.spacing, spec.coverage.middle_deg, spec.element)
    line.coverage = spec.coverage
    line.load(weights)
    return line


def _verify(line: ShapedLine, limits: list[Limit]) -> None:
    """Judge the weights themselves, so that no fault of the factorisation can pass."""
    if not line.peaks_against(limits)[2].max() <= _VERIFIED:
        raise ConvergenceError("rounding errors broke the shaped beam's limits", line.taper)


def _feasible(spec: ShapedSpec) -> None:
    check_feasible(_problem(spec))


def _tightest_db(spec: ShapedSpec, name: str, most_db: float) -> float | None:
    """The least value of this argument that has been met, with all else unchanged."""
    try:
        value = tightest_value(_problem(spec), name)
    except (NoSolution, ConvergenceError):
        return None
    if name == "sll_db":
        offer = math.ceil(1000.0 * math.log10(_OFFER * max(value, _power(spec.sll_db)))) / 100.0
    else:
        offer = rounded_up(_OFFER * max(10.0 * math.log10(value + 10.0 * _MARGIN), spec.ripple_db))
    change: dict[str, Any] = {name: offer}
    return offer if offer <= most_db and is_met(_feasible, spec._replace(**change)) else None


def _refusal(spec: ShapedSpec) -> InfeasibleError:
    start, stop, transition_deg, _ = coverage = spec.coverage

    def works(wider: float) -> bool:
        return is_met(_feasible, spec.with_transition(wider))

    widest = max(90.0 + start, 90.0 - stop, transition_deg)
    also = " and the mask" if spec.mask else ""
    if spec.min_efficiency > _LEAST_EFFICIENCY and is_met(
        _feasible, spec._replace(min_efficiency=0.0)
    ):
        also += f" at min_efficiency={spec.min_efficiency:g}"
    if spec.spacing * (1.0 + max(map(abs, coverage.sines))) >= 1.0:
        also += f", as spacing={spec.spacing:g} repeats the coverage in a grating lobe"
    return shape_refusal(
        f"{spec.n} elements cannot cover {start:g} to {stop:g} degrees with "
        f"transition_deg={transition_deg:g}, ripple_db={spec.ripple_db:g} and "
        f"sll_db={spec.sll_db:g}{also}",
        (coverage.sidelobe_sectors and _tightest_db(spec, "sll_db", -0.01)) or 0.0,
        least_that_works(works, transition_deg, widest) if coverage.sidelobe_sectors else None,
        _tightest_db(spec, "ripple_db", MOST_RIPPLE_DB),
    )


def design_line(spec: ShapedSpec, started: float) -> tuple[ShapedLine, Report]:
    limits = limits_of(spec)
    problem = _problem(spec, limits)
    try:
        pattern = least_power(problem)
    except NoSolution:
        raise _refusal(spec) from None
    floor = problem.limits[-1].margin
    weights = even_amplitudes(spectral_factor(pattern.autocorrelation, floor, problem.tolerance))
    weights = weights / weights[np.abs(weights).argmax()]
    line = line_of(spec, weights.astype(complex))
    _verify(line, limits)
    element_directivity = 1.0 if spec.element is None else spec.element.directivity
    least = pattern.bound - spec.loss * pattern.autocorrelation[0].real
    if (gap := 1.0 - pattern.bound / pattern.cost) > _LOOSE_GAP:
        warn(f"the design is valid, but proved optimal only to {gap:.1e}")
    if "min_efficiency" in pattern.binding:
        warn_of_floor(spec.min_efficiency)
    names = ("sll_db", "ripple_db", "mask", "min_efficiency")
    return line, Report(
        "exchange",
        pattern.rounds,
        pattern.rounds,
        time.perf_counter() - started,
        float(element_directivity / least) if least > 0.0 else math.inf,
        element_directivity / pattern.bound if pattern.bound > 0.0 else math.inf,
        tuple(name for name in names if name in pattern.binding),
        sum(name in ("sll_db", "mask") for name in pattern.binding),
    )
