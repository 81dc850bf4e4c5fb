"""The linear designer."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastarray._design.common import make_report
from fastarray._design.line_faults import (
    check_beam_is_free,
    explain,
    grating_error,
    grating_lobe_forbids,
)
from fastarray._design.line_problem import line_goal, line_problem
from fastarray._design.line_solve import make_solver, raise_to_level
from fastarray._design.result import Result
from fastarray._line import toeplitz
from fastarray._line.aperture import Line
from fastarray._line.dense_model import LineModel
from fastarray._line.driver import Goal, Optimum, optimise
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solver
from fastarray._model import radiation
from fastarray._solve.faults import NoSolution
from fastarray._spec import DEFAULT_FLOOR, LineSpec, line_spec
from fastarray._warn import quietly, warn
from fastarray.elements import Element
from fastarray.errors import InfeasibleError


def design_linear(
    n: int,
    sll_db: float,
    *,
    spacing: float = 0.5,
    scan_deg: float = 0.0,
    solver: str = "auto",
    exact_sll: bool = False,
    excitation: str = "taper",
    min_efficiency: float = DEFAULT_FLOOR,
    loss: float = 0.0,
    nulls_deg: Sequence[float] = (),
    mask: Sequence[Sequence[float]] = (),
    mainlobe_deg: float | None = None,
    element: Element | str | None = None,
) -> Result:
    """The weights of a uniform line that have the most directivity at a sidelobe level.

    The level holds on the continuous pattern to 0.001 dB, and ``report.directivity_bound``
    proves how close to the optimum the design is.

    Args:
        n: The number of elements, from 2.
        sll_db: The ceiling on sidelobes, relative to the beam; -30 and 30 mean the same.
        spacing: Between elements, in wavelengths.
        scan_deg: The beam's angle from broadside, -90 to 90.
        solver: "exchange" (which "auto" picks), "slsqp" or "mma".
        exact_sll: Make the highest sidelobe equal the level, even if lower would be better.
        excitation: "taper" is a real taper times the steering phase; "complex" frees the phases.
        min_efficiency: A floor on efficiency, which holds back superdirective weights.
        loss: Loss over radiation resistance; above 0, gain is maximised.
        nulls_deg: Angles of exact nulls.
        mask: Stricter sectors: (from_deg, to_deg, level_db), or with two levels for a slope.
        mainlobe_deg: The full width outside which the level must hold.
        element: The element pattern; see :mod:`fastarray.elements`.

    Raises:
        SpecError: An argument is not accepted.
        InfeasibleError: No weights meet the request; ``best_sll_db`` tells what would.
        ConvergenceError: The solver broke down.

    >>> import fastarray as fa
    >>> round(fa.design_linear(21, -20).directivity, 3)
    20.326
    """
    started = time.perf_counter()
    spec = line_spec(
        n,
        sll_db,
        spacing,
        scan_deg,
        solver,
        exact_sll,
        excitation,
        min_efficiency,
        loss,
        nulls_deg,
        mask,
        mainlobe_deg,
        element,
    )
    return explained(spec, *prepare(spec), started)[0]


def trial_design(spec: LineSpec) -> Result | None:
    """A step of a search: None if infeasible, with no time spent on why, and no warnings."""
    if grating_lobe_forbids(spec):
        return None
    try:
        with quietly():
            return finish(spec, *prepare(spec), time.perf_counter())[0]
    except (NoSolution, InfeasibleError):
        return None


def screen(spec: LineSpec) -> None:
    """Refuse, or warn of, what shows without solving."""
    if grating_lobe_forbids(spec):
        raise grating_error(spec)
    if spec.mask:
        check_beam_is_free(spec)
        for start, stop, *levels in spec.mask:
            if min(levels) > spec.sll_db:
                warn(f"mask sector ({start:g}, {stop:g}) is above sll_db, which still holds there")


def prepare(spec: LineSpec) -> tuple[LineProblem, Goal, Solver]:
    screen(spec)
    problem = line_problem(spec)
    goal = line_goal(spec, problem, spec.n)
    return problem, goal, make_solver(spec.solver, problem, goal)


def _active_limits(spec: LineSpec, problem: LineProblem, optimum: Optimum) -> tuple[str, ...]:
    if not (spec.mask or spec.mainlobe_deg or spec.nulls_deg):
        return ("sll_db",) if len(optimum.solution.active) else ()
    points = optimum.solution.active[:, 0]
    names: dict[str, Any] = {"sll_db": points.size > 0}
    if spec.mask or spec.mainlobe_deg:
        whole = np.zeros(2)
        general = line_problem(spec._replace(mask=()), problem.lags)
        masked = LineModel(problem).limits(points, whole) > LineModel(general).limits(points, whole)
        caps = np.append(problem.segments[:, 2], 2.0 * math.pi - problem.segments[:, 3])
        on_edge = bool(spec.mainlobe_deg) and np.abs(points[:, None] - caps).min(initial=1.0) < 1e-9
        names = {"sll_db": not masked.all(), "mask": masked.any(), "mainlobe_deg": on_edge}
    names["nulls_deg"] = bool(spec.nulls_deg)
    return tuple([name for name, binds in names.items() if binds])


def finish(
    spec: LineSpec, problem: LineProblem, goal: Goal, solver: Solver, started: float
) -> tuple[Result, Optimum]:
    optimum = optimise(solver, goal)
    if spec.exact_sll:
        base = len(line_problem(spec._replace(mask=()), problem.lags).segments)
        optimum = raise_to_level(solver, problem, goal, optimum, base)
    weights, _, largest = problem.weights(optimum.solution.x)
    power = toeplitz.form(problem.lags, weights)
    weights /= largest
    line, alone = Line(weights, spec.spacing, spec.scan_deg, spec.element), 1.0
    if spec.element is not None:
        alone = spec.element.directivity * radiation.beam_gain(spec.element, *line.beam) ** 2
    line.directivity = alone / power
    limits = _active_limits(spec, problem, optimum)
    report = make_report(spec, solver, optimum, power, alone, limits, started)
    return Result(line, spec, report), optimum


def explained(
    spec: LineSpec, problem: LineProblem, goal: Goal, solver: Solver, started: float
) -> tuple[Result, Optimum]:
    try:
        return finish(spec, problem, goal, solver, started)
    except NoSolution:
        raise explain(spec) from None
