"""The flags that describe any array, and the array that they describe."""

from __future__ import annotations

import os
import re
from typing import Any

import fastarray as fa
from fastarray import _checks
from fastarray._cli import options as opt
from fastarray._cli import values
from fastarray._cli.options import Options, option
from fastarray._cli.output import Output, check_paths
from fastarray._io import files
from fastarray._io.lengths import Wave
from fastarray._model.array import as_array
from fastarray._warn import warn
from fastarray.errors import SpecError

_SHAPES = ("grid", "circle", "ellipse", "rings", "arc", "cylinder", "sphere")
_CURVED = ("arc", "cylinder", "sphere")
_SIZES = ("lattice", "radius", "cap")
_READING = (*opt.READING, "flagged", "site_deg", "touchstone")
_CHANGES = ("save_array", "missing", "subarrays")
TOUCHSTONE = option("--touchstone", metavar="FILE", help="The S-matrix of an export's ports.")
LAYOUT = opt.together(
    option("--grid", metavar="NXxNY", help="A full lattice."),
    option("--circle", metavar="DIAMETER", help="A lattice within a circle."),
    option("--ellipse", metavar="WIDTHxHEIGHT", help="A lattice within an ellipse."),
    option("--rings", metavar="R[,R...]", help="Concentric circles of these radii."),
    option("--arc", metavar="N", help="Elements that face outward from an arc of --radius."),
    option("--cylinder", metavar="COLUMNSxROWS", help="Likewise on a cylinder about the y axis."),
    option("--sphere", metavar="N", help="Likewise, spread evenly over a sphere."),
    option("--radius", metavar="R", help="Of the arc, cylinder or sphere."),
    option("--cap", metavar="DEG", help="The sphere is filled only to this angle from +z."),
    option("--lattice", metavar="KIND", help="rectangular (the default) or triangular."),
    option(
        "--missing",
        metavar="I[,I...]",
        help="Elements to leave out, numbered from 1. The others keep their numbers.",
    ),
    opt.SPACING,
    opt.TABLE,
    option("--flagged", metavar="CHOICE", help="drop or keep the elements that the file flags."),
    option("--site", "site_deg", metavar="LAT,LON", help="For Earth-centred offsets in the file."),
    TOUCHSTONE,
    option("--subarrays", metavar="LABELS|FILE", help="The port that feeds each element."),
    option("--save-array", metavar="FILE.npz", help="Keep an export in a file that loads quickly."),
)


def is_given(file: str | None, options: Options) -> bool:
    """Whether there is a layout, for a command that otherwise takes a line."""
    return file is not None or any(options.get(name) is not None for name in _SHAPES)


def _flag(name: str) -> str:
    return "--" + name.removesuffix("_deg").replace("_", "-")


def _curved(name: str, text: str, given: Options, wave: Wave) -> fa.Array:
    if "radius" not in given:
        raise SpecError(f"--{name} needs --radius")
    radius = values.size("--radius", given.pop("radius"), wave, pair=False)
    if name == "sphere":
        cap = {"cap_deg": values.number(given.pop("cap"), "deg")} if "cap" in given else {}
        return fa.layouts.sphere(values.number(text), radius, **cap)
    spacing = values.spacing(given.pop("spacing", "0.5"), wave, pair=name == "cylinder")
    if name == "arc":
        return fa.layouts.arc(values.number(text), radius, spacing)
    columns, rows = _checks.pair("--cylinder", values.numbers(text), lambda count: count)
    return fa.layouts.cylinder(columns, rows, radius, spacing)


def _flat(name: str, text: str, given: Options, wave: Wave) -> Any:
    lattice = "" if name == "rings" else given.pop("lattice", "rectangular")
    pair = name == "grid" and lattice == "rectangular"
    spacing = values.spacing(given.pop("spacing", "0.5"), wave, pair)
    if name == "rings":
        return fa.layouts.rings(values.lengths("--rings", text, wave), spacing=spacing)
    _checks.choice("--lattice", lattice, ("rectangular", "triangular"))
    if name == "grid":
        nx, ny = _checks.pair("--grid", values.numbers(text), lambda count: count)
        return getattr(fa.layouts, lattice)(nx, ny, spacing)
    width, height = _checks.pair(f"--{name}", values.size(f"--{name}", text, wave, True), float)
    return fa.layouts.elliptical(width, height, spacing, lattice)


