"""Physical units, which appear only in files and on the command line."""

from __future__ import annotations

import re

from fastarray import _checks

LIGHT = 299_792_458.0  # m/s
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
_SPELLINGS = {
    "deg": ("deg", "degs", "degree", "degrees", "°"),
    "rad": ("rad", "rads", "radian", "radians"),
    "db": ("db", "dbi", "dbm", "dbw", "dbv", "dbv/m", "dbic"),
    "linear": ("linear", "lin", "v", "volt", "volts", "v/m"),
    "power": ("power", "w", "watt", "watts"),
    "wl": ("wl", "lambda", "λ", "wavelength", "wavelengths"),
    "m": ("m", "meter", "meters", "metre", "metres"),
    "mm": ("mm", "millimeter", "millimeters", "millimetre", "millimetres"),
    "cm": ("cm", "centimeter", "centimeters", "centimetre", "centimetres"),
    "um": ("um", "μm", "µm"),
    "in": ("in", "inch", "inches"),
}
UNITS = {name: name for name in (*HERTZ, *METRES)} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings
}
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\W\d]+|°)?")


def quantity(text: str) -> tuple[float, str] | None:
    """A number and its unit ("" if it has none), or None if the text is anything else."""
    match = _QUANTITY.fullmatch(text.strip().lower())
    if match is None or (match[2] and match[2] not in UNITS):
        return None
    return float(match[1].replace("d", "e")), UNITS.get(match[2], "")


def check_frequency(frequency_hz: float | None) -> float | None:
    if frequency_hz is None:
        return None
    return _checks.number("frequency_hz", frequency_hz, 1e3, 1e16, "hertz")


def length_unit(unit: str | None) -> str | None:
    if unit is None:
        return None
    return _checks.choice("length_unit", UNITS.get(str(unit).lower(), unit), ("wl", *METRES))
