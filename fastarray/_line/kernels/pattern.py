"""Array factors of a uniform line.

With conjugate-symmetric weights the pattern is real:

    F(ψ) = Σ_p w_p·exp(j·(p - (n-1)/2)·ψ) = Σ_k a_k·cos(c_k·ψ) + b_k·sin(c_k·ψ),

where k counts outward from the centre and c_k = k for odd n, k + ½ for even n.
A ``series`` holds a in row 0 and, unless the pattern is even, b in row 1.

A ``table`` holds F on a uniform grid: entry i is F((i - MARGIN)·step). It is filled in
blocks of 32 entries.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numba.core import cgutils, types
from numba.extending import intrinsic

from fastarray._jit import helper, inlined, kernel, shared
from fastarray._lanes import fill32, load32, reverse, store
from fastarray._types import Array

MARGIN = 8  # entries before ψ = 0 and after the last cell, for the interpolation stencil
SKIP, WANTED, FILLED = 0.0, 1.0, 2.0  # the state of a block
TABLE_SCRATCH = 64  # entries after the last block
_CAREFUL_SINE = 1e-4  # times n; under this sin(ψ/2), Clenshaw's rounding would pass 1e-12
_RESEED = 64  # steps of a rotation, after which its rounding is wiped by a fresh angle
_PARTS = 16  # of the period, which share their sums; 8 or 32 is slower up to n=2048
_COSINES = np.cos(np.arange(2 * _PARTS) * math.pi / _PARTS)
_SINES = np.sin(np.arange(2 * _PARTS) * math.pi / _PARTS)
_SUMS_SIZE = 4 * 32 * _PARTS  # doubles: real and imaginary sums of the cosines and of the sines
_WHOLE_COST = 450  # of turning and combining a block's sums, in terms of a series
_MOST_WHOLE_TERMS = 4096  # up to which plain Clenshaw sums in 16ψ round to under 1e-12
ENTRIES_PER_LOBE = 8
_VISIBLE_ENTRIES = 64  # at least, however small a part of the period a short line sees
_MOST_EXTRA_ENTRIES = 4096
_NARROW_LOBE_LEVEL, _NARROW_LOBE_ENTRIES = 9e-4, 2048


@helper
def table_size(n: int, level: float, spacing: float) -> int:
    """Table entries to a period.

    A lobe too narrow for 8 entries a lobe to resolve stays under -80 dB. It takes the steep
    skirt of a short array's main lobe to make one, so deep levels get more entries. So do
    closely spaced lines, whose superdirective lobes all crowd into the visible part.
    """
    crowded = min(int(_VISIBLE_ENTRIES / min(2.0 * spacing, 1.0)), _MOST_EXTRA_ENTRIES)
    narrow = _NARROW_LOBE_ENTRIES if level < _NARROW_LOBE_LEVEL else 0
    part = (max(ENTRIES_PER_LOBE * n, max(crowded, narrow)) + _PARTS - 1) // _PARTS
    return _PARTS * (part if part % 64 else part - 1)  # or its middle would take a block of its own


@helper
def block_count(size: int, conjugate_symmetric: bool) -> int:
    """The blocks of a table of this size; an even pattern needs half a period."""
    return ((size if conjugate_symmetric else size // 2) + 2 * MARGIN) // 32 + 1


@helper
def last_cell(table: Array) -> int:
    return table.size - TABLE_SCRATCH - 2 * MARGIN - 1


@inlined
def _clenshaw(terms: Array, first: int, stride: int, u: Any, sine: Any) -> tuple[Any, Any]:
    """Σ terms[first + stride·m]·exp(jmψ), given u = -4·sin²(ψ/2) and sin ψ."""
    b, d, twice_cosine = fill32(0.0), fill32(0.0), u + 2.0
    for k in range(terms.size - 1 - (terms.size - 1 - first) % stride, first, -stride):
        b, d = twice_cosine * b + (terms[k] - d), b
    return b - d + terms[first] + 0.5 * u * b, b * sine


@inlined
def _power_series(terms: Array, u: Any, sine: Any, careful: bool) -> tuple[Any, Any]:
    """Σ terms[k]·exp(jkψ).

    Clenshaw's recurrence is the quicker, but it rounds ψ to about 1e-16/ψ. Near ψ = 0,
    Reinsch's careful form carries the differences d instead.
    """
    if not careful:
        return _clenshaw(terms, 0, 1, u, sine)
    b, d = fill32(0.0), fill32(0.0)
    for k in range(terms.size - 1, 0, -1):
        d = u * b + (d + terms[k])
        b += d
    return d + terms[0] + 0.5 * u * b, b * sine


@inlined
def _product(a: tuple[Any, Any], b: tuple[Any, Any]) -> tuple[Any, Any]:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


def _stack_array(_: Any) -> Any:
    kind = types.Array(types.float64, 1, "C")

    def build(context: Any, builder: Any, sig: Any, args: Any) -> Any:
        data = cgutils.alloca_once(builder, context.get_value_type(kind.dtype), _SUMS_SIZE)
        data.align = 64  # a cache line
        array = context.make_array(kind)(context, builder)
        size, width = (context.get_constant(types.intp, value) for value in (_SUMS_SIZE, 8))
        context.populate_array(
            array, data=data, shape=[size], strides=[width], itemsize=width, meminfo=None
        )
        return array._getvalue()

    return kind(), build


_room_for_sums: Any = intrinsic(_stack_array)


@inlined
def _sample_parts(
    n: int, series: Array, half_turn: Any, first: int, part: int, table: Array
) -> None:
    """Fill 32 entries from ``first`` on, to each side of every multiple θ of 2π/16.

    The terms of each order q modulo 16 are a series in 16ψ, which repeats in every part of the
    period. So 16 sums a sixteenth as long give F(θ ± ψ) for all θ. ``half_turn`` is exp(jψ/2).
    """
    sums, rows = _room_for_sums(), series.shape[0]
    turn = _product(half_turn, half_turn)
    c, s = turn
    for _ in range(3):
        c, s = _product((c, s), (c, s))
    u, sine = -4.0 * s * s, 2.0 * s * c
    phase = (fill32(1.0), fill32(0.0)) if n % 2 else half_turn
    for q in range(_PARTS):
        for row in range(rows):
            real, imag = _product(_clenshaw(series[row], q, _PARTS, u, sine), phase)
            store(sums, 64 * (rows * q + row), real)
            store(sums, 64 * (rows * q + row) + 32, imag)
        phase = _product(phase, turn)
    for k in range(rows * _PARTS // 2 + 1):
        even, odd = fill32(0.0), fill32(0.0)  # in ψ
        for q in range(_PARTS):
            angle, at = k * (2 * q + 1 - n % 2) & (2 * _PARTS - 1), 64 * rows * q
            even += _COSINES[angle] * load32(sums, at)
            odd -= _SINES[angle] * load32(sums, at + 32)
            if rows == 2:
                even += _SINES[angle] * load32(sums, at + 64)
                odd += _COSINES[angle] * load32(sums, at + 96)
        middle = MARGIN + k * part
        if middle + first < table.size - TABLE_SCRATCH:
            store(table, middle + first, even + odd)
        if k:
            store(table, middle - first - 31, reverse(even - odd))


@shared
def sample_pattern(n: int, series: Array, step: float, blocks: Array, table: Array) -> None:
    """Fill the WANTED blocks of the table, or all of it where that is quicker."""
    spare, c, s = table.size - TABLE_SCRATCH, 1.0, 0.0
    turn = math.cos(0.5 * step), math.sin(0.5 * step)
    for i in range(32):
        table[spare + i], table[spare + 32 + i] = c, s
        c, s = c * turn[0] - s * turn[1], s * turn[0] + c * turn[1]
    offsets = load32(table, spare), load32(table, spare + 32)
    size, terms, wanted = int(2.0 * math.pi / step + 0.5), series.shape[1], 0
    for block in range(blocks.size):
        wanted += blocks[block] == WANTED
    part, shared_blocks = size // _PARTS, size // (64 * _PARTS) + 1
    whole = size % _PARTS == 0 and part >= 32 and _PARTS <= terms <= _MOST_WHOLE_TERMS
    whole &= wanted * terms > shared_blocks * (terms + _WHOLE_COST)
    for block in range(shared_blocks if whole else blocks.size):
        if not (whole or blocks[block] == WANTED):
            continue
        blocks[block] = FILLED
        half = 0.5 * step * (32 * block - (0 if whole else MARGIN))
        c, s = math.cos(half), math.sin(half)
        half_c, half_s = c * offsets[0] - s * offsets[1], s * offsets[0] + c * offsets[1]
        if whole:
            _sample_parts(n, series, (half_c, half_s), 32 * block, part, table)
            continue
        careful = abs(s) < _CAREFUL_SINE * n + 16.0 * step
        u, sine = -4.0 * half_s * half_s, 2.0 * half_s * half_c
        real, imag = _power_series(series[0], u, sine, careful)
        if series.shape[0] == 2:
            odd_real, odd_imag = _power_series(series[1], u, sine, careful)
            real, imag = real + odd_imag, imag - odd_real
        store(table, 32 * block, real if n % 2 else real * half_c - imag * half_s)
    if whole:
        for block in range(blocks.size):
            blocks[block] = FILLED
        for i in range(MARGIN):
            periodic = table[size + i] * (2 * (n % 2) - 1) if series.shape[0] == 2 else 0.0
            table[i] = periodic if series.shape[0] == 2 else table[2 * MARGIN - i]


@kernel
def steering_rows(n: int, points: Array, slopes: bool, rows: Array) -> None:
    """rows[j] = ∂F(ψ_j)/∂(a, b), or the same for F' when ``slopes`` is set.

    Since F' = 0 at a sidelobe's peak, the row there is also the Jacobian of the peak's
    height (the envelope theorem). ``rows`` has ⌈n/2⌉ columns for a alone, n for a and b:
    odd n has no b_0.
    """
    count, odd = (n + 1) // 2, n % 2
    first = 0.0 if odd else 0.5
    for j in range(points.size):
        psi = points[j]
        turn_c, turn_s = math.cos(psi), math.sin(psi)
        c, s = 1.0, 0.0
        for k in range(count):
            order = k + first
            if k % _RESEED == 0:
                c, s = math.cos(order * psi), math.sin(order * psi)
            rows[j, k] = -order * s if slopes else c
            if rows.shape[1] > count and k >= odd:
                rows[j, count + k - odd] = order * c if slopes else s
            c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s


@shared
def unfold(n: int, series: Array, weights: Array) -> tuple[float, float]:
    """Write the weights of a series as rows (real, imaginary); return Σ|w|² and max |w|."""
    count, norm, largest = (n + 1) // 2, 0.0, 0.0
    for k in range(count):
        real = 0.5 * series[0, k]
        imag = -0.5 * series[1, k] if series.shape[0] == 2 else 0.0
        upper, lower = n // 2 + k, count - 1 - k
        if upper == lower:
            real, imag = 2.0 * real, 0.0
        weights[0, upper], weights[1, upper] = real, imag
        weights[0, lower], weights[1, lower] = real, -imag
        square = real * real + imag * imag
        norm += square if upper == lower else 2.0 * square
        largest = max(largest, square)
    return norm, math.sqrt(largest)
