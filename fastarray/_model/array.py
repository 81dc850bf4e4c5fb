"""The array that a user describes."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._model import scattering
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Manifold
from fastarray._model.radiation import as_element
from fastarray._model.sampled import Sampled
from fastarray._model.subarrays import Subarrays, as_feed
from fastarray._saved import saved
from fastarray._types import Array as Numbers
from fastarray._types import Real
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


def _check_frequency(frequency_hz: Any) -> float | None:
    return None if frequency_hz is None else _checks.positive("frequency_hz", frequency_hz, 1e16)


def _design_frequency(held: Numbers, wanted: float | None) -> float:
    if held.ndim != 1 or not held.size or held.min() <= 0.0:
        raise _checks.refuse("frequencies_hz", "a list of positive frequencies", held.tolist())
    nearest = float(held[np.abs(held - (wanted or 0.0)).argmin()])
    if held.size > 1 if wanted is None else not math.isclose(nearest, wanted, rel_tol=1e-6):
        raise _checks.refuse("frequency_hz", "the design frequency, one of frequencies_hz", wanted)
    return nearest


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
    frequency_hz: float | None  # the design frequency, if an export stated it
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
            frequency_hz=None,
            _manifold=IdealManifold(points, pattern, facing),
        )

    @classmethod
    def _of(
        cls, manifold: Manifold, names: Any = None, s: Any = None, frequency_hz: float | None = None
    ) -> Array:
        """The array of any manifold."""
        array = cls.__new__(cls)
        array.__dict__.update(
            positions=_frozen(manifold.points + manifold.origin),
            element=None,
            normals=None,
            names=None if names is None else check_names(names, manifold.ports),
            s=None if s is None else _frozen(scattering.as_matrix(s, manifold.ports)),
            frequency_hz=_check_frequency(frequency_hz),
            _manifold=manifold,
        )
        return array

    @classmethod
    def from_patterns(
        cls,
        theta_deg: ArrayLike,
        phi_deg: ArrayLike,
        fields: ArrayLike,
        *,
        s: Any = None,
        positions: ArrayLike | None = None,
        names: Iterable[object] | None = None,
        frequency_hz: Real | None = None,
        frequencies_hz: ArrayLike | None = None,
    ) -> Array:
        """An array as it was simulated or measured. Its weights are the ports' incident waves.

        Args:
            theta_deg: From 0 to 180, or to 90 over a ground plane.
            phi_deg: Once round.
            fields: Complex, (ports, 2, thetas, phis): Eθ and Eφ of each port with the others
                matched, all about one origin, and scaled so that the squared magnitude is the
                realised gain. With ``frequencies_hz``, they have a first axis of frequency.
            s: The S-matrix: (ports, ports), one for each frequency, or a ``skrf.Network``.
            positions: The ports' places in wavelengths. By default their phase centres are
                fitted, which needs a finer grid.
            names: A name for each port, under which its weight is saved.
            frequency_hz: The design frequency. It is needed to choose among several.
            frequencies_hz: The frequencies of ``fields``, which ``band`` then uses.

        Raises:
            SpecError: The patterns have no phase, or their grid is too coarse for the aperture.
        """
        design, held = _check_frequency(frequency_hz), None
        if frequencies_hz is not None:
            held = _checks.finite_array("frequencies_hz", frequencies_hz)
            design = _design_frequency(held, design)
        ratios = None if held is None or design is None else held / design
        manifold = Sampled(theta_deg, phi_deg, fields, ratios, positions)
        matrix = None if s is None else scattering.as_matrix(s, manifold.ports, design, held)
        return cls._of(manifold, names, matrix, design)

    def subarrays(self, feed: ArrayLike, *, names: Iterable[object] | None = None) -> Array:
        """The array behind a fixed feed network, whose ports then take the weights.

        Args:
            feed: A label for each element, or an (elements, ports) matrix that turns the ports'
                weights into the elements'. Elements with one label share a port's power equally
                and in phase, and the ports come in the labels' sorted order. A matrix that would
                amplify is scaled down as a whole until it is passive.
            names: A name for each port; by default, the labels.

        >>> import fastarray as fa
        >>> fa.Array([0, 0.5, 1, 1.5]).subarrays(["a", "a", "b", "b"]).names
        ('a', 'b')
        """
        matrix, labels = as_feed(feed, len(self))
        s = None if self.s is None else matrix.T @ self.s @ matrix  # the feed is reciprocal
        manifold = Subarrays(self._manifold, matrix)
        return self._of(manifold, labels if names is None else names, s, self.frequency_hz)

    @property
    def feed(self) -> Numbers | None:
        """For subarrays, the matrix that turns the ports' weights into the elements'."""
        return self._manifold.feed.copy() if isinstance(self._manifold, Subarrays) else None

    def _state(self) -> dict[str, Any]:
        if isinstance(self._manifold, IdealManifold):
            keys: tuple[str, ...] = ("positions", "element", "normals", "names")
            return {key: getattr(self, key) for key in keys}
        keys = ("names", "s", "frequency_hz")
        return {"manifold": self._manifold} | {key: getattr(self, key) for key in keys}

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
        details = [f"{len(self)} elements", None if self.element is None else repr(self.element)]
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
