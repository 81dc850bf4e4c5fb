"""Ideal elements in the xy-plane. On a full grid, power and field have quicker forms."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model import radiation
from fastarray._model.array import Array as AntennaArray
from fastarray._model.waves import blocks
from fastarray._pattern.aperture import centred, frozen
from fastarray._pattern.layout import Layout
from fastarray._types import Array
from fastarray.elements import Element


def grid_positions(shape: tuple[int, ...], spacing: tuple[float, float]) -> Array:
    axes = centred(shape[0], spacing[0]), centred(shape[1], spacing[1])
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


class Plane(Layout):
    """Weights (nx, ny) on a grid with a spacing, or any weights with (x, y) positions."""

    def __init__(
        self,
        taper: Array,
        spacing: tuple[float, float] | None,
        scan_deg: tuple[float, float],
        element: Element | None,
        half_space: bool,
        positions: Array | None = None,
    ) -> None:
        self._aim(taper, scan_deg, element, half_space)
        self.spacing = spacing
        if positions is not None:
            self.positions = frozen(positions)

    @cached_property
    def positions(self) -> Array:
        return frozen(grid_positions(self.taper.shape, self.spacing))

    @cached_property
    def points(self) -> Array:
        return self.positions.reshape(-1, 2)

    @cached_property
    def array(self) -> AntennaArray:
        return AntennaArray(self.points, element=self.element)

    @cached_property
    def _kernel(self) -> tuple[Any, float]:
        """The Gram kernel, and one element's directivity."""
        if self.spacing is None:
            diameter = math.hypot(*np.ptp(self.points, axis=0))
        else:
            diameter = math.hypot(*(np.subtract(self.taper.shape, 1) * self.spacing))
        return radiation.gram_kernel(self.element, diameter, self.half_space)

    def _gain(self, directions: Array) -> Any:
        power = 1.0 if self.element is None else self.element._power(*directions)
        return np.sqrt(self._kernel[1] * power)

    @cached_property
    def peak(self) -> float:
        return float(abs(self.taper.sum()) * self._gain(self.direction))

    @cached_property
    def efficiency(self) -> float:
        return self.realized_gain / float(self.taper.size * self._gain(self.direction) ** 2)

    def factor(self, u: Array, v: Array) -> Array:
        x, y = (centred(n, d) for n, d in zip(self.taper.shape, self.spacing, strict=True))
        values = np.empty(u.size, complex)
        for part in blocks(u.size, 4 * max(x.size, y.size)):
            rows = np.exp(2j * math.pi * np.outer(u[part], x)) @ self.weights
            values[part] = (rows * np.exp(2j * math.pi * np.outer(v[part], y))).sum(axis=1)
        return values

    def field(self, directions: Array) -> Array:
        if self.spacing is None:
            return super().field(directions)
        return np.asarray(self.factor(*directions[:2]) * self._gain(directions))[None]

    def lag_sums(self, entries: Array) -> Array:
        """For each p ≥ 0: Σ entries[p, q]·conj(w[m, n])·w[m + p, n + q], with q from 1 - ny."""
        nx, ny = self.taper.shape
        sums = np.fft.ifft2(np.abs(np.fft.fft2(self.weights, (2 * nx, 2 * ny))) ** 2)
        return np.asarray((entries * sums[:nx, np.arange(1 - ny, ny)]).real.sum(axis=1))

    def power(self) -> float:
        if self.spacing is None:
            return super().power()
        (nx, ny), (dx, dy), kernel = self.taper.shape, self.spacing, self._kernel[0]
        x, y = np.arange(nx)[:, None] * dx, np.arange(ny) * dy
        if self.element is None:
            entries = kernel(x, y)[:, np.abs(np.arange(1 - ny, ny))]
        else:
            entries = kernel(x, np.arange(1 - ny, ny) * dy)
        by_row = self.lag_sums(entries)
        return float(2.0 * by_row.sum() - by_row[0])
