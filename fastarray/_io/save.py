"""Writing a result in each format."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._io import binary, exports, files, native, nec, report, units
from fastarray._io.layout import Layout
from fastarray._model.directions import angles_deg
from fastarray._types import Array, FilePath
from fastarray._warn import warn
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
_NAMED = ("csv", "hfss-sources", "hfss-terminals", "cst", "npz", "mat")
_FORMULA = ("=", "+", "-", "@")


class _Wave(NamedTuple):
    frequency_hz: float
    speed: float

    @property
    def wavelength_m(self) -> float:
        return self.speed / self.frequency_hz

    def comments(self, mark: str, name: str) -> list[str]:
        lines = [f"{mark} {name}: {self.frequency_hz:.15g} Hz"]
        return lines + [f"{mark} wave speed: {self.speed:.15g} m/s"] * (self.speed != units.LIGHT)


def choose_format(
    path: FilePath,
    format: str | None,
    frequency_hz: float | None,
    wave_speed: float | str | None = None,
) -> str:
    suffix = files.as_path(path).suffix.lower()
    if format is None and suffix not in _BY_SUFFIX:
        raise SpecError(
            f"the format of {path} does not follow from its suffix; use one of "
            f"{', '.join(_BY_SUFFIX)}, or give format= (--format): {', '.join(FORMATS)}"
        )
    chosen = _checks.choice("format", format or _BY_SUFFIX[suffix], FORMATS)
    if frequency_hz is None and chosen in _IN_METRES:
        raise SpecError(
            f"format {chosen!r} has positions in metres; give frequency_hz= (--frequency)"
        )
    if chosen == "nec" and not np.isclose(units.wave_speed(wave_speed), units.LIGHT, rtol=1e-3):
        raise SpecError("a NEC deck is of radio waves in free space; it takes no wave_speed")
    return chosen


def _quoted(cell: Any) -> str:
    text = str(cell)
    if isinstance(cell, str) and re.search(r'[,;|"]|\s[#!]\s', text):
        return '"' + text.replace('"', '""') + '"'
    return text


def _rows(head: list[str], columns: Iterable[Any], delimiter: str = ",") -> bytes:
    cells = (
        map(str, column.tolist()) if isinstance(column, np.ndarray) else map(_quoted, column)
        for column in columns
    )
    lines = [*head, *map(delimiter.join, zip(*cells, strict=True)), ""]
    return "\n".join(lines).encode()


def _with_unit(values: Array, unit: str) -> list[str]:
    return [f"{value!r}{unit}" for value in values.tolist()]


def _labelled(result: Result, names: Any, format: str) -> Layout:
    """The result's layout, with a number for every element, and any names that it is given."""
    layout, count = exports.layout_of(result), result.weights.size
    if names is not None:
        if format not in _NAMED:
            raise SpecError(f"names are written only by the formats {', '.join(_NAMED)}")
        members = _checks.items("names", names, f"{count} names", most=count)
        given = _checks.items(
            "names", np.ravel(np.array(members, object)), f"{count} names", [count]
        )
        layout = layout._replace(names=tuple(map(str, given)))
    for name in layout.names or () if format in _NAMED else ():
        # HFSS matches sources by name, so there a name cannot be made safe by changing it.
        risky = format.startswith(("hfss", "cst")) and name.lstrip().startswith(
            (*_FORMULA, "#", "!", "%")
        )
        if risky or not name.isprintable():
            raise _checks.refuse("names", "printable text that is not a spreadsheet formula", name)
    return layout


def _numbers(result: Result, layout: Layout) -> Array:
    return np.arange(1, result.weights.size + 1) if layout.numbers is None else layout.numbers


def _csv(result: Result, layout: Layout, wave: _Wave | None) -> bytes:
    columns: dict[str, Any] = {"element": _numbers(result, layout)}
    if layout.names is not None:  # the apostrophe keeps formulas, numbers and dates as text
        columns["name"] = [name if name[:1].isalpha() else "'" + name for name in layout.names]
    axes = dict(zip("xyz", result.positions.reshape(result.weights.size, -1).T, strict=False))
    columns |= {f"{axis}_wl": values for axis, values in axes.items()}
    columns |= {"amplitude": result.amplitudes.ravel(), "phase_deg": result.phases_deg.ravel()}
    columns |= {name: codes.ravel() for name, codes in exports.code_columns(result).items()}
    if layout.normals is not None:
        columns |= {f"normal_{axis}": layout.normals[:, k] for k, axis in enumerate("xyz")}
    if wave is not None:
        columns |= {f"{axis}_mm": 1e3 * wave.wavelength_m * values for axis, values in axes.items()}
        columns["frequency_hz"] = [f"{wave.frequency_hz:.15g}"] * result.weights.size
        if wave.speed != units.LIGHT:
            columns["wave_speed_m_s"] = [f"{wave.speed:.15g}"] * result.weights.size
    return _rows([",".join(columns)], columns.values())


