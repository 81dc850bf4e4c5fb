"""What the optimum would add to analysed weights that make a difference or a shaped beam."""

from __future__ import annotations

from typing import Any

from fastarray import _checks
from fastarray._design.difference import design_difference
from fastarray._design.result import Result
from fastarray._design.shaped import design_shaped
from fastarray._design.shaped_line import DEEPEST_DB
from fastarray._pattern.beams import DifferenceBeam, decibels
from fastarray._spec import DEFAULT_FLOOR
from fastarray._warn import quietly

_ROOM_DB = 1e-3  # the designers aim inside their limits, and the given weights must still fit


def _same_array(given: Result) -> tuple[Any, dict[str, Any]]:
    """A designer's first argument, and the keywords that describe the array."""
    keywords = {
        "element": given.element,
        "min_efficiency": min(DEFAULT_FLOOR, 0.999 * given.efficiency),
        "loss": 0.0,
    }
    if given.positions.ndim == 1 and given.spacing is not None:
        return given.taper.size, keywords | {"spacing": given.spacing}
    polarization = getattr(given._aperture, "polarization", None)
    keywords |= {"half_space": given.half_space, "polarization": polarization}
    return given.positions if given.array is None else given.array, keywords


def optimum_figures(given: Result) -> dict[str, float]:
    """Of the design at the same level, and for a shaped beam at the same ripple and coverage."""
    (array, keywords), beam = _same_array(given), given.beam
    level = min(-0.01, given.sll_db + _ROOM_DB)
    with quietly():
        if isinstance(beam, DifferenceBeam):
            keywords |= {"scan_deg": given.scan_deg, "plane": beam.plane}
            if given.taper.imag.any():
                keywords["excitation"] = "complex"
            best = design_difference(array, max(level, _checks.DEEPEST_DB), **keywords)
            return {
                "added_db": round(decibels(best.beam.slope / beam.slope), 4) + 0.0,
                "slope": best.beam.slope,
                "sll_db": best.sll_db,
            }
        keywords |= given._aperture.coverage.arguments()  # type: ignore[attr-defined]
        ripple_db = beam.ripple_db + _ROOM_DB
        best = design_shaped(array, max(level, DEEPEST_DB), ripple_db=ripple_db, **keywords)
    return {
        "added_db": round(best.directivity_dbi - given.directivity_dbi, 4) + 0.0,
        "directivity_dbi": best.directivity_dbi,
        "sll_db": best.sll_db,
        "ripple_db": best.beam.ripple_db,
    }
