"""The difference beam at spacing 0.5, where the power is Σ|w|² and the dual system is closed.

The pattern is F(ψ) = Σ x_k·sin(c_k·ψ), with c_k = k + ½ for even n and k + 1 for odd n, and its
slope is c·x. Sidelobe i asks for a_i·x ≤ 0, where a_i·x = ±F(ψ_i)/level - F(peak). For any λ ≥ 0
no such pattern has more slope for its norm than ‖c - Σ λ_i·a_i‖, and the best λ makes that
vector the optimum. The products a_i·a_j come from Dirichlet's kernel D(t) = sin(nt/2)/sin(t/2):

    Σ_k sin(c_k·ψ)·sin(c_k·φ) = (D(ψ - φ) - D(ψ + φ))/4.

The lobes that bind are the first few, so one Cholesky factor serves for any number of them.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._lanes import fill16, load16, store, total
from fastarray._types import Array

# Rows of the node list. Node 0 is the peak, and GAIN is ±1/level at the others.
PSI, GAIN, _HALF_C, _HALF_S, _WHOLE_C, _WHOLE_S = range(6)
_TO_PEAK, _FORWARD, _SHARE, _VALUE, _SLOPE, _BEND = range(6, 12)
NODE_ROWS = 12
_ROUNDS = 12  # 2 to 5 are usual
_LONGEST_MOVE = 0.2  # of a lobe's width, so that no node passes a zero


@helper
def _products(n: int, nodes: Array, i: int, first: int, count: int, row: Array) -> None:
    """row[j] = Σ_k sin(c_k·ψ_i)·sin(c_k·ψ_j), for j from ``first`` on."""
    c, s = nodes[_HALF_C, i], nodes[_HALF_S, i]
    whole_c, whole_s = nodes[_WHOLE_C, i], nodes[_WHOLE_S, i]
    for j in range(first, count, 16):
        sc, cs = s * load16(nodes[_HALF_C], j), c * load16(nodes[_HALF_S], j)
        ahead, behind = whole_s * load16(nodes[_WHOLE_C], j), whole_c * load16(nodes[_WHOLE_S], j)
        store(row, j, 0.5 * (ahead * cs - behind * sc) / ((sc - cs) * (sc + cs)))
    row[i] = 0.25 * (n - whole_s * whole_c / (s * c)) if abs(c) > 1e-7 else 0.5 * n


@helper
def _ramp_pattern(n: int, nodes: Array, i: int) -> float:
    """Σ_k c_k·sin(c_k·ψ_i) = -D'(ψ_i)/2."""
    s = nodes[_HALF_S, i]
    return 0.25 * (nodes[_WHOLE_S, i] * nodes[_HALF_C, i] - n * nodes[_WHOLE_C, i] * s) / (s * s)


@helper
def _factorise(n: int, nodes: Array, count: int, margin: float, factor: Array) -> None:
    """U of UᵀU = a_i·a_j, with reciprocals on its diagonal, and U⁻ᵀ·(a_i·c)."""
    to_peak, gains, forward = nodes[_TO_PEAK], nodes[GAIN], nodes[_FORWARD]
    _products(n, nodes, 0, 0, count, to_peak)
    forward[0] = 0.0
    for i in range(1, count):
        row, first = factor[i], i - i % 16
        _products(n, nodes, i, first, count, row)
        common = to_peak[0] - gains[i] * to_peak[i]
        for j in range(first, count, 16):
            entries = common + load16(gains, j) * (gains[i] * load16(row, j) - load16(to_peak, j))
            for k in range(1, i):
                entries -= factor[k, i] * load16(factor[k], j)
            store(row, j, entries)
        scale = 1.0 / math.sqrt(row[i])
        for j in range(first, count, 16):
            store(row, j, scale * load16(row, j))
        excess = gains[i] * _ramp_pattern(n, nodes, i) - _ramp_pattern(n, nodes, 0) + margin
        for k in range(1, i):
            excess -= factor[k, i] * forward[k]
        row[i], forward[i] = scale, scale * excess


