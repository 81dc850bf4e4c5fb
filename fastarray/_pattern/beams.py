"""The figures of merit that difference and shaped beams have beyond a pencil beam's."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastarray._pattern.widths import Height, beamwidths
from fastarray._types import Array

PLANES = ("x", "y", "theta", "phi")
_LOWEST_FIELD = 1e-20  # -400 dB, as in ``Result.pattern_db``


@dataclass(frozen=True)
class DifferenceBeam:
    """A difference beam's figures. The result's level and directivity refer to its higher peak.

    Attributes:
        plane: Where the slope is taken: "x", "y", "theta" or "phi".
        slope: The slope at the null for the radiated power, against that of amplitudes that
            grow in proportion to the distance from the centre. At spacing 0.5 those are the best.
        slope_bound: The most slope that weights of the same kind can have under the same limits,
            if they peak where these do and their main lobes end no later. Infinite if unproved.
        slope_per_rad: The slope of the square root of directivity, against angle in radians.
        null_depth_db: The field at ``scan_deg``, against the higher peak.
        peaks_deg: The directions of both peaks, the one toward the negative axis first.
        imbalance_db: How far the lower peak lies under the higher.
    """

    plane: str
    slope: float
    slope_bound: float
    slope_per_rad: float
    null_depth_db: float
    peaks_deg: tuple[Any, Any]
    imbalance_db: float


@dataclass(frozen=True)
class ShapedBeam:
    """A shaped beam's figures. The result's level and directivity refer to its weakest gain.

    Attributes:
        coverage: (from_deg, to_deg) on a line; elsewhere a region.
        transition_deg: How far beyond the coverage the sidelobes begin.
        weakest_dbi: The lowest directivity over the coverage, after dividing by the shape.
        weakest_deg: Its direction.
        ripple_db: Peak to peak over the coverage, after dividing by the shape.
        amplitude_range_db: The largest weight's magnitude against the smallest one's.
    """

    coverage: Any
    transition_deg: float
    weakest_dbi: float
    weakest_deg: Any
    ripple_db: float
    amplitude_range_db: float


def bayliss_a(level: float) -> float:
    """A of the equal-sidelobe pattern, which is about u·sin(π·√(u² - A²))/√(u² - A²); a fit."""
    depth = -math.log(level)
    return (depth + 0.5 * math.log(depth + 1.0) + 0.96) / math.pi


def first_sidelobe(level: float) -> float:
    """About how many lobes from the null that pattern's first sidelobe is."""
    a = bayliss_a(level)
    return math.hypot(a, 1.5 + 0.05 * a)


def decibels(field: float) -> float:
    return 20.0 * math.log10(max(field, _LOWEST_FIELD))


def amplitude_range_db(weights: Array) -> float:
    magnitudes = np.abs(weights)
    return abs(decibels(magnitudes.min() / magnitudes.max()))


def least_norm(responses: Array, wanted: Array) -> float:
    """No weights with less Σ|w|² give these directions, one a row, their wanted powers.

    Their sum is at most Σ|w|² times the square of the responses' largest singular value.
    A shaped beam's efficiency is this over its own Σ|w|²; for one direction that is the usual one.
    """
    tall = responses if len(responses) > responses.shape[1] else responses.T
    return float(wanted.sum() / np.linalg.eigvalsh(tall.conj().T @ tall)[-1])


def outer_widths(height: Height, left: float, right: float, step: float) -> tuple[float, float]:
    """Half-power and first-null widths in degrees, across a beam with two shoulders.

    Each skirt falls from the height at its shoulder; those are at ``left`` and ``right`` radians.
    """
    shoulders = np.maximum(height(np.array([left, right])), _LOWEST_FIELD)

    def skirts(offset: Array) -> Array:
        side = int(offset[-1] > 0.0)
        return height((left, right)[side] + offset) / shoulders[side]

    half, null = beamwidths(skirts, -math.pi, math.pi, step)
    return half + math.degrees(right - left), null + math.degrees(right - left)
