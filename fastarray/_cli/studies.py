"""The commands that compare and search."""

from __future__ import annotations

from typing import Any

import click

import fastarray as fa
from fastarray._cli import layout, masks, values
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output, figures
from fastarray._studies.rivals import classical_rivals

_TARGETS = opt.together(
    option("--directivity", metavar="D", help="The directivity needed, as a ratio."),
    option("--directivity-dbi", metavar="DBI", help="The same in dBi."),
    option("--hpbw", "hpbw_deg", metavar="DEG", help="The widest half-power beamwidth."),
    option("--fnbw", "fnbw_deg", metavar="DEG", help="The widest first-null beamwidth."),
)


@click.command()
@click.argument("n")
@opt.together(opt.LEVEL, opt.SPACING, opt.FREQUENCY, opt.LINE_SCAN, opt.ELEMENT)
@option("--difference", is_flag=True, help="Compare difference beams, Bayliss's among them.")
@opt.together(opt.PRINTING, opt.VIEW)
def compare(n: str, difference: bool, **options: Any) -> None:
    """The optimum of a line beside each classical taper, at its best nbar.

    \b
    Examples:
      fastarray compare 64 --sll -30 --plot tapers.png
      fastarray compare 32 --sll -30 --difference
    """
    output = Output(options)
    designer = fa.design_difference if difference else fa.design_linear
    best = designer(values.count(n), **output.request(options, planar=False))
    results = {"optimum": best, **classical_rivals(best)}
    output.draw(results)
    level = best.spec["sll_db"] + 0.001
    output.table(
        [
            {"taper": name, **figures(r), "meets_level": r.sll_db <= level}
            for name, r in results.items()
        ]
    )


def _targets(options: opt.Options) -> opt.Options:
    targets = opt.take(options, "directivity", "directivity_dbi", "hpbw_deg", "fnbw_deg")
    return {name: values.number(text, name.rpartition("_")[2]) for name, text in targets.items()}


@click.command("lowest-sll")
@click.argument("n", metavar="[N|FILE]", required=False)
@_TARGETS
@option("--region", metavar="REGION", help="For a layout: where the level holds, as in --mask.")
@opt.together(layout.LAYOUT, opt.PLANE, opt.EXCITATION, opt.MASKS, opt.ANY_ARRAY)
@opt.together(opt.NO_HOLD_PEAK, opt.SOLVER, opt.OUTPUT)
def lowest_sll(n: str | None, region: str | None, **options: Any) -> None:
    """The lowest sidelobes that an array allows.

    For a line of N elements, give a directivity or a beamwidth. For a FILE of positions or a
    shape, give --mainlobe or --region.

    \b
    Examples:
      fastarray lowest-sll 64 --directivity-dbi 17.5
      fastarray lowest-sll --grid 6x6 --mainlobe 60
    """
    output, targets = Output(options, n), _targets(options)
    elements, planar = layout.line_or_array(n, options, output)
    if region is not None:
        targets["region"] = masks.region(region)
    output.result(fa.lowest_sll(elements, **targets, **output.request(options, planar)))


@click.command("fewest-elements")
@opt.together(_TARGETS, opt.LEVEL, opt.LINE, opt.SOLVER, opt.OUTPUT)
def fewest_elements(**options: Any) -> None:
    """The shortest line that has a directivity, a beamwidth or both, at a level.

    \b
    Examples:
      fastarray fewest-elements --directivity-dbi 20 --sll -30
      fastarray fewest-elements --hpbw 3 --sll -30
    """
    output, targets = Output(options), _targets(options)
    output.result(fa.fewest_elements(**targets, **output.request(options, planar=False)))


COMMANDS = (compare, lowest_sll, fewest_elements)
