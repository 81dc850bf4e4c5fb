"""What all designers do once a solver has answered."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

from fastarray._design.result import Report
from fastarray._line.driver import Optimum
from fastarray._line.protocol import Solver
from fastarray._solve.faults import precision_error
from fastarray._spec import DEFAULT_FLOOR
from fastarray._warn import warn
from fastarray.errors import EfficiencyWarning

LEVEL_TOLERANCE_DB = 0.0005  # half of what is promised


def make_report(
    spec: Any,
    solver: Solver,
    optimum: Optimum,
    power: float,
    alone: float,
    limits: tuple[str, ...],
    started: float,
) -> Report:
    """The report of a design of the given power, whose directivity is alone / power.

    The power is recomputed from the weights, so a solver that misjudged it is caught here.
    """
    solution = optimum.solution
    least = optimum.bound - spec.loss * solution.norm
    cost = power + spec.loss * solution.norm
    if least > power + 1e-6 * cost or abs(cost / optimum.cost - 1.0) > 1e-3:
        raise precision_error()
    warn_of_gap((power - least) / cost, solver.gap)
    if optimum.floor_binds:
        limits += ("min_efficiency",)
        warn_of_floor(spec.min_efficiency)
    least = max(min(least, power), 1e-300)
    return Report(
        solver.name,
        solver.iterations,
        solver.evaluations,
        time.perf_counter() - started,
        float(alone / least),
        float(alone / (least + spec.loss * solution.norm)),
        limits,
        len(solution.active),
    )


def unproved_report(
    floor: float, solved: Sequence[tuple[Solver, Optimum]], started: float
) -> Report:
    """The report of a grid made from optimal lines, which bounds nothing about the grid."""
    active = sum(len(optimum.solution.active) for _, optimum in solved)
    limits: tuple[str, ...] = ("sll_db",) if active else ()
    if any(optimum.floor_binds for _, optimum in solved):
        limits += ("min_efficiency",)
        warn_of_floor(floor)
    return Report(
        solved[0][0].name,
        sum(solver.iterations for solver, _ in solved),
        sum(solver.evaluations for solver, _ in solved),
        time.perf_counter() - started,
        math.inf,
        math.inf,
        limits,
        active,
    )


def warn_of_gap(gap: float, promised: float) -> None:
    if gap > promised:
        warn(f"the design is valid, but proved optimal only to {gap:.1e}")


def warn_of_floor(floor: float) -> None:
    if floor == DEFAULT_FLOOR:
        warn(
            f"the default min_efficiency={floor} binds: superdirective weights would have more "
            "directivity, but are hard to build. Set min_efficiency to choose the trade",
            EfficiencyWarning,
        )


def lowest_feasible(feasible: Callable[[float], bool], failed_db: float, precision: float) -> float:
    """The lowest level above ``failed_db`` that is feasible, by bisection; 0.0 if none is."""
    low, high = failed_db, 0.0
    while high - low > precision:
        middle = 0.5 * (low + high)
        if middle > -0.01:
            break
        if feasible(middle):
            high = middle
        else:
            low = middle
    return high
