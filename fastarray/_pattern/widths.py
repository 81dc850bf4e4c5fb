"""Beamwidths along a great circle through the beam."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fastarray._types import Array

Height = Callable[[Array], Array]  # field relative to the beam, against radians from the beam


def _half_power(heights: Array) -> Array:
    return np.flatnonzero(heights < math.sqrt(0.5))


def _minimum(heights: Array) -> Array:
    """Indices where the height, having fallen, stops falling."""
    change = np.diff(heights)
    fallen = np.cumsum(change < -1e-13) > 0
    return np.flatnonzero(fallen & ((change > 0.0) | (heights[:-1] == 0.0)))


def _first(height: Height, stop: float, step: float, event: Callable[[Array], Array]) -> float:
    """The angle of the first event between the beam and ``stop``; else ``stop``."""
    count, most = 256, math.ceil(abs(stop) / step) + 2
    while True:
        angles = np.linspace(0.0, stop * min(1.0, count / most), min(count, most))
        found = event(height(angles))
        if found.size:
            break
        if count >= most:
            return stop
        count *= 8
    index = int(found[0])
    for _ in range(5):
        angles = np.linspace(angles[max(index - 1, 0)], angles[min(index + 1, angles.size - 1)], 65)
        heights = height(angles)
        index = int(np.argmin(heights if event is _minimum else abs(heights - math.sqrt(0.5))))
    return float(angles[index])


def beamwidths(height: Height, low: float, high: float, step: float) -> tuple[float, float]:
    """Half-power and first-null widths in degrees, looking from ``low`` to ``high`` radians."""
    half, null = (
        math.degrees(_first(height, high, step, event) - _first(height, low, step, event))
        for event in (_half_power, _minimum)
    )
    return half, null
