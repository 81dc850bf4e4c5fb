"""Imports point down the map in docs/contributing.md."""

import ast
from pathlib import Path

import fastarray as fa

ROOT = Path(fa.__file__).parent
LAYERS = ["_model", "_pattern", "_solve", "_line", "_design", "_io _plot", "_studies", "_cli"]
HEIGHTS = {name: height for height, names in enumerate(LAYERS) for name in names.split()}


def imported_packages(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("fastarray"):
            yield from node.module.split(".")[1:2] or (alias.name for alias in node.names)


def test_imports_point_down():
    upward = [
        f"{path.relative_to(ROOT)} imports {package}"
        for own, height in HEIGHTS.items()
        for path in (ROOT / own).rglob("*.py")
        for package in imported_packages(path)
        if HEIGHTS.get(package, 0) > height
    ]
    assert upward == []
