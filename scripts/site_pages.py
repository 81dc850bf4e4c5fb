"""What MkDocs needs beyond docs/: the README as home page and menu, and the docstrings."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text("utf-8")


def on_config(config: Any) -> None:
    """The menu is the README's table of pages, so a page that is not in it fails the build."""
    table = README[README.index("## Manual") :]
    pages = re.findall(r"^\| \[([^]]+)\]\(docs/([^)]+)\)", table, re.MULTILINE)
    listed = [{title: page} for title, page in pages]
    config.nav = [{"Home": "index.md"}, *listed, {"Reference": "reference.md"}]


def on_files(files: Files, config: Any) -> Files:
    names = griffe.load("fastarray", search_paths=[ROOT]).exports or []
    reference = "# Reference\n" + "".join(f"\n::: fastarray.{name}\n" for name in names)
    files.append(File.generated(config, "index.md", content=README.replace("](docs/", "](")))
    files.append(File.generated(config, "reference.md", content=reference))
    return files


class Markdown(griffe.Extension):
    """Turns a docstring's examples and cross-references into Markdown."""

    def on_instance(self, *, obj: griffe.Object, **more: Any) -> None:
        if obj.docstring is not None:
            text = re.sub(r":(?:func|mod|class|meth|attr):`~?", "`", obj.docstring.value)
            example = r"^>>> .*(?:\n.+)*"
            obj.docstring.value = re.sub(example, r"```pycon\n\g<0>\n```", text, flags=re.MULTILINE)
