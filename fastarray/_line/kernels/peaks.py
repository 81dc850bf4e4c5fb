"""Minima and sidelobe peaks of the continuous pattern, refined between table entries."""

from __future__ import annotations

import math

from fastarray._jit import helper, inlined, kernel
from fastarray._lanes import load32, lowest_bit, magnitude, positive_bits
from fastarray._line.kernels.cells import (
    CAP_HI,
    CAP_LO,
    HI,
    LO,
    RISES,
    SCALE,
    STEPS,
    fit_cell,
    is_flat,
    probe,
    rising_bits,
    weight,
)
from fastarray._line.kernels.pattern import FILLED, MARGIN
from fastarray._types import Array

# Rows of a peak list: ψ, F there, and |F|·W. The last row is scratch.
WHERE, VALUE, RATIO, _SCRATCH = range(4)
TWO_PI = 2.0 * math.pi


@helper
def _at(
    poly: Array, is_complex: bool, cell: int, t: float, step: float, segment: Array, gain: Array
) -> tuple[float, float, float]:
    """F, W and the sign of d|F·W|/dψ at t in a fitted cell."""
    w, w_slope = weight(segment, gain, (cell + t) * step)
    value, rise = probe(poly, is_complex, t, w, w_slope * step)
    return value, w, rise


@helper
def _summit(
    poly: Array,
    is_complex: bool,
    cell: int,
    left: float,
    right: float,
    step: float,
    segment: Array,
    gain: Array,
) -> float:
    """The t between left and right where |F·W| stops rising, by false position."""
    up = _at(poly, is_complex, cell, left, step, segment, gain)[2]
    down = _at(poly, is_complex, cell, right, step, segment, gain)[2]
    if not up > 0.0:
        return left
    if not down < 0.0:
        return right
    t, close = left, 1e-4 * min(up, -down)
    for turn in range(40):
        # Bisect now and then: W' is unbounded at the edge of visible space.
        t = left + (right - left) * (0.5 if turn % 3 == 2 else up / (up - down))
        rise = _at(poly, is_complex, cell, t, step, segment, gain)[2]
        if abs(rise) <= close or right - left < 1e-9:
            break
        if rise > 0.0:
            left, up = t, rise
        else:
            right, down = t, rise
    return t


@inlined
def _is_steep(table: Array, cell: int) -> bool:
    """Whether F surely does not turn in the cell; if it did, it would change by under F''/2."""
    i = cell + MARGIN
    before, change, after = (
        table[i] - table[i - 1],
        table[i + 1] - table[i],
        table[i + 2] - table[i + 1],
    )
    return bool(abs(change) > 0.75 * max(abs(change - before), abs(after - change)))


@kernel
def first_minimum(
    real: Array, imag: Array, step: float, start: float, stop: float, poly: Array
) -> float:
    """The first minimum of |F| from ψ = start toward stop; stop if there is none."""
    forward = stop > start
    direction = 1 if forward else -1
    last_cell = (real.size - 64) - 2 * MARGIN - 1
    cell = min(int(start / step), last_cell)
    fell = False
    while 0 <= cell <= last_cell and (cell + (0 if forward else 1) - stop / step) * direction < 0:
        left, right = real[cell + MARGIN], real[cell + MARGIN + 1]
        falls = (abs(left) - abs(right)) * direction > 0.0 and left * right > 0.0
        if imag.size == 0 and falls and _is_steep(real, cell):
            fell = fell or (cell + 0.5 - start / step) * direction > 0.5
        else:
            bits = rising_bits(real, imag, cell, poly)
            for count in range(STEPS + 1):
                s = count if forward else STEPS - count
                if ((cell + s / STEPS) * step - start) * direction <= 1e-3 * step:
                    continue
                if (bits >> s) & 1 != forward:
                    fell = True
                elif fell:
                    fit_cell(real, imag, cell, poly)
                    left = (s - 1 if forward else s) / STEPS
                    right = left + 1.0 / STEPS
                    for _ in range(12):
                        t = 0.5 * (left + right)
                        if probe(poly, imag.size > 0, t, 1.0, 0.0)[1] > 0.0:
                            right = t
                        else:
                            left = t
                    # The far end of the bracket, so that the lobe beyond is seen rising.
                    psi = (cell + (right if forward else left)) * step
                    return min(psi, stop) if forward else max(psi, stop)
        cell += direction
    return stop


