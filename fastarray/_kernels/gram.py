"""The Toeplitz Gram matrix of a uniform line, held as its lags t_k = T[p, p + k]."""

from __future__ import annotations

import math

from fastarray._kernels.jit import helper, kernel
from fastarray._kernels.lanes import fill16, fill32, load16, load32, store, total
from fastarray._types import Array


@helper
def dot(a: Array, b: Array, count: int) -> float:
    """Σ a[i]·b[i] over i < count."""
    whole = count - count % 16
    partial = fill16(0.0)
    for i in range(0, whole, 16):
        partial += load16(a, i) * load16(b, i)
    result: float = total(partial)
    for i in range(whole, count):
        result += a[i] * b[i]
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
def levinson(given_lags: Array, scratch: Array, generator: Array) -> float:
    """Write T⁻¹e₀ / √(T⁻¹)₀₀ for real lags as rows (real, 0), by Levinson's recursion.

    ``scratch`` has shape (3, n + 32). Returns the result's squared length, which measures
    how ill conditioned T is; infinity if rounding has made T indefinite.
    """
    n, lags, forward, backward = given_lags.size, scratch[0], scratch[1], scratch[2]
    _pad(given_lags, lags)
    for i in range(n + 32):
        forward[i] = backward[i] = 0.0
    forward[0] = backward[n] = 1.0
    error = lags[0]
    mismatch = lags[1]
    for order in range(1, n):
        reflection = -mismatch / error
        error *= 1.0 - reflection * reflection
        if not error > 0.0:
            return math.inf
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
        generator[0, i], generator[1, i] = scale * forward[i], 0.0
    return dot(generator[0], generator[0], n)
