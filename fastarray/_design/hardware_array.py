"""Any array as a problem in hardware codes."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fastarray._design.array_result import layout_of, result_of
from fastarray._design.array_solve import MakeSolver, OnRound, Solved
from fastarray._design.common import warn_of_floor
from fastarray._design.hardware import (
    FEW_PORTS,
    SAMPLES_PER_LOBE,
    Designer,
    Found,
    Verdict,
    check_request,
    final_report,
    find_codes,
    flank_shape,
    highest,
    pointing_rows,
)
from fastarray._design.problem import ArrayProblem
from fastarray._design.request import TOLERANCE, Request, amplitude
from fastarray._design.result import Result
from fastarray._model.constraints import Constraint, Limit
from fastarray._model.hardware import Hardware
from fastarray._model.zone import NO_PEAKS, Peaks, joined
from fastarray._pattern.aperture import frozen
from fastarray._pattern.chart import chart_for
from fastarray._pattern.mainlobe import past_minimum
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._pattern.tables import PlaneTable
from fastarray._pattern.verify import verify
from fastarray._solve.codes import CodeProblem, Flanks
from fastarray._solve.cutting import CuttingPlanes, Rows
from fastarray._types import Array
from fastarray._warn import quietly, warn

_PER_LOBE = 5.0  # on a surface; each sample is the highest of its cell, so it lies near a crest
_LEAST_DENSITY = 16.0  # samples to a unit of direction cosine
_PAST_MINIMUM = 1.1  # with no flanks, limits start this far out, where the first lobe is rising
_RAY_LOBES, _RAY_STEPS = 6.0, 120  # where the guide's first minima are sought
_FLANK_RAYS = 24
_FLANK_STEPS = 24
_RARE = 7.0  # standard deviations of rounding; no code lifts a sample by more
_ROUGH_LOAD, _ROUGH_GAP = 1.02, 1e-3  # the bound is then about 0.005 dB above the optimum
_THOROUGH_SEARCHES = 2  # that find cuts; the first brings nearly all that the bound gains
_RADIUS = 1.0  # of the disc that stands for a cut's half-plane
_NEAR = 0.98  # peaks this close to their limits become rows too, since they may be next


def _worst(found: list[Peaks]) -> float:
    return max((peaks.worst for peaks in found), default=0.0)


def cost_matrix(request: Request) -> Array:
    """Of the power that is radiated or lost."""
    gram = request.manifold.gram_rows(np.arange(request.manifold.ports))
    return np.asarray(gram + request.spec.loss * gram.diagonal().real.mean() * np.eye(len(gram)))


class ArraySamples:
    """A request's limits, as rows at the directions that matter about a continuous design."""

    def __init__(
        self, request: Request, demands: Sequence[Constraint], guide: Array, hardware: Hardware
    ) -> None:
        self.request, self.demands, self.hardware = request, demands, hardware
        self.guide, self.pattern = guide, request.pattern(guide)
        self.ports, self.components = guide.size, request.manifold.components
        self.has_flanks = request.span.rank == 1 or self.ports <= FEW_PORTS

    def padded(self, rows: Array) -> Array:
        """Rows of one component, in the shape of the manifold's."""
        return np.pad(rows[None], ((0, self.components - 1), (0, 0), (0, 0)))

    def rows(self, demand: Constraint, peaks: Peaks) -> Array:
        if not isinstance(demand, Limit) or not peaks.loads.size:
            return self.padded(np.zeros((0, self.ports), complex))
        rows = self.request.manifold.response(peaks.directions, peaks.ratios)
        if (chosen := demand.zone.polarization) is not None:
            rows = self.padded((chosen(peaks.directions)[:, :, None] * rows).sum(axis=0))
        return np.asarray(rows / np.reshape(demand.limit_at(peaks.directions), (-1, 1)))

    def cut_rows(self, demand: Constraint, peaks: Peaks, pattern: Pattern) -> Array:
        """Any demand's. A cut Re(row·w) ≤ limit holds if |(row + c·beam)·w| ≤ limit + c."""
        if isinstance(demand, Limit) or not peaks.loads.size:
            return self.rows(demand, peaks)
        rows, limits, _ = demand.cuts(pattern, peaks)
        return self.padded((rows + _RADIUS * self.request.beam_row) / (limits + _RADIUS)[:, None])

    def _first_minima(self, rays: Rays) -> Array:
        """The guide's, in lobes; infinite on a ray that has none."""
        ends = np.minimum(_RAY_LOBES, rays.ends(rays.turns))
        distances = np.linspace(0.0, ends, _RAY_STEPS)
        past = past_minimum(self.pattern.height(rays.at(rays.turns, distances), rays.ratio))
        return np.asarray(np.where(past, distances, math.inf).min(axis=0))

    def _beyond_main_lobe(self, demand: Sidelobes, samples: Peaks) -> Peaks:
        width_factor = flank_shape(self.ports).width_factor if self.has_flanks else _PAST_MINIMUM
        keep = np.zeros(samples.loads.size, bool)
        for rays, which in demand._by_frequency(samples):
            minima = self._first_minima(rays)
            turns, distances = rays.locate(samples.directions[:, which])
            place = np.round(turns / rays.turns[1], 6)
            beside = np.array([np.floor(place), np.ceil(place)], int) % minima.size
            keep[which] = distances > width_factor * minima[beside].max(axis=0)
        return samples.take(keep)

    def _thinned(self, samples: Peaks) -> Peaks:
        """The highest sample of each cell. Directions that are alike to the array share one."""
        span, manifold = self.request.span, self.request.manifold
        separable = isinstance(self.request.table, PlaneTable)
        axes = span.axes[: span.rank if separable else 3]
        per_lobe = 2.0 * SAMPLES_PER_LOBE if span.rank == 1 else _PER_LOBE
        extents = np.ptp(manifold.radiators @ axes.T, axis=0) + 0.5
        density = np.maximum(per_lobe * extents, _LEAST_DENSITY * (1 + self.has_flanks))
        cells = np.floor(density[:, None] * (axes @ samples.directions) * samples.ratios)
        if not separable:
            cells = np.vstack((cells, samples.ratios))
        order = np.lexsort((-samples.loads, *cells))
        return samples.take(order[np.diff(cells[:, order], prepend=math.inf).any(axis=0)])

    def samples(self, demand: Limit, floor: float) -> Peaks:
        """Directions and frequencies, with the guide's field there where it reaches the floor."""
        table, zone = self.request.table, demand.zone
        chart, found, listed = chart_for(table, zone), [], []

        def at(directions: Array, ratio: float) -> Peaks:
            heights = self.pattern.height(directions, ratio, zone.polarization)
            loads = heights / demand.limit_at(directions)
            return Peaks(directions, np.full(loads.size, ratio), loads)

        for sheet in chart.sheets:
            found.append(
                at(table.directions(sheet, np.flatnonzero(chart.scale(sheet))), sheet.ratio)
            )
        for ratio in chart.ratios:
            found += [at(chart.along_arcs, ratio)] if chart.along_arcs.size else []
            listed += [at(chart.listed, ratio)] if chart.listed.size else []
        samples = joined(*found)
        samples = samples.take(samples.loads > 1.0 - floor / demand.limit_at(samples.directions))
        if isinstance(demand, Sidelobes) and samples.loads.size:
            samples = self._beyond_main_lobe(demand, samples)
        return joined(self._thinned(samples) if samples.loads.size else NO_PEAKS, *listed)

    def flanks(self) -> Flanks | None:
        level = self.demands[0] if self.demands else None
        if not (self.has_flanks and isinstance(level, Sidelobes)):
            return None
        start, width_factor, least_fall = flank_shape(self.ports)
        rows = []
        for rays in level.rays:
            every = slice(None, None, max(1, rays.turns.size // _FLANK_RAYS))
            turns, minima = rays.turns[every], self._first_minima(rays)[every]
            ends = np.minimum(width_factor * minima, rays.ends(turns))
            steps = _FLANK_STEPS * (2 if turns.size == 2 else 1)
            directions = rays.at(turns, np.linspace(start * ends, ends, steps)).swapaxes(1, 2)
            response = self.request.manifold.response(directions.reshape(3, -1), rays.ratio)
            rows.append(response.reshape(self.components, turns.size, steps, -1))
        stacked = np.hstack(rows)
        return Flanks(stacked, np.full(stacked.shape[1:3], 1.0 / level.level), least_fall)

    def limited_rows(self) -> Array:
        """Of the samples that codes could lift to their limits, as many as there is room for."""
        guide, beam = self.guide, self.request.beam_row
        strongest = float(np.abs(beam).max())
        noise = self.hardware._misfit(guide) * strongest * np.linalg.norm(guide) / abs(beam @ guide)
        limits = [demand for demand in self.demands if isinstance(demand, Limit)]
        samples = [self.samples(demand, _RARE * noise) for demand in limits]
        loads = joined(*samples).loads
        kept = np.zeros(loads.size, bool)
        kept[highest(loads, self.ports * self.components)] = True
        parts = np.split(kept, np.cumsum([peaks.loads.size for peaks in samples]))
        rows = [self.rows(d, p.take(k)) for d, p, k in zip(limits, samples, parts, strict=False)]
        return np.hstack([self.padded(np.zeros((0, self.ports))), *rows])

    def cost(self) -> Array | None:
        spec = self.request.spec
        if spec.maximize != "gain":
            return None if spec.maximize == "eirp" else np.eye(self.ports)
        return cost_matrix(self.request)

    def problem(self) -> CodeProblem:
        request, rows = self.request, self.limited_rows()
        for demand in self.demands:
            if not isinstance(demand, Limit):
                near = demand.peaks(self.pattern, 0.0)
                rows = np.hstack((rows, self.cut_rows(demand, near, self.pattern)))
        if request.spec.hold_peak:
            slopes = request.pointing.equalities()[0]
            held = pointing_rows(slopes, request.beam_row, self.guide, self.hardware)
            rows = np.hstack((rows, self.padded(held)))
        beam = self.padded(request.beam_row[None])
        return CodeProblem(
            self.guide, self.cost(), beam, rows, None, request.max_norm, self.flanks()
        )

    def verify(self, weights: Array) -> Verdict:
        """A quick search rules out most codes that fail; only the thorough one accepts any."""
        pattern: Pattern = self.request.pattern(weights).searched(False, None)
        found = [demand.peaks(pattern, _NEAR) for demand in self.demands]
        if _worst(found) <= 1.0:
            found = verify(self.demands, pattern, [_NEAR] * len(self.demands))
        rows = [self.cut_rows(*pair, pattern) for pair in zip(self.demands, found, strict=True)]
        level_db = self.request.spec.sll_db
        return Verdict(
            _worst(found),
            0.0 if level_db is None else level_db + 20.0 * math.log10(max(found[0].worst, _NEAR)),
            np.hstack([self.padded(np.zeros((0, self.ports))), *rows]),
        )


class _Rough:
    """A problem that accepts weights a little over their limits, and seldom searches thoroughly.

    The guide is rounded at once, so polishing it is wasted; and any cuts give a true bound.
    """

    def __init__(self, problem: ArrayProblem) -> None:
        self.problem, self.searches = problem, _THOROUGH_SEARCHES

    def __getattr__(self, name: str) -> Any:
        return getattr(self.problem, name)

    def separate(self, floor: float) -> tuple[Rows, float]:
        problem = self.problem
        floors = [floor] * len(problem.constraints)
        found = [demand.peaks(problem.pattern, floor) for demand in problem.constraints]
        if _worst(found) <= _ROUGH_LOAD and self.searches:
            found = verify(problem.constraints, problem.pattern, floors)
            self.searches -= _worst(found) > _ROUGH_LOAD
        if _worst(found) <= _ROUGH_LOAD:
            return problem._all_rows([]), min(_worst(found), 1.0)
        return problem._all_rows(found), _worst(found)


def _rough_solver(problem: ArrayProblem, gap: float, on_round: OnRound | None) -> CuttingPlanes:
    return CuttingPlanes(_Rough(problem), _ROUGH_GAP, gap, on_round)


def design_array_codes(
    request: Request,
    hardware: Hardware,
    solve: Callable[[Request, MakeSolver | None], Solved],
    started: float,
    shape: tuple[int, ...] | None,
) -> Result:
    """The design on this hardware. ``solve`` finds a request's continuous optimum."""
    array, spec = request.array, request.spec
    check_request(len(array), spec.nulls_deg, hardware)
    is_rough = spec.solver == "auto" and spec.maximize != "eirp"
    requests = {spec.sll_db: request}

    def at(sll_db: float | None) -> Request:
        if sll_db not in requests:
            requests[sll_db] = Request(array, spec._replace(sll_db=sll_db))
        return requests[sll_db]

    def continuous(sll_db: float | None) -> Result:
        with quietly():
            solved = solve(at(sll_db), _rough_solver if is_rough else None)
            requests[sll_db] = solved.problem.request  # it may have found the beam's polarisation
            return result_of(solved, started)

    def search(sll_db: float | None, guide: Result, thorough: bool) -> Found:
        own = at(sll_db)
        demands = own.constraints[: -1 if spec.hold_peak else None]
        samples = ArraySamples(own, demands, guide.weights, hardware)
        return find_codes(samples.problem(), hardware, samples.verify, thorough)

    found, report = Designer(continuous, search).design(spec.sll_db)
    layout = layout_of(request, found.weights, shape)
    layout.codes = frozen(found.codes.reshape(layout.taper.shape))
    layout.weights = frozen(found.weights.reshape(layout.taper.shape))
    layout.taper = layout.weights * layout.steering().conj()
    if "min_efficiency" in report.active_limits:
        warn_of_floor(spec.min_efficiency)
    if spec.mainlobe_deg and amplitude(layout.sll_db - (spec.sll_db or 0.0)) > TOLERANCE**2:
        warn(f"a sidelobe inside mainlobe_deg reaches {layout.sll_db:.2f} dB on these codes")
    return Result(
        layout, spec, final_report(report, layout, report.gain_bound / found.cost, started)
    )
