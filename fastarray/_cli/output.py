"""Printing and saving what a command found."""

from __future__ import annotations

import dataclasses
import inspect
import json
import math
import os
import shutil
import sys
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastarray import _checks
from fastarray._cli import advice, request, values
from fastarray._cli.options import Options, take
from fastarray._design.result import Result
from fastarray._io import files, report, save, summary
from fastarray._model.region import Region
from fastarray._plot import sheets
from fastarray._plot.dispatch import KINDS, check_floor
from fastarray._studies.tolerance import tolerances
from fastarray._text import Rows, text_table
from fastarray.errors import SpecError

_MOST_ROWS = 1024
_FILE_FLAGS = ("element", "hardware", "export", "touchstone", "subarrays")
_LINES_AROUND_WEIGHTS = 4  # a blank line, the title, the headings, and the shell's prompt
_NOT_PAGES = (
    *(".pdf", ".png", ".jpg", ".jpeg", ".svg", ".doc", ".docx", ".odt", ".pptx", ".tex"),
    *(".txt", ".md", ".csv", ".tsv", ".xls", ".xlsx", ".json", ".npz", ".mat"),
)
_ERRORS = (
    "amplitude_db",
    "phase_deg",
    "phase_bits",
    "attenuator_step_db",
    "failure_rate",
    "trials",
    "seed",
)
_ATTRIBUTES = (
    *(
        "directivity",
        "directivity_dbi",
        "approximate_directivity",
        "sll_db",
        "hpbw_deg",
        "fnbw_deg",
    ),
    *("efficiency", "white_noise_gain_db", "realized_gain_dbi", "eirp_db"),
    *("spacing", "scan_deg", "peak_deg", "half_space", "report"),
    *("positions", "weights", "taper", "amplitudes", "phases_deg", "names", "codes"),
    *("gain_dbi", "total_reflection", "active_reflection", "slope", "null_depth_db", "ripple_db"),
    "beam",
)


def _plain(value: Any) -> Any:
    """Strict JSON: a complex number is [real, imaginary], and a non-finite one is null."""
    if isinstance(value, Region):
        return str(value)
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, np.ndarray):
        parts = np.stack((value.real, value.imag), -1) if np.iscomplexobj(value) else value
        return parts.tolist() if np.isfinite(parts).all() else _plain(parts.tolist())
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def figures(result: Result) -> dict[str, Any]:
    """A result's columns in a table that compares several."""
    first = "directivity" if result.slope is None else "slope"
    names = (first, "directivity_dbi", "sll_db", "hpbw_deg")
    return {name: getattr(result, name) for name in names}


def check_paths(paths: Options, source: str | None) -> None:
    if "plot" in paths:
        sheets.picture_format(paths["plot"])
    if Path(page := paths.get("report", "")).suffix.lower() in _NOT_PAGES:
        raise SpecError(
            f"--report writes HTML, so name it {Path(page).with_suffix('.html')}. "
            "A browser prints that to PDF; --plot saves the picture, and -o the weights"
        )
    taken = {os.path.realpath(source)} if source else set()
    for name, path in paths.items():
        if not Path(path).parent.is_dir():
            raise SpecError(f"--{name} {path}: there is no such folder")
        if os.path.realpath(path) in taken:
            raise SpecError(f"--{name} {path} would overwrite another file of this command")
        taken.add(os.path.realpath(path))


def _view(options: Options, paths: Options) -> tuple[str | None, Options]:
    """The kind of picture, and the keywords of ``plot``."""
    kind, view = options.pop("plot_kind", None), take(options, "floor_db")
    if view:
        view["floor_db"] = check_floor(values.number(view["floor_db"], "db"))
    if cuts := options.pop("cut", ()):
        view["cut"] = cuts
    if (kind and "plot" not in paths) or (view and not paths.keys() & {"plot", "report"}):
        raise SpecError("--plot-kind, --cut and --floor describe a picture; give --plot FILE too")
    return kind and _checks.choice("--plot-kind", kind, list(KINDS)), view


