"""Takes a chamber's noise out of a sampled pattern, where it would pass for many tiny lobes.

An antenna radiates spherical harmonics only up to a degree that its size sets, and noise has
all degrees. So the samples are fitted with more and more degrees, until what is left over is no
more than the noise. If that never happens, the roughness is not noise, and nothing is changed.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._types import Array

_FIRST_DEGREE, _GROWTH = 6, 1.25
_MOST_DEGREE = 128  # of an antenna 40 wavelengths across
_NYQUIST_SHARE = 0.6  # above this share of the grid's degrees, a fit removes too little
_LEFT_OVER = 1.3  # of the noise's variance, which is itself an estimate
_INDEPENDENT = 1e-7  # on a half-space, half of the harmonics nearly repeat the others


class Denoiser:
    """For one grid, in radians."""

    def __init__(self, theta: Array, phi: Array) -> None:
        self._theta, self._bases = theta, dict[int, Array]()
        steps = np.diff(phi, append=phi[0] + math.tau)
        even = np.ptp(steps) < 0.01 * steps.mean()
        most = _NYQUIST_SHARE * math.pi / max(steps.max(), np.diff(theta).max())
        ladder = np.ceil(_FIRST_DEGREE * _GROWTH ** np.arange(20)).astype(int)
        self._degrees = ladder[ladder <= even * min(most, _MOST_DEGREE)].tolist()

    def _basis(self, degree: int) -> Array:
        """(orders from -degree, thetas, columns): orthonormal columns, or zero ones."""
        from scipy.special import sph_legendre_p_all

        if degree not in self._bases:
            legendre = sph_legendre_p_all(degree, degree, self._theta)[0, :, : degree + 1]
            left, sizes, _ = np.linalg.svd(legendre.transpose(1, 2, 0), full_matrices=False)
            left *= (sizes > _INDEPENDENT * sizes.max())[:, None]
            self._bases[degree] = np.concatenate((left[:0:-1], left))
        return self._bases[degree]

    def _fitted(self, spectrum: Array, degree: int) -> Array:
        orders, basis = np.arange(-degree, degree + 1), self._basis(degree)
        fitted = np.zeros_like(spectrum)
        fitted[orders] = (basis @ (basis.swapaxes(1, 2) @ spectrum[orders].view(float))).view(
            complex
        )
        return fitted

    def cleaned(self, values: Array, variance: float) -> Array | None:
        """Samples (phis, thetas, components) without white noise of this variance; or None."""
        if not variance:
            return None
        spectrum = np.ascontiguousarray(np.fft.fft(values.astype(complex), axis=0, norm="ortho"))
        for degree, with_margin in zip(self._degrees, self._degrees[1:], strict=False):
            left_over = np.linalg.norm(spectrum - self._fitted(spectrum, degree)) ** 2
            freedom = values[..., 0].size - np.square(self._basis(degree)).sum()
            if left_over <= _LEFT_OVER * variance * freedom:
                return np.fft.ifft(self._fitted(spectrum, with_margin), axis=0, norm="ortho")
        return None
