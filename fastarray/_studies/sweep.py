"""Designs over a grid of parameters."""

from __future__ import annotations

import inspect
import itertools
import math
import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.linear import design_linear
from fastarray._design.result import Result
from fastarray._progress import progress_bar
from fastarray._spec import line_spec
from fastarray._studies import relay
from fastarray._text import html_table, text_table
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

_MAX_POINTS = 1_000_000
_THREAD_WORTHY = 2e-4  # seconds; shorter designs spend them waiting for the interpreter lock
Designer = Callable[..., Result]
Outcome = Result | InfeasibleError | ConvergenceError


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Arrays with one axis for each swept parameter, in the order of ``axes``.

    Figures are NaN where there is no design; ``errors`` says why.
    """

    axes: Mapping[str, list[Any]]
    results: Array  # of Result, or None
    errors: Array  # of InfeasibleError or ConvergenceError, or None

    @property
    def feasible(self) -> Array:
        return np.vectorize(lambda result: result is not None, otypes=[bool])(self.results)

    def _figure(self, name: str) -> Array:
        values = np.array([getattr(result, name) for result in self.results[self.feasible]])
        figures = np.full(self.results.shape + values.shape[1:], math.nan)
        figures[self.feasible] = values
        return figures

    @property
    def directivity(self) -> Array:
        return self._figure("directivity")

    @property
    def directivity_dbi(self) -> Array:
        return self._figure("directivity_dbi")

    @property
    def sll_db(self) -> Array:
        """The achieved levels."""
        return self._figure("sll_db")

    @property
    def hpbw_deg(self) -> Array:
        return self._figure("hpbw_deg")

    @property
    def fnbw_deg(self) -> Array:
        return self._figure("fnbw_deg")

    @property
    def efficiency(self) -> Array:
        return self._figure("efficiency")

    def table(self) -> list[dict[str, Any]]:
        """One row a point, ready for ``csv.DictWriter`` or ``pandas.DataFrame``."""
        rows = []
        points = itertools.product(*self.axes.values())
        for point, result, error in zip(points, self.results.flat, self.errors.flat, strict=True):
            row = dict(zip(self.axes, point, strict=True))
            failure = "infeasible" if isinstance(error, InfeasibleError) else "not converged"
            row["status"] = "ok" if error is None else failure
            for name in ("directivity", "directivity_dbi", "sll_db", "hpbw_deg", "efficiency"):
                row["achieved_sll_db" if name == "sll_db" else name] = getattr(
                    result, name, math.nan
                )
            rows.append(row)
        return rows

    def __repr__(self) -> str:
        done = f"{self.feasible.sum()} of {self.results.size} feasible"
        return f"<Sweep over {', '.join(self.axes)}: {done}>"

    def __str__(self) -> str:
        return text_table(self.table())

    def _repr_html_(self) -> str:
        return html_table(self.table())


def _depth(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.ndim
    if isinstance(value, range):
        return 1
    if isinstance(value, list | tuple):
        return 1 + max(map(_depth, value[:_MAX_POINTS]), default=0)
    return 0


def _length(axis: Any) -> int:
    """As ``len``, which overflows on a range of over 2⁶³ members."""
    if isinstance(axis, range) and axis:
        return (axis[-1] - axis[0]) // axis.step + 1
    return len(axis)


def _is_axis(designer: Designer, name: str, value: Any) -> bool:
    """Whether the value is nested more deeply than one value of this argument is."""
    line = designer is design_linear
    if name in ("mask", "positions", "nulls_deg") or (name == "scan_deg" and not line):
        return _depth(value) > (1 if name == "scan_deg" or (line and name == "nulls_deg") else 2)
    pair = name in ("shape", "sll_db", "spacing") and not line and designer is not design_array
    return _depth(value) > (1 if pair and isinstance(value, tuple) else 0)


def _run(
    designer: Designer, points: list[dict[str, Any]], stop: threading.Event | None = None
) -> list[Outcome]:
    outcomes: list[Outcome] = []
    for point in points:
        if stop is not None and stop.is_set():
            break
        try:
            outcomes.append(designer(**point))
        except (InfeasibleError, ConvergenceError) as error:
            outcomes.append(error.with_traceback(None))
    return outcomes


def _spread(
    executor: Executor,
    designer: Designer,
    points: list[dict[str, Any]],
    advance: Callable[[str], None],
    stop: threading.Event | None,
) -> list[Outcome]:
    size = max(1, min(32, len(points) // 64))
    futures, caller = [], relay.this_process()
    try:
        for start in range(0, len(points), size):
            task = partial(_run, designer, points[start : start + size], stop)
            futures.append(executor.submit(relay.with_warnings, task, caller))
        for future in as_completed(futures):
            outcomes, caught = future.result()
            for message, category in caught:
                warn(message, category)
            for _ in outcomes:
                advance("")
        return [outcome for future in futures for outcome in future.result()[0]]
    finally:
        if stop is not None:
            stop.set()
        for future in futures:
            future.cancel()


def _run_here(
    designer: Designer,
    points: list[dict[str, Any]],
    threads: int | None,
    advance: Callable[[str], None],
) -> list[Outcome]:
    """The first point runs alone, which also compiles the kernels once for all threads."""
    outcomes: list[Outcome] = []
    slow = 0
    while len(outcomes) < len(points):
        outcomes += _run(designer, [points[len(outcomes)]])
        advance("")
        report = getattr(outcomes[-1], "report", None)
        slow = slow + 1 if report is None or report.seconds > _THREAD_WORTHY else 0
        if (threads or 0) > 1 or (threads is None and slow > 1):
            pool = ThreadPoolExecutor(threads or os.cpu_count())
            try:
                outcomes += _spread(
                    pool, designer, points[len(outcomes) :], advance, threading.Event()
                )
            finally:
                pool.shutdown(wait=False)
    return outcomes


def sweep(
    *arguments: Any,
    designer: Designer = design_linear,
    executor: Executor | None = None,
    threads: int | None = None,
    progress: bool | None = None,
    **keywords: Any,
) -> Sweep:
    """Design at every combination of the arguments that are given as sequences.

    It takes the designer's own arguments. Those that are sequences anyway, such as
    ``nulls_deg``, are swept as a sequence of them; for a grid, a tuple is one (x, y) pair.
    A point that is infeasible is marked, and the rest go on.

    Args:
        designer: Any of the four ``design_`` functions.
        executor: Any ``concurrent.futures`` executor, such as Dask's ``client.get_executor()``.
        threads: How many, without an executor; by default every core, where that pays.
        progress: Show a progress bar; by default, on a terminal.

    >>> import fastarray as fa
    >>> fa.sweep(8, [-20, -30], spacing=[0.5, 0.85]).feasible.tolist()
    [[True, True], [True, False]]
    """
    try:
        signature = inspect.signature(designer)
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        raise SpecError(f"sweep takes the arguments of its designer: {error}") from None
    given = dict(zip(signature.parameters, arguments, strict=False)) | keywords
    threads = None if threads is None else _checks.whole("threads", threads, 1, 1024)
    if executor is not None and not isinstance(executor, Executor):
        raise _checks.refuse("executor", "a concurrent.futures executor", executor)
    lengths = {
        name: _length(value) for name, value in given.items() if _is_axis(designer, name, value)
    }
    shape = tuple(lengths.values())
    if not 0 < math.prod(shape) <= _MAX_POINTS:
        raise SpecError(f"a sweep takes 1 to {_MAX_POINTS} points; got {lengths}")
    axes = {
        name: given[name].tolist() if isinstance(given[name], np.ndarray) else list(given[name])
        for name in lengths
    }
    points = [given | dict(zip(axes, at, strict=True)) for at in itertools.product(*axes.values())]
    if designer is design_linear:  # so that a bad value costs no finished work
        for point in points:
            line_spec(**point)
    with progress_bar(progress, len(points), "designs") as advance:
        if executor is None:
            outcomes = _run_here(designer, points, threads, advance)
        else:
            outcomes = _run(designer, points[:1])  # fills the disk cache for local workers
            advance("")
            outcomes += _spread(executor, designer, points[1:], advance, None)
    results, errors = np.full((2, len(points)), None)
    for index, outcome in enumerate(outcomes):
        (results if isinstance(outcome, Result) else errors)[index] = outcome
    return Sweep(axes, results.reshape(shape), errors.reshape(shape))
