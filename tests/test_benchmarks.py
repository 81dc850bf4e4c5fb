"""The benchmarks' harness, on made-up rows. Nothing is timed here."""

import importlib
import math
import os
import re
import shutil
from pathlib import Path
from unittest import mock

import pytest
from click.testing import CliRunner

ROOT = Path(__file__).parent.parent


@pytest.fixture
def harness(monkeypatch, tmp_path):
    """The command, with each section run in this process, and a copy of the manual's page."""
    monkeypatch.syspath_prepend(ROOT)
    with mock.patch.dict(os.environ):
        main, sections, targets = (
            importlib.import_module(f"benchmarks.{name}")
            for name in ("__main__", "sections", "targets")
        )

    def rows(benchmark, table):
        yield targets.Row(f"{benchmark} fast", 2.0, "× faster", least=1)
        if benchmark == "ports:design_speed":
            raise MemoryError("no room")
        yield targets.Row(f"{benchmark} slow", 12.34, "s", most=10)
        yield targets.Row(f"{benchmark} none", math.nan, "dB")

    (tmp_path / "docs").mkdir()
    shutil.copy(ROOT / "docs/performance.md", tmp_path / "docs")
    monkeypatch.setattr(sections, "_rows", rows)
    monkeypatch.setattr(sections, "_describe_machine", lambda: "Measured on paper.")
    monkeypatch.setattr(main, "ROOT", tmp_path)
    monkeypatch.setattr(main, "_run", lambda name, path, quick: sections.run(name, path))
    return lambda line: CliRunner().invoke(main.main, [*line.split(), "--folder", str(tmp_path)])


def test_targets_are_printed_and_stay_out_of_the_manual(harness, tmp_path):
    done = harness("--only beams --update-docs")
    assert done.exit_code == 0
    assert "| beams:flat_tops fast | 2× faster | ≥ 1 |" in done.output
    assert "| beams:flat_tops slow | 12.3 s | ≤ 10, missed |" in done.output
    assert "2 of 4 targets met" in done.output
    page = (tmp_path / "docs/performance.md").read_text("utf-8")
    assert "| beams:flat_tops slow | 12.3 s |  |" in page
    assert not re.search("missed|[Tt]arget", page)


def test_a_failure_loses_nothing_else_and_is_not_published(harness, tmp_path):
    assert harness("--only ports --only beams").exit_code == 1
    done = harness("--saved --update-docs")
    assert done.exit_code == 1
    assert "FAILED: ports:design_speed raised MemoryError: no room" in done.output
    assert "ports:memory fast" in done.output
    assert "FAILED: planes" in done.output
    page = (tmp_path / "docs/performance.md").read_text("utf-8")
    assert "beams:flat_tops" in page
    assert "ports:" not in page


def test_a_smoke_run_leaves_the_manual_and_the_real_results_alone(harness, tmp_path):
    assert harness("--only beams --quick --update-docs").exit_code == 0
    assert "beams:flat_tops" in (tmp_path / "quick/performance.md").read_text("utf-8")
    assert "beams:flat_tops" not in (tmp_path / "docs/performance.md").read_text("utf-8")
    assert harness("--only beams --saved").exit_code == 1


def test_every_benchmark_is_in_a_section_and_every_section_in_the_manual(harness):
    sections = importlib.import_module("benchmarks.sections").SECTIONS
    written = {
        f"{path.stem}:{name}"
        for path in (ROOT / "benchmarks").glob("*.py")
        for name in re.findall(r"^def ([a-z]\w*)\(.*Iterator\[Row\]", path.read_text("utf-8"), re.M)
    }
    assert written == {name for names in sections.values() for name in names}
    blocks = re.findall(r"<!-- /(.*) -->", (ROOT / "docs/performance.md").read_text("utf-8"))
    assert sorted(blocks) == sorted([*sections, "machine", "peers"])
