"""Splitting text into rows of cells, and the ways in which a cell may spell a number."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastarray._io import files
from fastarray._io.units import NUMBER, Unit, measure
from fastarray.errors import SpecError

MAX_COLUMNS = 2**18  # the longest line's weights, written as one row
SAMPLE_ROWS = 50  # enough of a table's last rows to show its layout
_LONGEST_NUMBER = 120  # characters: a complex number at full precision takes about 55
_LONGEST_QUOTE = 8  # lines that one quoted cell may span
_COMMENT = re.compile(r"""["']?(?:#|!|%|//)[#!%/]*\s*""")
_SPREADSHEET_ERROR = re.compile(r"#(N/A|NV\b|[A-Z/0]{1,12}[!?]|#+(?=[,;\t]))")
_RULE = re.compile(r"[-=_*]{3}|--:|:--")
_SPACED_COMPLEX = re.compile(
    r"(?<=[\d.])\s+([+-])\s+(?=[\d.,]+(?:e[+-]?\d+)?[ij]\b)", re.IGNORECASE
)
_COMPLEX = re.compile(rf"(?:{NUMBER}(?=[+-]))?{NUMBER}[ij]")
# A word keeps the unit that follows it in brackets, and a name such as A[1,1]feed:1 is whole.
_BRACKETS = r"(?:\([^()]{0,80}\)|\[[^\[\]]{0,80}\])"
_WORD = re.compile(rf"""(?:"[^"]{{0,500}}"|{_BRACKETS}|\S)++(?:\s*+{_BRACKETS})*""")
_NEEDS_WORDS = re.compile(r"[A-Za-z]\s*[\[(]|\"")
_INDICES = re.compile(rf"(?<=\w){_BRACKETS}")


class Row(NamedTuple):
    line: int
    cells: list[str]


class Sheet(NamedTuple):
    """Rows of cells, before a header is told from the data."""

    rows: list[Row]
    comments: dict[int, str]  # by line
    delimiter: str | None  # None is white space, which cannot mark an empty cell
    hint: str = ""  # what to add if the rows turn out to differ in length


