"""From a solved request for any array to its result, its report and its warnings."""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from fastarray import _spec
from fastarray._design.array_solve import Solved
from fastarray._design.common import warn_of_floor, warn_of_gap
from fastarray._design.problem import ArrayProblem, peaks_of
from fastarray._design.request import TOLERANCE, Request, amplitude, main_lobe_region
from fastarray._design.result import Report, Result
from fastarray._model.directions import angle_between, angles_deg, toward
from fastarray._model.zone import DESIGN_FREQUENCY, Peaks
from fastarray._pattern.climb import free_climbers
from fastarray._pattern.layout import Layout
from fastarray._pattern.mainlobe import WHOLE, MainLobe
from fastarray._pattern.pattern import SEED_SHARE
from fastarray._pattern.sidelobes import beam_rays
from fastarray._solve.cutting import CuttingPlanes
from fastarray._solve.faults import NoSolution, precision_error
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import EfficiencyWarning

_REAL = 1e-12  # of the largest weight
_SPECKLED = 0.5  # an efficiency under which a better trade is looked for
_BETTER, _CHEAP_DB = 1.8, 0.3  # so much more efficiency, for so little directivity, is told
_SHOULDER_GAP = 0.01  # a main lobe with shoulders leaves the bound open; 0.04 dB is not told
_HIGH_DB = 0.01  # a peak this far over the beam is told


def layout_of(request: Request, weights: Array, shape: tuple[int, ...] | None = None) -> Layout:
    """Weights on the request's manifold, scaled so that the largest magnitude is 1."""
    spec, manifold = request.spec, request.manifold
    taper = weights * np.exp(2j * math.pi * (manifold.points @ toward(*spec.scan_deg)))
    taper = taper.reshape(shape or -1) / np.abs(taper).max()
    taper = taper.real.copy() if np.abs(taper.imag).max() < _REAL else taper
    layout = Layout(taper, request.array, spec.scan_deg, spec.half_space, spec.polarization)
    layout.manifold = manifold
    return layout


def _binding_sidelobes(solved: Solved) -> Peaks:
    """With their images, on which the bound rests too."""
    problem, labels = solved.problem, solved.optimum.solution.binding
    own = peaks_of(
        labels[labels[:, 0] == 0] if problem.request.spec.sll_db is not None else labels[:0]
    )
    images = problem.folding.maps @ own.directions
    places = np.vstack((np.hstack(list(images)), np.tile(own.ratios, len(images))))
    places = places[:, np.unique(places.round(9) + 0.0, axis=1, return_index=True)[1]]
    return Peaks(places[:3], places[3], np.ones(places.shape[1]))


def _clear_width_deg(request: Request, binding: Peaks) -> float:
    """The widest ``mainlobe_deg`` that leaves every binding sidelobe outside."""
    span = request.span
    if span.rank == 1:
        axis = span.axes[0]
        angles = np.abs(angle_between(axis, binding.directions) - angle_between(axis, request.beam))
    else:
        beams = [request.beam] if span.rank == 3 else [request.beam, span.mirror @ request.beam]
        angles = np.array([angle_between(beam, binding.directions) for beam in beams])
    return 2.0 * math.degrees(angles.min(initial=math.pi))


def _bounds(solved: Solved, layout: Layout) -> dict[str, float]:
    """The report's bounds. The cost is recomputed, so a solver that misjudged it is caught."""
    problem, optimum, x = solved.problem, solved.optimum, solved.optimum.solution.x
    request, norm, loss = problem.request, problem.norm(x), problem.goal().loss
    cost = problem.point(x[: problem.folding.sizes.size], loss)[1]
    if optimum.bound > cost * (1.0 + 1e-6) or abs(cost / optimum.cost - 1.0) > 1e-2:
        raise precision_error()
    promised = solved.solver.gap if problem.is_convex else max(solved.solver.gap, _SHOULDER_GAP)
    warn_of_gap(1.0 - optimum.bound / cost, promised)
    # The field at the beam is 1 in one polarisation; the total may be a hair more.
    field = (layout.peak * np.abs(solved.weights).max()) ** 2
    bounds = {"directivity_bound": math.inf, "gain_bound": math.inf}

    def over(least: float) -> float:
        return float(field / least) if least > 0.0 else math.inf

    if request.spec.maximize == "gain":
        layout.directivity = over(cost - loss * norm)
        bounds["directivity_bound"] = over(optimum.bound - loss * norm)
        return bounds | {"gain_bound": over(optimum.bound)}
    if problem.largest is None:
        return bounds | {"realized_gain_bound": over(optimum.bound)}
    full = request.manifold.ports / float(np.abs(request.beam_row).sum()) ** 2  # the norm at t = 1
    drive = over(optimum.bound / (problem.largest.weight + full))
    return bounds | {"eirp_bound_db": 10.0 * math.log10(drive)}


