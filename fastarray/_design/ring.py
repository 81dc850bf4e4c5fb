"""Square grids with ring-shaped sidelobes."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from functools import partial

import numpy as np

from fastarray import _checks
from fastarray._design import ring_transform
from fastarray._design.common import check_bound
from fastarray._design.grid import GridSpec, Solved, design_verified, grid_report, grid_spec
from fastarray._design.line_problem import (
    TWO_PI,
    amplitude,
    flat_segments,
    fold,
    gram_lags,
    line_goal,
    main_lobe_caps,
)
from fastarray._design.line_solve import make_solver
from fastarray._design.result import Report, Result
from fastarray._line.aperture import Line
from fastarray._line.driver import optimise
from fastarray._line.kernels.exchange import rounding_allowance
from fastarray._line.kernels.limits import chebyshev_level
from fastarray._line.problem import BEAM_ONLY, NO_GAIN, LineProblem
from fastarray._pattern.plane import Plane
from fastarray._solve.faults import NoSolution
from fastarray._spec import DEFAULT_FLOOR
from fastarray._types import Array, Real, Reals, Whole
from fastarray.elements import Element
from fastarray.errors import SpecError

MAX_SIDE = 512
_PRECISION = 1e-8  # finer than a line's: the transform magnifies errors in the prototype's weights


def _attempt(spec: GridSpec, lags: Array, norm_lags: Array) -> tuple[Plane, list[Solved]]:
    n, level, extent = spec.shape[0], amplitude(spec.sll_db[0]), ring_transform.visible_extent(spec)
    caps = min(min(main_lobe_caps(spec.line(axis))) for axis in (0, 1)), math.inf
    if spec.element is not None:
        gain = ring_transform.gain_envelope(spec)
        segments = fold(0.0, extent, False, (1.0 / level, 0.0, -1.0, 1.0 / math.pi), caps)
    elif chebyshev_level(n, TWO_PI - extent) <= spec.sll_db[0]:
        gain, segments = NO_GAIN, flat_segments(extent, 0.0, False, 1.0 / level, caps)
    else:
        raise NoSolution
    problem = LineProblem(n, False, level, lags, segments, gain, BEAM_ONLY, 0.0, norm_lags)
    problem.precision = _PRECISION
    seen_as_line = spec.line(0)._replace(spacing=extent / TWO_PI, scan_deg=0.0)
    goal = line_goal(seen_as_line, problem, n * n)
    solver = make_solver(spec.solver, problem, goal)
    optimum = optimise(solver, goal)
    series = optimum.solution.x
    taper = ring_transform.planar_taper(series[0], n)
    plane = Plane(
        taper / np.abs(taper).max(), spec.spacing, spec.scan_deg, spec.element, spec.half_space
    )
    plane.lines = (Line(problem.weights(series)[0], spec.spacing[0], 0.0, None),)
    return plane, [Solved(solver, optimum)]


def _with_bounds(
    report: Report, loss: float, plane: Plane, solved: Solved, element_directivity: float
) -> Report:
    """Add the bounds among ring patterns, once the grid's own directivity has borne them out."""
    solver, optimum = solved
    norm = optimum.solution.norm
    bound = optimum.bound - rounding_allowance(optimum.cost, norm)
    cost = element_directivity / plane.directivity + loss * norm
    check_bound(bound, cost, optimum.cost, solver.gap, plane.weights)
    least_power = bound - loss * norm
    return replace(
        report,
        directivity_bound=element_directivity / least_power if least_power > 0.0 else math.inf,
        gain_bound=element_directivity / bound,
    )


def design_ring(
    n: Whole,
    sll_db: Real,
    *,
    prototype: str = "planar",
    spacing: Real | Reals = 0.5,
    scan_deg: Reals = (0.0, 0.0),
    half_space: bool = True,
    solver: str = "auto",
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real = 0.0,
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
) -> Result:
    """An n-by-n grid whose sidelobes are rings, by transforming a prototype line.

    ``prototype="planar"`` picks the line that maximises the grid's directivity, and proves
    it among ring patterns. ``"linear"`` picks the most directive line, as Khalaj-Amirhosseini
    (2021) does, and proves nothing of the grid. The rest is as in :func:`design_planar`.

    >>> import fastarray as fa
    >>> round(fa.design_ring(21, -20).directivity, 1)
    1087.8
    """
    started = time.perf_counter()
    planar = _checks.choice("prototype", prototype, ("planar", "linear")) == "planar"
    spec = grid_spec(
        "n",
        n,
        MAX_SIDE,
        _checks.level("sll_db", sll_db),
        spacing=spacing,
        scan_deg=scan_deg,
        half_space=half_space,
        solver=solver,
        min_efficiency=min_efficiency,
        loss=loss,
        mainlobe_deg=mainlobe_deg,
        element=element,
    )
    size = spec.shape[0]
    if size != spec.shape[1]:
        raise SpecError(
            f"n must give a square grid for the ring transform; got {spec.shape}. "
            "Use design_planar or design_array"
        )
    lags, norm_lags, element_directivity = ring_transform.planar_lags(spec)
    if planar:
        plane, solved = design_verified(partial(_attempt, lags=lags, norm_lags=norm_lags), spec)
        report = grid_report(spec, solved, started)
        report = _with_bounds(report, spec.loss, plane, solved[0], element_directivity)
    else:
        # The line's own power and loss, scaled to the size of the grid's norm.
        line, lags = spec.line(0), np.zeros(size)
        own = gram_lags(line, math.sin(math.radians(spec.scan_deg[0])))
        lags[: own.size] = own / size
        lags[0] += spec.loss / size
        attempt = partial(_attempt, lags=lags, norm_lags=norm_lags)
        plane, solved = design_verified(attempt, spec._replace(loss=0.0))
        report = grid_report(spec, solved, started)
    request = {"n": size, **spec._asdict(), "sll_db": spec.sll_db[0], "prototype": prototype}
    del request["shape"]
    return Result(plane, request, report)
