"""Element positions for ``design_array``: arrays of shape (N, 2), in wavelengths, centred.

>>> import fastarray as fa
>>> fa.layouts.circular(4.0, lattice="triangular").shape
(61, 2)
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._pattern.plane import grid_positions
from fastarray._types import Array
from fastarray.errors import SpecError

__all__ = ["circular", "elliptical", "rectangular", "remove", "rings", "triangular"]

_MAX_SIDE = 2048
_ROW = math.sqrt(0.75)  # between the rows of a triangular lattice, in spacings


def _shape(nx: int, ny: int | None) -> tuple[int, int]:
    rows = nx if ny is None else ny
    return _checks.whole("nx", nx, 1, _MAX_SIDE), _checks.whole("ny", rows, 1, _MAX_SIDE)


def rectangular(nx: int, ny: int | None = None, spacing: float | Sequence[float] = 0.5) -> Array:
    """A grid of nx by ny, y fastest: weights on it reshape to (nx, ny)."""
    return grid_positions(
        _shape(nx, ny), _checks.pair("spacing", spacing, _checks.spacing)
    ).reshape(-1, 2)


def triangular(nx: int, ny: int | None = None, spacing: float = 0.5) -> Array:
    """An equilateral lattice of ny rows of nx, every other row shifted by half a spacing."""
    step = _checks.spacing(spacing)
    grid = grid_positions(_shape(nx, ny), (step, _ROW * step))
    grid[:, 1::2, 0] += 0.5 * step
    points = grid.reshape(-1, 2)
    return np.asarray(points - points.mean(axis=0))


def elliptical(
    width: float, height: float, spacing: float = 0.5, lattice: str = "rectangular"
) -> Array:
    """The points of a lattice, one at the centre, within an ellipse of these full axes."""
    step = _checks.spacing(spacing)
    slanted = _checks.choice("lattice", lattice, ("rectangular", "triangular")) == "triangular"
    a = 0.5 * _checks.positive("width", width, _MAX_SIDE * step, "wavelengths")
    b = 0.5 * _checks.positive("height", height, _MAX_SIDE * step, "wavelengths")
    pitch = _ROW * step if slanted else step
    columns, rows = math.ceil(a / step) + 1, math.ceil(b / pitch)
    i, j = np.mgrid[-columns : columns + 1, -rows : rows + 1].reshape(2, -1)
    x, y = (i + 0.5 * slanted * (j % 2)) * step, j * pitch
    return np.column_stack((x, y))[(x / a) ** 2 + (y / b) ** 2 <= 1.0 + 1e-9]


def circular(diameter: float, spacing: float = 0.5, lattice: str = "rectangular") -> Array:
    """The points of a lattice, one at the centre, within a circle."""
    size = _checks.positive(
        "diameter", diameter, _MAX_SIDE * _checks.spacing(spacing), "wavelengths"
    )
    return elliptical(size, size, spacing, lattice)


def rings(radii: ArrayLike, counts: Sequence[int] | None = None, spacing: float = 0.5) -> Array:
    """Concentric rings; radius 0 is one element. By default each is filled at the spacing."""
    sizes = _checks.finite_array("radii", radii).ravel()
    if not sizes.size or sizes.min() < 0.0:
        raise _checks.refuse("radii", "one or more radii, none negative", radii)
    if counts is None:
        counts = [max(1, int(2.0 * math.pi * r / _checks.spacing(spacing))) for r in sizes]
    points = []
    for radius, count in zip(
        sizes, _checks.items("counts", counts, "one count a radius", [sizes.size]), strict=True
    ):
        count = _checks.whole("counts", count, 1, 1 if radius == 0.0 else 100_000)
        angles = 2.0 * math.pi / count * np.arange(count)
        points.append(radius * np.column_stack((np.cos(angles), np.sin(angles))))
    return np.vstack(points)


def remove(positions: ArrayLike, missing: ArrayLike) -> Array:
    """The positions less some: ``missing`` lists indices, or is True for each missing one."""
    points, gone = _checks.finite_array("positions", positions), np.asarray(missing).ravel()
    if points.ndim < 2 or points.shape[-1] != 2:
        raise SpecError(f"positions must have shape (N, 2); got {points.shape}")
    points = points.reshape(-1, 2)
    if gone.dtype == bool and gone.size == len(points):
        return np.asarray(points[~gone])
    if not gone.size or (gone.dtype.kind in "iu" and gone.min() >= 0 and gone.max() < len(points)):
        return np.delete(points, gone.astype(int), axis=0)
    accepts = f"{len(points)} booleans, or indices from 0 to {len(points) - 1}"
    raise _checks.refuse("missing", accepts, missing)
