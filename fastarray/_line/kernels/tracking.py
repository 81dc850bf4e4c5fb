"""The peak of each tracked sidelobe, for solvers that take one constraint a lobe."""

from __future__ import annotations

from fastarray._jit import kernel
from fastarray._line.kernels.cells import fit_cell, probe
from fastarray._line.kernels.limits import weight
from fastarray._line.kernels.pattern import last_cell
from fastarray._line.kernels.records import PLACE, SIGNED_WEIGHT
from fastarray._types import Array

_BISECTIONS = 44  # they leave 1e-13 of a window, so that NLopt sees a smooth function


@kernel
def track_peaks(
    table: Array,
    step: float,
    segments: Array,
    gain: Array,
    windows: Array,
    poly: Array,
    constraints: Array,
) -> None:
    """Write the constraint at the highest sign·F·W of each window, by bisection on its slope."""
    none = table[:0]
    for j in range(windows.size):
        lo, hi, sign = windows[j].lo, windows[j].hi, windows[j].sign
        segment, fitted, psi, w = segments[windows[j].segment], -1, lo, 0.0
        for _ in range(_BISECTIONS):
            psi = 0.5 * (lo + hi)
            cell = min(int(psi / step), last_cell(table))
            if cell != fitted:
                fit_cell(table, none, cell, poly)
                fitted = cell
            w, w_slope = weight(segment, gain, psi)
            value, rise = probe(poly, False, psi / step - cell, w, w_slope * step)
            if sign * value * rise > 0.0:  # rise is F·d(F·W)/dt
                lo = psi
            else:
                hi = psi
        constraints[j, PLACE], constraints[j, SIGNED_WEIGHT] = psi, sign * w
