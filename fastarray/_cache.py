"""The disk cache of compiled kernels, which never serves stale or damaged code.

Numba's own cache watches only the file that defines a kernel, so an edited callee would
stay stale. It also writes its index before the code, so a failed write leaves the new index
pointing at the old code. Here each signature has one file, replaced in one step, that opens
with a checksum of the code and of all that the code was compiled from.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import pickle
import re
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.core.serialize import dumps

_LOG = logging.getLogger("fastarray")
_THIS = Path(__file__)
_ROOT = _THIS.parent.parent
_STARTED_NS = time.time_ns()
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Parsing the sources instead would slow every start.
_IMPORT = re.compile(
    r"\n[ \t]*(?:from (fastarray[\w.]*|\.[\w.]*) import (\([^)]*|.*)|import (fastarray[\w.]*))"
)


def _module_file(stem: Path) -> Path | None:
    files = (stem.with_name(stem.name + ".py"), stem / "__init__.py")
    return next((file for file in files if file.is_file()), None)


def _imports(path: Path, source: str) -> Iterator[Path | None]:
    for origin, names, plain in _IMPORT.findall("\n" + source):
        dotted = (origin or plain).lstrip(".")
        dots = len(origin or plain) - len(dotted)
        stem = (path.parents[dots - 1] if dots else _ROOT).joinpath(*dotted.split("."))
        if plain or not stem.is_dir():
            yield _module_file(stem)
            continue
        for name in re.findall(r"(\w+|\*)(?: as \w+)?", re.sub("#.*", "", names)):
            yield _module_file(stem / name) or _module_file(stem)


@functools.cache
def _read(path: Path) -> tuple[bytes, frozenset[Path]]:
    """A source file's digest, and the fastarray files that it imports."""
    source = path.read_bytes()
    imported = _imports(path, source.decode(errors="replace"))
    files = frozenset(file for file in imported if file is not None and file != _THIS)
    return hashlib.sha256(source).digest(), files


def sources_of(path: Path) -> list[Path]:
    """A file and every fastarray module that it imports, directly or not."""
    found, waiting = {path}, [path]
    while waiting:
        new = _read(waiting.pop())[1] - found
        found |= new
        waiting += new
    return sorted(found)


def _provenance(path: Path) -> bytes | None:
    """What the kernels of a file are compiled from, or None if that cannot be known."""
    sources = sources_of(path)
    for status in map(os.stat, sources):
        if _STARTED_NS < max(status.st_mtime_ns, status.st_ctime_ns) <= time.time_ns():
            return None  # edited while we ran: the module in memory may be either version
    versions = f"{numba.__version__} {llvmlite.__version__} {np.__version__}"
    return versions.encode() + b"".join(_read(source)[0] for source in sources)


def _describe(kind: Any) -> str:
    """A Numba type, with the order of any record's fields, which its name leaves out."""
    members = kind if isinstance(kind, tuple) else getattr(kind, "types", ())
    return f"{kind}{getattr(kind, 'fields', '')}{[_describe(member) for member in members]}"


class _KernelCache(FunctionCache):  # type: ignore[misc]
    """Numba chooses the folder and serialises the code; the files are ours."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._source = Path(function.__code__.co_filename)
        self._stem = f"{self._source.stem}.{function.__name__}"

    def _file(self, sig: Any, codegen: Any) -> Path:
        _, processor, (_, closure) = self._index_key(sig, codegen)
        settings = (sys.implementation.cache_tag, numba.config.BOUNDSCHECK, int(numba.config.OPT))
        key = f"{_describe(sig)}{processor}{closure}{settings}"
        name = f"{self._stem}.{hashlib.sha256(key.encode()).hexdigest()[:20]}.nbc"
        return Path(self.cache_path, name)

    def _checksum(self, file: Path, code: bytes) -> bytes | None:
        provenance = _provenance(self._source)
        if provenance is None:
            return None
        return hashlib.sha256(provenance + file.name.encode() + code).digest()

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # The base class first imports Numba's whole compiler, which doubles start-up
        # time. Kernels use neither its runtime nor BLAS, so loading them does not need it.
        file = self._file(sig, target_context.codegen())
        with contextlib.suppress(OSError, ImportError, AttributeError):  # or a type has moved
            stored = file.read_bytes()
            checksum, code = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
            if checksum == self._checksum(file, code):
                return self._impl.rebuild(target_context, pickle.loads(code))
        _LOG.info("compiling %s", self._py_func.__name__)
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        file, code = self._file(sig, data.codegen), dumps(self._impl.reduce(data))
        draft = file.with_suffix(f".{os.urandom(8).hex()}.tmp")
        with contextlib.suppress(OSError):  # a full disk costs the cache, not the design
            checksum = self._checksum(file, code)
            if checksum is None:
                return
            try:
                file.parent.mkdir(parents=True, exist_ok=True)
                draft.write_bytes(checksum + code)
                os.replace(draft, file)
            finally:
                draft.unlink(missing_ok=True)


class _NoCache(NullCache):  # type: ignore[misc]
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _LOG.info("compiling a kernel; no cache folder is writable, so set NUMBA_CACHE_DIR")


def cache_for(function: Callable[..., Any]) -> Any:
    """A kernel's cache, which keeps nothing if no folder is writable."""
    try:
        return _KernelCache(function)
    except RuntimeError:
        return _NoCache()
