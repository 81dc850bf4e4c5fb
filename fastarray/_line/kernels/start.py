"""Where a solve begins: guesses at the sidelobe peaks that will bind.

Each guess is Chebyshev's peaks, shifted. Up to a joint the pattern stays at its limit ε;
past it, the lobes fall as 1/sin(ψ/2), like those of the uniform array.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._lanes import PAD, load16, total
from fastarray._line.kernels.cells import HI
from fastarray._line.kernels.darboux import FORMER, HELD, PSI, SPARE, TARGET
from fastarray._line.kernels.peaks import TWO_PI
from fastarray._types import Array

_COSINES, _SHARES = HELD, SPARE  # rows of the node list that hold a quadrature rule here


@helper
def _chebyshev_scale(n: int, level: float) -> float:
    """x₀ of the pattern ε·T_(n-1)(x₀·cos(ψ/2))."""
    return math.cosh(math.acosh(1.0 / level) / (n - 1))


@helper
def _chebyshev_angle(n: int, x0: float, k: float) -> float:
    """The k-th sidelobe peak; half-integers give the zeros."""
    return 2.0 * math.acos(math.cos(k * math.pi / (n - 1)) / x0)


@helper
def _add_lobe(n: int, k: int, psi: float, two_sided: bool, nodes: Array, count: int) -> int:
    """Append the k-th lobe with its sign as target, and its mirror image if two-sided."""
    if count + 2 > nodes.shape[1] - PAD:
        return count
    sign = -1.0 if k % 2 else 1.0
    nodes[PSI, count], nodes[TARGET, count] = psi, sign
    if not two_sided or psi == math.pi:
        return count + 1
    nodes[PSI, count + 1], nodes[TARGET, count + 1] = TWO_PI - psi, sign if n % 2 else -sign
    return count + 2


@kernel
def classical_nodes(n: int, level: float, two_sided: bool, nodes: Array, count: int) -> int:
    """Append the sidelobe peaks of a Villeneuve pattern; return the new count.

    They are stretched to join those of the uniform array just past the last lobe where
    that array exceeds the level.
    """
    x0, lobes = _chebyshev_scale(n, level), (n - 1) // 2
    joint = lobes + 1
    beyond = max(1.15, 0.95 - 0.1 * math.log10(level))  # a fit to how many lobes bind
    if n * level > beyond:
        joint = min(joint, int(n / math.pi * math.asin(beyond / (n * level))) + 1)
    zero = _chebyshev_angle(n, x0, joint - 0.5)
    stretch = max(1.0, joint * TWO_PI / n / zero) if joint <= lobes else 1.0
    for k in range(1, joint):
        psi = math.pi if 2 * k == n - 1 else stretch * _chebyshev_angle(n, x0, k)
        count = _add_lobe(n, k, psi, two_sided, nodes, count)
    return count


@helper
def _envelope(n: int, level: float, nodes: Array) -> float:
    """Return the joint, and write a midpoint rule for ∫ fall(θ)·dθ/π² from it to π.

    fall = log(sin(θ/2) / sin(joint/2)) is how far the lobes lie under the level.
    """
    sine = min(1.0, (0.88 - 0.12 * math.log10(level)) / (n * level))  # a fit to solved designs
    joint = 2.0 * math.asin(sine)
    span = math.log(math.pi / joint)
    for q in range(16):
        s = (q + 0.5) / 16.0
        theta = joint * math.exp(span * s * s)
        half_sine = math.sin(0.5 * theta)
        nodes[_COSINES, q] = -2.0 * half_sine * half_sine if span > 0.0 else -3.0
        nodes[_SHARES, q] = theta * span * s / (8.0 * math.pi**2) * math.log(half_sine / sine)
    return joint


@helper
def _shift(psi: float, joint: float, nodes: Array) -> float:
    """How many lobes the falling envelope moves a peak at ψ outward.

    The phase of a pattern is the Hilbert transform of its log envelope, so this is
    ∫ fall(θ)·sin ψ / (cos ψ - cos θ)·dθ/π².
    """
    s = math.sin(0.5 * min(psi, joint))
    apart = -2.0 * s * s - load16(nodes[_COSINES], 0)
    integral: float = total(load16(nodes[_SHARES], 0) / apart)
    return 2.0 * s * math.sqrt(1.0 - s * s) * integral


@helper
def _rise_shift(n: int, psi: float, horizon: float, rise: float) -> float:
    """The same for an envelope that rises by ``rise`` nepers past the horizon."""
    apart = math.hypot(horizon - psi, rise / n)  # n elements cannot rise at once
    return rise / math.pi**2 * math.log(math.sin(0.5 * apart) / math.sin(0.5 * (horizon + psi)))


@helper
def predicted_nodes(
    n: int,
    level: float,
    two_sided: bool,
    generator: Array,
    segments: Array,
    nodes: Array,
    count: int,
) -> int:
    """Append the optimum's peaks as they are for large n; return the new count."""
    x0, joint, lobe = _chebyshev_scale(n, level), _envelope(n, level, nodes), TWO_PI / n
    horizon, rise, shift = math.pi, 0.0, 0.0
    if not two_sided and segments.shape[0] == 1 and segments[0, HI] < math.pi:
        # Power is cheap past the horizon. By Szegő's theorem, log g₀ is the mean rise.
        horizon = segments[0, HI]
        rise = min(math.pi * math.log(generator[0, 0]) / (math.pi - horizon), 12.0)
    for k in range(1, (n + 1) // 2):
        plain = math.pi if 2 * k == n - 1 else _chebyshev_angle(n, x0, k)
        for _ in range(3 if rise > 0.0 and plain + 8.0 * lobe > horizon else 1):
            guess = min(plain + shift * lobe, horizon)
            shift = _shift(guess, joint, nodes)
            if rise > 0.0:
                shift += _rise_shift(n, guess, horizon, rise)
        psi = plain + shift * lobe
        if psi > joint + 0.35 * lobe:
            break
        count = _add_lobe(n, k, min(psi, horizon), two_sided, nodes, count)
        if psi >= horizon:
            break
    return count


@helper
def move_nodes(n: int, former: float, level: float, nodes: Array, first: int, count: int) -> None:
    """Move nodes as the predicted peaks move from the former level to this one."""
    ratio = _chebyshev_scale(n, former) / _chebyshev_scale(n, level)
    joint = _envelope(n, former, nodes)
    for j in range(first, count):
        nodes[FORMER, j] = _shift(min(nodes[PSI, j], TWO_PI - nodes[PSI, j]), joint, nodes)
    joint = _envelope(n, level, nodes)
    for j in range(first, count):
        psi = nodes[PSI, j]
        change = _shift(min(psi, TWO_PI - psi), joint, nodes) - nodes[FORMER, j]
        moved = 2.0 * math.acos(max(-1.0, min(1.0, ratio * math.cos(0.5 * psi))))
        nodes[PSI, j] = moved + change * math.copysign(TWO_PI / n, math.pi - psi)
