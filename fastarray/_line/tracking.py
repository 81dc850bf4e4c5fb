"""Sidelobe constraints that follow their peaks."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line.dense_model import LineModel
from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.limits import limits_at
from fastarray._line.kernels.tracking import track_peaks
from fastarray._types import Array


class Tracker:
    """Each constraint is the highest ±F·W in a window around one lobe, so it is convex."""

    def __init__(self, model: LineModel, tags: Array, stretch: float) -> None:
        self.model = model
        problem, points = model.problem, tags[:, 0]
        segments, lobe = problem.segments, 2.0 * math.pi / problem.n
        edges = np.minimum(model.scanner.edges, problem.widest(stretch))
        limits = np.tile(points, (len(segments), 1))
        for k in range(len(segments)):
            limits_at(segments[k : k + 1], problem.gain, edges, limits[k])
        owners = np.argmin(np.abs(limits - np.abs(tags[:, 1])), axis=0)
        own = segments[owners]
        lo = np.maximum(own["lo"], np.minimum(own["cap_lo"], edges[0]))
        hi = np.minimum(own["hi"], 2.0 * math.pi - np.minimum(own["cap_hi"], edges[1]))
        apart = np.abs(points[:, None] - np.append(points, problem.equalities[0]))
        apart[np.arange(len(points)), np.arange(len(points))] = lobe
        width = 0.3 * np.minimum(apart.min(axis=1), lobe)
        lo, hi = np.clip(lo, points - width, points), np.clip(hi, points, points + width)
        self._windows = np.column_stack((lo, hi, np.sign(tags[:, 1]), owners))

    def rows(self, x: Array) -> Array:
        """The Jacobian of the peaks' heights. They are linear in x, so heights = rows·x."""
        model, tags = self.model, np.empty((len(self._windows), 2))
        problem, scanner = model.problem, model.scanner
        scanner.sample(problem, model.series(x))
        track_peaks(
            scanner.table,
            scanner.step,
            problem.segments,
            problem.gain,
            self._windows,
            np.empty(SCRATCH_SIZE),
            tags,
        )
        return model.rows(tags)
