"""``python -m benchmarks``: measure everything, on Linux, with the machine otherwise idle."""

from __future__ import annotations

import json
import math
import os
import platform
import re
import warnings
from importlib.metadata import version
from pathlib import Path

import click

from benchmarks import cases, machine, report, targets


def _describe_machine() -> str:
    found = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    libraries = ("numba", "numpy", "scipy", "nlopt", "daqp", "cvxpy", "clarabel")
    versions = ", ".join(f"{name} {version(name)}" for name in libraries)
    return (
        f"Measured on {os.cpu_count()} cores of {found[1] if found else platform.machine()}, "
        f"with Python {platform.python_version()}, {versions}."
    )


@click.command()
@click.option("--json", "path", default="build/benchmarks.json", show_default=True, type=Path)
@click.option("--update-docs", is_flag=True, help="Rewrite the figures in docs/performance.md.")
def main(path: Path, update_docs: bool) -> None:
    warnings.simplefilter("ignore")  # the efficiency floor, and chebwin's spectral advice
    table = cases.run_cases(cases.CASES)
    rows = [*targets.headline(), *targets.over_cases(table)]
    for group in (
        targets.plans,
        targets.large_lines,
        targets.sweeps,
        targets.grids,
        targets.free_layouts,
        machine.start_up,
        machine.interrupts,
    ):
        print(group.__name__, flush=True)
        rows += group()
    results = {
        "machine": _describe_machine(),
        "targets": [
            {k: v for k, v in row._asdict().items() if v not in (math.inf, -math.inf)}
            for row in rows
        ],
        "kernels": machine.kernels(),
        "cases": table,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(results, indent=1))
    print(report.target_table(rows))
    if update_docs:
        report.update_docs(results)


if __name__ == "__main__":
    main()
