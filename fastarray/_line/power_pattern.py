"""The best power pattern of a shaped beam on a uniform line, as a linear program.

    P(ψ) = |F(ψ)|² = a₀ + Σ a_k·cos kψ + b_k·sin kψ,   ψ = 2π·spacing·u,   k < n.

The terms are the weights' autocorrelation. The radiated power and every limit are linear in
them, and any P ≥ 0 belongs to some weights (Fejér and Riesz), so the optimum is global.
With the coverage's weakest power fixed at 1, the least radiated power is the most gain.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._line.cut import Cut, _entries
from fastarray._line.shaped import Height, Limit, Search, weights_of
from fastarray._solve.faults import NoSolution
from fastarray._solve.linear_program import LinearProgram
from fastarray._types import Array
from fastarray.errors import ConvergenceError

# From which the linear program starts. The first leaves the bound within about 1e-7 of the cost,
# but its rounding errors can pass for a conflict among the deepest limits.
_DISTANCES = (1e8, 1e6, 1e4)
_FIRST_CUTS_STRIDE = 14  # of the search grid: just over two cuts to a lobe, where P has two terms
_ACCEPTED = -0.25  # in margins from a limit; the rest is left for the factorisation's error
_NULL_GAIN = 1e-30  # an element's null needs no cut
_TABLE_PER_TERM, _LEAST_TABLE = 32, 1024  # entries, from which P is interpolated to rounding
_ROUGH = 0.03  # of the worst violation: the next round need not meet its cuts more closely
_ROUNDS = 300  # under 10 are usual; a P that lies near 0 over a wide span can take 100
_BRACKET = 0.25  # how much a round narrows the two cuts that stand for one point of contact


class PowerProblem(NamedTuple):
    spacing: float
    lags: Array  # of the cost; real if P may be taken as even
    limits: list[Limit]
    max_norm: float  # a₀ is Σ|w|²
    tolerance: float  # of P, under the smallest margin


class PowerPattern(NamedTuple):
    autocorrelation: Array  # r_k, k ≥ 0, with P = Σ r_k·exp(jkψ) and r_-k = conj(r_k)
    cost: float
    bound: float
    rounds: int
    binding: list[str]  # the name of each cut that binds


def _power(autocorrelation: Array, spacing: float) -> Height:
    """P is the array factor of a line at spacing 0.5 whose weights are the autocorrelation."""
    size = 1 << (max(_TABLE_PER_TERM * autocorrelation.size, _LEAST_TABLE) - 1).bit_length()
    period = np.fft.irfft(autocorrelation, size, norm="forward")
    cut = Cut(period.take(_entries(2.0 / size) - size // 2, mode="wrap"), 2.0 / size)
    return lambda u: cut.factor(2.0 * (spacing * u - np.rint(spacing * u))).real


class _Exchange:
    """Cuts off the worst point of every lobe and every dip, until none breaks its limit.

    The unknowns are a, then b unless P is even, then the value of the limits named
    ``loosened``, if any are. A cut's label is its limit's number and its u.
    """

    def __init__(
        self, problem: PowerProblem, cost: Array, distance: float, loosened: str | None = None
    ) -> None:
        self.problem, self.n, limits = problem, problem.lags.size, problem.limits
        self.signs, self.values, self.margins = np.array([limit[3:] for limit in limits]).T
        self.loose = np.array([limit.name == loosened for limit in limits])
        self.values[self.loose] = 0.0
        self.search = Search([limit.grid for limit in limits])
        self.program = LinearProgram(cost, distance, problem.tolerance)
        norm_tag = np.array([[len(limits), 0.0]])
        self.program.add(np.eye(1, cost.size), np.array([problem.max_norm]), np.zeros(1), norm_tag)
        first = [np.append(limit.grid[:-1:_FIRST_CUTS_STRIDE], limit.grid[-1]) for limit in limits]
        self._add(np.concatenate(first), np.repeat(np.arange(len(first)), [u.size for u in first]))
        self.rounds = 0

    def autocorrelation(self, terms: Array) -> Array:
        lags = terms[: self.n].copy()
        if np.iscomplexobj(self.problem.lags):
            lags = lags - 1j * np.append(0.0, terms[self.n : 2 * self.n - 1])
        lags[1:] *= 0.5
        return lags

    def _add(self, u: Array, owners: Array) -> None:
        """Rows are in units of P, so all are about as long."""
        weights = weights_of(self.problem.limits, u, owners)
        seen = weights > _NULL_GAIN
        u, owners, weights = u[seen], owners[seen], weights[seen]
        waves = np.vander(np.exp(2j * math.pi * self.problem.spacing * u), self.n, increasing=True)
        parts = [waves.real]
        if np.iscomplexobj(self.problem.lags):
            parts.append(waves.imag[:, 1:])
        if self.loose.any():
            parts.append(-(self.loose[owners] / weights)[:, None])
        rows, labels = np.hstack(parts) * self.signs[owners, None], np.column_stack((owners, u))
        self.program.add(
            rows, self.values[owners] / weights, self.margins[owners] / weights, labels
        )

    def _extrema(self, terms: Array) -> tuple[Array, Array, Array]:
        """Places and limits, and the excess in margins: -1 is the aim, and 0 the limit."""
        power = _power(self.autocorrelation(terms), self.problem.spacing)
        values = np.where(self.loose, terms[-1], self.values)

        def excess(u: Array, owners: Array) -> Array:
            signed = self.signs[owners] * power(u) * weights_of(self.problem.limits, u, owners)
            return (signed - values[owners]) / self.margins[owners]

        return self.search.maxima(excess)

    def _brackets(self, u: Array, owners: Array) -> tuple[Array, Array]:
        """Narrower pairs of cuts, for the violations that lie between two binding cuts.

        Such a pair stands for one point of contact. Weighted by its multipliers, its mean
        places that point to second order, while the violation's top only bisects the pair.
        """
        labels, multipliers = self.program.labels[self.program.binding], self.program.multipliers
        stride = 2.0 * np.abs(self.search.places).max() + 1.0  # keeps the limits apart
        keys = labels[:, 0] * stride + labels[:, 1]
        order = np.argsort(keys)
        after = np.searchsorted(keys[order], owners * stride + u)
        inside = (after > 0) & (after < order.size)
        left, right, owners = order[after[inside] - 1], order[after[inside]], owners[inside]
        apart = keys[right] - keys[left]
        pair = (apart * self.problem.spacing * self.n < 0.5) & (labels[left, 0] == labels[right, 0])
        share = multipliers[right] / (multipliers[left] + multipliers[right] + 1e-300)
        shares = np.clip(share + np.array([[-0.5], [0.5]]) * _BRACKET, 0.0, 1.0)
        return (labels[left, 1] + shares * apart)[:, pair].ravel(), np.tile(owners[pair], 2)

    def solve(self) -> Array:
        """Every cut is kept: forgetting the slack ones triples the rounds."""
        while self.rounds < _ROUNDS:
            self.rounds += 1
            terms = self.program.solve()
            u, owners, excess = self._extrema(terms)
            if excess.max() <= _ACCEPTED:
                return terms
            u, owners = u[excess > 2.0 * _ACCEPTED], owners[excess > 2.0 * _ACCEPTED]
            worst = float((excess[excess > 2.0 * _ACCEPTED] + 1.0).max()) * self.margins.min()
            self.program.tolerance = max(self.problem.tolerance, _ROUGH * worst)
            more_u, more_owners = self._brackets(u, owners)
            self._add(np.append(u, more_u), np.append(owners, more_owners))
        raise ConvergenceError(f"the shaped beam did not settle in {_ROUNDS} rounds")

    def bound(self) -> float:
        """No term of a P ≥ 0 exceeds 2·a₀."""
        return self.program.bound(np.full(self.program.cost.size, 2.0 * self.problem.max_norm))


def _cost(lags: Array) -> Array:
    return lags if np.isrealobj(lags) else np.append(lags.real, lags.imag[1:])


def _solved(problem: PowerProblem, cost: Array) -> tuple[_Exchange, Array]:
    """Raises NoSolution only if the limits conflict with no cost, and so with no long way."""
    for distance in _DISTANCES:
        exchange = _Exchange(problem, cost, distance)
        try:
            return exchange, exchange.solve()
        except NoSolution:
            check_feasible(problem)
    raise ConvergenceError("rounding errors stopped the search for this shaped beam")


def least_power(problem: PowerProblem) -> PowerPattern:
    cost = _cost(problem.lags)
    exchange, terms = _solved(problem, cost)
    program = exchange.program
    names = [limit.name for limit in problem.limits] + ["min_efficiency"]
    binding = [names[int(owner)] for owner in program.labels[program.binding, 0]]
    autocorrelation = exchange.autocorrelation(terms)
    return PowerPattern(
        autocorrelation, float(cost @ terms), exchange.bound(), exchange.rounds, binding
    )


def tightest_value(problem: PowerProblem, name: str) -> float:
    """The least value that the upper limits of this name can have, with all others kept."""
    cost = np.append(0.0 * _cost(problem.lags), 1.0)
    return float(_Exchange(problem, cost, _DISTANCES[0], name).solve()[-1])


def check_feasible(problem: PowerProblem) -> None:
    """Raise NoSolution unless some pattern meets the limits; with no cost, few of them bind."""
    _Exchange(problem, 0.0 * _cost(problem.lags), 1.0).solve()
