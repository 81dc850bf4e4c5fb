"""HFSS far-field data (.ffd): two ranges, then Eθ and Eφ with phi fastest."""

from __future__ import annotations

import re

import numpy as np

from fastarray._io.farfield.lines import NUMERIC, Lines, numbers
from fastarray._io.farfield.record import FarField, components, gain_scale

_COMMENTS = ("#", "!", "//", "%")
_KEYED = re.compile(r"(frequencies|frequency)[\s,;:=\"]*(.*)", re.IGNORECASE)


def recognises(head: list[str]) -> bool:
    head = [line for line in head if not line.startswith(_COMMENTS)]
    if len(head) < 3 or not (numbers(head[0], 3) and numbers(head[1], 3)):
        return False
    return bool(_KEYED.match(head[2]) or numbers(head[2], 4))


def _keyed(lines: Lines, key: str) -> float | None:
    match = _KEYED.match(lines.peek())
    if match is None or match[1].lower() != key:
        return None
    value = numbers(match[2], 1)
    if value is None or value[0] <= 0.0:
        raise lines.fault(f"{match[1]} must be followed by one positive number")
    lines.take(key)
    return value[0]


def _range(lines: Lines, angle: str) -> tuple[float, float, int]:
    start, stop, count = lines.numbers(3, f"the range of {angle}")
    return start, stop, lines.count(count, f"the count of {angle} values")


def parse(text: str) -> list[FarField]:
    """The file states no power, so the fields are scaled for HFSS's usual 1 W."""
    lines = Lines(text, _COMMENTS)
    thetas, phis = _range(lines, "theta"), _range(lines, "phi")
    promised = _keyed(lines, "frequencies")
    count = lines.count(promised, "the count of frequencies") if promised else 1
    patterns: list[FarField] = []
    while len(patterns) < count or (not promised and _KEYED.match(lines.peek())):
        frequency = _keyed(lines, "frequency")
        if frequency is None and promised and NUMERIC.match(lines.peek()):
            raise lines.fault("a line 'Frequency' and its value must come here")
        rows = lines.rows(thetas[2] * phis[2], 4, "the field")
        theta, phi = np.meshgrid(np.linspace(*thetas), np.linspace(*phis), indexing="ij")
        field = components(rows) * gain_scale(1.0)
        patterns.append(FarField(theta.ravel(), phi.ravel(), field, frequency, basis="incident"))
    lines.end()
    return patterns
