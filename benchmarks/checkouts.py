"""Two checkouts, row by row, in one interleaved run: ``python -m benchmarks.checkouts OTHER``.

Each checkout has a process of its own, and only one works at a time. The rows are public calls
that every release takes. A row's ratio is the median over turns, so drift falls on both alike.
"""

from __future__ import annotations

import contextlib
import itertools
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import click

from benchmarks.targets import duration

SLOWEST = 1.1
_TURNS, _TURN_SECONDS = 7, 0.02
_DOUBT, _MORE_TURNS = 1.05, 21  # a ratio this high gets more turns, and all of them count

# It answers each line of code with its median seconds. A failure is told, and ends nothing.
_WORKER = """
import itertools, statistics, subprocess, sys, time, warnings
import numpy as np
import fastarray as fa
warnings.simplefilter("ignore")
clock, budget = getattr(time, sys.argv[1]), float(sys.argv[2])
ramp = itertools.cycle(np.r_[0:2:0.05, 2:0:-0.05].tolist())
plans = {spacing: fa.LinearPlan(256, spacing=spacing) for spacing in (0.45, 0.5, 0.6)}
jitter = np.random.default_rng(0).uniform(-0.12, 0.12, (256, 2))
irregular = fa.layouts.rectangular(16, 16, 0.55) + jitter
def read(result): return result.weights, result.directivity
print(fa.__file__, flush=True)
for code in sys.stdin:
    call, times = eval("lambda: " + code), []
    try:
        while sum(times) < budget:
            started = clock(); call(); times.append(clock() - started)
        print(statistics.median(times), flush=True)
    except Exception as error:
        print(type(error).__name__, *str(error).split(), flush=True)
"""
_NEW_PROCESS = (
    "subprocess.run([sys.executable, '-c', "
    "'import fastarray as fa; fa.design_linear(256, -30).sll_db'], check=True)"
)

Clock = Callable[[str], float]


def rows() -> Iterator[str]:
    grid = itertools.product((21, 64, 256, 512, 1024), (-20, -30, -40, -50), (0.45, 0.5, 0.6), [0])
    steered = (64, -30, 0.55, 40), (256, -30, 0.5, 45), (256, -40, 0.6, 25), (512, -30, 0.4, 10)
    long = itertools.product((6_554, 65_536), [-30], (0.5, 0.6), [0])
    for n, level, spacing, scan in (*grid, *steered, *long):
        yield f"read(fa.design_linear({n}, {level}, spacing={spacing}, scan_deg={scan}))"
    for options in (
        "solver='slsqp'",
        "solver='mma'",
        "excitation='complex', mask=[(20, 35, -50)], nulls_deg=[-45, -35, 40]",
    ):
        yield f"read(fa.design_linear(256, -30, {options}))"
    for spacing, level in ((0.5, -30), (0.6, -40), (0.45, -30)):
        yield f"plans[{spacing}].design({level} - next(ramp), 0.0).weights"
        yield f"plans[{spacing}].design({level}, 5.0 + next(ramp)).weights"
    sweeps = (4096, -45, -55), (1024, -40, -50), (256, -40, -48), (256, -25, -35)
    for (n, first, last), threads in itertools.product(sweeps, (1, 2)):
        levels = f"np.linspace({first}, {last}, 100)"
        yield f"fa.sweep({n}, {levels}, spacing=0.6, threads={threads}, progress=False)"
    yield "read(fa.design_planar(256, -30))"
    yield "read(fa.design_ring(128, -30))"
    for layout in ("rectangular(32)", "rectangular(64)", "circular(23.5, lattice='triangular')"):
        yield f"read(fa.design_array(fa.layouts.{layout}, -30, progress=False))"
    yield "read(fa.design_array(irregular, -20, progress=False))"
    yield _NEW_PROCESS


@contextlib.contextmanager
def _clock_in(checkout: Path, clock: str) -> Iterator[Clock]:
    with subprocess.Popen(
        [sys.executable, "-c", _WORKER, clock, str(_TURN_SECONDS)],
        cwd=checkout,
        env=os.environ | {"PYTHONPATH": str(checkout)},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as worker:
        asks, answers = worker.stdin, worker.stdout
        assert asks is not None
        assert answers is not None
        if Path(answers.readline().strip()).parent != checkout / "fastarray":
            raise click.ClickException(f"fastarray cannot be imported from {checkout}")

        def seconds(code: str) -> float:
            print(code, file=asks, flush=True)
            answer = answers.readline().strip()
            try:
                return float(answer)
            except ValueError:
                raise RuntimeError(f"in {checkout}: {answer or 'the process ended'}") from None

        yield seconds


def compare(code: str, before: Clock, after: Clock) -> tuple[float, float, float]:
    """The median seconds of each, and the median of their ratios."""
    before(code), after(code)  # kernels are loaded or compiled here
    turns: list[tuple[float, float]] = []
    for count in (_TURNS, _MORE_TURNS):
        for turn in range(count):
            turns.append(
                (before(code), after(code)) if turn % 2 else (after(code), before(code))[::-1]
            )
        if (ratio := statistics.median(new / old for old, new in turns)) < _DOUBT:
            break
    old, new = map(statistics.median, zip(*turns, strict=True))
    return old, new, ratio


@click.command()
@click.argument("other", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--match", default="", metavar="TEXT", help="Only the rows whose call has this text.")
@click.option("--cpu-time", is_flag=True, help="For a busy machine; skips rows that it misjudges.")
def main(other: Path, match: str, cpu_time: bool) -> None:
    """Time this checkout against OTHER, and fail if a row is over 10% slower here."""
    chosen = [code for code in rows() if match in code]
    if cpu_time:
        chosen = [code for code in chosen if code != _NEW_PROCESS and "threads=2" not in code]
    if not chosen:
        raise click.UsageError(f"no row has {match!r}")
    clock, ratios, failed = "process_time" if cpu_time else "perf_counter", [], 0
    here = Path(__file__).resolve().parent.parent
    with _clock_in(other.resolve(), clock) as before, _clock_in(here, clock) as after:
        click.echo(f"{'other':>9} {'here':>9}  ratio")
        for code in chosen:
            try:
                old, new, ratio = compare(code, before, after)
            except RuntimeError as error:
                failed += 1
                click.echo(f"FAILED {code} {error}")
                continue
            ratios.append(ratio)
            mark = "missed" * (ratio > SLOWEST)
            click.echo(f"{duration(old):>9} {duration(new):>9}  {ratio:5.2f} {mark:6} {code}")
    missed = sum(ratio > SLOWEST for ratio in ratios)
    if ratios:
        mean = statistics.geometric_mean(ratios)
        click.echo(f"Geometric mean of the ratios {mean:.2f}; the worst {max(ratios):.2f}.")
    click.echo(f"Of {len(chosen)} rows, {missed} are over {SLOWEST:g} and {failed} failed.")
    raise SystemExit(int(missed + failed > 0))


if __name__ == "__main__":
    main()
