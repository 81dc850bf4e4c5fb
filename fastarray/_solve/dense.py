"""Dense building blocks: whitening by the Gram matrix, and the finite problem's solution."""

from __future__ import annotations

from abc import ABC, abstractmethod

import numpy as np

from fastarray._solve.active_set import INFEASIBLE, MULTIPLIER, SOLVED, active_set_steps
from fastarray._solve.faults import NoSolution, precision_error
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_LEAST_CONDITION = 3e-8  # of the factor; its square is then at the edge of double precision
_WORK_A_CALL = 100_000_000  # multiplications, so that Ctrl-C is seen


class Metric(ABC):
    """A change of variables from x to y, under which the cost is ‖y‖²."""

    @abstractmethod
    def rows(self, rows: Array) -> Array:
        """Rows on x, as rows on y."""

    @abstractmethod
    def restore(self, y: Array) -> Array: ...

    def equalities(self, rows: Array) -> Array:
        """The same as ``rows``, to full precision."""
        return self.rows(rows)


class RoughMetric(Metric):
    """One whose ‖y‖² only approaches the cost xᵀMx, so costs and bounds are worked out again."""

    @abstractmethod
    def cost(self, x: Array) -> float: ...

    @abstractmethod
    def dual_cost(self, row: Array) -> float:
        """At least rowᵀ·M⁻¹·row."""


class Whitener(Metric):
    """y = Lᴴx, for a cost xᴴQx with Q = L·Lᴴ. It takes Q or its diagonal, and overwrites it."""

    def __init__(self, gram: Array) -> None:
        self.size, self.condition = len(gram), 1.0
        if gram.ndim == 1:
            self.factor = np.sqrt(gram)
            return
        from scipy.linalg import get_lapack_funcs

        factorise, condition, self._solve = get_lapack_funcs(("potrf", "trcon", "trtrs"), [gram])
        # LAPACK reads the transpose, which is the conjugate; so it is factored in place.
        if np.iscomplexobj(gram):
            np.conjugate(gram, out=gram)
        self.factor, failed = factorise(gram.T, lower=True, overwrite_a=True, clean=False)
        self.condition = 0.0 if failed else float(condition(self.factor, uplo="L")[0])
        if self.condition < _LEAST_CONDITION:
            raise precision_error()

    def rows(self, rows: Array) -> Array:
        if self.factor.ndim == 1 or not len(rows):
            return rows / (self.factor if self.factor.ndim == 1 else 1.0)
        return np.asarray(self._solve(self.factor, rows.T.conj(), lower=True)[0].T.conj())

    def restore(self, y: Array) -> Array:
        if self.factor.ndim == 1:
            return (y.T / self.factor).T
        return np.asarray(self._solve(self.factor, y, lower=True, trans=2)[0])


class PairedWhitener(Metric):
    """The same for x = (Re w, Im w). Factoring w's own matrix halves the work, or quarters it."""

    def __init__(self, gram: Array) -> None:
        self._inner, self._is_real = Whitener(gram), not np.iscomplexobj(gram)
        self.condition = self._inner.condition

    def rows(self, rows: Array) -> Array:
        size = self._inner.size
        if self._is_real:
            return self._inner.rows(rows.reshape(-1, size)).reshape(rows.shape)
        whitened = self._inner.rows(rows[:, :size] - 1j * rows[:, size:])
        return np.hstack((whitened.real, -whitened.imag))

    def restore(self, y: Array) -> Array:
        parts = y.reshape(2, -1)
        if self._is_real:
            return self._inner.restore(parts.T).T.ravel()
        weights = self._inner.restore(parts[0] + 1j * parts[1])
        return np.concatenate((weights.real, weights.imag))


class Bordered(Metric):
    """A metric with one more unknown, which adds weight·x[-1]² to the cost."""

    def __init__(self, inner: Metric, weight: float) -> None:
        self._inner, self._root = inner, weight**0.5

    def rows(self, rows: Array) -> Array:
        return np.column_stack((self._inner.rows(rows[:, :-1]), rows[:, -1] / self._root))

    def restore(self, y: Array) -> Array:
        return np.append(self._inner.restore(y[:-1]), y[-1] / self._root)


