"""What a result says of its ports, in the form that files take."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from fastarray._design.result import Result
from fastarray._io.layout import Layout, flattened
from fastarray._model.ideal import IdealManifold
from fastarray._types import Array


def points_of(result: Result) -> Array:
    """(N, 3), in wavelengths."""
    points = result.positions.reshape(result.weights.size, -1)
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _as_numbers(names: Sequence[str]) -> Array | None:
    if all(re.fullmatch(r"0|[1-9][0-9]{0,14}", name) for name in names):
        return np.array(list(map(int, names)))
    return None


def layout_of(result: Result) -> Layout:
    """An array's names are its elements' numbers if they are all whole numbers."""
    numbers = None if result.names is None else _as_numbers(result.names)
    return Layout(
        flattened(points_of(result)).reshape(*result.weights.shape, -1),
        None if result.array is None else result.array.normals,
        numbers,
        result.names if numbers is None else None,
    )


def ports_are_elements(result: Result) -> bool:
    """False if a port feeds a subarray, or has a pattern of its own."""
    return result.array is None or isinstance(result.array._manifold, IdealManifold)


def code_columns(result: Result) -> dict[str, Array]:
    """The hardware's codes, with the phase shifter's and the attenuator's apart if they split."""
    if result.codes is None:
        return {}
    hardware = result.spec.get("hardware")
    return {"code": result.codes} | ({} if hardware is None else hardware._parts(result.codes))
