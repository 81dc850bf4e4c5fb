"""The command that designs a codebook."""

from __future__ import annotations

import itertools
import math
from typing import Any

import click
import numpy as np

import fastarray as fa
from fastarray import _checks
from fastarray._cli import advice, layout, values
from fastarray._cli import options as opt
from fastarray._cli.options import Options, option
from fastarray._cli.output import Output, check_paths
from fastarray._io import codebook as codebook_file
from fastarray._io.beams import from_azimuth_elevation, read_beams
from fastarray._warn import warn
from fastarray.errors import InfeasibleError, SpecError

_MOST_ANGLES = 10_000


def _angles(flag: str, text: str) -> list[float]:
    """One angle, or FROM:TO:STEP with both ends included."""
    parts = [
        _checks.number(flag, values.number(part, "deg"), -360.0, 360.0, "degrees")
        for part in text.split(":")
    ]
    if len(parts) == 1:
        return parts
    if len(parts) != 3 or not parts[2] or (parts[1] - parts[0]) * parts[2] < 0.0:
        raise _checks.refuse(flag, "an angle, or FROM:TO:STEP such as -60:60:5", text)
    start, stop, step = parts
    if (stop - start) / step >= _MOST_ANGLES:
        raise _checks.refuse(flag, f"a range of at most {_MOST_ANGLES} angles", text)
    return [round(start + k * step, 9) for k in range(math.floor((stop - start) / step + 1e-9) + 1)]


def _grid(first: list[float], second: list[float]) -> list[tuple[float, float]]:
    if len(first) * len(second) > 100 * _MOST_ANGLES:
        raise SpecError(f"a codebook takes at most {100 * _MOST_ANGLES} beams")
    return list(itertools.product(first, second))


def _beams(options: Options, planar: bool) -> list[Any]:
    given = opt.take(options, "scan", "beams")
    panel = opt.take(options, "azimuth", "elevation")
    if len(given) + bool(panel) != 1:
        raise SpecError("give the beams once: --scan, --beams, or --azimuth and --elevation")
    if "beams" in given:
        with advice.about_file_of("--beams"):
            return read_beams(given["beams"], planar)
    if panel and not planar:
        raise SpecError("--azimuth and --elevation are for a layout; a line takes --scan")
    if panel:
        ranges = [_angles(f"--{name}", panel.get(name, "0")) for name in ("azimuth", "elevation")]
        return from_azimuth_elevation(*np.transpose(_grid(*ranges)))
    ranges = [_angles("--scan", part) for part in given["scan"].split(",")]
    if not planar:
        return list(itertools.chain(*ranges))
    if len(ranges) > 2:
        raise _checks.refuse("--scan", "a range of theta, then one of phi", given["scan"])
    return _grid(ranges[0], ranges[1] if ranges[1:] else [0.0])


@click.command()
@click.argument("source", metavar="[N|FILE]", required=False)
@opt.LEVEL
@option("--scan", metavar="FROM:TO:STEP[,...]", help="The beams' angles; for a layout, theta,phi.")
@option("--azimuth", metavar="FROM:TO:STEP", help="Or a panel's azimuths, from +z toward +x.")
@option("--elevation", metavar="FROM:TO:STEP", help="And its elevations, toward +y.")
@option("--beams", metavar="FILE", help="Or a table of directions.")
@opt.together(layout.LAYOUT, opt.FREQUENCY, opt.FULL_SPHERE, opt.LIMITS, opt.EXCITATION)
@opt.together(opt.MASKS, opt.ANY_ARRAY, opt.NO_HOLD_PEAK, opt.MAXIMIZE, opt.HARDWARE, opt.PRINTING)
@option("--threads", metavar="N", help="[default: every core]")
@option("-o", "--output", "book", metavar="FILE", help="Save it: .csv, .npz, .json or .h for C.")
def codebook(source: str | None, book: str | None, **options: Any) -> None:
    """Weights and codes for many beams: of a line of N, a FILE of positions, or a shape.

    A beam that cannot be met is marked, and gets no weights.

    \b
    Examples:
      fastarray codebook 16 --sll -25 --scan -45:45:15 --hardware 6,0.5,31.5 -o beams.h
      fastarray codebook --grid 8x8 --sll -20 --azimuth -20:20:20 --elevation 0:10:10
    """
    output = Output(options, source)
    if book is not None:
        codebook_file.choose_format(book, None)
        for read in (source, options["beams"], options.get("hardware")):
            check_paths(output.paths | {"output": book}, read)
    threads = options.pop("threads")
    elements, planar = layout.line_or_array(source, options, output)
    beams = _beams(options, planar)
    found = fa.sweep(
        elements,
        designer=fa.design_array if planar else fa.design_linear,
        scan_deg=beams,
        threads=threads and values.number(threads),
        **output.request(options, planar),
    )
    errors = found.errors[~found.feasible]
    if not found.feasible.any():
        raise InfeasibleError(f"no beam can be met. At {beams[0]}: {errors[0]}")
    if book is not None:
        found.save(book)
    output.picture(lambda figure: found.plot(ax=figure.add_subplot()))
    output.table([{"beam": beam, **row} for beam, row in enumerate(found.table())])
    if errors.size:
        first = found.feasible.argmin()
        warn(
            f"{errors.size} of {len(beams)} beams are marked as not met. Beam {first}: {errors[0]}"
        )
    if book is not None and not output.as_json:
        click.echo(f"\nCodebook saved in {book}")


COMMANDS = (codebook,)
