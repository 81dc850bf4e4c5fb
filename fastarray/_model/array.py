"""The array that a user describes."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Manifold
from fastarray._model.radiation import as_element
from fastarray._saved import saved
from fastarray._types import Array as Numbers
from fastarray.elements import Element
from fastarray.errors import SpecError

_MOST_ELEMENTS = 2**22


def _frozen(values: Numbers) -> Numbers:
    values.setflags(write=False)
    return values


def _check_positions(positions: ArrayLike) -> Numbers:
    given = _checks.finite_array("positions", positions)
    points = given[:, None] if given.ndim == 1 else given
    if given.ndim != 1 and (given.ndim not in (2, 3) or given.shape[-1] not in (2, 3)):
        raise SpecError(f"positions must have shape (N,), (N, 2) or (N, 3); got {given.shape}")
    points = points.reshape(-1, points.shape[-1])
    if not 1 <= len(points) <= _MOST_ELEMENTS:
        raise SpecError(f"positions must list 1 to {_MOST_ELEMENTS} elements; got {len(points)}")
    return np.pad(points, ((0, 0), (0, 3 - points.shape[1])))


def _check_normals(normals: ArrayLike, count: int) -> Numbers:
    given = _checks.finite_array("normals", normals)
    if given.shape != (3,) and (given.shape[-1:] != (3,) or given.size != 3 * count):
        raise SpecError(
            f"normals must have shape ({count}, 3), one for each position, or (3,) for all of "
            f"them; got {given.shape}"
        )
    vectors = np.broadcast_to(given.reshape(-1, 3), (count, 3))
    largest = np.abs(vectors).max(axis=1, keepdims=True)
    if not largest.all():
        raise SpecError(f"normals must point somewhere; normal {largest.argmin()} has zero length")
    lengths = largest * np.linalg.norm(vectors / largest, axis=1, keepdims=True)
    return np.asarray(vectors / np.where(np.abs(lengths - 1.0) < 1e-15, 1.0, lengths))


def check_names(names: Any, count: int) -> tuple[str, ...]:
    given = _checks.items("names", names, f"{count} names, one for each port", [count])
    if len(set(map(str, given))) < count:
        raise _checks.refuse("names", "different for each port", names)
    return tuple(map(str, given))


@saved("array")
class Array:
    """An antenna array: where its elements are, and what each port radiates. It is immutable.

    Args:
        positions: In wavelengths: shape (N,) along x, (N, 2) in the xy-plane, or (N, 3).
        element: The pattern that the elements share; see :mod:`fastarray.elements`.
        normals: (N, 3), or one vector for all. Each element's +z is turned to its normal.
        names: A name or a number for each element, under which its weight is saved.

    An array with normals, or whose z varies, radiates into the full sphere.

    >>> import fastarray as fa
    >>> fa.Array([[0, 0, 0], [0.5, 0, 0.1]], element="cos")
    <Array of 2 elements, cosine(1)>
    """

    positions: Numbers  # (N, 3)
    element: Element | None
    normals: Numbers | None
    names: tuple[str, ...] | None
    s: Numbers | None  # the S-matrix at the design frequency, if it is known
    _manifold: Manifold

    def __init__(
        self,
        positions: ArrayLike,
        *,
        element: Element | str | None = None,
        normals: ArrayLike | None = None,
        names: Iterable[object] | None = None,
    ) -> None:
        points, pattern = _check_positions(positions), as_element(element)
        facing = None if normals is None else _frozen(_check_normals(normals, len(points)))
        self.__dict__.update(
            positions=_frozen(points),
            element=pattern,
            normals=facing,
            names=None if names is None else check_names(names, len(points)),
            s=None,
            _manifold=IdealManifold(points, pattern, facing),
        )

    @classmethod
    def _of(cls, manifold: Manifold, names: Any = None, s: Numbers | None = None) -> Array:
        """The array of any manifold."""
        array = cls.__new__(cls)
        array.__dict__.update(
            positions=_frozen(manifold.points + manifold.origin),
            element=None,
            normals=None,
            names=None if names is None else check_names(names, manifold.ports),
            s=None if s is None else _frozen(s),
            _manifold=manifold,
        )
        return array

    def _state(self) -> dict[str, Any]:
        if isinstance(self._manifold, IdealManifold):
            keys = ("positions", "element", "normals", "names")
            return {key: getattr(self, key) for key in keys}
        return {"manifold": self._manifold, "names": self.names, "s": self.s}

    @classmethod
    def _from_state(cls, **state: Any) -> Array:
        return cls._of(**state) if "manifold" in state else cls(**state)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"an array is immutable; cannot set {name!r}")

    def __len__(self) -> int:
        return len(self.positions)

    def __repr__(self) -> str:
        if not isinstance(self._manifold, IdealManifold):
            return f"<Array of {len(self)} ports>"
        details = [f"{len(self)} elements", self.element and repr(self.element)]
        details.append(None if self.normals is None else "with normals")
        return f"<Array of {', '.join(filter(None, details))}>"


def as_array(value: Any, element: Any) -> Array:
    """A ``positions`` argument and an ``element`` argument, as one array."""
    if not isinstance(value, Array):
        return Array(value, element=element)
    pattern = as_element(element)
    if pattern is None or pattern == value.element:
        return value
    if value.element is not None or not isinstance(value._manifold, IdealManifold):
        raise SpecError(f"element={pattern!r} does not apply: {value!r} has its own patterns")
    return Array(value.positions, element=pattern, normals=value.normals, names=value.names)
