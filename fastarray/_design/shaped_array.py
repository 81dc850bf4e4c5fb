"""The shaped beam of any array, as constraints and a cost of the general problem.

With the phase over the coverage held, its minimum is a convex limit. So each start is solved
with its own phases held, then with those of that solution, and so on while the gain still rises.
The result is a local optimum.
"""

from __future__ import annotations

import copy
import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fastarray._design.array_solve import cutting_planes
from fastarray._design.beam_faults import (
    MOST_RIPPLE_DB,
    is_met,
    least_that_works,
    lowest_level,
    shape_refusal,
)
from fastarray._design.beam_request import Placed
from fastarray._design.common import warn_of_floor
from fastarray._design.hardware_array import cost_matrix
from fastarray._design.problem import ArrayProblem, Basis, peaks_of
from fastarray._design.request import Request, amplitude
from fastarray._design.result import Report
from fastarray._lazy import cached_property
from fastarray._model.constraints import Constraint, Limit
from fastarray._model.manifold import Ratios, Symmetry
from fastarray._model.region import is_empty
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern.beams import least_norm
from fastarray._pattern.shaped import RegionCoverage, ShapedLayout, spread
from fastarray._solve.cutting import Rows
from fastarray._solve.efficiency import Optimum, within_floor
from fastarray._solve.faults import NoSolution
from fastarray._solve.projections import Bounds, between, broad_starts, joined, project
from fastarray._types import Array
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

_GAP = 1e-3  # of each convex step; the choice of start matters far more
_BACK_OFF = 1e-4
_SAMPLES_PER_LOBE = 2.5
_STARTS, _FEWEST_STARTS = 16, 4
_START_WORK = 2**25  # samples times ports times starts, past which there are fewer starts
_SOLVED_STARTS = 3  # the best few are solved exactly, until one meets the limits
_HOPELESS = amplitude(1.5)  # a start this far over its limits has never been mended
_OFFER_PRECISION, _OFFER_PRECISION_DB = 1.1, 0.5  # each trial is nearly a whole design
_PASSES = 12
_WORTH_A_PASS = 5e-4  # of the gain: 0.002 dB
_SEED_FLOOR = 0.8  # a start's peaks that are worth a first cut
_NO_FIELD = 1e-3  # of the strongest response over the coverage


class Minimum(Limit):
    """The best pattern need not have the symmetries of its coverage, so none is used."""

    def keeps(self, symmetry: Symmetry) -> bool:
        return False


def zone_bounds(request: Request, zone: Zone, directions: Array, ratios: Ratios = 1.0) -> Bounds:
    rows = request.manifold.response(directions, ratios)
    if zone.polarization is not None:  # as one component among empty ones, so that rows can join
        rows[0], rows[1:] = (zone.polarization(directions)[:, :, None] * rows).sum(axis=0), 0.0
    limit = zone.limit_at(directions)
    return between(rows, limit, math.inf) if zone.lower else between(rows, 0.0, limit)


def sampled_bounds(request: Request, zone: Zone, per_lobe: float) -> Bounds:
    """All over the zone's region, at each end of its band."""
    directions = spread(request.manifold, zone.region, per_lobe)
    return joined(*(zone_bounds(request, zone, directions, r) for r in sorted(set(zone.band))))


class ShapedSpec(NamedTuple):
    request: Request  # aimed at the middle of the coverage; its own level is not used
    sll_db: float
    coverage: RegionCoverage
    ripple_db: float

    def with_transition(self, width_deg: float) -> ShapedSpec:
        return self._replace(coverage=replace(self.coverage, transition_deg=width_deg))


class Solved(NamedTuple):
    problem: ArrayProblem
    optimum: Optimum
    iterations: int
    starts: int


