"""``read_element``: one pattern from a file, made into an Element."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from fastarray import _checks, elements
from fastarray._io import files
from fastarray._io.farfield import formats, tabular
from fastarray._io.farfield.grid import Grid
from fastarray._io.farfield.record import SAME_FREQUENCY, FarField, pick_frequency
from fastarray._io.reading import Reading
from fastarray._types import Array, FilePath, Real, Whole
from fastarray._warn import quietly, warn
from fastarray.elements import Element
from fastarray.errors import SpecError

_NEAR_FREQUENCY = 0.01  # a lone pattern this near the frequency asked for is used, with a warning
_POLE_SPREAD = 0.1  # of the peak field: more than a chamber's drift
_TURN_STEP_DEG = 15.0  # samples a spun cut, which varies as cos φ, to about 1e-4


def parse_file(
    path: FilePath, reading: Reading, gain_unit: str | None = None
) -> tuple[formats.Format | None, list[FarField]]:
    """A file's format (None for a table), and all its patterns."""
    with reading.opened(path) as content:
        text = reading.text(content) or ""
        form = formats.recognise(text, files.as_path(path).suffix if text else "")
        if form is None or (form is formats.FEKO and reading.has("columns")):
            plain = not (reading.has("columns") or reading.has("decimal"))
            traces = tabular.cst_traces(text) if plain else None
            traces = traces or tabular.traces_of(
                reading.table(content).named(reading.take("columns"))
            )
            return None, tabular.parse(traces, gain_unit, reading.frequency_hz)
        if gain_unit is not None:
            warn(f"gain_unit={gain_unit!r} is not used: {path} is {form.name}, which has its own")
        if not (patterns := form.parse(text)):
            raise SpecError("the file is cut short: it holds no pattern")
        return form, patterns


def _at_frequency(patterns: list[FarField], wanted: float | None) -> list[FarField]:
    held = {pattern.frequency_hz for pattern in patterns if pattern.frequency_hz}
    if not held:
        return patterns
    if (
        wanted
        and len(held) == 1
        and SAME_FREQUENCY < abs(min(held) / wanted - 1.0) <= _NEAR_FREQUENCY
    ):
        warn(f"the pattern is for {min(held):g} Hz, and is used at {wanted:g} Hz")
        wanted = None
    chosen = pick_frequency(held, wanted)
    return [pattern for pattern in patterns if pattern.frequency_hz in (chosen, None)]


def _choose(patterns: list[FarField], choice: Whole | str | None) -> FarField:
    if isinstance(choice, str) and (named := [p for p in patterns if p.label == choice]):
        patterns, choice = named, None
    if isinstance(choice, str) and choice.isdecimal() and len(choice) < 9:
        choice = int(choice)
    if choice is not None and not isinstance(choice, str):
        return patterns[_checks.whole("pattern", choice, 1, len(patterns)) - 1]
    if len(patterns) == 1 and choice is None:
        return patterns[0]
    listed = ", ".join(f"{i} {p.label!r}" for i, p in enumerate(patterns[:8], 1) if p.label)
    raise SpecError(
        f"it holds {len(patterns)} pattern{'s' * (len(patterns) > 1)} for the same directions"
        f"{f' ({listed})' if listed else ', as of several frequencies or ports'}; "
        "choose one with pattern= (--pattern), by its name or its number from 1"
    )


def _decibels(amplitude: Array) -> Array:
    with np.errstate(divide="ignore"):
        return 20.0 * np.log10(amplitude)


def _spun(theta: Array, phi: Array, amplitude: Array) -> Element:
    """A single cut, in its own plane, and blended round the z-axis."""
    sides = [(theta[seen], side[seen]) for side in amplitude.T for seen in [np.isfinite(side)]]
    sides = [side for side in sides if side[0].size > 2] or sides[:1]
    angles, values = sides[0]
    if len(sides) == 2:
        far = sides[1][0] > 0.0
        angles, values = np.r_[-sides[1][0][far], angles], np.r_[sides[1][1][far], values]
    with quietly():
        cut = elements.table(angles, _decibels(values))
    warn(
        f"the file has one cut, at phi={phi[0]:g}, which is spun about z; the directivity rests "
        "on that guess, so export the whole sphere if the element is not symmetric about z"
    )
    if len(sides) == 1 or phi[0] == 0.0:
        return cut
    turns = np.arange(0.0, 360.0, _TURN_STEP_DEG)
    spun = np.sqrt(cut.gain(theta[:, None], turns))
    return elements.table(theta, _decibels(spun), phi[0] + turns)


