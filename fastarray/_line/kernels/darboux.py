"""The dual system C·T⁻¹·Cᵀ of a Toeplitz Gram matrix, in closed form.

Let g = T⁻¹e₀ / √(T⁻¹)₀₀ and E(ψ) = exp(-jnψ/2)·Σ g_p·exp(jpψ). By the Christoffel-Darboux
formula, the pattern of least power that a unit multiplier at y raises is

    K(x, y) = Im(conj(E(x))·E(y)) / sin((x - y)/2).

So an entry of the dual system costs O(1), and no n-by-n matrix exists. At spacing 0.5,
g = [1] and K is the Dirichlet kernel. Even patterns use (K(x, y) + K(x, -y))/2.

Either way K(x, y) = (A(x)·B(y) - B(x)·A(y)) / d(x, y), and eliminating a node leaves a kernel
of the same form with new A and B (displacement rank 2). So m nodes are factored in O(m²).

The generator holds g as rows (real, imaginary). Conjugate-symmetric patterns also have a
pointing constraint, whose multiplier raises the unit-power series V.
"""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._jit import helper, inlined
from fastarray._lanes import fill16, load16, store, total
from fastarray._line.kernels.records import Rounds
from fastarray._model.waves import phasor
from fastarray._types import Array

# Rows of the node list, which keeps each field contiguous for the vector loops.
PSI, TARGET = 0, 1  # a node asks for F(PSI) = TARGET
MULTIPLIER, FORMER, DROPPED = 2, 3, 4  # its dual variable, an earlier one, and 1 if it is let go
HALF_C, HALF_S, E_REAL, E_IMAG = 5, 6, 7, 8  # cos(ψ/2), sin(ψ/2) and E(ψ)
DIAGONAL, POINTING, POINTING_DUAL = 9, 10, 11  # K(ψ, ψ), V(ψ) and K⁻¹V
_A, _B, _PIVOT = 12, 13, 14  # as elimination has left them; a pivot ends as its reciprocal
SPARE = 15
# By peak: its last place, that less its node's, and how much each of these then changed.
LAST_PEAK, LAST_MOVE, PEAK_CHANGE, MOVE_CHANGE = 16, 17, 18, 19
NODE_ROWS = 20

_DEPENDENT = 1e-12  # a pivot this far under its diagonal entry is rounding error
_ON_AXIS = 1e-9  # sin(ψ/2) or cos(ψ/2) under this is 0 or π, where an even K has its own form
_TINY = 1e-300  # added to d, it turns the 0/0 of a masked lane into 0
_AFTER = np.repeat([0.0, 1.0], 16)  # from index 15 - i, a mask of the lanes after lane i


@inlined
def factor_size(count: int) -> int:
    """The storage that the factor of this many nodes takes."""
    width = count + 16
    return width * (width + 16) // 2


@inlined
def _row_start(i: int, count: int) -> int:
    """Row i of the factor is stored from its block of 16 on; this plus j indexes column j."""
    width, first = count + -count % 16, i - i % 16
    return i * (width - first) + first * (first + 16) // 2 - first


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


