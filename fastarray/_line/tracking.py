"""Sidelobe constraints that follow their peaks."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line.dense_model import LineModel
from fastarray._line.kernels.cells import SCRATCH_SIZE
from fastarray._line.kernels.darboux import PSI
from fastarray._line.kernels.limits import limits_at
from fastarray._line.kernels.records import LEFT, PLACE, RIGHT, SIGNED_WEIGHT, WINDOW
from fastarray._line.kernels.tracking import track_peaks
from fastarray._types import Array

_WINDOW = 0.3  # of the way to the next constraint, so that no two can meet on one peak


class Tracker:
    """Each constraint is the highest ±F·W in a window around one lobe, so it is convex."""

    def __init__(self, model: LineModel, constraints: Array, width_factor: float) -> None:
        self.model = model
        problem, points = model.problem, constraints[:, PLACE]
        segments, lobe = problem.segments, 2.0 * math.pi / problem.n
        edges = np.minimum(model.scanner.edges, problem.widest(width_factor))
        limits = np.tile(points, (len(segments), 1))
        for k in range(len(segments)):
            limits_at(segments[k : k + 1], problem.gain, edges, limits[k])
        owners = np.argmin(np.abs(limits - np.abs(constraints[:, SIGNED_WEIGHT])), axis=0)
        own = segments[owners]
        lo = np.maximum(own["lo"], np.minimum(own["cap_lo"], edges[RIGHT]))
        hi = np.minimum(own["hi"], 2.0 * math.pi - np.minimum(own["cap_hi"], edges[LEFT]))
        apart = np.abs(points[:, None] - np.append(points, problem.equalities[PSI]))
        apart[np.arange(len(points)), np.arange(len(points))] = lobe
        width = _WINDOW * np.minimum(apart.min(axis=1), lobe)
        lo, hi = np.clip(lo, points - width, points), np.clip(hi, points, points + width)
        self._windows = np.empty(len(points), WINDOW)
        self._windows["lo"], self._windows["hi"] = lo, hi
        self._windows["sign"], self._windows["segment"] = (
            np.sign(constraints[:, SIGNED_WEIGHT]),
            owners,
        )

    def rows(self, x: Array) -> Array:
        """The Jacobian of the peaks' heights. They are linear in x, so heights = rows·x."""
        model, constraints = self.model, np.empty((len(self._windows), 2))
        problem, scanner = model.problem, model.scanner
        scanner.sample(problem, model.series(x))
        track_peaks(
            scanner.table,
            scanner.step,
            problem.segments,
            problem.gain,
            self._windows,
            np.empty(SCRATCH_SIZE),
            constraints,
        )
        return model.rows(constraints)
