"""The directions near a region, and samples spread over one."""

from __future__ import annotations

import math

import numpy as np

from fastarray._model.directions import spiral
from fastarray._model.region import Region, cap, combine, edges, listed
from fastarray._types import Array

_WHOLE_TURN = 2.0 * math.pi - 1e-9


def band(axis: Array, nearest: float, furthest: float) -> Region:
    """The directions between two angles from an axis, in radians."""
    caps = [cap(axis, math.cos(furthest))] * bool(furthest < math.pi)
    return combine("all", *caps, *[cap(-axis, -math.cos(nearest))] * bool(nearest > 0.0))


def grown(region: Region, angle: float) -> Region:
    """Exactly the directions within an angle of the region, in radians.

    They are in the region, or abreast of an arc of its edge, or near an arc's end.
    """
    arcs, parts = edges(region), [region]
    for centre, first, second, start, stop in zip(*(part.T for part in arcs), strict=True):
        radius = float(np.linalg.norm(first))
        pole = np.cross(first, second) / radius**2
        polar = math.atan2(radius, centre @ pole)
        strip = band(pole, polar - angle, polar + angle)
        if stop - start < _WHOLE_TURN:
            after, before = (
                cap(sign * (second * math.cos(t) - first * math.sin(t)) / radius, 0.0)
                for sign, t in ((1.0, start), (-1.0, stop))
            )
            strip &= after & before if stop - start <= math.pi else after | before
        parts.append(strip)
    ends = arcs.sample(2)[:, arcs.stop - arcs.start < _WHOLE_TURN].reshape(3, -1)
    corners = np.hstack((ends, listed(region)))
    corners = corners[:, np.unique(corners.round(9) + 0.0, axis=1, return_index=True)[1]]
    return combine("any", *parts, *(cap(corner, math.cos(angle)) for corner in corners.T))


def reflected(region: Region, mirror: Array) -> Region:
    """Its image in a plane. A polygon in (u, v) has both signs of z, and is left as it is."""
    if region._kind == "cap":
        return cap(mirror @ region._numbers[:3], region._numbers[3])
    if region._kind == "directions":
        return Region("directions", tuple((mirror @ region._points).T.ravel().tolist()))
    return Region(region._kind, region._numbers, tuple(reflected(p, mirror) for p in region._parts))


def samples(region: Region, step: float, count: int | None = None) -> Array:
    """Directions about ``step`` radians apart, inside the region and along its edges.

    ``count`` replaces the number that the whole sphere would have.
    """
    inside = spiral(count or math.ceil(4.0 * math.pi / step**2))
    arcs, found = edges(region), [inside[:, region._holds(inside)], listed(region)]
    for k, length in enumerate(np.linalg.norm(arcs.first, axis=0) * (arcs.stop - arcs.start)):
        turns = np.linspace(arcs.start[k], arcs.stop[k], math.ceil(length / step) + 2)
        found.append(arcs.at(np.full(turns.size, k), turns))
    return np.hstack(found)
