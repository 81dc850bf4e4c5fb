"""The grid of line designs, each against every peer."""

from __future__ import annotations

import itertools
import math
from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks import line_peers
from benchmarks.line_peers import Case
from benchmarks.timing import capped, measure
from fastarray._design.linear import prepare, solve
from fastarray._spec import line_spec
from fastarray._types import Array

CAP = 10.0  # seconds, for the slow peers
CASES = [
    *itertools.starmap(
        Case, itertools.product((21, 64, 256, 512, 1024), (-20, -30, -40, -50), (0.45, 0.5, 0.6))
    ),
    *(
        Case(64, -30, 0.55, 40),
        Case(256, -30, 0.5, 45),
        Case(256, -40, 0.6, 25),
        Case(512, -30, 0.4, 10),
    ),
]


def design(case: Case, solver: str = "auto") -> fa.Result:
    """The whole public call, with the weights and directivity read."""
    result = fa.design_linear(
        case.n, case.sll_db, spacing=case.spacing, scan_deg=case.scan_deg, solver=solver
    )
    assert result.weights.size
    assert result.directivity
    return result


def with_hints(case: Case) -> tuple[Case, float]:
    """What peers are given for free: the floor's multiplier, and the first null as the edge."""
    spec = line_spec(case.n, case.sll_db, case.spacing, case.scan_deg)
    result, optimum = solve(spec, *prepare(spec), 0.0)
    half_width = fa.analyze(result.taper, spacing=0.5, scan_deg=0).fnbw_deg / 2.0
    return replace(case, mu=optimum.mu), math.pi * math.sin(math.radians(half_width))


def _judged(case: Case, timing: tuple[float, Array] | None) -> dict[str, float] | None:
    if timing is None:
        return None
    result = fa.analyze(timing[1], spacing=case.spacing, scan_deg=case.scan_deg)
    return {"seconds": timing[0], "sll_db": result.sll_db, "directivity": result.directivity}


def run_cases(cases: list[Case]) -> list[dict[str, Any]]:
    rows, too_slow = [], set()
    for case in cases:
        hints, (seconds, result) = with_hints(case), measure(partial(design, case))
        timings: dict[str, Any] = {
            "fastarray": (seconds, result.weights),
            "chebwin": measure(partial(chebwin, case.n, -case.sll_db)),
            "cutting_plane_daqp": measure(partial(line_peers.cutting_plane_daqp, *hints)),
            "grid_daqp": measure(partial(line_peers.grid_daqp, *hints)),
        }
        for peer in (line_peers.clarabel, line_peers.scipy_slsqp):
            # Once a peer passes the cap, it is not tried at that level on larger arrays.
            skipped = any((peer, case.sll_db, n) in too_slow for n in range(case.n))
            timings[peer.__name__] = None if skipped else capped(partial(peer, *hints), CAP)
            if timings[peer.__name__] is None:
                too_slow.add((peer, case.sll_db, case.n))
        request = {name: value for name, value in asdict(case).items() if name != "mu"}
        rows.append(request | {name: _judged(case, timing) for name, timing in timings.items()})
        print(request, flush=True)
    return rows


def speed_ups(rows: list[dict[str, Any]], peer: str) -> Array:
    return np.array(
        [row[peer]["seconds"] / row["fastarray"]["seconds"] for row in rows if row[peer]]
    )
