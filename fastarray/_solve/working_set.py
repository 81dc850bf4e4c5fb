"""SLSQP on a working set, for the shortest z with rows·z ≤ limits.

Its first Hessian is exact here, so one step solves the rows that it is given. That step is slow
with many more rows than unknowns, and can give up; it is then offered fewer.
"""

from __future__ import annotations

import nlopt
import numpy as np

from fastarray._solve.nlopt_round import orthonormal, run
from fastarray._types import Array

_PASSES = 60
_LEAST_BATCH = 16  # rows added in a pass; it is otherwise as many as there are unknowns
_ROUNDING = 1e-6  # of z's length; an excess under this is the step's own error
_BLUR, _LEAST_ERROR = 10.0, 1e-12  # a row within so many errors of its limit is on it
_MISJUDGED = 10.0  # an answer so many times longer than expected is found again, to scale
_EVALUATIONS = 2  # the start and the step


class WorkingSet:
    """Rows have unit length. ``multipliers`` only marks the rows that were on their limits."""

    rough = 0.1  # of the first excess may be left, since the next round's cuts undo more

    def __init__(self, rows: Array, limits: Array, multipliers: Array) -> None:
        self.rows, self.limits, self.multipliers = rows, limits, multipliers
        self.evaluations = 0

    def _shortest(self, rows: Array, limits: Array, length: float) -> Array:
        """The step loses digits unless the answer's ``length`` is scaled to about 1."""
        span = orthonormal(rows.T)[0]
        reduced = rows @ span

        def objective(z: Array) -> tuple[float, Array]:
            self.evaluations += 1
            return 0.5 * float(z @ z), z

        def constraints(excess: Array, z: Array, jacobian: Array) -> None:
            excess[:] = reduced @ z - limits / length
            if jacobian.size:
                jacobian[:] = reduced

        optimiser = nlopt.opt(nlopt.LD_SLSQP, span.shape[1])
        optimiser.add_inequality_mconstraint(constraints, np.zeros(len(rows)))
        optimiser.set_maxeval(_EVALUATIONS)
        return np.asarray(length * (span @ run(optimiser, objective)))

    def _solve_on(self, working: Array, length: float, tolerances: Array) -> Array | None:
        """None if SLSQP gave up. Its rounding error is taken out by a second, short step."""
        rows, limits = self.rows[working], self.limits[working]
        z = self._shortest(rows, limits, length)
        if np.linalg.norm(z) > _MISJUDGED * length:
            z = self._shortest(rows, limits, float(np.linalg.norm(z)))
        excess = rows @ z - limits
        if excess.max() > _ROUNDING * np.linalg.norm(z):
            return None
        if (excess > tolerances[working]).any():
            z = z + self._shortest(rows, -excess, float(excess.max()))
        return z

    def solve(self, z: Array, tolerances: Array, most_cost: float) -> Array:
        """It gives up at a cost over ``most_cost``, which is where rows that conflict lead."""
        working, batch = self.multipliers > 0.0, max(_LEAST_BATCH, z.size)
        for _ in range(_PASSES):
            excess = self.rows @ z - self.limits
            worst = np.argsort(np.where(working, np.inf, -excess / tolerances))[:batch]
            trial = working.copy()
            trial[worst] = True
            length = max(float(np.linalg.norm(z)), -float(self.limits.min()))
            found = self._solve_on(trial, length, tolerances)
            if found is None:
                batch //= 2
                if not batch:
                    break
                continue
            z, excess = found, self.rows @ found - self.limits
            blur = _BLUR * max(float(excess[trial].max()), _LEAST_ERROR * length)
            working = trial & (excess >= -blur)
            if (excess <= tolerances).all() or z @ z > most_cost:
                break
        self.multipliers = working.astype(float)
        return z
