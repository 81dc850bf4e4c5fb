"""MMA on a smooth augmented Lagrangian, for the shortest z with rows·z ≤ limits.

MMA's model is separable, so it crawls where rows are nearly parallel, as the cuts on one lobe are.
With the rows moved into the objective, each run can be given variables in which the Hessian is
the identity. For a row whose excess is u, and whose last multiplier was λ₀,

    L(z) = ½‖z‖² + Σ λ²/(2·penalty) + barrier·log λ,   where   u = (λ - λ₀)/penalty - barrier/λ

and λ > 0 is the next multiplier. The penalty rises and the barrier falls until the gap closes.
"""

from __future__ import annotations

import nlopt
import numpy as np
from scipy import linalg

from fastarray._solve.nlopt_round import run
from fastarray._types import Array

_GROWTH, _LAST_PENALTY = 10.0, 1e12  # for unit rows; at the last, the Hessian still factors
_SHRINK = 0.1  # the next barrier, over the mean of |λ·u|
_STAGES, _RUNS = 40, 30  # of the penalty and the barrier; and of MMA in each
_EVALUATIONS, _RUN_TOLERANCE = 8, 1e-2  # by then the Hessian has changed, and a new run is better
_STRIDE = 0.01  # the distance to the model's minimum; MMA's asymptotes start 1 away
_GAP_SHARE = 0.1  # a looser gap blurs the norm, which the efficiency search steers by
_CENTRED = 0.5  # barriers: a run that expects to gain less ends the stage


class Lagrangian:
    """Rows have unit length. ``multipliers`` start where they are given, and are updated."""

    rough = 0.0  # its points lie inside the limits, where a rough one could be accepted

    def __init__(self, rows: Array, limits: Array, multipliers: Array) -> None:
        self.rows, self.limits, self.multipliers = rows, limits, multipliers
        self.penalty = self.barrier = 1.0
        self.evaluations = 0

    def _next_multipliers(self, excess: Array) -> Array:
        """The positive root, in the form that does not cancel."""
        shifted, product = self.penalty * excess + self.multipliers, self.penalty * self.barrier
        larger = 0.5 * (np.abs(shifted) + np.sqrt(shifted**2 + 4.0 * product))
        return np.where(shifted > 0.0, larger, product / larger)

    def _run(self, z: Array) -> tuple[Array, float]:
        """One run of MMA: where it ends, and twice what its first model expected to gain."""
        excess = self.rows @ z - self.limits
        before = self._next_multipliers(excess)
        stiff = self.rows / np.sqrt(1.0 / self.penalty + self.barrier / before**2)[:, None]
        factor = linalg.cholesky(stiff.T @ stiff + np.eye(z.size), check_finite=False)
        basis = linalg.lapack.dtrtri(factor)[0]
        slope = float(np.linalg.norm((z + before @ self.rows) @ basis))
        scale = max(slope, 1e-150) / _STRIDE

        def objective(s: Array) -> tuple[float, Array]:
            """The change in L, which keeps the digits that L itself would lose."""
            self.evaluations += 1
            step = scale * (basis @ s)
            after = self._next_multipliers(excess + self.rows @ step)
            change = step @ (z + 0.5 * step) + self.barrier * np.log(after / before).sum()
            change += 0.5 * (after - before) @ (after + before) / self.penalty
            return float(change) / scale**2, (z + step + after @ self.rows) @ basis / scale

        optimiser = nlopt.opt(nlopt.LD_MMA, z.size)
        optimiser.set_maxeval(_EVALUATIONS)
        optimiser.set_ftol_rel(_RUN_TOLERANCE)
        return z + scale * (basis @ run(optimiser, objective)), slope**2

    def solve(self, z: Array, tolerances: Array, most_cost: float) -> Array:
        """Each row is met to its tolerance, and the gap is less than those tolerances are worth.

        It gives up at a cost over ``most_cost``, which is where rows that conflict lead.
        """
        distance = float(np.maximum(self.rows @ z - self.limits, tolerances).max())
        largest = max(float(self.multipliers.max()), distance)
        self.penalty = min(largest / distance, _LAST_PENALTY)
        self.barrier = _SHRINK * largest * distance
        for _ in range(_STAGES):
            for _ in range(_RUNS):
                z, gain = self._run(z)
                if gain < _CENTRED * self.barrier:
                    break
            excess = self.rows @ z - self.limits
            self.multipliers = found = self._next_multipliers(excess)
            gap = 0.5 * np.linalg.norm(z + found @ self.rows) ** 2 - found @ excess
            is_met = (excess <= tolerances).all()
            if (is_met and gap <= _GAP_SHARE * found @ tolerances) or z @ z > most_cost:
                break
            self.penalty = min(_GROWTH * self.penalty, _LAST_PENALTY)
            self.barrier = _SHRINK * float(found @ np.abs(excess)) / found.size
        return z
