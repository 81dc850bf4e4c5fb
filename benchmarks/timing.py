"""Clocks for a noisy machine: medians, and rivals timed in turns."""

from __future__ import annotations

import multiprocessing
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from typing import Any

from numba.core import event

Call = Callable[[], Any]
QUICK = "FASTARRAY_QUICK_BENCHMARKS"


def quick() -> bool:
    """Whether this is a smoke run, whose figures mean nothing. Child processes inherit it."""
    return QUICK in os.environ


def timed(call: Call) -> tuple[float, Any]:
    started = time.perf_counter()
    answer = call()
    return time.perf_counter() - started, answer


def samples(call: Call, budget: float, least: int = 1) -> list[float]:
    times: list[float] = []
    budget, least = (0.0, 1) if quick() else (budget, least)
    end = time.perf_counter() + budget
    while len(times) < least or time.perf_counter() < end:
        times.append(timed(call)[0])
    return times


def measure(call: Call, budget: float = 0.15) -> tuple[float, Any]:
    """Median warm seconds, and the answer. A call of over a second is made once, when warm."""
    with event.install_recorder("numba:compiler_lock") as kernels_loaded:
        first, answer = timed(call)
    if kernels_loaded.buffer:
        first, answer = timed(call)
    if first > 1.0 or quick():
        return first, answer
    return statistics.median(samples(call, budget, 3)), answer


def in_turns(*calls: Call, turns: int = 7, budget: float = 0.05) -> list[float]:
    """Median seconds of each call, interleaved so that drift falls on all alike."""
    times: list[list[float]] = [[] for _ in calls]
    for call in calls:
        call()
    for _ in range(1 if quick() else turns):
        for call, own in zip(calls, times, strict=True):
            own += samples(call, budget)
    return [statistics.median(own) for own in times]


def capped(call: Call, cap: float) -> tuple[float, Any] | None:
    """``measure`` in a forked process; None if one call takes longer than the cap."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def work() -> None:
        first, answer = timed(call)
        sender.send(None)
        sender.send((first, answer) if first > 1.0 or quick() else measure(call))

    worker = context.Process(target=work)
    worker.start()
    sender.close()
    try:
        if not receiver.poll(cap):
            return None
        receiver.recv()
        return receiver.recv()
    finally:
        worker.kill()
        worker.join()


def fresh_python(code: str, env: dict[str, str] | None = None) -> str:
    return subprocess.run(
        [sys.executable, "-c", code], env=env, check=True, capture_output=True, text=True
    ).stdout


def peak_megabytes(statement: str) -> float:
    """The peak resident size of a whole new process that runs the statement (Linux)."""
    report = "print([line for line in open('/proc/self/status') if 'VmHWM' in line][0])"
    return (
        int(fresh_python(f"import fastarray as fa\n{statement}\n{report}").split()[1]) * 1024 / 1e6
    )
