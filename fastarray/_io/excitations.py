"""The weights in a table's columns."""

from __future__ import annotations

import math
import re

import numpy as np

from fastarray._io import layout
from fastarray._io.reading import Reading
from fastarray._io.table import NAME_THEM, Column, Table
from fastarray._io.units import Unit, unit_of
from fastarray._types import Array
from fastarray._warn import quietly, warn
from fastarray.errors import SpecError

_REAL, _IMAGINARY = ("real", "re"), ("imag", "im", "imaginary")
_PHASE = ("phase", "phases", "ph", "pha", "arg", "angle", "deg", "rad", "°")
_NOT_PHASE = ("phi", "theta", "gamma", "rotation", "azimuth", "elevation", "scan", "tilt")
_ATTENUATION = ("attenuation", "atten", "att", "attenuator")
_AMPLITUDE = (
    *("amplitude", "amplitudes", "amp", "ampl", "magnitude", "mag", "abs", "voltage", "current"),
    *("db", "dbm", "dbw", "dbv", "gain", "power", "volts", "watts", *_ATTENUATION),
)
_WEIGHT = ("weight", "weights", "w", "taper", "excitation", "value", "complex", "coefficient")
_CODE = ("code", "codes", "state")
KNOWN_WORDS = {*_REAL, *_IMAGINARY, *_PHASE, *_AMPLITUDE, *_WEIGHT, *_CODE, *layout.KNOWN_WORDS}
_NOTES = ("note", "notes", "comment", "comments", "remark", "remarks")
_BASES = {"linear": "V", "power": "W"}
_FULL_TURN = 2.0 * math.pi + 0.01  # radians, as they are rounded
_NO_STEP = 1e-3  # degrees or radians between elements that are in phase
_SAME_AMPLITUDE = 0.02  # of the largest: two columns that differ only in their rounding
_GIVE_UNIT = "give amplitude_unit= (--amplitude-unit): linear, db or power"


def _check_bare(column: Column, values: Array, of_sources: bool) -> None:
    """Amplitudes with no unit are linear, unless there is a sign that they are not."""
    low, high = values.min(), values.max()
    if column.is_named((*_ATTENUATION, "gain")) or -low > max(high, 1.0):
        raise SpecError(
            f"amplitudes from {low:g} to {high:g} could be in dB or linear; {_GIVE_UNIT}"
        )
    if low < 0.0 and (high <= 0.0 or column.is_named(("magnitude", "mag", "abs"))):
        warn(
            f"amplitudes from {low:g} to {high:g} may be dB, but are taken as linear; {_GIVE_UNIT}"
        )
    elif of_sources and np.unique(values[values != 0.0]).size > 1:
        warn(
            f"column {column.heading!r} has no unit, and is taken as amplitudes; HFSS's modal "
            f"sources are watts, so {_GIVE_UNIT}"
        )


def _units_of(column: Column, units: list[Unit], values: Array, reading: Reading) -> list[str]:
    """Each value's unit, or "" for all. A column may mix W, mW and dBm, or V, mV and dBV."""
    stated = {unit for unit in units if unit.name}
    names = {unit.name for unit in stated}
    bare = np.array([not unit.name for unit in units])
    zeros_only = names and "db" not in names and not values[bare].any()  # 0 W is 0 V
    if zeros_only or not bare.any():
        usual = reading.unit("amplitude_unit", min(names)) if len(names) == 1 else min(names)
    else:
        usual = reading.unit("amplitude_unit", "")
        stated |= set() if usual in names else {Unit(usual)}
    kinds = {unit.base or _BASES.get(unit.name, unit.name or "no unit") for unit in stated}
    if len(kinds) > 1 or not kinds <= {"V", "A", "W", "db", "no unit"}:
        raise SpecError(
            f"column {column.heading!r} must be all in volts, all in watts, or all in dB; "
            f"it is in {', '.join(sorted(kinds))}"
        )
    if len(stated) > 1 and any(unit.exponent == 6 for unit in stated) and column.heading.isupper():
        warn(f"the file is in capitals, and M under {column.heading!r} is taken as mega, not milli")
    return [unit.name or usual for unit in units]


def linear(values: Array, unit: Array, name: str) -> Array:
    """Amplitudes, from values that are each "linear", "power" or "db"."""
    if values.imag.any():
        if (other := unit[(unit == "db") | (unit == "power")]).size:
            raise SpecError(f"complex values cannot be in {other[0]}")
        return values
    values = values.real
    if ((unit == "power") & (values < 0.0)).any():
        raise SpecError(f"{name} is a power, yet has negative values")
    with np.errstate(over="ignore"):
        fields = np.where(unit == "power", np.sqrt(np.abs(values)), values)
        return np.where(unit == "db", 10.0 ** (values / 20.0), fields)


def amplitudes(column: Column, reading: Reading, of_sources: bool = False) -> Array:
    if column.words == ["w"]:  # the weight's letter, not watts
        column = Column("weight", column.cells, column.lines)
    values, spelt = column.measures(finite=False, real=False)
    units = np.array(_units_of(column, spelt, values, reading))
    if not units[0] and not values.imag.any():
        _check_bare(column, values.real, of_sources)
    if column.is_named(_ATTENUATION):
        values = np.where(units == "db", -np.abs(values), values)
    return linear(values, units, f"column {column.heading!r}")


