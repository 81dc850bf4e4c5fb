"""Writes measured results into docs/performance.md, between its markers."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from benchmarks.cases import CAP
from benchmarks.targets import Row, duration

DOCS = Path(__file__).parent.parent / "docs"
NAMES = {
    "fastarray": "fastarray",
    "cutting_plane_daqp": "Cutting-plane DAQP",
    "grid_daqp": "Grid DAQP",
    "clarabel": "CVXPY with Clarabel",
    "scipy_slsqp": "SciPy SLSQP",
    "chebwin": "chebwin",
}


def markdown(rows: list[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def target_table(rows: list[Row]) -> str:
    def goal(row: Row) -> str:
        return (
            f"≥ {row.least:g}"
            if row.least > -math.inf
            else f"≤ {row.most:g}"
            if row.most < math.inf
            else ""
        )

    return markdown(
        [
            {
                "What": row.what,
                "Measured": f"{float(f'{row.value:.3g}'):g} {row.unit}".replace(" ×", "×"),
                "Target": goal(row)
                + ("" if row.least <= row.value <= row.most else ", **missed**"),
                "Detail": row.detail,
            }
            for row in rows
        ]
    )


def _case_table(rows: list[dict[str, Any]]) -> str:
    def cell(found: dict[str, float] | None) -> str:
        if found is None:
            return f"over {CAP:g} s"
        return f"{duration(found['seconds'])}, {found['sll_db']:.3f}, {found['directivity']:.3f}"

    return markdown(
        [
            {"n, dB, spacing, scan": "{n}, {sll_db}, {spacing}, {scan_deg:g}".format(**row)}
            | {label: cell(row[name]) for name, label in NAMES.items()}
            for row in rows
        ]
    )


def _plot(rows: list[dict[str, Any]], path: Path) -> None:
    figure = Figure(figsize=(7.5, 4.4), layout="constrained")
    ax, sizes = figure.add_subplot(), sorted({row["n"] for row in rows})
    for name, label in NAMES.items():
        groups = {n: [row[name] for row in rows if row["n"] == n] for n in sizes}
        times = {
            n: [found["seconds"] for found in group] for n, group in groups.items() if all(group)
        }
        middle = [math.exp(np.log(group).mean()) for group in times.values()]
        (line,) = ax.loglog(list(times), middle, "o--" if name == "chebwin" else "o-", label=label)
        ax.fill_between(
            list(times),
            list(map(min, times.values())),
            list(map(max, times.values())),
            color=line.get_color(),
            alpha=0.12,
            linewidth=0,
        )
    ax.set_xticks(sizes, list(map(str, sizes)))
    ax.set_xticks([], minor=True)
    ax.set(xlabel="Elements", ylabel="Seconds: geometric mean and range of the cases")
    ax.grid(alpha=0.3)
    figure.legend(loc="outside right upper", fontsize="small")
    figure.savefig(path, dpi=110)


def update_docs(results: dict[str, Any]) -> None:
    blocks = {
        "machine": results["machine"],
        "targets": target_table([Row(**row) for row in results["targets"]]),
        "kernels": markdown(results["kernels"]),
        "cases": _case_table(results["cases"]),
    }
    page = DOCS / "performance.md"
    text = page.read_text("utf-8")
    for name, block in blocks.items():
        before, _, after = re.split(rf"<!-- /?{name} -->", text)
        text = f"{before}<!-- {name} -->\n{block}\n<!-- /{name} -->{after}"
    page.write_text(text, "utf-8")
    _plot(results["cases"], DOCS / "images/performance.png")
