"""The search for the efficiency floor's multiplier mu, one step between exchange rounds.

The floor limits the norm Σ|w|², which falls as mu grows. Its excess over the norm of uniform
weights is close to a power of mu, so secant steps on the logarithms find the floor quickly.
"""

from __future__ import annotations

import math

from fastarray._jit import helper
from fastarray._line.kernels.records import Rounds, Search

GAP = 1e-6  # the relative distance to the bound that the exchange solver promises
ROUNDS_GAP, _FLOOR_GAP = 0.4 * GAP, 0.55 * GAP  # its shares; the rest is left for rounding
_NEAR = 2e-3  # how far under its limit the norm may stay when the floor binds
_IDLE = 0.1  # a multiplier that costs this share of its gap is as good as none
_USUAL_SLOPE, _LEAST_SLOPE = 1.13, 0.02  # of -log(excess) against log(mu)
_LONGEST_STRIDE = 7.0  # in log(mu)
_STALLED, _HURRY = 0.7, 4.0  # a step that leaves this much of the miss is lengthened so
_TRUST = 0.05  # a round's norm is good for a step if its peaks' excess is under this·miss²
_ROUGH = 0.05  # and under this
_NARROW_BRACKET = 1.02  # not trusted, because the solver's tolerance blurs the norm
_FIRST_SHARE = 0.01  # of the cost, that the first nonzero mu adds
_FITTED_MU, _MU_PER_DECADE = 0.095, 0.045  # a fit to solved designs; a poor one costs only rounds
_CONDITIONED = 0.1  # of the likely mu: a least eigenvalue over this needs no floor to start with
_LEAST_EXCESS = 1e-9  # of the aim; uniform weights have none, and their logarithm must be finite
_FARTHEST_SHARE = 10.0  # steps of a plan; beyond this, the last step predicts nothing


@helper
def first_multiplier(n: int, level: float, visible: float, norm_ratio: float, loss: float) -> float:
    """Where to start looking for mu, given the visible share of a period and 1/efficiency.

    The multiplier follows this fit within a small factor. It is not needed if the Gram
    matrix's least eigenvalue, about tan(π/4·visible)^(2n), is a tenth as large.
    """
    if visible >= 1.0:
        return 0.0
    fitted = (_FITTED_MU - _MU_PER_DECADE * math.log10(level)) * math.sin(math.pi * visible)
    likely = fitted / (norm_ratio - 1.0) / (n * visible * visible)
    least = math.tan(0.25 * math.pi * visible) ** (2.0 * n)
    return min(likely, 1.0) if least + loss < _CONDITIONED * likely else 0.0


@helper
def begin(search: Search, mu: float) -> None:
    search.mu, search.low, search.high, search.last_mu = mu, 0.0, math.inf, 0.0


@helper
def accepted_norms(search: Search, max_norm: float, cost: float) -> tuple[float, float]:
    """The norms at which this mu is the answer, for a design of about this cost."""
    if (search.mu * max_norm <= _IDLE * _FLOOR_GAP * cost and search.low == 0.0) or not search.mu:
        return 0.0, max_norm
    return max_norm - min(_NEAR * max_norm, _FLOOR_GAP * cost / search.mu), max_norm


@helper
def norm_miss(n: int, state: Rounds) -> float:
    """The log of the excess norm over that in the middle of the accepted range."""
    uniform = 1.0 / n
    aim = 0.5 * (max(state.least_norm, uniform) + state.most_norm) - uniform
    return math.log(max(state.norm - uniform, _LEAST_EXCESS * aim) / aim)


@helper
def is_trusted(state: Rounds, miss: float) -> bool:
    """Whether an unfinished solve's norm is good enough for a step."""
    return state.worst - 1.0 < min(_TRUST * miss * miss, _ROUGH)


@helper
def step(search: Search, state: Rounds, miss: float, converged: bool, loss: float) -> None:
    """Choose the next mu. Only converged solves narrow the bracket."""
    mu = search.mu
    if mu == 0.0:
        search.mu = max(_FIRST_SHARE * state.cost / state.norm, loss)
        return
    if converged and miss > 0.0:
        search.low = mu
    elif converged:
        search.high = mu
    stride = miss / _USUAL_SLOPE
    if search.last_mu and mu != search.last_mu:
        before = math.log(mu / search.last_mu)
        stride = miss / max(_LEAST_SLOPE, (search.last_miss - miss) / before)
        if miss / search.last_miss > _STALLED:  # as where Chebyshev is optimal
            stride = math.copysign(max(abs(stride), _HURRY * abs(before)), miss)
    search.last_mu, search.last_miss = mu, miss
    search.mu *= math.exp(max(-_LONGEST_STRIDE, min(_LONGEST_STRIDE, stride)))
    bracketed = 0.0 < _NARROW_BRACKET * search.low < search.high < math.inf
    if bracketed and not search.low < search.mu < search.high:
        search.mu = math.sqrt(search.low * search.high)


@helper
def remember(search: Search, level_db: float, scan_deg: float, miss: float) -> None:
    """Keep a plan's latest mu, corrected for the search's tolerance, and how it got there."""
    mu = search.mu * math.exp(miss / _USUAL_SLOPE) if search.mu else 0.0
    search.mu_change = math.log(mu / search.solved_mu) if mu and search.solved_mu else 0.0
    search.level_change, search.scan_change = level_db - search.level_db, scan_deg - search.scan_deg
    search.solved_mu, search.level_db, search.scan_deg = mu, level_db, scan_deg


@helper
def predicted_multiplier(search: Search, level_db: float, scan_deg: float) -> float:
    """The latest mu, extrapolated along the last step as far as this one repeats it."""
    along = (level_db - search.level_db) * search.level_change
    along += (scan_deg - search.scan_deg) * search.scan_change
    share = along / (search.level_change**2.0 + search.scan_change**2.0)
    change = share * search.mu_change
    trusted = abs(share) < _FARTHEST_SHARE and abs(change) < 1.0
    return search.solved_mu * math.exp(change) if trusted else search.solved_mu
