"""The elements where they stand, coloured by their weights: flat, or in three dimensions."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._plot import cuts
from fastarray._plot.lines import has_phase
from fastarray._types import Array

_MOST_HANDS = 4096  # beyond this, a disc is too small to show one
_FLAT = 1e-6  # wavelengths


def _normals(result: Result) -> Array | None:
    return None if result.array is None else result.array.normals


def is_conformal(result: Result) -> bool:
    return _normals(result) is not None or bool(np.ptp(cuts.points(result)[:, 2]) > _FLAT)


def _pitch(points: Array) -> float:
    from scipy.spatial import KDTree

    distinct = np.unique(points, axis=0)
    if len(distinct) < 2:
        return 0.5
    return float(np.median(KDTree(distinct).query(distinct, k=2)[0][:, 1]))


def _discs(ax: Any, points: Array, size: float, **colours: Any) -> Any:
    """In data units, so that they keep their size at any scale."""
    from matplotlib.collections import EllipseCollection

    discs = EllipseCollection(
        size, size, 0.0, units="xy", offsets=points[:, :2], offset_transform=ax.transData
    )
    discs.set(**colours)
    ax.add_collection(discs)
    low, high = points.min(axis=0) - size, points.max(axis=0) + size
    ax.set(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)")
    return discs


def _balls(ax: Any, points: Array, size: float, array: Array, **colours: Any) -> Any:
    spans = np.ptp(points, axis=0) + 2.0 * size
    diameter = float(np.clip(110.0 * size / spans.max(), 2.0, 14.0))  # in printer's points
    balls = ax.scatter(*points.T, c=array, s=diameter**2, depthshade=False)
    balls.set(**colours)
    middle, spans = 0.5 * (points.min(axis=0) + points.max(axis=0)), spans.clip(0.4 * spans.max())
    for name, centre, span in zip("xyz", middle, spans, strict=True):
        ax.set(**{f"{name}lim": (centre - 0.5 * span, centre + 0.5 * span)})
    ax.locator_params(nbins=4)
    ax.set(xlabel="x (λ)", ylabel="y (λ)", zlabel="z (λ)")
    ax.xaxis.labelpad = 4.0 + 6.0 * (spans[0] / spans[1:].max() > 2.0)  # or it meets the ticks
    ax.set_box_aspect(spans, zoom=0.88)
    return balls


def _strokes(ax: Any, starts: Array, vectors: Array, **style: Any) -> None:
    ends = np.stack((starts, starts + vectors, np.nan * starts), axis=1).reshape(-1, 3)
    ax.plot(*ends.T[: 3 if ax.name == "3d" else 2], **style)


def _draw(ax: Any, result: Result, title: str, label: str, ticks: Any, **colours: Any) -> None:
    points, solid = cuts.points(result), ax.name == "3d"
    marks = (_balls if solid else _discs)(ax, points, 0.9 * _pitch(points), **colours)
    if solid and (normals := _normals(result)) is not None and len(points) <= _MOST_HANDS:
        _strokes(ax, points, _pitch(points) * normals, color="gray", linewidth=0.7)
    place = {"pad": 0.15, "shrink": 0.7} if solid else {}
    ax.figure.colorbar(marks, ax=ax, label=label, ticks=ticks, **place)
    ax.set_title(title)


def amplitudes(ax: Any, result: Result) -> None:
    _draw(ax, result, "Amplitudes", "Amplitude", None, array=result.amplitudes.ravel(), clim=(0, 1))


def phases(ax: Any, result: Result) -> None:
    colours = {"array": result.phases_deg.ravel(), "clim": (-180, 180), "cmap": "hsv"}
    _draw(ax, result, "Phases", "Phase (deg)", range(-180, 181, 90), **colours)


def layout(ax: Any, result: Result) -> None:
    """Amplitude is the colour. Phase is a hand that turns anticlockwise from +x."""
    amplitudes(ax, result)
    if not (has_phase(result) or result.weights.real.min() < 0.0):
        return
    if result.weights.size <= _MOST_HANDS:
        points, turn = cuts.points(result), np.angle(result.weights.ravel())
        hands = 0.45 * _pitch(points) * np.column_stack((np.cos(turn), np.sin(turn), 0.0 * turn))
        _strokes(ax, points, hands, color="red", linewidth=0.9, zorder=5)
        ax.set_title("Weights (red hand: phase, 0° along +x)")
