"""Choosing the main lobe when the user did not.

Beyond an edge around the beam, the level holds everywhere. Inside it, the level holds on
sidelobes, and on shoulders that are nearly sidelobes. The edge starts where Chebyshev's first
sidelobe would be, and is widened while the main lobe presses on it.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.problem import Withdrawing
from fastarray._model.constraints import Cuts, Searchable, aligned_rows
from fastarray._model.zone import NO_PEAKS, Peaks, joined
from fastarray._pattern.mainlobe import MainLobe, round_tops, zoom
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._pattern.span import Span
from fastarray._pattern.tables import narrowing
from fastarray._types import Array
from fastarray.errors import ConvergenceError

# With more room than 1.4, a planar main lobe grows arms, and the problem is far from convex.
_WIDTH_FACTORS = (1.0, 1.15, 1.4)
_LINE_WIDTH_FACTORS = (*_WIDTH_FACTORS, 2.0, 4.0)
# Where a shoulder turns into a sidelobe is a knife edge, so shoulders are limited too: those
# that fall by less than this many nepers a lobe. They are let go only at three times that.
_SHOULDER, _LET_GO = 0.3, 3.0
_SLOPE, _LINE_SLOPE = 0.4, 0.05  # nepers a lobe at which a cured flank falls: clear of a shoulder
_SHALLOW = 0.4  # a dip under this share of the next top is a null, and that top a sidelobe
_WITHDRAWALS = 20  # more, and the rounds are pushing down a bump that keeps coming back
_DEEPER = 0.7  # how far under its first guess the lowest level is expected
_EVERY = 2  # of the rays, this often one gets a cut for its bump
_ON_EDGE = 1e-6
_EDGE_SHARE = 0.8  # a ray passes this close to the top of a lobe along the edge


def width_factors(span: Span) -> tuple[float, ...]:
    return _LINE_WIDTH_FACTORS if span.rank == 1 else _WIDTH_FACTORS


class WidestMainLobe(Sidelobes, Withdrawing):
    """The level of ``demand``, with the main lobe at most ``factor`` times its usual width."""

    def __init__(self, demand: Sidelobes, factor: float) -> None:
        super().__init__(demand.level, demand.rays, demand.zone, demand.text)
        self.factor, self._withdrawals = factor, 0
        self.fit(demand.level)
        self.is_line = demand.rays[0].turns.size == 2
        self.shoulder = 0.0 if self.is_line else _SHOULDER

    def fit(self, level: float) -> None:
        """Put the edge, in lobes from the beam, where it suits this amplitude."""
        self.edge = self.factor * math.hypot(narrowing(level), 1.0)

    def _edge_peaks(self, pattern: Pattern, rays: Rays, height: float) -> Peaks:
        """Where the main lobe crosses the edge. Past a minimum, a summit is higher anyway."""
        lobe = MainLobe(pattern, rays, self.shoulder)

        def on_edge(turns: Array) -> Peaks:
            peaks = lobe.at(turns, np.full(turns.size, self.edge))
            return peaks._replace(loads=peaks.loads * (rays.ends(turns) >= self.edge))

        found = on_edge(rays.turns)
        tall = found.loads > _EDGE_SHARE * height
        if not tall.any():
            return NO_PEAKS
        if not self.is_line:
            tall &= round_tops(found.loads, 0.0) & pattern.in_wedge(found.directions)
        tall[tall] = ~lobe.excludes(found.take(tall))
        found = found.take(tall) if self.is_line else zoom(on_edge, rays.turns[tall], rays.turns[1])
        return found.take(found.loads >= height)

    def summits(self, pattern: Pattern, height: float) -> Peaks:
        found = pattern.peaks(self.zone, height)
        keep = self.distances(found) > self.edge
        keep[~keep] = self.past_minimum(pattern, found.take(~keep), self.shoulder)
        return joined(found.take(keep), *(self._edge_peaks(pattern, r, height) for r in self.rays))

    def provisional(self, peaks: Peaks) -> Array:
        return self.distances(peaks) < (1.0 - _ON_EDGE) * self.edge

    def _in_main_lobe(self, pattern: Pattern, peaks: Peaks, among: Array) -> Array:
        among[among] = ~self.past_minimum(pattern, peaks.take(among), _LET_GO * self.shoulder)
        return among

    def withdrawn(self, pattern: Pattern, peaks: Peaks) -> Array:
        marks = self._in_main_lobe(pattern, peaks, self.provisional(peaks))
        self._withdrawals += bool(marks.any())
        if self._withdrawals > _WITHDRAWALS:
            raise ConvergenceError("the main lobe did not settle")
        return marks

    def is_edge_active(self, pattern: Pattern, peaks: Peaks) -> bool:
        """Whether any of these cuts holds the main lobe at the edge."""
        on_edge = np.abs(self.distances(peaks) - self.edge) < _ON_EDGE * self.edge
        return bool(self._in_main_lobe(pattern, peaks, on_edge).any())


class FallingMainLobe(WidestMainLobe):
    """The same demand, for main lobes with shoulders well above the level.

    A bump on the flank can be cured by pushing it under the level, or by making the flank fall
    through it. Where the dip before it is itself above the level, the second asks less:

        |F(top)| ≤ exp(-slope·distance)·Re(F(dip)·exp(-j·phase)),

    with the dip's present phase. That restricts the demand, so no bound may rest on such a cut.
    Its label has a negative ratio.
    """

    def __init__(self, demand: Sidelobes, factor: float) -> None:
        super().__init__(demand, factor)
        self._height = demand.level

    def fit(self, level: float) -> None:
        super().fit(level)
        self._fitted = level

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        self._height = max(floor * self.level, _DEEPER * self._fitted)
        return super().peaks(pattern, floor)

    def _bumps(
        self, pattern: Pattern, rays: Rays, turns: Array
    ) -> tuple[Array, Peaks, Peaks, Array]:
        """Which rays have a dip above the level; those dips, the tops, and the falls between."""
        slope = _LINE_SLOPE if self.is_line else _SLOPE
        distances, heights, past = MainLobe(pattern, rays, slope).cast(turns, self.edge)
        each, lowest = np.arange(turns.size), past.argmax(axis=0) - 1
        tilted = heights * np.exp(slope * distances)
        ended = past[:-1] & (tilted[1:] < tilted[:-1])
        dip = distances[lowest, each]
        highest = np.where(ended.any(axis=0), ended.argmax(axis=0), -1)
        top, floor = distances[highest, each], _SHALLOW * heights[highest, each]
        falls = np.exp(-slope * (top - dip))
        high = past[-1] & (heights[lowest, each] * falls > np.maximum(floor, self._height))
        dips, tops = (
            Peaks(rays.at(turns, t)[:, high], np.full(high.sum(), rays.ratio), np.ones(high.sum()))
            for t in (dip, top)
        )
        return high, dips, tops, falls[high]

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        assert isinstance(pattern, Pattern)
        plain, inner, parts = np.ones(peaks.loads.size, bool), self.provisional(peaks), []
        for rays, which in self._by_frequency(peaks):
            which = which[inner[which]]
            turns = np.append(rays.locate(peaks.directions[:, which])[0], rays.turns[::_EVERY])
            high, dips, tops, falls = self._bumps(pattern, rays, turns)
            plain[which] = ~high[: which.size]
            rows = aligned_rows(pattern, tops, self.zone)
            rows -= falls[:, None] * aligned_rows(pattern, dips, self.zone)
            rows /= pattern.height(tops.directions, tops.ratios)[:, None]
            parts.append(Cuts(rows, np.zeros(len(rows)), tops._replace(ratios=-tops.ratios)))
        every, limits, places = zip(super().cuts(pattern, peaks.take(plain)), *parts, strict=True)
        return Cuts(np.vstack(every), np.concatenate(limits), joined(*places))

    def provisional(self, peaks: Peaks) -> Array:
        return (peaks.ratios < 0.0) | super().provisional(peaks._replace(ratios=abs(peaks.ratios)))

    def restricting(self, pattern: Pattern, peaks: Peaks) -> Array:
        """Which cuts are not the level outside this pattern's main lobe."""
        falling = peaks.ratios < 0.0
        return falling | self._in_main_lobe(pattern, peaks, ~falling & self.provisional(peaks))

    def withdrawn(self, pattern: Pattern, peaks: Peaks) -> Array:
        falling = peaks.ratios < 0.0
        marks, tops = self.restricting(pattern, peaks), peaks.take(falling)
        marks[falling] = pattern.height(tops.directions, -tops.ratios) < _DEEPER * self._height
        return marks
