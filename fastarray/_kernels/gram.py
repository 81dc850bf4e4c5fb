"""The Toeplitz Gram matrix of a uniform line, held as its lags t_k = T[p, p + k]."""

from __future__ import annotations

import math

from fastarray._kernels.jit import helper, kernel
from fastarray._kernels.lanes import fill16, fill32, load16, load32, store, total
from fastarray._types import Array


@helper
def dot(a: Array, start_a: int, b: Array, start_b: int, count: int) -> float:
    """Σ a[start_a + i]·b[start_b + i] over i < count, on flat indices."""
    whole = count - count % 16
    partial = fill16(0.0)
    for i in range(0, whole, 16):
        partial += load16(a, start_a + i) * load16(b, start_b + i)
    result: float = total(partial)
    for i in range(whole, count):
        result += a[start_a + i] * b[start_b + i]
    return result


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


@kernel
def toeplitz_form(n: int, lags: Array, x: Array) -> float:
    """xᵀTx for real lags; x and lags are zero from n to n + 32."""
    result = 0.0
    for k in range(0, n, 32):
        even, odd = fill32(0.0), fill32(0.0)
        for p in range(0, n - k, 2):
            even += x[p] * load32(x, p + k)
            odd += x[p + 1] * load32(x, p + k + 1)
        result += total((even + odd) * load32(lags, k))
    return 2.0 * result - lags[0] * dot(x, 0, x, 0, n)


@kernel
def levinson(n: int, lags: Array, forward: Array, backward: Array) -> float:
    """Write forward = T⁻¹e₀ / √(T⁻¹)₀₀ for real lags, by Levinson's recursion.

    ``backward`` is scratch of n + 32 entries. Returns the last prediction error, which
    is not positive when rounding has made T indefinite.
    """
    for i in range(n + 32):
        forward[i] = backward[i] = 0.0
    forward[0] = backward[n] = 1.0
    error = lags[0]
    mismatch = lags[1]
    for order in range(1, n):
        reflection = -mismatch / error
        error *= 1.0 - reflection * reflection
        if not error > 0.0:
            return -1.0
        # The reversed predictor slides left one place per order, so neither is copied.
        start = n - order
        partial = fill16(0.0)
        for i in range(0, order + 1, 16):
            f, b = load16(forward, i), load16(backward, start + i)
            store(forward, i, f + reflection * b)
            b += reflection * f
            store(backward, start + i, b)
            partial += b * load16(lags, i + 1)
        mismatch = total(partial)
    scale = 1.0 / math.sqrt(error)
    for i in range(n):
        forward[i] *= scale
    return float(error)
