"""What difference and shaped beams on any array share: levels do not refer to ``scan_deg``."""

from __future__ import annotations

from functools import partial
from typing import Any, Self

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model.directions import angles_deg, polarization_row
from fastarray._model.zone import Polarization
from fastarray._pattern.aperture import frozen
from fastarray._pattern.beams import outer_widths
from fastarray._pattern.layout import Layout
from fastarray._pattern.pattern import Pattern
from fastarray._types import Array

_WIDTH_STEP = 0.125  # cells


def component(name: str | None) -> Polarization | None:
    return None if name is None else partial(polarization_row, name)


def direction_deg(direction: Array) -> tuple[float, float]:
    theta, phi = angles_deg(direction)
    return float(theta), float(phi)


class BroadLayout(Layout):
    """``peak`` is the field that levels refer to, and it is found toward ``reference``."""

    @property
    def reference(self) -> Array:
        raise NotImplementedError

    def _shoulders(self, circle: Any, low: float, high: float) -> tuple[float, float]:
        """Where the skirts begin, in radians from ``scan_deg`` on a circle of directions."""
        raise NotImplementedError

    def load(self, weights: Array) -> None:
        """Take these as the weights, steering included."""
        self.weights, self.taper = frozen(weights), weights * self.steering().conj()

    def with_weights(self, weights: Array) -> Self:
        """The same kind of beam on the same array, with other weights."""
        other = self._from_state(**self._state())
        other.manifold = self.manifold
        other.load(weights.reshape(self.taper.shape))
        other.searchable = Pattern(self.searchable.table, other.weights.ravel())
        return other

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"spacing": self.spacing}

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        layout = cls(
            *(state[k] for k in ("taper", "array", "scan_deg", "half_space", "polarization"))
        )
        layout.spacing = state.get("spacing")
        return layout

    def rows_at(self, directions: Array) -> Array:
        """(components, M, ports), or only the chosen polarisation's."""
        rows, chosen = self.manifold.response(directions), component(self.polarization)
        return (
            rows
            if chosen is None
            else (chosen(directions)[:, :, None] * rows).sum(0, keepdims=True)
        )

    @cached_property
    def _beam_rows(self) -> Array:
        return self.rows_at(self.reference[:, None])[:, 0]

    def _widths_in(self, axis: int) -> tuple[float, float]:
        beam, tangent, low, high = self.principal_plane(axis)

        def circle(angle: Array) -> Array:
            return np.outer(beam, np.cos(angle)) + np.outer(tangent, np.sin(angle))

        def height(angle: Array) -> Array:
            return self.level(*circle(np.clip(angle, low, high))) * (low <= angle) * (angle <= high)

        step = _WIDTH_STEP * self.searchable.table.mesh.cell
        return outer_widths(height, *self._shoulders(circle, low, high), step)
