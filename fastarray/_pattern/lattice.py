"""Recognising a uniform line or a full grid in a list of positions."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray._types import Array

_CLOSE = 1e-6  # wavelengths


def _steps(coordinates: Array) -> tuple[Array, float] | None:
    """Each coordinate's place in an even row, and the row's spacing."""
    count = 1 + np.count_nonzero(np.diff(np.sort(coordinates)) > _CLOSE)
    if count < 2:
        return None
    spacing, offsets = float(np.ptp(coordinates)) / (count - 1), coordinates - coordinates.min()
    places = np.rint(offsets / spacing).astype(int)
    return (
        (places, round(spacing, 10)) if np.abs(offsets - places * spacing).max() < _CLOSE else None
    )


def as_lattice(weights: Array, positions: Array) -> tuple[Array, dict[str, Any]]:
    """The weights in lattice order with their ``spacing``; else as given, with ``positions``."""
    if positions.size in (weights.size, 2 * weights.size):
        found = [_steps(axis) for axis in positions.reshape(weights.size, -1).T]
        axes = [axis for axis in found if axis is not None]
        if len(axes) == len(found):
            places, spacing = zip(*axes, strict=True)
            shape = tuple(int(axis.max()) + 1 for axis in places)
            slots = np.ravel_multi_index(places, shape)
            if np.prod(shape) == np.unique(slots).size == weights.size:
                ordered = weights.ravel()[np.argsort(slots)].reshape(shape)
                return ordered, {"spacing": spacing if len(shape) > 1 else spacing[0]}
    return weights, {"positions": positions}
