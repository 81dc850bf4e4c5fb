"""Which format a pattern file has, judged by its content before its name."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

from fastarray._io.farfield import cst, feko, grasp, hfss, msi, nec
from fastarray._io.farfield.record import FarField

_HEAD_CHARACTERS, _HEAD_LINES = 20_000, 60


class Format(NamedTuple):
    name: str
    suffixes: tuple[str, ...]
    recognises: Callable[[list[str]], bool]
    parse: Callable[[str], list[FarField]]


FEKO = Format("a FEKO far field", (".ffe",), feko.recognises, feko.parse)
HFSS = Format("an HFSS far field", (".ffd",), hfss.recognises, hfss.parse)
GRASP = Format("a GRASP cut file", (".cut",), grasp.recognises, grasp.parse)
CST = Format("a CST far-field source", (".ffs",), cst.recognises, cst.parse)
FORMATS = (
    CST,
    FEKO,
    Format("NEC output", (), nec.recognises, nec.parse),
    Format("an MSI pattern", (".msi", ".pln"), msi.recognises, msi.parse),
    GRASP,
    HFSS,
)


def recognise(text: str, suffix: str = "") -> Format | None:
    """None for anything else, which may be a table. A suffix claims a damaged file."""
    lines = (line.strip(' \t,;"')[:400] for line in text[:_HEAD_CHARACTERS].splitlines())
    head = [line for line in lines if line][:_HEAD_LINES]
    by_content = (form for form in FORMATS if head and form.recognises(head))
    by_name = (form for form in FORMATS if suffix.lower() in form.suffixes)
    return next(by_content, None) or next(by_name, None)
