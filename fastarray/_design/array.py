"""The optimum for any layout, with every weight free."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks, _spec
from fastarray._design.analyze import check_extent
from fastarray._design.array_solve import solve_array
from fastarray._design.common import LEVEL_TOLERANCE_DB, make_report
from fastarray._design.result import Result
from fastarray._model import radiation
from fastarray._pattern.plane import Plane
from fastarray._progress import progress_bar
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import ConvergenceError, SpecError

MAX_ELEMENTS = 10_000
MAX_UNKNOWNS = 4200
MAX_AREA = 128.0**2  # square wavelengths


def _check_layout(positions: ArrayLike) -> Array:
    from scipy.spatial import KDTree

    given = _checks.finite_array("positions", positions)
    points = np.column_stack((given, np.zeros_like(given))) if given.ndim == 1 else given
    if points.ndim not in (2, 3) or points.shape[-1] != 2:
        raise SpecError(f"positions must have shape (N, 2), or (N,) for a line; got {given.shape}")
    flat = points.reshape(-1, 2)
    if not 2 <= len(flat) <= MAX_ELEMENTS:
        raise SpecError(f"positions must list 2 to {MAX_ELEMENTS} elements; got {len(flat)}")
    check_extent(np.ptp(flat, axis=0), MAX_AREA)
    gaps, others = KDTree(flat).query(flat, k=2)
    if gaps[:, 1].min() < 1e-6:
        first, second = sorted(others[gaps[:, 1].argmin()])
        raise SpecError(f"positions {first} and {second} coincide, at {flat[first].tolist()}")
    return points


def _null_directions(value: Any) -> tuple[tuple[float, float], ...]:
    given = _spec.check_demands("nulls_deg", value, "a sequence of (theta, phi) pairs")
    return tuple(_checks.direction("each of nulls_deg", null) for null in given)


def design_array(
    positions: ArrayLike,
    sll_db: float,
    *,
    scan_deg: Sequence[float] = (0.0, 0.0),
    half_space: bool = True,
    min_efficiency: float = _spec.DEFAULT_FLOOR,
    loss: float = 0.01,
    nulls_deg: Sequence[Sequence[float]] = (),
    mainlobe_deg: float | None = None,
    element: Element | str | None = None,
    progress: bool | None = None,
) -> Result:
    """The weights of most gain for any planar layout, at a level held over the visible disc.

    Args:
        positions: (x, y) of each element in wavelengths; see :mod:`fastarray.layouts`.
        sll_db: The ceiling on sidelobes.
        scan_deg: The beam's (theta, phi).
        half_space: Whether the array radiates only toward +z.
        min_efficiency: A floor on efficiency.
        loss: Loss over radiation resistance. Even a half-wave grid has invisible modes
            that swell the weights for nothing, so the default is not 0.
        nulls_deg: (theta, phi) of exact nulls.
        mainlobe_deg: The full angle of a cone about the beam, outside which the level holds.
        element: The element pattern; see :mod:`fastarray.elements`.
        progress: Show progress on long runs; by default, on a terminal.

    >>> import fastarray as fa
    >>> round(fa.design_array(fa.layouts.rectangular(21), -20).directivity)
    1273
    """
    from fastarray._design.array_model import ArrayModel, ArraySpec

    started = time.perf_counter()
    points = _check_layout(positions)
    spec = ArraySpec(
        _checks.level("sll_db", sll_db),
        _checks.direction("scan_deg", scan_deg),
        _checks.flag("half_space", half_space),
        _spec.check_floor(min_efficiency),
        _spec.check_loss(loss),
        _null_directions(nulls_deg),
        _spec.check_mainlobe(mainlobe_deg),
        radiation.as_element(element),
    )
    model = ArrayModel(points.reshape(-1, 2), spec)
    if model.folding.members.size > MAX_UNKNOWNS:
        raise SpecError(
            f"positions leave {model.folding.members.size} real unknowns after symmetry is used; "
            f"the limit is {MAX_UNKNOWNS}. For a full grid, use design_planar or design_ring"
        )
    with progress_bar(progress, None, "rounds") as advance:

        def on_round(worst: float) -> None:
            advance(f"{20.0 * math.log10(max(worst, 1.0)):.3f} dB over the level")

        solver, optimum = solve_array(model, spec, on_round)
    x = optimum.solution.x
    taper = model.taper(x).reshape(points.shape[:-1])
    taper = (taper if taper.imag.any() else taper.real) / np.abs(taper).max()
    plane = Plane(taper, None, spec.scan_deg, spec.element, spec.half_space, points)
    if plane.sll_db > spec.sll_db + LEVEL_TOLERANCE_DB:
        raise ConvergenceError(f"the final check found a sidelobe at {plane.sll_db:.4f} dB", taper)
    power = model.power(x)
    plane.directivity = float(model.alone / power)
    binding = {
        "sll_db": len(optimum.solution.active) > 0,
        "mainlobe_deg": spec.mainlobe_deg and optimum.solution.pressed,
        "nulls_deg": spec.nulls_deg,
    }
    limits = tuple(name for name, binds in binding.items() if binds)
    return Result(
        plane, spec, make_report(spec, solver, optimum, power, model.alone, limits, started)
    )
