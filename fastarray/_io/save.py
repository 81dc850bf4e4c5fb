"""Writing a result in each format."""

from __future__ import annotations

import csv
import io
from collections.abc import Iterable
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._io import binary, files, native, nec, report, units
from fastarray._types import Array, FilePath
from fastarray.errors import SpecError

FORMATS = (
    "json",
    "csv",
    "npz",
    "mat",
    "hfss",
    "hfss-sources",
    "hfss-terminals",
    "cst",
    "feko",
    "nec",
    "html",
)
_BY_SUFFIX = {f".{name}": name for name in ("json", "csv", "npz", "mat", "nec", "html")} | {
    ".tsv": "cst"
}
_IN_METRES = ("hfss", "cst", "feko")
_NAMED = ("csv", "hfss-sources", "hfss-terminals")
_FORMULA = ("=", "+", "-", "@")


def choose_format(path: FilePath, format: str | None, frequency_hz: float | None) -> str:
    suffix = files.as_path(path).suffix.lower()
    if format is None and suffix not in _BY_SUFFIX:
        raise SpecError(
            f"the format of {path} does not follow from its suffix; use one of "
            f"{', '.join(_BY_SUFFIX)}, or give format= (--format): {', '.join(FORMATS)}"
        )
    chosen = _checks.choice("format", format or _BY_SUFFIX[suffix], FORMATS)
    if units.check_frequency(frequency_hz) is None and chosen in _IN_METRES:
        raise SpecError(
            f"format {chosen!r} has positions in metres; give frequency_hz= (--frequency)"
        )
    return chosen


def _rows(head: list[str], columns: Iterable[Any], delimiter: str = ",") -> bytes:
    content = io.StringIO()
    content.writelines(line + "\n" for line in head)
    cells = (column.tolist() if isinstance(column, np.ndarray) else column for column in columns)
    csv.writer(content, delimiter=delimiter, lineterminator="\n").writerows(
        zip(*cells, strict=True)
    )
    return content.getvalue().encode()


def _with_unit(values: Array, unit: str) -> list[str]:
    return [f"{value!r}{unit}" for value in values.tolist()]


def _check_names(names: Any, count: int, format: str) -> list[str]:
    if format not in _NAMED:
        raise SpecError(f"names are written only by the formats {', '.join(_NAMED)}")
    given = [
        str(name) for name in _checks.items("names", np.ravel(names), f"{count} names", [count])
    ]
    for name in given:
        # HFSS matches sources by name, so there a name cannot be made safe by changing it.
        if not name.isprintable() or (format != "csv" and name.lstrip().startswith(_FORMULA)):
            raise _checks.refuse("names", "printable text that is not a spreadsheet formula", name)
    return given


def _csv(result: Result, names: list[str] | None) -> bytes:
    x, y = result._aperture.points.T
    columns: dict[str, Any] = {"element": range(1, x.size + 1)}
    if names is not None:  # the apostrophe keeps formulas, numbers and dates as text
        columns["name"] = [name if name[:1].isalpha() else "'" + name for name in names]
    columns |= {"x_wl": x} if result.positions.ndim == 1 else {"x_wl": x, "y_wl": y}
    columns |= {"amplitude": result.amplitudes.ravel(), "phase_deg": result.phases_deg.ravel()}
    return _rows([",".join(columns)], columns.values())


def _sources(result: Result, names: list[str] | None, modal: bool) -> bytes:
    """A modal source's magnitude is a power, so the amplitude is squared."""
    amplitudes = result.amplitudes.ravel()
    names = names or [
        f"Port{i}:1" if modal else f"Port{i}_T1" for i in range(1, amplitudes.size + 1)
    ]
    magnitudes = _with_unit(amplitudes**2, "W") if modal else _with_unit(amplitudes, "V")
    return _rows(
        ["Source,Magnitude,Phase"],
        (names, magnitudes, _with_unit(result.phases_deg.ravel(), "deg")),
    )


def _in_metres(result: Result, format: str, frequency_hz: float) -> bytes:
    x, y = result._aperture.points.T * (units.LIGHT / frequency_hz)
    zero, amplitudes, phases = (
        np.zeros(x.size),
        result.amplitudes.ravel(),
        result.phases_deg.ravel(),
    )
    if format == "feko":
        return _rows([], (x, y, zero, amplitudes, phases))
    if format == "cst":
        head = [
            "# unit: meters",
            f"# design frequency: {frequency_hz:.15g} Hz",
            "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma",
        ]
        return _rows(
            head, (range(1, x.size + 1), x, y, zero, amplitudes, phases, zero, zero, zero), "\t"
        )
    lengths = [
        _with_unit(1e3 * axis, "mm") for axis in (x, y, zero)
    ]  # whatever the model's unit is
    head = [
        f"! frequency: {frequency_hz:.15g} Hz",
        "! x y z amplitude (V) phase (rad)",
        str(x.size),
    ]
    return _rows(head, (*lengths, amplitudes, np.radians(phases)), " ")


def save(
    result: Result, path: FilePath, format: str | None, frequency_hz: float | None, names: Any
) -> None:
    format = choose_format(path, format, frequency_hz)
    labels = None if names is None else _check_names(names, result.taper.size, format)
    if format in _IN_METRES and frequency_hz is not None:
        content = _in_metres(result, format, frequency_hz)
    elif format == "csv":
        content = _csv(result, labels)
    elif format in _NAMED:
        content = _sources(result, labels, format == "hfss-sources")
    elif format == "nec":
        content = nec.write(result, frequency_hz)
    else:
        content = {"json": native.write, "npz": binary.npz, "mat": binary.mat, "html": report.page}[
            format
        ](result)
    files.write_atomically(path, content)
