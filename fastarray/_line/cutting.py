"""The exchange method in its safe form: peaks are added as cutting planes.

Old constraints stay while they bind, so the cost rises every round. It converges more
slowly than moving the nodes does, but on any problem, and it proves infeasibility.
"""

from __future__ import annotations

import time
from collections.abc import Callable

from fastarray._line.protocol import Model, Solution, Step
from fastarray._solve.dense import ActiveSet, Whitener
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_RELEASES = 20  # then constraints that the main lobe has swallowed stay, which ends any cycle


class CuttingPlanes:
    name = "exchange"

    def __init__(
        self,
        model: Model,
        max_norm: float,
        gap: float = 1e-6,
        on_round: Callable[[float], None] | None = None,
        rounds: int = 300,
    ) -> None:
        self.model, self.max_norm, self.gap, self.on_round = model, max_norm, gap, on_round
        self.rounds, self.iterations, self.evaluations = rounds, 0, 0
        self.history: list[Step] | None = None
        self._last: tuple[float, Array] | None = None

    def _empty_pool(self, mu: float, slack: float) -> tuple[Whitener, ActiveSet]:
        whitener = Whitener(self.model.gram(mu))
        rows, values = self.model.equalities()
        return whitener, ActiveSet(whitener.rows(rows), values, slack, ceiling(mu, self.max_norm))

    def bound(self, mu: float, tags: Array) -> float:
        """The least cost of any pattern that meets these constraints."""
        whitener, pool = self._empty_pool(mu, 1e-9)
        pool.add(whitener.rows(self.model.rows(tags)), tags)
        pool.solve()
        return pool.bound()[0]

    def solve(self, mu: float, stretch: float, gap: float, tags: Array | None = None) -> Solution:
        model = self.model
        whitener, pool = self._empty_pool(mu, model.slack)
        if tags is None:
            warm = self._last is not None and self._last[0] == stretch
            tags = self._last[1] if self._last and warm else model.first_tags(stretch)
        releases, doubts, x = 0, 0, None
        for _ in range(self.rounds):
            self.iterations += 1
            self.evaluations += 1
            pool.add(whitener.rows(model.rows(tags)), tags)
            assert pool.tags is not None
            tags = tags[:0]
            try:
                y = pool.solve()
            except NoSolution:
                # Constraints inside the widest main lobe need not hold for other patterns.
                doubtful = model.doubtful(pool.tags, stretch)
                doubts += 1
                if doubts > 2 or not doubtful.any():
                    raise
                pool.restart()
                pool.keep(~doubtful)
                continue
            x, cost = whitener.restore(y), float(y @ y)
            tags, heights = model.search(x, stretch, 1.0 - 0.5 * pool.slack)
            worst = float(heights.max(initial=0.0))
            if self.history is not None:
                self.history.append(Step(time.perf_counter(), cost, worst))
            if self.on_round:
                self.on_round(worst)
            binding = pool.binding()
            if releases < _RELEASES:
                swallowed = model.swallowed(pool.tags, stretch)
                if (swallowed & binding).any():
                    releases += 1
                    pool.keep(~swallowed)
                    continue
            if worst > 1.0:
                # A row this slack was cut off by a better one on the same lobe.
                pool.keep(binding | (pool.heights() > 1.0 - 4.0 * (worst - 1.0 + pool.slack)))
                continue
            bound, pull = pool.bound()
            if pull * pool.slack > gap * cost and pool.slack > 1e-10:
                pool.slack = 0.8 * gap * cost / pull
                pool.restart()
                continue
            active = pool.tags[binding]
            self._last = stretch, active
            pressed = model.pressed(active, stretch)
            return Solution(x, cost, bound, model.norm(x), active, pressed)
        raise ConvergenceError(f"the exchange solver did not settle in {self.rounds} rounds", x)


def ceiling(mu: float, max_norm: float) -> float:
    """A cost that no acceptable pattern has: its power is at most about that of one element."""
    return 100.0 + mu * min(max_norm, 1e12)
