"""The line's dense solvers: cutting planes, and the pointing constraint near endfire."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from fastarray._line.cutting import CuttingPlanes
from fastarray._line.dense_model import LineModel
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solution, Solver, Step
from fastarray._types import Array

SolverFactory = Callable[[LineProblem], Solver]


class Safeguard(CuttingPlanes):
    """Cutting planes that answer with a series."""

    def __init__(self, problem: LineProblem, max_norm: float) -> None:
        super().__init__(LineModel(problem), max_norm)
        self.problem = problem

    def solve(self, mu: float, stretch: float, gap: float, tags: Array | None = None) -> Solution:
        solution = super().solve(mu, stretch, gap, tags)
        return solution._replace(x=self.problem.series(solution.x))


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
