"""Reading weights from any file that we write, and from plain tables."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._io import binary, files, native, nec, units
from fastarray._io.geometry import NoFrequency, table_positions
from fastarray._io.table import Column, Table, parse_table
from fastarray._types import Array, FilePath
from fastarray._warn import warn
from fastarray.errors import SpecError

_REAL, _IMAGINARY = ("real", "re"), ("imag", "im", "imaginary")
_PHASE = ("phase", "phases", "ph", "pha", "arg", "angle", "deg", "rad", "°")
_ATTENUATION = ("attenuation", "atten", "att")
_AMPLITUDE = (
    "amplitude",
    "amplitudes",
    "amp",
    "ampl",
    "magnitude",
    "mag",
    "abs",
    "db",
    "gain",
    "power",
    *_ATTENUATION,
)
_WEIGHT = ("weight", "weights", "w", "taper", "excitation", "value", "complex", "coefficient")


class WeightsFile(NamedTuple):
    """Complex weights, and positions in wavelengths (None if the file gives none)."""

    weights: Array
    positions: Array | None


def _amplitudes(column: Column, chosen: str | None) -> Array:
    values, unit = column.in_one_unit(("linear", "db", "power"), finite=False, real=False)
    if column.words == ["w"]:  # the weight's letter, not watts
        unit = ""
    unit = unit or chosen or ""
    if values.imag.any():
        if unit not in ("", "linear"):
            raise SpecError(f"complex values cannot be in {unit}")
        return values
    values = values.real
    if not unit and (
        column.is_named((*_ATTENUATION, "gain")) or -values.min() > max(values.max(), 1.0)
    ):
        raise SpecError(
            f"amplitudes from {values.min():g} to {values.max():g} could be in dB or linear; "
            "give amplitude_unit= (--amplitude-unit): linear, db or power"
        )
    if unit == "power" and values.min() < 0.0:
        raise SpecError(f"column {column.heading!r} is a power, yet has negative values")
    if unit == "db":
        with np.errstate(over="ignore"):
            return 10.0 ** ((-np.abs(values) if column.is_named(_ATTENUATION) else values) / 20.0)
    return np.sqrt(values) if unit == "power" else values


def _radians(column: Column, chosen: str | None) -> Array:
    values, own = column.read()
    # No steering in radians jumps by more than 2π from one element to the next.
    evident = "deg" if np.abs(np.diff(values)).max(initial=0.0) > 2.0 * math.pi + 0.01 else ""
    found = np.array([unit or chosen or evident for unit in own])
    if not np.isin(found[values != 0.0], ("deg", "rad")).all():
        raise SpecError(
            f"column {column.heading!r} could be in degrees or radians; "
            "give phase_unit= (--phase-unit): deg or rad"
        )
    return np.where(found == "deg", np.radians(values), values)


def _from_columns(table: Table, amplitude_unit: str | None, phase_unit: str | None) -> Array:
    real, imaginary = table.find(_REAL), table.find(_IMAGINARY)
    if real and imaginary:
        return real.read()[0] + 1j * imaginary.read()[0]
    phase = table.find(_PHASE, ("phi", "theta", "gamma"))
    stated = [c for c in table.columns if c.is_named(_AMPLITUDE)]
    linear = [c for c in stated if not c.is_named(("db",))]  # a table may list both
    amplitude = Table(linear or stated, []).find(_AMPLITUDE) or table.find(
        _WEIGHT, (*_PHASE, *_REAL, *_IMAGINARY)
    )
    # Under another title, an unknown heading may be a damaged first value.
    lone = len(table.columns) == 1 and not (table.has_header and table.preamble)
    if amplitude is None and phase is None and lone:
        amplitude = table.columns[0]
    known = (
        *_AMPLITUDE,
        *_WEIGHT,
        *_PHASE,
        *"xyzn",
        "element",
        "index",
        "no",
        "name",
        "source",
        "port",
        "id",
        "number",
    )
    unknown = [c for c in table.columns if c is not amplitude and c.words and not c.is_named(known)]
    # A column that was not understood may be the phase.
    if amplitude is None or imaginary or (phase is None and unknown):
        raise SpecError(
            f"the weights' columns are not clear: {table.describe()}. Name each with columns= "
            "(--columns), such as 'amplitude,phase_deg', 'db,phase_rad', 'real,imag' or "
            "'-,amplitude'; or give 'matrix' for a grid"
        )
    weights = _amplitudes(amplitude, amplitude_unit)
    return weights if phase is None else weights * np.exp(1j * _radians(phase, phase_unit))


def _vendor_headings(table: Table) -> Table:
    """Headings for the formats that have none, and units for those that leave them out."""
    words = [" ".join(column.words) for column in table.columns]
    count = len(table.columns[0].cells)
    if words[:5] == ["element", "x", "y", "weight real", "weight imag"]:  # phased-array-modeling
        return table.named(["element", "x m", "y m", *words[3:]])
    if words[:6] == ["element", "x", "y", "z", "magnitude", "phase"]:  # CST
        if any(np.ptp(column.read()[0]) for column in table.columns[6:]):
            raise SpecError(
                "the elements are turned in different directions, which is not modelled"
            )
        return table.named([*words[:4], "magnitude linear", "phase deg", *"-" * len(words[6:])])
    if len(words) != 5:
        return table
    stated = [line.strip(" ,;\t") for line in table.preamble if re.fullmatch(r"\d+[\s,;]*", line)]
    if stated and int(stated[-1]) != count:  # an HFSS custom array starts with its count
        raise SpecError(f"the file promises {stated[-1]} elements and has {count}")
    if table.has_header and words != list("xyzap"):
        return table
    if stated:
        return table.named("x,y,z,amplitude linear,phase rad")
    if count > 1 and len(set(table.columns[2].cells)) == 1:  # FEKO
        return table.named("x m,y m,z m,amplitude linear,phase deg")
    return table


def _from_table(
    table: Table,
    columns: str | Sequence[str] | None,
    amplitude_unit: str | None,
    phase_unit: str | None,
    frequency_hz: float | None,
    length_unit: str | None,
) -> tuple[Array, Array | None]:
    one_row = not table.has_header and len(table.columns[0].cells) == 1
    if columns == "matrix" or (columns is None and one_row):
        cells = [cell for column in table.columns for cell in column.cells]
        whole = Column("", cells, table.columns[0].lines * len(table.columns))
        return _amplitudes(whole, amplitude_unit).reshape(len(table.columns), -1).T, None
    table = _vendor_headings(table) if columns is None else table.named(columns)
    weights = _from_columns(table, amplitude_unit, phase_unit)
    try:
        return weights, table_positions(table, frequency_hz, length_unit)
    except NoFrequency as missing:
        warn(f"the file's positions are left out: {missing}")
        return weights, None


def read_weights(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    amplitude_unit: str | None = None,
    phase_unit: str | None = None,
    frequency_hz: float | None = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    conjugate: bool = False,
) -> WeightsFile:
    """Weights, and positions if there are any, from a file of any format that ``save`` writes
    or from a plain table. What is ambiguous raises a SpecError that names the option to give.

    Args:
        path: The file; its format is found from its content.
        columns: A heading for each column, such as "amplitude,phase_deg"; "-" skips one.
            "matrix" reads the table as a grid's weights.
        amplitude_unit: "linear", "db" or "power", where the file does not say.
        phase_unit: "deg" or "rad", likewise.
        frequency_hz: Turns physical positions into wavelengths.
        length_unit: "wl", "m", "mm" and so on, where the file does not say.
        decimal: The decimal mark, "." or ",".
        conjugate: For weights made for MATLAB's pattern functions, which conjugate them.
    """
    if amplitude_unit is not None:
        _checks.choice("amplitude_unit", amplitude_unit, ("linear", "db", "power"))
    if phase_unit is not None:
        _checks.choice("phase_unit", phase_unit, ("deg", "rad"))
    frequency_hz, length_unit = units.check_frequency(frequency_hz), units.length_unit(length_unit)
    conjugate = _checks.flag("conjugate", conjugate)
    positions: Array | None
    with files.naming(path):
        content = files.read_bytes(path)
        if binary.recognises(content):
            weights, positions = binary.read(content)
        elif (text := files.decode(content)).lstrip().startswith("{"):
            result = native.parse(text)
            weights, positions = result.weights, result.positions
        elif nec.recognises(text):
            weights, positions = nec.read(text)
        else:
            options = amplitude_unit, phase_unit, frequency_hz, length_unit
            weights, positions = _from_table(parse_table(text, decimal), columns, *options)
        weights = _checks.finite_array("weights", np.atleast_1d(np.squeeze(weights)), complex)
        if positions is not None:
            positions = _checks.finite_array("positions", np.squeeze(positions))
            if positions.shape == (weights.size, 2) and not positions[:, 1].any():
                positions = positions[:, 0].copy()
    return WeightsFile(weights.conj() if conjugate else weights, positions)
