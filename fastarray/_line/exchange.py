"""The exchange solver, driven from Python: fast compiled rounds, with cutting planes behind them.

It takes what the one compiled call of kernels/design.py does not: long lines, which want FFTs,
the lines of products and rings, and requests on which the rounds do not settle.
"""

from __future__ import annotations

import math
import time
from typing import Any

import numpy as np

from fastarray._lanes import PAD
from fastarray._line import toeplitz
from fastarray._line.dense_model import DENSE_SIZE
from fastarray._line.kernels import floor
from fastarray._line.kernels.darboux import NODE_ROWS, PSI, TARGET, factor_size
from fastarray._line.kernels.exchange import (
    CONVERGED,
    FAILED,
    MOST_ROUNDS,
    cost_ceiling,
    exchange_round,
    is_highest,
)
from fastarray._line.kernels.pattern import SKIP
from fastarray._line.kernels.peaks import RATIO, WHERE
from fastarray._line.kernels.records import ROUNDS, Workspace
from fastarray._line.kernels.start import NEARBY_LEVEL, place_nodes
from fastarray._line.problem import DIRECT_SAMPLES, MOST_NODES, LineProblem, Scanner
from fastarray._line.protocol import Solution, Solver, Step
from fastarray._line.safeguard import Safeguard, with_pointing
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_ROUGH_GAP, _ROUGH_BACK_OFF = 1e-4, 5.0  # a gap over the first backs off by the second times itself
_LEVINSON_SIZE = 1024  # up to it, Levinson's smaller rounding error costs under 0.2 ms
_NORM_ROUNDING = 1e-9  # a norm this near its limit may yet be accepted
_MISSED = 0.1  # of the back-off: how far over its limit the full scan must find a peak


