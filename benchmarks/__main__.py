"""``python -m benchmarks``: measure everything, on Linux, with the machine otherwise idle."""

from __future__ import annotations

import os
import subprocess
import sys
from pathlib import Path

import click

from benchmarks import report
from benchmarks.sections import SECTIONS, Record
from benchmarks.timing import QUICK

ROOT = Path(__file__).parent.parent


def _run(section: str, path: Path, quick: bool) -> None:
    path.unlink(missing_ok=True)  # old figures must not pass for those of a run that crashed
    env = {name: value for name, value in os.environ.items() if name != QUICK}
    command = [sys.executable, "-m", "benchmarks.sections", section, str(path)]
    subprocess.run(
        command, cwd=ROOT, env=env | ({QUICK: "1"} if quick else {}), stdout=sys.stderr, check=False
    )


@click.command()
@click.option("--only", multiple=True, type=click.Choice(list(SECTIONS)), help="May be repeated.")
@click.option("--quick", is_flag=True, help="A smoke run: one call each, and no figure to trust.")
@click.option("--saved", is_flag=True, help="Run nothing, and use the results of earlier runs.")
@click.option("--update-docs", is_flag=True, help="Rewrite the figures in docs/performance.md.")
@click.option("--folder", default="build/benchmarks", show_default=True, type=Path)
def main(only: tuple[str, ...], quick: bool, saved: bool, update_docs: bool, folder: Path) -> None:
    """Run the benchmarks, and print each beside its target.

    Each section's results are kept in the folder. Those of --quick are kept apart, and with
    --update-docs they go into a copy of the page there. The exit status is 1 if a section failed.
    """
    folder = (folder / "quick" if quick else folder).absolute()
    folder.mkdir(parents=True, exist_ok=True)
    records: dict[str, Record] = {}
    for section in only or SECTIONS:
        path = folder / f"{section}.json"
        if not saved:
            _run(section, path, quick)
        absent = Record("", "never", failures=["there are no results"])
        records[section] = Record.load(path) if path.exists() else absent
        click.echo(report.section_text(section, records[section]))
    click.echo(report.verdict(records))
    whole = {section: record for section, record in records.items() if not record.failures}
    if update_docs and whole:
        page = report.update_docs(whole, ROOT / "docs", folder if quick else ROOT / "docs")
        click.echo(f"Wrote {', '.join(whole)} into {page}")
    raise SystemExit(int(len(whole) < len(records)))


if __name__ == "__main__":
    main()
