"""The linear designer."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from fastarray._design.common import check_bound, warn_of_floor
from fastarray._design.line_compiled import can_compile, compiled_design, compiled_line
from fastarray._design.line_faults import (
    check_beam_is_free,
    explain,
    grating_error,
    grating_lobe_forbids,
)
from fastarray._design.line_problem import gram_lags, line_goal, line_problem
from fastarray._design.line_result import Effort, check_line_pointing, line_result
from fastarray._design.line_solve import make_solver, raise_to_level
from fastarray._design.result import Result
from fastarray._line import radiation as line_radiation
from fastarray._line import toeplitz
from fastarray._line.aperture import Line
from fastarray._line.driver import Goal, Optimum, optimise
from fastarray._line.exchange import Exchange
from fastarray._line.kernels.exchange import rounding_allowance
from fastarray._line.kernels.limits import binding_limits
from fastarray._line.kernels.records import Outcome
from fastarray._line.problem import LineProblem
from fastarray._line.protocol import Solver
from fastarray._model import radiation
from fastarray._model.hardware import Hardware
from fastarray._solve.faults import NoSolution
from fastarray._spec import DEFAULT_FLOOR, LineSpec, line_spec
from fastarray._types import Array, Real, Reals, Whole
from fastarray._warn import quietly, warn
from fastarray.elements import Element
from fastarray.errors import ConvergenceError, InfeasibleError

_UNSEEN_TOP = 1.001  # a taper's main lobe needs no search for a squint, but has not been scanned


def design_linear(
    n: Whole,
    sll_db: Real,
    *,
    spacing: Real = 0.5,
    scan_deg: Real = 0.0,
    solver: str = "auto",
    exact_sll: bool | np.bool_ = False,
    excitation: str = "taper",
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real = 0.0,
    nulls_deg: Reals | Real = (),
    mask: Sequence[Reals] | Reals = (),
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
    maximize: str = "gain",
    hardware: Hardware | None = None,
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
        excitation: "taper" is a real taper times the steering phase; "complex" frees the phases,
            and keeps the pattern's peak at ``scan_deg``.
        min_efficiency: A floor on efficiency, which holds back superdirective weights.
        loss: Loss over radiation resistance; above 0, gain is maximised.
        nulls_deg: Angles of exact nulls.
        mask: Stricter sectors: (from_deg, to_deg, level_db), or with two levels for a slope.
        mainlobe_deg: The full width outside which the level must hold.
        element: The element pattern; see :mod:`fastarray.elements`.
        maximize: "gain"; "realized_gain", the most field for the power sent to the elements,
            which is also the most white-noise gain; or "eirp", the most field when each
            amplifier has a ceiling.
        hardware: Phase shifters and attenuators; the demands then hold on ``result.codes``.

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
        maximize,
        hardware,
    )
    return design_spec(spec, started)


def design_spec(spec: LineSpec, started: float) -> Result:
    """:func:`design_linear` for a checked request."""
    if can_compile(spec):
        result = compiled_design(spec, compiled_line(spec), False, started)
        if result is not None:
            screen_mask(spec)
            return result
    elif spec.hardware is not None or spec.maximize == "eirp":
        result = _design_for_hardware(spec, started)
        screen_mask(spec)
        if "min_efficiency" in result.report.active_limits:
            warn_of_floor(spec.min_efficiency)
        assert isinstance(result._aperture, Line)
        check_line_pointing(result._aperture)
        return result
    return solve_or_diagnose(spec, *prepare(spec), started)[0]


def _design_for_hardware(spec: LineSpec, started: float) -> Result:
    """Designs that are searches over plain ones, whose warnings are not the caller's."""

    def design_step(step: LineSpec) -> Result:
        with quietly():
            return design_spec(step, time.perf_counter())

    if spec.hardware is not None:
        from fastarray._design.hardware_line import design_line_codes

        return design_line_codes(spec, spec.hardware, design_step, started)
    from fastarray._design.eirp_line import design_line_eirp

    return design_line_eirp(spec, design_step, started)