class ActiveSet:
    """The shortest y under equalities and a changing pool of labelled rows·y ≤ limit - back_off."""

    def __init__(self, rows: Array, values: Array, back_off: float, ceiling: float) -> None:
        self.size, self.fixed = rows.shape[1], len(rows)
        self.back_off, self.ceiling = back_off, ceiling
        self._width = -(-self.size // 16) * 16
        self._rows = self._store = np.zeros((0, self._width))  # the rows are its first part
        self._append(rows)
        self._values = values  # then the pool's limits
        self.labels: Array | None = None
        self._make_room(0)
        self.restart()

    def _make_room(self, kept: int) -> None:
        """At most one row for each unknown can be active, but usually far fewer are."""
        room = min(self.size, 2 * len(self._rows) + 64) + 1
        former = (self._basis, self._lower, self._duals, self._active) if kept else None
        self._basis: Array = np.empty((room, self._width))
        self._lower: Array = np.empty((room, room))
        self._duals: Array = np.empty((3, room))
        self._active: Array = np.empty(room, np.int64)
        if former is not None:
            self._basis[:kept], self._lower[:kept, :kept] = (
                former[0][:kept],
                former[1][:kept, :kept],
            )
            self._duals[:, :kept], self._active[:kept] = former[2][:, :kept], former[3][:kept]

    def _append(self, rows: Array) -> None:
        count, total = len(self._rows), len(self._rows) + len(rows)
        if total > len(self._store):
            self._store = np.zeros((2 * total, self._width))
            self._store[:count] = self._rows
        self._rows = self._store[:total]
        self._rows[count:, : self.size] = rows

    def restart(self) -> None:
        """Forget the solution and keep the pool."""
        self._y, self._count = np.zeros(self._width), 0

    def add(self, rows: Array, labels: Array, limits: Array | None = None) -> None:
        """Limits are 1 unless they are given."""
        self._append(rows)
        self._values = np.append(self._values, np.ones(len(rows)) if limits is None else limits)
        if len(self._basis) <= min(self.size, len(self._rows) + 1):
            self._make_room(self._count)
        self.labels = labels if self.labels is None else np.vstack((self.labels, labels))

    def binding(self) -> Array:
        """Which rows of the pool are active."""
        flags = np.zeros(len(self._rows), bool)
        flags[self._active[: self._count]] = True
        return flags[self.fixed :]

    def heights(self) -> Array:
        """Each row's value, shifted so that 1 is its limit."""
        return np.asarray(self._rows[self.fixed :] @ self._y + (1.0 - self._values[self.fixed :]))

    def keep(self, wanted: Array) -> None:
        """Shrink the pool. Losing an active row restarts the solution."""
        assert self.labels is not None
        if (self.binding() & ~wanted).any():
            self.restart()
        every = np.concatenate((np.ones(self.fixed, bool), wanted))
        self._active[: self._count] = (np.cumsum(every) - 1)[self._active[: self._count]]
        kept, self._values = self._rows[every], self._values[every]
        self._rows = self._store[: len(kept)]
        self._rows[:] = kept
        self.labels = self.labels[wanted]

    def solve(self) -> Array:
        limits = self._values.copy()
        limits[self.fixed :] -= self.back_off
        excess = np.empty(len(limits))
        budget = max(8, _WORK_A_CALL // (self._width * (len(limits) + 1)))
        for _ in range(10 + 100 * (len(limits) + self.size) // budget):
            status, self._count = active_set_steps(
                self._rows,
                limits,
                self.fixed,
                0.1 * self.back_off,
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

    def multipliers(self) -> tuple[Array, Array]:
        """Which rows are active, counting the equalities first; and their multipliers."""
        active, found = self._active[: self._count], self._duals[MULTIPLIER, : self._count]
        return active, np.where(active < self.fixed, found, np.maximum(found, 0.0))

    def bound(self) -> tuple[float, float]:
        """A lower bound on the cost at the true limit, and minus its derivative in the limit."""
        active, multipliers = self.multipliers()
        y, total = multipliers @ self._rows[active], multipliers[active >= self.fixed].sum()
        return float(-y @ y - 2.0 * multipliers @ self._values[active]), 2.0 * float(total)
