"""A dual active-set method (Goldfarb and Idnani) for the shortest y with rows·y ≤ limits.

It adds one row at a time and its cost only rises, so it cannot cycle, and it proves
infeasibility. It keeps the active rows as L·Z, with Z orthonormal and L lower triangular,
which does not square their condition number as the dual system does.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._lanes import dot, load16, store
from fastarray._types import Array

SOLVED, UNFINISHED, INFEASIBLE = range(3)
# Rows of ``duals``, whose columns follow the active rows.
MULTIPLIER, _SHARE, _SHIFT = range(3)
_CANCELLED = 0.1  # a projection that leaves less of a row's squared length has lost orthogonality
_DEPENDENT = 1e-22  # a remainder with less of it is rounding error
_STILL_WORST = 0.3  # a violation that has shrunk to less than this share waits its turn again
_REPEATED = 1e-9  # a dependent equality that misses by less repeats the others


@helper
def _inner(a: Array, b: Array) -> float:
    return dot(a, b, a.size)


@helper
def _add(target: Array, scale: float, source: Array) -> None:
    for i in range(0, target.size, 16):
        store(target, i, load16(target, i) + scale * load16(source, i))


@helper
def _release(basis: Array, lower: Array, duals: Array, active: Array, count: int, k: int) -> None:
    """Remove active row k; Givens rotations restore the triangle.

    The entering row's shares turn with the basis, and the vector that leaves the basis joins
    its remainder, so the row need not be projected again.
    """
    share = duals[_SHARE]
    for i in range(k, count - 1):
        active[i], duals[MULTIPLIER, i] = active[i + 1], duals[MULTIPLIER, i + 1]
        for j in range(i + 2):
            lower[i, j] = lower[i + 1, j]
    for i in range(k, count - 1):
        length = math.sqrt(lower[i, i] ** 2 + lower[i, i + 1] ** 2)
        c, s = lower[i, i] / length, lower[i, i + 1] / length
        for j in range(i, count - 1):
            a, b = lower[j, i], lower[j, i + 1]
            lower[j, i], lower[j, i + 1] = c * a + s * b, c * b - s * a
        for j in range(0, basis.shape[1], 16):
            a, b = load16(basis[i], j), load16(basis[i + 1], j)
            store(basis[i], j, c * a + s * b)
            store(basis[i + 1], j, c * b - s * a)
        share[i], share[i + 1] = c * share[i] + s * share[i + 1], c * share[i + 1] - s * share[i]
    rest = basis[count - 1]
    for j in range(0, rest.size, 16):
        store(rest, j, share[count - 1] * load16(rest, j) + load16(basis[count], j))


@helper
def _project(row: Array, basis: Array, duals: Array, count: int) -> None:
    """Split row into Σ share_i·basis[i] and a remainder, left in basis[count]."""
    rest, share = basis[count], duals[_SHARE]
    for i in range(0, row.size, 16):
        store(rest, i, load16(row, i))
    for i in range(count):
        share[i] = 0.0
    length = _inner(rest, rest)
    for _ in range(2):  # a second pass restores orthogonality after cancellation
        for i in range(count):
            part = _inner(basis[i], rest)
            share[i] += part
            _add(rest, -part, basis[i])
        before, length = length, _inner(rest, rest)
        if length > _CANCELLED * before:
            break


@helper
def _find_shifts(lower: Array, duals: Array, count: int) -> None:
    """Write Σ share_i·basis[i] as Σ shift_i·(active row i)."""
    share, shift = duals[_SHARE], duals[_SHIFT]
    for i in range(count):
        shift[i] = share[i]
    for i in range(count - 1, -1, -1):
        shift[i] /= lower[i, i]
        for j in range(i):
            shift[j] -= shift[i] * lower[i, j]


@kernel
def active_set_steps(
    rows: Array,
    limits: Array,
    equalities: int,
    tolerance: float,
    ceiling: float,
    budget: int,
    y: Array,
    basis: Array,
    lower: Array,
    duals: Array,
    active: Array,
    count: int,
    excess: Array,
) -> tuple[int, int]:
    """Add at most ``budget`` violated rows; return the status and the active count.

    The first ``equalities`` rows must hold exactly. Rows are zero-padded to a multiple
    of 16. The state (y, basis, lower, duals, active) carries over between calls, with
    y = -Σ multiplier_i·rows[active[i]]. A cost above ``ceiling`` counts as infeasible.
    """
    pending = 0 if count == 0 else equalities
    fresh = False
    for j in range(rows.shape[0]):
        excess[j] = 0.0
    while budget > 0:
        new = pending
        if pending < equalities:
            pending += 1
        else:
            # Work through one list of violations before paying for the next.
            new = rows.shape[0] - 1
            for j in range(equalities, rows.shape[0]):
                if excess[j] > excess[new]:
                    new = j
            if excess[new] <= tolerance:
                if fresh:
                    return SOLVED, count
                for j in range(equalities, rows.shape[0]):
                    excess[j] = _inner(rows[j], y) - limits[j]
                for i in range(count):
                    excess[active[i]] = 0.0
                fresh = True
                continue
            budget -= 1
        fresh = False
        row, multiplier, free = rows[new], 0.0, new < equalities
        gap, listed = _inner(row, y) - limits[new], excess[new]
        excess[new] = 0.0
        if not free and gap <= max(tolerance, _STILL_WORST * listed):
            excess[new] = gap
            budget += 1
            continue
        _project(row, basis, duals, count)
        while True:
            _find_shifts(lower, duals, count)
            length = _inner(basis[count], basis[count])
            dependent = length <= _DEPENDENT * _inner(row, row) or count == basis.shape[0] - 1
            if dependent and free and abs(gap) <= _REPEATED:
                break
            move, blocker = math.inf if dependent else gap / length, -1
            for i in range(count):
                shift = duals[_SHIFT, i]
                if active[i] >= equalities and shift > 0.0 and duals[MULTIPLIER, i] < move * shift:
                    move, blocker = duals[MULTIPLIER, i] / shift, i
            if move == math.inf:
                return INFEASIBLE, count
            for i in range(count):
                duals[MULTIPLIER, i] -= move * duals[_SHIFT, i]
            multiplier += move
            if not dependent:
                _add(y, -move, basis[count])
                gap -= move * length
            if blocker >= 0:
                _release(basis, lower, duals, active, count, blocker)
                count -= 1
                continue
            for i in range(count):
                lower[count, i] = duals[_SHARE, i]
            lower[count, count] = math.sqrt(length)
            for i in range(basis.shape[1]):
                basis[count, i] /= lower[count, count]
            active[count], duals[MULTIPLIER, count] = new, multiplier
            count += 1
            break
        if not _inner(y, y) <= ceiling:
            return INFEASIBLE, count
    return UNFINISHED, count
