"""The pattern over two angles: the u-v map, the whole-sphere map and the surface."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._model.directions import angles_deg
from fastarray._plot import cuts, limits
from fastarray._plot.lines import legend
from fastarray._types import Array

_PIXELS_PER_LOBE = 4
_FEWEST_PIXELS, _MOST_PIXELS = 301, 1001  # a side
_MARK = "red"  # stands out against every colour of viridis


def _disc(
    ax: Any,
    result: Result,
    floor_db: float,
    rim: float,
    lobes: float,
    theta_at: Callable[[Array], Array],
    radius_at: Callable[[Array], Array],
) -> None:
    """A view along the z axis, in which the radius is a function of theta, in degrees."""
    count = int(np.clip(_PIXELS_PER_LOBE * lobes, _FEWEST_PIXELS, _MOST_PIXELS)) | 1
    x, y = np.meshgrid(*[np.linspace(-rim, rim, count)] * 2)
    shown = np.hypot(x, y) <= rim
    theta, phi = theta_at(np.hypot(x, y)[shown]), np.degrees(np.arctan2(y, x))[shown]
    levels = np.full(x.shape, np.nan)
    levels[shown] = result.pattern_db(theta, phi)
    scale = {"vmin": floor_db, "vmax": max(0.0, np.nanmax(levels))}
    image = ax.imshow(levels.clip(floor_db), origin="lower", extent=(-rim, rim) * 2, **scale)
    ax.figure.colorbar(image, ax=ax, label="Level (dB)")
    outlines = [limits.outline(region) for region in limits.regions(result)]
    marks = {
        ("mask", "-"): np.hstack([np.zeros((3, 0)), *outlines]),
        ("coverage", "--"): np.hstack(
            [np.zeros((3, 0)), *map(limits.outline, limits.coverage(result))]
        ),
        ("limited directions", "."): limits.listed_directions(result),
        ("nulls", "x"): limits.null_directions(result),
    }
    for (label, style), directions in marks.items():
        if directions.size:
            theta, phi = angles_deg(directions)
            places = radius_at(theta) * np.exp(1j * np.radians(phi))
            places[1:][style.startswith("-") & (np.abs(np.diff(places)) > 0.5 * rim)] = (
                np.nan
            )  # over -z
            ax.plot(places.real, places.imag, style, color=_MARK, markersize=5, label=label)
    legend(ax, loc="upper right", borderaxespad=0.0)


def uv_map(ax: Any, result: Result, floor_db: float) -> None:
    _disc(
        ax,
        result,
        floor_db,
        1.0,
        2.0 * cuts.extent(result),
        lambda radius: np.degrees(np.arcsin(radius)),
        lambda theta: np.where(theta <= 90.001, np.sin(np.radians(theta)), np.nan),
    )
    ax.set(xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ", title="Pattern in front")


def sphere_map(ax: Any, result: Result, floor_db: float) -> None:
    """+z is at the centre, the horizon half way out, and -z all round the rim."""
    _disc(ax, result, floor_db, 180.0, 2.0 * math.pi * cuts.extent(result), np.asarray, np.asarray)
    turn = np.linspace(0.0, 2.0 * math.pi, 181)
    ax.plot(90.0 * np.cos(turn), 90.0 * np.sin(turn), ":", color="white", linewidth=0.8)
    ticks = range(-180, 181, 90)
    ax.set(xlabel="θ cos φ (deg)", ylabel="θ sin φ (deg)", xticks=ticks, yticks=ticks)
    ax.set_title("Whole sphere (dotted: θ = 90°)")


def surface(ax: Any, result: Result, floor_db: float) -> None:
    radius, phi = np.linspace(0.0, 1.0, 120)[:, None], np.linspace(0.0, 2.0 * math.pi, 241)
    levels = result.pattern_db(np.degrees(np.arcsin(radius)), np.degrees(phi)).clip(floor_db)
    u, v, top = radius * np.cos(phi), radius * np.sin(phi), max(0.0, levels.max())
    style = {"cmap": "viridis", "linewidth": 0, "antialiased": False, "rasterized": True}
    ax.plot_surface(u, v, levels, rstride=1, cstride=1, vmin=floor_db, vmax=top, **style)
    ax.set(xlabel="u", ylabel="v", zlabel="Level (dB)", title="Pattern in front")
    ax.set(zlim=(floor_db, top), xticks=(-1, 0, 1), yticks=(-1, 0, 1))
    ax.set_box_aspect(None, zoom=0.88)
