"""Patterns in tables: long ones, with a row for each direction, and wide reports.

A wide report has a column for each trace, and its heading gives the trace's angle, frequency
and design variables.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, replace

import numpy as np

from fastarray._io import units
from fastarray._io.farfield.headings import PAIRS, Heading, heading, setting
from fastarray._io.farfield.lines import Lines
from fastarray._io.farfield.record import FarField
from fastarray._io.table import NAME_THEM, Column, Table
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_DEGREES = {"": 1.0, "deg": 1.0, "rad": math.degrees(1.0)}
_MAX_PATTERNS = 10_000
_CST_HEADER = re.compile(r"theta ?\[deg\.?\] +phi +\[deg\.?\] ", re.IGNORECASE)
_NAME_THEM = f"{NAME_THEM}, such as 'theta,gain_db', and '-' to skip one"


@dataclass
class Trace:
    """A column, read only if it is needed: given the units allowed, its values and unit."""

    heading: Heading
    read: Callable[[Collection[str]], tuple[Array, str]]
    cells: Collection[object] = ()


def traces_of(table: Table) -> list[Trace]:
    if not table.has_header and len(table.columns) == 2:
        table = table.named("theta,gain")

    def trace(column: Column) -> Trace:
        named = heading(column.heading)
        plain = replace(column, heading=named.quantity)
        finite = named.role != "magnitude"  # a null may be -inf dB
        return Trace(named, lambda known: plain.in_one_unit(known, finite=finite), column.cells)

    return [trace(column) for column in table.columns]


def cst_traces(text: str) -> list[Trace] | None:
    """CST's text export, which is large and regular, by the fast reader; or None."""
    if not _CST_HEADER.search(text[:2000]):
        return None
    try:
        lines = Lines(text, ("#", "--"))
        header = lines.take("the header")
        names = [name.strip() for name in re.findall(r"[^\]]+\]", header[:1000])]
        if not _CST_HEADER.match(header):
            return None
        rows = lines.rows(None, len(names), "the table")
    except SpecError:
        return None  # the general reader takes more forms, and names the fault

    def trace(name: str, values: Array) -> Trace:
        return Trace(heading(name), lambda known: (values, ""), values)

    return list(map(trace, names, rows.T))


def _find(traces: list[Trace], role: str, component: str | None = None) -> Trace | None:
    found = [
        trace
        for trace in traces
        if trace.heading.role == role and component in (None, trace.heading.component)
    ]
    if len(found) > 1:
        first, second = (trace.heading.text for trace in found[:2])
        raise SpecError(f"columns {first!r} and {second!r} could both be meant; {_NAME_THEM}")
    return found[0] if found else None


def _degrees(trace: Trace) -> Array:
    values, unit = trace.read(("deg", "rad"))
    return values * _DEGREES[unit]


def _amplitude(trace: Trace, gain_unit: str | None, implied: str) -> Array:
    """What the file states comes first, then the option, then what the headings imply."""
    values, unit = trace.read(("db", "linear", "power"))
    name = f"column {trace.heading.text!r}"
    stated = trace.heading.stated_unit or ("db" if unit == "db" else "")
    if stated and gain_unit not in (None, stated):
        warn(f"gain_unit={gain_unit!r} is not used: {name} states its unit, {stated}")
    if unit == "linear" and not implied:  # volts, in the cells or the heading
        implied = "field"
    unit = stated or gain_unit or implied or ("power" if unit == "power" else "")
    if not unit and values.min() < 0.0:
        unit = "db"
    if not unit:
        raise SpecError(
            f"{name} could be in dB or linear; give gain_unit= (--gain-unit): db, power or field"
        )
    if unit != "db" and values.min() < 0.0:
        raise SpecError(f"{name} is linear, yet has negative values")
    if not values.max() < (1000.0 if unit == "db" else 1e100):
        raise SpecError(f"{name} must be finite, and of a size that a gain can have")
    if unit == "db":
        return 10.0 ** (0.05 * trace.heading.decibel_scale * values)
    return values if unit == "field" else np.sqrt(values)


def _component(traces: list[Trace], name: str, gain_unit: str | None, implied: str) -> Array | None:
    """Complex if the table has the phase."""
    real, imaginary, magnitude, phase = (
        _find(traces, role, name) for role in ("real", "imaginary", "magnitude", "phase")
    )
    if real and imaginary:
        return real.read(("linear",))[0] + 1j * imaginary.read(("linear",))[0]
    if magnitude is None:
        return None
    amplitude = _amplitude(magnitude, gain_unit, magnitude.heading.implied_unit or implied)
    return amplitude * np.exp(1j * np.radians(_degrees(phase))) if phase else amplitude


