"""Figures of merit of weights on any array."""

from __future__ import annotations

import math
from functools import partial
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model.array import Array as AntennaArray
from fastarray._model.directions import CROSS_POLARIZATION, angles_deg, polarization_row, toward
from fastarray._model.manifold import Manifold
from fastarray._model.waves import blocks
from fastarray._pattern.aperture import Aperture, frozen
from fastarray._pattern.mainlobe import MainLobe, top_above
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.rays import Rays, rays_from
from fastarray._pattern.tables import table_for
from fastarray._pattern.widths import beamwidths
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError

_OFF_POLE_DEG = 1e-12  # at a pole, theta and phi polarisations need phi to survive
_LEAST_POWER = 1e-10  # of Σ|w|²; below it, the Gram sum has cancelled to rounding
_SAME_HEIGHT = 1e-9  # a summit no higher than this over the beam is the beam
_WIDTH_STEP = 0.125  # cells
_DIRECT_WAVES = 2**24  # up to here a pattern is summed, which also keeps its nulls deep
_DEGENERATE = 1e-7


def check_scan(name: str, value: Any, half_space: bool) -> tuple[float, float]:
    """(theta, phi) in degrees, where the array radiates."""
    theta, phi = _checks.items(name, value, "a (theta, phi) pair in degrees", (2,))
    most = 90.0 if half_space else 180.0
    return (
        _checks.number(f"{name} theta", theta, -most, most, "degrees"),
        _checks.number(f"{name} phi", phi, -360.0, 360.0, "degrees"),
    )


def beam_direction(scan_deg: tuple[float, float]) -> Array:
    theta, phi = scan_deg
    beam = toward(theta, phi)
    if phi and not beam[:2].any():
        beam[:2] = math.radians(_OFF_POLE_DEG) * toward(90.0, phi)[:2]
    return beam


