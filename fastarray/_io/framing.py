"""Telling a table's data from its title, header and totals. No row of numbers goes unsaid."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from typing import NamedTuple

from fastarray._io import files
from fastarray._io.cells import MAX_COLUMNS, SAMPLE_ROWS, Row, Sheet, split_line, value_of
from fastarray._io.units import unit_of
from fastarray._warn import warn
from fastarray.errors import SpecError

_LONGEST_TITLE = 20  # rows such as "Elements;8" that may come before a header
_SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|"
    r"mittelwert|moyenne|median|min|minimum|max|maximum|rms|std|stdev|count|norm|efficiency|"
    r"directivity|sll|[σ∑])([ :(]\D{0,40})?",
    re.IGNORECASE,
)
_DAMAGED_NUMBER = re.compile(r'[(+-]?[.,]?\d|[#=]\w|(nan|n/?a|null|inf|"")$', re.IGNORECASE)
_SUM_TOLERANCE = 1e-3  # a total of rounded values


class Frame(NamedTuple):
    title: list[Row]
    headings: list[str]
    data: list[Row]  # each as long as the headings


def _numbers(row: Row) -> frozenset[int]:
    return frozenset(k for k, cell in enumerate(row.cells) if cell and value_of(cell))


def _filled(row: Row) -> int:
    """The count of cells up to the last that is not empty."""
    return next((k for k in range(len(row.cells), 0, -1) if row.cells[k - 1]), 0)


def _label(row: Row) -> str:
    return next(filter(None, row.cells))


def _leave_out(rows: list[Row], why: str) -> None:
    if rows:
        shown = ", ".join(f"line {row.line} ({_label(row)[:40]!r})" for row in rows[:5])
        warn(f"{shown}{' and more' * (len(rows) > 5)}: left out, as {why}")


class _Layout:
    """What a row of data looks like, judged by the last rows."""

    def __init__(self, sheet: Sheet) -> None:
        self.spaced = sheet.delimiter is None
        tail = [row for row in sheet.rows[-SAMPLE_ROWS:] if not _SUMMARY.fullmatch(_label(row))]
        shapes = [(_numbers(row), len(row.cells)) for row in tail or sheet.rows[-SAMPLE_ROWS:]]
        shapes = [shape for shape in reversed(shapes) if shape[0]]
        if not shapes:
            raise SpecError("no rows of numbers were found")
        # A title's rows may outnumber a short table's, so the run at the end counts double.
        # Of two layouts with equal votes, the one with less text is the data's.
        run = next((k for k, shape in enumerate(shapes) if shape[0] != shapes[0][0]), len(shapes))
        votes = Counter(numeric for numeric, _ in shapes + shapes[:run] * (run > 1))
        self.numeric, _ = max(shapes, key=lambda s: (votes[s[0]], len(s[0]) / s[1], len(s[0])))
        lengths = Counter(length for numeric, length in shapes if numeric == self.numeric)
        self.width = lengths.most_common(1)[0][0]
        self.needed = max(self.numeric) + 1

    def is_data(self, row: Row) -> bool:
        if len(row.cells) < self.needed or (self.spaced and not self._fits(row)):
            return False
        return all(value_of(row.cells[k]) for k in self.numeric)

    def _fits(self, row: Row) -> bool:
        return len(row.cells) == self.width or _numbers(row) == self.numeric

    def is_header(self, row: Row) -> bool:
        named = sum(k < len(row.cells) and bool(row.cells[k]) for k in self.numeric)
        if self.spaced:
            fits = self.needed <= len(row.cells) <= self.width + (self.needed > 1)
        else:
            fits = named == len(self.numeric) or (
                not row.cells[0] and named == len(self.numeric) - 1 > 0
            )
        return fits and not _numbers(row)


def _first_row(rows: list[Row], layout: _Layout) -> int:
    start = next(i for i, row in enumerate(rows) if layout.is_data(row))
    # "Elements;8" is a title if a header follows it, and none came before.
    for i, row in enumerate(rows[start : min(start + _LONGEST_TITLE, len(rows) - 1)], start):
        if layout.is_header(row):
            earlier = [above.cells for above in rows[:start] if layout.is_header(above)]
            apart = row.line > rows[i - 1].line + 1 and row.cells not in earlier
            labelled = not any(value_of(_label(above)) for above in rows[start:i])
            if labelled and (apart or not earlier):
                start = i + 1
            break
    # Rows with gaps may lie between the header and the first whole row.
    top = start
    while top and not layout.is_header(row := rows[top - 1]) and not _is_count(row, layout):
        if not (_numbers(row) or (not layout.spaced and len(row.cells) == layout.width > 1)):
            break
        top -= 1
    if top and layout.is_header(rows[top - 1]) and not _is_title(rows[top:start], layout):
        return top
    while start > top and value_of(_label(rows[start - 1])):
        start -= 1
    return start


def _is_title(rows: list[Row], layout: _Layout) -> bool:
    """Whether rows are sentences, or lone cells where the table has numbers."""
    if layout.spaced:
        return any(not value_of(_label(row)) and len(row.cells) != layout.width for row in rows)
    return any(0 in layout.numeric and _filled(row) == 1 and not _numbers(row) for row in rows)


def _is_count(row: Row, layout: _Layout) -> bool:
    """An HFSS custom array gives its count of elements above five columns."""
    return len(layout.numeric) == 5 and _filled(row) == 1 and row.cells[0].isdecimal()


def _adds_up(data: list[Row]) -> bool:
    """Whether the last row holds the sum of a column."""
    for k in _numbers(data[-1]):
        values = [value_of(row.cells[k]) if k < len(row.cells) else None for row in data]
        *parts, total = (value[0].real if value else math.nan for value in values)
        if total and math.isclose(sum(parts), total, rel_tol=_SUM_TOLERANCE):
            return True
    return False


def _unlabelled_totals(data: list[Row]) -> list[Row]:
    """Last rows that break the first column's pattern, under a label that we do not know."""
    first = next(k for k, cell in enumerate(data[0].cells) if cell)
    labels = [row.cells[first] if first < len(row.cells) else "" for row in data]
    numbered = next((k for k, label in enumerate(labels) if not label.isdecimal()), len(labels))
    counted = (
        numbered > 1 and labels[:2] in (["0", "1"], ["1", "2"]) and _filled(data[0]) > first + 1
    )
    rest = labels[numbered : numbered + _LONGEST_TITLE]
    if counted and len(labels) == numbered + len(rest) and all(r[:1].isalpha() for r in rest):
        return [] if any(map(_DAMAGED_NUMBER.match, rest)) else data[numbered:]
    if len(data) > 2 and not labels[-1] and all(labels[:-1]):
        if _adds_up(data):
            return data[-1:]
        warn(f"line {data[-1].line} has nothing in its first column, but is kept as a row")
    return []


