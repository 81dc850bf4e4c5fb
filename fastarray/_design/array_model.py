"""A free layout's problem, folded by its symmetry.

Where the pattern is complex, |F| ≤ ε is a cone. Each cut is the cone's tangent plane at
the pattern's present phase, so the same cutting planes serve both cases.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._design.array_lobes import DiscLobes, LineLobes
from fastarray._design.line_problem import amplitude
from fastarray._design.symmetry import find_folding
from fastarray._lazy import cached_property
from fastarray._model import radiation
from fastarray._pattern.aperture import cosines
from fastarray._pattern.skies import common_axis
from fastarray._types import Array
from fastarray.elements import Element


class ArraySpec(NamedTuple):
    sll_db: float
    scan_deg: tuple[float, float]
    half_space: bool
    min_efficiency: float
    loss: float
    nulls_deg: tuple[tuple[float, float], ...]
    mainlobe_deg: float | None
    element: Element | None


class ArrayModel:
    """A tag is (u, v, phase of F, W)."""

    def __init__(self, positions: Array, spec: ArraySpec) -> None:
        self.points = positions - positions.mean(axis=0)
        self.element, self.half_space = spec.element, spec.half_space
        self.beam = np.array(cosines(*spec.scan_deg))
        self._on_horizon = np.hypot(*self.beam) >= 1.0 - 1e-5
        self.nulls = np.array([cosines(*null) for null in spec.nulls_deg]).reshape(-1, 2)
        self.beam_gain = radiation.beam_gain(spec.element, *self.beam)
        self.folding = find_folding(self.points, self.beam, self.nulls, spec.element)
        self._steering = np.exp(-2j * math.pi * self.points @ self.beam)
        self._axis = common_axis(self.points)
        self.slack = 1e-4 if self._axis is None else 1e-6
        self.set_level(spec)

    def set_level(self, spec: ArraySpec) -> None:
        level = amplitude(spec.sll_db)
        self.limit = level * self.beam_gain
        common = self.points, self.element, cosines(*spec.scan_deg), level, spec.mainlobe_deg
        self.lobes = (
            DiscLobes(*common, self.folding.maps)
            if self._axis is None
            else LineLobes(*common, self._axis)
        )

    def taper(self, x: Array) -> Array:
        return np.asarray(self.folding.basis @ x)

    @cached_property
    def _power(self) -> Array:
        """The folded Gram matrix. By symmetry, one element's row stands for its whole orbit."""
        basis, members, sizes, _ = self.folding
        reach = float(np.hypot(*np.ptp(self.points, axis=0)))
        entries, alone = radiation.coupling(self.element, reach, self.half_space)
        self.alone = alone * self.beam_gain**2
        steered = basis.multiply(self._steering[:, None]).tocsc()
        own = sizes * np.asarray(steered[members, np.arange(members.size)]).conj()
        (x, y), power = self.points.T, np.empty((members.size, members.size))
        for rows in np.array_split(np.arange(members.size), 1 + members.size * x.size // 500_000):
            chosen = members[rows, None]
            power[rows] = (own[rows, None] * (entries(x - x[chosen], y - y[chosen]) @ steered)).real
        return power

    def power(self, x: Array) -> float:
        return float(x @ self._power @ x)

    def gram(self, mu: float) -> Array:
        gram = self._power.copy()
        gram[np.diag_indices_from(gram)] += mu * self.folding.sizes
        return gram

    def norm(self, x: Array) -> float:
        return float(self.folding.sizes @ x**2)

    def _waves(self, places: Array) -> Array:
        """F at rows (u, v), per unknown."""
        phases = (places - self.beam) @ (2.0 * math.pi * self.points.T)
        return np.asarray(np.exp(1j * phases) @ self.folding.basis)

    def equalities(self) -> tuple[Array, Array]:
        waves = self._waves(np.vstack((self.beam, self.nulls)))
        rows = [waves.real, waves.imag]
        for axis in self.lobes.axes:  # the total pattern is level at the beam
            slope = (2j * math.pi * (self.points @ axis) @ self.folding.basis).real
            if not self._on_horizon:
                around = self.beam[:, None] + np.outer(axis, [-1e-6, 1e-6])
                before, after = radiation.front_gain(self.element, *around)
                change = (after - before) / (2e-6 * self.beam_gain)
                slope = slope + (change if abs(change) > 1e-8 else 0.0) * waves[0].real
            rows.append(slope[None])
        stacked = np.vstack(rows)
        stacked = stacked[np.abs(stacked).max(axis=1) > 1e-7]  # symmetry meets the others
        return stacked, np.eye(1, len(stacked))[0]

    def peaks_at_beam(self, x: Array) -> bool:
        """Whether the beam is the top. A level pattern may have a saddle there instead.

        A line has no saddles, and on the horizon an element's own slope is left as it is.
        """
        if (self._on_horizon and self.element is not None) or not isinstance(self.lobes, DiscLobes):
            return True
        sky = self.lobes.sky.load(self.taper(x) * self._steering)
        top = sky.height(*np.array(sky.beam())[:, None])[0] / self.beam_gain
        return bool(top <= 1.0 + (1e-7 if self.element is None else 1e-4))  # a table has kinks

    def first_tags(self, stretch: float) -> Array:
        return np.zeros((0, 4))

    def search(self, x: Array, stretch: float, floor: float) -> tuple[Array, Array]:
        self.lobes.load(self.taper(x) * self._steering)
        found = self.lobes.peaks(stretch, floor * self.limit, self.limit)
        field = self.lobes.factor(found)
        phases = np.angle(field) + 2.0 * math.pi * self.lobes.centre @ found[:2]
        heights = found[2] / self.limit
        return np.column_stack((*found[:2], phases, heights / np.abs(field))), heights

    def rows(self, tags: Array) -> Array:
        blocks = np.array_split(tags, 1 + len(tags) * len(self.points) // 2_000_000)
        return np.vstack(
            [(self._waves(t[:, :2]) * np.exp(-1j * t[:, 2:3])).real * t[:, 3:] for t in blocks]
        )

    def _in_main_lobe(self, tags: Array, among: Array) -> Array:
        among[among] = ~self.lobes.past_minimum(tags[among, :2].T)
        return among

    def swallowed(self, tags: Array, stretch: float) -> Array:
        return self._in_main_lobe(tags, self.doubtful(tags, stretch))

    def doubtful(self, tags: Array, stretch: float) -> Array:
        return self.lobes.distance(tags[:, :2].T, stretch) < 1.0 - 1e-7

    def pressed(self, tags: Array, stretch: float) -> bool:
        on_edge = np.abs(self.lobes.distance(tags[:, :2].T, stretch) - 1.0) < 1e-7
        return bool(self._in_main_lobe(tags, on_edge).any())
