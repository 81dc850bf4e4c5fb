"""The difference beam of a uniform line: its problem, its result, and why there may be none."""

from __future__ import annotations

import math
import time

import numpy as np

from fastarray._design.beam_faults import is_met, level_refusal
from fastarray._design.common import warn_of_floor
from fastarray._design.line_problem import amplitude, line_problem, main_lobe_caps
from fastarray._design.result import Report
from fastarray._line.dense_model import LineModel
from fastarray._line.difference import DifferenceLine
from fastarray._line.difference_scan import DifferenceProblem, Zone
from fastarray._line.difference_solver import DifferenceExchange, Found, half_wave_optimum
from fastarray._line.driver import Goal, optimise
from fastarray._line.kernels.start import WIDTH_FACTORS
from fastarray._line.problem import NO_GAIN
from fastarray._line.radiation import GAIN_ANGLES, cut_gain, gain_pieces
from fastarray._model.radiation import beam_gain, front_gain
from fastarray._solve.faults import NoSolution
from fastarray._spec import LineSpec, norm_limit
from fastarray.errors import InfeasibleError, SpecError

_OFFER_PRECISION_DB = 0.02
_FIRST_MU = 0.01  # of the efficiency floor below spacing 0.5, where the Gram matrix is singular
_SLOPE_BEYOND = 0.01  # radians for which a sector's slope goes on, so its ends are smooth


def zones_of(spec: LineSpec) -> list[Zone]:
    gain = NO_GAIN if spec.element is None else cut_gain(spec.element)
    zones = [Zone(-1.0, 1.0, gain, amplitude(spec.sll_db))]
    for start, stop, first_db, last_db in spec.mask:
        lo, hi, pieces = math.radians(start), math.radians(stop), gain
        if first_db != last_db:
            beyond = min(_SLOPE_BEYOND, hi - lo)
            along = (np.clip(GAIN_ANGLES, lo - beyond, hi + beyond) - lo) / (hi - lo)
            tilt = 10.0 ** ((first_db - last_db) / 20.0 * along)
            pieces = gain_pieces(front_gain(spec.element, np.sin(GAIN_ANGLES), 0.0) * tilt)
        zones.append(Zone(math.sin(lo), math.sin(hi), pieces, amplitude(first_db)))
    return zones


def _solve(spec: LineSpec) -> tuple[Found, bool]:
    """The optimum, and whether the efficiency floor binds."""
    n, null, odd = spec.n, math.sin(math.radians(spec.scan_deg)), spec.excitation == "taper"
    problem = DifferenceProblem(n, spec.spacing, null, odd, zones_of(spec), main_lobe_caps(spec))
    if problem.folds and spec.spacing == 0.5 and not spec.nulls_deg:
        found = half_wave_optimum(problem)
        if found is not None and found.efficiency >= spec.min_efficiency:
            return found, False
    if problem.folds and max(problem.horizons) >= 2.0 * math.pi:
        raise NoSolution  # a whole lobe of the next period is in sight
    model = LineModel(line_problem(spec._replace(excitation="complex")))
    nulls = 2.0 * math.pi * spec.spacing * (np.sin(np.radians(spec.nulls_deg)) - null)
    solver = DifferenceExchange(problem, model, nulls)
    first_mu = _FIRST_MU if spec.spacing < 0.5 and spec.min_efficiency else 0.0
    goal = Goal(spec.loss, norm_limit(spec.min_efficiency, n), 1.0 / n, first_mu, WIDTH_FACTORS)
    optimum = optimise(solver, goal)
    x, norm = optimum.solution.x, optimum.solution.norm
    # As for gain, the bound with a loss covers weights that are at least as efficient.
    power, least = optimum.cost - spec.loss * norm, optimum.bound - spec.loss * norm
    gap = math.sqrt(power / least) if least > 0.0 else math.inf
    zones = optimum.solution.active[:, 2].astype(int).tolist()
    return Found(
        problem.taper(x), gap, 1.0 / (n * norm), solver.iterations, zones
    ), optimum.floor_binds


def _refusal(spec: LineSpec) -> InfeasibleError:
    seen = spec.spacing * (1.0 + abs(math.sin(math.radians(spec.scan_deg))))
    optional = {
        "mask": (),
        "nulls_deg": (),
        "mainlobe_deg": None,
        "min_efficiency": 1e-3,
    }
    cause = (
        f"the grating lobe of spacing={spec.spacing:g} at scan_deg={spec.scan_deg:g}"
        if seen > 0.5
        else f"spacing={spec.spacing:g}"
    )
    phases_help = spec.excitation == "taper" and is_met(_solve, spec._replace(excitation="complex"))
    advice = ', or set excitation="complex"' if phases_help else ""
    return level_refusal(
        spec, _solve, optional, f"{spec.n} elements", cause, advice, _OFFER_PRECISION_DB
    )


def design_line(spec: LineSpec, started: float) -> tuple[DifferenceLine, Report]:
    if abs(spec.scan_deg) == 90.0:
        raise SpecError("scan_deg must be short of endfire: a line's pattern has no slope there")
    if spec.element is not None:
        beam_gain(spec.element, math.sin(math.radians(spec.scan_deg)), 0.0)
    try:
        found, floor_binds = _solve(spec)
    except NoSolution:
        raise _refusal(spec) from None
    taper = found.taper / np.abs(found.taper).max()
    line = DifferenceLine(taper, spec.spacing, spec.scan_deg, spec.element)
    line.slope_gap = found.slope_gap
    binds = {
        "sll_db": 0 in found.zones,
        "mask": any(found.zones),
        "nulls_deg": bool(spec.nulls_deg),
        "min_efficiency": floor_binds,
    }
    if floor_binds:
        warn_of_floor(spec.min_efficiency)
    limits, rounds = tuple(name for name in binds if binds[name]), found.rounds
    seconds = time.perf_counter() - started
    return line, Report(
        "exchange", rounds, rounds, seconds, math.inf, math.inf, limits, len(found.zones)
    )
