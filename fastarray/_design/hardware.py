"""Designs on hardware codes: search on samples, verify on the continuous pattern, repeat."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple, cast

import numpy as np

from fastarray._design.result import Report, Result
from fastarray._model.hardware import Hardware
from fastarray._pattern.aperture import Aperture
from fastarray._solve.codes import Annealer, CodeProblem, powers
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import FastArrayError, InfeasibleError, SpecError

MAX_PORTS = 4096
MAX_ENTRIES = 2**22  # samples times ports; past this, only the highest samples are taken at first
FEW_PORTS = 16  # up to here steps are coarse and runs are cheap, so many are made
SAMPLES_PER_LOBE = 8  # a peak between two of them is at most 0.17 dB higher

_STEPS = 72_000  # of a first run
_SHORT = 0.25  # the share of them that is enough where rounding does little harm
_ROUGH = 0.35  # all are taken once rounding moves the pattern by this much of its limit
_LEAST_SWEEPS = 200  # steps for each port, which decides on large arrays
_EFFORTS = (1, 3, 9)  # a run that fails is followed by a longer one, which also starts hotter
_CONTENT = 10.0 ** (0.3 / 10.0)  # so, once, is a run that gives up more than 0.3 dB
_MOST_WORK = 2**31  # steps times samples, past which no longer run is tried: a few seconds
_HOPELESS = 10.0 ** (3.0 / 20.0)  # a longer run does not win back 3 dB
_REPAIRS = 6  # short, cool runs after the true peaks have been added as rows
_REPAIR_FROM = 0.75  # the share of the cooling that they skip
_MARGIN = 10.0 ** (0.02 / 20.0)  # each of them but the first aims this much lower again
_HEATS = (1.0, 4.0, 16.0, 64.0, 256.0) * 2  # of those many runs
_ROUNDING = 1.0 + 1e-6
_SQUINT = 0.02  # a slope of this share of its natural size moves the peak by 1% of a beamwidth
_LEVEL_TRIALS = 6  # searches spent on finding a level that can be had
_LEVEL_STEP_DB = 0.25
_BOUNDS = ("directivity_bound", "gain_bound", "realized_gain_bound", "eirp_bound_db")


class Verdict(NamedTuple):
    """What the continuous pattern says of some weights."""

    excess: float  # the worst field against its limit; at most 1 if every demand is met
    level_db: float
    rows: Array  # the peaks that break a limit, as rows of the problem
    reference: Array | None = None  # more reference rows


class Found(NamedTuple):
    codes: Array
    weights: Array
    level_db: float
    excess: float
    cost: float  # against the guide's
    runs: int = 0
    steps: int = 0

    @property
    def met(self) -> bool:
        return self.excess <= _ROUNDING

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better."""
        return max(self.excess, _ROUNDING), self.cost


class _Search:
    """The best codes so far, and the rows that verification has added."""

    def __init__(
        self, problem: CodeProblem, hardware: Hardware, verify: Callable[[Array], Verdict]
    ) -> None:
        self.problem = self.given = problem
        self.hardware, self.verify = hardware, verify
        self.annealer = Annealer(problem, hardware)
        self.guide_cost = problem.cost_of(self.annealer.guide)
        self.best = Found(np.zeros(0), np.zeros(0), 0.0, math.inf, math.inf)
        self.runs = self.steps = 0

    def judge(self, places: Array) -> float:
        """Verify these codes, and return their excess; 0 if they could be no better anyway."""
        problem, hardware = self.problem, self.hardware
        if not hardware.measured:  # attenuation that all channels share only wastes power
            places = places - (places[:, 0].min(), 0)
        weights = hardware._weights_at(places)
        cost = problem.cost_of(weights) / self.guide_cost
        reference = problem.reference_power(weights)
        if self.best.met and cost >= self.best.cost * (1.0 - 1e-9):
            return 0.0
        if cost == math.inf or not reference:
            return math.inf
        sampled = math.sqrt(powers(problem.rows, weights).max(initial=0.0) / reference)
        if sampled > max(self.best.excess, _ROUNDING):
            return sampled
        verdict = self.verify(weights)
        floor = math.sqrt(np.vdot(weights, weights).real / (problem.max_norm * reference))
        excess = max(verdict.excess, sampled, floor)
        found = Found(hardware._codes_at(places), weights, verdict.level_db, float(excess), cost)
        self.best = min(self.best, found, key=lambda candidate: candidate.rank)
        if not found.met:
            more = () if verdict.reference is None else (verdict.reference,)
            self.problem = problem._replace(
                rows=np.hstack((problem.rows, verdict.rows)),
                reference=np.hstack((problem.reference, *more)),
            )
        return excess

    def attempt(self, steps: int, heat: float, thrift: float) -> None:
        """One full cooling, then repairs for as long as only the sampling is at fault."""
        start, progress = self.annealer.rounded, 0.0
        if self.given.flanks is not None:  # an earlier sidelobe may lie in a wider main lobe
            self.problem = self.given
        for repair in range(1 + _REPAIRS):
            if repair > 1:
                self.annealer.load(self.problem.tightened(_MARGIN ** (repair - 1) ** 2))
            elif self.annealer.problem is not self.problem:
                self.annealer.load(self.problem)
            length = steps // 4 if repair else steps
            candidates, sampled_met = self.annealer.run(start, length, heat, thrift, progress)
            self.runs, self.steps = self.runs + 1, self.steps + length
            if any(self.judge(places) <= _ROUNDING for places in candidates) or not sampled_met:
                return
            start, progress = candidates[0], _REPAIR_FROM


