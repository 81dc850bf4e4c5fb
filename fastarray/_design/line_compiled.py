"""A line's design by one compiled call."""

from __future__ import annotations

import struct
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from fastarray._design.line_problem import line_setup
from fastarray._design.line_result import Effort, line_result
from fastarray._design.result import Result
from fastarray._line.aperture import Line
from fastarray._line.kernels.design import OK, design
from fastarray._line.kernels.memory import CompiledLine, compile_line
from fastarray._line.kernels.records import OUTCOME, Outcome
from fastarray._spec import MAX_N_GENERAL, LineSpec
from fastarray._types import Array

NO_TAPER = np.zeros(0)
_read_outcome = struct.Struct(
    "".join(OUTCOME[name].char for name in OUTCOME.names or ())
).unpack_from
_entry_points: list[Callable[..., tuple[int, float]]] = []


def run_design(*arguments: Any) -> tuple[int, float]:
    """The kernel ``design``, for arguments of exactly its types, which are not checked.

    Numba's check of them takes as long as the design of a short line.
    """
    if not _entry_points:
        kernel: Any = design
        _entry_points.append(kernel.compile(tuple(map(numba.typeof, arguments))))
    return _entry_points[0](*arguments)


def can_compile(spec: LineSpec) -> bool:
    return (
        spec.n <= MAX_N_GENERAL
        and spec.solver in ("auto", "exchange")
        and not spec.exact_sll
        and spec.hardware is None
        and spec.maximize != "eirp"
    )


def compiled_line(spec: LineSpec) -> CompiledLine:
    return compile_line(line_setup(spec))


def taper_size(spec: LineSpec) -> int:
    """In doubles."""
    return spec.n if spec.excitation == "taper" else 2 * spec.n


def compiled_design(
    spec: LineSpec, line: CompiledLine, warm: bool, started: float
) -> Result | None:
    """The result, or None if the request needs the safeguard or a diagnosis."""
    weights, taper = np.empty(spec.n, complex), np.empty(taper_size(spec))
    if run_design(line, spec.sll_db, spec.scan_deg, warm, weights, taper)[0] != OK:
        return None
    return compiled_result(spec, weights, taper, line.memory, started)


def compiled_result(
    spec: LineSpec, weights: Array, taper: Array, memory: Array, started: float
) -> Result:
    """The result of a call that left its Outcome at the head of this memory."""
    outcome = Outcome(*_read_outcome(memory.data))
    taper = taper if taper.size == spec.n else taper.view(complex)
    line = Line(taper, spec.spacing, spec.scan_deg, spec.element)
    line.weights = weights
    return line_result(spec, line, outcome, Effort("exchange", outcome.rounds, started))
