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
_BATCH = 2  # vectors at a time, which stay in the cache

Product = Callable[[Array], Array]  # of each row, in the precision of its argument


class InverseRoot:
    """p(M), where p(t) ≈ 1/√t over the eigenvalues of M, from low to high."""

    def __init__(self, low: float, high: float) -> None:
        self.middle, self.half = 0.5 * (high + low), 0.5 * (high - low)
        self.error, degree = math.inf, math.ceil(math.sqrt(high / low))
        while self.error > _ERROR:
            degree += 1 + degree // 16
            nodes = chebyshev.chebpts2(_CHECKS * degree)
            roots = np.sqrt(self.middle + self.half * nodes)
            self._terms = chebyshev.chebfit(nodes, 1.0 / roots, degree, w=roots)
            misses = (roots * chebyshev.chebval(nodes, self._terms)) ** 2 - 1.0
            self.error = 1.01 * float(np.abs(misses).max())  # a crest may lie between the nodes

    def apply(self, centred: Product, vectors: Array) -> Array:
        """By Clenshaw's recurrence, where ``centred`` multiplies by 2·(M - middle)/half."""
        terms, found = self._terms.tolist(), [vectors[:0]]
        for start in range(0, len(vectors), _BATCH):
            part = vectors[start : start + _BATCH]
            latest, former = terms[-1] * part, np.zeros_like(part)
            for k in range(len(terms) - 2, -1, -1):
                step = centred(latest) if k else 0.5 * centred(latest)
                step -= former
                step += terms[k] * part
                latest, former = step, latest
            found.append(latest)
        return np.concatenate(found)


class LowRankMap:
    """A costly linear map, which is applied only to what earlier vectors do not span.

    The cuts of one design crowd into a few lobes, so most are combinations of earlier ones.
    """

    def __init__(self, apply: Product, size: int) -> None:
        self._apply, self._basis, self._images = apply, *np.zeros((2, 0, size), complex)

    def __call__(self, vectors: Array, tolerance: float) -> Array:
        """The images of vectors that differ from these by at most the tolerance."""
        shares = (vectors.conj() @ self._basis.T).conj()
        rest, columns = vectors - shares @ self._basis, [shares]
        new: list[Array] = []
        lengths = np.linalg.norm(rest.view(float), axis=1)
        while len(new) < len(rest) and lengths.max() > tolerance:  # Gram-Schmidt, with pivots
            new.append(rest[lengths.argmax()] / lengths.max())
            columns.append(rest @ new[-1].conj()[:, None])
            rest -= columns[-1] * new[-1]
            lengths = np.sqrt(np.einsum("ij,ij->i", rest.view(float), rest.view(float)))
        if new:
            self._basis = np.vstack((self._basis, new))
            self._images = np.vstack((self._images, self._apply(np.array(new))))
        return np.asarray(np.hstack(columns) @ self._images)
