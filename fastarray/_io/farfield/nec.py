"""NEC-2 output: a pattern for each excitation and frequency, and what its ports reflect.

A source V behind a load R on its own segment sends the wave V / (2√R), of power |V|² / (8R).
The currents I that it drives through the ports give S[m, n] = δ - 2·√(Rm·Rn)·I[m] / V.
"""

from __future__ import annotations

import math
import re
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

from fastarray._io import units
from fastarray._io.farfield.lines import Lines
from fastarray._io.farfield.record import FarField, gain_scale
from fastarray._types import Array
from fastarray.errors import SpecError

_NUMBER = r"[+-]?\d{0,20}\.?\d{1,20}(?:E[+-]?\d\d?)?"
_MARK = re.compile(
    rf"FREQUENCY ?[:=] *(?P<megahertz>{_NUMBER}) *MHZ"
    r"|DATA CARD NO[.:] *\d+ +(?P<card>(?:LD|RP) .*)"
    rf"|INPUT POWER *= *(?P<watts>{_NUMBER})"
    r"|(?P<table>SEGMENTATION DATA|ANTENNA INPUT PARAMETERS|CURRENTS AND LOCATION"
    r"|RADIATION PATTERNS)(?= ?-| *\r?\n)"
)
_RANGE = re.compile(rf"EXP\(-JKR\)/R ?[:=] *({_NUMBER}) +AT PHASE:? *({_NUMBER})")
_ROWS = re.compile(r"(?:^[ \t]{0,40}-?[\d.]+[ \t]+-?[\d.].*(?:\n\s*?|\Z))+", re.MULTILINE)
_SERIES_LOADS, _CLEAR_LOADS = (0, 4), -1  # LD types whose first value is a series resistance
_MAX_MARKS = 100_000
_MAX_LOADS = 10_000


@dataclass
class _Run:
    """One excitation at one frequency."""

    frequency_hz: float | None
    loads: list[list[float]]
    sources: Array = field(default_factory=lambda: np.zeros((0, 11)))
    currents: Array = field(default_factory=lambda: np.zeros((0, 10)))
    watts: float = 0.0
    patterns: list[tuple[Array, Array]] = field(default_factory=list)  # angles, and r·E

    @property
    def port(self) -> int | None:
        """The segment that is driven, if only one is."""
        return int(self.sources[0, 1]) if len(self.sources) == 1 and self.volts else None

    @property
    def volts(self) -> complex:
        return complex(*self.sources[0, 2:4])


def recognises(head: list[str]) -> bool:
    marks = r"NUMERICAL ELECTROMAGNETICS CODE|- ?RADIATION PATTERNS ?-"
    return any(re.search(marks, line, re.IGNORECASE) for line in head)


def _table(section: str, width: int, what: str) -> Array:
    """The first run of rows in a section. Fortran lets a minus sign touch the number before."""
    found = _ROWS.search(section)
    if found is None:
        raise SpecError(f"the file is cut short: {what} has no rows")
    rows = found[0].replace("LINEAR", "").replace("RIGHT", "").replace("LEFT", "")
    try:
        return Lines(rows.replace("-", " -").replace("E -", "E-")).rows(None, width, what)
    except SpecError as error:
        raise SpecError(f"in a table, {error}") from None


