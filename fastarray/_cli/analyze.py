"""The command that judges a file of weights."""

from __future__ import annotations

import contextlib
import warnings
from typing import Any

import click
import numpy as np

import fastarray as fa
from fastarray._cli import beams, layout
from fastarray._cli import options as opt
from fastarray._cli.options import option
from fastarray._cli.output import Output, figures
from fastarray._design.analyze_beams import is_judged_without_ripples
from fastarray._io import summary
from fastarray._io.layout import Layout
from fastarray._pattern.lattice import as_lattice
from fastarray._studies.beam_optimum import optimum_figures
from fastarray._studies.rivals import optimum_like
from fastarray._warn import warn
from fastarray.errors import FastArrayError


def _in_port_order(file: fa.WeightsFile, array: fa.Array) -> Any:
    """Weights that have names go to the ports of those names."""
    labels, weights = Layout(None, None, file.numbers, file.names).labels, file.weights.ravel()
    if labels and array.names and set(labels) == set(array.names):
        places = {label: place for place, label in enumerate(labels)}
        return weights[[places[name] for name in array.names]]
    if file.names and array.names:
        odd = min(set(file.names) ^ set(array.names), default=file.names[0])
        raise fa.SpecError(f"the weights and --array do not name the same ports once each: {odd}")
    if file.numbers is not None and sorted(file.numbers) == list(range(1, weights.size + 1)):
        return weights[np.argsort(file.numbers)]
    return weights


def _placed(file: fa.WeightsFile) -> tuple[Any, opt.Options, Any]:
    """The weights, the keywords that place them, and the labels that are not yet among those."""
    labels = Layout(None, None, file.numbers, file.names).labels
    if labels == tuple(str(number) for number in range(1, file.weights.size + 1)):
        labels = None
    positions: Any = file.positions
    if positions is None:
        return file.weights, {}, labels
    if positions.ndim > 1 and (labels or file.normals is not None):
        array = fa.Array(positions, normals=file.normals, names=labels)
        return file.weights.ravel(), {"positions": array}, None
    order, placing = as_lattice(np.arange(file.weights.size).reshape(file.weights.shape), positions)
    if (order.ravel() != np.arange(order.size)).any():  # each element keeps its number
        labels = tuple(labels[i] if labels else str(i + 1) for i in order.ravel())
    return file.weights.ravel()[order], placing, labels


def _read(
    path: str, options: opt.Options, output: Output, told: bool
) -> tuple[Any, opt.Options, Any]:
    """``told`` says that flags name the kind of beam, so a saved result's own is not used."""
    reading = opt.take(options, *opt.READING, "amplitude_unit", "phase_unit", "conjugate")
    export, network = options.pop("export"), opt.take(options, "touchstone")
    if network and export is None:
        raise fa.SpecError("--touchstone goes with the port patterns of --array")
    array = None if export is None else layout.read(export, network, output)
    placed_elsewhere = options["spacing"] is not None or array is not None
    with warnings.catch_warnings():
        if placed_elsewhere:
            warnings.filterwarnings("ignore", ".*the file's positions are left out")
        file = fa.read_weights(path, **output.wave.keywords, **reading)
    if array is not None:
        return _in_port_order(file, array), {"positions": array}, None
    if file.positions is None and not placed_elsewhere:
        warn("the file gives no positions, so --spacing 0.5 is assumed")
    weights, placing, labels = _placed(file)
    with contextlib.suppress(FastArrayError):  # our own JSON also knows the element and the space
        saved = fa.load(path)
        placing |= {"element": saved.element, "half_space": saved.half_space}
        placing |= {} if told else beams.saved_keywords(saved)
        if saved.spacing is None and not summary.is_ideal(saved):
            placing |= {"positions": saved.array, "polarization": saved.spec.get("polarization")}
            return file.weights.ravel(), placing, None
    return weights, placing, labels


def _optimum(result: fa.Result) -> dict[str, Any]:
    if result.beam is not None:
        return optimum_figures(result)
    if is_judged_without_ripples(result._aperture):
        raise fa.SpecError("a shaped beam's depends on its --coverage and --transition")
    best = optimum_like(result)
    added = round(best.directivity_dbi - result.directivity_dbi, 4) + 0.0
    return {"added_db": added, **figures(best), "efficiency": best.efficiency}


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
@option(
    "--array", "export", metavar="EXPORT", help="Judge them on these port patterns or positions."
)
@opt.together(layout.TOUCHSTONE, opt.POLARIZATION, beams.KIND)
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
      fastarray analyze flat.csv --coverage -20,20 --transition 8
    """
    output = Output(options, file)
    kind = beams.keywords(options, output)
    weights, placing, labels = _read(file, options, output, "beam" in kind)
    planar = weights.ndim > 1 or getattr(placing.get("positions", weights), "ndim", 2) > 1
    request = output.request(options, planar)
    if "spacing" in request and "positions" in placing:
        raise fa.SpecError(
            f"--spacing does not apply: the positions in {file} are not a plain grid"
        )
    own: Any = placing.get("spacing", 0.0)
    used: Any = request.get("spacing", own)
    if own and not np.allclose(used, own, 1e-3):
        warn(f"--spacing is used in place of the file's own, {own}")
    result, tables = fa.analyze(weights, **(placing | request | kind)), {}
    if labels:
        result._aperture.names = labels
    try:
        tables["Optimum"] = [_optimum(result)]
    except FastArrayError as error:
        warn(f"there is no optimum to compare with: {error}")
    output.result(result, dict(tables))


COMMANDS = (analyze,)
