"""The manifold of identical, uncoupled elements at any positions, facing any way."""

from __future__ import annotations

import itertools
import math
from typing import Any

import numpy as np

from fastarray._lazy import cached_property
from fastarray._model import gram, radiation
from fastarray._model.directions import UP, spiral, tangents
from fastarray._model.manifold import Field, Manifold, Ratios, Symmetry
from fastarray._model.waves import blocks, plane_waves, wave_sum
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError

_CLOSE = 1e-9  # wavelengths within which a map takes one element to another
_FLAT = 1e-6  # wavelengths
_SMOOTH_POWER = 2.0  # from cos² on, an element meets its horizon with no kink that matters
_BESIDE_STEP = 1e-12  # a step in the gain is searched on both of its sides
_PROBES = 500  # directions at which two element patterns are compared


@saved("ideal_manifold")
class IdealManifold(Manifold):
    """Phases refer to the middle of the elements."""

    def __init__(
        self,
        positions: Array,
        element: Element | None = None,
        normals: Array | None = None,
        half_space: bool = False,
        polarised: bool = False,
    ) -> None:
        self._given = positions, element, normals
        self.origin = positions.mean(axis=0)
        self.points = np.array(positions - self.origin, order="C")
        self.element = element
        self.is_level = normals is None and bool(np.ptp(positions[:, 2]) == 0.0)  # facing +z
        self.half_space = half_space and self.is_level
        self.normals, self.facing = UP[None], np.zeros(len(positions), np.int64)
        if normals is not None and element is not None:
            distinct, first, facing = np.unique(normals.round(12) + 0.0, True, True, axis=0)
            self.normals, self.facing = normals[first].reshape(distinct.shape), facing.ravel()
        self.frames = np.stack((*tangents(self.normals.T), self.normals.T)).transpose(0, 2, 1)
        is_dipole = element is not None and bool(element._axis)
        if polarised and not is_dipole:
            raise SpecError(
                "polarization needs dipoles or port patterns; "
                f"{'isotropic elements' if element is None else repr(element)} have none"
            )
        self.components = 3 if is_dipole and (polarised or len(self.normals) > 1) else 1
        self.is_separable = self.components == len(self.normals) == 1
        self.flatness = _FLAT if len(self.normals) == 1 or self._faces_along_plane() else -1.0

    def _state(self) -> dict[str, Any]:
        given = dict(zip(("positions", "element", "normals"), self._given, strict=True))
        return given | {"half_space": self.half_space, "polarised": self.components > 1}

    def _faces_along_plane(self) -> bool:
        """Whether the elements and their normals lie in one plane, which is then a mirror."""
        spread = np.linalg.svd(np.vstack((self.points, self.normals)), compute_uv=False)
        return bool(spread[2] < _FLAT < np.linalg.svd(self.points, compute_uv=False)[1])

    def variant(self, half_space: bool, polarised: bool) -> Manifold:
        return IdealManifold(*self._given, half_space, polarised)

    @cached_property
    def element_directivity(self) -> float:
        if self.element is None:
            return 2.0 if self.half_space else 1.0
        if self.is_level:
            return radiation.gram_kernel(self.element, gram.diagonal(self.points), self.half_space)[
                1
            ]
        return self.element.directivity

    @cached_property
    def creases(self) -> Array:
        element, cosine = self.element, 0.0
        if element is None or element._axis or element._q >= _SMOOTH_POWER:
            return np.zeros((0, 4))
        if element._kind == "table":  # nothing radiates past its last theta
            cosine = math.cos(math.radians(element._theta_deg[-1]))
        offsets = (0.0,) if element._q else (-_BESIDE_STEP, _BESIDE_STEP)
        return np.array([(*pole, cosine + offset) for pole in self.normals for offset in offsets])

    def gains(self, directions: Array) -> Array:
        """The real field of each way of facing: (components, normals, ...)."""
        scale = math.sqrt(self.element_directivity)
        if self.element is None:
            return np.full((1, 1, *directions.shape[1:]), scale)
        if self.element._kind == "cosine" and self.element._q:  # only the normals matter
            along: Array = self.normals @ directions.reshape(3, -1)
            np.maximum(along, 0.0, out=along)
            if self.element._q != 1.0:
                along **= self.element._q
            along *= scale
            return along.reshape(1, len(along), *directions.shape[1:])
        if self.is_level:
            local = directions[:, None]
        else:
            local = self.frames @ directions.reshape(3, -1)
            local = local.reshape(3, len(self.normals), *directions.shape[1:])
        field = scale * np.sqrt(self.element._power(*local))
        if self.components == 1:
            return field[None]
        index = "xyz".index(self.element._axis)  # a dipole's field is along its axis, seen across
        axes = self.frames[index].T.reshape(3, -1, *[1] * (directions.ndim - 1))
        across = axes - local[index] * directions[:, None]
        across *= field / (np.sqrt(local[index - 1] ** 2 + local[index - 2] ** 2) + 1e-300)
        return np.asarray(across)

    def response(self, directions: Array, ratios: Ratios = 1.0) -> Array:
        waves, gains = plane_waves(directions * ratios, self.points), self.gains(directions)
        gains = gains.transpose(0, 2, 1)
        gains = gains if len(self.normals) == 1 else gains[:, :, self.facing]
        if self.components > 1:
            return waves * gains
        parts = waves.view(float).reshape(*waves.shape, 2)
        parts[..., 0] *= gains[0]  # in place, and with no complex product
        parts[..., 1] *= gains[0]
        return waves[None]

    def radiate(self, weights: Array) -> Field:
        weights = np.array(weights, complex)

        def field(directions: Array, ratios: Ratios) -> Array:
            vectors = directions * ratios
            values = np.empty((self.components, vectors.shape[1]), complex)
            for part in blocks(vectors.shape[1], self.ports):
                for value, gains in zip(values, self.gains(directions[:, part]), strict=True):
                    value[part] = wave_sum(
                        vectors[:, part], self.points, weights, self.facing, gains
                    )
            return values

        return field

    def gram_rows(self, ports: Array) -> Array:
        if self.is_level:
            return gram.level_rows(self.points, ports, self.element, self.half_space)
        if self.element is None:
            return gram.isotropic_rows(self.points, ports)
        if self.element._kind == "cosine":
            return gram.cosine_rows(self.points, ports, self.element._q, self.normals, self.facing)
        return gram.quadrature_rows(self, ports, self.diameter, bool(self.element._axis))

    def symmetries(self, beam: Array) -> list[Symmetry]:
        from scipy.spatial import KDTree

        found = super().symmetries(beam)
        if self.components > 1:
            return found
        tree, few, probes = KDTree(self.points), slice(None, None, 1 + self.ports // 16), None
        for matrix, conjugate in self._candidates(beam):
            moved = self.points @ (-matrix.T if conjugate else matrix.T)
            if tree.query(moved[few])[0].max() > _CLOSE:
                continue
            distances, order = tree.query(moved)
            if distances.max() > _CLOSE:
                continue
            if self.element is not None:
                probes = spiral(_PROBES) if probes is None else probes
                before, after = (self.gains(p)[0] ** 2 for p in (probes, matrix @ probes))
                own, image = np.unique([self.facing, self.facing[order]], axis=1)
                if np.abs(after[image] - before[own]).max() > 1e-10 * self.element_directivity:
                    continue
            if not (self.half_space and matrix[2, 2] < 1.0 - _CLOSE):
                found.append(Symmetry(matrix, order, conjugate))
        return found

    def _candidates(self, beam: Array) -> list[tuple[Array, bool]]:
        """The turns and mirrors about the beam that take an outermost element to another."""
        plane = np.array(tangents(beam))
        seen = self.points @ plane.T
        radii = np.hypot(*seen.T)
        outer = seen[radii > radii.max() - _CLOSE] if radii.max() > _CLOSE else np.eye(1, 2)
        angles = np.unique(np.arctan2(outer[:, 1], outer[:, 0]).round(13))
        candidates = []
        for conjugate, mirror, angle in itertools.product((False, True), (1.0, -1.0), angles):
            turned = angle + math.pi * conjugate - mirror * angles[0]
            c, s = math.cos(turned), math.sin(turned)
            turn = np.array([[c, -mirror * s], [s, mirror * c]])
            if conjugate or np.abs(turn - np.eye(2)).max() > _CLOSE:
                candidates.append((plane.T @ turn @ plane + np.outer(beam, beam), conjugate))
        return candidates
