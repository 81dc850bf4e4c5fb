"""How long a new process takes to its first design, and to obey Ctrl-C."""

from __future__ import annotations

import os
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from functools import partial

from benchmarks.targets import Row, times
from benchmarks.timing import fresh_python, in_turns, quick, timed

FIRST_DESIGN = "import fastarray as fa; fa.design_linear(256, -30).sll_db"
_LONG_WORK = (
    "fa.design_linear(4096, -100, spacing=0.45)",
    "fa.design_linear(262144, -38, spacing=0.6)",
    "fa.design_array(fa.layouts.rectangular(64), -30, scan_deg=(20, 30))",
    "fa.design_linear(512, -60, spacing=0.45, solver='slsqp')",
    "fa.sweep(1024, [-50] * 100_000, threads=2)",
)
_WAITS = (1.3, 2.9)  # seconds before the signal, which then meets different steps


def start_up() -> Iterator[Row]:
    ours, floor = in_turns(
        partial(fresh_python, FIRST_DESIGN), partial(fresh_python, "import numba, scipy.linalg")
    )
    yield times("Import and first design, against `import numba, scipy.linalg`", ours, floor, 1.5)
    with tempfile.TemporaryDirectory() as empty:
        cold, _ = timed(
            partial(fresh_python, FIRST_DESIGN, os.environ | {"NUMBA_CACHE_DIR": empty})
        )
    yield Row("Import and first design, with nothing compiled", cold, "s", most=20)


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
        delay, answer = timed(child.stdout.readline)
    if not answer:
        raise RuntimeError(f"{work} ended before it was interrupted")
    return delay


def interrupts() -> Iterator[Row]:
    waits = _WAITS[:1] if quick() else _WAITS
    delays = [_stop_delay(work, after) for work in _LONG_WORK for after in waits]
    yield Row(
        "Ctrl-C during the longest kinds of work",
        max(delays),
        "s",
        most=1,
        detail=f"the worst of {len(delays)} tries",
    )
