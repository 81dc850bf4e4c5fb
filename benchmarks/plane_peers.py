"""General solvers on planar problems at broadside, with loss 0.01 and the same folding."""

from __future__ import annotations

import math

import cvxpy as cp
import numpy as np

from benchmarks.line_peers import solve_daqp
from fastarray._types import Array

LOSS = 0.01


def _sidelobe_points(axis_u: Array, axis_v: Array, radius: float) -> tuple[Array, Array]:
    u, v = np.meshgrid(axis_u, axis_v, indexing="ij")
    keep = (np.hypot(u, v) >= radius) & (np.hypot(u, v) <= 1.0)
    return u[keep], v[keep]


def square_daqp(n: int, sll_db: float, radius: float) -> Array:
    """An even n-by-n half-wave grid, folded eightfold, on 12·n by 12·n points a quadrant."""
    x, (i, j) = 0.5 * (np.arange(n // 2) + 0.5), np.triu_indices(n // 2)
    axis = np.linspace(0.0, 1.0, 12 * n)
    u, v = _sidelobe_points(axis, axis, radius)
    across, along = (np.cos(2.0 * math.pi * np.outer(s[u >= v], x)) for s in (u, v))
    rows = 0.5 * (across[:, i] * along[:, j] + across[:, j] * along[:, i]) / 10.0 ** (sll_db / 20.0)
    gram = np.zeros((i.size, i.size))
    for p, q in ((i, j), (j, i)):
        for sx, sy in ((1, 1), (1, -1), (-1, 1), (-1, -1)):
            apart = np.hypot(x[i, None] - sx * x[p], x[j, None] - sy * x[q])
            gram += (np.sinc(2.0 * apart) + LOSS * (apart == 0.0)) / 8.0
    quadrant = np.zeros((n // 2, n // 2))
    quadrant[i, j] = solve_daqp(n * n * gram, np.ones(i.size), rows)[0]
    return np.pad(quadrant + quadrant.T, (n // 2, 0), mode="symmetric")


def irregular_clarabel(points: Array, sll_db: float, radius: float) -> Array:
    """Real weights, so half the disc suffices; 6 points a lobe each way."""
    count = math.ceil(6 * np.ptp(points, axis=0).max())
    u, v = _sidelobe_points(
        np.linspace(-1.0, 1.0, 2 * count + 1), np.linspace(0.0, 1.0, count + 1), radius
    )
    phases = 2.0 * math.pi * np.column_stack((u, v)) @ points.T
    gram = np.sinc(2.0 * np.linalg.norm(points[:, None] - points, axis=2)) + LOSS * np.eye(
        len(points)
    )
    w = cp.Variable(len(points))
    pattern = cp.vstack((np.cos(phases) @ w, np.sin(phases) @ w)) / 10.0 ** (sll_db / 20.0)
    cost = cp.quad_form(w, cp.psd_wrap(len(points) * gram))
    cp.Problem(cp.Minimize(cost), [cp.sum(w) == 1, cp.SOC(np.ones(u.size), pattern)]).solve(
        cp.CLARABEL
    )
    return w.value
