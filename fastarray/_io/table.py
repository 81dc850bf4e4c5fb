"""Tables of numbers as people save them. Nothing is skipped or guessed in silence."""

from __future__ import annotations

import contextlib
import fnmatch
import itertools
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from fastarray import _checks
from fastarray._io import files, workbook
from fastarray._io.cells import SAMPLE_ROWS, Row, Sheet, split_text, value_of
from fastarray._io.framing import frame
from fastarray._io.units import UNITS, Unit, unit_of
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

NAME_THEM = "name them with columns= (--columns)"
_LONGEST_HEADING = 500  # characters that are searched for words
_HUGE = 1e100  # as good as infinite, and small enough to square in any unit
_SETTING = re.compile(r"(?<![\w.])[\d.]++ ?(db|deg|°|[kmg]hz)(?!\w)", re.I)  # as in "Taylor 30 dB"
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


@dataclass
class Column:
    heading: str
    cells: list[str]
    lines: list[int]

    def __post_init__(self) -> None:
        spaced = re.sub(r"(?<=[a-z])(?=Deg|Rad|dB|DB)", " ", self.heading[:_LONGEST_HEADING])
        spaced = _SETTING.sub(" ", spaced)
        self._spelt = re.findall(r"(?i)(?:db)?[mμuk]?v/m|[^\W_]+|°", spaced)
        if len(self._spelt) > 2 and self._spelt[1].lower() == "in":  # "x in mm"
            del self._spelt[1]
        self.words = [word.lower() for word in self._spelt]

    def is_named(self, names: Collection[str]) -> bool:
        return any(word in names for word in self.words)

    @property
    def unit(self) -> Unit:
        """The heading's. Only its last word may have an SI prefix, as many words seem to."""
        found = [unit_of(word) for word in self._spelt if word.lower() in UNITS]
        if len(self._spelt) > 1:
            found.append(unit_of(self._spelt[-1]))
        units = [unit for unit in found if unit is not None]
        if units and units[-1].base and any(unit.name == "db" for unit in units):
            return units[-1]._replace(name="db")  # as in dB(V/m)
        return units[-1] if units else Unit()

    def blank(self) -> Array:
        """Which cells are empty."""
        return np.array([not cell for cell in self.cells], bool)

    def holds_numbers(self) -> bool:
        return any(value_of(cell) for cell in self.cells[:SAMPLE_ROWS])

    def counts(self) -> bool:
        """Whether it numbers three or more rows, from 0 or from 1."""
        start = int(self.cells[0] == "1")
        return len(self.cells) > 2 and all(c == str(k) for k, c in enumerate(self.cells, start))

    def _complaint(self, cell: str, line: int, real: bool) -> SpecError:
        where = f" under {self.heading!r}" if self.heading else ""
        if not any(self.cells):
            return SpecError(f"column {self.heading!r} of line {line - 1} has no values")
        if not cell:
            return SpecError(f"line {line}: the cell{where} is empty")
        if cell.startswith("="):
            return SpecError(
                f"line {line}: the formula {cell[:40]!r}{where} has no stored value; "
                "open the file in a spreadsheet and save it"
            )
        return SpecError(
            f"line {line}: {cell[:40]!r}{where} is not a finite{' real' * real} number"
        )

    def measures(self, finite: bool = True, real: bool = True) -> tuple[Array, list[Unit]]:
        """The numbers, with volts and watts free of prefixes, and each one's unit as spelt."""
        stated = self.unit
        with contextlib.suppress(ValueError):  # plain numbers, ten times as fast
            plain = np.array(list(map(float, self.cells)))
            if (np.abs(plain) < _HUGE).all() and "_" not in "".join(self.cells):
                return stated.to_base(plain), [stated] * plain.size
        values, units = [], []
        for cell, line in zip(self.cells, self.lines, strict=True):
            found = value_of(cell)
            if (
                found is None
                or (finite and not max(abs(found[0].real), abs(found[0].imag)) < _HUGE)
                or (real and found[0].imag)
            ):
                raise self._complaint(cell, line, real)
            units.append(found[1] if found[1].name else stated)
            values.append(units[-1].to_base(found[0] if found[0].imag else found[0].real))
        return np.array(values), units

    def read(self, finite: bool = True, real: bool = True) -> tuple[Array, list[str]]:
        """The numbers, and each one's unit: its own, else the heading's, else ""."""
        values, units = self.measures(finite, real)
        return values, [unit.name for unit in units]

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

    def degrees(self) -> Array:
        values, unit = self.in_one_unit(("deg", "rad"))
        return np.degrees(values) if unit == "rad" else values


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
        pairs = zip(map(str, names), self.columns, strict=True)
        return Table([Column(name, old.cells, old.lines) for name, old in pairs], self.preamble)

    def rows(self, keep: Iterable[bool]) -> Table:
        marks = list(keep)
        lines = list(itertools.compress(self.columns[0].lines, marks))
        columns = [
            Column(column.heading, list(itertools.compress(column.cells, marks)), lines)
            for column in self.columns
        ]
        return Table(columns, self.preamble)

    def column(self, heading: str) -> Column | None:
        """The one column that has this heading, with or without its unit."""
        words = Column(heading, [], []).words
        found = [c for c in self.columns if c.words == words] or [
            c for c in self.columns if c.words[: len(words)] == words
        ]
        return found[0] if words and len(found) == 1 else None

    def matches(self, heading: str, wanted: str) -> list[bool]:
        """Which rows hold a number, or a text in which * stands for anything."""
        if (column := self.column(heading)) is None:
            raise SpecError(f"select= (--select) must name one column: {self.describe()}")
        number, pattern = value_of(wanted), wanted.lower().replace("[", "[[]")
        chosen = {
            cell
            for cell in set(column.cells)
            if fnmatch.fnmatchcase(cell.lower(), pattern) or (number and value_of(cell) == number)
        }
        if not chosen:
            held = [cell[:40] for cell in list(dict.fromkeys(column.cells))[:12]]
            raise SpecError(f"no row has {wanted!r} under {column.heading!r}; it holds {held}")
        return [cell in chosen for cell in column.cells]

    def find(self, names: Collection[str], unless: Collection[str] = ()) -> Column | None:
        found = [c for c in self.columns if c.is_named(names) and not c.is_named(unless)]
        if len(found) > 1:
            raise SpecError(
                f"columns {found[0].heading!r} and {found[1].heading!r} could both be meant; "
                "name each column with columns= (--columns), and '-' for those to skip"
            )
        return found[0] if found else None

    def stated(self, key: str, mark: str = r"\s*+[:=]|\ *+[\t;,]") -> str:
        """What follows a key such as ``unit:`` in the comments or the title."""
        pattern = re.compile(rf"\b{key}(?:{mark})[\s;,]*+([^;\t\"]*)", re.IGNORECASE)
        found = (pattern.search(line[:_LONGEST_HEADING]) for line in self.preamble)
        return next((match[1].strip(" ,") for match in found if match), "")

    def describe(self) -> str:
        if self.has_header:
            return "its columns are " + ", ".join(repr(c.heading[:60]) for c in self.columns[:12])
        return f"its {len(self.columns)} columns have no header"


