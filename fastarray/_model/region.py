"""Sets of directions, built from caps, u-v polygons and single directions.

Every edge of such a set lies on a circle of the sphere, written (pole, cosine): the
directions û with pole·û = cosine. So edges can be found exactly, and searched in one variable.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model.directions import spiral, tangents, toward
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError

NO_CIRCLES = np.zeros((0, 4))
MOST_PARTS = 512  # finding the edges takes time that grows with the cube of their number
MOST_NESTING = 64
_NUMBERS_TO_AN_ENTRY = {"cap": 4, "polygon": 2, "directions": 3, "not": 0, "any": 0, "all": 0}
_NO_SYMMETRY = np.array([1.0, math.e, math.pi, 0.0])  # no pole that users give is normal to it
_OFF_MIDDLE = math.sqrt(2.0) - 1.0  # where an arc is tested; users list its very middle
_CLOSED = 1e-13  # rounding in pole·û; within it, a direction on an edge is in the set
_BESIDE = 1e-7  # radians from an edge at which its two sides are told apart
_SAME = 1e-9  # radians within which two directions are one


class Arcs(NamedTuple):
    """Arc k is centre + first·cos t + second·sin t, for t from start to stop."""

    centre: Array
    first: Array
    second: Array
    start: Array
    stop: Array

    def at(self, k: Array, t: Array) -> Array:
        return self.centre[:, k] + self.first[:, k] * np.cos(t) + self.second[:, k] * np.sin(t)

    def sample(self, count: int) -> Array:
        """(3, arcs, count), ends included."""
        t = np.linspace(self.start, self.stop, count, axis=1)
        return self.at(np.arange(len(t))[:, None], t)


@saved("region")
@dataclass(frozen=True, repr=False)
class Region:
    """A set of directions. Make one with :mod:`fastarray.regions`; combine with ~, | and &."""

    _kind: str
    _numbers: tuple[float, ...] = ()  # a circle; (u, v) of each corner; or unit vectors
    _parts: tuple[Region, ...] = ()
    _text: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        """It may come from a file."""
        kind = _checks.choice("a region's kind", self._kind, list(_NUMBERS_TO_AN_ENTRY))
        count, each = np.size(self._numbers), _NUMBERS_TO_AN_ENTRY[kind]
        parts = [isinstance(part, Region) for part in self._parts]
        sound = (count and not count % each and not parts) if each else (all(parts) and not count)
        if not sound or (kind == "cap" and count != each) or (kind == "not" and len(parts) != 1):
            raise SpecError("make a region with the functions of fastarray.regions")
        if self._size > MOST_PARTS or self._nesting > MOST_NESTING:
            raise SpecError(
                f"a region may have at most {MOST_PARTS} edges, nested at most {MOST_NESTING} deep"
            )

    def __repr__(self) -> str:
        if self._text or not self._parts:
            return self._text or self._kind
        if self._kind == "not":
            return f"~{self._parts[0]!r}"
        return "(" + (" | " if self._kind == "any" else " & ").join(map(repr, self._parts)) + ")"

    def __invert__(self) -> Region:
        return self._parts[0] if self._kind == "not" else combine("not", self)

    def __or__(self, other: Region) -> Region:
        return combine("any", self, other) if isinstance(other, Region) else NotImplemented

    def __and__(self, other: Region) -> Region:
        return combine("all", self, other) if isinstance(other, Region) else NotImplemented

    def contains(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> Array:
        """Whether each direction is in the region."""
        theta = _checks.finite_array("theta_deg", theta_deg)
        directions = toward(theta, _checks.finite_array("phi_deg", phi_deg))
        return self._holds(directions.reshape(3, -1)).reshape(directions.shape[1:])

    def _holds(self, directions: Array) -> Array:
        if self._kind == "cap":
            return np.asarray(self._numbers[:3] @ directions >= self._numbers[3] - _CLOSED)
        if self._kind == "polygon":
            return _in_polygon(np.reshape(self._numbers, (-1, 2)), *directions[:2])
        if self._kind == "directions":
            from scipy.spatial import KDTree

            nearest = KDTree(self._points.T).query(directions.T, distance_upper_bound=_SAME)[0]
            return np.asarray(nearest < _SAME)
        if self._kind == "not":
            return ~self._parts[0]._holds(directions)
        join = np.logical_and if self._kind == "all" else np.logical_or
        caps, others = self._caps
        inside: Array = join.reduce(caps[:, :3] @ directions >= caps[:, 3:] - _CLOSED)
        for part in others:
            join(inside, part._holds(directions), out=inside)
        return inside

    @cached_property
    def _circles(self) -> Array:
        if self._kind == "cap":
            return np.array([self._numbers])
        if self._kind == "polygon":  # a straight line in (u, v) is a circle on the sphere
            corners = np.reshape(self._numbers, (-1, 2))
            poles = (np.roll(corners, -1, axis=0) - corners) @ [[0.0, 1.0, 0.0], [-1.0, 0.0, 0.0]]
            poles /= np.linalg.norm(poles, axis=1, keepdims=True)
            return np.column_stack((poles, (poles[:, :2] * corners).sum(axis=1)))
        return np.vstack([NO_CIRCLES, *(part._circles for part in self._parts)])

    @cached_property
    def _points(self) -> Array:
        """The directions that any part lists, whether or not the whole contains them."""
        if self._kind == "directions":
            return np.reshape(self._numbers, (-1, 3)).T
        return np.hstack([np.zeros((3, 0)), *(part._points for part in self._parts)])

    @cached_property
    def _witnesses(self) -> tuple[Array, Array]:
        """Directions beside every edge, on every thin part and all over; and which are inside."""
        arcs = edges(self)
        shares = np.array([[0.01], [1.0], [2.4]]) * _OFF_MIDDLE  # three points fix a circle
        t = arcs.start + shares * (arcs.stop - arcs.start)
        on = arcs.at(np.arange(t.shape[1])[None], t).reshape(3, -1)
        left, right = _beside(on, np.tile(np.cross(arcs.first, arcs.second, axis=0), 3))
        thin = on[:, ~(self._holds(left) | self._holds(right))]
        probes = np.hstack((left, right, thin, listed(self), spiral(64)))
        return probes, self._holds(probes)

    @cached_property
    def _edges(self) -> Arcs:
        return _find_edges(self, NO_CIRCLES)

    @cached_property
    def _caps(self) -> tuple[Array, list[Region]]:
        """The parts that are caps, to be tested at once; and the other parts."""
        caps = [part._numbers for part in self._parts if part._kind == "cap"]
        return np.reshape(caps, (-1, 4)), [part for part in self._parts if part._kind != "cap"]

    @cached_property
    def _nesting(self) -> int:
        return 1 + max((part._nesting for part in self._parts), default=0)

    @cached_property
    def _size(self) -> int:
        own = len(self._numbers) // 2 if self._kind == "polygon" else not self._parts
        return own + sum(part._size for part in self._parts)


EVERYWHERE = Region("all", _text="every direction")


def cap(pole: ArrayLike, cosine: float) -> Region:
    """The directions with pole·û ≥ cosine."""
    return Region("cap", (*np.asarray(pole, float).tolist(), float(cosine)))


FRONT = cap((0.0, 0.0, 1.0), 0.0)


def combine(kind: str, *members: Region) -> Region:
    parts: list[Region] = []
    for member in members:  # flattened, so that a long chain of | is not deep
        flat = member._kind == kind != "not" and not member._text
        parts += member._parts if flat else [member]
    return Region(kind, (), tuple(parts))


def _in_polygon(corners: Array, u: Array, v: Array) -> Array:
    """By counting the sides that a ray toward +u crosses."""
    inside = np.zeros(u.shape, bool)
    for (u0, v0), (u1, v1) in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        if v0 != v1:
            inside ^= ((v0 > v) != (v1 > v)) & (u < u0 + (v - v0) * (u1 - u0) / (v1 - v0))
    return inside


def _split(circles: Array, by: Array) -> tuple[Arcs, Array]:
    """The arcs into which the circles ``by`` cut these circles, and each arc's circle."""
    poles, cosines = circles[:, :3].T, circles[:, 3]
    first, second = (np.sqrt(1.0 - cosines**2) * tangent for tangent in tangents(poles))
    a, b = first.T @ by[:, :3].T, second.T @ by[:, :3].T
    offset, swing = by[:, 3] - (poles * cosines).T @ by[:, :3].T, np.hypot(a, b)
    crosses = np.abs(offset) < swing - _CLOSED
    half = np.arccos(np.divide(offset, swing, out=np.zeros_like(swing), where=crosses))
    middle, turn = np.arctan2(b, a), 2.0 * math.pi
    breaks = np.hstack([(middle + side * half) % turn * crosses for side in (-1.0, 1.0)])
    breaks = np.sort(np.column_stack((breaks, np.tile((0.0, turn), (len(circles), 1)))), axis=1)
    k, j = np.nonzero(np.diff(breaks, axis=1) > _SAME)
    centres = (poles * cosines)[:, k]
    return Arcs(centres, first[:, k], second[:, k], breaks[k, j], breaks[k, j + 1]), k


