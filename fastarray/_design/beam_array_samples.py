"""The limits of any array's difference or shaped beam as rows, for the search over codes."""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.hardware import MAX_ENTRIES
from fastarray._design.request import Request, amplitude
from fastarray._design.shaped_array import ShapedRequest, cost_matrix, zone_bounds
from fastarray._model.constraints import Limit
from fastarray._model.region import EVERYWHERE
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern.broad_beam import BroadLayout, component
from fastarray._pattern.difference import DifferenceLayout
from fastarray._pattern.shaped import ShapedLayout, spread
from fastarray._solve.projections import Bounds, between, joined
from fastarray._types import Array

_PER_LOBE, _FEWEST_PER_LOBE = 5.0, 1.5  # samples each way; verification adds the true peaks
_STRETCH = 1.15  # from the guide's first minima to about its first sidelobes


def _per_lobe(request: Request) -> float:
    """As many as the search has room for."""
    entries = spread(request.manifold, EVERYWHERE, 1.0).shape[1] * request.manifold.ports
    return min(max(math.sqrt(MAX_ENTRIES / entries), _FEWEST_PER_LOBE), _PER_LOBE)


def _broken(request: Request, layout: BroadLayout, zones: list[Zone]) -> tuple[float, list[Bounds]]:
    found = [layout.searchable.peaks(zone, layout.peak) for zone in zones]
    parts = [
        zone_bounds(request, z, peaks.directions) for z, peaks in zip(zones, found, strict=True)
    ]
    return max((peaks.worst for peaks in found), default=0.0) / layout.peak, parts


class DifferenceSamples:
    max_norm = math.inf

    def __init__(self, request: Request, null_depth: float, guide: DifferenceLayout) -> None:
        self.request, self.guide, self.cost = request, guide, cost_matrix(request)
        self.aim: Array | None = guide.slope_row[1]
        self.null = between(request.manifold.response(request.beam[:, None]), 0.0, null_depth)
        self.zones = [limit.zone for limit in request.limits if isinstance(limit, Limit)]
        self.sidelobes: Zone | None = None  # unless the main lobes end at their first minima
        level_db = request.spec.sll_db or 0.0
        if request.spec.mainlobe_deg is None:
            self.sidelobes = Zone(limit=amplitude(level_db))
        else:
            self.zones.append(request.level(level_db).zone)

    def starts(self) -> None:
        return None

    def bounds(self) -> Bounds:
        request, lobes, per_lobe = self.request, self.guide.lobes, _per_lobe(self.request)
        chosen = Zone(polarization=component(request.spec.polarization), lower=True)
        peaks = zone_bounds(request, chosen, lobes.directions)
        parts = [peaks._replace(lower=lobes.heights / lobes.heights.max())]
        if self.sidelobes is not None:
            directions, rays = spread(request.manifold, EVERYWHERE, per_lobe), request.rays[0]
            turns, distances = rays.locate(directions)
            inward = Peaks(rays.at(turns, distances / _STRETCH), *np.ones((2, turns.size)))
            parts.append(
                zone_bounds(request, self.sidelobes, directions[:, lobes.excludes(inward)])
            )
        parts += [
            zone_bounds(request, z, spread(request.manifold, z.region, per_lobe))
            for z in self.zones
        ]
        return joined(*parts, self.null)

    def broken(self, layout: DifferenceLayout) -> tuple[float, Bounds]:
        excess, parts = _broken(self.request, layout, self.zones)
        if self.sidelobes is not None:
            floor = layout.peak * amplitude(self.request.spec.sll_db)
            found = layout.lobes.sidelobes(floor)
            parts.append(zone_bounds(self.request, self.sidelobes, found.directions))
            excess = max(excess, found.worst / floor)
        null = np.linalg.norm(self.null.rows @ layout.weights.ravel()) / self.null.upper[0]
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
        request, (minimum, *ceilings) = self.shaped.request, self.shaped.zones
        excess, parts = _broken(request, layout, ceilings)
        return excess, joined(zone_bounds(request, minimum, layout.reference[:, None]), *parts)
