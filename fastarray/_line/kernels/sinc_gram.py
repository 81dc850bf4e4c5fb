"""The generator of isotropic elements' Gram matrix, in O(n) where Levinson's takes O(n²).

The lags t_k = sinc(2·spacing·k)·cos(k·shift) are those of a weight on the circle that is constant
but for jumps at ±θ₁ and ±θ₂, where θ = 2π·spacing ± shift. So

    k·t_k = s·Σ_q sin(k·θ_q),   s = 1/(4π·spacing),

and sums over the lags turn into values at the jumps. Let A and B be the forward and backward
predictors of order m, with prediction error e, at ζ = exp(jθ) and with their phase ζ^(m/2) taken
out, so that A = conj(B). Integrating z·d/dz of z^(1-m)·B² against the weight gives Levinson's
mismatch, with no sum over the predictor:

    (m + 1)·Δ = s·Σ_q Im(ζ·B²).

The same identity says that T commutes with diag(p) but for a matrix of rank 4, and so does T⁻¹.
Its first and last columns then give the predictors' terms a_p and b_p = a_(m-p) in turn:

    p·a_p = -s·Σ_q Im(u_p·B),   (m - p)·b_p = s·Σ_q Im(u_p·A),
    u_p = ζ·(u_(p-1) - b_(p-1)·B/e) + a_p·A/e.

Here u is T⁻¹ applied to the steering vector at ζ, by the Christoffel-Darboux formula. All these
recurrences are rotations, so they are neutrally stable; the residual is about 10 times Levinson's.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, inlined, shared
from fastarray._types import Array

_Pair = tuple[float, float]  # (real, imaginary), which compiles far quicker than a complex


@inlined
def _times(a: _Pair, b: _Pair) -> _Pair:
    return a[0] * b[0] - a[1] * b[1], a[0] * b[1] + a[1] * b[0]


@helper
def _at_jumps(n: int, s: float, first: float, second: float, mu: float) -> tuple[float, ...]:
    """B at the two jumps, and e, by Szegő's recurrence."""
    turn_1 = math.cos(0.5 * first), math.sin(0.5 * first)
    turn_2 = math.cos(0.5 * second), math.sin(0.5 * second)
    one, two, error = (1.0, 0.0), (1.0, 0.0), 1.0 + mu
    for order in range(1, n):
        one, two = _times(turn_1, one), _times(turn_2, two)
        reflection = (one[0] * one[1] + two[0] * two[1]) * (-2.0 * s / (order * error))
        one = one[0] + reflection * one[0], one[1] - reflection * one[1]
        two = two[0] + reflection * two[0], two[1] - reflection * two[1]
        error -= error * reflection * reflection
        if not error > 0.0:
            break
    return one[0], one[1], two[0], two[1], error


@shared
def sinc_generator(n: int, spacing: float, shift: float, mu: float, generator: Array) -> float:
    """Write g = S⁻¹e₀ / √(S⁻¹)₀₀ for S = T + mu·I, which is real; return |g|², or NaN if S is
    not positive to double precision.
    """
    kd = 2.0 * math.pi * spacing
    s, first, second = 0.5 / kd, kd + shift, kd - shift
    re_1, im_1, re_2, im_2, error = _at_jumps(n, s, first, second, mu)
    scale = 1.0 / math.sqrt(error)
    re_1, im_1, re_2, im_2 = scale * re_1, scale * im_1, scale * re_2, scale * im_2
    turn_1, turn_2 = (math.cos(first), math.sin(first)), (math.cos(second), math.sin(second))
    one, two, near, length = (0.0, 0.0), (0.0, 0.0), scale, 0.0
    for p in range((n + 1) // 2):
        if p:
            near = (one[0] * im_1 + one[1] * re_1 + (two[0] * im_2 + two[1] * re_2)) * (-s / p)
        one = one[0] + near * re_1, one[1] - near * im_1
        two = two[0] + near * re_2, two[1] - near * im_2
        far = (one[1] * re_1 - one[0] * im_1 + (two[1] * re_2 - two[0] * im_2)) * (s / (n - 1 - p))
        one = _times(turn_1, (one[0] - far * re_1, one[1] - far * im_1))
        two = _times(turn_2, (two[0] - far * re_2, two[1] - far * im_2))
        generator[n - 1 - p], generator[p] = far, near
        length += near * near + far * far
    return length
