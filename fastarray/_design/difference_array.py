"""The difference beam of any array, as constraints and a cost of the general problem.

The weights are scaled to a fixed slope, so the least cost is the most slope. The limits refer to
the peak, which is linear in the weights while its direction and phase are held. So those are
held, solved for, and moved, until they stay.
"""

from __future__ import annotations

import math
import time
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.array_solve import GAP, LINE_GAP, cutting_planes
from fastarray._design.beam_faults import level_refusal
from fastarray._design.beam_request import Placed
from fastarray._design.common import warn_of_floor
from fastarray._design.mainlobe import WidestMainLobe, width_factors
from fastarray._design.problem import ArrayProblem, Basis, peaks_of
from fastarray._design.request import TOLERANCE, ArraySpec, Request, amplitude
from fastarray._design.result import Report
from fastarray._model.constraints import (
    Constraint,
    Null,
    Searchable,
    aligned_rows,
    complex_equalities,
    strong_polarizations,
)
from fastarray._model.manifold import Symmetry
from fastarray._model.zone import DESIGN_FREQUENCY, Peaks, Zone, joined
from fastarray._pattern.beams import first_sidelobe
from fastarray._pattern.broad_beam import component
from fastarray._pattern.difference import DifferenceLayout, TwinLobes, slope_row
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays
from fastarray._pattern.sidelobes import Sidelobes, beam_rays
from fastarray._solve.cutting import Rows
from fastarray._solve.efficiency import Optimum, within_floor
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import ConvergenceError

_OFFER_PRECISION_DB = 0.25  # each trial is a whole design
_ROUNDS = 120  # of one pass; those that settle at all take under 40
_PASSES = 20
_SETTLED = 2e-5  # the true peak against the one that was held: 0.0002 dB
# A polarisation that all ports radiate this weakly toward the null is left in it. It may be only
# the noise of sampled patterns, and cancelling that can cost most of the slope.
_FAINT = 1e-3
_NEARLY_MET = 1.02  # rays are cast only once no other peak is further over than this


class Slope(Null):
    """The null, which a symmetry must keep together with the direction of its slope."""

    def __init__(self, request: Request, plane: str) -> None:
        super().__init__(request.manifold, request.beam, request.beam[:, None], "the null")
        self.request, self.polarization = request, component(request.spec.polarization)
        self.tangent, row = slope_row(request.rows_at, request.spec.scan_deg, plane)
        if self.polarization is not None:
            self._rows = request.beam_row[None]
        elif len(self._rows) > 1:
            self._rows = strong_polarizations(self._rows, _FAINT)
        self.rays = beam_rays(request.table, request.beam, DESIGN_FREQUENCY)[0]
        self.row = row * (np.linalg.norm(request.beam_row) / np.linalg.norm(row))

    def keeps(self, symmetry: Symmetry) -> bool:
        return bool(np.abs(symmetry.matrix @ self.tangent - self.tangent).max() < 1e-9)

    def lobes(self, pattern: Pattern, rays: Rays) -> TwinLobes:
        return TwinLobes(pattern, rays, self.tangent, self.polarization)

    def peak_row(self, pattern: Pattern) -> Array:
        """A row that gives the higher peak. It takes the mean of both, scaled, because the
        higher alone would reward weights for raising it at the other's expense.
        """
        lobes = self.lobes(pattern, self.rays)
        peaks = Peaks(lobes.directions, np.ones(2), lobes.heights)
        rows = aligned_rows(pattern, peaks, Zone(polarization=self.polarization))
        return np.asarray(rows.sum(axis=0) * (lobes.heights.max() / lobes.heights.sum()))


