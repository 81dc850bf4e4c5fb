"""Designs over a grid of parameters."""

from __future__ import annotations

import inspect
import itertools
import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.line_batch import design_lines, line_specs
from fastarray._design.linear import design_linear
from fastarray._design.result import Result
from fastarray._io import codebook, saved_sweep
from fastarray._plot.coverage import coverage
from fastarray._plot.dispatch import axes_for
from fastarray._progress import progress_bar
from fastarray._studies.axes import is_layout, swept_axes
from fastarray._studies.batches import Work, design_each, line_batches, run_batches
from fastarray._text import html_table, text_table
from fastarray._types import Array, FilePath, Whole
from fastarray.errors import InfeasibleError, SpecError

Designer = Callable[..., Result]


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
        outcomes = np.where(self.feasible, self.results, self.errors)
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
            saved_sweep.Whole(self.axes, self._fixed, list(outcomes.flat)),
        )
        codebook.write(book, path, format)

    @staticmethod
    def load(path: FilePath) -> Sweep:
        """The sweep that ``save`` wrote as JSON, with every result and every error."""
        return _assembled(*saved_sweep.load(path))

    def plot(self, kind: str = "coverage", *, ax: Any = None) -> Any:
        """Draw the directivity of the best beam in each direction, and return the axes."""
        _checks.choice("kind", kind, ("coverage",))
        results = list(self.results[self.feasible])
        scans = [{**self._fixed, **point}.get("scan_deg") for point in self._points()]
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


def _assembled(
    axes: Mapping[str, list[Any]], fixed: Mapping[str, Any], outcomes: Sequence[Any]
) -> Sweep:
    shape = tuple(map(len, axes.values()))
    results, errors = np.full((2, len(outcomes)), None)
    for index, outcome in enumerate(outcomes):
        (results if isinstance(outcome, Result) else errors)[index] = outcome
    return Sweep(axes, results.reshape(shape), errors.reshape(shape), fixed)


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
    count = None if threads is None else _checks.whole("threads", threads, 1, 1024)
    if executor is not None and not isinstance(executor, Executor):
        raise _checks.refuse("executor", "a concurrent.futures executor", executor)
    axes = swept_axes(designer, given)
    shape = tuple(map(len, axes.values()))
    work: Work
    if (
        designer is design_linear and axes
    ):  # every point is checked first, so a bad one wastes no work
        work, batches = design_lines, line_batches(line_specs(given, axes))
    else:
        if designer is design_array:  # the sweep has its own bar
            given["progress"] = False
        points = itertools.product(*axes.values())
        batches = [[given | dict(zip(axes, at, strict=True))] for at in points]
        work = partial(design_each, designer)
    with progress_bar(progress, math.prod(shape), "designs") as advance:
        outcomes = run_batches(work, batches, executor, count, advance)
    fixed = {name: value for name, value in given.items() if name not in axes}
    return _assembled(axes, fixed, outcomes)
