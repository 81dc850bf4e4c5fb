"""Whole figures, drawn without a window: for picture files and the HTML report."""

from __future__ import annotations

import io
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._plot import cuts
from fastarray._plot.dispatch import kind_for, plot
from fastarray._plot.lines import has_phase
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


def overview(
    figure: Any, results: Mapping[str, Result], cut: Any = None, floor_db: float | None = None
) -> None:
    """The pattern above, with its map unless the array is a line; the weights below."""
    members = list(results.values())
    line = cuts.is_line(members[0])
    below = ["amplitude", "phase"] if any(map(has_phase, members)) else ["amplitude"]
    if not line:
        below = ["map" if members[0].half_space else "sphere", *below]
        if len(below) == 2 and members[0].weights.real.min() < 0.0:  # colour shows no sign
            below.append("phase")
    figure.set_size_inches((12.0, 7.5) if len(below) == 3 else (9.0, 7.5))
    grid = figure.add_gridspec(2, len(below))
    plot(results, ax=figure.add_subplot(grid[0, :]), cut=cut, floor_db=floor_db)
    for column, name in enumerate(below):
        kind = kind_for(name, members)
        ax = figure.add_subplot(grid[1, column], projection=kind.projection)
        plot(results, name, ax=ax, floor_db=floor_db if "floor_db" in kind.options else None)


def single(figure: Any, results: Mapping[str, Result], kind: str, **options: Any) -> None:
    projection = kind_for(kind, list(results.values())).projection
    plot(results, kind, ax=figure.add_subplot(projection=projection), **options)
