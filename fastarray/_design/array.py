"""The optimum for any array, with every weight free."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _spec
from fastarray._design.analyze import check_extent
from fastarray._design.array_result import layout_of, result_of
from fastarray._design.array_solve import ArraySolve, MakeSolver, Solved
from fastarray._design.hardware_array import design_array_codes
from fastarray._design.request import Request, array_spec
from fastarray._design.result import Result
from fastarray._model.array import Array as AntennaArray
from fastarray._model.array import as_array
from fastarray._model.hardware import Hardware
from fastarray._model.ideal import IdealManifold
from fastarray._model.region import Region
from fastarray._progress import progress_bar
from fastarray._types import Array, Real, Reals
from fastarray._warn import warn
from fastarray.elements import Element
from fastarray.errors import ConvergenceError, SpecError

MAX_ELEMENTS = 10_000
MAX_AREA = 128.0**2  # square wavelengths
_APART = 1e-6  # wavelengths
_PURE = 1e-3  # cross-polar field at the beam that changes the total by under 1e-6
_POLARIZATION_PASSES = 6


def check_layout(array: AntennaArray) -> None:
    from scipy.spatial import KDTree

    points = array.positions
    if not 2 <= len(points) <= MAX_ELEMENTS:
        raise SpecError(f"positions must list 2 to {MAX_ELEMENTS} elements; got {len(points)}")
    if not isinstance(array._manifold, IdealManifold):  # two ports may share one place
        return
    check_extent(np.ptp(points, axis=0), MAX_AREA)
    places = points if array.normals is None else np.hstack((points, array.normals))
    twins = KDTree(places).query_pairs(_APART, output_type="ndarray")
    if twins.size:
        first, second = min(twins.tolist())
        raise SpecError(f"positions {first} and {second} coincide, at {points[first].tolist()}")


def solve_request(
    request: Request, progress: bool | None, make: MakeSolver | None = None
) -> Solved:
    """The continuous optimum.

    A polarised array that was given no polarisation gets the one that its design radiates.
    """
    with progress_bar(progress, None, "rounds") as advance:

        def on_round(worst: float) -> None:
            advance(f"{20.0 * math.log10(max(worst, 1.0)):.3f} dB over the level")

        for _ in range(_POLARIZATION_PASSES):
            attempt = ArraySolve(request, on_round, make)
            folding = attempt.basis.folding
            try:
                solved = attempt.solve()
            except ConvergenceError as error:
                if error.best is not None:
                    best = folding.weights(error.best[: folding.sizes.size])
                    error.best = layout_of(request, best).weights
                raise
            if request.spec.polarization is not None or request.manifold.components == 1:
                break
            field: Array = request.manifold.response(request.beam[:, None])[:, 0] @ solved.weights
            if np.linalg.norm(field) ** 2 < 1.0 + _PURE**2:
                break
            request = request.polarised_as(field / np.linalg.norm(field))
    return solved


def array_request(positions: Any, sll_db: Any, element: Any = None, **options: Any) -> Request:
    """``design_array``'s arguments, checked."""
    array = as_array(positions, element)
    check_layout(array)
    spec = array_spec(array, sll_db, **options)
    if spec.band is not None and spec.nulls_deg:
        warn("nulls_deg hold at the design frequency only; a mask holds across the band")
    return Request(array, spec)


def design_array(
    positions: ArrayLike | AntennaArray,
    sll_db: Real | None,
    *,
    scan_deg: Reals = (0.0, 0.0),
    half_space: bool = True,
    min_efficiency: Real = _spec.DEFAULT_FLOOR,
    loss: Real = 0.01,
    nulls_deg: Sequence[Reals] | Array = (),
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
    mask: Sequence[tuple[Region, Real | Callable[[Any], Any]]] = (),
    band: Reals | None = None,
    hold_peak: bool = True,
    maximize: str = "gain",
    polarization: str | None = None,
    cross_pol_db: Real | None = None,
    active_reflection_db: Real | None = None,
    hardware: Hardware | None = None,
    solver: str = "auto",
    progress: bool | None = None,
) -> Result:
    """The best weights for any array, at a level that holds wherever the array radiates.

    Every limit holds on the continuous pattern to 0.001 dB. With ``mainlobe_deg``, or with only
    a mask, the problem is convex: the bound covers all weights, and a refusal is a proof.

    Args:
        positions: An :class:`Array`, or its positions in wavelengths; see :mod:`fastarray.layouts`.
        sll_db: The ceiling on sidelobes, relative to the beam. None leaves only the mask.
        scan_deg: The beam's (theta, phi).
        half_space: Whether an array in the xy-plane radiates only toward +z. Any other
            radiates into the full sphere, or as far as its port patterns go.
        min_efficiency: A floor on efficiency.
        loss: Loss over radiation resistance. Even a half-wave grid has invisible modes
            that swell the weights for nothing, so the default is not 0.
        nulls_deg: (theta, phi) of exact nulls.
        mainlobe_deg: The full angle of a cone about the beam, outside which the level holds.
            By default the level holds beyond the main lobe's first minimum.
        element: The element pattern, if the array has none; see :mod:`fastarray.elements`.
        mask: (region, level_db) pairs; see :mod:`fastarray.regions`. A level may be a function
            that takes the angle off the beam in degrees, and returns dB relative to the beam.
        band: (low, high) ratios to the design frequency. The level and the mask hold at every
            frequency between, against the beam at the design frequency.
        hold_peak: Make the total pattern peak at ``scan_deg``. False lets the element pull it.
        maximize: "gain" for the power radiated and lost, "realized_gain" for the power sent to
            the ports, or "eirp" for amplifiers that each have a ceiling.
        polarization: The component whose gain counts: "x" or "y" (Ludwig-3), "theta", "phi",
            "rhcp" or "lhcp". Levels are on the total field.
        cross_pol_db: A ceiling on the other component in every direction, relative to the beam.
        active_reflection_db: A ceiling on every port's active reflection, at the design
            frequency. It needs an S-matrix, and is met through a convex restriction.
        hardware: Phase shifters and attenuators; the demands then hold on ``result.codes``.
        solver: "exchange" (which "auto" picks); or "slsqp" or "mma", for up to 1,024 real
            unknowns after symmetry is used.
        progress: Show progress on long runs; by default, on a terminal.

    Raises:
        SpecError: An argument is not accepted.
        InfeasibleError: The demands that it names conflict; ``best_sll_db`` tells what would not.
        ConvergenceError: The solver broke down.

    >>> import fastarray as fa
    >>> round(fa.design_array(fa.layouts.rectangular(21), -20).directivity)
    1273
    """
    started = time.perf_counter()
    request = array_request(
        positions,
        sll_db,
        element,
        scan_deg=scan_deg,
        half_space=half_space,
        min_efficiency=min_efficiency,
        loss=loss,
        nulls_deg=nulls_deg,
        mainlobe_deg=mainlobe_deg,
        mask=mask,
        band=band,
        hold_peak=hold_peak,
        maximize=maximize,
        polarization=polarization,
        cross_pol_db=cross_pol_db,
        solver=solver,
        hardware=hardware,
        active_reflection_db=active_reflection_db,
    )
    given = () if isinstance(positions, AntennaArray) else np.shape(positions)
    shape = given[:-1] if len(given) == 3 else None  # a grid of positions gets a grid of weights
    if request.spec.hardware is not None:

        def solve(own: Request, make: MakeSolver | None) -> Solved:
            return solve_request(own, progress, make)

        return design_array_codes(request, request.spec.hardware, solve, started, shape)
    return result_of(solve_request(request, progress), started, shape)
