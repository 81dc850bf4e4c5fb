"""Patterns on the visible disc: of any layout, of a product, and of elements on one line."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line import radiation as line_radiation
from fastarray._line.cut import Cut
from fastarray._line.problem import NO_GAIN
from fastarray._model import radiation
from fastarray._pattern.interpolation import interpolate_plane
from fastarray._pattern.sky import Sky, lobe_axes
from fastarray._types import Array
from fastarray.elements import Element

MIN_DENSITY = 48.0  # entries to a unit of u: a small array's deep sidelobes are narrow
MAX_AREA = 512.0**2  # square wavelengths of the layout's bounding box; the table is then 270 MB


class TableSky(Sky):
    """The pattern of any layout, tabulated by one matrix product. ``load`` sets the weights."""

    def __init__(
        self, points: Array, element: Element | None, emphasis: Array | None = None
    ) -> None:
        extent = np.ptp(points, axis=0)
        self.centre = points.min(axis=0) + 0.5 * extent
        cell = 1.0 / np.maximum((6.0 if extent.prod() < 128**2 else 4.0) * extent, MIN_DENSITY)
        super().__init__(cell, lobe_axes(points, emphasis), element)
        self._axes = [np.arange(-math.ceil(1 / h) - 9, math.ceil(1 / h) + 10) * h for h in cell]
        # Elements that share an x or a y share a column of exponentials.
        shared = [np.unique(c.round(13), return_inverse=True) for c in (points - self.centre).T]
        self._slots: tuple[Array, Array] | None = shared[0][1], shared[1][1]
        coordinates = [shared[0][0], shared[1][0]]
        if coordinates[0].size * coordinates[1].size > 16 * len(points):
            self._slots, coordinates = None, list((points - self.centre).T)
        self._waves = [
            np.exp(2j * math.pi * np.outer(axis, c))
            for axis, c in zip(self._axes, coordinates, strict=True)
        ]
        u, v = self._axes[0][:, None], self._axes[1][None, :]
        self._gain = u**2 + v**2 <= 1.0
        if element is not None:
            self._gain = self._gain * radiation.front_gain(element, u, v)

    def load(self, weights: Array) -> TableSky:
        across, along = self._waves
        if self._slots is None:
            left = across * weights
        else:
            grid = np.zeros((across.shape[1], along.shape[1]), complex)
            np.add.at(grid, self._slots, weights)
            left = across @ grid
        self._real, self._imag, self._heights = np.empty((3, *self._gain.shape))
        for start in range(0, len(left), 256):  # in strips, so that Ctrl-C is seen
            part = slice(start, start + 256)
            values = left[part] @ along.T
            self._real[part], self._imag[part] = values.real, values.imag
            self._heights[part] = np.abs(values) * self._gain[part]
        return self

    def factor(self, u: Array, v: Array) -> Array:
        """With phases that refer to ``centre``."""
        values = np.empty(u.shape, complex)
        x = (u.ravel() - self._axes[0][0]) / self.cell[0]
        y = (v.ravel() - self._axes[1][0]) / self.cell[1]
        interpolate_plane(self._real, self._imag, x, y, np.empty(16), values.reshape(-1))
        return values

    def inner_seeds(self, floor: float, every_ridge: bool) -> Array:
        """A ridge may hide its summit from the table, so each crest is seeded all along."""
        h = self._heights
        middle = h[1:-1, 1:-1]
        across = (middle >= h[:-2, 1:-1]) & (middle >= h[2:, 1:-1])
        along = (middle >= h[1:-1, :-2]) & (middle >= h[1:-1, 2:])
        chosen = across & along
        if every_ridge:
            chosen[:, ::2] |= across[:, ::2]
            chosen[::2] |= along[::2]
        i, j = np.nonzero(chosen & (middle > floor))
        return np.array([self._axes[0][i + 1], self._axes[1][j + 1], middle[i, j]])


class ProductSky(Sky):
    """Fx(u)·Fy(v). Inside the disc, its peaks are pairs of the two lines' peaks."""

    def __init__(self, x: Cut, y: Cut, cell: Array, lobes: Array, element: Element | None) -> None:
        super().__init__(cell, lobes, element)
        self._cuts, self._peaks = (x, y), (x.peaks(), y.peaks())

    def factor(self, u: Array, v: Array) -> Array:
        return np.asarray(self._cuts[0].factor(u) * self._cuts[1].factor(v))

    def inner_seeds(self, floor: float, every_ridge: bool) -> Array:
        (u, across), (v, along) = self._peaks
        h = np.outer(across, along)
        if not every_ridge:  # the tallest will do
            floor = max(floor, 0.5 * np.sort(h.max(axis=0))[-3:][0])
        i, j = np.nonzero((h > floor) & (u[:, None] ** 2 + v**2 <= 1.0))
        return np.array([u[i], v[j], h[i, j] * radiation.front_gain(self.element, u[i], v[j])])


def common_axis(points: Array) -> Array | None:
    """The direction of the line that all the points lie on, if there is one."""
    offsets = points - points.mean(axis=0)
    far = offsets[np.argmax(np.hypot(*offsets.T))]
    axis = far / np.hypot(*far)
    if np.abs(offsets @ [-axis[1], axis[0]]).max() > 1e-7:
        return None
    return np.asarray(axis if tuple(axis) > (0.0, 0.0) else -axis)


class Ridge:
    """Elements on one line in the plane. Their lobes are cones, judged where they are highest."""

    def __init__(self, points: Array, axis: Array, element: Element | None) -> None:
        self.axis, self.element, self._x = axis, element, points @ axis
        self.gain = NO_GAIN
        if element is not None:
            self.gain = line_radiation.gain_pieces(
                self.crest(np.sin(line_radiation.GAIN_ANGLES))[2]
            )

    def crest(self, s: Array) -> Array:
        """Rows (u, v, element gain) where each cone s is highest."""
        turn = np.linspace(-0.5 * math.pi, 0.5 * math.pi, 181)
        side = np.outer(np.sqrt(1.0 - s**2), np.sin(turn))
        u = s[:, None] * self.axis[0] - side * self.axis[1]
        v = s[:, None] * self.axis[1] + side * self.axis[0]
        gain = radiation.front_gain(self.element, u, v)
        best = np.arange(s.size), np.argmax(gain - 1e-13 * np.abs(turn), axis=1)
        return np.array([u[best], v[best], gain[best]])

    def load(self, weights: Array) -> Ridge:
        self.cut = Cut.scattered(weights, self._x, self.gain)
        self.cell = np.full(2, self.cut.step)
        return self

    def height(self, u: Array, v: Array) -> Array:
        field = np.abs(self.cut.factor(u * self.axis[0] + v * self.axis[1]))
        return np.asarray(field * radiation.front_gain(self.element, u, v))

    def highest_sidelobe(self, beam: tuple[float, float]) -> float:
        return self.cut.highest_sidelobe(float(np.clip(self.axis @ beam, -1.0, 1.0)))

    def beam(self) -> tuple[float, float]:
        u, v, _ = self.crest(np.array([self.cut.beam()]))[:, 0]
        return float(u), float(v)
