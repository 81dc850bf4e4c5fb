"""Reading a measured table of hardware states."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from fastarray._io.excitations import weights_of
from fastarray._io.reading import Reading
from fastarray._io.table import Column, Table
from fastarray._model.hardware import MAX_TABLE, Hardware
from fastarray._types import Array, FilePath
from fastarray.errors import SpecError

_CHANNEL = ("channel", "ch", "chan", "element", "port")
_CODE = ("code", "state", "index", "word", "setting")
_GAIN = ("attenuator", "attenuation", "atten", "att", "gain", "amplitude", "vga")


def _whole_numbers(column: Column) -> Array:
    values = column.read()[0]
    bad = (values != np.round(values)) | (values < 0) | (values > MAX_TABLE)
    if bad.any():
        row = bad.argmax()
        raise SpecError(
            f"line {column.lines[row]}: {column.cells[row]!r} under {column.heading!r} is not a "
            f"whole number from 0 to {MAX_TABLE}"
        )
    return values.astype(np.int64)


def _keys(table: Table) -> dict[str, Column]:
    """The columns that say which state a row describes, the slowest first."""
    codes = Table([c for c in table.columns if c.is_named(_CODE) and not c.is_named(_CHANNEL)], [])
    found = {
        "channel": table.find(_CHANNEL),
        "attenuator code": codes.find(_GAIN),
        "phase code": codes.find(("phase",)),
    }
    if not (found["attenuator code"] and found["phase code"]):
        found["code"] = codes.find(_CODE, ("phase", *_GAIN))
    keys = {name: column for name, column in found.items() if column is not None}
    if "code" in keys:
        return {name: keys[name] for name in ("channel", "code") if name in keys}
    if not keys.keys() - {"channel"}:
        raise SpecError(
            f"a state table needs a code column, or phase_code and attenuator_code: "
            f"{table.describe()}. Name each with columns=, such as 'channel,code,gain_db,phase_deg'"
        )
    return keys


def _places(keys: dict[str, Column]) -> tuple[Array, tuple[int, ...]]:
    """Each row's place in the table, and the table's shape. Each place must be filled once."""
    numbers = np.array([_whole_numbers(column) for column in keys.values()])
    first = np.zeros(len(keys), np.int64)
    if "channel" in keys:  # channels count from 0 or from 1; codes are loaded, so only from 0
        first[0] = min(numbers[0].min(), 1)
    lines, shape = next(iter(keys.values())).lines, tuple(numbers.max(axis=1) + 1 - first)
    if math.prod(map(int, shape)) > MAX_TABLE:
        row = numbers.max(axis=0).argmax()
        raise SpecError(f"line {lines[row]} makes the table larger than {MAX_TABLE} states")

    def name(place: int) -> str:
        pairs = zip(keys, np.unravel_index(place, shape) + first, strict=True)
        return ", ".join(f"{key} {number}" for key, number in pairs)

    places = np.ravel_multi_index(tuple(numbers - first[:, None]), shape)
    counts = np.bincount(places, minlength=math.prod(shape))
    if counts.max() > 1:
        twice = int(counts.argmax())
        one, other = np.flatnonzero(places == twice)[:2]
        raise SpecError(f"lines {lines[one]} and {lines[other]} both give {name(twice)}")
    if not counts.all():
        gap = int(counts.argmin())
        near = lines[np.abs(places - gap).argmin()]
        raise SpecError(
            f"the table has a gap next to line {near}: no row gives {name(gap)}. "
            "Every channel needs every code, counting from 0"
        )
    return places, shape


def read_hardware(
    path: FilePath,
    *,
    columns: str | Sequence[str] | None = None,
    amplitude_unit: str | None = None,
    phase_unit: str | None = None,
    decimal: str | None = None,
) -> Hardware:
    """Hardware from a table that has one row for each measured state.

    A row gives its ``code``, or its ``phase_code`` and ``attenuator_code``; its ``channel``,
    unless all channels are alike; and its gain, as ``gain_db`` and ``phase_deg`` or in any
    other form that :func:`read_weights` takes.

    Args:
        path: The file.
        columns: A heading for each column, in place of the file's own; "-" skips one.
        amplitude_unit: "linear", "db" or "power", for a file that names none.
        phase_unit: "deg" or "rad", for a file that names none.
        decimal: The decimal mark, if the file leaves it unclear.
    """
    units = {"amplitude_unit": amplitude_unit, "phase_unit": phase_unit}
    reading = Reading(None, None, columns=columns, decimal=decimal, **units)
    with reading.opened(path) as content:
        table = reading.table(content).named(reading.take("columns"))
        keys = _keys(table)
        places, shape = _places(keys)
        measured = [c for c in table.columns if not c.is_named((*_CODE, *_CHANNEL))]
        gains = weights_of(Table(measured, []), reading)
        if not np.isfinite(gains).all():
            line = table.columns[0].lines[np.isfinite(gains).argmin()]
            raise SpecError(f"line {line}: the gain is not a finite number")
        states = np.empty(places.size, complex)
        states[places] = gains
        return Hardware.from_states(
            states.reshape(shape[0], -1) if "channel" in keys else states,
            phase_codes=shape[-1] if "phase code" in keys else None,
        )