def _beside(directions: Array, poles: Array) -> tuple[Array, Array]:
    """The directions just to either side of a circle."""
    across = poles - (poles * directions).sum(axis=0) * directions
    across *= _BESIDE / np.linalg.norm(across, axis=0)
    return directions + across, directions - across


def _distinct(circles: Array) -> Array:
    """Each circle once, whichever pole names it, less those that have shrunk to a point."""
    circles = circles[np.abs(circles[:, 3]) < 1.0 - _CLOSED]
    signed = circles * np.sign(circles @ _NO_SYMMETRY)[:, None]
    same = np.abs(signed[:, None] - signed).max(axis=2, initial=0.0) < _CLOSED
    return circles[~np.tril(same, -1).any(axis=1)]


def edges(region: Region, creases: Array = NO_CIRCLES) -> Arcs:
    """The region's boundary, its parts that have no area, and the creases within it."""
    return _find_edges(region, creases) if len(creases) else region._edges


def _find_edges(region: Region, creases: Array) -> Arcs:
    own = _distinct(region._circles)
    circles = np.vstack((own, creases[np.abs(creases[:, 3]) < 1.0 - _CLOSED]))
    arcs, k = _split(circles, own)
    middles = arcs.at(np.arange(k.size), arcs.start + _OFF_MIDDLE * (arcs.stop - arcs.start))
    tested = np.hstack((middles, *_beside(middles, circles[k, :3].T)))
    on, left, right = region._holds(tested).reshape(3, -1)
    keep = np.where(k < len(own), (left != right) | (on & ~left), left & right)
    return Arcs(*(part[..., keep] for part in arcs))


