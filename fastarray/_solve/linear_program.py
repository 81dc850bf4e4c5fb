"""A linear program under a growing pool of cuts, solved by the dual active-set method.

The feasible point nearest to -cost·distance minimises cost·x + ‖x‖²/(2·distance). Far enough
away that is the linear program's own optimum (Mangasarian and Meyer, 1979), so the method
for quadratic programs serves, and keeps its warm start and its proof of infeasibility.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._solve.active_set import INFEASIBLE, MULTIPLIER, SOLVED, active_set_steps
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_WORK_PER_CALL = 100_000_000  # multiplications, so that Ctrl-C is seen
_STEPS_PER_UNKNOWN = 400  # a solve takes under 20; more means that rounding has made a cycle


class LinearProgram:
    """The least cost·x with rows·x ≤ limits - margins, each row met to ``tolerance``."""

    def __init__(self, cost: Array, distance: float, tolerance: float) -> None:
        self.cost, self.distance, self.tolerance = cost, distance, tolerance
        size, width = cost.size, -(-cost.size // 16) * 16
        self._rows, self._limits, self._margins = np.zeros((0, width)), np.zeros(0), np.zeros(0)
        self.labels = np.zeros((0, 2))  # the caller's name for each row
        self._x = np.zeros(width)
        self._x[:size] = -distance * cost
        self._basis, self._lower = np.empty((size + 1, width)), np.zeros((size + 1, size + 1))
        self._duals, self._active = np.empty((3, size + 1)), np.empty(size + 1, np.int64)
        self._count = 0

    @property
    def binding(self) -> Array:
        """The indices of the rows that hold the solution."""
        return self._active[: self._count]

    @property
    def multipliers(self) -> Array:
        """Of the binding rows."""
        return np.maximum(self._duals[MULTIPLIER, : self._count], 0.0) / self.distance

    def add(self, rows: Array, limits: Array, margins: Array, labels: Array) -> None:
        padded = np.zeros((len(rows), self._x.size))
        padded[:, : self.cost.size] = rows
        self._rows, self.labels = np.vstack((self._rows, padded)), np.vstack((self.labels, labels))
        self._limits = np.append(self._limits, limits)
        self._margins = np.append(self._margins, margins)

    def solve(self) -> Array:
        aims, excess = self._limits - self._margins, np.empty(self._limits.size)
        budget = max(8, _WORK_PER_CALL // self._x.size**2)
        for _ in range(2 + _STEPS_PER_UNKNOWN * self.cost.size // budget):
            status, self._count = active_set_steps(
                self._rows,
                aims,
                0,
                self.tolerance,
                math.inf,
                budget,
                self._x,
                self._basis,
                self._lower,
                self._duals,
                self._active,
                self._count,
                excess,
            )
            if status == INFEASIBLE:
                raise NoSolution
            self._restore_binding_rows(aims)
            if status == SOLVED:
                return self._x[: self.cost.size].copy()
        raise ConvergenceError("the linear program stalled on rounding errors")

    def _restore_binding_rows(self, aims: Array) -> None:
        """The long way from the start leaves rounding errors that the steps never look at."""
        from scipy.linalg import lapack

        count = self._count
        if count:
            errors = aims[self.binding] - self._rows[self.binding] @ self._x
            steps = lapack.dtrtrs(self._lower[:count, :count].T, errors, trans=True)[0]
            self._x += steps @ self._basis[:count]

    def bound(self, largest: Array) -> float:
        """By weak duality, no x within the limits, and with |x| ≤ largest, costs less."""
        multipliers = self.multipliers
        residual = self.cost + (multipliers @ self._rows[self.binding])[: self.cost.size]
        return float(-multipliers @ self._limits[self.binding] - np.abs(residual) @ largest)
