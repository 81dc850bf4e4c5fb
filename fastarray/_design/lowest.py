"""The lowest level that an array can hold, as one minimax problem with the level unknown."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import NamedTuple

from fastarray import _checks
from fastarray._design.mainlobe import FallingMainLobe, width_factors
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
_FIRST_DB = -13.0  # the first guess: a uniform array's level
_ROUGH_GAP, _ROUGH_BACK_OFF = 5e-2, 1e-2
_NORM_SHARE = 0.1  # of the gap: the norm is in the cost only to make the optimum unique
_NEAR_DB = 3.0  # a guess this close lets the next pass be the exact one
_PASSES = 16
# Where the main lobe is chosen, the level's share of the cost grows by steps, so that the lobe
# changes shape gradually; the edge looks a little ahead.
_FIRST_EMPHASIS, _EMPHASIS_STEP, _MOST_EMPHASIS, _AHEAD_DB = 0.03, 3.0, 30.0, 2.0
_WORTHWHILE_DB = 0.2  # a step that gains less ends the search
_LEAST_STEP = 0.2  # a step that fails is halved, down to this share of the first
_ROUNDS_A_STEP = 30


class Lowest(NamedTuple):
    level_db: float  # that the weights meet, with every other demand
    x: Array


def _pass(
    solver: CuttingPlanes, problem: ArrayProblem, guess_db: float, cost: float
) -> tuple[Lowest, float]:
    """The weights and their norm, when the guessed level adds this much to the cost."""
    weight = cost / amplitude(guess_db - UNIT_DB) ** 2
    problem.largest = Largest(problem.constraints[0], weight, amplitude(-UNIT_DB))
    solution = within_floor(solver, problem.goal()).solution
    reached = UNIT_DB + 20.0 * math.log10(problem.largest_of(solution.x))
    return Lowest(reached, solution.x[:-1]), solution.norm


def _in_fixed_region(solver: CuttingPlanes, problem: ArrayProblem, gap: float) -> Lowest:
    guess_db, norm = _FIRST_DB, problem.request.least_norm
    for _ in range(_PASSES):
        found, reached_norm = _pass(solver, problem, guess_db, norm / (_NORM_SHARE * solver.gap))
        near = abs(found.level_db - guess_db) < _NEAR_DB and reached_norm < 4.0 * norm
        if (near and solver.gap == gap) or found.level_db <= _checks.DEEPEST_DB:
            break
        guess_db, norm = found.level_db, reached_norm
        if near or solver.iterations > _ROUNDS_A_STEP // 2:
            solver.gap, solver.back_off = gap, 0.2 * gap
    return found


def _by_steps(
    solver: CuttingPlanes, problem: ArrayProblem, level: FallingMainLobe, enough_db: float
) -> Lowest | None:
    best, guess_db, norm, emphasis = None, _FIRST_DB, problem.request.least_norm, _FIRST_EMPHASIS
    solver.gap, solver.rounds, step, held = 1.0, _ROUNDS_A_STEP, 1.0, None
    for _ in range(_PASSES):
        level.fit(amplitude(guess_db - step * _AHEAD_DB))
        trial = min(emphasis * _EMPHASIS_STEP**step, _MOST_EMPHASIS)
        try:
            found, norm = _pass(solver, problem, guess_db, trial * norm)
        except (NoSolution, ConvergenceError):
            step, solver.held = 0.5 * step, held
            if step < _LEAST_STEP:
                break
            continue
        best = found if best is None or found.level_db < best.level_db else best
        stalled = found.level_db > guess_db - step * _WORTHWHILE_DB and trial > 1.0
        if stalled or found.level_db <= enough_db:
            break
        guess_db, emphasis, held = found.level_db, trial, solver.held
    return best


def lowest_level(
    basis: Basis,
    level: Constraint,
    others: list[Constraint],
    gap: float,
    enough_db: float = _checks.DEEPEST_DB,
    on_round: Callable[[float], None] | None = None,
) -> Lowest | None:
    """None if no level was met. ``level`` is the constraint at UNIT_DB.

    Where it has a fixed region, the answer's power is within ``gap`` of the lowest. Otherwise
    the level is lowered by steps, until that gains nothing or reaches ``enough_db``. Either way,
    the level first asked for plays no part.
    """
    if isinstance(level, Sidelobes):
        level = FallingMainLobe(level, width_factors(basis.request.span)[-1])
    problem = ArrayProblem(basis, [level, *others], radiated=False)
    solver = CuttingPlanes(problem, _ROUGH_GAP, _ROUGH_BACK_OFF, on_round)
    best = None
    if isinstance(level, FallingMainLobe):
        best = _by_steps(solver, problem, level, enough_db)
    else:
        with contextlib.suppress(NoSolution):
            best = _in_fixed_region(solver, problem, gap)
    return None if best is None or best.level_db > -0.01 else best