def value_of(cell: str) -> tuple[complex, Unit] | None:
    """The number in a cell and its unit, with either decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return None
    text = cell.replace(",", ".").removeprefix("'")
    if (found := measure(text)) is not None:
        return found
    text = text.lower().strip("()").replace(" ", "").replace("+-", "-").replace("*", "")
    if text in ("-inf", "-infinity", "-∞"):
        return complex("-inf"), Unit()
    if _COMPLEX.fullmatch(text):
        return complex(text[:-1].replace("d", "e") + "j"), Unit()
    return None


def is_comment(line: str) -> bool:
    return _COMMENT.match(line) is not None and _SPREADSHEET_ERROR.match(line) is None


def uncommented(line: str) -> str:
    return _COMMENT.sub("", line, count=1)


def _protected(line: str) -> str:
    """The line with a null for each comma that is part of a name, as in A[1,1] or S(2,1)."""
    if "[" not in line and "(" not in line:
        return line
    return _INDICES.sub(lambda match: match[0].replace(",", "\0"), line)


def _commas_may_be_decimal(lines: list[str]) -> bool:
    rows = [line.split() for line in lines]
    cells = (cell for row in rows for cell in row[:SAMPLE_ROWS] if "," in cell or "." in cell)
    return all(value_of(cell) and not re.search(r",(?!\d)|\.", cell) for cell in cells)


def _delimiter(lines: list[str], decimal: str | None) -> str | None:
    """What parts the cells, judged by the last lines; None is white space."""
    numbered = [line for line in lines[-2 * SAMPLE_ROWS :] if re.search(r"\d", line)] or lines
    last = numbered[-max(1, min(SAMPLE_ROWS, len(numbered) // 2)) :]
    tail = [re.sub(r'"[^"]*"', '"', _protected(line)) for line in last]
    for mark in "\t;|":
        if 2 * sum(mark in line for line in tail) > len(tail):
            return mark
    commas = sum("," in line for line in tail)
    if not commas or (2 * commas < len(tail) and all(" " in line for line in tail)):
        return None
    if any('"' in line for line in tail):
        return ","
    if decimal is not None:
        return None if decimal == "," else ","
    # A comma is a decimal mark only if every cell then makes sense, and the header agrees.
    header = ""
    for line in lines[:SAMPLE_ROWS]:
        if not any(map(value_of, re.split(r"[\s,]+", line[:_LONGEST_NUMBER]))):
            header = _protected(line)
    headings, width = len(_WORD.findall(header)), len(tail[-1].split())
    agrees = headings == width or (width > 1 and all(map(value_of, tail[-1].split())))
    as_csv = header.count(",") == tail[-1].count(",") > 0
    return None if agrees and not as_csv and _commas_may_be_decimal(tail) else ","


def split_line(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        line = _SPACED_COMPLEX.sub(r"\1", line)
        if not _NEEDS_WORDS.search(line):
            return line.split()
        return [word.replace('"', "") for word in _WORD.findall(line)]
    if '"' not in line:
        if delimiter != ",":
            return [cell.strip() for cell in line.split(delimiter)]
        return [cell.strip().replace("\0", ",") for cell in _protected(line).split(",")]
    try:
        cells = next(csv.reader([_protected(line)], delimiter=delimiter, skipinitialspace=True))
    except csv.Error as error:
        raise SpecError(f"a line cannot be split into cells: {error}") from None
    return [cell.strip().replace("\0", ",") for cell in cells]


def _check_size(text: str) -> None:
    """Count the cells before making them: a delimiter or the start of a word begins each."""
    if len(text) <= files.MAX_VALUES:
        return
    files.check_count(max(map(text.count, ",;|\t")), "cells")
    words = 0
    for start in range(0, len(text), 2**20):
        blank = np.frombuffer(text[start : start + 2**20].encode(), np.uint8) <= ord(" ")
        words += int(np.count_nonzero(blank[:-1] > blank[1:]))
    files.check_count(words, "cells")


def _lines(text: str) -> Iterator[tuple[int, str]]:
    """Each line with its number. A quoted cell that holds line breaks joins its lines."""
    lines = re.split(r"\r{0,2}\n|\r", text) if "\r" in text else text.split("\n")
    joined = 0
    for index, line in enumerate(lines):
        if index < joined:
            continue
        if line.count('"') % 2 and re.search(r'(?:^|[,;\t])"[^"]*+$', line):
            following = lines[index + 1 : index + _LONGEST_QUOTE]
            end = next((k for k, later in enumerate(following, 1) if later.count('"') % 2), 0)
            # Rows of numbers between two stray quotes are not one cell.
            if end and not any(re.match(r"\s*[-+.\d]", later) for later in following[:end]):
                line, joined = " ".join([line, *following[:end]]), index + end + 1
        yield index + 1, line


def _is_decoration(line: str) -> bool:
    """Whether a line is blank, a rule or a code fence. A lone - or "" is a missing value."""
    if line.startswith("```") or (not line.strip(' \t,;|"') and line != '""'):
        return True
    return not line.strip(' \t,;|+:-=_*"') and _RULE.search(line) is not None


def split_text(text: str, decimal: str | None) -> Sheet:
    _check_size(text)
    comments: dict[int, str] = {}
    lines: dict[int, str] = {}
    for number, line in _lines(text):
        bare = line.strip()
        if is_comment(bare):
            comments[number] = uncommented(bare)
        elif not _is_decoration(bare):
            remark = re.search(r"\s[#!]\s", line) if '"' not in line else None
            lines[number] = (line[: remark.start()] if remark else line).strip(" ")
    if not lines:
        return Sheet([], comments, None)
    texts = list(lines.values())
    files.check_count(len(max(texts, key=len)), "characters a line", MAX_COLUMNS * _LONGEST_NUMBER)
    delimiter = _delimiter(texts, decimal)
    hint = ""
    if delimiter == "," and decimal is None and _commas_may_be_decimal(texts[-SAMPLE_ROWS:]):
        hint = "; if its commas are decimal marks, give decimal=',' (--decimal ,)"
    rows = [
        Row(number, [line] if line == '""' else split_line(line, delimiter))
        for number, line in lines.items()
    ]
    return Sheet([row for row in rows if any(row.cells)], comments, delimiter, hint)
