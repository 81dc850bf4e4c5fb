"""The options that readers share. One that a file has no use for is never ignored in silence."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from fastarray import _checks
from fastarray._io import files, recognise, units, workbook
from fastarray._io.table import Table, parse_table, read_table
from fastarray._types import FilePath, Real
from fastarray._warn import warn

_MAX_SELECTIONS = 100


def _text(name: str, value: Any) -> str:
    if not isinstance(value, str):
        raise _checks.refuse(name, "a name", value)
    return value


def _selections(value: Any) -> list[tuple[str, str]]:
    accepts = "a dictionary from headings to values, or text such as 'station=CS002'"
    if isinstance(value, Mapping):
        value = [f"{heading}={wanted}" for heading, wanted in value.items()]
    texts = [value] if isinstance(value, str) else value
    texts = _checks.items("select", texts, accepts, most=_MAX_SELECTIONS)
    if not all(isinstance(text, str) and "=" in text for text in texts):
        raise _checks.refuse("select", accepts, value)
    return [
        (heading.strip(), wanted.strip()) for heading, wanted in (t.split("=", 1) for t in texts)
    ]


def _site(value: Any) -> tuple[float, float]:
    latitude, longitude = _checks.items("site_deg", value, "a (latitude, longitude) pair", (2,))
    return (
        _checks.number("site_deg latitude", latitude, -90.0, 90.0, "degrees"),
        _checks.number("site_deg longitude", longitude, -360.0, 360.0, "degrees"),
    )


_CHECKS: dict[str, Callable[[Any], Any]] = {
    "amplitude_unit": lambda v: _checks.choice("amplitude_unit", v, ("linear", "db", "power")),
    "columns": lambda v: v if isinstance(v, str) else _checks.items("columns", v, "headings"),
    "decimal": lambda v: _checks.choice("decimal", v, (".", ",")),
    "flagged": lambda v: _checks.choice("flagged", v, ("drop", "keep")),
    "length_unit": units.length_unit,
    "phase_unit": lambda v: _checks.choice("phase_unit", v, ("deg", "rad")),
    "select": lambda v: _selections(v) or None,
    "sheet": lambda v: _text("sheet", v),
    "site_deg": _site,
    "variable": lambda v: _text("variable", v),
}


def option_name(name: str) -> str:
    """An option as a message names it, for Python and for the command line."""
    return f"{name}= (--{name.removesuffix('_deg').replace('_', '-')})"


class Reading:
    """A reader's checked options, and which of them the file has had no use for yet."""

    def __init__(
        self, frequency_hz: Real | None = None, wave_speed: Real | str | None = None, **given: Any
    ) -> None:
        self.frequency_hz = units.check_frequency(frequency_hz, wave_speed)
        self.wave_speed = wave_speed
        units.wave_speed(wave_speed)
        self._options = {
            name: _CHECKS[name](value) for name, value in given.items() if value is not None
        }
        self._unused = {name for name, value in self._options.items() if value is not None}
        self._usual: dict[str, tuple[str, str]] = {}
        self._text: str | None = None

    def has(self, name: str) -> bool:
        return self._options.get(name) is not None

    def take(self, name: str) -> Any:
        self._unused.discard(name)
        return self._options.get(name)

    def assume(self, notice: str = "", **usual: str) -> None:
        """Note the units of a recognised format. A notice is given if one is only a guess."""
        self._usual |= {name: (unit, notice) for name, unit in usual.items()}

    def unit(self, name: str, stated: str, needed: bool = True) -> str:
        """The unit that a file states, else the option's, else its format's, else ""."""
        chosen = self.take(name)
        if stated and chosen and chosen != stated:
            warn(
                f"{option_name(name)} is {chosen!r}, but the file states {stated!r}, which is "
                "used; to overrule a heading, give another with columns= (--columns)"
            )
        if stated or chosen:
            return stated or chosen
        usual, notice = self._usual.get(name, ("", ""))
        if notice and needed:
            warn(f"the file states no unit, so {notice}; {option_name(name)} settles it")
        return usual

    def text(self, content: bytes) -> str | None:
        """None for a workbook."""
        if self._text is None and not workbook.recognises(content):
            self._text = files.decode(content)
        return self._text

    def text_table(self, text: str) -> Table:
        return parse_table(text, self.take("decimal"))

    def table(self, content: bytes) -> Table:
        """The file's table, as it is headed."""
        if (text := self.text(content)) is None:
            return read_table(content, sheet=self.take("sheet"))
        if not self.has("columns"):
            recognise.refuse_other_formats(text)
        return self.text_table(text)

    def selected(self, table: Table, as_headed: Table) -> Table:
        """The rows that the user selects, by a column's first heading or its present one."""
        for heading, wanted in self.take("select") or ():
            keep = (as_headed if as_headed.column(heading) else table).matches(heading, wanted)
            table, as_headed = table.rows(keep), as_headed.rows(keep)
        return table

    @contextlib.contextmanager
    def opened(self, path: FilePath) -> Iterator[bytes]:
        with files.naming(path):
            yield files.read_bytes(path)
        if self._unused:
            names = " and ".join(map(option_name, sorted(self._unused)))
            warn(f"{path}: this file has no use for {names}")
