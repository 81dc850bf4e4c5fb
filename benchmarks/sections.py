"""The benchmarks by section, and the file that keeps each section's results.

``python -m benchmarks.sections NAME FILE`` runs one. Each has a process of its own, so that a
crash loses no other, and none inherits another's memory or threads.
"""

from __future__ import annotations

import json
import os
import pkgutil
import platform
import re
import sys
import time
import traceback
import warnings
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from importlib import metadata
from pathlib import Path
from typing import Any

from benchmarks.targets import Row
from benchmarks.timing import quick

SECTIONS = {
    "cases": ("line_speed:against_chebwin", "line_speed:grid_peers", "peers:against_daqp"),
    "lines": ("peers:headline", "line_speed:requests", "line_speed:long_lines", "scaling:growth"),
    "real-time": ("line_speed:real_time", "line_speed:threads", "scaling:long_sweeps"),
    "planes": ("planes:grids", "planes:free_layouts", "arrays:large_planes"),
    "arrays": ("arrays:against_cone_solvers", "arrays:refusals"),
    "ports": ("ports:load_time", "ports:design_speed", "ports:memory"),
    "hardware": ("hardware:line_codes", "hardware:panel_codebook"),
    "beams": ("beams:difference_lines", "beams:flat_tops"),
    "solvers": ("peers:nlopt_on_a_line", "peers:solver_suite"),
    "start-up": ("machine:start_up", "machine:interrupts"),
    "kernels": (),
}
_LIBRARIES = ("numba", "numpy", "scipy", "nlopt", "daqp", "cvxpy", "clarabel", "qoco")
_QUICK_SIZE, _QUICK_STRIDE = 64, 3  # of the cases, a smoke run takes some of the short lines


@dataclass
class Record:
    """A section's results. It has failures until the section has run to its end."""

    machine: str
    date: str
    seconds: float = 0.0
    rows: list[Row] = field(default_factory=list)
    table: list[dict[str, Any]] = field(default_factory=list)  # of the cases, or of the kernels
    failures: list[str] = field(default_factory=lambda: ["the section did not finish"])

    def save(self, path: Path) -> None:
        path.write_text(json.dumps(asdict(self), indent=1, default=float), "utf-8")

    @classmethod
    def load(cls, path: Path) -> Record:
        saved = json.loads(path.read_text("utf-8"))
        return cls(**saved | {"rows": [Row(*row) for row in saved["rows"]]})


def _describe_machine() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    installed = {one.name.lower(): one.version for one in metadata.distributions()}
    versions = ", ".join(f"{name} {installed[name]}" for name in _LIBRARIES if name in installed)
    return (
        f"Measured on {os.cpu_count()} cores of {found[1] if found else platform.machine()}, "
        f"with Python {platform.python_version()}, {versions}."
    )


def _table(section: str) -> list[dict[str, Any]]:
    if section == "cases":
        from benchmarks.cases import CASES, run_cases

        short = [case for case in CASES if case.n <= _QUICK_SIZE][::_QUICK_STRIDE]
        return run_cases(short if quick() else CASES)
    if section == "kernels":
        from benchmarks.kernels import kernels

        return kernels()
    return []


def _rows(benchmark: str, table: list[dict[str, Any]]) -> Iterable[Row]:
    function = pkgutil.resolve_name(f"benchmarks.{benchmark}")
    return function(table) if table else function()


def run(section: str, path: Path) -> None:
    """The file is written after every row. A benchmark that fails does not stop the next."""
    started, failures = time.perf_counter(), []
    record = Record(_describe_machine(), time.strftime("%Y-%m-%d %H:%M"))
    record.save(path)
    record.table = _table(section)
    for benchmark in SECTIONS[section]:
        print(benchmark, flush=True)
        try:
            for row in _rows(benchmark, record.table):
                record.rows.append(row)
                record.save(path)
        except Exception as error:
            traceback.print_exc()
            failures.append(f"{benchmark} raised {type(error).__name__}: {error}")
    record.seconds, record.failures = time.perf_counter() - started, failures
    record.save(path)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # the efficiency floor, and chebwin's spectral advice
    run(sys.argv[1], Path(sys.argv[2]))
