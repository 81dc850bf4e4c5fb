"""A command's options, as a designer's keywords."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from fastarray import _checks
from fastarray._cli import advice, hardware, masks, values
from fastarray._cli.options import ELEMENT_NAMES, Options, take
from fastarray._io.lengths import Wave, hertz
from fastarray._io.patterns import read_element
from fastarray.errors import SpecError

_NUMBERS = {
    "sll_db": "db",
    "min_efficiency": "",
    "loss": "",
    "mainlobe_deg": "deg",
    "cross_pol_db": "db",
    "active_reflection_db": "db",
}
_NOT_FOR_LINES = ("band", "polarization", "cross_pol_db", "active_reflection_db", "no_hold_peak")
_OPPOSITES = {"full_sphere": "half_space", "no_hold_peak": "hold_peak"}


def _band(text: str, wave: Wave) -> Any:
    ends = values.numbers(text)
    if not isinstance(ends, tuple) or len(ends) != 2:
        raise _checks.refuse("--band", "two frequencies or ratios: 27GHz,29GHz or 0.96,1.04", text)
    if not any(isinstance(end, str) for end in ends):
        return ends
    if wave.frequency_hz is None:
        raise SpecError(f"--band {text} needs --frequency, at which the weights are designed")
    return tuple(hertz("each end of --band", end) / wave.frequency_hz for end in ends)


def _element(text: str, reading: Options, wave: Wave) -> Any:
    if not (Path(text).is_file() or re.search(r"\.[A-Za-z]+$", text)):
        return text
    reading = {name.removeprefix("element_"): value for name, value in reading.items()}
    with advice.about_file_of("--element"):
        return read_element(text, **wave.keywords, **reading)


def _converted(name: str, value: Any, wave: Wave, planar: bool) -> Any:
    if name in _NUMBERS and isinstance(value, str):
        return values.number(value, _NUMBERS[name])
    if name == "spacing":
        return values.spacing(value, wave, planar)
    if name == "scan_deg":
        return values.direction(value) if planar else values.number(value, "deg")
    if name == "nulls_deg" and planar:
        return [values.direction(null) for null in value]
    if name == "nulls_deg":
        return [values.number(part, "deg") for text in value for part in values.parts(text)]
    if name == "mask":
        read = masks.entries if planar else masks.sectors
        return [entry for text in value for entry in read(text)]
    if name == "band":
        return _band(value, wave)
    if name == "hardware":
        return hardware.parse(value)
    if name == "maximize":
        return value.lower().replace("-", "_").replace("realised", "realized")
    return value


def keywords(options: Options, wave: Wave, planar: bool) -> Options:
    """``planar`` says that directions have two angles, and that a spacing may be a pair."""
    reading = take(options, *ELEMENT_NAMES[1:])
    given = {
        name: _converted(name, value, wave, planar)
        for name, value in options.items()
        if value is not None and value is not False and value != ()
    }
    if "element" in given:
        given["element"] = _element(given["element"], reading, wave)
    for name in ("excitation",) if planar else _NOT_FOR_LINES:
        if name in given:
            flag = "--" + name.removesuffix("_db").replace("_", "-")
            kind = "a line; a layout's phases are always free" if planar else "a layout, not a line"
            raise SpecError(f"{flag} is for {kind}")
    if "full_sphere" in given and "half_space" in given:
        raise SpecError("give --full-sphere or --half-space, not both")
    for name, opposite in _OPPOSITES.items():
        if given.pop(name, False):
            given[opposite] = False
    return given
