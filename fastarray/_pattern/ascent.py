"""Newton ascent of many climbers on a surface that the caller evaluates between steps.

A climber has three coordinates, counted in table cells: two on the sphere, and the frequency.
One whose bounds are equal is held, so the same steps serve the inside of a region, an arc of
its edge, and a single direction, each at one frequency or across a band.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._jit import helper, kernel
from fastarray._types import Array

# Off an arc, the direction is that of centre + a·first + b·second. On one, it is
# centre + first·cos(a·turn) + second·sin(a·turn). The frequency is c·ratio_step.
CLIMBER = np.dtype(
    [
        *((name, float, 3) for name in ("centre", "first", "second", "at", "step", "low", "high")),
        *((name, float) for name in ("turn", "load", "radius")),
    ]
)
MOST_PROBES = 13  # in a climber's stencil
SCRATCH = (8, 3)
_PROBE = 0.01  # the finite-difference step: its error is then 1e-5 of a cell
_GROW, _SHRINK = 1.3, 0.5  # of the longest step, after a rise and after a fall
_RETREAT = 0.3  # the share of a failed step that is tried next
_SHORTEST = 1e-4  # a step that changes no load by more than about 1e-5
_SADDLE = 1e-4  # upward curvature, over the load, that is more than noise
_RIDGE_LOSS = 0.02  # a step along a curved ridge lands beside it, so this loss is still taken
_HOPE = 8.0  # a climber may yet rise by this many times what its quadratic predicts
_NEAR_FLOOR = 0.98
_SWEEPS = 4  # of Jacobi's method, which converges quadratically


@helper
def _write_place(one: Any, a: float, b: float, c: float, places: Array, k: int) -> None:
    if one.turn != 0.0:
        a, b = math.cos(a * one.turn), math.sin(a * one.turn)
    x = one.centre[0] + a * one.first[0] + b * one.second[0]
    y = one.centre[1] + a * one.first[1] + b * one.second[1]
    z = one.centre[2] + a * one.first[2] + b * one.second[2]
    scale = 1.0 / math.sqrt(x * x + y * y + z * z)
    places[0, k], places[1, k], places[2, k], places[3, k] = x * scale, y * scale, z * scale, c


@kernel
def set_axes(climbers: Array, density: Array, depth_share: float) -> None:
    """Give each climber two tangents that are one cell long, where |d|² = dᵀ·density·d cells².

    Seen end on, an aperture has no width, but its depth still makes lobes.
    """
    for one in climbers:
        x, y, z = one.centre[0], one.centre[1], one.centre[2]
        sign = math.copysign(1.0, z)
        bend = -1.0 / (sign + z)
        one.first[0], one.first[1], one.first[2] = (
            1.0 + sign * x * x * bend,
            sign * x * y * bend,
            -sign * x,
        )
        one.second[0], one.second[1], one.second[2] = x * y * bend, sign + y * y * bend, -y
        depth, aa, ab, bb = 0.0, 0.0, 0.0, 0.0
        for i in range(3):
            for j in range(3):
                depth += one.centre[i] * density[i, j] * one.centre[j]
                aa += one.first[i] * density[i, j] * one.first[j]
                ab += one.first[i] * density[i, j] * one.second[j]
                bb += one.second[i] * density[i, j] * one.second[j]
        aa, bb = aa + depth_share * math.sqrt(depth), bb + depth_share * math.sqrt(depth)
        for i in range(3):
            one.second[i] = (one.second[i] - ab / aa * one.first[i]) / math.sqrt(bb - ab * ab / aa)
            one.first[i] /= math.sqrt(aa)


@kernel
def place_probes(climbers: Array, live: Array, stencil: bool, places: Array) -> int:
    """Write columns (x, y, z, c): each live climber's next place, and the stencil around it.

    The stencil has a pair of probes along each free coordinate, and along each diagonal of two.
    """
    count = 0
    for index in live:
        one = climbers[index]
        a, b, c = one.at[0] + one.step[0], one.at[1] + one.step[1], one.at[2] + one.step[2]
        _write_place(one, a, b, c, places, count)
        count += 1
        for i in range(3 if stencil else 0):
            for j in range(i + 1):
                if one.low[i] < one.high[i] and one.low[j] < one.high[j]:
                    for h in (_PROBE, -_PROBE):
                        da, db, dc = h * (j == 0), h * (i == 1 or j == 1), h * (i == 2)
                        _write_place(one, a + da, b + db, c + dc, places, count)
                        count += 1
    return count


@helper
def _fit(one: Any, loads: Array, start: int, slope: Array, bend: Array) -> int:
    """The gradient and minus the Hessian from a stencil; return where the next one starts.

    A coordinate that is held, or pushed against its bound, gets neither.
    """
    middle, k = loads[start], start + 1
    for i in range(3):
        slope[i] = 0.0
        for j in range(i + 1):
            bend[i, j] = 0.0
            if one.low[i] < one.high[i] and one.low[j] < one.high[j]:
                bend[i, j] = (2.0 * middle - loads[k] - loads[k + 1]) / _PROBE**2
                slope[i] = (loads[k] - loads[k + 1]) / (2.0 * _PROBE)
                k += 2
    for i in range(3):
        for j in range(i):
            free = one.low[i] < one.high[i] and one.low[j] < one.high[j]
            bend[i, j] = bend[j, i] = 0.5 * (bend[i, j] - bend[i, i] - bend[j, j]) * free
    for i in range(3):
        at = one.at[i] + one.step[i]
        if (slope[i] > 0.0 and at >= one.high[i] - 1e-12) or (
            slope[i] < 0.0 and at <= one.low[i] + 1e-12
        ):
            slope[i] = 0.0
            for j in range(3):
                bend[i, j] = bend[j, i] = 0.0
    return k


@helper
def _diagonalise(matrix: Array, axes: Array) -> None:
    """Jacobi's method: the matrix becomes its eigenvalues, and rows of ``axes`` its vectors."""
    for i in range(3):
        for j in range(3):
            axes[i, j] = 1.0 if i == j else 0.0
    for sweep in range(3 * _SWEEPS):
        p, q = sweep % 3, (sweep + 1) % 3
        if abs(matrix[p, q]) <= 1e-12 * abs(matrix[p, p] - matrix[q, q]):
            continue
        angle = 0.5 * math.atan2(2.0 * matrix[p, q], matrix[p, p] - matrix[q, q])
        c, s = math.cos(angle), math.sin(angle)
        for k in range(3):
            a, b = matrix[p, k], matrix[q, k]
            matrix[p, k], matrix[q, k] = c * a + s * b, c * b - s * a
            a, b = axes[p, k], axes[q, k]
            axes[p, k], axes[q, k] = c * a + s * b, c * b - s * a
        for k in range(3):
            a, b = matrix[k, p], matrix[k, q]
            matrix[k, p], matrix[k, q] = c * a + s * b, c * b - s * a
        matrix[p, q] = matrix[q, p] = 0.0


