"""GRASP cuts (.cut): for each, a title, a line of seven numbers, and the field."""

from __future__ import annotations

import math
import re
from itertools import pairwise

import numpy as np

from fastarray._io import units
from fastarray._io.farfield.lines import Lines, numbers
from fastarray._io.farfield.record import FarField, components
from fastarray._types import Array
from fastarray._warn import warn

_THETA_PHI, _CIRCULAR, _LUDWIG_3 = 1, 2, 3  # ICOMP
_POLAR, _CONICAL = 1, 2  # ICUT
_FREQUENCY = re.compile(r"(?<![\d.])(\d{1,12}(?:\.\d{0,20})?(?:e[+-]?\d\d?)?)\s?([kmgt]?hz)\b")
_FAR = 0.01  # the largest radial part, against the peak, of what passes for a far field


def recognises(head: list[str]) -> bool:
    for line, following in pairwise(head[:4]):
        cut = numbers(line, 7)
        if cut and cut[6] in (2, 3) and numbers(following, 2 * int(cut[6])):
            return True
    return False


def _theta_phi(field: Array, phi_deg: Array, kind: float) -> Array:
    if kind == _THETA_PHI:
        return field
    first, second = field
    if kind == _CIRCULAR:  # the unit vectors are (co ∓ j·cross) / √2, right-hand first
        first, second = (first + second) / math.sqrt(2), 1j * (second - first) / math.sqrt(2)
    cos, sin = np.cos(np.radians(phi_deg)), np.sin(np.radians(phi_deg))
    return np.array([first * cos + second * sin, second * cos - first * sin])


def _cut(lines: Lines) -> tuple[tuple[float, ...], FarField]:
    """Where the cut lies, and its samples."""
    title = "" if numbers(lines.peek(), 7) else lines.take("a title")  # it may be blank
    start, step, count, constant, kind, sweep, parts = lines.numbers(7, "a cut's header")
    if kind not in (_THETA_PHI, _CIRCULAR, _LUDWIG_3):
        raise lines.fault(
            f"ICOMP {kind:g} is not read; export theta and phi (1), circular (2) or Ludwig-3 (3)",
            back=True,
        )
    if sweep not in (_POLAR, _CONICAL) or parts not in (2, 3):
        raise lines.fault("ICUT must be 1 or 2, and NCOMP 2 or 3", back=True)
    rows = lines.rows(lines.count(count, "the count of angles"), 2 * int(parts), "a cut")
    if np.abs(rows[:, 4:]).max(initial=0.0) > _FAR * np.abs(rows).max():
        warn("the cuts have a radial component, as a near field does; it is left out")
    swept, fixed = start + step * np.arange(len(rows)), np.full(len(rows), constant)
    theta, phi = (swept, fixed) if sweep == _POLAR else (fixed, swept)
    stated = _FREQUENCY.search(title.lower())
    frequency = (float(stated[1]) * units.HERTZ[stated[2]] or None) if stated else None
    field = _theta_phi(components(rows[:, :4]), phi, kind)
    return (sweep, constant, start), FarField(theta, phi, field, frequency)


def parse(text: str) -> list[FarField]:
    """A cut that comes round again starts another pattern."""
    lines = Lines(text)
    sets: list[dict[tuple[float, ...], FarField]] = [{}]
    while lines.peek():
        where, cut = _cut(lines)
        if where in sets[-1]:
            sets.append({})
        sets[-1][where] = cut
    return [
        FarField(
            np.concatenate([cut.theta_deg for cut in cuts]),
            np.concatenate([cut.phi_deg for cut in cuts]),
            np.hstack([cut.values for cut in cuts]),
            cuts[0].frequency_hz,
            basis="incident",
        )
        for cuts in (list(found.values()) for found in sets if found)
    ]