def _without_totals(data: list[Row]) -> list[Row]:
    labelled = [row for row in data if _SUMMARY.fullmatch(_label(row)) and _numbers(row)]
    uses = Counter(_label(row) for row in labelled)  # a label on many rows names a beam
    totals = [r for r in labelled if uses[_label(r)] == 1 or _label(r)[:3].lower() == "sub"]
    if len(totals) == len(data):
        return data
    lines = {row.line for row in totals}
    kept = [row for row in data if row.line not in lines]
    unknown = _unlabelled_totals(kept)
    _leave_out(totals + unknown, "a summary of the other rows")
    return kept[: len(kept) - len(unknown)]


def _without_footer(data: list[Row], layout: _Layout) -> list[Row]:
    end = len(data)
    while end > 1 and not layout.is_data(row := data[end - 1]):
        words = " ".join(row.cells).split()
        sentence = len(words) > 1 and words[0].rstrip(":").isalpha()
        if not sentence or (len(row.cells) == layout.width if layout.spaced else _filled(row) > 1):
            break
        end -= 1
    _leave_out(data[end:], "a remark under the table")
    return data[:end]


def _is_units(row: Row) -> bool:
    spellings = (cell.strip("[]() ") for cell in row.cells)
    return all(spelling in ("", "-") or unit_of(spelling) for spelling in spellings)


