"""The wanted shape of a beam: a level in dB against one angle, linear between its knots."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from fastarray import _checks
from fastarray._types import Array
from fastarray.errors import SpecError

Shape: TypeAlias = tuple[tuple[float, float], ...]  # (angle_deg, level_db); empty if flat

_LARGEST_DB = 100.0
_ERROR_DB = 2e-5  # of the knots that stand for a function: a fiftieth of what levels hold to
_FIRST_KNOTS = 257
_HALVINGS = 24  # which place a step in the function to about 1e-8 degrees
_MOST_KNOTS = 20_000


def evaluate(function: Callable[..., Any], *angles_deg: Array) -> Array:
    """A user's levels at these angles. The function may take arrays, or only numbers."""
    with np.errstate(all="ignore"):
        try:
            levels = np.broadcast_to(function(*angles_deg), angles_deg[0].shape)
        except (TypeError, ValueError):
            try:
                levels = np.array(
                    [function(*map(float, at)) for at in zip(*angles_deg, strict=True)]
                )
            except (ArithmeticError, TypeError, ValueError) as error:
                raise SpecError(f"shape_db fails inside the coverage: {error}") from error
    if levels.dtype.kind not in "iuf" or levels.shape != angles_deg[0].shape:
        raise SpecError("shape_db must return one real level in dB for each direction")
    wild = np.flatnonzero(~(np.abs(levels) <= _LARGEST_DB))
    if wild.size:
        where = ", ".join(f"{angle[wild[0]]:g}" for angle in angles_deg)
        raise SpecError(
            f"shape_db must lie within ±{_LARGEST_DB:g} dB all over the coverage; "
            f"it is {levels[wild[0]]:g} at {where} degrees"
        )
    return levels.astype(float)


def _knots(function: Callable[..., Any], start: float, stop: float) -> Array:
    """Halve each interval whose chord misses the function."""
    angles = np.linspace(start, stop, _FIRST_KNOTS)
    levels = evaluate(function, angles)
    for _ in range(_HALVINGS):
        middles = 0.5 * (angles[1:] + angles[:-1])
        between = evaluate(function, middles)
        missed = np.flatnonzero(np.abs(between - 0.5 * (levels[1:] + levels[:-1])) > _ERROR_DB)
        if not missed.size:
            break
        if angles.size + missed.size > _MOST_KNOTS:
            raise SpecError(
                "shape_db is too rough to follow; give it as (angle_deg, level_db) rows"
            )
        angles = np.insert(angles, missed + 1, middles[missed])
        levels = np.insert(levels, missed + 1, between[missed])
    return np.column_stack((angles, levels))


def as_shape(value: Any, start: float, stop: float) -> Shape:
    """A function or a table, checked over the angles from start to stop, as a table."""
    if value is None or (isinstance(value, tuple) and not value):
        return ()
    if callable(value):
        return tuple(map(tuple, _knots(value, start, stop).tolist()))
    accepts = f"a function of angle, or 2 to {_MOST_KNOTS} rows of (angle_deg, level_db)"
    if (
        isinstance(value, str)
        or not 2 <= len(_checks.items("shape_db", value, accepts)) <= _MOST_KNOTS
    ):
        raise _checks.refuse("shape_db", accepts, value)
    table = _checks.finite_array("shape_db", value)
    if table.shape[1:] != (2,):
        raise _checks.refuse("shape_db", accepts, value)
    table = table[np.argsort(table[:, 0])]
    if np.diff(table[:, 0]).min() <= 0.0 or np.abs(table[:, 1]).max() > _LARGEST_DB:
        raise SpecError(
            f"shape_db must give each angle once, at a level within ±{_LARGEST_DB:g} dB"
        )
    if table[0, 0] > start or table[-1, 0] < stop:
        raise SpecError(
            f"shape_db covers {table[0, 0]:g} to {table[-1, 0]:g} degrees, "
            f"but the coverage runs from {start:g} to {stop:g}"
        )
    return tuple(map(tuple, table.tolist()))


def power_of(shape: Shape) -> Callable[[Array], Array]:
    """The shape as a power ratio against the angle in degrees."""
    if not shape:
        return np.ones_like
    angles, levels = np.array(shape).T.copy()
    return lambda angle_deg: 10.0 ** (0.1 * np.interp(angle_deg, angles, levels))
