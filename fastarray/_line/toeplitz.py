"""Solves and quadratic forms with a Hermitian Toeplitz matrix, given its lags.

Lags of length 1 stand for a multiple of the identity.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._lanes import PAD
from fastarray._line.kernels.gram import levinson, sinc_lags, toeplitz_form
from fastarray._solve.faults import precision_error
from fastarray._types import Array

_DIRECT_SIZE = 4096  # above it, FFT methods beat the O(n²) ones
_LARGEST_INVERSE = 1e11  # beyond it, rounding in the Gram matrix shows in the sixth digit
_REAL = np.dtype(float)
IDENTITY = np.ones(1)
_IDENTITY_GENERATOR = np.eye(2, 1)


def isotropic_lags(n: int, spacing: float, shift: float, real_part: bool) -> Array:
    """Lags of the sinc Gram matrix of a line, steered by a phase step ``shift``."""
    if (2.0 * spacing).is_integer():
        return IDENTITY
    parts = np.empty((2, n + PAD))
    sinc_lags(n, spacing, shift, parts[0], parts[1])
    return parts[0, :n] if real_part or shift == 0.0 else parts[0, :n] + 1j * parts[1, :n]


def _spectrum(lags: Array) -> Array:
    """Eigenvalues of a circulant matrix whose top left corner is T."""
    from scipy import fft

    size = fft.next_fast_len(2 * lags.size - 1, real=True)
    return np.asarray(fft.hfft(lags.conj(), size))


def _conjugate_gradients(lags: Array, right: Array) -> Array:
    from scipy import fft

    n, spectrum = lags.size, _spectrum(lags)
    size = spectrum.size
    real = not np.iscomplexobj(lags) and not np.iscomplexobj(right)
    x = np.zeros(n, float if real else complex)
    residual, direction = right.astype(x.dtype), right.astype(x.dtype)
    first = error = np.vdot(residual, residual).real
    for _ in range(3000):
        if real:
            image = fft.irfft(fft.rfft(direction, size) * spectrum[: size // 2 + 1], size)[:n]
        else:
            image = fft.ifft(fft.fft(direction, size) * spectrum)[:n]
        stride = error / np.vdot(direction, image).real
        x += stride * direction
        residual -= stride * image
        previous, error = error, np.vdot(residual, residual).real
        if error <= 1e-22 * first:
            return x
        direction = residual + (error / previous) * direction
    raise precision_error()


def solve(lags: Array, right: Array) -> Array:
    """T⁻¹·right."""
    if lags.size == 1:
        return np.asarray(right / lags[0].real)
    if lags.size > _DIRECT_SIZE:
        return _conjugate_gradients(lags, right)
    from scipy.linalg import solve_toeplitz

    try:
        return np.asarray(solve_toeplitz((lags.conj(), lags), right, check_finite=False))
    except np.linalg.LinAlgError:
        raise precision_error() from None


def generator(lags: Array) -> Array:
    """T⁻¹e₀ / √(T⁻¹)₀₀ as rows (real, imaginary): all that the exchange solver needs of T."""
    n = lags.size
    if n == 1:
        return _IDENTITY_GENERATOR if lags is IDENTITY else _IDENTITY_GENERATOR / math.sqrt(lags[0])
    rows = np.empty((2, n))
    if n <= _DIRECT_SIZE and lags.dtype == _REAL:
        length = levinson(lags, np.empty((2, n)), rows)
    else:
        column = solve(lags, np.eye(1, n)[0])
        corner = column[0].real
        column = column / math.sqrt(abs(corner))
        rows[0], rows[1] = column.real, column.imag
        length = float(np.vdot(rows, rows)) if corner > 0.0 else math.inf
    if not length < _LARGEST_INVERSE:
        raise precision_error()
    return rows


def form(lags: Array, weights: Array) -> float:
    """wᴴTw."""
    n = lags.size
    if n == 1:
        return float(np.vdot(weights, weights).real) * lags.item()
    if n <= _DIRECT_SIZE // 4 and lags.dtype == weights.dtype == _REAL:
        return toeplitz_form(lags, weights, np.empty((2, n + 2 * PAD)))
    from scipy import fft

    spectrum = _spectrum(lags)
    return float(spectrum @ np.abs(fft.fft(weights, spectrum.size)) ** 2 / spectrum.size)
