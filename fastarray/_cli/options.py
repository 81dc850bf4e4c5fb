"""Options that commands share."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import click

from fastarray._cli import hardware
from fastarray._io.save import FORMATS
from fastarray._plot.dispatch import KINDS
from fastarray._spec import DEFAULT_FLOOR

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
OPTIONAL_LEVEL = option(
    "--sll", "sll_db", metavar="DB", help="The sidelobe level; without it, only --mask limits."
)
FREQUENCY = together(
    option("--frequency", metavar="F", help="Such as 28GHz; for lengths with units."),
    option("--wave-speed", metavar="V", help="air, water or m/s, for sound. [default: light's]"),
)
SPACING = option("--spacing", metavar="D", help="Wavelengths, or such as 5.35mm. [default: 0.5]")
ELEMENT = together(
    option(
        "--element",
        metavar="NAME|FILE",
        help="cos^Q, short-dipole-x|y|z, half-wave-dipole-x|y|z, or a pattern file.",
    ),
    option(
        "--gain-unit",
        metavar="UNIT",
        help="db, power or field, for a pattern file that names none.",
    ),
    option("--element-columns", metavar="NAMES", help="A heading for each column of that file."),
    option("--pattern", metavar="NAME|N", help="Which of that file's patterns, if it has several."),
)
ELEMENT_NAMES = ("element", "gain_unit", "element_columns", "pattern")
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
MAXIMIZE = option("--maximize", metavar="AIM", help="gain (the default), realized_gain or eirp.")
HARDWARE = option("--hardware", metavar=hardware.METAVAR, help=hardware.HELP)
EXCITATION = option("--excitation", metavar="KIND", help="taper, or complex to free the phases.")
LINE_SCAN = option("--scan", "scan_deg", metavar="DEG", help="The beam's angle from broadside.")
LINE = together(
    SPACING,
    FREQUENCY,
    LINE_SCAN,
    EXCITATION,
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
FULL_SPHERE = together(
    option("--full-sphere", is_flag=True, help="A flat array radiates to both sides."),
    option("--half-space", is_flag=True, help="It radiates only toward +z: the default if flat."),
)
PLANE = together(
    FREQUENCY,
    option("--scan", "scan_deg", metavar="THETA[,PHI]", help="The beam's direction."),
    FULL_SPHERE,
    LIMITS,
)
MASKS = together(
    option(
        "--null",
        "--nulls",
        "nulls_deg",
        multiple=True,
        metavar="THETA,PHI",
        help="An exact null; for a line, one angle. May be repeated.",
    ),
    option(
        "--mask",
        multiple=True,
        metavar="REGION:DB|FILE",
        help="A stricter region, such as box:30,50,150,210:-45 or cone:60,0,10:-50; also "
        "outside, azel, cut, uv and at. For a line, FROM,TO,DB. May be repeated.",
    ),
)
POLARIZATION = option("--polarization", metavar="NAME", help="x, y, theta, phi, rhcp or lhcp.")
ANY_ARRAY = together(
    option("--band", metavar="LOW,HIGH", help="Frequencies, or ratios, between which limits hold."),
    POLARIZATION,
    option("--cross-pol", "cross_pol_db", metavar="DB", help="The ceiling on the other one."),
    option(
        "--active-reflection",
        "active_reflection_db",
        metavar="DB",
        help="The ceiling on each port's active reflection.",
    ),
)
NO_HOLD_PEAK = option(
    "--no-hold-peak", is_flag=True, help="Let the element pull the peak away from --scan."
)
TABLE = together(
    option(
        "--columns", metavar="NAMES", help="A heading for each of the file's columns; - skips one."
    ),
    option("--length-unit", metavar="UNIT", help="wl, m, mm, ..., for a file that names none."),
    option("--decimal", metavar="MARK", help="The file's decimal mark."),
    option("--select", multiple=True, metavar="COLUMN=VALUE", help="Read only matching rows."),
    option("--sheet", metavar="NAME", help="The sheet of a workbook."),
    option("--variable", metavar="NAME", help="The array in a .mat or .npz file."),
)
READING = ("columns", "length_unit", "decimal", "select", "sheet", "variable")
PRINTING = together(
    option("--json", "as_json", is_flag=True, help="Print JSON."),
    option("--plot", metavar="FILE", help="Save a picture: .png, .svg, .pdf or .jpg."),
)
VIEW = together(
    option("--plot-kind", metavar="KIND", help=f"One picture alone: {', '.join(KINDS)}."),
    option("--cut", multiple=True, metavar="CUT", help="To draw: x, y, phi=DEG or theta=DEG."),
    option("--floor", "floor_db", metavar="DB", help="The lowest level drawn."),
)
OUTPUT = together(
    PRINTING,
    VIEW,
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


def take(options: Options, *names: str) -> Options:
    """Remove these options, and return those that were given."""
    taken = {name: options.pop(name, None) for name in names}
    return {name: value for name, value in taken.items() if value is not None and value != ()}
