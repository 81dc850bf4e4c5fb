"""Tables that sample an array's pattern finely enough to put a seed beside every peak.

A table belongs to a manifold and a band, and serves any weights. It has a sheet for each
sampled frequency, and for each side of a flat array.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model.gram import lattice_sites
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Field, Manifold, Ratios
from fastarray._model.region import NO_CIRCLES
from fastarray._model.waves import blocks, plane_waves
from fastarray._model.zone import DESIGN_FREQUENCY, Band, Polarization
from fastarray._pattern.climb import Mesh
from fastarray._pattern.interpolation import interpolate_plane
from fastarray._pattern.span import span_of
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_AREA = 512.0**2  # square wavelengths of a flat layout's bounding box; the table is then 270 MB
MIN_DENSITY = 48.0  # entries to a unit of u: a small array's deep sidelobes are narrow
_PER_LOBE = 6.0  # entries to an ordinary lobe, at which interpolation is good to 1e-10
_PER_LOBE_LARGE, _LARGE_AREA = 4.0, 128.0**2  # past this area, memory matters more
_PER_LOBE_SPHERE = 4.0  # these entries are only seeds; nothing is interpolated from them
_PER_FIRST_LOBE = 3.0  # entries to the narrow first sidelobe of a deep design
_MIN_DENSITY_SPHERE = 6.0  # to a radian, for each entry to a lobe
_STENCIL = 9  # entries beyond the visible disc, for the interpolation and the climbers
_ABOVE_RIM = 0.3  # cells; an element that vanishes on the horizon leaves a peak about here
_TIE = 1e-9  # a tilt that gives each of a collinear array's level ridges one top
_KEPT_WAVES = 2**25  # entries of a steering matrix that are kept between rounds
_MOST_ENTRIES = 2**26  # of all sheets together
_STRIP = 256  # rows at a time, so that Ctrl-C is seen


class Sheet(NamedTuple):
    ratio: float
    side: float = 1.0


class Loaded(NamedTuple):
    """A table with weights. Only magnitudes mean anything: each table has its own phase centre."""

    field: Field
    samples: Callable[[Sheet, Polarization | None], Array]  # |F| but for the table's ``gain``


def magnitude(field: Array, directions: Array, polarization: Polarization | None) -> Array:
    if polarization is not None:
        return np.abs((polarization(directions) * field).sum(axis=0))
    return np.abs(field[0]) if len(field) == 1 else np.linalg.norm(field, axis=0)


def narrowing(level: float) -> float:
    """About how many times narrower than the rest the first sidelobe at this amplitude is."""
    return math.acosh(1.0 / min(level, 1.0)) / math.pi


class Table(ABC):
    mesh: Mesh
    sheets: list[Sheet]
    shape: tuple[int, ...]
    rims = NO_CIRCLES  # circles along which the entries can miss a peak

    def __init__(self, manifold: Manifold, band: Band) -> None:
        self.manifold, self.span = manifold, span_of(manifold)
        self.ratio_step = 1.0 / (_PER_LOBE_SPHERE * max(manifold.diameter, _MIN_DENSITY_SPHERE))
        count = math.ceil((band[1] - band[0]) / self.ratio_step) + 1
        self.ratios = sorted({*np.linspace(*band, count).tolist(), 1.0})
        self.charts: dict[Any, Any] = {}  # what each zone has worked out about this table

    def _check_size(self) -> None:
        if len(self.sheets) * math.prod(self.shape) > _MOST_ENTRIES:
            raise SpecError(
                f"the pattern would need more than {_MOST_ENTRIES:,} samples; use a smaller array "
                "or a narrower band. Positions are in wavelengths"
            )

    @abstractmethod
    def every_direction(self, sheet: Sheet) -> Array: ...

    @abstractmethod
    def directions(self, sheet: Sheet, entries: Array) -> Array:
        """Of entries given by their flat indices."""

    @abstractmethod
    def gain(self, sheet: Sheet) -> Array:
        """The part of |F| that no weights change; 0 at entries that are not directions."""

    @abstractmethod
    def load(self, weights: Array) -> Loaded: ...


class PlaneTable(Table):
    """The array factor of a flat array against ratio·(u, v), by one matrix product."""

    def __init__(self, manifold: IdealManifold, band: Band, level: float) -> None:
        super().__init__(manifold, band)
        self._gains, axes, top = manifold.gains, self.span.axes, self.ratios[-1]
        points = manifold.points @ axes[:2].T
        extent = np.ptp(points, axis=0)
        self._points = points - points.min(axis=0) - 0.5 * extent
        per_lobe = _PER_LOBE if extent.prod() < _LARGE_AREA else _PER_LOBE_LARGE
        per_lobe = max(per_lobe, _PER_FIRST_LOBE * narrowing(level))
        self._cell = 1.0 / np.maximum(per_lobe * extent, MIN_DENSITY)
        halves = [math.ceil(top / cell) + _STENCIL for cell in self._cell]
        self._axes = [np.arange(-n, n + 1) * h for n, h in zip(halves, self._cell, strict=True)]
        self._to_entries, self._middle = axes[:2] / self._cell[:, None], np.array(halves)[:, None]
        self.shape = self._axes[0].size, self._axes[1].size
        density = top**2 * self._to_entries.T @ self._to_entries + MIN_DENSITY * np.eye(3)
        self.mesh = Mesh(density, self._cell.min() / top, self.ratio_step, manifold.half_space)
        sides = (1.0,) if manifold.half_space else (1.0, -1.0)
        self.sheets = [Sheet(ratio, side) for ratio in self.ratios for side in sides]
        self.rims = rim_circles(manifold, axes[2], self.mesh.cell)
        self._check_size()

    def directions(self, sheet: Sheet, entries: Array) -> Array:
        i, j = np.divmod(entries, self.shape[1])
        return self._lift(sheet, self._axes[0][i], self._axes[1][j])

    def every_direction(self, sheet: Sheet) -> Array:
        return self._lift(sheet, self._axes[0][:, None], self._axes[1]).reshape(3, -1)

    def _lift(self, sheet: Sheet, u: Array, v: Array) -> Array:
        u, v = u / sheet.ratio, v / sheet.ratio
        w = np.sqrt(np.maximum(1.0 - u * u - v * v, 0.0))
        local = np.empty((3, *w.shape))
        local[0], local[1], local[2] = u, v, sheet.side * w
        return np.asarray(self.span.axes.T @ local.reshape(3, -1)).reshape(local.shape)

    def gain(self, sheet: Sheet) -> Array:
        if sheet not in self.charts:
            u, v = self._axes[0][:, None], self._axes[1]
            gain = (u**2 + v**2 <= sheet.ratio**2) * (1.0 - _TIE * v**2)
            if isinstance(self.manifold, IdealManifold) and self.manifold.element is None:
                gain *= self._gains(np.zeros((3, 1))).item()
            else:
                for start in range(0, len(gain), _STRIP):
                    part = slice(start, start + _STRIP)
                    gain[part] *= self._gains(self._lift(sheet, u[part], v))[0, 0]
            self.charts[sheet] = gain
        return self.charts[sheet]

    @cached_property
    def _sites(self) -> tuple[list[Array], tuple[Array, Array] | None]:
        """The x and y that need a column of waves, and each element's place among them."""
        sites = lattice_sites(self._points)
        if sites is None:
            return list(self._points.T), None
        return [values for values, _ in sites], (sites[0][1], sites[1][1])

    def _waves(self, axis: int, part: slice = slice(None)) -> Array:
        vectors, points = self._axes[axis][part], self._sites[0][axis]
        return plane_waves(np.outer([1.0, 0.0, 0.0], vectors), np.outer(points, [1.0, 0.0, 0.0]))

    @cached_property
    def _kept(self) -> tuple[Array | None, Array]:
        fits = self.shape[0] * self._sites[0][0].size <= _KEPT_WAVES
        return self._waves(0) if fits else None, self._waves(1).T

    def load(self, weights: Array) -> Loaded:
        (across, along), slots = self._kept, self._sites[1]
        if slots is None:
            right = weights[:, None] * along
        else:
            grid = np.zeros([values.size for values in self._sites[0]], complex)
            np.add.at(grid, slots, weights)
            right = grid @ along
        real, imag, heights = np.empty((3, *self.shape))
        for start in range(0, len(real), _STRIP):
            part = slice(start, start + _STRIP)
            values = (self._waves(0, part) if across is None else across[part]) @ right
            real[part], imag[part] = values.real, values.imag
            np.abs(values, out=heights[part])

        def field(directions: Array, ratios: Ratios) -> Array:
            x, y = self._to_entries @ directions * ratios + self._middle
            values = np.empty(x.size, complex)
            interpolate_plane(real, imag, x, y, np.empty(16), values)
            return values * self._gains(directions)[:, 0]

        return Loaded(field, lambda sheet, polarization: heights)


