"""Reading the positions of elements."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._io import binary, excitations, layout, native, nec, recognise, vendors
from fastarray._io.exports import layout_of
from fastarray._io.layout import Layout
from fastarray._io.reading import Reading
from fastarray._io.table import NAME_THEM, Table
from fastarray._types import Array, FilePath, Real
from fastarray._warn import warn
from fastarray.errors import SpecError


def _from_table(table: Table, reading: Reading) -> Layout:
    if not table.has_header:
        table = _bare(table)
    table = layout.at_one_frequency(table, reading)
    numbers, flagged = None, layout.flags_of(table)
    choice = reading.take("flagged") if layout.has_flags(table) else None
    if flagged.any() and choice != "keep":
        if flagged.all():
            raise SpecError("every element is flagged; give flagged='keep' (--flagged keep)")
        if choice is None:
            warn(
                f"{flagged.sum()} of {flagged.size} elements are flagged, and are left out: "
                f"{layout.name_rows(table, flagged)}; flagged= (--flagged) may be drop or keep"
            )
        table, numbers = table.rows(~flagged), 1 + np.flatnonzero(~flagged)
    if (points := layout.positions_of(table, reading, excitations.KNOWN_WORDS)) is None:
        if recognise.is_pattern(table):
            raise SpecError(recognise.PATTERN_TABLE)
        raise SpecError(f"no column x was found: {table.describe()}; {NAME_THEM}")
    own, names = layout.labels_of(table)
    return Layout(points, layout.normals_of(table), numbers if own is None else own, names)


def _bare(table: Table) -> Table:
    """Columns with no header are x, y and z, after any names."""
    first = table.columns[0]
    axes = ["name"] * (not first.holds_numbers()) + ["x", "y", "z"]
    if len(table.columns) > len(axes):
        return table
    if first.counts() and len(table.columns) > 1:
        warn(f"the first column is taken as x; if it numbers the elements, {NAME_THEM}")
    return table.named(axes[: len(table.columns)])


def stored_layout(variables: binary.Variables, name: str, reading: Reading) -> Layout:
    """The layout in an array of positions. Those that we save are in wavelengths."""
    points = _checks.finite_array("positions", variables.get(name))
    if points.ndim < 2 or (points.ndim == 2 and points.shape[0] == 1 and points.shape[1] > 3):
        points = points.reshape(-1, 1)
    elif points.ndim == 2 and points.shape[0] <= 3 < points.shape[1]:
        points = points.T  # MATLAB lists an element a column
    if not points.size or points.ndim > 3 or points.shape[-1] > 3:
        raise SpecError(f"positions must list x, or x and y, or x, y and z; got {points.shape}")
    lengths = np.pad(points.reshape(-1, points.shape[-1]), ((0, 0), (0, 3 - points.shape[-1])))
    ours = name.endswith("positions") and variables.has("taper") and variables.has("directivity")
    placed = layout.in_wavelengths(lengths, np.full(lengths.shape, "wl" * ours), reading)
    found = layout.flattened(placed).reshape(*points.shape[:-1], -1)
    if not ours:
        return Layout(found)
    normals, numbers, names = (variables.get(k) for k in ("normals", "numbers", "names"))
    return Layout(
        found,
        None if normals is None else _checks.finite_array("normals", normals),
        None if numbers is None else numbers.ravel(),
        None if names is None else tuple(map(str, names.ravel().tolist())),
    )


def _read(content: bytes, reading: Reading) -> Layout:
    if binary.recognises(content):
        variables = binary.Variables(content)
        name = variables.choose("positions", reading)
        if not reading.has("columns"):
            return stored_layout(variables, name, reading)
        table = binary.as_table(_checks.finite_array("positions", variables.get(name)))
        return _from_table(reading.selected(table.named(reading.take("columns")), table), reading)
    text = reading.text(content) or ""
    if native.recognises(text):
        return layout_of(native.parse(text))
    if recognise.is_nec_deck(text):
        return nec.read(text, reading)[1]
    return _from_table(vendors.element_table(content, reading), reading)


def read_layout(path: FilePath, **options: Any) -> Layout:
    """As :func:`read_positions`, with any normals, numbers and names that the file gives."""
    reading = Reading(**options)
    with reading.opened(path) as content:
        found = _read(content, reading)
    assert found.positions is not None
    return found._replace(positions=found.positions.reshape(-1, found.positions.shape[-1]).copy())


def read_positions(
    path: FilePath,
    *,
    frequency_hz: Real | None = None,
    length_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    wave_speed: Real | str | None = None,
    flagged: str | None = None,
    site_deg: ArrayLike | None = None,
    select: Mapping[str, Any] | str | Sequence[str] | None = None,
    sheet: str | None = None,
    variable: str | None = None,
) -> Array:
    """Element positions in wavelengths: shape (N, 2), or (N, 3) if z is not constant.

    It reads tables of x, y and z or of east, north and up; Acoular's XML; HFSS's element
    lists; and every format with positions that ``save`` writes. The arguments that are not
    listed here are as in :func:`read_weights`.

    Args:
        path: The file; its format is found from its content.
        flagged: "drop" or "keep", for elements that the file flags as out of use. By default
            they are dropped, with a warning.
        site_deg: The latitude and longitude, to turn Earth-centred offsets to east, north and up.
    """
    found = read_layout(
        path,
        frequency_hz=frequency_hz,
        length_unit=length_unit,
        columns=columns,
        decimal=decimal,
        wave_speed=wave_speed,
        flagged=flagged,
        site_deg=site_deg,
        select=select,
        sheet=sheet,
        variable=variable,
    )
    if found.normals is not None:
        warn(f"{path}: the normals are left out; read_array keeps them")
    return np.asarray(found.positions)
