"""One run of NLopt for the shortest y under equalities and rows·y ≤ limits.

NLopt works in the span of the rows, which holds the optimum, and in variables that suit each
method. The equalities are eliminated, since MMA takes none.
"""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import nlopt
import numpy as np
from scipy import linalg, optimize

from fastarray._solve.faults import NoSolution
from fastarray._types import Array

GAPS = {"slsqp": 1e-6, "mma": 1e-3}  # a first-order method pays dearly for each further digit
_DEPENDS = 1e-9  # a unit row that adds less than this to the others is one of their sums
_RANK = 1e-13  # the relative singular value under which equalities repeat each other
_CONTRADICTION = 1e-9  # the residual over which equalities have no solution
# SLSQP's first step solves fixed rows, as its first Hessian is exact; moving peaks take more.
_SLSQP_FIXED, _SLSQP_MOVING = 3, 25
# Under bounds alone, an evaluation of MMA is cheap; under constraints, it solves a dual problem.
_MMA_BOUNDED, _MMA_CONSTRAINED = 3000, 40
_DUAL_TOLERANCE, _DUAL_EVALUATIONS = 1e-8, 200  # NLopt's defaults take a hundred times as long
_SLSQP_SHARE, _MMA_SHARE = 1e-3, 1e-5  # of the gap: a step that gains less ends the run
_LOWEST = -2.0  # a lobe's height cannot change sign by more; finite bounds set MMA's first steps
_NNLS_STEPS = 30  # for each row


def orthonormal(columns: Array, against: Array | None = None) -> tuple[Array, Array]:
    """A basis for what the columns add to ``against``, and which columns gave it."""
    columns = columns / np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
    if against is not None:
        for _ in range(2):  # a second pass restores orthogonality after cancellation
            columns = columns - against @ (against.T @ columns)
    q, r, order = linalg.qr(columns, mode="economic", pivoting=True, check_finite=False)
    rank = int((np.abs(np.diag(r)) > _DEPENDS).sum())
    return q[:, :rank], np.sort(order[:rank])


class Plane(NamedTuple):
    """The y that meet the equalities: the origin, plus anything at right angles to the normals."""

    origin: Array  # the shortest of them
    normals: Array


def plane_of(rows: Array, values: Array) -> Plane:
    origin = linalg.lstsq(rows, values, cond=_RANK, check_finite=False)[0]
    if np.abs(rows @ origin - values).max() > _CONTRADICTION * np.abs(values).max():
        raise NoSolution
    return Plane(origin, orthonormal(rows.T)[0])


class Moving(NamedTuple):
    """Constraints that follow their peaks, in the problem's own unknowns x."""

    rows: Callable[[Array], Array]  # at x, the peaks' Jacobian; their heights are rows·x
    restore: Callable[[Array], Array]  # from y to x
    slopes: Callable[[], Array]  # rows on y for the directions in which the peaks shift


def run(optimiser: Any, objective: Callable[[Array], tuple[float, Array]]) -> Array:
    """Where NLopt ends from z = 0. Its status says nothing of feasibility, so callers judge it."""
    latest = np.zeros(optimiser.get_dimension())

    def evaluate(z: Array, gradient: Array) -> float:
        value, slope = objective(z)
        if gradient.size:
            gradient[:] = slope
        if math.isfinite(value):  # NLopt loses z when it raises
            latest[:] = z
        return value

    optimiser.set_min_objective(evaluate)
    with contextlib.suppress(nlopt.RoundoffLimited, nlopt.runtime_error):
        found = optimiser.optimize(latest.copy())
        if optimiser.get_algorithm() == nlopt.LD_MMA:  # whose last trial may be a rejected one
            latest[:] = found
    return latest


