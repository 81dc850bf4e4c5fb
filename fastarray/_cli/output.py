"""Printing and saving what a command found."""

from __future__ import annotations

import dataclasses
import json
import math
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

from fastarray._cli.options import Options, frequency, number, take
from fastarray._design.result import Result
from fastarray._io import files, report, save, summary
from fastarray._plot import sheets
from fastarray._studies.tolerance import tolerances
from fastarray._text import Rows, text_table
from fastarray.errors import SpecError

_MOST_ROWS = 1024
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
    *("efficiency", "spacing", "scan_deg", "half_space", "report"),
    *("positions", "weights", "taper", "amplitudes", "phases_deg"),
)


def _plain(value: Any) -> Any:
    """Strict JSON: a complex number is [real, imaginary], and a non-finite one is null."""
    if dataclasses.is_dataclass(value) and not isinstance(value, type):
        value = dataclasses.asdict(value)
    if isinstance(value, np.ndarray):
        return (
            np.stack((value.real, value.imag), -1) if np.iscomplexobj(value) else value
        ).tolist()
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(part) for part in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


class Output:
    """Takes its options out of a command's, and checks them before any work is done."""

    def __init__(self, options: Options, source: str | None = None) -> None:
        self.frequency_hz = frequency(options.pop("frequency", None))
        self.as_json, self.format = options.pop("as_json"), options.pop("format", None)
        self.paths = take(options, "plot", "report", "output")
        self.errors = {name: number(text) for name, text in take(options, *_ERRORS).items()}
        if "plot" in self.paths:
            sheets.picture_format(self.paths["plot"])
        if "output" in self.paths:
            save.choose_format(self.paths["output"], self.format, self.frequency_hz)
        elif self.format is not None:
            raise SpecError("--format is that of the output file; give -o FILE too")
        taken = {os.path.realpath(source)} if source else set()
        for name, path in self.paths.items():
            if not Path(path).parent.is_dir():
                raise SpecError(f"--{name} {path}: there is no such folder")
            if os.path.realpath(path) in taken:
                raise SpecError(f"--{name} {path} would overwrite another file of this command")
            taken.add(os.path.realpath(path))

    def picture(self, draw: Callable[[Any], object]) -> None:
        if path := self.paths.get("plot"):
            files.write_atomically(path, sheets.render(draw, sheets.picture_format(path)))

    def table(self, rows: Rows) -> None:
        click.echo(json.dumps(_plain(list(rows))) if self.as_json else text_table(rows))

    def result(self, result: Result, tables: dict[str, Rows] | None = None) -> None:
        tables = dict(tables or {})
        if "output" in self.paths:
            result.save(self.paths["output"], self.format, frequency_hz=self.frequency_hz)
        if self.errors:
            tables["Tolerances"] = tolerances(result, **self.errors).table()
        self.picture(lambda figure: sheets.overview(figure, {"": result}))
        if "report" in self.paths:
            files.write_atomically(self.paths["report"], report.page(result, tables))
        if self.as_json:
            document = {name: getattr(result, name) for name in _ATTRIBUTES}
            document |= {title.lower(): rows for title, rows in tables.items()}
            click.echo(json.dumps(_plain(document)))
            return
        click.echo(result)
        for title, rows in tables.items():
            click.echo(f"\n{title}\n{text_table(rows)}")
        if "output" in self.paths:
            click.echo(f"\nWeights saved in {self.paths['output']}")
        elif result.report is not None and result.taper.size > _MOST_ROWS:
            click.echo(f"\nFor all {result.taper.size} weights, add -o FILE or --json.")
        elif result.report is not None:
            click.echo(f"\nWeights\n{text_table(summary.weight_rows(result, _MOST_ROWS))}")
