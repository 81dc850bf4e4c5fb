"""The weights that respect the symmetries of an array and its demands, as real unknowns.

Averaging an optimum of a convex problem over its symmetries leaves an optimum. Those that
conjugate include conjugate symmetry, and real weights at broadside.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fastarray._model.constraints import Constraint
from fastarray._model.manifold import Manifold, Symmetry
from fastarray._types import Array


def kept_symmetries(
    manifold: Manifold, beam: Array, constraints: Sequence[Constraint]
) -> list[Symmetry]:
    identity, *others = manifold.symmetries(beam)
    return [identity, *(one for one in others if all(demand.keeps(one) for demand in constraints))]


class Folding:
    """x lists a real part for each orbit of ports, then an imaginary part for most."""

    def __init__(self, group: Sequence[Symmetry]) -> None:
        images = np.array([symmetry.order for symmetry in group])
        signs = np.array([-1.0 if symmetry.conjugate else 1.0 for symmetry in group])
        everyone = images[0]
        self.maps = np.array([symmetry.matrix for symmetry in group])
        self.leaders, orbit, sizes = np.unique(images.min(axis=0), False, True, True)
        # A port that a conjugating symmetry leaves in place has a real weight.
        self.is_free = ~((images == everyone) & (signs[:, None] < 0.0)).any(axis=0)[self.leaders]
        self.sizes = np.append(sizes, sizes[self.is_free]).astype(float)
        self.is_plain = self.sizes.size == 2 * everyone.size
        self._orbit, self._signs = orbit, signs[images.argmin(axis=0)] * self.is_free[orbit]
        self._imaginary = self.leaders.size + np.cumsum(self.is_free)[orbit] - 1
        self._by_orbit, self._starts = np.argsort(orbit, kind="stable"), np.cumsum(sizes) - sizes

    def weights(self, x: Array) -> Array:
        """Of x, or of each of its rows."""
        if self.is_plain:
            return np.asarray(x[..., : self._orbit.size] + 1j * x[..., self._orbit.size :])
        imaginary = self._signs * x[..., self._imaginary]
        return np.asarray(x[..., self._orbit] + 1j * imaginary)

    def _summed(self, rows: Array) -> Array:
        return np.add.reduceat(rows[:, self._by_orbit], self._starts, axis=1)

    def rows(self, rows: Array) -> Array:
        """Real rows on x that equal Re(rows·w)."""
        if self.is_plain:
            return np.hstack((rows.real, -rows.imag))
        real = self._summed(rows.real) if self.leaders.size < self._orbit.size else rows.real
        if not self.is_free.any():
            return real
        return np.hstack((real, self._summed(rows.imag * -self._signs)[:, self.is_free]))

    def norm(self, x: Array) -> float:
        return float(self.sizes @ x**2)
