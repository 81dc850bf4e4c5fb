"""NumPy and MATLAB files. Nothing in them is ever unpickled."""

from __future__ import annotations

import functools
import io
import math
from collections.abc import Callable, Mapping
from typing import IO, Any

import numpy as np

from fastarray._io import files, matlab
from fastarray._io.reading import Reading, option_name
from fastarray._io.table import Column, Table
from fastarray._types import Array
from fastarray.errors import SpecError

_DAMAGED = "the file is cut short or damaged"
_MAX_COLUMNS = 100  # of a matrix that is read as a table


def npz(variables: Mapping[str, Any]) -> bytes:
    content = io.BytesIO()
    np.savez(content, **variables)
    return content.getvalue()


def mat(variables: Mapping[str, Any]) -> bytes:
    """MATLAB's pattern functions conjugate their weights, hence ``matlab_weights``."""
    from scipy.io import savemat

    content = io.BytesIO()
    conjugate = {"matlab_weights": variables["weights"].conj()}
    savemat(content, {**variables, **conjugate}, oned_as="column")
    return content.getvalue()


def recognises(content: bytes) -> bool:
    archive = content.startswith(b"PK") and b".npy" in content[:400]
    return archive or content.startswith((b"\x93NUMPY", b"MATLAB 5"))


def _npy(open_file: Callable[[], IO[bytes]]) -> Array:
    """The header is judged first, since NumPy allocates whatever size it states."""
    with open_file() as file:
        old = np.lib.format.read_magic(file) == (1, 0)
        read = np.lib.format.read_array_header_1_0 if old else np.lib.format.read_array_header_2_0
        shape, _, dtype = read(file)
        if dtype.hasobject:
            raise SpecError("the array holds objects, which are never unpickled; save numbers")
        files.check_count(math.prod(max(size, 1) for size in shape))
        if math.prod(shape) * dtype.itemsize > files.MAX_BYTES:
            raise files.too_large()
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)


class Variables:
    """A file's arrays by name, each read only when it is asked for."""

    def __init__(self, content: bytes) -> None:
        with files.parsing(_DAMAGED):
            if content.startswith(b"MATLAB"):
                self._readers = matlab.variables(content)
            elif content.startswith(b"PK"):
                archive = files.open_archive(content)
                self._readers = {
                    name.removesuffix(".npy"): functools.partial(
                        _npy, functools.partial(archive.open, name)
                    )
                    for name in archive.namelist()
                }
            else:
                self._readers = {"array": functools.partial(_npy, lambda: io.BytesIO(content))}

    def get(self, name: str | None) -> Array | None:
        with files.parsing(_DAMAGED):
            return self._readers[name]() if name and self.has(name) else None

    def has(self, name: str) -> bool:
        return name in self._readers

    def sibling(self, chosen: str, name: str) -> str | None:
        """The full name of another variable, in the same structure as the chosen one."""
        full = "".join(chosen.rpartition(".")[:2]) + name
        return full if full != chosen and self.has(full) else None

    def choose(self, usual: str, reading: Reading) -> str:
        """The variable that the user names, else the usual one, else the only one."""
        names = list(self._readers)
        if (wanted := reading.take("variable")) is not None:
            if wanted not in names:
                raise SpecError(f"the file has no variable {wanted!r}; it holds {names[:20]}")
            return wanted
        found = (
            [usual] if usual in names else [n for n in names if n.endswith("." + usual)] or names
        )
        if len(found) != 1:
            raise SpecError(
                f"the file holds {names[:20]}; say which is the {usual} with "
                f"{option_name('variable')}"
            )
        return found[0]


def as_table(matrix: Array) -> Table:
    """A matrix's columns, for the user to name."""
    matrix = matrix.reshape(-1, 1) if matrix.ndim < 2 else matrix
    if matrix.ndim != 2 or not matrix.size or matrix.shape[1] > _MAX_COLUMNS:
        raise SpecError(f"an array of shape {matrix.shape} is not a table of a row an element")
    lines = list(range(1, len(matrix) + 1))
    return Table([Column("", list(map(repr, cells)), lines) for cells in matrix.T.tolist()], [])
