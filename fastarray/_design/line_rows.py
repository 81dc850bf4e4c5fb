"""A line's limits as rows at values of u, for the solvers that know no geometry."""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.line_problem import amplitude
from fastarray._line.aperture import Line
from fastarray._model.radiation import front_gain
from fastarray._pattern.aperture import centred, frozen
from fastarray._spec import LineSpec
from fastarray._types import Array

_NUDGE = 1e-5  # radians, for the slope at the beam


def line_of(spec: LineSpec, weights: Array) -> Line:
    """The line that has exactly these weights."""
    line = Line(weights, spec.spacing, spec.scan_deg, spec.element)
    line.taper, line.weights = weights * line.steering().conj(), frozen(weights)
    return line


class LineRows:
    """Rows have the shape (1, count, n), and act on weights that include the steering."""

    def __init__(self, spec: LineSpec) -> None:
        self.spec, self.x = spec, centred(spec.n, spec.spacing)
        self.beam, self.level = math.sin(math.radians(spec.scan_deg)), amplitude(spec.sll_db)
        self.beam_gain = float(front_gain(spec.element, self.beam, 0.0))
        half = 180.0 if spec.mainlobe_deg is None else 0.5 * spec.mainlobe_deg
        self.caps = [  # where the main lobe must have ended
            math.sin(math.radians(angle)) if abs(angle) < 90.0 else math.copysign(math.inf, angle)
            for angle in (spec.scan_deg - half, spec.scan_deg + half)
        ]

    def steering(self, u: Array) -> Array:
        return np.exp(2j * math.pi * u[..., None] * self.x)[None]

    def gains(self, u: Array, limits: Array | float) -> Array:
        """What turns the array factor at u into a field against its limit."""
        element = front_gain(self.spec.element, u, 0.0 * u) * np.ones(u.shape)
        return element / (self.beam_gain * limits)

    def rows(self, u: Array, limits: Array | float) -> Array:
        return self.steering(u) * self.gains(u, limits)[:, None]

    def slope_row(self) -> Array:
        """(1, n): the field's slope against angle at the beam. At endfire it is zero."""
        around = np.sin(math.radians(self.spec.scan_deg) + np.array([-_NUDGE, _NUDGE]))
        return np.diff(self.rows(around, 2.0 * _NUDGE)[0], axis=0)

    def main_lobe_ends(self, guide: Line, width_factor: float) -> Array:
        """``width_factor`` times as far out as the guide's first minima, within the caps."""
        width = np.abs(np.array(guide.cut.main_lobe(self.beam)) - self.beam).max()
        ends = self.beam + width_factor * width * np.array([-1.0, 1.0])
        return np.clip(np.clip(ends, self.caps[0], self.caps[1]), -1.0, 1.0)

    def peaks(self, line: Line, ends: Array | list[float]) -> tuple[Array, Array, int]:
        """Each peak's u and its field against its limit; and how many are the level's own.

        The main lobe ends at its first minima, or at ``ends`` if they come first.
        """
        left, right = line.cut.main_lobe(self.beam)
        u, heights = line.cut.beyond(max(left, ends[0]), min(right, ends[1]))
        found = [(u, heights / self.level), *map(line.cut.sector_peaks, self.spec.mask)]
        places, loads = np.hstack(found)
        return places, loads / line.peak, u.size

    def peak_rows(self, line: Line, u: Array, loads: Array) -> Array:
        """The rows that give these weights those loads."""
        rows = self.steering(u)
        return rows * (loads * abs(line.taper.sum()) / np.abs(rows[0] @ line.weights))[:, None]
