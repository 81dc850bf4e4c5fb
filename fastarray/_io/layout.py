"""What a table says of its elements: where they are, which way they face, and their names."""

from __future__ import annotations

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from fastarray._io import earth, units
from fastarray._io.reading import Reading
from fastarray._io.table import Column, Table
from fastarray._model.size import warn_if_tiny
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

FLAT = 1e-6  # wavelengths of spread in z that are only rounding
_PLAUSIBLE_GAPS = (0.1, 2.0)  # wavelengths between neighbours, in nearly every array
_GAP_SAMPLES = 2000  # elements whose nearest neighbour is found
_SAME_FREQUENCY = 1e-3  # relative: a frequency as it is typed, against one as it is stored
_GIVE_UNIT = "give length_unit= (--length-unit): wl, m, mm, ..."
_LENGTHS_IN = "(?:positions|coordinates|lengths|dimensions)(?: are)? in"
_AXES = [
    {axis, *(f"{axis}{word}" for word in ("pos", "position", "coord", "loc"))}
    | {f"{word}{axis}" for word in ("pos", "position", "coord", "loc")}
    for axis in "xyz"
]
_AXES[2] |= {"height", "up", "altitude", "alt"}
_NOT_POSITIONS = ("normal", "error", "err", "sigma", "std", "index", "idx", "size", "taper")
_NUMBERS = ("number", "num", "nr", "no", "element", "index", "idx", "id", "n", "i")
_NAMES = ("name", "names", "label", "source", "port", "channel", "antenna", "ant", "mic", "sensor")
_FLAGS = {"flagged": True, "flag": True, "dead": True, "bad": True, "failed": True}
_FLAGS |= {"terminated": True, "enabled": False, "active": False}
_TRUTH = dict.fromkeys(("true", "t", "yes", "y", "x", "1", "1.0", "wahr", "vrai"), True)
_TRUTH |= dict.fromkeys(("false", "f", "no", "n", "0", "0.0", "falsch", "faux"), False)
KNOWN_WORDS = {*_AXES[0], *_AXES[1], *_AXES[2], *_NUMBERS, *_NAMES, *_FLAGS}
KNOWN_WORDS |= {"nx", "ny", "nz", "freq", "frequency", "speed"}


class NoFrequency(SpecError):  # noqa: N818
    """Lengths are physical, and nothing says what the wavelength is."""


class Layout(NamedTuple):
    """The elements of a file. Positions are in wavelengths, with z only if it varies."""

    positions: Array | None = None
    normals: Array | None = None
    numbers: Array | None = None
    names: tuple[str, ...] | None = None

    @property
    def labels(self) -> tuple[str, ...] | None:
        """What tells the elements apart: their names, else their numbers."""
        numbers = None if self.numbers is None else tuple(map(str, self.numbers.tolist()))
        return next((s for s in (self.names, numbers) if s and len(set(s)) == len(s)), None)


def flattened(points: Array) -> Array:
    """Without z if it is constant."""
    if points.shape[-1] == 3 and np.ptp(points[..., 2]) <= FLAT:
        return points[..., :2].copy()
    return points


def _frequencies(table: Table) -> tuple[Column, Array] | None:
    column = table.find(("freq", "frequency"))
    if column is None or len(column.words) > 2:
        return None
    values, names = column.read()
    if not set(names) <= set(units.HERTZ):
        return None if np.ptp(values) == 0.0 else (column, values)
    return column, values * np.array([units.HERTZ[name] for name in names])


def at_one_frequency(table: Table, reading: Reading) -> Table:
    """The rows for the chosen frequency, if a column lists several."""
    found = _frequencies(table)
    if found is None or (held := np.unique(found[1])).size == 1:
        return table
    wanted = reading.frequency_hz or 0.0
    nearest = held[np.abs(held - wanted).argmin()]
    if not wanted or abs(nearest - wanted) > _SAME_FREQUENCY * wanted:
        raise SpecError(
            f"column {found[0].heading!r} holds {', '.join(f'{f:g}' for f in held[:10])}; choose "
            "with frequency_hz= (--frequency), or with select= (--select) if it has no unit"
        )
    return table.rows(found[1] == nearest)


