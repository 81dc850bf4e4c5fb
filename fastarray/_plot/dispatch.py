"""The ``plot`` function. Matplotlib is imported only once something is drawn."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._plot import cuts, layouts, limits, lines, maps, monopulse
from fastarray._types import Real
from fastarray.errors import SpecError


class Kind(NamedTuple):
    draw: Callable[..., None]
    overlays: bool = False  # whether it takes labelled results, or one result
    options: tuple[str, ...] = ()
    projection: str | None = None


KINDS = {
    "pattern": Kind(lines.pattern, True, ("cut", "floor_db")),
    "polar": Kind(lines.polar, True, ("cut", "floor_db"), "polar"),
    "weights": Kind(lines.weights, True),
    "amplitude": Kind(lines.amplitudes, True),
    "phase": Kind(lines.phases, True),
    "zeros": Kind(lines.zeros, True),
    "monopulse": Kind(monopulse.draw, True),
    "map": Kind(maps.uv_map, options=("floor_db",)),
    "sphere": Kind(maps.sphere_map, options=("floor_db",)),
    "surface": Kind(maps.surface, options=("floor_db",), projection="3d"),
    "layout": Kind(layouts.layout),
}
_ON_LAYOUT = {"weights": layouts.layout, "amplitude": layouts.amplitudes, "phase": layouts.phases}


def axes_for(ax: Any, projection: str | None = None) -> Any:
    if ax is None:
        from matplotlib import pyplot

        return pyplot.figure(layout="constrained").add_subplot(projection=projection)
    if getattr(ax, "name", None) != (projection or "rectilinear"):
        raise _checks.refuse("ax", f"Matplotlib axes with projection={projection!r}", ax)
    return ax


def kind_for(name: str, results: Sequence[Result], ax: Any = None) -> Kind:
    """The weights of one array that is no line are drawn on its layout, in 3-D if it is curved."""
    on_layout = name in _ON_LAYOUT and len(results) == 1 and not cuts.is_line(results[0])
    if not on_layout and name != "layout":
        return KINDS[name]
    solid = layouts.is_conformal(results[0]) if ax is None else getattr(ax, "name", None) == "3d"
    return Kind(_ON_LAYOUT.get(name, layouts.layout), projection="3d" if solid else None)


def check_floor(floor_db: Any) -> float:
    """Either sign is taken, as for a level."""
    floor = -abs(_checks.number("floor_db", floor_db, -400.0, 400.0, "dB"))
    if floor > -1.0:
        raise _checks.refuse("floor_db", "at least 1 dB below the beam", floor_db)
    return floor


def _labelled(results: Any) -> dict[str, Result]:
    accepts = "a result, or a sequence or mapping of them"
    if isinstance(results, Result):
        return {"": results}
    if isinstance(results, Mapping):
        labelled = {str(label): result for label, result in results.items()}
    else:
        members = _checks.items("results", results, accepts)
        labelled = {f"result {i + 1}": result for i, result in enumerate(members)}
    if not labelled or not all(isinstance(result, Result) for result in labelled.values()):
        raise _checks.refuse("results", accepts, results)
    return labelled


def plot(
    results: Result | Sequence[Result] | Mapping[str, Result],
    kind: str = "pattern",
    *,
    ax: Any = None,
    cut: str | Sequence[str] | None = None,
    floor_db: Real | None = None,
) -> Any:
    """Draw one result, or overlay several, and return the Matplotlib axes.

    Args:
        results: A result, a sequence of them, or a mapping from labels to them.
        kind: "pattern" or "polar" for cuts with their limits; "weights", or "amplitude" or
            "phase" alone; "zeros"; "monopulse" for the ratio of difference beams to the sum
            beam among the results, or else to the best one at their level. For one result,
            also "map" (u-v), "sphere" (the whole sphere), "surface" and "layout".
        ax: Axes to draw on. "polar" needs a polar projection, and "surface" a 3-D one.
            A layout is drawn in 3-D if the array is not flat, or if the axes are 3-D.
        cut: "phi=45" draws against theta at that phi, and "theta=90" against phi. "x" and
            "y" are the planes through the beam and that axis, which are the default unless
            the array is a line. A list gives several cuts of one kind.
        floor_db: The lowest level shown.
    """
    kind, labelled = _checks.choice("kind", kind, list(KINDS)), _labelled(results)
    members = list(labelled.values())
    how = kind_for(kind, members, ax)
    if not how.overlays and len(members) > 1:
        raise SpecError(f"kind={kind!r} draws one result; got {len(members)}")
    options: dict[str, Any] = {"cut": cut, "floor_db": floor_db}
    for name, value in options.items():
        if value is not None and name not in how.options:
            raise SpecError(f"{name} does not apply to kind={kind!r}")
    if "floor_db" in how.options:
        options["floor_db"] = (
            limits.default_floor_db(members) if floor_db is None else check_floor(floor_db)
        )
    ax = axes_for(ax, how.projection)
    how.draw(ax, labelled if how.overlays else members[0], **{n: options[n] for n in how.options})
    return ax
