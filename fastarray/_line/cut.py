"""The continuous pattern of elements on a line, against the direction cosine s along it."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.limits import sloped_limit
from fastarray._line.kernels.pattern import ENTRIES_PER_LOBE, FILLED, MARGIN, TABLE_SCRATCH
from fastarray._line.kernels.peaks import RATIO, WHERE, find_peaks, first_minimum
from fastarray._line.kernels.records import SEGMENT
from fastarray._line.problem import NO_GAIN
from fastarray._pattern.interpolation import interpolate_line
from fastarray._types import Array

_LEAST_ENTRIES = 1024.0  # to a unit of s
_SHORT_LINE = 4.0  # wavelengths; an FFT of a shorter one would lie mostly outside visible space
_TERMS_AT_ONCE = 1_000_000  # which bounds the memory
_EQUAL_HEIGHT = 1.0 - 1e-9  # grating lobes differ by less, through rounding
_TIE_BREAK = 1e-6  # of two mirrored peaks, the one at positive s is the beam
_EXACT_PLACE = 1e-5  # of a cell; a peak this near broadside or endfire is there


def _entries(step: float) -> Array:
    """The indices of a table over -1 ≤ s ≤ 1, laid out as the kernels expect."""
    blocks = (math.ceil(2.0 / step) + 2 * MARGIN) // 32 + 1
    return np.arange(32 * blocks + TABLE_SCRATCH) - MARGIN


class Cut:
    """Phases refer to the middle of the line. ``gain`` holds an element's cubic pieces.

    Short lines get far more than 8 entries a lobe: their deep sidelobes can be very narrow.
    """

    def __init__(self, values: Array, step: float, gain: Array = NO_GAIN) -> None:
        self.real, self.imag = values.real.copy(), values.imag.copy()
        self.step, self.gain = step, gain

    @classmethod
    def scattered(cls, weights: Array, x: Array, gain: Array = NO_GAIN) -> Cut:
        step = 1.0 / max(ENTRIES_PER_LOBE * np.ptp(x), _LEAST_ENTRIES)
        count = _entries(step).size
        # Splitting the index as 32·i + j turns the sum into one matrix product.
        phase = 2j * math.pi * (x - 0.5 * (x.min() + x.max()))
        fine = np.exp(np.outer(phase, np.arange(32) * step)) * weights[:, None]
        starts = (np.arange(0, count, 32) - MARGIN) * step - 1.0
        parts = np.array_split(starts, 1 + starts.size * x.size // _TERMS_AT_ONCE)
        values = np.concatenate([np.exp(np.outer(part, phase)) @ fine for part in parts])
        return cls(values.ravel(), step, gain)

    @classmethod
    def uniform(cls, weights: Array, spacing: float, gain: Array = NO_GAIN) -> Cut:
        n = weights.size
        x = (np.arange(n) - 0.5 * (n - 1)) * spacing
        if n * spacing < _SHORT_LINE:
            return cls.scattered(weights, x, gain)
        size = 1 << (max(ENTRIES_PER_LOBE * n, int(_LEAST_ENTRIES / spacing)) - 1).bit_length()
        step = 1.0 / (size * spacing)
        index = _entries(step)
        values = np.fft.ifft(weights * np.exp(-2j * math.pi * x), size, norm="forward")
        centring = np.exp(-1j * math.pi / size * (index * (n - 1) % (2 * size)))
        return cls(values[index % size] * centring, step, gain)

    def factor(self, s: Array) -> Array:
        """The array factor, without the element."""
        values = np.empty(np.shape(s), complex)
        places = (np.ravel(s) + 1.0) / self.step + MARGIN
        interpolate_line(self.real, self.imag, places, values.reshape(-1))
        return values

    def peaks(
        self, lo: float = -1.0, hi: float = 1.0, threshold: float = 0.0
    ) -> tuple[Array, Array]:
        """Places and heights of the local maxima on [lo, hi], with the element."""
        return self._peaks(lo, hi, threshold, 1.0, 0.0)

    def sector_peaks(self, sector: tuple[float, float, float, float]) -> tuple[Array, Array]:
        """The same over a mask's sector, ends included, with heights relative to its limit."""
        start, stop = math.radians(sector[0]), math.radians(sector[1])
        scale, tilt = sloped_limit(start, stop, sector[2], sector[3])
        return self._peaks(math.sin(start), math.sin(stop), 0.0, scale, tilt)

    def _peaks(
        self, lo: float, hi: float, threshold: float, scale: float, tilt: float
    ) -> tuple[Array, Array]:
        segment = np.zeros(1, SEGMENT)[0]  # in place of ψ, it runs over s + 1
        segment["scale"], segment["tilt"], segment["u0"], segment["du"] = scale, tilt, -1.0, 1.0
        found = np.empty((4, self.real.size))
        blocks = np.full(self.real.size // 32, FILLED)
        count = find_peaks(
            self.real,
            self.imag,
            self.step,
            blocks,
            segment,
            self.gain,
            lo + 1.0,
            hi + 1.0,
            threshold,
            found,
            0,
        )
        return found[WHERE, :count] - 1.0, found[RATIO, :count]

    def main_lobe(self, beam: float) -> tuple[float, float]:
        """The first minimum on each side of the beam, or the edge of visible space."""
        left, right = (
            first_minimum(self.real, self.imag, self.step, beam + 1.0, stop, np.empty(SCRATCH_SIZE))
            - 1.0
            for stop in (0.0, 2.0)
        )
        return left, right

    def beyond(self, left: float, right: float, threshold: float = 0.0) -> tuple[Array, Array]:
        """The peaks outside a main lobe that lies between left and right."""
        sides = [
            self.peaks(lo, hi, threshold) for lo, hi in ((-1.0, left), (right, 1.0)) if lo < hi
        ]
        places, heights = np.hstack([np.zeros((2, 0)), *sides])
        return places, heights

    def highest_sidelobe(self, beam: float) -> float:
        return float(self.beyond(*self.main_lobe(beam))[1].max(initial=0.0))

    def beam(self) -> float:
        """The highest peak; among equals, the one nearest broadside."""
        places, heights = self.peaks()
        places = places[heights >= _EQUAL_HEIGHT * heights.max()]
        best = float(places[np.argmin(np.abs(places) - _TIE_BREAK * places)])
        for exact in (-1.0, 0.0, 1.0):
            if abs(best - exact) < _EXACT_PLACE * self.step:
                return exact
        return best
