"""Flat arrays at broadside: product and ring tapers, and free weights beside general solvers."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft

import fastarray as fa
from benchmarks import plane_peers
from benchmarks.targets import Row, duration, faster, times
from benchmarks.timing import in_turns, measure, peak_megabytes


def grids() -> Iterator[Row]:
    square = np.random.default_rng(0).standard_normal((1024, 1024)).astype(complex)
    transform, product, ring = in_turns(
        partial(fft.fft2, square),
        lambda: fa.design_planar(256, -30).directivity,
        lambda: fa.design_ring(128, -30).directivity,
    )
    yield times("256×256 product against a 1024×1024 `fft2`", product, transform, 1)
    yield times("128×128 ring against a 1024×1024 `fft2`", ring, transform, 50)
    yield Row(
        "128×128 ring, whole process",
        peak_megabytes("fa.design_ring(128, -30).directivity"),
        "MB",
        most=500,
    )


def free_layouts() -> Iterator[Row]:
    def radius(result: fa.Result) -> float:
        return math.sin(math.radians(0.5 * max(result.fnbw_deg)))

    square = partial(fa.design_array, fa.layouts.rectangular(32), -30, progress=False)
    peer = partial(plane_peers.square_daqp, 32, -30, radius(square()))
    ours, theirs = in_turns(square, peer, turns=3, budget=0.3)
    yield faster(
        "32×32, every weight free, against grid DAQP", ours, theirs, 10, fa.analyze(peer()).sll_db
    )
    points = fa.layouts.rectangular(16, 16, 0.55) + np.random.default_rng(0).uniform(
        -0.12, 0.12, (256, 2)
    )
    ours, result = measure(partial(fa.design_array, points, -20, progress=False), 0.5)
    theirs, weights = measure(partial(plane_peers.irregular_clarabel, points, -20, radius(result)))
    yield faster(
        "256 irregular elements, -20 dB, against Clarabel",
        ours,
        theirs,
        10,
        fa.analyze(weights, positions=points).sll_db,
    )
    for layout in ("rectangular(64)", "circular(23.5, lattice='triangular')"):
        statement = f"fa.design_array(fa.layouts.{layout}, -30, progress=False)"
        seconds, result = measure(partial(eval, statement, {"fa": fa}))
        detail = f"{result.weights.size} elements in {duration(seconds)}"
        yield Row(
            f"`{layout}`, whole process", peak_megabytes(statement), "MB", most=2000, detail=detail
        )
