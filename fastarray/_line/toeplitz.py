"""Solves and quadratic forms with a Hermitian Toeplitz matrix, given its lags.

Lags of length 1 stand for a multiple of the identity.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._lanes import PAD
from fastarray._line.kernels.gram import LARGEST_INVERSE, levinson, steered_lags, toeplitz_form
from fastarray._line.kernels.sinc_gram import sinc_generator
from fastarray._solve.faults import precision_error
from fastarray._types import Array

_DIRECT_FORM = 2048  # above it, a quadratic form is quicker by FFT
IDENTITY = np.ones(1)
NO_LAGS = np.zeros((2, 0))


def padded_rows(values: Array) -> Array:
    """A vector as the kernels take it: rows (real, imaginary), with clear tails."""
    rows = np.zeros((2, values.size + 3 * PAD))
    rows[0, : values.size] = values.real
    if np.iscomplexobj(values):
        rows[1, : values.size] = values.imag
    return rows


def steered(n: int, spacing: float, shift: float, real_part: bool, element_lags: Array) -> Array:
    """Lags steered by a phase step ``shift``: the element's, or if it has none, the sinc's."""
    scratch, lags = np.empty((2, 2, n + 3 * PAD))
    steered_lags(n, spacing, shift, element_lags, scratch, lags)
    return lags[0, :n] if real_part or not lags[1, :n].any() else lags[0, :n] + 1j * lags[1, :n]


def isotropic_lags(n: int, spacing: float, shift: float, real_part: bool) -> Array:
    if (2.0 * spacing).is_integer():
        return IDENTITY
    return steered(n, spacing, shift, real_part, NO_LAGS)


def _spectrum(lags: Array) -> Array:
    """Eigenvalues of a circulant matrix whose top left corner is T."""
    from scipy import fft

    size = fft.next_fast_len(2 * lags.size - 1, real=True)
    return np.asarray(fft.hfft(lags.conj(), size))


def solve(lags: Array, right: Array) -> Array:
    """T⁻¹·right."""
    if lags.size == 1:
        return np.asarray(right / lags[0].real)
    from scipy.linalg import solve_toeplitz

    try:
        return np.asarray(solve_toeplitz((lags.conj(), lags), right, check_finite=False))
    except np.linalg.LinAlgError:
        raise precision_error() from None


def generator(lags: Array) -> Array:
    """T⁻¹e₀ / √(T⁻¹)₀₀ as rows (real, imaginary): all that the exchange solver needs of T."""
    n = lags.size
    if n == 1:
        return np.array([[1.0 / math.sqrt(lags[0])], [0.0]])
    scratch, rows = np.empty((2, 2, n + 3 * PAD))
    if not levinson(n, padded_rows(lags), 0.0, lags.dtype.kind == "c", scratch, rows):
        raise precision_error()
    return rows[:, :n].copy()


def isotropic_generator(n: int, spacing: float, shift: float, mu: float) -> Array:
    """The same for the real part of steered isotropic lags, plus mu·I, in O(n)."""
    rows = np.zeros((2, n))
    if not sinc_generator(n, spacing, shift, mu, rows[0]) < LARGEST_INVERSE:
        raise precision_error()
    return rows


def form(lags: Array, weights: Array) -> float:
    """wᴴTw."""
    n = lags.size
    if n == 1:
        return float(np.vdot(weights, weights).real) * lags.item()
    if n <= _DIRECT_FORM:
        return toeplitz_form(n, padded_rows(lags), padded_rows(weights), weights.dtype.kind == "c")
    from scipy import fft

    spectrum = _spectrum(lags)
    size = spectrum.size
    if np.iscomplexobj(lags) or np.iscomplexobj(weights):
        return float(spectrum @ np.abs(fft.fft(weights, size)) ** 2 / size)
    half = fft.rfft(weights, size)
    terms = spectrum[: half.size] * (half.real**2 + half.imag**2)
    return float(terms.sum() + terms[1 : (size + 1) // 2].sum()) / size
