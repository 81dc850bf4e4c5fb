"""Run the tutorial, and keep the pictures that it saves in docs/images."""

import contextlib
import doctest
import re
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib

DOCS = Path(__file__).resolve().parent.parent / "docs"


@contextlib.contextmanager
def after_page(name: str) -> Iterator[dict[str, Any]]:
    """Runs a page's examples, and gives their variables while in the folder of their files."""
    code = "\n".join(re.findall(r"```pycon\n(.*?)```", (DOCS / name).read_text("utf-8"), re.DOTALL))
    examples = doctest.DocTestParser().get_doctest(code, {}, name, name, 0)
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if doctest.DocTestRunner().run(examples, clear_globs=False).failed:
            raise SystemExit(f"The examples of {name} failed.")
        yield examples.globs


if __name__ == "__main__":
    matplotlib.use("agg")
    matplotlib.rcParams.update({"figure.figsize": (7.5, 4.2), "savefig.bbox": "tight"})
    with after_page("tutorial.md"):
        for picture in Path().glob("*.png"):
            shutil.copy(picture, DOCS / "images")
