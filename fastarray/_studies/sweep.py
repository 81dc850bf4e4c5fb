"""Designs over a grid of parameters."""

from __future__ import annotations

import inspect
import itertools
import math
import os
import threading
from collections.abc import Callable, Mapping
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.linear import design_linear
from fastarray._design.result import Result
from fastarray._io import codebook
from fastarray._plot.coverage import coverage
from fastarray._plot.dispatch import axes_for
from fastarray._progress import progress_bar
from fastarray._spec import line_spec
from fastarray._studies import relay
from fastarray._studies.axes import is_layout, swept_axes
from fastarray._text import html_table, text_table
from fastarray._types import Array, FilePath, Whole
from fastarray._warn import warn
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

_THREAD_WORTHY = 2e-4  # seconds; shorter designs spend them waiting for the interpreter lock
Designer = Callable[..., Result]
Outcome = Result | InfeasibleError | ConvergenceError


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Arrays with one axis for each swept parameter, in the order of ``axes``.

    Figures and weights are NaN where there is no design, and codes are -1; ``errors`` says why.
    A sweep over ``scan_deg`` is a codebook.
    """

    axes: Mapping[str, list[Any]]
    results: Array  # of Result, or None
    errors: Array  # of InfeasibleError or ConvergenceError, or None
    _fixed: Mapping[str, Any] = field(default_factory=dict)  # the arguments that are not swept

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

    @property
    def eirp_db(self) -> Array:
        return self._figure("eirp_db")

    def _by_element(self, name: str, missing: complex) -> Array:
        values = [getattr(result, name) for result in self.results[self.feasible]]
        shapes = {value.shape for value in values} or {_weights_shape(self._fixed)}
        if len(shapes) > 1:
            raise SpecError(
                f"the designs differ in size, so their {name} make no one array; "
                "take them from results"
            )
        stacked = np.full(self.results.shape + shapes.pop(), missing)
        if values:
            stacked[self.feasible] = values
        return stacked

    @property
    def weights(self) -> Array:
        """Complex, with the swept axes first and then those of one design's weights."""
        return self._by_element("weights", complex(math.nan, math.nan))

    @property
    def codes(self) -> Any:
        """Integers in the shape of ``weights``; None unless every design has hardware."""
        hardware = self.axes.get("hardware", [self._fixed.get("hardware")])
        return None if None in hardware else self._by_element("codes", codebook.NO_CODE)

    def _points(self) -> list[dict[str, Any]]:
        points = itertools.product(*self.axes.values())
        return [dict(zip(self.axes, point, strict=True)) for point in points]

    def table(self) -> list[dict[str, Any]]:
        """One row a point, ready for ``csv.DictWriter`` or ``pandas.DataFrame``."""
        names = ["directivity", "directivity_dbi", "sll_db", "hpbw_deg", "efficiency"]
        if "eirp" in self.axes.get("maximize", [self._fixed.get("maximize")]):
            names.append("eirp_db")
        rows = self._points()
        for row, result, error in zip(rows, self.results.flat, self.errors.flat, strict=True):
            row["status"] = _status(error)
            for name in names:
                row["achieved_sll_db" if name == "sll_db" else name] = getattr(
                    result, name, math.nan
                )
        return rows

    def save(self, path: FilePath, format: str | None = None) -> None:
        """Write the codebook, atomically. The format follows the suffix unless it is given.

        Formats: csv, npz, json, and h for a C header. A beam that was not met is marked.
        """
        codebook.choose_format(path, format)
        beams, hardware, codes = self.results.size, self._fixed.get("hardware"), self.codes
        parts = {} if codes is None else {"code": codes.reshape(beams, -1)}
        if hardware is not None:
            parts |= hardware._parts(parts["code"])
        figures = {"directivity_dbi": self.directivity_dbi, "achieved_sll_db": self.sll_db}
        book = codebook.Codebook(
            self.results.shape,
            self._points(),
            [_status(error) for error in self.errors.flat],
            [str(error or "") for error in self.errors.flat],
            {
                name: values.ravel()
                for name, values in (figures | {"eirp_db": self.eirp_db}).items()
            },
            self.weights.reshape(beams, -1),
            parts,
            next((result.names for result in self.results[self.feasible]), None),
            hardware,
        )
        codebook.write(book, path, format)

    def plot(self, kind: str = "coverage", *, ax: Any = None) -> Any:
        """Draw the directivity of the best beam in each direction, and return the axes."""
        _checks.choice("kind", kind, ("coverage",))
        results = list(self.results[self.feasible])
        scans = [(self._fixed | point).get("scan_deg") for point in self._points()]
        unmet = [s for s, e in zip(scans, self.errors.flat, strict=True) if e and s is not None]
        known = [result.scan_deg for result in results] + unmet
        ax = axes_for(ax)
        coverage(ax, results, unmet, bool(known) and np.ndim(known[0]) > 0)
        return ax

    def __repr__(self) -> str:
        done = f"{self.feasible.sum()} of {self.results.size} feasible"
        return f"<Sweep over {', '.join(self.axes)}: {done}>"

    def __str__(self) -> str:
        return text_table(self.table())

    def _repr_html_(self) -> str:
        return html_table(self.table())


def _status(error: Exception | None) -> str:
    if error is None:
        return "ok"
    return "infeasible" if isinstance(error, InfeasibleError) else "not converged"


def _weights_shape(request: Mapping[str, Any]) -> tuple[int, ...]:
    """The shape of the weights that a request would have had."""
    if "shape" in request:
        return _checks.pair("shape", request["shape"], int)
    size = request.get("positions", request.get("n", 0))
    return (int(size),) if _checks.is_scalar(size) else (len(size),)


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
    threads: Whole | None = None,
    progress: bool | None = None,
    **keywords: Any,
) -> Sweep:
    """Design at every combination of the arguments that are given as sequences.

    It takes the designer's own arguments. Those that are sequences anyway, such as
    ``nulls_deg``, are swept as a sequence of them; for a grid, a tuple is one (x, y) pair.
    A point that is infeasible is marked, and the rest go on.

    Args:
        designer: Any of the ``design_`` functions. By default it is ``design_linear``, or
            ``design_array`` if the first argument is an ``Array`` or a table of positions.
        executor: Any ``concurrent.futures`` executor, such as Dask's ``client.get_executor()``.
        threads: How many, without an executor; by default every core, where that pays.
        progress: Show a progress bar; by default, on a terminal.

    >>> import fastarray as fa
    >>> fa.sweep(8, [-20, -30], spacing=[0.5, 0.85]).feasible.tolist()
    [[True, True], [True, False]]
    """
    if designer is design_linear and is_layout(arguments, keywords):
        designer = design_array
    try:
        signature = inspect.signature(designer)
        signature.bind(*arguments, **keywords)
    except TypeError as error:
        raise SpecError(f"sweep takes the arguments of its designer: {error}") from None
    given = dict(zip(signature.parameters, arguments, strict=False)) | keywords
    threads = None if threads is None else _checks.whole("threads", threads, 1, 1024)
    if executor is not None and not isinstance(executor, Executor):
        raise _checks.refuse("executor", "a concurrent.futures executor", executor)
    axes = swept_axes(designer, given)
    shape = tuple(map(len, axes.values()))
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
    fixed = {name: value for name, value in given.items() if name not in axes}
    return Sweep(axes, results.reshape(shape), errors.reshape(shape), fixed)
