"""Physical units, which appear only in files and on the command line."""

from __future__ import annotations

import functools
import re
from typing import Any, NamedTuple

from fastarray import _checks
from fastarray._types import Real
from fastarray.errors import SpecError

LIGHT = 299_792_458.0  # m/s
MEDIA = {"air": 343.0, "water": 1500.0}  # m/s: sound in air at 20 °C, and nominal sea water
_FASTEST = 3e8  # light, as it is usually rounded
_SLOWEST_RADIO = 1e6  # m/s: far above any sound, and far below light in any dielectric
HERTZ = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
METRES = {"m": 1.0, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "km": 1e3}
METRES |= {"in": 0.0254, "mil": 2.54e-5, "ft": 0.3048}
_SPELLINGS = {
    "deg": ("deg", "degs", "degree", "degrees", "°"),
    "rad": ("rad", "rads", "radian", "radians"),
    "db": ("db", "dbi", "dbm", "dbw", "dbv", "dbv/m", "dbic", "dbc"),
    "linear": ("linear", "lin", "v", "volt", "volts", "v/m"),
    "power": ("power", "w", "watt", "watts"),
    "wl": ("wl", "lambda", "lambda0", "λ", "λ0", "wavelength", "wavelengths"),
    "m": ("m", "meter", "meters", "metre", "metres"),
    "mm": ("mm", "millimeter", "millimeters", "millimetre", "millimetres"),
    "cm": ("cm", "centimeter", "centimeters", "centimetre", "centimetres"),
    "um": ("um", "μm", "µm"),
    "in": ("in", "inch", "inches"),
    "mil": ("mils",),
    "ft": ("feet", "foot"),
}
UNITS = {name: name for name in (*HERTZ, *METRES)} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings
}
NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[ed][+-]?\d+)?"
_QUANTITY = re.compile(rf"({NUMBER})\s*([^\W\d]+(?:/m)?|°)?", re.IGNORECASE)
_POWERS_OF_TEN = {
    **dict(zip("qryzafpnum", range(-30, 0, 3), strict=True)),
    **dict(zip("kMGTPEZYRQ", range(3, 33, 3), strict=True)),
    **{"": 0, "μ": -6, "µ": -6, "c": -2, "d": -1, "da": 1, "h": 2, "meg": 6},  # HFSS writes megW
}
_DRIVE = re.compile(r"(db)?(\w{0,3}?)(w|watts?|v|volts?|v/m)", re.IGNORECASE)


class Unit(NamedTuple):
    """A unit as it was spelt. ``name`` is one of the values of UNITS, or "" for none."""

    name: str = ""
    exponent: int = 0  # of its SI prefix, on volts, amperes and watts only
    base: str = ""  # "V", "A" or "W", where the spelling says so

    def to_base(self, value: Any) -> Any:
        """The value in volts, watts, dBV or dBW."""
        if self.name == "db":
            return value + self.exponent * (10.0 if self.base == "W" else 20.0)
        return value * 10.0**self.exponent if self.exponent else value


@functools.lru_cache(maxsize=256)
def unit_of(spelling: str) -> Unit | None:
    """None if it is no unit. Letter case matters only where it parts prefixes, as mW from MW."""
    lower = spelling.lower()
    if drive := _DRIVE.fullmatch("dBmW" if lower == "dbm" else spelling):
        decibels, prefix, base = drive[1], drive[2], drive[3][0].upper()
        spellings = [prefix.lower()] if decibels else [prefix, prefix.lower(), prefix.upper()]
        exponent = next((_POWERS_OF_TEN[p] for p in spellings if p in _POWERS_OF_TEN), None)
        if exponent is not None:
            return Unit("db" if decibels else "power" if base == "W" else "linear", exponent, base)
    return Unit(UNITS[lower]) if lower in UNITS else None


def measure(text: str) -> tuple[float, Unit] | None:
    """A number as it is written, and its unit; or None if the text is anything else."""
    match = _QUANTITY.fullmatch(text.strip())
    if match is None:
        return None
    unit = unit_of(match[2]) if match[2] else Unit()
    if unit is None and (amperes := re.fullmatch("(.?)A", match[2])):  # too short for a heading
        volts = unit_of(amperes[1] + "V")
        unit = volts and volts._replace(base="A")
    if unit is None:
        return None
    return float(match[1].lower().replace("d", "e")), unit


def quantity(text: str) -> tuple[float, str] | None:
    """A number and its unit's name ("" if it has none). Volts and watts lose their prefix."""
    if (found := measure(text)) is None:
        return None
    value, unit = found
    return (value if unit.name == "db" else unit.to_base(value)), unit.name


def wave_speed(value: Real | str | None) -> float:
    """In m/s, from a number or a medium's name. None is light in vacuum."""
    if value is None:
        return LIGHT
    if isinstance(value, str) and value.lower() in MEDIA:
        return MEDIA[value.lower()]
    try:
        return _checks.number("wave_speed", value, 1.0, _FASTEST)
    except SpecError:
        accepts = f"'air', 'water' or a number from 1 to {_FASTEST:g} m/s"
        raise _checks.refuse("wave_speed", accepts, value) from None


def check_frequency(frequency_hz: Real | None, speed: Real | str | None = None) -> float | None:
    """Radio below 1 kHz is taken for a forgotten unit, as 28 for 28 GHz. Sound may be lower."""
    if frequency_hz is None:
        return None
    if wave_speed(speed) < _SLOWEST_RADIO:
        return _checks.number("frequency_hz", frequency_hz, 1e-3, 1e16, "hertz")
    unit = "hertz, or lower for sound with wave_speed= (--wave-speed)"
    return _checks.number("frequency_hz", frequency_hz, 1e3, 1e16, unit)


def wavelength_m(frequency_hz: Real | None, speed: Real | str | None = None) -> float | None:
    """The wavelength in metres, or None with no frequency. Both arguments are checked."""
    metres_per_second, hertz = wave_speed(speed), check_frequency(frequency_hz, speed)
    return None if hertz is None else metres_per_second / hertz


def length_unit(unit: str | None) -> str | None:
    if unit is None:
        return None
    return _checks.choice("length_unit", UNITS.get(str(unit).lower(), unit), ("wl", *METRES))