@inlined
def _sum_generator(n: int, even: bool, generator: Array, nodes: Array, j: int) -> None:
    """E, and K(ψ, ψ) = -2·Im(conj(E)·E'), at the 16 nodes from j.

    Terms p and n - p have opposite frequencies, so they share a cosine and a sine.
    """
    half_c, half_s = load16(nodes[HALF_C], j), load16(nodes[HALF_S], j)
    turn_c, turn_s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
    one = half_c * half_c + half_s * half_s  # but 0 in the lanes past the last node
    c, s = (half_c, half_s) if n % 2 else (one, fill16(0.0))
    re, im, slope_re, slope_im = fill16(0.0), fill16(0.0), fill16(0.0), fill16(0.0)
    for p in range(n // 2, -1, -1):
        order, paired = 0.5 * n - p, 0 < 2 * p < n
        near, far = generator[0, p], generator[0, n - p] if paired else 0.0
        re, slope_re = re + (near + far) * c, slope_re - order * (near + far) * s
        im, slope_im = im - (near - far) * s, slope_im - order * (near - far) * c
        if not even:
            near, far = generator[1, p], generator[1, n - p] if paired else 0.0
            re, slope_re = re + (near - far) * s, slope_re + order * (near - far) * c
            im, slope_im = im + (near + far) * c, slope_im - order * (near + far) * s
        c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s
    store(nodes[E_REAL], j, re)
    store(nodes[E_IMAG], j, im)
    store(nodes[DIAGONAL], j, 2.0 * (im * slope_re - re * slope_im))


@helper
def describe_nodes(
    n: int, even: bool, generator: Array, terms: int, nodes: Array, count: int
) -> None:
    """Compute E and K(ψ, ψ) at each node."""
    for row in range(PSI, SPARE + 1):
        store(nodes[row], count, fill16(0.0))
    for j in range(0, count, 16):
        turns, g = load16(nodes[PSI], j) * (0.25 / math.pi), generator[0, 0]
        c, s = phasor(turns)
        store(nodes[HALF_C], j, c)
        store(nodes[HALF_S], j, s)
        if terms == 1:
            c, s = phasor(float(n) * turns)
            store(nodes[E_REAL], j, g * c)
            store(nodes[E_IMAG], j, -g * s)
            store(nodes[DIAGONAL], j, fill16(n * g * g))
    for row in range(HALF_C, DIAGONAL + 1):
        store(nodes[row], count, fill16(0.0))
    for j in range(0, count if terms > 1 else 0, 16):
        _sum_generator(n, even, generator, nodes, j)
    for j in range(count if even else 0):
        c, s, own = nodes[HALF_C, j], nodes[HALF_S, j], nodes[DIAGONAL, j]
        if abs(c) < _ON_AXIS:
            nodes[DIAGONAL, j] = own * (n % 2)
        elif abs(s) >= _ON_AXIS:
            nodes[DIAGONAL, j] = 0.5 * (own - nodes[E_REAL, j] * nodes[E_IMAG, j] / (s * c))


@inlined
def _denominators(even: bool, nodes: Array, i: int, j: int) -> Any:
    """d(ψ_i, ψ) for the 16 nodes from j."""
    sc = nodes[HALF_S, i] * load16(nodes[HALF_C], j)
    cs = nodes[HALF_C, i] * load16(nodes[HALF_S], j)
    return ((sc - cs) * (sc + cs) if even else sc - cs) + _TINY


@inlined
def _numerator_factors(even: bool, nodes: Array, j: int) -> tuple[Any, Any]:
    """A and B at the 16 nodes from j."""
    a, b = load16(nodes[E_REAL], j), load16(nodes[E_IMAG], j)
    return (a * load16(nodes[HALF_C], j), b * load16(nodes[HALF_S], j)) if even else (a, b)


@helper
def pattern_at_node(even: bool, state: Rounds, nodes: Array, i: int) -> float:
    """F(ψ_i) under the present multipliers, for a node whose own multiplier is 0."""
    a_i, b_i, value = nodes[E_REAL, i], nodes[E_IMAG, i], fill16(0.0)
    if even:
        a_i, b_i = a_i * nodes[HALF_C, i], b_i * nodes[HALF_S, i]
    for j in range(0, state.count, 16):
        a, b = _numerator_factors(even, nodes, j)
        raised = load16(nodes[MULTIPLIER], j) * (a_i * b - b_i * a)
        value += raised / _denominators(even, nodes, i, j)
    return total(value) + (0.0 if even else state.pointing_multiplier * nodes[POINTING, i])


@helper
def _substitute(nodes: Array, count: int, factor: Array, wanted: Array, x: Array) -> None:
    """Solve L·D·Lᵀ·x = wanted."""
    for i in range(count + 16):
        x[i] = wanted[i] if i < count else 0.0
    for i in range(count):
        start, known = _row_start(i, count), x[i]
        for j in range(i - i % 16, count, 16):
            store(x, j, load16(x, j) - known * load16(factor, start + j))
    for i in range(count - 1, -1, -1):
        start, partial = _row_start(i, count), fill16(0.0)
        for j in range(i - i % 16, count, 16):
            partial += load16(factor, start + j) * load16(x, j)
        x[i] = x[i] * nodes[_PIVOT, i] - total(partial)


@helper
def factorise(even: bool, state: Rounds, nodes: Array, factor: Array, insist: bool) -> None:
    """K = L·D·Lᵀ by the Schur algorithm, without the dropped nodes.

    A sidelobe node that depends on those before it is dropped too, unless we insist. It then
    gets a tiny pivot, and the multipliers' signs show which other node must make way for it.
    """
    count = state.count
    for j in range(0, count, 16):
        a, b = _numerator_factors(even, nodes, j)
        store(nodes[_A], j, a)
        store(nodes[_B], j, b)
        store(nodes[_PIVOT], j, load16(nodes[DIAGONAL], j))
    for i in range(count):
        least = _DEPENDENT * nodes[DIAGONAL, i]
        dependent = not nodes[_PIVOT, i] > least
        if dependent and not (insist and least > 0.0 and i >= state.equalities):
            nodes[DROPPED, i] = 1.0
        reciprocal = 0.0 if nodes[DROPPED, i] or dependent else 1.0 / nodes[_PIVOT, i]
        a_i, b_i, c_i, s_i = nodes[_A, i], nodes[_B, i], nodes[HALF_C, i], nodes[HALF_S, i]
        start, mask = _row_start(i, count), load16(_AFTER, 15 - i % 16)
        for j in range(i - i % 16, count, 16):
            a, b = load16(nodes[_A], j), load16(nodes[_B], j)
            entries = mask * (a_i * b - b_i * a) / _denominators(even, nodes, i, j)
            column, mask = reciprocal * entries, fill16(1.0)
            store(factor, start + j, column)
            store(nodes[_PIVOT], j, load16(nodes[_PIVOT], j) - column * entries)
            if not even:  # on the whole circle, the update carries cos((ψ - ψ_i)/2)
                column = column * (c_i * load16(nodes[HALF_C], j) + s_i * load16(nodes[HALF_S], j))
            store(nodes[_A], j, a - column * a_i)
            store(nodes[_B], j, b - column * b_i)
        nodes[SPARE, i] = 1.0 / least if dependent and not nodes[DROPPED, i] else reciprocal
    for i in range(count):
        nodes[_PIVOT, i] = nodes[SPARE, i]
    if not even:
        _substitute(nodes, count, factor, nodes[POINTING], nodes[POINTING_DUAL])
        freedom = 1.0
        for i in range(count):
            freedom -= nodes[POINTING, i] * nodes[POINTING_DUAL, i]
        state.pointing_freedom = max(freedom, _DEPENDENT)


@helper
def solve_multipliers(
    even: bool, state: Rounds, nodes: Array, factor: Array, wanted: Array, least: float, most: float
) -> float:
    """The multipliers that give the wanted values at the nodes, with a slope from least to most.

    Returns the pointing multiplier's term of the cost.
    """
    _substitute(nodes, state.count, factor, wanted, nodes[MULTIPLIER])
    if even:
        return 0.0
    free = 0.0
    for i in range(state.count):
        free += nodes[POINTING, i] * nodes[MULTIPLIER, i]
    slope = min(max(free, least / state.pointing_scale), most / state.pointing_scale)
    state.pointing_multiplier = (slope - free) / state.pointing_freedom
    for i in range(state.count):
        nodes[MULTIPLIER, i] -= state.pointing_multiplier * nodes[POINTING_DUAL, i]
    return state.pointing_multiplier * slope


@inlined
def _synthesise_even(
    n: int, generator: Array, terms: int, nodes: Array, j: int, row: Array
) -> None:
    """The real part of that recurrence, which is one of second order, in Reinsch's form."""
    half_s, multipliers = load16(nodes[HALF_S], j), load16(nodes[MULTIPLIER], j)
    a = multipliers * load16(nodes[E_REAL], j) * load16(nodes[HALF_C], j)
    b = multipliers * load16(nodes[E_IMAG], j) * half_s
    u, term, change = -4.0 * half_s * half_s, fill16(0.0), fill16(0.0)
    last_less, last_more, half = 0.0, 0.0, (n + 1) // 2
    for p in range(half):
        if p <= terms:
            near = generator[0, p] if p < terms else 0.0
            far = generator[0, n - p] if p > 0 and terms == n else 0.0
            change += (near - far - last_less) * a - (near + far + last_more) * b
            last_less, last_more = near - far, near + far
        change += u * term
        term += change
        row[half - 1 - p] += (1.0 if 2 * p + 1 == n else 2.0) * total(term)


@helper
def synthesise(
    n: int, generator: Array, terms: int, nodes: Array, count: int, series: Array
) -> None:
    """Add Σ_j multiplier_j·K(·, ψ_j) to the series.

    K's numerator is a polynomial with a root at the node, so the weights are a quotient:
    a first-order recurrence over the elements, run for 16 nodes at once.
    """
    half = (n + 1) // 2
    for j in range(0, count, 16):
        if series.shape[0] == 1:
            _synthesise_even(n, generator, terms, nodes, j, series[0])
            continue
        half_c, half_s = load16(nodes[HALF_C], j), load16(nodes[HALF_S], j)
        c, s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        a = load16(nodes[MULTIPLIER], j) * load16(nodes[E_REAL], j)
        b = load16(nodes[MULTIPLIER], j) * load16(nodes[E_IMAG], j)
        a_c, a_s, b_c, b_s = a * half_c, a * half_s, b * half_c, b * half_s
        re, im = fill16(0.0), fill16(0.0)
        for p in range(half):
            new_re, new_im = fill16(0.0), fill16(0.0)
            if p < terms:
                mirrored = p > 0 and terms == n
                near, far = generator[0, p], generator[0, n - p] if mirrored else 0.0
                new_re = (near - far) * a_c - (near + far) * b_s
                new_im = (far - near) * a_s - (near + far) * b_c
                near, far = generator[1, p], generator[1, n - p] if mirrored else 0.0
                new_re += (near + far) * a_s + (near - far) * b_c
                new_im += (near + far) * a_c - (near - far) * b_s
            re, im = new_re + re * c + im * s, new_im + im * c - re * s
            share = 1.0 if 2 * p + 1 == n else 2.0
            series[0, half - 1 - p] += share * total(re)
            series[1, half - 1 - p] += share * total(im)


@helper
def beam_and_slope(n: int, series: Array) -> tuple[float, float]:
    """F(0) and F'(0)."""
    beam, slope, first_order = 0.0, 0.0, 0.5 * (1 - n % 2)
    for k in range(series.shape[1]):
        beam += series[0, k]
    for k in range(series.shape[1] if series.shape[0] == 2 else 0):
        slope += (k + first_order) * series[1, k]
    return beam, slope


@helper
def pointing_series(n: int, generator: Array, state: Rounds, series: Array) -> None:
    """Write V, which is ∂K(·, y)/∂y + element_slope·K(·, y) at y = 0, scaled to unit power.

    It is the recurrence of ``synthesise`` and its derivative, for one node at the beam.
    """
    half, terms = (n + 1) // 2, state.gram_terms
    e_re, e_im, slope_re, slope_im = 0.0, 0.0, 0.0, 0.0  # E(0) and E'(0)
    for p in range(terms):
        e_re, e_im = e_re + generator[0, p], e_im + generator[1, p]
        slope_re -= (p - 0.5 * n) * generator[1, p]
        slope_im += (p - 0.5 * n) * generator[0, p]
    re, im, moved_re, moved_im = 0.0, 0.0, 0.0, 0.0
    for p in range(half):
        moved_re, moved_im = moved_re + im, moved_im - re
        if p < terms:
            mirrored = p > 0 and terms == n
            far_re, far_im = (generator[0, n - p], generator[1, n - p]) if mirrored else (0.0, 0.0)
            less_re, more_re = generator[0, p] - far_re, generator[0, p] + far_re
            less_im, more_im = generator[1, p] - far_im, generator[1, p] + far_im
            re += less_re * e_re + less_im * e_im
            im += more_im * e_re - more_re * e_im
            moved_re += less_re * slope_re + less_im * slope_im
            moved_re += 0.5 * (more_im * e_re - more_re * e_im)
            moved_im += more_im * slope_re - more_re * slope_im
            moved_im -= 0.5 * (less_re * e_re + less_im * e_im)
        share = 1.0 if 2 * p + 1 == n else 2.0
        series[0, half - 1 - p] = share * (moved_re + state.element_slope * re)
        series[1, half - 1 - p] = share * (moved_im + state.element_slope * im)
    beam, slope = beam_and_slope(n, series)
    state.pointing_scale = math.sqrt(slope + state.element_slope * beam)
    for k in range(half):
        series[0, k] /= state.pointing_scale
        series[1, k] /= state.pointing_scale