def crossings(circles: Array) -> Array:
    """The directions at which two of the circles cross."""
    i, j = np.triu_indices(len(circles), 1)
    first, second = circles[i, :3].T, circles[j, :3].T
    normal, cosine = np.cross(first, second, axis=0), (first * second).sum(axis=0)
    square = (normal**2).sum(axis=0) + 1e-300
    foot = (circles[i, 3] - cosine * circles[j, 3]) * first
    foot += (circles[j, 3] - cosine * circles[i, 3]) * second
    meet = (square > _SAME**2) & ((foot**2).sum(axis=0) < square**2)
    foot, normal = foot[:, meet] / square[meet], normal[:, meet] / np.sqrt(square[meet])
    normal *= np.sqrt(np.maximum(1.0 - (foot**2).sum(axis=0), 0.0))
    return np.hstack((foot + normal, foot - normal))


def listed(region: Region) -> Array:
    """The single directions that the region contains."""
    return region._points[:, region._holds(region._points)]


def is_empty(region: Region) -> bool:
    return not (edges(region).start.size or listed(region).size or region._holds(spiral(8)).any())


def angles_from(axis: Array, region: Region) -> tuple[float, float]:
    """The least and the greatest angle, in degrees, from an axis to the region."""
    arcs, poles = edges(region), np.column_stack((axis, -axis))
    nearest = np.arctan2(axis @ arcs.second, axis @ arcs.first) + np.array([[0.0], [math.pi]])
    t = np.vstack((arcs.start, arcs.stop, np.clip(nearest % (2 * math.pi), arcs.start, arcs.stop)))
    extremes = arcs.at(np.arange(t.shape[1])[None], t).reshape(3, -1)
    cosines = axis @ np.hstack((extremes, listed(region), poles[:, region._holds(poles)]))
    low, high = np.degrees(np.arccos(np.clip([cosines.max(), cosines.min()], -1.0, 1.0)))
    return float(low), float(high)


def is_invariant(region: Region, matrix: Array) -> bool:
    """Whether an orthogonal map takes the region onto itself."""
    if np.abs(matrix - np.eye(3)).max() < _CLOSED:
        return True
    probes, inside = region._witnesses
    return bool((region._holds(matrix @ probes) == inside).all())
