"""Cuts: the circles on the sphere along which a pattern is drawn."""

from __future__ import annotations

import math
import re
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._design.result import Result
from fastarray._model.directions import angles_deg, toward
from fastarray._types import Array
from fastarray.errors import SpecError

PHI_AXIS = "φ, the angle from the x axis (deg)"
_ACCEPTS = "'x', 'y', 'phi=DEG' or 'theta=DEG', or a list of them"
_SAMPLES_PER_LOBE = 12  # the highest sample is then within 0.1 dB of a lobe's top
_FEWEST_SAMPLES, _MOST_SAMPLES = 1801, 200_001  # over 180 degrees
_MOST_FREQUENCIES = 100  # so that a large array over a wide band is still drawn in seconds
_ON_HORIZON = 1e-9  # a z this small is rounding error


class Cut(NamedTuple):
    name: str
    axis_label: str
    angles_deg: Array
    directions: Array  # unit vectors, (3, M)


def levels_db(result: Result, directions: Array) -> Array:
    x, y, z = directions
    return result.pattern_db(*angles_deg(np.array([x, y, z * (np.abs(z) > _ON_HORIZON)])))


def band_levels_db(result: Result, directions: Array) -> Array:
    """The highest level at any frequency of the band, against the beam at the design frequency."""
    aperture: Any = result._aperture
    low, high = result.spec["band"]
    steps = math.ceil(_SAMPLES_PER_LOBE * (high - low) * extent(result))
    field = aperture.manifold.radiate(result.weights.ravel())
    ratios = np.linspace(low, high, min(steps, _MOST_FREQUENCIES) + 2).tolist()
    highest = np.max([np.linalg.norm(field(directions, r), axis=0) for r in ratios], axis=0)
    return 20.0 * np.log10(np.maximum(highest / aperture.peak, 1e-20))


def is_line(result: Result) -> bool:
    return result.positions.ndim == 1


def points(result: Result) -> Array:
    """The elements' positions as (N, 3)."""
    given = result.positions.reshape(result.weights.size, -1)
    return np.pad(given, ((0, 0), (0, 3 - given.shape[1])))


def extent(result: Result) -> float:
    """The array's size in wavelengths, which sets how narrow its lobes are."""
    sources = points(result) if result.array is None else result.array._manifold.radiators
    return float(np.ptp(sources, axis=0).max())


def beam_deg(result: Result) -> tuple[float, float]:
    return (result.scan_deg, 0.0) if is_line(result) else result.scan_deg


def _front_only(result: Result) -> bool:
    return is_line(result) or result.half_space


def _angles(result: Result, half_range: int) -> Array:
    needed = _SAMPLES_PER_LOBE * math.pi * extent(result)
    steps = int(np.clip(needed, _FEWEST_SAMPLES, _MOST_SAMPLES)) // 2 * half_range // 90
    return np.linspace(-half_range, half_range, 2 * steps + 1)


def _at_phi(result: Result, phi_deg: float) -> Cut:
    angles = _angles(result, 90 if _front_only(result) else 180)
    if is_line(result) and phi_deg == 0.0:
        edges = [edge for sector in result.spec.get("mask", ()) for edge in sector[:2]]
        steps = np.add.outer(edges, (-1e-9, 1e-9)).ravel()  # so that a mask's sides are upright
        angles = np.union1d(angles, [result.scan_deg, *result.spec.get("nulls_deg", ()), *steps])
        return Cut("", "Angle from broadside (deg)", angles, toward(angles, 0.0))
    label = "θ, the angle from the z axis (deg)"
    return Cut(f"φ = {phi_deg:g}°", label, angles, toward(angles, phi_deg))


def _at_theta(result: Result, theta_deg: float) -> Cut:
    if result.half_space and theta_deg > 90.0:
        raise SpecError(f"the cut theta={theta_deg:g} is behind an array that faces a half-space")
    angles = _angles(result, 180)
    return Cut(f"θ = {theta_deg:g}°", PHI_AXIS, angles, toward(theta_deg, angles))


def through_beam(result: Result, name: str, aim: Array) -> Cut:
    """The great circle that leaves the beam in the direction of a vector."""
    beam, angles = toward(*beam_deg(result)), _angles(result, 180)
    tangent = aim - (aim @ beam) * beam
    if np.linalg.norm(tangent) < 1e-7:  # the beam is on that axis, so any plane will do
        tangent = -(aim @ beam) * np.eye(3)[2 if abs(beam[2]) < 0.5 else 0]
    turn = np.radians(angles)
    directions = np.outer(beam, np.cos(turn))
    directions += np.outer(tangent / np.linalg.norm(tangent), np.sin(turn))
    shown = directions[2] >= (-_ON_HORIZON if _front_only(result) else -2.0)
    return Cut(name, "Angle from the beam (deg)", angles[shown], directions[:, shown])


def _named(result: Result, cut: Any) -> Cut:
    text = cut.strip().lower() if isinstance(cut, str) else None
    if text in ("x", "y"):
        return through_beam(result, f"{text} plane", np.eye(3)["xy".index(text)])
    found = re.fullmatch(r"(phi|theta)\s*=\s*([+-]?\d+\.?\d*)\s*(?:deg|°)?", text or "")
    if found is None:
        raise _checks.refuse("cut", _ACCEPTS, cut)
    if found[1] == "phi":
        return _at_phi(result, _checks.number("a cut's phi", float(found[2]), -360.0, 360.0))
    return _at_theta(result, _checks.number("a cut's theta", float(found[2]), 0.0, 180.0))


def chosen(result: Result, cut: Any, beside_line: bool = False) -> list[Cut]:
    """The cuts asked for. By default: a line's own plane, else two planes through the beam."""
    if cut is not None:
        names = [cut] if _checks.is_scalar(cut) else _checks.items("cut", cut, _ACCEPTS)
        cuts = [_named(result, name) for name in names]
        if len({cut.axis_label for cut in cuts}) != 1:
            raise _checks.refuse("cut", "of one kind: x and y, or phi, or theta", cut)
        return cuts
    theta, phi = beam_deg(result)
    if is_line(result) or beside_line:
        return [_at_phi(result, phi)]
    if abs(toward(theta, phi)[2]) < _ON_HORIZON:  # the x and y planes would coincide
        return [
            through_beam(result, "horizon", toward(theta, phi + 90.0)),
            through_beam(result, "vertical plane", np.eye(3)[2]),
        ]
    planes = "yx" if getattr(result.beam, "plane", None) == "y" else "xy"  # its lobes come first
    return [_named(result, plane) for plane in planes]
