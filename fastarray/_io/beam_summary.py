"""The rows that a difference or a shaped beam adds to a result's summary."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from fastarray._design.result import Result
from fastarray._pattern.beams import DifferenceBeam, ShapedBeam

Row = tuple[str, str]
InWords = Callable[[Any], str]  # of a direction

_EXACT_DB = -200.0  # a null under this is rounding error


def _limit(result: Result, name: str) -> str:
    limit = result.spec.get(name)
    return "" if limit is None else f" (limit {limit:g} dB)"


def _difference(result: Result, beam: DifferenceBeam, direction: InWords) -> list[Row]:
    depth = "exact" if beam.null_depth_db < _EXACT_DB else f"{beam.null_depth_db:.1f} dB"
    return [
        ("Beam", f"difference, in the {beam.plane} plane; figures are for its higher peak"),
        ("Null", direction(result.scan_deg)),
        ("Null depth", depth + _limit(result, "null_depth_db")),
        ("Peaks", " and ".join(map(direction, beam.peaks_deg))),
        ("Imbalance", f"{beam.imbalance_db:.3f} dB"),
        ("Slope", f"{beam.slope:.5f} of a linear odd taper's ({beam.slope_per_rad:.5g} per rad)"),
        ("Slope bound", f"{beam.slope_bound:.5f}" if beam.slope_bound < math.inf else ""),
    ]


def _shaped(result: Result, beam: ShapedBeam, direction: InWords) -> list[Row]:
    is_sector = isinstance(beam.coverage, tuple)
    covered = "{:g} to {:g} deg".format(*beam.coverage) if is_sector else repr(beam.coverage)
    return [
        ("Beam", "shaped; figures are for the weakest gain over the coverage, less the shape"),
        ("Coverage", f"{covered}, with a transition of {beam.transition_deg:g} deg"),
        ("Weakest gain", f"{beam.weakest_dbi:.3f} dBi at {direction(beam.weakest_deg)}"),
        ("Ripple", f"{beam.ripple_db:.3f} dB" + _limit(result, "ripple_db")),
        ("Amplitude range", f"{beam.amplitude_range_db:.1f} dB"),
    ]


def beam_rows(result: Result, direction: InWords) -> list[Row]:
    """They replace a pencil beam's direction and peak; a pencil beam has none."""
    if isinstance(result.beam, DifferenceBeam):
        return _difference(result, result.beam, direction)
    return [] if result.beam is None else _shaped(result, result.beam, direction)
