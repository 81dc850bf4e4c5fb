"""Results as text: beside their targets for the terminal, and without for docs/performance.md."""

from __future__ import annotations

import math
import re
from pathlib import Path
from statistics import geometric_mean
from typing import Any

from benchmarks.sections import Record
from benchmarks.targets import Row, duration, figure

NAMES = {
    "fastarray": "fastarray",
    "cutting_plane_daqp": "Cutting-plane DAQP",
    "grid_daqp_8n": "Grid DAQP, 8·n",
    "grid_daqp": "Grid DAQP, 32·n",
    "clarabel": "CVXPY with Clarabel",
    "scipy_slsqp": "SciPy SLSQP",
    "chebwin": "chebwin",
}
_TOO_SLOW = "stopped"

Cases = list[dict[str, Any]]


def markdown(rows: list[dict[str, str]]) -> str:
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(row.values() for row in rows)]
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def _measured(row: Row) -> str:
    if math.isnan(row.value):
        return "none"
    number = f"{row.value:.2f}" if row.unit == "dB" else figure(row.value)
    return f"{number} {row.unit}".replace(" ×", "×").strip()


def _row_table(rows: list[Row], targets: bool) -> str:
    return markdown(
        [
            {"What": row.what, "Measured": _measured(row)}
            | ({"Target": row.target + ", missed" * row.is_missed} if targets else {})
            | {"Detail": row.detail}
            for row in rows
        ]
    )


def _case_table(cases: Cases) -> str:
    def cell(case: dict[str, Any], name: str) -> str:
        if not (found := case.get(name)):
            return _TOO_SLOW if name in case else ""
        return f"{duration(found['seconds'])}, {found['sll_db']:.3f}, {found['directivity']:.3f}"

    request = "{n}, {sll_db}, {spacing}, {scan_deg:g} {demands}"
    return "Each cell has the time, the level in dB, and the directivity.\n\n" + markdown(
        [
            {"n, dB, spacing, scan": request.format(**case).strip()}
            | {label: cell(case, name) for name, label in NAMES.items()}
            for case in cases
        ]
    )


def section_text(section: str, record: Record) -> str:
    parts = [f"## {section} ({record.date}, {record.seconds:.0f} s)"]
    if record.table:
        parts.append(_case_table(record.table) if section == "cases" else markdown(record.table))
    if record.rows:
        parts.append(_row_table(record.rows, targets=True))
    return "\n\n".join([*parts, *(f"FAILED: {failure}" for failure in record.failures)]) + "\n"


def verdict(records: dict[str, Record]) -> str:
    rows = [(name, row) for name, record in records.items() for row in record.rows if row.target]
    missed = [
        f"missed in {name}: {row.what}: {_measured(row)}, for a target of {row.target}"
        for name, row in rows
        if row.is_missed
    ]
    failed = [f"FAILED: {name}" for name, record in records.items() if record.failures]
    return "\n".join([f"{len(rows) - len(missed)} of {len(rows)} targets met", *missed, *failed])


def _times_by_size(cases: Cases, name: str) -> dict[int, list[float]]:
    """Of the plain lines, at each size where the peer finished them all."""
    plain = [case for case in cases if not case["demands"]]
    groups = {n: [c[name] for c in plain if c["n"] == n] for n in sorted({c["n"] for c in plain})}
    return {n: [found["seconds"] for found in group] for n, group in groups.items() if all(group)}


def _peer_table(cases: Cases) -> str:
    rows = []
    for name, label in NAMES.items():
        times = {n: geometric_mean(group) for n, group in _times_by_size(cases, name).items()}
        cells = {
            f"n={n}": duration(times[n]) if n in times else _TOO_SLOW
            for n in _times_by_size(cases, "fastarray")
        }
        done = [case for case in cases if not case["demands"] and case[name]]
        excess = max(0.0, *(c[name]["sll_db"] - c["sll_db"] for c in done))
        rows.append({"Tool": label} | cells | {"Most over the level": f"{excess:.3f} dB"})
    return markdown(rows)


def _plot(cases: Cases, path: Path) -> None:
    from matplotlib.figure import Figure

    picture = Figure(figsize=(7.5, 4.4), layout="constrained")
    ax, sizes = picture.add_subplot(), list(_times_by_size(cases, "fastarray"))
    for name, label in NAMES.items():
        times = _times_by_size(cases, name)
        low, middle, high = (list(map(f, times.values())) for f in (min, geometric_mean, max))
        (line,) = ax.loglog(list(times), middle, "o--" if name == "chebwin" else "o-", label=label)
        ax.fill_between(list(times), low, high, color=line.get_color(), alpha=0.12, linewidth=0)
    ax.set_xticks(sizes, list(map(str, sizes)))
    ax.set_xticks([], minor=True)
    ax.set(xlabel="Elements", ylabel="Seconds: geometric mean and range of the cases")
    ax.grid(alpha=0.3)
    picture.legend(loc="outside right upper", fontsize="small")
    path.parent.mkdir(exist_ok=True)
    picture.savefig(path, dpi=110)


def update_docs(records: dict[str, Record], source: Path, folder: Path) -> Path:
    """Fill these sections' blocks in the source folder's page, and write it to the other folder."""
    blocks = {
        section: _row_table(record.rows, targets=False) if record.rows else markdown(record.table)
        for section, record in records.items()
    }
    blocks["machine"] = "\n".join(dict.fromkeys(record.machine for record in records.values()))
    if "cases" in records:
        blocks["peers"] = _peer_table(records["cases"].table)
        _plot(records["cases"].table, folder / "images/performance.png")
    text, page = (source / "performance.md").read_text("utf-8"), folder / "performance.md"
    for name, block in blocks.items():
        before, _, after = re.split(rf"<!-- /?{name} -->", text)
        text = f"{before}<!-- {name} -->\n\n{block}\n\n<!-- /{name} -->{after}"
    page.write_text(text, "utf-8")
    return page
