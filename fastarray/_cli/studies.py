"""The commands that compare and search."""

from __future__ import annotations

from typing import Any

import click

import fastarray as fa
from fastarray._cli import options as opt
from fastarray._cli import values
from fastarray._cli.options import option
from fastarray._cli.output import Output, figures
from fastarray._studies.rivals import classical_rivals

_DIRECTIVITY = opt.together(
    option("--directivity", metavar="D", help="The directivity needed, as a ratio."),
    option("--directivity-dbi", metavar="DBI", help="The same in dBi."),
)


@click.command()
@click.argument("n")
@opt.together(opt.LEVEL, opt.SPACING, opt.FREQUENCY, opt.LINE_SCAN, opt.ELEMENT)
@opt.together(opt.PRINTING, opt.VIEW)
def compare(n: str, **options: Any) -> None:
    """The optimum of a line beside each classical taper, at its best nbar.

    \b
    Example:
      fastarray compare 64 --sll -30 --plot tapers.png
    """
    output = Output(options)
    best = fa.design_linear(values.count(n), **output.request(options, planar=False))
    results = {"optimum": best, **classical_rivals(best)}
    output.draw(results)
    level = best.spec["sll_db"] + 0.001
    output.table(
        [
            {"taper": name, **figures(r), "meets_level": r.sll_db <= level}
            for name, r in results.items()
        ]
    )


@click.command()
@click.argument("n")
@opt.together(opt.LEVEL, opt.LINE, opt.PRINTING)
def bench(n: str, **options: Any) -> None:
    """Time the three solvers on one line; --plot draws their convergence.

    \b
    Example:
      fastarray bench 256 --sll -30 --plot convergence.png
    """
    output = Output(options)
    comparison = fa.compare_solvers(values.count(n), **output.request(options, planar=False))
    output.picture(lambda figure: comparison.plot(ax=figure.add_subplot()))
    output.table(comparison.table())


def _search(options: opt.Options, output: Output) -> opt.Options:
    targets = opt.take(options, "directivity", "directivity_dbi", "hpbw_deg", "fnbw_deg")
    request = output.request(options, planar=False)
    return request | {name: values.number(text) for name, text in targets.items()}


@click.command("lowest-sll")
@click.argument("n")
@_DIRECTIVITY
@option("--hpbw", "hpbw_deg", metavar="DEG", help="The widest half-power beamwidth.")
@option("--fnbw", "fnbw_deg", metavar="DEG", help="The widest first-null beamwidth.")
@opt.together(opt.LINE, opt.SOLVER, opt.OUTPUT)
def lowest_sll(n: str, **options: Any) -> None:
    """The lowest sidelobes that N elements allow at a directivity or a beamwidth.

    \b
    Example:
      fastarray lowest-sll 64 --directivity-dbi 17.5
    """
    output = Output(options)
    output.result(fa.lowest_sll(values.count(n), **_search(options, output)))


@click.command("fewest-elements")
@opt.together(_DIRECTIVITY, opt.LEVEL, opt.LINE, opt.SOLVER, opt.OUTPUT)
def fewest_elements(**options: Any) -> None:
    """The shortest line that has a directivity at a level.

    \b
    Example:
      fastarray fewest-elements --directivity-dbi 20 --sll -30
    """
    output = Output(options)
    output.result(fa.fewest_elements(**_search(options, output)))


COMMANDS = (compare, bench, lowest_sll, fewest_elements)
