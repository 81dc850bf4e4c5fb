"""The limits of a line's difference or shaped beam as rows, for the search over codes."""

from __future__ import annotations

import math
from typing import Any, cast

import numpy as np

from fastarray._design import shaped_line
from fastarray._design.difference_line import zones_of
from fastarray._design.hardware import SAMPLES_PER_LOBE
from fastarray._design.hardware_line import LineSamples
from fastarray._line.cut import Cut
from fastarray._line.difference import DifferenceLine
from fastarray._line.shaped import Limit, ShapedLine, element_field
from fastarray._model.hardware import Hardware
from fastarray._solve.projections import Bounds, between, broad_starts, joined
from fastarray._spec import LineSpec
from fastarray._types import Array

_STRETCH = 1.15  # from the guide's first minima to about its first sidelobes
_STARTS = 12


def _steering(x: Array, u: Array) -> Array:
    return np.exp(2j * math.pi * np.outer(u, x))[None]


class DifferenceSamples:
    max_norm = math.inf

    def __init__(
        self, spec: LineSpec, hardware: Hardware, null_depth: float, guide: DifferenceLine
    ) -> None:
        self.spec, self.guide, self.samples = spec, guide, LineSamples(spec, hardware)
        self.null = between(self._rows(np.array(guide.beam[:1])), 0.0, null_depth)
        self.cost, self.zones = cast(Array, self.samples.cost()), zones_of(spec)
        self.aim: Array | None = guide.positions * guide.steering().conj()

    def _rows(self, u: Array) -> Array:
        return _steering(self.guide.positions, u) * element_field(self.spec.element, u)[:, None]

    def starts(self) -> None:
        return None

    def bounds(self) -> Bounds:
        samples, null = self.samples, self.guide.beam[0]
        peaks, heights, minima = np.array(self.guide.lobes).T
        ends = np.clip(null + _STRETCH * (minima - null), samples.caps[0], samples.caps[1])
        left, right = np.clip(ends, -1.0, 1.0)
        outside = [samples.between(a, b, samples.step) for a, b in ((-1.0, left), (right, 1.0))]
        parts = [
            between(self._rows(peaks), heights / self.guide.peak, math.inf),
            between(self._rows(np.concatenate(outside)), 0.0, samples.level),
        ]
        for sector, zone in zip(self.spec.mask, self.zones[1:], strict=True):
            u = samples.between(zone.lo, zone.hi, samples.step)
            levels = np.interp(np.degrees(np.arcsin(u)), sector[:2], sector[2:])
            parts.append(between(self._rows(u), 0.0, 10.0 ** (levels / 20.0)))
        return joined(*parts, self.null)

    def broken(self, line: DifferenceLine) -> tuple[float, Bounds]:
        left, right = (lobe.end for lobe in line.lobes)
        u, heights = line.cut.beyond(
            max(left, self.samples.caps[0]), min(right, self.samples.caps[1])
        )
        found = [(u, heights / self.zones[0].level)]
        for lo, hi, gain, level in self.zones[1:]:
            u, heights = Cut.uniform(line.weights, line.spacing, gain).peaks(lo, hi)
            found.append((u, heights / level))
        u, loads = np.hstack(found)
        over = loads > line.peak
        rows = self._rows(u[over])
        null = abs(self.null.rows[0, 0] @ line.weights) / self.null.upper[0]
        excess = max(loads.max(initial=0.0), null) / line.peak
        return excess, between(rows, 0.0, np.abs(rows[0] @ line.weights) / loads[over])


class ShapedSamples:
    aim: Array | None = None

    def __init__(self, spec: shaped_line.ShapedSpec, guide: ShapedLine) -> None:
        from scipy.linalg import toeplitz

        self.spec, self.x, self.limits = spec, guide.positions, shaped_line.limits_of(spec)[:-1]
        self.cost = toeplitz(shaped_line.gram_lags(spec).conj())
        least = spec.coverage.least_norm(self.x, spec.element)
        self.max_norm = least / spec.min_efficiency if spec.min_efficiency else math.inf

    def _evenly(self, limit: Limit) -> Array:
        lo, hi = limit.grid[[0, -1]]
        return np.linspace(lo, hi, int((hi - lo) * SAMPLES_PER_LOBE * np.ptp(self.x)) + 5)

    def _bounds(self, limit: Limit, u: Array) -> Bounds:
        """The ripple's limit also stands for the coverage's minimum."""
        unit = 1.0 / np.sqrt(1.0 if limit.weight is None else limit.weight(u) + 1e-30)
        lower = unit * (limit.name == "ripple_db")
        return between(_steering(self.x, u), lower, unit * math.sqrt(limit.value))

    def bounds(self) -> Bounds:
        return joined(*(self._bounds(limit, self._evenly(limit)) for limit in self.limits[1:]))

    def starts(self) -> Array:
        u = self._evenly(self.limits[1])
        rows, lower, _ = self._bounds(self.limits[1], u)
        along_x: Any = np.eye(1, 3)
        matched = rows[0].conj() * lower[:, None]
        return broad_starts(self.x[:, None] * along_x, along_x.T * u, matched, _STARTS)

    def broken(self, line: ShapedLine) -> tuple[float, Bounds]:
        u, labels, loads = line.peaks_against(self.limits)
        parts = [self._bounds(self.limits[1], np.array([line.reference]))]
        for label, limit in enumerate(self.limits[1:]):
            parts.append(self._bounds(limit, u[(labels == label) & (loads > 1.0)]))
        return math.sqrt(loads.max()), joined(*parts)
