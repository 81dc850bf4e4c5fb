"""The two scalar searches around any solver: the main lobe's edge and the efficiency floor."""

from __future__ import annotations

import math
from typing import NamedTuple

from fastarray._solvers.problem import NoSolution, Solution, Solver
from fastarray.errors import ConvergenceError

_ROUGH = 1e-3  # a guess at the floor's multiplier is not worth a tighter gap
_STRETCHES = (1.0, 1.15, 1.4, 2.0, 4.0)


class Goal(NamedTuple):
    loss: float
    max_norm: float  # the efficiency floor, as a limit on the norm; may be infinite
    least_norm: float  # the norm of uniform weights
    first_mu: float  # where to start looking for the floor's multiplier
    fixed_edge: bool  # the caller has fixed the main lobe's edge


class Optimum(NamedTuple):
    solution: Solution
    bound: float  # on power + loss·norm
    mu: float  # the floor's multiplier
    floor_binds: bool


def _with_slack_edge(solver: Solver, mu: float, gap: float, fixed: bool) -> Solution:
    """Widen the room for the main lobe until it no longer presses on its edge."""
    best = None
    for stretch in _STRETCHES[-1:] if fixed else _STRETCHES:
        try:
            best = solver.solve(mu, stretch, gap)
        except NoSolution:
            if stretch == 1.0:  # if the most room does not help, none does
                best = solver.solve(mu, _STRETCHES[-1], gap)
            continue
        if not best.pressed:
            break
    if best is None:
        raise NoSolution
    return best


def optimise(solver: Solver, goal: Goal) -> Optimum:
    """Minimise power + loss·norm subject to norm ≤ max_norm.

    The norm falls as its multiplier mu grows, and its excess over the least norm is
    close to a power of mu, so secant steps on the logarithms find the floor quickly.
    """
    mu = goal.first_mu
    gap = max(_ROUGH, 0.4 * solver.gap) if mu else 0.4 * solver.gap
    room = goal.max_norm - goal.least_norm
    low, high = 0.0, math.inf
    best: Optimum | None = None
    last: tuple[float, float] | None = None
    x = None
    for turn in range(60):
        try:
            solution = _with_slack_edge(solver, goal.loss + mu, gap, goal.fixed_edge)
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
        cost = solution.cost - mu * solution.norm
        allowed = 0.4 * solver.gap * cost
        if spare >= 0.0:
            high, close = mu, spare <= min(500.0 * solver.gap, 0.02) * goal.max_norm
            idle = low == 0.0 and mu * goal.max_norm <= 0.1 * allowed
            latest = Optimum(solution, bound, mu, close or low > 0.0)
            if cost - bound <= 2.4 * allowed and (close or idle or turn > 10):
                return latest
            best = latest if best is None or bound > best.bound else best
        else:
            low = mu
            if bound > 100.0 or mu > 1e8:
                raise NoSolution
        gap = allowed / solution.cost
        if mu == 0.0:
            mu = max(0.01 * cost / solution.norm, 0.1 * goal.loss)
            continue
        aim = room - min(
            min(250.0 * solver.gap, 0.01) * goal.max_norm, 0.5 * allowed / mu, 0.5 * room
        )
        miss = math.log(max(solution.norm - goal.least_norm, 1e-9 * room) / aim)
        stride = miss
        if last is not None and mu != last[0]:
            before = math.log(mu / last[0])
            stride = miss / max(0.02, (last[1] - miss) / before)
            if miss / last[1] > 0.7:  # a flat stretch, as where Chebyshev is optimal
                stride = math.copysign(max(abs(stride), 4.0 * abs(before)), miss)
        last = mu, miss or 1e-300
        mu *= math.exp(max(-7.0, min(7.0, stride)))
        # A narrow bracket is not trusted: the solver's tolerance blurs the norm.
        if 0.0 < 1.02 * low < high < math.inf and (not low < mu < high or turn % 6 == 5):
            mu = math.sqrt(low * high)
    if best is None:
        raise ConvergenceError("the search for the efficiency floor did not settle", x)
    return best
