"""Layouts for ``design_array``, in wavelengths.

Flat ones are centred positions of shape (N, 2). Curved ones are each an :class:`~fastarray.Array`
whose elements face outward, and whose middle is at the origin and faces +z.

>>> import fastarray as fa
>>> fa.layouts.circular(4.0, lattice="triangular").shape
(61, 2)
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import overload

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._model.array import Array as AntennaArray
from fastarray._model.directions import UP, spiral
from fastarray._model.ideal import IdealManifold
from fastarray._pattern.plane import grid_positions
from fastarray._types import Array, Real, Reals, Whole
from fastarray.elements import Element
from fastarray.errors import SpecError

__all__ = [
    "arc",
    "circular",
    "cylinder",
    "elliptical",
    "rectangular",
    "remove",
    "rings",
    "sphere",
    "triangular",
]

_MAX_SIDE = 2048
_MAX_RADIUS = 1e6
_ROW = math.sqrt(0.75)  # between the rows of a triangular lattice, in spacings


def _shape(nx: Whole, ny: Whole | None) -> tuple[int, int]:
    rows = nx if ny is None else ny
    return _checks.whole("nx", nx, 1, _MAX_SIDE), _checks.whole("ny", rows, 1, _MAX_SIDE)


def rectangular(nx: Whole, ny: Whole | None = None, spacing: Real | Reals = 0.5) -> Array:
    """A grid of nx by ny, y fastest: weights on it reshape to (nx, ny)."""
    return grid_positions(
        _shape(nx, ny), _checks.pair("spacing", spacing, _checks.spacing)
    ).reshape(-1, 2)


def triangular(nx: Whole, ny: Whole | None = None, spacing: Real = 0.5) -> Array:
    """An equilateral lattice of ny rows of nx, every other row shifted by half a spacing."""
    step = _checks.spacing(spacing)
    grid = grid_positions(_shape(nx, ny), (step, _ROW * step))
    grid[:, 1::2, 0] += 0.5 * step
    points = grid.reshape(-1, 2)
    return np.asarray(points - points.mean(axis=0))


def elliptical(
    width: Real, height: Real, spacing: Real = 0.5, lattice: str = "rectangular"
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


def circular(diameter: Real, spacing: Real = 0.5, lattice: str = "rectangular") -> Array:
    """The points of a lattice, one at the centre, within a circle."""
    size = _checks.positive(
        "diameter", diameter, _MAX_SIDE * _checks.spacing(spacing), "wavelengths"
    )
    return elliptical(size, size, spacing, lattice)


def rings(
    radii: ArrayLike, counts: Sequence[Whole] | Array | None = None, spacing: Real = 0.5
) -> Array:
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


def cylinder(
    columns: Whole,
    rows: Whole,
    radius: Real,
    spacing: Real | Reals = 0.5,
    *,
    element: Element | str | None = None,
) -> AntennaArray:
    """A grid bent about the y axis, y fastest. ``spacing`` may be a pair: along the arc, and y.

    >>> import fastarray as fa
    >>> fa.layouts.cylinder(12, 6, 4.0, element="cos")
    <Array of 72 elements, cosine(1), with normals>
    """
    shape = (
        _checks.whole("columns", columns, 1, _MAX_SIDE),
        _checks.whole("rows", rows, 1, _MAX_SIDE),
    )
    size = _checks.positive("radius", radius, _MAX_RADIUS, "wavelengths")
    steps = _checks.pair("spacing", spacing, _checks.spacing)
    if shape[0] * steps[0] > math.tau * size * (1.0 + 1e-9):
        raise SpecError(
            f"{shape[0]} elements at spacing {steps[0]:g} overlap on a circle of radius {size:g}; "
            f"the radius must be at least {shape[0] * steps[0] / math.tau:.6g} wavelengths"
        )
    along, y = grid_positions(shape, steps).reshape(-1, 2).T
    normals = np.column_stack((np.sin(along / size), 0.0 * y, np.cos(along / size)))
    return AntennaArray(
        size * (normals - UP) + np.outer(y, (0, 1, 0)), element=element, normals=normals
    )


def arc(
    n: Whole, radius: Real, spacing: Real = 0.5, *, element: Element | str | None = None
) -> AntennaArray:
    """A line bent about the y axis. With spacing 2π·radius/n, it closes into a circle."""
    count = _checks.whole("n", n, 1, _MAX_SIDE)
    return cylinder(count, 1, radius, _checks.spacing(spacing), element=element)


def sphere(
    n: Whole, radius: Real, cap_deg: Real = 180.0, *, element: Element | str | None = None
) -> AntennaArray:
    """Elements spread evenly, on a spiral, over a sphere or the part within cap_deg of its top."""
    count = _checks.whole("n", n, 1, _MAX_SIDE**2)
    size = _checks.positive("radius", radius, _MAX_RADIUS, "wavelengths")
    lowest = math.cos(math.radians(_checks.positive("cap_deg", cap_deg, 180.0, "degrees")))
    normals = spiral(count, lowest).T[::-1]
    return AntennaArray(size * (normals - UP), element=element, normals=normals)


def _kept(count: int, missing: ArrayLike) -> Array:
    gone = np.asarray(missing).ravel()
    if gone.dtype == bool and gone.size == count:
        return np.flatnonzero(~gone)
    if not gone.size or (gone.dtype.kind in "iu" and gone.min() >= 0 and gone.max() < count):
        return np.delete(np.arange(count), gone.astype(int))
    raise _checks.refuse("missing", f"{count} booleans, or indices from 0 to {count - 1}", missing)


@overload
def remove(positions: AntennaArray, missing: ArrayLike) -> AntennaArray: ...
@overload
def remove(positions: ArrayLike, missing: ArrayLike) -> Array: ...
def remove(positions: ArrayLike | AntennaArray, missing: ArrayLike) -> Array | AntennaArray:
    """The positions less some: ``missing`` lists indices, or is True for each missing one.

    Of an :class:`~fastarray.Array`, each element that is left keeps its name or its number.
    """
    if isinstance(positions, AntennaArray):
        array, kept = positions, _kept(len(positions), missing)
        names = [k + 1 if array.names is None else array.names[k] for k in kept.tolist()]
        if not isinstance(array._manifold, IdealManifold):  # the missing ports stay, undriven
            return array.subarrays(np.eye(len(array))[:, kept], names=names)
        normals = None if array.normals is None else array.normals[kept]
        return AntennaArray(
            array.positions[kept], element=array.element, normals=normals, names=names
        )
    points = _checks.finite_array("positions", positions)
    if points.ndim < 2 or points.shape[-1] not in (2, 3):
        raise SpecError(f"positions must have shape (N, 2) or (N, 3); got {points.shape}")
    points = points.reshape(-1, points.shape[-1])
    return np.asarray(points[_kept(len(points), missing)])
