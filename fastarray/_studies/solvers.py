"""Solvers side by side on one request: the three built in, and the user's own."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._design.array import array_request, design_array, solve_request
from fastarray._design.array_solve import solver_named
from fastarray._design.linear import design_linear, prepare, solve
from fastarray._design.result import Result
from fastarray._model.array import Array as AntennaArray
from fastarray._solve.cutting import Step
from fastarray._spec import line_spec
from fastarray._studies.lowest_array import is_layout
from fastarray._studies.peak_problem import VERIFIED, PeakProblem, Posed, Verdict, judge
from fastarray._studies.posed_array import PosedArray
from fastarray._studies.posed_line import PosedLine
from fastarray._text import html_table, text_table
from fastarray._types import Array, Real, Whole
from fastarray._warn import quietly
from fastarray.errors import ConvergenceError, SpecError

BUILT_IN = ("exchange", "slsqp", "mma")
_MOST_SOLVERS = 50
_BUDGET = 2.0  # seconds of repeats for each solver
_LEAST_ERROR = 1e-12  # so that a history fits a logarithmic axis

OwnSolver: TypeAlias = Callable[[PeakProblem], Any]
Solvers: TypeAlias = Sequence[str | OwnSolver] | Mapping[str, str | OwnSolver] | OwnSolver


@dataclass(frozen=True, eq=False, repr=False)
class SolverComparison:
    """What each solver made of one request, by its name.

    Attributes:
        results: Its verified result; None if it broke down or its answer was rejected.
        seconds: The median time of a call.
        histories: Rows (seconds, error), one a round, or one an evaluation of the constraints.
            The error is the larger of the limits' excess and the cost's distance from its
            bound, both relative.
        verdicts: Its ``status``, and what else is known: ``result`` (even if rejected),
            ``gap_to_bound``, ``iterations``, ``evaluations``, and any ``error`` that it raised.
    """

    results: Mapping[str, Result | None]
    seconds: Mapping[str, float]
    histories: Mapping[str, Array]
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)

    def table(self) -> list[dict[str, Any]]:
        """One row a solver. ``gap_to_bound`` is the share of its aim that may have been missed."""
        rows = []
        for name, result in self.results.items():
            verdict = self.verdicts.get(name) or _verdict_of(result)
            rows.append(
                {
                    "solver": name,
                    "seconds": self.seconds[name],
                    "iterations": verdict.iterations,
                    "evaluations": verdict.evaluations,
                    "directivity": getattr(verdict.result, "directivity", math.nan),
                    "gap_to_bound": verdict.gap_to_bound,
                    "sll_db": getattr(verdict.result, "sll_db", math.nan),
                    "status": verdict.status,
                }
            )
        return rows

    def plot(self, *, ax: Any = None) -> Any:
        """Error against time, for each solver."""
        from fastarray._plot.dispatch import axes_for
        from fastarray._plot.lines import convergence

        return convergence(axes_for(ax), self.histories)

    def __repr__(self) -> str:
        return text_table(self.table())

    def _repr_html_(self) -> str:
        return html_table(self.table())


def _verdict_of(result: Result | None) -> Verdict:
    """Of a built-in solver, whose designer has verified it."""
    if result is None:
        return Verdict("broke down")
    report, aim = result.report, result.spec.get("maximize")
    ratio = report.directivity_bound / result.directivity
    if aim == "realized_gain":
        ratio = report.realized_gain_bound / 10.0 ** (0.1 * result.realized_gain_dbi)
    elif aim == "eirp":
        ratio = 10.0 ** (0.1 * (report.eirp_bound_db - result.eirp_db))
    return Verdict(VERIFIED, result, ratio - 1.0, report.iterations, report.evaluations)


class _Traced(NamedTuple):
    bound: float  # on the cost that the steps record
    posed: Callable[[], Posed]


def _trace_line(n: Any, sll_db: Any, steps: list[Step], **options: Any) -> _Traced | None:
    """None where the design is a search over many problems."""
    spec = line_spec(n, sll_db, **options)
    if spec.hardware is not None or spec.maximize == "eirp":
        return None
    problem, goal, solver = prepare(spec)
    solver.history = steps
    optimum = solve(spec, problem, goal, solver, time.perf_counter())[1]
    return _Traced(optimum.solution.bound, partial(PosedLine, spec, problem, goal, optimum))


def _trace_array(positions: Any, sll_db: Any, steps: list[Step], **options: Any) -> _Traced | None:
    options.pop("progress", None)
    request = array_request(positions, sll_db, **options)
    if request.spec.hardware is not None:
        return None

    def make(*arguments: Any) -> Any:
        solver = solver_named(request.spec.solver)(*arguments)
        solver.history = steps
        return solver

    solved = solve_request(request, False, make)
    return _Traced(solved.optimum.solution.bound, partial(PosedArray, solved))


def _history(steps: list[Step], started: float, bound: float) -> Array:
    errors = [max(step.worst - 1.0, abs(step.cost / bound - 1.0), _LEAST_ERROR) for step in steps]
    return np.array([[step.seconds - started for step in steps], errors]).T


class _Run(NamedTuple):
    verdict: Verdict
    seconds: float = math.nan
    history: Array | None = None


def _run_built_in(
    design: Callable[[], Result], trace: Callable[[list[Step]], _Traced | None], repeats: int
) -> _Run:
    try:
        verdict = _verdict_of(design())
    except ConvergenceError as error:
        return _Run(_verdict_of(None)._replace(error=error))
    times, steps = list[float](), list[Step]()
    with quietly():
        while len(times) < repeats and sum(times) < _BUDGET:
            started = time.perf_counter()
            design()
            times.append(time.perf_counter() - started)
        started = time.perf_counter()
        traced = trace(steps)
    history = None if traced is None else _history(steps, started, traced.bound)
    return _Run(verdict, statistics.median(times), history)


def _run_own(solver: OwnSolver, posed: Posed, repeats: int) -> _Run:
    """Every call's answer is judged. The first warms the solver up, unless it is the only one."""
    times: list[float] = []
    while len(times) <= repeats and sum(times) < _BUDGET:
        problem, started = PeakProblem(posed), time.perf_counter()
        try:
            answer = solver(problem)
        except Exception as error:  # one solver's fault must not lose the others' results
            return _Run(Verdict(f"raised {type(error).__name__}: {error}", error=error))
        verdict = judge(problem, answer)
        times.append(time.perf_counter() - started)
        if verdict.status != VERIFIED:
            break
    history = _history(problem._steps, started, posed.bound) if problem._steps else None
    return _Run(verdict, statistics.median(times[1:] or times), history)


