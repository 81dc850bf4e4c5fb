"""The demand that the pattern peak at the beam's direction.

Slopes are taken on the sphere. On a flat array's horizon, and at a line's endfire, the slope
across the edge of visible space is then zero by itself, and the pattern need only not rise inward.
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from fastarray._model.constraints import Cuts, Limit, Searchable, placeless
from fastarray._model.manifold import Symmetry
from fastarray._model.region import EVERYWHERE, Region, cap
from fastarray._model.zone import NO_PEAKS, Peaks, Polarization, Zone, joined
from fastarray._pattern.rays import Rays
from fastarray._pattern.span import Span
from fastarray._types import Array

_SLOPE_STEP = 1e-6  # radians; it balances rounding against the third derivative
_BEND_STEP = 0.02  # radians; on the horizon, u changes by only half its square
_GRAZING = 4.5e-3  # radians from the horizon, within which a beam counts as on it
_LEVEL_ELEMENT = 1e-2  # nepers a radian; a steeper element pulls a grazing beam whatever is done
_ABOVE = 1e-6  # how far over the beam another point may be
_ABOVE_ROUGH = 1e-4  # the same where the beam is only nearly a summit; it is under 0.001 dB
_NO_SLOPE = 1e-3  # nepers a radian; sampled patterns err by less, and it lifts the peak by 1e-6


def _steerable(slopes: Array, centre: Array) -> Array:
    """Without any direction along which every port is level, as across a row of columns.

    What is left of the slope there is the samples' error, which no weights should have to cancel.
    """
    turn = 1j * centre / np.linalg.norm(centre)  # a change of the common phase is no slope
    rest = slopes - np.outer((slopes @ turn.conj()).real, turn)
    squares, directions = np.linalg.eigh((rest @ rest.conj().T).real)
    kept = squares > (_NO_SLOPE * np.linalg.norm(centre)) ** 2
    return slopes if kept.all() else np.asarray(directions.T[kept] @ slopes)


def _seen_from(span: Span, rays: Rays, half_space: bool) -> Region:
    """The directions that the array can tell from the beam's own images."""
    if span.rank == 3 or (span.rank == 2 and half_space):
        return EVERYWHERE
    axes, beam = span.axes[: span.rank], rays.origin
    out = beam - axes.T @ axes @ beam
    out = out / np.linalg.norm(out) if np.linalg.norm(out) > 1e-9 else span.axes[2]
    if span.rank == 2:
        return cap(out, 0.0)
    across = np.cross(axes[0], out)
    return cap(out, 0.0) & cap(across, 0.0) & cap(-across, 0.0)


class Pointing(Limit):
    """No slope at the beam, and no higher point elsewhere. Both are convex.

    ``rows_at`` gives the rows of the beam's own component toward any directions.
    """

    def __init__(
        self,
        rows_at: Callable[[Array], Array],
        span: Span,
        rays: Rays,
        half_space: bool,
        polarization: Polarization | None,
        smooth: bool,
    ) -> None:
        zone = Zone(_seen_from(span, rays, half_space), polarization=polarization)
        super().__init__(zone, "hold_peak", "the peak held at scan_deg (hold_peak=True)")
        beam, self.tolerance, self.can_hold = rays.origin, _ABOVE if smooth else _ABOVE_ROUGH, True
        centre = rows_at(beam[:, None])[0]

        def beside(tangent: Array, step: float) -> Array:
            return rows_at(np.outer(beam, [np.cos(step)] * 2) + np.outer(tangent, [step, -step]))

        slopes, bends = [], []
        for k, tangent in enumerate(rays.tangents):
            ahead, behind = beside(tangent, _SLOPE_STEP)
            along = span.axes[: span.rank] @ tangent
            if k or np.linalg.norm(along) > _GRAZING:
                slopes.append((ahead - behind) / (2.0 * _SLOPE_STEP))
                continue
            inward = rows_at((beam - _SLOPE_STEP * tangent)[:, None])[0]
            rise = np.log(np.linalg.norm(inward) / np.linalg.norm(centre)) / _SLOPE_STEP
            self.tolerance = _ABOVE_ROUGH
            self.can_hold = (rise if half_space else abs(rise)) < _LEVEL_ELEMENT
            if self.can_hold:
                inward = np.cos(_BEND_STEP) * beam - np.sin(_BEND_STEP) * tangent
                bend = rows_at(inward[:, None])[0] - centre
                bends.append(bend * np.linalg.norm(centre) / np.linalg.norm(bend))
        self._slopes = np.reshape(slopes, (-1, centre.size))
        if slopes and not smooth:
            self._slopes = _steerable(self._slopes, centre)
        self._bends = np.reshape(bends, (-1, centre.size))

    def equalities(self) -> tuple[Array, Array]:
        return self._slopes, np.zeros(len(self._slopes))

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        loads = 1.0 + (self._bends @ pattern.weights).real
        rising, above = placeless(loads[loads >= floor]), NO_PEAKS
        if pattern.thorough and self.can_hold:
            above = pattern.peaks(self.zone, 1.0 + self.tolerance)
        return joined(rising, above)

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        is_bend = np.asarray(~peaks.directions.any(axis=0))
        above, bends = super().cuts(pattern, peaks.take(~is_bend)), self._bends[: is_bend.sum()]
        limits = np.append(np.zeros(len(bends)), above.limits)
        return Cuts(np.vstack((bends, above.rows)), limits, peaks)

    def keeps(self, symmetry: Symmetry) -> bool:
        return self.zone.polarization is None  # every symmetry keeps the beam
