"""Solving a line's problem with the chosen solver, ``exact_sll`` included."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from fastarray._line.driver import Goal, Optimum, optimise
from fastarray._line.exchange import Exchange
from fastarray._line.kernels.peaks import RATIO, WHERE
from fastarray._line.problem import LineProblem, Scanner
from fastarray._line.protocol import Solver
from fastarray._line.safeguard import with_pointing
from fastarray._solve.faults import NoSolution
from fastarray.errors import InfeasibleError

_ANY_LOBE, _NEAR_LEVEL = 1e-9, 0.99  # thresholds of a scan, relative to the level
_AT_LEVEL = 1.0 - 1e-4  # within 0.001 dB
_LEAN = 0.5  # the level is loosened so, or a held lobe could not lean toward its peak
_MOVES = 100  # a held lobe creeps toward its best place; it takes a few dozen moves at most


def make_solver(name: str, problem: LineProblem, goal: Goal) -> Solver:
    if name in ("auto", "exchange"):
        return Exchange(problem, goal.max_norm)
    from fastarray._line.nlopt import Nlopt

    return with_pointing(lambda fixed: Nlopt(name, fixed, goal.max_norm), problem)


def _level_only(problem: LineProblem) -> LineProblem:
    return replace(problem, segments=problem.segments[: problem.general], masked=0)


def raise_to_level(solver: Solver, problem: LineProblem, goal: Goal, optimum: Optimum) -> Optimum:
    """The best pattern whose highest sidelobe is at the level, given one that is under it.

    One lobe is held at the level. Which one is not a convex question, so the likely ones
    are tried: the highest, and those next to the beam and to the edge.
    """
    general = _level_only(problem)
    peaks = Scanner(general).scan(general, optimum.solution.x, math.inf, _ANY_LOBE)
    if not peaks.shape[1]:
        raise InfeasibleError(
            "exact_sll needs a sidelobe, but the main lobe fills visible space; "
            "use more elements or wider spacing, or leave exact_sll off"
        )
    if peaks[RATIO].max() >= _AT_LEVEL:
        return optimum
    distance = np.minimum(peaks[WHERE], 2.0 * math.pi - peaks[WHERE])
    found = []
    for j in {peaks[RATIO].argmax(), distance.argmin(), distance.argmax(), 0, peaks.shape[1] - 1}:
        with contextlib.suppress(NoSolution):
            found.append(_hold_lobe(solver, problem, goal, *peaks[:, j]))
    if not found:
        raise InfeasibleError(
            "no sidelobe can be raised to exactly sll_db under the other demands; "
            "leave exact_sll off"
        )
    return min(found, key=lambda fixed: fixed.cost)


def _hold_lobe(
    solver: Solver,
    problem: LineProblem,
    goal: Goal,
    psi: float,
    value: float,
    height: float,
) -> Optimum:
    """Hold one lobe at the level by an equality, which follows its peak until that stays."""
    general = _level_only(problem)
    loose = problem.segments.copy()
    loose["scale"][: problem.general] *= _LEAN
    scanner = Scanner(general)
    for _ in range(_MOVES):
        held = [[psi], [(1.0 - problem.back_off) * value / height]]
        fixed = replace(problem, segments=loose, equalities=np.hstack((problem.equalities, held)))
        inner = make_solver(solver.name, fixed, goal)
        optimum = optimise(inner, goal)
        solver.iterations += inner.iterations
        solver.evaluations += inner.evaluations
        peaks = scanner.scan(general, optimum.solution.x, math.inf, _NEAR_LEVEL)
        if not peaks.shape[1]:
            break
        if peaks[RATIO].max() <= 1.0:
            return optimum._replace(solution=optimum.solution._replace(active=peaks[:1, :1]))
        psi, value, height = peaks[:, np.abs(peaks[WHERE] - psi).argmin()]
        if height <= 1.0:  # this lobe has settled, and it is another lobe that is too high
            break
    raise NoSolution
