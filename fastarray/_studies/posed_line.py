"""A uniform line's request, as a nonlinear program."""

from __future__ import annotations

import math

import numpy as np

from fastarray._design.result import Result
from fastarray._line.aperture import Line
from fastarray._line.dense_model import LineModel
from fastarray._line.driver import Goal, Optimum
from fastarray._line.problem import LineProblem
from fastarray._pattern.tables import narrowing
from fastarray._spec import LineSpec
from fastarray._studies.peak_problem import (
    ACCEPTED,
    PEAK_THRESHOLD,
    PER_LOBE,
    Cells,
    Posed,
    check_unknowns,
)
from fastarray._types import Array

_BESIDE = 1e-9  # in ψ: just past a place where the limit steps
_TURN = 2.0 * math.pi


class PosedLine(Posed):
    """The level holds from where the optimum's main lobe falls to it, so the problem is convex."""

    def __init__(self, spec: LineSpec, problem: LineProblem, goal: Goal, optimum: Optimum) -> None:
        self.spec, self.model = spec, LineModel(problem)
        self.max_norm, self.bound = goal.max_norm, optimum.bound
        model = self.model
        check_unknowns(model.size)
        gram = model.gram(goal.loss)
        self.gram, self.equalities = np.diag(gram) if gram.ndim == 1 else gram, model.equalities()
        self.norms = np.full(model.size, 0.5)  # a term stands for two elements, each with half
        self.norms[0] *= 1 + problem.n % 2
        model.scanner.scan(problem, optimum.solution.x, math.inf, 1.0)
        self._edges = model.scanner.edges.copy()
        points = self._anchors()
        self._cells = Cells(points[:, None])
        self._rows = model.steering(points) * model.limits(points, self._edges)[:, None]

    def _anchors(self) -> Array:
        problem, segments = self.model.problem, self.model.problem.segments
        period = _TURN if problem.conjugate_symmetric else math.pi
        lobes = max(1.0, narrowing(problem.level)) * problem.n * period / _TURN
        starts = [self._edges[:1], segments["lo"], segments["cap_lo"]]
        stops = [_TURN - self._edges[1:], segments["hi"], _TURN - segments["cap_hi"]]
        grid = np.linspace(0.0, period, math.ceil(PER_LOBE * lobes) + 1)[1:-1]
        points = np.r_[grid, np.concatenate(starts) + _BESIDE, np.concatenate(stops) - _BESIDE]
        points = np.unique(points[(points > 0.0) & (points < period)])
        return np.asarray(points[self.model.limits(points, self._edges) > 0.0])

    def _pointing(self, x: Array) -> tuple[Array, Array]:
        """Near endfire, the slope at the beam has a range in place of an equality."""
        problem, beam = self.model.problem, np.zeros(1)
        least, most = problem.slopes
        slope = self.model.steering(beam, True) + problem.element_slope * self.model.steering(beam)
        rows, limits = np.vstack((-slope, slope)) / problem.n, np.array([-least, most]) / problem.n
        wanted = np.isfinite(limits) & (problem.conjugate_symmetric and least != most)
        return rows[wanted] @ x - limits[wanted], rows[wanted]

    def cuts(self, x: Array) -> tuple[Array, Array]:
        model, field = self.model, self._rows @ x
        excess, rows = np.abs(field) - 1.0, self._rows * np.copysign(1.0, field)[:, None]
        points, values, heights = model.scanner.scan(
            model.problem, model.series(x), self._edges.max(), PEAK_THRESHOLD
        )
        limits = np.minimum(model.limits(points, self._edges), heights / np.abs(values))
        over = np.abs(values) * limits - 1.0
        if points.size and excess.size:
            own, highest = self._cells.claim(excess, points[:, None], over)
            excess[own] = over[highest]
            rows[own] = model.rows(np.column_stack((points, np.sign(values) * limits))[highest])
        pointing = self._pointing(x)
        return np.append(excess, pointing[0]), np.vstack((rows, pointing[1]))

    def result(self, x: Array) -> Result:
        taper, _, largest = self.model.problem.weights(self.model.series(x))
        spec = self.spec
        return Result(Line(taper / largest, spec.spacing, spec.scan_deg, spec.element))

    def broken(self, x: Array) -> list[tuple[str, float]]:
        model, spec = self.model, self.spec
        heights = model.scanner.scan(model.problem, model.series(x), math.inf, ACCEPTED)[2]
        found = [
            ("sll_db or mask" if spec.mask else "sll_db", float(heights.max(initial=0.0))),
            ("the pointing", 1.0 + float(self._pointing(x)[0].max(initial=0.0))),
        ]
        return [(name, load) for name, load in found if load > ACCEPTED]
