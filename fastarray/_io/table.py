"""Tables of numbers as people save them. Nothing is skipped or guessed in silence."""

from __future__ import annotations

import cmath
import csv
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from fastarray import _checks
from fastarray._io.units import NUMBER, UNITS, quantity
from fastarray._types import Array
from fastarray.errors import SpecError

_COMMENT = re.compile(r"""["']?(#|!|%|//)+\s*""")
_SPACED_COMPLEX = re.compile(
    r"(?<=[\d.])\s+([+-])\s+(?=[\d.,]+(?:e[+-]?\d+)?[ij]\b)", re.IGNORECASE
)
_COMPLEX = re.compile(rf"(?:{NUMBER}(?=[+-]))?{NUMBER}[ij]")
_HEADING = re.compile(r"""\"[^"]*"|[^\s\[(]+(?:\s*\([^)]*\)|\s*\[[^\]]*\])*""")
Row = tuple[int, list[str]]  # a line number, and the line's cells


def _value(cell: str) -> tuple[complex, str] | None:
    """The number in a cell and its unit, with either decimal mark."""
    text = cell.lower().replace(",", ".").removeprefix("'")
    found = quantity(text)
    if found is not None:
        return found
    text = text.strip("()").replace(" ", "").replace("+-", "-").replace("*", "")
    if text in ("-inf", "-infinity"):
        return complex("-inf"), ""
    return (complex(text[:-1].replace("d", "e") + "j"), "") if _COMPLEX.fullmatch(text) else None


@dataclass
class Column:
    heading: str
    cells: list[str]
    lines: list[int]

    def __post_init__(self) -> None:
        spaced = re.sub(r"(?<=[a-z])(?=Deg|Rad|dB|DB)", " ", self.heading)
        self.words = re.findall(r"v/m|[^\W_]+|°", spaced.lower())
        if len(self.words) > 2 and self.words[1] == "in":  # "x in mm"
            del self.words[1]

    def is_named(self, names: Collection[str]) -> bool:
        return any(word in names for word in self.words)

    def read(self, finite: bool = True, real: bool = True) -> tuple[Array, list[str]]:
        """The numbers, and each one's unit: its own, else the heading's, else ""."""
        unit = next((UNITS[word] for word in reversed(self.words) if word in UNITS), "")
        values, units = [], []
        for cell, line in zip(self.cells, self.lines, strict=True):
            found = _value(cell)
            if (
                found is None
                or (finite and not cmath.isfinite(found[0]))
                or (real and found[0].imag)
            ):
                where = f" under {self.heading!r}" if self.heading else ""
                raise SpecError(
                    f"line {line}: {cell[:40]!r}{where} is not a finite{' real' * real} number"
                )
            values.append(found[0].real if real else found[0])
            units.append(found[1] or unit)
        return np.array(values), units

    def in_one_unit(
        self, known: Collection[str], finite: bool = True, real: bool = True
    ) -> tuple[Array, str]:
        values, units = self.read(finite, real)
        if len(set(units)) > 1 or units[0] not in ("", *known):
            found = ", ".join(sorted({unit or "none" for unit in units}))
            raise SpecError(
                f"column {self.heading!r} must be in one of {', '.join(known)}; it is in {found}"
            )
        return values, units[0]


