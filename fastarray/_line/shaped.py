"""A line's shaped beam: its coverage, and its figures of merit."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._line.broad_beam import BroadLine, angle_deg
from fastarray._model.radiation import front_gain
from fastarray._model.shape import Shape, as_shape, power_of
from fastarray._pattern.beams import ShapedBeam, amplitude_range_db, decibels, least_norm
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.elements import Element

Height = Callable[[Array], Array]  # against u

_SAMPLES_PER_LOBE = 32  # the lobes beside a deep transition are a quarter as wide as the rest
_LEAST_LOBES = 16.0  # per unit of u: short lines' deep lobes are narrower still
# Even steps in u skip angles here, and an element's gain or a sloped limit changes with angle.
_NEAR_ENDFIRE = np.outer((-1.0, 1.0), np.sin(np.radians(np.arange(75.0, 90.0, 0.25)))).ravel()
_NARROWEST = 1e-9  # coverage, in u
_CLOSER = 8.0  # how much each refinement of a maximum narrows its three points
_AROUND = np.array([[-1.0], [0.0], [1.0]])


class Coverage(NamedTuple):
    from_deg: float
    to_deg: float
    transition_deg: float
    shape: Shape = ()

    @property
    def sines(self) -> tuple[float, float]:
        return sine(self.from_deg), sine(self.to_deg)

    @property
    def sidelobe_sectors(self) -> list[tuple[float, float]]:
        """In u: what is left of visible space beyond the transitions."""
        left, right = self.from_deg - self.transition_deg, self.to_deg + self.transition_deg
        return [(sine(a), sine(b)) for a, b in ((-90.0, left), (right, 90.0)) if a < b]

    @property
    def middle_deg(self) -> float:
        return angle_deg(0.5 * sum(self.sines))

    def arguments(self) -> dict[str, Any]:
        given = self[:2], self.transition_deg, self.shape or None
        return dict(zip(("coverage", "transition_deg", "shape_db"), given, strict=True))

    def wanted(self) -> Height:
        """The shape, as a power."""
        power = power_of(self.shape)
        return lambda u: power(np.degrees(np.arcsin(np.clip(u, -1.0, 1.0))))

    def grid(self, length: float) -> Array:
        """Samples that include the shape's corners, where an extremum may lie."""
        corners = np.sin(np.radians([angle for angle, _ in self.shape]))
        return search_grid(*self.sines, length, np.append(corners, _NEAR_ENDFIRE))

    def least_norm(self, x: Array, element: Element | None) -> float:
        """The least Σ|w|² that could give the coverage the shape's power."""
        lo, hi = self.sines
        u = np.linspace(lo, hi, int(2.0 * (hi - lo) * np.ptp(x)) + 9)
        responses = np.exp(2j * math.pi * np.outer(u, x)) * element_field(element, u)[:, None]
        return least_norm(responses, self.wanted()(u))


def check_coverage(coverage: Any, transition_deg: Any, shape_db: Any) -> Coverage:
    accepts = "(from_deg, to_deg) for a line, with from_deg below to_deg"
    start, stop = (
        _checks.number("coverage", angle, -90.0, 90.0, "degrees")
        for angle in _checks.items("coverage", coverage, accepts, (2,))
    )
    if sine(stop) - sine(start) < _NARROWEST:
        raise _checks.refuse("coverage", accepts, coverage)
    transition = _checks.positive("transition_deg", transition_deg, 180.0, "degrees")
    return Coverage(start, stop, transition, as_shape(shape_db, start, stop))


def sine(angle_deg: float) -> float:
    return math.sin(math.radians(angle_deg))


def element_field(element: Element | None, u: Array) -> Array:
    return np.ones(u.shape) if element is None else front_gain(element, u, 0.0)


def search_grid(lo: float, hi: float, length: float, corners: Any = _NEAR_ENDFIRE) -> Array:
    """Samples of u that part the extrema of the power of a line so many wavelengths long."""
    count = int((hi - lo) * _SAMPLES_PER_LOBE * max(length, _LEAST_LOBES)) + 5
    close = 1e-3 * (hi - lo) / count  # samples any closer would hide a maximum in rounding
    inner = np.sort(np.append(np.linspace(lo, hi, count), corners))
    inner = inner[(inner > lo + close) & (inner < hi - close)]
    return np.concatenate(([lo], inner[np.diff(inner, prepend=lo) > 1e-3 * close], [hi]))


class Limit(NamedTuple):
    """sign·P(u)·weight(u) ≤ value over the grid's span. The aim lies ``margin`` inside."""

    name: str  # the argument that it comes from
    grid: Array
    weight: Height | None  # None stands for 1
    sign: float
    value: float
    margin: float


