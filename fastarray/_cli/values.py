"""Numbers, lengths and directions as they are typed, and the slips made in typing them."""

from __future__ import annotations

import re
from typing import Any

from fastarray import _checks
from fastarray._io import units
from fastarray._io.lengths import Wave, hertz
from fastarray._model.size import warn_if_tiny
from fastarray._warn import warn
from fastarray.errors import SpecError

_DECIMAL_COMMA = re.compile(r"[+−-]?\d+,\d+\s*[^\W\d]*")
_WIDE_SPACING = 2.0  # wavelengths; beside a frequency, a larger bare number may be millimetres


def parts(text: str) -> list[str]:
    return re.split(r"[,:xX×]", text.replace("−", "-"))


def _with_point(text: str) -> str | None:
    """What was meant, if the comma in the text is a decimal mark."""
    return text.replace(",", ".") if _DECIMAL_COMMA.fullmatch(text.strip()) else None


def refuse_decimal_comma(text: str) -> None:
    if meant := _with_point(text):
        raise SpecError(f"{text} looks like a number with a decimal comma; write {meant}")


def _warn_of_pair(flag: str, text: str) -> None:
    first, second = parts(text)
    warn(
        f"{flag} {text} is read as two values, {first} and {second}. If the comma is a decimal "
        f"mark, write {_with_point(text)}; if not, {first}x{second} avoids this warning"
    )


def number(text: str, unit: str = "") -> Any:
    """The number, with or without its unit. Other text is left for the library to refuse."""
    refuse_decimal_comma(text)
    found = units.quantity(text.replace("−", "-"))
    if found is None or found[1] not in ("", unit):
        return text
    return int(found[0]) if found[0].is_integer() else found[0]


def numbers(text: str, unit: str = "") -> Any:
    """One number, or a tuple of them."""
    values = tuple(number(part, unit) for part in parts(text))
    return values[0] if len(values) == 1 else values


def is_grid(text: str) -> bool:
    return re.fullmatch(r"\d+[xX×]\d+", text) is not None


def count(text: str) -> Any:
    """The size of a line."""
    if is_grid(text):
        raise SpecError(f"{text} is a grid, and this command takes a line; see 'fastarray planar'")
    return number(text)


def levels(text: str) -> Any:
    """One level or two. "-25,5" is two, but is more likely a slip than "-25,-30" or "25,30"."""
    found = numbers(text, "db")
    if _with_point(text) and not isinstance(found[1], str) and (found[0] < 0 or found[1] < 10):
        if found[1] == 0:
            refuse_decimal_comma(text)
        _warn_of_pair("--sll", text)
    return found


def direction(text: str) -> Any:
    angles = numbers(text, "deg")
    return angles if isinstance(angles, tuple) else (angles, 0.0)


def wave(frequency: str | None, speed: str | None) -> Wave:
    if frequency is None:
        if speed is not None:
            raise SpecError("--wave-speed converts lengths at a frequency; give --frequency too")
        return Wave()
    refuse_decimal_comma(frequency)
    given = Wave(hertz("--frequency", frequency), speed and number(speed.removesuffix("m/s")))
    units.check_frequency(*given)
    return given


def lengths(flag: str, text: str, wave: Wave) -> Any:
    """One length in wavelengths, or a tuple of them."""
    found = [quantity for part in parts(text) if (quantity := units.quantity(part))]
    named = {unit for _, unit in found}
    if len(found) < len(parts(text)) or not named <= {"", "wl", *units.METRES}:
        raise _checks.refuse(flag, "a number of wavelengths, or a length such as 5.35mm", text)
    if len(named) > 1:
        refuse_decimal_comma(text)
        raise _checks.refuse(flag, "given with the same unit on each length", text)
    unit, scale = named.pop(), 1.0
    if unit in units.METRES:
        if wave.wavelength_m is None:
            raise SpecError(f"{flag} {text} needs --frequency")
        scale = units.METRES[unit] / wave.wavelength_m
    values = tuple(scale * value for value, _ in found)
    if unit in units.METRES and wave.wave_speed is None:
        warn_if_tiny(max(values), f"{flag} {text}")
    return values[0] if len(values) == 1 else values


def size(flag: str, text: str, wave: Wave, pair: bool) -> Any:
    """A length that is above zero; with ``pair``, there may be one for x and one for y."""
    if not pair or text.startswith("0,"):
        refuse_decimal_comma(text)
    found = lengths(flag, text, wave)
    if _with_point(text):
        _warn_of_pair(flag, text)
    return found


def spacing(text: str, wave: Wave, pair: bool) -> Any:
    bare = units.quantity(text) or (0.0, "")
    if wave.frequency_hz and not bare[1] and bare[0] > _WIDE_SPACING:
        warn(f"--spacing {text} has no unit, so it is in wavelengths; for a length, write {text}mm")
    return size("--spacing", text, wave, pair)
