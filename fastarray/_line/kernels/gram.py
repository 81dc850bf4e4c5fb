"""The Toeplitz Gram matrix of a uniform line, held as its lags t_k = T[p, p + k]."""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._lanes import dot, fill16, fill32, load16, load32, reverse, store, total
from fastarray._types import Array


@kernel
def sinc_lags(n: int, spacing: float, shift: float, real: Array, imag: Array) -> None:
    """t_k = sinc(2·spacing·k)·exp(-j·k·shift), where shift is the steering phase step.

    Sines come from angle addition between 32 stored offsets and one fresh angle for
    each block, so rounding does not build up along the line.
    """
    step = 2.0 * math.pi * spacing
    for k in range(32):
        real[k], imag[k] = math.cos(step * k), math.sin(step * k)
    cos_k, sin_k = load32(real, 0), load32(imag, 0)
    for k in range(32):
        real[k], imag[k] = math.cos(shift * k), math.sin(shift * k)
    cos_shift, sin_shift = load32(real, 0), load32(imag, 0)
    for k in range(32):
        real[k] = step * k
    offsets = load32(real, 0)
    for k in range(0, n, 32):
        angle = step * k
        sinc = (math.sin(angle) * cos_k + math.cos(angle) * sin_k) / (offsets + angle)
        c, s = math.cos(shift * k), math.sin(shift * k)
        store(real, k, sinc * (c * cos_shift - s * sin_shift))
        store(imag, k, sinc * (-s * cos_shift - c * sin_shift))
    real[0], imag[0] = 1.0, 0.0


@helper
def _pad(values: Array, padded: Array) -> None:
    for i in range(padded.size):
        padded[i] = values[i] if i < values.size else 0.0


@kernel
def toeplitz_form(given_lags: Array, given_x: Array, scratch: Array) -> float:
    """xᵀTx for real lags. ``scratch`` has shape (2, n + 64)."""
    n, lags, x = given_x.size, scratch[0], scratch[1]
    _pad(given_lags, lags)
    _pad(given_x, x)
    result = 0.0
    for k in range(0, n, 32):
        even, odd = fill32(0.0), fill32(0.0)
        for p in range(0, n - k, 2):
            even += x[p] * load32(x, p + k)
            odd += x[p + 1] * load32(x, p + k + 1)
        result += total((even + odd) * load32(lags, k))
    return 2.0 * result - lags[0] * dot(x, x, n)


@kernel
def levinson(lags: Array, scratch: Array, generator: Array) -> float:
    """Write T⁻¹e₀ / √(T⁻¹)₀₀ for real lags as rows (real, 0), by Levinson's recursion.

    ``scratch`` has shape (2, n). Returns the result's squared length, which measures how
    ill conditioned T is; infinity if rounding has made T indefinite.
    """
    n, forward, mirrored = lags.size, scratch[0], scratch[1]
    for i in range(n):
        forward[i], mirrored[i] = 0.0, lags[n - 1 - i]
    forward[0], error, mismatch = 1.0, lags[0], lags[1]
    for order in range(1, n):
        reflection = -mismatch / error
        error *= 1.0 - reflection * reflection
        if not error > 0.0:
            return math.inf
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
        mismatch = lags[min(order + 1, n - 1)] + reflection * lags[1]
        while low <= high:
            near_end, far_end = forward[low], forward[high]
            forward[low] = near_end + reflection * far_end
            forward[high] = far_end + reflection * near_end
            mismatch += forward[low] * lags[high + 1]
            if low < high:
                mismatch += forward[high] * lags[low + 1]
            low, high = low + 1, high - 1
        mismatch += total(partial)
    scale = 1.0 / math.sqrt(error)
    for i in range(n):
        generator[0, i], generator[1, i] = scale * forward[i], 0.0
    return dot(generator[0], generator[0], n)
