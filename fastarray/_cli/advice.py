"""The library's advice, reworded for a command: it names only flags that the command has."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager

import click

from fastarray.errors import SpecError

_SWITCHES = {
    "half_space=False": "--full-sphere",
    "half_space=True": "--half-space",
    "hold_peak=False": "--no-hold-peak",
    "exact_sll=True": "--exact-sll",
    "conjugate=True": "--conjugate",
}
_BOTH_WAYS = re.compile(r"(\w+=(?:'[^']*'|\"[^\"]*\"|\S*)) \((--[a-z-]+)([^)]*)\)")
_ASIDE = re.compile(r" \((--[a-z-]+)[^)]*\)")
_CHOICE = re.compile(r"\b(\w+)=(?:'([^'\s]+)'|\"([^\"\s]+)\"|True\b|False\b)")
_DESIGNER = re.compile(r"\bdesign_(linear|planar|ring|array|difference|shaped)\b(?![.(])")
_ORDER = re.compile(r"(?i)\b(set|give|use|narrow|widen|raise|lower) ([a-z]+_\w+)\b(?!=)")


def in_flags(text: str, command: click.Command | None) -> str:
    """Advice comes as "columns= (--columns)", or as Python alone: "maximize='eirp'"."""
    options = getattr(command, "params", ())
    flags = {flag for option in options for flag in option.opts}
    by_keyword = {option.name: option.opts[0] for option in options}

    def both_ways(found: re.Match[str]) -> str:
        return found[2] + found[3] if found[2] in flags else f"{found[1]} (in Python)"

    def choice(found: re.Match[str]) -> str:
        value = found[2] or found[3]
        flag = f"--{found[1].replace('_', '-')}" if value else _SWITCHES.get(found[0])
        return f"{flag} {value or ''}".rstrip() if flag in flags else found[0]

    text = _BOTH_WAYS.sub(both_ways, text)
    text = _ASIDE.sub(lambda found: found[0] if found[1] in flags else "", text)
    text = _ORDER.sub(lambda found: f"{found[1]} {by_keyword.get(found[2], found[2])}", text)
    text = _DESIGNER.sub(r"'fastarray \1'", text)
    return _CHOICE.sub(choice, text)


@contextmanager
def about_file_of(flag: str) -> Iterator[None]:
    """--columns and the like describe a command's main file, and not that of another flag."""
    try:
        yield
    except SpecError as error:
        message = re.sub(r"\(--(columns|decimal|sheet)\b", rf"({flag}-\1", str(error))
        raise SpecError(message) from None
