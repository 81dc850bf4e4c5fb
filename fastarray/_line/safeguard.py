"""The line's dense solvers: cutting planes, and the pointing constraint near endfire.

Cutting planes converge more slowly than the exchange rounds, but on any problem, and they prove
infeasibility.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from fastarray._line.dense_model import LineModel
from fastarray._line.kernels.exchange import most_cost
from fastarray._line.kernels.floor import GAP
from fastarray._line.kernels.records import PLACE
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solution, Solver, Step
from fastarray._solve import cutting
from fastarray._solve.cutting import CuttingPlanes, Problem, Rows
from fastarray._solve.dense import Whitener
from fastarray._solve.faults import NoSolution
from fastarray._types import Array

SolverFactory = Callable[[LineProblem], Solver]
_LISTED = 0.5  # of their limit: lower peaks are no use to any solver
_RETRIES = 8  # each lets the main lobe pass one more cut; short, deep lines need a few


class _Cuts:
    """A line with its main lobe's room fixed, as the cutting planes take a problem."""

    def __init__(self, model: LineModel, max_norm: float, width_factor: float) -> None:
        self.model, self.max_norm, self.width_factor = model, max_norm, width_factor
        self.norm, self.equalities = model.norm, model.equalities
        self._constraints, self._heights = np.zeros((0, 2)), np.zeros(0)

    def metric(self, mu: float) -> Whitener:
        return Whitener(self.model.gram(mu))

    def most_cost(self, mu: float) -> float:
        return most_cost(mu, self.max_norm)

    def rows(self, constraints: Array) -> Rows:
        return Rows(self.model.rows(constraints), np.ones(len(constraints)), constraints)

    def visit(self, x: Array) -> None:
        self._constraints, self._heights = self.model.search(x, self.width_factor, _LISTED)

    def separate(self, floor: float) -> tuple[Rows, float]:
        return self.rows(self._constraints[self._heights >= floor]), float(
            self._heights.max(initial=0.0)
        )

    def withdrawn(self, constraints: Array) -> Array:
        return self.model.inside(constraints, self.model.scanner.edges)

    def provisional(self, constraints: Array) -> Array:
        return self.model.inside(
            constraints, np.full(2, self.model.problem.widest(self.width_factor))
        )


class _OuterCuts(_Cuts):
    """Only the cuts outside the widest main lobe, which make a convex problem."""

    def visit(self, x: Array) -> None:
        super().visit(x)
        model, widest = self.model, self.model.problem.widest(self.width_factor)
        outer, edges = (
            ~self.provisional(self._constraints),
            np.array([widest, 2.0 * np.pi - widest]),
        )
        signed = (model.steering(edges) @ x) * (limits := model.limits(edges, np.full(2, widest)))
        at_edges = np.column_stack((edges, np.copysign(limits, signed)))
        self._constraints = np.vstack((self._constraints[outer], at_edges))
        self._heights = np.append(self._heights[outer], np.abs(signed))


class _YieldingCuts(_Cuts):
    """A contradiction costs only the provisional cut that is nearest the beam."""

    def provisional(self, constraints: Array) -> Array:
        distance = np.where(
            super().provisional(constraints), np.pi - np.abs(constraints[:, PLACE] - np.pi), np.inf
        )
        return np.isfinite(distance) & (distance == distance.min(initial=np.inf))


class Safeguard:
    """Cutting planes on a line. ``make`` builds them from a problem, a gap and a back-off."""

    name, gap = "exchange", GAP

    def __init__(
        self,
        problem: LineProblem,
        max_norm: float,
        make: Callable[[Problem, float, float], CuttingPlanes] = CuttingPlanes,
    ) -> None:
        self.model, self.max_norm, self._make = LineModel(problem), max_norm, make
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None
        self._last: tuple[float, Array] | None = None

    def solve(
        self, mu: float, width_factor: float, gap: float, constraints: Array | None = None
    ) -> Solution:
        """It starts from the given constraints, or else from those that last bound."""
        model, last = self.model, self._last
        if constraints is None:
            constraints = (
                last[1]
                if last and last[0] == width_factor
                else model.first_constraints(width_factor)
            )
        try:
            found = self._run(_Cuts(model, self.max_norm, width_factor), constraints, mu, gap)
        except NoSolution:
            # A rough iterate can leave cuts where the answer's main lobe lies. The convex problem
            # either proves that there is no answer, or gives a start that is near one.
            outer = _OuterCuts(model, self.max_norm, width_factor)
            constraints = self._run(
                outer, constraints[~outer.provisional(constraints)], mu, gap
            ).binding
            yielding = _YieldingCuts(model, self.max_norm, width_factor)
            found = self._run(yielding, constraints, mu, gap, _RETRIES)
        x, cost, bound, norm, active = found
        self._last = width_factor, active
        edge_active = model.edge_active(active, width_factor)
        return Solution(model.series(x), cost, bound, norm, active, edge_active)

    def _run(
        self, cuts: _Cuts, constraints: Array, mu: float, gap: float, retries: int = 0
    ) -> cutting.Solution:
        planes = self._make(cuts, self.gap, self.model.back_off)
        planes.held, planes.history = cuts.rows(constraints), self.history
        try:
            for _ in range(retries):  # each goes on from the cuts that are left
                with contextlib.suppress(NoSolution):
                    return planes.solve(mu, gap)
            return planes.solve(mu, gap)
        finally:
            self.iterations += planes.iterations
            self.evaluations += planes.evaluations


def with_pointing(make: SolverFactory, problem: LineProblem) -> Solver:
    """A solver for any problem, from one that can only fix the beam's slope or leave it free."""
    least, most = problem.slopes
    return make(problem) if least == most else _SlopeRange(make, problem)


class _SlopeRange:
    """The problem is convex: if the free slope breaks a limit, the optimum is on that limit."""

    def __init__(self, make: SolverFactory, problem: LineProblem) -> None:
        self._make, self._problem = make, problem
        self._free = make(problem)
        self._fixed: dict[float, Solver] = {}
        self.name, self.gap = self._free.name, self._free.gap
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None

    def solve(self, mu: float, width_factor: float, gap: float) -> Solution:
        solution = self._run(self._free, mu, width_factor, gap)
        (least, most), slope = self._problem.slopes, self._problem.slope(solution.x)
        if least <= slope <= most:
            return solution
        limit = least if slope < least else most
        if limit not in self._fixed:
            self._fixed[limit] = self._make(replace(self._problem, slopes=(limit, limit)))
        return self._run(self._fixed[limit], mu, width_factor, gap)

    def _run(self, solver: Solver, mu: float, width_factor: float, gap: float) -> Solution:
        solver.history = self.history
        solver.iterations, solver.evaluations = self.iterations, self.evaluations
        try:
            return solver.solve(mu, width_factor, gap)
        finally:
            self.iterations, self.evaluations = solver.iterations, solver.evaluations
