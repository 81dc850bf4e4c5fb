"""A difference beam on any array: its two main lobes, and its figures of merit.

A direction is in a sidelobe if the pattern has passed a minimum on the ray to it from each peak.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, Self

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model.directions import toward
from fastarray._model.zone import Peaks, Polarization, joined
from fastarray._pattern.beams import PLANES, DifferenceBeam, decibels
from fastarray._pattern.broad_beam import BroadLayout, component, direction_deg
from fastarray._pattern.layout import Layout
from fastarray._pattern.mainlobe import WHOLE, MainLobe, top_above
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays, rays_from
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError

_STEP = 1e-5  # radians, for the slope; it balances rounding against the third derivative
_NO_SLOPE = 1e-3  # per radian, of the field: an aperture under a thousandth of a wavelength
_LOBE_SHARES = np.linspace(0.02, 1.0, 99)[:, None]
_FURTHEST_PEAK = 4.0  # lobes from the null
_TALLEST = 256  # peaks that are tested; only the main lobes' own tops come before a sidelobe

RowsAt = Callable[[Array], Array]  # directions -> (M, ports)


def slope_row(rows_at: RowsAt, scan_deg: tuple[float, float], plane: str) -> tuple[Array, Array]:
    """The tangent along which the slope is taken, and the row of that slope per radian.

    Plane "x" turns about the y axis, so it changes u and keeps v. On a flat array's horizon that
    has no slope, and the turn is toward the axis instead. The row has no part that a null removes.
    """
    null, (theta, phi) = toward(*scan_deg), scan_deg
    x, y, _ = np.eye(3)
    ways = {
        "x": (np.cross(y, null), x - null[0] * null),
        "y": (np.cross(null, x), y - null[1] * null),
        "theta": (toward(theta + 90.0, phi),),
        "phi": (toward(90.0, phi + 90.0),),
    }
    for way in ways[plane]:
        tangent = way / max(float(np.linalg.norm(way)), _STEP)
        behind, centre, ahead = rows_at(null[:, None] + _STEP * np.outer(tangent, (-1.0, 0.0, 1.0)))
        row, size = (ahead - behind) / (2.0 * _STEP), np.vdot(centre, centre).real
        row -= centre * (np.vdot(centre, row) / size)
        if np.vdot(row, row).real > _NO_SLOPE**2 * size:
            return tangent, row
    raise SpecError(f"the array has no extent in plane={plane!r} as seen from scan_deg={scan_deg}")


class TwinLobes:
    """The two main lobes of a pattern, the one toward -tangent first."""

    def __init__(
        self, pattern: Pattern, rays: Rays, tangent: Array, polarization: Polarization | None
    ) -> None:
        """``rays`` leave the null, and their frequency is that of the lobes."""
        ratio = rays.ratio
        beside = rays.origin[:, None] + _STEP * np.outer(tangent, (-1.0, 1.0))
        turns = rays.locate(beside / np.linalg.norm(beside, axis=0))[0]
        paths = rays.at(turns, _LOBE_SHARES * np.minimum(rays.ends(turns), _FURTHEST_PEAK))
        change = np.diff(pattern.height(paths, ratio, polarization), axis=0, append=-np.inf)
        tops = ((change < 0.0) & np.logical_or.accumulate(change > 0.0)).argmax(axis=0)
        climbed = [top_above(pattern, paths[:, tops[k], k], ratio, polarization) for k in (0, 1)]
        self.directions = np.column_stack(climbed)
        if pattern.table.span.rank == 1:  # a climb drifts along a level ridge
            on_rays = rays.at(*rays.locate(self.directions))
            before, after = (
                pattern.height(d, ratio, polarization) for d in (self.directions, on_rays)
            )
            self.directions = np.where(after > (1.0 - 1e-9) * before, on_rays, self.directions)
        self.heights = pattern.height(self.directions, ratio, polarization)
        self.pattern, even = pattern, np.ones(pattern.weights.size)
        self._rays = [
            rays_from(pattern.manifold, pattern.table.span, top, even, ratio) for top in climbed
        ]

    def excludes(self, peaks: Peaks, shoulder: float = 0.0) -> Array:
        """Which of these places lie in sidelobes."""
        first, second = (MainLobe(self.pattern, r, shoulder).excludes(peaks) for r in self._rays)
        return np.asarray(first & second)

    def near_sidelobes(self, floor: float, shoulder: float = 0.0) -> Peaks:
        found = joined(
            *(MainLobe(self.pattern, r, shoulder).near_sidelobes(floor) for r in self._rays)
        )
        return found.take(self.excludes(found, shoulder))

    def sidelobes(self, floor: float) -> Peaks:
        found = self.pattern.peaks(WHOLE, floor).tallest(_TALLEST)
        found = found.take(self.excludes(found))
        return joined(found, self.near_sidelobes(max(floor, found.worst)))

    def highest_sidelobe(self) -> float:
        seeds = self.pattern.table_seeds(WHOLE, 0.0, False).tallest(_TALLEST)
        floor = seeds.take(self.excludes(seeds)).worst
        return max(floor, self.sidelobes(floor).worst)


@saved("difference layout")
class DifferenceLayout(BroadLayout):
    """``scan_deg`` is the null, and ``peak`` the field at the higher of the two peaks."""

    plane = "x"
    slope_gap = math.inf  # the bound on the slope over the slope, where a designer has proved one

    @cached_property
    def slope_row(self) -> tuple[Array, Array]:
        """In the polarisation that the ports radiate best toward the null, if none was chosen."""
        best = np.linalg.svd(self.rows_at(self.direction[:, None])[:, 0], full_matrices=False)[0][
            :, 0
        ]

        def rows_at(directions: Array) -> Array:
            unit = directions / np.linalg.norm(directions, axis=0)
            return np.tensordot(best.conj(), self.rows_at(unit), 1)

        return slope_row(rows_at, self.scan_deg, self.plane)

    @cached_property
    def lobes(self) -> TwinLobes:
        pattern, even = self.searchable, np.ones(self.taper.size)
        rays = rays_from(self.manifold, pattern.table.span, self.direction, even)
        return TwinLobes(pattern, rays, self.slope_row[0], component(self.polarization))

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "lobes"}

    @property
    def reference(self) -> Array:
        first, second = self.lobes.heights
        return self.lobes.directions[:, int(first <= (1.0 + 1e-9) * second)]

    @cached_property
    def highest_sidelobe(self) -> float:
        return self.lobes.highest_sidelobe()

    @cached_property
    def peak_deg(self) -> tuple[float, float]:
        return direction_deg(self.reference)

    @cached_property
    def efficiency(self) -> float:
        row, weights = self.slope_row[1], self.weights.ravel()
        return float(abs(row @ weights) ** 2 / (np.vdot(row, row) * np.vdot(weights, weights)).real)

    def _widths_in(self, axis: int) -> tuple[float, float]:
        """Across both lobes on the circle nearer the slope's; the other runs along the null."""
        along = [abs(self.principal_plane(k)[1] @ self.slope_row[0]) for k in (0, 1)]
        if axis == int(along[1] > along[0]):
            return super()._widths_in(axis)
        lobe = Layout(self.taper, self.array, self.peak_deg, self.half_space, self.polarization)
        lobe.weights, lobe.searchable, lobe.peak = self.weights, self.searchable, self.peak
        return lobe._widths_in(axis)

    def _shoulders(self, circle: Any, low: float, high: float) -> tuple[float, float]:
        null, tangent = circle(np.array([0.0, 0.5 * math.pi])).T
        left, right = np.sort(
            np.arctan2(tangent @ self.lobes.directions, null @ self.lobes.directions)
        )
        return float(left), float(right)

    def _slope_per_rad(self) -> float:
        return float(abs(self.slope_row[1] @ self.weights.ravel()) / math.sqrt(self.power()))

    @cached_property
    def figures(self) -> DifferenceBeam:
        own = self._slope_per_rad()
        slope = own / self.with_weights(self.slope_row[1].conj())._slope_per_rad()
        null = np.linalg.norm(self.rows_at(self.direction[:, None])[:, 0] @ self.weights.ravel())
        first, second = self.lobes.directions.T
        return DifferenceBeam(
            self.plane,
            slope,
            slope * self.slope_gap,
            own,
            decibels(float(null) / self.peak),
            (direction_deg(first), direction_deg(second)),
            abs(decibels(self.lobes.heights.min() / self.lobes.heights.max())),
        )

    def _state(self) -> dict[str, Any]:
        return super()._state() | {"plane": self.plane, "slope_gap": self.slope_gap}

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        layout = super()._from_state(**state)
        layout.plane = _checks.choice("plane", state["plane"], PLANES)
        layout.slope_gap = _checks.positive("slope_gap", state.get("slope_gap", math.inf), math.inf)
        return layout
