"""A cursor over a text file's lines, which hands blocks of numbers to NumPy's fast reader."""

from __future__ import annotations

import re
from itertools import islice

import numpy as np

from fastarray._types import Array
from fastarray.errors import SpecError

MAX_STEPS = 400_000  # headings and blocks, each of which costs a trip through Python
_LARGEST = 1e100  # its square is still finite
_SPACES = dict.fromkeys(map(ord, ';|"'), " ") | dict.fromkeys(map(ord, "dD"), "e")
_POINTS = _SPACES | {ord(","): "."}
_COMMAS = _SPACES | {ord(","): " "}
_PADDING = ' \t,;"'  # what a spreadsheet leaves around a short row
NUMERIC = re.compile(r"[\s\"]*[+-]?[.,]?\d")


def _parse(lines: list[str], width: int) -> Array | None:
    """The lines as rows of finite numbers, with any usual separator and decimal mark."""
    for marks in (None, _POINTS, _COMMAS):
        plain = lines if marks is None else "\n".join(lines).translate(marks).split("\n")
        if len(plain[0].split()) != width:
            continue
        try:
            rows = np.loadtxt(plain, comments=None, ndmin=2)
        except ValueError:
            continue
        if len(rows) == len(lines) and rows.min() > -_LARGEST and rows.max() < _LARGEST:
            return rows
    return None


def numbers(text: str, count: int) -> list[float] | None:
    """The text as exactly this many numbers, or None."""
    row = _parse([text], count)
    return None if row is None else list(row[0].tolist())


class Lines:
    """Blank lines are passed over, and so are comments between blocks."""

    def __init__(self, text: str, comments: tuple[str, ...] = ()) -> None:
        self._all = text.splitlines()
        self._filled = [line for line in self._all if line.strip(_PADDING)]
        self._comments, self._at, self._steps = comments, 0, 0

    def peek(self) -> str:
        """The next line, or "" at the end."""
        while self._at < len(self._filled):
            line = self._filled[self._at].strip(_PADDING)
            if not line.startswith(self._comments):
                return line or " "
            self._at += 1
        return ""

    def take(self, what: str) -> str:
        if not (line := self.peek()):
            raise SpecError(f"the file is cut short: it ends before {what}")
        self._advance(1)
        return line

    def numbers(self, count: int, what: str) -> list[float]:
        return list(self.rows(1, count, what)[0].tolist())

    def count(self, value: float, what: str) -> int:
        """A count from the line just taken, checked before anything of its size is made."""
        if not (value >= 1 and float(value).is_integer()):
            raise self.fault(f"{what} must be a whole number, 1 or more", back=1)
        if value > len(self._filled):
            raise self.fault(f"the file is cut short, or {what} is wrong", back=1)
        return int(value)

    def rows(self, count: int, width: int, what: str) -> Array:
        self.peek()
        block = self._filled[self._at : self._at + count]
        rows = _parse(block, width) if block else np.zeros((0, width))
        if rows is None:
            self._at += _first_bad(block, width)
            raise self.fault(f"the file is cut short or damaged: {what} needs {width} numbers here")
        if len(rows) < count:
            raise SpecError(f"the file is cut short: {what} has {len(rows)} of {count} rows")
        self._advance(count)
        return rows

    def rest(self, width: int, what: str) -> Array:
        return self.rows(max(len(self._filled) - self._at, 1), width, what)

    def end(self) -> None:
        if self.peek():
            raise self.fault("the file goes on past the rows that its header counts")

    def fault(self, complaint: str, back: int = 0) -> SpecError:
        """An error that quotes the next line, or one before it."""
        filled = (i for i, line in enumerate(self._all) if line.strip(_PADDING))
        index = next(islice(filled, min(self._at - back, len(self._filled) - 1), None))
        return SpecError(f"line {index + 1}: {complaint}; got {self._all[index].strip()[:60]!r}")

    def _advance(self, count: int) -> None:
        self._at += count
        self._steps += 1
        if self._steps > MAX_STEPS:
            raise SpecError(
                f"the file has more than the limit of {MAX_STEPS:,} headings and blocks"
            )


def _first_bad(block: list[str], width: int) -> int:
    """By bisection. The first line goes with each trial, as it sets the separator."""
    good, bad = 0, len(block)
    while bad - good > 1:
        middle = (good + bad) // 2
        if _parse(block[:1] + block[good:middle], width) is None:
            bad = middle
        else:
            good = middle
    return good
