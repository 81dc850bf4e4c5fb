"""Physical units, which appear only in files and on the command line."""

from __future__ import annotations

import re

from fastarray import _checks
from fastarray.errors import SpecError

LIGHT = 299_792_458.0  # m/s
MEDIA = {"air": 343.0, "water": 1500.0}  # m/s: sound in air at 20 °C, and nominal sea water
_FASTEST = 3e8  # light, as it is usually rounded
_SLOWEST_RADIO = 1e6  # m/s: far above any sound, and far below light in any dielectric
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


def wave_speed(value: float | str | None) -> float:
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


def check_frequency(frequency_hz: float | None, speed: float | str | None = None) -> float | None:
    """Radio below 1 kHz is taken for a forgotten unit, as 28 for 28 GHz. Sound may be lower."""
    if frequency_hz is None:
        return None
    if wave_speed(speed) < _SLOWEST_RADIO:
        return _checks.number("frequency_hz", frequency_hz, 1e-3, 1e16, "hertz")
    unit = "hertz, or lower for sound with wave_speed= (--wave-speed)"
    return _checks.number("frequency_hz", frequency_hz, 1e3, 1e16, unit)


def wavelength_m(frequency_hz: float | None, speed: float | str | None = None) -> float | None:
    """The wavelength in metres, or None with no frequency. Both arguments are checked."""
    metres_per_second, hertz = wave_speed(speed), check_frequency(frequency_hz, speed)
    return None if hertz is None else metres_per_second / hertz


def length_unit(unit: str | None) -> str | None:
    if unit is None:
        return None
    return _checks.choice("length_unit", UNITS.get(str(unit).lower(), unit), ("wl", *METRES))
