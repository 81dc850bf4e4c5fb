"""Weights from their autocorrelation, and the most even among all that share it.

No polynomial is multiplied out from its roots, which loses all accuracy near n = 60.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._types import Array
from fastarray.errors import ConvergenceError

_CEPSTRUM_SAMPLES = 32  # to a lobe; it need only bring Newton's method near
_QUICK_STEPS = 12
_SURE_STEPS = 80  # each at least halves the error, and the last few square it
_OFF_CIRCLE = 0.02  # n·|log|z||: reflecting a root that is nearer changes the weights too little
_STRONG_FIELD = 0.1  # of the mean: so does reflecting a root among the sidelobes
_ROOT_RESIDUAL = 1e-13  # of Σ|w|; reflecting a less exact root would disturb deep sidelobes
_STARTS = 6
_FEWEST_MOVES = 16  # from each start; otherwise there is one for each root
_TABU_SHARE = 0.25  # of the roots: how many moves must pass before one is reflected again


def _cepstral_guess(autocorrelation: Array, floor: float) -> Array:
    """The weights with no root inside the unit circle: log F is the causal part of log P."""
    n = autocorrelation.size
    size = 1 << (_CEPSTRUM_SAMPLES * n - 1).bit_length()
    power = np.fft.irfft(autocorrelation, size, norm="forward")
    cepstrum = np.fft.rfft(np.log(np.maximum(power, 0.0) + floor), norm="forward")
    cepstrum[0] *= 0.5
    field = np.exp(np.fft.ifft(cepstrum[:-1], size, norm="forward"))
    weights = np.fft.fft(field, norm="forward")[:n]
    return weights if np.iscomplexobj(autocorrelation) else weights.real


def _newton_step(weights: Array, residual: Array) -> Array:
    """The d with Σ_p d_(p+k)·conj(w_p) + w_(p+k)·conj(d_p) = residual_k, and d₀ real."""
    from scipy.linalg import hankel, toeplitz

    n = weights.size
    direct, crossed = np.triu(toeplitz(weights)), hankel(weights)
    if np.isrealobj(weights):
        return np.linalg.solve(direct + crossed, residual)
    columns = np.hstack((direct + crossed, 1j * (direct - crossed)[:, 1:]))
    step = np.linalg.solve(
        np.vstack((columns.real, columns.imag[1:])), np.append(residual.real, residual.imag[1:])
    )
    return step[:n] + 1j * np.append(0.0, step[n:])


def spectral_factor(autocorrelation: Array, floor: float, tolerance: float) -> Array:
    """Weights whose power is everywhere within the tolerance of a P that stays above the floor.

    This is Newton's method on the autocorrelation itself (Wilson, 1969). It is sure to converge
    from weights with no root inside the circle, which the quick guess may just fail to be.
    """
    n = autocorrelation.size
    one_element = np.eye(1, n, dtype=autocorrelation.dtype)[0] * math.sqrt(autocorrelation[0].real)
    starts = (_cepstral_guess(autocorrelation, floor), _QUICK_STEPS), (one_element, _SURE_STEPS)
    for weights, steps in starts:
        for _ in range(steps):
            residual = autocorrelation - np.correlate(weights, weights, "full")[n - 1 :]
            if 2.0 * np.abs(residual).sum() <= tolerance:
                return weights
            weights = weights + _newton_step(weights, residual)
    raise ConvergenceError("the shaped beam's power pattern could not be factorised")


def _reflections(weights: Array) -> Array:
    """One row for each root z off the circle: what moving it to 1/conj(z) multiplies F by.

    F is sampled at n points of the circle. The factors have magnitude 1 all along it.
    """
    n = weights.size
    terms = np.trim_zeros(weights * (np.abs(weights) > 1e-15 * np.abs(weights).max()), "b")
    inverse = np.roots(terms).astype(complex)  # 1/z, inside the circle, so no power overflows
    beside = np.abs(np.vander(np.exp(1j * np.angle(inverse)), terms.size) @ terms)
    strong = beside > _STRONG_FIELD * np.linalg.norm(terms)
    inverse = inverse[strong & (np.abs(inverse) < math.exp(-_OFF_CIRCLE / n))]
    powers = np.vander(inverse, terms.size)
    slopes = powers[:, 1:] @ np.polyder(terms)
    inverse -= powers @ terms / np.where(slopes == 0.0, 1.0, slopes)
    exact = np.abs(np.vander(inverse, terms.size) @ terms) <= _ROOT_RESIDUAL * np.abs(terms).sum()
    inverse = inverse[exact][np.argsort(np.angle(inverse[exact]))]
    circle = np.exp(2j * math.pi / n * np.arange(n))
    return (circle - inverse.conj()[:, None]) / (1.0 - inverse[:, None] * circle)


def _amplitude_range(fields: Array) -> Array:
    from scipy import fft

    sizes = np.abs(fft.fft(fields, overwrite_x=True))
    largest = sizes.max(axis=-1)
    return largest / (sizes.min(axis=-1) + 1e-7 * largest)


def _starts(count: int) -> Array:
    """Which roots to reflect first.

    Even amplitudes need a phase like a chirp's, in which each direction is served by its own
    part of the line. So the share of reflected roots rises steadily round the circle.
    """
    starts = []
    for turn in np.arange(_STARTS) / _STARTS:
        share = ((np.arange(count) + 0.5) / count + turn) % 1.0
        starts.append(np.diff(np.floor(np.cumsum(np.append(turn, share)))) > 0.0)
    return np.array(starts)


def even_amplitudes(weights: Array) -> Array:
    """Weights of the same |F| and a small amplitude range, by a tabu search over reflections."""
    field, factors = np.fft.ifft(weights, norm="forward"), _reflections(weights)
    count = len(factors)
    if not count:
        return weights
    reflected, each = _starts(count), np.arange(_STARTS)
    fields = np.array([field * factors[start].prod(axis=0) for start in reflected], np.complex64)
    moves = np.where(reflected[:, :, None], factors.conj(), factors).astype(np.complex64)
    barred_until, bar = np.zeros(reflected.shape), 1 + math.ceil(_TABU_SHARE * (count - 1))
    best, least = np.zeros(count, bool), _amplitude_range(field.copy())
    for step in range(max(count, _FEWEST_MOVES)):  # single precision is enough to choose by
        ranges = np.where(barred_until > step, np.inf, _amplitude_range(fields[:, None] * moves))
        picks = each, ranges.argmin(axis=1)
        fields *= moves[picks]
        moves[picks], reflected[picks] = moves[picks].conj(), ~reflected[picks]
        barred_until[picks], leader = step + bar, ranges[picks].argmin()
        if ranges[picks][leader] < least:
            best, least = reflected[leader].copy(), ranges[picks][leader]
    return np.fft.fft(field * factors[best].prod(axis=0), norm="forward")
