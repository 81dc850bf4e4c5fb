"""Newton ascent to the local maxima of a pattern on the visible disc.

It works in (a, b) = θ·(cos φ, sin φ). There the pattern is mirrored beyond the horizon, so
a lobe that the rim cuts off becomes an ordinary maximum and needs no search of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fastarray._pattern.ascent import HEIGHT, PROBES, RADIUS, A, B, ascend, place_probes
from fastarray._types import Array

Surface = Callable[[Array, Array], Array]  # the field's magnitude against (u, v)


def climb(
    surface: Surface, seeds: Array, cell: Array, floor: float, tolerance: float, reach: float
) -> Array:
    """Rows (u, v, height) of the maxima above seeds (u, v), less those short of the floor.

    ``cell`` is the table's (u, v) step, the scale on which the pattern is smooth.
    ``reach`` limits the first step, in cells.
    """
    count = seeds.shape[1]
    sine = np.sqrt(seeds[0] ** 2 + seeds[1] ** 2) + 1e-300
    climbers = np.zeros((RADIUS + 1, count))
    climbers[A : B + 1] = seeds * (np.arcsin(np.minimum(sine, 1.0)) / sine) / cell[:, None]
    climbers[HEIGHT], climbers[RADIUS] = -1.0, reach
    live, probes = np.arange(count), np.empty((2, PROBES * count))
    for _ in range(60):
        if not live.size:
            break
        place_probes(climbers, live, cell, probes)
        heights = surface(*probes[:, : PROBES * live.size])
        live = live[: ascend(climbers, live, heights, float(floor), tolerance)]
    climbers = climbers[:, climbers[HEIGHT] >= floor]
    angles = climbers[A : B + 1] * cell[:, None]
    theta = np.sqrt(angles[0] ** 2 + angles[1] ** 2) + 1e-300
    return np.vstack((angles * (np.sin(theta) / theta), climbers[HEIGHT]))


def distinct(found: Array, cell: Array) -> Array:
    """The highest of each cluster of (u, v, height) columns."""
    found = found[:, np.argsort(-found[2])]
    for offset in (0.25, 0.75):
        box = np.floor(found[:2] / cell[:, None] + offset)
        found = found[:, np.sort(np.unique(box[0] * math.pi + box[1], return_index=True)[1])]
    return found
