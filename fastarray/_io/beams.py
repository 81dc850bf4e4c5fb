"""Reading the directions of a codebook's beams."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray._io import files
from fastarray._io.table import read_table
from fastarray._model.directions import angles_deg
from fastarray._types import Array, FilePath
from fastarray.errors import SpecError


def from_azimuth_elevation(azimuth_deg: Array, elevation_deg: Array) -> list[tuple[float, float]]:
    """(theta, phi) of directions that an upright panel sees: azimuth from +z toward +x."""
    azimuth, elevation = np.radians(azimuth_deg), np.radians(elevation_deg)
    level = np.cos(elevation)
    directions = np.array([level * np.sin(azimuth), np.sin(elevation), level * np.cos(azimuth)])
    theta, phi = np.round(angles_deg(directions), 9) + 0.0
    return list(zip(theta.tolist(), phi.tolist(), strict=True))


def read_beams(path: FilePath, planar: bool) -> list[Any]:
    """A line's angles, or else (theta, phi) pairs, from those or from azimuth and elevation."""
    with files.naming(path):
        table = read_table(files.read_bytes(path))
        if not table.has_header and len(table.columns) == 1 + planar:
            table = table.named(["theta", "phi"][: 1 + planar])
        theta, phi = table.find(("theta", "scan", "angle"), ("phi",)), table.find(("phi",))
        azimuth, elevation = table.find(("azimuth", "az")), table.find(("elevation", "el"))
        if planar and theta and phi:
            return list(zip(theta.degrees().tolist(), phi.degrees().tolist(), strict=True))
        if planar and azimuth and elevation:
            return from_azimuth_elevation(azimuth.degrees(), elevation.degrees())
        if not (planar or phi or elevation) and (angle := theta or azimuth):
            return list(angle.degrees().tolist())
        needed = "theta_deg and phi_deg, or azimuth_deg and elevation_deg" if planar else "scan_deg"
        raise SpecError(f"the beams need columns headed {needed}: {table.describe()}")
