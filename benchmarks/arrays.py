"""The general core: against cone solvers, on large planes, and when it refuses."""

from __future__ import annotations

import contextlib
import math
import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy import fft

import fastarray as fa
from benchmarks.cone_peers import race
from benchmarks.targets import Row, duration
from benchmarks.timing import measure, peak_megabytes
from fastarray._design.array import array_request
from fastarray._types import Array

_DEAD_SHARE = 0.05
_PLANES = {32: (10.0, math.inf), 64: (200.0, 2000.0), 100: (math.inf, 8000.0)}  # FFTs, and MB
_REFUSAL_SEEDS = 12
_MET_DB, _REFUSED_DB = 1.0, 3.0  # the levels asked for, above and below the lowest


def _quietly(design: Callable[[], fa.Result]) -> fa.Result | None:
    with warnings.catch_warnings(), contextlib.suppress(fa.InfeasibleError):
        warnings.simplefilter("ignore", fa.FastArrayWarning)
        return design()
    return None


def against_cone_solvers() -> Iterator[Row]:
    sector = fa.regions.box((30, 50), (150, 210))
    cases: dict[str, tuple[Any, float, dict[str, Any]]] = {
        "A cylinder of 12×6 `cos` elements": (
            fa.layouts.cylinder(12, 6, 4, element="cos"),
            -25.0,
            {"mainlobe_deg": 56},
        ),
        "A 10×10 grid with a -45 dB sector": (
            fa.layouts.rectangular(10),
            -20.0,
            {"mainlobe_deg": 34, "mask": [(sector, -45)]},
        ),
    }
    for name, (array, level, options) in cases.items():
        options |= {"scan_deg": (20, 0)}
        outcomes = race(array_request(array, level, **options))
        design = partial(_quietly, partial(fa.design_array, array, level, **options))
        ours = measure(design, outcomes[0].seconds)[0]  # as long as the peer, to meet as much noise
        peers = "; ".join(
            f"{peer.name} {duration(peer.seconds)} on {peer.directions:,} directions, "
            f"{peer.excess_db:.2f} dB over the level"
            for peer in outcomes
        )
        what = f"{name}, against the faster of QOCO and Clarabel"
        detail = f"{duration(ours)} against {peers}"
        yield Row(what, outcomes[0].seconds / ours, "× faster", 100, detail=detail)


def with_dead_elements(side: int, share: float = _DEAD_SHARE, seed: int = 0) -> Array:
    points = fa.layouts.rectangular(side)
    dead = np.random.default_rng(seed).choice(len(points), round(share * len(points)), False)
    return np.delete(points, dead, axis=0)


def design_plane(side: int) -> fa.Result:
    points = with_dead_elements(side)
    return fa.design_array(points, -30, scan_deg=(30, 20), element="cos", progress=False)


def large_planes() -> Iterator[Row]:
    square = np.random.default_rng(0).standard_normal((1024, 1024)) + 0j
    design_plane(16)
    times = {}
    for side, (most, megabytes) in _PLANES.items():
        times[side] = measure(partial(design_plane, side), 1.0)[0]
        transform = measure(partial(fft.fft2, square), 0.3)[0]
        what = f"{side}×{side} `cos` elements, 5% dead, -30 dB, scan (30, 20), against an `fft2`"
        detail = f"{duration(times[side])} against {duration(transform)}"
        ratio = times[side] / transform
        yield Row(what, ratio, "× the time", most=most, detail=detail)
        peak = peak_megabytes(f"from benchmarks.arrays import design_plane\ndesign_plane({side})")
        yield Row("Its peak memory", peak, "MB", most=megabytes)
    power = math.log(times[100] / times[32]) / math.log(100**2 / 32**2)
    yield Row("From 32×32 to 100×100, time grows as N to the power", power, "", most=1.7)


def refusals() -> Iterator[Row]:
    """Thinned grids with the automatic main lobe, asked for a level on each side of the lowest."""
    ratios = []
    for seed in range(_REFUSAL_SEEDS):
        points = with_dead_elements(7 + seed % 4, 0.3, seed)
        design = partial(fa.design_array, points, scan_deg=(10 * (seed % 3), 30), progress=False)
        try:
            design(-80)
        except fa.InfeasibleError as refusal:
            met = measure(partial(_quietly, partial(design, refusal.best_sll_db + _MET_DB)))[0]
            deeper = partial(design, refusal.best_sll_db - _REFUSED_DB)
            seconds, answer = measure(partial(_quietly, deeper))
            ratios += [seconds / met] * (answer is None)
    what = f"A refusal {_REFUSED_DB:g} dB too deep, against a design with {_MET_DB:g} dB to spare"
    detail = f"the median of {len(ratios)} thinned grids"
    yield Row(what, statistics.median(ratios), "× the time", most=10, detail=detail)
    yield Row("The worst of them", max(ratios), "× the time", most=10)
