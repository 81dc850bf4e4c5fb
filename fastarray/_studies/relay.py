"""Carrying the warnings of a worker process back to the caller."""

from __future__ import annotations

import os
import threading
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar

Value = TypeVar("Value")
Caught = list[tuple[str, type[Warning]]]

_IMPORT = os.urandom(16)  # tells machines apart, as the process id tells forks apart
_LOCK = threading.Lock()
_FILTERS = ExitStack()
_CAUGHT: dict[int, Caught] = {}  # by thread


def this_process() -> tuple[bytes, int]:
    return _IMPORT, os.getpid()


def _keep(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    _CAUGHT.get(threading.get_ident(), []).append((str(message), category))


def with_warnings(task: Callable[[], Value], caller: tuple[bytes, int]) -> tuple[Value, Caught]:
    """The task's value, and the warnings that it gave if this is not the caller's process.

    Warning filters belong to the whole process, and a worker may run tasks on several
    threads. So the first task to start sets the filters, and the last to end restores them.
    """
    caught: Caught = []
    if caller == this_process():
        return task(), caught
    with _LOCK:
        if not _CAUGHT:
            _FILTERS.enter_context(warnings.catch_warnings(action="always"))
            warnings.showwarning = _keep
        _CAUGHT[threading.get_ident()] = caught
    try:
        return task(), caught
    finally:
        with _LOCK:
            del _CAUGHT[threading.get_ident()]
            if not _CAUGHT:
                _FILTERS.close()
