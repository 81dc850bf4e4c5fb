"""The search for sidelobes over the visible disc and its rim.

A direction is in a sidelobe if the pattern has passed a minimum on the straight line, in
(u, v), from the beam to it.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from fastarray._model.radiation import front_gain
from fastarray._pattern.climb import climb, distinct
from fastarray._types import Array
from fastarray.elements import Element

SEED_SHARE = 0.6  # a table entry beside a peak has at least this share of its height
_ALONG = np.concatenate((np.arange(1, 48) / 48, 1.0 - 0.5 ** np.arange(6, 13)))[:, None]
_RAYS = 72
_RAY_LOBES = 10.0
# The last steps are short, to see a minimum just inside the rim.
_RAY_SHARES = np.concatenate((np.arange(160) / 160, 1.0 - 0.25 ** np.arange(4, 9), [1.0]))[:, None]
_JUMP = 0.2  # lobes, between the first minima of neighbouring rays


def lobe_axes(points: Array, emphasis: Array | None = None) -> Array:
    """The matrix that takes an offset counted in lobe widths to one in (u, v)."""
    variances, axes = np.linalg.eigh(np.cov(points.T, aweights=emphasis, bias=True))
    return np.asarray(axes / np.sqrt(np.maximum(12.0 * variances, 0.04)) @ axes.T)


def _has_rebounded(h: Array) -> Array:
    """Down each column, whether the height has fallen and then risen."""
    change = np.diff(h, axis=0, prepend=h[:1])
    fallen = np.logical_or.accumulate(change < -1e-9 * h)
    return np.asarray(np.logical_or.accumulate(fallen & (change > 1e-9 * h)))


def _dips(h: Array) -> Array:
    """Which columns have a point with higher ones on both sides."""
    rebound = np.minimum(np.maximum.accumulate(h), np.maximum.accumulate(h[::-1])[::-1])
    return np.asarray((h < (1.0 - 1e-7) * rebound).any(axis=0))


def _reach(t: Array, past: Array) -> Array:
    """How far the main lobe goes along each ray; a lobe past its end if there is no minimum."""
    return np.asarray(np.where(past, t, t[-1] + 1.0).min(axis=0))


class Sky(ABC):
    """A pattern on the disc. Subclasses give the array factor and seeds for its peaks."""

    # Minima are sought in height·exp(tilt·distance in lobes). Above 0, a shoulder counts too.
    tilt = 0.0

    def __init__(self, cell: Array, lobes: Array, element: Element | None) -> None:
        self.cell, self.lobes, self.element = cell, lobes, element

    @abstractmethod
    def factor(self, u: Array, v: Array) -> Array: ...

    @abstractmethod
    def inner_seeds(self, floor: float, every_ridge: bool) -> Array:
        """Columns (u, v, height) beside the peaks above the floor."""

    def height(self, u: Array, v: Array) -> Array:
        field = np.abs(self.factor(u, v))
        return np.asarray(field if self.element is None else field * front_gain(self.element, u, v))

    def seeds(self, floor: float, every_ridge: bool = True) -> Array:
        """The inner seeds, and the maxima along the rim."""
        count = 4 * math.ceil(0.5 * math.pi / self.cell.min())
        phi = np.arange(count) * (2.0 * math.pi / count)
        found = [self.inner_seeds(floor, every_ridge)]
        # An element may vanish on the horizon and leave a peak just above it.
        for radius in (1.0,) if self.element is None else (1.0, 1.0 - 0.3 * self.cell.min()):
            u, v = radius * np.cos(phi), radius * np.sin(phi)
            h = self.height(u, v)
            top = (h > floor) & (h >= np.roll(h, 1)) & (h >= np.roll(h, -1))
            found.append(np.array([u[top], v[top], h[top]]))
        return np.hstack(found)

    def summits(
        self, seeds: Array, floor: float, tolerance: float = 1e-8, reach: float = 1.0
    ) -> Array:
        """Columns (u, v, height) of the distinct local maxima above the seeds."""
        blocks = np.array_split(seeds[:2], 1 + seeds.shape[1] // 20_000, axis=1)
        found = [climb(self.height, block, self.cell, floor, tolerance, reach) for block in blocks]
        return distinct(np.hstack(found), self.cell)

    def past_minimum(
        self, beam: tuple[float, float], places: Array, tilt: float | None = None
    ) -> Array:
        """Which columns (u, v) lie in sidelobes."""
        share = np.vstack((0.0, _ALONG, 1.0))
        lobes = np.hypot(*np.linalg.solve(self.lobes, places[:2] - np.array(beam)[:, None]))
        u, v = (beam[i] + share * (places[i] - beam[i]) for i in (0, 1))
        h, tilt = self.height(u, v), tilt or self.tilt
        if not tilt:
            return _dips(h)
        return np.asarray(_dips(h) | _dips(h * np.exp(tilt * np.minimum(share * lobes, 50.0))))

    def _cast(
        self, beam: tuple[float, float], turns: Array, length: float = _RAY_LOBES
    ) -> tuple[Array, Array, Array, Array]:
        """Rays from the beam: their steps (du, dv), and t, height and past-a-minimum along each."""
        steps = self.lobes @ np.array([np.cos(turns), np.sin(turns)])
        square, cross = (steps**2).sum(axis=0), beam @ steps
        inside = max(0.0, 1.0 - beam[0] ** 2 - beam[1] ** 2)
        to_rim = (np.sqrt(cross**2 + square * inside) - cross) / square
        t = _RAY_SHARES * np.minimum(length, to_rim)
        h = self.height(beam[0] + t * steps[0], beam[1] + t * steps[1])
        past = _has_rebounded(h)
        if self.tilt:  # the tilt alone would hide a dip in a flat top
            past |= _has_rebounded(h * np.exp(self.tilt * t))
        return steps, t, h, past

    def _ray_peaks(
        self, beam: tuple[float, float], turns: Array, length: float = _RAY_LOBES
    ) -> Array:
        """Per ray from the beam: (u, v, height) of its highest point past a minimum."""
        (du, dv), t, h, past = self._cast(beam, turns, length)
        begin, end = t[past.argmax(axis=0), np.arange(turns.size)], t[-1]
        rays, best = np.arange(turns.size), np.argmax(h * past, axis=0)
        t, valid, stride = t[best, rays], past[best, rays], t[1]
        for _ in range(2):
            near = np.clip(t + np.linspace(-1.0, 1.0, 17)[:, None] * stride, begin, end)
            h = self.height(beam[0] + near * du, beam[1] + near * dv)
            best, stride = np.argmax(h, axis=0), stride / 8.0
            t = near[best, rays]
        return np.array([beam[0] + t * du, beam[1] + t * dv, h[best, rays] * valid])

    def _cusps(self, beam: tuple[float, float], turns: Array, reach: Array, floor: float) -> Array:
        """Columns (u, v, height) where a ray's first minimum fades, or crosses the rim.

        The main lobe's reach jumps there, so each jump between rays is bisected. The
        sidelobe is highest on the last ray that still has the minimum.
        """
        if np.abs(reach - np.roll(reach, -1)).max() < _JUMP:
            return np.zeros((3, 0))
        length = min(reach.max() + 0.5, _RAY_LOBES)  # shorter rays see narrower dips

        def with_reach(turns: Array) -> Array:
            return np.array([turns, _reach(*self._cast(beam, turns, length)[1::2])])

        left = with_reach(turns)
        right = np.array([turns + turns[1], np.roll(left[1], -1)])
        near, far = np.where(left[1] < right[1], (left, right), (right, left))
        for _ in range(12):
            jumps = far[1] - near[1] > 0.5 * _JUMP
            if not jumps.any():
                return np.zeros((3, 0))
            near, far = near[:, jumps], far[:, jumps]
            middle = with_reach(0.5 * (near[0] + far[0]))
            short = 2.0 * middle[1] < near[1] + far[1]
            near, far = np.where(short, (middle, far), (near, middle))
        peaks = self._ray_peaks(beam, near[0], length)
        return peaks[:, peaks[2] >= floor]

    def near_sidelobes(self, beam: tuple[float, float], floor: float) -> Array:
        """Columns (u, v, height) of peaks beside the main lobe, found along rays.

        The first lobes of a deep design are narrower than the table's cells, and a ridge
        or a stretch of rim that runs up into the main lobe has no summit of its own.
        """
        gap = 2.0 * math.pi / _RAYS
        turns = np.arange(_RAYS) * gap
        steps, t, h, past = self._cast(beam, turns)
        crest = past & (h > 0.7 * floor) & ((h > np.roll(h, 1, axis=0)) | ~np.roll(past, 1, axis=0))
        crest[:-1] &= h[:-1] >= h[1:]
        along, ray = np.nonzero(crest)
        seeds = np.array(beam)[:, None] + t[along, ray] * steps[:, ray]
        tops = self.summits(seeds, floor, reach=0.2)  # short steps, which cross no narrow null
        lost = ~self.past_minimum(beam, tops)
        tops = np.hstack((tops[:, ~lost], self._cusps(beam, turns, _reach(t, past), floor)))
        if past[-1].all() and not lost.any():
            return tops
        h = self._ray_peaks(beam, turns)[2]
        turns = turns[(h > 0.7 * floor) & (h >= np.roll(h, 1)) & (h >= np.roll(h, -1))]
        for _ in range(4):
            fan = turns[:, None] + np.linspace(-gap, gap, 9)
            peaks = self._ray_peaks(beam, fan.ravel()).reshape(3, *fan.shape)
            rays, best = np.arange(turns.size), np.argmax(peaks[2], axis=1)
            turns, gap = fan[rays, best], gap / 4.0
        ends = peaks[:, rays, best]
        return np.hstack((tops, ends[:, ends[2] >= floor]))

    def highest_sidelobe(self, beam: tuple[float, float]) -> float:
        coarse = self.seeds(0.0, every_ridge=False)
        coarse = coarse[:, np.argsort(-coarse[2])[:64]]
        floor = float(coarse[2, self.past_minimum(beam, coarse)].max(initial=0.0))
        found = self.summits(self.seeds(SEED_SHARE * floor), floor)[:, :256]
        floor = float(found[2, self.past_minimum(beam, found)].max(initial=floor))
        return float(self.near_sidelobes(beam, floor)[2].max(initial=floor))

    def beam(self) -> tuple[float, float]:
        """The highest peak; among equals, the one nearest broadside."""
        coarse = self.seeds(0.0, every_ridge=False)
        found = self.summits(coarse[:, coarse[2] >= SEED_SHARE * coarse[2].max()], 0.0, 1e-14)
        found = found[:, found[2] >= (1.0 - 1e-7) * found[2].max()]
        best = found[:2, np.argmin(np.hypot(*found[:2]) - 1e-6 * found[0])]
        best[np.abs(best) < 1e-5 * self.cell] = 0.0
        return float(best[0]), float(best[1])
