"""Zeros of the array polynomial."""

from __future__ import annotations

import numpy as np

from fastarray._types import Array
from fastarray.errors import SpecError

MAX_N = 2048  # the eigenvalues take n³ operations
_POLISHES = 2  # each squares the error
_LONGEST_POLISH = 1e-6  # a longer step may be toward another root of a cluster


def polynomial_zeros(taper: Array, shift: float) -> Array:
    """Roots of Σ taper_p·exp(-j·p·shift)·zᵖ, in order of angle.

    They are companion-matrix eigenvalues, polished by Newton steps that lower the residual.
    """
    if taper.size > MAX_N:
        raise SpecError(f"zeros are computed for n up to {MAX_N}; this line has {taper.size}")
    terms = taper[::-1] if taper.imag.any() else taper.real[::-1]
    roots, slope = np.roots(terms).astype(complex), np.polyder(terms)
    with np.errstate(all="ignore"):
        for _ in range(_POLISHES):
            residual = np.polyval(terms, roots)
            step = residual / np.polyval(slope, roots)
            better = (np.abs(np.polyval(terms, roots - step)) < np.abs(residual)) & (
                abs(step) < _LONGEST_POLISH
            )
            roots = np.where(better, roots - step, roots)
    roots *= np.exp(1j * shift)
    return np.asarray(roots[np.argsort(np.angle(roots))])