def _commented_header(first: Row, sheet: Sheet) -> list[str]:
    """The last comment above the data, if it has a word for each column."""
    earlier = [comment for line, comment in sheet.comments.items() if line < first.line]
    for between in (",", None, sheet.delimiter) if earlier else ():
        cells = split_line(earlier[-1], between)
        if _filled(first) <= _filled(Row(0, cells)) <= len(first.cells):
            if earlier[-1] in list(sheet.comments.values())[len(earlier) :]:
                raise SpecError(f"the header {earlier[-1][:60]!r} repeats; keep one table a file")
            return cells
    return []


def _headings(above: list[Row], first: Row, sheet: Sheet, layout: _Layout) -> list[str]:
    """The header, which is taken off the rows above the data; else a comment that fits."""
    commented = _commented_header(first, sheet)
    if not above or _is_count(last := above[-1], layout):
        return commented
    stacked = len(above) > 1 and layout.is_header(above[-2])
    if _is_units(last) and (stacked or (commented and len(last.cells) == len(commented))):
        units = above.pop().cells
        names = above.pop().cells if stacked else commented
        if layout.spaced and len(units) != len(names):
            raise SpecError(f"line {last.line} needs a unit for each column; write - for none")
        pairs = itertools.zip_longest(names, units[: len(names)], fillvalue="")
        return [f"{name} {unit}".strip() for name, unit in pairs]
    as_wide = (len(last.cells) if layout.spaced else _filled(last)) == layout.width
    if not (as_wide or layout.is_header(last)):
        if not commented and _numbers(last) and _filled(last) <= layout.width + 1:
            _leave_out([last], "a title")  # it could be a first row that was damaged
        return commented
    if any(_DAMAGED_NUMBER.match(cell) for cell in last.cells):
        shown = [cell[:40] for cell in last.cells[:12]]
        raise SpecError(f"line {last.line}, {shown}, is neither numbers nor a header")
    return above.pop().cells


def _squared(data: list[Row], headings: list[str], sheet: Sheet, layout: _Layout) -> list[Row]:
    """Rows of one length. Only text at a row's end may be missing, or have spaces in it."""
    named = _filled(Row(0, headings))
    width = max(named, layout.needed) if named else layout.width
    if not layout.spaced and layout.width > width:
        width = layout.width
    files.check_count(width, "columns", MAX_COLUMNS)
    files.check_count(width * len(data), "cells")
    for index, row in enumerate(data):
        line, cells = row
        if len(cells) == width:
            continue
        spare = [cell for cell in cells[width:] if cell]
        if (
            layout.spaced
            and width > layout.needed
            and not any(map(value_of, cells[layout.needed : width]))
            and spare
        ):
            data[index] = Row(line, [*cells[: width - 1], " ".join(cells[width - 1 :])])
        elif len(cells) < layout.needed or spare:
            raise SpecError(
                f"line {line} has {len(cells)} cells where the table has {width}{sheet.hint}"
            )
        else:
            data[index] = Row(line, cells[:width] + [""] * (width - len(cells)))
    return data


def _check_gaps(data: list[Row], sheet: Sheet) -> None:
    """In a table of one column, an empty cell looks like a blank line."""
    lines = sorted([row.line for row in data] + list(sheet.comments))
    steps = {b: b - a for a, b in itertools.pairwise(lines) if data[0].line < b <= data[-1].line}
    if len(set(steps.values())) > 1:
        line = max(steps, key=steps.__getitem__) - 1
        warn(f"line {line} is blank, and is not counted as a row; write 0 for an idle element")


def frame(sheet: Sheet) -> Frame:
    files.check_count(
        max((len(row.cells) for row in sheet.rows), default=0), "columns", MAX_COLUMNS
    )
    layout = _Layout(sheet)
    start = _first_row(sheet.rows, layout)
    above, data = sheet.rows[:start], sheet.rows[start:]
    headings = _headings(above, data[0], sheet, layout)
    if repeated := next((row for row in data if row.cells == headings), None):
        raise SpecError(f"line {repeated.line} repeats the header; keep one table a file")
    data = _without_totals(_without_footer(data, layout))
    data = _squared(data, headings, sheet, layout)
    if all(sum(map(bool, row.cells)) == 1 for row in data[:SAMPLE_ROWS]):
        _check_gaps(data, sheet)
    width = len(data[0].cells)
    return Frame(above, headings[:width] + [""] * (width - len(headings)), data)
