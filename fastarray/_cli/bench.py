"""The command that compares solvers."""

from __future__ import annotations

import runpy
from pathlib import Path
from typing import Any

import click

from fastarray._cli import layout
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output
from fastarray._studies.solvers import BUILT_IN, compare_solvers
from fastarray._studies.suite import solver_suite
from fastarray.errors import SpecError


def _solvers(text: str) -> dict[str, Any]:
    """By name: a built-in solver, or the function that FILE.py:FUNCTION stands for."""
    solvers: dict[str, Any] = {}
    for word in map(str.strip, text.split(",")):
        file, _, name = word.rpartition(":")
        if not file.endswith(".py"):
            if word not in BUILT_IN:
                accepts = ", ".join(BUILT_IN)
                raise SpecError(f"--solvers takes {accepts} and FILE.py:FUNCTION, not {word!r}")
            solvers[word] = word
            continue
        if not Path(file).is_file():
            raise SpecError(f"--solvers: there is no file {file}")
        try:
            function = runpy.run_path(file).get(name)
        except Exception as error:  # the user's own code
            raise SpecError(f"{file} raised {type(error).__name__}: {error}") from error
        if not callable(function):
            raise SpecError(f"{file} has no function named {name!r}")
        solvers[word if name in solvers or name in BUILT_IN else name] = function
    return solvers


def _suite(output: Output, solvers: opt.Options) -> None:
    context = click.get_current_context()
    for parameter in context.command.params:
        is_given = context.params.get(parameter.name or "") not in (None, False, ())
        if is_given and parameter.name not in ("suite", "solvers", "as_json", "plot"):
            name = "N or FILE" if parameter.name == "n" else parameter.opts[0]
            raise SpecError(f"--suite runs its own problems, so it takes no {name}")
    suite = solver_suite(**solvers)
    output.picture(lambda figure: suite.plot(ax=figure.add_subplot()))
    output.table(suite.table())
    if not output.as_json:
        click.echo(f"\nTimes as multiples of the fastest solver's\n{suite}")


@click.command()
@click.argument("n", metavar="[N|FILE]", required=False)
@option("--suite", is_flag=True, help="Run a fixed set of problems.")
@option(
    "--solvers",
    metavar="NAME[,NAME...]",
    help="exchange, slsqp and mma (the default), or your own as FILE.py:FUNCTION.",
)
@opt.together(opt.OPTIONAL_LEVEL, layout.LAYOUT, opt.PLANE, opt.EXCITATION, opt.MASKS)
@opt.together(opt.ANY_ARRAY, opt.NO_HOLD_PEAK, opt.MAXIMIZE, opt.PRINTING)
def bench(n: str | None, suite: bool, solvers: str | None, **options: Any) -> None:
    """Time the solvers on a line of N elements, a layout, or a fixed suite.

    --plot draws their convergence, or the suite's performance profile.

    \b
    Examples:
      fastarray bench 256 --sll -30 --plot convergence.png
      fastarray bench --grid 8x8 --sll -25 --mainlobe 44
      fastarray bench --suite --plot profile.png
    """
    output = Output(options, n)
    chosen: opt.Options = {} if solvers is None else {"solvers": _solvers(solvers)}
    if suite:
        _suite(output, chosen)
        return
    elements, planar = layout.line_or_array(n, options, output)
    request: opt.Options = {"sll_db": None} | output.request(options, planar)
    if request["sll_db"] is None and not (planar and "mask" in request):
        raise SpecError("give the sidelobe level with --sll")
    comparison = compare_solvers(elements, **chosen, **request)
    output.picture(lambda figure: comparison.plot(ax=figure.add_subplot()))
    output.table(comparison.table())


COMMANDS = (bench,)