@dataclass
class Table:
    columns: list[Column]
    preamble: list[str]  # comments and title rows

    @property
    def has_header(self) -> bool:
        return any(column.heading for column in self.columns)

    def named(self, headings: str | Sequence[str] | None) -> Table:
        """The table under the user's headings, if any."""
        if headings is None:
            return self
        names = headings.split(",") if isinstance(headings, str) else headings
        names = _checks.items(
            "columns", names, f"{len(self.columns)} names, as the file has", [len(self.columns)]
        )
        pairs = zip(names, self.columns, strict=True)
        return Table(
            [Column(str(name), old.cells, old.lines) for name, old in pairs], self.preamble
        )

    def find(self, names: Collection[str], unless: Collection[str] = ()) -> Column | None:
        found = [c for c in self.columns if c.is_named(names) and not c.is_named(unless)]
        if len(found) > 1:
            raise SpecError(
                f"columns {found[0].heading!r} and {found[1].heading!r} could both be meant; "
                "name each column with columns= (--columns), and '-' for those to skip"
            )
        return found[0] if found else None

    def describe(self) -> str:
        if self.has_header:
            return "its columns are " + ", ".join(repr(c.heading) for c in self.columns[:12])
        return f"its {len(self.columns)} columns have no header"


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """What parts the cells, judged by the last lines; None is white space."""
    tail = lines[-max(1, min(50, len(lines) // 2)) :]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in tail) > len(tail):
            return mark
    if not any("," in line for line in tail):
        return None
    if any('"' in line for line in tail):
        return ","
    if decimal is not None:
        return None if decimal == "," else ","
    # A comma is a decimal mark only if every cell then makes sense, and the header agrees.
    split = [line.split() for line in tail]
    decimals = all(
        _value(cell) and re.search(r",(?!\d)|\.", cell) is None for row in split for cell in row
    )
    headings = [line for line in lines if re.search(r"[^\W\deEijIJ]", line)]
    lone_heading = (
        bool(headings) and "," not in headings[-1] and len(_HEADING.findall(headings[-1])) == 1
    )
    return None if decimals and (len(split[-1]) > 1 or lone_heading) else ","


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        line = _SPACED_COMPLEX.sub(r"\1", line)
        words = _HEADING.findall(line) if re.search(r"[A-Za-z]\s*[\[(]|\"", line) else line.split()
        return [word.strip('"') for word in words]
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error as error:
        raise SpecError(f"a line cannot be split into cells: {error}") from None
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return 2 * sum(_value(cell) is not None for cell in filled) >= len(filled)


def _split_off_title(rows: list[Row]) -> tuple[list[Row], list[Row]]:
    """The rows above the data, and the data."""
    widths = [len(cells) for _, cells in rows[-51:] if _is_data(cells)]
    if not widths:
        raise SpecError("no rows of numbers were found")
    width = max(reversed(widths), key=widths.count)
    start = next(i for i, (_, cells) in enumerate(rows) if len(cells) == width and _is_data(cells))
    # "Elements;8" is a title if a header follows it.
    for i, (_, cells) in enumerate(rows[start : start + 20], start):
        if len(cells) == width and not any(map(_value, cells)) and i + 1 < len(rows):
            if not any(all(map(_value, above)) for _, above in rows[start:i]):
                start = i + 1
            break
    # A short row of numbers above the data is part of it, unless it is HFSS's count.
    while start and _value(rows[start - 1][1][0]) and _is_data(rows[start - 1][1]):
        if width == 5 and len(rows[start - 1][1]) == 1:
            break
        start -= 1
    for line, cells in rows[start:]:
        if len(cells) != width:
            raise SpecError(
                f"line {line} has {len(cells)} cells where the table has {width}; if the file "
                "is whole and its commas are decimal marks, give decimal=',' (--decimal ,)"
            )
    return rows[:start], rows[start:]


def _check_marks(data: list[Row], decimal: str | None) -> None:
    """A file has one decimal mark. A second can only be a thousands separator."""
    marks = {decimal} if decimal else set()
    for line, cells in data:
        for cell in cells:
            if ("," in cell or ("." in cell and "." not in marks)) and _value(cell):
                marks.add("," if "," in cell else ".")
                if len(marks) > 1:
                    raise SpecError(
                        f"line {line}: {cell!r} mixes decimal marks; use no thousands separators"
                    )


def parse_table(text: str, decimal: str | None = None) -> Table:
    if decimal is not None:
        _checks.choice("decimal", decimal, (".", ","))
    comments: dict[int, str] = {}
    lines: dict[int, str] = {}
    for number, line in enumerate(re.split(r"\r+\n|\r|\n", text), 1):
        mark = _COMMENT.match(line.lstrip())
        if mark and not re.match(
            r"#(N/A|[A-Z/0]+[!?])", line
        ):  # a spreadsheet's error is no comment
            comments[number] = line.strip()[mark.end() :]
        elif line.strip(' \t,;|-="_'):
            lines[number] = re.split(r"\s[#!]\s", line)[0].strip(" ")
    if not lines:
        raise SpecError("no rows of numbers were found")
    delimiter = _delimiter(list(lines.values()), decimal)
    rows = [(number, _cells(line, delimiter)) for number, line in lines.items()]
    above, data = _split_off_title([row for row in rows if row[1]])
    _check_marks(data, decimal)
    width, headings = len(data[0][1]), None
    if above and len(above[-1][1]) == width:
        headings = above.pop()[1]
        if any(
            re.match(r"(?i)[+-]?[.,]?\d|#\w|(nan|n/?a|null|inf)$", heading) for heading in headings
        ):
            raise SpecError(
                f"the row above line {data[0][0]}, {headings}, is neither numbers nor a header"
            )
        units_row = all(heading.strip("[]()").lower() in ("", "-", *UNITS) for heading in headings)
        if units_row and above and len(above[-1][1]) == width:
            headings = [" ".join(pair) for pair in zip(above.pop()[1], headings, strict=True)]
    elif above and delimiter is not None and len(above[-1][1]) > width:
        raise SpecError(f"column {above[-1][1][width]!r} of line {above[-1][0]} has no values")
    elif earlier := [comment for number, comment in comments.items() if number < data[0][0]]:
        for between in (delimiter, None, ","):
            if len(_cells(earlier[-1], between)) == width:
                headings = _cells(earlier[-1], between)
    numbers = [number for number, _ in data]
    columns = [
        Column((headings or [""] * width)[k], [cells[k] for _, cells in data], numbers)
        for k in range(width)
    ]
    preamble = [*comments.values(), *(lines[number] for number, _ in above)]
    # Spreadsheets leave empty columns to the left of a table.
    return Table([column for column in columns if column.heading or any(column.cells)], preamble)
