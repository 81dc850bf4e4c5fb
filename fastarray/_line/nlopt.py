"""NLopt's SLSQP and MMA on a line problem.

Each round gives NLopt one constraint for each sidelobe near its limit: the height of that
lobe's peak, wherever the peak has moved to. NLopt works in the span of Q⁻¹Cᵀ, which holds
the optimum and has a few dozen dimensions. Rounds repeat until the dual bound closes.
"""

from __future__ import annotations

import math
import time

import numpy as np
from scipy import linalg

from fastarray._line.cutting import CuttingPlanes, ceiling
from fastarray._line.dense_model import LineModel
from fastarray._line.nlopt_round import Round, orthonormal
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solution, Step
from fastarray._line.tracking import Tracker
from fastarray._solve.dense import ActiveSet, Whitener
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_ROUNDS = 80
_TRACKED = 0.7  # lobes that reach this share of their limit get a constraint


class Nlopt:
    def __init__(self, name: str, problem: LineProblem, max_norm: float) -> None:
        self.name, self.model, self.max_norm = name, LineModel(problem), max_norm
        self.gap = 1e-6 if name == "slsqp" else 1e-3
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None
        self._last: tuple[float, Array] | None = None

    def _prove(self, mu: float, stretch: float, gap: float, tags: Array | None) -> float:
        """A tight bound from cutting planes, which lend nothing else.

        Where peaks shift easily, holding them at their present places bounds loosely.
        """
        prover = CuttingPlanes(LineModel(self.model.problem), self.max_norm)
        return prover.solve(mu, stretch, 0.25 * gap, tags).bound

    def solve(self, mu: float, stretch: float, gap: float) -> Solution:
        model = self.model
        whitener = Whitener(model.gram(mu))
        fixed, values = model.equalities()
        fixed = whitener.rows(fixed)
        # The equalities are eliminated, since MMA takes none: y = origin + (rest ⊥ pinned).
        origin = linalg.lstsq(fixed, values, cond=1e-13, check_finite=False)[0]
        if np.abs(fixed @ origin - values).max() > 1e-9:
            raise NoSolution
        pinned = orthonormal(fixed.T)[0]
        warm = self._last is not None and self._last[0] == stretch
        tags = self._last[1] if self._last and warm else model.first_tags(stretch)
        slack, worst, cost = max(model.slack, 2.0 * gap), math.inf, math.inf
        y, x, tight = None, origin, None
        patience = 12 if model.problem.n > 32 else 40  # short, deep lines widen slowly
        for turn in range(_ROUNDS):
            self.iterations += 1
            step = Round(model, whitener, origin, pinned, tags, slack)
            near = worst < 1.1  # far from the optimum, a lobe is not yet where its window is
            if y is None and self.name == "slsqp" and len(step.chosen):
                y = step.classical_start()
                near = not model.search(whitener.restore(y), stretch, 1.25)[1].size
            tracker = Tracker(model, tags, stretch) if near and len(tags) else None
            y = (step.slsqp if self.name == "slsqp" else step.mma)(y, tracker, self.gap)
            self.evaluations += step.evaluations
            x, before, cost = whitener.restore(y), cost, float(y @ y)
            tags, heights = model.search(x, stretch, _TRACKED)
            worst = float(heights.max(initial=0.0))
            if self.history is not None:
                self.history.append(Step(time.perf_counter(), cost, worst))
            if turn == patience and tight is None:  # it may be that no solution exists
                tight = self._prove(mu, stretch, gap, None)
            if worst > 1.01:
                continue
            relaxed = ActiveSet(fixed, values, model.slack, ceiling(mu, self.max_norm))
            relaxed.add(whitener.rows(model.rows(tags)), tags)
            try:
                relaxed.solve()
            except NoSolution:
                continue
            bound, pull = relaxed.bound()
            stalled = worst <= 1.0 and abs(before - cost) < gap * cost < cost - bound
            if stalled and tight is None:
                tight = self._prove(mu, stretch, gap, tags)
            if tight is not None and tight <= cost:
                bound = max(bound, tight)
            if worst <= 1.0 + 5e-5 and -1e-7 <= 1.0 - bound / cost <= 1.2 * gap:
                self._last, active = (stretch, tags), tags[relaxed.binding()]
                pressed = model.pressed(active, stretch)
                return Solution(model.series(x), cost, bound, model.norm(x), active, pressed)
            if pull * slack > 0.6 * gap * cost:
                slack = max(0.5 * gap * cost / pull, 0.01 * slack)
        raise ConvergenceError(
            f"solver={self.name!r} did not close its bound in {_ROUNDS} rounds; "
            "the exchange solver is the sturdier one",
            x,
        )
