"""Reading weights from any file that we write, and from plain tables."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._io import binary, excitations, layout, native, nec, recognise, vendors
from fastarray._io.exports import layout_of
from fastarray._io.layout import Layout, NoFrequency
from fastarray._io.positions import stored_layout
from fastarray._io.reading import Reading
from fastarray._io.table import Column, Table
from fastarray._types import Array, FilePath, Real
from fastarray._warn import warn
from fastarray.errors import SpecError

_SUM_TOLERANCE = 1e-3  # a total of rounded values


class _Pair(NamedTuple):
    weights: Array
    positions: Array | None


class WeightsFile(_Pair):
    """Complex weights, and positions in wavelengths (None if the file gives none).

    It unpacks as those two. The other attributes are None unless the file gives them.

    Attributes:
        normals: The direction in which each element faces, of shape (N, 3).
        numbers: Each element's number.
        names: Each element's or port's name.
        codes: The hardware's codes.
    """

    normals: Array | None = None
    numbers: Array | None = None
    names: tuple[str, ...] | None = None
    codes: Array | None = None

    @property
    def weights(self) -> Array:
        """The complex weights."""
        return self[0]

    @property
    def positions(self) -> Array | None:
        """In wavelengths: x alone for a line along x, and otherwise two or three coordinates."""
        return self[1]


class _Found(NamedTuple):
    weights: Array
    layout: Layout = Layout()
    codes: Array | None = None


def _check_rows(table: Table, weights: Array, found: Layout) -> None:
    """Say so if the rows may not be one for each element, in order."""
    if (flagged := layout.flags_of(table)).any():
        warn(f"flagged elements keep their weights: {layout.name_rows(table, flagged)}")
    steps = np.zeros(0) if found.numbers is None else np.diff(found.numbers)
    labels = found.names or ()
    if (labels or steps.size) and found.labels is None:
        warn("elements are listed more than once; select= (--select) chooses among the rows")
    elif found.positions is None and (steps != 1).any():
        line = table.columns[0].lines[1 + int((steps != 1).argmax())]
        warn(f"the elements' numbers skip or turn back at line {line}; rows are kept as they come")
    if found.positions is None and table.column("row") and table.find(("column", "col")):
        warn("the rows and columns of the grid are not used; give x and y, or a 'matrix'")
    *others, last = np.abs(weights).tolist()
    if labels and len(others) > 2 and math.isclose(sum(others), last, rel_tol=_SUM_TOLERANCE):
        warn(
            f"the last row, {labels[-1][:40]!r}, is the sum of the others, but is kept as a weight"
        )


def _from_table(table: Table, reading: Reading) -> _Found:
    table = layout.at_one_frequency(table, reading)
    pattern = recognise.is_pattern(table)
    try:
        weights = excitations.weights_of(table, reading)
    except SpecError:
        if pattern:
            raise SpecError(recognise.PATTERN_TABLE) from None
        raise
    if pattern:
        warn(f"the gains are taken as weights, though {recognise.PATTERN_TABLE}")
    try:
        positions = layout.positions_of(table, reading, excitations.KNOWN_WORDS)
    except NoFrequency as missing:
        warn(f"the file's positions are left out: {missing}")
        positions = None
    found = Layout(positions, layout.normals_of(table), *layout.labels_of(table))
    _check_rows(table, weights, found)
    return _Found(weights, found, excitations.codes_of(table))


def _from_matrix(table: Table, reading: Reading) -> _Found:
    cells = [cell for column in table.columns for cell in column.cells]
    whole = Column("", cells, table.columns[0].lines * len(table.columns))
    return _Found(excitations.amplitudes(whole, reading).reshape(len(table.columns), -1).T)


def _from_variables(variables: binary.Variables, reading: Reading) -> _Found:
    name = variables.choose("weights", reading)
    values = _checks.finite_array("weights", variables.get(name), complex)
    if (columns := reading.take("columns")) not in (None, "matrix"):
        table = binary.as_table(np.real_if_close(values, 0.0))
        return _from_table(reading.selected(table.named(columns), table), reading)
    if not variables.has("taper") and (unit := reading.take("amplitude_unit")):
        values = excitations.linear(values, np.array([unit]), f"variable {name!r}")
    if name == "matlab_weights" and variables.has("taper"):
        warn("'matlab_weights' are the conjugates of 'weights'; conjugate=True turns them back")
    found, codes = Layout(), variables.get("codes") if variables.has("taper") else None
    if (places := variables.sibling(name, "positions")) is not None:
        try:
            found = stored_layout(variables, places, reading)
        except NoFrequency as missing:
            warn(f"the file's positions are left out: {missing}")
    return _Found(values, found, codes)


def _read(content: bytes, reading: Reading) -> _Found:
    if binary.recognises(content):
        return _from_variables(binary.Variables(content), reading)
    text = reading.text(content) or ""
    if native.recognises(text):
        result = native.parse(text)
        return _Found(result.weights, layout_of(result), result.codes)
    if recognise.is_nec_deck(text):
        return _Found(*nec.read(text, reading))
    if reading.take("columns") == "matrix":
        return _from_matrix(reading.table(content), reading)
    table = vendors.element_table(content, reading)
    if not table.has_header and len(table.columns[0].cells) == 1:
        return _from_matrix(table, reading)
    return _from_table(table, reading)


def _placed(weights: Array, positions: Array | None) -> Array | None:
    """x alone for a line along x; else the weights' shape, and two or three coordinates."""
    if positions is None:
        return None
    points = positions.reshape(-1, positions.shape[-1])
    if len(points) != weights.size:
        raise SpecError(f"the file has {weights.size} weights, but {len(points)} positions")
    if weights.ndim == 1 and not points[:, 1:].any():
        return points[:, 0].copy()
    return (
        points if positions.ndim == 2 < weights.ndim + 1 else points.reshape(*weights.shape, -1)
    ).copy()