def named_solvers(solvers: Any) -> dict[str, str | OwnSolver]:
    accepts = "one or more solver names or callables, or a dict of them by name"
    named: dict[str, str | OwnSolver] = {}
    given = solvers.values() if isinstance(solvers, Mapping) else solvers
    members = _checks.items(
        "solvers", [given] if callable(given) else given, accepts, range(1, _MOST_SOLVERS + 1)
    )
    for number, solver in enumerate(members):
        if not callable(solver):
            _checks.choice("solvers", solver, BUILT_IN)
        if isinstance(solvers, Mapping):
            name = str(list(solvers)[number])
        elif callable(solver):
            name = getattr(solver, "__name__", type(solver).__name__).strip("<>")
            name += f" {number + 1}" if name in named or name in BUILT_IN else ""
        else:
            name = solver
        named[name] = solver
    return named


def compare_solvers(
    n: Whole | ArrayLike | AntennaArray,
    sll_db: Real | None,
    *,
    solvers: Solvers = BUILT_IN,
    repeats: Whole = 5,
    **options: Any,
) -> SolverComparison:
    """Time each solver on one request, verification included.

    A solver of your own is a function that takes a :class:`PeakProblem` and returns its x. The
    answer is checked on the continuous pattern, and placed against the exchange solver's bound.
    If it breaks the request, or the function raises, the row's ``status`` says so.

    Args:
        n: The number of elements of a uniform line, or an :class:`Array`, or its positions.
        sll_db: The ceiling on sidelobes.
        solvers: Any of "exchange", "slsqp", "mma" and your own functions; a dict names them.
        repeats: Times are medians of so many warm calls, or of as many as fit in two seconds.
        **options: Those of :func:`design_linear`, or of :func:`design_array`.

    >>> import fastarray as fa
    >>> [row["solver"] for row in fa.compare_solvers(21, -20).table()]
    ['exchange', 'slsqp', 'mma']
    """
    count, named = _checks.whole("repeats", repeats, 1, 100_000), named_solvers(solvers)
    if "solver" in options:
        raise SpecError("compare_solvers takes solvers=, a list, in place of solver=")
    designer: Any = design_array if is_layout(n) else design_linear
    design = partial(designer, n, sll_db, **options)
    trace = partial(_trace_array if is_layout(n) else _trace_line, n, sll_db, **options)
    posed = None
    if any(map(callable, named.values())):
        is_eirp_line = options.get("maximize") == "eirp" and not is_layout(n)
        if options.get("hardware") is not None or options.get("exact_sll") or is_eirp_line:
            raise SpecError(
                "a solver of your own gets one smooth problem, and hardware, exact_sll and a "
                "line's maximize='eirp' are searches over many; for 'eirp', give the positions"
            )
        with quietly():
            design()  # a request that cannot be met is refused here, with its cause
            traced = trace([])
        assert traced is not None
        posed = traced.posed()
    runs = {}
    for name, solver in named.items():
        if callable(solver):
            assert posed is not None
            runs[name] = _run_own(solver, posed, count)
        else:
            runs[name] = _run_built_in(
                partial(design, solver=solver), partial(trace, solver=solver), count
            )
    return SolverComparison(
        {
            k: run.verdict.result if run.verdict.status == VERIFIED else None
            for k, run in runs.items()
        },
        {name: run.seconds for name, run in runs.items()},
        {name: run.history for name, run in runs.items() if run.history is not None},
        {name: run.verdict for name, run in runs.items()},
    )
