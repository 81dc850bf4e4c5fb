"""The problem on a trigonometric polynomial, which lines and rings both reduce to."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fastarray._lanes import PAD
from fastarray._line import toeplitz
from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.pattern import FILLED, MARGIN, WANTED, sample_pattern, unfold
from fastarray._line.kernels.peaks import find_sidelobes
from fastarray._types import Array

NO_GAIN = np.zeros((0, 4))
BEAM_PIN = np.array([[0.0], [1.0]])
DIRECT_SAMPLES = 640  # up to this n, summing the series beats an FFT and its call


@dataclass(slots=True)
class LineProblem:
    n: int
    two_sided: bool  # complex weights on 0 ≤ ψ ≤ 2π; otherwise a real taper on 0 ≤ ψ ≤ π
    level: float  # the general sidelobe limit as an amplitude; it sets the start
    lags: Array  # of the power
    segments: Array  # the limits; see kernels/cells.py
    gain: Array
    pins: Array  # rows (ψ, F): the beam first, then nulls
    beam_slope: float = 0.0  # two-sided patterns keep F' + beam_slope·F = 0 at the beam
    norm_lags: Array | None = None  # of the norm, if it is not the plain sum of squares
    precision: float = 3e-6  # of the peaks' heights; the weights' is about its square root / 10

    @property
    def slack(self) -> float:
        """How far inside the limit to aim, so that rounding cannot break it."""
        return max(self.precision, 1e-11 / self.level)

    @property
    def table_size(self) -> int:
        """Table entries to a period.

        A lobe too narrow for 8 entries a lobe to resolve stays under -80 dB. It takes the
        steep skirt of a short array's main lobe to make one, so those get more entries.
        """
        if self.n > DIRECT_SAMPLES:
            from scipy.fft import next_fast_len

            return 8 * next_fast_len(self.n, real=True)
        return max(8 * self.n, 64, 2048 if self.level < 9e-4 else 0)

    def reach(self, stretch: float) -> float:
        """The widest main lobe: just short of Chebyshev's first sidelobe, times the stretch."""
        if self.n == 2:
            return 2.0 * math.pi
        x0 = math.cosh(math.acosh(1.0 / self.level) / (self.n - 1))
        return stretch * 1.9999 * math.acos(math.cos(math.pi / (self.n - 1)) / x0)

    def cost_lags(self, mu: float) -> Array:
        """The lags of power + mu·norm."""
        if mu == 0.0:
            return self.lags
        if self.norm_lags is not None:
            return self.lags + mu * self.norm_lags
        lags = self.lags.copy()
        lags[0] += mu
        return lags

    def weights(self, series: Array) -> tuple[Array, float, float]:
        """The weights of a series (real unless two-sided), their norm and largest magnitude."""
        parts = np.empty((2, self.n))
        norm, largest = unfold(self.n, series, parts)
        weights = parts[0] + 1j * parts[1] if self.two_sided else parts[0]
        if self.norm_lags is not None:
            norm = toeplitz.form(self.norm_lags, weights)
        return weights, norm, largest


class Scanner:
    """The workspace that scans a line's whole pattern for sidelobes."""

    __slots__ = ("blocks", "edges", "peaks", "size", "step", "table")

    def __init__(self, problem: LineProblem) -> None:
        n, self.size = problem.n, problem.table_size
        self.step = 2.0 * math.pi / self.size
        cells = self.size if problem.two_sided else self.size // 2
        self.blocks = np.zeros((cells + 2 * MARGIN) // 32 + 1, np.uint8)
        self.table = np.zeros(32 * self.blocks.size + 2 * PAD)
        self.edges = np.zeros(2)
        room = n + 8 if len(problem.segments) == 1 else 3 * (n + len(problem.segments))
        self.peaks = np.empty((4, room + len(problem.gain) + SCRATCH_SIZE))

    def sample(self, problem: LineProblem, series: Array) -> None:
        """Fill the whole table."""
        n = problem.n
        if n <= DIRECT_SAMPLES:
            self.blocks.fill(WANTED)
            sample_pattern(n, series, self.step, self.blocks, self.table)
            return
        from scipy import fft

        self.blocks.fill(FILLED)
        size, table = self.size, self.table
        terms = 0.5 * (series[0] - 1j * series[1] if problem.two_sided else series[0])
        if n % 2:
            terms[0] *= 2.0
            values, sign = fft.irfft(terms, size, norm="forward"), 1.0
        elif problem.two_sided:
            doubled = np.zeros(n, complex)  # half-integer orders: odd harmonics of ψ/2
            doubled[1::2] = terms
            values, sign = fft.irfft(doubled, 2 * size, norm="forward")[:size], -1.0
        else:
            half = fft.dct(terms, 2, size // 2)
            values, sign = np.concatenate((half, [0.0], -half[: -3 * PAD : -1])), -1.0
        stop = min(values.size, table.size - MARGIN)
        table[MARGIN : MARGIN + stop] = values[:stop]
        if problem.two_sided:
            table[:MARGIN] = sign * values[-MARGIN:]
            table[MARGIN + size :] = sign * values[: table.size - MARGIN - size]
        else:
            table[:MARGIN] = values[MARGIN:0:-1]

    def scan(self, problem: LineProblem, series: Array, reach: float, floor: float) -> Array:
        """Rows (ψ, F, |F|·W) of every sidelobe peak that reaches the floor."""
        self.sample(problem, series)
        while True:
            count = find_sidelobes(
                self.table,
                self.step,
                self.blocks,
                problem.segments,
                problem.gain,
                problem.two_sided,
                reach,
                floor,
                self.edges,
                self.peaks,
            )
            if count <= self.peaks.shape[1]:
                return self.peaks[:3, :count]
            self.peaks = np.empty((4, 2 * count))
