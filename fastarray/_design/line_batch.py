"""Many line designs in few compiled calls, which other threads can run beside."""

from __future__ import annotations

import itertools
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.line_compiled import can_compile, compiled_line, compiled_result, taper_size
from fastarray._design.linear import design_spec, screen_mask
from fastarray._design.result import Result
from fastarray._line.kernels.design import OK, design_each
from fastarray._line.kernels.memory import OUTCOME_SIZE
from fastarray._spec import LineSpec, check_size, line_spec
from fastarray.errors import ConvergenceError, InfeasibleError

Answer = Result | InfeasibleError | ConvergenceError
_BATCH_ELEMENTS = 32_768  # in one call, which is then short enough for Ctrl-C


def line_specs(given: Mapping[str, Any], axes: Mapping[str, Sequence[Any]]) -> list[LineSpec]:
    """The checked request at every combination of the axes' values, the last axis fastest."""
    checked = {
        "sll_db": [_checks.level("sll_db", level) for level in axes.get("sll_db", ())],
        "scan_deg": [_checks.scan(scan) for scan in axes.get("scan_deg", ())],
    }
    quick = {name: values for name, values in checked.items() if values}
    slow = [name for name in axes if name not in quick]
    first = {**given, **{name: values[0] for name, values in quick.items()}}
    bases = {
        index: line_spec(
            **first | {name: axes[name][i] for name, i in zip(slow, index, strict=True)}
        )
        for index in itertools.product(*(range(len(axes[name])) for name in slow))
    }
    shape = [len(values) for values in axes.values()]
    places = dict(zip(axes, np.indices(shape).reshape(len(shape), -1).tolist(), strict=True))
    keys = (
        zip(*(places[name] for name in slow), strict=True)
        if slow
        else [()] * np.prod(shape, dtype=int)
    )
    lines = [bases[key] for key in keys]
    levels, scans = (
        [quick[name][i] for i in places[name]]
        if name in quick
        else [getattr(s, name) for s in lines]
        for name in checked
    )
    for base in bases.values():
        check_size(base.at(min(levels), base.scan_deg) if "sll_db" in quick else base)
    return list(map(LineSpec.at, lines, levels, scans))


def design_lines(specs: Sequence[LineSpec]) -> list[Answer]:
    """What ``design_linear`` returns or raises for each request."""
    groups: dict[tuple[Any, ...], list[int]] = {}
    for index, spec in enumerate(specs):
        groups.setdefault((spec.n, spec.spacing, spec[4:]), []).append(index)
    answers: dict[int, Answer] = {}
    for indices in groups.values():
        size = max(1, _BATCH_ELEMENTS // specs[indices[0]].n)
        for start in range(0, len(indices), size):
            batch = indices[start : start + size]
            answers.update(zip(batch, _design_batch([specs[i] for i in batch]), strict=True))
    return [answers[index] for index in range(len(specs))]


def _design_alone(spec: LineSpec) -> Answer:
    try:
        return design_spec(spec, time.perf_counter())
    except (InfeasibleError, ConvergenceError) as error:
        return error.with_traceback(None)


def _design_batch(specs: list[LineSpec]) -> list[Answer]:
    """Requests that differ only in level and scan angle."""
    first, count, started = specs[0], len(specs), time.perf_counter()
    if count == 1 or not can_compile(first):
        return [_design_alone(spec) for spec in specs]
    levels, scans = np.array([spec.sll_db for spec in specs]), np.array([s.scan_deg for s in specs])
    weights, tapers = np.empty((count, first.n), complex), np.empty((count, taper_size(first)))
    outcomes, statuses = np.empty((count, OUTCOME_SIZE)), np.empty(count, np.int64)
    design_each(compiled_line(first), levels, scans, weights, tapers, outcomes, statuses)
    seconds = (time.perf_counter() - started) / count
    answers: list[Answer] = []
    for spec, status, *rows in zip(
        specs, statuses.tolist(), weights, tapers, outcomes, strict=True
    ):
        if status != OK:
            answers.append(_design_alone(spec))
            continue
        screen_mask(spec)
        answers.append(
            compiled_result(spec, rows[0], rows[1], rows[2], time.perf_counter() - seconds)
        )
    return answers
