"""What MkDocs needs beyond docs/: the README as home page and menu, and the docstrings."""

import re
from pathlib import Path
from typing import Any

import griffe
from mkdocs.structure.files import File, Files

from fastarray._spec import DEFAULT_FLOOR

ROOT = Path(__file__).parent.parent
README = (ROOT / "README.md").read_text("utf-8")
REFERENCE = """
## Reference

`Whole` is an integer and `Real` any real number, Python's or NumPy's.
`Reals` is a sequence of them. As a type, `Array` is a NumPy array unless it links to `fa.Array`.
"""


def on_config(config: Any) -> None:
    """The menu is the README's table of pages, so a page that is not in it fails the build."""
    table = README[README.index("## Manual") :]
    pages = re.findall(r"^\| \[([^]]+)\]\(docs/([^)]+)\)", table, re.MULTILINE)
    config.nav = [{"Home": "index.md"}, *({title: page} for title, page in pages)]


def on_files(files: Files, config: Any) -> Files:
    files.append(File.generated(config, "index.md", content=README.replace("](docs/", "](")))
    return files


def on_page_markdown(markdown: str, page: Any, **more: Any) -> str:
    """The API page gains every public docstring, and its names become links to them."""
    if page.file.src_uri != "api.md":
        return markdown
    exports = griffe.load("fastarray", search_paths=[ROOT]).exports or []
    names = sorted(map(str, exports), key=lambda name: markdown.index(f"`{name}`"))
    for name in names:
        markdown = markdown.replace(f"`{name}`", f"[`{name}`][fastarray.{name}]")
    return markdown + REFERENCE + "".join(f"\n::: fastarray.{name}\n" for name in names)


class Markdown(griffe.Extension):
    """Turns a docstring's examples and cross-references into Markdown."""

    def on_instance(self, *, obj: griffe.Object, **more: Any) -> None:
        if obj.docstring is not None:
            text = re.sub(r":(?:func|mod|class|meth|attr):`~?", "`", obj.docstring.value)
            example = r"^>>> .*(?:\n.+)*"
            obj.docstring.value = re.sub(example, r"```pycon\n\g<0>\n```", text, flags=re.MULTILINE)

    def on_function_instance(self, *, func: griffe.Function, **more: Any) -> None:
        for parameter in func.parameters:  # a reader cannot look up a private constant
            if str(parameter.default).endswith("DEFAULT_FLOOR"):
                parameter.default = str(DEFAULT_FLOOR)
