"""Solving a free layout's model, and finding what it can reach when that fails."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING

from fastarray import _spec
from fastarray._design.common import lowest_feasible
from fastarray._design.line_faults import attainable, reachable
from fastarray._line.cutting import CuttingPlanes
from fastarray._line.driver import STRETCHES, Goal, Optimum, optimise
from fastarray._line.protocol import Solution
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError, InfeasibleError

if TYPE_CHECKING:
    from fastarray._design.array_model import ArrayModel, ArraySpec

_HEAVY = 1e4  # a penalty on the norm that leaves efficiency as the only aim
_EASED = (1.0, 0.1, 0.01, 0.0)
_PATIENCE = 600  # rounds; where the problem is not convex, the floor's search may never settle


def _goal(model: ArrayModel, spec: ArraySpec) -> Goal:
    count = len(model.points)
    # Without loss, a dense layout's Gram matrix may be singular to rounding.
    first_mu = 1e-3 if spec.loss < 1e-6 and spec.min_efficiency else 0.0
    # With more room than 1.4, a planar main lobe grows arms, and the problem is far from convex.
    stretches: tuple[float, ...] = STRETCHES if len(model.lobes.axes) == 1 else STRETCHES[:3]
    if spec.mainlobe_deg is not None:
        stretches = stretches[-1:]
    max_norm = _spec.norm_limit(spec.min_efficiency, count)
    return Goal(spec.loss, max_norm, 1.0 / count, first_mu, stretches, patience=_PATIENCE)


def _attempt(model: ArrayModel, solver: CuttingPlanes, goal: Goal, mu: float) -> Solution | None:
    """Acceptable weights under a penalty on the norm. The heaviest starts cold, and stays rough."""
    widest = goal.stretches[-1]
    gap, tags = (1.0, model.first_tags(widest)) if mu == _HEAVY else (0.4 * solver.gap, None)
    try:
        solution = solver.solve(goal.loss + mu, widest, gap, tags)
    except (NoSolution, ConvergenceError):
        return None
    return solution if solution.norm <= goal.max_norm and model.peaks_at_beam(solution.x) else None


def _from_efficient(model: ArrayModel, solver: CuttingPlanes, goal: Goal) -> Optimum | None:
    """The best design on the way from the most efficient weights to the optimum.

    Near a scattered layout's lowest level, the first rounds can trap the main lobe in a shape
    that meets no level. Efficient weights keep it round, so this starts from them and eases
    the penalty on the norm for as long as that works.
    """
    found = []
    for mu in (_HEAVY, *_EASED):
        solution = _attempt(model, solver, goal, mu)
        if solution is None:
            break
        found.append(Optimum(solution, 0.0, mu, False))
    if not found:
        return None
    best = min(found, key=lambda optimum: optimum.cost)
    try:
        bound = solver.bound(goal.loss, best.solution.active)
    except ConvergenceError:  # the Gram matrix is singular, so price the floor instead
        if not goal.first_mu:
            raise
        priced = solver.bound(goal.loss + goal.first_mu, best.solution.active)
        bound = priced - goal.first_mu * goal.max_norm
    return best._replace(bound=bound)


def _explain(
    model: ArrayModel, spec: ArraySpec, on_round: Callable[[float], None]
) -> InfeasibleError:
    goal, slack = _goal(model, spec), model.slack

    def feasible(db: float, rounds: int = 60) -> bool:
        model.set_level(spec._replace(sll_db=db))
        solver = CuttingPlanes(model, goal.max_norm, on_round=on_round, rounds=rounds)
        return _attempt(model, solver, goal, _HEAVY) is not None

    model.slack = 1e-2  # rough solves will do for the search
    best_db, step = attainable(lowest_feasible(feasible, spec.sll_db, 0.1)), 0.1
    model.slack = slack  # name only a level at which a full solve found weights
    while best_db and not feasible(best_db, 150):
        best_db, step = attainable(best_db + step), 2.0 * step
    names = ("scan_deg", "min_efficiency", "mainlobe_deg", "nulls_deg")
    demands = ", ".join(f"{name}={getattr(spec, name)}" for name in names if getattr(spec, name))
    return InfeasibleError(
        f"this layout cannot hold {spec.sll_db:g} dB with {demands}; {reachable(best_db)}. "
        "Wide gaps raise grating lobes, nulls must lie outside the main lobe, "
        "and mainlobe_deg can allow a wider one",
        best_db,
    )


def solve_array(
    model: ArrayModel, spec: ArraySpec, on_round: Callable[[float], None]
) -> tuple[CuttingPlanes, Optimum]:
    goal = _goal(model, spec)
    solver = CuttingPlanes(model, goal.max_norm, model.slack, on_round)
    optimum, breakdown = None, None
    try:
        optimum = optimise(solver, goal)
    except NoSolution:
        pass
    except ConvergenceError as error:
        breakdown = error
    if optimum is None or not model.peaks_at_beam(optimum.solution.x):
        optimum = _from_efficient(model, solver, goal)
    if optimum is None:
        raise breakdown or _explain(model, spec, on_round)
    return solver, optimum
