"""Gigahertz and millimetres: to wavelengths, and back to words."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, overload

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._io import units
from fastarray._model.size import warn_if_tiny
from fastarray._types import Array, Real
from fastarray.errors import SpecError

_FASTEST_SOUND = 2e4  # m/s; no solid carries it faster
_PREFIXED = (("THz", 1e12), ("GHz", 1e9), ("MHz", 1e6), ("kHz", 1e3), ("Hz", 1.0))


class Wave(NamedTuple):
    """What ties wavelengths to metres, under the names that the readers and writers use."""

    frequency_hz: float | None = None
    wave_speed: Any = None

    @property
    def wavelength_m(self) -> float | None:
        return units.wavelength_m(self.frequency_hz, self.wave_speed)

    @property
    def is_sound(self) -> bool:
        return units.wave_speed(self.wave_speed) < _FASTEST_SOUND

    @property
    def keywords(self) -> dict[str, Any]:
        return {name: value for name, value in self._asdict().items() if value is not None}

    def frequency_in_words(self, ratio: float = 1.0) -> str:
        hertz = ratio * (self.frequency_hz or 0.0)
        unit, scale = next((pair for pair in _PREFIXED if hertz >= pair[1]), _PREFIXED[-1])
        return f"{hertz / scale:.9g} {unit}"

    def lengths_in_words(self, lengths: ArrayLike) -> str:
        """Lengths in wavelengths, and in metres or millimetres if the frequency is known."""

        def listed(scale: float) -> str:
            return " x ".join(f"{length * scale:.4g}" for length in np.ravel(lengths))

        if self.wavelength_m is None:
            return f"{listed(1.0)} wavelengths"
        unit = "m" if np.max(lengths) * self.wavelength_m >= 1.0 else "mm"
        return (
            f"{listed(self.wavelength_m / units.METRES[unit])} {unit} ({listed(1.0)} wavelengths)"
        )


def hertz(name: str, frequency: Any) -> float:
    """A frequency from a number of hertz, or from text such as "28GHz"."""
    value, unit = frequency, ""
    if isinstance(frequency, str):
        value, unit = units.quantity(frequency) or (0.0, "?")
    accepts = "given with a unit, such as 28GHz or 500Hz"
    if unit not in ("", *units.HERTZ):
        raise _checks.refuse(name, accepts, frequency)
    value = _checks.positive(name, value, 1e16)
    if not unit and value < 1e3:  # more likely gigahertz or megahertz than hertz
        raise _checks.refuse(name, accepts, frequency)
    return value * units.HERTZ[unit or "hz"]


def _metres(length: Any, unit: str | None) -> Array:
    accepts = "text such as '5.35mm', or numbers with unit='mm'"
    try:
        given = np.asarray(length)
    except ValueError:
        raise _checks.refuse("length", accepts, length) from None
    if given.dtype.kind != "U":
        if unit is None:
            raise _checks.refuse("length", accepts, length)
        spelt = units.UNITS.get(str(unit).lower(), unit)
        scale = units.METRES[_checks.choice("unit", spelt, list(units.METRES))]
        return scale * _checks.finite_array("length", given)
    if unit is not None:
        raise SpecError("unit is for numbers; a length given as text carries its own")
    metres = []
    for text in given.ravel().tolist():
        value, own = units.quantity(text) or (0.0, "")
        if own not in units.METRES:
            raise _checks.refuse("length", accepts, text)
        metres.append(value * units.METRES[own])
    return _checks.finite_array("length", np.reshape(metres, given.shape))


@overload
def wavelengths(
    length: str | Real,
    frequency: str | Real,
    *,
    unit: str | None = None,
    wave_speed: str | Real | None = None,
) -> float: ...
@overload
def wavelengths(
    length: Sequence[Any] | Array,
    frequency: str | Real,
    *,
    unit: str | None = None,
    wave_speed: str | Real | None = None,
) -> Array: ...
def wavelengths(
    length: Any,
    frequency: str | Real,
    *,
    unit: str | None = None,
    wave_speed: str | Real | None = None,
) -> Any:
    """A length, or an array of lengths, in wavelengths: the unit that every designer takes.

    Args:
        length: Text with a unit, such as "5.35mm"; or numbers of any shape, with ``unit``.
        frequency: Text such as "28GHz", or a number of hertz.
        unit: Of numbers: "m", "cm", "mm", "um", "in", "mil" or "ft".
        wave_speed: "air" or "water" for sound, or metres a second. The default is light's.

    >>> import fastarray as fa
    >>> round(fa.wavelengths("5.35mm", "28GHz"), 4)
    0.4997
    >>> fa.wavelengths([0, 20, 40], "4kHz", unit="mm", wave_speed="air").round(3).tolist()
    [0.0, 0.233, 0.466]
    """
    wave = Wave(hertz("frequency", frequency), wave_speed)
    converted = _metres(length, unit) / wave.wavelength_m
    if wave_speed is None and converted.size:
        warn_if_tiny(float(np.abs(converted).max()), "the length")
    return converted if converted.ndim else float(converted)
