"""A measured figure with its target. A benchmark is a function that yields these rows."""

from __future__ import annotations

import math
from typing import NamedTuple


class Row(NamedTuple):
    """All but ``least`` and ``most`` is printed in docs/performance.md."""

    what: str
    value: float
    unit: str
    least: float = -math.inf
    most: float = math.inf
    detail: str = ""

    @property
    def target(self) -> str:
        bounds = (("≥", self.least), ("≤", self.most))
        return ", ".join(f"{sign} {bound:g}" for sign, bound in bounds if math.isfinite(bound))

    @property
    def is_missed(self) -> bool:
        return bool(self.target) and not self.least <= self.value <= self.most


def figure(value: float) -> str:
    """Three significant digits, and no exponent."""
    return f"{float(f'{value:.3g}'):,.10g}"


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1.0 else (1.0, "s")
    return f"{figure(seconds * scale)} {unit}"


def faster(
    what: str, ours: float, theirs: float, least: float = -math.inf, peer_db: float | None = None
) -> Row:
    detail = f"{duration(ours)} against {duration(theirs)}"
    detail += "" if peer_db is None else f"; the peer reaches {peer_db:.3f} dB"
    return Row(what, theirs / ours, "× faster", least, detail=detail)


def times(what: str, ours: float, other: float, most: float = math.inf) -> Row:
    detail = f"{duration(ours)} against {duration(other)}"
    return Row(what, ours / other, "× the time", most=most, detail=detail)
