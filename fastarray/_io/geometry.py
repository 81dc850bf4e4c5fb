"""Readers of positions and masks."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from fastarray import _spec
from fastarray._io import files, units
from fastarray._io.table import Column, Table, parse_table
from fastarray._types import Array, FilePath
from fastarray.errors import SpecError

_NAME_THEM = "name them with columns= (--columns)"


class NoFrequency(SpecError):  # noqa: N818
    """Lengths are physical, and nothing says what the wavelength is."""


def degrees(column: Column) -> Array:
    values, unit = column.in_one_unit(("deg", "rad"))
    return np.degrees(values) if unit == "rad" else values


def _stated(table: Table, key: str) -> str:
    """What follows a key such as ``unit:`` in the comments."""
    found = (re.search(rf"\b{key}\s*[:=]\s*([^;\t\"]*)", line.lower()) for line in table.preamble)
    return next((match[1].strip(" ,") for match in found if match), "")


def stated_frequency(table: Table) -> float | None:
    value, unit = units.quantity(_stated(table, "frequency").replace(",", ".")) or (0.0, "")
    return units.check_frequency(value * units.HERTZ[unit]) if unit in units.HERTZ else None


def _check_plausible(points: Array) -> None:
    """Lengths with no unit are wavelengths, unless that makes no sense of them."""
    from scipy.spatial import KDTree

    gap = float(np.median(KDTree(points).query(points, k=2)[0][:, 1])) if len(points) > 1 else 0.5
    if not 0.1 <= gap <= 2.0:
        raise SpecError(
            f"positions have no unit, and are about {gap:g} apart, which is unlikely to be "
            "wavelengths; give length_unit= (--length-unit): wl, m, mm, ..."
        )


def table_positions(table: Table, frequency_hz: float | None, unit: str | None) -> Array | None:
    """(N, 2) in wavelengths, from columns x, y and z; None if there is no x."""
    columns = [table.find((name,)) for name in "xyz"]
    if columns[0] is None:
        return None
    given_frequency, frequency_hz = frequency_hz, frequency_hz or stated_frequency(table)
    unit = unit or units.UNITS.get(_stated(table, "units?"), "")
    points, bare = np.zeros((len(columns[0].cells), 3)), False
    for axis, column in enumerate(columns):
        if column is None:
            continue
        points[:, axis], own = column.read()
        unit = unit or (own[0] if axis == 0 and len(set(own)) == 1 else "")
        for name in set(own):
            chosen = np.array(own) == name
            name = name or unit
            bare = bare or (not name and bool(points[chosen, axis].any()))
            if name not in ("", "wl", *units.METRES):
                raise SpecError(f"column {column.heading!r} must be a length; it is in {name}")
            if name in units.METRES and frequency_hz is None:
                raise NoFrequency(f"positions are in {name}; give frequency_hz= (--frequency)")
            if name in units.METRES and frequency_hz is not None:
                points[chosen, axis] *= units.METRES[name] * frequency_hz / units.LIGHT
    if bare and given_frequency is not None:
        raise SpecError("positions have no unit; give length_unit= (--length-unit): wl, m, mm, ...")
    if np.ptp(points[:, 2]) > 1e-6:
        raise SpecError("z is not the same for all elements; the array must lie in the xy-plane")
    if bare:
        _check_plausible(points)
    return points[:, :2].copy()


def read_positions(
    path: FilePath,
    *,
    frequency_hz: float | None = None,
    length_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
) -> Array:
    """Element positions of shape (N, 2), in wavelengths, from a table of x, y and maybe z.

    Physical lengths need ``frequency_hz``. ``length_unit`` is for files that state none.
    ``columns`` and ``decimal`` are as in :func:`read_weights`.
    """
    frequency_hz, unit = units.check_frequency(frequency_hz), units.length_unit(length_unit)
    with files.naming(path):
        table = parse_table(files.decode(files.read_bytes(path)), decimal).named(columns)
        if not table.has_header and len(table.columns) <= 3:
            table = table.named(list("xyz")[: len(table.columns)])
        points = table_positions(table, frequency_hz, unit)
        if points is None:
            raise SpecError(f"no column x was found: {table.describe()}; {_NAME_THEM}")
        return points


def read_mask(
    path: FilePath, *, columns: str | Sequence[str] | None = None, decimal: str | None = None
) -> tuple[tuple[float, float, float, float], ...]:
    """Sectors for ``mask``, each as (from_deg, to_deg, from_db, to_db).

    The table has columns from, to and level (or two levels, for a slope); or angle and
    level, for a line through those points that sets no limit where it is at 0 dB.
    """
    with files.naming(path):
        table = parse_table(files.decode(files.read_bytes(path)), decimal).named(columns)
        levels = [c for c in table.columns if c.is_named(("db", "level", "sll", "limit"))]
        start = table.find(
            ("from", "start", "min", "angle", "theta"), ("db", "level", "sll", "limit")
        )
        stop = table.find(("to", "stop", "end", "max"), ("db", "level", "sll", "limit"))
        if not table.has_header and 2 <= len(table.columns) <= 4:
            start, *levels = table.columns
            stop = levels.pop(0) if len(levels) > 1 else None
        if start is None or not 1 <= len(levels) <= (1 if stop is None else 2):
            raise SpecError(f"a mask needs from, to and level: {table.describe()}; {_NAME_THEM}")
        levels.sort(key=lambda column: column.is_named(("to", "stop", "end")))
        first, last = (levels[i].in_one_unit(("db",))[0] for i in (0, -1))
        if min(first.min(), last.min()) >= 0.0 and max(first.max(), last.max()) <= 1.0:
            raise SpecError("levels between 0 and 1 look linear; a mask is in dB")
        angles = degrees(start)
        if stop is not None:
            return _spec.check_mask(np.column_stack((angles, degrees(stop), first, last)))
        if (np.diff(angles) < 0.0).any():
            raise SpecError("the angles of a mask's points must not decrease")
        sectors = np.column_stack((angles[:-1], angles[1:], first[:-1], first[1:]))
        return _spec.check_mask(
            sectors[(np.diff(angles) > 0.0) & (sectors[:, 2:] != 0.0).all(axis=1)]
        )
