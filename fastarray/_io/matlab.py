"""The variables of a MATLAB file, versions 5 to 7.

SciPy's reader trusts the sizes that a file states and recurses in C, so a small file can fill
the memory or end the process. This one unpacks only the variable that is asked for.
The layout is that of MathWorks' "MAT-File Format": tagged elements, padded to eight bytes.
"""

from __future__ import annotations

import functools
import math
import struct
import zlib
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from fastarray._io import files
from fastarray._types import Array
from fastarray.errors import SpecError

MAX_VARIABLES = 10_000
MAX_NESTING = 16  # structures within structures
_HEADER_BYTES = 128
_PREFIX_BYTES = 1024  # enough for a variable's class, shape and name
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8"}
_TYPES |= {12: "i8", 13: "u8", 16: "u1", 17: "u2", 18: "u4"}  # the last three are text
_CELL, _STRUCTURE, _TEXT, _SPARSE, _NUMERIC = 1, 2, 4, 5, range(6, 16)
_COMPLEX_FLAG = 0x800
Elements = Iterator[tuple[int, memoryview]]


class _Matrix(NamedTuple):
    kind: int
    is_complex: bool
    shape: tuple[int, ...]
    name: str
    parts: Elements


class _File:
    def __init__(self, content: bytes) -> None:
        self.order = "<" if content[_HEADER_BYTES - 2 : _HEADER_BYTES] == b"IM" else ">"
        self.unpacked = 0
        self.variables: dict[str, Callable[[], Array]] = {}
        for count, (kind, data) in enumerate(self.elements(memoryview(content)[_HEADER_BYTES:])):
            files.check_count(count, "variables", MAX_VARIABLES)
            whole = functools.partial(self.unpack, kind, data)
            head = self.unpack(kind, data, _PREFIX_BYTES)
            if head.name:
                self.add(head.name, head, whole, 0)

    def elements(self, data: memoryview, whole: bool = True) -> Elements:
        start = 0
        while start < len(data):
            kind, size = struct.unpack_from(self.order + "II", data, start)
            if kind >> 16:  # up to four bytes share a word with their tag
                yield kind & 0xFFFF, data[start + 4 : start + 4 + min(kind >> 16, 4)]
                start += 8
                continue
            if whole and start + 8 + size > len(data):
                raise ValueError("a variable ends early")
            yield kind, data[start + 8 : start + 8 + size]
            start += 8 + size + (-size % 8 if kind != _COMPRESSED else 0)

    def unpack(self, kind: int, data: memoryview, prefix: int = 0) -> _Matrix:
        if kind == _COMPRESSED:
            if not prefix:
                tag = zlib.decompressobj().decompress(data, 8)
                size = 8 + struct.unpack(self.order + "II", tag)[1]
                self.unpacked += size
                if self.unpacked > files.MAX_BYTES:
                    raise files.too_large()
            stream = zlib.decompressobj()
            plain = stream.decompress(data, prefix or size + 8)
            if not (prefix or stream.eof):  # the checksum is tested only at the end
                raise ValueError("a variable is not of its stated size")
            kind, data = next(self.elements(memoryview(plain), whole=not prefix))
        if kind != _MATRIX:
            raise ValueError("an element is not a variable")
        return self.matrix(data)

    def numbers(self, parts: Elements) -> Array:
        kind, data = next(parts)
        return np.frombuffer(data, self.order + _TYPES[kind])

    def matrix(self, data: memoryview) -> _Matrix:
        parts = self.elements(data)
        if not data:
            return _Matrix(0, False, (0,), "", parts)
        flags, shape = int(self.numbers(parts)[0]), self.numbers(parts)
        if flags & 0xFF > _NUMERIC[-1] + 1:  # a table or a string has a name here, and no shape
            return _Matrix(0, False, (0,), shape.tobytes()[:64].decode("latin-1"), parts)
        name = bytes(next(parts)[1][:64]).decode("latin-1")
        if shape.size > 32 or shape.min() < 0:
            raise ValueError("a variable has no valid shape")
        return _Matrix(
            flags & 0xFF, bool(flags & _COMPLEX_FLAG), tuple(shape.tolist()), name, parts
        )

    def add(self, name: str, head: _Matrix, whole: Callable[[], _Matrix], depth: int) -> None:
        """A structure's fields become variables, named as ``array.weights``."""
        files.check_count(len(self.variables), "variables", MAX_VARIABLES)
        files.check_count(depth, "levels of nesting", MAX_NESTING)
        if head.kind != _STRUCTURE or math.prod(head.shape) != 1:
            self.variables[name] = functools.partial(self.load, name, head, whole)
            return
        parts = whole().parts
        length, names = int(self.numbers(parts)[0]), next(parts)[1]
        files.check_count(len(names) / max(length, 1), "variables", MAX_VARIABLES)
        self.unpacked += _PREFIX_BYTES * (1 + len(names) // max(length, 1))  # what each costs us
        if self.unpacked > files.MAX_BYTES:
            raise files.too_large()
        for start in range(0, len(names), max(length, 1)):
            field = bytes(names[start : start + min(length, 64)]).split(b"\0")[0].decode("latin-1")
            member = functools.partial(self.matrix, next(parts)[1])
            self.add(f"{name}.{field}", member(), member, depth + 1)

    def load(self, name: str, head: _Matrix, whole: Callable[[], _Matrix]) -> Array:
        if head.kind not in (_TEXT, _SPARSE, *_NUMERIC):
            kind = "a cell array" if head.kind == _CELL else "a table, a structure or an object"
            raise SpecError(f"variable {name!r} is {kind}; save its numbers as a plain matrix")
        files.check_count(math.prod(head.shape))
        parts = whole().parts
        if head.kind == _TEXT:
            return self.text(parts, head.shape)
        if head.kind == _SPARSE:
            rows, starts = self.numbers(parts), self.numbers(parts)
        values = self.numbers(parts)
        files.check_count(values.size)
        if head.is_complex:
            values = values.astype(complex)
            values.imag = self.numbers(parts)
        if head.kind != _SPARSE:
            return values.reshape(head.shape, order="F")
        dense = np.zeros(head.shape, complex if head.is_complex else float)
        counts: Array = np.diff(starts[: head.shape[1] + 1].astype(np.int64))
        if counts.min(initial=0) < 0 or counts.sum() > values.size or rows.min(initial=0) < 0:
            raise ValueError("a sparse matrix has indices that are not valid")
        columns = np.repeat(np.arange(head.shape[1]), counts)
        dense[rows[: columns.size], columns] = values[: columns.size]
        return dense

    def text(self, parts: Elements, shape: tuple[int, ...]) -> Array:
        """Each row of a character matrix, as one string."""
        kind, data = next(parts)
        size = np.dtype(_TYPES[kind]).itemsize
        encoding = "utf-8" if size == 1 else f"utf-{8 * size}-{'le' if self.order == '<' else 'be'}"
        letters = bytes(data[: 4 * math.prod(shape)]).decode(encoding)
        return np.array(
            [letters[row :: shape[0]].rstrip() for row in range(shape[0] * bool(letters))]
        )


def variables(content: bytes) -> dict[str, Callable[[], Array]]:
    """Each variable's name, and a function that reads it."""
    return _File(content).variables
