"""Pictures in two dimensions: the u-v map, the surface and the layout."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._pattern.plane import Plane
from fastarray._plot.lines import floor_db
from fastarray._types import Array


def _levels(result: Result, u: Array, v: Array) -> tuple[Array, float]:
    aperture, floor = result._aperture, floor_db({"": result})
    if isinstance(aperture, Plane):
        field = aperture.sky.height(u, v) / aperture.peak
    else:
        field = np.abs(aperture.pattern(u, v, np.sqrt(np.maximum(0.0, 1.0 - u**2 - v**2))))
    return 20.0 * np.log10(np.maximum(field, 10.0 ** (floor / 20.0))), floor


def uv_map(ax: Any, result: Result) -> None:
    count = int(np.clip(12 * np.ptp(result._aperture.points, axis=0).max(), 400, 1600)) | 1
    u, v = np.meshgrid(*[np.linspace(-1.0, 1.0, count)] * 2)
    levels, floor = _levels(result, u, v)
    visible = np.where(u**2 + v**2 <= 1.0, levels, np.nan)
    image = ax.imshow(visible, origin="lower", extent=(-1, 1, -1, 1), vmin=floor, vmax=0.0)
    ax.figure.colorbar(image, ax=ax, label="Level (dB)")
    ax.set(xlabel="u", ylabel="v")


def surface(ax: Any, result: Result) -> None:
    radius, phi = np.linspace(0.0, 1.0, 120)[:, None], np.linspace(0.0, 2.0 * math.pi, 241)
    u, v = radius * np.cos(phi), radius * np.sin(phi)
    levels, floor = _levels(result, u, v)
    style = {"cmap": "viridis", "linewidth": 0, "antialiased": False, "rasterized": True}
    ax.plot_surface(u, v, levels, rstride=1, cstride=1, vmin=floor, vmax=0.0, **style)
    ticks = (-1, 0, 1)
    ax.set(
        xlabel="u", ylabel="v", zlabel="Level (dB)", zlim=(floor, 0.0), xticks=ticks, yticks=ticks
    )
    ax.set_box_aspect(None, zoom=0.88)


def layout(ax: Any, result: Result) -> None:
    """Elements as discs in data units, so that they keep their size at any scale."""
    from matplotlib.collections import EllipseCollection
    from scipy.spatial import KDTree

    points = result._aperture.points
    size = 0.9 * float(np.median(KDTree(points).query(points, k=2)[0][:, 1]))
    discs = EllipseCollection(
        size, size, 0.0, units="xy", offsets=points, offset_transform=ax.transData
    )
    discs.set(array=result.amplitudes.ravel(), clim=(0.0, 1.0))
    ax.add_collection(discs)
    ax.figure.colorbar(discs, ax=ax, label="Amplitude")
    low, high = points.min(axis=0) - size, points.max(axis=0) + size
    ax.set(aspect="equal", xlim=(low[0], high[0]), ylim=(low[1], high[1]))
    ax.set(xlabel="x (wavelengths)", ylabel="y (wavelengths)")
