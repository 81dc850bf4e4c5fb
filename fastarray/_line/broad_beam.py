"""What a line's difference and shaped beams share: their levels do not refer to ``scan_deg``."""

from __future__ import annotations

import math
from typing import Any, Self

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._line.aperture import WIDTH_STEP, Line
from fastarray._model.radiation import as_element, front_gain
from fastarray._pattern.aperture import frozen
from fastarray._pattern.beams import outer_widths
from fastarray._types import Array
from fastarray.errors import SpecError


def angle_deg(u: float) -> float:
    return math.degrees(math.asin(min(1.0, max(-1.0, u))))


class BroadLine(Line):
    """``peak`` is the field that levels refer to, and it is found toward ``reference``."""

    @property
    def reference(self) -> float:
        """In u."""
        raise NotImplementedError

    @property
    def shoulders(self) -> tuple[float, float]:
        """In u: where the beam's two skirts begin."""
        raise NotImplementedError

    def load(self, weights: Array) -> None:
        """Take these as the weights, steering included."""
        self.weights, self.taper = frozen(weights), weights * self.steering().conj()

    def with_weights(self, weights: Array) -> Self:
        """The same kind of beam on the same line, with other weights."""
        line = self._from_state(**self._state())
        line.load(weights)
        return line

    @cached_property
    def white_noise_gain(self) -> float:
        factor = self.peak / float(front_gain(self.element, self.reference, 0.0))
        return float(factor**2 / np.vdot(self.taper, self.taper).real)

    @cached_property
    def drive(self) -> float:
        magnitudes = np.abs(self.taper)
        factor = math.sqrt(self.white_noise_gain) * np.linalg.norm(magnitudes)
        return float(factor / (magnitudes.size * magnitudes.max()))

    @cached_property
    def widths(self) -> tuple[float, float]:
        def height(angle: Array) -> Array:
            return np.abs(self.pattern(np.sin(angle), 0.0 * angle, np.cos(angle)))

        left, right = np.arcsin(self.shoulders)
        return outer_widths(height, left, right, WIDTH_STEP * self.cut.step)

    def _state(self) -> dict[str, Any]:
        names = ("taper", "spacing", "scan_deg", "element")
        x = self.positions if self.spacing is None else None
        return {name: getattr(self, name) for name in names} | {"x": x}

    @classmethod
    def _from_state(
        cls, taper: Any, spacing: Any, scan_deg: Any, element: Any, x: Any, **rest: Any
    ) -> Self:
        taper = _checks.finite_array("taper", taper, complex if np.iscomplexobj(taper) else float)
        x = _checks.finite_array("x", x) if spacing is None else None
        if taper.ndim != 1 or taper.size < 2 or (x is not None and x.shape != taper.shape):
            raise SpecError("its taper and positions do not make a line")
        spacing = _checks.spacing(spacing) if x is None else None
        return cls(taper, spacing, _checks.scan(scan_deg), as_element(element), x)
