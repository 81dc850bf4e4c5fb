"""Solving a request for any array: its aim, the choice of main lobe, and the fallbacks."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastarray._design.lowest import UNIT_DB, lowest_level
from fastarray._design.mainlobe import WidestMainLobe, width_factors
from fastarray._design.problem import ArrayProblem, Basis, Largest, peaks_of
from fastarray._design.refusal import conflicting, refusal
from fastarray._design.request import Request
from fastarray._model.constraints import AmplitudeLimit, Constraint
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._solve.cutting import CuttingPlanes, Solution, Solver
from fastarray._solve.efficiency import SOLVE_SHARE, Optimum, within_floor
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError, SpecError

GAP, LINE_GAP = 1e-4, 1e-6  # to the bound; a line's few peaks make a tight one cheap
EIRP_WEIGHT = 1e5  # of the largest amplitude over the norm, which only makes the optimum unique
_HEAVY = 1e4  # a multiplier on the norm that leaves efficiency as the only aim
_EASED = (1.0, 0.1, 0.01, 0.0)
_REFUSAL_GAP = 2e-3  # best_sll_db is then within 0.01 dB of the lowest
_SEED_FLOOR = 0.9  # peaks of known weights that are worth a first cut

OnRound = Callable[[float], None]
MakeSolver = Callable[[ArrayProblem, float, OnRound | None], Solver]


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


def solver_named(name: str) -> MakeSolver:
    if name not in ("auto", "exchange"):
        raise SpecError(f"solver={name!r} is for uniform lines")
    return cutting_planes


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

    def problem(self, width_factor: float = 1.0) -> ArrayProblem:
        demands: list[Constraint] = list(self.constraints)
        if self.sidelobes is not None:
            demands[0] = WidestMainLobe(self.sidelobes, width_factor)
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
        problem = self.problem(width_factor)
        solver = self.make_solver(problem, self.gap, self.on_round)
        self._solvers.append(solver)
        return self._solved(problem, solver, within_floor(solver, problem.goal()))

    def _is_pressed(self, solved: Solved) -> bool:
        level, tags = solved.problem.constraints[0], solved.optimum.solution.binding
        assert isinstance(level, WidestMainLobe)
        solved.problem.visit(solved.optimum.solution.x)
        return level.is_pressed(solved.problem.pattern, peaks_of(tags[tags[:, 0] == 0]))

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
            if not self._is_pressed(found):
                break
        if best is None:
            raise NoSolution
        return best

    def _eased(self, known: Array | None) -> Solved | None:
        """The best design on the way from efficient weights, or known ones, to the optimum.

        Near a scattered layout's lowest level, the first rounds can trap the main lobe in a shape
        that meets no level. Efficient weights keep it round, so this starts from them and eases
        the multiplier on the norm for as long as that works.
        """
        problem = self.problem(width_factors(self.request.span)[-1])
        solver, goal, found = cutting_planes(problem, self.gap, self.on_round), problem.goal(), []
        self._solvers.append(solver)
        if known is not None:
            x, cost = problem.point(known, goal.loss)
            problem.visit(x)
            solver.held = problem.near(_SEED_FLOOR)
            found.append(
                (Solution(x, cost, 0.0, problem.norm(x), solver.held.tags), 0.0, solver.held)
            )
        scale = EIRP_WEIGHT if problem.largest else 1.0
        for mu in (scale * step for step in (_HEAVY, *_EASED)):
            try:
                solution = solver.solve(goal.loss + mu, SOLVE_SHARE * self.gap if found else 1.0)
            except (NoSolution, ConvergenceError):
                break
            if solution.norm > goal.max_norm:
                break
            found.append((solution, mu, solver.held))
        if not found:
            return None
        solution, mu, solver.held = min(found, key=lambda one: one[0].cost - one[1] * one[0].norm)
        # Without loss the Gram matrix may be singular, so the floor's multiplier stands in.
        bound = solver.relaxed(goal.loss + goal.first_mu)[1]
        bound -= goal.first_mu * goal.max_norm if goal.first_mu else 0.0
        tags = solution.binding if solver.held is None else solver.held.tags
        optimum = Optimum(solution._replace(binding=tags), bound, mu, False)
        return self._solved(problem, solver, optimum)

    def solve(self) -> Solved:
        """Raises an InfeasibleError that names the demands in conflict, or a ConvergenceError."""
        request, level_db, breakdown = self.request, self.request.spec.sll_db, None
        try:
            return self._optimum(1.0) if self.sidelobes is None else self._widened()
        except NoSolution:
            pass
        except ConvergenceError as error:
            if request.spec.solver not in ("auto", "exchange"):
                raise
            breakdown = error
        if (breakdown or self.sidelobes is not None) and (eased := self._eased(None)):
            return eased
        lowest = None
        if level_db is not None:
            level, others = request.level(UNIT_DB), self.constraints[1:]
            lowest = lowest_level(self.basis, level, others, _REFUSAL_GAP, level_db, self.on_round)
            if lowest and lowest.level_db <= level_db and (eased := self._eased(lowest.x)):
                return eased
        if breakdown and self.sidelobes is None:
            raise breakdown
        names = conflicting(self.basis, self.constraints, self.on_round)
        proved = self.sidelobes is None or self.sidelobes.text not in names
        raise refusal(self.basis, names, lowest and lowest.level_db, proved)
