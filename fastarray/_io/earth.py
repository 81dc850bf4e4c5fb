"""Earth-centred positions, as radio telescopes list them, turned to east, north and up."""

from __future__ import annotations

import math

import numpy as np

from fastarray._io.reading import Reading
from fastarray._types import Array
from fastarray._warn import warn

_RADII_M = (6.35e6, 6.39e6)  # the Earth's surface lies between these
_POLAR_SQUARED = (1.0 - 1.0 / 298.257223563) ** 2  # WGS 84: (polar radius / equatorial radius)²


def _local_axes(latitude_deg: float, longitude_deg: float) -> Array:
    """Rows: east, north and up at a site, in Earth-centred coordinates."""
    latitude, longitude = math.radians(latitude_deg), math.radians(longitude_deg)
    east = np.array([-math.sin(longitude), math.cos(longitude), 0.0])
    outward = np.array([math.cos(longitude), math.sin(longitude), 0.0])
    up = math.cos(latitude) * outward + [0.0, 0.0, math.sin(latitude)]
    return np.array([east, np.cross(up, east), up])


def to_local(metres: Array, reading: Reading) -> Array:
    """Positions on the Earth's surface show their site. Offsets from a site need it given."""
    site, radii = reading.take("site_deg"), np.linalg.norm(metres, axis=1)
    if _RADII_M[0] < radii.min() and radii.max() < _RADII_M[1]:
        x, y, z = centre = metres.mean(axis=0)
        metres = metres - centre
        if site is None:
            latitude = math.atan2(z, _POLAR_SQUARED * math.hypot(x, y))
            site = math.degrees(latitude), math.degrees(math.atan2(y, x))
            warn(
                "positions are Earth-centred, and are turned to east, north and up about their "
                f"centre, at latitude {site[0]:.4f} and longitude {site[1]:.4f}"
            )
    return metres if site is None else metres @ _local_axes(*site).T
