"""From seeds to the summits above them."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from fastarray._model.zone import Band, Peaks
from fastarray._pattern.ascent import (
    CLIMBER,
    MOST_PROBES,
    SCRATCH,
    ascend,
    find_crests,
    place_probes,
    set_axes,
)
from fastarray._types import Array

Surface = Callable[[Array, "float | Array"], Array]  # the load at directions and ratios
_BATCH = 20_000  # climbers at a time, which bounds the memory
_DEPTH_SHARE = 6.0  # end-on lobes are √(2/depth) wide; this keeps about 5 cells to one
_GENERIC = np.array([1.0, math.pi, math.e**3, 1.0 / math.pi])  # turns a cell into one number
SHORT_REACH = 0.2  # cells: a first step that crosses no narrow null
_BEYOND = 0.012  # cells past a crease, from where a climber's probes do not reach back over it
_NUDGE = 1e-3  # cells: a step for a first derivative


class Mesh(NamedTuple):
    """The scale on which a pattern is smooth."""

    density: Array  # (3, 3): an offset d on the sphere is √(dᵀ·density·d) cells long
    cell: float  # the shortest, in radians
    ratio_step: float
    half_space: bool


class Effort(NamedTuple):
    tolerance: float  # the relative rise that is left when a climber stops
    steps: int


def crests(loads: Array, floor: float, ridges: bool) -> Array:
    found = np.empty(1024, np.int64)
    while (count := find_crests(loads, floor, ridges, found)) > found.size:
        found = np.empty(count, np.int64)
    return found[:count]


def climbers_at(seeds: Peaks, band: Band | None, mesh: Mesh, reach: float = 1.0) -> Array:
    """Climbers that stay at their seeds' directions until they are given room.

    They may move across the band, if there is one. ``reach`` is the first step, in cells.
    """
    climbers = np.zeros(seeds.ratios.size, CLIMBER)
    climbers["centre"], climbers["load"], climbers["radius"] = seeds.directions.T, -1.0, reach
    for name, ratios in zip(
        ("at", "low", "high"), (seeds.ratios, *(band or [seeds.ratios] * 2)), strict=True
    ):
        climbers[name][:, 2] = ratios / mesh.ratio_step
    return climbers


def free_climbers(seeds: Peaks, band: Band | None, mesh: Mesh, reach: float = 1.0) -> Array:
    climbers = climbers_at(seeds, band, mesh, reach)
    climbers["low"][:, :2], climbers["high"][:, :2] = -np.inf, np.inf
    set_axes(climbers, mesh.density, _DEPTH_SHARE)
    return climbers


def climb(surface: Surface, climbers: Array, mesh: Mesh, floor: float, effort: Effort) -> Peaks:
    """Where each climber ends. A half-space's pattern is mirrored beyond the horizon."""
    places = np.empty((4, max(MOST_PROBES * min(climbers.size, _BATCH), climbers.size)))
    scratch = np.empty(SCRATCH)

    def probes(live: Array, stencil: bool) -> tuple[Array, Array]:
        count = place_probes(climbers, live, stencil, places)
        if mesh.half_space:
            np.abs(places[2, :count], out=places[2, :count])
        return places[:3, :count], places[3, :count] * mesh.ratio_step

    for start in range(0, climbers.size, _BATCH):
        live = np.arange(start, min(start + _BATCH, climbers.size))
        for _ in range(effort.steps):
            loads = surface(*probes(live, True))
            live = live[: ascend(climbers, live, loads, floor, effort.tolerance, scratch)]
            if not live.size:
                break
    climbers["step"] = 0.0
    return Peaks(*probes(np.arange(climbers.size), False), climbers["load"].copy())


def _directions(climbers: Array, step: tuple[float, float, float]) -> Array:
    places = np.empty((4, climbers.size))
    climbers["step"] = step
    place_probes(climbers, np.arange(climbers.size), False, places)
    climbers["step"] = 0.0
    return places[:3]


def _turn_axes(climbers: Array, cosine: Array, sine: Array) -> None:
    """Turn each free climber's tangents, and lift its bounds. One on an arc has no sine."""
    turn, free = np.array([[cosine, sine], [-sine, cosine]]), climbers["turn"] == 0.0
    axes = np.array([climbers["first"], climbers["second"]])
    climbers["first"], climbers["second"] = np.einsum("ijk,jkl->ikl", turn, axes)
    climbers["at"][:, :2] = np.einsum("ijk,kj->ki", turn, climbers["at"][:, :2])
    climbers["low"][free, :2], climbers["high"][free, :2] = -np.inf, np.inf


def across_creases(climbers: Array, creases: Array, mesh: Mesh) -> tuple[Array, Array]:
    """Fresh climbers just beyond each crease within a cell of these; and the loads they leave.

    A crease can be a valley between two summits that are closer than the table's entries. A
    bound on its first coordinate keeps each climber from coming back.
    """
    here = _directions(climbers, (0.0, 0.0, 0.0))
    places = np.vstack((here / mesh.cell, climbers["at"][:, 2] + climbers["turn"]))
    single = np.unique(_GENERIC @ np.rint(places / _BEYOND), return_index=True)[1]
    climbers, here, poles = climbers[single], here[:, single], creases[:, :3]
    steps = ((_NUDGE, 0.0, 0.0), (0.0, _NUDGE, 0.0))
    slopes = np.array([poles @ (_directions(climbers, step) - here) / _NUDGE for step in steps])
    offsets, rates = creases[:, 3:] - poles @ here, np.hypot(*slopes)
    k, j = np.nonzero((np.abs(offsets) < rates) & (rates > _NUDGE * mesh.cell))
    rates = np.copysign(rates[k, j], slopes[0, k, j])
    fresh, lengths = climbers[j], offsets[k, j] / rates
    _turn_axes(fresh, *slopes[:, k, j] / rates)
    low, high = fresh["low"][:, 0], fresh["high"][:, 0]
    start = np.clip(fresh["at"][:, 0] + lengths + np.copysign(_BEYOND, lengths), low, high)
    fresh["at"][:, 0], fresh["load"], fresh["radius"] = start, -1.0, SHORT_REACH
    low[lengths >= 0.0], high[lengths < 0.0] = start[lengths >= 0.0], start[lengths < 0.0]
    return fresh, climbers["load"][j]


def distinct(peaks: Peaks, mesh: Mesh) -> Peaks:
    """The highest of each cluster, highest first."""
    order = np.argsort(-peaks.loads)
    cells = np.vstack((peaks.directions / mesh.cell, peaks.ratios / mesh.ratio_step))
    for offset in (0.25, 0.75) if order.size > 1 else ():
        boxes = _GENERIC @ np.floor(cells[:, order] + offset)
        order = order[np.sort(np.unique(boxes, return_index=True)[1])]
    return peaks.take(order)
