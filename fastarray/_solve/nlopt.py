"""NLopt's SLSQP and MMA on any problem that gives cuts.

The rounds are those of the cutting planes, but every point comes from NLopt. The active-set
method lends only proofs: the bound on the cost, and that cuts contradict each other.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fastarray._solve.cutting import CuttingPlanes, Problem
from fastarray._solve.dense import ActiveSet, Metric
from fastarray._solve.lagrangian import Lagrangian
from fastarray._solve.nlopt_round import GAPS, orthonormal, plane_of
from fastarray._solve.working_set import WorkingSet
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_UNKNOWNS = 1024  # a step of either method takes their cube, and SLSQP's cannot be interrupted
_METHODS: dict[str, type[WorkingSet | Lagrangian]] = {"slsqp": WorkingSet, "mma": Lagrangian}
_ON_LIMIT = 0.2  # of the back-off: how near its aim a row must come
_FELT = 1e-3  # of the largest multiplier; MMA's point stays a little inside the rows that bind
_SHORTEST = 1e-9  # a row that the equalities leave less of is not scaled up to unit length


class NloptPool(ActiveSet):
    """A pool of cuts whose shortest y is NLopt's. The active set is solved only for a proof."""

    def __init__(
        self, solver: CuttingPlanes, rows: Array, values: Array, back_off: float, ceiling: float
    ) -> None:
        super().__init__(rows, values, back_off, ceiling)
        self._solver, self._plane = solver, plane_of(rows, values)
        self._point, self._multipliers = self._plane.origin, np.zeros(0)
        self._is_proved = False

    def add(self, rows: Array, labels: Array, limits: Array | None = None) -> None:
        super().add(rows, labels, limits)
        self._multipliers = np.append(self._multipliers, np.zeros(len(rows)))

    def keep(self, wanted: Array) -> None:
        super().keep(wanted)
        self._multipliers = self._multipliers[wanted]

    def _cuts(self) -> tuple[Array, Array]:
        return self._rows[self.fixed :, : self.size], self._values[self.fixed :]

    def heights(self) -> Array:
        rows, limits = self._cuts()
        return np.asarray(rows @ self._point + 1.0 - limits)

    def binding(self) -> Array:
        """The rows that hold NLopt's point, and any that its bound rests on."""
        holding = self._multipliers > _FELT * self._multipliers.max(initial=0.0)
        holding |= self.heights() >= 1.0 - (1.0 + _ON_LIMIT) * self.back_off
        return holding | super().binding() if self._is_proved else holding

    def _excess(self) -> float:
        return float(self.heights().max(initial=0.0)) - 1.0 + self.back_off

    def solve(self) -> Array:
        (rows, limits), (origin, normals) = self._cuts(), self._plane
        kind, room = _METHODS[self._solver.name], limits - self.back_off - rows @ origin
        tolerance = max(_ON_LIMIT * self.back_off, kind.rough * min(self._excess(), 1.0))
        span, self._is_proved = orthonormal(rows.T, normals)[0], False
        if (room >= 0.0).all() or not span.size:
            self._point, self._multipliers = origin, np.zeros(room.size)
        else:
            rows = rows @ span
            lengths = np.maximum(np.linalg.norm(rows, axis=1), _SHORTEST / np.linalg.norm(origin))
            method = kind(rows / lengths[:, None], room / lengths, self._multipliers)
            z = method.solve(self._point @ span, tolerance / lengths, self.ceiling)
            self._point, self._multipliers = origin + span @ z, method.multipliers
            self._solver.evaluations += method.evaluations
        if not (self._excess() <= tolerance and self._point @ self._point <= self.ceiling):
            self.bound()  # raises if the cuts contradict each other
        return self._point

    def bound(self) -> tuple[float, float]:
        if not self._is_proved:
            self.restart()
            super().solve()
            self._is_proved = True
        return super().bound()


class NloptSolver(CuttingPlanes):
    def __init__(
        self,
        name: str,
        problem: Problem,
        gap: float,
        on_round: Callable[[float], None] | None = None,
    ) -> None:
        gap = max(gap, GAPS[name]) if name == "mma" else gap
        super().__init__(problem, gap, gap, on_round)
        self.name = name

    def _start(self, mu: float, back_off: float) -> tuple[Metric, ActiveSet]:
        rows, _ = self.problem.equalities()
        if rows.shape[1] > MAX_UNKNOWNS:
            raise SpecError(
                f"solver={self.name!r} takes up to {MAX_UNKNOWNS} real unknowns, and this request "
                f"has {rows.shape[1]} after symmetry is used; use solver='exchange'"
            )
        return super()._start(mu, back_off)

    def _empty_pool(self, rows: Array, values: Array, back_off: float, most: float) -> ActiveSet:
        return NloptPool(self, rows, values, back_off, most)

    def relaxed(self, mu: float) -> tuple[Array, float]:
        prover = CuttingPlanes(self.problem, self.gap, self.back_off)
        prover.held = self.held
        return prover.relaxed(mu)
