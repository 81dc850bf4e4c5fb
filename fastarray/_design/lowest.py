"""The lowest level that an array can hold, as one minimax problem with the level unknown."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

from fastarray import _checks
from fastarray._design.mainlobe import WidestMainLobe, width_factors
from fastarray._design.problem import ArrayProblem, Basis, Largest
from fastarray._design.request import amplitude
from fastarray._model.constraints import Constraint
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._solve.cutting import CuttingPlanes
from fastarray._solve.efficiency import within_floor
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

UNIT_DB = -40.0  # the level for which the unknown is 1; it is the same for every request
_FIRST_DB = -15.0  # the first guess, near a uniform array's level
_ROUGH_GAP, _ROUGH_BACK_OFF = 5e-2, 1e-2
_NORM_SHARE = 0.1  # of the gap: the norm is in the cost only to make the optimum unique
_PASSES = 12
_WORTHWHILE_DB = 0.25  # a wider main lobe that gains less ends the search
_ROUNDS_A_PASS = 40  # where the problem is not convex


class Lowest(NamedTuple):
    level_db: float  # that the weights meet, with every other demand
    x: Array
    iterations: int


def lowest_level(
    basis: Basis,
    level: Constraint,
    others: list[Constraint],
    gap: float,
    enough_db: float = _checks.DEEPEST_DB,
    on_round: Callable[[float], None] | None = None,
) -> Lowest | None:
    """None if no level can be met. ``level`` is the constraint at UNIT_DB.

    Where it has a fixed region, the answer's power is within ``gap`` of the lowest. Otherwise
    each pass lets the main lobe be as wide as the last pass's level allows, until that gains
    nothing or reaches ``enough_db``. Either way, the level first asked for plays no part.
    """
    if isinstance(level, Sidelobes):
        level = WidestMainLobe(level, width_factors(basis.request.span)[-1])
    problem = ArrayProblem(basis, [level, *others], radiated=False)
    solver = CuttingPlanes(problem, _ROUGH_GAP, _ROUGH_BACK_OFF, on_round)
    best, guess_db, norm = None, _FIRST_DB, basis.request.least_norm
    for _ in range(_PASSES):
        if isinstance(level, WidestMainLobe):
            level.fit(amplitude(guess_db))
            solver.rounds = _ROUNDS_A_PASS
        weight = norm / amplitude(guess_db - UNIT_DB) ** 2 / (_NORM_SHARE * solver.gap)
        problem.largest = Largest(level, weight, amplitude(-UNIT_DB))
        try:
            solution = within_floor(solver, problem.goal()).solution
        except NoSolution:
            break
        except ConvergenceError:
            if best is None and problem.is_convex:
                raise
            break
        reached = UNIT_DB + 20.0 * math.log10(problem.largest_of(solution.x))
        settled = abs(reached - guess_db) < _WORTHWHILE_DB and solution.norm < 2.0 * norm
        if best is None or reached < best.level_db:
            best = Lowest(reached, solution.x[:-1], solver.iterations)
        elif not problem.is_convex:
            break
        if reached <= enough_db or (settled and (solver.gap == gap or not problem.is_convex)):
            break
        if problem.is_convex and (settled or abs(reached - guess_db) < 3.0):
            solver.gap, solver.back_off = gap, 0.2 * gap
        guess_db, norm = reached, solution.norm
    return None if best is None or best.level_db > -0.01 else best
