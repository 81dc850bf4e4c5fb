"""The manifold: what each port radiates. Kinds of array differ here and nowhere else.

Directions are unit vectors, one a column: shape (3, M). A frequency is a ratio to the design
frequency: one number, or one for each direction. Lengths are design wavelengths.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from fastarray._lazy import cached_property
from fastarray._types import Array

Ratios: TypeAlias = "float | Array"
Field: TypeAlias = Callable[[Array, Ratios], Array]  # directions, ratios -> (components, M)


class Symmetry(NamedTuple):
    """Moving weight n to port order[n], conjugated if so marked, turns |F| by the matrix."""

    matrix: Array
    order: Array
    conjugate: bool


class Manifold(ABC):
    """Scaled so that |response·w|² / Σ|w|² is the realised gain."""

    points: Array  # (ports, 3): each port's phase centre
    components = 1  # a scalar field, or 3 for the Cartesian components of a polarised one
    half_space = False  # only z ≥ 0 counts
    ratio_range = (0.0, np.inf)  # the frequencies at which the response is known
    origin = np.zeros(3)  # the point to which phases and ``points`` refer
    # Radiators within this distance of a line or a plane cannot tell its sides apart.
    flatness = 0.1

    @property
    def ports(self) -> int:
        return len(self.points)

    @cached_property
    def radiators(self) -> Array:
        """(k, 3): where the currents are."""
        return self.points

    @cached_property
    def diameter(self) -> float:
        """Of a sphere that holds the currents; no ordinary lobe is narrower than its inverse."""
        offsets = self.radiators - self.radiators.mean(axis=0)
        return 2.0 * float(np.linalg.norm(offsets, axis=1).max())

    @cached_property
    def creases(self) -> Array:
        """(k, 4): the circles, as pole and cosine, along which the field has a kink or a step."""
        return np.zeros((0, 4))

    def variant(self, half_space: bool, polarised: bool) -> Manifold:
        """The same array as a request sees it, where the array leaves that choice open."""
        return self

    @abstractmethod
    def response(self, directions: Array, ratios: Ratios = 1.0) -> Array:
        """Complex, (components, M, ports).

        Peak searches difference it twice, so it is smooth away from the creases. That includes
        a little way below a half-space's horizon, and a little way outside ``ratio_range``.
        """

    def radiate(self, weights: Array) -> Field:
        """The field of these weights. It is called many times, on up to thousands of directions."""
        return lambda directions, ratios: self.response(directions, ratios) @ weights

    @abstractmethod
    def gram_rows(self, ports: Array) -> Array:
        """Rows of Q, the mean of responseᴴ·response over the sphere; wᴴQw is the power."""

    def symmetries(self, beam: Array) -> list[Symmetry]:
        """The group of symmetries that keep the beam's direction; the identity comes first."""
        return [Symmetry(np.eye(3), np.arange(self.ports), False)]
