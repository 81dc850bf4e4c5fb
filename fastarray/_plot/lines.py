"""Curves: pattern cuts with their masks, weights, zeros and convergence."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._pattern.plane import Plane
from fastarray._types import Array
from fastarray.errors import SpecError

Labelled = Mapping[str, Result]


def floor_db(results: Labelled) -> float:
    """The bottom of a level axis: 25 dB under the lowest limit or sidelobe."""
    levels = [-20.0]
    for result in results.values():
        levels += [result.sll_db, *(min(sector[2:]) for sector in result.spec.get("mask", ()))]
    return 10.0 * math.floor((min(filter(math.isfinite, levels)) - 24.0) / 10.0)


def _cuts(result: Result) -> Iterator[tuple[str, Array, Array]]:
    """Name, angles and levels of a line's pattern, or of a plane's principal planes."""
    aperture = result._aperture
    count = int(min(200_001, max(1801, 40 * np.ptp(aperture.points, axis=0).max())))
    angles = np.linspace(-90.0, 90.0, count)
    if not isinstance(aperture, Plane):
        angles = np.union1d(angles, [result.scan_deg, *result.spec.get("nulls_deg", ())])
        yield "", angles, result.pattern_db(angles)
        return
    for axis, name in enumerate(("x plane", "y plane")):
        beam, tangent, low, high = aperture.principal_plane(axis)
        turn = np.linspace(low, high, count)
        u, v, w = np.outer(beam, np.cos(turn)) + np.outer(tangent, np.sin(turn))
        field = np.abs(aperture.pattern(u, v, np.abs(w)))
        yield name, angles, 20.0 * np.log10(np.maximum(field, 1e-20))


def _limit(result: Result) -> tuple[Array, Array]:
    """The requested ceiling against angle, with a gap over the main lobe."""
    _, angles, levels = next(_cuts(result))
    sectors = result.spec.get("mask", ())
    corners = [edge + side for sector in sectors for edge in sector[:2] for side in (-1e-9, 1e-9)]
    level = float(np.max(result.spec["sll_db"]))
    places = np.union1d(angles, corners)
    limit = np.where(np.interp(places, angles, levels) > level + 0.01, np.nan, level)
    for start, stop, first, last in sectors:
        inside = (start <= places) & (places <= stop)
        limit[inside] = np.fmin(
            limit[inside], np.interp(places[inside], (start, stop), (first, last))
        )
    return places, limit


def _legend(ax: Any, **place: Any) -> None:
    if ax.get_legend_handles_labels()[0]:
        ax.legend(fontsize="small", **place)


def _draw_cuts(ax: Any, results: Labelled, unit: float) -> None:
    floor = floor_db(results)
    drawn: list[list[Any]] = []
    for rank, (label, result) in enumerate(results.items()):
        for name, angles, levels in _cuts(result):
            text = ", ".join(filter(None, (label, name)))
            style = {"linewidth": 1.4 if rank == 0 else 0.9, "zorder": 2.5 if rank == 0 else 2}
            ax.plot(unit * angles, np.maximum(levels, floor), label=text or None, **style)
    for result in results.values():
        demands = [result.spec.get(name) for name in ("sll_db", "mask", "nulls_deg")]
        if result.spec and demands not in drawn:
            angles, limit = _limit(result)
            ax.plot(
                unit * angles,
                limit,
                "k--",
                linewidth=1.0,
                zorder=3,
                label=None if drawn else "limit",
            )
            if demands[2] and result.positions.ndim == 1:
                nulls = unit * np.array(demands[2])
                ax.plot(nulls, np.full(nulls.size, floor + 1.5), "k^", zorder=3, label="nulls")
            drawn.append(demands)
    ax.set_ylim(floor, max(2.0, *(result.sll_db + 2.0 for result in results.values())))


def pattern(ax: Any, results: Labelled) -> None:
    _draw_cuts(ax, results, 1.0)
    ax.set(
        xlim=(-90, 90),
        xticks=range(-90, 91, 30),
        xlabel="Angle from broadside (deg)",
        ylabel="Level (dB)",
    )
    ax.grid(alpha=0.3)
    _legend(
        ax,
        loc="upper right"
        if np.ravel(next(iter(results.values())).scan_deg)[0] <= 0
        else "upper left",
    )


def polar(ax: Any, results: Labelled) -> None:
    _draw_cuts(ax, results, math.pi / 180.0)
    ax.set(theta_zero_location="N", theta_direction=-1, xlabel="Level (dB)")
    ax.set_thetalim(-0.5 * math.pi, 0.5 * math.pi)
    ax.xaxis.set_label_coords(0.5, 0.15)
    _legend(ax, loc="upper right")


def weights(ax: Any, results: Labelled) -> None:
    """A real taper is drawn with its sign, and a complex one as its magnitude."""
    for label, result in results.items():
        if result.positions.ndim > 1:
            raise SpecError("kind='weights' overlays lines only; draw each plane by itself")
        taper = np.abs(result.taper) if np.iscomplexobj(result.taper) else result.taper
        order = np.argsort(result.positions)
        marker = "o" if taper.size <= 64 else None
        ax.plot(
            result.positions[order], taper[order], marker=marker, markersize=4, label=label or None
        )
    ax.axhline(0.0, color="black", linewidth=0.6)
    ax.set(xlabel="Position (wavelengths)", ylabel="Amplitude")
    ax.grid(alpha=0.3)
    if len(results) > 1:  # room for the legend, under the curves
        ax.set_ylim(bottom=ax.get_ylim()[0] - 0.12 * math.ceil(len(results) / 3))
    _legend(ax, loc="lower center", ncols=3)


def zeros(ax: Any, results: Labelled) -> None:
    circle = np.exp(1j * np.linspace(0.0, 2.0 * math.pi, 361))
    ax.plot(circle.real, circle.imag, color="gray", linewidth=0.8)
    for rank, (label, result) in enumerate(results.items()):
        if result.zeros is None:
            raise SpecError("kind='zeros' needs a uniform line, a product or a ring")
        roots = np.hstack(result.zeros)
        ax.plot(roots.real, roots.imag, "ox+sd"[rank % 5], fillstyle="none", label=label or None)
    ax.set(aspect="equal", xlabel="Re z", ylabel="Im z")
    ax.grid(alpha=0.3)
    _legend(ax, loc="center")


def convergence(ax: Any, histories: Mapping[str, Array]) -> Any:
    for name, history in histories.items():
        ax.loglog(1e3 * history[:, 0], history[:, 1], marker="o", markersize=4, label=name)
    ax.set(xlabel="Time (ms)", ylabel="Relative error in level or cost")
    ax.grid(alpha=0.3)
    _legend(ax)
    return ax
