"""A line problem as dense algebra, for the solvers that want explicit rows."""

from __future__ import annotations

import math

import numpy as np

from fastarray._lanes import PAD
from fastarray._line.kernels.limits import SAME_PLACE, limits_at
from fastarray._line.kernels.pattern import steering_rows
from fastarray._line.kernels.records import PLACE, SIGNED_WEIGHT
from fastarray._line.kernels.start import classical_nodes
from fastarray._line.problem import LineProblem, Scanner
from fastarray._types import Array

DENSE_SIZE = 4096  # the largest n that gets a dense Gram matrix
_ZERO_ROW = 1e-9  # entries under this are the rounding of a cosine's zero
_SAME_LIMIT = 1.0 - 1e-9  # a limit found twice at one place differs by less


class LineModel:
    """x lists the cosine terms, then any sine terms.

    A constraint is a row (ψ, ±W), signed as F is, and asks for ±F(ψ)·W ≤ 1.
    """

    def __init__(self, problem: LineProblem) -> None:
        self.problem = problem
        self.scanner = Scanner(problem)
        self.back_off = problem.back_off
        self.half = (problem.n + 1) // 2
        self.size = problem.n if problem.conjugate_symmetric else self.half

    def series(self, x: Array) -> Array:
        return self.problem.series(x)

    def gram(self, mu: float) -> Array:
        lags, odd = self.problem.cost_lags(mu), self.problem.n % 2
        if lags.size == 1:
            diagonal = np.full(self.size, 0.5 * lags[0])
            diagonal[0] *= 1 + odd
            return diagonal
        k = np.arange(self.half)
        apart = k[None, :] - k[:, None]
        difference, total = lags[np.abs(apart)], lags[k[None, :] + k[:, None] + 1 - odd]
        cosines = 0.5 * (difference.real + total.real)
        if not self.problem.conjugate_symmetric:
            return np.asarray(cosines)
        sines = 0.5 * (difference.real - total.real)[odd:, odd:]
        mixed = 0.5 * (total.imag + np.sign(apart) * difference.imag)[:, odd:]
        return np.block([[cosines, mixed], [mixed.T, sines]])

    def norm(self, x: Array) -> float:
        return self.problem.weights(self.series(x))[1]

    def steering(self, points: Array, slopes: bool = False) -> Array:
        rows = np.empty((len(points), self.size))
        steering_rows(self.problem.n, np.array(points, float), slopes, rows)
        return rows

    def equalities(self) -> tuple[Array, Array]:
        points, values = self.problem.equalities
        rows = self.steering(points)
        rows[np.abs(rows).max(axis=1) < _ZERO_ROW] = 0.0  # even tapers vanish at π by themselves
        n, (least, most) = self.problem.n, self.problem.slopes
        if not self.problem.conjugate_symmetric or least != most:  # safeguard.py takes a range
            return rows, values
        pointing = self.steering(points[:1], slopes=True) + self.problem.element_slope * rows[:1]
        return np.vstack((rows, pointing / n)), np.append(values, least / n)

    def limits(self, points: Array, edges: Array) -> Array:
        """W at each point, beside a main lobe of the given (right, left) widths."""
        limits = np.array(points, float)
        limits_at(self.problem.segments, self.problem.gain, edges, limits)
        return limits

    def first_constraints(self, width_factor: float) -> Array:
        problem = self.problem
        nodes = np.empty((3, problem.n + 2 * PAD))
        count = classical_nodes(problem.n, problem.level, problem.conjugate_symmetric, nodes, 0)
        points, signs = nodes[:2, :count]
        limits = self.limits(points, np.full(2, problem.widest(width_factor)))
        return np.column_stack((points, signs * limits))[limits > 0.0]

    def search(self, x: Array, width_factor: float, threshold: float) -> tuple[Array, Array]:
        widest = self.problem.widest(width_factor)
        points, values, heights = self.scanner.scan(self.problem, self.series(x), widest, threshold)
        return np.column_stack((points, heights / values)), heights.copy()

    def rows(self, constraints: Array) -> Array:
        return self.steering(constraints[:, PLACE]) * constraints[:, SIGNED_WEIGHT, None]

    def inside(self, constraints: Array, edges: Array) -> Array:
        """Which constraints a main lobe of these widths covers."""
        return (
            self.limits(constraints[:, PLACE], edges)
            < np.abs(constraints[:, SIGNED_WEIGHT]) * _SAME_LIMIT
        )

    def edge_active(self, constraints: Array, width_factor: float) -> bool:
        distance = np.minimum(constraints[:, PLACE], 2.0 * math.pi - constraints[:, PLACE])
        return bool((np.abs(distance - self.problem.widest(width_factor)) < SAME_PLACE).any())
