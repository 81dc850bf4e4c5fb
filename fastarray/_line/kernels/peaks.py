"""Minima and sidelobe peaks of the continuous pattern, refined between table entries."""

from __future__ import annotations

import math
from typing import NamedTuple

from fastarray._jit import helper, inlined, shared
from fastarray._lanes import load16, load32, lowest_bit, magnitude, positive_bits
from fastarray._line.kernels.cells import (
    RISES,
    STEPS,
    fit_cell,
    probe,
    rising_bits,
    value_slope_and_bend,
)
from fastarray._line.kernels.limits import TWO_PI, is_flat, largest_weight, span, tightest, weight
from fastarray._line.kernels.pattern import FILLED, MARGIN, last_cell
from fastarray._line.kernels.records import LEFT, RIGHT, Segment
from fastarray._types import Array

# Rows of a peak list: ψ, F there, and |F|·W. The last row is scratch.
WHERE, VALUE, RATIO, _SCRATCH = range(4)
_HEIGHT_TOLERANCE = 1e-9  # relative; far under the back-off at which designs aim
_FLAT_TOP = 1e-4  # a slope this far under its bracket's leaves the height within that tolerance
_NARROWEST_BRACKET = 1e-9  # of a cell
_SUMMIT_STEPS, _NEWTON_STEPS = 40, 12  # both settle in under a third of these
_BISECTIONS = 12  # they place a minimum to 2e-5 of a cell
_AT_START = 1e-3  # of a cell; a turn this near the beam is the beam's own
_STEEP = 0.75  # half of F'' would do; the rest allows for its change across the cell
_ROOT_TWO = 1.42  # rounded up; the most by which |F| exceeds its larger part
_STEADY_GROWTH = 2e-4  # log W may bend this much in a cell, and move a peak's height by 3e-8
_SMOOTH_BEND, _SMOOTH_ERROR = 0.01, 3e-5  # or be this near a parabola, for an error under 1e-8
_EVEN_BENDS = 0.45  # how far F'' may vary around a plain lobe's top; the usual width gives 0.35
_OVERHANG = 0.35  # of a cell; a peak this far into the next is found from this one
_LAST_RISE = 5e-6  # relative; the error of a Newton step that gains less is under 2e-9


class _Growth(NamedTuple):
    """The slope of log W in t: at the start of a cell, over it, and at its end."""

    first: float
    mean: float
    last: float


@helper
def _at(
    poly: Array, is_complex: bool, cell: int, t: float, step: float, segment: Segment, gain: Array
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
    segment: Segment,
    gain: Array,
) -> float:
    """The t between left and right where |F·W| stops rising, by false position."""
    up = _at(poly, is_complex, cell, left, step, segment, gain)[2]
    down = _at(poly, is_complex, cell, right, step, segment, gain)[2]
    if not up > 0.0:
        return left
    if not down < 0.0:
        return right
    t, close = left, _FLAT_TOP * min(up, -down)
    for turn in range(_SUMMIT_STEPS):
        # Bisect now and then: W' is unbounded at the edge of visible space.
        t = left + (right - left) * (0.5 if turn % 3 == 2 else up / (up - down))
        rise = _at(poly, is_complex, cell, t, step, segment, gain)[2]
        if abs(rise) <= close or right - left < _NARROWEST_BRACKET:
            break
        if rise > 0.0:
            left, up = t, rise
        else:
            right, down = t, rise
    return t


@inlined
def _is_steep(table: Array, cell: int, growth: float) -> bool:
    """Whether F·exp(growth·t) surely does not turn in the cell.

    If it did, F would change by under F''/2 + growth·F.
    """
    i = cell + MARGIN
    before, change, after = (
        table[i] - table[i - 1],
        table[i + 1] - table[i],
        table[i + 2] - table[i + 1],
    )
    bend = max(abs(change - before), abs(after - change))
    return bool(abs(change) > _STEEP * bend + abs(growth) * (abs(table[i]) + abs(table[i + 1])))


