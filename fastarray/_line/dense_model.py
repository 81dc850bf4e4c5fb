"""A line problem as dense algebra, for the solvers that want explicit rows."""

from __future__ import annotations

import math

import numpy as np

from fastarray._lanes import PAD
from fastarray._line.kernels.pattern import steering_rows
from fastarray._line.kernels.peaks import limits_at
from fastarray._line.kernels.start import classical_nodes
from fastarray._line.problem import LineProblem, Scanner
from fastarray._types import Array

DENSE_SIZE = 4096  # the largest n that gets a dense Gram matrix


class LineModel:
    """x lists the cosine terms, then any sine terms. A tag is (ψ, ±W), signed as F is."""

    def __init__(self, problem: LineProblem) -> None:
        self.problem = problem
        self.scanner = Scanner(problem)
        self.slack = problem.slack
        self.half = (problem.n + 1) // 2
        self.size = problem.n if problem.two_sided else self.half

    def series(self, x: Array) -> Array:
        series = np.zeros((1 + self.problem.two_sided, self.half))
        series[0] = x[: self.half]
        if self.problem.two_sided:
            series[1, self.problem.n % 2 :] = x[self.half :]
        return series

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
        if not self.problem.two_sided:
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
        points, values = self.problem.pins
        rows = self.steering(points)
        rows[np.abs(rows).max(axis=1) < 1e-9] = 0.0  # even tapers vanish at π by themselves
        if not self.problem.two_sided:
            return rows, values
        hold = self.steering(points[:1], slopes=True) + self.problem.beam_slope * rows[:1]
        return np.vstack((rows, hold / self.problem.n)), np.append(values, 0.0)

    def limits(self, points: Array, edges: Array) -> Array:
        """W at each point, beside a main lobe of the given (right, left) widths."""
        limits = np.array(points, float)
        limits_at(self.problem.segments, self.problem.gain, edges, limits)
        return limits

    def first_tags(self, stretch: float) -> Array:
        problem = self.problem
        nodes = np.empty((3, problem.n + 2 * PAD))
        count = classical_nodes(problem.n, problem.level, problem.two_sided, nodes, 0)
        points, signs = nodes[:2, :count]
        limits = self.limits(points, np.full(2, problem.reach(stretch)))
        return np.column_stack((points, signs * limits))[limits > 0.0]

    def search(self, x: Array, stretch: float, floor: float) -> tuple[Array, Array]:
        reach = self.problem.reach(stretch)
        points, values, heights = self.scanner.scan(self.problem, self.series(x), reach, floor)
        return np.column_stack((points, heights / values)), heights.copy()

    def rows(self, tags: Array) -> Array:
        return self.steering(tags[:, 0]) * tags[:, 1:]

    def _inside(self, tags: Array, edges: Array) -> Array:
        return self.limits(tags[:, 0], edges) < np.abs(tags[:, 1]) * (1.0 - 1e-9)

    def doubtful(self, tags: Array, stretch: float) -> Array:
        return self._inside(tags, np.full(2, self.problem.reach(stretch)))

    def swallowed(self, tags: Array, stretch: float) -> Array:
        return self._inside(tags, self.scanner.edges)

    def pressed(self, tags: Array, stretch: float) -> bool:
        distance = np.minimum(tags[:, 0], 2.0 * math.pi - tags[:, 0])
        return bool((np.abs(distance - self.problem.reach(stretch)) < 1e-12).any())
