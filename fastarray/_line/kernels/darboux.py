"""The dual system C·T⁻¹·Cᵀ of a Toeplitz Gram matrix, in closed form.

Let g = T⁻¹e₀ / √(T⁻¹)₀₀ and E(ψ) = exp(-jnψ/2)·Σ g_p·exp(jpψ). By the Christoffel-Darboux
formula, the pattern of least power that a unit multiplier at y raises is

    K(x, y) = Im(conj(E(x))·E(y)) / sin((x - y)/2).

So an entry of the dual system costs O(1), and no n-by-n matrix exists. At spacing 0.5,
g = [1] and K is the Dirichlet kernel. Even patterns use (K(x, y) + K(x, -y))/2.

``generator`` holds g as rows (real, imaginary). Two-sided patterns must also keep their
peak in place; ``hold`` is the unit-power series V that would move it, and V(x)·V(y) is
taken off K. Even patterns pass an empty ``hold``.
"""

from __future__ import annotations

import math

from fastarray._jit import helper
from fastarray._lanes import fill16, load16, store, total
from fastarray._types import Array

# Rows of the node list. A node asks for F(PSI) = TARGET; MULTIPLIER is its dual variable.
PSI, TARGET, MULTIPLIER, FORMER, HALF_C, HALF_S, E_REAL, E_IMAG, DIAGONAL, HELD, SPARE = range(11)
NODE_ROWS = 11


@helper
def series_at_nodes(n: int, series: Array, nodes: Array, count: int, values: Array) -> None:
    """The pattern of a series at each described node."""
    for j in range(0, count, 16):
        half_c, half_s = load16(nodes[HALF_C], j), load16(nodes[HALF_S], j)
        c, s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        re, im = fill16(0.0), fill16(0.0)
        for k in range(series.shape[1] - 1, -1, -1):
            sine_term = series[1, k] if series.shape[0] == 2 else 0.0
            re, im = series[0, k] + re * c - im * s, re * s + im * c - sine_term
        store(values, j, re if n % 2 else re * half_c - im * half_s)


@helper
def describe_nodes(n: int, generator: Array, hold: Array, nodes: Array, count: int) -> None:
    """Compute E, K(ψ, ψ) and V at each node."""
    for j in range(count):
        half = 0.5 * nodes[PSI, j]
        nodes[HALF_C, j], nodes[HALF_S, j] = math.cos(half), math.sin(half)
        nodes[E_REAL, j], nodes[E_IMAG, j] = math.cos(n * half), -math.sin(n * half)
    for j in range(count, count + 16):
        nodes[HALF_C, j] = nodes[HALF_S, j] = nodes[E_REAL, j] = nodes[E_IMAG, j] = 0.0
    for j in range(0, count, 16):
        half_c, half_s = load16(nodes[HALF_C], j), load16(nodes[HALF_S], j)
        c, s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        re, im, slope_re, slope_im = fill16(0.0), fill16(0.0), fill16(0.0), fill16(0.0)
        for p in range(generator.shape[1] - 1, -1, -1):
            slope_re, slope_im = re + slope_re * c - slope_im * s, im + slope_re * s + slope_im * c
            re, im = generator[0, p] + re * c - im * s, generator[1, p] + re * s + im * c
        lag = re * (slope_re * c - slope_im * s) + im * (slope_re * s + slope_im * c)
        store(nodes[DIAGONAL], j, float(n) * (re * re + im * im) - 2.0 * lag)
        turn_re, turn_im = load16(nodes[E_REAL], j), load16(nodes[E_IMAG], j)
        store(nodes[E_REAL], j, re * turn_re - im * turn_im)
        store(nodes[E_IMAG], j, re * turn_im + im * turn_re)
    series_at_nodes(n, hold, nodes, count, nodes[HELD])


@helper
def _write_row(
    n: int, even: bool, nodes: Array, first: int, count: int, i: int, row: Array
) -> None:
    """row[j] = K(ψ_i, ψ_j) for j ≥ first."""
    c, s, re, im = nodes[HALF_C, i], nodes[HALF_S, i], nodes[E_REAL, i], nodes[E_IMAG, i]
    for j in range(first - first % 16, count, 16):
        ri, ir = re * load16(nodes[E_IMAG], j), im * load16(nodes[E_REAL], j)
        sc, cs = s * load16(nodes[HALF_C], j), c * load16(nodes[HALF_S], j)
        if even:
            entries = (ri * cs - ir * sc) / ((sc - cs) * (sc + cs))
        else:
            entries = (ri - ir) / (sc - cs) - nodes[HELD, i] * load16(nodes[HELD], j)
        store(row, j, entries)
    own = nodes[DIAGONAL, i]
    if not even:
        row[i] = own - nodes[HELD, i] ** 2
    elif abs(s) < 1e-9:
        row[i] = own
    elif abs(c) < 1e-9:
        row[i] = own * (n % 2)
    else:
        row[i] = 0.5 * (own - re * im / (s * c))


