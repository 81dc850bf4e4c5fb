"""Figures of merit of planar arrays: grids, products and free layouts."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._lazy import cached_property
from fastarray._line.aperture import Line
from fastarray._model import radiation
from fastarray._pattern.aperture import Aperture, centred, cosines, frozen
from fastarray._pattern.skies import MIN_DENSITY, ProductSky, Ridge, TableSky, common_axis
from fastarray._pattern.sky import Sky, lobe_axes
from fastarray._pattern.widths import beamwidths
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError


def grid_positions(shape: tuple[int, ...], spacing: tuple[float, float]) -> Array:
    axes = centred(shape[0], spacing[0]), centred(shape[1], spacing[1])
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def plane_sky(points: Array, weights: Array, element: Element | None) -> Sky | Ridge:
    fed = weights != 0.0
    points, weights = points[fed], weights[fed]
    axis = common_axis(points)
    if axis is not None:
        return Ridge(points, axis, element).load(weights)
    return TableSky(points, element, np.abs(weights)).load(weights)


class Plane(Aperture):
    """Weights (nx, ny) on a grid with a spacing, or any weights with positions."""

    def __init__(
        self,
        taper: Array,
        spacing: tuple[float, float] | None,
        scan_deg: tuple[float, float],
        element: Element | None,
        half_space: bool,
        positions: Array | None = None,
    ) -> None:
        self.taper, self.spacing, self.scan_deg, self.element = taper, spacing, scan_deg, element
        self.half_space, self.beam = half_space, cosines(*scan_deg)
        if positions is not None:
            self.positions = frozen(positions)
        self.lines: tuple[Line, ...] = ()  # the factors of a product, or a ring's prototype

    @cached_property
    def positions(self) -> Array:
        return frozen(grid_positions(self.taper.shape, self.spacing))

    @cached_property
    def points(self) -> Array:
        return self.positions.reshape(-1, 2)

    @cached_property
    def sky(self) -> Sky | Ridge:
        return plane_sky(self.points, self.weights.ravel(), self.element)

    def factor(self, u: Array, v: Array) -> Array:
        if self.spacing is None:
            return super().factor(u, v)
        x, y = (centred(n, d) for n, d in zip(self.taper.shape, self.spacing, strict=True))
        values = np.empty(u.size, complex)
        for start in range(0, u.size, 2048):
            part = slice(start, start + 2048)
            rows = np.exp(2j * math.pi * np.outer(u[part], x)) @ self.weights
            values[part] = (rows * np.exp(2j * math.pi * np.outer(v[part], y))).sum(axis=1)
        return values

    def lag_sums(self) -> Array:
        """Σ conj(w[m, n])·w[m + p, n + q] for 0 ≤ p < nx and -ny < q < ny."""
        nx, ny = self.taper.shape
        sums = np.fft.ifft2(np.abs(np.fft.fft2(self.weights, (2 * nx, 2 * ny))) ** 2)
        return np.asarray(sums[:nx, np.arange(1 - ny, ny)])

    @cached_property
    def directivity(self) -> float:
        if self.spacing is None:
            reach = float(np.hypot(*np.ptp(self.points, axis=0)))
            gram, alone = radiation.coupling(self.element, reach, self.half_space)
            w, (x, y), power = self.weights.ravel(), self.points.T, 0.0
            for rows in np.array_split(np.arange(w.size), 1 + w.size**2 // 500_000):
                power += (w[rows].conj() @ gram(x - x[rows, None], y - y[rows, None]) @ w).real
        else:
            (nx, ny), (dx, dy) = self.taper.shape, self.spacing
            reach = math.hypot(nx * dx, ny * dy)
            gram, alone = radiation.coupling(self.element, reach, self.half_space)
            x, y = np.arange(nx)[:, None] * dx, np.arange(ny) * dy
            if self.element is None:
                entries = gram(x, y)[:, np.abs(np.arange(1 - ny, ny))]
            else:
                entries = gram(x, np.arange(1 - ny, ny) * dy)
            by_row = (entries * self.lag_sums()).real.sum(axis=1)
            power = 2.0 * by_row.sum() - by_row[0]
        if power < 1e-10 * np.vdot(self.taper, self.taper).real:
            raise SpecError("these weights are too superdirective for double precision to judge")
        return float(alone * self.peak**2 / power)

    @cached_property
    def highest_sidelobe(self) -> float:
        return self.sky.highest_sidelobe(self.beam)

    @cached_property
    def peak_deg(self) -> tuple[float, float]:
        u, v = self.sky.beam()
        return math.degrees(math.asin(min(1.0, math.hypot(u, v)))), math.degrees(math.atan2(v, u))

    def principal_plane(self, axis: int) -> tuple[Array, Array, float, float]:
        """The great circle through the beam and an axis: beam, tangent, and horizon angles."""
        beam = np.array([*self.beam, math.cos(math.radians(self.scan_deg[0]))])
        tangent = np.eye(3)[axis] - beam[axis] * beam
        if np.linalg.norm(tangent) < 1e-7:
            tangent = np.array([0.0, 0.0, -beam[axis]])
        tangent /= np.linalg.norm(tangent)
        ahead = math.atan2(abs(beam[2]), -tangent[2])
        if abs(beam[2]) + abs(tangent[2]) < 1e-7:  # the circle is the horizon
            ahead = 0.5 * math.pi
        return beam, tangent, ahead - math.pi, ahead

    def _widths_in(self, axis: int) -> tuple[float, float]:
        beam, tangent, low, high = self.principal_plane(axis)

        def height(angle: Array) -> Array:
            u, v, _ = np.outer(beam, np.cos(angle)) + np.outer(tangent, np.sin(angle))
            return self.sky.height(u, v) / self.peak

        return beamwidths(height, low, high, 0.125 * self.sky.cell.min())

    @cached_property
    def widths(self) -> tuple[Any, Any]:
        half, null = zip(self._widths_in(0), self._widths_in(1), strict=True)
        return half, null

    @cached_property
    def zeros(self) -> Any:
        zeros = tuple(line.zeros for line in self.lines)
        return zeros[0] if len(zeros) == 1 else zeros or None


class Product(Plane):
    """w[m, n] = x[m]·y[n]. Everything is computed from the two lines."""

    def __init__(
        self,
        tapers: tuple[Array, Array],
        spacing: tuple[float, float],
        scan_deg: tuple[float, float],
        element: Element | None,
        half_space: bool,
    ) -> None:
        super().__init__(frozen(np.outer(*tapers)), spacing, scan_deg, element, half_space)
        self.lines = tuple(
            Line(taper, d, math.degrees(math.asin(s)), None)
            for taper, d, s in zip(tapers, spacing, self.beam, strict=True)
        )

    def steering(self) -> Array:
        return np.outer(self.lines[0].steering(), self.lines[1].steering())

    @cached_property
    def sky(self) -> Sky:
        x, y = self.lines
        lobes = np.diag([lobe_axes(line.points, np.abs(line.taper))[0, 0] for line in self.lines])
        cell = 1.0 / np.array(
            [max(6.0 * np.ptp(line.positions), MIN_DENSITY) for line in self.lines]
        )
        return ProductSky(x.cut, y.cut, cell, lobes, self.element)

    def factor(self, u: Array, v: Array) -> Array:
        return np.asarray(self.lines[0].factor(u, 0.0 * u) * self.lines[1].factor(v, 0.0 * v))

    def lag_sums(self) -> Array:
        x, y = (np.correlate(line.weights, line.weights, "full") for line in self.lines)
        return np.outer(x[x.size // 2 :], y)

    @cached_property
    def approximate_directivity(self) -> float:
        """π·Dx·Dy·cos θ₀ for a half-space, and half that for the sphere."""
        product = self.lines[0].directivity * self.lines[1].directivity
        share = 1.0 if self.half_space else 0.5
        return share * math.pi * product * math.cos(math.radians(self.scan_deg[0]))
