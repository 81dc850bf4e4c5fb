"""A design's demands other than its plain level, each as a figure of any weights on its array."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.line_rows import LineRows
from fastarray._design.request import ArraySpec, Request, amplitude
from fastarray._design.result import Result
from fastarray._line.aperture import Line
from fastarray._model.constraints import Constraint, Limit
from fastarray._model.zone import Peaks, Zone, joined
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.shaped import ShapedLayout
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._spec import LineSpec, Sector

_SHARED = ("sll_db", "mainlobe_deg", "mask", "band", "polarization", "cross_pol_db")
_FLOORS = (0.9, 0.3, 0.03, 1e-9)  # a high floor spares the search most of its climbing
_NEAR_HIGHEST = 0.99  # within the margin at which Sidelobes casts its rays


class Demand(NamedTuple):
    name: str
    limit_db: float  # -inf for an exact null
    measure: Callable[[Result], float]  # in dB; the demand is met up to the limit


def peaks_down_to(demand: Constraint, pattern: Pattern, floor: float) -> Peaks:
    """The peaks over a floor, the highest among them however low that floor is.

    Sidelobes with no summit, on a ridge of the main lobe, are sought only near the highest load.
    """
    found = demand.peaks(pattern, floor)
    if isinstance(demand, Sidelobes) and found.worst > floor / _NEAR_HIGHEST:
        return joined(found, demand.peaks(pattern, _NEAR_HIGHEST * found.worst))
    return found


def _db(field: float) -> float:
    return 20.0 * math.log10(max(field, 1e-20))


def _in_sector(sector: Sector, built: Result) -> float:
    line: Any = built._aperture
    return min(sector[2:]) + _db(line.cut.sector_peaks(sector)[1].max() / line.peak)


def _outside_width(rows: LineRows, built: Result) -> float:
    line: Any = built._aperture
    _, loads, count = rows.peaks(line, rows.caps)
    return _db(rows.level * loads[:count].max(initial=0.0))


def _in_zone(request: Request, limit: Constraint, limit_db: float, built: Result) -> float:
    pattern = Pattern(request.table, built.weights.ravel() / built._aperture.peak)
    loads = (peaks_down_to(limit, pattern, floor).worst for floor in _FLOORS)
    return limit_db + _db(next(filter(None, loads), 0.0))


def _toward(direction: Any, built: Result) -> float:
    return float(built.pattern_db(*np.ravel(direction)))


def _of_line(result: Result) -> Iterator[Demand]:
    spec = result._spec
    if isinstance(spec, LineSpec) and spec.mainlobe_deg is not None:
        yield Demand("outside main lobe", spec.sll_db, partial(_outside_width, LineRows(spec)))
    for sector in result.spec.get("mask", ()):
        name = f"mask {sector[0]:g} to {sector[1]:g}"
        yield Demand(name, min(sector[2:]), partial(_in_sector, sector))


def _level(result: Result, request: Request, sll_db: float) -> Limit:
    if not isinstance(result._aperture, ShapedLayout):
        return request.level(sll_db)
    quiet = result._aperture.coverage.sidelobe_region(request.manifold)
    return Limit(Zone(quiet, amplitude(sll_db), request.band), "sll_db", "the level")


def _of_array(result: Result) -> Iterator[Demand]:
    shared = {name: result.spec[name] for name in _SHARED if name in result.spec}
    spec = ArraySpec(**shared, scan_deg=result.scan_deg, half_space=result.half_space)
    if not (spec.mainlobe_deg or spec.mask or spec.band or spec.cross_pol_db):
        return
    request = Request(result.array, spec)
    limits: list[Constraint] = [limit for limit in request.limits if isinstance(limit, Limit)]
    levels = [min(level.levels_db) if callable(level) else level for _, level in spec.mask]
    named = [(f"mask {i + 1}", level) for i, level in enumerate(levels)]
    if spec.cross_pol_db is not None:
        named.append(("cross-polar", spec.cross_pol_db))
    if spec.sll_db is not None and (spec.mainlobe_deg or spec.band):
        limits.append(_level(result, request, spec.sll_db))
        named.append(("outside main lobe" if spec.mainlobe_deg else "level in band", spec.sll_db))
    for (name, level), limit in zip(named, limits, strict=True):
        yield Demand(name, level, partial(_in_zone, request, limit, level))


def demands_of(result: Result) -> list[Demand]:
    """A limit that varies is reported as its lowest value, plus the pattern's excess over it."""
    request, demands = result.spec, list[Demand]()
    if isinstance(result._aperture, Line):
        demands += _of_line(result)
    elif "mask" in request:
        demands += _of_array(result)
    for null in request.get("nulls_deg", ()):
        name = "null " + ",".join(f"{angle:g}" for angle in np.ravel(null))
        demands.append(Demand(name, -math.inf, partial(_toward, null)))
    if result.null_depth_db is not None:
        depth = request.get("null_depth_db") or -math.inf
        demands.append(Demand("null depth", depth, lambda built: built.null_depth_db))
    if result.ripple_db is not None:
        ripple = request.get("ripple_db", result.ripple_db)
        demands.append(Demand("ripple", ripple, lambda built: built.ripple_db))
    if (ceiling := request.get("active_reflection_db")) is not None:
        demands.append(
            Demand("active reflection", ceiling, lambda b: _db(np.abs(b.active_reflection).max()))
        )
    names = [demand.name for demand in demands]
    return [
        demand._replace(name=f"{demand.name} #{i + 1}") if names.count(demand.name) > 1 else demand
        for i, demand in enumerate(demands)
    ]