class Round:
    """y = start + basis·z, and NLopt sees z. It aims ``back_off`` inside the limits."""

    def __init__(self, plane: Plane, rows: Array, limits: Array, back_off: float) -> None:
        self.origin, self.normals = plane
        self.rows, self.aims, self.back_off = rows, limits - back_off, back_off
        self.span, self.chosen = orthonormal(rows.T, self.normals)
        self.evaluations = 0

    def _nodal(self, y: Array | None) -> tuple[Array, Array, Array]:
        """A basis in which each variable is one lobe's height, a start, and its heights."""
        lobes, aims = self.rows[self.chosen], self.aims[self.chosen]
        basis = np.linalg.solve((lobes @ self.span).T, self.span.T).T
        heights = aims if y is None else np.clip(lobes @ y, -1.0, aims)
        return basis, self.origin + basis @ (heights - lobes @ self.origin), heights

    def classical_start(self) -> Array:
        """Every lobe at its limit."""
        return self._nodal(None)[1]

    def slsqp(self, y: Array | None, moving: Moving | None, gap: float) -> Array:
        """SLSQP starts from a unit Hessian, which an orthonormal basis makes exact."""
        if not self.chosen.size:
            return self.origin
        basis, y = self.span, self.classical_start() if y is None else y
        if moving is not None:
            shifts = np.vstack((moving.slopes(), y)).T
            basis = np.hstack((basis, orthonormal(shifts, np.hstack((self.normals, basis)))[0]))
        start = self.origin + basis @ (basis.T @ y)
        # Its least-distance step loses digits unless the optimum and the rows are near 1.
        basis = basis * np.linalg.norm(start)
        unit = 1.0 / np.linalg.norm(self.rows @ basis, axis=1).max()
        optimiser = nlopt.opt(nlopt.LD_SLSQP, basis.shape[1])
        optimiser.set_maxeval(_SLSQP_FIXED if moving is None else _SLSQP_MOVING)
        self._constrain(optimiser, start, basis, moving, slice(None), unit)
        return self._minimise(optimiser, start, basis, _SLSQP_SHARE * gap)

    def _choose_binding(self) -> None:
        """With more lobes than variables, the variables go to those with positive multipliers."""
        free = self.rows - self.rows @ self.normals @ self.normals.T
        excess = self.rows @ self.origin - self.aims
        system = np.vstack((free.T * np.linalg.norm(self.origin), excess))
        try:
            multipliers, _ = optimize.nnls(
                system, np.eye(len(system))[-1], maxiter=_NNLS_STEPS * len(free)
            )
        except RuntimeError:  # its iteration limit; any independent choice is still valid
            return
        first = np.flatnonzero(multipliers > 0.0)
        taken, kept = orthonormal(self.rows[first].T, self.normals)
        more = orthonormal(self.rows.T, np.hstack((self.normals, taken)))[1]
        if len(kept) + len(more) == len(self.chosen):
            self.chosen = np.append(first[kept], more)

    def mma(self, y: Array | None, moving: Moving | None, gap: float) -> Array:
        """MMA's model is separable, so each variable moves one lobe and leaves the others."""
        if not self.chosen.size:
            return self.origin
        if len(self.chosen) < len(self.rows):
            self._choose_binding()
        basis, start, heights = self._nodal(y)
        others = np.delete(np.arange(len(self.rows)), self.chosen)
        optimiser = nlopt.opt(nlopt.LD_MMA, basis.shape[1])
        optimiser.set_lower_bounds(_LOWEST - heights)
        optimiser.set_upper_bounds(self.aims[self.chosen] - heights)
        optimiser.set_param("dual_ftol_rel", _DUAL_TOLERANCE)
        optimiser.set_param("dual_maxeval", _DUAL_EVALUATIONS)
        optimiser.set_maxeval(_MMA_CONSTRAINED if moving or others.size else _MMA_BOUNDED)
        self._constrain(optimiser, start, basis, moving, slice(None) if moving else others, 1.0)
        return self._minimise(optimiser, start, basis, _MMA_SHARE * gap)

    def _constrain(
        self,
        optimiser: Any,
        start: Array,
        basis: Array,
        moving: Moving | None,
        which: Array | slice,
        unit: float,
    ) -> None:
        """By the moving peaks, or else by some of the fixed rows."""
        rows, aims = self.rows[which], self.aims[which]
        if moving is not None:
            start, basis = moving.restore(start), moving.restore(basis)

        def constraints(excess: Array, z: Array, jacobian: Array) -> None:
            point = start + basis @ z
            peaks = rows if moving is None else moving.rows(point)
            excess[:] = unit * (peaks @ point - aims)
            if jacobian.size:
                jacobian[:] = unit * (peaks @ basis)

        if aims.size:
            tolerances = np.full(aims.size, 0.5 * self.back_off * unit)
            optimiser.add_inequality_mconstraint(constraints, tolerances)

    def _minimise(self, optimiser: Any, start: Array, basis: Array, tolerance: float) -> Array:
        scale = 1.0 / np.sort((basis**2).sum(axis=0))[basis.shape[1] // 2]
        linear, quadratic = scale * basis.T @ start, scale * basis.T @ basis

        def objective(z: Array) -> tuple[float, Array]:
            self.evaluations += 1
            slope = linear + quadratic @ z
            return 0.5 * float(z @ (linear + slope)), slope

        optimiser.set_ftol_abs(tolerance * scale * float(start @ start))
        return np.asarray(start + basis @ run(optimiser, objective))
