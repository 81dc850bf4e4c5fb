"""Reading the sectors of a mask."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fastarray import _spec
from fastarray._io.reading import Reading
from fastarray._io.table import NAME_THEM, Column, Table
from fastarray._types import Array, FilePath
from fastarray._warn import warn
from fastarray.errors import SpecError

_LEVEL = ("db", "dbi", "dbc", "level", "sll", "limit")
_START, _STOP = ("from", "start", "min"), ("to", "stop", "end", "max")
_ANGLE = ("angle", "theta", "θ", "azimuth", "az", "elevation", "el", "deg", "rad")
_RIGHT_ANGLE = 0.5 * math.pi + 0.01  # in radians, as it is rounded


def _columns(table: Table) -> tuple[Column, Column | None, list[Column]]:
    """Where sectors start, where they stop (None for a list of points), and their levels."""
    if not table.has_header and 2 <= len(table.columns) <= 4:
        first, *rest = table.columns
        return (first, rest[0], rest[1:]) if len(rest) > 1 else (first, None, rest)
    levels = [column for column in table.columns if column.is_named(_LEVEL)]
    stop = table.find(_STOP, _LEVEL)
    start = table.find(_START, _LEVEL) or table.find(_ANGLE, (*_LEVEL, *_STOP, "phi"))
    if start is None or not 1 <= len(levels) <= (1 if stop is None else 2):
        raise SpecError(f"a mask needs from, to and level: {table.describe()}; {NAME_THEM}")
    if len(levels) == 2 and any(c.is_named(("min", "max", "lower", "upper")) for c in levels):
        raise SpecError(
            f"a mask sets only an upper limit, and {table.describe()}; {NAME_THEM}, with '-' "
            "for the lower one"
        )
    if (plane := table.column("phi")) is not None and len(set(plane.cells)) > 1:
        raise SpecError("the table holds several cuts; choose a phi with select= (--select)")
    return start, stop, sorted(levels, key=lambda column: column.is_named(_STOP))


def _levels(columns: list[Column]) -> tuple[Array, Array]:
    first, last = levels = np.array([columns[i].in_one_unit(("db",))[0] for i in (0, -1)])
    if levels.min() >= 0.0 and levels.max() <= 1.0 and not columns[0].read()[1][0]:
        raise SpecError("levels between 0 and 1 look linear; a mask is in dB")
    if columns[0].is_named(("dbi", "dbm", "dbw")):
        warn(f"column {columns[0].heading!r} is taken as dB below the beam, not as a gain")
    return first, last


def _angles(columns: list[Column]) -> Array:
    angles = np.array([column.degrees() for column in columns])
    if np.abs(angles).max() <= _RIGHT_ANGLE and not any(c.read()[1][0] for c in columns):
        warn("the angles have no unit, and are taken as degrees; head them deg or rad")
    return angles


def _through_points(angles: Array, levels: Array, lines: list[int]) -> Array:
    """The sectors between neighbouring points, but for those that touch 0 dB."""
    if (np.diff(angles) <= 0.0).all():
        angles, levels, lines = angles[::-1], levels[::-1], lines[::-1]
    if (back := np.flatnonzero(np.diff(angles) < 0.0)).size:
        raise SpecError(f"line {lines[back[0] + 1]}: the angles of a mask must not decrease")
    if levels.min() < 0.0 < levels.max():
        warn("the levels have both signs, and all are taken as dB below the beam")
    sectors = np.column_stack((angles[:-1], angles[1:], levels[:-1], levels[1:]))
    wide, limited = np.diff(angles) > 0.0, (sectors[:, 2:] != 0.0).sum(axis=1)
    for start, stop in sectors[wide & (limited == 1), :2][:2]:
        warn(
            f"the mask rises to 0 dB between {start:g} and {stop:g} deg, so it sets no limit there"
        )
    if not (wide & (limited == 2)).any():
        warn("the mask's points enclose no sector below 0 dB, so it limits nothing")
    return sectors[wide & (limited == 2)]


def read_mask(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    select: Mapping[str, Any] | str | Sequence[str] | None = None,
    sheet: str | None = None,
) -> tuple[tuple[float, float, float, float], ...]:
    """Sectors for ``mask``, each as (from_deg, to_deg, from_db, to_db).

    The table has columns from, to and level (or two levels, for a slope); or angle and
    level, for a line through those points that sets no limit where it is at 0 dB.
    The arguments are as in :func:`read_weights`.
    """
    reading = Reading(columns=columns, decimal=decimal, select=select, sheet=sheet)
    with reading.opened(path) as content:
        table = reading.table(content)
        start, stop, limits = _columns(
            reading.selected(table.named(reading.take("columns")), table)
        )
        first, last = _levels(limits)
        if stop is None:
            return _spec.check_mask(_through_points(_angles([start])[0], first, start.lines))
        return _spec.check_mask(np.column_stack((*_angles([start, stop]), first, last)))
