"""Newton ascent to the local maxima of a pattern on the visible disc.

It works in (a, b) = θ·(cos φ, sin φ). There the pattern is mirrored beyond the horizon, so
a lobe that the rim cuts off becomes an ordinary maximum and needs no search of its own.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fastarray._types import Array

Surface = Callable[[Array, Array], Array]  # the field's magnitude against (u, v)
_PROBE = 0.01  # the finite-difference step, in cells
_STENCIL = _PROBE * np.array([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]


def _to_cosines(angles: Array) -> Array:
    theta = np.sqrt(angles[0] ** 2 + angles[1] ** 2) + 1e-300
    return np.asarray(angles * (np.sin(theta) / theta))


def _newton_step(f: Array, radius: Array) -> tuple[Array, Array]:
    """A step of at most ``radius`` up the quadratic through the stencil, and its rise."""
    ga, gb = (f[1] - f[2]) / (2 * _PROBE), (f[3] - f[4]) / (2 * _PROBE)
    aa, bb = (f[1] + f[2] - 2 * f[0]) / _PROBE**2, (f[3] + f[4] - 2 * f[0]) / _PROBE**2
    ab = 0.5 * ((f[5] + f[6] - 2 * f[0]) / _PROBE**2 - aa - bb)
    turn = 0.5 * np.arctan2(2.0 * ab, aa - bb)
    c, s = np.cos(turn), np.sin(turn)
    spread = np.sqrt(0.25 * (aa - bb) ** 2 + ab**2)
    # Each principal direction by itself, since on a ridge only one of them is curved.
    slope = np.array([c * ga + s * gb, c * gb - s * ga])
    bend = np.array([-spread, spread]) - 0.5 * (aa + bb)
    along = slope / np.maximum(bend, np.abs(slope) / radius + 1e-300)
    along = np.where(bend < -1e-4 * f[0], np.copysign(radius, slope), along)  # off a saddle
    rise = (along * (slope - 0.5 * bend * along)).sum(axis=0)
    return np.array([c * along[0] - s * along[1], s * along[0] + c * along[1]]), rise


def climb(
    surface: Surface, seeds: Array, cell: Array, floor: float, tolerance: float, reach: float
) -> Array:
    """Rows (u, v, height) of the maxima above seeds (u, v), less those short of the floor.

    ``cell`` is the table's (u, v) step, the scale on which the pattern is smooth.
    ``reach`` limits the first step, in cells.
    """
    cell = cell[:, None]
    sine = np.sqrt(seeds[0] ** 2 + seeds[1] ** 2) + 1e-300
    place = seeds * (np.arcsin(np.minimum(sine, 1.0)) / sine) / cell
    count = place.shape[1]
    step, height, radius = np.zeros((2, count)), np.full(count, -1.0), np.full(count, reach)
    live = np.arange(count)
    for _ in range(60):
        if not live.size:
            break
        trial = place[:, live] + step[:, live]
        f = surface(*_to_cosines((trial[:, None] + _STENCIL) * cell[:, None]))
        # A step along a curved ridge lands beside it, so a small loss is still taken.
        move, rise = _newton_step(f, radius[live])
        taken = f[0] + np.minimum(rise, 0.02 * f[0]) >= height[live]
        gained = f[0] > height[live]
        place[:, live[taken]], height[live[taken]] = trial[:, taken], f[0, taken]
        step[:, live] = np.where(taken, move, 0.3 * step[:, live])
        radius[live] *= np.where(gained, 1.3, 0.5)
        hopeful = f[0] + 8.0 * rise > 0.98 * floor
        going = np.where(taken, (rise > tolerance * f[0]) & hopeful, True)
        live = live[going & (radius[live] > 1e-4)]
    found = np.vstack((_to_cosines(place * cell), height))
    return found[:, height >= floor]


def distinct(found: Array, cell: Array) -> Array:
    """The highest of each cluster of (u, v, height) columns."""
    found = found[:, np.argsort(-found[2])]
    for offset in (0.25, 0.75):
        box = np.floor(found[:2] / cell[:, None] + offset)
        found = found[:, np.sort(np.unique(box[0] * math.pi + box[1], return_index=True)[1])]
    return found