class Exchange:
    """Keeps its nodes and factors, so the next solve of a nearby problem starts warm."""

    name = "exchange"
    gap = floor.GAP

    def __init__(self, problem: LineProblem, max_norm: float) -> None:
        self.problem, self.max_norm = problem, max_norm
        self.iterations = self.evaluations = 0
        self.history: list[Step] | None = None
        self._scanner = Scanner(problem)
        self._state: Any = np.zeros(1, ROUNDS)[0]
        room = min(problem.n, MOST_NODES) + problem.equalities.shape[1] + 2 * PAD
        self._nodes = np.empty((NODE_ROWS, room))
        self._factor = np.empty(0)
        self._factored: tuple[Array, float, Array] | None = None
        self._solved: Workspace | None = None  # of the last solution, if the rounds found it
        self._safeguard: Solver | None = None

    def retarget(self, problem: LineProblem) -> None:
        """Take a problem of the same size and kind."""
        nearby = 1.0 / NEARBY_LEVEL < self._state["level"] / problem.level < NEARBY_LEVEL
        if not nearby or problem.equalities.shape != self.problem.equalities.shape:
            self._solved = None
        self.problem, self._safeguard = problem, None
        if problem.table_size != self._scanner.size:
            self._scanner = Scanner(problem)
        self.iterations = self.evaluations = 0

    def solve(self, mu: float, width_factor: float, gap: float) -> Solution:
        if self._safeguard is None:
            for warm in (True, False) if self._solved else (False,):
                work = self._start(mu, width_factor, gap, warm)
                if solution := self._rounds(work):
                    return solution
            if self.problem.n > DENSE_SIZE:
                raise ConvergenceError(
                    f"the exchange rounds did not settle, and their safeguard stops at "
                    f"n={DENSE_SIZE}; the request may be infeasible: relax it, or lower n",
                    work.series,
                )
            self._safeguard = with_pointing(lambda p: Safeguard(p, self.max_norm), self.problem)
        safeguard = self._safeguard
        safeguard.history, safeguard.iterations = self.history, self.iterations
        try:
            return safeguard.solve(mu, width_factor, gap)
        finally:
            self.iterations = self.evaluations = safeguard.iterations

    def highest_sidelobe(self, solution: Solution) -> float:
        """Of a solution, relative to the beam, if the rounds saw it; else 0."""
        work = self._solved
        if work is None or work.series is not solution.x or not len(solution.active):
            return 0.0
        problem, worst = self.problem, float(self._state["worst"])
        known = is_highest(worst, max(work.edges.tolist()), self._state["widest"])
        return worst * problem.level if known and not problem.masked else 0.0

    def _generator(self, mu: float) -> Array:
        lags, known = self.problem.lags, self._factored
        if known is not None and known[0] is lags and known[1] == mu:
            return known[2]
        problem = self.problem
        if lags.size > _LEVINSON_SIZE and problem.sinc_shift is not None:
            generator = toeplitz.isotropic_generator(
                problem.n, problem.spacing, problem.sinc_shift, mu
            )
        else:
            generator = toeplitz.generator(problem.cost_lags(mu))
        self._factored = lags, mu, generator
        return generator

    def _start(self, mu: float, width_factor: float, gap: float, warm: bool) -> Workspace:
        problem, scanner, state = self.problem, self._scanner, self._state
        self._solved, generator = None, self._generator(mu)
        fixed, sides = problem.equalities.shape[1], 1 + problem.conjugate_symmetric
        self._nodes[PSI : TARGET + 1, :fixed] = problem.equalities
        state["step"], state["gram_terms"] = scanner.step, generator.shape[1]
        state["element_slope"] = problem.element_slope
        state["least_slope"], state["most_slope"] = problem.slopes
        state["back_off"] = _ROUGH_BACK_OFF * gap if gap > _ROUGH_GAP else problem.back_off
        state["gap"], state["widest"] = gap, problem.widest(width_factor)
        state["ceiling"] = cost_ceiling(mu, self.max_norm)
        state["most_norm"] = self._scanned_norm if problem.n <= DIRECT_SAMPLES else 0.0
        state["equalities"], state["rounds"] = fixed, 0
        work = Workspace(
            problem.n,
            state,
            problem.segments,
            problem.gain,
            generator,
            np.empty((2 * problem.conjugate_symmetric, (problem.n + 1) // 2)),
            np.empty((sides, (problem.n + 1) // 2)),
            self._nodes,
            self._factor,
            scanner.table,
            scanner.blocks,
            scanner.edges,
            scanner.peaks,
        )
        place_nodes(work, problem.level, problem.general, warm)
        return work

    @property
    def _scanned_norm(self) -> float:
        """An answer under the efficiency floor is only a step of a search, and goes unscanned."""
        return (
            self.max_norm * (1.0 + _NORM_ROUNDING) if self.problem.norm_lags is None else math.inf
        )

    def _rounds(self, work: Workspace) -> Solution | None:
        """The verified optimum, or None if the rounds do not reach it."""
        problem, state = self.problem, self._state
        for _ in range(MOST_ROUNDS):
            if (size := factor_size(int(state["count"]))) > work.factor.size:
                self._factor = np.empty(size + size // 4)
                work = work._replace(factor=self._factor)
            status = exchange_round(work)
            self.evaluations = self.iterations = self.iterations + 1
            if status == FAILED:
                return None
            if self.history is not None:
                cost, worst = float(state["cost"]), float(state["worst"])
                self.history.append(Step(time.perf_counter(), cost, worst))
            if status != CONVERGED or self._finds_missed_peaks(work):
                continue
            self._solved, norm = work, float(state["norm"])
            if problem.norm_lags is not None:
                norm = problem.weights(work.series)[1]
            active = work.nodes[PSI, state["equalities"] : state["count"], None].copy()
            cost, bound = float(state["cost"]), float(state["bound"])
            return Solution(work.series, cost, bound, norm, active, bool(state["edge_active"]))
        return None

    def _finds_missed_peaks(self, work: Workspace) -> bool:
        """Scan a long line in full by FFT, and make nodes of the peaks over their limit."""
        problem, state = self.problem, self._state
        if problem.n <= DIRECT_SAMPLES or state["norm"] > self._scanned_norm:
            return False
        threshold = 1.0 + _MISSED * state["back_off"]
        missed = self._scanner.scan(problem, work.series, state["widest"], threshold)
        if not missed.size:
            return False
        start = state["count"]
        stop = min(start + missed.shape[1], work.nodes.shape[1] - PAD)
        tallest = np.argsort(-missed[RATIO])[: stop - start]
        work.nodes[PSI : TARGET + 1, start:stop] = missed[WHERE:RATIO, tallest]
        state["count"], state["last_peaks"] = stop, 0
        work.blocks.fill(SKIP)
        return True
