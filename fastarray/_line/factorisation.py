"""Weights from their autocorrelation, and the most even among all that share it.

No polynomial is multiplied out from its roots, which loses all accuracy near n = 60.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._line.kernels.reflections import IMAG, REAL, ROOT_ROWS, tabu_search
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


def _movable_roots(weights: Array) -> Array:
    """1/z for each root z that is worth moving to 1/conj(z), in order round the circle."""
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
    return inverse[exact][np.argsort(np.angle(inverse[exact]))]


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
    inverse, sizes = _movable_roots(weights), np.abs(weights)
    if not (count := inverse.size):
        return weights
    roots, choices = np.zeros((ROOT_ROWS, count)), _starts(count)
    roots[REAL], roots[IMAG] = inverse.real, inverse.imag
    moves, bar = max(count, _FEWEST_MOVES), 1 + math.ceil(_TABU_SHARE * (count - 1))
    ranges = [tabu_search(weights.astype(complex), roots, row, moves, bar) for row in choices]
    if min(ranges) * sizes.min() ** 2 >= sizes.max() ** 2:
        return weights
    # On samples of the circle each factor has magnitude 1, so no error in a root builds up.
    chosen = inverse[choices[np.argmin(ranges)], None]
    circle = np.exp(2j * math.pi / weights.size * np.arange(weights.size))
    factors = (circle - chosen.conj()) / (1.0 - chosen * circle)
    return np.fft.fft(np.fft.ifft(weights) * factors.prod(axis=0))
