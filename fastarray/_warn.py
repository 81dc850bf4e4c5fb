"""Warnings that point at the caller's line."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from fastarray.errors import FastArrayWarning

_PACKAGE = os.path.dirname(__file__) + os.sep
_QUIET = ContextVar("quiet", default=False)


def warn(message: str, category: type[Warning] = FastArrayWarning) -> None:
    if _QUIET.get():
        return
    frame, depth = sys._getframe(), 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    warnings.warn(message, category, stacklevel=depth)


@contextmanager
def quietly() -> Iterator[None]:
    """No warnings from trial designs in this thread, which the caller will never see."""
    token = _QUIET.set(True)
    try:
        yield
    finally:
        _QUIET.reset(token)
