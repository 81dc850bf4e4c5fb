"""Start-up, Ctrl-C, and the kernels against NumPy and against this machine's peak."""

from __future__ import annotations

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial
from typing import Any

import numba
import numpy as np
from scipy import fft

from benchmarks.targets import Row, duration
from benchmarks.timing import fresh_python, in_turns, measure, timed
from fastarray._jit import _OPTIONS
from fastarray._lanes import fill32, total
from fastarray._line.kernels import gram, pattern

FIRST_DESIGN = "import fastarray as fa; fa.design_linear(256, -30).sll_db"
_LONG_WORK = (
    "fa.design_linear(4096, -100, spacing=0.45)",
    "fa.design_linear(262144, -38, spacing=0.6)",
    "fa.design_array(fa.layouts.rectangular(64), -30, scan_deg=(20, 30))",
    "fa.design_linear(512, -60, spacing=0.45, solver='slsqp')",
    "fa.sweep(1024, [-50] * 100_000, threads=2)",
)


def start_up() -> Iterator[Row]:
    ours, floor = in_turns(
        partial(fresh_python, FIRST_DESIGN), partial(fresh_python, "import numba, scipy.linalg")
    )
    detail = f"{duration(ours)} against {duration(floor)}"
    yield Row(
        "Import and first design, against `import numba, scipy.linalg`",
        ours / floor,
        "× the time",
        most=1.5,
        detail=detail,
    )
    with tempfile.TemporaryDirectory() as empty:
        cold = timed(partial(fresh_python, FIRST_DESIGN, os.environ | {"NUMBA_CACHE_DIR": empty}))[
            0
        ]
    yield Row("The same with nothing compiled", cold, "s", most=30)


def _stop_delay(work: str, after: float) -> float:
    code = (
        "import signal, warnings, fastarray as fa; warnings.simplefilter('ignore')\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"try:\n    print(flush=True)\n    while True: {work}\n"
        "except KeyboardInterrupt: print(flush=True)"
    )
    with subprocess.Popen([sys.executable, "-c", code], stdout=subprocess.PIPE) as child:
        assert child.stdout is not None
        child.stdout.readline()
        time.sleep(after)
        child.send_signal(signal.SIGINT)
        return timed(child.stdout.readline)[0]


def interrupts() -> Iterator[Row]:
    delays = [_stop_delay(work, after) for work in _LONG_WORK for after in (1.3, 2.1, 3.4)]
    yield Row(
        "Ctrl-C during the longest kinds of work",
        max(delays),
        "s",
        most=1,
        detail=f"the worst of {len(delays)} tries",
    )


def _multiply_adds(count: int, x: float) -> float:
    """Multiply-adds and plain adds side by side, since some processors pipe them apart."""
    a, b, c, d = fill32(1.0), fill32(2.0), fill32(3.0), fill32(4.0)
    for _ in range(count):
        a, b, c, d = a * x + 1e-9, b * x + 1e-9, c + x, d + x
    return total(a + b + c + d)


def _instructions(kernel: Any, *arguments: Any) -> str:
    """The widest registers that the kernel does packed arithmetic in, and how often."""
    fresh = numba.njit(**_OPTIONS)(kernel.py_func)  # cached code cannot be inspected
    fresh(*arguments)
    found = re.findall(
        r"v(?:fn?m(?:add|sub)\d+|mul|add|sub|div)pd\s.*%([xyz]mm)",
        fresh.inspect_asm(fresh.signatures[0]),
    )
    return f"{found.count(max(found))} on {max(found)}" if found else "none found (x86 only)"


def kernels() -> list[dict[str, str]]:
    """Each row times a kernel and NumPy's or SciPy's best way to the same numbers."""
    peak = 192 * 100_000 / measure(partial(numba.njit(**_OPTIONS)(_multiply_adds), 100_000, 0.5))[0]
    rows = []

    def add(name: str, ours: Any, theirs: Any, way: str, flops: float, instructions: str) -> None:
        own, other = in_turns(ours, theirs, budget=0.02)
        rows.append(
            {
                "Kernel": name,
                "Time": duration(own),
                "Best library way": f"{duration(other)} ({way})",
                "GFLOP/s": f"{flops / own / 1e9:.1f}",
                f"Of the peak, {peak / 1e9:.0f} GFLOP/s": f"{flops / own / peak:.0%}",
                "Packed instructions": instructions,
            }
        )

    for n in (256, 1024):
        series, count = np.random.default_rng(0).standard_normal((1, n // 2)), 4 * n // 32
        blocks, table = np.zeros(count, np.uint8), np.zeros(32 * count + 64)
        arguments: Any = n, series, np.pi / (4 * n), blocks, table

        def sample(arguments: Any = arguments) -> None:
            arguments[3].fill(pattern.WANTED)
            pattern.sample_pattern(*arguments)

        found = _instructions(pattern.sample_pattern, *arguments)
        add(
            f"Array factor, n={n}, {4 * n} points",
            sample,
            partial(fft.dct, series[0], 2, 4 * n),
            "DCT",
            3 * (n // 2) * 4 * n,
            found,
        )
        arguments, k = (n, 0.6, 0.3, *np.empty((2, n + 32))), np.arange(n)
        found = _instructions(gram.sinc_lags, *arguments)
        add(
            f"Steered Gram lags, n={n}",
            partial(gram.sinc_lags, *arguments),
            lambda k=k: np.sinc(1.2 * k) * np.exp(-0.3j * k),
            "`sinc`, `exp`",
            13 * n,
            found,
        )
        lags, x = np.sinc(1.2 * k), np.cos(k / n)
        arguments = lags, x, np.empty((2, n + 64))
        spectrum = fft.hfft(lags, 2 * n)[: n + 1]
        found = _instructions(gram.toeplitz_form, *arguments)
        add(
            f"Gram form, n={n}",
            partial(gram.toeplitz_form, *arguments),
            lambda x=x, s=spectrum: s @ np.abs(np.fft.rfft(x, 2 * x.size)) ** 2,
            "FFT",
            n * n,
            found,
        )
    return rows
