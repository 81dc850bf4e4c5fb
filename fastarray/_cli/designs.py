"""The commands that design an array."""

from __future__ import annotations

from typing import Any

import click

import fastarray as fa
from fastarray import _checks
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output
from fastarray._types import Array
from fastarray.errors import SpecError


@click.command()
@click.argument("n")
@opt.together(opt.LEVEL, opt.LINE, opt.SOLVER)
@option("--exact-sll", is_flag=True, help="Make the highest sidelobe equal the level.")
@opt.OUTPUT
def linear(n: str, **options: Any) -> None:
    """The optimal weights of a uniform line of N elements.

    \b
    Examples:
      fastarray linear 21 --sll -20
      fastarray linear 64 --sll -25 --excitation complex --mask 20,35,-50 --null -40
      fastarray linear 64 --sll -30 --phase-bits 6 --amplitude-error 0.2 --report line.html
    """
    output = Output(options)
    output.result(
        fa.design_linear(opt.number(n), **opt.request(options, output.frequency_hz, False))
    )


@click.command()
@click.argument("shape", nargs=-1, required=True)
@opt.together(opt.LEVEL, opt.SPACING, opt.PLANE, opt.SOLVER, opt.OUTPUT)
def planar(shape: tuple[str, ...], **options: Any) -> None:
    """The product of two optimal lines. SHAPE, --sll and --spacing take one value or two.

    \b
    Examples:
      fastarray planar 21 --sll -20
      fastarray planar 16x24 --sll -25,-30 --scan 30,45 --plot grid.png
    """
    output = Output(options)
    request = opt.request(options, output.frequency_hz, True)
    output.result(fa.design_planar(opt.numbers(",".join(shape)), **request))


@click.command()
@click.argument("n", nargs=-1, required=True)
@opt.LEVEL
@option("--prototype", metavar="KIND", help="planar (the default) or linear.")
@opt.together(opt.SPACING, opt.PLANE, opt.SOLVER, opt.OUTPUT)
def ring(n: tuple[str, ...], **options: Any) -> None:
    """An N by N grid with ring-shaped sidelobes.

    \b
    Example:
      fastarray ring 21 --sll -20 --plot ring.png
    """
    output = Output(options)
    request = opt.request(options, output.frequency_hz, True)
    output.result(fa.design_ring(opt.numbers(",".join(n)), **request))


def _layout(file: str | None, options: opt.Options, frequency_hz: float | None) -> Array:
    shapes = opt.take(options, "grid", "circle", "ellipse", "rings")
    reading, lattice = (
        opt.take(options, "columns", "length_unit", "decimal"),
        opt.take(options, "lattice"),
    )
    step = opt.take(options, "spacing")
    if len(shapes) + (file is not None) != 1:
        raise SpecError(
            "give one layout: a FILE of positions, --grid, --circle, --ellipse or --rings"
        )
    if file is not None:
        if step or lattice:
            raise SpecError("--spacing and --lattice do not apply to a FILE of positions")
        return fa.read_positions(file, frequency_hz=frequency_hz, **reading)
    (name, text), spacing = (
        shapes.popitem(),
        opt.length("--spacing", step.get("spacing", "0.5"), frequency_hz),
    )
    if name == "grid":
        kind = _checks.choice(
            "--lattice", lattice.get("lattice", "rectangular"), ("rectangular", "triangular")
        )
        nx, ny = _checks.pair("--grid", opt.numbers(text), lambda count: count)
        return (fa.layouts.rectangular if kind == "rectangular" else fa.layouts.triangular)(
            nx, ny, spacing
        )
    sizes = opt.length(f"--{name}", text, frequency_hz)
    if name == "rings":
        return fa.layouts.rings(sizes, spacing=spacing)
    width, height = _checks.pair(f"--{name}", sizes, float)
    return fa.layouts.elliptical(width, height, spacing, **lattice)


@click.command()
@click.argument("file", required=False)
@opt.LEVEL
@option("--grid", metavar="NXxNY", help="A full lattice.")
@option("--circle", metavar="DIAMETER", help="A lattice within a circle.")
@option("--ellipse", metavar="WIDTHxHEIGHT", help="A lattice within an ellipse.")
@option("--rings", metavar="R[,R...]", help="Concentric rings of these radii.")
@option("--lattice", metavar="KIND", help="rectangular (the default) or triangular.")
@option("--missing", metavar="I[,I...]", help="Elements to leave out, numbered from 1 as printed.")
@option(
    "--null",
    "nulls_deg",
    multiple=True,
    metavar="THETA,PHI",
    help="An exact null; may be repeated.",
)
@opt.together(opt.SPACING, opt.PLANE, opt.TABLE, opt.OUTPUT)
def array(file: str | None, missing: str | None, **options: Any) -> None:
    """The optimum for any planar layout: a FILE of positions, or a shape.

    \b
    Examples:
      fastarray array --circle 8 --lattice triangular --sll -30 -o circle.csv
      fastarray array --grid 16x16 --missing 5,77,130 --sll -25
      fastarray array circle.csv --sll -25 --scan 20,90
    """
    output = Output(options, file)
    positions = _layout(file, options, output.frequency_hz)
    if missing is not None:
        gone = [
            _checks.whole("--missing", opt.number(i), 1, len(positions)) - 1
            for i in missing.split(",")
        ]
        positions = fa.layouts.remove(positions, gone)
    output.result(fa.design_array(positions, **opt.request(options, output.frequency_hz, True)))


COMMANDS = (linear, planar, ring, array)
