"""The commands that design an array."""

from __future__ import annotations

from typing import Any

import click

import fastarray as fa
from fastarray._cli import layout, values
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output


@click.command()
@click.argument("n")
@opt.together(opt.LEVEL, opt.LINE, opt.MAXIMIZE, opt.HARDWARE, opt.SOLVER)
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
    output.result(fa.design_linear(values.count(n), **output.request(options, planar=False)))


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
    options["sll_db"] = values.levels(options["sll_db"])
    request = output.request(options, planar=True)
    output.result(fa.design_planar(values.numbers(",".join(shape)), **request))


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
    options["sll_db"] = values.levels(options["sll_db"])
    request = output.request(options, planar=True)
    output.result(fa.design_ring(values.numbers(",".join(n)), **request))


@click.command()
@click.argument("file", metavar="[FILE|EXPORT]", required=False)
@opt.together(opt.OPTIONAL_LEVEL, layout.LAYOUT, opt.PLANE, opt.MASKS, opt.ANY_ARRAY)
@opt.together(opt.NO_HOLD_PEAK, opt.MAXIMIZE, opt.HARDWARE, opt.SOLVER, opt.OUTPUT)
def array(file: str | None, **options: Any) -> None:
    """The optimum for any array: a FILE of positions, a solver's export, or a shape.

    \b
    Examples:
      fastarray array --circle 4 --lattice triangular --sll -25 -o circle.csv
      fastarray array circle.csv --sll -20 --scan 20,0 --mask box:30,50,150,210:-40
      fastarray array --grid 8x8 --missing 5,20,43 --sll -25 --maximize eirp
      fastarray array --cylinder 8x4 --radius 4 --element cos --sll -20 --mainlobe 80
    """
    output = Output(options, file)
    elements = layout.build(file, options, output)
    request: opt.Options = {"sll_db": None} | output.request(options, planar=True)
    if request["sll_db"] is None and "mask" not in request:
        raise fa.SpecError("give the sidelobe level with --sll, or a --mask")
    output.result(fa.design_array(elements, **request))


COMMANDS = (linear, planar, ring, array)
