"""Readers of element patterns."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from fastarray import _checks, elements
from fastarray._io import files, units
from fastarray._io.geometry import degrees
from fastarray._io.table import Table, parse_table
from fastarray._types import Array, FilePath
from fastarray.elements import Element
from fastarray.errors import SpecError

_GAINS = (
    "gain",
    "gaintotal",
    "realizedgaintotal",
    "dirtotal",
    "directivity",
    "dir",
    "db",
    "dbi",
    "level",
    "abs",
)
_NOT_TOTAL = ("theta", "phi", "ax", "phase", "horiz", "verti", "copol", "cross", "left", "right")
Samples = tuple[Array, Array, Array]  # theta, phi and power, one of each a sample


def _pick(frequencies: Array, wanted: float | None) -> float:
    held = np.unique(frequencies)
    if held.size == 1:
        return float(held[0])
    if wanted is None or np.abs(held / wanted - 1.0).min() > 1e-3:
        listed = ", ".join(f"{f:g}" for f in held[:10])
        raise SpecError(f"the file holds {listed} Hz; choose one with frequency_hz= (--frequency)")
    return float(held[np.abs(held - wanted).argmin()])


def _numbers(line: str, number: int, count: int) -> list[float]:
    cells = re.split(r"[\s;]+", line.strip("; \t"))
    cells = (
        [c.replace(",", ".") for c in cells] if len(cells) == count else re.split(r"[\s,;]+", line)
    )
    values = [units.quantity(cell.rstrip(".")) for cell in cells if cell]
    if len(values) != count or any(value is None or value[1] for value in values):
        raise SpecError(f"line {number} must hold {count} numbers; got {line[:60]!r}")
    return [value[0] for value in values if value]


def _ffd(text: str, frequency_hz: float | None) -> Samples:
    """HFSS far-field data: two ranges, then Re and Im of Eθ and Eφ with phi fastest."""
    lines = [
        (i, line.strip()) for i, line in enumerate(text.lower().splitlines(), 1) if line.strip()
    ]
    if len(lines) < 3:
        raise SpecError("the file is cut short: it has no field values")
    ranges = [_numbers(line, number, 3) for number, line in lines[:2]]
    blocks: dict[float, list[list[float]]] = {}
    frequency, promised = 0.0, None
    for number, line in lines[2:]:
        if line.startswith("frequencies"):
            promised = _numbers(line[11:].strip(" ,;"), number, 1)[0]
        elif line.startswith("frequency"):
            frequency = _numbers(line[9:].strip(" ,;"), number, 1)[0]
        else:
            blocks.setdefault(frequency, []).append(_numbers(line, number, 4))
    rows = ranges[0][2] * ranges[1][2]
    if (
        not blocks
        or promised not in (None, len(blocks))
        or any(len(b) != rows for b in blocks.values())
    ):
        raise SpecError(f"the file is cut short or damaged: each frequency must have {rows:g} rows")
    fields = np.array(blocks[_pick(np.array(list(blocks)), frequency_hz)])
    axes = (
        np.linspace(a, b, _checks.whole("a count of angles", count, 1, len(fields)))
        for a, b, count in ranges
    )
    theta, phi = np.meshgrid(*axes, indexing="ij")
    return theta.ravel(), phi.ravel(), (fields**2).sum(axis=1)


def _columns(table: Table, frequency_hz: float | None, gain_unit: str | None) -> Samples:
    theta = table.find(("theta", "angle", "θ"), (*_GAINS, "phase"))
    phi = table.find(("phi", "φ"), (*_GAINS, "phase"))
    gain = table.find(_GAINS, _NOT_TOTAL)
    if theta is None or gain is None:
        raise SpecError(
            f"a pattern needs an angle and a gain: {table.describe()}; "
            "name them with columns= (--columns), such as 'theta,gain_db'"
        )
    values, unit = gain.in_one_unit(("db", "linear", "power"), finite=False)
    if unit == "linear":  # a linear gain is a power; volts are a field
        unit = "field" if gain.is_named(("v", "v/m")) else "power"
    elif not unit and re.search(r"\[\s*\]", gain.heading):  # how HFSS and CST mark a ratio
        unit = "power"
    unit = unit or gain_unit or ("db" if values.min() < 0.0 else "")
    if not unit:
        raise SpecError(
            f"column {gain.heading!r} could be in dB or linear; "
            "give gain_unit= (--gain-unit): db, power or field"
        )
    if unit != "db" and values.min() < 0.0:
        raise SpecError(f"column {gain.heading!r} is linear, yet has negative values")
    if not np.isfinite(values.max()):
        raise SpecError(f"column {gain.heading!r} must be finite")
    power = (
        10.0 ** (0.1 * (values - values.max()))
        if unit == "db"
        else values ** (1 + (unit == "field"))
    )
    keep = np.ones(values.size, bool)
    if (column := table.find(("freq", "frequency"), _GAINS)) is not None:
        frequencies, scale = column.in_one_unit(units.HERTZ)
        frequencies = frequencies * units.HERTZ.get(scale, 1.0)
        keep = frequencies == _pick(frequencies, frequency_hz)
    return degrees(theta)[keep], (0.0 * values if phi is None else degrees(phi))[keep], power[keep]


def _element(theta: Array, phi: Array, power: Array) -> Element:
    if not 0.0 < power.max() < np.inf:
        raise SpecError("the gain must be finite, and not zero everywhere")
    with np.errstate(divide="ignore"):
        decibels = 10.0 * np.log10(power)
    theta = np.where(theta > 180.0, theta - 360.0, theta).round(9)
    phi = (phi + np.where(theta < 0.0, 180.0, 0.0)).round(9) % 360.0
    if np.unique(phi % 180.0).size == 1:  # a single cut, taken as the xz-plane
        far_side = (phi >= 180.0) & (phi < 180.0).any()
        angles, first = np.unique(np.abs(theta) * np.where(far_side, -1.0, 1.0), return_index=True)
        if angles.size < 0.6 * theta.size:
            raise SpecError("angles repeat; the table seems to hold several patterns")
        return elements.table(angles, decibels[first])
    thetas, row = np.unique(np.abs(theta), return_inverse=True)
    phis, column = np.unique(phi, return_inverse=True)
    if thetas.size * phis.size > 2 * power.size:
        raise SpecError("the samples do not lie on a grid of theta and phi")
    grid = np.full((thetas.size, phis.size), np.nan)
    grid[row, column] = decibels
    for pole in np.flatnonzero(thetas % 180.0 == 0.0):  # one direction, whatever phi is
        grid[pole, np.isnan(grid[pole])] = np.nanmax(grid[pole])
    if np.isnan(grid).any():
        i, j = np.argwhere(np.isnan(grid))[0]
        raise SpecError(f"there is no sample at theta={thetas[i]:g}, phi={phis[j]:g}")
    return elements.table(thetas, grid, phis)


def read_element(
    path: FilePath,
    *,
    frequency_hz: float | None = None,
    gain_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
) -> Element:
    """An element pattern from HFSS ``.ffd``, a CST text export, or a table of angle and gain.

    ``frequency_hz`` chooses among several frequencies. ``gain_unit`` ("db", "power" or
    "field") is for tables that state none. The rest is as in :func:`read_weights`.
    """
    frequency_hz = units.check_frequency(frequency_hz)
    if gain_unit is not None:
        _checks.choice("gain_unit", gain_unit, ("db", "power", "field"))
    with files.naming(path):
        text = files.decode(files.read_bytes(path))
        if files.as_path(path).suffix.lower() == ".ffd":
            return _element(*_ffd(text, frequency_hz))
        table = parse_table(text, decimal).named(columns)
        if not table.has_header and len(table.columns) == 2:
            table = table.named("theta,gain")
        return _element(*_columns(table, frequency_hz, gain_unit))