@saved("layout")
class Layout(Aperture):
    """Fields are on the manifold's scale. With a ``polarization``, gains are that component's."""

    spacing: Any = None
    lines: tuple[Any, ...] = ()  # the factors of a product, or a ring's prototype

    def __init__(
        self,
        taper: Array,
        array: AntennaArray,
        scan_deg: tuple[float, float],
        half_space: bool,
        polarization: str | None = None,
    ) -> None:
        self.array, self.names = array, array.names
        if polarization is not None:
            _checks.choice("polarization", polarization, list(CROSS_POLARIZATION))
        self.manifold = array._manifold.variant(half_space, polarization is not None)
        if taper.size != len(array):
            raise SpecError(f"there are {taper.size} weights for {array!r}")
        self._aim(taper, scan_deg, array.element, self.manifold.half_space)
        self.polarization = polarization

    def _aim(self, taper: Array, scan_deg: Any, element: Any, half_space: bool) -> None:
        self.taper, self.element, self.half_space = taper, element, half_space
        self.scan_deg, self.polarization = check_scan("scan_deg", scan_deg, half_space), None
        self.direction = beam_direction(self.scan_deg)
        u, v, _ = toward(*self.scan_deg).tolist()
        self.beam = u, v

    def _state(self) -> dict[str, Any]:
        keys = ("taper", "array", "scan_deg", "half_space", "polarization")
        return {key: getattr(self, key) for key in keys}

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in self.__dict__.items() if key != "searchable"}

    def with_taper(self, taper: Array) -> Layout:
        """Other weights on the same array, judged at the same direction."""
        other = Layout(taper, self.array, self.scan_deg, self.half_space, self.polarization)
        other.manifold, other.spacing = self.manifold, self.spacing
        other.searchable = Pattern(self.searchable.table, other.weights.ravel())
        return other

    @cached_property
    def manifold(self) -> Manifold:
        manifold: Manifold = self.array._manifold.variant(self.half_space, False)
        return manifold

    @cached_property
    def points(self) -> Array:
        points: Array = self.array.positions
        return points if points[:, 2].any() or self.array.normals is not None else points[:, :2]

    @cached_property
    def positions(self) -> Array:
        return frozen(self.points.reshape(*self.taper.shape, -1))

    def steering(self) -> Array:
        phases = self.points @ toward(*self.scan_deg)[: self.points.shape[1]]
        return np.exp(-2j * math.pi * phases).reshape(self.taper.shape)

    @cached_property
    def weights(self) -> Array:
        return np.asarray(self.taper * self.steering())

    @cached_property
    def searchable(self) -> Pattern:
        return Pattern(table_for(self.manifold), self.weights.ravel())

    @cached_property
    def _beam_rows(self) -> Array:
        """(components, ports), or only the chosen polarisation's."""
        rows = self.manifold.response(self.direction[:, None])[:, 0]
        if self.polarization is None:
            return rows
        return np.asarray(polarization_row(self.polarization, self.direction)[None] @ rows)

    @cached_property
    def peak(self) -> float:
        return float(np.linalg.norm(self._beam_rows @ self.weights.ravel()))

    @cached_property
    def _beam_row(self) -> Array:
        """The response in the polarisation that these weights have at the beam."""
        field = self._beam_rows @ self.weights.ravel()
        return np.asarray(field.conj() / self.peak @ self._beam_rows)

    @cached_property
    def realized_gain(self) -> float:
        return self.peak**2 / float(np.vdot(self.taper, self.taper).real)

    @cached_property
    def efficiency(self) -> float:
        return self.realized_gain / float(np.vdot(self._beam_row, self._beam_row).real)

    @cached_property
    def white_noise_gain(self) -> float:
        return self.realized_gain / float(np.abs(self._beam_row).max()) ** 2

    @cached_property
    def drive(self) -> float:
        return self.peak / float(np.abs(self._beam_row).sum() * np.abs(self.taper).max())

    def power(self) -> float:
        weights, ports = self.weights.ravel(), np.arange(self.taper.size)
        return sum(
            np.vdot(weights[part], self.manifold.gram_rows(ports[part]) @ weights).real
            for part in blocks(ports.size, ports.size)
        )

    @cached_property
    def directivity(self) -> float:
        power = float(self.power())
        if power < _LEAST_POWER * np.vdot(self.taper, self.taper).real:
            raise SpecError("these weights are too superdirective for double precision to judge")
        return self.peak**2 / power

    def rays(self) -> Rays:
        emphasis = np.abs(self._beam_row * self.weights.ravel())
        return rays_from(self.manifold, self.searchable.table.span, self.direction, emphasis)

    @cached_property
    def highest_sidelobe(self) -> float:
        return MainLobe(self.searchable, self.rays()).highest_sidelobe()

    @cached_property
    def summit(self) -> tuple[Array, float]:
        """The main lobe's top, and how many times higher than the beam it is."""
        chosen = self.polarization and partial(polarization_row, self.polarization)
        top = top_above(self.searchable, self.direction, polarization=chosen or None)
        pair = np.column_stack((top, self.direction))
        heights = self.searchable.height(pair, 1.0, chosen or None)
        return top, float(heights[0] / heights[1])

    @cached_property
    def peak_deg(self) -> tuple[float, float]:
        top, rise = self.summit
        theta, phi = angles_deg(top)
        return (float(theta), float(phi)) if rise > 1.0 + _SAME_HEIGHT else self.scan_deg

    def principal_plane(self, axis: int) -> tuple[Array, Array, float, float]:
        """The great circle through the beam and an axis: beam, tangent, and its end angles.

        It ends at a half-space's horizon. Otherwise a lobe continues through the horizon.
        """
        beam = toward(*self.scan_deg)
        tangent = np.eye(3)[axis] - beam[axis] * beam
        if np.linalg.norm(tangent) < _DEGENERATE:
            tangent = np.array([0.0, 0.0, -beam[axis]])
        tangent /= np.linalg.norm(tangent)
        if not self.half_space:
            return beam, tangent, -math.pi, math.pi
        ahead = math.atan2(abs(beam[2]), -tangent[2])
        if abs(beam[2]) + abs(tangent[2]) < _DEGENERATE:  # the circle is the horizon
            ahead = 0.5 * math.pi
        return beam, tangent, ahead - math.pi, ahead

    def _widths_in(self, axis: int) -> tuple[float, float]:
        beam, tangent, low, high = self.principal_plane(axis)

        def height(angle: Array) -> Array:
            u, v, w = np.outer(beam, np.cos(angle)) + np.outer(tangent, np.sin(angle))
            return self.level(u, v, w, True)

        return beamwidths(height, low, high, _WIDTH_STEP * self.searchable.table.mesh.cell)

    @cached_property
    def widths(self) -> tuple[Any, Any]:
        half, null = zip(self._widths_in(0), self._widths_in(1), strict=True)
        return half, null

    @cached_property
    def zeros(self) -> Any:
        zeros = tuple(line.zeros for line in self.lines)
        return zeros[0] if len(zeros) == 1 else zeros or None

    def level(self, u: Array, v: Array, w: Array, mirrored: bool = False) -> Array:
        if u.size * self.taper.size < _DIRECT_WAVES and not mirrored:
            return np.abs(self.pattern(u, v, w))
        directions = np.array([u, v, np.abs(w) if self.half_space else w])
        heights = self.searchable.height(directions) / self.peak
        return heights * (w >= 0.0) if self.half_space and not mirrored else heights

    def field(self, directions: Array) -> Array:
        """(components, M), with phases that refer to the origin of the positions."""
        field = self.manifold.radiate(self.weights.ravel())(directions, 1.0)
        return np.asarray(field * np.exp(2j * math.pi * (self.manifold.origin @ directions)))

    def pattern(self, u: Array, v: Array, w: Array, polarization: str | None = None) -> Array:
        directions = np.reshape([u, v, w], (3, -1))
        if polarization is not None:
            if self.polarization is None and self.manifold.components == 1:
                other = Layout(self.taper, self.array, self.scan_deg, self.half_space, polarization)
                other.peak = self.peak
                return other.pattern(u, v, w, polarization)
            values = (polarization_row(polarization, directions) * self.field(directions)).sum(
                axis=0
            )
        else:  # a polarised field's magnitude, with the phase of its largest component
            field = self.field(directions)
            values = field[0]
            if len(field) > 1:
                largest = np.take_along_axis(field, np.abs(field).argmax(axis=0)[None], 0)[0]
                values = np.linalg.norm(field, axis=0) * np.exp(1j * np.angle(largest))
        values = values.reshape(np.shape(u)) / self.peak
        return np.asarray(values * (w >= 0.0) if self.half_space else values)
