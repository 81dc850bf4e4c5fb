"""The difference beam of a uniform line, by the exchange method.

    minimise  power + mu·norm   subject to   F(0) = 0,  F'(0) fixed,  |F|·gain ≤ level·peak

With the peak's direction fixed, each limit is linear in the weights. Every round solves for the
last round's sidelobes and peak. Should that not settle, old cuts are kept, so the cost rises.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._line.dense_model import LineModel
from fastarray._line.difference_scan import DifferenceProblem, Scan, Sides, scan
from fastarray._line.kernels.difference import GAIN, NODE_ROWS, PSI, half_wave_rounds
from fastarray._line.protocol import Solution, Step
from fastarray._pattern.beams import bayliss_a
from fastarray._solve.active_set import INFEASIBLE, MULTIPLIER, SOLVED, active_set_steps
from fastarray._solve.dense import Whitener
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_BACK_OFF = 1e-5  # how far inside the level to aim: 0.0001 dB, and about 1e-6 of the slope
_ROUNDING = 1e-10  # of the peak: the back-off is at least this
_MOVING_ROUNDS = 7  # after these, cuts that bind are kept
_ROUNDS = 120
_RETREATS = 3  # how often the cuts that a wider main lobe would escape are dropped
_STEPS_PER_ROW = 100
_CEILING = 100.0  # no acceptable pattern has this power; the best has about 1/n


class Found(NamedTuple):
    """An optimum, and how it was found."""

    taper: Array
    slope_gap: float  # the bound on the slope, over the slope
    efficiency: float
    rounds: int
    zones: list[int]  # of each sidelobe that binds


def _equal_lobes(n: int, a: float, k: Array) -> Array:
    """The ψ of sidelobe k - ½ when all are equal, and far from the null."""
    angles = np.minimum(k * (math.pi / (n - 1)), 0.5 * math.pi)
    return 2.0 * np.arccos(np.cos(angles) / math.cosh(math.pi * a / (n - 1)))


def _predicted(n: int, level: float) -> tuple[float, Array]:
    """The peak, and the sidelobes that may bind, in ψ. The first is negative, and they alternate.

    Up to a joint they are equal, and moved outward as Bayliss's are. The constants are fits to
    solved designs; a poor guess costs only rounds.
    """
    a, half = bayliss_a(level), 0.5 * (n - 1)
    joint = (
        half / (0.5 * math.pi) * math.asin(min(1.0, (1.9 - 0.4 * math.log10(level)) / (level * n)))
    )
    k = np.arange(1.5, min(joint + 1.6, half + 0.1))
    moved = k * (1.0 + 0.28 * (1.0 - joint / half) / joint) + 0.17 * a / (k * k)
    peak = min(2.0 * math.pi / n * math.sqrt(0.24 + 0.24 * a), 0.5 * math.pi)
    return peak, _equal_lobes(n, a, moved)


def half_wave_optimum(problem: DifferenceProblem) -> Found | None:
    """The usual case, compiled: one level at spacing 0.5. None if the dense method is needed."""
    n, level = problem.n, problem.zones[0].level
    peak, lobes = _predicted(n, level)
    count = lobes.size + 1
    nodes, x = np.zeros((NODE_ROWS, count + 16)), np.empty(n // 2)
    nodes[PSI, 0], nodes[PSI, 1:count] = peak, lobes
    nodes[GAIN, 1:count:2], nodes[GAIN, 2:count:2] = -1.0 / level, 1.0 / level
    rounds, held = half_wave_rounds(n, _BACK_OFF, nodes, count, np.empty((count, count + 16)), x)
    if held < 0 or not scan(problem, x, problem.caps).worst <= 1.0:
        return None
    slope, norm = float(x @ np.arange(1.0 if n % 2 else 0.5, 0.5 * n)), float(x @ x)
    efficiency = 24.0 * slope**2 / (norm * n * (n * n - 1.0))
    return Found(problem.taper(x), norm / slope, efficiency, rounds, [0] * held)


class DifferenceExchange:
    """The slope is fixed where the best taper with no limits has a norm of 1/n."""

    name, gap = "exchange", 1e-5

    def __init__(self, problem: DifferenceProblem, model: LineModel, nulls: Array) -> None:
        """``model`` is that of a complex line, and ``nulls`` holds any further ones, in ψ."""
        self.problem, self.model, n = problem, model, problem.n
        self.iterations, self.evaluations = 0, 0
        self.history: list[Step] | None = None
        self._first = (n + 1) // 2 if problem.odd else 0
        self._back_off = max(_BACK_OFF, _ROUNDING / min(zone.level for zone in problem.zones))
        slope = self._rows(np.zeros(1), slopes=True) * math.sqrt(12.0 / (n * n - 1.0))
        zeros = self._rows(np.append(nulls, 0.0))
        self._equalities = np.vstack((slope, zeros[np.abs(zeros).max(axis=1) > 1e-9]))
        self._last = self._guess()

    def _rows(self, places: Array, slopes: bool = False) -> Array:
        return self.model.steering(places, slopes)[:, self._first :]

    def _widest(self, width_factor: float) -> Sides:
        """The main lobes may reach to about the first of equal sidelobes, times the factor."""
        n, (right, left), widest = self.problem.n, self.problem.caps, math.inf
        if n > 3:
            a = bayliss_a(self.problem.zones[0].level)
            widest = width_factor * 0.9999 * float(_equal_lobes(n, a, np.array(1.5 + 0.05 * a)))
        return min(widest, right), min(widest, left)

    def _guess(self) -> Scan:
        problem, (right, left) = self.problem, self.problem.horizons
        _, _, pieces, level = problem.zones[0]
        peak, lobes = _predicted(problem.n, level)
        cuts = np.column_stack((lobes, (-1.0) ** np.arange(1, lobes.size + 1) / level, 0.0 * lobes))
        peak = min(peak, max(right, left))
        if problem.folds:
            return Scan(
                cuts[lobes < max(right, left)], math.inf, 0.5, np.array([[peak, 1.0]]), (0, 0)
            )
        cuts = np.vstack((cuts[lobes < right], cuts[lobes < left] * (-1.0, -1.0, 1.0)))
        gains = np.ones(len(cuts) + 3)
        if len(pieces):
            u = problem.null + np.append(cuts[:, 0], (-peak, 0.0, peak)) / (0.5 * (right + left))
            place = (np.arcsin(np.clip(u, -1.0, 1.0)) / math.pi + 0.5) * len(pieces)
            gains = np.interp(place, np.arange(len(pieces)), pieces[:, 3])
        cuts[:, 1] *= gains[:-3]
        share = 0.5 * gains[-3:].max()
        return Scan(cuts, math.inf, share, np.array([[-peak, -share], [peak, share]]), (0.0, 0.0))

    def _shortest(self, rows: Array, ceiling: float) -> tuple[Array, Array, float]:
        """The whitened optimum, the cuts that bind, and the bound. The equalities come first."""
        (count, size), fixed = rows.shape, len(self._equalities)
        width, room = -(-size // 16) * 16, min(count, size) + 1
        padded, limits = np.zeros((count, width)), np.zeros(count)
        margin = self._back_off * self._last.peak
        padded[:, :size], limits[0], limits[fixed:] = rows, 1.0, -margin
        y, duals, active = np.zeros(width), np.empty((3, room)), np.empty(room, np.int64)
        state = y, np.empty((room, width)), np.empty((room, room)), duals, active, 0
        budget = _STEPS_PER_ROW * count
        status, held = active_set_steps(
            padded, limits, fixed, 0.1 * margin, ceiling, budget, *state, np.empty(count)
        )
        if status == INFEASIBLE:
            raise NoSolution
        if status != SOLVED:
            raise ConvergenceError("the active-set method stalled on rounding errors")
        # Weak duality at the true limits, which are all 0 but for the slope's.
        active = active[:held]
        combined = duals[MULTIPLIER, :held] @ rows[active]
        return (
            y[:size],
            active[active >= fixed] - fixed,
            duals[MULTIPLIER, 0] ** 2 / (combined @ combined),
        )

    def solve(self, mu: float, width_factor: float, gap: float) -> Solution:
        gram, first = self.model.gram(mu), self._first
        whitener = Whitener(gram[first:] if gram.ndim == 1 else gram[first:, first:].copy())
        widest, cuts, retreats = self._widest(width_factor), self._last.cuts, 0
        for turn in range(_ROUNDS):
            self.iterations += 1
            peak_row = self._last.reference[:, 1] @ self._rows(self._last.reference[:, 0])
            rows = np.vstack((self._equalities, self._rows(cuts[:, 0]) * cuts[:, 1:2] - peak_row))
            try:
                y, binding, bound = self._shortest(whitener.rows(rows), _CEILING * (1.0 + mu))
            except NoSolution:
                inside, retreats = _within(cuts, widest) | (turn == 0), retreats + 1
                if retreats > _RETREATS or not inside.any():
                    self._last = self._guess()
                    raise
                cuts = cuts[~inside]
                continue
            x, held = whitener.restore(y), cuts[binding]
            self._last = found = scan(self.problem, x, widest)
            self.evaluations += 1
            settled = abs(peak_row @ x / found.peak - 1.0) < self._back_off
            if found.worst <= 1.0 and settled and not _within(held, found.ends).any():
                edge_active = _within(held, (1.000001 * widest[0], 1.000001 * widest[1])).any()
                norm = np.linalg.norm(self.problem.taper(x)) ** 2
                return Solution(x, float(y @ y), bound, float(norm), held, bool(edge_active))
            kept = ~_within(held, found.ends) & (turn >= _MOVING_ROUNDS)
            cuts = np.vstack((found.cuts, held[kept]))
        raise ConvergenceError(f"the difference beam did not settle in {_ROUNDS} rounds")


def _within(cuts: Array, ends: Sides) -> Array:
    """Which cuts of the general level lie inside main lobes that end here."""
    return (cuts[:, 0] < ends[0] - 1e-12) & (cuts[:, 0] > 1e-12 - ends[1]) & (cuts[:, 2] == 0.0)