def _mirrored(phi: Array, amplitude: Array) -> tuple[Array, Array]:
    """A quarter or a half of the sphere, completed by symmetry in the planes that bound it."""
    gaps = np.diff(phi, append=phi[0] + 360.0)
    span = round(360.0 - float(gaps.max()), 6)
    if span not in (90.0, 180.0):
        return phi, amplitude
    first = float(phi[(gaps.argmax() + 1) % phi.size])
    warn(
        f"the file covers only phi={first:g} to {first + span:g}; the pattern is taken to be "
        "symmetric about those planes, and the directivity rests on that guess"
    )
    order = np.argsort((phi - first) % 360.0)
    phi, amplitude = (phi[order] - first) % 360.0, amplitude[:, order]
    while phi[-1] < 359.0:
        phi = np.r_[phi, 2.0 * phi[-1] - phi[-2::-1]]
        amplitude = np.hstack((amplitude, amplitude[:, -2::-1]))
    return first + phi[:-1], amplitude[:, :-1]


def _element(pattern: FarField) -> Element:
    power = pattern.power
    if not 0.0 < power.max() < np.inf:
        raise SpecError("the gain must be finite, and not zero everywhere")
    if np.ptp(pattern.theta_deg) == 0.0 and np.ptp(pattern.phi_deg) > 0.0:
        raise SpecError(
            f"it is a cut at constant theta ({pattern.theta_deg[0]:g} degrees), which says nothing "
            "of other elevations; an element needs theta from 0 to 90 or beyond"
        )
    grid = Grid(pattern.theta_deg, pattern.phi_deg)
    amplitude = grid.place(np.sqrt(power / power.max()))
    if np.unique((grid.phi_deg % 180.0).round(6)).size == 1:
        return _spun(grid.theta_deg, grid.phi_deg, amplitude)
    grid.require_whole(amplitude)
    if grid.theta_deg[0] == 0.0 and np.ptp(amplitude[0]) > _POLE_SPREAD:
        warn(
            f"the cuts differ at theta=0, which is one direction, by {np.ptp(amplitude[0]):.0%} of "
            "the peak field; is this one polarisation only, or was each cut scaled by itself?"
        )
    phi, amplitude = _mirrored(grid.phi_deg, amplitude)
    return elements.table(grid.theta_deg, _decibels(amplitude), phi)


def read_element(
    path: FilePath,
    *,
    frequency_hz: Real | None = None,
    gain_unit: str | None = None,
    columns: str | Sequence[str] | None = None,
    decimal: str | None = None,
    pattern: Whole | str | None = None,
    sheet: str | None = None,
    wave_speed: Real | str | None = None,
) -> Element:
    """Read the pattern that every element shares.

    Args:
        path: HFSS ``.ffd``, CST ``.ffs`` or text, FEKO ``.ffe``, GRASP ``.cut``, NEC output,
            MSI, a report table of HFSS or POSTFEKO, or any table of angle and gain.
        frequency_hz: Chooses among the file's frequencies, and must be one of them.
        gain_unit: ``"db"``, ``"power"`` or ``"field"``, for a table that states none.
        columns: A table's headings, as in ``"theta,gain_db"``.
        decimal: A table's decimal mark, where a comma could be either.
        pattern: Chooses among several patterns at one frequency, such as the variations of a
            sweep: by name, or by number from 1.
        sheet: The sheet of a workbook.
        wave_speed: As in :func:`read_weights`. Sound may be below 1 kHz.

    Raises:
        SpecError: The file is damaged, or leaves open something that an option settles.
    """
    reading = Reading(frequency_hz, wave_speed, columns=columns, decimal=decimal, sheet=sheet)
    if gain_unit is not None:
        _checks.choice("gain_unit", gain_unit, ("db", "power", "field"))
    _, patterns = parse_file(path, reading, gain_unit)
    with files.naming(path):
        return _element(_choose(_at_frequency(patterns, reading.frequency_hz), pattern))
