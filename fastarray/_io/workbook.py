"""Excel workbooks, as rows of cells."""

from __future__ import annotations

import io
import re
import warnings
from typing import Any

from fastarray._io import files
from fastarray._io.cells import Row, Sheet, is_comment, uncommented, value_of
from fastarray.errors import SpecError

MAX_UNPACKED = 64 * 2**20  # over a million cells, which openpyxl takes many seconds to read
_MAX_ROWS = 2**20  # Excel's own limit
_MAX_TAGS = 500_000  # in a part that is parsed whole, such as the styles
_DAMAGED = "the workbook is cut short or damaged; save it again, or as CSV"


def recognises(content: bytes) -> bool:
    return content.startswith(b"PK") and b"xl/workbook.xml" in content


def _has_formulas(content: bytes) -> bool:
    """It also refuses entities, with which a little XML can stand for gigabytes."""
    archive, found = files.open_archive(content, MAX_UNPACKED), False
    for name in archive.namelist():
        with archive.open(name) as member:
            part = member.read(MAX_UNPACKED)
        if b"<!ENTITY" in part.replace(b"\0", b""):
            raise SpecError("the workbook defines XML entities, which no spreadsheet writes")
        if not re.search("worksheets/|sharedStrings|calcChain", name):
            files.check_count(part.count(b"<"), "tags in one part", _MAX_TAGS)
        found = found or re.search(rb"<(\w{1,9}:)?f[ >]", part) is not None
    return found


def _rows(worksheets: list[Any]) -> dict[str, dict[int, list[str]]]:
    """Each sheet's cells, by its name and their row's number."""
    sheets: dict[str, dict[int, list[str]]] = {}
    count = 0
    for worksheet in worksheets:
        worksheet.reset_dimensions()  # a stated size would pad every row to it
        rows = sheets[worksheet.title] = {}
        for line, values in enumerate(worksheet.iter_rows(values_only=True), 1):
            count += max(len(values), 1)
            files.check_count(count, "cells")
            files.check_count(line, "rows", _MAX_ROWS)
            if values:
                rows[line] = ["" if v is None else files.plain(str(v)).strip() for v in values]
    return sheets


def _choose(sheets: dict[str, dict[int, list[str]]]) -> str:
    """The one sheet that has numbers on it."""
    filled = [
        name
        for name, rows in sheets.items()
        if any(value_of(cell) for cells in rows.values() for cell in cells if cell)
    ]
    if len(filled) > 1:
        raise SpecError(f"the workbook has sheets {filled[:20]}; choose one with sheet= (--sheet)")
    return (filled or list(sheets))[0]


def read(content: bytes, sheet: str | None) -> Sheet:
    import openpyxl

    with files.parsing(_DAMAGED), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles that it would lose
        formulas = _has_formulas(content)
        book = openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=True)
        names = [worksheet.title for worksheet in book.worksheets]
        wanted = [name for name in names if sheet is None or name.lower() == sheet.lower()]
        if not wanted:
            raise SpecError(f"sheet= (--sheet) must be one of {names[:20]}; got {sheet!r}")
        sheets = _rows([book[name] for name in wanted])
        chosen = _choose(sheets)
        rows = sheets[chosen]
        if formulas:  # one that was never calculated has no value, and must not pass for a blank
            written = openpyxl.load_workbook(io.BytesIO(content), read_only=True)
            for line, cells in _rows([written[chosen]])[chosen].items():
                rows[line] = [value or cell for value, cell in zip(rows[line], cells, strict=True)]
    width = max(map(len, rows.values()), default=0)
    files.check_count(width * len(rows), "cells")
    found = Sheet([], {}, "\t")
    for line, cells in rows.items():
        if is_comment(cells[0]):
            found.comments[line] = uncommented("\t".join(cells).rstrip())
        elif any(cells):
            found.rows.append(Row(line, cells + [""] * (width - len(cells))))
    return found
