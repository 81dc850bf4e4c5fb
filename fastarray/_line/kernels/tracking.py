"""The peak of each tracked sidelobe, for solvers that take one constraint a lobe."""

from __future__ import annotations

from fastarray._jit import kernel
from fastarray._line.kernels.cells import fit_cell, probe
from fastarray._line.kernels.limits import weight
from fastarray._line.kernels.pattern import MARGIN
from fastarray._types import Array

# Columns of a window: its ends in ψ, the sign of F in the lobe, and the lobe's segment.
FROM, TO, SIGN, SEGMENT = range(4)


@kernel
def track_peaks(
    table: Array,
    step: float,
    segments: Array,
    gain: Array,
    windows: Array,
    poly: Array,
    tags: Array,
) -> None:
    """tags[j] = (ψ, sign·W) where sign·F·W is highest in window j, by bisection on its slope."""
    none, last_cell = table[:0], (table.size - 64) - 2 * MARGIN - 1
    for j in range(windows.shape[0]):
        lo, hi, sign = windows[j, FROM], windows[j, TO], windows[j, SIGN]
        segment, fitted, psi, w = segments[int(windows[j, SEGMENT])], -1, lo, 0.0
        for _ in range(44):
            psi = 0.5 * (lo + hi)
            cell = min(int(psi / step), last_cell)
            if cell != fitted:
                fit_cell(table, none, cell, poly)
                fitted = cell
            w, w_slope = weight(segment, gain, psi)
            value, rise = probe(poly, False, psi / step - cell, w, w_slope * step)
            if sign * value * rise > 0.0:  # rise is F·d(F·W)/dt
                lo = psi
            else:
                hi = psi
        tags[j, 0], tags[j, 1] = psi, sign * w
