"""A line's design as a multiple of the time of ``chebwin`` at the same n."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks.cases import demanding, design, speed_ups
from benchmarks.line_peers import Case
from benchmarks.targets import Row, duration
from benchmarks.timing import Call, fresh_python, in_turns, peak_megabytes, samples
from fastarray import realtime
from fastarray._types import Array

_RAMP = np.r_[0:2:0.05, 2:0:-0.05]  # steps of 0.05 dB or 0.05 degrees, up and down
_FIRST_CALL = """
import time, fastarray as fa
started = time.perf_counter(); fa.warm_up(); warmed = time.perf_counter()
fa.design_linear(64, -30, mask=[(20, 35, -50)], element="cos").hpbw_deg
print(warmed - started, time.perf_counter() - warmed)
"""


def _against_window(what: str, call: Call, n: int, most: float, turns: int = 7) -> Row:
    ours, window = in_turns(call, partial(chebwin, n, 30), turns=turns)
    detail = f"{duration(ours)} against {duration(window)}"
    return Row(what, ours / window, "× `chebwin`", most=most, detail=detail)


def _name(row: dict[str, Any]) -> str:
    name = "n={n}, {sll_db} dB, spacing {spacing}, scan {scan_deg:g}°".format(**row)
    return f"{name}, {row['demands']}" if row["demands"] else name


def against_chebwin(rows: list[dict[str, Any]]) -> Iterator[Row]:
    ratios = 1.0 / speed_ups(rows, "chebwin")
    demands = sum(bool(row["demands"]) for row in rows)
    detail = f"{len(rows)} cases, {demands} with complex weights, elements, masks or nulls"
    mean, worst = math.exp(np.log(ratios).mean()), _name(rows[ratios.argmax()])
    yield Row("Lines: geometric mean of the cases", mean, "× `chebwin`", most=1, detail=detail)
    yield Row("Lines: the worst case", ratios.max(), "× `chebwin`", most=5, detail=worst)


def grid_peers(rows: list[dict[str, Any]]) -> Iterator[Row]:
    for peer, points, least in (("grid_daqp_8n", "8·n", -math.inf), ("grid_daqp", "32·n", 200)):
        ratios = speed_ups(rows, peer)
        excess = [row[peer]["sll_db"] - row["sll_db"] for row in rows if row.get(peer)]
        yield Row(
            f"Plain lines against grid DAQP on {points} points, geometric mean",
            math.exp(np.log(ratios).mean()),
            "× faster",
            least,
            detail=f"at worst {ratios.min():.3g}× faster; the peer's sidelobes are over the level "
            f"by a median of {np.median(excess):.3f} dB, and at most {max(excess):.3f} dB",
        )


def requests() -> Iterator[Row]:
    for (name, case), most in zip(demanding(256).items(), (5, 3, 3, 10), strict=True):
        yield _against_window(f"n=256, -30 dB, {name}", partial(design, case), 256, most)
    # An element's Gram lags are kept for each n and spacing, so the rows above do not pay for them.
    spacings = (0.5 + 1e-9 * k for k in itertools.count(1))
    yield _against_window(
        "n=256, -30 dB, `cos^1.5` elements, scan 30°, a new spacing in each call",
        lambda: design(Case(256, -30, next(spacings), 30, demands={"element": "cos^1.5"})),
        256,
        math.inf,
    )
    yield _against_window(
        "n=256, -30 dB, then reading `sll_db`", lambda: fa.design_linear(256, -30).sll_db, 256, 1.2
    )


def long_lines() -> Iterator[Row]:
    for case, most in (
        (Case(4096, -70), 100),
        (Case(65_536, -30, 0.45), 30),
        (Case(1_048_576, -30, 0.6), 15),
    ):
        what = f"n={case.n:,}, {case.sll_db} dB, spacing {case.spacing}"
        yield _against_window(what, partial(design, case), case.n, most, turns=3)
    large, small = in_turns(*(partial(design, Case(n, -32)) for n in (60_000, 6_000)))
    detail = f"{duration(large)} against {duration(small)}"
    yield Row(
        "n=60,000 against n=6,000, -32 dB", large / small, "× the time", most=15, detail=detail
    )
    size = peak_megabytes("fa.design_linear(1_048_576, -30, spacing=0.6).sll_db")
    yield Row("n=1,048,576, spacing 0.6, whole process", size, "MB", most=2000)


def _track(workspace: realtime.Workspace, out: Array, levels: Array, scans: Array) -> int:
    solved = 0
    for k in range(levels.size):
        solved += realtime.design_into(workspace, out, levels[k], scans[k])[0] == realtime.Status.OK
    return solved


def _steps(spacing: float, level: float, moving: str, most: float) -> Iterator[Row]:
    ramp = (level - _RAMP, 0.0 * _RAMP) if moving == "level" else (level + 0.0 * _RAMP, 5.0 + _RAMP)
    plan, out = fa.LinearPlan(256, spacing=spacing), np.empty(256, complex)
    steps = itertools.cycle([(out, *step) for step in np.transpose(ramp).tolist()])
    call = partial(next, itertools.starmap(plan.design_into, steps))
    what = f"`design_into`, n=256, {level} dB, spacing {spacing}, a step in {moving}"
    yield _against_window(what, call, 256, most)
    median, tail = np.percentile(samples(call, 0.5), (50, 99))
    yield Row("Its 99th percentile", tail / median, "× the median", most=3, detail=duration(tail))


def real_time() -> Iterator[Row]:
    for moving in ("level", "scan"):
        yield from _steps(0.5, -30, moving, 0.3)
    for (spacing, level), moving in itertools.product(((0.6, -40), (0.45, -30)), ("level", "scan")):
        yield from _steps(spacing, level, moving, math.inf)
    workspace, out = fa.LinearPlan(256).workspace(), np.empty(256, complex)
    loop = partial(numba.njit(_track), workspace, out, -30.0 - _RAMP, 5.0 + _RAMP)
    assert loop() == _RAMP.size
    ours, window = in_turns(loop, partial(chebwin, 256, 30))
    yield Row(
        "`realtime.design_into` in a compiled loop, n=256, -30 dB, steps in level and scan",
        ours / _RAMP.size / window,
        "× `chebwin`",
        most=0.3,
        detail=f"{duration(ours / _RAMP.size)} against {duration(window)}",
    )
    fresh_python(_FIRST_CALL)  # fills the cache on disk
    warming, first = map(float, fresh_python(_FIRST_CALL).split())
    detail = f"the first masked design after it takes {duration(first)}"
    yield Row("`warm_up`, with the kernels on disk", warming, "s", detail=detail)


def threads() -> Iterator[Row]:
    for first, last in ((-40, -48), (-25, -35)):
        run = partial(fa.sweep, 256, np.linspace(first, last, 2000), spacing=0.6, progress=False)
        one, two = in_turns(partial(run, threads=1), partial(run, threads=2))
        yield Row(
            f"`sweep` on 2 threads, n=256, {first} to {last} dB, spacing 0.6",
            one / two,
            "× faster",
            1.7,
            detail=f"{duration(two)} against {duration(one)}",
        )
