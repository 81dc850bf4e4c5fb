"""A command's options, as a designer's keywords."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

from fastarray._cli import advice, values
from fastarray._cli.options import Options, take
from fastarray._io.geometry import read_mask
from fastarray._io.lengths import Wave
from fastarray._io.patterns import read_element
from fastarray.errors import SpecError

_NUMBERS = {"sll_db": "db", "min_efficiency": "", "loss": "", "mainlobe_deg": "deg"}


def _sectors(text: str) -> Any:
    if not Path(text).is_file():
        return [values.numbers(text)]
    with advice.about_file_of("--mask"):
        return read_mask(text)


def _element(text: str, reading: Options, wave: Wave) -> Any:
    if not (Path(text).is_file() or re.search(r"\.[A-Za-z]+$", text)):
        return text
    reading = {name.removeprefix("element_"): value for name, value in reading.items()}
    with advice.about_file_of("--element"):
        return read_element(text, frequency_hz=wave.frequency_hz, **reading)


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
        return [sector for text in value for sector in _sectors(text)]
    return value


def keywords(options: Options, wave: Wave, planar: bool) -> Options:
    """``planar`` says that directions have two angles, and that a spacing may be a pair."""
    reading = take(options, "gain_unit", "element_columns")
    given = {
        name: _converted(name, value, wave, planar)
        for name, value in options.items()
        if value is not None and value is not False and value != ()
    }
    if "element" in given:
        given["element"] = _element(given["element"], reading, wave)
    if given.pop("full_sphere", False):
        if "half_space" in given:
            raise SpecError("give --full-sphere or --half-space, not both")
        given["half_space"] = False
    return given
