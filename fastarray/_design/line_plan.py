"""The plan, which keeps a line's workspace and last answer between designs."""

from __future__ import annotations

import threading
import time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fastarray import _checks
from fastarray._design.line_compiled import (
    NO_TAPER,
    can_compile,
    compiled_design,
    compiled_line,
    run_design,
)
from fastarray._design.line_problem import line_goal, line_problem
from fastarray._design.linear import design_spec, prepare, screen, screen_mask, solve_or_diagnose
from fastarray._design.result import Result
from fastarray._line.exchange import Exchange
from fastarray._line.kernels.design import OK
from fastarray._line.kernels.memory import CompiledLine
from fastarray._spec import MAX_N_GENERAL, LineSpec, check_size, line_spec
from fastarray._types import Real, Whole
from fastarray._warn import quietly
from fastarray.errors import SpecError

_COMPLEX = np.dtype(complex)


class _Memory(threading.local):
    """What one thread keeps from its last design."""

    line: CompiledLine | None = None
    last: tuple[Exchange, float] | None = None  # with its floor's multiplier


class LinearPlan:
    """Many designs of one line. It keeps factors and workspace, and starts from its last answer.

    It takes the keywords of :func:`design_linear`. Answers agree with that function's to
    its tolerance, whatever was designed before. Each thread has a workspace of its own.

    >>> import fastarray as fa
    >>> plan = fa.LinearPlan(64, spacing=0.55)
    >>> [round(plan.design(level, scan_deg=10).sll_db) for level in (-30, -31)]
    [-30, -31]
    """

    def __init__(self, n: Whole, *, spacing: Real = 0.5, **options: Any) -> None:
        self._spec = line_spec(n, -20.0, spacing, **options)
        self._memory = _Memory()
        self._compiled = can_compile(self._spec)
        self._shape = (self._spec.n,)

    def __reduce__(self) -> tuple[Any, ...]:
        return _plan_from, (self._spec,)

    def design(self, sll_db: Real, scan_deg: Real | None = None) -> Result:
        """The optimum at this level; ``scan_deg`` defaults to the plan's."""
        started, base = time.perf_counter(), self._spec
        scan = base.scan_deg if scan_deg is None else _checks.scan(scan_deg)
        spec = base.at(_checks.level("sll_db", sll_db), scan)
        check_size(spec)
        if can_compile(spec) and (result := compiled_design(spec, self._line(), True, started)):
            screen_mask(spec)
            return result
        if spec.hardware is not None or spec.maximize == "eirp":
            return design_spec(spec, started)
        return self._design_in_python(spec, started)

    def design_into(
        self, out: NDArray[np.complex128], sll_db: Real, scan_deg: Real | None = None
    ) -> float:
        """Write the weights of :meth:`design` into ``out``, and return their directivity.

        It makes no result, gives no warnings, and allocates no arrays, unless the request is
        one of the few that :mod:`fastarray.realtime` reports as unsettled.

        Args:
            out: A contiguous complex128 array of n entries. An error leaves it unchanged.
            sll_db: The ceiling on sidelobes.
            scan_deg: The beam's angle; by default, the plan's.

        >>> import numpy as np, fastarray as fa
        >>> weights = np.empty(21, complex)
        >>> round(fa.LinearPlan(21).design_into(weights, -20, 30), 3)
        20.326
        """
        if not (
            isinstance(out, np.ndarray)
            and out.dtype == _COMPLEX
            and out.shape == self._shape
            and out.flags.carray
        ):
            found = f"{out.dtype} of shape {out.shape}" if isinstance(out, np.ndarray) else out
            accepts = f"a writable, contiguous complex128 array of shape {self._shape}"
            raise _checks.refuse("out", accepts, found)
        if self._compiled:
            level = sll_db if type(sll_db) is float else _checks.level("sll_db", sll_db)
            scan = self._spec.scan_deg if scan_deg is None else scan_deg
            scan = scan if type(scan) is float else _checks.scan(scan)
            status, directivity = run_design(
                self._line(), level, scan, True, np.asarray(out), NO_TAPER
            )
            if status == OK:
                return directivity
        with quietly():
            result = self.design(sll_db, scan_deg)
        out[:] = result.weights
        return result.directivity

    def workspace(self) -> CompiledLine:
        """Fresh memory for :func:`fastarray.realtime.design_into`, for one thread at a time."""
        if not self._compiled:
            raise SpecError(
                f"a compiled design takes at most {MAX_N_GENERAL} elements and the default solver, "
                'and not exact_sll, hardware or maximize="eirp"; use plan.design_into for those'
            )
        return compiled_line(self._spec)

    def _line(self) -> CompiledLine:
        line = self._memory.line
        if line is None:
            line = self._memory.line = compiled_line(self._spec)
        return line

    def _design_in_python(self, spec: LineSpec, started: float) -> Result:
        # Taken out while in use, so that an error or Ctrl-C leaves no half-updated state.
        last, self._memory.last = self._memory.last, None
        if last is None:
            problem, goal, solver = prepare(spec)
        else:
            screen(spec)
            solver, last_mu = last
            problem = line_problem(spec)
            goal = line_goal(spec, problem, spec.n)
            if last_mu:
                goal = goal._replace(first_mu=last_mu)
            solver.retarget(problem)
        result, optimum = solve_or_diagnose(spec, problem, goal, solver, started)
        if isinstance(solver, Exchange):
            self._memory.last = solver, optimum.mu if optimum.floor_binds else 0.0
        return result


def _plan_from(spec: LineSpec) -> LinearPlan:
    options = spec._asdict()
    del options["sll_db"]
    return LinearPlan(**options)