def _guess_phase_unit(column: Column, values: Array) -> str:
    """No steering in radians jumps by more than 2π from one element to the next."""
    steps = np.abs(np.diff(values))
    jumps = np.count_nonzero(steps > _FULL_TURN)
    advice = "give phase_unit= (--phase-unit): deg or rad"
    if not jumps:
        raise SpecError(f"column {column.heading!r} could be in degrees or radians; {advice}")
    if 2 * jumps <= np.count_nonzero(steps > _NO_STEP):  # as between the rows of a grid
        warn(f"column {column.heading!r} has no unit, and is taken as degrees; {advice}")
    return "deg"


def _radians(column: Column, reading: Reading) -> Array:
    values, own = column.read()
    if wrong := set(own) - {"", "deg", "rad"}:
        raise SpecError(f"column {column.heading!r} must be in deg or rad; it is in {min(wrong)}")
    usual = reading.unit("phase_unit", own[0] if len(set(own)) == 1 else "")
    if not usual and values[np.array(own) == ""].any():
        usual = _guess_phase_unit(column, values)
    return np.where(np.array([unit or usual for unit in own]) == "deg", np.radians(values), values)


def _preferred(
    columns: list[Column], names: tuple[str, ...], rather_not: tuple[str, ...]
) -> Column | None:
    """The one column so named. A table may list a quantity twice, as amplitude and as dB."""
    named = [c for c in columns if c.is_named(names)]
    return Table([c for c in named if not c.is_named(rather_not)] or named, []).find(names)


def _is_sources(table: Table, amplitude: Column) -> bool:
    """Whether a table may be HFSS's Edit Sources, whose magnitudes may be watts."""
    first = table.columns[0]
    if first.is_named(("source",)) or re.fullmatch(r".+:\d+", first.cells[0][:100]):
        return True
    ports = first.is_named(("port",)) or not first.holds_numbers()
    return ports and amplitude.words == ["magnitude"] and table.column("x") is None


def _with_stated_unit(column: Column, table: Table) -> Column:
    """A line such as "units: dB" above the table speaks for a heading that has no unit."""
    stated = unit_of(spelling := table.stated("units?"))
    if column.unit.name or stated is None or stated.name not in ("db", "linear", "power"):
        return column
    return Column(f"{column.heading or 'weight'} ({spelling})", column.cells, column.lines)


def _check_agreement(columns: list[Column], weights: Array) -> None:
    """A table may give the amplitudes twice. If it means something else, say so."""
    for column in columns:
        try:
            with quietly(), np.errstate(all="ignore"):
                other = amplitudes(column, Reading())
                ratios = other / np.abs(other).max() - weights / np.abs(weights).max()
            agrees = np.abs(ratios).max() < _SAME_AMPLITUDE
        except SpecError:
            agrees = not column.holds_numbers()
        if not agrees:
            warn(f"column {column.heading!r} gives other amplitudes, and is not used; {NAME_THEM}")


def _amplitude_column(table: Table, columns: list[Column], phase: Column | None) -> Column | None:
    named = _preferred(columns, _AMPLITUDE, ("db", "dbm", "dbw", "dbv"))
    named = named or Table(columns, []).find(_WEIGHT, (*_PHASE, *_REAL, *_IMAGINARY))
    # Under another title, an unknown heading may be a damaged first value.
    lone = len(table.columns) == 1 and not (table.has_header and table.preamble)
    if named or phase or not lone or table.columns[0].is_named(KNOWN_WORDS - {*_REAL}):
        return named
    if re.search(r"\d", heading := table.columns[0].heading):
        warn(f"{heading[:40]!r} is taken as a heading, and not as the first weight")
    return table.columns[0]


def _may_be_phase(column: Column) -> bool:
    """Whether a column that was not understood could change the weights."""
    if column.is_named(("sign", "polarity")):
        return True
    skipped = (column.heading and not column.words) or column.is_named((*KNOWN_WORDS, *_NOTES))
    return not skipped and column.holds_numbers() and not column.counts()


def weights_of(table: Table, reading: Reading) -> Array:
    columns = [column for column in table.columns if not column.is_named((*_CODE, "speed"))]
    real, imaginary = table.find(_REAL), table.find(_IMAGINARY)
    if real and imaginary:
        return real.read()[0] + 1j * imaginary.read()[0]
    phase = _preferred([c for c in columns if not c.is_named(_NOT_PHASE)], _PHASE, ("rad",))
    amplitude = _amplitude_column(table, columns, phase)
    unknown = [column for column in columns if column is not amplitude and _may_be_phase(column)]
    if table.column("x") and not (amplitude or phase or real or unknown):
        raise SpecError(
            f"the table is headed as positions, which read_positions reads: {table.describe()}; "
            f"if it holds weights, {NAME_THEM}"
        )
    if amplitude is None or amplitude is phase or imaginary or (phase is None and unknown):
        raise SpecError(
            f"the weights' columns are not clear: {table.describe()}. Name each with columns= "
            "(--columns), such as 'amplitude,phase_deg', 'db,phase_rad', 'real,imag' or "
            "'-,amplitude'; or give 'matrix' for a grid"
        )
    stated = _with_stated_unit(amplitude, table)
    weights = amplitudes(stated, reading, _is_sources(table, amplitude))
    unused = [c for c in columns if c is not amplitude and c is not phase]
    alike = (*_AMPLITUDE, *_WEIGHT, *_REAL)
    _check_agreement([column for column in unused if column.is_named(alike)], weights)
    if phase is None:
        return weights
    with np.errstate(invalid="ignore"):
        return weights * np.exp(1j * _radians(phase, reading))


def codes_of(table: Table) -> Array | None:
    column = table.column("code")
    if column is None or not all(re.fullmatch(r"\d{1,15}", cell) for cell in column.cells):
        return None
    return np.array(list(map(int, column.cells)))
