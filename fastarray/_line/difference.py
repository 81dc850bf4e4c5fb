"""A line's difference beam: its two main lobes, and its figures of merit."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._line.broad_beam import BroadLine, angle_deg
from fastarray._line.cut import Cut
from fastarray._model.radiation import front_gain
from fastarray._pattern.beams import DifferenceBeam, decibels
from fastarray._saved import saved
from fastarray._types import Array

_AROUND_NULL = np.linspace(-0.4, 0.4, 65)  # in lobes: where its dip is looked for


class Lobe(NamedTuple):
    """One of the two main lobes. Places are in u."""

    peak: float
    height: float
    end: float  # its first minimum, or the edge of visible space


def main_lobes(cut: Cut, null: float, length: float, n: int) -> tuple[Lobe, Lobe]:
    """The lobe on each side of the dip at ``null``, for n elements over so many wavelengths."""
    around = np.clip(null + _AROUND_NULL / max(length, 0.5 * n), -1.0, 1.0)
    dip, lobes = int(np.abs(cut.factor(around[1:-1])).argmin()) + 1, []
    for side in (-1, 1):
        start = around[dip + side]  # errors and codes move the dip; past it, the pattern rises
        end = cut.main_lobe(start)[side > 0]
        places, heights = cut.peaks(*sorted((start, end)))
        top = heights.argmax()
        lobes.append(Lobe(float(np.clip(places[top], -1.0, 1.0)), float(heights[top]), end))
    return lobes[0], lobes[1]


@saved("difference line")
class DifferenceLine(BroadLine):
    """``scan_deg`` is the null, and ``peak`` the field at the higher of the two peaks."""

    slope_gap = math.inf  # the bound on the slope over the slope, where a designer has proved one

    @cached_property
    def lobes(self) -> tuple[Lobe, Lobe]:
        return main_lobes(self.cut, self.beam[0], float(np.ptp(self.positions)), self.taper.size)

    @cached_property
    def peak(self) -> float:
        return max(lobe.height for lobe in self.lobes)

    @cached_property
    def highest_sidelobe(self) -> float:
        return float(self.cut.beyond(*(lobe.end for lobe in self.lobes))[1].max(initial=0.0))

    @property
    def reference(self) -> float:
        left, right = self.lobes
        return left.peak if left.height > (1.0 + 1e-9) * right.height else right.peak

    @property
    def shoulders(self) -> tuple[float, float]:
        return self.lobes[0].peak, self.lobes[1].peak

    @cached_property
    def peak_deg(self) -> float:
        return angle_deg(self.reference)

    @cached_property
    def _ramp(self) -> Array:
        """The taper that has the most slope for its Σ|w|²."""
        return self.positions - self.positions.mean()

    @cached_property
    def efficiency(self) -> float:
        norms = (self._ramp @ self._ramp) * np.vdot(self.taper, self.taper).real
        return float(abs(self._ramp @ self.taper) ** 2 / norms)

    def _slope_per_u(self) -> float:
        """Of the square root of directivity."""
        rise = 2.0 * math.pi * abs(self._ramp @ self.taper) * front_gain(self.element, *self.beam)
        return float(rise * math.sqrt(self.directivity) / self.peak)

    @cached_property
    def figures(self) -> DifferenceBeam:
        x = self.positions if self.spacing is None else None
        ramp = DifferenceLine(self._ramp, self.spacing, self.scan_deg, self.element, x)
        slope, (left, right) = self._slope_per_u() / ramp._slope_per_u(), self.lobes
        null = abs(self.taper.sum()) * float(front_gain(self.element, *self.beam))
        return DifferenceBeam(
            "x",
            slope,
            slope * self.slope_gap,
            self._slope_per_u() * math.cos(math.radians(self.scan_deg)),
            decibels(null / self.peak),
            (angle_deg(left.peak), angle_deg(right.peak)),
            abs(decibels(min(left.height, right.height) / self.peak)),
        )

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"slope_gap": self.slope_gap}

    @classmethod
    def _from_state(cls, *given: Any, slope_gap: Any = math.inf, **state: Any) -> Any:
        line = super()._from_state(*given, **state)
        line.slope_gap = _checks.positive("slope_gap", slope_gap, math.inf)
        return line