@helper
def _newton_step(scratch: Array, load: float, radius: float) -> float:
    """Write the step up the fitted quadratic, and return its rise.

    Each principal direction goes by itself, since on a ridge only some of them are curved.
    """
    slope, step, bend, axes = scratch[0], scratch[1], scratch[2:5], scratch[5:8]
    _diagonalise(bend, axes)
    rise = step[0] = step[1] = step[2] = 0.0
    for k in range(3):
        along = axes[k, 0] * slope[0] + axes[k, 1] * slope[1] + axes[k, 2] * slope[2]
        if bend[k, k] < -_SADDLE * load:
            move = math.copysign(radius, along)
        else:
            move = along / max(bend[k, k], abs(along) / radius + 1e-300)
        rise += move * (along - 0.5 * bend[k, k] * move)
        for i in range(3):
            step[i] += move * axes[k, i]
    return rise


@kernel
def ascend(
    climbers: Array, live: Array, loads: Array, floor: float, tolerance: float, scratch: Array
) -> int:
    """Take or shorten each step, given the loads at the probes; return the new live count.

    A climber stops at its summit, or once it has no hope of reaching the floor.
    """
    count, start = 0, 0
    for index in live:
        one, load = climbers[index], loads[start]
        start = _fit(one, loads, start, scratch[0], scratch[2:5])
        rise = _newton_step(scratch, load, one.radius)
        one.radius *= _GROW if load > one.load else _SHRINK
        going = one.radius > _SHORTEST
        if load + min(rise, _RIDGE_LOSS * load) >= one.load:
            one.load = load
            going = going and rise > tolerance * load and load + _HOPE * rise > _NEAR_FLOOR * floor
            for i in range(3):
                one.at[i] += one.step[i]
                one.step[i] = (
                    min(max(one.at[i] + scratch[1, i], one.low[i]), one.high[i]) - one.at[i]
                )
        else:
            for i in range(3):
                one.step[i] *= _RETREAT
        if going:
            live[count] = index
            count += 1
    return count


@kernel
def find_crests(loads: Array, floor: float, ridges: bool, found: Array) -> int:
    """List the flat indices of a table's inner local maxima above the floor; return their count.

    A ridge may hide its summit from the table, so with ``ridges`` every other entry along a
    crest is listed too. If the list overflows, the count exceeds its length.
    """
    count = 0
    for i in range(1, loads.shape[0] - 1):
        for j in range(1, loads.shape[1] - 1):
            load = loads[i, j]
            if load > floor:
                across = load >= loads[i - 1, j] and load >= loads[i + 1, j]
                along = load >= loads[i, j - 1] and load >= loads[i, j + 1]
                crest = (across and j % 2 == 0) or (along and i % 2 == 0)
                if (across and along) or (ridges and crest):
                    if count < found.size:
                        found[count] = i * loads.shape[1] + j
                    count += 1
    return count
