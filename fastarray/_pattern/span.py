"""Whether an array is a line, a plane or a solid, and so which directions it cannot tell apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from fastarray._model.directions import UP
from fastarray._model.manifold import Manifold
from fastarray._types import Array

_SAME_AXIS = 1e-9


class Span(NamedTuple):
    rank: int
    axes: Array  # (3, 3), orthonormal rows; the radiators spread along the first ``rank``

    @property
    def mirror(self) -> Array:
        """The reflection in a flat array's plane."""
        return np.eye(3) - 2.0 * np.outer(self.axes[2], self.axes[2])


def span_of(manifold: Manifold) -> Span:
    """A flat array in a plane of constant z gets the axes x, y and z, which its lattice follows."""
    offsets = manifold.radiators - manifold.radiators.mean(axis=0)
    axes = np.linalg.eigh(offsets.T @ offsets)[1].T[::-1]
    thin = np.abs(offsets @ axes.T).max(axis=0) <= manifold.flatness
    if thin[1:].all():
        along = axes[0] if tuple(axes[0].round(9)) > (0.0, 0.0, 0.0) else -axes[0]
        up = UP - along[2] * along if abs(along[2]) < 1.0 - _SAME_AXIS else np.eye(3)[0]
        up = up / np.linalg.norm(up)
        return Span(1, np.array([along, np.cross(up, along), up]))
    if np.abs(offsets[:, 2]).max() <= manifold.flatness:
        return Span(2, np.eye(3))
    if thin[2] and not manifold.half_space:
        return Span(2, axes * np.where(axes[2, 2] < 0.0, -1.0, 1.0))
    return Span(3, np.eye(3))
