"""The product of two optimal lines."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence

import numpy as np

from fastarray._design.grid import (
    GridSpec,
    Solved,
    design_verified,
    grid_report,
    grid_spec,
    radiated_gain,
)
from fastarray._design.line_faults import grating_level
from fastarray._design.line_problem import gram_lags, line_goal, line_problem
from fastarray._design.line_solve import make_solver
from fastarray._design.product import Product
from fastarray._design.result import Result
from fastarray._line import radiation as line_radiation
from fastarray._line.aperture import Line
from fastarray._line.driver import optimise
from fastarray._model import radiation
from fastarray._pattern.aperture import cosines
from fastarray._pattern.plane import Plane
from fastarray._spec import DEFAULT_FLOOR, LineSpec
from fastarray._types import Array, Real, Reals, Whole
from fastarray.elements import Element

MAX_SIDE = 1024
_FLANK_POINTS = 17  # on each side of a main lobe; the check of the whole disc mends what they miss


def _solve_line(spec: LineSpec, axis: int, envelope: Array | None) -> tuple[Line, Solved]:
    lags = gram_lags(spec, math.sin(math.radians(spec.scan_deg)), along_x=axis == 0)
    problem = line_problem(spec, lags, envelope)
    goal = line_goal(spec, problem, spec.n)
    solver = make_solver(spec.solver, problem, goal)
    optimum = optimise(solver, goal)
    weights, _, largest = problem.weights(optimum.solution.x)
    return Line(weights / largest, spec.spacing, spec.scan_deg, None), Solved(solver, optimum)


def _envelope(grid: GridSpec, axis: int, other: Line) -> Array:
    """Against this axis's cosine: the most that the other line's main lobe and the element
    pass within the visible disc, relative to the beam.
    """
    beam = other.beam[0]
    left, right = other.cut.main_lobe(beam)
    share = np.linspace(0.0, 1.0, _FLANK_POINTS)
    across = np.concatenate((beam + share * (left - beam), beam + share * (right - beam)))
    along, rim = (
        np.sin(line_radiation.GAIN_ANGLES)[:, None],
        np.cos(line_radiation.GAIN_ANGLES)[:, None],
    )
    # A point outside the disc moves to the rim, so the factor is needed there and at few others.
    at_rim = np.where(across < 0.0, *(np.abs(other.cut.factor(side * rim)) for side in (-1.0, 1.0)))
    field = np.where(np.abs(across) <= rim, np.abs(other.cut.factor(across)), at_rim)
    across = np.clip(across, -rim, rim)
    field *= (left <= across) & (across <= right)
    own = cosines(*grid.scan_deg)[axis]
    u, v, u0, v0 = (across, along, beam, own) if axis else (along, across, own, beam)
    field *= radiated_gain(grid, u, v)
    reference = other.peak * radiation.beam_gain(grid.element, u0, v0)
    return line_radiation.gain_pieces(field.max(axis=1) / reference)


def _solve_lines(grid: GridSpec, specs: list[LineSpec]) -> list[tuple[Line, Solved]]:
    """Each line by itself if it can hold its level over all of -1 ≤ u ≤ 1.

    Otherwise it need hold it only as far as the other line and the element let its lobes
    through, and the two are designed in turn.
    """
    coupled = [spec.element is not None or grating_level(spec) > spec.sll_db for spec in specs]
    found = []
    for axis, spec in enumerate(specs):
        start = LineSpec(spec.n, spec.sll_db) if coupled[axis] else spec
        line, solved = _solve_line(start, axis, None)
        found.append((Line(line.taper, spec.spacing, spec.scan_deg, None), solved))
    for axis in (0, 1, 0, 1) if all(coupled) else np.flatnonzero(coupled).tolist():
        found[axis] = _solve_line(specs[axis], axis, _envelope(grid, axis, found[1 - axis][0]))
    return found


def _attempt(spec: GridSpec) -> tuple[Plane, list[Solved]]:
    specs, floor = [spec.line(0), spec.line(1)], spec.min_efficiency
    found = _solve_lines(spec, specs)
    x, y = (line.efficiency for line, _ in found)
    if x * y < floor:  # the lines share the floor, evenly unless one has room to spare
        most = max(x, y, math.sqrt(floor))
        floors = (most, floor / most) if x >= y else (floor / most, most)
        pairs = zip(specs, floors, strict=True)
        found = _solve_lines(spec, [line._replace(min_efficiency=share) for line, share in pairs])
    tapers = found[0][0].taper, found[1][0].taper
    plane = Product(tapers, spec.spacing, spec.scan_deg, spec.element, spec.half_space)
    return plane, [solved for _, solved in found]


def design_planar(
    shape: Whole | Sequence[Whole] | Array,
    sll_db: Real | Reals,
    *,
    spacing: Real | Reals = 0.5,
    scan_deg: Reals = (0.0, 0.0),
    half_space: bool = True,
    solver: str = "auto",
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real = 0.0,
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
) -> Result:
    """A rectangular grid weighted by the product of two optimal lines, verified on the disc.

    ``shape``, ``sll_db`` and ``spacing`` take one value or an (x, y) pair; with two levels
    the higher holds over the whole disc. ``scan_deg`` is (theta, phi), and ``mainlobe_deg``
    applies in both principal planes. The rest is as in :func:`design_linear`.

    The lines are optimal, not the product, so ``report.directivity_bound`` is infinite;
    :func:`design_array` gives the planar optimum.

    >>> import fastarray as fa
    >>> round(fa.design_planar((21, 21), -20).directivity, 1)
    1251.6
    """
    started = time.perf_counter()
    spec = grid_spec(
        "shape",
        shape,
        MAX_SIDE,
        sll_db,
        spacing=spacing,
        scan_deg=scan_deg,
        half_space=half_space,
        solver=solver,
        min_efficiency=min_efficiency,
        loss=loss,
        mainlobe_deg=mainlobe_deg,
        element=element,
    )
    plane, solved = design_verified(_attempt, spec)
    return Result(plane, spec, grid_report(spec, solved, started))
