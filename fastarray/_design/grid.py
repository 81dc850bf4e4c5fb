"""What the product and the ring share: their request, and the check in two dimensions."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks, _spec
from fastarray._design.analyze import check_extent
from fastarray._design.common import LEVEL_TOLERANCE_DB, warn_of_floor
from fastarray._design.line_faults import LOW_FLOOR, lowest_level
from fastarray._design.result import Report
from fastarray._design.squint import check_pointing
from fastarray._line.driver import Optimum
from fastarray._line.protocol import Solver
from fastarray._model import radiation
from fastarray._pattern.aperture import cosines
from fastarray._pattern.plane import Plane
from fastarray._solve.faults import NoSolution
from fastarray._spec import LineSpec
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import ConvergenceError, InfeasibleError

_TIGHTENINGS = 6  # one or two are usual
_OVERSHOOT = 1.2  # times the excess, so that the next attempt is likely the last
_PRECISION_DB = 0.01  # of best_sll_db


class GridSpec(NamedTuple):
    shape: tuple[int, int]
    sll_db: tuple[float, float]
    spacing: tuple[float, float]
    scan_deg: tuple[float, float]
    half_space: bool
    solver: str
    min_efficiency: float
    loss: float
    mainlobe_deg: float | None
    element: Element | None

    def line(self, axis: int) -> LineSpec:
        """The request as it bears on one axis."""
        return LineSpec(
            self.shape[axis],
            self.sll_db[axis],
            self.spacing[axis],
            math.degrees(math.asin(cosines(*self.scan_deg)[axis])),
            self.solver,
            min_efficiency=self.min_efficiency,
            loss=self.loss,
            mainlobe_deg=self.mainlobe_deg,
            element=self.element,
        )


class Solved(NamedTuple):
    """A line problem's solution, and who found it."""

    solver: Solver
    optimum: Optimum


Attempt = Callable[[GridSpec], tuple[Plane, list[Solved]]]


def grid_spec(name: str, shape: Any, most: int, sll_db: Any, **given: Any) -> GridSpec:
    spec = GridSpec(
        _checks.pair(name, shape, lambda n: _checks.whole(name, n, 2, most)),
        _checks.pair("sll_db", sll_db, lambda level: _checks.level("sll_db", level)),
        _checks.pair("spacing", given["spacing"], _checks.spacing),
        _checks.direction("scan_deg", given["scan_deg"]),
        _checks.flag("half_space", given["half_space"]),
        _checks.choice("solver", given["solver"], _spec.SOLVERS),
        _spec.check_floor(given["min_efficiency"]),
        _spec.check_loss(given["loss"]),
        _spec.check_mainlobe(given["mainlobe_deg"]),
        radiation.as_element(given["element"]),
    )
    check_extent([(n - 1) * d for n, d in zip(spec.shape, spec.spacing, strict=True)])
    radiation.beam_gain(spec.element, *cosines(*spec.scan_deg))
    return spec


def radiated_gain(spec: GridSpec, u: Array, v: Array) -> Array:
    """The element's field at (u, v): the higher of front and back, if the grid radiates both."""
    front = radiation.front_gain(spec.element, u, v)
    if spec.half_space or spec.element is None:
        return front
    behind = -np.sqrt(np.maximum(1.0 - u * u - v * v, 0.0))
    return np.maximum(front, np.sqrt(spec.element._power(u, v, behind)))


def nearest_grating_lobe(spec: GridSpec) -> tuple[float, float]:
    """(u, v) of the grating lobe that is closest to the middle of the visible disc."""
    (u0, v0), (dx, dy) = cosines(*spec.scan_deg), spec.spacing
    ps, qs = (range(round(-s * d) - 1, round(-s * d) + 2) for s, d in ((u0, dx), (v0, dy)))
    lobes = [(u0 + p / dx, v0 + q / dy) for p in ps for q in qs if p or q]
    return min(lobes, key=lambda lobe: math.hypot(*lobe))


def _verified(attempt: Attempt, spec: GridSpec) -> tuple[Plane, list[Solved]]:
    """Design, and check the whole disc. Where the lines' limits fall short, tighten them."""
    if spec.element is None and math.hypot(*nearest_grating_lobe(spec)) <= 1.0:
        raise NoSolution
    margin = 0.0
    for _ in range(_TIGHTENINGS):
        x_db, y_db = (max(level - margin, _checks.DEEPEST_DB - 1.0) for level in spec.sll_db)
        plane, solved = attempt(spec._replace(sll_db=(x_db, y_db)))
        excess = plane.sll_db - max(spec.sll_db)
        if excess <= LEVEL_TOLERANCE_DB:
            return plane, solved
        margin += _OVERSHOOT * excess
    raise NoSolution


def _check_pointing(plane: Plane) -> None:
    if plane.element is not None:
        power = radiation.beam_gain(plane.element, *plane.beam) ** 2
        rise_db = 20.0 * math.log10(plane.summit[1])
        check_pointing(plane, power, rise_db, "; design_array holds the peak")


def design_verified(attempt: Attempt, spec: GridSpec) -> tuple[Plane, list[Solved]]:
    def feasible(**changes: Any) -> bool | None:
        try:
            _verified(attempt, spec._replace(solver="exchange", **changes))
        except NoSolution:
            return False
        except ConvergenceError:
            return None
        return True

    def feasible_at(db: float) -> bool | None:
        return feasible(sll_db=(max(db, spec.sll_db[0]), max(db, spec.sll_db[1])))

    try:
        plane, solved = _verified(attempt, spec)
    except NoSolution:
        best_db, within_reach = lowest_level(feasible_at, min(spec.sll_db), _PRECISION_DB)
    except ConvergenceError as error:
        error.best = None  # it is one line's iterate, and no weights of the grid
        raise
    else:
        _check_pointing(plane)
        return plane, solved
    if spec.mainlobe_deg is not None and feasible(mainlobe_deg=None):
        cause = f"mainlobe_deg={spec.mainlobe_deg:g} is too narrow"
    elif feasible(min_efficiency=LOW_FLOOR):
        cause = f"min_efficiency={spec.min_efficiency:g} is too high"
    else:
        u, v = nearest_grating_lobe(spec)
        where = "lies in" if math.hypot(u, v) <= 1.0 else "reaches into"
        cause = (
            f"the grating lobe at (u, v) = ({u:.3f}, {v:.3f}) {where} visible space at "
            f"spacing={spec.spacing}, scan_deg={spec.scan_deg}; reduce the spacing or scan less"
        )
    raise InfeasibleError(
        f"a {spec.shape[0]} x {spec.shape[1]} grid cannot hold {min(spec.sll_db):g} dB: "
        f"{cause}; {within_reach}",
        best_db,
    )


def grid_report(spec: GridSpec, solved: Sequence[Solved], started: float) -> Report:
    """The report of a grid made from optimal lines, which bound nothing about the grid."""
    active = sum(len(optimum.solution.active) for _, optimum in solved)
    limits: tuple[str, ...] = ("sll_db",) if active else ()
    if any(optimum.floor_binds for _, optimum in solved):
        limits += ("min_efficiency",)
        warn_of_floor(spec.min_efficiency)
    return Report(
        solved[0].solver.name,
        sum(solver.iterations for solver, _ in solved),
        sum(solver.evaluations for solver, _ in solved),
        time.perf_counter() - started,
        math.inf,
        math.inf,
        limits,
        active,
    )
