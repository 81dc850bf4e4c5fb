"""What a constraint asks of a pattern, and what it is told."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from fastarray._model.region import EVERYWHERE, NO_CIRCLES, Region
from fastarray._types import Array

Band = tuple[float, float]  # ratios to the design frequency
Polarization = Callable[[Array], Array]  # directions -> rows that pick a field's component
DESIGN_FREQUENCY = (1.0, 1.0)


@dataclass(frozen=True, eq=False)
class Zone:
    """A limit on the field over a region and a band. A direction's load is |F| / limit.

    With ``lower``, the limit is a minimum, and the load is limit / |F|.
    """

    region: Region = EVERYWHERE
    limit: float | Callable[[Array], Array] = 1.0  # an amplitude, or one for each direction
    band: Band = DESIGN_FREQUENCY
    polarization: Polarization | None = None  # by default, the total field
    creases: Array = field(default_factory=lambda: NO_CIRCLES)  # where the limit has kinks
    lower: bool = False

    def limit_at(self, directions: Array) -> float | Array:
        return self.limit(directions) if callable(self.limit) else self.limit


class Peaks(NamedTuple):
    directions: Array  # (3, k)
    ratios: Array
    loads: Array

    def take(self, which: Array) -> Peaks:
        return Peaks(self.directions[:, which], self.ratios[which], self.loads[which])

    def tallest(self, count: int) -> Peaks:
        return self.take(np.argsort(-self.loads)[:count])

    @property
    def worst(self) -> float:
        return float(self.loads.max(initial=0.0))


NO_PEAKS = Peaks(np.zeros((3, 0)), np.zeros(0), np.zeros(0))


def joined(*lists: Peaks) -> Peaks:
    filled = [peaks for peaks in lists if peaks.loads.size]
    if len(filled) < 2:
        return filled[0] if filled else NO_PEAKS
    return Peaks(*(np.concatenate(parts, axis=-1) for parts in zip(*filled, strict=True)))
