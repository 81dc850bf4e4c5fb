"""The warning for an array that is far smaller than its wavelength."""

from __future__ import annotations

from fastarray._warn import warn

TINY = 0.01  # wavelengths; sound taken for light comes out about a million times too small


def warn_if_tiny(extent: float, what: str = "the array") -> None:
    if 0.0 < extent < TINY:
        warn(
            f"{what} is far smaller than a wavelength ({extent:.2g} of one). Lengths are converted "
            "at the speed of light; for sound, give wave_speed= (--wave-speed): air, water or m/s"
        )
