"""The radiated power wᴴQw of folded weights, and the change of variables that whitens it."""

from __future__ import annotations

import numpy as np

from fastarray._design.symmetry import Folding
from fastarray._model.convolution import Convolution, convolution_of
from fastarray._model.manifold import Manifold
from fastarray._model.waves import blocks
from fastarray._solve.dense import Metric, PairedWhitener, Whitener
from fastarray._solve.polynomial import PolynomialWhitener
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_ORDER = 4200  # of a Gram matrix that is built; near here the convolution becomes quicker
LEAST_LOSS = 1e-3  # with less, the polynomial that stands for the matrix grows too long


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


class LatticeMetric(PolynomialWhitener):
    """The polynomial acts on √sizes·x, in which folded weights keep their length."""

    def __init__(self, power: LatticePower, mu: float) -> None:
        self._roots = np.sqrt(power.folding.sizes)

        def product(scaled: Array) -> Array:
            roots = self._roots.astype(scaled.dtype)
            return np.asarray(power.product(scaled / roots) / roots + float(mu) * scaled)

        super().__init__(product, mu, power.largest + mu)

    def rows(self, rows: Array) -> Array:
        return super().rows(rows / self._roots)

    def restore(self, y: Array) -> Array:
        return np.asarray(super().restore(y) / self._roots)

    def corrected(self, x: Array, cost: float, bound: float) -> tuple[float, float]:
        return super().corrected(x * self._roots, cost, bound)


class LatticePower:
    """By FFT, with no matrix: time and memory grow about as the number of elements."""

    mean_diagonal = 1.0

    def __init__(self, convolution: Convolution, folding: Folding) -> None:
        self._convolution, self.folding, self.largest = convolution, folding, convolution.largest

    def product(self, x: Array) -> Array:
        """The folded Gram matrix times each row."""
        return self.folding.rows(self._convolution(self.folding.weights(x)).conj())

    def __call__(self, x: Array) -> float:
        return float(x @ self.product(x[None])[0])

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
    return LatticePower(convolution, folding)
