"""Sums of plane waves exp(j2π·r·k), for positions r and wave vectors k = ratio·û.

The kernels take 16 waves at a time, so their arrays are padded to a multiple of 16.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._jit import inlined, kernel
from fastarray._lanes import fill16, load16, store, total
from fastarray._types import Array

_ROUNDER = 1.5 * 2.0**52  # adding and subtracting it rounds to a whole number
# Taylor's terms of cos(πx) and sin(πx)/x, highest first; the next is under 2e-17 for |x| ≤ ½.
_COSINE = tuple((-(math.pi**2)) ** k / math.factorial(2 * k) for k in range(10, -1, -1))
_SINE = tuple(math.pi * (-(math.pi**2)) ** k / math.factorial(2 * k + 1) for k in range(10, -1, -1))
_BLOCK = 2**22  # waves in one call, so that Ctrl-C is seen


@inlined
def phasor(turns: Any) -> tuple[Any, Any]:
    """The cosine and sine of 2π·turns, by doubling the half angle."""
    x = turns - ((turns + _ROUNDER) - _ROUNDER)
    square, c, s = x * x, fill16(0.0), fill16(0.0)
    for k in range(len(_COSINE)):
        c, s = c * square + _COSINE[k], s * square + _SINE[k]
    s = s * x
    return c * c - s * s, 2.0 * c * s


@inlined
def _turns(vector: Array, others: Array, j: int) -> Any:
    """The scalar products of a vector with columns j to j + 15."""
    x, y, z = load16(others[0], j), load16(others[1], j), load16(others[2], j)
    return vector[0] * x + vector[1] * y + vector[2] * z


@kernel
def _fill_waves(vectors: Array, positions: Array, scratch: Array, waves: Array) -> None:
    for i in range(waves.shape[0]):
        for j in range(0, positions.shape[1], 16):
            c, s = phasor(_turns(vectors[i], positions, j))
            store(scratch[0], j, c)
            store(scratch[1], j, s)
        for j in range(waves.shape[1]):
            waves[i, j] = complex(scratch[0, j], scratch[1, j])


@kernel
def _sum_waves(
    vectors: Array, points: Array, weights: Array, facing: Array, gains: Array, sums: Array
) -> None:
    for j in range(0, vectors.shape[1], 16):
        real, imag = fill16(0.0), fill16(0.0)
        for n in range(points.shape[0]):
            c, s = phasor(_turns(points[n], vectors, j))
            gain = load16(gains[facing[n]], j)
            real += gain * (weights[n].real * c - weights[n].imag * s)
            imag += gain * (weights[n].real * s + weights[n].imag * c)
        store(sums[0], j, real)
        store(sums[1], j, imag)


@kernel
def _integrate_waves(lags: Array, vectors: Array, shares: Array, integrals: Array) -> None:
    for i in range(lags.shape[0]):
        real, imag = fill16(0.0), fill16(0.0)
        for j in range(0, vectors.shape[1], 16):
            c, s = phasor(_turns(lags[i], vectors, j))
            real += load16(shares, j) * c
            imag += load16(shares, j) * s
        integrals[i] = complex(total(real), total(imag))


def _padded(rows: Array) -> Array:
    count = rows.shape[-1]
    padded = np.empty((*rows.shape[:-1], count + -count % 16))
    padded[..., :count], padded[..., count:] = rows, 0.0
    return padded


def blocks(count: int, each: int) -> list[slice]:
    """Parts of a range of items, each of which costs so many waves."""
    size = max(16, _BLOCK // max(each, 1))
    if count <= size:
        return [slice(0, size)]
    return [slice(start, start + size) for start in range(0, count, size)]


def plane_waves(vectors: Array, points: Array) -> Array:
    """(M, N), for wave vectors (3, M) and points (N, 3)."""
    positions, rows = _padded(points.T), np.array(vectors.T, order="C")
    waves = np.empty((len(rows), len(points)), complex)
    for part in blocks(*waves.shape):
        _fill_waves(rows[part], positions, np.empty_like(positions), waves[part])
    return waves


def wave_sum(vectors: Array, points: Array, weights: Array, facing: Array, gains: Array) -> Array:
    """Σ_n weights[n]·gains[facing[n]]·wave_n at each vector; gains are real, (kinds, M)."""
    padded = _padded(vectors)
    sums = np.empty((2, padded.shape[1]))
    _sum_waves(padded, points, weights, facing, _padded(gains), sums)
    return np.ascontiguousarray(sums.T).view(complex)[: vectors.shape[1], 0]


def wave_integrals(lags: Array, directions: Array, shares: Array) -> Array:
    """Σ_j shares[j]·exp(j2π·lag·û_j) for each of the lags (K, 3)."""
    integrals, rows = np.empty(len(lags), complex), np.array(lags, order="C")
    directions, shares = _padded(directions), _padded(shares)
    for part in blocks(len(rows), shares.size):
        _integrate_waves(rows[part], directions, shares, integrals[part])
    return integrals