@shared
def first_minimum(
    real: Array, imag: Array, step: float, start: float, stop: float, poly: Array
) -> float:
    """The first minimum of |F| from ψ = start toward stop; stop if there is none."""
    forward = stop > start
    direction = 1 if forward else -1
    last = last_cell(real)
    cell = min(int(start / step), last)
    fell = False
    while 0 <= cell <= last and (cell + (0 if forward else 1) - stop / step) * direction < 0:
        left, right = real[cell + MARGIN], real[cell + MARGIN + 1]
        falls = (abs(left) - abs(right)) * direction > 0.0 and left * right > 0.0
        if imag.size == 0 and falls and _is_steep(real, cell, 0.0):
            fell = fell or (cell + 0.5 - start / step) * direction > 0.5
        else:
            bits = rising_bits(real, imag, cell, 0.0, poly)
            for count in range(STEPS + 1):
                s = count if forward else STEPS - count
                if ((cell + s / STEPS) * step - start) * direction <= _AT_START * step:
                    continue
                if (bits >> s) & 1 != forward:
                    fell = True
                elif fell:
                    fit_cell(real, imag, cell, poly)
                    left = (s - 1 if forward else s) / STEPS
                    right = left + 1.0 / STEPS
                    for _ in range(_BISECTIONS):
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
def _tall_cells(table: Array, first: int, scale: float) -> tuple[int, int]:
    """Bit i is set if scale·|F| may reach 1 within cell first + i; and if that cell is steep.

    A chord misses a lobe's top by at most an eighth of the second difference; four times
    that is allowed.
    """
    i = first + MARGIN
    before, left = load32(table, i - 1), load32(table, i)
    right, after = load32(table, i + 1), load32(table, i + 2)
    left_bend = magnitude(before - 2.0 * left + right)
    right_bend = magnitude(left - 2.0 * right + after)
    margin, change = 0.25 * scale * (left_bend + right_bend) - 1.0, magnitude(right - left)
    tall = positive_bits(scale * magnitude(left) + margin)
    tall |= positive_bits(scale * magnitude(right) + margin)
    steep = positive_bits(change - _STEEP * left_bend) & positive_bits(change - _STEEP * right_bend)
    return tall, steep


@helper
def _append(peaks: Array, count: int, psi: float, value: float, w: float, threshold: float) -> int:
    if abs(value) * w < threshold:
        return count
    if count < peaks.shape[1]:
        peaks[WHERE, count], peaks[VALUE, count], peaks[RATIO, count] = psi, value, abs(value) * w
    return count + 1


@inlined
def _growth(left: tuple[float, float], right: tuple[float, float], step: float) -> _Growth:
    """From W and dW/dψ at the ends of a cell."""
    mean = 2.0 * (right[0] - left[0]) / (right[0] + left[0])
    return _Growth(step * left[1] / left[0], mean, step * right[1] / right[0])


@inlined
def _is_smooth(growth: _Growth) -> bool:
    error = 0.5 * (growth.first + growth.last) - growth.mean
    return abs(growth.last - growth.first) < _SMOOTH_BEND and abs(error) < _SMOOTH_ERROR


@inlined
def _plain_summit(table: Array, cell: int, growth: _Growth, poly: Array) -> tuple[float, float]:
    """t and F at the top of a lobe that is concave over this cell and the next; else t is NaN.

    Most lobes are so. They have one peak, and one Newton step from a cosine's top places it.
    """
    i = cell + MARGIN
    before, left, right, after = table[i - 1], table[i], table[i + 1], table[i + 2]
    middle = 0.5 * (left + right)
    bend = middle - 0.5 * (before + after)
    bends = 2.0 * load16(table, i - 1) - load16(table, i - 2) - load16(table, i)
    unlike = magnitude(bends - bend) - _EVEN_BENDS * abs(bend)
    if positive_bits(unlike) & 15 or not (bend * middle > 0.0 and left * right > 0.0):
        return math.nan, 0.0
    fit_cell(table, table[:0], cell, poly)
    t = (right - left + growth.mean * middle) / bend
    t = 0.5 + t - t * t * t * (bend / (3.0 * middle))
    change = growth.last - growth.first
    for _ in range(_NEWTON_STEPS):
        if not -_OVERHANG < t < 1.0 + _OVERHANG:
            break
        value, slope, bend = value_slope_and_bend(poly, t)
        rise = value * (slope + (growth.first + change * t) * value)  # of log|F·W|, times F²
        move = rise / (slope * slope - value * (bend + change * value))
        t += move
        if abs(rise * move) <= _LAST_RISE * value * value:
            return t, value + move * (slope + 0.5 * move * bend)
    return math.nan, 0.0


@helper
def _steady_summit(poly: Array, is_complex: bool, s: int, growth: float) -> tuple[float, float]:
    """t and F where |F|·exp(growth·t) stops rising before subdivision s, by Newton's method."""
    right = s / STEPS
    left = max(0.0, right - 1.0 / STEPS)
    up, down = poly[RISES + max(s - 1, 0)], poly[RISES + s]
    t = left + (right - left) * up / (up - down) if s else 0.0
    for _ in range(_NEWTON_STEPS):
        value, rise = probe(poly, is_complex, t, 1.0, growth)
        move = rise / ((up - down) * STEPS) if s else 0.0
        if rise * move <= _HEIGHT_TOLERANCE * value * value:  # what a step could add to |F|²
            break
        t = min(max(t + move, left), right)
    return t, value


