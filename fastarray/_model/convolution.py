"""On a lattice, with or without gaps, the Gram matrix is a convolution, and need not be built."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from fastarray._model import gram, radiation
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Manifold
from fastarray._types import Array

_ON_SITE = 1e-9  # wavelengths
_MOST_SITES = 8  # to an element; a triangular lattice within a circle has 2.5


class Convolution:
    def __init__(self, manifold: IdealManifold, sites: list[Array], steps: list[float]) -> None:
        from scipy import fft

        self._shape = tuple(int(axis.max()) + 1 for axis in sites)
        self._slots = np.ravel_multi_index(sites, self._shape)
        self._sizes = [fft.next_fast_len(2 * count - 1) for count in self._shape]
        # Lags past the lattice are never used, so they are held within it.
        x, y = (
            step * np.clip(fft.fftfreq(size, 1.0 / size), 1 - count, count - 1)
            for step, size, count in zip(steps, self._sizes, self._shape, strict=True)
        )
        reach = gram.diagonal(manifold.points)
        kernel = radiation.gram_kernel(manifold.element, reach, manifold.half_space)[0]
        self._spectrum = fft.fft2(kernel(-x[:, None], -y)).real
        self.largest = float(self._spectrum.max())  # no eigenvalue of the Gram matrix is larger

    def spread(self, weights: Array) -> Array:
        """Each row of weights on the lattice, with 0 at its gaps."""
        grids = np.zeros((len(weights), math.prod(self._shape)), weights.dtype)
        grids[:, self._slots] = weights
        return grids.reshape(-1, *self._shape)

    def gather(self, grids: Array) -> Array:
        return np.asarray(grids.reshape(len(grids), -1)[:, self._slots])

    def product(self, shift: float, scale: float, kind: type) -> Callable[[Array], Array]:
        """What multiplies grids by scale·(Q + shift), in the precision of this real type."""
        from scipy import fft

        (nx, ny), (long_x, long_y) = self._shape, self._sizes
        spectrum: Array = (scale * (self._spectrum + shift)).astype(kind).repeat(2, axis=1)
        present = self.spread(np.ones((1, self._slots.size), kind))

        def multiply(grids: Array) -> Array:  # rows of the padding are not transformed
            waves = fft.fft(fft.fft(grids, long_x, 1), long_y, 2)
            waves.view(kind)[...] *= spectrum
            waves = fft.ifft(waves, None, 2, overwrite_x=True)[:, :, :ny]
            return np.asarray(fft.ifft(waves, None, 1, overwrite_x=True)[:, :nx] * present)

        return multiply

    def __call__(self, weights: Array) -> Array:
        """Q·w for each row."""
        return self.gather(self.product(0.0, 1.0, np.float64)(self.spread(weights)))


def convolution_of(manifold: Manifold) -> Convolution | None:
    """None unless identical elements lie on a lattice along x and y."""
    if not (isinstance(manifold, IdealManifold) and manifold.is_level):
        return None
    sites, steps = [], []
    for axis in manifold.points.T[:2]:
        offsets, gaps = axis - axis.min(), np.diff(np.sort(axis))
        step = float(gaps[gaps > _ON_SITE].min(initial=np.ptp(axis) or 1.0))
        step = np.ptp(axis) / round(np.ptp(axis) / step) if np.ptp(axis) > _ON_SITE else step
        places = np.rint(offsets / step)
        if np.abs(offsets - places * step).max() > _ON_SITE:
            return None
        sites.append(places.astype(int))
        steps.append(step)
    if (sites[0].max() + 1.0) * (sites[1].max() + 1.0) > _MOST_SITES * manifold.ports:
        return None
    return Convolution(manifold, sites, steps)
