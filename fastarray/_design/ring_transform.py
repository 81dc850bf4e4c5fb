"""Tseng and Cheng's transform, cos(ψ/2) = cos(ψx/2)·cos(ψy/2), as a line problem.

The planar pattern is a prototype line's at ψ, so planar power and norm are integrals of
the prototype's |F|² against measures on ψ. Their Gram matrices are therefore Toeplitz, with
those measures' cosine moments as lags, and the line's solver serves unchanged.

Past the central cell |ψx|, |ψy| < π, ψ is continued from π to 2π, where a grating lobe is.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.grid import GridSpec, nearest_grating_lobe, radiated_gain
from fastarray._line import radiation as line_radiation
from fastarray._model import radiation
from fastarray._pattern.aperture import cosines
from fastarray._types import Array

_ARCS, _ZOOM, _ZOOMS = 64, 8, 7  # the search of the rim closes in on each arc, to 5e-8 radians
_RINGS = 513  # at which the element's envelope is found
_THETAS, _PHIS = 400, 721  # enough directions to put several on every ring
_BLUR = 1.5  # rings; the binning's ripple would otherwise look like peaks


def planar_taper(series: Array, n: int) -> Array:
    """The grid's weights, by sampling and FFT: polynomial coefficients fail near n = 60."""
    terms = np.zeros(n)
    terms[1 - n % 2 :: 2] = series
    half_angles = math.pi / n * np.arange(n)
    samples = np.polynomial.chebyshev.chebval(np.outer(*[np.cos(half_angles)] * 2), terms)
    centring = np.exp(1j * (n - 1) * half_angles)
    return np.asarray(np.fft.fft2(samples * np.outer(centring, centring)).real / n**2)


def prototype_angle(spec: GridSpec, u: Array, v: Array) -> Array:
    u0, v0 = cosines(*spec.scan_deg)
    a, b = math.pi * spec.spacing[0] * (u - u0), math.pi * spec.spacing[1] * (v - v0)
    central = np.maximum(np.abs(a), np.abs(b)) < 0.5 * math.pi
    return np.asarray(2.0 * np.arccos(np.abs(np.cos(a) * np.cos(b)) * np.where(central, 1.0, -1.0)))


def visible_extent(spec: GridSpec) -> float:
    """The largest ψ on the visible disc: at a grating lobe, or else on the rim."""
    if math.hypot(*nearest_grating_lobe(spec)) <= 1.0:
        return 2.0 * math.pi
    gap = 2.0 * math.pi / _ARCS
    phi = np.arange(_ARCS) * gap
    for _ in range(_ZOOMS):
        fan = phi[:, None] + np.linspace(-gap, gap, 2 * _ZOOM + 1)
        psi = prototype_angle(spec, np.cos(fan), np.sin(fan))
        phi, gap = fan[np.arange(_ARCS), psi.argmax(axis=1)], gap / _ZOOM
    return float(psi.max())


def gain_envelope(spec: GridSpec) -> Array:
    """Cubic pieces, against u = ψ/π - 1, of the element's highest gain on each ring."""
    from scipy import interpolate, ndimage

    theta = np.linspace(0.0, 0.5 * math.pi, _THETAS)[:, None]
    phi = np.linspace(-math.pi, math.pi, _PHIS)
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    rings, highest = np.linspace(0.0, 2.0 * math.pi, _RINGS), np.full(_RINGS, -1.0)
    bins = np.rint(prototype_angle(spec, u, v) / rings[1]).astype(int)
    np.maximum.at(highest, bins, radiated_gain(spec, u, v))
    highest = np.interp(rings, rings[highest >= 0.0], highest[highest >= 0.0])
    smooth = interpolate.CubicSpline(
        rings, ndimage.gaussian_filter1d(highest, _BLUR, mode="nearest")
    )
    reference = radiation.beam_gain(spec.element, *cosines(*spec.scan_deg))
    return line_radiation.gain_pieces(
        smooth(math.pi * (1.0 + np.sin(line_radiation.GAIN_ANGLES))) / reference
    )


def planar_lags(spec: GridSpec) -> tuple[Array, Array, float]:
    """Lags of the planar power and norm, and one element's directivity toward the beam.

    cos(kψ) has degree k < n in ψx and ψy, so a sum over 2n by 2n points is exact.
    """
    n, (dx, dy), beam = spec.shape[0], spec.spacing, cosines(*spec.scan_deg)
    gram, directivity = radiation.gram_kernel(spec.element, n * math.hypot(dx, dy), spec.half_space)
    steps = np.fft.fftfreq(2 * n, 0.5 / n)
    x, y = steps[:, None] * dx, steps * dy
    density = np.fft.fft2(gram(x, y) * np.exp(-2j * math.pi * (x * beam[0] + y * beam[1]))).real
    # ψ is even in ψx and in ψy, so the four quadrants are summed into one.
    quadrant = np.abs(steps).astype(int)
    slots = (quadrant[:, None] * (n + 1) + quadrant).ravel()
    shares = np.array([np.bincount(slots, density.ravel()), np.bincount(slots)]) / (2 * n) ** 2
    cosine = 2.0 * np.outer(*[np.cos(0.5 * math.pi / n * np.arange(n + 1))] * 2).ravel() ** 2 - 1.0
    lags, before, now = np.empty((2, n)), cosine, np.ones_like(cosine)
    for k in range(n):
        lags[:, k] = shares @ now
        before, now = now, 2.0 * cosine * now - before
    return lags[0], lags[1], directivity * radiation.beam_gain(spec.element, *beam) ** 2
