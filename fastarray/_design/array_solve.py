"""Solving a request for any array: its aim, the choice of main lobe, and the fallbacks."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._design.lowest import UNIT_DB, Lowest, lowest_level
from fastarray._design.mainlobe import FallingMainLobe, WidestMainLobe, width_factors
from fastarray._design.problem import ArrayProblem, Basis, Largest, peaks_of
from fastarray._design.refusal import conflicting, refusal
from fastarray._design.request import Request
from fastarray._model.constraints import AmplitudeLimit, Constraint
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._solve.cutting import CuttingPlanes, Rows, Solution, Solver
from fastarray._solve.efficiency import Optimum, within_floor
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

GAP, LINE_GAP = 1e-4, 1e-6  # to the bound; a line's few peaks make a tight one cheap
EIRP_WEIGHT = 1e5  # of the largest amplitude over the norm, which only makes the optimum unique
_ROUNDS_IN_DOUBT = 100
_REFUSAL_GAP = 2e-3  # best_sll_db is then within 0.01 dB of the lowest
_FIRST_STRIDE_DB = 2.0  # under the lowest level found, at which a whole design is tried
_SEED_FLOOR = 0.9  # peaks of known weights that are worth a first cut

OnRound = Callable[[float], None]
MakeSolver = Callable[[ArrayProblem, float, OnRound | None], CuttingPlanes]


class Solved(NamedTuple):
    problem: ArrayProblem
    solver: Solver
    optimum: Optimum
    iterations: int

    @property
    def weights(self) -> Array:
        """Verified, with a field of 1 at the beam."""
        return self.problem.weights(self.optimum.solution.x)


def cutting_planes(problem: ArrayProblem, gap: float, on_round: OnRound | None) -> CuttingPlanes:
    return CuttingPlanes(problem, gap, gap, on_round)


def _impatient(problem: ArrayProblem, gap: float, on_round: OnRound | None) -> CuttingPlanes:
    return CuttingPlanes(problem, gap, gap, on_round, _ROUNDS_IN_DOUBT)


def solver_named(name: str) -> MakeSolver:
    if name in ("auto", "exchange"):
        return cutting_planes
    from fastarray._solve.nlopt import NloptSolver  # NLopt stays off the path of the import

    return partial(NloptSolver, name)


class ArraySolve:
    def __init__(
        self,
        request: Request,
        on_round: OnRound | None = None,
        make_solver: MakeSolver | None = None,
    ) -> None:
        self.request, self.constraints, self.on_round = request, request.constraints, on_round
        self.basis = Basis(request, self.constraints)
        self.gap = LINE_GAP if request.span.rank == 1 and request.is_ideal else GAP
        self.make_solver = make_solver or solver_named(request.spec.solver)
        first = self.constraints[0] if self.constraints else None
        self.sidelobes = first if isinstance(first, Sidelobes) else None
        self._solvers: list[Solver] = []

    def problem(self, width_factor: float, kind: type[WidestMainLobe]) -> ArrayProblem:
        demands: list[Constraint] = list(self.constraints)
        if self.sidelobes is not None:
            demands[0] = kind(self.sidelobes, width_factor)
        request, aim = self.request, self.request.spec.maximize
        if aim != "eirp":
            return ArrayProblem(self.basis, demands, radiated=aim == "gain")
        ceiling = AmplitudeLimit(1.0 / float(np.abs(request.beam_row).sum()))
        most = math.sqrt(min(request.max_norm, 1e12 * request.least_norm)) / ceiling.ceiling
        largest = Largest(ceiling, EIRP_WEIGHT * request.least_norm, most)
        return ArrayProblem(self.basis, [*demands, ceiling], False, largest)

    def _solved(self, problem: ArrayProblem, solver: Solver, optimum: Optimum) -> Solved:
        return Solved(problem, solver, optimum, sum(each.iterations for each in self._solvers))

    def _optimum(self, width_factor: float) -> Solved:
        problem = self.problem(width_factor, WidestMainLobe)
        solver = self.make_solver(problem, self.gap, self.on_round)
        self._solvers.append(solver)
        return self._solved(problem, solver, within_floor(solver, problem.goal()))

    def _is_edge_active(self, solved: Solved) -> bool:
        level, labels = solved.problem.constraints[0], solved.optimum.solution.binding
        assert isinstance(level, WidestMainLobe)
        solved.problem.visit(solved.optimum.solution.x)
        return level.is_edge_active(solved.problem.pattern, peaks_of(labels[labels[:, 0] == 0]))

    def _widened(self) -> Solved:
        """Widen the main lobe's room until it presses on it no more."""
        best, factors = None, list(width_factors(self.request.span))
        while factors:
            try:
                found = self._optimum(factors.pop(0))
            except NoSolution:
                if best is None and factors:  # if the most room does not help, none does
                    best = self._optimum(factors.pop())
                continue
            except ConvergenceError:
                if best is None:
                    raise
                break
            if best is None or found.optimum.cost <= best.optimum.cost * (1.0 + self.gap):
                best = found
            if not self._is_edge_active(found):
                break
        if best is None:
            raise NoSolution
        return best

    def _falling(self, known: Array | None) -> Solved | None:
        """A design whose main lobe may have shoulders; at worst, the known weights.

        Near a scattered layout's lowest level, pushing each bump under the level can trap the main
        lobe in a shape that meets no level, or a poor one.
        """
        problem = self.problem(width_factors(self.request.span)[-1], FallingMainLobe)
        solver, goal = self.make_solver(problem, self.gap, self.on_round), problem.goal()
        found: list[tuple[Optimum, Rows | None]] = []
        self._solvers.append(solver)
        solver.rounds = _ROUNDS_IN_DOUBT
        if known is not None:
            x, cost = problem.point(known, goal.loss)
            problem.visit(x)
            solver.held = problem.near(_SEED_FLOOR)
            solution = Solution(x, cost, 0.0, problem.norm(x), solver.held.labels)
            if solver.name == "exchange":  # no other solver is lent weights
                found.append((Optimum(solution, 0.0, 0.0, False), solver.held))
        with contextlib.suppress(NoSolution, ConvergenceError):
            found.append((within_floor(solver, goal), solver.held))
        if not found:
            return None
        optimum, solver.held = min(found, key=lambda one: one[0].cost)
        problem.visit(optimum.solution.x)
        if not optimum.bound or problem.restricting(optimum.solution.binding).any():
            assert solver.held is not None
            solver.held = solver.held.take(~problem.restricting(solver.held.labels))
            mu = max(optimum.mu, goal.first_mu)  # without loss, the Gram matrix may be singular
            bound = solver.relaxed(goal.loss + mu)[1] - (mu * goal.max_norm if mu else 0.0)
            solution = optimum.solution._replace(binding=solver.held.labels)
            optimum = optimum._replace(solution=solution, bound=bound)
        return self._solved(problem, solver, optimum)

    def _deepened(self, lowest: Lowest, enough_db: float) -> Lowest:
        """Lower the level by whole designs, which can get past a main lobe that trapped it."""
        request, stride, failed = self.request, _FIRST_STRIDE_DB, False
        while stride >= _FIRST_STRIDE_DB and lowest.level_db > enough_db:
            level_db = max(math.ceil(lowest.level_db - stride), _checks.DEEPEST_DB)
            deeper = Request(request.array, request.spec._replace(sll_db=level_db))
            trial = ArraySolve(deeper, self.on_round, _impatient)
            try:
                x = trial._widened().optimum.solution.x[: lowest.x.size]
                lowest = Lowest(level_db, x)
            except (NoSolution, ConvergenceError):
                failed = True
            stride *= 0.5 if failed else 2.0
        return lowest

    def solve(self) -> Solved:
        """Raises an InfeasibleError that names the demands in conflict, or a ConvergenceError."""
        request, level_db, breakdown = self.request, self.request.spec.sll_db, None
        try:
            return self._optimum(1.0) if self.sidelobes is None else self._widened()
        except NoSolution:
            pass
        except ConvergenceError as error:
            if request.spec.solver not in ("auto", "exchange") and self.sidelobes is None:
                raise
            breakdown = error
        if self.sidelobes is not None and (found := self._falling(None)):
            return found
        lowest = None
        if level_db is not None:
            level, others = request.level(UNIT_DB), self.constraints[1:]
            lowest = lowest_level(self.basis, level, others, _REFUSAL_GAP, level_db, self.on_round)
            if lowest and self.sidelobes is not None:
                lowest = self._deepened(lowest, level_db)
            if lowest and lowest.level_db <= level_db:
                if found := self._falling(lowest.x):
                    return found
                raise ConvergenceError(
                    f"solver={request.spec.solver!r} broke down; the exchange solver succeeds"
                )
        if breakdown and self.sidelobes is None:
            raise breakdown
        names = conflicting(self.basis, self.constraints, self.on_round)
        raise refusal(self.basis, names, lowest and lowest.level_db)
