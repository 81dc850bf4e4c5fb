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


def commands(name):
    lines = blocks(name, "sh").replace("\\\n", "").splitlines()
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("fastarray ")]


WITH_EXAMPLES = {name for name in PAGES if blocks(name, "pycon") or commands(name)}


@pytest.mark.parametrize("name", sorted(WITH_EXAMPLES - {"coupling.md"}))  # test_coupled runs it
def test_examples(name, tmp_path, monkeypatch):
    """A page's Python runs first, so its commands may use the files that it wrote."""
    monkeypatch.chdir(tmp_path)
    examples = doctest.DocTestParser().get_doctest(blocks(name, "pycon"), {}, name, name, 0)
    failed, _ = doctest.DocTestRunner().run(examples)
    pyplot.close("all")
    assert not failed
    for words in commands(name):
        assert run(words) == 0, words
    if name == "tutorial.md":  # its pictures are its own
        shown = re.findall(r"\(images/(.*?)\)", PAGES[name].read_text("utf-8"))
        assert sorted(shown) == sorted(path.name for path in tmp_path.glob("*.png"))


def test_links():
    for page in PAGES.values():
        for target in re.findall(r"\]\(([^)#]+)\)", page.read_text("utf-8")):
            assert (page.parent / target).exists(), f"{page.name} links to {target}"
