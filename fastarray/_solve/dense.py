"""Dense building blocks: whitening by the Gram matrix, and the finite problem's solution."""

from __future__ import annotations

import numpy as np

from fastarray._solve.active_set import INFEASIBLE, PRICE, SOLVED, active_set_steps
from fastarray._solve.faults import NoSolution, precision_error
from fastarray._types import Array
from fastarray.errors import ConvergenceError


class Whitener:
    """The change of variables y = Lᵀx, Q = L·Lᵀ, under which the cost is ‖y‖²."""

    def __init__(self, gram: Array) -> None:
        self.size = len(gram)
        if gram.ndim == 1:
            self.factor = np.sqrt(gram)
            return
        from scipy.linalg import lapack

        # The transpose is the same matrix in LAPACK's order, so it is factored in place.
        self.factor, failed = lapack.dpotrf(gram.T, lower=True, overwrite_a=True)
        if failed or lapack.dtrcon(self.factor, uplo="L")[0] < 3e-8:
            raise precision_error()

    def _solve(self, right: Array, transposed: bool) -> Array:
        from scipy.linalg import lapack

        return np.asarray(lapack.dtrtrs(self.factor, right, lower=True, trans=transposed)[0])

    def rows(self, rows: Array) -> Array:
        if self.factor.ndim == 1 or not len(rows):
            return rows / (self.factor if self.factor.ndim == 1 else 1.0)
        return self._solve(rows.T, False).T

    def restore(self, y: Array) -> Array:
        return (y.T / self.factor).T if self.factor.ndim == 1 else self._solve(y, True)


class ActiveSet:
    """The shortest y under some equalities and a changing pool of tagged rows·y ≤ 1 - slack."""

    def __init__(self, rows: Array, values: Array, slack: float, ceiling: float) -> None:
        self.size, self.fixed = rows.shape[1], len(rows)
        self.slack, self.ceiling = slack, ceiling
        self._width = -(-self.size // 16) * 16
        self._rows, self._values = self._pad(rows), values
        self.tags: Array | None = None
        room = self.size + 1
        self._basis, self._lower = np.empty((room, self._width)), np.empty((room, room))
        self._duals, self._active = np.empty((3, room)), np.empty(room, np.int64)
        self.restart()

    def _pad(self, rows: Array) -> Array:
        padded = np.zeros((len(rows), self._width))
        padded[:, : self.size] = rows
        return padded

    def restart(self) -> None:
        """Forget the solution and keep the pool."""
        self._y, self._count = np.zeros(self._width), 0

    def add(self, rows: Array, tags: Array) -> None:
        self._rows = np.vstack((self._rows, self._pad(rows)))
        self.tags = tags if self.tags is None else np.vstack((self.tags, tags))

    def binding(self) -> Array:
        """Which rows of the pool are active."""
        flags = np.zeros(len(self._rows), bool)
        flags[self._active[: self._count]] = True
        return flags[self.fixed :]

    def heights(self) -> Array:
        return np.asarray(self._rows[self.fixed :] @ self._y)

    def keep(self, wanted: Array) -> None:
        """Shrink the pool. Losing an active row restarts the solution."""
        assert self.tags is not None
        if (self.binding() & ~wanted).any():
            self.restart()
        every = np.concatenate((np.ones(self.fixed, bool), wanted))
        self._active[: self._count] = (np.cumsum(every) - 1)[self._active[: self._count]]
        self._rows, self.tags = self._rows[every], self.tags[wanted]

    def solve(self) -> Array:
        limits = np.full(len(self._rows), 1.0 - self.slack)
        limits[: self.fixed] = self._values
        excess = np.empty(len(limits))
        # Short calls, so that Ctrl-C is seen.
        budget = max(8, 100_000_000 // (self._width * (len(limits) + 1)))
        for _ in range(10 + 100 * (len(limits) + self.size) // budget):
            status, self._count = active_set_steps(
                self._rows,
                limits,
                self.fixed,
                0.1 * self.slack,
                self.ceiling,
                budget,
                self._y,
                self._basis,
                self._lower,
                self._duals,
                self._active,
                self._count,
                excess,
            )
            if status == SOLVED:
                return self._y[: self.size].copy()
            if status == INFEASIBLE:
                raise NoSolution
        raise ConvergenceError("the active-set method stalled on rounding errors")

    def bound(self) -> tuple[float, float]:
        """A lower bound on the cost at the true limit, and minus its derivative in the limit."""
        active = self._active[: self._count]
        prices = self._duals[PRICE, : self._count].copy()
        free = active < self.fixed
        prices[~free] = np.maximum(prices[~free], 0.0)
        pull = 2.0 * float(prices[~free].sum())
        y = prices @ self._rows[active]
        return float(-y @ y - 2.0 * prices[free] @ self._values[active[free]] - pull), pull
