"""The decorator that compiles and caches every kernel."""

from __future__ import annotations

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from fastarray._cache import cache_for
from fastarray._pipeline import HelperCompiler, KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract"},  # fused multiply-add only: NaN and infinity keep their meaning
    "no_cfunc_wrapper": True,
    "_nrt": False,  # no reference counting, hence no allocation
}
_HELPER_OPTIONS = _OPTIONS | {"pipeline_class": HelperCompiler}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls; cache it on disk if any folder is writable."""
    compiled = numba.njit(**_OPTIONS, pipeline_class=KernelCompiler)(function)
    compiled._cache = cache_for(function)
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A helper for inner loops, where passing its arrays would cost more than its work."""
    options = _HELPER_OPTIONS | {"forceinline": True}
    return cast(Function, numba.extending.register_jitable(**options)(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call. Its code is cached inside theirs."""
    return cast(Function, numba.extending.register_jitable(**_HELPER_OPTIONS)(function))


def shared(function: Function) -> Function:
    """A helper to kernels, and a kernel to Python. Each is compiled only when it is first used."""
    compiled = kernel(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        return compiled(*arguments)

    numba.extending.overload(call, _HELPER_OPTIONS, strict=False)(lambda *types: function)
    return cast(Function, call)
