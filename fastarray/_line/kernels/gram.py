"""The Toeplitz Gram matrix of a uniform line, held as its lags t_k = T[p, p + k].

Complex vectors are rows (real, imaginary), with 2·PAD spare entries at their ends.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, shared
from fastarray._lanes import PAD, dot, fill16, fill32, load16, load32, reverse, store, total
from fastarray._types import Array

LARGEST_INVERSE = 1e11  # beyond it, rounding in the Gram matrix shows in the sixth digit


@shared
def phase_ramp(n: int, origin: float, step: float, rows: Array) -> None:
    """Write exp(j·(k - origin)·step) for k < n.

    Values come from angle addition between 16 stored offsets and one fresh angle for each
    block, so rounding does not build up along the line.
    """
    for k in range(16):
        rows[0, k], rows[1, k] = math.cos(step * k), math.sin(step * k)
    offset_c, offset_s = load16(rows[0], 0), load16(rows[1], 0)
    for k in range(0, n, 16):
        c, s = math.cos(step * (k - origin)), math.sin(step * (k - origin))
        store(rows[0], k, c * offset_c - s * offset_s)
        store(rows[1], k, s * offset_c + c * offset_s)


@helper
def clear(rows: Array, start: int, stop: int) -> None:
    """Zero the columns from start to stop, rounded up to whole blocks of 16."""
    for row in range(rows.shape[0]):
        for k in range(start, stop, 16):
            store(rows[row], k, fill16(0.0))


@shared
def steered_lags(
    n: int, spacing: float, shift: float, element_lags: Array, scratch: Array, lags: Array
) -> None:
    """t_k·exp(-j·k·shift), where t_k is the element's lag, or else sinc(2·spacing·k)."""
    if element_lags.shape[1]:
        for k in range(n):
            lags[0, k], lags[1, k] = element_lags[0, k], element_lags[1, k]
    else:
        step = 2.0 * math.pi * spacing
        phase_ramp(n, 0.0, step, lags)
        for k in range(1, n):
            lags[0, k], lags[1, k] = lags[1, k] / (step * k), 0.0
    if shift != 0.0:
        phase_ramp(n, 0.0, -shift, scratch)
        for k in range(0, n, 16):
            re, im = load16(lags[0], k), load16(lags[1], k)
            c, s = load16(scratch[0], k), load16(scratch[1], k)
            store(lags[0], k, re * c - im * s)
            store(lags[1], k, re * s + im * c)
    clear(lags, n, n + 2 * PAD)


@helper
def _lagged_sum(n: int, lags: Array, x: Array, y: Array) -> float:
    """Σ lags[k]·x[p]·y[p + k] over k ≥ 0."""
    result = 0.0
    for k in range(0, n, 64):  # the loads straddle cache lines, so each serves two blocks of lags
        near, far = fill32(0.0), fill32(0.0)
        for p in range(min(32, n - k)):
            near += x[p] * load32(y, p + k)
        for p in range(32, n - k):
            shared_load = load32(y, p + k)
            near, far = near + x[p] * shared_load, far + x[p - 32] * shared_load
        result += total(near * load32(lags, k) + far * load32(lags, k + 32))
    return result


@shared
def toeplitz_form(n: int, lags: Array, weights: Array, is_complex: bool) -> float:
    """wᴴTw. The tails of both arrays must be clear."""
    x, y = weights[0], weights[1]
    result = 2.0 * _lagged_sum(n, lags[0], x, x) - lags[0, 0] * dot(x, x, n)
    if is_complex:
        result += 2.0 * _lagged_sum(n, lags[0], y, y) - lags[0, 0] * dot(y, y, n)
        result += 2.0 * (_lagged_sum(n, lags[1], y, x) - _lagged_sum(n, lags[1], x, y))
    return result