class ShapedRequest:
    """Its limits are the coverage's minimum, the ripple, the level if it applies, and the rest."""

    def __init__(self, asked: ShapedSpec) -> None:
        spec, coverage, self.ripple = asked.request.spec, asked.coverage, amplitude(asked.ripple_db)
        asked.request.table  # noqa: B018  (built once, for every trial of this request)
        self.request = request = copy.copy(asked.request)
        lower, upper = (
            replace(coverage.zone(scale, spec.polarization, is_lower), band=request.band)
            for scale, is_lower in ((1.0, True), (self.ripple, False))
        )
        self.limits: list[Constraint] = [
            Minimum(lower, "coverage", "the coverage"),
            Limit(upper, "ripple_db", "the ripple"),
        ]
        quiet = coverage.sidelobe_region(request.manifold)
        if not is_empty(quiet):
            level = Zone(quiet, amplitude(asked.sll_db), request.band)
            self.limits.append(Limit(level, "sll_db", "the level"))
        self.limits += request.limits
        self.zones = [limit.zone for limit in self.limits if isinstance(limit, Limit)]
        self.inside = spread(request.manifold, coverage.region, _SAMPLES_PER_LOBE)
        self.covered = zone_bounds(request, self.zones[0], self.inside)
        reach = np.linalg.norm(self.covered.rows, axis=(0, 2))
        if reach.min() <= _NO_FIELD * reach.max():
            raise SpecError("the coverage reaches into a null of the elements; narrow it")
        rows, wanted, _ = zone_bounds(
            request, self.zones[0], spread(request.manifold, coverage.region, 2.0)
        )
        request.least_norm = least_norm(rows.reshape(-1, rows.shape[2]), wanted**2)
        request.max_norm = (
            request.least_norm / spec.min_efficiency if spec.min_efficiency else math.inf
        )

    @cached_property
    def cost(self) -> Array:
        return cost_matrix(self.request)

    def bounds(self, per_lobe: float = _SAMPLES_PER_LOBE) -> Bounds:
        found = [sampled_bounds(self.request, zone, per_lobe) for zone in self.zones[1:]]
        return joined(found[0]._replace(lower=found[0].upper / self.ripple), *found[1:])

    def starts(self, bounds: Bounds) -> Array:
        count = int(np.clip(_START_WORK // bounds.rows.size, _FEWEST_STARTS, _STARTS))
        rows, wanted, _ = self.covered
        strongest = rows[np.linalg.norm(rows, axis=(1, 2)).argmax()]
        matched = strongest.conj() * wanted[:, None]
        return broad_starts(self.request.manifold.points, self.inside, matched, count)

    def guesses(self) -> tuple[list[Array], int]:
        """The weights on samples that are worth solving from, and the number of starts."""
        bounds = self.bounds()
        # A stiffer cost than asked for keeps the guesses within any floor on efficiency.
        cost = self.cost + 0.01 * self.cost[0, 0].real * np.eye(len(self.cost))
        found, excess = project(cost, bounds, self.starts(bounds))
        return list(found.T[excess < _HOPELESS][:_SOLVED_STARTS]), excess.size


def _refined(shaped: ShapedRequest, basis: Basis, guess: Array, passes: int) -> Solved:
    """Raises NoSolution if the guess's phases do not allow the limits."""
    row = shaped.covered.rows[:, np.linalg.norm(shaped.covered.rows @ guess, axis=0).argmax()]
    phase = 1j * (row @ guess).conj() @ row  # the common phase is free, so it is fixed here
    problem = ArrayProblem(basis, shaped.limits, fixed=(phase[None], np.zeros(1)))
    solver, goal = cutting_planes(problem, _GAP, None), problem.goal()
    solver.back_off = _BACK_OFF
    problem.visit(np.concatenate((guess.real, guess.imag)))
    held, best = problem.near(_SEED_FLOOR), None
    everywhere = Peaks(shaped.inside, *np.ones((2, shaped.inside.shape[1])))
    for _ in range(passes):
        minima = held.labels[:, 0] == 0
        parts = (
            held.take(~minima),
            problem._rows(0, everywhere),
            problem._rows(0, peaks_of(held.labels[minima])),
        )
        solver.held = Rows(*map(np.concatenate, zip(*parts, strict=True)))
        try:
            optimum = within_floor(solver, goal)
        except (NoSolution, ConvergenceError):
            if best is None:
                raise
            break
        gain = math.inf if best is None else best.cost / optimum.cost - 1.0
        best = optimum if gain > 0.0 else best
        if gain < _WORTH_A_PASS:
            break
        held, goal = solver.held, goal._replace(first_mu=optimum.mu)
        problem.visit(optimum.solution.x)
    assert best is not None
    return Solved(problem, best, solver.iterations, 0)


def solve(shaped: ShapedRequest, passes: int = _PASSES) -> Solved:
    """Raises NoSolution if no start leads to weights that meet the limits, which proves nothing."""
    guesses, count = shaped.guesses()
    basis = Basis(shaped.request, shaped.limits)
    for guess in guesses:
        try:
            return _refined(shaped, basis, guess, passes)._replace(starts=count)
        except (NoSolution, ConvergenceError):
            continue
    raise NoSolution


def _refusal(spec: ShapedSpec) -> InfeasibleError:
    def trial(other: ShapedSpec) -> Solved:
        return solve(ShapedRequest(other), 1)

    def with_transition(width_deg: float) -> bool:
        return is_met(trial, spec.with_transition(width_deg))

    def with_ripple(ripple_db: float) -> bool:
        return is_met(trial, spec._replace(ripple_db=ripple_db))

    given = (name for name in ("mask", "cross_pol_db", "band") if getattr(spec.request.spec, name))
    also = "".join(f" and the {name}" for name in given)
    return shape_refusal(
        f"no start led to weights that cover {spec.coverage.region!r} with "
        f"transition_deg={spec.coverage.transition_deg:g}, ripple_db={spec.ripple_db:g} and "
        f"sll_db={spec.sll_db:g}{also}; "
        "the search is local, so that is no proof that none exist",
        lowest_level(trial, spec, _OFFER_PRECISION_DB),
        least_that_works(with_transition, spec.coverage.transition_deg, 180.0, _OFFER_PRECISION),
        least_that_works(with_ripple, spec.ripple_db, MOST_RIPPLE_DB, _OFFER_PRECISION),
    )


def design(placed: Placed, spec: ShapedSpec, started: float) -> tuple[ShapedLayout, Report]:
    try:
        problem, optimum, iterations, starts = solve(ShapedRequest(spec))
    except NoSolution:
        raise _refusal(spec) from None
    layout = ShapedLayout._from_state(
        **placed.state(spec.request, problem.weights(optimum.solution.x)),
        **spec.coverage.arguments(),
    )
    if optimum.floor_binds:
        warn_of_floor(spec.request.spec.min_efficiency)
    owners = [problem.constraints[int(k)].argument for k in optimum.solution.binding[:, 0]]
    names = [name for name in ("sll_db", "ripple_db", "mask", "cross_pol_db") if name in owners]
    return layout, Report(
        "exchange",
        iterations,
        iterations,
        time.perf_counter() - started,
        math.inf,
        math.inf,
        (*names, *["min_efficiency"] * bool(optimum.floor_binds)),
        sum(name in ("sll_db", "mask") for name in owners),
        conditions=(f"This is a local optimum, the best of {starts} starts; no bound is proved.",),
    )