@helper
def _tall_cells(table: Array, first: int, scale: float) -> int:
    """Bit i is set if scale·|F| may reach 1 within cell first + i.

    A chord misses a lobe's top by at most an eighth of the second difference; four times
    that is allowed.
    """
    i = first + MARGIN
    before, left = load32(table, i - 1), load32(table, i)
    right, after = load32(table, i + 1), load32(table, i + 2)
    bend = magnitude(before - 2.0 * left + right) + magnitude(left - 2.0 * right + after)
    slack = 0.25 * scale * bend - 1.0
    bits: int = positive_bits(scale * magnitude(left) + slack)
    bits |= positive_bits(scale * magnitude(right) + slack)
    return bits


@helper
def _candidate_cells(
    real: Array, imag: Array, first: int, step: float, segment: Array, gain: Array, floor: float
) -> int:
    """Bit i is set if |F|·W may reach the floor within cell first + i."""
    if floor <= 0.0:
        return -1
    w = segment[SCALE]
    if not is_flat(segment, gain):
        w = 0.0
        for i in range(0, 33, 2):
            psi = min(max((first + i) * step, segment[LO]), segment[HI])
            here, slope = weight(segment, gain, psi)
            w = max(w, here + 2.0 * abs(slope) * step)
    if imag.size == 0:
        return _tall_cells(real, first, w / floor)
    return _tall_cells(real, first, 1.42 * w / floor) | _tall_cells(imag, first, 1.42 * w / floor)


@helper
def _append(peaks: Array, count: int, psi: float, value: float, w: float, floor: float) -> int:
    if abs(value) * w < floor:
        return count
    if count < peaks.shape[1]:
        peaks[WHERE, count], peaks[VALUE, count], peaks[RATIO, count] = psi, value, abs(value) * w
    return count + 1


@helper
def _plain_summit(poly: Array, is_complex: bool, s: int) -> tuple[float, float]:
    """t and F at the top of |F|, which stops rising at subdivision s, by Newton's method."""
    right = s / STEPS
    left = max(0.0, right - 1.0 / STEPS)
    up, down = poly[RISES + max(s - 1, 0)], poly[RISES + s]
    t = left + (right - left) * up / (up - down) if s else 0.0
    for _ in range(12):
        value, rise = probe(poly, is_complex, t, 1.0, 0.0)
        move = rise / ((up - down) * STEPS) if s else 0.0
        if rise * move <= 1e-9 * value * value:  # what a step could still add to |F|²
            break
        t = min(max(t + move, left), right)
    return t, value