def trial_design(spec: LineSpec) -> Result | None:
    """A step of a search: None if infeasible, with no time spent on why, and no warnings."""
    if grating_lobe_forbids(spec):
        return None
    started = time.perf_counter()
    try:
        with quietly():
            if spec.hardware is not None or spec.maximize == "eirp":
                return _design_for_hardware(spec, started)
            quick = can_compile(spec) and compiled_design(spec, compiled_line(spec), False, started)
            return quick or solve(spec, *prepare(spec), started)[0]
    except (NoSolution, InfeasibleError):
        return None


def screen_mask(spec: LineSpec) -> None:
    for start, stop, *levels in spec.mask:
        if min(levels) > spec.sll_db:
            warn(f"mask sector ({start:g}, {stop:g}) is above sll_db, which still holds there")


def screen(spec: LineSpec) -> None:
    """Refuse, or warn of, what shows without solving."""
    if grating_lobe_forbids(spec):
        raise grating_error(spec)
    check_beam_is_free(spec)
    screen_mask(spec)


def prepare(spec: LineSpec) -> tuple[LineProblem, Goal, Solver]:
    screen(spec)
    problem = line_problem(spec)
    goal = line_goal(spec, problem, spec.n)
    return problem, goal, make_solver(spec.solver, problem, goal)


def _weights_of(spec: LineSpec, problem: LineProblem, iterate: Array | None) -> Array | None:
    """A solver's iterate as weights in the form of a result's; None if it is not finite."""
    if iterate is None or not (np.isfinite(iterate).all() and iterate.any()):
        return None
    taper, _, largest = problem.weights(iterate if iterate.ndim == 2 else problem.series(iterate))
    return Line(taper / largest, spec.spacing, spec.scan_deg, None).weights


def solve(
    spec: LineSpec, problem: LineProblem, goal: Goal, solver: Solver, started: float
) -> tuple[Result, Optimum]:
    """The design by any solver; NoSolution if there is none."""
    try:
        optimum = optimise(solver, goal)
        if spec.exact_sll:
            optimum = raise_to_level(solver, problem, goal, optimum)
    except ConvergenceError as error:
        error.best = _weights_of(spec, problem, error.best)
        raise
    taper, outcome = _measure(spec, problem, solver, optimum)
    line = Line(taper, spec.spacing, spec.scan_deg, spec.element)
    cost = goal.loss * outcome.norm + (outcome.power if spec.maximize == "gain" else 0.0)
    check_bound(outcome.bound, cost, optimum.cost, solver.gap, line.weights)
    return line_result(
        spec, line, outcome, Effort(solver.name, solver.evaluations, started)
    ), optimum


def _measure(
    spec: LineSpec, problem: LineProblem, solver: Solver, optimum: Optimum
) -> tuple[Array, Outcome]:
    """The taper, and its figures from the weights themselves rather than from the solver."""
    solution, u0 = optimum.solution, math.sin(math.radians(spec.scan_deg))
    taper, norm, largest = problem.weights(solution.x)
    beam = float(solution.x[0].sum())
    power = toeplitz.form(problem.lags if spec.maximize == "gain" else gram_lags(spec, u0), taper)
    element_directivity = 1.0
    if spec.element is not None:
        element_directivity = line_radiation.directivity(spec.element)
        element_directivity *= radiation.beam_gain(spec.element, u0, 0.0) ** 2
    free = spec.mainlobe_deg is None
    may_squint = spec.element is not None or problem.conjugate_symmetric
    points = np.ascontiguousarray(solution.active[:, 0])
    outcome = Outcome(
        power=power / beam**2,
        norm=norm / beam**2,
        bound=optimum.bound - rounding_allowance(optimum.cost, norm),
        element_directivity=element_directivity,
        scale=1.0 / largest,
        highest=solver.highest_sidelobe(solution) if isinstance(solver, Exchange) and free else 0.0,
        top=math.inf if may_squint else _UNSEEN_TOP,
        rounds=solver.iterations,
        active=points.size,
        limits=binding_limits(problem.segments, problem.general, problem.gain, points),
        floor_binds=optimum.floor_binds,
    )
    return taper / largest, outcome


def solve_or_diagnose(
    spec: LineSpec, problem: LineProblem, goal: Goal, solver: Solver, started: float
) -> tuple[Result, Optimum]:
    try:
        return solve(spec, problem, goal, solver, started)
    except NoSolution:
        raise explain(spec) from None
