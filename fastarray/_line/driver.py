"""The two scalar searches around any solver: the main lobe's edge and the efficiency floor."""

from __future__ import annotations

import math
from typing import NamedTuple

from fastarray._line.protocol import Solution, Solver
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError

STRETCHES = (1.0, 1.15, 1.4, 2.0, 4.0)
_ROUGH = 1e-3  # a guess at the floor's multiplier is not worth a tighter gap
_SLOPE = 1.13  # the excess norm usually falls as about this power of mu


class Goal(NamedTuple):
    loss: float
    max_norm: float  # the efficiency floor, as a limit on the norm; may be infinite
    least_norm: float  # the norm of uniform weights
    first_mu: float  # where to start looking for the floor's multiplier
    stretches: tuple[float, ...]  # how much room to offer the main lobe, in turn
    warm: bool = False  # first_mu solved a nearby problem
    patience: float = math.inf  # iterations, after which any weights within the floor will do


class Optimum(NamedTuple):
    solution: Solution
    bound: float  # on the cost
    mu: float  # the floor's multiplier
    floor_binds: bool

    @property
    def cost(self) -> float:
        """Power + loss·norm."""
        return self.solution.cost - self.mu * self.solution.norm


def optimise(solver: Solver, goal: Goal) -> Optimum:
    """Minimise power + loss·norm, widening the main lobe's room until it presses no more."""
    best, widest, widest_tried = None, goal.stretches[-1], False
    for stretch in goal.stretches:
        if stretch == widest and best is not None and (widest_tried or not best.solution.pressed):
            break
        try:
            found = _within_floor(solver, goal, stretch)
        except NoSolution:
            if best is None and stretch != widest:  # if the most room does not help, none does
                best, widest_tried = _within_floor(solver, goal, widest), True
            continue
        except ConvergenceError:
            if best is None:
                raise
            break
        if best is None or found.cost <= best.cost * (1.0 + solver.gap):
            best = found
        if not found.solution.pressed:
            break
    if best is None:
        raise NoSolution
    return best


def _within_floor(solver: Solver, goal: Goal, stretch: float) -> Optimum:
    """Find the multiplier mu at which norm ≤ max_norm.

    The norm falls as mu grows, and its excess over the least norm is close to a power of
    mu, so secant steps on the logarithms find the floor quickly.
    """
    mu = goal.first_mu
    gap = max(_ROUGH, 0.4 * solver.gap) if mu and not goal.warm else 0.4 * solver.gap
    near = _near(goal, solver.gap)
    low, high, x = 0.0, math.inf, None
    best: Optimum | None = None
    last: tuple[float, float] | None = None
    deadline = solver.iterations + goal.patience
    for turn in range(40):
        if best is not None and solver.iterations > deadline:
            break
        try:
            solution = solver.solve(goal.loss + mu, stretch, gap)
        except NoSolution:
            # A small mu can narrow the main lobe into a corner that it cannot leave.
            if best is None and (mu == 0.0 or mu >= 10.0):
                raise
            low, mu = mu, math.sqrt(mu * high) if best else 10.0
            continue
        x, spare = solution.x, goal.max_norm - solution.norm
        if spare >= 0.0 and mu == 0.0:
            return Optimum(solution, solution.bound, 0.0, False)
        bound = solution.bound - mu * goal.max_norm if mu else solution.bound
        latest = Optimum(solution, bound, mu, spare <= near or low > 0.0)
        allowed = 0.4 * solver.gap * latest.cost
        if spare >= 0.0:
            high, idle = mu, low == 0.0 and mu * goal.max_norm <= 0.1 * allowed
            if latest.cost - bound <= 2.4 * allowed and (spare <= near or idle or turn > 10):
                return latest
            best = latest if best is None or bound > best.bound else best
        else:
            low = mu
            if bound > 100.0 or mu > 1e8:
                raise NoSolution
        gap = allowed / solution.cost
        if mu == 0.0:
            mu = max(0.01 * latest.cost / solution.norm, goal.loss)
            continue
        miss = _miss(latest, goal, solver.gap)
        mu, last = _secant(mu, miss, last), (mu, miss)
        # A narrow bracket is not trusted: the solver's tolerance blurs the norm.
        if 0.0 < 1.02 * low < high < math.inf and (not low < mu < high or turn % 6 == 5):
            mu = math.sqrt(low * high)
    if best is None:
        raise ConvergenceError("the search for the efficiency floor did not settle", x)
    return best


def _near(goal: Goal, gap: float) -> float:
    """How far under its limit the norm may stay when the floor binds."""
    return min(500.0 * gap, 0.02) * goal.max_norm


def _miss(found: Optimum, goal: Goal, gap: float) -> float:
    """The log of the excess norm over the middle of the range that is accepted."""
    room = goal.max_norm - goal.least_norm
    aim = room - 0.5 * min(_near(goal, gap), 0.4 * gap * found.cost / found.mu, room)
    return math.log(max(found.solution.norm - goal.least_norm, 1e-9 * room) / aim) or 1e-300


def centred_mu(optimum: Optimum, goal: Goal, gap: float) -> float:
    """The floor's multiplier without the search's tolerance, for predicting the next one."""
    return _secant(optimum.mu, _miss(optimum, goal, gap), None)


def _secant(mu: float, miss: float, last: tuple[float, float] | None) -> float:
    stride = miss / _SLOPE
    if last is not None and mu != last[0]:
        before = math.log(mu / last[0])
        stride = miss / max(0.02, (last[1] - miss) / before)
        if miss / last[1] > 0.7:  # a flat stretch, as where Chebyshev is optimal
            stride = math.copysign(max(abs(stride), 4.0 * abs(before)), miss)
    return mu * math.exp(max(-7.0, min(7.0, stride)))
