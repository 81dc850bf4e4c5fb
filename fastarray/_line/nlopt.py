"""NLopt's SLSQP and MMA on a line problem.

Each round gives NLopt one constraint for each sidelobe near its limit: the height of that
lobe's peak, wherever the peak has moved to. NLopt works in the span of Q⁻¹Cᵀ, which holds
the optimum and has a few dozen dimensions. Rounds repeat until the dual bound closes.
"""

from __future__ import annotations

import math
import time

import numpy as np

from fastarray._line.dense_model import LineModel
from fastarray._line.kernels.exchange import most_cost
from fastarray._line.kernels.records import PLACE
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solution, Step
from fastarray._line.safeguard import Safeguard
from fastarray._line.tracking import Tracker
from fastarray._solve.dense import ActiveSet, Whitener
from fastarray._solve.faults import NoSolution
from fastarray._solve.nlopt import NloptSolver
from fastarray._solve.nlopt_round import GAPS, Moving, Round, plane_of
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_ROUNDS = 80
# Rounds after which we ask whether a solution exists at all. Short, deep lines widen slowly.
_PATIENCE, _SHORT_PATIENCE, _SHORT = 12, 40, 32
# Heights, as shares of the limit.
_TRACKED = 0.7  # lobes that reach it get a constraint
_NEAR, _NEAR_START = 1.1, 1.25  # over these, a lobe is not yet where its window is
_WORTH_A_BOUND = 1.01
_MET = 1.0 + 5e-5  # under half of the 0.001 dB that is promised
# Shares of the gap.
_PROOF_SHARE, _CLOSED = 0.25, 1.2
_BACK_OFF_MOST, _BACK_OFF_AIM = 0.6, 0.5  # of the cost that is lost by aiming under the limits
_BACK_OFF_FALL = 0.01  # the most in one round
_ROUNDING = 1e-7  # by which a bound may pass the cost of weights that are a little over the level
# The floor's search steers by the norm, which is known only to the root of the gap. When that
# search drags on, each solve first tries for a gap that is smaller by this factor.
_USUAL_SOLVES, _SHARPER, _SHARP_ROUNDS = 6, 0.02, 10


class Nlopt:
    def __init__(self, name: str, problem: LineProblem, max_norm: float) -> None:
        self.name, self.model, self.max_norm = name, LineModel(problem), max_norm
        self.gap = GAPS[name]
        self.iterations = self.evaluations = self._solves = 0
        self.history: list[Step] | None = None
        self._last: tuple[float, Array] | None = None

    def _prove(
        self, mu: float, width_factor: float, gap: float, constraints: Array | None
    ) -> float:
        """A tight bound from cutting planes, which lend nothing else.

        Where peaks shift easily, holding them at their present places bounds loosely.
        """
        prover = Safeguard(self.model.problem, self.max_norm)
        return prover.solve(mu, width_factor, _PROOF_SHARE * gap, constraints).bound

    def _step(
        self,
        step: Round,
        whitener: Whitener,
        constraints: Array,
        width_factor: float,
        y: Array | None,
        near: bool,
    ) -> Array:
        """One run of NLopt. Near the optimum, its constraints follow their peaks."""
        model, moving = self.model, None
        if y is None and self.name == "slsqp" and step.chosen.size:
            y = step.classical_start()
            near = not model.search(whitener.restore(y), width_factor, _NEAR_START)[1].size
        if near and len(constraints):
            moving = Moving(
                Tracker(model, constraints, width_factor).rows,
                whitener.restore,
                lambda: whitener.rows(model.steering(constraints[:, PLACE], slopes=True)),
            )
        y = (step.slsqp if self.name == "slsqp" else step.mma)(y, moving, self.gap)
        self.iterations += 1
        self.evaluations += step.evaluations
        return y

    def solve(self, mu: float, width_factor: float, gap: float) -> Solution:
        model = self.model
        whitener = Whitener(model.gram(mu))
        fixed, values = model.equalities()
        fixed = whitener.rows(fixed)
        plane = plane_of(fixed, values)
        warm = self._last is not None and self._last[0] == width_factor
        constraints = (
            self._last[1] if self._last and warm else model.first_constraints(width_factor)
        )
        rows = whitener.rows(model.rows(constraints))
        self._solves, asked = self._solves + 1 if warm else 1, gap
        if self.name == "mma" and self._solves > _USUAL_SOLVES:
            gap *= _SHARPER
        back_off, worst, cost = max(model.back_off, 2.0 * gap), math.inf, math.inf
        y, tight = None, None
        patience = _PATIENCE if model.problem.n > _SHORT else _SHORT_PATIENCE
        for turn in range(_ROUNDS):
            if turn == _SHARP_ROUNDS:
                gap = asked
            step = Round(plane, rows, np.ones(len(rows)), back_off)
            y = self._step(step, whitener, constraints, width_factor, y, worst < _NEAR)
            x, before, cost = whitener.restore(y), cost, float(y @ y)
            constraints, heights = model.search(x, width_factor, _TRACKED)
            rows, worst = whitener.rows(model.rows(constraints)), float(heights.max(initial=0.0))
            if self.history is not None:
                self.history.append(Step(time.perf_counter(), cost, worst))
            if turn == patience and tight is None:
                tight = self._prove(mu, width_factor, gap, None)
            if worst > _WORTH_A_BOUND:
                continue
            relaxed = ActiveSet(fixed, values, model.back_off, most_cost(mu, self.max_norm))
            relaxed.add(rows, constraints)
            try:
                relaxed.solve()
            except NoSolution:
                continue
            bound, multiplier_sum = relaxed.bound()
            stalled = worst <= 1.0 and abs(before - cost) < gap * cost < cost - bound
            if stalled and tight is None:
                tight = self._prove(mu, width_factor, gap, constraints)
            if tight is not None and tight <= cost:
                bound = max(bound, tight)
            if worst <= _MET and -_ROUNDING <= 1.0 - bound / cost <= _CLOSED * gap:
                self._last, active = (width_factor, constraints), constraints[relaxed.binding()]
                at_edge = model.edge_active(active, width_factor)
                return Solution(
                    model.series(x), cost, min(bound, cost), model.norm(x), active, at_edge
                )
            if multiplier_sum * back_off > _BACK_OFF_MOST * gap * cost:
                aim = _BACK_OFF_AIM * gap * cost / multiplier_sum
                back_off = max(aim, _BACK_OFF_FALL * back_off)
        return self._on_cuts(mu, width_factor, asked)

    def _on_cuts(self, mu: float, width_factor: float, gap: float) -> Solution:
        """The same method as any array gets it: slower, but not trapped by superdirective lobes."""
        general = Safeguard(
            self.model.problem, self.max_norm, lambda cuts, *_: NloptSolver(self.name, cuts, gap)
        )
        general.history = self.history
        try:
            return general.solve(mu, width_factor, gap)
        except ConvergenceError as error:
            raise ConvergenceError(
                f"solver={self.name!r} did not close its bound; "
                "the exchange solver is the sturdier one",
                error.best,
            ) from error
        finally:
            self.iterations += general.iterations
            self.evaluations += general.evaluations