class TwinLevel(Sidelobes):
    """The level beside two main lobes, wherever they end."""

    def __init__(self, demand: Sidelobes, slope: Slope) -> None:
        Sidelobes.__init__(self, demand.level, demand.rays, demand.zone, demand.text)
        self.slope, self._weights, self._known = slope, np.zeros(0), dict[float, TwinLobes]()

    def lobes(self, pattern: Pattern, rays: Rays) -> TwinLobes:
        if self._weights is not pattern.weights:
            self._weights, self._known = pattern.weights, {}
        if rays.ratio not in self._known:
            self._known[rays.ratio] = self.slope.lobes(pattern, rays)
        self._known[rays.ratio].pattern = pattern  # it may be searched in another way
        return self._known[rays.ratio]

    def past_minimum(self, pattern: Pattern, peaks: Peaks, shoulder: float) -> Array:
        past = np.empty(peaks.ratios.size, bool)
        for rays, which in self._by_frequency(peaks):
            past[which] = self.lobes(pattern, rays).excludes(peaks.take(which), shoulder)
        return past

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        assert isinstance(pattern, Pattern)
        height = floor * self.level
        found = self.summits(pattern, height)
        if pattern.thorough and found.worst <= _NEARLY_MET * height:
            lobes = (self.lobes(pattern, rays) for rays in self.rays)
            found = joined(found, *(pair.near_sidelobes(height, self.shoulder) for pair in lobes))
        return found._replace(loads=found.loads / self.level)


class TwinSidelobes(TwinLevel, WidestMainLobe):
    """The same, with an edge about the null that the main lobes may not pass."""

    def __init__(self, demand: Sidelobes, factor: float, slope: Slope) -> None:
        TwinLevel.__init__(self, demand, slope)
        WidestMainLobe.__init__(self, demand, factor)

    def fit(self, level: float) -> None:
        self.edge = self.factor * first_sidelobe(level)


class DifferenceProblem(ArrayProblem):
    """Constraints see a pattern whose held peak is 1; their cuts are made relative to that peak."""

    def __init__(self, basis: Basis, constraints: list[Constraint], slope: Slope) -> None:
        fixed = complex_equalities(slope.row[None], np.ones(1))
        super().__init__(basis, constraints, fixed=fixed)
        self.slope, self.peak_row = slope, np.zeros(0)
        self.verifies = False  # until the peak has settled, a quick search of the pattern will do

    def true_peak_row(self, x: Array) -> Array:
        pattern = Pattern(self.request.table, self.weights(x))
        return self.folding.rows(self.slope.peak_row(pattern)[None])[0]

    def visit(self, x: Array) -> None:
        super().visit(x / (self.peak_row @ x))
        self._is_candidate = self.norm(x) <= self.max_norm

    def separate(self, floor: float) -> tuple[Rows, float]:
        if self.verifies:
            return super().separate(floor)
        pattern = self.pattern.searched(False, self.basis.images)
        found = [demand.peaks(pattern, floor) for demand in self.constraints]
        worst = self._worst(found)
        return self._all_rows(found if worst > 1.0 else []), worst

    def _rows(self, index: int, peaks: Peaks) -> Rows:
        rows, limits, labels = super()._rows(index, peaks)
        return Rows(rows - np.outer(limits, self.peak_row), 0.0 * limits, labels)


class Solved(NamedTuple):
    problem: DifferenceProblem
    optimum: Optimum
    iterations: int


def _first_peak_row(problem: DifferenceProblem, level_db: float) -> Array:
    """From the weights with the most slope, tapered about as much as the level will need."""
    manifold = problem.request.manifold
    radii = np.linalg.norm(manifold.points - manifold.points.mean(axis=0), axis=1)
    taper = np.exp(min(level_db + 10.0, 0.0) / 12.0 * (radii / (radii.max() + 1e-9)) ** 2)
    centre = problem.request.beam_row
    weights = taper * problem.slope.row.conj()
    weights -= taper * centre.conj() * (centre @ weights) / (centre @ (taper * centre.conj()))
    return problem.folding.rows(
        problem.slope.peak_row(Pattern(problem.request.table, weights))[None]
    )[0]


