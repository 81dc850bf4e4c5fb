"""A request for any array, as a nonlinear program."""

from __future__ import annotations

import numpy as np

from fastarray._design.array_result import layout_of
from fastarray._design.array_solve import Solved
from fastarray._design.problem import Withdrawing
from fastarray._design.result import Result
from fastarray._model.constraints import Constraint, Cuts, Limit, placeless
from fastarray._model.zone import Peaks, joined
from fastarray._pattern.chart import chart_for
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.pointing import Pointing
from fastarray._studies.demands import peaks_down_to
from fastarray._studies.peak_problem import (
    ACCEPTED,
    PEAK_THRESHOLD,
    PER_LOBE,
    Cells,
    Posed,
    check_unknowns,
)
from fastarray._types import Array

_LEAST_DIAMETER = 2.0  # wavelengths; a smaller array's deep lobes are no wider than this one's


def _has_zone(demand: Constraint) -> bool:
    """The pointing constraint's zone holds the beam, where anchors would always be at the limit."""
    return isinstance(demand, Limit) and not isinstance(demand, Pointing)


class PosedArray(Posed):
    """The problem that the exchange solver ended on, so its main lobe has the same room."""

    def __init__(self, solved: Solved) -> None:
        self.problem = problem = solved.problem
        self.request, self.norms = problem.request, problem.folding.sizes
        check_unknowns(self.norms.size)
        self.gram, self.bound = self._gram(), solved.optimum.bound
        self.max_norm, self.equalities = problem.max_norm, problem.equalities()
        if problem.largest is not None:
            self.gram, self.norms = np.pad(self.gram, (0, 1)), np.append(self.norms, 0.0)
            self.gram[-1, -1] = problem.largest.weight
        pattern = self._pattern(self.start())
        self._anchors = [self._anchors_of(demand, pattern) for demand in problem.constraints]
        self._cells = [Cells(self._places(anchors)) for anchors in self._anchors]

    def _gram(self) -> Array:
        folding, manifold = self.problem.folding, self.request.manifold
        if not self.problem.radiated:
            return np.diag(folding.sizes)
        weights = np.array([folding.weights(unit) for unit in np.eye(folding.sizes.size)])
        power = (weights.conj() @ manifold.gram_rows(np.arange(manifold.ports)) @ weights.T).real
        return np.asarray(0.5 * (power + power.T) + np.diag(self.problem.goal().loss * self.norms))

    def _pattern(self, x: Array) -> Pattern:
        return Pattern(self.request.table, self.problem.weights(x), True, self.problem.basis.images)

    def _places(self, peaks: Peaks) -> Array:
        """Coordinates in cells, along the axes that the pattern depends on."""
        request, span = self.request, self.request.span
        axes = span.axes[: span.rank] if request.is_isotropic else np.eye(3)
        density = PER_LOBE * max(request.manifold.diameter, _LEAST_DIAMETER)
        return np.asarray(density * np.vstack((axes @ peaks.directions, peaks.ratios)).T)

    def _thinned(self, directions: Array, ratio: float, pattern: Pattern) -> Peaks:
        peaks = _at_ratio(directions[:, pattern.in_wedge(directions)], ratio)
        return peaks.take(np.unique(self._places(peaks).round(), axis=0, return_index=True)[1])

    def _anchors_of(self, demand: Constraint, pattern: Pattern) -> Peaks:
        if not (isinstance(demand, Limit) and _has_zone(demand)):
            found = demand.peaks(pattern, 0.0)  # such as one for each port
            return found if found.loads.size else placeless(np.ones(1))
        table = self.request.table
        chart, parts = chart_for(table, demand.zone), []
        for sheet in chart.sheets:
            inside = table.directions(sheet, np.flatnonzero(chart.scale(sheet) > 0.0))
            parts.append(self._thinned(inside, sheet.ratio, pattern))
        for ratio in chart.ratios:
            parts += [
                self._thinned(chart.along_arcs, ratio, pattern),
                _at_ratio(chart.listed, ratio),
            ]
        anchors = joined(*parts)
        if isinstance(demand, Withdrawing):
            anchors = anchors.take(~demand.provisional(anchors))
        return anchors if anchors.loads.size else placeless(np.ones(1))

    def _linearised(self, demand: Constraint, cuts: Cuts, x: Array) -> tuple[Array, Array]:
        rows, limits, largest = (
            self.problem.folding.rows(cuts.rows),
            cuts.limits,
            self.problem.largest,
        )
        if largest is not None:
            last = limits * (demand is largest.constraint)  # that limit is the last unknown
            rows, limits = np.column_stack((rows, -last)), limits - last
        return rows @ x - limits, rows

    def cuts(self, x: Array) -> tuple[Array, Array]:
        pattern, parts = self._pattern(x), [(np.zeros(0), np.zeros((0, x.size)))]
        each = zip(self.problem.constraints, self._anchors, self._cells, strict=True)
        for demand, anchors, cells in each:
            excess, rows = np.full(anchors.loads.size, -1.0), np.zeros((anchors.loads.size, x.size))
            is_sampled = _has_zone(demand) and anchors.directions.any()
            if is_sampled:
                excess, rows = self._linearised(demand, demand.cuts(pattern, anchors), x)
            peaks = peaks_down_to(demand, pattern, PEAK_THRESHOLD * is_sampled)
            if peaks.loads.size and (cuts := demand.cuts(pattern, peaks)).limits.size:
                over, gradients = self._linearised(demand, cuts, x)
                own, highest = cells.claim(
                    np.where(is_sampled, excess, -np.inf), self._places(cuts.peaks), over
                )
                excess[own], rows[own] = over[highest], gradients[highest]
            parts.append((excess, rows))
        return np.concatenate([part[0] for part in parts]), np.vstack([part[1] for part in parts])

    def completed(self, x: Array) -> Array:
        return x if self.problem.largest is None else self.problem.point(x[:-1], 0.0)[0]

    def result(self, x: Array) -> Result:
        return Result(layout_of(self.request, self.problem.weights(x)))

    def broken(self, x: Array) -> list[tuple[str, float]]:
        found = self.request.verify(self.problem.weights(x), ACCEPTED)
        return [(demand.argument, peaks.worst) for demand, peaks in found if peaks.worst > ACCEPTED]


def _at_ratio(directions: Array, ratio: float) -> Peaks:
    return Peaks(directions, np.full(directions.shape[1], ratio), np.ones(directions.shape[1]))
