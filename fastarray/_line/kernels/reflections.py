"""A tabu search for the roots whose reflection in the unit circle evens out the amplitudes.

F(z) = Σ w_k·z^k has a factor 1 - a·z for each root 1/a, with |a| < 1. Putting z - conj(a) in its
place keeps |F| on the circle, and is an all-pass filter on the weights:

    g_k = w_k + a·g_(k-1),   w'_k = g_(k-1) - conj(a)·g_k.

The same filter on the reversed conjugate weights undoes it, so no recursion is ever unstable.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._types import Array

# Rows of ``roots``, which has a column for each.
REAL, IMAG, _REFLECTED, _FREE_FROM, _G_REAL, _G_IMAG, _LARGEST, _SMALLEST = range(8)
ROOT_ROWS = 8
_OFF = 1e-14  # of the largest power: elements under this are all equally off


@helper
def _reflect(weights: Array, roots: Array, j: int) -> None:
    a, undo, last = complex(roots[REAL, j], roots[IMAG, j]), roots[_REFLECTED, j] > 0.0, 0.0j
    for k in range(weights.size):
        at = weights.size - 1 - k if undo else k
        g = (weights[at].conjugate() if undo else weights[at]) + a * last
        out, last = last - a.conjugate() * g, g
        weights[at] = out.conjugate() if undo else out
    roots[_REFLECTED, j] = 1.0 - roots[_REFLECTED, j]


@helper
def _try_each(weights: Array, roots: Array) -> None:
    """The largest and the smallest |w'|² that moving each root alone would give."""
    real, imag, reflected = roots[REAL], roots[IMAG], roots[_REFLECTED]
    g_real, g_imag = roots[_G_REAL], roots[_G_IMAG]
    largest, smallest = roots[_LARGEST], roots[_SMALLEST]
    for j in range(real.size):
        g_real[j], g_imag[j], largest[j], smallest[j] = 0.0, 0.0, 0.0, math.inf
    for k in range(weights.size):
        ahead = weights[k]
        turned = weights[weights.size - 1 - k].conjugate() - ahead
        for j in range(real.size):
            a, last = complex(real[j], imag[j]), complex(g_real[j], g_imag[j])
            g = ahead + complex(reflected[j] * turned.real, reflected[j] * turned.imag) + a * last
            out = last - a.conjugate() * g
            power = out.real * out.real + out.imag * out.imag
            g_real[j], g_imag[j] = g.real, g.imag
            largest[j], smallest[j] = max(largest[j], power), min(smallest[j], power)


@kernel
def tabu_search(weights: Array, roots: Array, chosen: Array, moves: int, bar: int) -> float:
    """Walk from the ``chosen`` reflections, leave the best there, and return its range in power.

    A root that has moved stays for ``bar`` moves. The weights are overwritten.
    """
    for j in range(chosen.size):
        roots[_REFLECTED, j], roots[_FREE_FROM, j] = 0.0, 0.0
        if chosen[j]:
            _reflect(weights, roots, j)
    least = math.inf
    for move in range(moves):
        _try_each(weights, roots)
        pick, lowest = 0, math.inf
        for j in range(chosen.size):
            spread = roots[_LARGEST, j] / (roots[_SMALLEST, j] + _OFF * roots[_LARGEST, j])
            if roots[_FREE_FROM, j] <= move and spread < lowest:
                pick, lowest = j, spread
        _reflect(weights, roots, pick)
        roots[_FREE_FROM, pick] = move + bar
        if lowest < least:
            least = lowest
            for j in range(chosen.size):
                chosen[j] = roots[_REFLECTED, j] > 0.0
    return least
