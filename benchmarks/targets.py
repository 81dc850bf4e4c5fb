"""The speed and memory targets. Each function yields rows of the table of targets."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy import fft
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks import line_peers, plane_peers
from benchmarks.cases import design, speed_ups, with_hints
from benchmarks.line_peers import Case
from benchmarks.timing import in_turns, measure, peak_megabytes, samples

HEADLINE = Case(256, -30)


class Row(NamedTuple):
    what: str
    value: float
    unit: str
    least: float = -math.inf
    most: float = math.inf
    detail: str = ""


def duration(seconds: float) -> str:
    scale, unit = (1e6, "µs") if seconds < 1e-3 else (1e3, "ms") if seconds < 1.0 else (1.0, "s")
    return f"{float(f'{seconds * scale:.3g}'):g} {unit}"


def _faster(
    what: str, ours: float, theirs: float, least: float, peer: fa.Result | None = None
) -> Row:
    reached = "" if peer is None else f"; the peer reaches {peer.sll_db:.3f} dB"
    return Row(
        what,
        theirs / ours,
        "× faster",
        least,
        detail=f"{duration(ours)} against {duration(theirs)}{reached}",
    )


def _times(what: str, ours: float, other: float, most: float) -> Row:
    return Row(
        what,
        ours / other,
        "× the time",
        most=most,
        detail=f"{duration(ours)} against {duration(other)}",
    )


def headline() -> Iterator[Row]:
    hints = with_hints(HEADLINE)
    ours, window, grid, slsqp, mma = in_turns(
        partial(design, HEADLINE),
        partial(chebwin, 256, 30),
        partial(line_peers.grid_daqp, *hints),
        partial(design, HEADLINE, "slsqp"),
        partial(design, HEADLINE, "mma"),
    )
    yield _times("n=256, -30 dB against `chebwin`", ours, window, 2)
    yield _faster(
        "The same against grid DAQP", ours, grid, 100, fa.analyze(line_peers.grid_daqp(*hints))
    )
    for tuned, least in ((False, 300), (True, -math.inf)):
        seconds, weights = measure(partial(line_peers.nlopt_slsqp, *hints, tuned))
        what = "Our SLSQP against NLopt's on 8n points" + (", whitened" if tuned else "")
        yield _faster(what, slsqp, seconds, least, fa.analyze(weights))
    yield _times("Our MMA against our SLSQP", mma, slsqp, 10)
    demands: dict[str, Any] = {
        "excitation": "complex",
        "mask": [(20, 35, -50)],
        "nulls_deg": [-45, -35, 40],
    }
    masked = measure(partial(fa.design_linear, 256, -30, **demands))[0]
    seconds, weights = measure(
        partial(line_peers.masked_clarabel, 256, -30, hints[1], (20, 35, -50), [-45, -35, 40])
    )
    yield _faster(
        "n=256, complex, a mask and 3 nulls, against Clarabel",
        masked,
        seconds,
        100,
        fa.analyze(weights),
    )


def over_cases(rows: list[dict[str, Any]]) -> Iterator[Row]:
    for peer, name, least in (
        ("grid_daqp", "grid DAQP", 200),
        ("cutting_plane_daqp", "cutting-plane DAQP", 10),
    ):
        ratios = speed_ups(rows, peer)
        yield Row(
            f"Geometric mean of the cases against {name}",
            math.exp(np.log(ratios).mean()),
            "× faster",
            least,
        )
        yield Row(f"Worst case against {name}", ratios.min(), "× faster", 1)


def plans() -> Iterator[Row]:
    """Steps of 0.05 dB or 0.05 degrees, up and down a ramp."""
    for (spacing, level), moving in itertools.product(
        ((0.5, -30), (0.6, -40), (0.45, -30)), ("level", "scan")
    ):
        ramp = np.r_[0:2:0.05, 2:0:-0.05].tolist()
        steps = [(level - step, 0.0) if moving == "level" else (level, 5.0 + step) for step in ramp]

        def one_shot(at: tuple[float, float], spacing: float = spacing) -> Any:
            return fa.design_linear(256, at[0], spacing=spacing, scan_deg=at[1]).weights

        plan = fa.LinearPlan(256, spacing=spacing)
        warm = (plan.design(*at).weights for at in itertools.cycle(steps))
        planned, alone = in_turns(
            partial(next, warm),
            partial(next, map(one_shot, itertools.cycle(steps))),
            turns=200,
            budget=0.003,
        )
        tail = np.percentile(samples(partial(next, warm), 0.5), 99)
        detail = f"median {duration(planned)}, 99th percentile {duration(tail)}"
        yield Row(
            f"`LinearPlan`, n=256, {level} dB, spacing {spacing}, a step in {moving}",
            alone / planned,
            "× faster",
            3,
            detail=detail,
        )


def large_lines() -> Iterator[Row]:
    for spacing in (0.5, 0.6):
        large, small = in_turns(*(partial(design, Case(n, -30, spacing)) for n in (65_536, 6_554)))
        yield _times(f"n=65,536 against n=6,554, spacing {spacing}", large, small, 15)
        size = peak_megabytes(f"fa.design_linear(65536, -30, spacing={spacing}).sll_db")
        yield Row(f"n=65,536, spacing {spacing}, whole process", size, "MB", most=500)


def sweeps() -> Iterator[Row]:
    for n, first, last in ((4096, -45, -55), (1024, -40, -50), (256, -40, -48), (256, -25, -35)):
        run = partial(fa.sweep, n, np.linspace(first, last, 400), spacing=0.6, progress=False)
        one, two = in_turns(partial(run, threads=1), partial(run, threads=2))
        yield _faster(
            f"`sweep` on 2 threads, n={n}, {first} to {last} dB, spacing 0.6", two, one, 1.7
        )


def grids() -> Iterator[Row]:
    square = np.random.default_rng(0).standard_normal((1024, 1024)).astype(complex)
    transform, product, ring = in_turns(
        partial(fft.fft2, square),
        lambda: fa.design_planar(256, -30).directivity,
        lambda: fa.design_ring(128, -30).directivity,
    )
    yield _times("256×256 product against a 1024×1024 `fft2`", product, transform, 1)
    yield _times("128×128 ring against the same FFT", ring, transform, 50)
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
    yield _faster(
        "32×32, every weight free, against grid DAQP", ours, theirs, 10, fa.analyze(peer())
    )
    points = fa.layouts.rectangular(16, 16, 0.55) + np.random.default_rng(0).uniform(
        -0.12, 0.12, (256, 2)
    )
    ours, result = measure(partial(fa.design_array, points, -20, progress=False), 0.5)
    theirs, weights = measure(partial(plane_peers.irregular_clarabel, points, -20, radius(result)))
    yield _faster(
        "256 irregular elements, -20 dB, against Clarabel",
        ours,
        theirs,
        10,
        fa.analyze(weights, positions=points),
    )
    for layout in ("rectangular(64)", "circular(23.5, lattice='triangular')"):
        statement = f"fa.design_array(fa.layouts.{layout}, -30, progress=False)"
        seconds, result = measure(partial(eval, statement, {"fa": fa}))
        detail = f"{result.weights.size} elements in {duration(seconds)}"
        yield Row(
            f"`{layout}`, whole process", peak_megabytes(statement), "MB", most=2000, detail=detail
        )
