"""One run of NLopt on the sidelobes of one round, in variables that suit each method."""

from __future__ import annotations

import contextlib
import math
from dataclasses import dataclass
from typing import Any

import nlopt
import numpy as np
from scipy import linalg, optimize

from fastarray._line.dense_model import LineModel
from fastarray._line.tracking import Tracker
from fastarray._solve.dense import Whitener
from fastarray._types import Array


def orthonormal(columns: Array, against: Array | None = None) -> tuple[Array, Array]:
    """A basis for what the columns add to ``against``, and which columns gave it."""
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    if against is not None:
        for _ in range(2):
            columns = columns - against @ (against.T @ columns)
    q, r, order = linalg.qr(columns, mode="economic", pivoting=True, check_finite=False)
    rank = int((np.abs(np.diag(r)) > 1e-9).sum())
    return q[:, :rank], np.sort(order[:rank])


@dataclass
class Round:
    """Whitened variables y = start + basis·z, in which the cost is ‖y‖²."""

    model: LineModel
    whitener: Whitener
    origin: Array  # the optimum under the equalities alone
    pinned: Array  # the directions that the equalities fix
    tags: Array
    slack: float
    evaluations: int = 0

    def __post_init__(self) -> None:
        self.rows = self.whitener.rows(self.model.rows(self.tags))
        self.span, self.chosen = orthonormal(self.rows.T, self.pinned)

    def _nodal(self, y: Array | None) -> tuple[Array, Array, Array]:
        """A basis in which each variable is one lobe's height, a start, and its heights.

        With no earlier y the start is the classical one: every lobe at the limit.
        """
        lobes = self.rows[self.chosen]
        basis = np.linalg.solve((lobes @ self.span).T, self.span.T).T
        heights = np.clip(np.ones(len(lobes)) if y is None else lobes @ y, -1.0, 1.0 - self.slack)
        return basis, self.origin + basis @ (heights - lobes @ self.origin), heights

    def classical_start(self) -> Array:
        return self._nodal(None)[1]

    def slsqp(self, y: Array | None, tracker: Tracker | None, gap: float) -> Array:
        """SLSQP starts from a unit Hessian, which an orthonormal basis makes exact."""
        if not self.chosen.size:
            return self.origin
        basis, y = self.span, self.classical_start() if y is None else y
        if tracker is not None:
            slopes = self.whitener.rows(self.model.steering(self.tags[:, 0], slopes=True))
            more = orthonormal(np.vstack((slopes, y)).T, np.hstack((self.pinned, basis)))[0]
            basis = np.hstack((basis, more))
        start = self.origin + basis @ (basis.T @ y)
        # Its least-distance step loses digits unless the optimum and the rows are near 1.
        basis = basis * np.linalg.norm(start)
        unit = 1.0 / np.linalg.norm(self.rows @ basis, axis=1).max()
        optimiser = nlopt.opt(nlopt.LD_SLSQP, basis.shape[1])
        optimiser.set_maxeval(3 if tracker is None else 25)
        return self._run(optimiser, start, basis, tracker, self.rows, unit, 1e-3 * gap)

    def _choose_binding(self) -> None:
        """With more lobes than variables, give the variables to the lobes that pull hardest."""
        free = self.rows - self.rows @ self.pinned @ self.pinned.T
        system = np.vstack((free.T * np.linalg.norm(self.origin), self.rows @ self.origin - 1.0))
        try:
            pulls = optimize.nnls(system, np.eye(len(system))[-1], maxiter=30 * len(free))[0]
        except RuntimeError:  # its iteration limit; any independent choice is still valid
            return
        first = np.flatnonzero(pulls > 0.0)
        taken, kept = orthonormal(self.rows[first].T, self.pinned)
        more = orthonormal(self.rows.T, np.hstack((self.pinned, taken)))[1]
        if len(kept) + len(more) == len(self.chosen):
            self.chosen = np.append(first[kept], more)

    def mma(self, y: Array | None, tracker: Tracker | None, gap: float) -> Array:
        """MMA's model is separable, so each variable moves one lobe and leaves the others."""
        if not self.chosen.size:
            return self.origin
        if len(self.chosen) < len(self.tags):
            self._choose_binding()
        basis, start, heights = self._nodal(y)
        others = np.delete(self.rows, self.chosen, axis=0)
        optimiser = nlopt.opt(nlopt.LD_MMA, basis.shape[1])
        optimiser.set_lower_bounds(-2.0 - heights)
        optimiser.set_upper_bounds(1.0 - self.slack - heights)
        optimiser.set_param("dual_ftol_rel", 1e-8)
        optimiser.set_param("dual_maxeval", 200)
        optimiser.set_maxeval(40 if tracker or len(others) else 3000)
        return self._run(optimiser, start, basis, tracker, others, 1.0, 1e-5 * gap)

    def _run(
        self,
        optimiser: Any,
        start: Array,
        basis: Array,
        tracker: Tracker | None,
        rows: Array,
        unit: float,
        tolerance: float,
    ) -> Array:
        """Minimise under the tracked peaks, or else under the fixed rows."""
        scale = 1.0 / np.sort((basis**2).sum(axis=0))[basis.shape[1] // 2]
        linear, quadratic = scale * basis.T @ start, scale * basis.T @ basis
        x_start, x_basis = self.whitener.restore(start), self.whitener.restore(basis)
        latest = np.zeros(basis.shape[1])

        def objective(z: Array, gradient: Array) -> float:
            self.evaluations += 1
            slope = linear + quadratic @ z
            if gradient.size:
                gradient[:] = slope
            value = 0.5 * float(z @ (linear + slope))
            if math.isfinite(value):  # NLopt loses z when it raises
                latest[:] = z
            return value

        def constraints(excess: Array, z: Array, jacobian: Array) -> None:
            if tracker is None:
                peaks, point, directions = rows, start + basis @ z, basis
            else:
                point, directions = x_start + x_basis @ z, x_basis
                peaks = tracker.rows(point)
            excess[:] = unit * (peaks @ point - (1.0 - self.slack))
            if jacobian.size:
                jacobian[:] = unit * (peaks @ directions)

        optimiser.set_min_objective(objective)
        count = len(rows if tracker is None else self.tags)
        if count:
            optimiser.add_inequality_mconstraint(
                constraints, np.full(count, 0.5 * self.slack * unit)
            )
        optimiser.set_ftol_abs(tolerance * scale * float(start @ start))
        # Its success codes say nothing of feasibility, so the caller judges the point.
        with contextlib.suppress(nlopt.RoundoffLimited, nlopt.runtime_error):
            found = optimiser.optimize(latest.copy())
            if optimiser.get_algorithm() == nlopt.LD_MMA:  # whose last trial may be a rejected one
                latest[:] = found
        return np.asarray(start + basis @ latest)
