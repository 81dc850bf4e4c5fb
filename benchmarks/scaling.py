"""How a line's time and memory grow with its length, and how threads share long designs."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np

import fastarray as fa
from benchmarks.cases import design
from benchmarks.line_peers import Case
from benchmarks.targets import Row, faster, times
from benchmarks.timing import in_turns, peak_megabytes


def growth() -> Iterator[Row]:
    for spacing in (0.5, 0.6):
        large, small = in_turns(*(partial(design, Case(n, -30, spacing)) for n in (65_536, 6_554)))
        yield times(f"n=65,536 against n=6,554, spacing {spacing}", large, small, 15)
        size = peak_megabytes(f"fa.design_linear(65536, -30, spacing={spacing}).sll_db")
        yield Row(f"n=65,536, spacing {spacing}, whole process", size, "MB", most=500)


def long_sweeps() -> Iterator[Row]:
    for n, first, last in ((1024, -40, -50), (4096, -45, -55)):
        run = partial(fa.sweep, n, np.linspace(first, last, 400), spacing=0.6, progress=False)
        one, two = in_turns(partial(run, threads=1), partial(run, threads=2), turns=3)
        what = f"`sweep` on 2 threads, n={n}, {first} to {last} dB, spacing 0.6"
        yield faster(what, two, one, 1.7)