def _values(traces: list[Trace], gain_unit: str | None) -> Array | None:
    """The field if the table has it and it agrees with the total; otherwise the power."""
    total = _find(traces, "magnitude", "")
    implied = total.heading.implied_unit if total else ""
    power = _amplitude(total, gain_unit, implied) ** 2 if total else None
    left_out = power is None or np.ptp(power) == 0.0  # some writers leave the total at zero
    if not left_out and not any(t.heading.role in ("phase", "imaginary") for t in traces):
        return power
    for pair in PAIRS:
        parts = [_component(traces, name, gain_unit, implied) for name in pair]
        if parts[0] is None or parts[1] is None:
            continue
        summed = np.abs(parts[0]) ** 2 + np.abs(parts[1]) ** 2
        agrees = power is not None and np.allclose(summed, power, atol=0.01 * power.max())
        if agrees or power is None or (left_out and np.ptp(summed) > 0.0):
            phased = pair == ("theta", "phi") and parts[0].dtype == parts[1].dtype == complex
            return np.array(parts) if phased else summed
    return power


def _hertz(trace: Trace, wanted: float | None) -> Array:
    values, unit = trace.read(units.HERTZ)
    if values.min() <= 0.0:
        raise SpecError(f"column {trace.heading.text!r} must hold positive frequencies")
    if not unit and wanted and not 0.1 < wanted / np.median(values) < 10.0:
        unit = min(units.HERTZ, key=lambda u: abs(math.log(units.HERTZ[u] * values[0] / wanted)))
        warn(f"column {trace.heading.text!r} states no unit, and is taken to be in {unit}")
    return values * units.HERTZ.get(unit, 1.0)


def _variations(samples: Array, others: list[Trace]) -> list[tuple[str, Array]]:
    """Where directions repeat, the columns that tell the repeats apart: names and row labels."""
    distinct = len(np.unique(samples, axis=0)) if others else len(samples)
    found = []
    for trace in others[:20] if distinct <= 0.75 * len(samples) else []:
        cells = np.array([str(cell) for cell in trace.cells])
        kinds, code = np.unique(cells, return_inverse=True)
        widened = np.column_stack((samples, code))
        count = len(np.unique(widened, axis=0))
        if count > distinct and 3 * kinds.size <= len(samples):
            found.append((trace.heading.text, cells))
            samples, distinct = widened, count
    return found


def _samples(
    shared: list[Trace], own: list[Trace], gain_unit: str | None, wanted: float | None
) -> list[FarField]:
    """The patterns, or the cut, of the traces that have the same settings."""
    theta, phi, sweep = (_find(shared, role) for role in ("theta", "phi", "frequency"))
    angles = {name: _degrees(t) for name, t in (("theta", theta), ("phi", phi)) if t is not None}
    frequency: Array | float = _hertz(sweep, wanted) if sweep else 0.0
    labels = []
    for name, text in own[0].heading.settings if own else ():
        if name.lower() in ("theta", "phi") and (angle := setting(text, _DEGREES)) is not None:
            angles[name.lower()] = np.array(angle)
        elif name.lower() in ("freq", "frequency") and (stated := setting(text, units.HERTZ)):
            frequency = stated
        else:
            labels.append(f"{name}={text}")
    values = _values(own, gain_unit) if "theta" in angles else None
    if values is None:
        listed = ", ".join(repr(trace.heading.text) for trace in (shared + own)[:12])
        raise SpecError(f"a pattern needs theta and a total gain, not {listed}; {_NAME_THEM}")
    rows = values.shape[-1]
    samples = np.column_stack(
        [np.broadcast_to(part, rows) for part in (angles["theta"], angles.get("phi", 0), frequency)]
    )
    varied = _variations(samples, [trace for trace in shared if not trace.heading.role])
    groups: dict[tuple[float, ...], list[int]] = {}
    for row, key in enumerate(zip(samples[:, 2].tolist(), *(c for _, c in varied), strict=True)):
        groups.setdefault(key, []).append(row)
    if len(groups) > _MAX_PATTERNS:
        raise SpecError(f"the table has more than the limit of {_MAX_PATTERNS:,} patterns")
    return [
        FarField(
            samples[keep, 0],
            samples[keep, 1],
            values[..., keep],
            key[0] or None,
            " ".join([*labels, *(f"{name}={cells[keep[0]]}" for name, cells in varied)]),
        )
        for key, keep in groups.items()
    ]


def parse(traces: list[Trace], gain_unit: str | None, wanted: float | None) -> list[FarField]:
    shared = [t for t in traces if t.heading.role in ("theta", "phi", "frequency", "")]
    by_settings: dict[tuple[tuple[str, str], ...], list[Trace]] = {}
    for trace in traces:
        if trace.heading.role not in ("theta", "phi", "frequency", ""):
            by_settings.setdefault(trace.heading.settings, []).append(trace)
    cuts: dict[tuple[float | None, str], list[FarField]] = {}
    for own in list(by_settings.values()) or [[]]:
        for cut in _samples(shared, own, gain_unit, wanted):
            cuts.setdefault((cut.frequency_hz, cut.label), []).append(cut)
    patterns = []
    for (frequency, label), parts in cuts.items():
        phased = all(part.has_phase for part in parts)
        patterns.append(
            FarField(
                np.concatenate([part.theta_deg for part in parts]),
                np.concatenate([part.phi_deg for part in parts]),
                np.hstack([part.values if phased else part.power for part in parts]),
                frequency,
                label,
                "incident" if any(t.heading.has("grlz", "realized") for t in traces) else "unknown",
            )
        )
    return patterns
