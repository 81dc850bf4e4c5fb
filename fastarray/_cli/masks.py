"""Masks as they are typed: a line's sectors, and the regions of any array."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from fastarray import _checks, regions
from fastarray._cli import advice, values
from fastarray._io import files, units
from fastarray._io.masks import read_mask
from fastarray.errors import SpecError

FORMS = {
    "cone": "THETA,PHI,HALF_ANGLE",
    "outside": "THETA,PHI,HALF_ANGLE",
    "box": "THETA,THETA,PHI,PHI",
    "azel": "AZIMUTH,AZIMUTH,ELEVATION,ELEVATION",
    "cut": "phi=DEG[,THETA,THETA] or theta=DEG[,PHI,PHI]",
    "uv": "U,V,U,V,U,V...",
    "at": "THETA,PHI[,THETA,PHI...]",
}
_ENVELOPE = re.compile(
    rf"({units.NUMBER})([+-][\d.]+)\*?log(?:10)?(?:\((?:theta|angle|θ)\))?", re.IGNORECASE
)


def sectors(text: str) -> list[Any]:
    """FROM,TO,DB[,DB], or a file of them."""
    if not os.path.isfile(text):
        return [values.numbers(text)]
    with advice.about_file_of("--mask"):
        return list(read_mask(text))


def _region(kind: str, text: str) -> regions.Region:
    fixed, _, listed = text.rpartition("=")
    given = [values.number(part, "deg") for part in listed.split(",")]
    count = 0 if any(isinstance(part, str) for part in given) else len(given)
    if kind == "cut" and fixed in ("phi", "theta") and count in (1, 3):
        other = "theta_deg" if fixed == "phi" else "phi_deg"
        return regions.cut(**{f"{fixed}_deg": given[0], other: given[1:] or None})
    if kind in ("cone", "outside") and not fixed and count == 3:
        cone = regions.cone(given[:2], given[2])
        return cone if kind == "cone" else ~cone
    if kind in ("box", "azel") and not fixed and count == 4:
        return (regions.box if kind == "box" else regions.azimuth_elevation)(given[:2], given[2:])
    if kind in ("uv", "at") and not fixed and count and count % 2 == 0:
        make = regions.uv_polygon if kind == "uv" else regions.directions
        return make(np.reshape(given, (-1, 2)))
    raise _checks.refuse(f"the region {kind}", f"given as {kind}:{FORMS[kind]}", text)


def region(text: str) -> regions.Region:
    """KIND:NUMBERS; with + between several, the directions that are in all of them."""
    found = None
    for part in re.split(r"\+(?=[a-z])", text):
        kind, _, numbers = part.partition(":")
        own = _region(_checks.choice("a region's kind", kind, list(FORMS)), numbers)
        found = own if found is None else found & own
    assert found is not None
    return found


def _level(text: str) -> float | Callable[[Any], Any]:
    envelope = _ENVELOPE.fullmatch(text)
    if envelope is None:
        return values.number(text, "db")
    start, slope = (
        _checks.number("--mask", values.number(n), -1e3, 1e3) for n in envelope.groups()
    )
    return lambda angle_deg: start + slope * np.log10(angle_deg)


def _entry(text: str) -> tuple[regions.Region, Any]:
    where, _, level = "".join(text.replace("−", "-").split()).rpartition(":")
    if not (":" in where and where[:1].isalpha()):
        raise SpecError(
            f"--mask {text} is neither a file nor REGION:DB, such as box:30,50,150,210:-45. "
            f"The kinds of region are {', '.join(FORMS)}"
        )
    return region(where), _level(level)


def entries(text: str) -> list[tuple[regions.Region, Any]]:
    """REGION:DB, or a file with one on each line."""
    if not os.path.isfile(text):
        return [_entry(text)]
    with files.naming(text):
        lines = files.decode(files.read_bytes(text)).splitlines()
        return [_entry(entry) for line in lines if (entry := line.partition("#")[0].strip())]
