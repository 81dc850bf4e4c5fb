"""The two scalar searches around any solver: the main lobe's width and the efficiency floor."""

from __future__ import annotations

from typing import Any, NamedTuple

from fastarray._line.kernels.exchange import most_cost
from fastarray._line.protocol import Solution, Solver
from fastarray._solve import efficiency
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError

_SEARCH_SHARE = 0.95  # of the promised gap; the rest is left for rounding


class Goal(NamedTuple):
    loss: float
    max_norm: float  # the efficiency floor, as a limit on the norm; may be infinite
    least_norm: float  # the norm of uniform weights
    first_mu: float  # where to start looking for the floor's multiplier
    width_factors: tuple[float, ...]  # how much room to offer the main lobe, in turn


class Optimum(NamedTuple):
    solution: Solution
    bound: float  # on the cost
    mu: float  # the floor's multiplier
    floor_binds: bool
    cost: float  # power + loss·norm


class _AtWidth:
    """A line's solver with its main lobe's room fixed, as the floor's search takes one."""

    def __init__(self, solver: Solver, width_factor: float) -> None:
        self._solver, self._width_factor = solver, width_factor
        self.gap, self.iterations = _SEARCH_SHARE * solver.gap, 0

    def solve(self, mu: float, gap: float) -> Solution:
        return self._solver.solve(mu, self._width_factor, gap)


def _within_floor(solver: Solver, goal: Goal, width_factor: float) -> Optimum:
    ceiling = most_cost(goal.loss, goal.max_norm)
    limits = efficiency.Goal(
        goal.loss, goal.max_norm, goal.least_norm, ceiling, goal.first_mu, convex=False
    )
    at_width: Any = _AtWidth(solver, width_factor)  # its solutions come back as they are
    found: Any = efficiency.within_floor(at_width, limits)
    return Optimum(found.solution, found.bound, found.mu, found.floor_binds, found.cost)


def optimise(solver: Solver, goal: Goal) -> Optimum:
    """Minimise power + loss·norm, widening the main lobe's room until its edge is not active."""
    best, widest, widest_tried = None, goal.width_factors[-1], False
    for factor in goal.width_factors:
        if (
            factor == widest
            and best is not None
            and (widest_tried or not best.solution.edge_active)
        ):
            break
        try:
            found = _within_floor(solver, goal, factor)
        except NoSolution:
            if best is None and factor != widest:  # if the most room does not help, none does
                best, widest_tried = _within_floor(solver, goal, widest), True
            continue
        except ConvergenceError:
            if best is None:
                raise
            break
        if best is None or found.cost <= best.cost * (1.0 + solver.gap):
            best = found
        if not found.solution.edge_active:
            break
    if best is None:
        raise NoSolution
    return best
