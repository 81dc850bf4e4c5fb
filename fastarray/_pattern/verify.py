"""The one check of every demand of a general design."""

from __future__ import annotations

from collections.abc import Sequence

from fastarray._model.constraints import Constraint
from fastarray._model.zone import Peaks
from fastarray._pattern.pattern import Pattern


def verify(
    constraints: Sequence[Constraint], pattern: Pattern, floors: Sequence[float]
) -> list[Peaks]:
    """For each demand, every peak whose load reaches its floor. A load over 1 breaks it.

    The search is thorough, on the continuous pattern, and takes no symmetry on trust.
    """
    whole = pattern.searched(True, None)
    return [demand.peaks(whole, floor) for demand, floor in zip(constraints, floors, strict=True)]
