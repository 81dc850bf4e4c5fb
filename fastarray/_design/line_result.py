"""From a line's verified weights to its result, with the report and the warnings."""

from __future__ import annotations

import math
import time
from typing import NamedTuple

from fastarray._design.common import warn_of_floor
from fastarray._design.result import Report, Result
from fastarray._design.squint import NEAR_NULL, check_pointing
from fastarray._line import radiation as line_radiation
from fastarray._line.aperture import Line
from fastarray._line.kernels.limits import LEVEL_BINDS, MASK_BINDS, WIDTH_BINDS
from fastarray._line.kernels.records import Outcome
from fastarray._spec import LineSpec

_MAYBE_SQUINT = 1.04  # 0.35 dB: what is worth a warning, less what a table can miss of a peak
_AT_BEAM = 1.0 + 1e-8  # an even pattern whose table stays under this peaks at the beam
_KINDS = {
    "taper": "The weights are a real taper times the steering phase.",
    "complex": "The pattern peaks at scan_deg.",
}
_MAIN_LOBE = "The level holds from where this design's main lobe first falls to it."
_EXACT_LEVEL = "A sidelobe reaches the level where this design's does."


class Effort(NamedTuple):
    """Who solved, and from when."""

    solver: str
    evaluations: int
    started: float


def _active_limits(spec: LineSpec, outcome: Outcome) -> tuple[str, ...]:
    names: tuple[str, ...] = ("sll_db",) if outcome.limits & LEVEL_BINDS else ()
    if spec.mask or spec.mainlobe_deg or spec.nulls_deg:
        binding = {
            "mask": outcome.limits & MASK_BINDS,
            "mainlobe_deg": spec.mainlobe_deg and outcome.limits & WIDTH_BINDS,
            "nulls_deg": spec.nulls_deg,
        }
        names += tuple([name for name, binds in binding.items() if binds])
    return (*names, "min_efficiency") if outcome.floor_binds else names


def _ratio(gain: float, least_cost: float) -> float:
    return gain / least_cost if least_cost > 0.0 else math.inf


def line_result(spec: LineSpec, line: Line, outcome: Outcome, effort: Effort) -> Result:
    """The directivity comes from the weights, and its bound from the multipliers alone."""
    element_directivity = outcome.element_directivity
    line.directivity = element_directivity / outcome.power
    if outcome.highest:
        line.sll_db = 20.0 * math.log10(outcome.highest)
    if outcome.floor_binds:
        warn_of_floor(spec.min_efficiency)
    if spec.element is not None or outcome.top > _MAYBE_SQUINT:
        check_line_pointing(line, outcome.top)
    elif outcome.top <= _AT_BEAM and spec.excitation == "taper":
        line.peaks_at_beam = True
    bound, least_power = (
        _ratio(element_directivity, outcome.bound),
        outcome.bound - spec.loss * outcome.norm,
    )
    for_gain = spec.maximize == "gain"
    report = object.__new__(Report)  # a frozen dataclass's own __init__ takes a tenth of a design
    report.__dict__.update(
        solver=effort.solver,
        iterations=outcome.rounds,
        evaluations=effort.evaluations,
        seconds=time.perf_counter() - effort.started,
        directivity_bound=_ratio(element_directivity, least_power) if for_gain else math.inf,
        gain_bound=bound if for_gain else math.inf,
        active_limits=_active_limits(spec, outcome),
        active_sidelobes=outcome.active,
        realized_gain_bound=math.inf if for_gain else bound,
        conditions=(_KINDS[spec.excitation], _EXACT_LEVEL if spec.exact_sll else _MAIN_LOBE),
    )
    return Result(line, spec, report)


def check_line_pointing(line: Line, top: float = math.inf) -> None:
    """``top`` is an estimate of the main lobe's peak over the beam, which can spare the search."""
    power = 1.0 if line.element is None else line_radiation.cut_power(line.element, line.scan_deg)
    if top > _MAYBE_SQUINT or power < NEAR_NULL:
        advice = "" if line.taper.dtype.kind == "c" else '; excitation="complex" holds the peak'
        check_pointing(line, power, line.peak_rise_db, advice)