@kernel
def find_peaks(
    real: Array,
    imag: Array,
    step: float,
    blocks: Array,
    segment: Array,
    gain: Array,
    lo: float,
    hi: float,
    floor: float,
    peaks: Array,
    count: int,
) -> int:
    """Append the local maxima of |F|·W on [lo, hi] that reach the floor; return the count.

    An end counts as a maximum when the pattern rises toward it. Cells that lack FILLED
    blocks are passed over. If the list overflows, the count exceeds its length.
    """
    poly, is_complex, flat = peaks[_SCRATCH], imag.size > 0, is_flat(segment, gain)
    last_cell = (real.size - 64) - 2 * MARGIN - 1
    first, last = min(int(lo / step), last_cell), min(int(hi / step), last_cell)
    previous, rising = first - 1, True
    for base in range(first, last + 1, 32):
        if blocks[base // 32] != FILLED and blocks[min(base // 32 + 1, blocks.size - 1)] != FILLED:
            continue
        tall = _candidate_cells(real, imag, base, step, segment, gain, floor)
        tall &= (1 << min(32, last + 1 - base)) - 1
        while tall:
            cell = base + lowest_bit(tall)
            tall &= tall - 1
            if blocks[(cell + 1) // 32] != FILLED or blocks[(cell + 16) // 32] != FILLED:
                continue
            inside = flat and first < cell < last
            if inside and not is_complex and _is_steep(real, cell):
                continue
            rising = rising and previous == cell - 1
            previous = cell
            if inside:
                bits = rising_bits(real, imag, cell, poly)
                tops = (2 * bits + rising) & ~bits & 0xFFFF
                rising = bits >> STEPS == 1
                if tops:
                    fit_cell(real, imag, cell, poly)
                while tops:
                    t, value = _plain_summit(poly, is_complex, lowest_bit(tops))
                    count = _append(peaks, count, (cell + t) * step, value, segment[SCALE], floor)
                    tops &= tops - 1
                continue
            fit_cell(real, imag, cell, poly)
            start = lo / step - cell if cell == first else 0.0
            stride = ((hi / step - cell if cell == last else 1.0) - start) / STEPS
            for s in range(STEPS + 2 if cell == last else STEPS + 1):
                t, was_rising = start + stride * min(s, STEPS), rising
                rising = s <= STEPS and _at(poly, is_complex, cell, t, step, segment, gain)[2] > 0.0
                if was_rising and not rising:
                    if 0 < s <= STEPS:
                        t = _summit(poly, is_complex, cell, t - stride, t, step, segment, gain)
                    value, w, _ = _at(poly, is_complex, cell, t, step, segment, gain)
                    psi = hi if s > STEPS else lo if cell == first and s == 0 else (cell + t) * step
                    count = _append(peaks, count, psi, value, w, floor)
    return count


@helper
def span(segment: Array, edges: Array) -> tuple[float, float]:
    """What is left of a segment beside a main lobe of the given (right, left) widths."""
    lo = max(segment[LO], min(segment[CAP_LO], edges[0]))
    return lo, min(segment[HI], TWO_PI - min(segment[CAP_HI], edges[1]))


@helper
def tightest(segments: Array, gain: Array, edges: Array, psi: float) -> float:
    """The largest W that any segment sets at ψ; 0 where none does."""
    largest = 0.0
    for k in range(segments.shape[0]):
        lo, hi = span(segments[k], edges)
        if lo <= psi <= hi:
            largest = max(largest, weight(segments[k], gain, psi)[0])
    return largest


@kernel
def find_sidelobes(
    table: Array,
    step: float,
    blocks: Array,
    segments: Array,
    gain: Array,
    two_sided: bool,
    reach: float,
    floor: float,
    edges: Array,
    peaks: Array,
) -> int:
    """List the sidelobe peaks of a real pattern that reach the floor; return their count.

    The main lobe ends at its first minimum, or at ``reach`` if that comes first; its
    (right, left) widths are written to ``edges``. A peak is listed under the tightest
    segment that covers it.
    """
    none, poly = table[:0], peaks[_SCRATCH]
    edges[0] = first_minimum(table, none, step, 0.0, reach, poly)
    edges[1] = 0.0
    if two_sided:
        edges[1] = TWO_PI - first_minimum(table, none, step, TWO_PI, TWO_PI - reach, poly)
    count = 0
    for k in range(segments.shape[0]):
        lo, hi = span(segments[k], edges)
        if lo > hi:
            continue
        found = find_peaks(
            table, none, step, blocks, segments[k], gain, lo, hi, floor, peaks, count
        )
        if segments.shape[0] == 1 or found > peaks.shape[1]:
            return found
        for j in range(count, found):
            psi, value, ratio = peaks[WHERE, j], peaks[VALUE, j], peaks[RATIO, j]
            if abs(value) * tightest(segments, gain, edges, psi) <= ratio * (1.0 + 1e-9):
                peaks[WHERE, count], peaks[VALUE, count], peaks[RATIO, count] = psi, value, ratio
                count += 1
    return count


@kernel
def limits_at(segments: Array, gain: Array, edges: Array, points: Array) -> None:
    """Replace each ψ in ``points`` by the tightest W there."""
    for j in range(points.size):
        points[j] = tightest(segments, gain, edges, points[j])
