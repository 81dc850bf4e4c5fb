"""The line's kernels, against NumPy or SciPy and against this machine's peak."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from scipy import fft

from benchmarks.targets import duration
from benchmarks.timing import in_turns, measure
from fastarray._jit import _OPTIONS
from fastarray._lanes import fill32, total
from fastarray._line import toeplitz
from fastarray._line.kernels import gram, pattern

_LOOPS, _LOOP_FLOPS = 100_000, 6 * 32
# The array factor sums the series once for 32 directions, and then turns and combines the parts.
_SHARING, _TURNING_FLOPS = 32, 16 * 12 + 9 * 16 * 4


class Race(NamedTuple):
    name: str
    kernel: Any
    ours: Callable[[Any], Any]  # calls the kernel, and gives its numbers
    theirs: Callable[[], Any]
    way: str
    flops: float


def _multiply_adds(count: int, x: float) -> float:
    """Multiply-adds and plain adds side by side, since some processors pipe them apart."""
    a, b, c, d = fill32(1.0), fill32(2.0), fill32(3.0), fill32(4.0)
    for _ in range(count):
        a, b, c, d = a * x + 1e-9, b * x + 1e-9, c + x, d + x
    return total(a + b + c + d)


def _instructions(race: Race) -> str:
    """The widest registers that the kernel does packed arithmetic in, and how often."""
    fresh = numba.njit(**_OPTIONS)(race.kernel.__wrapped__)  # cached code cannot be inspected
    race.ours(fresh)
    found = re.findall(
        r"v(?:fn?m(?:add|sub)\d+|mul|add|sub|div)pd\s.*%([xyz]mm)",
        fresh.inspect_asm(fresh.signatures[0]),
    )
    return f"{found.count(max(found))} on {max(found)}" if found else "none found (x86 only)"


def _races(n: int) -> Iterator[Race]:
    series, k = np.random.default_rng(0).standard_normal((1, n // 2)), np.arange(n)
    size = pattern.ENTRIES_PER_LOBE * n
    points, blocks = size // 2, np.zeros(pattern.block_count(size, False))
    table = np.zeros(32 * blocks.size + pattern.TABLE_SCRATCH)

    def sample(kernel: Any) -> Any:
        blocks.fill(pattern.WANTED)
        kernel(n, series, np.pi / points, blocks, table)
        return table[pattern.MARGIN : pattern.MARGIN + points]

    def steer(kernel: Any) -> Any:
        kernel(n, 0.6, 0.3, toeplitz.NO_LAGS, scratch, steered)
        return steered[0, :n]

    scratch, steered = (toeplitz.padded_rows(0.0 * k) for _ in range(2))
    lags, x = np.sinc(1.2 * k), np.cos(k / n)
    padded = toeplitz.padded_rows(lags), toeplitz.padded_rows(x)
    shares = np.r_[0.5, np.ones(n - 1), 0.5] / n  # a real transform holds half the spectrum
    spectrum = fft.hfft(lags, 2 * n)[: n + 1] * shares
    yield Race(
        f"Array factor, n={n}, {points} points",
        pattern.sample_pattern,
        sample,
        partial(fft.dct, 0.5 * series[0], 2, points),
        "DCT",
        32 * (size // (32 * _SHARING) + 1) * (3 * series.size + _TURNING_FLOPS),
    )
    yield Race(
        f"Steered Gram lags, n={n}",
        gram.steered_lags,
        steer,
        lambda: (np.sinc(1.2 * k) * np.exp(-0.3j * k)).real,
        "`sinc`, `exp`",
        20 * n,
    )
    yield Race(
        f"Gram form, n={n}",
        gram.toeplitz_form,
        lambda kernel: kernel(n, *padded, False),
        lambda: spectrum @ np.abs(np.fft.rfft(x, 2 * n)) ** 2,
        "FFT",
        n * n,
    )


def kernels() -> list[dict[str, str]]:
    """Each row times a kernel and NumPy's or SciPy's best way to the same numbers."""
    loop = partial(numba.njit(**_OPTIONS)(_multiply_adds), _LOOPS, 0.5)
    peak, rows = _LOOP_FLOPS * _LOOPS / measure(loop)[0], []
    for race in (*_races(256), *_races(1024)):
        ours = partial(race.ours, race.kernel)
        np.testing.assert_allclose(ours(), race.theirs(), 1e-9, 1e-9, err_msg=race.name)
        own, other = in_turns(ours, race.theirs, budget=0.02)
        rows.append(
            {
                "Kernel": race.name,
                "Time": duration(own),
                "Best library way": f"{duration(other)} ({race.way})",
                "GFLOP/s": f"{race.flops / own / 1e9:.1f}",
                f"Of the peak, {peak / 1e9:.0f} GFLOP/s": f"{race.flops / own / peak:.0%}",
                "Packed instructions": _instructions(race),
            }
        )
    return rows
