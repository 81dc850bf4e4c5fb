"""A request as a nonlinear program for the user's own solver, and the verdict on its answer."""

from __future__ import annotations

import math
import time
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._solve.cutting import Step
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_UNKNOWNS = 2048  # the Gram matrix and the Jacobian are dense
PER_LOBE = 2.0  # anchors to a lobe's width, so that no cell holds two peaks
PEAK_THRESHOLD = 0.5  # of its limit; a lower peak leaves its cell to the anchor
ACCEPTED = 10.0 ** (0.001 / 20.0)  # the load that our own designs promise
_RESIDUAL = 1e-6  # of the equalities and the efficiency floor


class Cells:
    """One constraint for each anchor: the highest peak that is nearest to it, or else itself.

    Every peak is in some cell, so the constraints are met only if the continuous pattern is.
    """

    def __init__(self, places: Array) -> None:
        from scipy.spatial import KDTree

        self._tree = KDTree(places)

    def claim(self, excess: Array, places: Array, peaks: Array) -> tuple[Array, Array]:
        """The cells in which a peak exceeds the anchor, and which peak is highest in each."""
        order = np.argsort(-peaks)
        cells, first = np.unique(self._tree.query(places[order])[1], return_index=True)
        higher = peaks[order[first]] > excess[cells]
        return cells[higher], order[first[higher]]


class Posed(ABC):
    """A line's request or an array's, on real unknowns x. It is never shown to the solver."""

    gram: Array
    norms: Array  # the diagonal of the norm's matrix
    max_norm: float
    equalities: tuple[Array, Array]
    bound: float  # on the cost

    @abstractmethod
    def cuts(self, x: Array) -> tuple[Array, Array]:
        """Each peak constraint's excess over its limit, and its gradient."""

    @abstractmethod
    def result(self, x: Array) -> Result: ...

    @abstractmethod
    def broken(self, x: Array) -> list[tuple[str, float]]:
        """The demands that a fresh search of the pattern finds broken, and their loads."""

    def completed(self, x: Array) -> Array:
        """x, with any unknown that is not a weight worked out from the weights."""
        return x

    def start(self) -> Array:
        rows, values = self.equalities
        scale = np.maximum(self.norms, 1.0e-300) ** -0.5 * (self.norms > 0.0)
        return self.completed(scale * np.linalg.lstsq(rows * scale, values, rcond=None)[0])


def check_unknowns(count: int) -> None:
    if count > MAX_UNKNOWNS:
        raise SpecError(
            f"a solver of your own can be given up to {MAX_UNKNOWNS} real unknowns, and this "
            f"request has {count} after symmetry is used"
        )


class PeakProblem:
    """What :func:`compare_solvers` gives a solver of your own, which returns its x.

    Minimise ``x @ gram @ x``, with ``equality_rows @ x == equality_values`` and
    ``constraints(x) <= 0``. The real vector x holds the weights, folded by the request's
    symmetries as they are for the built-in solvers.

    Attributes:
        gram: The cost's matrix: the radiated and lost power, for the aim "gain".
        equality_rows: A field of 1 at the beam, the nulls, and no slope at the beam.
        equality_values: Their right-hand side.
        start: The most efficient x that meets the equalities.
    """

    def __init__(self, _posed: Posed) -> None:
        self.gram, self.start = _posed.gram.copy(), _posed.start()
        self.equality_rows, self.equality_values = (part.copy() for part in _posed.equalities)
        self._posed, self._steps = _posed, list[Step]()
        self._last: tuple[Array, Array, Array] | None = None

    def _checked(self, x: Any) -> Array:
        x, size = _checks.finite_array("x", x), self._posed.norms.size
        if x.shape != (size,):
            raise _checks.refuse("x", f"of shape ({size},)", x.shape)
        return np.asarray(x)

    def _at(self, x: ArrayLike) -> tuple[Array, Array, Array]:
        x, posed = self._checked(x), self._posed
        if self._last is None or (x != self._last[0]).any():
            excess, rows = posed.cuts(x)
            if posed.max_norm < math.inf:
                share = posed.norms * x / posed.max_norm
                excess, rows = np.append(excess, share @ x - 1.0), np.vstack((rows, 2.0 * share))
            self._last, worst = (x, excess, rows), 1.0 + float(excess.max(initial=-1.0))
            self._steps.append(Step(time.perf_counter(), float(x @ posed.gram @ x), worst))
        return self._last

    def constraints(self, x: ArrayLike) -> Array:
        """The height of each peak over its limit, less 1. Their number is fixed.

        The sidelobe region is divided into cells about half a lobe wide. An entry belongs to the
        highest peak of the continuous pattern in one cell, or to a fixed direction in it if it
        has no high peak. If there is an efficiency floor, it is the last entry.
        """
        return self._at(x)[1].copy()

    def jacobian(self, x: ArrayLike) -> Array:
        """The exact gradients of ``constraints(x)``, one a row."""
        return self._at(x)[2].copy()

    def result(self, x: ArrayLike) -> Result:
        """The weights that x stands for, with their figures, whatever they break."""
        return self._posed.result(self._checked(x))


class Verdict(NamedTuple):
    """What came of one solver. Only a "verified" answer has a gap.

    ``result`` has the answer's weights even if they break the request, and ``error`` is what
    the solver raised, if anything.
    """

    status: str
    result: Result | None = None
    gap_to_bound: float = math.nan
    iterations: int | None = None
    evaluations: int | None = None
    error: Exception | None = None


VERIFIED = "verified"


def judge(problem: PeakProblem, answer: Any) -> Verdict:
    """Only x is taken from the answer, which may be SciPy's result. Its scale is free."""
    posed, verdict = problem._posed, Verdict("", evaluations=len(problem._steps))
    try:
        x = problem._checked(getattr(answer, "x", answer))
    except SpecError as error:
        return verdict._replace(status=f"no answer: {error}")
    rows, values = posed.equalities
    x = x / max(np.abs(x).max(), 1e-300)
    field = float(values @ (rows @ x) / (values @ values))
    if abs(field) <= _RESIDUAL**2:
        return verdict._replace(status="no answer: x has no field at the beam")
    x = posed.completed(x / field)
    faults = [f"{name} by {20.0 * math.log10(load):.3g} dB" for name, load in posed.broken(x)]
    if np.abs(rows @ x - values).max() > _RESIDUAL * np.abs(values).max():
        faults.append("the equalities")
    if posed.norms @ x**2 > posed.max_norm * (1.0 + _RESIDUAL):
        faults.append("min_efficiency")
    verdict = verdict._replace(result=posed.result(x))
    if faults:
        return verdict._replace(status="infeasible: breaks " + ", ".join(faults))
    gap = float(x @ posed.gram @ x) / posed.bound - 1.0 if posed.bound > 0.0 else math.inf
    return verdict._replace(status=VERIFIED, gap_to_bound=gap)
