"""Quintic splines on a grid of theta and phi, for many complex functions at once.

A function is Σ c[i, j]·B(θ/hθ - i)·B(φ/hφ - j), where B is the quintic B-spline. It has four
continuous derivatives, and a wave of f cycles a sample is wrong by about (f / (1 - f))⁶.
The functions are the table's last axis, so the inner loop is one long vector operation.

At a pole all meridians meet, and rounding or noise leaves a small step between them, which a
finite difference would magnify. So a cap round each pole is a polynomial in x and y instead.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np

from fastarray._jit import inlined, kernel
from fastarray._types import Array

_DEGREE = 5
_OVERLAP = 24  # samples past a pole or a full turn: an end's effect falls by 0.43 each, to 1e-9
_ROWS_BELOW_HORIZON = 2  # peak searches difference a little way past it
_MOST_REFINEMENT = 3  # uneven samples are put on an even grid at most this much finer
_CAP_STEPS = 0.25  # a cap's radius, in steps of theta: a quartic then adds under 1e-6 of error
_CAP_POWERS = np.array([(i, j) for i in range(5) for j in range(5 - i)]).T
_CAP_NODES = np.array(
    [
        (r * math.cos(k * math.pi / 5), r * math.sin(k * math.pi / 5))
        for r in (0.3, 0.7, 1.0)
        for k in range(10)
    ]
).T
_NEGLIGIBLE = 1e-12  # smaller matrix entries would make slow subnormal products


@inlined
def _edge(t: float) -> tuple[float, float, float]:
    """The three B-splines that rise across a cell, at a fraction t of the way."""
    fifth = t * t * t * t * t
    second = 1.0 + t * (5.0 + t * (10.0 + t * (10.0 + t * 5.0))) - 5.0 * fifth
    third = 26.0 + t * (50.0 + t * (20.0 - t * (20.0 + t * 20.0))) + 10.0 * fifth
    return fifth / 120.0, second / 120.0, third / 120.0


@inlined
def _basis(t: float) -> tuple[float, float, float, float, float, float]:
    b0, b1, b2 = _edge(1.0 - t)
    b5, b4, b3 = _edge(t)
    return b0, b1, b2, b3, b4, b5


@kernel
def _evaluate(
    table: Array, rows: Array, columns: Array, layers: Array, shares: Array, out: Array
) -> None:
    """out[m] += Σ shares[m, l] · the spline of table[layers[m] + l] at (rows[m], columns[m])."""
    for m in range(out.shape[0]):
        i, j = int(rows[m]), int(columns[m])
        down = _basis(rows[m] - i)
        b0, b1, b2, b3, b4, b5 = _basis(columns[m] - j)
        total = out[m]
        for layer in range(shares.shape[1]):
            for a in range(_DEGREE + 1):
                share, c = shares[m, layer] * down[a], table[layers[m] + layer, i + a]
                c0, c1, c2, c3, c4, c5 = c[j], c[j + 1], c[j + 2], c[j + 3], c[j + 4], c[j + 5]
                for k in range(total.size):
                    along = b0 * c0[k] + b1 * c1[k] + b2 * c2[k] + b3 * c3[k] + b4 * c4[k]
                    total[k] += share * (along + b5 * c5[k])


@inlined
def _dot(values: Array, weights: Array) -> complex:
    even = odd = 0j  # two sums, so that each addition need not wait for the last
    for n in range(1, weights.size, 2):
        even += values[n - 1] * weights[n - 1]
        odd += values[n] * weights[n]
    return even + odd + (values[-1] * weights[-1] if weights.size % 2 else 0j)


@kernel
def _combine(
    terms: Array, weights: Array, rows: Array, columns: Array, done: Array, out: Array
) -> None:
    """out = terms @ weights, at the knots that these places need and that are not yet done."""
    for m in range(rows.size):
        for i in range(int(rows[m]), int(rows[m]) + _DEGREE + 1):
            for j in range(int(columns[m]), int(columns[m]) + _DEGREE + 1):
                if not done[i, j]:
                    for k in range(out.shape[2]):
                        out[i, j, k] = _dot(terms[i, j, k], weights)
                    done[i, j] = True


class Coefficients:
    """``values`` has shape (layers, *knots, functions)."""

    def __init__(self, values: Array) -> None:
        self.values = values
        self.caps: dict[float, Array] = {}  # each pole's polynomial, once it has been needed

    def prepare(self, rows: Array, columns: Array) -> None:
        """Called before the spline is evaluated at these places."""


class WeightedSum(Coefficients):
    """terms @ weights. A search for peaks visits few knots, so each is summed on first use."""

    def __init__(self, terms: Array, weights: Array) -> None:
        super().__init__(np.empty((1, *terms.shape[:-1]), complex))
        self._terms, self._weights = terms, np.array(weights, complex)
        self._done = np.zeros(terms.shape[:2], bool)

    def prepare(self, rows: Array, columns: Array) -> None:
        _combine(self._terms, self._weights, rows, columns, self._done, self.values[0])


def _coefficients(spline: Any, nodes: Array, step: float) -> Array:
    """c = s - h²s″/4 + h⁴s⁗/30 at the nodes: exact for a quintic with its knots among them."""
    matrix = spline(nodes) - step**2 / 4.0 * spline(nodes, 2) + step**4 / 30.0 * spline(nodes, 4)
    return np.where(np.abs(matrix) < _NEGLIGIBLE, 0.0, matrix).astype(np.float32)


def _terms(x: Array, y: Array) -> Array:
    return np.asarray(x[:, None] ** _CAP_POWERS[0] * y[:, None] ** _CAP_POWERS[1])


@cache
def _cap_fit() -> Array:
    return np.linalg.pinv(_terms(*_CAP_NODES))


def _even_step(angles: Array) -> float:
    steps = np.diff(angles)
    if np.ptp(steps) < 0.01 * steps.mean():  # even, but for a file's rounding
        return float(steps.mean())
    return float(max(steps.min(), steps.mean() / _MOST_REFINEMENT))


def _times(matrix: Array, values: Array) -> Array:
    """A real matrix on the first axis of complex values."""
    flat = np.ascontiguousarray(values, np.complex64).reshape(len(values), -1).view(np.float32)
    return (matrix @ flat).view(np.complex64).reshape(len(matrix), *values.shape[1:])


class SphereSpline:
    """The knots for one grid of samples, in radians: theta rising, and phi once round."""

    def __init__(self, theta: Array, phi: Array, half_space: bool) -> None:
        from scipy.interpolate import make_interp_spline

        closed = np.r_[phi, phi[0] + 2.0 * math.pi]
        count = round(2.0 * math.pi / _even_step(closed))
        self._around = count * (1 + count % 2)  # even, so that each meridian has its opposite
        self._phi, self._phi_step = float(phi[0]), 2.0 * math.pi / self._around
        turns, index = np.divmod(np.arange(-_OVERLAP, phi.size + _OVERLAP), phi.size)
        ring = make_interp_spline(phi[index] + math.tau * turns, np.eye(phi.size)[index], _DEGREE)
        nodes = self._phi + self._phi_step * np.arange(self._around)
        self._along_phi = _coefficients(ring, nodes, self._phi_step)

        self._north = np.flatnonzero(theta > 0.0)[:_OVERLAP][::-1]
        self._south = np.flatnonzero(theta < math.pi)[::-1][: 0 if half_space else _OVERLAP]
        meridian = np.r_[-theta[self._north], theta, 2.0 * math.pi - theta[self._south]]
        self._theta_step = step = _even_step(theta)
        end = 0.5 * math.pi + _ROWS_BELOW_HORIZON * step if half_space else math.pi
        self._theta = float(theta[0] - step * math.ceil(theta[0] / step))
        self._last_row = math.ceil((end - self._theta) / step)
        nodes = self._theta + step * np.arange(-2, self._last_row + 4)
        cut = make_interp_spline(meridian, np.eye(meridian.size), _DEGREE)
        self._along_theta = _coefficients(cut, nodes, step)
        self._cap, self._half_space = _CAP_STEPS * step, half_space
        self.shape = nodes.size, self._around + _DEGREE + 1

    def fit(self, values: Array) -> Array:
        """Coefficients (*shape, k) of samples (phis, thetas, k) of functions on the sphere."""
        rings = _times(self._along_phi, values).swapaxes(0, 1)
        north, south = (
            np.roll(rings[rows], self._around // 2, axis=1) for rows in (self._north, self._south)
        )
        table = _times(self._along_theta, np.concatenate((north, rings, south)))
        return table.take(np.arange(-2, self._around + 4), axis=1, mode="wrap")

    def evaluate(
        self, table: Coefficients, directions: Array, layers: Array, shares: Array
    ) -> Array:
        """(M, functions). Each direction blends a run of layers, from its own first one."""
        directions = np.nan_to_num(directions) if np.isnan(directions).any() else directions
        values = self._on_knots(table, directions, layers, shares)
        x, y = directions[:2] / self._cap
        radius = np.sqrt(x * x + y * y)
        for side in (1.0,) if self._half_space else (1.0, -1.0):
            near = np.flatnonzero((radius < 1.0) & (side * directions[2] > 0.0))
            if near.size:
                used = layers[near, None] + np.arange(shares.shape[1])
                if side not in table.caps:
                    table.caps[side] = self._cap_terms(table, side)
                cap = table.caps[side][used]
                fitted = np.einsum("ml,mt,mltk->mk", shares[near], _terms(x[near], y[near]), cap)
                t = (2.0 - 2.0 * radius[near, None]).clip(max=1.0)
                values[near] += t**3 * (10.0 + t * (6.0 * t - 15.0)) * (fitted - values[near])
        return values

    def _cap_terms(self, table: Coefficients, side: float) -> Array:
        """(layers, terms, k): the polynomial that is nearest to the spline on a pole's cap."""
        x, y = np.tile(self._cap * _CAP_NODES, len(table.values))
        nodes = np.array([x, y, side * np.sqrt(1.0 - x * x - y * y)])
        layers = np.repeat(np.arange(len(table.values)), _CAP_NODES.shape[1])
        values = self._on_knots(table, nodes, layers, np.ones((layers.size, 1)))
        return np.asarray(_cap_fit() @ values.reshape(len(table.values), _CAP_NODES.shape[1], -1))

    def _on_knots(
        self, table: Coefficients, directions: Array, layers: Array, shares: Array
    ) -> Array:
        x, y, z = directions
        rows = (np.arctan2(np.sqrt(x * x + y * y), z) - self._theta) / self._theta_step
        columns = (np.arctan2(y, x) - self._phi) / self._phi_step % self._around
        rows = rows.clip(0.0, self._last_row)
        table.prepare(rows, columns)
        out = np.zeros((rows.size, table.values.shape[-1]), complex)
        parts = table.values.view(table.values.real.dtype)
        _evaluate(parts, rows, columns, layers, shares, out.view(float))
        return out
