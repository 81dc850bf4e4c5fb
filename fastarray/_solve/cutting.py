"""Cutting planes for a quadratic cost under any convex constraints.

    minimise  power(x) + mu·norm(x)   subject to equalities, and every cut that the problem has

The solver holds a few cuts, finds the cheapest x that meets them, and asks the problem for those
that x breaks. Cuts stay while they bind, so the cost rises every round. Its multipliers give a
lower bound on the cost, and prove it when no x exists.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from fastarray._solve.dense import ActiveSet, Metric, RoughMetric
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_ROUNDS = 400
_WITHDRAWALS = 20  # then withdrawn cuts stay, which ends any cycle
_DOUBTS = 1  # how often a contradiction is blamed on provisional cuts
_LEAST_BACK_OFF = 1e-10  # less is lost in rounding
_BACK_OFF_SHARE = 0.7  # of the gap that the back-off may give away; the multipliers still grow
_NEARLY_MET = 1.02  # a load at which the multipliers are close to their last values
_STALE = 4.0  # a cut this many times further inside than the worst load is over has a successor
_WORTH_DROPPING = 0.75  # with more of the cuts wanted, copying them costs more than the rest do


class Rows(NamedTuple):
    """rows·x ≤ limits, scaled to about 1. Each has a label: numbers that only the problem reads."""

    rows: Array
    limits: Array
    labels: Array

    def take(self, which: Array) -> Rows:
        return Rows(self.rows[which], self.limits[which], self.labels[which])


class Problem(Protocol):
    def metric(self, mu: float) -> Metric: ...

    def norm(self, x: Array) -> float: ...

    def most_cost(self, mu: float) -> float:
        """A cost that no acceptable x exceeds."""

    def equalities(self) -> tuple[Array, Array]:
        """Rows and values."""

    def visit(self, x: Array) -> None:
        """Make x the point that the next two methods are about."""

    def separate(self, floor: float) -> tuple[Rows, float]:
        """The cuts whose load reaches the floor, and the worst load. At most 1 accepts x."""

    def withdrawn(self, labels: Array) -> Array:
        """Which provisional cuts no longer apply."""

    def provisional(self, labels: Array) -> Array:
        """Which cuts some acceptable x may break. A convex problem has none."""


class Solution(NamedTuple):
    x: Array
    cost: float
    bound: float  # no x that meets the binding cuts costs less
    norm: float
    binding: Array  # their labels


class Step(NamedTuple):
    """One point of a convergence history."""

    seconds: float
    cost: float
    worst: float  # the largest load


class Solver(Protocol):
    name: str
    gap: float  # the relative distance to the bound that it promises
    iterations: int
    evaluations: int
    history: list[Step] | None  # a list here is filled in

    def solve(self, mu: float, gap: float) -> Solution: ...


class CuttingPlanes:
    """It keeps its cuts, so the next solve starts warm.

    Cuts aim a fraction ``back_off`` inside their limits, so that the rounds end.
    """

    name = "exchange"

    def __init__(
        self,
        problem: Problem,
        gap: float,
        back_off: float,
        on_round: Callable[[float], None] | None = None,
        rounds: int = _ROUNDS,
    ) -> None:
        self.problem, self.gap, self.back_off = problem, gap, back_off
        self.on_round, self.rounds = on_round, rounds
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None
        self._held: list[Rows] = []  # joined only when they are read, which spares most copies

    @property
    def held(self) -> Rows | None:
        if len(self._held) > 1:
            self._held = [Rows(*map(np.concatenate, zip(*self._held, strict=True)))]
        return self._held[0] if self._held else None

    @held.setter
    def held(self, cuts: Rows | None) -> None:
        self._held = [] if cuts is None else [cuts]

    def _empty_pool(self, rows: Array, values: Array, back_off: float, most: float) -> ActiveSet:
        return ActiveSet(rows, values, back_off, most)

    def _start(self, mu: float, back_off: float) -> tuple[Metric, ActiveSet]:
        metric, (rows, values) = self.problem.metric(mu), self.problem.equalities()
        pool = self._empty_pool(
            metric.equalities(rows), values, back_off, self.problem.most_cost(mu)
        )
        if self.held is not None:
            pool.add(metric.rows(self.held.rows), self.held.labels, self.held.limits)
        return metric, pool

    def relaxed(self, mu: float) -> tuple[Array, float]:
        """The cheapest x under only the cuts now held, and so a bound on the cost."""
        metric, pool = self._start(mu, _LEAST_BACK_OFF)
        return metric.restore(pool.solve()), self._bound(metric, pool)

    def _bound(self, metric: Metric, pool: ActiveSet) -> float:
        if not isinstance(metric, RoughMetric):
            return pool.bound()[0]
        (rows, values), (active, multipliers) = self.problem.equalities(), pool.multipliers()
        if self.held is not None:
            rows, values = np.vstack((rows, self.held.rows)), np.append(values, self.held.limits)
        limit = float(multipliers @ values[active])
        return -metric.dual_cost(multipliers @ rows[active]) - 2.0 * limit

    def _add(self, metric: Metric, pool: ActiveSet, cuts: Rows) -> None:
        pool.add(metric.rows(cuts.rows), cuts.labels, cuts.limits)
        self._held.append(cuts)

    def _keep(self, pool: ActiveSet, wanted: Array) -> None:
        if not wanted.all() and self.held is not None:
            pool.keep(wanted)
            self.held = self.held.take(wanted)

    def _cheapest(self, pool: ActiveSet, doubts: list[int]) -> Array:
        """The optimum under the cuts held. A contradiction must hold at the true limits."""
        while True:
            try:
                return pool.solve()
            except NoSolution:
                if self.held is None:
                    raise
                pool.restart()
                provisional = self.problem.provisional(self.held.labels)
                if provisional.any():
                    if not doubts:
                        raise
                    doubts.pop()
                    self._keep(pool, ~provisional)
                elif pool.back_off > _LEAST_BACK_OFF * 1e3:
                    pool.back_off *= 1e-2
                else:
                    raise

    def _narrow_back_off(self, pool: ActiveSet, cost: float, gap: float) -> bool:
        """Shrink the back-off if it gives away more than the gap."""
        multiplier_sum = pool.bound()[1]
        if multiplier_sum * pool.back_off <= gap * cost or pool.back_off <= _LEAST_BACK_OFF:
            return False
        pool.back_off = max(_BACK_OFF_SHARE * gap * cost / multiplier_sum, _LEAST_BACK_OFF)
        pool.restart()
        return True

    def _withdraw(self, pool: ActiveSet) -> bool:
        if pool.labels is None or not (binding := pool.binding()).any():
            return False
        wanted = np.ones(binding.size, bool)
        wanted[binding] = ~self.problem.withdrawn(pool.labels[binding])
        if wanted.all():
            return False
        wanted[~binding] = ~self.problem.withdrawn(pool.labels[~binding])
        self._keep(pool, wanted)
        return True

    def solve(self, mu: float, gap: float) -> Solution:
        """To within a relative gap of the bound."""
        problem, (metric, pool) = self.problem, self._start(mu, self.back_off)
        withdrawals, doubts, worst, x = 0, [*range(_DOUBTS)], np.inf, None
        for _ in range(self.rounds):
            self.iterations += 1
            self.evaluations += 1
            y = self._cheapest(pool, doubts)
            if worst < _NEARLY_MET and self._narrow_back_off(pool, float(y @ y), gap):
                y = self._cheapest(pool, doubts)
            x, cost = metric.restore(y), float(y @ y)
            problem.visit(x)
            cuts, worst = problem.separate(1.0 - 0.5 * pool.back_off)
            if self.history is not None:
                self.history.append(Step(time.perf_counter(), cost, worst))
            if self.on_round:
                self.on_round(worst)
            if withdrawals < _WITHDRAWALS and self._withdraw(pool):
                withdrawals += 1
                self._add(metric, pool, cuts)  # or the rounds would return to where they were
                continue
            if worst > 1.0:
                fresh = pool.heights() > 1.0 - _STALE * (worst - 1.0 + pool.back_off)
                if (wanted := pool.binding() | fresh).sum() < _WORTH_DROPPING * wanted.size:
                    self._keep(pool, wanted)
                self._add(metric, pool, cuts)
                continue
            if not self._narrow_back_off(pool, cost, gap):
                labels = cuts.labels[:0] if pool.labels is None else pool.labels[pool.binding()]
                cost = metric.cost(x) if isinstance(metric, RoughMetric) else cost
                return Solution(x, cost, self._bound(metric, pool), problem.norm(x), labels)
        raise ConvergenceError(f"the {self.name} solver did not settle in {self.rounds} rounds", x)
