"""Where a free layout's pattern is limited: the peak searches of its model.

Beyond an edge around the beam the limit always holds; inside it, on sidelobes only.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._pattern.skies import Ridge, TableSky
from fastarray._pattern.sky import SEED_SHARE
from fastarray._types import Array
from fastarray.elements import Element

# Where a shoulder turns into a sidelobe is a knife edge, so shoulders are limited too: those
# that fall by less than this many nepers a lobe. They are let go only at three times that.
_SHOULDER = 0.3


def first_sidelobe(level: float) -> float:
    """How many lobe widths from the beam the first sidelobe of a long Chebyshev line is."""
    return math.hypot(math.acosh(1.0 / level) / math.pi, 1.0)


def _lift(places: Array) -> Array:
    return np.vstack((places, np.sqrt(np.maximum(0.0, 1.0 - places[0] ** 2 - places[1] ** 2))))


class DiscLobes:
    """The edge is a cone of the given width, or an ellipse that suits the aperture."""

    def __init__(
        self,
        points: Array,
        element: Element | None,
        beam: tuple[float, float],
        level: float,
        width_deg: float | None,
        maps: Array,
    ) -> None:
        self.sky, self.beam = TableSky(points, element), beam
        self.sky.tilt = _SHOULDER
        self.centre, self.axes = self.sky.centre, np.eye(2)
        self._origin, self._radius = np.array(beam)[:, None], first_sidelobe(level)
        self._cone = None if width_deg is None else math.radians(0.5 * width_deg)
        self._mirrors = maps.transpose(0, 2, 1) @ [math.cos(0.1), math.sin(0.1)]

    def load(self, weights: Array) -> None:
        self.sky.load(weights)

    def factor(self, places: Array) -> Array:
        return self.sky.factor(places[0], places[1])

    def distance(self, places: Array, stretch: float) -> Array:
        """From the beam, where the edge is at 1."""
        if self._cone is None:
            lobes = np.linalg.solve(self.sky.lobes, places - self._origin)
            return np.asarray(np.hypot(*lobes) / (stretch * self._radius))
        chord = np.linalg.norm(_lift(places) - _lift(self._origin), axis=0)
        return np.asarray(chord / (2.0 * math.sin(0.5 * self._cone)))

    def past_minimum(self, places: Array) -> Array:
        return self.sky.past_minimum(self.beam, places, 3.0 * _SHOULDER)

    def _edge(self, turns: Array, stretch: float) -> Array:
        """Rows (u, v, height) on the edge; the height is 0 where it is not visible."""
        circle = np.array([np.cos(turns), np.sin(turns)])
        if self._cone is None:
            places = self._origin + stretch * self._radius * self.sky.lobes @ circle
            visible = np.hypot(*places) <= 1.0
        else:
            axis = _lift(self._origin)
            sideways = np.linalg.svd(axis)[0][:, 1:]
            rays = math.cos(self._cone) * axis + math.sin(self._cone) * sideways @ circle
            places, visible = rays[:2], rays[2] >= 0.0
        return np.vstack((places, self.sky.height(*(places * visible)) * visible))

    def _edge_peaks(self, stretch: float, floor: float) -> Array:
        gap = 2.0 * math.pi / 360
        turns = np.arange(360) * gap
        h = self._edge(turns, stretch)[2]
        turns = turns[(h > 0.9 * floor) & (h >= np.roll(h, 1)) & (h >= np.roll(h, -1))][:60]
        found, rays = np.zeros((3, 0)), np.arange(turns.size)
        for _ in range(4 if turns.size else 0):
            fan = turns[:, None] + np.linspace(-gap, gap, 17)
            points = self._edge(fan.ravel(), stretch).reshape(3, *fan.shape)
            best = points[2].argmax(axis=1)
            turns, gap, found = fan[rays, best], gap / 8.0, points[:, rays, best]
        found = found[:, found[2] >= floor]
        return found[
            :, ~self.sky.past_minimum(self.beam, found)
        ]  # the others have summits above them

    def _once(self, found: Array) -> Array:
        """One of each set of mirror images, and both where they nearly meet."""
        scores = self._mirrors @ (found[:2] - self._origin)
        own = [math.cos(0.1), math.sin(0.1)] @ (found[:2] - self._origin)
        return found[:, own >= scores.max(axis=0) - 1.5 * self.sky.cell.max()]

    def peaks(self, stretch: float, floor: float, limit: float) -> Array:
        """Rows (u, v, height) above the floor. Rays are cast only once nothing tops the limit."""
        found = self.sky.summits(self._once(self.sky.seeds(SEED_SHARE * floor)), floor, 1e-6)
        keep = self.distance(found[:2], stretch) > 1.0
        keep[~keep] = self.sky.past_minimum(self.beam, found[:, ~keep])
        found = np.hstack((found[:, keep], self._once(self._edge_peaks(stretch, floor))))
        if found[2].max(initial=0.0) <= limit:
            found = np.hstack((found, self._once(self.sky.near_sidelobes(self.beam, floor))))
        return found


class LineLobes:
    """The same for elements on one line, whose pattern varies only along it."""

    def __init__(
        self,
        points: Array,
        element: Element | None,
        beam: tuple[float, float],
        level: float,
        width_deg: float | None,
        axis: Array,
    ) -> None:
        self.ridge, self.axes, x = Ridge(points, axis, element), axis[None], points @ axis
        self.centre = 0.5 * (x.min() + x.max()) * axis
        self._beam = float(np.clip(axis @ beam, -1.0, 1.0))
        self._reach, self._width = first_sidelobe(level) / math.sqrt(12.0 * x.var()), width_deg

    def load(self, weights: Array) -> None:
        self.ridge.load(weights)
        self._main_lobe = self.ridge.cut.main_lobe(self._beam)

    def factor(self, places: Array) -> Array:
        return self.ridge.cut.factor(self.axes[0] @ places[:2])

    def _edges(self, stretch: float) -> tuple[float, float]:
        if self._width is None:
            return self._beam - stretch * self._reach, self._beam + stretch * self._reach
        angles = (math.degrees(math.asin(self._beam)) + s * 0.5 * self._width for s in (-1, 1))
        left, right = (math.sin(math.radians(a)) if abs(a) < 90.0 else a for a in angles)
        return left, right

    def distance(self, places: Array, stretch: float) -> Array:
        left, right = self._edges(stretch)
        offset = self.axes[0] @ places - self._beam
        return np.maximum(offset / (right - self._beam), offset / (left - self._beam))

    def past_minimum(self, places: Array) -> Array:
        s = self.axes[0] @ places[:2]
        return np.asarray((s <= self._main_lobe[0]) | (s >= self._main_lobe[1]))

    def peaks(self, stretch: float, floor: float, limit: float) -> Array:
        left, right = self._edges(stretch)
        left, right = max(left, self._main_lobe[0]), min(right, self._main_lobe[1])
        s, heights = self.ridge.cut.beyond(left, right, floor)
        return np.vstack((self.ridge.crest(np.clip(s, -1.0, 1.0))[:2], heights))
