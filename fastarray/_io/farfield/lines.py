"""A cursor over a text file's lines, which reads headings one by one and numbers in blocks."""

from __future__ import annotations

import re

from fastarray._io import files
from fastarray._io.farfield.scan import as_codes, scan
from fastarray._types import Array
from fastarray.errors import SpecError

_MAX_STEPS = 400_000  # headings, comments and blocks, each of which costs a trip through Python
_PADDING = ' \t,;"'  # what a spreadsheet leaves around a short row
_LINE = re.compile(r'[\s,;"]*+([^\r\n]*)')
NUMERIC = re.compile(r"[+-]?[.,]?\d")


def numbers(line: str, count: int) -> list[float] | None:
    """The line as exactly this many numbers, or None."""
    if not NUMERIC.match(line.lstrip(_PADDING)):  # spares a table the kernel's compiling
        return None
    rows, _ = scan(as_codes(line), 0, 1, count)
    return list(rows[0].tolist()) if len(rows) else None


class Lines:
    """Blank lines are passed over, and so are comments between blocks."""

    def __init__(self, text: str, comments: tuple[str, ...] = ()) -> None:
        self._text, self._codes, self._comments = text, as_codes(text), comments
        self._at = self._last = self._end = self._steps = 0

    def peek(self) -> str:
        """The next line, or "" at the end."""
        while match := _LINE.match(self._text, min(self._at, len(self._text))):
            self._at, self._end = match.span(1)
            if not match[1].startswith(self._comments):
                return match[1].rstrip(_PADDING)
            self._advance(self._end)
        return ""

    def take(self, what: str) -> str:
        if not (line := self.peek()):
            raise SpecError(f"the file is cut short: it ends before {what}")
        self._last = self._at
        self._advance(self._end)
        return line

    def numbers(self, count: int, what: str) -> list[float]:
        return list(self.rows(1, count, what)[0].tolist())

    def count(self, value: float, what: str) -> int:
        """A count from the line just taken, checked before anything of its size is made."""
        if not (value >= 1 and float(value).is_integer()):
            raise self.fault(f"{what} must be a whole number, 1 or more", back=True)
        if value > len(self._text):
            raise self.fault(f"the file is cut short, or {what} is wrong", back=True)
        return int(value)

    def rows(self, count: int | None, width: int, what: str) -> Array:
        """With no count, all that are left."""
        self.peek()
        self._last = self._at
        rows, end = scan(
            self._codes, self._at, min(count or files.MAX_LINES, files.MAX_LINES), width
        )
        self._advance(end)
        if len(rows) != count and self.peek():
            wanted = f"{width} numbers" if width > 1 else "a number"
            raise self.fault(f"the file is cut short or damaged: {what} needs {wanted} here")
        if len(rows) < (count or 1):
            raise SpecError(f"the file is cut short: {what} has {len(rows)} of {count or 1} rows")
        return rows

    def end(self) -> None:
        if self.peek():
            raise self.fault("the file goes on past the rows that its header counts")

    def fault(self, complaint: str, back: bool = False) -> SpecError:
        """An error that quotes the next line, or the one just taken."""
        at = self._last if back else self._at
        number = 1 + max(self._text.count(ending, 0, at) for ending in "\r\n")
        line = re.split(r"[\r\n]", self._text[at : at + 60])[0]
        return SpecError(f"line {number}: {complaint}; got {line.strip()!r}")

    def _advance(self, to: int) -> None:
        self._at = to
        self._steps += 1
        files.check_count(self._steps, "headings and blocks", _MAX_STEPS)
