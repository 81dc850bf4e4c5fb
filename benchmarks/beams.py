"""Difference and shaped beams, beside a window function and a general linear-program solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import linprog
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks.targets import Row, duration, times
from benchmarks.timing import in_turns, quick
from fastarray._types import Array

_N, _LEVEL_DB, _TRANSITION_DEG, _RIPPLE_DB = 64, -30.0, 5.0, 0.5
_GRIDS = (8, 12, 16, 24, 32, 48, 64, 96, 128)  # samples to a lobe
_HELD_DB = 0.1

Sector = tuple[float, float]


def difference_lines() -> Iterator[Row]:
    for level_db, most in ((-30, 5.0), (-20, 5.0), (-40, math.inf), (-60, math.inf)):
        ours, window = in_turns(
            partial(fa.design_difference, 256, level_db), partial(chebwin, 256, -level_db)
        )
        what = f"A difference line of 256 at {level_db} dB against `chebwin`"
        yield times(what, ours, window, most)


def _samples(coverage: Sector, per_lobe: int) -> tuple[Array, Array, Array]:
    """Rows of the power, and which are in the coverage and beyond the transition.

    An even request gets only cosines and half of the samples, as a careful user would give it.
    """
    even = coverage[0] == -coverage[1]
    edges = np.sin(
        np.radians([coverage[0] - _TRANSITION_DEG, *coverage, coverage[1] + _TRANSITION_DEG])
    )
    u = np.union1d(np.linspace(-1.0, 1.0, per_lobe * _N + 1), edges)
    u = u[u >= 0.0] if even else u
    phases = math.pi * np.outer(u, np.arange(_N))
    rows = np.cos(phases) if even else np.hstack((np.cos(phases), np.sin(phases[:, 1:])))
    return rows, (edges[1] <= u) & (u <= edges[2]), (u <= edges[0]) | (edges[3] <= u)


def highs_power(coverage: Sector, per_lobe: int) -> Array:
    """The terms of the best power pattern on a grid. They have still to be factorised."""
    rows, covered, quiet = _samples(coverage, per_lobe)
    ceilings = np.where(covered, 10.0 ** (_RIPPLE_DB / 10.0), 10.0 ** (_LEVEL_DB / 10.0))
    found = linprog(
        np.eye(1, rows.shape[1])[0],
        np.vstack((-rows, rows[covered | quiet])),
        np.append(-1.0 * covered, ceilings[covered | quiet]),
        bounds=(None, None),
    )
    return np.asarray(found.x)


def _level_db(coverage: Sector, terms: Array) -> float:
    """Between the samples, once the power has been lifted to where weights can have it."""
    rows, covered, quiet = _samples(coverage, 512)
    power = rows @ terms
    power -= min(power.min(), 0.0)
    return float(10.0 * np.log10(power[quiet].max() / power[covered].min()))


def flat_tops() -> Iterator[Row]:
    for coverage in ((-20.0, 20.0), (0.0, 30.0)):
        for per_lobe in _GRIDS[: 1 if quick() else None]:
            peer = partial(highs_power, coverage, per_lobe)
            if (reached := _level_db(coverage, peer())) <= _LEVEL_DB + _HELD_DB:
                break
        limits: dict[str, Any] = {"transition_deg": _TRANSITION_DEG, "ripple_db": _RIPPLE_DB}
        design = partial(fa.design_shaped, _N, _LEVEL_DB, coverage=coverage, **limits)
        ours, theirs = in_turns(design, peer, turns=3, budget=0.2)
        yield Row(
            "A flat top of 64, from {:g}° to {:g}°, against HiGHS".format(*coverage),
            theirs / ours,
            "× faster",
            10.0,
            detail=f"{duration(ours)} against {duration(theirs)}; HiGHS has {per_lobe} samples "
            f"a lobe, reaches {reached:.2f} dB, and gives no weights",
        )
