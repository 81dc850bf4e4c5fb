"""Difference and shaped beams on hardware codes, through the search that pencil beams use."""

from __future__ import annotations

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, Protocol

import numpy as np

from fastarray._design.hardware import Designer, Found, Verdict, beyond_any_weights, find_codes
from fastarray._design.result import Report, Result
from fastarray._model.hardware import Hardware
from fastarray._pattern.aperture import frozen
from fastarray._solve.codes import CodeProblem
from fastarray._solve.projections import Bounds, project
from fastarray._types import Array
from fastarray.errors import InfeasibleError

_USEFUL_RANGE = 1e3  # weaker states of a table, such as "off", do not count toward its range
_NULL_STEPS_DB = (20.0, 12.0, 4.0)  # how far under what rounding would leave the null is sought
_LEAST_ROUNDING = 0.01  # finer hardware fills a null no less, as the search takes longer strides
_GUIDES = 3  # for a shaped beam: how many starts are searched from before giving up


class Sampled(Protocol):
    """One request, with its limits as rows. Fields are against the beam's reference."""

    cost: Array
    aim: Array | None  # the row whose field is to be greatest, if not the reference
    max_norm: float

    def bounds(self) -> Bounds: ...

    def starts(self) -> Array | None:
        """Columns from which to look for even amplitudes; None if only the guide will do."""

    def broken(self, aperture: Any) -> tuple[float, Bounds]:
        """On the continuous pattern: the worst field over its limit, and rows where it counts."""


def _rows(bounds: Bounds) -> tuple[Array, Array]:
    """The limited rows and the reference rows, as the search takes them."""
    rows, lower, upper = bounds
    limited, held = upper < math.inf, lower > 0.0
    return rows[:, limited] / upper[limited, None], rows[:, held] / lower[held, None]


def _guides(sampled: Sampled, bounds: Bounds, hardware: Hardware, weights: Array) -> list[Array]:
    """The continuous design, unless its amplitudes are beyond the hardware's range."""
    states, sizes, starts = np.abs(hardware.states), np.abs(weights), sampled.starts()
    allowed = states.max() / states[states * _USEFUL_RANGE > states.max()].min()
    if starts is None:
        return [weights]
    found = project(sampled.cost, bounds, np.column_stack((weights, starts)), allowed)[0]
    guides = [weights] * bool(sizes.max() <= allowed * sizes.min()) + list(found.T)
    return guides[:_GUIDES]


def _search(sampled: Sampled, hardware: Hardware, guide: Result, thorough: bool) -> Found:
    bounds, shape = sampled.bounds(), guide.weights.shape
    rows, reference = _rows(bounds)

    def verify(weights: Array) -> Verdict:
        aperture = guide._aperture.with_weights(weights.reshape(shape))  # type: ignore[attr-defined]
        excess, more = sampled.broken(aperture)
        return Verdict(excess, aperture.sll_db, *_rows(more))

    found = []
    for start in _guides(sampled, bounds, hardware, guide.weights.ravel())[
        : None if thorough else 1
    ]:
        problem = CodeProblem(start, sampled.cost, reference, rows, sampled.aim, sampled.max_norm)
        found.append(find_codes(problem, hardware, verify, thorough))
        if found[-1].met:
            break
    return min(found, key=lambda one: one.rank)


def null_depths(
    hardware: Hardware, ports: int, sll_db: float, asked_db: float | None
) -> list[float]:
    """The limits to try on the null, deepest first, as fields. Codes seldom give an exact one."""
    rounded_db = 20.0 * math.log10(max(hardware._rounding, _LEAST_ROUNDING) / math.sqrt(ports))
    ladder = sorted({min(rounded_db - lower, sll_db) for lower in _NULL_STEPS_DB} | {sll_db})
    return [10.0 ** (depth / 20.0) for depth in (ladder if asked_db is None else [asked_db])]


def designer_for(
    hardware: Hardware,
    continuous: Callable[[float], Result],
    sample: Callable[[float, Any], Sequence[Sampled]],
) -> Designer:
    """``continuous`` designs at a level. ``sample`` takes a level and that design's aperture, and
    gives the requests to try in turn; only the last must be met.
    """

    def search(level_db: float, guide: Result, thorough: bool) -> Found:
        *ambitious, last = sample(level_db, guide._aperture)
        for sampled in ambitious:
            if (found := _search(sampled, hardware, guide, False)).met:
                return found
        return _search(last, hardware, guide, thorough)

    return Designer(cache(continuous), search)


def design_codes(designer: Designer, sll_db: float, started: float) -> tuple[Result, Any, Report]:
    """The continuous design, the aperture on codes, and the report."""
    try:
        guide = designer.continuous(sll_db)
    except InfeasibleError as error:
        lowest_db = error.best_sll_db
        best_db = lowest_db and designer.reachable_level(lowest_db, lowest_db)
        raise beyond_any_weights(error, best_db) from error
    found, report = designer.design(sll_db)
    aperture = guide._aperture.with_weights(found.weights.reshape(guide.weights.shape))  # type: ignore[attr-defined]
    aperture.codes = frozen(found.codes.reshape(guide.weights.shape))
    return guide, aperture, replace(report, seconds=time.perf_counter() - started)
