"""Why a difference or shaped beam cannot be had, and what can."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from typing import Any

from fastarray._design.common import lowest_feasible
from fastarray._design.line_faults import reachable
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError, InfeasibleError

Solve = Callable[[Any], object]  # of a request; it raises NoSolution

MOST_RIPPLE_DB = 40.0
_LOOSEST_DB = -0.5
_WIDER = 1.5  # each trial value over the last, until one can be met


def is_met(solve: Solve, spec: Any) -> bool:
    """A breakdown counts as not met: only what has been designed is offered."""
    try:
        solve(spec)
    except (NoSolution, ConvergenceError):
        return False
    return True


def rounded_up(value: float) -> float:
    """To three figures."""
    digits = 2 - math.floor(math.log10(abs(value)))
    return round(math.ceil(value * 10.0**digits) / 10.0**digits, digits)


def least_that_works(
    works: Callable[[float], bool], failed: float, most: float, precision: float = 1.03
) -> float | None:
    """A value of three figures, near the least that works; None if not even the most does."""
    met = failed
    while True:
        failed, met = met, min(rounded_up(max(_WIDER * met, math.sqrt(met * most) / 8.0)), most)
        if works(met):
            break
        if met >= most:
            return None
    while met > precision * failed:
        middle = rounded_up(math.sqrt(met * failed))
        failed, met = (failed, middle) if works(middle) else (middle, met)
    return met


def lowest_level(solve: Solve, spec: Any, precision_db: float) -> float:
    """A level in hundredths of a dB that has been met, near the lowest; 0.0 if none has."""

    def hundredths(level_db: float) -> float:
        return math.ceil(100.0 * level_db) / 100.0

    def works(level_db: float) -> bool:
        return is_met(solve, spec._replace(sll_db=hundredths(level_db)))

    if not works(_LOOSEST_DB):  # which spares a search that could only fail
        return 0.0
    return hundredths(lowest_feasible(works, spec.sll_db, precision_db))


def level_refusal(
    spec: Any,
    solve: Solve,
    optional: Mapping[str, Any],
    array: str,
    cause: str,
    advice: str,
    precision_db: float,
) -> InfeasibleError:
    """``optional`` gives each demand's value when spared; ``cause`` is blamed if none helps."""
    given = {name: value for name, value in optional.items() if getattr(spec, name) != value}
    culprits = [
        name for name, value in given.items() if is_met(solve, spec._replace(**{name: value}))
    ]
    if not culprits and len(given) > 1 and is_met(solve, spec._replace(**given)):
        culprits = list(given)
    best_db = lowest_level(solve, spec, precision_db)
    return InfeasibleError(
        f"no difference beam of {array} was found that meets sll_db={spec.sll_db:g} together with "
        f"{' and '.join(culprits) or cause}; {reachable(best_db)}. "
        f"Relax one of these, or use more elements{advice}",
        best_db,
    )


class ShapeInfeasibleError(InfeasibleError):
    """Each of these can be met with all else unchanged; None if no value was found that can."""

    best_transition_deg: float | None = None
    best_ripple_db: float | None = None
    opening = ""  # the message without its advice


def shape_refusal(
    opening: str, best_db: float, transition_deg: float | None, ripple_db: float | None
) -> InfeasibleError:
    remedies = {"transition_deg": transition_deg, "ripple_db": ripple_db, "sll_db": best_db}
    offers = " or ".join(f"{name}={value:g}" for name, value in remedies.items() if value)
    advice = f"With all else unchanged, {offers} can be met"
    if not offers:
        advice = "No one change was found to be enough; relax several, or use more elements"
    error = ShapeInfeasibleError(f"{opening}. {advice}", best_db)
    error.best_transition_deg, error.best_ripple_db = transition_deg, ripple_db
    error.opening = opening
    return error