def _pattern(section: str, request: list[float]) -> tuple[Array, Array]:
    rows = _table(section, 11, "a radiation pattern")
    if request:
        thetas, phis, start, step = max(request[1], 1), max(request[2], 1), request[4], request[6]
        above_ground = min(thetas, (90.01 - start) // step + 1) if step > 0.0 else thetas
        if len(rows) < (thetas if rows[:, 0].max() > 90.01 else above_ground) * phis:
            raise SpecError(
                f"the file is cut short: a pattern has {len(rows)} of {thetas * phis:g} rows"
            )
    volts = (rows[:, [7, 9]] * np.exp(1j * np.radians(rows[:, [8, 10]]))).T
    if (spread := _RANGE.search(section[:1000])) and float(spread[1]):
        volts /= float(spread[1]) * np.exp(1j * math.radians(float(spread[2])))
    return rows[:, :2].T, volts


def _runs(text: str) -> tuple[list[_Run], Array]:
    """The runs that have a pattern, and each segment's tag."""
    marks = [mark for mark, _ in zip(_MARK.finditer(text), range(_MAX_MARKS), strict=False)]
    if len(marks) == _MAX_MARKS:
        raise SpecError(f"the file has more than the limit of {_MAX_MARKS:,} sections")
    runs, tags = [_Run(None, [])], np.zeros(0)
    loads: list[list[float]] = []
    request: list[float] = []
    previous = ""
    for mark, end in zip(marks, [*(m.start() for m in marks[1:]), len(text)], strict=False):
        section, run = text[mark.end() : end], runs[-1]
        if mark["card"]:
            values = [*map(float, re.findall(_NUMBER, mark["card"][2:200])), *[0.0] * 10]
            if mark["card"].startswith("RP"):
                request = values
            elif values[0] == _CLEAR_LOADS or previous != "LD":  # a new group replaces the last
                loads = [values]
            elif len(loads) < _MAX_LOADS:
                loads.append(values)
            else:
                raise SpecError(f"the file has more than the limit of {_MAX_LOADS:,} loads")
        elif mark["megahertz"]:
            runs.append(_Run(max(float(mark["megahertz"]), 0.0) * 1e6 or None, loads))
        elif mark["watts"]:
            if run.patterns:
                runs.append(run := _Run(run.frequency_hz, loads))
            run.watts = float(mark["watts"])
        elif mark["table"] == "SEGMENTATION DATA":
            tags = _table(section, 12, "the segmentation")[:, 11]
        elif mark["table"] == "ANTENNA INPUT PARAMETERS":
            runs.append(_Run(run.frequency_hz, loads, _table(section, 11, "the list of sources")))
        elif mark["table"] == "CURRENTS AND LOCATION":
            if _ROWS.search(section):
                run.currents = _table(section, 10, "the list of currents")
        else:
            run.patterns.append(_pattern(section, request))
        previous = _card_after(text, mark, end)
    return [run for run in runs if run.patterns], tags


def _card_after(text: str, mark: re.Match[str], end: int) -> str:
    """The card's name, if the next mark follows it with no other card between."""
    return mark["card"][:2] if mark["card"] and "CARD" not in text[mark.end() : end] else ""


def _ohms(loads: list[list[float]], tags: Array) -> dict[int, float]:
    """The series resistance of each segment that has one. A tag's segments are counted from 1."""
    ohms = np.zeros(tags.size)
    for kind, tag, first, last, resistance, *_ in loads:
        if kind in _SERIES_LOADS:
            wire = np.flatnonzero(tags == tag) if tag else np.arange(tags.size)
            ohms[wire[int(first) - 1 : int(max(first, last))] if first > 0 else wire] += resistance
    return {int(k) + 1: float(ohms[k]) for k in np.flatnonzero(ohms > 0.0)}


def _scale_to_wave(pattern: FarField, run: _Run, port: int, ohms: dict[int, float]) -> None:
    pattern.values *= gain_scale(1.0 / (8.0 * ohms[port])) / run.volts
    pattern.basis = "incident"
    drive = 2.0 * math.sqrt(ohms[port]) / run.volts
    pattern.scattering = {
        m: (m == port) - drive * math.sqrt(ohms[m]) * complex(*row[6:8])
        for row in run.currents
        if (m := int(row[0])) in ohms
    }


def _scale_to_volt(pattern: FarField, run: _Run) -> None:
    pattern.values *= gain_scale(1.0) / run.volts
    pattern.basis, pattern.watts_at_one_volt = "incident", run.watts / abs(run.volts) ** 2
    pattern.doubt = (
        "not every port has a source resistance (an LD card), so the weights are voltages, and "
        "realised gain is against the mean input power of one port"
    )


def parse(text: str) -> list[FarField]:
    runs, tags = _runs(text.upper().replace("\r\n", "\n").replace("\r", "\n"))
    if not runs:
        raise SpecError("it has no RADIATION PATTERNS; add an RP card to the deck")
    ports = {run.port: run.sources[0, 0] for run in runs if run.port is not None}
    shared = Counter(ports.values())
    groups = {id(run.loads): run.loads for run in runs}  # runs share their loads until an LD card
    resistances = {key: _ohms(loads, tags) for key, loads in groups.items()}
    patterns = []
    for run in runs:
        angles, volts = (np.hstack(part) for part in zip(*run.patterns, strict=True))
        patterns.append(pattern := FarField(angles[0], angles[1], volts, run.frequency_hz))
        port, ohms = run.port, resistances[id(run.loads)]
        if port is None:
            if run.watts > 0.0:
                pattern.values *= gain_scale(run.watts)
                pattern.basis = "accepted"
            if len(run.sources) > 1:
                pattern.doubt = "a run drives several sources at once, and is taken as one port"
            continue
        pattern.segment = port
        pattern.label = f"{ports[port]:g}" + f":{port}" * (shared[ports[port]] > 1)
        if len(own := run.currents[run.currents[:, 0] == port]) and run.frequency_hz:
            pattern.place = own[0, 2:5] * (units.LIGHT / run.frequency_hz)
        if ports.keys() <= ohms.keys():
            _scale_to_wave(pattern, run, port, ohms)
        elif run.watts > 0.0:
            _scale_to_volt(pattern, run)
    return patterns