def read(path: str, reading: Options, output: Output) -> fa.Array:
    """A file of positions, or an export, whose frequency then is the command's."""
    if "site_deg" in reading:
        reading["site_deg"] = values.numbers(reading["site_deg"], "deg")
    array = fa.read_array(path, **output.wave.keywords, **reading)
    if output.wave.frequency_hz is None:
        output.wave = Wave(array.frequency_hz)
    return array


def _without(array: fa.Array, missing: str) -> fa.Array:
    """Elements are known by what is printed for them: their names, or else their places."""
    known = {name: place for place, name in enumerate(array.names or ())}
    numbered = bool(known) and all(name.isdecimal() for name in known)
    gone = []
    for part in map(str.strip, re.split(r",(?![^\[]*\])", missing)):  # A[1,1] is one name
        if part in known:
            gone.append(known[part])
        elif numbered:
            raise SpecError(f"--missing {part}: no element of the file has that number")
        else:
            gone.append(_checks.whole("--missing", values.number(part), 1, len(array)) - 1)
    return fa.layouts.remove(array, gone)


def _labels(text: str) -> list[Any]:
    if os.path.isfile(text):
        with files.naming(text):
            text = files.decode(files.read_bytes(text))
    labels = re.findall(r"[^\s,;]+", text)
    return list(map(int, labels)) if all(label.isdecimal() for label in labels) else labels


def build(file: str | None, options: Options, output: Output) -> fa.Array:
    """Takes the flags of LAYOUT out of the options."""
    shapes = opt.take(options, *_SHAPES)
    given = opt.take(options, "spacing", *_SIZES)
    reading = opt.take(options, *_READING)
    if len(shapes) + (file is not None) != 1:
        flags = ", ".join(f"--{name}" for name in _SHAPES)
        raise SpecError(f"give one layout: a FILE of positions, an export, or one of {flags}")
    if file is not None:
        if values.is_grid(file) and not os.path.exists(file):
            raise SpecError(f"there is no file {file}; for a grid, write --grid {file}")
        if given:
            raise SpecError(f"{_flag(next(iter(given)))} does not apply to the positions of a FILE")
        array = read(file, reading, output)
    else:
        name, text = shapes.popitem()
        made = (_curved if name in _CURVED else _flat)(name, text, given, output.wave)
        array = as_array(made, None)
        for unused in (*given, *reading):
            warn(f"{_flag(unused)} does not apply to --{name}")
    if (path := options.pop("save_array")) is not None:
        check_paths(output.paths | {"save-array": path}, file)
        fa.save_array(array, path)
    if (missing := options.pop("missing")) is not None:
        array = _without(array, missing)
    if (labels := options.pop("subarrays")) is not None:
        element = output.request(opt.take(options, *opt.ELEMENT_NAMES), planar=True).get("element")
        array = as_array(array, element).subarrays(_labels(labels))
    return array


def line_or_array(source: str | None, options: Options, output: Output) -> tuple[Any, bool]:
    """For a command that takes [N|FILE]: a line's size or an array, and whether it is an array."""
    numeric = source is not None and re.fullmatch(r"[\d.,xX×+-]+(e\d+)?", source)
    if source is None or not numeric or values.is_grid(source):
        return build(source, options, output), True
    for name in opt.take(options, *_SHAPES, *_SIZES, *_READING, *_CHANGES):
        raise SpecError(f"{_flag(name)} is for a layout, not for a line of {source} elements")
    if options.get("full_sphere") or options.get("half_space"):
        raise SpecError("a line radiates into the full sphere; for half, give --element cos^0")
    return values.count(source), False
