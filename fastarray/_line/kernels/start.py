"""Where a solve begins: guesses at the sidelobe peaks that will bind.

Each guess is Chebyshev's peaks, shifted. Up to a joint the pattern stays at its limit ε;
past it, the lobes fall as 1/sin(ψ/2), like those of the uniform array.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel, shared
from fastarray._lanes import PAD, load16, total
from fastarray._line.kernels.darboux import FORMER, POINTING, PSI, SPARE, TARGET
from fastarray._line.kernels.limits import TWO_PI, tightest
from fastarray._line.kernels.pattern import SKIP
from fastarray._line.kernels.records import LEFT, RIGHT, Workspace
from fastarray._types import Array

WIDTH_FACTORS = (1.0, 1.15, 1.4, 2.0, 4.0)  # the room offered to the main lobe, in turn
NEARBY_LEVEL = 1.25  # within this ratio, the last nodes start better than a prediction does
_COSINES, _SHARES = POINTING, SPARE  # rows of the node list that hold a quadrature rule here
_DIP = FORMER  # and the row of the nepers by which a mask lowers each lobe
_DIP_LOBES = 64  # on each side; the farther part of a dip moves a lobe little
_JUST_SHORT = 0.99995  # of Chebyshev's first sidelobe, which is then a peak and not an edge
# Fits to solved designs. A poor one costs rounds, and never accuracy.
_BINDING_LEAST, _BINDING, _BINDING_PER_DECADE = 1.15, 0.95, 0.1  # n·ε·sin(ψ/2) where lobes let go
_JOINT, _JOINT_PER_DECADE = 0.88, 0.12  # n·ε·sin(ψ/2) at the joint
_PAST_JOINT = 0.35  # lobes; a peak this far beyond the joint still binds
_HORIZON_LOBES = 8.0  # this near the horizon, a peak's shift depends on its own place
_HORIZON_PASSES = 3  # of a fixed-point iteration on that place
_HIGHEST_RISE = 12.0  # nepers past the horizon; no Gram matrix that can be factored gives more


@helper
def _chebyshev_scale(n: int, level: float) -> float:
    """x₀ of the pattern ε·T_(n-1)(x₀·cos(ψ/2))."""
    return math.cosh(math.acosh(1.0 / level) / (n - 1))


@helper
def _chebyshev_angle(n: int, x0: float, k: float) -> float:
    """The k-th sidelobe peak; half-integers give the zeros."""
    return 2.0 * math.acos(math.cos(k * math.pi / (n - 1)) / x0)


@helper
def widest_main_lobe(n: int, level: float, width_factor: float) -> float:
    """The ψ of Chebyshev's first sidelobe, times the factor."""
    if n == 2:
        return TWO_PI
    return width_factor * _JUST_SHORT * _chebyshev_angle(n, _chebyshev_scale(n, level), 1.0)


@helper
def _add_lobe(
    n: int, k: int, psi: float, conjugate_symmetric: bool, nodes: Array, count: int
) -> int:
    """Append the k-th lobe with its sign as target, and its mirror image if the period is whole."""
    if count + 2 > nodes.shape[1] - PAD:
        return count
    sign = -1.0 if k % 2 else 1.0
    nodes[PSI, count], nodes[TARGET, count] = psi, sign
    if not conjugate_symmetric or psi == math.pi:
        return count + 1
    nodes[PSI, count + 1], nodes[TARGET, count + 1] = TWO_PI - psi, sign if n % 2 else -sign
    return count + 2


@kernel
def classical_nodes(
    n: int, level: float, conjugate_symmetric: bool, nodes: Array, count: int
) -> int:
    """Append the sidelobe peaks of a Villeneuve pattern; return the new count.

    They are dilated to join those of the uniform array just past the last lobe where
    that array exceeds the level.
    """
    x0, lobes = _chebyshev_scale(n, level), (n - 1) // 2
    joint = lobes + 1
    beyond = max(_BINDING_LEAST, _BINDING - _BINDING_PER_DECADE * math.log10(level))
    if n * level > beyond:
        joint = min(joint, int(n / math.pi * math.asin(beyond / (n * level))) + 1)
    zero = _chebyshev_angle(n, x0, joint - 0.5)
    dilation = max(1.0, joint * TWO_PI / n / zero) if joint <= lobes else 1.0
    for k in range(1, joint):
        psi = math.pi if 2 * k == n - 1 else dilation * _chebyshev_angle(n, x0, k)
        count = _add_lobe(n, k, psi, conjugate_symmetric, nodes, count)
    return count