def _stated_wave(table: Table) -> tuple[float | None, float | None]:
    """The frequency and the wave speed that a file states, in a column or above the table."""
    hertz = speed = None
    if match := re.match(r"([\d.,e+]+) ?([kmgt]?hz)\b", table.stated("frequency").lower()):
        value, unit = units.quantity(match[0].replace(",", ".")) or (0.0, "hz")
        hertz = value * units.HERTZ[unit]
    if found := _frequencies(table):
        hertz = float(found[1][0])
    if match := re.match(r"(\d+\.?\d*) ?m/s", table.stated("wave speed")):
        speed = float(match[1])
    if column := table.column("wave_speed_m_s"):
        speed = float(column.read()[0][0])
    return hertz, speed


def wavelength_m(reading: Reading, hertz: float | None = None, speed: float | None = None) -> float:
    """From the options, else from what the file states."""
    wavelength = units.wavelength_m(reading.frequency_hz or hertz, reading.wave_speed or speed)
    if wavelength is None:
        raise NoFrequency("positions are physical lengths; give frequency_hz= (--frequency)")
    return wavelength


def _check_guess(points: Array, reading: Reading) -> None:
    """Lengths with no unit are wavelengths, unless that makes no sense of them."""
    from scipy.spatial import KDTree

    if reading.frequency_hz is not None:
        raise SpecError(f"positions have no unit; {_GIVE_UNIT}")
    distinct = np.unique(points, axis=0)
    sample = distinct[:: 1 + len(distinct) // _GAP_SAMPLES]
    gap = float(np.median(KDTree(distinct).query(sample, k=2)[0][:, 1]))
    if len(distinct) > 1 and not _PLAUSIBLE_GAPS[0] <= gap <= _PLAUSIBLE_GAPS[1]:
        raise SpecError(
            f"positions have no unit, and are about {gap:g} apart, which is unlikely to be "
            f"wavelengths; {_GIVE_UNIT}"
        )
    warn(f"positions have no unit, and are taken as wavelengths; {_GIVE_UNIT}")


def in_wavelengths(
    lengths: Array, stated: Array, reading: Reading, wave: tuple[float | None, ...] = ()
) -> Array:
    """Lengths of shape (N, 3), each with the unit that its file states, or ""."""
    bare = (stated == "") & (lengths != 0.0)
    kinds = sorted(set(stated[lengths != 0.0].tolist()))
    if bare.any() or len(kinds) != 1:
        usual = reading.unit("length_unit", "", needed=bool(bare.any()))
    else:
        usual = reading.unit("length_unit", kinds[0])
    stated = np.where(stated == "", usual, stated)
    metres = np.zeros(lengths.shape)
    for name in set(kinds + [usual] * bool(bare.any())) & set(units.METRES):
        metres[stated == name] = units.METRES[name]
    with np.errstate(over="ignore", invalid="ignore"):
        points = np.where(metres > 0.0, 0.0, lengths)
        if metres.any():
            points += earth.to_local(lengths * metres, reading) / wavelength_m(reading, *wave)
        if not np.isfinite(np.square(points).sum()):
            raise SpecError("the positions are too large to be lengths")
    if bare.any() and not usual:
        _check_guess(points, reading)
    if metres.any() and reading.wave_speed is None and not any(wave[1:]):
        warn_if_tiny(float(np.ptp(points, axis=0).max()))
    return points


def _axis(table: Table, axis: int, reading: Reading) -> Column | None:
    """A table may give each length twice. A frequency is then meant for the physical one."""
    found = [c for c in table.columns if c.is_named(_AXES[axis]) and not c.is_named(_NOT_POSITIONS)]
    in_wl = [column for column in found if column.unit.name == "wl"]
    physical = [column for column in found if column.unit.name in units.METRES]
    if len(found) == 2 and len(in_wl) == len(physical) == 1:
        return (physical if reading.frequency_hz else in_wl)[0]
    return Table(found, []).find(_AXES[axis])


def _lengths(column: Column) -> tuple[Array, list[str]]:
    values, names = column.read()
    if wrong := set(names) - {"", "wl", *units.METRES}:
        raise SpecError(f"column {column.heading!r} must be a length; it is in {min(wrong)}")
    if "" in names and (unknown := re.search(r"[\[(]\s*+([^\s\])][^\])]{0,40})", column.heading)):
        raise SpecError(
            f"column {column.heading!r} is in {unknown[1]!r}, which is not one of wl, "
            f"{', '.join(units.METRES)}; head it anew with columns= (--columns)"
        )
    return values, names


def positions_of(table: Table, reading: Reading, known: Collection[str]) -> Array | None:
    """In wavelengths, from columns x, y and z; None if the table has none of them.

    A column with no ``known`` word in its heading may be a missing one of the three.
    """
    columns = [_axis(table, axis, reading) for axis in range(3)]
    if not any(columns[:2]) and not (columns[2] and columns[2].is_named("z")):
        return None
    if None in columns[:2]:
        unknown = [c for c in table.columns if c.words and not c.is_named(known)]
        if suspects := [column.heading for column in unknown if column.holds_numbers()]:
            warn(
                f"there is no column {'xy'[columns.index(None)]}, so it is taken as 0; if it is "
                f"among {suspects[:5]}, name the columns with columns= (--columns)"
            )
    count = len(table.columns[0].cells)
    read = [_lengths(column) if column else (np.zeros(count), [""] * count) for column in columns]
    lengths = np.column_stack([values for values, _ in read])
    stated = np.array([names for _, names in read]).T
    remark = table.stated("units?") or table.stated(_LENGTHS_IN, " ")
    common = units.UNITS.get(remark.lower().rstrip("."), "")
    if not common and not reading.has("length_unit") and len(set(read[0][1])) == 1:
        common = read[0][1][0]  # "x (mm), y, z"
    if common in ("wl", *units.METRES):
        stated = np.where(stated == "", common, stated)
    return flattened(in_wavelengths(lengths, stated, reading, _stated_wave(table)))


def normals_of(table: Table) -> Array | None:
    columns = [
        table.column(f"normal {axis}") or table.column(f"{axis} normal") or table.column(f"n{axis}")
        for axis in "xyz"
    ]
    found = [column.read()[0] for column in columns if column is not None]
    if 0 < len(found) < 3 and any(column.is_named(("normal",)) for column in table.columns):
        raise SpecError(f"normals need a column for each of x, y and z: {table.describe()}")
    if (turn := table.column("rotation")) is not None and len(set(turn.cells)) > 1:
        warn(f"column {turn.heading!r} is not used: elements are taken as turned alike")
    return np.column_stack(found) if len(found) == 3 else None


def labels_of(table: Table) -> tuple[Array | None, tuple[str, ...] | None]:
    """The elements' numbers, and their names."""
    known = (*_NAMES, *_NUMBERS)
    labels = [c for c in table.columns if c.words and set(c.words) <= set(known) and all(c.cells)]
    labels.sort(key=lambda column: min(map(known.index, column.words)))
    numbers = names = None
    for column in labels:
        whole = all(re.fullmatch(r"\d{1,15}(\.0*)?", cell) for cell in column.cells)
        if whole and numbers is None and not column.is_named(("name",)):
            numbers = np.array([int(cell.partition(".")[0]) for cell in column.cells])
        elif names is None and (column.is_named(("name",)) or not whole):
            names = tuple(cell.removeprefix("'") for cell in column.cells)
    return numbers, names


def has_flags(table: Table) -> bool:
    return any(column.words == [word] for column in table.columns for word in _FLAGS)


def flags_of(table: Table) -> Array:
    """Which rows the file marks as out of use."""
    flagged = np.zeros(len(table.columns[0].cells), bool)
    for column in table.columns:
        if len(column.words) == 1 and (marks := _FLAGS.get(column.words[0])) is not None:
            truths = [_TRUTH.get(cell.lower()) if cell else not marks for cell in column.cells]
            if None in truths:
                warn(f"column {column.heading!r} is not used, as it is not all true or false")
            else:
                flagged |= np.array(truths) == marks
    return flagged


def name_rows(table: Table, chosen: Array) -> str:
    """The first few of some rows, for a message."""
    labels = Layout(None, None, *labels_of(table)).labels
    labels = labels or tuple(f"line {line}" for line in table.columns[0].lines)
    rows = np.flatnonzero(chosen)
    return ", ".join(labels[row][:40] for row in rows[:5]) + ", ..." * (rows.size > 5)
