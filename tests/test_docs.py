"""The manual's examples run, and its links lead somewhere."""

import doctest
import re
import shlex
from pathlib import Path

import pytest
from matplotlib import pyplot

from fastarray._cli.main import run

ROOT = Path(__file__).parent.parent
PAGES = {page.name: page for page in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(name, language):
    return "\n".join(
        re.findall(rf"```{language}\n(.*?)```", PAGES[name].read_text("utf-8"), re.DOTALL)
    )


@pytest.mark.parametrize("name", [name for name in PAGES if blocks(name, "pycon")])
def test_python_examples(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(blocks(name, "pycon"), {}, name, name, 0)
    failed, attempted = doctest.DocTestRunner().run(examples)
    pyplot.close("all")
    assert attempted
    assert not failed


def test_command_examples(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = blocks("cli.md", "sh").splitlines()
    assert lines
    for line in lines:
        assert run(shlex.split(line)[1:]) == 0, line


def test_links():
    for page in PAGES.values():
        for target in re.findall(r"\]\(([^)#]+)\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
