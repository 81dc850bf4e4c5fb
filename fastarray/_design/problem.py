"""A request's constraints and cost, as the real algebra that the solvers see."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from fastarray._design.power import DensePower, LatticePower, power_of
from fastarray._design.request import Request
from fastarray._design.symmetry import Folding, kept_symmetries
from fastarray._lazy import cached_property
from fastarray._model.constraints import Constraint, complex_equalities
from fastarray._model.manifold import Symmetry
from fastarray._model.zone import Peaks
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.verify import verify
from fastarray._solve.cutting import Rows
from fastarray._solve.dense import Bordered, Metric, Whitener
from fastarray._solve.efficiency import Goal
from fastarray._solve.faults import NoSolution
from fastarray._types import Array
from fastarray.errors import ConvergenceError

_VANISHES = 1e-8  # an equality that folding leaves this much of is met by the symmetry
_DEPENDS = 1e-10  # the singular value under which equalities repeat each other
_SINGULAR_LOSS, _FIRST_MU = (
    1e-6,
    1e-3,
)  # with less loss, a dense array's Gram matrix may be singular
_WELL_CONDITIONED = 1e-3  # of the Gram matrix's factor
_LEAST_EFFICIENCY = 1e-12  # with no floor, less efficient weights are lost in rounding
_LEAST_LARGEST = 1e-4  # before any cut is held, the largest load is 0
_SETTLING = 1.1  # after a round this close, the last table still gives good seeds
_HOPEFUL = 1.0002  # after a round this close, the next one usually meets every limit
_PATIENCE = 600  # rounds; where the problem is not convex, the floor's search may never settle


class Basis:
    """The unknowns of a request, and its power. Problems that keep its symmetries share one."""

    def __init__(self, request: Request, constraints: Sequence[Constraint]) -> None:
        self.request = request
        self.folding = Folding(kept_symmetries(request.manifold, request.beam, constraints))
        self.images = self.folding.maps
        self.turns_pattern = bool(np.abs(self.images - np.eye(3)).max() > 1e-9)
        manifold, mirror = request.manifold, request.span.mirror
        if request.span.rank == 2 and not manifold.half_space and request.is_isotropic:
            flipped = Symmetry(mirror, np.arange(manifold.ports), False)
            if all(demand.keeps(flipped) for demand in constraints):
                self.images = np.vstack((self.images, self.images @ mirror))
        self._metric: tuple[float, Metric] | None = None

    @cached_property
    def power(self) -> DensePower | LatticePower:
        return power_of(self.request.manifold, self.folding)

    @cached_property
    def is_well_conditioned(self) -> bool:
        """Whether the power alone can be the cost."""
        try:
            return bool(getattr(self.metric(0.0), "condition", 1.0) > _WELL_CONDITIONED)
        except ConvergenceError:
            return False

    def metric(self, mu: float) -> Metric:
        if self._metric is None or self._metric[0] != mu:
            self._metric = None  # so that two factors are never held at once
            self._metric = mu, self.power.metric(mu)
        return self._metric[1]


class Largest(NamedTuple):
    """A minimax aim: one constraint's limit is an unknown t, which adds weight·t² to the cost."""

    constraint: Constraint
    weight: float
    most: float  # a t that no acceptable weights exceed


class Withdrawing(Constraint):
    """A constraint that is not convex, whose cuts may stop applying."""

    def provisional(self, peaks: Peaks) -> Array:
        """Which cuts some acceptable weights may break."""
        raise NotImplementedError

    def withdrawn(self, pattern: Pattern, peaks: Peaks) -> Array:
        """Which of those do not apply to this pattern."""
        raise NotImplementedError

    def restricting(self, pattern: Pattern, peaks: Peaks) -> Array:
        """Which cuts a bound for this pattern may not rest on."""
        return self.withdrawn(pattern, peaks)


def peaks_of(labels: Array) -> Peaks:
    return Peaks(labels[:, 1:4].T, labels[:, 4], np.ones(len(labels)))