@shared
def find_peaks(
    real: Array,
    imag: Array,
    step: float,
    blocks: Array,
    segment: Segment,
    gain: Array,
    lo: float,
    hi: float,
    threshold: float,
    peaks: Array,
    count: int,
) -> int:
    """Append the local maxima of |F|·W on [lo, hi] that reach the threshold; return the count.

    An end counts as a maximum when the pattern rises toward it. Cells that lack FILLED
    blocks are passed over. If the list overflows, the count exceeds its length.
    """
    poly, is_complex, flat = peaks[_SCRATCH], imag.size > 0, is_flat(segment, gain)
    first, last = min(int(lo / step), last_cell(real)), min(int(hi / step), last_cell(real))
    previous, rising, done = first - 1, True, first - 1
    growth, weighed, w_right = _Growth(0.0, 0.0, 0.0), -1, (0.0, 0.0)
    per_threshold = (_ROOT_TWO if is_complex else 1.0) / threshold
    for base in range(first, last + 1, 32):
        if blocks[base >> 5] != FILLED and blocks[min((base >> 5) + 1, blocks.size - 1)] != FILLED:
            continue
        tall = (1 << min(32, last + 1 - base)) - 1
        if threshold > 0.0:
            scale = segment.scale
            if not flat:
                start, stop = max(lo, base * step), min(hi, (base + 32) * step)
                scale = largest_weight(segment, gain, start, stop)
            scale *= per_threshold
            bits, steep = _tall_cells(real, base, scale)
            if is_complex:
                bits |= _tall_cells(imag, base, scale)[0]
            elif flat:
                ends = (base == first) | (1 << min(32, last - base))
                bits &= ~steep | ends
            tall &= bits
        while tall:
            cell = base + lowest_bit(tall)
            tall &= tall - 1
            unfilled = blocks[(cell + 1) >> 5] != FILLED or blocks[(cell + 16) >> 5] != FILLED
            if unfilled or cell <= done:
                continue
            if not flat:
                w_left = w_right if weighed == cell else weight(segment, gain, cell * step)
                weighed, w_right = cell + 1, weight(segment, gain, (cell + 1) * step)
                growth = _growth(w_left, w_right, step)
            smooth = first < cell < last and _is_smooth(growth)
            if smooth and not is_complex:
                if _is_steep(real, cell, max(abs(growth.first), abs(growth.last))):
                    continue
                plain = previous < cell - 1 and cell + 1 < last
                if plain and not flat:
                    beyond = weight(segment, gain, (cell + 2) * step)
                    plain = _is_smooth(_growth(w_right, beyond, step))
                t, value = _plain_summit(real, cell, growth, poly) if plain else (math.nan, 0.0)
                if t >= 0.0:
                    w = segment.scale if flat else weight(segment, gain, (cell + t) * step)[0]
                    count = _append(peaks, count, (cell + t) * step, value, w, threshold)
                    done = cell + 1
                    continue
            rising = rising and previous == cell - 1
            previous = cell
            bend = abs(growth.first - growth.mean) + abs(growth.last - growth.mean)
            if smooth and bend < _STEADY_GROWTH:  # all subdivisions at once
                bits = rising_bits(real, imag, cell, growth.mean, poly)
                tops = (2 * bits + rising) & ~bits & 0xFFFF
                rising = bits >> STEPS == 1
                if tops:
                    fit_cell(real, imag, cell, poly)
                while tops:
                    t, value = _steady_summit(poly, is_complex, lowest_bit(tops), growth.mean)
                    psi = (cell + t) * step
                    w = segment.scale if flat else weight(segment, gain, psi)[0]
                    count = _append(peaks, count, psi, value, w, threshold)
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
                    count = _append(peaks, count, psi, value, w, threshold)
    return count


@shared
def find_sidelobes(
    table: Array,
    step: float,
    blocks: Array,
    segments: Array,
    gain: Array,
    conjugate_symmetric: bool,
    widest: float,
    threshold: float,
    edges: Array,
    peaks: Array,
) -> int:
    """List the sidelobe peaks of a real pattern that reach the threshold; return their count.

    The main lobe ends at its first minimum, or at ``widest`` if that comes first; its widths
    are written to ``edges``. A peak is listed under the tightest segment that covers it.
    """
    none, poly, left = table[:0], peaks[_SCRATCH], 0.0
    right = first_minimum(table, none, step, 0.0, widest, poly)
    if conjugate_symmetric:
        left = TWO_PI - first_minimum(table, none, step, TWO_PI, TWO_PI - widest, poly)
    edges[RIGHT], edges[LEFT], count = right, left, 0
    for k in range(segments.size):
        lo, hi = span(segments[k], right, left)
        if lo > hi:
            continue
        found = find_peaks(
            table, none, step, blocks, segments[k], gain, lo, hi, threshold, peaks, count
        )
        if segments.size == 1 or found > peaks.shape[1]:
            return found
        for j in range(count, found):
            psi, value, ratio = peaks[WHERE, j], peaks[VALUE, j], peaks[RATIO, j]
            w = tightest(segments, gain, right, left, psi)
            if abs(value) * w <= ratio * (1.0 + _HEIGHT_TOLERANCE):
                peaks[WHERE, count], peaks[VALUE, count], peaks[RATIO, count] = psi, value, ratio
                count += 1
    return count
