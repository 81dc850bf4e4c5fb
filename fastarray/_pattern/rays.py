"""Rays from the beam, along which its first minimum is sought. Distance is counted in lobes.

On a flat array they are straight lines in (u, v). A collinear array has two, along its axis.
On any other they are great circles.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model.directions import tangents
from fastarray._model.manifold import Manifold
from fastarray._pattern.span import Span
from fastarray._types import Array

_RAYS = 72
_LEAST_WIDTH = 0.2  # wavelengths; an aperture narrower than this has no lobes worth the name
_GRAZING = 1e-9


def lobe_axes(offsets: Array, emphasis: Array, least_width: float = _LEAST_WIDTH) -> Array:
    """The matrix that takes an offset counted in lobe widths to one in direction cosines.

    A uniform aperture of length L has variance L²/12, and lobes 1/L wide.
    """
    centred = offsets - emphasis @ offsets / emphasis.sum()
    variances, axes = np.linalg.eigh((emphasis * centred.T) @ centred / emphasis.sum())
    return np.asarray(axes / np.sqrt(np.maximum(12.0 * variances, least_width**2)) @ axes.T)


class Rays(ABC):
    origin: Array
    ratio: float
    turns: Array  # of the rays that are always cast
    tangents: Array  # rows: the ways in which weights can move the beam
    _lobes: Array

    @cached_property
    def _to_lobes(self) -> Array:
        return np.linalg.inv(self._lobes)

    def _steps(self, turns: Array) -> Array:
        circle = np.array([np.cos(turns), np.sin(turns)])[: len(self._lobes)]
        return np.asarray(self._lobes @ circle)

    def _polar(self, offsets: Array) -> tuple[Array, Array]:
        lobes = self._to_lobes @ offsets
        across = lobes[1] if len(lobes) > 1 else 0.0 * lobes[0]
        return np.arctan2(across, lobes[0]), np.hypot(lobes[0], across)

    @abstractmethod
    def ends(self, turns: Array) -> Array:
        """Where each ray leaves the space that it can reach."""

    @abstractmethod
    def at(self, turns: Array, distances: Array) -> Array:
        """Directions (3, ..., rays), for distances (..., rays)."""

    @abstractmethod
    def locate(self, directions: Array) -> tuple[Array, Array]:
        """The turn and the distance of each direction, or of one that the array takes for it."""


class SineRays(Rays):
    """Straight lines in the direction cosines along a flat or collinear array."""

    def __init__(self, span: Span, origin: Array, lobes: Array, ratio: float) -> None:
        self._axes, self._lobes, self.ratio = span.axes[: span.rank], lobes / ratio, ratio
        self._start = self._axes @ origin
        out = origin - self._start @ self._axes
        self._out = out / np.linalg.norm(out) if np.linalg.norm(out) > _GRAZING else span.axes[2]
        self.origin = origin
        self.turns = np.linspace(0.0, math.tau, _RAYS if span.rank == 2 else 2, endpoint=False)
        sine = np.linalg.norm(self._start)
        outward = self._start @ self._axes / sine if sine > _GRAZING else self._axes[0]
        radial = (origin @ self._out) * outward - sine * self._out
        self.tangents = np.array([radial, np.cross(origin, radial)][: span.rank])

    def ends(self, turns: Array) -> Array:
        steps = self._steps(turns)
        square, cross = (steps**2).sum(axis=0), self._start @ steps
        inside = max(0.0, 1.0 - self._start @ self._start)
        return np.asarray((np.sqrt(cross**2 + square * inside) - cross) / square)

    def at(self, turns: Array, distances: Array) -> Array:
        steps, rank = self._steps(turns), len(self._axes)
        local = np.empty((rank + 1, *distances.shape))
        local[rank] = 1.0
        for k in range(rank):
            local[k] = self._start[k] + distances * steps[k]
            local[rank] -= local[k] ** 2
        np.sqrt(np.maximum(local[rank], 0.0), out=local[rank])
        frame = np.vstack((self._axes, self._out)).T
        return (frame @ local.reshape(rank + 1, -1)).reshape(3, *distances.shape)

    def locate(self, directions: Array) -> tuple[Array, Array]:
        return self._polar(self._axes @ directions - self._start[:, None])


class GreatCircleRays(Rays):
    def __init__(self, origin: Array, lobes: Array, ratio: float, half_space: bool) -> None:
        self.origin, self._lobes, self.ratio = origin, lobes / ratio, ratio
        self.tangents, self._half_space = np.array(tangents(origin)), half_space
        self.turns = np.linspace(0.0, math.tau, _RAYS, endpoint=False)

    def ends(self, turns: Array) -> Array:
        steps = self._steps(turns)
        rates = np.hypot(*steps)
        if not self._half_space:
            return math.pi / rates
        return np.arctan2(self.origin[2], -self.tangents[:, 2] @ steps / rates) / rates

    def at(self, turns: Array, distances: Array) -> Array:
        steps = self._steps(turns)
        rates = np.hypot(*steps)
        angles, headings = distances * rates, self.tangents.T @ (steps / rates)
        headings = headings.reshape(3, *[1] * (distances.ndim - 1), -1)
        return np.multiply.outer(self.origin, np.cos(angles)) + headings * np.sin(angles)

    def locate(self, directions: Array) -> tuple[Array, Array]:
        across = self.tangents @ directions
        across[0] += _GRAZING**2  # straight behind the beam, any ray will do
        sine = np.hypot(*across)
        return self._polar(across * np.arctan2(sine, self.origin @ directions) / sine)


def rays_from(
    manifold: Manifold, span: Span, origin: Array, emphasis: Array, ratio: float = 1.0
) -> Rays:
    """``emphasis`` says how much each port takes part in the beam."""
    points = manifold.radiators
    if len(points) != len(emphasis):  # subarrays
        emphasis = np.ones(len(points))
    if span.rank < 3:
        lobes = lobe_axes(points @ span.axes[: span.rank].T, emphasis)
        return SineRays(span, origin, lobes, ratio)
    # Seen end on, an aperture of depth L has a beam √(2/L) wide.
    depth = 1.0 / lobe_axes(points @ origin[:, None], emphasis).item()
    lobes = lobe_axes(points @ np.array(tangents(origin)).T, emphasis, math.sqrt(0.5 * depth))
    return GreatCircleRays(origin, lobes, ratio, manifold.half_space)
