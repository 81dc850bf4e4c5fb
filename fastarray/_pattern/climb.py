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


def distinct(peaks: Peaks, mesh: Mesh) -> Peaks:
    """The highest of each cluster, highest first."""
    order = np.argsort(-peaks.loads)
    cells = np.vstack((peaks.directions / mesh.cell, peaks.ratios / mesh.ratio_step))
    for offset in (0.25, 0.75) if order.size > 1 else ():
        boxes = _GENERIC @ np.floor(cells[:, order] + offset)
        order = order[np.sort(np.unique(boxes, return_index=True)[1])]
    return peaks.take(order)
