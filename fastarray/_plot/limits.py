"""What a result was asked to stay under, toward any direction."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from fastarray._design.result import Result
from fastarray._plot.cuts import is_line, unit_vectors
from fastarray._types import Array

_HEADROOM_DB = 24.0  # shown under the lowest limit, so that the lobes have a shape
_SHALLOWEST_DB = -20.0


def level_db(result: Result) -> float:
    """The ceiling on all sidelobes, or NaN. Of a product's two levels, the higher holds."""
    level = result.spec.get("sll_db")
    return math.nan if level is None else float(np.max(level))


def mask_db(result: Result, directions: Array) -> Array:
    """The strictest mask toward each direction; NaN where there is none."""
    ceiling = np.full(directions.shape[1], np.nan)
    angles = np.degrees(np.arcsin(directions[0].clip(-1.0, 1.0)))
    for start, stop, first, last in result.spec.get("mask", ()):
        sector = np.interp(angles, (start, stop), (first, last), left=np.nan, right=np.nan)
        ceiling = np.fmin(ceiling, sector)
    return ceiling


def null_directions(result: Result) -> Array:
    """(3, k)."""
    nulls = np.array(result.spec.get("nulls_deg", ()), float)
    return unit_vectors(nulls, 0.0) if is_line(result) else unit_vectors(*nulls.reshape(-1, 2).T)


def default_floor_db(results: Iterable[Result]) -> float:
    """The bottom of a level axis."""
    levels = [_SHALLOWEST_DB]
    for result in results:
        levels += [result.sll_db, *(min(sector[2:]) for sector in result.spec.get("mask", ()))]
    return 10.0 * math.floor((min(filter(math.isfinite, levels)) - _HEADROOM_DB) / 10.0)
