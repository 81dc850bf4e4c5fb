"""The ``plot`` function. Matplotlib is imported only once something is drawn."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._plot import lines, planes
from fastarray.errors import SpecError

OVERLAID = {
    "pattern": lines.pattern,
    "polar": lines.polar,
    "weights": lines.weights,
    "zeros": lines.zeros,
}
SINGLE = {"map": planes.uv_map, "surface": planes.surface, "layout": planes.layout}
PROJECTIONS = {"polar": "polar", "surface": "3d"}


def axes_for(ax: Any, projection: str | None = None) -> Any:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if getattr(ax, "name", None) != (projection or "rectilinear"):
        raise _checks.refuse("ax", f"Matplotlib axes with projection={projection!r}", ax)
    return ax


def plot(
    results: Result | Sequence[Result] | Mapping[str, Result],
    kind: str = "pattern",
    *,
    ax: Any = None,
) -> Any:
    """Draw one result, or overlay several, and return the Matplotlib axes.

    Args:
        results: A result, a sequence of them, or a mapping from labels to them.
        kind: "pattern" (with its mask; for a plane, both principal planes), "polar",
            "weights" or "zeros"; or, for one result, "map" (u-v), "surface" or "layout".
        ax: Axes to draw on. "polar" needs a polar projection, and "surface" a 3-D one.
    """
    kind = _checks.choice("kind", kind, [*OVERLAID, *SINGLE])
    accepts = "a result, or a sequence or mapping of them"
    if isinstance(results, Result):
        labelled = {"": results}
    elif isinstance(results, Mapping):
        labelled = {str(label): result for label, result in results.items()}
    else:
        members = _checks.items("results", results, accepts)
        labelled = {f"result {i + 1}": result for i, result in enumerate(members)}
    if not labelled or not all(isinstance(result, Result) for result in labelled.values()):
        raise _checks.refuse("results", accepts, results)
    if kind in SINGLE and len(labelled) > 1:
        raise SpecError(f"kind={kind!r} draws one result; got {len(labelled)}")
    ax = axes_for(ax, PROJECTIONS.get(kind))
    if kind in SINGLE:
        SINGLE[kind](ax, *labelled.values())
    elif (
        kind == "weights"
        and len(labelled) == 1
        and (only := next(iter(labelled.values()))).positions.ndim > 1
    ):
        planes.layout(ax, only)
    else:
        OVERLAID[kind](ax, labelled)
    return ax
