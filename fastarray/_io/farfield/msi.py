"""MSI or Planet files: losses in dB round a horizontal and a vertical cut."""

from __future__ import annotations

import re

import numpy as np

from fastarray._io import units
from fastarray._io.farfield.lines import NUMERIC, Lines, numbers
from fastarray._io.farfield.record import FarField
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_CUT = re.compile(r"(horizontal|vertical)[\s,;\"]+(\d{1,9})$", re.IGNORECASE)
_FREQUENCY = re.compile(r"frequency[\s,;\"]+(.*)", re.IGNORECASE)
_WIDEST_GAP_DEG = 45.0
Cut = tuple[Array, Array]  # angles in degrees, and losses in dB


def recognises(head: list[str]) -> bool:
    return any(map(_CUT.match, head))


def _cut(lines: Lines, name: str, count: int) -> Cut:
    angle, loss = lines.rows(lines.count(count, "the count"), 2, f"the {name} cut").T
    if NUMERIC.match(lines.peek()) and numbers(lines.peek(), 2):
        raise lines.fault(f"the {name} cut goes on past its {count} rows")
    around, first, which = np.unique(angle % 360.0, return_index=True, return_inverse=True)
    if not np.allclose(loss[first][which], loss, atol=0.1):
        raise SpecError(f"the {name} cut gives one angle two values")
    if np.diff(around, append=around[0] + 360.0).max() > _WIDEST_GAP_DEG:
        raise SpecError(f"the {name} cut must go all the way round")
    if loss.max() <= 0.0 < -loss.min():
        warn(f"the {name} cut has no positive value, so it is read as gain and not as loss")
        loss = -loss
    return around, loss[first]


def _loss(horizontal: Cut, vertical: Cut, theta: Array, phi: Array) -> Array:
    """In front, the sum of the cuts. Behind, the vertical cut's back half takes over."""
    x, y, z = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)
    azimuth, down = np.degrees(np.arctan2(x, z)), np.degrees(np.arcsin(-y))
    around = np.interp(azimuth, *horizontal, period=360.0)
    ahead, astern = np.interp([0.0, 180.0], *horizontal, period=360.0)
    front, back = np.interp([down, 180.0 - down], *vertical, period=360.0)
    behind = np.cos(np.radians(azimuth)).clip(max=0.0) ** 2
    return around + (1.0 - behind) * front + behind * (back - astern + ahead)


def parse(text: str) -> list[FarField]:
    lines, frequency = Lines(text), None
    cuts: dict[str, Cut] = {}
    while lines.peek():
        line = lines.take("a key")
        if match := _CUT.match(line):
            if (name := match[1].lower()) in cuts:
                raise lines.fault(f"there is a second {name} cut", back=True)
            cuts[name] = _cut(lines, name, int(match[2]))
        elif match := _FREQUENCY.match(line):  # a band, as in "1710-1880", is no one frequency
            value, unit = units.quantity(match[1].replace(",", ".")) or (0.0, "")
            frequency = value * units.HERTZ.get(unit, 1e6) if 0.0 < value < 1e16 else None
    if len(cuts) < 2:
        raise SpecError("the file is cut short: it needs a HORIZONTAL and a VERTICAL cut")
    warn(
        "an MSI file has only two cuts, so the pattern between them, and the directivity, are "
        "estimates; boresight is put on +z, with azimuth toward +x and up on +y"
    )
    theta, phi = (a.ravel() for a in np.meshgrid(np.arange(181.0), np.arange(0.0, 360.0, 2.0)))
    loss = _loss(cuts["horizontal"], cuts["vertical"], np.radians(theta), np.radians(phi))
    return [FarField(theta, phi, 10.0 ** (-0.1 * (loss - loss.min())), frequency)]
