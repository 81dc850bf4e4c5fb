"""The three solvers side by side on one request."""

from __future__ import annotations

import math
import statistics
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.linear import design_linear, prepare, solve
from fastarray._design.result import Result
from fastarray._line.protocol import Step
from fastarray._spec import LineSpec, line_spec
from fastarray._text import html_table, text_table
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import ConvergenceError

_NAMES = ("exchange", "slsqp", "mma")


@dataclass(frozen=True, eq=False, repr=False)
class SolverComparison:
    """By solver: its result (None if it broke down), median seconds, and history.

    A history has rows (seconds, error), one a round. The error is the larger of the
    sidelobes' excess and the cost's distance from its bound, both relative.
    """

    results: Mapping[str, Result | None]
    seconds: Mapping[str, float]
    histories: Mapping[str, Array]

    def table(self) -> list[dict[str, Any]]:
        rows = []
        for name, result in self.results.items():
            report = result and result.report
            directivity = getattr(result, "directivity", math.nan)
            rows.append(
                {
                    "solver": name,
                    "seconds": self.seconds[name],
                    "iterations": getattr(report, "iterations", None),
                    "evaluations": getattr(report, "evaluations", None),
                    "directivity": directivity,
                    "gap_to_bound": getattr(report, "directivity_bound", math.nan) / directivity
                    - 1.0,
                    "sll_db": getattr(result, "sll_db", math.nan),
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


def _history(spec: LineSpec) -> Array:
    started = time.perf_counter()
    problem, goal, solver = prepare(spec)
    steps: list[Step] = []
    solver.history = steps
    bound = solve(spec, problem, goal, solver, started)[1].solution.bound
    errors = [max(step.worst - 1.0, abs(step.cost / bound - 1.0), 1e-12) for step in steps]
    return np.array([[step.seconds - started for step in steps], errors]).T


def compare_solvers(
    n: int, sll_db: float, *, solvers: Sequence[str] = _NAMES, repeats: int = 5, **options: Any
) -> SolverComparison:
    """Time each solver on one :func:`design_linear` request, verification included.

    Times are medians of ``repeats`` warm calls, or of as many as fit in two seconds.

    >>> import fastarray as fa
    >>> [row["solver"] for row in fa.compare_solvers(21, -20).table()]
    ['exchange', 'slsqp', 'mma']
    """
    repeats = _checks.whole("repeats", repeats, 1, 100_000)
    names = _checks.items("solvers", solvers, "one to three solver names", (1, 2, 3))
    specs = [
        line_spec(n, sll_db, solver=_checks.choice("solvers", s, _NAMES), **options) for s in names
    ]
    results: dict[str, Result | None] = {}
    seconds, histories = {}, {}
    for spec in specs:
        try:
            results[spec.solver] = design_linear(**spec._asdict())
        except ConvergenceError:
            results[spec.solver], seconds[spec.solver] = None, math.nan
            continue
        times: list[float] = []
        with quietly():
            while len(times) < repeats and sum(times) < 2.0:
                started = time.perf_counter()
                design_linear(n, sll_db, solver=spec.solver, **options)
                times.append(time.perf_counter() - started)
            seconds[spec.solver], histories[spec.solver] = statistics.median(times), _history(spec)
    return SolverComparison(results, seconds, histories)