def _active_limits(solved: Solved) -> tuple[str, ...]:
    problem, labels, spec = (
        solved.problem,
        solved.optimum.solution.binding,
        solved.problem.request.spec,
    )
    owners = np.unique(labels[:, 0]).astype(int).tolist()
    names = [problem.constraints[k].argument for k in owners]
    if spec.mainlobe_deg is not None and 0 in owners:
        edge = _clear_width_deg(problem.request, peaks_of(labels[labels[:, 0] == 0]))
        names += ["mainlobe_deg"] * (edge < spec.mainlobe_deg * (1.0 + 1e-6))
    names += ["nulls_deg"] * bool(spec.nulls_deg) + ["min_efficiency"] * solved.optimum.floor_binds
    return tuple(name for name in dict.fromkeys(names) if name != "maximize")


def _tell_of_speckle(solved: Solved, layout: Layout) -> None:
    """Gain barely minds modes that radiate little, so they can swell the weights for nothing.

    The cuts in hand show what efficient weights would give, at the cost of no search.
    """
    problem, solver, spec = solved.problem, solved.solver, solved.problem.request.spec
    is_default = spec.maximize == "gain" and spec.min_efficiency == _spec.DEFAULT_FLOOR
    if not (is_default and layout.efficiency < _SPECKLED and isinstance(solver, CuttingPlanes)):
        return
    trial = CuttingPlanes(ArrayProblem(problem.basis, problem.constraints, False), 1.0, 0.0)
    trial.held = solver.held
    try:
        x = trial.relaxed(0.0)[0]
    except NoSolution:
        return
    efficiency = problem.request.least_norm / problem.norm(x)
    loss_db = 10.0 * math.log10(layout.directivity * problem.basis.power(x))
    if efficiency > _BETTER * layout.efficiency and loss_db < _CHEAP_DB:
        warn(
            f"these weights have an efficiency of only {layout.efficiency:.2f}. Smoother ones have "
            "nearly the same directivity, and radiate more for the same drive: set min_efficiency "
            f"(up to about {efficiency:.1f}), or use maximize='realized_gain'",
            EfficiencyWarning,
        )


def _tell_of_inner_sidelobes(solved: Solved) -> None:
    request, spec = solved.problem.request, solved.problem.request.spec
    if spec.mainlobe_deg is None or spec.sll_db is None:
        return
    pattern = solved.problem.pattern
    tops = pattern.table_seeds(WHOLE, SEED_SHARE * amplitude(spec.sll_db), False)
    inside = main_lobe_region(request.span, request.beam, spec.mainlobe_deg)._holds(tops.directions)
    tops = tops.take(inside & (tops.loads < tops.worst))
    if not tops.loads.size:
        return
    tops = pattern.summits(WHOLE, free_climbers(tops, None, pattern.table.mesh), 0.0)
    rays = beam_rays(request.table, request.beam, DESIGN_FREQUENCY)[0]
    highest = tops.take(MainLobe(pattern, rays).excludes(tops)).worst
    if highest > TOLERANCE * amplitude(spec.sll_db):
        warn(
            f"the level holds outside mainlobe_deg={spec.mainlobe_deg:g}, but a sidelobe inside it "
            f"reaches {20.0 * math.log10(highest):.2f} dB; narrow mainlobe_deg, or leave it out"
        )


def _tell_of_peak(request: Request, layout: Layout) -> None:
    if request.spec.hold_peak and not (request.pointing.can_hold and request.span.rank > 1):
        rise_db = 20.0 * math.log10(layout.summit[1])
        if rise_db > _HIGH_DB:
            warn(
                "no weights can hold this array's peak at scan_deg: the element pulls it to "
                "({:.2f}, {:.2f}) degrees, {:.2f} dB higher".format(*layout.peak_deg, rise_db)
            )


def _conditions(request: Request) -> tuple[str, ...]:
    spec, found = request.spec, []
    if spec.polarization is None and request.manifold.components > 1:
        found.append("The bound is for weights with this design's polarisation at the beam.")
    return (*found, *(text for demand in request.constraints if (text := demand.condition)))


def result_of(solved: Solved, started: float, shape: tuple[int, ...] | None = None) -> Result:
    request, spec = solved.problem.request, solved.problem.request.spec
    layout, binding = layout_of(request, solved.weights, shape), _binding_sidelobes(solved)
    bounds: dict[str, Any] = _bounds(solved, layout)
    if solved.optimum.floor_binds:
        warn_of_floor(spec.min_efficiency)
    else:
        _tell_of_speckle(solved, layout)
    _tell_of_inner_sidelobes(solved)
    _tell_of_peak(request, layout)
    width, places = (
        spec.mainlobe_deg,
        np.transpose([*angles_deg(binding.directions), binding.ratios]),
    )
    report = Report(
        solver=solved.solver.name,
        iterations=solved.iterations,
        evaluations=max(solved.iterations, solved.solver.evaluations),
        seconds=time.perf_counter() - started,
        active_limits=_active_limits(solved),
        active_sidelobes=len(solved.optimum.solution.binding),
        mainlobe_deg=width or (None if spec.sll_db is None else _clear_width_deg(request, binding)),
        binding_deg=tuple(map(tuple, places.tolist())),
        conditions=_conditions(request),
        **bounds,
    )
    return Result(layout, spec, report)
