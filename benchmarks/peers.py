"""Lines beside general solvers, and the built-in solvers beside each other."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks import line_peers
from benchmarks.cases import design, speed_ups, with_hints
from benchmarks.line_peers import Case
from benchmarks.targets import Row, faster, figure, times
from benchmarks.timing import in_turns, measure, quick

HEADLINE = Case(256, -30)
_SECTOR, _NULLS = (20.0, 35.0, -50.0), [-45.0, -35.0, 40.0]


def headline() -> Iterator[Row]:
    hints = with_hints(HEADLINE)
    grids = {points: partial(line_peers.grid_daqp, *hints, points) for points in (8, 32)}
    ours, window, *others = in_turns(
        partial(design, HEADLINE), partial(chebwin, 256, 30), *grids.values()
    )
    yield times("n=256, -30 dB, against `chebwin`", ours, window, 2)
    for (points, grid), theirs, least in zip(grids.items(), others, (-math.inf, 100), strict=True):
        what = f"The same against grid DAQP on {points}·n points"
        yield faster(what, ours, theirs, least, fa.analyze(grid()).sll_db)
    demands: dict[str, Any] = {"excitation": "complex", "mask": [_SECTOR], "nulls_deg": _NULLS}
    ours = measure(partial(fa.design_linear, 256, -30, **demands))[0]
    theirs, weights = measure(
        partial(line_peers.masked_clarabel, 256, -30, hints[1], _SECTOR, _NULLS)
    )
    what = "n=256, -30 dB, complex, a sector and 3 nulls, against Clarabel"
    yield faster(what, ours, theirs, 100, fa.analyze(weights).sll_db)


def against_daqp(rows: list[dict[str, Any]]) -> Iterator[Row]:
    ratios = speed_ups(rows, "cutting_plane_daqp")
    what = "Plain lines against cutting-plane DAQP"
    yield Row(f"{what}, geometric mean", math.exp(np.log(ratios).mean()), "× faster", 10)
    yield Row(f"{what}, the worst case", ratios.min(), "× faster", 1)


def nlopt_on_a_line() -> Iterator[Row]:
    hints = with_hints(HEADLINE)
    slsqp, mma = in_turns(partial(design, HEADLINE, "slsqp"), partial(design, HEADLINE, "mma"))
    for tuned, least in ((False, 300), (True, -math.inf)):
        seconds, weights = measure(partial(line_peers.nlopt_slsqp, *hints, tuned))
        what = 'n=256, -30 dB: `solver="slsqp"` against NLopt\'s SLSQP on 8·n points'
        yield faster(what + ", whitened" * tuned, slsqp, seconds, least, fa.analyze(weights).sll_db)
    yield times('n=256, -30 dB: `solver="mma"` against `solver="slsqp"`', mma, slsqp, 10)


def solver_suite() -> Iterator[Row]:
    for row in fa.solver_suite(repeats=1 if quick() else 9, progress=False).summary():
        yield Row(
            '`solver="{solver}"` against the fastest, geometric mean of the suite'.format(**row),
            row["mean_ratio"],
            "× the time",
            detail=f"at worst {figure(row['worst_ratio'])}×; "
            + "it solves {solved} of {problems}".format(**row),
        )
