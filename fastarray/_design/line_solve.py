"""Solving a line's problem with the chosen solver, ``exact_sll`` included."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace

import numpy as np

from fastarray._line.driver import Goal, Optimum, optimise
from fastarray._line.exchange import Exchange
from fastarray._line.kernels.cells import SCALE
from fastarray._line.problem import LineProblem, Scanner
from fastarray._line.protocol import Solver
from fastarray._solve.faults import NoSolution
from fastarray.errors import InfeasibleError


def make_solver(name: str, problem: LineProblem, goal: Goal) -> Solver:
    if name in ("auto", "exchange"):
        return Exchange(problem, goal.max_norm)
    from fastarray._line.nlopt import Nlopt

    return Nlopt(name, problem, goal.max_norm)


def raise_to_level(
    solver: Solver, problem: LineProblem, goal: Goal, optimum: Optimum, base: int
) -> Optimum:
    """The best pattern whose highest sidelobe is at the level, given one that is under it.

    One lobe is pinned to the level. Which one is not a convex question, so the likely ones
    are tried: the highest, and those next to the beam and to the edge. The first ``base``
    segments carry the general level.
    """
    general = replace(problem, segments=problem.segments[:base])
    peaks = Scanner(general).scan(general, optimum.solution.x, math.inf, 1e-9)
    if not peaks.shape[1]:
        raise InfeasibleError(
            "exact_sll needs a sidelobe, but the main lobe fills visible space; "
            "use more elements or wider spacing, or leave exact_sll off"
        )
    if peaks[2].max() >= 1.0 - 1e-4:
        return optimum
    distance = np.minimum(peaks[0], 2.0 * math.pi - peaks[0])
    found = []
    for j in {peaks[2].argmax(), distance.argmin(), distance.argmax(), 0, peaks.shape[1] - 1}:
        with contextlib.suppress(NoSolution):
            found.append(_pin_lobe(solver, problem, goal, base, *peaks[:, j]))
    if not found:
        raise InfeasibleError(
            "no sidelobe can be raised to exactly sll_db under the other demands; "
            "leave exact_sll off"
        )
    return min(found, key=lambda pinned: pinned.cost)


def _pin_lobe(
    solver: Solver,
    problem: LineProblem,
    goal: Goal,
    base: int,
    psi: float,
    value: float,
    height: float,
) -> Optimum:
    """Pin one lobe to the level, moving the pin to the lobe's peak until it stays."""
    general = replace(problem, segments=problem.segments[:base])
    loose = problem.segments.copy()
    loose[:base, SCALE] *= 0.5  # or the lobe could not lean past its pin, toward its peak
    scanner = Scanner(general)
    for _ in range(100):
        pin = [[psi], [(1.0 - problem.slack) * value / height]]
        pinned = replace(problem, segments=loose, pins=np.hstack((problem.pins, pin)))
        inner = make_solver(solver.name, pinned, goal)
        optimum = optimise(inner, goal)
        solver.iterations += inner.iterations
        solver.evaluations += inner.evaluations
        peaks = scanner.scan(general, optimum.solution.x, math.inf, 0.99)
        if not peaks.shape[1]:
            break
        if peaks[2].max() <= 1.0:
            return optimum._replace(solution=optimum.solution._replace(active=peaks[:1, :1]))
        psi, value, height = peaks[:, np.abs(peaks[0] - psi).argmin()]
        if height <= 1.0:  # the pin has settled, and it is another lobe that is too high
            break
    raise NoSolution
