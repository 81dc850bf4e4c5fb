"""The problem on a trigonometric polynomial, which lines and rings both reduce to."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from fastarray._line import toeplitz
from fastarray._line.kernels import pattern
from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.darboux import beam_and_slope
from fastarray._line.kernels.exchange import PRECISION, first_back_off
from fastarray._line.kernels.pattern import FILLED, MARGIN, TABLE_SCRATCH, WANTED
from fastarray._line.kernels.peaks import find_sidelobes
from fastarray._line.kernels.start import widest_main_lobe
from fastarray._types import Array

NO_GAIN = np.zeros((0, 4))
BEAM_ONLY = np.array([[0.0], [1.0]])
DIRECT_SAMPLES = 4096  # up to this n, summing the series beats an FFT and its call
_EVEN_FACTOR = 512  # of an FFT's length; its passes of radix 4 are the quickest
MOST_NODES = 4200  # every sidelobe of 4,096 elements; longer lines' levels are limited to this


@dataclass(slots=True)
class LineProblem:
    n: int
    conjugate_symmetric: bool  # complex weights on 0 ≤ ψ ≤ 2π; else a real taper on 0 ≤ ψ ≤ π
    level: float  # the general sidelobe limit as an amplitude; it sets the start
    lags: Array  # of the power
    segments: Array  # the limits; see kernels/limits.py
    gain: Array
    equalities: Array  # rows (ψ, F): the beam first, then nulls
    element_slope: float = 0.0  # the total pattern's slope at the beam is F' + this·F
    norm_lags: Array | None = None  # of the norm, if it is not the plain sum of squares
    precision: float = PRECISION
    slopes: tuple[float, float] = (0.0, 0.0)  # the pointing constraint: that slope's range
    masked: int = 0  # how many of the segments, the last ones, are a mask's
    spacing: float = 0.5
    sinc_shift: float | None = None  # the steering's phase step, if the lags are a real sinc's

    @property
    def back_off(self) -> float:
        return first_back_off(self.level, self.precision)

    @property
    def general(self) -> int:
        """How many of the segments carry the general level."""
        return len(self.segments) - self.masked

    @property
    def table_size(self) -> int:
        """Table entries to a period."""
        if self.n <= DIRECT_SAMPLES:
            return pattern.table_size(self.n, self.level, self.spacing)
        from scipy.fft import next_fast_len

        runs = -(-pattern.ENTRIES_PER_LOBE * self.n // _EVEN_FACTOR)
        return _EVEN_FACTOR * int(next_fast_len(runs, real=True))

    def widest(self, width_factor: float) -> float:
        """The ψ at which the main lobe must have ended."""
        return widest_main_lobe(self.n, self.level, width_factor)

    def cost_lags(self, mu: float) -> Array:
        """The lags of power + mu·norm."""
        if mu == 0.0:
            return self.lags
        if self.norm_lags is not None:
            return self.lags + mu * self.norm_lags
        lags = self.lags.copy()
        lags[0] += mu
        return lags

    def series(self, x: Array) -> Array:
        """The series of a vector that lists its cosine terms, then any sine terms."""
        half = (self.n + 1) // 2
        series = np.zeros((1 + self.conjugate_symmetric, half))
        series[0] = x[:half]
        if self.conjugate_symmetric:
            series[1, self.n % 2 :] = x[half:]
        return series

    def slope(self, series: Array) -> float:
        """What the pointing constraint limits."""
        beam, slope = beam_and_slope(self.n, series)
        return slope + self.element_slope * beam

    def weights(self, series: Array) -> tuple[Array, float, float]:
        """The taper of a series, its norm, and its largest magnitude."""
        parts = np.empty((2, self.n))
        norm, largest = pattern.unfold(self.n, series, parts)
        weights = parts[0] + 1j * parts[1] if self.conjugate_symmetric else parts[0]
        if self.norm_lags is not None:
            norm = toeplitz.form(self.norm_lags, weights)
        return weights, norm, largest


class Scanner:
    """The workspace that scans a line's whole pattern for sidelobes."""

    __slots__ = ("blocks", "edges", "peaks", "size", "step", "table")

    def __init__(self, problem: LineProblem) -> None:
        self.size = problem.table_size
        self.step = 2.0 * math.pi / self.size
        self.blocks = np.zeros(pattern.block_count(self.size, problem.conjugate_symmetric))
        self.table = np.empty(32 * self.blocks.size + TABLE_SCRATCH)
        self.edges = np.zeros(2)
        self.peaks = np.empty(
            (4, 2 * min(problem.n, MOST_NODES) + 2 * len(problem.segments) + SCRATCH_SIZE)
        )

    def sample(self, problem: LineProblem, series: Array) -> None:
        """Fill the whole table."""
        n, size, table = problem.n, self.size, self.table
        if n <= DIRECT_SAMPLES:
            self.blocks.fill(WANTED)
            pattern.sample_pattern(n, series, self.step, self.blocks, table)
            return
        self.blocks.fill(FILLED)
        sign, half = 1.0 if n % 2 else -1.0, size // 2  # the pattern's, a period later
        assert not problem.conjugate_symmetric  # lines this long have real tapers
        values = table[MARGIN:]
        _half_period(n, series[0], values[: half + 1])
        table[:MARGIN] = values[MARGIN:0:-1]
        values[half + 1 :] = sign * values[half - 1 :: -1][: values.size - half - 1]

    def scan(self, problem: LineProblem, series: Array, widest: float, threshold: float) -> Array:
        """Rows (ψ, F, |F|·W) of every sidelobe peak that reaches the threshold."""
        self.sample(problem, series)
        while True:
            count = find_sidelobes(
                self.table,
                self.step,
                self.blocks,
                problem.segments,
                problem.gain,
                problem.conjugate_symmetric,
                widest,
                threshold,
                self.edges,
                self.peaks,
            )
            if count <= self.peaks.shape[1]:
                return self.peaks[:3, :count]
            self.peaks = np.empty((4, 2 * count))


def _half_period(n: int, cosines: Array, values: Array) -> None:
    """Write an even pattern from 0 to π, both included, by a cosine transform in place."""
    from scipy import fft

    np.multiply(cosines, 0.5, out=values[: cosines.size])
    values[cosines.size :] = 0.0
    values[0] *= 1 + n % 2
    terms = values if n % 2 else values[:-1]
    transform = fft.dct(terms, 1 if n % 2 else 2, overwrite_x=True)
    if not np.may_share_memory(transform, terms):  # SciPy does not promise to work in place
        terms[:] = transform
