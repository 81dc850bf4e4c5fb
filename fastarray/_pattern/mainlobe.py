"""Where a pattern's main lobe ends.

A direction is in a sidelobe if the pattern has passed a minimum on the ray from the beam to it.
Behind a flat array, the mirror image of the main lobe is main lobe too.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from fastarray._model.zone import NO_PEAKS, Peaks, Polarization, Zone, joined
from fastarray._pattern.chart import chart_for
from fastarray._pattern.climb import SHORT_REACH, Effort, climb, free_climbers
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays
from fastarray._types import Array

WHOLE = Zone()  # every direction, with |F| itself as the load
_RAY_LOBES = 10.0  # no main lobe is wider, down to -120 dB
# Shares of a ray, and of the way to one direction. The last steps are short, to see a minimum
# just before the end.
_RAY_SHARES = np.concatenate((np.arange(160) / 160, 1.0 - 0.25 ** np.arange(4, 9), [1.0]))[:, None]
_PATH_SHARES = np.concatenate((np.arange(48) / 48, 1.0 - 0.5 ** np.arange(6, 13), [1.0]))[:, None]
_DIP = 1e-8  # a relative fall and rise that is more than the interpolation's error
_JUMP = 0.2  # lobes, between the first minima of neighbouring rays
_BISECTIONS = 12  # of the gap between two rays, which leaves 2e-5 radians
_CREST_SHARE = 0.7  # a ray passes this close to the top of any lobe that it crosses
_FAN, _ZOOMS = 9, 4  # rays in a fan, and how often it narrows about its best
_TALLEST = 256  # peaks that are tested; only the main lobe's own tops come before a sidelobe
_EXACT = Effort(1e-14, 60)


def past_minimum(heights: Array) -> Array:
    """Down each column, whether the height has fallen and then risen."""
    fallen = np.logical_or.accumulate(heights < (1.0 - _DIP) * np.maximum.accumulate(heights))
    lowest = np.minimum.accumulate(np.where(fallen, heights, np.inf))
    return np.asarray(np.logical_or.accumulate(heights > (1.0 + _DIP) * lowest))


class Cast(NamedTuple):
    """Samples (along, rays)."""

    distances: Array
    heights: Array
    past: Array

    @property
    def first_minima(self) -> Array:
        """A lobe past the ray's end where there is none."""
        return np.asarray(np.where(self.past, self.distances, self.distances[-1] + 1.0).min(axis=0))


def round_tops(loads: Array, floor: float) -> Array:
    """Which entries of a closed row are local maxima above the floor."""
    return np.asarray(
        (loads > floor) & (loads >= np.roll(loads, 1)) & (loads >= np.roll(loads, -1))
    )


def zoom(peaks_of: Callable[[Array], Peaks], turns: Array, gap: float) -> Peaks:
    """Within a gap of each turn, the highest of a peak that each ray has."""
    best = NO_PEAKS
    for _ in range(_ZOOMS if turns.size else 0):
        fan = (turns[:, None] + np.linspace(-gap, gap, _FAN)).ravel()
        found = peaks_of(fan)
        chosen = found.loads.reshape(-1, _FAN).argmax(axis=1) + _FAN * np.arange(turns.size)
        turns, best, gap = fan[chosen], found.take(chosen), 2.0 * gap / (_FAN - 1)
    return best


