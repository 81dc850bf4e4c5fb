"""Options that commands share, and their conversion to the library's arguments."""

from __future__ import annotations

import re
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from fastarray import _checks
from fastarray._io import units
from fastarray._io.geometry import read_mask
from fastarray._io.patterns import read_element
from fastarray._io.save import FORMATS
from fastarray._spec import DEFAULT_FLOOR
from fastarray.errors import SpecError

Options = dict[str, Any]
Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    def apply(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return apply


option = click.option
LEVEL = option(
    "--sll", "sll_db", required=True, metavar="DB", help="The sidelobe level; either sign."
)
FREQUENCY = option("--frequency", metavar="F", help="Such as 28GHz; for lengths with units.")
SPACING = option("--spacing", metavar="D", help="Wavelengths, or such as 5.35mm. [default: 0.5]")
ELEMENT = together(
    option(
        "--element",
        metavar="NAME|FILE",
        help="cos^Q, short-dipole-x|y, half-wave-dipole-x|y, or a pattern file.",
    ),
    option(
        "--gain-unit",
        metavar="UNIT",
        help="db, power or field, for a pattern file that names none.",
    ),
)
SOLVER = option("--solver", metavar="NAME", help="auto, exchange, slsqp or mma.")
LIMITS = together(
    option(
        "--min-efficiency", metavar="X", help=f"The floor on efficiency. [default: {DEFAULT_FLOOR}]"
    ),
    option("--loss", metavar="X", help="Loss over radiation resistance."),
    option(
        "--mainlobe",
        "mainlobe_deg",
        metavar="DEG",
        help="The full width outside which the level holds.",
    ),
    ELEMENT,
)
LINE_SCAN = option("--scan", "scan_deg", metavar="DEG", help="The beam's angle from broadside.")
LINE = together(
    SPACING,
    FREQUENCY,
    LINE_SCAN,
    option("--excitation", metavar="KIND", help="taper, or complex to free the phases."),
    option(
        "--null", "--nulls", "nulls_deg", multiple=True, metavar="DEG[,DEG...]", help="Exact nulls."
    ),
    option(
        "--mask",
        multiple=True,
        metavar="FROM,TO,DB[,DB]|FILE",
        help="A stricter sector; may be repeated.",
    ),
    LIMITS,
)
FULL_SPHERE = option("--full-sphere", is_flag=True, help="A plane radiates to both sides.")
PLANE = together(
    FREQUENCY,
    option("--scan", "scan_deg", metavar="THETA[,PHI]", help="The beam's direction."),
    FULL_SPHERE,
    LIMITS,
)
TABLE = together(
    option(
        "--columns", metavar="NAMES", help="A heading for each of the file's columns; - skips one."
    ),
    option("--length-unit", metavar="UNIT", help="wl, m, mm, ..., for a file that names none."),
    option("--decimal", metavar="MARK", help="The file's decimal mark."),
)
PRINTING = together(
    option("--json", "as_json", is_flag=True, help="Print JSON."),
    option("--plot", metavar="FILE", help="Save a picture: .png, .svg, .pdf or .jpg."),
)
OUTPUT = together(
    PRINTING,
    option("--report", metavar="FILE.html", help="Save a self-contained page."),
    option("-o", "--output", metavar="FILE", help="Save the weights."),
    option(
        "--format",
        metavar="NAME",
        help=f"Of the output, if its suffix does not tell: {', '.join(FORMATS)}.",
    ),
    option("--amplitude-error", "amplitude_db", metavar="DB", help="Tolerances: rms gain error."),
    option("--phase-error", "phase_deg", metavar="DEG", help="Tolerances: rms phase error."),
    option("--phase-bits", metavar="B", help="Tolerances: phase-shifter bits."),
    option(
        "--attenuator-step", "attenuator_step_db", metavar="DB", help="Tolerances: attenuator step."
    ),
    option("--failure-rate", metavar="P", help="Tolerances: the chance of a dead element."),
    option("--trials", metavar="N", help="Tolerances: arrays to draw. [default: 500]"),
    option("--seed", metavar="N", help="Tolerances: the random seed. [default: 0]"),
)


def _parts(text: str) -> list[str]:
    return re.split(r"[,:x]", text.replace("−", "-"))


def number(text: str, unit: str = "") -> Any:
    """The number, with or without its unit. Other text is left for the library to refuse."""
    found = units.quantity(text.replace("−", "-"))
    if found is None or found[1] not in ("", unit):
        return text
    return int(found[0]) if found[0].is_integer() else found[0]


def numbers(text: str, unit: str = "") -> Any:
    """One number, or a tuple of them."""
    values = tuple(number(part, unit) for part in _parts(text))
    return values[0] if len(values) == 1 else values


def frequency(text: str | None) -> float | None:
    if text is None:
        return None
    value, unit = units.quantity(text) or (0.0, "")
    if value * units.HERTZ.get(unit or "hz", 0.0) < 1e3:
        raise _checks.refuse("--frequency", "at least 1 kHz, with a unit, such as 28GHz", text)
    return units.check_frequency(value * units.HERTZ[unit or "hz"])


def length(name: str, text: str, frequency_hz: float | None) -> Any:
    """One length in wavelengths, or a tuple of them."""
    found = [units.quantity(part) for part in _parts(text)]
    if len({part[1] for part in found if part}) > 1:
        raise _checks.refuse(name, "given with the same unit on each length", text)
    values = []
    for part in found:
        if part is None or part[1] not in ("", "wl", *units.METRES):
            raise _checks.refuse(name, "a number of wavelengths, or a length such as 5.35mm", text)
        if part[1] in units.METRES and frequency_hz is None:
            raise SpecError(f"{name} {text} needs --frequency")
        values.append(
            part[0]
            * (
                units.METRES[part[1]] * (frequency_hz or 0.0) / units.LIGHT
                if part[1] in units.METRES
                else 1.0
            )
        )
    return values[0] if len(values) == 1 else tuple(values)


def _direction(text: str) -> Any:
    angles = numbers(text, "deg")
    return angles if isinstance(angles, tuple) else (angles, 0.0)


def take(options: Options, *names: str) -> Options:
    """Remove these options, and return those that were given."""
    taken = {name: options.pop(name, None) for name in names}
    return {name: value for name, value in taken.items() if value is not None}


def request(options: Options, frequency_hz: float | None, planar: bool) -> Options:
    """What is left of the options, as a designer's keywords."""
    gain_unit = options.pop("gain_unit", None)
    given = {name: value for name, value in options.items() if value not in (None, False, ())}
    for name, value in given.items():
        if name in ("sll_db", "min_efficiency", "loss", "mainlobe_deg"):
            given[name] = numbers(value, "db" if name == "sll_db" else name[-3:])
        elif name == "spacing":
            given[name] = length("--spacing", value, frequency_hz)
        elif name == "scan_deg":
            given[name] = _direction(value) if planar else numbers(value, "deg")
        elif name == "nulls_deg" and planar:
            given[name] = [_direction(null) for null in value]
        elif name == "nulls_deg":
            given[name] = [number(part, "deg") for text in value for part in _parts(text)]
        elif name == "mask":
            lists = (read_mask(text) if Path(text).is_file() else [numbers(text)] for text in value)
            given[name] = [sector for sectors in lists for sector in sectors]
        elif name == "element" and (Path(value).is_file() or re.search(r"\.[A-Za-z]+$", value)):
            given[name] = read_element(value, frequency_hz=frequency_hz, gain_unit=gain_unit)
    if given.pop("full_sphere", False):
        given["half_space"] = False
    return given
