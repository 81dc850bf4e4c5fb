"""The minimum efficiency, which is a limit on the norm, met by a search on its multiplier mu.

The norm falls as mu grows, and its excess over the least norm is close to a power of mu, so
secant steps on the logarithms find the limit quickly.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fastarray._solve.cutting import Solution, Solver
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError

SOLVE_SHARE = 0.4  # of the promised gap for the solver, and as much again for this search
_ROUGH = 1e-3  # a guess at the multiplier is not worth a tighter gap
_SLOPE = 1.13  # the excess norm usually falls as about this power of mu
_LEAST_SLOPE = 0.02
_LONGEST_STRIDE = 7.0  # nepers
_FLAT = 0.7  # a step that leaves this share of the miss is on a plateau, and is lengthened
_FIRST_SHARE = 0.01  # of the cost, that the first multiplier adds
_NEAR = 0.02  # how far under its limit the norm may stay when it binds
_TURNS, _FUSSY_TURNS, _BISECT_EVERY = 40, 10, 6
_NARROW = 1.02  # a narrower bracket is not trusted: the solver's tolerance blurs the norm
_RESCUE_MU = 10.0  # a multiplier that keeps any main lobe round


class Goal(NamedTuple):
    loss: float  # the cost is power + loss·norm
    max_norm: float  # may be infinite
    least_norm: float  # that of the most efficient weights
    most_cost: float  # of any weights within max_norm
    first_mu: float = 0.0
    convex: bool = True
    patience: float = math.inf  # iterations, after which any weights within the limit will do


class Optimum(NamedTuple):
    solution: Solution
    bound: float  # on the cost
    mu: float
    floor_binds: bool

    @property
    def cost(self) -> float:
        """Power + loss·norm."""
        return self.solution.cost - self.mu * self.solution.norm


def _secant(mu: float, miss: float, last: tuple[float, float] | None) -> float:
    stride = miss / _SLOPE
    if last is not None and mu != last[0]:
        before = math.log(mu / last[0])
        stride = miss / max(_LEAST_SLOPE, (last[1] - miss) / before)
        if miss / last[1] > _FLAT:
            stride = math.copysign(max(abs(stride), 4.0 * abs(before)), miss)
    return mu * math.exp(max(-_LONGEST_STRIDE, min(_LONGEST_STRIDE, stride)))


def _miss(found: Optimum, goal: Goal, allowed: float) -> float:
    """The log of the excess norm over the middle of the range that is accepted."""
    room = goal.max_norm - goal.least_norm
    aim = room - 0.5 * min(_NEAR * goal.max_norm, allowed / found.mu, room)
    return math.log(max(found.solution.norm - goal.least_norm, 1e-9 * room) / aim) or 1e-300


def within_floor(solver: Solver, goal: Goal) -> Optimum:
    """The optimum whose norm is at most ``goal.max_norm``."""
    mu, low, high, deadline = goal.first_mu, 0.0, math.inf, solver.iterations + goal.patience
    gap = max(_ROUGH if mu else 0.0, SOLVE_SHARE * solver.gap)
    best: Optimum | None = None
    last: tuple[float, float] | None = None
    x = None
    for turn in range(_TURNS):
        if best is not None and solver.iterations > deadline:
            break
        try:
            solution = solver.solve(goal.loss + mu, gap)
        except NoSolution:
            # Where cuts are provisional, a small mu can lead into a corner that has no way out.
            if goal.convex or (best is None and not 0.0 < mu < _RESCUE_MU):
                raise
            low, mu = mu, math.sqrt(mu * high) if best else _RESCUE_MU
            continue
        x, spare = solution.x, goal.max_norm - solution.norm
        if spare >= 0.0 and mu == 0.0:
            return Optimum(solution, solution.bound, 0.0, False)
        near = spare <= _NEAR * goal.max_norm
        latest = Optimum(solution, solution.bound - mu * goal.max_norm, mu, near or low > 0.0)
        allowed = SOLVE_SHARE * solver.gap * latest.cost
        if spare >= 0.0:
            high, idle = mu, low == 0.0 and mu * goal.max_norm <= 0.1 * allowed
            closed = latest.cost - latest.bound <= solver.gap * latest.cost
            if closed and (near or idle or turn > _FUSSY_TURNS):
                return latest
            best = latest if best is None or latest.bound > best.bound else best
        elif latest.bound > goal.most_cost:
            raise NoSolution
        else:
            low = mu
        gap = allowed / solution.cost
        if mu == 0.0:
            mu = max(_FIRST_SHARE * latest.cost / solution.norm, goal.loss)
            continue
        miss = _miss(latest, goal, allowed)
        mu, last = _secant(mu, miss, last), (mu, miss)
        bisect = not low < mu < high or turn % _BISECT_EVERY == _BISECT_EVERY - 1
        if 0.0 < _NARROW * low < high < math.inf and bisect:
            mu = math.sqrt(low * high)
    if best is None:
        raise ConvergenceError("the search for the efficiency floor did not settle", x)
    return best
