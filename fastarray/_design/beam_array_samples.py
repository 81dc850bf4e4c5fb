"""The limits of any array's difference or shaped beam as rows, for the search over codes."""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.difference_array import Slope, TwinLevel
from fastarray._design.hardware import MAX_ENTRIES
from fastarray._design.hardware_array import cost_matrix
from fastarray._design.request import Request
from fastarray._design.shaped_array import ShapedRequest, sampled_bounds, zone_bounds
from fastarray._model.constraints import Limit
from fastarray._model.region import EVERYWHERE
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern.broad_beam import component
from fastarray._pattern.difference import DifferenceLayout
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.shaped import ShapedLayout, spread
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._solve.projections import Bounds, joined
from fastarray._types import Array

_PER_LOBE, _FEWEST_PER_LOBE = 5.0, 1.5  # samples each way; verification adds the true peaks
_BELOW = 0.99  # of a load that is known, so that a search is sure to find it again
_STRETCH = 1.15  # from the guide's first minima to about its first sidelobes


def _per_lobe(request: Request) -> float:
    """As many as the search has room for."""
    entries = spread(request.manifold, EVERYWHERE, 1.0).shape[1] * request.manifold.ports
    room = MAX_ENTRIES / (entries * len(set(request.band)))
    return min(max(math.sqrt(room), _FEWEST_PER_LOBE), _PER_LOBE)


def _broken(
    request: Request, pattern: Pattern, limits: list[Limit], reference: float
) -> tuple[float, list[Bounds]]:
    """The worst field over its limit, and rows at all that are over. Limits refer to a field."""
    excess, parts = 0.0, []
    for limit in limits:
        peaks = limit.peaks(pattern, reference)
        zone = Zone(limit=limit.level) if isinstance(limit, Sidelobes) else limit.zone
        parts.append(zone_bounds(request, zone, peaks.directions, peaks.ratios))
        excess = max(excess, peaks.worst / reference)
    return excess, parts


class DifferenceSamples:
    max_norm = math.inf

    def __init__(self, request: Request, null_depth: float, guide: DifferenceLayout) -> None:
        self.request, self.guide, self.cost = request, guide, cost_matrix(request)
        self.aim: Array | None = guide.slope_row[1]
        null = Zone(limit=null_depth, polarization=component(request.spec.polarization))
        self.null = zone_bounds(request, null, request.beam[:, None])
        level = request.level(request.spec.sll_db or 0.0)
        if isinstance(level, Sidelobes):
            level = TwinLevel(level, Slope(request, guide.plane))
        self.limits = [level, *(limit for limit in request.limits if isinstance(limit, Limit))]

    def starts(self) -> None:
        return None

    def _beside_main_lobes(self, level: TwinLevel, per_lobe: float) -> Bounds:
        """At each end of the band, from about the guide's first sidelobes on."""
        request, parts = self.request, []
        pattern = Pattern(request.table, self.guide.weights.ravel())
        directions = spread(request.manifold, EVERYWHERE, per_lobe)
        for rays in level.rays[:: max(1, len(level.rays) - 1)]:
            turns, distances = rays.locate(directions)
            ones = np.ones(turns.size)
            inward = Peaks(rays.at(turns, distances / _STRETCH), rays.ratio * ones, ones)
            outside = directions[:, level.lobes(pattern, rays).excludes(inward)]
            parts.append(zone_bounds(request, Zone(limit=level.level), outside, rays.ratio))
        return joined(*parts)

    def bounds(self) -> Bounds:
        request, lobes, per_lobe = self.request, self.guide.lobes, _per_lobe(self.request)
        chosen = Zone(polarization=component(request.spec.polarization), lower=True)
        peaks = zone_bounds(request, chosen, lobes.directions)
        parts = [
            self._beside_main_lobes(limit, per_lobe)
            if isinstance(limit, TwinLevel)
            else sampled_bounds(request, limit.zone, per_lobe)
            for limit in self.limits
        ]
        return joined(peaks._replace(lower=lobes.heights / lobes.heights.max()), *parts, self.null)

    def broken(self, layout: DifferenceLayout) -> tuple[float, Bounds]:
        weights = layout.weights.ravel()
        pattern = Pattern(self.request.table, weights)
        excess, parts = _broken(self.request, pattern, self.limits, layout.peak)
        null = np.linalg.norm(self.null.rows @ weights) / self.null.upper[0]
        return max(excess, float(null) / layout.peak), joined(*parts)


class ShapedSamples:
    aim: Array | None = None

    def __init__(self, shaped: ShapedRequest) -> None:
        self.shaped, self.cost, self.max_norm = shaped, shaped.cost, shaped.request.max_norm

    def bounds(self) -> Bounds:
        return self.shaped.bounds(_per_lobe(self.shaped.request))

    def starts(self) -> Array:
        return self.shaped.starts(self.bounds())

    def broken(self, layout: ShapedLayout) -> tuple[float, Bounds]:
        request, minimum = self.shaped.request, self.shaped.zones[0]
        pattern = Pattern(request.table, layout.weights.ravel())
        # Within a band, the weakest field is no higher than at the design frequency.
        weakest = pattern.peaks(minimum, _BELOW / layout.peak).tallest(1)
        ceilings = [limit for limit in self.shaped.limits[1:] if isinstance(limit, Limit)]
        reference = 1.0 / max(weakest.worst, 1.0 / layout.peak)
        excess, parts = _broken(request, pattern, ceilings, reference)
        held = zone_bounds(request, minimum, weakest.directions, weakest.ratios)
        return excess, joined(held, *parts)