def _check_marks(data: list[Row], decimal: str | None) -> None:
    """A file has one decimal mark. A second can only be a thousands separator."""
    marks = {decimal} if decimal else set()
    unseen = [mark for mark in ",." if mark not in marks]
    for line, cells in data:
        for mark in [mark for mark in unseen if mark in "".join(cells)]:
            if cell := next(
                (cell for cell in cells if mark in cell and cell[0] != "'" and value_of(cell)), None
            ):
                marks.add(mark)
                unseen.remove(mark)
                if len(marks) > 1:
                    raise SpecError(
                        f"line {line}: {cell!r} mixes decimal marks; use no thousands separators"
                    )


def _check_thousands(table: Table) -> None:
    """Where no semicolons show that commas are decimal marks, 1,250 could be either."""
    marked = (cell for column in table.columns for cell in column.cells if "," in cell)
    numbers = list(itertools.islice(filter(value_of, marked), SAMPLE_ROWS))
    if numbers and all(map(_THOUSANDS.fullmatch, numbers)):
        warn(
            f"the comma in {numbers[0]!r} is taken as a decimal mark, which decimal=',' "
            "(--decimal ,) confirms; use no thousands separators"
        )


def _table(sheet: Sheet) -> tuple[Table, list[Row]]:
    title, headings, data = frame(sheet)
    lines = [row.line for row in data]
    cells = zip(*(row.cells for row in data), strict=True)
    columns = [Column(name, list(held), lines) for name, held in zip(headings, cells, strict=True)]
    between = sheet.delimiter or " "
    preamble = [*sheet.comments.values(), *(between.join(row.cells) for row in title)]
    # Spreadsheets leave empty columns beside a table.
    return Table([c for c in columns if c.heading or any(c.cells)], preamble), data


def parse_table(text: str, decimal: str | None = None) -> Table:
    if decimal is not None:
        _checks.choice("decimal", decimal, (".", ","))
    sheet = split_text(text, decimal)
    table, data = _table(sheet)
    _check_marks(data, decimal)
    if decimal is None and sheet.delimiter != ";" and "," in text:
        _check_thousands(table)
    return table


def read_table(content: bytes, decimal: str | None = None, sheet: str | None = None) -> Table:
    """The table in a text file or an Excel workbook."""
    if workbook.recognises(content):
        return _table(workbook.read(content, sheet))[0]
    if sheet is not None:
        warn("sheet= (--sheet) is not used, as the file is not a workbook")
    return parse_table(files.decode(content), decimal)
