"""A ceiling ρ on every port's active reflection: |(Sw)ₙ| ≤ ρ·|wₙ|.

That is not convex. With φₙ the phase that port n has in the matched beam, the cone
|(Sw)ₙ| ≤ ρ·Re(wₙ·exp(-jφₙ)) lies inside it, and touches it where wₙ has that phase.
"""

from __future__ import annotations

import numpy as np

from fastarray._model.constraints import Constraint, Cuts, Searchable, placeless
from fastarray._model.zone import Peaks
from fastarray._types import Array
from fastarray.errors import SpecError


class ActiveReflection(Constraint):
    """``beam_row`` is the ports' response toward the beam."""

    argument = "active_reflection_db"
    condition = (
        "The ceiling on active reflection is met through a convex restriction, which counts only "
        "the part of each weight that is in phase with the beam."
    )

    def __init__(self, s: Array | None, ceiling_db: float, beam_row: Array) -> None:
        if s is None:
            raise SpecError(
                "active_reflection_db needs an array with an S-matrix; give touchstone= "
                "(--touchstone) to read_array, or s= to Array.from_patterns"
            )
        self.text = f"active_reflection_db={ceiling_db:g} (as a convex restriction)"
        # Against the reflection allowed to a port of a uniform beam, so that loads are near 1.
        scale = float(np.abs(beam_row).sum())
        self._back = s * (scale / 10.0 ** (ceiling_db / 20.0))
        self._in_phase = scale * np.exp(1j * np.angle(beam_row))

    def peaks(self, pattern: Searchable, floor: float) -> Peaks:
        weights = pattern.weights
        loads = 1.0 + np.abs(self._back @ weights) - (self._in_phase * weights).real
        ports = np.flatnonzero(loads >= floor)
        return placeless(loads[ports])._replace(ratios=ports.astype(float))

    def cuts(self, pattern: Searchable, peaks: Peaks) -> Cuts:
        ports = peaks.ratios.astype(int)
        rows = self._back[ports]
        rows *= np.exp(-1j * np.angle(rows @ pattern.weights))[:, None]
        rows[np.arange(ports.size), ports] -= self._in_phase[ports]
        return Cuts(rows, np.zeros(ports.size), peaks)