@helper
def _multipliers(nodes: Array, count: int, factor: Array) -> int:
    """Write λ as the shares of the most lobes that all have λ ≥ 0; return how many they are."""
    shares = nodes[_SHARE]
    for held in range(count - 1, -1, -1):
        for i in range(count):
            shares[i] = nodes[_FORWARD, i] if i <= held else 0.0
        i = held
        while i > 0 and shares[i] >= 0.0:
            shares[i] *= factor[i, i]
            for j in range(1, i):
                shares[j] -= shares[i] * factor[j, i]
            i -= 1
        if i == 0:
            return held
    return 0


@helper
def _synthesise(n: int, nodes: Array, held: int, x: Array) -> None:
    """x = c - Σ λ_i·a_i. The shares become those of each node's sines."""
    shares, first = nodes[_SHARE], 1.0 if n % 2 else 0.5
    for i in range(1, held + 1):
        shares[0] += shares[i]
        shares[i] *= -nodes[GAIN, i]
    for k in range(x.size):
        x[k] = k + first
    for j in range(0, held + 1, 16):
        half_c, half_s = load16(nodes[_HALF_C], j), load16(nodes[_HALF_S], j)
        turn_c, turn_s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        c, s = (turn_c, turn_s) if n % 2 else (half_c, half_s)
        c, s = c * load16(shares, j), s * load16(shares, j)
        for k in range(x.size):
            x[k] += total(s)
            c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s


@helper
def _evaluate(n: int, nodes: Array, count: int, x: Array) -> None:
    """F, F' and -F'' at every node."""
    first = 1.0 if n % 2 else 0.5
    for j in range(0, count, 16):
        half_c, half_s = load16(nodes[_HALF_C], j), load16(nodes[_HALF_S], j)
        turn_c, turn_s = half_c * half_c - half_s * half_s, 2.0 * half_c * half_s
        c, s = (turn_c, turn_s) if n % 2 else (half_c, half_s)
        value, slope, bend = fill16(0.0), fill16(0.0), fill16(0.0)
        for k in range(x.size):
            order = k + first
            value += x[k] * s
            slope += (x[k] * order) * c
            bend += (x[k] * order * order) * s
            c, s = c * turn_c - s * turn_s, s * turn_c + c * turn_s
        store(nodes[_VALUE], j, value)
        store(nodes[_SLOPE], j, slope)
        store(nodes[_BEND], j, bend)


@kernel
def half_wave_rounds(
    n: int, back_off: float, nodes: Array, count: int, factor: Array, x: Array
) -> tuple[int, int]:
    """Move the nodes to their lobes' tops until those stay ``back_off`` under the level.

    Return the rounds, and the number of lobes that bind, or -1 if it went wrong. ``nodes`` is
    zero-padded by 16. Lobes that are no nodes are not looked at, so the caller scans x.
    """
    peak, longest = 0.0, _LONGEST_MOVE * 2.0 * math.pi / n
    for rounds in range(1, _ROUNDS + 1):
        for i in range(count):
            half = 0.5 * nodes[PSI, i]
            nodes[_HALF_C, i], nodes[_HALF_S, i] = math.cos(half), math.sin(half)
            nodes[_WHOLE_C, i], nodes[_WHOLE_S, i] = math.cos(n * half), math.sin(n * half)
        _factorise(n, nodes, count, back_off * peak, factor)
        held = _multipliers(nodes, count, factor)
        _synthesise(n, nodes, held, x)
        _evaluate(n, nodes, count, x)
        peak, worst = nodes[_VALUE, 0], 0.0
        for i in range(count):
            move = nodes[_SLOPE, i] / nodes[_BEND, i]
            rise = abs(0.5 * move * nodes[_SLOPE, i])
            height = (abs(nodes[_VALUE, i]) + rise) * abs(nodes[GAIN, i])
            worst = max(worst, height if i else (1.0 - back_off) * peak + rise)
            nodes[PSI, i] = min(nodes[PSI, i] + max(-longest, min(longest, move)), math.pi)
        if worst <= (1.0 - 0.2 * back_off) * peak:
            return rounds, held
    return _ROUNDS, -1
