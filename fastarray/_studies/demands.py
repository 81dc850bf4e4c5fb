"""A design's demands other than its level, each as a figure that any weights can be given."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.result import Result
from fastarray._line.aperture import Line
from fastarray._spec import Sector


class Demand(NamedTuple):
    name: str
    limit_db: float  # -inf for a null
    measure: Callable[[Result], float]  # in dB; the demand is met up to the limit


def _db(field: float) -> float:
    return 20.0 * math.log10(max(field, 1e-20))


def _in_sector(sector: Sector, built: Result) -> float:
    """A sloping sector's level is told as at its stricter end."""
    line: Any = built._aperture
    return min(sector[2:]) + _db(line.cut.sector_peaks(sector)[1].max() / line.peak)


def _toward(direction: Any, built: Result) -> float:
    return float(built.pattern_db(*np.ravel(direction)))


def demands_of(result: Result) -> list[Demand]:
    request, demands = result.spec, []
    if isinstance(result._aperture, Line):
        for sector in request.get("mask", ()):
            name = f"mask {sector[0]:g} to {sector[1]:g}"
            demands.append(Demand(name, min(sector[2:]), partial(_in_sector, sector)))
    for null in request.get("nulls_deg", ()):
        name = "null " + ",".join(f"{angle:g}" for angle in np.ravel(null))
        demands.append(Demand(name, -math.inf, partial(_toward, null)))
    names = [demand.name for demand in demands]
    return [
        demand._replace(name=f"{demand.name} #{i + 1}") if names.count(demand.name) > 1 else demand
        for i, demand in enumerate(demands)
    ]
