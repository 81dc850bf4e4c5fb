"""Which of a sweep's arguments are swept."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fastarray._design.linear import design_linear
from fastarray._design.planar import design_planar
from fastarray._design.ring import design_ring
from fastarray._model.array import Array
from fastarray._model.region import Region
from fastarray.errors import SpecError

_MAX_POINTS = 1_000_000
_LAYOUT_DEPTH = 2  # of a table of positions, which an Array stands for


def _depth(value: Any) -> int:
    if isinstance(value, np.ndarray):
        return value.ndim
    if isinstance(value, range):
        return 1
    if isinstance(value, list | tuple):
        return 1 + max(map(_depth, value[:_MAX_POINTS]), default=0)
    return _LAYOUT_DEPTH if isinstance(value, Array) else 0


def _length(axis: Any) -> int:
    """As ``len``, which overflows on a range of over 2⁶³ members."""
    if isinstance(axis, range) and axis:
        return (axis[-1] - axis[0]) // axis.step + 1
    return len(axis)


def is_layout(arguments: Sequence[Any], keywords: Mapping[str, Any]) -> bool:
    """Whether the first argument describes any array, and not the size of a line."""
    return "positions" in keywords or (bool(arguments) and _depth(arguments[0]) >= _LAYOUT_DEPTH)


def _is_mask(value: Any) -> bool:
    """Whether this is a list of sectors or regions. One of those starts with no sequence."""
    return _depth(value) > 0 and (not _length(value) or _depth(value[0]) > 0)


def _is_axis(name: str, value: Any, line: bool, grid: bool) -> bool:
    """Whether the value is nested more deeply than one value of this argument is."""
    depth = _depth(value)
    if name == "mask":
        return depth > 1 and any(map(_is_mask, value[:_MAX_POINTS]))
    if name == "shape_db":  # one is a function, or rows of two numbers
        return depth > 2 or (depth > 0 and any(v is None or callable(v) for v in value))
    if name == "coverage":  # one is a region, or a pair of numbers
        return depth > 1 or (depth > 0 and any(isinstance(v, Region) for v in value))
    if name in ("positions", "n"):
        return depth > _LAYOUT_DEPTH or (name == "n" and depth == 1 and (line or grid))
    if name in ("scan_deg", "nulls_deg"):
        return depth > (name == "nulls_deg") + (not line)
    paired = ("shape", "sll_db", "spacing") if grid else () if line else ("spacing",)
    pair = name in paired and isinstance(value, tuple)
    return depth > (pair or name == "band")


def swept_axes(designer: Callable[..., Any], given: Mapping[str, Any]) -> dict[str, list[Any]]:
    """The values of each swept argument. They are counted before they are listed."""
    ours = getattr(designer, "__module__", "").startswith("fastarray.")
    grid = designer in (design_planar, design_ring) or not ours
    size = given.get("n")
    is_panel = designer is not design_linear and isinstance(size, tuple) and len(size) == 2
    line = not (grid or is_panel) and "n" in given and _depth(size) < _LAYOUT_DEPTH
    lengths = {n: _length(value) for n, value in given.items() if _is_axis(n, value, line, grid)}
    if not 0 < math.prod(lengths.values()) <= _MAX_POINTS:
        raise SpecError(f"a sweep takes 1 to {_MAX_POINTS} points; got {lengths}")
    return {
        name: given[name].tolist() if isinstance(given[name], np.ndarray) else list(given[name])
        for name in lengths
    }
