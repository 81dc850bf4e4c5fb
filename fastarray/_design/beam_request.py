"""What the designers of difference and shaped beams accept as an array."""

from __future__ import annotations

from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._design.array import MAX_ELEMENTS
from fastarray._design.array_result import layout_of
from fastarray._design.request import Request
from fastarray._model.array import Array as AntennaArray
from fastarray._pattern.plane import grid_positions
from fastarray._types import Array
from fastarray.errors import SpecError

ARRAY_LOSS = 0.01  # as in design_array: even a half-wave grid has modes that radiate nothing


class Placed(NamedTuple):
    """Any array but a uniform line."""

    positions: Any
    shape: tuple[int, ...] | None  # of the weights, unless they are flat
    spacing: tuple[float, float] | None

    def state(self, request: Request, weights: Array) -> dict[str, Any]:
        """What any kind of beam is built from, given weights on the request's manifold."""
        return layout_of(request, weights, self.shape)._state() | {"spacing": self.spacing}


def place(n: Any, spacing: Any) -> Placed:
    """``n`` is an Array, positions, or the (nx, ny) of a grid with this spacing."""
    if isinstance(n, tuple | list) and len(n) == 2 and all(isinstance(k, Integral) for k in n):
        if isinstance(n, list):
            raise SpecError(f"n={n} is ambiguous: give a grid as a tuple, or positions as floats")
        nx, ny = (_checks.whole("each of n", count, 1, MAX_ELEMENTS) for count in n)
        if nx * ny > MAX_ELEMENTS:
            raise SpecError(f"a grid may have at most {MAX_ELEMENTS} elements; got {nx} by {ny}")
        steps = _checks.pair("spacing", spacing, _checks.spacing)
        return Placed(grid_positions((nx, ny), steps).reshape(-1, 2), (nx, ny), steps)
    if not (_checks.is_scalar(spacing) and spacing == 0.5):
        raise SpecError("spacing does not apply: n already gives the positions")
    if isinstance(n, AntennaArray):
        return Placed(n, None, None)
    positions = _checks.finite_array("n", n)
    return Placed(positions, positions.shape[:-1] if positions.ndim == 3 else None, None)


def refuse_for_line(**given: Any) -> None:
    """Arguments that only a general array takes."""
    for name, value in given.items():
        if value is not None:
            raise SpecError(f"{name} is for a grid or an fa.Array, not for a number of elements")


def is_count(n: Any) -> bool:
    return type(n) is int or n is None or _checks.is_scalar(n) or isinstance(n, np.generic)
