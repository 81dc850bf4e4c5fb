"""Run an NLopt solver on a seeded set of 1,000 random lines, against the exchange solver.

``python scripts/random_lines.py [--solver slsqp] [--first 0] [--count 1000]`` prints each line on
which the solver breaks down, disagrees or breaks the level, and fails if there is one.
"""

from __future__ import annotations

import time
import warnings
from typing import Any

import click
import numpy as np

import fastarray as fa

LINES = 1000
GAPS = {"slsqp": 1e-6, "mma": 1e-3}


def random_line(seed: int) -> dict[str, Any]:
    """Half are plain, from shallow to the deepest level; the rest have further demands."""
    random = np.random.default_rng(seed)

    def between(low: float, high: float) -> float:
        return round(float(random.uniform(low, high)), 3)

    request: dict[str, Any] = {
        "n": round(2.0 ** between(1, 8)),
        "sll_db": between(-120, -3) if seed % 4 == 0 else between(-60, -12),
        "spacing": between(0.1, 0.8),
        "scan_deg": between(-90, 90) * int(random.integers(2)),
    }
    edge, level = between(-85, 70), max(request["sll_db"] - between(5, 25), -120)
    demands = {
        "excitation": "complex",
        "element": f"cos^{between(0.5, 2)}",
        "mask": [(edge, edge + between(2, 15), level)],
        "nulls_deg": [between(-85, 85)],
        "mainlobe_deg": min(180.0, between(150, 400) / (request["n"] * request["spacing"])),
        "loss": between(0, 0.1),
        "min_efficiency": between(0.01, 0.6),
    }
    return request | {k: v for k, v in demands.items() if seed % 2 and random.random() < 0.3}


def fault(request: dict[str, Any], solver: str) -> str | None:
    """What is wrong with the solver's answer; None if it agrees with the exchange solver."""
    found: list[Any] = []
    for name in ("exchange", solver):
        try:
            with warnings.catch_warnings(record=True) as told:
                warnings.simplefilter("always")
                found.append(fa.design_linear(**request, solver=name))
        except (fa.InfeasibleError, fa.SpecError):
            found.append(None)
        except fa.ConvergenceError as error:
            return f"{name}: {error}"
    ours, theirs = found
    if ours is None or theirs is None:
        return None if ours is theirs else "only one of the two refuses"
    if "mainlobe_deg" not in request and theirs.sll_db > request["sll_db"] + 0.001:
        return f"the level is {theirs.sll_db:.4f} dB"
    unproved = [str(one.message) for one in told if "proved optimal only" in str(one.message)]
    apart = abs(theirs.report.gain_bound / ours.report.gain_bound - 1.0)
    if unproved or apart > GAPS[solver] + 2.0 * GAPS["slsqp"]:
        return unproved[0] if unproved else f"the bounds are {apart:.1e} apart"
    return None


@click.command(help=__doc__)
@click.option("--solver", type=click.Choice(list(GAPS)), default="mma")
@click.option("--first", default=0)
@click.option("--count", default=LINES)
def main(solver: str, first: int, count: int) -> None:
    started, faults = time.process_time(), 0
    for seed in range(first, first + count):
        if (found := fault(random_line(seed), solver)) is not None:
            faults += 1
            print(seed, random_line(seed), found, flush=True)
    print(f"{faults} faults in {count} lines, in {time.process_time() - started:.0f} s")
    raise SystemExit(faults > 0)


if __name__ == "__main__":
    main()
