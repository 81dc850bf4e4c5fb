"""The commands that design a difference or a shaped beam, and the flags that describe one."""

from __future__ import annotations

import math
import os
from typing import Any

import click
import numpy as np

import fastarray as fa
from fastarray import _checks
from fastarray._cli import advice, layout, masks, values
from fastarray._cli import options as opt
from fastarray._cli.options import Options, option
from fastarray._cli.output import Output, check_paths
from fastarray._io.shapes import read_shape

PLANE = option(
    "--plane", metavar="NAME", help="Where the sign changes: x (the default), y, theta or phi."
)
_SHAPE = opt.together(
    option(
        "--shape",
        "shape_db",
        metavar="csc2:DEG|DEG,DB,...|FILE",
        help="Cosecant squared, 0 dB at that angle; or levels at angles. [default: flat]",
    ),
    option("--shape-angle", metavar="NAME", help="For a region: theta, azimuth or elevation."),
)
_OF_ARRAYS = opt.together(
    option("--band", metavar="LOW,HIGH", help="For a layout: frequencies, or ratios, to cover."),
    opt.POLARIZATION,
    option("--cross-pol", "cross_pol_db", metavar="DB", help="The ceiling on the other one."),
)
_NUMBERS = {"transition_deg": "deg", "ripple_db": "db", "null_depth_db": "db"}


def _coverage_flags(required: bool) -> opt.Decorator:
    return opt.together(
        option(
            "--coverage",
            required=required,
            metavar="FROM,TO|REGION",
            help="A shaped beam's angles; for a layout, a region such as cone:0,0,20.",
        ),
        option(
            "--transition",
            "transition_deg",
            required=required,
            metavar="DEG",
            help="From the coverage to where the level holds.",
        ),
        _SHAPE,
    )


KIND = opt.together(
    option("--beam", metavar="KIND", help="pencil, difference or shaped; by default it is found."),
    PLANE,
    _coverage_flags(required=False),
)


def _shape(text: str, output: Output) -> Any:
    if os.path.isfile(text):
        check_paths(output.paths, text)
        with advice.about_file_of("--shape"):
            return read_shape(text)
    name, _, start = text.partition(":")
    if name.lower() == "csc2" and start:
        top = math.sin(
            math.radians(_checks.number("--shape csc2", values.number(start, "deg"), -90, 90))
        )
        return lambda angle_deg: 20.0 * np.log10(top / np.sin(np.radians(angle_deg)))
    numbers = np.ravel(values.numbers(text))
    if numbers.dtype.kind not in "if" or numbers.size % 2:
        raise _checks.refuse("--shape", "a file, csc2:DEG, or pairs such as 0,0,30,-10", text)
    return numbers.reshape(-1, 2)


def keywords(options: Options, output: Output) -> Options:
    """Takes the flags that describe a beam out of the options."""
    given = opt.take(options, "beam", "plane", "coverage", "shape_db", "shape_angle", *_NUMBERS)
    for name in given.keys() & _NUMBERS:
        given[name] = values.number(given[name], _NUMBERS[name])
    if (text := given.get("coverage")) is not None:
        given["coverage"] = (
            masks.region(text) if text[:1].isalpha() else values.numbers(text, "deg")
        )
    if "shape_db" in given:
        given["shape_db"] = _shape(given["shape_db"], output)
    return given


def saved_keywords(saved: fa.Result) -> Options:
    """What ``analyze`` must be told, to judge a saved result's weights as the same beam."""
    if isinstance(saved.beam, fa.DifferenceBeam):
        return {"beam": "difference", "plane": saved.beam.plane, "scan_deg": saved.scan_deg}
    return {} if saved.beam is None else dict(saved._aperture.coverage.arguments())  # type: ignore[attr-defined]


def _design(designer: Any, source: str | None, options: Options) -> None:
    output = Output(options, source)
    own = keywords(options, output)
    elements, planar = layout.line_or_array(source, options, output)
    output.result(designer(elements, **own, **output.request(options, planar)))


@click.command()
@click.argument("source", metavar="[N|FILE]", required=False)
@opt.LEVEL
@option("--scan", "scan_deg", metavar="DEG|THETA,PHI", help="The null's direction.")
@opt.together(PLANE, layout.LAYOUT, opt.FREQUENCY, opt.FULL_SPHERE, opt.LIMITS, opt.EXCITATION)
@opt.together(opt.MASKS, _OF_ARRAYS, opt.HARDWARE)
@option("--null-depth", "null_depth_db", metavar="DB", help="With --hardware, the null's ceiling.")
@opt.OUTPUT
def difference(source: str | None, **options: Any) -> None:
    """The steepest difference beam: of a line of N, a FILE of positions, or a shape.

    \b
    Examples:
      fastarray difference 20 --sll -25 --plot ratio.png --plot-kind monopulse
      fastarray difference --grid 8x8 --sll -22 --plane y --scan 20,90
    """
    _design(fa.design_difference, source, options)


@click.command()
@click.argument("source", metavar="[N|FILE]", required=False)
@opt.together(opt.LEVEL, _coverage_flags(required=True))
@option(
    "--ripple", "ripple_db", required=True, metavar="DB", help="Peak to peak, over the coverage."
)
@opt.together(layout.LAYOUT, opt.FREQUENCY, opt.FULL_SPHERE, opt.ELEMENT)
@option(
    "--mask",
    multiple=True,
    metavar="FROM,TO,DB|REGION:DB|FILE",
    help="A further limit; may be repeated.",
)
@option("--min-efficiency", metavar="X", help="The floor on efficiency.")
@option("--loss", metavar="X", help="Loss over radiation resistance.")
@opt.together(_OF_ARRAYS, opt.HARDWARE, opt.OUTPUT)
def shaped(source: str | None, **options: Any) -> None:
    """A flat-top or shaped beam: of a line of N, a FILE of positions, or a shape.

    \b
    Examples:
      fastarray shaped 24 --sll -25 --coverage -20,20 --transition 8 --ripple 1
      fastarray shaped 24 --sll -30 --coverage 5,40 --transition 10 --ripple 1 --shape csc2:5
      fastarray shaped --grid 8x8 --sll -20 --coverage cone:0,0,20 --transition 20 --ripple 1
    """
    _design(fa.design_shaped, source, options)


COMMANDS = (difference, shaped)
