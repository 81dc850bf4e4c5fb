"""Whole figures, drawn without a window: for picture files and the HTML report."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._plot.dispatch import plot
from fastarray._types import FilePath


def picture_format(path: FilePath) -> str:
    suffix = Path(path).suffix.lower()
    return _checks.choice("a picture's suffix", suffix, (".png", ".svg", ".pdf", ".jpg"))[1:]


def render(draw: Callable[[Any], object], suffix: str = "png") -> bytes:
    """The file that ``draw`` makes of an empty figure."""
    from matplotlib.figure import Figure

    figure, content = Figure(figsize=(7.0, 4.5), layout="constrained"), io.BytesIO()
    draw(figure)
    figure.savefig(content, format=suffix, dpi=120)
    return content.getvalue()


def overview(figure: Any, results: Mapping[str, Result]) -> None:
    """The pattern above; below, the weights, and for a plane the u-v map."""
    first = next(iter(results.values()))
    planar = first.positions.ndim > 1
    figure.set_size_inches(9.0, 7.5)
    rows = [["pattern", "pattern"], ["map", "layout"] if planar else ["weights", "weights"]]
    for kind, ax in figure.subplot_mosaic(rows).items():
        plot(results, kind, ax=ax)
