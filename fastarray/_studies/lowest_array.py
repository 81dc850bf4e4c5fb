"""The lowest level that any array can hold, outside a main lobe or on a region."""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any

from fastarray import _checks
from fastarray._design.array import array_request, design_array
from fastarray._design.lowest import UNIT_DB, lowest_level
from fastarray._design.problem import Basis
from fastarray._design.request import Request
from fastarray._design.result import Result
from fastarray._model.region import Region
from fastarray._progress import progress_bar
from fastarray._warn import quietly
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

_GAP = 2e-4  # of the level's power: under 0.001 dB
# At the lowest level the weights have next to no room, which can defeat a design for gain.
_MARGINS_DB = (0.0, 0.001, 0.003, 0.009)
_HIGHEST_DB = -0.01  # the highest level that a designer accepts

Arguments = Callable[[float], dict[str, Any]]


def is_layout(subject: Any) -> bool:
    """Whether a study's first argument is an array or its positions, and not a line's size."""
    return not (subject is None or _checks.is_scalar(subject))


def _arguments_for(positions: Any, region: Any, options: dict[str, Any]) -> Arguments:
    """``design_array``'s arguments at any level. A region is the mask's first entry."""
    if (region is None) == (options.get("mainlobe_deg") is None):
        raise SpecError(
            "for an array, give exactly one of mainlobe_deg and region: where the level holds"
        )
    if options.get("hardware") is not None:
        raise SpecError(
            "lowest_sll proves an array's level for continuous weights, so it takes no hardware; "
            "give design_array the hardware and a level a little above that one"
        )
    if region is None:
        return lambda level_db: options | {"sll_db": level_db}
    if not isinstance(region, Region):
        raise _checks.refuse("region", "a region from fastarray.regions", region)
    with quietly():
        mask = array_request(positions, None, **options).spec.mask
    return lambda level_db: options | {"sll_db": None, "mask": ((region, level_db), *mask)}


def _lowest_db(request: Request, progress: bool | None) -> float | None:
    """The lowest level of the request's first constraint, which is given at UNIT_DB."""
    level, *others = request.constraints
    basis = Basis(request, request.constraints)
    with progress_bar(progress, None, "rounds") as advance:
        lowest = lowest_level(basis, level, others, _GAP, on_round=lambda _: advance(""))
    return None if lowest is None else max(lowest.level_db, _checks.DEEPEST_DB)


def lowest_for_array(positions: Any, region: Any, options: dict[str, Any]) -> Result:
    """The best design at the lowest level, so its spec and its bound are ``design_array``'s."""
    progress = options.pop("progress", None)
    at = _arguments_for(positions, region, options)
    with quietly():
        level_db = _lowest_db(array_request(positions, **at(UNIT_DB)), progress)
    if level_db is None:  # the designer's refusal names the demands in conflict
        return design_array(positions, **at(_HIGHEST_DB), progress=progress)
    for margin_db in _MARGINS_DB:
        with contextlib.suppress(InfeasibleError, ConvergenceError):
            level = min(level_db + margin_db, _HIGHEST_DB)
            return design_array(positions, **at(level), progress=progress)
    raise ConvergenceError(
        f"the lowest level is {level_db:.3f} dB, but the design did not settle so near it; "
        "give design_array a level a little above that"
    )
