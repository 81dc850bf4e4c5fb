"""Text formats that are no table of weights, positions or limits, and what to do with each."""

from __future__ import annotations

import re

from fastarray._io.farfield import formats
from fastarray._io.table import Table
from fastarray.errors import SpecError

_HEAD = 8192  # characters, in which every format here shows itself
PATTERN_TABLE = "this is headed as an element's pattern, which read_element (--element) reads"
_KINDS = {
    r"\A\s*<(!doctype html|html)": "a web page; save the table as CSV or .xlsx",
    r"\A\s*<[?!\w]": "XML of a kind that is not read here; save the table as CSV or .xlsx",
    r'\A\s*(\{\s*"|\[\s*[\[{"])': "JSON of a kind that is not read here; save a table as CSV",
    r"^ *#[ \t]*([kmg]?hz[ \t]+[syz][ \t]+(ma|db|ri)|[syz][ \t]+(ma|db|ri)[ \t]+r)\b": (
        "a Touchstone file; give it to read_array as touchstone= (--touchstone)"
    ),
    r"^# name: \w+\r?\n# type: ": "Octave's text format; save with '-v7'",
    r"\A\s*\$begin '": "an Ansys project; export a table from it",
}


def is_nec_deck(text: str) -> bool:
    return re.search(r"(?:^|\r)[ \t]*+GW[ \t,]++\d", text, re.IGNORECASE | re.MULTILINE) is not None


def is_pattern(table: Table) -> bool:
    """Whether a table is headed as a gain against direction."""
    words = {word for column in table.columns for word in column.words}
    gains = any(re.match("(realized)?gain|dir|dbi|etheta|copol", word) for word in words)
    return "theta" in words and "x" not in words and (gains or {"abs", "ratio"} <= words)


def refuse_other_formats(text: str) -> None:
    """Raise a SpecError that names the format, if it is one that is known not to be a table."""
    head = text[:_HEAD]
    if (pattern_file := formats.recognise(head)) is not None:
        raise SpecError(
            f"this is {pattern_file.name}, which read_element (--element) and read_array read"
        )
    for pattern, kind in _KINDS.items():
        if re.search(pattern, head, re.IGNORECASE | re.MULTILINE):
            if "Octave" in kind and text.count("# name: ") == 1:
                continue  # one variable is a plain table
            raise SpecError(f"this is {kind}")
    if is_nec_deck(text):
        raise SpecError("this is a NEC deck, which read_weights and read_positions read")
