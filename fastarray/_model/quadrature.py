"""Gauss-Legendre quadrature in panels, for integrands that oscillate many times."""

from __future__ import annotations

from functools import cache

import numpy as np

from fastarray._types import Array


@cache
def _rule() -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(32)


def gauss(low: float, high: float, count: int) -> tuple[Array, Array]:
    """About ``count`` nodes and weights. The end panels shrink, for cos**q at the horizon."""
    nodes, shares = _rule()
    edges = np.linspace(low, high, max(2, -(-count // 32)) + 1)
    small = (edges[1] - low) * np.array([1 / 256, 1 / 16])
    edges = np.concatenate(([low], low + small, edges[1:-1], high - small[::-1], [high]))
    half = 0.5 * np.diff(edges)[:, None]
    return (edges[:-1, None] + half * (nodes + 1.0)).ravel(), (half * shares).ravel()
