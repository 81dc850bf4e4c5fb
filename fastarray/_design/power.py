"""The radiated power wᴴQw of folded weights, and the change of variables that whitens it."""

from __future__ import annotations

import math
from functools import partial

import numpy as np

from fastarray._design.symmetry import Folding
from fastarray._model.convolution import Convolution, convolution_of
from fastarray._model.manifold import Manifold
from fastarray._model.waves import blocks
from fastarray._solve.dense import Metric, PairedWhitener, RoughMetric, Whitener
from fastarray._solve.polynomial import InverseRoot, LowRankMap
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_ORDER = 4200  # of a Gram matrix that is built; near here the convolution becomes quicker
LEAST_LOSS = 1e-3  # with less, the polynomial that stands for the matrix grows too long
_CUT_ERROR = 3e-3  # the most that approximating a cut moves it; the cost moves by under 1e-6
_LEAST_CUT_ERROR = 1e-5  # of a row's largest entry: the noise of single precision


class DensePower:
    """One port's row of Q stands for its orbit."""

    def __init__(self, manifold: Manifold, folding: Folding) -> None:
        self.folding, leaders = folding, folding.leaders
        rows = manifold.gram_rows(leaders)
        sizes = folding.sizes[: leaders.size]
        self.mean_diagonal = float(
            sizes @ rows[np.arange(leaders.size), leaders].real / sizes.sum()
        )
        # Gershgorin's bound on the largest eigenvalue.
        self.largest = max(np.abs(rows[part]).sum(axis=1).max() for part in blocks(*rows.shape))
        self._matrix = rows
        if not folding.is_plain:
            turned = folding.rows(-1j * rows[folding.is_free])
            self._matrix = np.vstack((folding.rows(rows), turned)) * folding.sizes[:, None]

    def __call__(self, x: Array) -> float:
        if not self.folding.is_plain:
            return float(x @ self._matrix @ x)
        if np.iscomplexobj(self._matrix):
            weights = self.folding.weights(x)
            return float(np.vdot(weights, self._matrix @ weights).real)
        parts = x.reshape(2, -1)
        return float(np.vdot(parts @ self._matrix, parts))

    def metric(self, mu: float) -> Metric:
        """That of power + mu·norm."""
        matrix = self._matrix.copy()
        matrix.flat[:: len(matrix) + 1] += mu * self.folding.sizes[: len(matrix)]
        return PairedWhitener(matrix) if self.folding.is_plain else Whitener(matrix)


class LatticeMetric(RoughMetric):
    """x = p(Q + mu)·y, where y holds the real parts of weights, scaled to keep their length."""

    def __init__(self, power: LatticePower, mu: float) -> None:
        self._power, self._mu, self._folding = power, mu, power.folding
        self._root = InverseRoot(mu, power.largest + mu)
        self._lengths = np.sqrt(power.folding.sizes)
        self._cuts = LowRankMap(partial(self._whiten, np.float32), power.ports)
        self._latest: tuple[Array, Array] | None = None  # x and y

    def _whiten(self, kind: type, weights: Array) -> Array:
        root, convolution = self._root, self._power.convolution
        centred = convolution.product(self._mu - root.middle, 2.0 / root.half, kind)
        grids = convolution.spread(weights.astype(np.result_type(kind, np.complex64)))
        return convolution.gather(root.apply(centred, grids))

    def _unfolded(self, rows: Array) -> Array:
        return self._folding.weights(rows / self._folding.sizes)

    def _folded(self, weights: Array) -> Array:
        return np.asarray(self._folding.rows(weights.conj()) / self._lengths)

    def equalities(self, rows: Array) -> Array:
        return self._folded(self._whiten(np.float64, self._unfolded(rows)))

    def rows(self, rows: Array) -> Array:
        """Nearly, in single precision; and exactly at the latest x, so that the rounds end."""
        if not len(rows):
            return rows
        weights = np.ascontiguousarray(self._unfolded(rows))
        if self._latest is None:
            return self._folded(self._cuts(weights, _LEAST_CUT_ERROR * np.abs(weights).max()))
        x, y = self._latest
        whitened = self._folded(self._cuts(weights, _CUT_ERROR / math.sqrt(self._folding.norm(x))))
        return whitened + np.outer(rows @ x - whitened @ y, y / (y @ y))

    def restore(self, y: Array) -> Array:
        x: Array = self.equalities(y[None] * self._lengths)[0] / self._lengths
        self._latest = x, y
        return x

    def cost(self, x: Array) -> float:
        return self._power(x) + self._mu * self._folding.norm(x)

    def dual_cost(self, row: Array) -> float:
        """With z = p(M)²r and e = r - M·z, rᵀM⁻¹r = 2·rᵀz - zᵀMz + eᵀM⁻¹e."""
        y, error = self.equalities(row[None])[0], self._root.error
        z = self.equalities(y[None] * self._lengths)[0] / self._lengths
        return float((2.0 + error**2 / (1.0 - error)) * (y @ y) - self.cost(z))


class LatticePower:
    """By FFT, with no matrix: time and memory grow about as the number of elements."""

    mean_diagonal = 1.0

    def __init__(self, convolution: Convolution, folding: Folding, ports: int) -> None:
        self.convolution, self.folding, self.ports = convolution, folding, ports
        self.largest = convolution.largest

    def __call__(self, x: Array) -> float:
        weights = self.folding.weights(x[None])
        return float(np.vdot(weights, self.convolution(weights)).real)

    def metric(self, mu: float) -> Metric:
        if mu < LEAST_LOSS:
            raise SpecError(
                f"loss must be at least {LEAST_LOSS:g} for a lattice that leaves "
                f"{self.folding.sizes.size} real unknowns; or use maximize='realized_gain'"
            )
        return LatticeMetric(self, mu)


def power_of(manifold: Manifold, folding: Folding) -> DensePower | LatticePower:
    if (manifold.ports if folding.is_plain else folding.sizes.size) <= MAX_ORDER:
        return DensePower(manifold, folding)
    if (convolution := convolution_of(manifold)) is None:
        raise SpecError(
            f"positions leave {folding.sizes.size} real unknowns after symmetry is used; off a "
            f"lattice, the limit is {MAX_ORDER}, or {MAX_ORDER} elements with complex weights. "
            "maximize='realized_gain' takes more"
        )
    return LatticePower(convolution, folding, manifold.ports)
