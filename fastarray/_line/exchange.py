"""The exchange solver: fast compiled rounds, with cutting planes behind them."""

from __future__ import annotations

import math
import time

import numpy as np

from fastarray._lanes import PAD
from fastarray._line import toeplitz
from fastarray._line.cutting import CuttingPlanes, ceiling
from fastarray._line.dense_model import DENSE_SIZE, LineModel
from fastarray._line.kernels import exchange as rounds
from fastarray._line.kernels.darboux import NODE_ROWS, PSI, TARGET
from fastarray._line.kernels.exchange import exchange_rounds
from fastarray._line.kernels.pattern import SKIP, WANTED
from fastarray._line.kernels.peaks import RATIO, WHERE
from fastarray._line.problem import DIRECT_SAMPLES, LineProblem, Scanner
from fastarray._line.protocol import Solution, Step
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_ROUNDS = 40
_MOST_NODES = 4200
_NO_HOLD = np.zeros((2, 0))
_NULL_DEPTH = 1e-9  # 180 dB


def _hold(problem: LineProblem, lags: Array) -> Array:
    """The unit-cost series that moves the beam's peak the most."""
    n = problem.n
    row = problem.beam_slope - 1j * (np.arange(n) - 0.5 * (n - 1))
    weights = toeplitz.solve(lags, row)
    upper = 2.0 * weights[n // 2 :] / math.sqrt(np.vdot(row, weights).real)
    upper[0] *= 0.5 if n % 2 else 1.0
    return np.array([upper.real, -upper.imag])


class Exchange:
    """Keeps its nodes and factors, so the next solve of a nearby problem starts warm."""

    name = "exchange"
    gap = 1e-6

    def __init__(self, problem: LineProblem, max_norm: float) -> None:
        self.problem, self.max_norm = problem, max_norm
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None
        self._scanner = Scanner(problem)
        self._state = np.zeros(rounds.STATE_SIZE)
        self._nodes = np.empty(
            (NODE_ROWS, min(problem.n, _MOST_NODES) + problem.pins.shape[1] + 2 * PAD)
        )
        self._dropped = np.empty(self._nodes.shape[1], bool)
        self._factor = _NO_HOLD[:0]
        self._factored: tuple[Array, float, Array, Array] | None = None
        self._solved_level = 0.0  # that the nodes are the solution for; 0 if they are none
        self._safeguard: CuttingPlanes | None = None

    def retarget(self, problem: LineProblem) -> None:
        """Take a problem of the same size and kind."""
        if not 0.8 < self._solved_level / problem.level < 1.25:
            self._solved_level = 0.0
        self.problem, self._safeguard = problem, None
        if problem.table_size != self._scanner.size:
            self._scanner = Scanner(problem)
        self.iterations = self.evaluations = 0

    def solve(self, mu: float, stretch: float, gap: float) -> Solution:
        if self._safeguard is None:
            warm = self._solved_level > 0.0
            solution = self._fast(mu, stretch, gap)
            if solution is None and warm:
                solution = self._fast(mu, stretch, gap)
            if solution is not None:
                return solution
            if self.problem.n > DENSE_SIZE:
                raise ConvergenceError(
                    f"the exchange rounds did not settle, and their safeguard stops at "
                    f"n={DENSE_SIZE}; the request may be infeasible: relax it or use fewer elements"
                )
            self._safeguard = CuttingPlanes(LineModel(self.problem), self.max_norm)
        safeguard = self._safeguard
        safeguard.history, safeguard.iterations = self.history, self.iterations
        try:
            solution = safeguard.solve(mu, stretch, gap)
        finally:
            self.iterations = self.evaluations = safeguard.iterations
        assert isinstance(safeguard.model, LineModel)
        return solution._replace(x=safeguard.model.series(solution.x))

    def _factors(self, mu: float) -> tuple[Array, Array]:
        problem, known = self.problem, self._factored
        if known is None or known[0] is not problem.lags or known[1] != mu:
            lags = problem.cost_lags(mu)
            generator = toeplitz.generator(lags)
            hold = _hold(problem, lags) if problem.two_sided else _NO_HOLD
            known = self._factored = problem.lags, mu, generator, hold
        return known[2], known[3]

    def _make_room(self, count: int) -> None:
        # An odd multiple of 16 keeps a column from falling into one cache set.
        room = (count + count // 4) // 32 * 32 + 48
        if room < 64:
            self._factor = np.empty((room, room))
            return
        block = np.empty(room * room + 8)  # rows that start on cache lines load twice as fast
        self._factor = block[-block.ctypes.data // 8 % 8 :][: room * room].reshape(room, room)

    def _fast(self, mu: float, stretch: float, gap: float) -> Solution | None:
        """The verified optimum, or None if the rounds do not reach it."""
        problem, scanner, state, nodes = self.problem, self._scanner, self._state, self._nodes
        n, two_sided, reach = problem.n, problem.two_sided, problem.reach(stretch)
        generator, hold = self._factors(mu)
        slack = 5.0 * gap if gap > 1e-4 else problem.slack  # a rough solve stops early
        settings = slack, gap, reach, 1e4 * ceiling(mu, self.max_norm)
        former, self._solved_level = self._solved_level, 0.0
        count: float = rounds.start(
            n,
            problem.level,
            former,
            two_sided,
            generator,
            problem.segments,
            problem.pins,
            nodes,
            scanner.edges,
            state,
            settings,
        )
        series = np.empty((1 + two_sided, (n + 1) // 2))
        scanner.blocks.fill(WANTED if len(problem.segments) > 2 and n <= 1024 else SKIP)
        # An answer under the efficiency floor is only a step of the search, so it goes unscanned.
        scan_below = self.max_norm * (1.0 + 1e-9) if problem.norm_lags is None else math.inf
        done, direct = 0, n <= DIRECT_SAMPLES
        while done < _ROUNDS:
            if count > len(self._factor):
                self._make_room(int(count))
            # Short calls on large problems, so that Ctrl-C is seen.
            quick = self.history is None and n * count < 200_000
            status = exchange_rounds(
                n,
                generator,
                hold,
                problem.segments,
                problem.gain,
                scanner.step,
                _ROUNDS - done if quick else 1,
                scan_below if direct else 0.0,
                state,
                nodes,
                self._factor,
                self._dropped,
                series,
                scanner.table,
                scanner.blocks,
                scanner.edges,
                scanner.peaks,
            )
            count, slack, _, _, _, _, worst, pins, total, cost, bound, pressed, beam, norm = (
                state.tolist()
            )
            self.evaluations = self.iterations = self.iterations + int(total) - done
            done = int(total)
            if status == rounds.FAILED:
                return None
            if self.history is not None and status != rounds.NEEDS_ROOM:
                self.history.append(Step(time.perf_counter(), cost, worst))
            if status != rounds.CONVERGED:
                continue
            if (
                not direct
                and norm < scan_below
                and (missed := scanner.scan(problem, series, reach, 1.0 + 0.1 * slack)).size
            ):
                self._look_at(missed)
                continue
            if abs(beam - 1.0) > 1e-8 or (pins > 1 and not self._nulls_hold(series)):
                return None
            if problem.norm_lags is not None:
                norm = problem.weights(series)[1]
            self._solved_level = problem.level
            active = nodes[PSI, int(pins) : int(count), None].copy()
            return Solution(series, cost, bound, norm, active, pressed > 0.0)
        return None

    def _look_at(self, missed: Array) -> None:
        """Bring peaks that the full scan found into the rounds' view."""
        scanner, start = self._scanner, int(self._state[rounds.COUNT])
        stop = min(start + missed.shape[1], self._nodes.shape[1] - PAD)
        tallest = np.argsort(-missed[RATIO])[: stop - start]
        self._nodes[PSI : TARGET + 1, start:stop] = missed[WHERE:RATIO, tallest]
        self._state[rounds.COUNT] = stop
        self._state[rounds.WORST] = math.inf
        scanner.blocks.fill(SKIP)

    def _nulls_hold(self, series: Array) -> bool:
        """The rounds skip a pin that nearly repeats another, so check them all."""
        points, values = self.problem.pins
        angles = np.outer(points, np.arange(series.shape[1]) + 0.5 * (1 - self.problem.n % 2))
        pattern = np.cos(angles) @ series[0]
        if self.problem.two_sided:
            pattern += np.sin(angles) @ series[1]
        return bool(np.abs(pattern - values).max() < _NULL_DEPTH)
