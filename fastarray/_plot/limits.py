"""What a result was asked to stay under, toward any direction."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._line.shaped import ShapedLine
from fastarray._model.directions import angle_between, toward
from fastarray._model.region import Region, cap, edges, listed
from fastarray._pattern.shaped import ShapedLayout
from fastarray._plot.cuts import beam_deg, is_line
from fastarray._types import Array

_HEADROOM_DB = 24.0  # shown under the lowest limit, so that the lobes have a shape
_SHALLOWEST_DB = -20.0
_OUTLINE_SAMPLES = 181


def level_db(result: Result) -> float:
    """The ceiling on all sidelobes, or NaN. Of a product's two levels, the higher holds."""
    level = result.spec.get("sll_db")
    return math.nan if level is None else float(np.max(level))


def in_given_main_lobe(result: Result, directions: Array) -> Array:
    """Within a free layout's ``mainlobe_deg``, the level asks nothing."""
    width = (result.spec.get("mainlobe_deg") if result.spacing is None else None) or 0.0
    return np.degrees(angle_between(toward(*beam_deg(result)), directions)) < 0.5 * width


def _sector_region(start_deg: float, stop_deg: float) -> Region:
    low, high = np.sin(np.radians((start_deg, stop_deg)))
    return cap((1.0, 0.0, 0.0), low) & cap((-1.0, 0.0, 0.0), -high)


def regions(result: Result) -> list[Region]:
    """Where each of the masks holds."""
    mask = result.spec.get("mask", ())
    return [entry[0] if len(entry) == 2 else _sector_region(*entry[:2]) for entry in mask]


def _entry_db(result: Result, entry: Any, directions: Array) -> Array:
    if len(entry) > 2:  # a line's sector, which may slope
        angles = np.degrees(np.arcsin(directions[0].clip(-1.0, 1.0)))
        return np.interp(angles, entry[:2], entry[2:], left=np.nan, right=np.nan)
    region, level = entry
    if callable(level):
        level = level(np.degrees(angle_between(toward(*beam_deg(result)), directions)))
    return np.where(region._holds(directions), level, np.nan)


def mask_db(result: Result, directions: Array) -> Array:
    """The strictest mask toward each direction; NaN where there is none."""
    ceiling = np.full(directions.shape[1], np.nan)
    for entry in result.spec.get("mask", ()):
        ceiling = np.fmin(ceiling, _entry_db(result, entry, directions))
    return ceiling


def shaped_db(result: Result, directions: Array) -> tuple[Array, Array] | None:
    """A shaped beam's lower and upper limits, without its mask; NaN where there is none.

    None for any other beam. Analysed weights have only the lower limit, which is their shape.
    """
    aperture = result._aperture
    if isinstance(aperture, ShapedLine):
        u, (lo, hi) = directions[0], aperture.coverage.sines
        covered, shape = (lo <= u) & (u <= hi), np.sqrt(aperture.coverage.wanted()(u))
        sectors = [(a <= u) & (u <= b) for a, b in aperture.coverage.sidelobe_sectors]
        quiet = np.any([np.zeros(u.size, bool), *sectors], axis=0)
    elif isinstance(aperture, ShapedLayout):
        covered = aperture.coverage.region._holds(directions)
        shape = aperture.coverage.wanted(directions)
        quiet = aperture.coverage.sidelobe_region(aperture.manifold)._holds(directions)
    else:
        return None
    lower = np.where(covered, 20.0 * np.log10(shape), np.nan)
    upper = lower + result.spec.get("ripple_db", np.nan)
    return lower, np.where(quiet, result.spec.get("sll_db", np.nan), upper)


def coverage(result: Result) -> list[Region]:
    """A shaped beam's; none for any other."""
    covered = getattr(result.beam, "coverage", None)
    if covered is None:
        return []
    return [covered if isinstance(covered, Region) else _sector_region(*covered)]


def listed_directions(result: Result) -> Array:
    """(3, k): the single directions that masks name."""
    return np.hstack([np.zeros((3, 0)), *map(listed, regions(result))])


def outline(region: Region) -> Array:
    """(3, M) along the region's edges, with a NaN after each."""
    arcs = edges(region).sample(_OUTLINE_SAMPLES)
    return np.pad(arcs, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan).reshape(3, -1)


def direction_in(region: Region) -> Array | None:
    """One that is near the middle of the region's edges and listed directions."""
    rim = np.hstack((edges(region).sample(_OUTLINE_SAMPLES).reshape(3, -1), listed(region)))
    if not rim.size:
        return None
    middle = rim.sum(axis=1) + 1e-6 * rim[:, 0]  # the sum alone is zero for a great circle
    middle /= np.linalg.norm(middle)
    return middle if region._holds(middle[:, None])[0] else rim[:, (middle @ rim).argmax()]


def null_directions(result: Result) -> Array:
    """(3, k)."""
    nulls = np.array(result.spec.get("nulls_deg", ()), float)
    return toward(nulls, 0.0) if is_line(result) else toward(*nulls.reshape(-1, 2).T)


def default_floor_db(results: Iterable[Result]) -> float:
    """The bottom of a level axis."""
    levels = [_SHALLOWEST_DB]
    for result in results:
        levels.append(result.sll_db)
        for entry in result.spec.get("mask", ()):
            levels += entry[2:] or getattr(entry[1], "levels_db", entry[1:])
    return 10.0 * math.floor((min(filter(math.isfinite, levels)) - _HEADROOM_DB) / 10.0)
