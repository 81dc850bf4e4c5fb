"""Whitening by a polynomial in a matrix that is known only by its products with vectors."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from fastarray._types import Array

# How far the whitened cost may be from the true one. The answer then loses its square.
_ERROR = 4e-3
_CHECKS = 16  # points to a term, at which the error is measured
_BATCH = 4  # vectors at a time, which stay in the cache
EXACT_ROWS = 4  # so few rows at once are whitened in double precision, as equalities need


class PolynomialWhitener:
    """x = p(M)·y, where p(t) ≈ 1/√t over the eigenvalues of M, from low to high.

    ``product`` multiplies each row by M, in the precision of its argument.
    """

    def __init__(self, product: Callable[[Array], Array], low: float, high: float) -> None:
        self._product, self._middle, self._half = product, 0.5 * (high + low), 0.5 * (high - low)
        self.error, degree = math.inf, math.ceil(math.sqrt(high / low))
        while self.error > _ERROR:
            degree += 1 + degree // 16
            nodes = chebyshev.chebpts2(_CHECKS * degree)
            roots = np.sqrt(self._middle + self._half * nodes)
            self._terms = chebyshev.chebfit(nodes, 1.0 / roots, degree, w=roots)
            misses = (roots * chebyshev.chebval(nodes, self._terms)) ** 2 - 1.0
            self.error = 1.01 * float(np.abs(misses).max())  # a crest may lie between the nodes

    def _apply(self, vectors: Array) -> Array:
        """Clenshaw's recurrence."""
        terms, scale, shift = (
            self._terms.tolist(),
            2.0 / self._half,
            2.0 * self._middle / self._half,
        )
        latest, former = terms[-1] * vectors, np.zeros_like(vectors)
        for k in range(len(terms) - 2, -1, -1):
            step = scale * self._product(latest) - shift * latest
            latest, former = (step if k else 0.5 * step) + terms[k] * vectors - former, latest
        return latest

    def rows(self, rows: Array) -> Array:
        """Cuts need only single precision, which halves the time."""
        kind = np.float64 if len(rows) <= EXACT_ROWS else np.float32
        parts = (rows[start : start + _BATCH].astype(kind) for start in range(0, len(rows), _BATCH))
        return np.vstack([rows[:0], *map(self._apply, parts)])

    def restore(self, y: Array) -> Array:
        return self._apply(y[None])[0]

    def corrected(self, x: Array, cost: float, bound: float) -> tuple[float, float]:
        """The true cost of x, and a true bound, from those of the whitened problem.

        With r the cuts' sum under their multipliers, x = p(M)²r, and the true dual needs
        rᵀM⁻¹r = 2·rᵀx - xᵀMx + eᵀM⁻¹e for the residual e = r - M·x, which ``error`` bounds.
        """
        true_cost = float(x @ self._product(x[None])[0])
        return true_cost, bound + true_cost - cost - self.error**2 / (1.0 - self.error) * cost