def find_codes(
    problem: CodeProblem,
    hardware: Hardware,
    verify: Callable[[Array], Verdict],
    thorough: bool = True,
) -> Found:
    """The best codes found that ``verify`` passes, or else those that came nearest.

    Whatever a search that is not thorough can meet, a thorough one meets too.
    """
    ports = problem.guide.size
    hardware._check_channels(ports)
    search, few = _Search(problem, hardware, verify), ports <= FEW_PORTS
    share = _SHORT if few else min(max(search.annealer.roughness / _ROUGH, _SHORT), 1.0)
    first = int(share * max(_STEPS, _LEAST_SWEEPS * ports))
    for effort in _EFFORTS if thorough else _EFFORTS[:2]:
        for heat in _HEATS if few else (math.sqrt(effort),):
            # After a failure any codes will do, so the cost gets less weight.
            search.attempt(effort * first, heat, heat if effort == 1 or search.best.met else 1.0)
        best = search.best
        if best.met and (few or effort > 1 or best.cost <= _CONTENT):
            break
        too_long = 3 * effort * first * problem.rows[:, :, 0].size > _MOST_WORK
        if too_long or (effort > 1 and best.excess > _HOPELESS):
            break
    return search.best._replace(runs=search.runs, steps=search.steps)


class FlankShape(NamedTuple):
    inner: float  # the share of a flank that is surely main lobe
    width_factor: float  # its length, against the guide's first minimum
    least_fall: float


def flank_shape(ports: int) -> FlankShape:
    """How much freedom the main lobe gets.

    Codes need a slightly wider main lobe, so flanks run just past the guide's first sidelobe.
    The search would fill that room with a shoulder, whose dip no samples show, so a flank must
    keep falling. A few elements take steps so coarse that any shape of main lobe may be the best.
    """
    return FlankShape(0.02, 4.0, 0.0) if ports <= FEW_PORTS else FlankShape(0.2, 1.4, 2.0)


def pointing_rows(slopes: Array, beam: Array, guide: Array, hardware: Hardware) -> Array:
    """Rows that keep the field's slopes at the beam, (k, ports), near to the guide's.

    Codes cannot hold a peak exactly. They may move it by about 1% of a beamwidth, or by three
    times what rounding would, if that is more.
    """
    field = beam @ guide
    rows = slopes - np.outer(slopes @ guide, beam) / field
    spread = np.linalg.norm(rows * guide, axis=1) / abs(field)
    share = max(3.0 * hardware._rounding, _SQUINT * math.sqrt(guide.size))
    moves = spread > 1e-6  # there is no slope across a line, or across the horizon of a plane
    return rows[moves] / (share * spread[moves, None])


def check_request(ports: int, nulls: object, hardware: Hardware) -> None:
    """Refuse what no search over codes can give."""
    if nulls:
        raise SpecError(
            "nulls_deg cannot be met with hardware: codes give no exact null. Ask for a narrow "
            "mask sector about each direction instead, at the depth that you need"
        )
    if ports > MAX_PORTS:
        raise SpecError(f"hardware takes at most {MAX_PORTS} channels; got {ports}")
    hardware._check_channels(ports)


