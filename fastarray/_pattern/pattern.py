"""A manifold with weights, and the one search for its peaks in a region of the sphere.

The highest load in a zone is at a summit inside its region, at a summit along an edge or a
crease, at a corner, or at a listed direction; and at the top or an end of the band. Each kind is
seeded from samples, and climbed.
"""

from __future__ import annotations

from functools import partial

import numpy as np

from fastarray._model.manifold import Ratios
from fastarray._model.region import EVERYWHERE
from fastarray._model.zone import NO_PEAKS, Peaks, Polarization, Zone, joined
from fastarray._pattern.chart import Chart, chart_for
from fastarray._pattern.climb import (
    SHORT_REACH,
    Effort,
    across_creases,
    climb,
    climbers_at,
    crests,
    distinct,
    free_climbers,
)
from fastarray._pattern.tables import Table, magnitude
from fastarray._types import Array

SEED_SHARE = 0.6  # a sample beside a peak has at least this share of its height
THOROUGH = Effort(1e-8, 60)
_QUICK = Effort(1e-6, 5)  # enough for cuts; only a thorough search accepts weights
_NEIGHBOUR_SHARE = 0.9  # a summit has at least this share of one just across a crease
_CROSSINGS = 3  # creases in a row that may lie between a seed's summit and a higher one
_SAME_SUMMIT = 1e-6  # the relative difference in height under which two summits are as one
_WEDGE_MARGIN = 1.5  # cells by which mirror images may overlap and both be kept
_NO_AXIS = np.array([0.3, 0.1, 0.95])  # a direction that lies on no mirror


