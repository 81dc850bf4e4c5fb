"""Writing a codebook: the weights and codes of many beams. A beam that was not met has none."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._io import encoding, files, native, saved_sweep
from fastarray._model.hardware import Hardware
from fastarray._types import Array, FilePath
from fastarray._warn import warn
from fastarray.errors import SpecError

NO_CODE = -1
_JSON_VERSION = 1
_C_WIDTH = 96


class Codebook(NamedTuple):
    """Arrays have the beams as their first axis, and the channels as their second."""

    shape: tuple[int, ...]  # of the sweep
    parameters: list[dict[str, Any]]  # what was swept
    statuses: list[str]
    reasons: list[str]
    figures: dict[str, Array]
    weights: Array  # NaN where a beam was not met
    codes: dict[str, Array]  # "code", then any parts of it; NO_CODE where a beam was not met
    names: tuple[str, ...] | None
    hardware: Hardware | None
    whole: saved_sweep.Whole

    @property
    def met(self) -> Array:
        return np.array(self.statuses) == "ok"


def _columns(parameters: dict[str, Any]) -> dict[str, Any]:
    """Numbers as they are, a direction as two, and anything else as text."""
    columns: dict[str, Any] = {}
    for name, value in parameters.items():
        if name == "scan_deg" and np.shape(value) == (2,):
            columns["theta_deg"], columns["phi_deg"] = map(float, value)
        else:
            value = value.item() if isinstance(value, np.generic) else value
            columns[name] = value if isinstance(value, int | float | None) else str(value)
    return columns


def _text_cell(text: str) -> str:
    """The apostrophe keeps a spreadsheet from taking a name for a formula or a date."""
    return text if text[:1].isalpha() or text.isdigit() else "'" + text


def _csv(book: Codebook, _: str) -> bytes:
    content = io.StringIO()
    writer = csv.writer(content, lineterminator="\n")
    values = {"amplitude": np.abs(book.weights), "phase_deg": np.angle(book.weights, deg=True)}
    values |= book.codes
    swept = list(_columns(book.parameters[0]))
    writer.writerow(["beam", *swept, "status", "element", *values])
    count = book.weights.shape[1]
    elements = list(map(_text_cell, book.names)) if book.names else range(1, count + 1)
    for beam, (parameters, status) in enumerate(zip(book.parameters, book.statuses, strict=True)):
        head = (beam, *_columns(parameters).values(), status)
        cells = [v[beam].tolist() if status == "ok" else [""] * count for v in values.values()]
        writer.writerows((*head, *row) for row in zip(elements, *cells, strict=True))
    return content.getvalue().encode()


def _npz(book: Codebook, _: str) -> bytes:
    arrays = {"weights": book.weights, "feasible": book.met, "status": np.array(book.statuses)}
    arrays |= {f"{name}s": codes for name, codes in book.codes.items()} | book.figures
    swept = [_columns(parameters) for parameters in book.parameters]
    for name in swept[0]:
        values = np.array([math.nan if row[name] is None else row[name] for row in swept])
        arrays[name] = values.astype(str) if values.dtype == object else values
    shaped: dict[str, Any] = {n: a.reshape(book.shape + a.shape[1:]) for n, a in arrays.items()}
    if book.names:
        shaped["names"] = np.array(book.names)
    content = io.BytesIO()
    np.savez(content, **shaped)
    return content.getvalue()


def _pairs(values: Array) -> Any:
    return np.stack((values.real, values.imag), axis=-1).tolist()


def _json(book: Codebook, _: str) -> bytes:
    hardware = None if book.hardware is None else book.hardware._state()
    if hardware and "states" in hardware:
        hardware["states"] = _pairs(hardware["states"])
    beams = []
    for beam, met in enumerate(book.met):
        figures = {name: float(values[beam]) for name, values in book.figures.items()}
        beams.append(
            _columns(book.parameters[beam])
            | {"status": book.statuses[beam], "reason": book.reasons[beam] or None}
            | {name: value if math.isfinite(value) else None for name, value in figures.items()}
            | {"weights": _pairs(book.weights[beam]) if met else None}
            | {f"{name}s": c[beam].tolist() if met else None for name, c in book.codes.items()}
        )
    head = {"format": native.CODEBOOK, "version": _JSON_VERSION, "shape": book.shape}
    document = head | {"hardware": hardware, "names": book.names, "beams": beams}
    text = json.dumps(document | {"sweep": saved_sweep.document(book.whole)})
    try:
        encoding.check_size(text)
    except SpecError as error:
        warn(f"only the codebook is saved, since Sweep.load would refuse the whole sweep: {error}")
        text = json.dumps(document | {"sweep": None})
    return text.encode()


def _c_rows(cells: list[str], indent: str) -> Iterator[str]:
    count = max(1, _C_WIDTH // (max(map(len, cells)) + 2))
    for start in range(0, len(cells), count):
        yield indent + ", ".join(cells[start : start + count]) + ","


def _c_array(kind: str, name: str, prefix: str, values: Array, cell: Callable[[Any], str]) -> str:
    sizes = "".join(f"[{prefix.upper()}_{size}]" for size in ("BEAMS", "CHANNELS")[: values.ndim])
    lines = [f"static const {kind} {prefix}_{name}{sizes} = {{"]
    if values.ndim == 1:
        lines += _c_rows(list(map(cell, values.tolist())), "    ")
    for beam, row in enumerate(values.tolist() if values.ndim > 1 else ()):
        lines += [f"    {{ /* beam {beam} */", *_c_rows(list(map(cell, row)), " " * 8), "    },"]
    return "\n".join([*lines, "};"])


def _c_double(value: float) -> str:
    return "NAN" if math.isnan(value) else repr(float(value))


def _header(book: Codebook, stem: str) -> bytes:
    prefix = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")
    prefix = prefix if prefix[:1].isalpha() else f"codebook_{prefix}".rstrip("_")
    macro, (beams, channels) = prefix.upper(), book.weights.shape
    bits = 16 if max((codes.max() for codes in book.codes.values()), default=0) < 2**16 - 1 else 32
    hardware = "" if book.hardware is None else f" for {book.hardware!r}"
    parts = [
        f"/* A beam codebook{hardware}.\n * Load a beam only if {prefix}_valid is 1 there. */",
        f"#ifndef {macro}_H\n#define {macro}_H\n\n#include <math.h>\n#include <stdint.h>",
        f"#define {macro}_BEAMS {beams}\n#define {macro}_CHANNELS {channels}"
        + f"\n#define {macro}_NO_CODE UINT{bits}_MAX" * bool(book.codes),
        _c_array("uint8_t", "valid", prefix, book.met.astype(int), str),
    ]
    swept = [_columns(parameters) for parameters in book.parameters]
    doubles = {name: np.array([row[name] for row in swept]) for name in swept[0]}
    if not book.codes or (book.hardware is not None and book.hardware.any_phase):
        doubles["amplitude"] = np.abs(book.weights)
        doubles["phase_deg"] = np.angle(book.weights, deg=True)
    parts += [
        _c_array("double", name, prefix, values, _c_double)
        for name, values in doubles.items()
        if values.dtype.kind in "iuf"
    ]

    def code(value: int) -> str:
        return f"{macro}_NO_CODE" if value == NO_CODE else str(value)

    parts += [_c_array(f"uint{bits}_t", f"{n}s", prefix, c, code) for n, c in book.codes.items()]
    return "\n\n".join([*parts, "#endif\n"]).encode()


_WRITERS = {"csv": _csv, "npz": _npz, "json": _json, "h": _header}
FORMATS = tuple(_WRITERS)


def choose_format(path: FilePath, format: str | None) -> str:
    suffix = files.as_path(path).suffix.lower()[1:]
    if format is None and suffix not in FORMATS:
        raise SpecError(
            f"the format of {path} does not follow from its suffix; a codebook is saved as "
            f"{', '.join('.' + name for name in FORMATS)}, or give format="
        )
    return _checks.choice("format", format or suffix, FORMATS)


def write(book: Codebook, path: FilePath, format: str | None) -> None:
    writer = _WRITERS[choose_format(path, format)]
    files.write_atomically(path, writer(book, files.as_path(path).stem))
