"""The flags that describe any array, and the array that they describe."""

from __future__ import annotations

from typing import Any

import fastarray as fa
from fastarray import _checks
from fastarray._cli import options as opt
from fastarray._cli import values
from fastarray._cli.options import Options, option
from fastarray._cli.output import Output
from fastarray._io.lengths import Wave
from fastarray.errors import SpecError

_SHAPES = ("grid", "circle", "ellipse", "rings")
LAYOUT = opt.together(
    option("--grid", metavar="NXxNY", help="A full lattice."),
    option("--circle", metavar="DIAMETER", help="A lattice within a circle."),
    option("--ellipse", metavar="WIDTHxHEIGHT", help="A lattice within an ellipse."),
    option("--rings", metavar="R[,R...]", help="Concentric circles of these radii."),
    option("--lattice", metavar="KIND", help="rectangular (the default) or triangular."),
    option(
        "--missing",
        metavar="I[,I...]",
        help="Elements to leave out, numbered from 1. The others keep their numbers.",
    ),
    opt.SPACING,
    opt.TABLE,
    option("--flagged", metavar="CHOICE", help="drop or keep the elements that the file flags."),
    option("--site", "site_deg", metavar="LAT,LON", help="For Earth-centred offsets in the file."),
)


def is_given(file: str | None, options: Options) -> bool:
    """Whether there is a layout, for a command that otherwise takes a line."""
    return file is not None or any(options.get(name) is not None for name in _SHAPES)


def _shape(name: str, text: str, given: Options, wave: Wave) -> Any:
    lattice = given.pop("lattice", "rectangular")
    _checks.choice("--lattice", lattice, ("rectangular", "triangular"))
    pair = name == "grid" and lattice == "rectangular"
    spacing = values.spacing(given.pop("spacing", "0.5"), wave, pair)
    if name == "grid":
        nx, ny = _checks.pair("--grid", values.numbers(text), lambda count: count)
        return getattr(fa.layouts, lattice)(nx, ny, spacing)
    if name == "rings":
        return fa.layouts.rings(values.lengths("--rings", text, wave), spacing=spacing)
    width, height = _checks.pair(f"--{name}", values.size(f"--{name}", text, wave, True), float)
    return fa.layouts.elliptical(width, height, spacing, lattice)


def build(file: str | None, options: Options, output: Output) -> Any:
    """Takes the flags of LAYOUT out of the options."""
    shapes, given = opt.take(options, *_SHAPES), opt.take(options, "lattice", "spacing")
    reading, missing = (
        opt.take(options, *opt.READING, "flagged", "site_deg"),
        options.pop("missing"),
    )
    if "site_deg" in reading:
        reading["site_deg"] = values.numbers(reading["site_deg"], "deg")
    if len(shapes) + (file is not None) != 1:
        flags = ", ".join(f"--{name}" for name in _SHAPES)
        raise SpecError(f"give one layout: a FILE of positions, or one of {flags}")
    if file is None:
        positions = _shape(*shapes.popitem(), given, output.wave)
    elif given:
        raise SpecError(f"--{next(iter(given))} does not apply to a FILE of positions")
    else:
        positions = fa.read_positions(file, **output.wave.keywords, **reading)
    if missing is None:
        return positions
    numbers = (values.number(part) for part in missing.split(","))
    gone = [_checks.whole("--missing", number, 1, len(positions)) - 1 for number in numbers]
    return fa.layouts.remove(positions, gone)
