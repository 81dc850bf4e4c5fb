"""Patterns at arbitrary points, from oversampled tables in one or two dimensions.

Coordinates are in table entries, and must leave 7 entries before them and 8 after.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray._jit import helper, kernel
from fastarray._lanes import fill16, load16, store, total
from fastarray._types import Array


def _monomials() -> Array:
    """Per table entry: its share of the cell's polynomial in t - ½."""
    nodes = range(-15, 16, 2)  # twice the offsets from the cell's centre
    monomials = np.empty((16, 16))
    for row, node in enumerate(nodes):
        terms, divisor = [1], 1  # exact integers
        for other in nodes:
            if other != node:
                terms = [2 * a - other * b for a, b in zip([0, *terms], [*terms, 0], strict=True)]
                divisor *= node - other
        monomials[row] = [term / divisor for term in terms]
    return monomials.ravel()


MONOMIALS = _monomials()
_BY_POWER = MONOMIALS.reshape(16, 16).T.ravel()


@helper
def _stencil(x: float, size: int) -> tuple[int, Any]:
    """The first of the 16 entries around x, and their Lagrange weights."""
    cell = max(7, min(int(x), size - 9))
    t = x - cell - 0.5
    even, odd = fill16(0.0), fill16(0.0)
    for k in range(14, -1, -2):
        even = even * (t * t) + load16(_BY_POWER, 16 * k)
        odd = odd * (t * t) + load16(_BY_POWER, 16 * k + 16)
    return cell - 7, even + t * odd


@kernel
def interpolate_line(real: Array, imag: Array, x: Array, values: Array) -> None:
    for j in range(x.size):
        first, shares = _stencil(x[j], real.size)
        values[j] = complex(
            total(shares * load16(real, first)), total(shares * load16(imag, first))
        )


@kernel
def interpolate_plane(
    real: Array, imag: Array, x: Array, y: Array, scratch: Array, values: Array
) -> None:
    for j in range(x.size):
        row, shares = _stencil(x[j], real.shape[0])
        store(scratch, 0, shares)
        column, shares = _stencil(y[j], real.shape[1])
        re, im = fill16(0.0), fill16(0.0)
        for i in range(16):
            re += scratch[i] * load16(real[row + i], column)
            im += scratch[i] * load16(imag[row + i], column)
        values[j] = complex(total(re * shares), total(im * shares))
