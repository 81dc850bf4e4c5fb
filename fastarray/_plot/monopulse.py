"""The monopulse ratio: a difference beam over a sum beam."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.linear import design_linear
from fastarray._design.result import Result
from fastarray._model.directions import angles_deg, toward
from fastarray._pattern.beams import DifferenceBeam
from fastarray._pattern.difference import DifferenceLayout
from fastarray._plot.cuts import beam_deg, is_line, points
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import SpecError

_SAMPLES = 401
_SPAN = 1.25  # times the angle from the null to a peak; the sum beam's own null lies further out
_WEAKEST_SUM = 0.05  # of its field at the null; the ratio is left out where the sum is weaker
_NUDGE = 1e-6  # radians


def _sum_beam(difference: Result) -> Result:
    """The most directive one on the same array, at the same level."""
    level = float(np.clip(difference.spec.get("sll_db", difference.sll_db), _checks.DEEPEST_DB, -1))
    scan_deg, element = difference.scan_deg, difference.element
    with quietly():
        if is_line(difference) and difference.spacing is not None:
            n, spacing = difference.taper.size, difference.spacing
            return design_linear(n, level, spacing=spacing, scan_deg=scan_deg, element=element)
        return design_array(
            difference.positions if is_line(difference) else difference.array,
            level,
            scan_deg=beam_deg(difference),
            half_space=difference.half_space,
            element=element,
            polarization=difference.spec.get("polarization"),
        )


def monopulse_ratio(difference: Result, total: Result) -> tuple[Array, Array]:
    """Angles from the null in degrees, and the ratio of the fields for equal radiated powers.

    It is the part that has the phase of the slope, as a receiver's phase detector takes it.
    """
    null, aperture = toward(*beam_deg(difference)), difference._aperture
    tangent = np.cross((0.0, 1.0, 0.0), null)
    if isinstance(aperture, DifferenceLayout):
        tangent = aperture.slope_row[0]
    peaks = np.array(difference.beam.peaks_deg)
    tops = toward(peaks, 0.0) if is_line(difference) else toward(*peaks.T)
    first, last = _SPAN * np.arctan2(tangent @ tops, null @ tops)
    turns = np.append(np.linspace(first, last, _SAMPLES), [-_NUDGE, _NUDGE])
    angles = angles_deg(np.outer(null, np.cos(turns)) + np.outer(tangent, np.sin(turns)))
    over, under = (r.pattern(*angles) * math.sqrt(r.directivity) for r in (difference, total))
    strong = np.abs(under) > _WEAKEST_SUM * abs(under[-1])
    ratio = np.where(strong, over / np.where(strong, under, 1.0), np.nan)
    ratio *= np.exp(-1j * np.angle(ratio[-1] - ratio[-2]))
    return np.degrees(turns[:-2]), ratio.real[:-2]


def draw(ax: Any, results: Mapping[str, Result]) -> None:
    """Each difference beam over the one sum beam among the results, which is designed if absent."""
    differences = {name: r for name, r in results.items() if isinstance(r.beam, DifferenceBeam)}
    sums = [result for result in results.values() if result.beam is None]
    if not differences or len(sums) > 1 or len(differences) + len(sums) < len(results):
        raise SpecError("kind='monopulse' takes difference beams, and at most one sum beam")
    for label, difference in differences.items():
        total = sums[0] if sums else _sum_beam(difference)
        own, other = (points(r) - points(r).mean(axis=0) for r in (difference, total))
        if own.shape != other.shape or not np.allclose(own, other):
            raise SpecError("the sum beam and the difference beam must be on the same array")
        angles, ratio = monopulse_ratio(difference, total)
        middle = np.abs(angles).argmin()
        name = f"{label}: " if len(differences) > 1 else ""
        slope = np.gradient(ratio, angles)[middle]
        ax.plot(angles, ratio, label=f"{name}{slope:.4g} per degree at the null")
    ax.set(xlabel="Angle from the null (deg)", ylabel="Difference / sum", title="Monopulse ratio")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small", loc="upper left")
