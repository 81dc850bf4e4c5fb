"""What all designers do once a solver has answered."""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise

from fastarray._solve.faults import precision_error
from fastarray._spec import DEFAULT_FLOOR
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import ConvergenceError, EfficiencyWarning

LEVEL_TOLERANCE_DB = 0.0005  # half of what is promised
_MISJUDGED = 1e-3  # a solver whose cost is this far from its weights' has lost its precision
_SHALLOWEST_DB = -0.01  # the highest level that may be asked for
_MOST_BREAKDOWNS = 6  # a search for a level works around so many


def check_bound(bound: float, cost: float, claimed: float, promised: float, weights: Array) -> None:
    """Set a solver's bound, and the cost that it claims, against the cost of its weights."""
    if not bound <= cost or abs(cost / claimed - 1.0) > _MISJUDGED:
        raise ConvergenceError(str(precision_error()), weights)
    warn_of_gap(1.0 - bound / cost, promised)


def warn_of_gap(gap: float, promised: float) -> None:
    if gap > promised:
        warn(f"the design is valid, but proved optimal only to {gap:.1e}")


def warn_of_floor(floor: float) -> None:
    if floor == DEFAULT_FLOOR:
        warn(
            f"the default min_efficiency={floor} binds: superdirective weights would have more "
            "directivity, but are hard to build. Set min_efficiency to choose the trade",
            EfficiencyWarning,
        )


def bracket_lowest_level(
    feasible: Callable[[float], bool | None], failed_db: float, precision: float
) -> tuple[float, float]:
    """Bisect for the lowest feasible level; return one that is not, and one that is or else 0.0.

    A level for which ``feasible`` is None, because a solver broke down, is neither. The search
    goes on around it, and the two levels may then end up further apart than the precision.
    """
    low, high, breakdowns = failed_db, 0.0, 0
    unknown: list[float] = []
    while True:
        gaps = list(pairwise([low, *sorted(unknown), high]))
        below, above = gaps[-1]
        if breakdowns < _MOST_BREAKDOWNS:
            below, above = max(gaps, key=lambda gap: gap[1] - gap[0])
        middle = 0.5 * (below + above)
        if above - below <= precision or middle > _SHALLOWEST_DB:
            return low, high
        found = feasible(middle)
        if found is None:
            unknown.append(middle)
            breakdowns += 1
        else:
            low, high = (low, middle) if found else (middle, high)
            unknown = [level for level in unknown if low < level < high]


def lowest_feasible(
    feasible: Callable[[float], bool | None], failed_db: float, precision: float
) -> float:
    """The lowest level above ``failed_db`` that was found feasible; 0.0 if none was."""
    return bracket_lowest_level(feasible, failed_db, precision)[1]
