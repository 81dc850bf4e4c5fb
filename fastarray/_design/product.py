"""A grid whose weights are w[m, n] = x[m]·y[n]. Everything is computed from the two lines."""

from __future__ import annotations

import math

import numpy as np

from fastarray._lazy import cached_property
from fastarray._line.aperture import Line
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Ratios
from fastarray._model.zone import DESIGN_FREQUENCY, Peaks, Zone, joined
from fastarray._pattern.aperture import frozen
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.plane import Plane
from fastarray._pattern.rays import Rays, SineRays, lobe_axes
from fastarray._pattern.tables import Loaded, PlaneTable
from fastarray._types import Array
from fastarray.elements import Element

_TALLEST_SHARE = 0.5  # of the third highest peak; a rough search needs nothing lower


class ProductPattern(Pattern):
    """Inside the disc, the peaks are pairs of the lines' peaks, so no table is filled.

    The grid's four corners stand for it: they have its size, and its element.
    """

    def __init__(self, x: Line, y: Line, element: Element | None, half_space: bool) -> None:
        ends = [(a, b, 0.0) for a in x.positions[[0, -1]] for b in y.positions[[0, -1]]]
        self.manifold = corners = IdealManifold(np.array(ends), element, None, half_space)
        self.table = PlaneTable(corners, DESIGN_FREQUENCY, 1.0)
        self.thorough, self.images, self._gains = True, None, corners.gains
        self._peaks = x.cut.peaks(), y.cut.peaks()

        def field(directions: Array, ratios: Ratios) -> Array:
            factor = x.cut.factor(directions[0]) * y.cut.factor(directions[1])
            return np.asarray(factor * corners.gains(directions)[:, 0])

        self._loaded = Loaded(field, lambda sheet, polarization: np.zeros(0))

    def table_seeds(self, zone: Zone, floor: float, ridges: bool) -> Peaks:
        (u, across), (v, along) = self._peaks
        heights = np.outer(across, along)
        floor /= math.sqrt(self.manifold.element_directivity)  # type: ignore[attr-defined]
        if not ridges:
            floor = max(floor, _TALLEST_SHARE * np.sort(heights.max(axis=0))[-3:][0])
        i, j = np.nonzero((heights > floor) & (u[:, None] ** 2 + v**2 <= 1.0))
        w, found = np.sqrt(np.maximum(1.0 - u[i] ** 2 - v[j] ** 2, 0.0)), []
        for sheet in self.table.sheets:
            directions = np.array([u[i], v[j], sheet.side * w])
            loads = heights[i, j] * self._gains(directions)[0, 0]
            found.append(Peaks(directions, np.ones(i.size), loads))
        return joined(*found)


class Product(Plane):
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
    def searchable(self) -> Pattern:
        x, y = self.lines
        return ProductPattern(x, y, self.element, self.half_space)

    def with_taper(self, taper: Array) -> Plane:
        return Plane(taper, self.spacing, self.scan_deg, self.element, self.half_space)

    def rays(self) -> Rays:
        lobes = [
            lobe_axes(line.positions[:, None], np.abs(line.taper)).item() for line in self.lines
        ]
        return SineRays(self.searchable.table.span, self.direction, np.diag(lobes), 1.0)

    def factor(self, u: Array, v: Array) -> Array:
        return np.asarray(self.lines[0].factor(u, 0.0 * u) * self.lines[1].factor(v, 0.0 * v))

    def lag_sums(self, entries: Array) -> Array:
        x, y = (np.correlate(line.weights, line.weights, "full") for line in self.lines)
        return np.asarray(x[x.size // 2 :] * (entries @ y.real + 1j * (entries @ y.imag))).real

    @cached_property
    def approximate_directivity(self) -> float:
        """π·Dx·Dy·cos θ₀ for a half-space, and half that for the sphere."""
        product = self.lines[0].directivity * self.lines[1].directivity
        share = 1.0 if self.half_space else 0.5
        return float(share * math.pi * product * math.cos(math.radians(self.scan_deg[0])))
