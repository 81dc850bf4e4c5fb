"""The patterns of an export's files, on one grid, about one origin, at the incident power."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from fastarray._io import units
from fastarray._io.farfield import formats
from fastarray._io.farfield.grid import Grid
from fastarray._io.farfield.record import FarField, hertz, same_frequency
from fastarray._io.portsets.index import Source, Watts
from fastarray._io.portsets.listing import Entry
from fastarray._model.directions import toward
from fastarray._model.samples import MAX_PORTS, check_size, refuse_magnitudes, refuse_no_phase
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_SAME_ANGLE_DEG = 1e-3
_NO_POWER = "the pattern's scale is not stated, so it is taken as the root of realised gain"
_ORIGINS_DIFFER = "the files' Positions differ, and each is taken as the origin of its phase"


@dataclass
class Port:
    name: str
    path: Path
    patterns: dict[float | None, FarField] = field(default_factory=dict)  # values on the grid


def _watts(stated: Watts, frequency_hz: float | None) -> float | None:
    if not stated:
        return None
    nearest = min(stated, key=lambda held: abs(held - (frequency_hz or 0.0)))
    listed = frequency_hz is not None and same_frequency(nearest, frequency_hz)
    return stated[nearest] if listed or len(set(stated.values())) == 1 else None


class Gatherer:
    def __init__(self, frequency_hz: float | None) -> None:
        self.ports: dict[str, Port] = {}
        self._doubts: dict[str, Path] = {}  # each with the first file that raised it
        self._by_sample: dict[tuple[float | None, int], Port] = {}
        self._copies: list[tuple[Port, Port]] = []
        self.form: formats.Format | None = None
        self._frequency_hz = frequency_hz
        self._frequencies: list[float] = []
        self._count = 0
        self._origin: Array | None = None

    def add(self, entry: Entry, form: formats.Format | None, patterns: list[FarField]) -> None:
        self.form = form
        for name, pattern in zip(self._names(entry, patterns), patterns, strict=True):
            if not pattern.has_phase:
                refuse_no_phase()
            refuse_magnitudes(pattern.values)
            if entry.source is not None:
                self._apply_index(pattern, entry.source)
            frequency = self._known(pattern.frequency_hz)
            port = self.ports.setdefault(name, Port(name, entry.path))
            if frequency in port.patterns:
                raise SpecError(f"it and {port.path} both hold port {name} at the same frequency")
            self._place(pattern, entry.path)
            self._count += 1
            check_size(self._count, pattern.values[0].size)
            if len(self.ports) > MAX_PORTS:
                raise SpecError(f"there are more than the limit of {MAX_PORTS} ports")
            self._refer(pattern, entry)
            with np.errstate(over="ignore"):  # a field that is not finite is refused later
                pattern.values = pattern.values.astype(np.complex64)
            port.patterns[frequency] = pattern
            self._look_for_copy(port, frequency)
            if doubt := pattern.doubt or _NO_POWER * (pattern.basis == "unknown"):
                self._doubts.setdefault(doubt, entry.path)

    def _look_for_copy(self, port: Port, frequency_hz: float | None) -> None:
        """Exporting one far field under two ports' names is an easy slip."""
        values = port.patterns[frequency_hz].values
        other = self._by_sample.setdefault((frequency_hz, hash(values[:, ::3].tobytes())), port)
        if other is not port and np.array_equal(values, other.patterns[frequency_hz].values):
            self._copies.append((port, other))

    def warn_of_doubts(self) -> None:
        for doubt, where in self._doubts.items():
            warn(f"{where}: {doubt}")
        for port, other in self._copies[:1]:
            warn(
                f"{port.path}: port {port.name} has the very pattern of port {other.name}, "
                "phase and all; was one port exported twice?"
            )

    def _names(self, entry: Entry, patterns: list[FarField]) -> list[str]:
        """A file holds one port; or several, told apart by labels, or else by their order."""
        seen: dict[tuple[str, float | None], int] = {}
        turns = []
        for pattern in patterns:
            key = pattern.label, pattern.frequency_hz
            seen[key] = seen.get(key, 0) + 1
            turns.append(seen[key])
        if entry.source is not None or (len({p.label for p in patterns}) == max(turns) == 1):
            return [entry.name] * len(patterns)
        if max(turns) == 1:
            return [pattern.label for pattern in patterns]
        if self.ports:
            raise SpecError(
                "it holds several patterns and states neither port nor frequency for them; "
                "export one pattern a file"
            )
        self._doubts["its patterns have no names, and are taken as ports in order"] = entry.path
        return [f"{p.label} {turn}".strip() for p, turn in zip(patterns, turns, strict=True)]

    def _known(self, frequency_hz: float | None) -> float | None:
        """Files round a frequency differently, so the first spelling stands for all."""
        if frequency_hz is None:
            return None
        for known in self._frequencies:
            if math.isclose(known, frequency_hz, rel_tol=1e-6):
                return known
        self._frequencies.append(frequency_hz)
        return frequency_hz

    def _apply_index(self, pattern: FarField, source: Source) -> None:
        if pattern.frequency_hz is None:
            lone = next(iter(source.incident)) if len(source.incident) == 1 else None
            pattern.frequency_hz = lone or self._frequency_hz
        if pattern.frequency_hz is None:
            raise SpecError(
                "it states no frequency, which the ports' places need; "
                "give frequency_hz= (--frequency)"
            )
        pattern.origin = pattern.place = np.array(source.location)
        watts = _watts(source.incident, pattern.frequency_hz)
        if source.incident and not (watts and watts > 0.0):
            raise SpecError(
                f"it holds {pattern.frequency_hz:g} Hz, and the index gives port {source.name} "
                f"no positive incident power there; it lists {hertz(source.incident)}"
            )
        if watts:
            pattern.values /= math.sqrt(watts)
            accepted = _watts(source.accepted, pattern.frequency_hz)
            pattern.accepted = accepted and accepted / watts

    def _place(self, pattern: FarField, path: Path) -> None:
        if not self._count:
            self.grid = self._layout = Grid(pattern.theta_deg, pattern.phi_deg)
            self._first = path
            self._directions = toward(self.grid.theta_deg[:, None], self.grid.phi_deg)
        elif not self._layout.fits(pattern.theta_deg, pattern.phi_deg):
            self._layout = Grid(pattern.theta_deg, pattern.phi_deg)
            ours, theirs = (np.r_[g.theta_deg, g.phi_deg] for g in (self._layout, self.grid))
            if self._layout.shape != self.grid.shape or abs(ours - theirs).max() > _SAME_ANGLE_DEG:
                raise SpecError(
                    f"its grid ({self._layout}) differs from that of {self._first} ({self.grid})"
                )
        pattern.values = self._layout.place(pattern.values)
        self._layout.require_whole(pattern.values)
        pattern.theta_deg, pattern.phi_deg = self.grid.theta_deg, self.grid.phi_deg

    def _refer(self, pattern: FarField, entry: Entry) -> None:
        """To the model's origin if an index places the ports; else to the first port's."""
        if pattern.origin is None:
            return
        if self._origin is None:
            self._origin = pattern.origin * (entry.source is None)
        offset = pattern.origin - self._origin
        if not offset.any():
            return
        if pattern.frequency_hz is None:
            raise SpecError("its origin differs from the first file's, and it states no frequency")
        if self.form is formats.CST:
            self._doubts.setdefault(_ORIGINS_DIFFER, entry.path)
        turn = 2.0 * math.pi * pattern.frequency_hz / units.LIGHT
        pattern.values *= np.exp(1j * np.tensordot(turn * offset, self._directions, 1))

    def frequencies(self) -> list[float | None]:
        """Those that every port has, lowest first."""
        first, *others = self.ports.values()
        for port in others:
            if port.patterns.keys() != first.patterns.keys():
                ours, theirs = (
                    "no frequency" if None in p.patterns else hertz(filter(None, p.patterns))
                    for p in (port, first)
                )
                raise SpecError(
                    f"{port.path}: the frequencies differ: port {port.name} has {ours}, and "
                    f"port {first.name} of {first.path} has {theirs}"
                )
        if None in first.patterns and len(first.patterns) > 1:
            raise SpecError(f"{first.path}: some patterns state a frequency, and some do not")
        return sorted(first.patterns, key=lambda frequency: frequency or 0.0)
