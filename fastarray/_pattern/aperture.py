"""What lines and planes have in common: weights at positions, and a beam direction."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model.radiation import front_gain
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError

NOISE = 1e-11  # of Σ|w|: a lobe below this is rounding error


def array_factor(weights: Array, positions: Array, cosines: Array) -> Array:
    """Σ w·exp(j2π r·û) summed directly, for positions (N, k) and direction cosines (M, k)."""
    values = np.empty(len(cosines), complex)
    block = max(1, 1_000_000 // len(weights))
    for start in range(0, len(cosines), block):
        phases = cosines[start : start + block] @ (2.0 * math.pi * positions.T)
        values[start : start + block] = np.exp(1j * phases) @ weights
    return values


def frozen(array: Array) -> Array:
    array.setflags(write=False)
    return array


def centred(n: int, spacing: float) -> Array:
    return (np.arange(n) - 0.5 * (n - 1)) * spacing


def cosines(theta_deg: float, phi_deg: float) -> tuple[float, float]:
    """(u, v), exactly zero on the axes."""
    radius, phi = math.sin(math.radians(theta_deg)), math.radians(phi_deg)
    c, s = (0.0 if abs(part) < 1e-15 else part for part in (math.cos(phi), math.sin(phi)))
    return radius * c, radius * s


class Aperture(ABC):
    """Figures are computed on first use, unless whoever knows one has already set it."""

    taper: Array
    element: Element | None
    half_space: bool
    spacing: Any  # None unless the elements are on a uniform line or grid
    scan_deg: Any
    beam: tuple[float, float]  # (u, v)
    array: Any = None  # the Array, unless this is a line
    names: tuple[str, ...] | None = None
    codes: Array | None = None  # of the hardware's states
    figures: Any = None  # of a difference or shaped beam

    @cached_property
    @abstractmethod
    def positions(self) -> Array: ...

    @cached_property
    @abstractmethod
    def points(self) -> Array:
        """The positions as (N, 2), or as (N, 3) where they have a z or normals."""

    @cached_property
    @abstractmethod
    def directivity(self) -> float: ...

    @cached_property
    @abstractmethod
    def highest_sidelobe(self) -> float:
        """As a field, on the scale of the weights."""

    @cached_property
    @abstractmethod
    def widths(self) -> tuple[Any, Any]:
        """Half-power and first-null."""

    @cached_property
    @abstractmethod
    def zeros(self) -> Any: ...

    @cached_property
    @abstractmethod
    def peak_deg(self) -> Any: ...

    def steering(self) -> Array:
        return np.exp(-2j * math.pi * (self.points @ self.beam)).reshape(self.taper.shape)

    @cached_property
    def weights(self) -> Array:
        if self.beam == (0.0, 0.0):
            return self.taper.astype(complex)
        return self.taper * self.steering()

    @cached_property
    def peak(self) -> float:
        """The field toward the beam, with the element."""
        return float(abs(self.taper.sum()) * front_gain(self.element, *self.beam))

    @cached_property
    def sll_db(self) -> float:
        if self.highest_sidelobe <= NOISE * np.abs(self.taper).sum():
            return -math.inf
        return 20.0 * math.log10(self.highest_sidelobe / self.peak)

    @cached_property
    def efficiency(self) -> float:
        norm = np.vdot(self.taper, self.taper).real
        return float(abs(self.taper.sum()) ** 2 / (self.taper.size * norm))

    @cached_property
    def white_noise_gain(self) -> float:
        return self.taper.size * self.efficiency

    @cached_property
    def realized_gain(self) -> float:
        element_directivity = 1.0 if self.element is None else self.element.directivity
        return element_directivity * self.peak**2 / float(np.vdot(self.taper, self.taper).real)

    @cached_property
    def drive(self) -> float:
        """The field toward the beam, over the most that weights no larger than these give."""
        return math.sqrt(self.efficiency * np.mean(np.abs(self.taper) ** 2)) / float(
            np.abs(self.taper).max()
        )

    def factor(self, u: Array, v: Array) -> Array:
        return array_factor(self.weights.ravel(), self.points, np.column_stack((u, v)))

    def level(self, u: Array, v: Array, w: Array) -> Array:
        """The total field's magnitude toward unit vectors, relative to the beam."""
        return np.abs(self.pattern(u, v, w))

    def pattern(self, u: Array, v: Array, w: Array, polarization: str | None = None) -> Array:
        """The field toward unit vectors, of magnitude 1 at the beam."""
        if polarization is not None:
            raise SpecError("polarization needs an Array of dipoles or of port patterns")
        field = self.factor(u.ravel(), v.ravel()).reshape(u.shape) / self.peak
        if self.element is not None:
            field = field * np.sqrt(self.element._power(u, v, w))
        return np.asarray(field * (w >= 0.0) if self.half_space else field)