def weights_of(limits: list[Limit], u: Array, labels: Array) -> Array:
    """The weight at each u of the limit whose number is its label."""
    weights = np.ones(u.shape)
    for label, limit in enumerate(limits):
        if limit.weight is not None:
            weights[..., labels == label] = limit.weight(u[..., labels == label])
    return weights


class Search:
    """Finds the local maxima of smooth functions, one on each of several grids, ends included.

    ``Cut.peaks`` is quicker, but finds neither minima nor the extrema of a ratio to a shape.
    """

    def __init__(self, grids: list[Array]) -> None:
        sizes = [grid.size for grid in grids]
        self.places, self.labels = np.concatenate(grids), np.repeat(np.arange(len(grids)), sizes)
        index, last = np.arange(self.places.size), np.cumsum(sizes)[self.labels] - 1
        self._before = np.maximum(index - 1, last + 1 - np.take(sizes, self.labels))
        self._after, self._last = np.minimum(index + 1, last), index == last

    def maxima(self, height: Callable[[Array, Array], Array]) -> tuple[Array, Array, Array]:
        """Places, grid numbers and heights, given the height against places and grid numbers."""
        values = height(self.places, self.labels)
        falls = self._last | (values > values[self._after])
        tops = np.flatnonzero((values >= values[self._before]) & falls)
        lo, hi = self.places[self._before[tops]], self.places[self._after[tops]]
        places, labels, step = self.places[tops], self.labels[tops], 0.25 * (hi - lo)
        for _ in range(2):  # the top of a parabola through three points
            middle = np.minimum(np.maximum(places, lo + step), hi - step)
            left, centre, right = height(middle + _AROUND * step, labels)
            bend = np.maximum(2.0 * centre - left - right, 1e-9 * np.abs(right - left) + 1e-300)
            places = np.minimum(np.maximum(middle + 0.5 * step * (right - left) / bend, lo), hi)
            step = step / _CLOSER
        refined = height(places, labels)
        places = np.where(refined > values[tops], places, self.places[tops])
        return places, labels, np.maximum(refined, values[tops])


@saved("shaped line")
class ShapedLine(BroadLine):
    """``peak`` is the weakest field over the coverage, after dividing by the shape.

    The taper is the weights less the steering to the middle of the coverage.
    """

    coverage: Coverage

    @cached_property
    def _extremes(self) -> tuple[float, float, float]:
        """Of the power over the shape: where it is least, and its least and greatest values."""
        wanted, grid = self.coverage.wanted(), self.coverage.grid(float(np.ptp(self.positions)))

        def signed_ratio(u: Array, upward: Array) -> Array:
            field = np.abs(self.cut.factor(u)) * element_field(self.element, u)
            return (2.0 * upward - 1.0) * field**2 / wanted(u)

        places, upward, heights = Search([grid, grid]).maxima(signed_ratio)
        weakest = heights[upward == 0].argmax()
        return float(places[weakest]), float(-heights[weakest]), float(heights.max())

    @cached_property
    def peak(self) -> float:
        return math.sqrt(self._extremes[1])

    def peaks_against(self, limits: list[Limit]) -> tuple[Array, Array, Array]:
        """The maxima of power over each upper limit: their u, the limit's number, their height."""
        upper = [limit for limit in limits if limit.sign > 0.0]
        values = np.array([limit.value for limit in upper]) * self.peak**2

        def ratio(u: Array, labels: Array) -> Array:
            return np.abs(self.cut.factor(u)) ** 2 * weights_of(upper, u, labels) / values[labels]

        return Search([limit.grid for limit in upper]).maxima(ratio)

    @cached_property
    def highest_sidelobe(self) -> float:
        sectors = self.coverage.sidelobe_sectors
        return float(max((self.cut.peaks(*sector)[1].max() for sector in sectors), default=0.0))

    @cached_property
    def peak_deg(self) -> float:
        return angle_deg(self.cut.beam())

    @cached_property
    def efficiency(self) -> float:
        least = self.coverage.least_norm(self.positions, self.element)
        return float(self.peak**2 * least / np.vdot(self.taper, self.taper).real)

    @property
    def reference(self) -> float:
        return self._extremes[0]

    @property
    def shoulders(self) -> tuple[float, float]:
        return self.coverage.sines

    @cached_property
    def figures(self) -> ShapedBeam:
        where, least, most = self._extremes
        return ShapedBeam(
            self.coverage[:2],
            self.coverage.transition_deg,
            decibels(math.sqrt(self.directivity)),
            angle_deg(where),
            -decibels(math.sqrt(least / most)),
            amplitude_range_db(self.taper),
        )

    def _state(self) -> dict[str, Any]:
        return super()._state() | self.coverage.arguments()

    @classmethod
    def _from_state(cls, *given: Any, **state: Any) -> Any:
        line = super()._from_state(*given, **state)
        line.coverage = check_coverage(
            state["coverage"], state["transition_deg"], state["shape_db"]
        )
        return line
