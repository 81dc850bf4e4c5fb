"""The limits on a uniform line's difference beam, and the search of its pattern for sidelobes.

F is real. Its terms x are any cosines and then the sines, as in kernels/pattern.py; an odd
taper has only the sines. Pairs of sides are in the order (right, left).
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fastarray._line.cut import Cut, _entries
from fastarray._line.difference import main_lobes
from fastarray._types import Array

Sides = tuple[float, float]

_NEAR = 0.8  # a sidelobe this near its limit may bind in the next round
_LEAST_TABLE = 2048  # entries to a period: the deep lobes of short lines are very narrow


class Zone(NamedTuple):
    """|F|·gain ≤ level·peak from lo to hi in u; ``gain`` is in cubic pieces, as a Cut takes it."""

    lo: float
    hi: float
    gain: Array
    level: float


class DifferenceProblem(NamedTuple):
    n: int
    spacing: float
    null: float  # in u; ψ = 2π·spacing·(u - null)
    odd: bool  # a real, odd taper; otherwise any phases
    zones: list[Zone]  # the general level, which spares the main lobes, and then the mask
    caps: Sides  # how far the main lobes may reach in ψ

    @property
    def horizons(self) -> Sides:
        """How far visible space reaches in ψ."""
        period = 2.0 * math.pi * self.spacing
        return period * (1.0 - self.null), period * (1.0 + self.null)

    @property
    def folds(self) -> bool:
        """Whether |F| and its limit are even and periodic, so that 0 ≤ ψ ≤ π tells all."""
        return self.odd and len(self.zones) == 1 and not len(self.zones[0].gain)

    def taper(self, x: Array) -> Array:
        """Its array factor is j·F, so an odd taper is real and rises toward +x."""
        half = self.n // 2
        taper = np.zeros(self.n, float if self.odd else complex)
        taper[-half:], taper[:half] = x[-half:], -x[: -half - 1 : -1]
        if not self.odd:
            taper[half:] += 1j * x[:-half]
            taper[: self.n - half] += 1j * x[-half - 1 :: -1]
        return 0.5 * taper


class Scan(NamedTuple):
    cuts: Array  # rows (ψ, ±gain/level, zone) of the sidelobes near their limits, signed as F is
    worst: float  # the highest sidelobe over its limit
    peak: float
    reference: Array  # rows (ψ, share): the peak is Σ share·F(ψ)
    ends: Sides  # of the main lobes, in ψ


def scan(problem: DifferenceProblem, x: Array, widest: Sides) -> Scan:
    """The main lobes end at their first minima, or at ``widest`` if that comes first."""
    return (_half_period if problem.folds else _visible_space)(problem, x, widest)


@lru_cache(maxsize=8)
def _sampling(odd_count: bool, size: int) -> tuple[Array, Array]:
    """Which bins of a real FFT, and times what, make a Cut's table of 0 ≤ ψ ≤ π."""
    entries = _entries(4.0 / size)
    bins = np.minimum(entries % size, -entries % size)
    phasors = np.exp(-2j * math.pi / size * (1.0 if odd_count else 0.5) * entries)
    return bins, np.where(bins == entries % size, -phasors, phasors.conj())


def _half_period(problem: DifferenceProblem, x: Array, widest: Sides) -> Scan:
    size = 1 << (max(8 * problem.n, _LEAST_TABLE) - 1).bit_length()
    bins, phasors = _sampling(problem.n % 2 == 1, size)
    cut = Cut((np.fft.rfft(x, size)[bins] * phasors).imag, 4.0 / size)
    unit, horizons, level = 0.5 * math.pi, problem.horizons, problem.zones[0].level  # ψ per s
    alias = max(0.0, 2.0 * math.pi - max(horizons))  # the next main lobe is in sight from here
    alias = math.inf if problem.n == 2 else alias  # two elements' lobe runs on past π
    caps = [cap for cap, horizon in zip(widest, horizons, strict=True) if cap < horizon]
    lobe, stop = cut.main_lobe(-1.0)[1], min(max(horizons), math.pi) / unit - 1.0
    end = min(lobe, min([alias, *caps]) / unit - 1.0)
    places, heights = cut.peaks(-1.0, min(lobe, stop))
    top = heights.argmax()
    peak, reference = float(heights[top]), np.array([[(places[top] + 1.0) * unit, 1.0]])
    places, heights = places[:0], heights[:0]
    if end < stop - 1e-12:
        places, heights = cut.peaks(end, stop, _NEAR * level * peak)
    cuts = np.zeros((places.size, 3))
    cuts[:, 0], cuts[:, 1] = (places + 1.0) * unit, np.copysign(1 / level, cut.factor(places).real)
    worst, end = heights.max(initial=0.0) / (level * peak), (end + 1.0) * unit
    return Scan(cuts, worst, peak, reference, (end, end))


def _visible_space(problem: DifferenceProblem, x: Array, widest: Sides) -> Scan:
    n, null, period = problem.n, problem.null, 2.0 * math.pi * problem.spacing
    steering = np.exp(-1j * period * null * (np.arange(n) - 0.5 * (n - 1)))
    cut = Cut.uniform(-1j * problem.taper(x) * steering, problem.spacing, problem.zones[0].gain)
    places, heights, (left, right) = np.array(main_lobes(cut, null, n * problem.spacing, n)).T
    left, right = max(left, null - widest[1] / period), min(right, null + widest[0] / period)
    peak = float(heights.max())
    # Free phases could raise one peak at the other's expense, so there their mean stands for it.
    counted = heights >= peak if problem.odd else heights > 0.0
    shares = heights[counted] / cut.factor(places[counted]).real * (peak / heights[counted].sum())
    reference = np.column_stack((period * (places[counted] - null), shares))
    found, worst = [], 0.0
    for number, zone in enumerate(problem.zones):
        cut.gain, floor = zone.gain, _NEAR * zone.level * peak
        u, heights = (
            cut.peaks(zone.lo, zone.hi, floor) if number else cut.beyond(left, right, floor)
        )
        gains = heights / (zone.level * cut.factor(u).real)
        found.append(np.column_stack((period * (u - null), gains, np.full(u.size, number))))
        worst = max(worst, heights.max(initial=0.0) / (zone.level * peak))
    ends = period * (right - null), period * (null - left)
    return Scan(np.vstack(found), worst, peak, reference, ends)
