"""The demand on every sidelobe, wherever the main lobe ends."""

from __future__ import annotations

import numpy as np

from fastarray._model.constraints import Limit, Searchable
from fastarray._model.manifold import Symmetry
from fastarray._model.zone import Band, Peaks, Zone, joined
from fastarray._pattern.mainlobe import MainLobe, top_above
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays, rays_from
from fastarray._pattern.tables import Table
from fastarray._types import Array

_NEARLY_MET = 1.02  # rays are cast only once no other peak is further over than this


def beam_rays(table: Table, beam: Array, band: Band) -> list[Rays]:
    """Rays at each of the band's sampled frequencies, from where fixed phases put the beam."""
    manifold, span, found = table.manifold, table.span, []
    response = manifold.response(beam[:, None])[:, 0]
    matched = response[np.linalg.norm(response, axis=1).argmax()].conj()
    for ratio in (ratio for ratio in table.ratios if band[0] <= ratio <= band[1]):
        origin = beam
        if ratio != 1.0 and span.rank == 3:
            origin = top_above(Pattern(table, matched), beam, ratio)
        elif ratio != 1.0:
            along = span.axes[: span.rank].T @ span.axes[: span.rank] @ beam
            out = beam - along if np.linalg.norm(beam - along) > 1e-9 else span.axes[2]
            along /= max(ratio, float(np.linalg.norm(along)))
            origin = along + out * np.sqrt(max(0.0, 1.0 - along @ along) / (out @ out))
        found.append(rays_from(manifold, span, origin, np.abs(response).sum(axis=0), ratio))
    return found


class Sidelobes(Limit):
    """It is not convex: its cuts hold only for patterns whose main lobes end before them."""

    shoulder = 0.0

    def __init__(self, level: float, rays: list[Rays], zone: Zone, text: str) -> None:
        super().__init__(zone, "sll_db", text)  # the zone's own limit is 1
        self.level, self.rays = level, rays

    def _by_frequency(self, peaks: Peaks) -> list[tuple[Rays, Array]]:
        """The rays nearest in frequency to some of the peaks, and which peaks those are."""
        if len(self.rays) == 1:
            return [(self.rays[0], np.arange(peaks.ratios.size))]
        nearest = np.abs(peaks.ratios[:, None] - [rays.ratio for rays in self.rays]).argmin(axis=1)
        return [(self.rays[k], np.flatnonzero(nearest == k)) for k in np.unique(nearest)]

    def distances(self, peaks: Peaks) -> Array:
        """From the beam, in lobes."""
        distances = np.empty(peaks.ratios.size)
        for rays, which in self._by_frequency(peaks):
            distances[which] = rays.locate(peaks.directions[:, which])[1]
        return distances

    def past_minimum(self, pattern: Pattern, peaks: Peaks, shoulder: float) -> Array:
        past = np.empty(peaks.ratios.size, bool)
        for rays, which in self._by_frequency(peaks):
            past[which] = MainLobe(pattern, rays, shoulder).excludes(peaks.take(which))
        return past

    def summits(self, pattern: Pattern, height: float) -> Peaks:
        """The limited peaks that the table shows."""
        found = pattern.peaks(self.zone, height)
        return found.take(self.past_minimum(pattern, found, self.shoulder))

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        assert isinstance(pattern, Pattern)
        height = floor * self.level
        found = self.summits(pattern, height)
        if pattern.thorough and found.worst <= _NEARLY_MET * height:
            lobes = (MainLobe(pattern, rays, self.shoulder) for rays in self.rays)
            found = joined(found, *(lobe.near_sidelobes(height) for lobe in lobes))
        return found._replace(loads=found.loads / self.level)

    def limit_at(self, directions: Array) -> float | Array:
        return self.level

    def keeps(self, symmetry: Symmetry) -> bool:
        return True
