"""Starting points for limits that are not convex: a field's minimum, or even amplitudes.

    minimise  wᴴ·cost·w   subject to   lower ≤ |rows·w| ≤ upper

The alternating direction method of multipliers takes turns between a least-squares fit of w and
a projection of each sample onto its annulus. It proves nothing, and meets the limits only
roughly, but it is free to turn every phase, and it runs many starts in one matrix product.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._types import Array

_STIFFNESS = (3.0, 10.0, 30.0, 100.0, 300.0, 1000.0)  # of the limits over the cost, stage by stage
_STEPS_A_STAGE = 60
_AMPLITUDE_WEIGHT = 0.3  # toward allowed amplitudes, against that of all the samples
_EXCESS_WEIGHT = 10.0  # dB of cost that 1 dB over a limit counts as, in ranking the starts


class Bounds(NamedTuple):
    """lower ≤ |rows·w| ≤ upper, with rows as (components, count, ports)."""

    rows: Array
    lower: Array
    upper: Array

    def judge(self, weights: Array) -> tuple[Array, Array]:
        """For each column: the least field over its minimum, and the worst excess against that."""
        fields, held = np.linalg.norm(self.rows @ weights, axis=0), self.lower > 0.0
        weakest = (fields[held] / self.lower[held, None]).min(axis=0) + 1e-300
        return weakest, (fields / self.upper[:, None]).max(axis=0) / weakest


def joined(*parts: Bounds) -> Bounds:
    rows, lower, upper = zip(*parts, strict=True)
    return Bounds(np.hstack(rows), np.concatenate(lower), np.concatenate(upper))


def between(rows: Array, lower: Array | float, upper: Array | float) -> Bounds:
    zeros = np.zeros(rows.shape[1])
    return Bounds(rows, zeros + lower, zeros + upper)


def _within_range(weights: Array, amplitude_range: float) -> Array:
    """Each column with its magnitudes clipped to a range, placed where that moves them least."""
    sizes = np.abs(weights) + 1e-30
    low = sizes.mean(axis=0) / math.sqrt(amplitude_range)
    for _ in range(2):
        under, over = sizes < low, sizes > low * amplitude_range
        shares = under + amplitude_range * over
        low = ((shares * sizes).sum(axis=0) + 1e-9 * low) / ((shares**2).sum(axis=0) + 1e-9)
    return weights * (np.clip(sizes, low, low * amplitude_range) / sizes).astype(np.float32)


def project(
    cost: Array, bounds: Bounds, starts: Array, amplitude_range: float = math.inf
) -> tuple[Array, Array]:
    """Weights from each column of ``starts``, best first, and their excess over the limits."""
    components, count, ports = bounds.rows.shape
    rows = bounds.rows.reshape(-1, ports).astype(np.complex64)  # enough for a start, and quicker
    back = np.ascontiguousarray(rows.conj().T)
    normal = (back @ rows).astype(complex)
    penalty = _AMPLITUDE_WEIGHT * normal.trace().real / ports * (amplitude_range < math.inf)
    scaled_cost = cost * (normal.trace().real / cost.trace().real)
    lower, upper = (limit.astype(np.float32)[:, None] for limit in bounds[1:])
    weights = starts.astype(np.complex64)
    weights *= lower.max() / np.abs(rows @ weights).max(axis=0)
    duals, own_duals = np.zeros((len(rows), starts.shape[1]), np.complex64), 0.0 * weights
    even, last = weights, _STIFFNESS[0]
    for stiffness in _STIFFNESS:
        matrix = normal + scaled_cost / stiffness + (penalty + 1e-6 * normal[0, 0]) * np.eye(ports)
        inverse = np.linalg.inv(matrix).astype(np.complex64)
        duals, last = duals * (last / stiffness), stiffness
        for _ in range(_STEPS_A_STAGE):
            fields = (rows @ weights + duals).reshape(components, count, -1)
            sizes = np.sqrt((fields.real**2 + fields.imag**2).sum(axis=0)) + 1e-30
            allowed = fields * (np.clip(sizes, lower, upper) / sizes)
            duals = (fields - allowed).reshape(duals.shape)
            wanted = back @ (allowed.reshape(duals.shape) - duals)
            if penalty:
                even = _within_range(weights + own_duals, amplitude_range)
                own_duals += weights - even
                wanted += np.float32(penalty) * (even - own_duals)
            weights = inverse @ wanted
    found = (even if penalty else weights).astype(complex)
    weakest, excess = bounds.judge(found)
    found /= weakest
    power = (found.conj() * (cost @ found)).sum(axis=0).real
    order = np.argsort(np.log(power) + 2.0 * _EXCESS_WEIGHT * np.log(np.maximum(excess, 1.0)))
    return found[:, order], excess[order]


def broad_starts(points: Array, directions: Array, matched: Array, count: int) -> Array:
    """Columns that serve these directions, whose matched weights are the rows of ``matched``.

    A phase that is quadratic in direction gives each part of the array its own part of the
    coverage. The first start has none, and the rest bend more, by turns in each sense.
    """
    offsets = directions - directions.mean(axis=1, keepdims=True)
    along = np.linalg.eigh(offsets @ offsets.T)[1][:, ::-1].T
    spreads = along @ offsets
    reaches = np.abs(spreads).max(axis=1) + 1e-9
    halves = 0.5 * np.ptp(points @ along.T, axis=0)
    chirps = math.pi * (halves / reaches)[:2, None] * spreads[:2] ** 2
    tilts = 2.0 * math.pi * halves[:2, None] * spreads[:2]
    random = np.random.default_rng(0)
    bends = np.linspace(0.0, 1.0, count)[:, None] * np.ones(2)
    bends[2::2, 1] *= -1.0
    shifts = random.uniform(-0.7, 0.7, (count, 2)) * (1.0 - np.abs(bends))
    shifts[0] = 0.0
    return matched.T @ np.exp(1j * (bends @ chirps + shifts @ tilts)).T