def highest(heights: Array, ports: int) -> Array:
    """The indices, in order, of the samples that a problem has room for."""
    return np.sort(np.argsort(-heights, kind="stable")[: MAX_ENTRIES // ports])


def not_reached(
    found: Found, sll_db: float | None, best_sll_db: float | None = None
) -> InfeasibleError:
    """The refusal after a search that failed."""
    best = min(found.level_db, 0.0) if best_sll_db is None else best_sll_db
    goal = "every demand" if sll_db is None else f"sll_db={sll_db:g} and every other demand"
    return InfeasibleError(
        f"the search found no hardware codes that meet {goal}. {_best_level(best)} "
        "Relax the demands, or use finer hardware or more elements",
        best,
    )


def beyond_any_weights(refusal: InfeasibleError, best_sll_db: float) -> InfeasibleError:
    """The continuous design's refusal, with the level that codes can meet."""
    message = f"even without hardware, {refusal}. {_best_level(best_sll_db)}"
    return InfeasibleError(message, best_sll_db)


def _best_level(best_sll_db: float) -> str:
    level = f"The best level found is {best_sll_db:.2f} dB" if best_sll_db else "No level was found"
    return f"{level} on these codes; a search is no proof that better ones do not exist."


class Designer(NamedTuple):
    """One request, with its level left open."""

    continuous: Callable[[Any], Result]  # level
    search: Callable[[Any, Result, bool], Found]  # level, guide, thorough

    def guide(self, sll_db: float | None) -> tuple[Result, InfeasibleError | None]:
        """The continuous design; if it is refused, the one at the lowest level, and why."""
        try:
            return self.continuous(sll_db), None
        except InfeasibleError as error:
            if not error.best_sll_db:
                raise
            with quietly():
                return self.continuous(min(error.best_sll_db + _LEVEL_STEP_DB, -0.01)), error

    def meets(self, sll_db: float) -> bool:
        """Whether a quick search succeeds, so that a thorough one is sure to."""
        try:
            with quietly():
                return self.search(sll_db, self.continuous(sll_db), False).met
        except FastArrayError:
            return False

    def reachable_level(self, failed_db: float, likely_db: float) -> float:
        """A level that the search meets when asked for it, near its lowest; 0.0 if none is."""
        met_db, level, step = 0.0, likely_db, _LEVEL_STEP_DB
        for _ in range(_LEVEL_TRIALS):
            level = math.ceil(20.0 * max(level, failed_db + 0.05)) / 20.0
            if level >= met_db:
                break
            try:
                with quietly():
                    found = self.search(level, self.guide(level)[0], False)
            except FastArrayError:
                break
            met_db, failed_db = (level, failed_db) if found.met else (met_db, level)
            step *= 2.0
            if met_db:
                level = max(met_db - step, 0.5 * (met_db + failed_db))
            else:
                level = max(min(found.level_db, 0.5 * level), level + step)
            if met_db and met_db - failed_db <= _LEVEL_STEP_DB:
                break
        return met_db

    def design(self, sll_db: float | None) -> tuple[Found, Report]:
        """Codes that meet the request, and the continuous design's report with their effort."""
        guide, refusal = self.guide(sll_db)
        found = self.search(sll_db, guide, refusal is None)
        if not found.met:
            likely = max(found.level_db, refusal.best_sll_db if refusal else -math.inf)
            best = 0.0 if sll_db is None else self.reachable_level(sll_db, min(likely, -3.0))
            if refusal is None:
                raise not_reached(found, sll_db, best)
            raise beyond_any_weights(refusal, best)
        report = cast(Report, guide.report)
        if refusal is not None:  # codes that squint a little can meet what the guide could not
            report = _without(report, _BOUNDS)
        return found, replace(
            report,
            iterations=report.iterations + found.runs,
            evaluations=report.evaluations + found.steps,
            active_limits=(*report.active_limits, "hardware"),
        )


def _without(report: Report, bounds: Iterable[str]) -> Report:
    infinite: dict[str, Any] = dict.fromkeys(bounds, math.inf)
    return replace(report, **infinite)


def final_report(report: Report, coded: Aperture, gain: float, started: float) -> Report:
    """Codes hold the peak only roughly, so they can pass a bound; it then proves nothing."""
    figures = coded.directivity, gain, coded.realized_gain, 20.0 * math.log10(coded.drive)
    passed = (n for n, own in zip(_BOUNDS, figures, strict=True) if own > getattr(report, n) + 1e-6)
    return replace(_without(report, passed), seconds=time.perf_counter() - started)