class Pattern:
    """``images`` lists maps that keep |F| and every limit, so that one wedge is searched."""

    def __init__(
        self, table: Table, weights: Array, thorough: bool = True, images: Array | None = None
    ) -> None:
        self.table, self.manifold, self.weights = table, table.manifold, weights
        self.thorough, self.images = thorough, images
        self._loaded = self._seeds = table.load(weights)

    def searched(self, thorough: bool, images: Array | None) -> Pattern:
        """The same pattern, searched in another way."""
        other = self.__class__.__new__(self.__class__)
        other.__dict__.update(self.__dict__, thorough=thorough, images=images, _seeds=self._loaded)
        return other

    def seeded_by(self, similar: Pattern) -> Pattern:
        """The same pattern, searched from another's table, which spares making this one's."""
        other = self.searched(self.thorough, self.images)
        other._seeds = self._loaded if self.thorough else similar._loaded
        return other

    def height(
        self, directions: Array, ratios: Ratios = 1.0, polarization: Polarization | None = None
    ) -> Array:
        """|F|, for directions of any shape."""
        flat = directions.reshape(3, -1)
        if isinstance(ratios, np.ndarray) and directions.ndim > 2:
            ratios = np.broadcast_to(ratios, directions.shape[1:]).ravel()
        heights = magnitude(self._loaded.field(flat, ratios), flat, polarization)
        return heights.reshape(directions.shape[1:])

    def load(self, zone: Zone, directions: Array, ratios: Ratios) -> Array:
        share = self.height(directions, ratios, zone.polarization) / zone.limit_at(directions)
        return 1.0 / (share + 1e-30) if zone.lower else share

    def in_wedge(self, directions: Array) -> Array:
        """Which directions are the chosen one of their images, or nearly so."""
        if self.images is None or len(self.images) == 1:
            return np.ones(directions.shape[1], bool)
        walls = _NO_AXIS - _NO_AXIS @ self.images[1:]
        margins = _WEDGE_MARGIN * self.table.mesh.cell * np.hypot.reduce(walls, 1, keepdims=True)
        return np.asarray((walls @ directions >= -margins - 1e-12).all(axis=0))

    def table_seeds(self, zone: Zone, floor: float, ridges: bool) -> Peaks:
        """Table entries beside the summits inside the zone."""
        chart, found = chart_for(self.table, zone), []
        for sheet in chart.sheets:
            scale = chart.scale(sheet)
            loads = self._seeds.samples(sheet, zone.polarization) * scale
            if zone.lower:
                loads = (scale > 0.0) / (loads + 1e-30)
            entries = crests(loads, floor, ridges)
            directions = self.table.directions(sheet, entries)
            found.append(Peaks(directions, np.full(entries.size, sheet.ratio), loads.flat[entries]))
        return joined(*found)

    def _arc_seeds(self, chart: Chart, floor: float) -> tuple[Array, Peaks]:
        samples, seeds = [np.zeros(0, int)], []
        seen, loads = self.in_wedge(chart.along_arcs), np.zeros(chart.along_arcs.shape[1])
        for ratio in chart.ratios if seen.any() else ():
            loads[seen] = self.load(chart.zone, chart.along_arcs.compress(seen, axis=1), ratio)
            tops = chart.arc_tops(loads, floor)
            samples.append(tops)
            seeds.append(Peaks(chart.along_arcs[:, tops], np.full(tops.size, ratio), loads[tops]))
        return np.concatenate(samples), joined(*seeds)

    def _sampled(self, zone: Zone, directions: Array, ratios: Array, floor: float) -> Peaks:
        """Those of the directions that reach the floor, at each of the ratios."""
        found = []
        for ratio in ratios if directions.size else ():
            loads = self.load(zone, directions, ratio)
            found.append(Peaks(directions, np.full(loads.size, ratio), loads).take(loads > floor))
        return joined(*found)

    def _spoke_seeds(self, chart: Chart, floor: float) -> Peaks:
        if chart.zone.region is EVERYWHERE or not chart.spokes.size:
            return NO_PEAKS
        found, lines = [], chart.spokes
        inside = chart.region._holds(lines.reshape(3, -1)).reshape(lines.shape[1:])
        for ratio in chart.ratios:
            loads = np.pad(self.load(chart.zone, lines, ratio) * inside, ((0, 0), (1, 1)))
            middle = loads[:, 1:-1]
            top = (middle > floor) & (middle >= loads[:, :-2]) & (middle >= loads[:, 2:])
            found.append(Peaks(lines[:, top], np.full(top.sum(), ratio), middle[top]))
        return joined(*found)

    def summits(self, zone: Zone, climbers: Array, floor: float) -> Peaks:
        effort = THOROUGH if self.thorough else _QUICK
        return climb(partial(self.load, zone), climbers, self.table.mesh, floor, effort)

    def _past_creases(self, chart: Chart, climbers: Array, floor: float) -> Peaks:
        """The summits that lie across a crease from those of these climbers."""
        found = []
        for _ in range(_CROSSINGS if self.thorough and len(chart.creases) else 0):
            tall = climbers[climbers["load"] > _NEIGHBOUR_SHARE * floor]
            if not tall.size:
                break
            climbers, before = across_creases(tall, chart.creases, self.table.mesh)
            tops = self.summits(chart.zone, climbers, floor)
            inside = (climbers["turn"] != 0.0) | chart.zone.region._holds(tops.directions)
            found.append(tops.take(inside & (tops.loads >= floor)))
            climbers = climbers[tops.loads > np.maximum((1.0 + _SAME_SUMMIT) * before, floor)]
        return joined(*found)

    def peaks(self, zone: Zone, floor: float) -> Peaks:
        """The distinct local maxima of the zone's load that reach the floor, highest first."""
        chart, mesh, low = chart_for(self.table, zone), self.table.mesh, SEED_SHARE * floor
        samples, on_arcs = self._arc_seeds(chart, low)
        single = self._sampled(zone, chart.listed, chart.ratios, low)
        inner = self.table_seeds(zone, low, self.thorough)
        groups = [
            chart.arc_climbers(samples, on_arcs),
            climbers_at(single, zone.band, mesh),
            free_climbers(inner.take(self.in_wedge(inner.directions)), zone.band, mesh),
        ]
        if (self.thorough or chart.corners.size < chart.along_arcs.size) and chart.corners.size:
            spikes = self._sampled(zone, chart.corners, chart.ratios, low)
            groups.append(climbers_at(spikes, zone.band, mesh))
        if self.thorough:  # a summit near an edge, or in a small region, may lie between entries
            hidden = joined(on_arcs, self._spoke_seeds(chart, low))
            groups.append(free_climbers(hidden, zone.band, mesh, SHORT_REACH))
        climbers = np.concatenate([group.view(float) for group in groups]).view(groups[0].dtype)
        if not climbers.size:
            return NO_PEAKS
        found = self.summits(zone, climbers, floor)
        keep, bound = found.loads >= floor, groups[0].size + groups[1].size
        keep[bound:] &= zone.region._holds(found.directions[:, bound:])
        keep[samples.size : bound] = False  # listed directions are distinct, however close
        listed = found.take(
            samples.size + np.flatnonzero(found.loads[samples.size : bound] >= floor)
        )
        found = joined(found.take(keep), self._past_creases(chart, climbers, floor))
        return joined(distinct(found, mesh), listed)
