"""Running a sweep's designs in batches: here, on threads, or on an executor."""

from __future__ import annotations

import itertools
import os
import threading
import time
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from functools import partial
from typing import Any

from fastarray._design.line_batch import Answer
from fastarray._design.line_compiled import can_compile
from fastarray._design.result import Result
from fastarray._spec import LineSpec
from fastarray._studies import relay
from fastarray._warn import warn
from fastarray.errors import ConvergenceError, InfeasibleError

Batch = list[Any]
Work = Callable[[Batch], list[Answer]]
Advance = Callable[[str], None]

_THREAD_WORTHY = 2e-4  # seconds; shorter batches spend them waiting for the interpreter lock
_BATCH_ELEMENTS, _BATCH_LINES = 32_768, 48  # a compiled call of a few milliseconds
_LEAST_BATCHES = 8  # so that threads share a short sweep evenly
_TASKS, _MOST_IN_TASK = 64, 32  # an executor gets about this many tasks, of at most so many batches


def design_each(designer: Callable[..., Result], points: Batch) -> list[Answer]:
    answers: list[Answer] = []
    for point in points:
        try:
            answers.append(designer(**point))
        except (InfeasibleError, ConvergenceError) as error:
            answers.append(error.with_traceback(None))
    return answers


def line_batches(specs: list[LineSpec]) -> list[Batch]:
    """Runs of lines that one compiled call can take. Any other line is a batch by itself."""
    batches: list[Batch] = []
    start, most = 0, min(_BATCH_LINES, len(specs) // _LEAST_BATCHES)
    while start < len(specs):
        size = min(most, _BATCH_ELEMENTS // specs[start].n) if can_compile(specs[start]) else 1
        batches.append(specs[start : start + max(size, 1)])
        start += len(batches[-1])
    return batches


def _task(work: Work, batches: list[Batch], stop: threading.Event | None) -> list[Answer]:
    wanted = itertools.takewhile(lambda _: stop is None or not stop.is_set(), batches)
    return [answer for batch in wanted for answer in work(batch)]


def _told(answers: list[Answer], advance: Advance) -> list[Answer]:
    for _ in answers:
        advance("")
    return answers


def _spread(
    executor: Executor,
    work: Work,
    batches: list[Batch],
    advance: Advance,
    stop: threading.Event | None,
) -> list[Answer]:
    size = max(1, min(_MOST_IN_TASK, len(batches) // _TASKS))
    futures, caller = [], relay.this_process()
    try:
        for start in range(0, len(batches), size):
            task = partial(_task, work, batches[start : start + size], stop)
            futures.append(executor.submit(relay.with_warnings, task, caller))
        for future in as_completed(futures):
            answers, caught = future.result()
            for message, category in caught:
                warn(message, category)
            _told(answers, advance)
        return [answer for future in futures for answer in future.result()[0]]
    finally:
        if stop is not None:
            stop.set()
        for future in futures:
            future.cancel()


def run_batches(
    work: Work,
    batches: list[Batch],
    executor: Executor | None,
    threads: int | None,
    advance: Advance,
) -> list[Answer]:
    """The first design runs alone, which compiles the kernels once for all threads and workers."""
    answers = _told(work(batches[0][:1]), advance)
    batches = [batch for batch in (batches[0][1:], *batches[1:]) if batch]
    if executor is not None:
        return answers + _spread(executor, work, batches, advance, None)
    is_worthy = (threads or 0) > 1
    for index, batch in enumerate(batches):
        if is_worthy:
            pool = ThreadPoolExecutor(threads or os.cpu_count())
            try:
                return answers + _spread(pool, work, batches[index:], advance, threading.Event())
            finally:
                pool.shutdown(wait=False)
        started = time.perf_counter()
        answers += _told(work(batch), advance)
        is_worthy = threads is None and time.perf_counter() - started > _THREAD_WORTHY
    return answers