def rim_circles(manifold: IdealManifold, normal: Array, cell: float) -> Array:
    """A flat array's rim, where its table ends, and circles just off it."""
    lift = math.sqrt(2.0 * _ABOVE_RIM * cell)
    cosines = [] if manifold.half_space else [0.0]  # a half-space's horizon is an edge anyway
    if manifold.element is not None:
        cosines += [lift] if manifold.half_space else [lift, -lift]
    return np.reshape([(*normal, cosine) for cosine in cosines], (-1, 4))


class SphereTable(Table):
    """Any manifold's field against theta and phi, with a border that repeats its neighbours."""

    def __init__(self, manifold: Manifold, band: Band, level: float) -> None:
        super().__init__(manifold, band)
        per_lobe = max(_PER_LOBE_SPHERE, _PER_FIRST_LOBE * narrowing(level))
        density = per_lobe * max(manifold.diameter * self.ratios[-1], _MIN_DENSITY_SPHERE)
        quarter = math.ceil(0.5 * math.pi * density)
        cell = 0.5 * math.pi / quarter
        self._theta = (np.arange(-1, quarter * (2 - manifold.half_space) + 1) + 0.5) * cell
        self._phi = np.arange(-1, 4 * quarter + 1) * cell
        self.shape = self._theta.size, self._phi.size
        self.mesh = Mesh(np.eye(3) / cell**2, cell, self.ratio_step, manifold.half_space)
        self.sheets = [Sheet(ratio) for ratio in self.ratios]
        self._check_size()

    @cached_property
    def _directions(self) -> Array:
        sine, cosine = np.sin(self._theta)[:, None], np.cos(self._theta)[:, None]
        if self.manifold.half_space:
            cosine = np.abs(cosine)
        parts = np.broadcast_arrays(sine * np.cos(self._phi), sine * np.sin(self._phi), cosine)
        return np.reshape(parts, (3, -1))

    def directions(self, sheet: Sheet, entries: Array) -> Array:
        return self._directions[:, entries]

    def every_direction(self, sheet: Sheet) -> Array:
        return self._directions

    def gain(self, sheet: Sheet) -> Array:
        return np.ones(self.shape)

    def _steering(self, sheet: Sheet) -> Array:
        """Single precision halves the traffic, and is enough for seeds."""
        if sheet not in self.charts:
            manifold, count = self.manifold, math.prod(self.shape)
            matrix = np.empty((manifold.components, count, manifold.ports), np.complex64)
            for part in blocks(count, 64 * manifold.ports):  # small blocks stay in the cache
                matrix[:, part] = manifold.response(self._directions[:, part], sheet.ratio)
            self.charts[sheet] = matrix
        return self.charts[sheet]

    def load(self, weights: Array) -> Loaded:
        manifold, field = self.manifold, self.manifold.radiate(weights)
        entries = len(self.sheets) * math.prod(self.shape) * manifold.components * manifold.ports
        keep = entries <= _KEPT_WAVES
        fields: dict[Sheet, Array] = {}

        def samples(sheet: Sheet, polarization: Polarization | None) -> Array:
            if sheet not in fields and keep:
                fields[sheet] = self._steering(sheet) @ weights.astype(np.complex64)
            elif sheet not in fields:
                fields[sheet] = field(self._directions, sheet.ratio)
            return magnitude(fields[sheet], self._directions, polarization).reshape(self.shape)

        return Loaded(field, samples)


def table_for(manifold: Manifold, band: Band = DESIGN_FREQUENCY, level: float = 1.0) -> Table:
    """A table fine enough for sidelobes down to this amplitude."""
    if isinstance(manifold, IdealManifold) and manifold.is_separable and span_of(manifold).rank < 3:
        return PlaneTable(manifold, band, level)
    return SphereTable(manifold, band, level)