@helper
def _envelope(n: int, level: float, nodes: Array) -> float:
    """Return the joint, and write a midpoint rule for ∫ fall(θ)·dθ/π² from it to π.

    fall = log(sin(θ/2) / sin(joint/2)) is how far the lobes lie under the level.
    """
    sine = min(1.0, (_JOINT - _JOINT_PER_DECADE * math.log10(level)) / (n * level))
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
    apart = math.sqrt((horizon - psi) ** 2.0 + (rise / n) ** 2.0)  # n elements cannot rise at once
    return rise / math.pi**2 * math.log(math.sin(0.5 * apart) / math.sin(0.5 * (horizon + psi)))


@helper
def _predict_level(work: Workspace, level: float) -> float:
    """Append the peaks that bind at the general level, as for large n; return the joint."""
    n, nodes, state, symmetric = work.n, work.nodes, work.state, work.series.shape[0] == 2
    x0, joint, lobe = _chebyshev_scale(n, level), _envelope(n, level, nodes), TWO_PI / n
    horizon, rise, shift = math.pi, 0.0, 0.0
    if not symmetric and work.segments.size == 1 and work.segments[0].hi < math.pi:
        # Power is cheap past the horizon. By Szegő's theorem, log g₀ is the mean rise.
        horizon = work.segments[0].hi
        rise = min(math.pi * math.log(work.generator[0, 0]) / (math.pi - horizon), _HIGHEST_RISE)
    for k in range(1, (n + 1) // 2):
        plain = math.pi if 2 * k == n - 1 else _chebyshev_angle(n, x0, float(k))
        near_horizon = rise > 0.0 and plain + _HORIZON_LOBES * lobe > horizon
        for _ in range(_HORIZON_PASSES if near_horizon else 1):
            guess = min(plain + shift * lobe, horizon)
            shift = _shift(guess, joint, nodes)
            if rise > 0.0:
                shift += _rise_shift(n, guess, horizon, rise)
        psi = plain + shift * lobe
        if psi > joint + _PAST_JOINT * lobe:
            break
        state.count = _add_lobe(n, k, min(psi, horizon), symmetric, nodes, state.count)
        if psi >= horizon:
            break
    return joint


@helper
def _predict_mask(work: Workspace, mask: Array, level: float, joint: float) -> None:
    """Append the lobes past the joint that would rise over the mask, and the mask's ends.

    A sector is a dip in the envelope, and its Hilbert transform draws the lobes toward its middle.
    """
    n, nodes, state, lobe = work.n, work.nodes, work.state, TWO_PI / work.n
    first, room, at_joint = state.count, nodes.shape[1] - PAD, level * math.sin(0.5 * joint)
    for k in range(n if work.series.shape[0] == 2 else n // 2):
        psi = (k + 0.5) * lobe
        w = tightest(mask, work.gain, 0.0, 0.0, psi)
        if w > 0.0 and joint + lobe < psi < TWO_PI - joint - lobe and state.count < room:
            over = w * at_joint / math.sin(0.5 * psi)
            if over > 1.0:
                nodes[PSI, state.count], nodes[TARGET, state.count] = psi, -1.0 if k % 2 else 1.0
                nodes[_DIP, state.count] = math.log(over)
                state.count += 1
    last = state.count
    for i in range(first, last):
        psi, integral = nodes[PSI, i], 0.0
        for j in range(max(first, i - _DIP_LOBES), min(last, i + _DIP_LOBES)):
            integral += nodes[_DIP, j] * lobe / (nodes[PSI, j] - psi) if j != i else 0.0
        nodes[_SHARES, i] = (integral - joint / math.tan(0.5 * psi)) * lobe / math.pi**2
        for k in range(2 * mask.size):
            end = mask[k // 2].hi if k % 2 else mask[k // 2].lo
            if 0.5 * lobe < (end - psi if k % 2 else psi - end) < lobe and state.count < room:
                nodes[PSI, state.count], nodes[TARGET, state.count] = end, -nodes[TARGET, i]
                state.count += 1
    for i in range(first, last):
        nodes[PSI, i] += nodes[_SHARES, i]


@helper
def _move_nodes(n: int, former: float, level: float, nodes: Array, first: int, count: int) -> None:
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


@shared
def place_nodes(work: Workspace, level: float, general: int, warm: bool) -> None:
    """Set the nodes after the equalities: those of the last solve if warm, or else a prediction.

    The segments after the first ``general`` are a mask's.
    """
    state = work.state
    if not warm:
        state.count, state.secant_peaks = state.equalities, 0
        work.edges[RIGHT] = work.edges[LEFT] = 0.0
        joint = _predict_level(work, level)
        if general < work.segments.size:
            _predict_mask(work, work.segments[general:], level, joint)
    elif state.level != level:
        _move_nodes(work.n, state.level, level, work.nodes, state.equalities, state.count)
    state.level, state.last_peaks = level, 0
    for block in range(work.blocks.size):
        work.blocks[block] = SKIP