def _optimum(basis: Basis, demands: list[Constraint], slope: Slope) -> Solved:
    request, problem = basis.request, DifferenceProblem(basis, demands, slope)
    gap = 10.0 * LINE_GAP if request.span.rank == 1 and request.is_ideal else GAP
    solver, goal = cutting_planes(problem, gap, None), problem.goal()
    solver.rounds = _ROUNDS
    problem.peak_row = _first_peak_row(problem, request.spec.sll_db or 0.0)
    for _ in range(_PASSES):
        optimum = within_floor(solver, goal)
        x, held = optimum.solution.x, problem.peak_row
        moved = problem.true_peak_row(x)
        if abs(held @ x / (moved @ x) - 1.0) < _SETTLED:
            if problem.verifies:
                return Solved(problem, optimum, solver.iterations)
            problem.verifies = True
        problem.peak_row, goal = moved, goal._replace(first_mu=optimum.mu)
        if solver.held is not None:  # every cut's own limit is 1
            solver.held = solver.held._replace(rows=solver.held.rows + (held - moved))
    raise ConvergenceError(f"the difference beam's peak did not settle in {_PASSES} passes")


def solve(request: Request, plane: str) -> Solved:
    """Widen the main lobes' room until they press on it no more. Raises NoSolution."""
    slope = Slope(request, plane)
    level = [] if request.spec.sll_db is None else [request.level(request.spec.sll_db)]
    others = [*request.limits, slope]
    basis = Basis(request, [*level, *others])
    if not (level and isinstance(level[0], Sidelobes)):
        return _optimum(basis, [*level, *others], slope)
    found: list[Solved] = []
    failure: Exception = NoSolution()
    factors = list(width_factors(request.span))
    while factors:
        sidelobes = TwinSidelobes(level[0], factors.pop(0), slope)
        try:
            found.append(_optimum(basis, [sidelobes, *others], slope))
        except (NoSolution, ConvergenceError) as error:
            failure = error
            if found:
                break
            factors = factors[-1:]  # if the most room does not help, none does
            continue
        problem, solution = found[-1].problem, found[-1].optimum.solution
        problem.visit(solution.x)
        binding = peaks_of(solution.binding[solution.binding[:, 0] == 0])
        if not sidelobes.is_edge_active(problem.pattern, binding):
            break
    if not found:
        raise failure
    best = min(found, key=lambda solved: solved.optimum.cost)
    return best._replace(iterations=sum(solved.iterations for solved in found))


def design(
    placed: Placed, request: Request, plane: str, started: float
) -> tuple[DifferenceLayout, Report]:
    spec = request.spec
    try:
        problem, optimum, iterations = solve(request, plane)
    except NoSolution:

        def trial(other: ArraySpec) -> Solved:
            return solve(Request(request.array, other), plane)

        optional: dict[str, Any] = {
            "mask": (),
            "nulls_deg": (),
            "mainlobe_deg": None,
            "min_efficiency": 1e-3,
        }
        optional |= {"band": None, "cross_pol_db": None}
        cause = "this layout, whose gaps or spacing raise its sidelobes"
        array = f"{request.manifold.ports} elements"
        raise level_refusal(spec, trial, optional, array, cause, "", _OFFER_PRECISION_DB) from None
    x, binding = optimum.solution.x, optimum.solution.binding
    lost = problem.goal().loss * problem.norm(x)
    power, least = problem.basis.power(x), optimum.bound - lost
    gap = math.sqrt(max(power / least, 1.0)) if least > 0.0 else math.inf
    state = placed.state(request, 1j * problem.weights(x))
    layout = DifferenceLayout._from_state(**state, plane=plane, slope_gap=gap)
    if spec.mainlobe_deg and amplitude(layout.sll_db - (spec.sll_db or 0.0)) > TOLERANCE**2:
        warn(
            f"the level holds outside mainlobe_deg={spec.mainlobe_deg:g}, but a sidelobe inside it "
            f"reaches {layout.sll_db:.2f} dB; narrow mainlobe_deg, or leave it out"
        )
    if optimum.floor_binds:
        warn_of_floor(spec.min_efficiency)
    names = [problem.constraints[int(k)].argument for k in np.unique(binding[:, 0])]
    names += ["nulls_deg"] * bool(spec.nulls_deg) + ["min_efficiency"] * bool(optimum.floor_binds)
    seconds, limits = time.perf_counter() - started, tuple(dict.fromkeys(names))
    return layout, Report(
        "exchange", iterations, iterations, seconds, math.inf, math.inf, limits, len(binding)
    )
