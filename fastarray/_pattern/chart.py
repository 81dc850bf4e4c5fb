"""What a zone needs of a table, worked out once for all weights: its edges, and its limits."""

from __future__ import annotations

import math

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model.directions import GENERIC
from fastarray._model.region import EVERYWHERE, FRONT, Arcs, crossings, edges, listed
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern.climb import climbers_at
from fastarray._pattern.tables import Sheet, Table
from fastarray._types import Array

# A narrow sector can hold lobes far narrower than a cell, so each arc of its edge gets at least
# so many samples: the most where it has few arcs, and otherwise a share of the total.
_MOST_SAMPLES, _LEAST_SAMPLES, _TOTAL_SAMPLES = 64, 16, 1024
_SAMPLES_A_SPOKE, _SPOKE_SAMPLES = 4, 16  # spokes run from the edge to a small region's middle
_SMALL_CELLS = 12.0  # the radius under which a region can have lobes that the table misses
_ON_HORIZON = 1e-9


def _samples(arcs: Arcs) -> int:
    return min(_MOST_SAMPLES, max(_LEAST_SAMPLES, _TOTAL_SAMPLES // max(arcs.start.size, 1)))


class Chart:
    def __init__(self, table: Table, zone: Zone) -> None:
        self.table, self.zone, self.mesh = table, zone, table.mesh
        self.region = zone.region & FRONT if table.mesh.half_space else zone.region
        self.sheets = [s for s in table.sheets if zone.band[0] <= s.ratio <= zone.band[1]]
        self.ratios = np.unique([sheet.ratio for sheet in self.sheets])
        creases = np.vstack((table.manifold.creases, zone.creases))
        self.arcs = edges(self.region, np.vstack((creases, table.rims)))
        is_horizon = (np.abs(creases[:, 2]) == 1.0) & (np.abs(creases[:, 3]) < _ON_HORIZON)
        self.creases = creases[~is_horizon] if table.mesh.half_space else creases
        self.listed = listed(self.region)
        self._scales: dict[Sheet, Array] = {}
        self._lay_samples()

    def _lay_samples(self) -> None:
        """Even samples along all the arcs in one row, with each arc's ends marked."""
        arcs = self.arcs
        lengths = np.linalg.norm(arcs.first, axis=0) * (arcs.stop - arcs.start)
        self._gaps = np.maximum(np.ceil(lengths / self.mesh.cell), _samples(arcs)).astype(int)
        self._turns = (arcs.stop - arcs.start) / self._gaps
        self._arc = np.repeat(np.arange(lengths.size), self._gaps + 1)
        self._place = (
            np.arange(self._arc.size) - (np.cumsum(self._gaps + 1) - self._gaps - 1)[self._arc]
        )
        self._is_first, self._is_last = self._place == 0, self._place == self._gaps[self._arc]
        self.along_arcs = self.visible(
            arcs.at(self._arc, arcs.start[self._arc] + self._place * self._turns[self._arc])
        )

    def visible(self, directions: Array) -> Array:
        """Rounding may leave a direction on a half-space's horizon just below it."""
        if self.mesh.half_space:
            directions[2] = np.abs(directions[2])
        return directions

    def scale(self, sheet: Sheet) -> Array:
        """What turns the table's samples into |F| / limit; 0 outside the region."""
        if sheet not in self._scales:
            zone, scale = self.zone, self.table.gain(sheet)
            if zone.region is EVERYWHERE and not callable(zone.limit):
                self._scales[sheet] = scale if zone.limit == 1.0 else scale / zone.limit
            else:
                directions = self.table.every_direction(sheet)
                share = zone.region._holds(directions) / zone.limit_at(directions)
                self._scales[sheet] = scale * share.reshape(scale.shape)
        return self._scales[sheet]

    def arc_tops(self, loads: Array, floor: float) -> Array:
        """Which samples along the arcs are local maxima above the floor."""
        top = loads > floor
        top[1:] &= self._is_first[1:] | (loads[1:] > loads[:-1])
        top[:-1] &= self._is_last[:-1] | (loads[:-1] >= loads[1:])
        return np.flatnonzero(top)

    def arc_climbers(self, samples: Array, seeds: Peaks) -> Array:
        climbers, k = climbers_at(seeds, self.zone.band, self.mesh), self._arc[samples]
        for name in ("centre", "first", "second"):
            climbers[name] = getattr(self.arcs, name).T[k]
        low = self.arcs.start[k] / self._turns[k]
        climbers["turn"], climbers["at"][:, 0] = self._turns[k], low + self._place[samples]
        climbers["low"][:, 0], climbers["high"][:, 0] = low, low + self._gaps[k]
        return climbers

    @cached_property
    def corners(self) -> Array:
        """Where two creases cross. A summit there is a spike, which no Newton step finds."""
        if len(self.creases) < 2:
            return np.zeros((3, 0))
        found = crossings(self.creases)
        found = found[:, np.unique(GENERIC @ found.round(14), return_index=True)[1]]
        return self.visible(found[:, self.region._holds(found)])

    @cached_property
    def spokes(self) -> Array:
        """(3, spokes, samples): lines across each small part of the region."""
        own = edges(self.zone.region)
        ends = own.sample(_samples(own) // _SAMPLES_A_SPOKE + 1)[:, :, 1:].reshape(3, -1)
        near = ends.T @ ends > math.cos(min(math.pi, 2.0 * _SMALL_CELLS * self.mesh.cell))
        middles = ends @ near / near.sum(axis=0)
        share = np.linspace(0.0, 1.0, _SPOKE_SAMPLES)
        lines = ends[:, :, None] + share * (middles - ends)[:, :, None]
        return self.visible(lines / (np.linalg.norm(lines, axis=0) + 1e-300))


def chart_for(table: Table, zone: Zone) -> Chart:
    if zone not in table.charts:
        table.charts[zone] = Chart(table, zone)
    chart: Chart = table.charts[zone]
    return chart
