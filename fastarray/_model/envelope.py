"""A level that depends on the angle off the beam."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError

_FIRST_STEP_DEG = 0.05  # a feature of the function that is narrower than this may go unseen
_FINEST_DEG = 1e-7  # where halving stops, at a step in the function
_ERROR_DB = 2e-5  # of the straight pieces: a fiftieth of what is promised
_CORNER_DB_PER_DEG = 0.02  # a change of slope that can hold a peak, and is searched as an edge
_HIGHEST_DB = 60.0  # a level so far above the beam limits nothing
_MOST_ANGLES = 200_000


@saved("envelope")
@dataclass(frozen=True, repr=False)
class Envelope:
    """Straight pieces in dB against degrees. Unlike the function it follows, it can be saved."""

    angles_deg: tuple[float, ...]
    levels_db: tuple[float, ...]

    def __repr__(self) -> str:
        ends = (f"{self.levels_db[k]:.4g} dB at {self.angles_deg[k]:.4g} deg" for k in (0, -1))
        return "an envelope from {} to {}".format(*ends)

    @cached_property
    def _table(self) -> Array:
        return np.array([self.angles_deg, self.levels_db])

    def __call__(self, angle_deg: Any) -> Any:
        return np.interp(angle_deg, *self._table)

    def corners_deg(self) -> Array:
        """The angles where the level steps, or bends in a way that can hold a peak."""
        angles, levels = self._table
        widths = np.diff(angles)
        bend = np.diff(np.diff(levels) / widths)
        # A smooth function bends little from one short piece to the next.
        sharp = bend > _CORNER_DB_PER_DEG + 16.0 * _ERROR_DB / np.maximum(widths[1:], widths[:-1])
        sharp |= (bend > _CORNER_DB_PER_DEG) & (bend > 3.0 * _neighbours(np.abs(bend)))
        return angles[1:-1][sharp]


def _neighbours(values: Array) -> Array:
    """The lesser of the values two places before and two places after."""
    padded = np.pad(values, 2)
    return np.minimum(padded[:-4], padded[4:])


def _levels(function: Callable[[Any], Any], angles: Array) -> Array:
    with np.errstate(all="ignore"):
        try:
            levels = np.broadcast_to(np.asarray(function(angles), float), angles.shape)
        except (TypeError, ValueError):  # it takes one angle at a time
            try:
                levels = np.array([float(function(angle)) for angle in angles.tolist()])
            except (TypeError, ValueError, ArithmeticError) as error:
                raise SpecError(
                    "a mask's level function must take the angle off the beam, from "
                    f"{angles.min():.4g} to {angles.max():.4g} degrees, and return dB: {error}"
                ) from error
    bad = ~(levels >= _checks.DEEPEST_DB)
    if bad.any():
        raise SpecError(
            f"a mask's level function gives {levels[bad][0]:g} at {angles[bad][0]:.4g} degrees off "
            f"the beam; levels must be numbers of {_checks.DEEPEST_DB:g} dB or higher"
        )
    return np.minimum(levels, _HIGHEST_DB)


def tabulate(function: Callable[[Any], Any], low_deg: float, high_deg: float) -> Envelope:
    """Follow a function between two angles, halving each piece until it is straight enough."""
    low_deg = max(low_deg, _FINEST_DEG)  # such envelopes take the angle's logarithm
    high_deg = max(high_deg, low_deg + _FINEST_DEG)
    angles = np.linspace(low_deg, high_deg, math.ceil((high_deg - low_deg) / _FIRST_STEP_DEG) + 1)
    levels = _levels(function, angles)
    open_pieces = np.arange(angles.size - 1)
    while open_pieces.size:
        left, right = angles[open_pieces], angles[open_pieces + 1]
        middle = 0.5 * (left + right)
        values = _levels(function, middle)
        error = values - 0.5 * (levels[open_pieces] + levels[open_pieces + 1])
        split = (np.abs(error) > _ERROR_DB) & (right - left > _FINEST_DEG)
        at = open_pieces[split] + 1
        angles, levels = np.insert(angles, at, middle[split]), np.insert(levels, at, values[split])
        open_pieces = ((at + np.arange(at.size))[:, None] + [-1, 0]).ravel()
        if angles.size > _MOST_ANGLES:
            raise SpecError("a mask's level function is too rough to follow; smooth it")
    return Envelope(tuple(angles.tolist()), tuple(levels.tolist()))
