"""Directions as unit vectors, one a column, and the polarisations toward them."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._types import Array

GENERIC = np.array([1.0, np.pi, np.e])  # turns distinct vectors into distinct numbers
UP = np.array([0.0, 0.0, 1.0])
CROSS_POLARIZATION = {
    "x": "y",
    "y": "x",
    "theta": "phi",
    "phi": "theta",
    "rhcp": "lhcp",
    "lhcp": "rhcp",
}
_ROUNDING = 1e-15  # what is left of sin(180°)


def toward(theta_deg: Any, phi_deg: Any) -> Array:
    """Unit vectors, with components that are exactly zero on the axes."""
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    vectors = np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])
    return np.where(np.abs(vectors) < _ROUNDING, 0.0, vectors)


def angles_deg(directions: Array) -> tuple[Array, Array]:
    x, y, z = directions
    return np.degrees(np.arctan2(np.hypot(x, y), z)), np.degrees(np.arctan2(y, x))


def angle_between(axis: Array, directions: Array) -> Array:
    """In radians; accurate near zero, where the arc cosine is not."""
    along = np.tensordot(axis, directions, 1)
    across = directions - np.multiply.outer(axis, along)
    return np.arctan2(np.sqrt(np.square(across).sum(axis=0)), along)


def tangents(directions: Array) -> tuple[Array, Array]:
    """Where x and y go when +z is turned the short way to each direction.

    These are Ludwig's third definition of the x and y polarisations. Toward -z, the turn is
    about the y axis.
    """
    x, y, z = directions
    radius = np.hypot(x, y)
    safe = np.where(radius > 0.0, radius, 1.0)
    c, s = np.where(radius > 0.0, x / safe, 1.0), y / safe
    mixed = c * s * (z - 1.0)
    return np.array([z * c * c + s * s, mixed, -x]), np.array([mixed, z * s * s + c * c, -y])


def polarization_row(name: str, directions: Array) -> Array:
    """(3, ...): its sum with a Cartesian field is that component, for time as exp(+jωt)."""
    x, y = tangents(directions)
    if name in ("x", "y"):
        return x if name == "x" else y
    if name in ("rhcp", "lhcp"):
        return (x + (1j if name == "rhcp" else -1j) * y) / math.sqrt(2.0)
    phi = np.arctan2(directions[1], directions[0])
    c, s = np.cos(phi), np.sin(phi)
    return c * x + s * y if name == "theta" else c * y - s * x


def spiral(count: int, lowest: float = -1.0) -> Array:
    """Directions spread evenly over the sphere above z = lowest, with no symmetry of their own."""
    k = np.arange(count)
    z, phi = lowest + (1.0 - lowest) * (k + 0.5) / count, math.pi * (3.0 - math.sqrt(5.0)) * k
    radius = np.sqrt(1.0 - z * z)
    return np.array([radius * np.cos(phi), radius * np.sin(phi), z])
