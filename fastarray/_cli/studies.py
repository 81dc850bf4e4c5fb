"""The commands that judge, compare and search."""

from __future__ import annotations

import contextlib
from typing import Any

import click
import numpy as np

import fastarray as fa
from fastarray._cli import options as opt
from fastarray._cli import values
from fastarray._cli.options import option
from fastarray._cli.output import Output
from fastarray._pattern.lattice import as_lattice
from fastarray._studies.rivals import classical_rivals, optimum_like
from fastarray._warn import quietly, warn
from fastarray.errors import FastArrayError

_DIRECTIVITY = opt.together(
    option("--directivity", metavar="D", help="The directivity needed, as a ratio."),
    option("--directivity-dbi", metavar="DBI", help="The same in dBi."),
)


def _figures(result: fa.Result) -> dict[str, Any]:
    return {
        name: getattr(result, name)
        for name in ("directivity", "directivity_dbi", "sll_db", "hpbw_deg")
    }


def _read(file: str, options: opt.Options, output: Output) -> tuple[Any, opt.Options]:
    """The weights, and the keywords that place them."""
    reading = opt.take(options, *opt.READING, "amplitude_unit", "phase_unit", "conjugate")
    spaced = options["spacing"] is not None
    with quietly() if spaced else contextlib.nullcontext():
        weights, positions = fa.read_weights(file, **output.wave.keywords, **reading)
    if positions is None:
        if not spaced:
            warn("the file gives no positions, so --spacing 0.5 is assumed")
        return weights, {}
    weights, placing = as_lattice(weights, positions)
    with contextlib.suppress(FastArrayError):  # our own JSON also knows the element and the space
        saved = fa.load(file)
        placing |= {"element": saved.element, "half_space": saved.half_space}
    return weights, placing


@click.command()
@click.argument("file")
@opt.together(opt.SPACING, opt.FREQUENCY)
@option(
    "--scan",
    "scan_deg",
    metavar="DEG|THETA,PHI",
    help="The beam's direction; by default it is found.",
)
@opt.together(opt.FULL_SPHERE, opt.ELEMENT, opt.TABLE)
@option("--amplitude-unit", metavar="UNIT", help="linear, db or power, for a file that names none.")
@option("--phase-unit", metavar="UNIT", help="deg or rad, for a file that names none.")
@option("--conjugate", is_flag=True, help="For weights made for MATLAB's pattern functions.")
@opt.OUTPUT
def analyze(file: str, **options: Any) -> None:
    """Judge the weights in FILE, and say what the optimum would add at their level.

    \b
    Examples:
      fastarray analyze weights.csv --spacing 0.5
      fastarray analyze weights.csv --element cos^1.5 --json
    """
    output = Output(options, file)
    weights, placing = _read(file, options, output)
    planar = weights.ndim > 1 or getattr(placing.get("positions"), "ndim", 1) > 1
    request = output.request(options, planar)
    if "spacing" in request and "positions" in placing:
        raise fa.SpecError(f"--spacing does not apply: the positions in {file} are not on a grid")
    own: Any = placing.get("spacing", 0.0)
    used: Any = request.get("spacing", own)
    if own and not np.allclose(used, own, 1e-3):
        warn(f"--spacing is used in place of the file's own, {own}")
    result, tables = fa.analyze(weights, **(placing | request)), {}
    try:
        best = optimum_like(result)
        added = round(best.directivity_dbi - result.directivity_dbi, 4) + 0.0
        tables["Optimum"] = [{"added_db": added, **_figures(best), "efficiency": best.efficiency}]
    except FastArrayError as error:
        warn(f"there is no optimum to compare with: {error}")
    output.result(result, dict(tables))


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
            {"taper": name, **_figures(r), "meets_level": r.sll_db <= level}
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


COMMANDS = (analyze, compare, bench, lowest_sll, fewest_elements)
