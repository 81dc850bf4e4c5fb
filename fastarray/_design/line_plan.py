"""The plan, which keeps a line's workspace and last answer between designs."""

from __future__ import annotations

import math
import threading
import time
from typing import Any

from fastarray import _checks
from fastarray._design.line_problem import line_goal, line_problem
from fastarray._design.linear import explained, prepare, screen
from fastarray._design.result import Result
from fastarray._line.driver import centred_mu
from fastarray._line.exchange import Exchange
from fastarray._spec import LineSpec, check_size, line_spec

Trail = tuple[tuple[float, float, float], ...]  # (level, scan, mu), the latest last


def _next_mu(trail: Trail, level: float, scan: float) -> float:
    """The floor's multiplier, extrapolated along the last step if this one is like it."""
    (level0, scan0, mu0), (level1, scan1, mu1) = trail[0], trail[-1]
    last = complex(level1 - level0, scan1 - scan0)
    share = complex(level - level1, scan - scan1) / last if last else 0j
    change = share.real * math.log(mu1 / mu0)
    return mu1 * math.exp(change) if abs(share) < 10.0 and abs(change) < 1.0 else mu1


class LinearPlan:
    """Many designs of one line. It keeps factors and workspace, and starts from its last answer.

    It takes the keywords of :func:`design_linear`. Answers agree with that function's to
    its tolerance, whatever was designed before. Each thread has a workspace of its own.

    >>> import fastarray as fa
    >>> plan = fa.LinearPlan(64, spacing=0.55)
    >>> [round(plan.design(level, scan_deg=10).sll_db) for level in (-30, -31)]
    [-30, -31]
    """

    def __init__(self, n: int, *, spacing: float = 0.5, **options: Any) -> None:
        self._spec = line_spec(n, -20.0, spacing, **options)
        self._local = threading.local()

    def __reduce__(self) -> tuple[Any, ...]:
        return _plan_from, (self._spec,)

    def design(self, sll_db: float, scan_deg: float | None = None) -> Result:
        """The optimum at this level; ``scan_deg`` defaults to the plan's."""
        started = time.perf_counter()
        base, level = self._spec, _checks.level("sll_db", sll_db)
        scan = base.scan_deg if scan_deg is None else _checks.scan(scan_deg)
        spec = LineSpec(base.n, level, base.spacing, scan, *base[4:])
        check_size(spec)
        # Taken out while in use, so that an error or Ctrl-C leaves no half-updated state.
        last = self._local.__dict__.pop("last", None)
        trail: Trail = ()
        if last is None:
            problem, goal, solver = prepare(spec)
        else:
            solver, last_scan, trail = last
            screen(spec)
            problem = line_problem(spec, solver.problem.lags if scan == last_scan else None)
            goal = line_goal(spec, problem, spec.n)
            if trail:
                goal = goal._replace(first_mu=_next_mu(trail, level, scan), warm=True)
            solver.retarget(problem)
        result, optimum = explained(spec, problem, goal, solver, started)
        if isinstance(solver, Exchange):
            mu = centred_mu(optimum, goal, solver.gap) if optimum.floor_binds else 0.0
            self._local.last = solver, scan, (*trail[-1:], (level, scan, mu)) if mu else ()
        return result


def _plan_from(spec: LineSpec) -> LinearPlan:
    options = spec._asdict()
    del options["sll_db"]
    return LinearPlan(**options)
