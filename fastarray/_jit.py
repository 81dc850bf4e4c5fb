"""The decorator that compiles and caches every kernel."""

from __future__ import annotations

import contextlib
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache, NullCache

Function = TypeVar("Function", bound=Callable[..., Any])


def _source_digest() -> str:
    digest = hashlib.sha256()
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source = path.read_bytes()
        if b"fastarray._jit import" in source:
            digest.update(source)
    return digest.hexdigest()


_SOURCES = _source_digest()
_LOG = logging.getLogger("fastarray")


class _PackageCache(FunctionCache):
    """Numba's disk cache, keyed on all kernel sources.

    Numba watches only the defining file, so an edited callee would stay stale.
    """

    def _index_key(self, sig: Any, codegen: Any) -> Any:
        return (*super()._index_key(sig, codegen), _SOURCES)

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports Numba's whole compiler, which doubles start-up
        # time. Kernels use neither its runtime nor BLAS, so loading them does not need it.
        with contextlib.suppress(OSError):
            compiled = self._load_overload(sig, target_context)
            if compiled is not None:
                return compiled
        _LOG.info("compiling %s", self._py_func.__name__)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):  # a full disk costs the cache, not the design
            super().save_overload(sig, data)


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _LOG.info("compiling a kernel; no cache folder is writable, so set NUMBA_CACHE_DIR")


_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # fused multiply-add only: NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no reference counting, hence no allocation
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls; cache it on disk if any folder is writable."""
    compiled = numba.njit(**_OPTIONS)(function)
    try:
        compiled._cache = _PackageCache(function)
    except RuntimeError:
        compiled._cache = _NoCache()
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper for inner loops, where passing its arrays would cost more than its work."""
    options = _OPTIONS | {"forceinline": True}
    return cast(Function, numba.extending.register_jitable(**options)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Its code is cached inside theirs."""
    return cast(Function, numba.extending.register_jitable(**_OPTIONS)(function))