def read_weights(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    amplitude_unit: str | None = None,
    phase_unit: str | None = None,
    frequency_hz: Real | None = None,
    length_unit: str | None = None,
    decimal: str | None = None,
    conjugate: bool = False,
    wave_speed: Real | str | None = None,
    select: Mapping[str, Any] | str | Sequence[str] | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> WeightsFile:
    """Weights, and positions if there are any, from a file of any format that ``save`` writes
    or from a plain table. What is ambiguous raises a SpecError that names the option to give.

    Args:
        path: The file; its format is found from its content.
        columns: A heading for each column, such as "amplitude,phase_deg"; "-" skips one.
            "matrix" reads the table as a grid's weights.
        amplitude_unit: "linear", "db" or "power", where the file does not say.
        phase_unit: "deg" or "rad", likewise.
        frequency_hz: Turns physical positions into wavelengths, and chooses among the rows of
            a table that lists several frequencies.
        length_unit: "wl", "m", "mm" and so on, where the file does not say.
        decimal: The decimal mark, "." or ",".
        conjugate: For weights made for MATLAB's pattern functions, which conjugate them.
        wave_speed: "air", "water" or a speed in m/s, for sound. The default is that of light.
        select: The rows to keep, as ``{"beam": 2}`` or ``"beam=2"``; * stands for any text.
        sheet: The name of a workbook's sheet.
        variable: The name of an array in a MATLAB or NumPy file.
    """
    conjugate = _checks.flag("conjugate", conjugate)
    reading = Reading(
        frequency_hz,
        wave_speed,
        columns=columns,
        amplitude_unit=amplitude_unit,
        phase_unit=phase_unit,
        length_unit=length_unit,
        decimal=decimal,
        select=select,
        sheet=sheet,
        variable=variable,
    )
    with reading.opened(path) as content:
        values, elements, codes = _read(content, reading)
        weights = _checks.finite_array("weights", np.atleast_1d(np.squeeze(values)), complex)
        if not weights.size:
            raise SpecError("the file holds no weights")
        positions = _placed(weights, elements.positions)
    file = WeightsFile(weights.conj() if conjugate else weights, positions)
    _, file.normals, file.numbers, file.names = elements
    file.codes = None if codes is None else np.squeeze(codes)
    return file
