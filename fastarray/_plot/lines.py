"""Curves: pattern cuts with their limits, weights, zeros and convergence."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.result import Result
from fastarray._model.directions import CROSS_POLARIZATION, angles_deg
from fastarray._plot import cuts, limits
from fastarray._types import Array
from fastarray.errors import SpecError

Labelled = Mapping[str, Result]

_DASHES = ("-", (0, (4, 3)), (0, (1, 2)), "-.")  # equal cuts show through each other's gaps
_OVER_DB = 0.01  # the pattern is this far over the level only in the main lobe
_MOST_MARKERS = 64


class _Curve(NamedTuple):
    label: str
    result: Result
    cut: cuts.Cut
    levels: Array
    dashes: Any


def _cuts(result: Result, cut: Any, with_line: bool) -> list[cuts.Cut]:
    """By default, a mask that the usual cuts miss gets a cut of its own."""
    found = cuts.chosen(result, cut, with_line)
    for number, region in enumerate([] if cut or with_line else limits.regions(result), 1):
        seen = any(region._holds(circle.directions).any() for circle in found)
        if not seen and len(found) < len(_DASHES):
            aim = limits.direction_in(region)
            if aim is not None:
                found.append(cuts.through_beam(result, f"plane through mask {number}", aim))
    return found


def _curves(results: Labelled, cut: Any) -> list[_Curve]:
    with_line = any(map(cuts.is_line, results.values()))
    return [
        _Curve(
            ", ".join(filter(None, (label, circle.name))),
            result,
            circle,
            cuts.levels_db(result, circle.directions),
            _DASHES[rank % len(_DASHES)],
        )
        for label, result in results.items()
        for rank, circle in enumerate(_cuts(result, cut, with_line))
    ]


def legend(ax: Any, **place: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", **place)


def _draw_limits(ax: Any, curves: list[_Curve], unit: float) -> None:
    """Each ceiling, with a gap over the main lobe, and a shaped beam's lower limit.

    Cuts through a mask or a coverage differ, so get a colour.
    """
    drawn: list[Any] = []
    for curve, line in zip(curves, ax.lines[-len(curves) :], strict=True):
        level = limits.level_db(curve.result)
        mask = limits.mask_db(curve.result, curve.cut.directions)
        free = curve.levels > level + _OVER_DB
        free |= limits.in_given_main_lobe(curve.result, curve.cut.directions)
        shaped = limits.shaped_db(curve.result, curve.cut.directions)
        *lower, ceiling = shaped or [np.where(free, np.nan, level)]
        bounds = np.concatenate([np.append(b, np.nan) for b in (np.fmin(ceiling, mask), *lower)])
        own = bool(curve.cut.name) and bool(shaped or not np.isnan(mask).all())
        shared = level, curve.result.spec.get("mask") or None
        demands = curve.label if own or shaped else shared
        if demands not in drawn and np.isfinite(np.diff(bounds)).any():
            named = "limit" in ax.get_legend_handles_labels()[1]
            style = {"color": "black", "linestyle": "--", "label": None if named else "limit"}
            if own:
                style |= {"color": line.get_color(), "label": f"limit, {curve.label}"}
            angles = np.tile(np.append(unit * curve.cut.angles_deg, np.nan), 1 + len(lower))
            ax.plot(angles[:-1], bounds[:-1], linewidth=1.0, zorder=3, **style)
            drawn.append(demands)


def _draw_companions(ax: Any, curve: _Curve, colour: Any, floor_db: float, unit: float) -> None:
    """What a band or a cross-polar ceiling also limits."""
    result, cut = curve.result, curve.cut
    angles, name = unit * cut.angles_deg, f", {curve.label}" if curve.label else ""
    if result.spec.get("band"):
        highest = np.maximum(cuts.band_levels_db(result, cut.directions), floor_db)
        style = {"color": colour, "alpha": 0.18, "linewidth": 0, "label": f"over the band{name}"}
        ax.fill_between(angles, np.maximum(curve.levels, floor_db), highest, **style)
    if result.spec.get("cross_pol_db") is not None:
        other = CROSS_POLARIZATION[result.spec["polarization"]]
        levels = result.pattern_db(*angles_deg(cut.directions), polarization=other).clip(floor_db)
        ax.plot(angles, levels, ":", color=colour, linewidth=1.0, label=f"cross-polar{name}")


def _on_cut(cut: cuts.Cut, directions: Array) -> tuple[Array, Array]:
    """Those of the directions that the cut passes through, and their angles along it."""
    from scipy.spatial import KDTree

    if not directions.size:
        return directions, np.zeros(0)
    gaps, nearest = KDTree(cut.directions.T).query(directions.T)
    on = gaps <= 0.51 * math.radians(np.diff(cut.angles_deg).max())
    return directions[:, on], cut.angles_deg[nearest[on]]


def _mark_directions(ax: Any, curves: list[_Curve], unit: float, span_db: Any) -> None:
    nulls, places, levels = [], [], []
    for curve in curves:
        nulls += list(unit * _on_cut(curve.cut, limits.null_directions(curve.result))[1])
        limited, angles = _on_cut(curve.cut, limits.listed_directions(curve.result))
        places += list(unit * angles)
        levels += list(limits.mask_db(curve.result, limited))
    if nulls:
        ax.vlines(nulls, *span_db, color="black", linewidth=0.8, linestyle=":")
        ax.plot(nulls, [span_db[1]] * len(nulls), "kv", zorder=3, clip_on=False, label="nulls")
    if places:
        ax.plot(places, levels, "k.", markersize=3, zorder=3, label="limited directions")


def _draw_cuts(ax: Any, curves: list[_Curve], floor_db: float, unit: float) -> tuple[float, float]:
    """Returns the range of the angles."""
    for curve in curves:
        first = curve.result is curves[0].result
        ax.plot(
            unit * curve.cut.angles_deg,
            np.maximum(curve.levels, floor_db),
            label=curve.label or None,
            linestyle=curve.dashes,
            linewidth=1.4 if first else 0.9,
            zorder=2.5 if first else 2,
        )
    colours = [line.get_color() for line in ax.lines[-len(curves) :]]
    _draw_limits(ax, curves, unit)
    for curve, colour in zip(curves, colours, strict=True):
        _draw_companions(ax, curve, colour, floor_db, unit)
    top = max(0.0, *(curve.levels.max() for curve in curves)) + 2.0
    _mark_directions(ax, curves, unit, (floor_db, top))
    beams = {cuts.beam_deg(curve.result) for curve in curves}
    title = "Pattern"
    if len(beams) == 1 and not cuts.is_line(curves[0].result):
        title += " of the beam at θ = {:.4g}°, φ = {:.4g}°".format(*np.round(beams.pop(), 2) + 0.0)
    ax.set(ylim=(floor_db, top), title=title)
    angles = np.concatenate([curve.cut.angles_deg for curve in curves])
    return angles.min(), angles.max()


def pattern(ax: Any, results: Labelled, cut: Any, floor_db: float) -> None:
    curves = _curves(results, cut)
    low, high = _draw_cuts(ax, curves, floor_db, 1.0)
    ax.set_xticks(range(-180, 181, 30 if high - low < 270 else 60))
    ax.set(xlim=(low, high), xlabel=curves[0].cut.axis_label, ylabel="Level (dB)")
    ax.grid(alpha=0.3)
    peak = curves[0].cut.angles_deg[curves[0].levels.argmax()]
    legend(ax, loc="upper right" if peak <= 0.5 * (low + high) + 1.0 else "upper left")


def polar(ax: Any, results: Labelled, cut: Any, floor_db: float) -> None:
    curves = _curves(results, cut)
    low, high = _draw_cuts(ax, curves, floor_db, math.pi / 180.0)
    if curves[0].cut.axis_label != cuts.PHI_AXIS:  # φ runs anticlockwise, as seen from +z
        ax.set(theta_zero_location="N", theta_direction=-1)
    ax.set_xticks(np.radians(range(-150, 181, 30)))
    ax.set_thetalim(math.radians(low), math.radians(high))
    ax.yaxis.set_major_locator(_level_ticks())
    ax.set_xlabel(f"{curves[0].cut.axis_label}; level (dB) along the radius")
    if low >= -90.001 and high <= 90.001:  # the lower half of the axes is empty
        ax.xaxis.set_label_coords(0.5, 0.15)
    legend(ax, loc="upper left", bbox_to_anchor=(1.05, 1.05))


def _level_ticks() -> Any:
    from matplotlib.ticker import MaxNLocator

    return MaxNLocator(6, steps=[1, 2, 5, 10])


def has_phase(result: Result) -> bool:
    return bool(np.abs(result.weights.imag).max() > 1e-9)


def _along_line(result: Result, values: Array) -> tuple[Array, Array]:
    if not cuts.is_line(result):
        raise SpecError("only the weights of lines can be overlaid; draw each plane by itself")
    order = np.argsort(result.positions)
    return result.positions[order], values[order]


def amplitudes(ax: Any, results: Labelled) -> None:
    """Real weights are drawn with their sign, and complex ones as their magnitude."""
    for label, result in results.items():
        values = result.amplitudes if has_phase(result) else result.weights.real
        marker = "o" if values.size <= _MOST_MARKERS else None
        ax.plot(*_along_line(result, values), marker=marker, markersize=4, label=label or None)
    ax.axhline(0.0, color="black", linewidth=0.6)
    ax.set(xlabel="Position (wavelengths)", ylabel="Amplitude", title="Amplitudes")
    ax.grid(alpha=0.3)
    if len(results) > 1:  # room for the legend, under the curves
        ax.set_ylim(bottom=ax.get_ylim()[0] - 0.12 * math.ceil(len(results) / 3))
    legend(ax, loc="lower center", ncols=3)


def _draw_phases(ax: Any, results: Labelled, **style: Any) -> None:
    for label, result in results.items():
        size = 5 if result.weights.size <= _MOST_MARKERS else 2
        places, degrees = _along_line(result, result.phases_deg)
        ax.plot(places, degrees, "x", markersize=size, label=label or None, **style)
    ax.set(ylim=(-190, 190), yticks=range(-180, 181, 90))


def phases(ax: Any, results: Labelled) -> None:
    _draw_phases(ax, results)
    ax.set(xlabel="Position (wavelengths)", ylabel="Phase (deg)", title="Phases")
    ax.grid(alpha=0.3)
    legend(ax, loc="lower center", ncols=3)


def weights(ax: Any, results: Labelled) -> None:
    amplitudes(ax, results)
    ax.set_title("Weights")
    if any(map(has_phase, results.values())):
        twin = ax.twinx()
        _draw_phases(twin, results, **({"color": "C1"} if len(results) == 1 else {}))
        twin.set_ylabel("Phase (deg), as crosses")


def zeros(ax: Any, results: Labelled) -> None:
    circle = np.exp(1j * np.linspace(0.0, 2.0 * math.pi, 361))
    ax.plot(circle.real, circle.imag, color="gray", linewidth=0.8)
    for rank, (label, result) in enumerate(results.items()):
        if result.zeros is None:
            raise SpecError("kind='zeros' needs a uniform line, a product or a ring")
        roots = np.hstack(result.zeros)
        ax.plot(roots.real, roots.imag, "ox+sd"[rank % 5], fillstyle="none", label=label or None)
    ax.set(aspect="equal", xlabel="Re z", ylabel="Im z", title="Zeros of the array polynomial")
    ax.grid(alpha=0.3)
    legend(ax, loc="center")


def convergence(ax: Any, histories: Mapping[str, Array]) -> Any:
    for name, history in histories.items():
        ax.loglog(1e3 * history[:, 0], history[:, 1], marker="o", markersize=4, label=name)
    ax.set(xlabel="Time (ms)", ylabel="Relative error in level or cost", title="Convergence")
    ax.grid(alpha=0.3)
    legend(ax)
    return ax
