"""The command that judges a file of weights."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any

import click
import numpy as np

import fastarray as fa
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output, figures
from fastarray._pattern.lattice import as_lattice
from fastarray._studies.rivals import optimum_like
from fastarray._warn import warn
from fastarray.errors import FastArrayError


def _read(file: str, options: opt.Options, output: Output) -> tuple[Any, opt.Options]:
    """The weights, and the keywords that place them."""
    reading = opt.take(options, *opt.READING, "amplitude_unit", "phase_unit", "conjugate")
    spaced = options["spacing"] is not None
    with warnings.catch_warnings():
        if spaced:
            warnings.filterwarnings("ignore", ".*the file's positions are left out")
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
        tables["Optimum"] = [{"added_db": added, **figures(best), "efficiency": best.efficiency}]
    except FastArrayError as error:
        warn(f"there is no optimum to compare with: {error}")
    output.result(result, dict(tables))


COMMANDS = (analyze,)