def _rows_that_fit(above: str) -> int:
    """On a terminal, more rows of weights than this would scroll the text above them away."""
    if not sys.stdout.isatty():
        return _MOST_ROWS
    screen = shutil.get_terminal_size()
    taken = sum(max(1, math.ceil(len(line) / screen.columns)) for line in above.split("\n"))
    return max(0, screen.lines - taken - _LINES_AROUND_WEIGHTS)


class Output:
    """Takes its options out of a command's, and checks them before any work is done."""

    def __init__(self, options: Options, source: str | None = None) -> None:
        self.wave = values.wave(options.pop("frequency", None), options.pop("wave_speed", None))
        self.as_json, self.format = options.pop("as_json"), options.pop("format", None)
        self.paths = take(options, "plot", "report", "output")
        self.errors = {name: values.number(text) for name, text in take(options, *_ERRORS).items()}
        self.kind, self.view = _view(options, self.paths)
        if source is None:  # a file may yet state the frequency that a format needs
            self._check_format()
        others = (options.get(name) for name in _FILE_FLAGS)
        for read in (source, *others, *options.get("mask", ())):
            check_paths(self.paths, read)

    def _check_format(self) -> None:
        if "output" in self.paths:
            save.choose_format(self.paths["output"], self.format, *self.wave)
        elif self.format is not None:
            raise SpecError("--format is that of the output file; give -o FILE too")

    def request(self, options: Options, planar: bool) -> Options:
        """What is left of the options, as a designer's keywords."""
        self._check_format()
        return request.keywords(options, self.wave, planar)

    def picture(self, draw: Callable[[Any], object]) -> None:
        if path := self.paths.get("plot"):
            files.write_atomically(path, sheets.render(draw, sheets.picture_format(path)))

    def draw(self, results: Mapping[str, Result]) -> None:
        sheet = partial(sheets.single, kind=self.kind) if self.kind else sheets.overview
        self.picture(lambda figure: sheet(figure, results, **self.view))

    def table(self, rows: Rows) -> None:
        click.echo(json.dumps(_plain(list(rows))) if self.as_json else text_table(rows))

    def result(self, result: Result, tables: Mapping[str, Rows] | None = None) -> None:
        tables = dict(tables or {})
        if "output" in self.paths:
            result.save(self.paths["output"], self.format, **self.wave.keywords)
        built = tolerances(result, **self.errors) if self.errors else None
        if built is not None:
            tables["Tolerances"] = built.table()
        self.draw({"": result})
        if "report" in self.paths:
            self._report(result, tables)
        if self.as_json:
            document = {name: getattr(result, name) for name in _ATTRIBUTES}
            document |= {title.lower(): rows for title, rows in tables.items()}
            click.echo(json.dumps(_plain(document)))
        else:
            self._print(result, tables, built.advice if built else "")

    def _report(self, result: Result, tables: Mapping[str, Rows]) -> None:
        defaults = inspect.signature(tolerances).parameters
        errors = {name: defaults[name].default for name in _ERRORS} | self.errors
        stated: Options = {"errors": errors if self.errors else None}
        stated |= self.wave.keywords | self.view
        files.write_atomically(self.paths["report"], report.page(result, tables, **stated))

    def _print(self, result: Result, tables: Mapping[str, Rows], note: str) -> None:
        command = click.get_current_context().command
        sections = [advice.in_flags(summary.text(result, self.wave), command)]
        sections += [f"{title}\n{text_table(rows)}" for title, rows in tables.items()]
        sections += [advice.in_flags(note, command)] if note else []
        click.echo(above := "\n\n".join(sections))
        if "output" in self.paths:
            click.echo(f"\nWeights saved in {self.paths['output']}")
        elif result.report is not None:
            count, room = result.taper.size, _rows_that_fit(above)
            if count <= room:
                rows = summary.weight_rows(result, room, self.wave)
                click.echo(f"\nWeights\n{text_table(rows)}")
            else:
                piped = ", or pipe the output" if count <= _MOST_ROWS else ""
                click.echo(f"\nFor all {count} weights, add -o FILE or --json{piped}.")
