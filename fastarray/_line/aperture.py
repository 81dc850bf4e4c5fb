"""Figures of merit of a line. Levels and widths are those of the xz-plane."""

from __future__ import annotations

import math

import numpy as np

from fastarray import elements
from fastarray._lanes import PAD
from fastarray._lazy import cached_property
from fastarray._line import radiation as line_radiation
from fastarray._line import toeplitz
from fastarray._line.cut import Cut
from fastarray._line.kernels.gram import phase_ramp
from fastarray._line.problem import NO_GAIN
from fastarray._line.zeros import polynomial_zeros
from fastarray._model.radiation import front_gain
from fastarray._pattern.aperture import Aperture, centred, frozen
from fastarray._pattern.widths import beamwidths
from fastarray._types import Array
from fastarray.elements import Element

_SAME_HEIGHT = 1e-8  # a peak no higher than this above the beam is the beam
_DIRECT_TERMS = 100_000  # in a sum for the pattern; past it, a table is quicker
_CANCELLED = 1e-6  # of Σ|w|²: a Gram sum under this has lost more than 6 digits
WIDTH_STEP = 0.25  # of a cell, in the walk out to a beam's edges
_POLISH_STEP = 0.05  # of a cell: short against a lobe, and long against rounding


def line_cut(weights: Array, spacing: float | None, x: Array, element: Element | None) -> Cut:
    gain = NO_GAIN if element is None else line_radiation.cut_gain(element)
    if spacing is None:
        return Cut.scattered(weights, x, gain)
    return Cut.uniform(weights, spacing, gain)


class Line(Aperture):
    half_space = False
    peaks_at_beam = False  # True if a design has already seen so

    def __init__(
        self,
        taper: Array,
        spacing: float | None,
        scan_deg: float,
        element: Element | None,
        x: Array | None = None,
    ) -> None:
        self.taper, self.spacing, self.scan_deg, self.element = taper, spacing, scan_deg, element
        self.beam = math.sin(math.radians(scan_deg)), 0.0
        if x is not None:
            self.positions = frozen(x)

    @cached_property
    def positions(self) -> Array:
        return frozen(centred(self.taper.size, self.spacing))

    @cached_property
    def points(self) -> Array:
        return np.column_stack((self.positions, np.zeros(self.taper.size)))

    def steering(self) -> Array:
        wavenumber = 2.0 * math.pi * self.beam[0]
        if self.spacing is None:
            return np.exp(-1j * wavenumber * self.positions)
        n = self.taper.size
        rows, phasors = np.empty((2, n + PAD)), np.empty(n, complex)
        phase_ramp(n, 0.5 * (n - 1), -wavenumber * self.spacing, rows)
        phasors.real, phasors.imag = rows[:, :n]
        return phasors

    @cached_property
    def cut(self) -> Cut:
        return line_cut(self.weights, self.spacing, self.positions, self.element)

    def factor(self, u: Array, v: Array) -> Array:
        if self.spacing is None or u.size * self.taper.size < _DIRECT_TERMS:
            return super().factor(u, v)
        return self.cut.factor(u)

    @cached_property
    def directivity(self) -> float:
        own = 1.0 if self.element is None else line_radiation.directivity(self.element)
        if self.spacing is not None and self.element is None:
            lags = toeplitz.isotropic_lags(self.taper.size, self.spacing, 0.0, True)
            power = toeplitz.form(lags, self.weights)
            if power > _CANCELLED * np.vdot(self.taper, self.taper).real:
                return self.peak**2 / power
        # The Gram sum of superdirective weights cancels, while this integral of |F|² does
        # not. Its Gauss rule is exact to rounding for the line's length.
        element = self.element or elements.cosine(0.0)
        u, share = line_radiation.cone_shares(element, float(np.ptp(self.positions)))
        return own * self.peak**2 / float(share @ np.abs(self.factor(u, 0.0 * u)) ** 2)

    @cached_property
    def highest_sidelobe(self) -> float:
        return self.cut.highest_sidelobe(self.beam[0])

    @cached_property
    def _top(self) -> tuple[float, float]:
        """The angle and the height of the main lobe's peak."""
        if self.peaks_at_beam:
            return self.scan_deg, self.peak
        places, heights = self.cut.peaks(*self.cut.main_lobe(self.beam[0]))
        if heights.max(initial=0.0) <= (1.0 + _SAME_HEIGHT) * self.peak:
            return self.scan_deg, self.peak
        place = min(1.0, max(-1.0, places[heights.argmax()]))
        return math.degrees(math.asin(self._polished(place))), float(heights.max())

    def _polished(self, place: float) -> float:
        """The scan is exact in a peak's height. This parabola makes its place as good."""
        step = _POLISH_STEP * self.cut.step
        if self.element is None or abs(place) + self.cut.step >= 1.0:
            return place
        u = place + step * np.array([-1.0, 0.0, 1.0])
        left, middle, right = np.abs(self.cut.factor(u)) * front_gain(self.element, u, 0.0 * u)
        move, bend = 0.5 * step * (right - left), 2.0 * middle - left - right
        return place + float(move / bend) if abs(move) < bend * self.cut.step else place

    @cached_property
    def peak_deg(self) -> float:
        return self._top[0]

    @property
    def peak_rise_db(self) -> float:
        """How far the main lobe's peak is above the beam."""
        return 20.0 * math.log10(self._top[1] / self.peak)

    @cached_property
    def widths(self) -> tuple[float, float]:
        def height(offset: Array) -> Array:
            angle = math.radians(self.scan_deg) + offset
            field = np.abs(self.cut.factor(np.sin(angle))) / self.peak
            if self.element is not None:
                field *= np.sqrt(self.element._power(np.sin(angle), 0.0, np.cos(angle)))
            return np.asarray(field)

        return beamwidths(height, -math.pi, math.pi, WIDTH_STEP * self.cut.step)

    @cached_property
    def zeros(self) -> Array | None:
        if self.spacing is None:
            return None
        return frozen(polynomial_zeros(self.taper, 2.0 * math.pi * self.spacing * self.beam[0]))
