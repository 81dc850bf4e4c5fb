"""The grid of line designs: each against ``chebwin``, and the plain ones against every peer."""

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
from benchmarks.timing import capped, in_turns, measure
from fastarray._design.linear import prepare, solve
from fastarray._spec import line_spec
from fastarray._types import Array

CAP = 10.0  # seconds, for the slow peers
SECTOR, NULL = [(20, 35, -50)], [-40]


def demanding(n: int) -> dict[str, Case]:
    """Requests at -30 dB with more than a level."""
    free = {"excitation": "complex"}
    together = {"element": "cos^1.5", "mask": SECTOR, "nulls_deg": NULL}
    return {
        "`cos^1.5` elements, scan 30°": Case(n, -30, 0.5, 30, demands={"element": "cos^1.5"}),
        "complex, spacing 0.55, scan 20°": Case(n, -30, 0.55, 20, demands=free),
        "complex, a -50 dB sector": Case(n, -30, demands=free | {"mask": SECTOR}),
        "complex, with element, sector and null": Case(n, -30, demands=free | together),
    }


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
    *(case for n in (64, 256) for case in demanding(n).values()),
]


def design(case: Case, solver: str = "auto") -> fa.Result:
    """The whole public call, with the weights and directivity read."""
    result = fa.design_linear(
        case.n,
        case.sll_db,
        spacing=case.spacing,
        scan_deg=case.scan_deg,
        solver=solver,
        **case.demands,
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
    element = case.demands.get("element")
    result = fa.analyze(timing[1], spacing=case.spacing, scan_deg=case.scan_deg, element=element)
    return {"seconds": timing[0], "sll_db": result.sll_db, "directivity": result.directivity}


def _peers(case: Case, too_slow: set[tuple[Any, ...]]) -> dict[str, Any]:
    hints = with_hints(case)
    timings: dict[str, Any] = {
        "cutting_plane_daqp": measure(partial(line_peers.cutting_plane_daqp, *hints)),
        "grid_daqp_8n": measure(partial(line_peers.grid_daqp, *hints, 8)),
        "grid_daqp": measure(partial(line_peers.grid_daqp, *hints)),
    }
    for peer in (line_peers.clarabel, line_peers.scipy_slsqp):
        # Once a peer passes the cap, it is not tried at that level on larger arrays.
        skipped = any((peer, case.sll_db, n) in too_slow for n in range(case.n))
        timings[peer.__name__] = None if skipped else capped(partial(peer, *hints), CAP)
        if timings[peer.__name__] is None:
            too_slow.add((peer, case.sll_db, case.n))
    return timings


def run_cases(cases: list[Case]) -> list[dict[str, Any]]:
    """A row for each case. One with demands has no entries for the peers."""
    rows: list[dict[str, Any]] = []
    too_slow: set[tuple[Any, ...]] = set()
    for case in cases:
        ours, window = partial(design, case), partial(chebwin, case.n, -case.sll_db)
        seconds = in_turns(ours, window, budget=0.02)
        weights = ours().weights
        steered = window() * weights / ours().taper
        timings = {"fastarray": (seconds[0], weights), "chebwin": (seconds[1], steered)}
        if not case.demands:
            timings |= _peers(case, too_slow)
        request = {name: value for name, value in asdict(case).items() if name != "mu"}
        request["demands"] = ", ".join(f"{name}={value}" for name, value in case.demands.items())
        rows.append(request | {name: _judged(case, timing) for name, timing in timings.items()})
        print(request, flush=True)
    return rows


def speed_ups(rows: list[dict[str, Any]], peer: str) -> Array:
    return np.array(
        [row[peer]["seconds"] / row["fastarray"]["seconds"] for row in rows if row.get(peer)]
    )
