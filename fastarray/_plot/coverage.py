"""The coverage of a codebook: the directivity of its best beam in each direction."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._plot import cuts
from fastarray._types import Array

_LINE_RANGE_DB = 40.0
_MAP_RANGE_DB = 15.0  # enough to show the dips between beams, and the holes
_SAMPLES_PER_LOBE = 8
_MOST_DRAWN = 200  # beams of a line that are drawn one by one


def _dbi(result: Result, theta_deg: Array, phi_deg: Any = 0.0) -> Array:
    return result.pattern_db(theta_deg, phi_deg) + result.directivity_dbi


def _on_line(ax: Any, results: Sequence[Result], unmet: Array) -> None:
    lobes = math.pi * max(map(cuts.extent, results), default=0.0)
    theta = np.linspace(-90.0, 90.0, int(np.clip(_SAMPLES_PER_LOBE * lobes, 721, 20_001)))
    best = np.full(theta.size, -math.inf)
    for result in results:
        best = np.maximum(best, levels := _dbi(result, theta))
        if len(results) <= _MOST_DRAWN:
            ax.plot(theta, levels, color="C0", linewidth=0.5, alpha=0.35)
    top = best.max() if results else 0.0
    ax.plot(theta, best, color="C0", linewidth=1.6, label="best beam")
    if unmet.size:
        ax.plot(unmet, np.full(unmet.size, top), "x", color="red", label="not met")
    ax.set(xlabel="Angle from broadside (deg)", ylabel="Directivity (dBi)")
    ax.set(xlim=(-90.0, 90.0), ylim=(top - _LINE_RANGE_DB, top + 3.0))


def _on_disc(ax: Any, results: Sequence[Result], unmet: Array) -> None:
    """u-v if every beam is in front; otherwise the whole sphere, with theta as the radius."""
    met = np.reshape([result.scan_deg for result in results], (-1, 2))
    front = np.abs(np.append(met[:, 0], unmet[:, 0])).max() < 90.0
    rim, lobes = 1.0 if front else 180.0, 2.0 * max(map(cuts.extent, results), default=0.0)
    count = int(np.clip(_SAMPLES_PER_LOBE * lobes, 151, 501)) | 1
    x, y = np.meshgrid(*[np.linspace(-rim, rim, count)] * 2)
    shown = np.hypot(x, y) <= rim
    radius, phi = np.hypot(x, y)[shown], np.degrees(np.arctan2(y, x))[shown]
    theta = np.degrees(np.arcsin(radius)) if front else radius
    best = np.full(x.shape, np.nan)
    for result in results:
        best[shown] = np.fmax(best[shown], _dbi(result, theta, phi))
    top = np.nanmax(best) if results else 0.0
    scale = {"vmin": top - _MAP_RANGE_DB, "vmax": top}
    image = ax.imshow(best, origin="lower", extent=(-rim, rim) * 2, **scale)
    ax.figure.colorbar(image, ax=ax, label="Directivity of the best beam (dBi)", extend="min")
    for beams, style, label in ((met, "k.", "beams"), (unmet, "rx", "not met")):
        if beams.size:
            out = np.sin(np.radians(beams[:, 0])) if front else beams[:, 0]
            turn = np.radians(beams[:, 1])
            ax.plot(
                out * np.cos(turn),
                out * np.sin(turn),
                style,
                markersize=4,
                label=label,
                clip_on=False,
            )
    if front:
        ticks = np.linspace(-1.0, 1.0, 5)
        ax.set(xlabel="u = sin θ cos φ", ylabel="v = sin θ sin φ", xticks=ticks, yticks=ticks)
    else:
        ax.set(xlabel="θ cos φ (deg)", ylabel="θ sin φ (deg)")


def coverage(ax: Any, results: Sequence[Result], unmet_deg: Sequence[Any], planar: bool) -> None:
    """``unmet_deg`` lists the directions of the beams that have no design."""
    if planar:
        _on_disc(ax, results, np.reshape(unmet_deg, (-1, 2)))
    else:
        _on_line(ax, results, np.ravel(unmet_deg))
    ax.legend(loc="lower right")
    ax.set_title(f"Coverage of {len(results)} beams")