def _variables(result: Result, layout: Layout, wave: _Wave | None) -> dict[str, Any]:
    names = ("weights", "taper", "positions", "scan_deg", "directivity", "sll_db")
    variables = {name: getattr(result, name) for name in names}
    variables |= {"normals": layout.normals, "numbers": layout.numbers, "names": layout.names}
    variables |= {f"{name}s": codes for name, codes in exports.code_columns(result).items()}
    if wave is not None:
        variables |= {"frequency_hz": wave.frequency_hz, "wavelength_m": wave.wavelength_m}
    return {name: np.asarray(value) for name, value in variables.items() if value is not None}


def _sources(result: Result, layout: Layout, modal: bool) -> bytes:
    """A modal source's magnitude is a power, so the amplitude is squared."""
    amplitudes = result.amplitudes.ravel()
    names = layout.names or [
        f"Port{number}:1" if modal else f"Port{number}_T1" for number in _numbers(result, layout)
    ]
    if all(re.search(r"_T\d+$" if modal else r":\d+$", name) for name in names):
        kind, other = ("terminals", "hfss-terminals") if modal else ("modal ports", "hfss-sources")
        warn(f"names such as {names[0]!r} are those of {kind}, which take format={other!r}")
    magnitudes = _with_unit(amplitudes**2, "W") if modal else _with_unit(amplitudes, "V")
    return _rows(
        ["Source,Magnitude,Phase"],
        (names, magnitudes, _with_unit(result.phases_deg.ravel(), "deg")),
    )


def _cst(result: Result, layout: Layout, wave: _Wave) -> bytes:
    """Phi, theta and gamma turn an element about z, then y, then z again."""
    theta = phi = np.zeros(result.weights.size)
    if layout.normals is not None:
        theta, phi = angles_deg(layout.normals.T)
    head = [
        "# unit: meters",
        *wave.comments("#", "design frequency"),
        "# Element\tX\tY\tZ\tMagnitude\tPhase\tPhi\tTheta\tGamma",
    ]
    metres = exports.points_of(result).T * wave.wavelength_m
    drive = result.amplitudes.ravel(), result.phases_deg.ravel()
    labels = layout.names or _numbers(result, layout)
    return _rows(head, (labels, *metres, *drive, phi, theta, 0.0 - phi), "\t")


def _in_metres(result: Result, layout: Layout, format: str, wave: _Wave) -> bytes:
    if not exports.ports_are_elements(result):
        warn(
            f"format {format!r} lists like elements, so each port is written as one at its phase "
            "centre; 'hfss-sources' and 'csv' list ports"
        )
    if format == "cst":
        return _cst(result, layout, wave)
    if layout.normals is not None:
        warn(f"format {format!r} has no place for the normals, so they are left out")
    metres = exports.points_of(result).T * wave.wavelength_m
    amplitudes, phases = result.amplitudes.ravel(), result.phases_deg.ravel()
    if format == "feko":
        return _rows([], (*metres, amplitudes, phases))
    lengths = [_with_unit(1e3 * axis, "mm") for axis in metres]  # whatever the model's unit is
    head = [*wave.comments("!", "frequency"), "! x y z amplitude (V) phase (rad)", str(phases.size)]
    return _rows(head, (*lengths, amplitudes, np.radians(phases)), " ")


def _content(result: Result, layout: Layout, format: str, wave: _Wave | None) -> bytes:
    if format in _IN_METRES and wave is not None:
        return _in_metres(result, layout, format, wave)
    if format == "csv":
        return _csv(result, layout, wave)
    if format in ("npz", "mat"):
        return (binary.npz if format == "npz" else binary.mat)(_variables(result, layout, wave))
    if format == "nec":
        return nec.write(result, layout, wave.frequency_hz if wave else units.LIGHT)
    return _sources(result, layout, modal=format == "hfss-sources")


def save(
    result: Result,
    path: FilePath,
    format: str | None,
    frequency_hz: float | None,
    names: Any,
    wave_speed: float | str | None = None,
) -> None:
    frequency_hz = units.check_frequency(frequency_hz, wave_speed)
    if frequency_hz is None and result.array is not None:
        frequency_hz = result.array.frequency_hz
    format = choose_format(path, format, frequency_hz, wave_speed)
    layout, speed = _labelled(result, names, format), units.wave_speed(wave_speed)
    if format == "json":
        content = native.write(result)
    elif format == "html":
        content = report.page(result, frequency_hz=frequency_hz, wave_speed=wave_speed)
    else:
        wave = None if frequency_hz is None else _Wave(frequency_hz, speed)
        content = _content(result, layout, format, wave)
    files.write_atomically(path, content)