@helper
def _real_predictor(n: int, lags: Array, mu: float, mirrored: Array, forward: Array) -> float:
    """Levinson's recursion for real lags; returns the prediction error."""
    for i in range(n):
        mirrored[i] = lags[n - 1 - i]
    error, mismatch = lags[0] + mu, lags[1]
    for order in range(1, n):
        reflection = -mismatch / error
        error *= 1.0 - reflection * reflection
        if not error > 0.0:
            break
        # Each entry gains a share of its mirror image, so both ends are updated together.
        # The next mismatch, Σ forward[i]·lags[order + 1 - i], is summed on the way.
        low, high, shift, partial = 1, order - 1, n - 2 - order, fill16(0.0)
        while high - low >= 31:
            near, far = load16(forward, low), reverse(load16(forward, high - 15))
            near, far = near + reflection * far, far + reflection * near
            store(forward, low, near)
            store(forward, high - 15, reverse(far))
            partial += near * load16(mirrored, shift + low) + far * load16(lags, low + 1)
            low, high = low + 16, high - 16
        forward[order] = reflection
        mismatch = lags[order + 1] + reflection * lags[1]
        while low <= high:
            near_end, far_end = forward[low], forward[high]
            forward[low] = near_end + reflection * far_end
            forward[high] = far_end + reflection * near_end
            mismatch += forward[low] * lags[high + 1]
            if low < high:
                mismatch += forward[high] * lags[low + 1]
            low, high = low + 1, high - 1
        mismatch += total(partial)
    return error


@helper
def _complex_predictor(n: int, lags: Array, mu: float, backward: Array, forward: Array) -> float:
    """The same for complex lags.

    The backward predictor is stored to end at entry n, so that shifting it costs nothing.
    Zeros pad both predictors, so that the vector loop needs no scalar tail.
    """
    forward_re, forward_im, back_re, back_im = forward[0], forward[1], backward[0], backward[1]
    clear(backward, 0, n + PAD)
    back_re[n - 1] = 1.0
    error, mismatch_re, mismatch_im = lags[0, 0] + mu, lags[0, 1], lags[1, 1]
    for order in range(1, n):
        c, s, start = -mismatch_re / error, mismatch_im / error, n - 1 - order  # the reflection
        error *= 1.0 - c * c - s * s
        if not error > 0.0:
            break
        sum_re, sum_im = fill16(0.0), fill16(0.0)
        for i in range(0, order + 1, 16):
            f_re, f_im = load16(forward_re, i), load16(forward_im, i)
            b_re, b_im = load16(back_re, start + i), load16(back_im, start + i)
            store(forward_re, i, f_re + c * b_re - s * b_im)
            store(forward_im, i, f_im + c * b_im + s * b_re)
            b_re, b_im = b_re + c * f_re + s * f_im, b_im + c * f_im - s * f_re
            store(back_re, start + i, b_re)
            store(back_im, start + i, b_im)
            t_re, t_im = load16(lags[0], i + 1), load16(lags[1], i + 1)
            sum_re += b_re * t_re - b_im * t_im
            sum_im += b_re * t_im + b_im * t_re
        mismatch_re, mismatch_im = total(sum_re), total(sum_im)
    return error


@shared
def levinson(
    n: int, lags: Array, mu: float, is_complex: bool, scratch: Array, generator: Array
) -> bool:
    """Write S⁻¹e₀ / √(S⁻¹)₀₀ for S = T + mu·I; return whether S is conditioned well enough."""
    clear(generator, 0, n + PAD)
    generator[0, 0] = 1.0
    if is_complex:
        error = _complex_predictor(n, lags, mu, scratch, generator)
    else:
        error = _real_predictor(n, lags[0], mu, scratch[0], generator[0])
    scale, length = 1.0 / math.sqrt(error), fill16(0.0)
    for k in range(0, n, 16):
        re, im = scale * load16(generator[0], k), scale * load16(generator[1], k)
        store(generator[0], k, re)
        store(generator[1], k, im)
        length += re * re + im * im
    return bool(total(length) < LARGEST_INVERSE)
