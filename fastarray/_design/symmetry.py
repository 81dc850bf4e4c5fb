"""The symmetries of a layout and its request, and the weights that respect them.

The problem is convex, so averaging an optimum over its symmetries leaves an optimum. A map
R of the layout onto itself gives w(Rr) = w(r) if R keeps the request, and w(Rr) = conj w(r)
if -R does. The second kind includes conjugate symmetry, and real weights at broadside.
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from fastarray._types import Array
from fastarray.elements import Element

_CLOSE = 1e-9  # wavelengths


class Folding(NamedTuple):
    basis: Any  # sparse (N, unknowns): taper = basis·x for real x
    members: Array  # one element of each unknown's orbit
    sizes: Array  # of those orbits
    maps: Array  # (k, 2, 2): maps of (u, v) that keep |F|


def _layout_maps(points: Array) -> list[tuple[Array, Array]]:
    """Each rotation or reflection that maps centred points onto themselves, and its permutation."""
    radii, tree = np.hypot(*points.T), KDTree(points)
    outer = points[radii > radii.max() - _CLOSE]
    angles = np.arctan2(outer[:, 1], outer[:, 0])
    maps = []
    for angle in angles:
        for mirror in (1.0, -1.0):
            c, s = math.cos(angle - mirror * angles[0]), math.sin(angle - mirror * angles[0])
            matrix = np.array([[c, -mirror * s], [s, mirror * c]])
            if tree.query(points[:: 1 + len(points) // 16] @ matrix.T)[0].max() < _CLOSE:
                distances, order = tree.query(points @ matrix.T)
                if distances.max() < _CLOSE:
                    maps.append((matrix, order))
    return maps


def _keeps(matrix: Array, beam: Array, nulls: Array, element: Element | None) -> bool:
    if np.abs(matrix @ beam - beam).max() > 1e-12:
        return False
    if len(nulls) and KDTree(nulls).query(nulls @ matrix.T)[0].max() > 1e-12:
        return False
    if element is None:
        return True
    k = np.arange(2000)  # a Fibonacci spiral over the sphere
    w = (k + 0.5) / 1000.0 - 1.0
    places = np.sqrt(1.0 - w**2) * np.array([np.cos(2.39996323 * k), np.sin(2.39996323 * k)])
    before, after = (element._power(u, v, w) for u, v in (places, matrix @ places))
    return bool(np.abs(after - before).max() < 1e-10)


def find_folding(points: Array, beam: Array, nulls: Array, element: Element | None) -> Folding:
    group = [
        (sign * matrix, order, sign)
        for matrix, order in _layout_maps(points)
        for sign in (1.0, -1.0)
        if _keeps(sign * matrix, beam, nulls, element)
    ]
    maps, images, signs = (np.array(part) for part in zip(*group, strict=True))
    count, everyone = len(points), np.arange(len(points))
    leader = images.min(axis=0)
    members, orbit, sizes = np.unique(leader, return_inverse=True, return_counts=True)
    real = sparse.csc_array((np.ones(count, complex), (everyone, orbit)))
    imaginary = sparse.csc_array((1j * signs[images.argmin(axis=0)], (everyone, orbit)))
    # An element that a conjugating map leaves in place has a real weight.
    free = ~((images == everyone) & (signs[:, None] < 0.0)).any(axis=0)[members]
    return Folding(
        sparse.hstack((real, imaginary[:, free]), format="csc"),
        np.append(members, members[free]),
        np.append(sizes, sizes[free]),
        maps,
    )