class ArrayProblem:
    """A label is (the constraint's index, x, y, z, frequency ratio).

    The cost is the radiated power if ``radiated``, and otherwise the norm. ``fixed`` gives
    the equalities that scale the weights; by default, a field of 1 at the beam.
    """

    def __init__(
        self,
        basis: Basis,
        constraints: Sequence[Constraint],
        radiated: bool = True,
        largest: Largest | None = None,
        fixed: tuple[Array, Array] | None = None,
        max_norm: float | None = None,
    ) -> None:
        self.basis, self.request, self.folding = basis, basis.request, basis.folding
        self.constraints, self.radiated, self.largest = list(constraints), radiated, largest
        self.fixed = fixed or complex_equalities(self.request.beam_row[None], np.ones(1))
        self.max_norm = self.request.max_norm if max_norm is None else max_norm
        self._last_worst = math.inf
        self.thorough = False  # until a quick search has missed something

    @property
    def is_convex(self) -> bool:
        return not any(isinstance(demand, Withdrawing) for demand in self.constraints)

    def goal(self) -> Goal:
        spec, least = self.request.spec, self.request.least_norm
        loss = spec.loss * self.basis.power.mean_diagonal if self.radiated else 0.0
        singular = self.radiated and spec.loss < _SINGULAR_LOSS and self.max_norm < math.inf
        singular = singular and not self.basis.is_well_conditioned
        first_mu, convex = _FIRST_MU * singular, self.is_convex
        patience = math.inf if convex else _PATIENCE
        return Goal(loss, self.max_norm, least, self.most_cost(loss), first_mu, convex, patience)

    def weights(self, x: Array) -> Array:
        return self.folding.weights(x[: self.folding.sizes.size])

    def norm(self, x: Array) -> float:
        return self.folding.norm(x[: self.folding.sizes.size])

    def largest_of(self, x: Array) -> float:
        return max(float(x[-1]), _LEAST_LARGEST)

    def point(self, folded: Array, loss: float) -> tuple[Array, float]:
        """The x and the cost of folded weights, for a design's own aim."""
        cost = self.basis.power(folded) if self.radiated else self.norm(folded)
        cost += loss * self.norm(folded)
        if self.largest is None:
            return folded, cost
        pattern = Pattern(self.request.table, self.weights(folded))
        largest = self.largest.constraint.peaks(pattern, 0.0).worst
        return np.append(folded, largest), cost + self.largest.weight * largest**2

    def metric(self, mu: float) -> Metric:
        plain = self.basis.metric(mu) if self.radiated else Whitener((1 + mu) * self.folding.sizes)
        return plain if self.largest is None else Bordered(plain, self.largest.weight)

    def most_cost(self, mu: float) -> float:
        norm = min(self.max_norm, self.request.least_norm / _LEAST_EFFICIENCY)
        extra = 0.0 if self.largest is None else self.largest.weight * self.largest.most**2
        return float(((self.basis.power.largest if self.radiated else 1.0) + mu) * norm + extra)

    def _bordered(self, rows: Array, last: float | Array = 0.0) -> Array:
        return rows if self.largest is None else np.column_stack((rows, np.zeros(len(rows)) + last))

    @cached_property
    def _equalities(self) -> tuple[Array, Array]:
        given = [self.fixed, *filter(None, (demand.equalities() for demand in self.constraints))]
        rows, values = (np.concatenate(parts) for parts in zip(*given, strict=True))
        lengths = np.linalg.norm(rows, axis=1)
        scale = 1.0 / np.maximum(lengths, lengths[0] * _VANISHES**0.5)
        rows, values = self.folding.rows(rows * scale[:, None]), values * scale
        keep = (np.linalg.norm(rows, axis=1) > _VANISHES) | (values != 0.0)
        left, singular, right = np.linalg.svd(rows[keep], full_matrices=False)
        rank = singular > _DEPENDS
        parts = values[keep] @ left[:, rank]
        if np.abs(left[:, rank] @ parts - values[keep]).max() > _VANISHES * np.abs(values).max():
            raise NoSolution
        return self._bordered(right[rank]), parts / singular[rank]

    def equalities(self) -> tuple[Array, Array]:
        return self._equalities

    def visit(self, x: Array) -> None:
        self.pattern = Pattern(
            self.request.table, self.weights(x), self.thorough, self.basis.images
        )
        if not (1.0 < self._last_worst < _SETTLING and self.is_convex):
            self._seeding = self.pattern
        self._is_candidate = self.norm(x) <= self.max_norm
        self._scales = [
            self.largest_of(x) if self.largest and demand is self.largest.constraint else 1.0
            for demand in self.constraints
        ]

    def _worst(self, found: list[Peaks]) -> float:
        loads = (peaks.worst / scale for peaks, scale in zip(found, self._scales, strict=True))
        return max(loads, default=0.0)

    def separate(self, floor: float) -> tuple[Rows, float]:
        """A quick search while it finds cuts. Only ``verify`` accepts weights."""
        floors = [floor * scale for scale in self._scales]
        # With no symmetry to use, a thorough search is the verification itself.
        is_whole = self.thorough and len(self.basis.images) == 1
        is_near = self._last_worst < _HOPEFUL and self.is_convex  # or verifying is too dear to risk
        hopeful = self._is_candidate and (is_whole or is_near)
        pairs = zip(self.constraints, floors, strict=True)
        quick = self.pattern.seeded_by(self._seeding)
        found = [] if hopeful else [demand.peaks(quick, low) for demand, low in pairs]
        if hopeful or (self._worst(found) <= 1.0 and self._is_candidate):
            found = verify(self.constraints, self.pattern, floors)
            self.thorough = self.thorough or (self._worst(found) > 1.0 and not hopeful)
        worst = self._last_worst = self._worst(found)
        return self._all_rows(found if worst > 1.0 else []), worst

    def near(self, floor: float) -> Rows:
        """The cuts at every peak that reaches the floor, whether or not any is broken."""
        floors = [floor * scale for scale in self._scales]
        return self._all_rows(verify(self.constraints, self.pattern, floors))

    def _all_rows(self, found: list[Peaks]) -> Rows:
        parts = [self._rows(k, peaks) for k, peaks in enumerate(found) if peaks.loads.size]
        width = self.folding.sizes.size + (self.largest is not None)
        parts = parts or [Rows(np.zeros((0, width)), np.zeros(0), np.zeros((0, 5)))]
        return Rows(*map(np.concatenate, zip(*parts, strict=True)))

    def _rows(self, index: int, peaks: Peaks) -> Rows:
        demand = self.constraints[index]
        rows, limits, peaks = demand.cuts(self.pattern, peaks)
        labels = np.column_stack((np.full(limits.size, index), peaks.directions.T, peaks.ratios))
        if self.largest is None or demand is not self.largest.constraint:
            return Rows(self._bordered(self.folding.rows(rows)), limits, labels)
        size = max(self._scales[index], 0.5 * peaks.worst)
        return Rows(self._bordered(self.folding.rows(rows), -limits) / size, 0.0 * limits, labels)

    def _marks(self, labels: Array, ask: Callable[[Withdrawing, Peaks], Array]) -> Array:
        marks = np.zeros(len(labels), bool)
        for index, demand in enumerate(self.constraints):
            if isinstance(demand, Withdrawing) and (own := labels[:, 0] == index).any():
                marks[own] = ask(demand, peaks_of(labels[own]))
        return marks

    def withdrawn(self, labels: Array) -> Array:
        return self._marks(labels, lambda demand, peaks: demand.withdrawn(self.pattern, peaks))

    def provisional(self, labels: Array) -> Array:
        return self._marks(labels, lambda demand, peaks: demand.provisional(peaks))

    def restricting(self, labels: Array) -> Array:
        return self._marks(labels, lambda demand, peaks: demand.restricting(self.pattern, peaks))
