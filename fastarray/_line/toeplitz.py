"""Solves and quadratic forms with a Hermitian Toeplitz matrix, given its lags.

Lags of length 1 stand for a multiple of the identity.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._lanes import PAD
from fastarray._line.kernels.gram import LARGEST_INVERSE, levinson, steered_lags, toeplitz_form
from fastarray._solve.faults import precision_error
from fastarray._types import Array

DIRECT_SIZE = 4096  # above it, FFT methods beat Levinson's O(n²)
_DIRECT_FORM = 1024  # the same for a quadratic form
_RESIDUAL = 1e-11  # relative; the generator is then as good as Levinson's
_FIRST_STEPS, _MOST_STEPS = 16, 256  # of Lanczos; a million elements need under half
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


class Lanczos:
    """The generators of T + mu·I for real lags and any mu, from one Krylov space.

    A line's Gram matrix has a few clusters of eigenvalues with O(log n) between them, so a
    basis that is kept orthogonal needs only about that many vectors. Even and odd vectors do not
    mix, so one product by FFT advances both, and each has half the stray eigenvalues.
    """

    def __init__(self, lags: Array) -> None:
        self.n, spectrum = lags.size, _spectrum(lags)
        self._size, self._spectrum = spectrum.size, spectrum[: spectrum.size // 2 + 1].copy()
        self._basis = np.empty((2, _FIRST_STEPS, (self.n + 1) // 2))
        self._basis[:, 0] = np.eye(1, self._basis.shape[2])
        self._tridiagonal = np.zeros((2, _MOST_STEPS + 1, _MOST_STEPS + 1))
        self._steps = 0

    def _joined(self, even: Array, odd: Array) -> Array:
        """√2 times the vector with these parts; the inverse of ``_split`` but for a factor 2."""
        pairs, vector = self.n // 2, np.empty(self.n)
        np.add(even[:pairs], odd[:pairs], out=vector[:pairs])
        np.subtract(even[:pairs], odd[:pairs], out=vector[: -pairs - 1 : -1])
        if self.n % 2:
            vector[pairs] = math.sqrt(2.0) * even[pairs]
        return vector

    def _split(self, vector: Array) -> tuple[Array, Array]:
        half = self._basis.shape[2]
        near, far = vector[:half], vector[self.n - 1 :: -1][:half]
        even = near + far
        even[-1] *= math.sqrt(0.5) if self.n % 2 else 1.0
        return even, near - far

    def _extend(self) -> None:
        from scipy import fft

        k = self._steps
        if k == _MOST_STEPS:
            raise precision_error()
        if k + 1 == self._basis.shape[1]:
            kept, self._basis = self._basis, np.empty((2, 2 * k, self._basis.shape[2]))
            self._basis[:, : k + 1] = kept
        transform = fft.rfft(self._joined(*self._basis[:, k]), self._size)
        transform *= self._spectrum
        images = self._split(fft.irfft(transform, self._size, overwrite_x=True))
        for image, basis, matrix in zip(images, self._basis, self._tridiagonal, strict=True):
            for first in (max(k - 1, 0), 0):  # the recurrence, then what rounding left
                shares = basis[first : k + 1] @ image
                image -= shares @ basis[first : k + 1]
                matrix[k, k] += 0.5 * shares[-1]
            length = math.sqrt(image @ image)
            matrix[k, k + 1] = matrix[k + 1, k] = 0.5 * length
            np.divide(image, length, out=basis[k + 1])
        self._steps += 1

    def generator(self, mu: float) -> Array:
        while True:
            k = self._steps
            if k:
                shifted = self._tridiagonal[:, :k, :k] + mu * np.eye(k)
                shares = np.linalg.solve(shifted, np.eye(1, k)[0])
                if np.abs(shares[:, -1] * self._tridiagonal[:, k, k - 1]).max() <= _RESIDUAL:
                    break
            self._extend()
        column = 0.5 * self._joined(*(shares[i] @ self._basis[i, :k] for i in range(2)))
        if not column @ column < LARGEST_INVERSE * column[0]:
            raise precision_error()
        rows = np.zeros((2, self.n))
        np.divide(column, math.sqrt(column[0]), out=rows[0])
        return rows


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


def form(lags: Array, weights: Array) -> float:
    """wᴴTw."""
    n = lags.size
    if n == 1:
        return float(np.vdot(weights, weights).real) * lags.item()
    if n <= _DIRECT_FORM:
        return toeplitz_form(n, padded_rows(lags), padded_rows(weights), weights.dtype.kind == "c")
    from scipy import fft

    spectrum = _spectrum(lags)
    return float(spectrum @ np.abs(fft.fft(weights, spectrum.size)) ** 2 / spectrum.size)
