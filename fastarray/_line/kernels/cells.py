"""The continuous pattern between the entries of a table.

A table has at least 8 entries to a lobe, so the polynomial through the 16 entries
around a cell matches the pattern there to about 1e-12 of the largest weight sum.
Tables come as (real, imaginary); an empty imaginary table means a real pattern.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._jit import helper, inlined
from fastarray._lanes import fill16, load16, positive_bits, store
from fastarray._pattern.interpolation import MONOMIALS
from fastarray._types import Array

RISES, SCRATCH_SIZE = 32, 48  # a cell's scratch holds its polynomial, then its rises
_TERMS = 12  # of the polynomial; within 0.85 of a cell from its middle, the rest are under 1e-14
STEPS = 15  # subdivisions of a cell; the first lobes of deep designs are narrower than a cell


def _stencils() -> tuple[Array, Array]:
    """Per table entry: its share of F and of dF/dt at each subdivision."""
    monomials = MONOMIALS.reshape(16, 16)
    powers = np.vander(np.arange(16) / STEPS - 0.5, increasing=True).T
    slopes = (monomials[:, 1:] * np.arange(1, 16)) @ powers[:-1]
    return (monomials @ powers).ravel(), slopes.ravel()


_VALUES, _SLOPES = _stencils()


@inlined
def _apply(stencil: Array, table: Array, cell: int) -> Any:
    low, high = fill16(0.0), fill16(0.0)
    for i in range(8):
        low += table[cell + 1 + i] * load16(stencil, 16 * i)
        high += table[cell + 9 + i] * load16(stencil, 16 * i + 128)
    return low + high


@helper
def fit_cell(real: Array, imag: Array, cell: int, poly: Array) -> None:
    """Write the cell's polynomial: 16 real terms, then 16 imaginary ones."""
    store(poly, 0, _apply(MONOMIALS, real, cell))
    if imag.size:
        store(poly, 16, _apply(MONOMIALS, imag, cell))


@helper
def rising_bits(real: Array, imag: Array, cell: int, growth: float, poly: Array) -> int:
    """Bit s tells whether |F|·exp(growth·t) rises at t = s/STEPS.

    poly[RISES + s] gets ½·d|F|²/dt + growth·|F|² there.
    """
    values = _apply(_VALUES, real, cell)
    rise = values * (_apply(_SLOPES, real, cell) + growth * values)
    if imag.size:
        values = _apply(_VALUES, imag, cell)
        rise += values * (_apply(_SLOPES, imag, cell) + growth * values)
    store(poly, RISES, rise)
    bits: int = positive_bits(rise)
    return bits


@inlined
def _horner(poly: Array, start: int, t: float) -> tuple[float, float]:
    """Value and slope at t, as two half-length chains in the even and odd powers."""
    x = t - 0.5
    square = x * x
    even, odd, even_slope, odd_slope = 0.0, 0.0, 0.0, 0.0
    for k in range(14, -1, -2):
        even_slope, odd_slope = even_slope * square + even, odd_slope * square + odd
        even, odd = even * square + poly[start + k], odd * square + poly[start + k + 1]
    return even + x * odd, odd + 2.0 * (x * even_slope + square * odd_slope)


@inlined
def value_slope_and_bend(poly: Array, t: float) -> tuple[float, float, float]:
    """F, F' and F'' at t in or beside a fitted real cell."""
    x, value, slope, bend = t - 0.5, poly[_TERMS - 1], 0.0, 0.0
    for k in range(_TERMS - 2, -1, -1):
        value, slope, bend = value * x + poly[k], slope * x + value, bend * x + slope
    return value, slope, 2.0 * bend


@helper
def probe(poly: Array, is_complex: bool, t: float, w: float, w_slope: float) -> tuple[float, float]:
    """F (|F| if complex) at t in a fitted cell, and a number with the sign of d|F·W|/dt."""
    value, slope = _horner(poly, 0, t)
    power, rise = value * value, value * slope
    if is_complex:
        other, other_slope = _horner(poly, 16, t)
        power += other * other
        rise += other * other_slope
        value = math.sqrt(power)
    return value, rise * w + power * w_slope