class MainLobe:
    """Loads here are |F|. With a ``shoulder`` above 0, a flank that falls by less than that
    many nepers a lobe counts as a minimum too.
    """

    def __init__(self, pattern: Pattern, rays: Rays, shoulder: float = 0.0) -> None:
        self.pattern, self.rays, self.shoulder = pattern, rays, shoulder
        span, manifold = pattern.table.span, pattern.manifold
        has_back = span.rank == 2 and not manifold.half_space
        self._mirror = span.mirror if has_back and getattr(manifold, "element", True) else None

    def _past(self, heights: Array, distances: Array, shoulder: float) -> Array:
        past = past_minimum(heights)
        if shoulder:  # the tilt alone would hide a dip in a flat top
            past |= past_minimum(heights * np.exp(shoulder * np.minimum(distances, _RAY_LOBES)))
        return past

    def excludes(self, peaks: Peaks, shoulder: float | None = None) -> Array:
        """Which of these places lie in sidelobes."""
        if not peaks.loads.size:
            return np.zeros(0, bool)
        turns, ends = self.rays.locate(peaks.directions)
        distances = _PATH_SHARES * ends
        heights = self.pattern.height(self.rays.at(turns, distances), peaks.ratios)
        return self._past(heights, distances, shoulder or self.shoulder)[-1]

    def at(self, turns: Array, distances: Array) -> Peaks:
        """These places on the rays, or their mirror images where those are higher."""
        directions, ratio = self.rays.at(turns, distances).reshape(3, -1), self.rays.ratio
        heights = self.pattern.height(directions, ratio)
        if self._mirror is not None:
            behind = self.pattern.height(self._mirror @ directions, ratio)
            directions = np.where(behind > heights, self._mirror @ directions, directions)
            heights = np.maximum(heights, behind)
        return Peaks(directions, np.full(heights.size, ratio), heights)

    def cast(self, turns: Array, length: float) -> Cast:
        distances = _RAY_SHARES * np.minimum(length, self.rays.ends(turns))
        heights = self.pattern.height(self.rays.at(turns, distances), self.rays.ratio)
        past = self._past(heights, distances, self.shoulder)
        if self._mirror is not None:
            heights = self.at(turns, distances).loads.reshape(heights.shape)
        return Cast(distances, heights, past)

    def _ray_peaks(self, turns: Array, length: float = _RAY_LOBES) -> Peaks:
        """Each ray's highest point past its first minimum."""
        (distances, heights, past), each = self.cast(turns, length), np.arange(turns.size)
        begin, end, stride = distances[past.argmax(axis=0), each], distances[-1], distances[1]
        best = distances[np.argmax(heights * past, axis=0), each]
        for _ in range(2):
            near = np.clip(best + np.linspace(-1.0, 1.0, 17)[:, None] * stride, begin, end)
            found = self.at(turns, near)
            chosen = found.loads.reshape(near.shape).argmax(axis=0) * turns.size + each
            best, stride = near.flat[chosen], stride / 8.0
        peaks = found.take(chosen)
        return peaks._replace(loads=peaks.loads * past[-1])

    def _cusps(self, first_minima: Array) -> Peaks:
        """Where a ray's first minimum fades, or crosses the horizon.

        The first minimum jumps there, so each jump between rays is bisected. The sidelobe is
        highest on the last ray that still has the minimum.
        """
        turns = self.rays.turns
        if turns.size == 2 or np.abs(first_minima - np.roll(first_minima, -1)).max() < _JUMP:
            return NO_PEAKS
        length = min(first_minima.max() + 0.5, _RAY_LOBES)  # shorter rays see narrower dips

        def with_minima(turns: Array) -> Array:
            return np.array([turns, self.cast(turns, length).first_minima])

        left = with_minima(turns)
        right = np.array([turns + turns[1], np.roll(left[1], -1)])
        near, far = np.where(left[1] < right[1], (left, right), (right, left))
        for _ in range(_BISECTIONS):
            jumps = far[1] - near[1] > 0.5 * _JUMP
            if not jumps.any():
                return NO_PEAKS
            near, far = near[:, jumps], far[:, jumps]
            middle = with_minima(0.5 * (near[0] + far[0]))
            short = 2.0 * middle[1] < near[1] + far[1]
            near, far = np.where(short, (middle, far), (near, middle))
        return self._ray_peaks(near[0], length)

    def near_sidelobes(self, floor: float) -> Peaks:
        """The peaks beside the main lobe that reach the floor, found along rays.

        The first lobes of a deep design are narrower than the table's cells, and a ridge
        or a stretch of horizon that runs up into the main lobe has no summit of its own.
        """
        turns, low = self.rays.turns, _CREST_SHARE * floor
        distances, heights, past = cast = self.cast(turns, _RAY_LOBES)
        crest = past & (heights > low)
        crest[1:] &= (heights[1:] > heights[:-1]) | ~past[:-1]
        crest[:-1] &= heights[:-1] >= heights[1:]
        seeds = self.at(turns[np.nonzero(crest)[1]], distances[crest])
        seeds = seeds.take(self.pattern.in_wedge(seeds.directions))
        climbers = free_climbers(seeds, None, self.pattern.table.mesh, SHORT_REACH)
        tops = self.pattern.summits(WHOLE, climbers, floor)
        tops = tops.take(tops.loads >= floor)
        outside = self.excludes(tops)
        found = [tops.take(outside), self._cusps(cast.first_minima)]
        if turns.size == 2:
            found.append(self._ray_peaks(turns))
        elif not (past[-1].all() and outside.all()):
            tall = round_tops(self._ray_peaks(turns).loads, low)
            found.append(zoom(self._ray_peaks, turns[tall], turns[1]))
        peaks = joined(*found)
        return peaks.take(peaks.loads >= floor)

    def highest_sidelobe(self) -> float:
        """Each step finds a higher floor, which spares the next one most of its climbing."""

        def highest(peaks: Peaks, floor: float) -> float:
            peaks = peaks.tallest(_TALLEST)
            return max(floor, peaks.take(self.excludes(peaks)).worst)

        floor = highest(self.pattern.table_seeds(WHOLE, 0.0, False).tallest(_TALLEST // 4), 0.0)
        floor = highest(self.pattern.peaks(WHOLE, floor), floor)
        return max(floor, self.near_sidelobes(floor).worst)


def top_above(
    pattern: Pattern, direction: Array, ratio: float = 1.0, polarization: Polarization | None = None
) -> Array:
    """The summit of the lobe that a direction is in."""
    mesh, seed = pattern.table.mesh, Peaks(direction[:, None], np.full(1, ratio), np.ones(1))
    climbers = free_climbers(seed, None, mesh, SHORT_REACH)
    return climb(
        partial(pattern.height, polarization=polarization), climbers, mesh, 0.0, _EXACT
    ).directions[:, 0]


def highest_peak(pattern: Pattern) -> Array:
    """The direction of the highest peak; among equals, the one nearest +z."""
    mesh, chart = pattern.table.mesh, chart_for(pattern.table, WHOLE)
    tallest = max(
        pattern.table_seeds(WHOLE, 0.0, False).worst,
        pattern.height(chart.along_arcs).max(initial=0),
    )
    found = pattern.peaks(WHOLE, 0.99 * tallest)
    found = found.take(found.loads >= (1.0 - 1e-7) * found.worst)
    best = found.directions[:, np.argmax(found.directions[2] + 1e-6 * found.directions[0])]
    best = top_above(pattern, best)
    best[np.abs(best) < 1e-5 * mesh.cell] = 0.0
    return best / math.hypot(*best)
