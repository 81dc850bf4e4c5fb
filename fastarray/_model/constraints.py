"""The demands on a general design. Each gives the solver equalities and cuts on the weights w.

Weights are scaled so that the field toward the beam is 1. Where the field is complex, |F| ≤ ε
is a cone, and a cut is the cone's tangent plane at the pattern's present phase.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

import numpy as np

from fastarray._model.manifold import Manifold, Symmetry
from fastarray._model.region import is_invariant
from fastarray._model.waves import blocks
from fastarray._model.zone import NO_PEAKS, Peaks, Zone
from fastarray._types import Array

_NULL_DEPTH = 10.0 ** (-150.0 / 20.0)
_NOISE = 0.1 * _NULL_DEPTH  # a polarisation this much weaker is nulled already, at no cost
_SAME = 1e-12  # between unit vectors


class Searchable(Protocol):
    """What a constraint needs of a pattern."""

    manifold: Manifold
    weights: Array
    thorough: bool  # a quick search finds good cuts; only a thorough one accepts weights

    def peaks(self, zone: Zone, floor: float) -> Peaks: ...


class Cuts(NamedTuple):
    """Re(rows·w) ≤ limits, each scaled to about 1. Their peaks have a load of 1 at the limit."""

    rows: Array
    limits: Array
    peaks: Peaks


def placeless(loads: Array) -> Peaks:
    """The peaks of a demand that is not on a direction."""
    return Peaks(np.zeros((3, loads.size)), np.ones(loads.size), loads)


class Constraint:
    argument = ""  # the designer's argument that asks for it
    text = ""  # what a refusal calls it
    condition = ""  # what it makes the bound assume, if it restricts the demand that it stands for

    def equalities(self) -> tuple[Array, Array] | None:
        """Complex rows and real values, with Re(rows·w) = values."""
        return None

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        """Where the load reaches the floor. A load over 1 breaks the demand."""
        return NO_PEAKS

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        """Cuts that all acceptable weights meet, and that these weights meet at those loads."""
        return Cuts(np.zeros((0, pattern.weights.size)), np.zeros(0), NO_PEAKS)

    def keeps(self, symmetry: Symmetry) -> bool:
        """Whether weights that meet the demand still do after the symmetry. If in doubt, no."""
        return False


def aligned_rows(pattern: Searchable, peaks: Peaks, zone: Zone) -> Array:
    """Rows whose product with the pattern's weights is |F| at each peak."""
    manifold, found = pattern.manifold, []
    for part in blocks(peaks.ratios.size, manifold.ports):
        directions = peaks.directions[:, part]
        response = manifold.response(directions, peaks.ratios[part])
        if zone.polarization is not None:
            response = (zone.polarization(directions)[:, :, None] * response).sum(0, keepdims=True)
        field = response @ pattern.weights + 1e-300
        response = response * (field.conj() / np.hypot.reduce(np.abs(field), axis=0))[:, :, None]
        found.append(response[0] if len(response) == 1 else response.sum(axis=0))
    return found[0] if len(found) == 1 else np.vstack(found)


class Limit(Constraint):
    """A zone's limit: a level, a mask, a cross-polar ceiling, or a minimum.

    A minimum is not convex. Its cuts fix the phase where they are made, which is a restriction.
    A limit that varies is taken to depend on the angle off the beam alone.
    """

    def __init__(self, zone: Zone, argument: str, text: str) -> None:
        self.zone, self.argument, self.text = zone, argument, text

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        return pattern.peaks(self.zone, floor)

    def limit_at(self, directions: Array) -> float | Array:
        return self.zone.limit_at(directions)

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        sign = -1.0 if self.zone.lower else 1.0
        rows = aligned_rows(pattern, peaks, self.zone)
        rows *= sign / np.reshape(self.limit_at(peaks.directions), (-1, 1))
        return Cuts(rows, np.full(len(rows), sign), peaks)

    def keeps(self, symmetry: Symmetry) -> bool:
        return self.zone.polarization is None and is_invariant(self.zone.region, symmetry.matrix)


def complex_equalities(rows: Array, values: Array) -> tuple[Array, Array]:
    """rows·w = values, as real parts."""
    return np.vstack((rows, -1j * rows)), np.concatenate((values.real, values.imag))


def strong_polarizations(rows: Array, share: float) -> Array:
    """One direction's rows, less any polarisation under this share of the strongest."""
    _, sizes, axes = np.linalg.svd(rows, full_matrices=False)
    return np.asarray((sizes[:, None] * axes)[sizes >= share * sizes[0]])


class Null(Constraint):
    """No field in one direction, at the design frequency. A symmetry may exchange the ``group``."""

    argument = "nulls_deg"

    def __init__(self, manifold: Manifold, direction: Array, group: Array, text: str) -> None:
        self.direction, self.group, self.text = direction, group, text
        self._rows = manifold.response(direction[:, None])[:, 0]

    def equalities(self) -> tuple[Array, Array]:
        rows = strong_polarizations(self._rows, _NOISE)
        return complex_equalities(rows, np.zeros(len(rows)))

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        load = np.full(1, np.linalg.norm(self._rows @ pattern.weights) / _NULL_DEPTH)
        return Peaks(self.direction[:, None], np.ones(1), load).take(load >= floor)

    def keeps(self, symmetry: Symmetry) -> bool:
        apart = np.abs(self.group.T - symmetry.matrix @ self.direction).max(axis=1)
        return bool(apart.min() < _SAME)


class AmplitudeLimit(Constraint):
    """A ceiling on each |wₙ|."""

    argument = text = "maximize"

    def __init__(self, ceiling: float) -> None:
        self.ceiling = ceiling

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        loads = np.abs(pattern.weights) / self.ceiling
        ports = np.flatnonzero(loads >= floor)
        return placeless(loads[ports])._replace(ratios=ports.astype(float))

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        ports, rows = peaks.ratios.astype(int), np.zeros((peaks.loads.size, pattern.weights.size))
        rows[np.arange(ports.size), ports] = 1.0 / self.ceiling
        return Cuts(rows * np.exp(-1j * np.angle(pattern.weights)), np.ones(ports.size), peaks)

    def keeps(self, symmetry: Symmetry) -> bool:
        return True