@helper
def pattern_at_node(n: int, even: bool, nodes: Array, count: int, i: int) -> float:
    """F(ψ_i) under the present multipliers."""
    _write_row(n, even, nodes, 0, count, i, nodes[SPARE])
    value = 0.0
    for j in range(count):
        if nodes[MULTIPLIER, j] != 0.0:
            value += nodes[MULTIPLIER, j] * nodes[SPARE, j]
    return value


@helper
def factorise(
    n: int, even: bool, nodes: Array, count: int, first: int, dropped: Array, factor: Array
) -> None:
    """Cholesky rows U[first:] of K = UᵀU; earlier rows are kept.

    A dropped node gets a zero row. So does one that depends on those before it, and it
    is then marked dropped. The diagonal holds reciprocals.
    """
    for i in range(first, count):
        row = factor[i]
        if not dropped[i]:
            _write_row(n, even, nodes, i, count, i, row)
            for j in range(i - i % 16, count, 16):
                a, b = load16(row, j), fill16(0.0)
                for k in range(0, i - 1, 2):
                    a -= factor[k, i] * load16(factor[k], j)
                    b -= factor[k + 1, i] * load16(factor[k + 1], j)
                if i % 2:
                    a -= factor[i - 1, i] * load16(factor[i - 1], j)
                store(row, j, a + b)
            dropped[i] = not row[i] > 1e-12 * nodes[DIAGONAL, i]
        scale = 0.0 if dropped[i] else 1.0 / math.sqrt(row[i])
        for j in range(i - i % 16, count, 16):
            store(row, j, fill16(0.0) if dropped[i] else scale * load16(row, j))
        for j in range(i - i % 16, i):
            row[j] = 0.0
        for j in range(count, count + (-count) % 16):
            row[j] = 0.0
        row[i] = scale


@helper
def solve_multipliers(nodes: Array, count: int, factor: Array, wanted: Array) -> None:
    """Solve UᵀU·multipliers = wanted."""
    x, y = nodes[MULTIPLIER], nodes[SPARE]
    for i in range(count + 16):
        x[i] = wanted[i] if i < count else 0.0
    for i in range(count):
        y[i] = x[i] * factor[i, i]
        for j in range(i - i % 16, count, 16):
            store(x, j, load16(x, j) - y[i] * load16(factor[i], j))
    for i in range(count + 16):
        x[i] = 0.0
    for i in range(count - 1, -1, -1):
        partial = fill16(0.0)
        for j in range(i - i % 16, count, 16):
            partial += load16(factor[i], j) * load16(x, j)
        x[i] = (y[i] - total(partial)) * factor[i, i]


@helper
def synthesise(
    n: int, generator: Array, hold: Array, nodes: Array, count: int, series: Array
) -> None:
    """Add Σ_j multiplier_j·K(·, ψ_j) to the series.

    K's numerator is a polynomial with a root at the node, so the weights are a quotient:
    a first-order recurrence over the elements, run for 16 nodes at once.
    """
    half, two_sided, known = (n + 1) // 2, series.shape[0] == 2, generator.shape[1]
    moved = 0.0
    for j in range(count):
        moved += nodes[MULTIPLIER, j] * nodes[HELD, j]
    for k in range(hold.shape[1]):
        series[0, k] -= moved * hold[0, k]
        series[1, k] -= moved * hold[1, k]
    for j in range(0, count, 16):
        half_c, half_s = load16(nodes[HALF_C], j), load16(nodes[HALF_S], j)
        c, s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        a = load16(nodes[MULTIPLIER], j) * load16(nodes[E_REAL], j)
        b = load16(nodes[MULTIPLIER], j) * load16(nodes[E_IMAG], j)
        a_c, a_s, b_c, b_s = a * half_c, a * half_s, b * half_c, b * half_s
        re, im = fill16(0.0), fill16(0.0)
        for p in range(half):
            re, im = re * c + im * s, im * c - re * s
            if p < known:
                mirrored = p > 0 and known == n
                near, far = generator[0, p], generator[0, n - p] if mirrored else 0.0
                re += (near - far) * a_c - (near + far) * b_s
                im -= (near - far) * a_s + (near + far) * b_c
                if two_sided:
                    near, far = generator[1, p], generator[1, n - p] if mirrored else 0.0
                    re += (near + far) * a_s + (near - far) * b_c
                    im += (near + far) * a_c - (near - far) * b_s
            share = 1.0 if 2 * p + 1 == n else 2.0
            series[0, half - 1 - p] += share * total(re)
            if two_sided:
                series[1, half - 1 - p] += share * total(im)
