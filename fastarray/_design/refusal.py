"""Why a request for any array cannot be met: a set of its demands that conflict."""

from __future__ import annotations

import math
from collections.abc import Callable

from fastarray._design.mainlobe import FallingMainLobe, width_factors
from fastarray._design.problem import ArrayProblem, Basis
from fastarray._model.constraints import Constraint, Null
from fastarray._pattern.sidelobes import Sidelobes
from fastarray._solve.cutting import CuttingPlanes
from fastarray._solve.efficiency import within_floor
from fastarray._solve.faults import NoSolution
from fastarray.errors import ConvergenceError, InfeasibleError

_ROUGH_BACK_OFF = 2e-2  # any weights will do, so few rounds are needed
_ROUNDS = 60
_MOST_TRIALS = 12  # of single demands; with more, they are first dropped by halves
_MARGIN_DB = 0.002  # so that asking for the level that is named succeeds

Group = list[Constraint]  # demands that are named, and dropped, together


def _conflict(
    basis: Basis, groups: list[Group], max_norm: float, on_round: Callable[[float], None] | None
) -> bool:
    """Whether these demands were shown to conflict. A breakdown shows nothing."""
    widest = width_factors(basis.request.span)[-1]
    demands = [
        FallingMainLobe(demand, widest) if isinstance(demand, Sidelobes) else demand
        for group in groups
        for demand in group
    ]
    problem = ArrayProblem(basis, demands, radiated=False, max_norm=max_norm)
    try:
        within_floor(
            CuttingPlanes(problem, 1.0, _ROUGH_BACK_OFF, on_round, _ROUNDS), problem.goal()
        )
    except NoSolution:
        return True
    except ConvergenceError:
        pass
    return False


def conflicting(
    basis: Basis, constraints: list[Constraint], on_round: Callable[[float], None] | None = None
) -> list[str]:
    """Names of demands that conflict. Each is dropped in turn, and kept if that ends it."""
    request, nulls = basis.request, [demand for demand in constraints if isinstance(demand, Null)]
    # Folded weights repeat a null at its images, so there the nulls go together.
    joint: Group = [*nulls] if basis.turns_pattern else []
    groups = [[demand] for demand in constraints if demand not in joint] + [joint] * bool(joint)
    size = max(1, len(groups) // 2) if len(groups) > _MOST_TRIALS else 1
    while size:
        for start in reversed(range(0, len(groups), size)):
            rest = groups[:start] + groups[start + size :]
            if rest and _conflict(basis, rest, request.max_norm, on_round):
                groups = rest
        size //= 2
    names = [demand.text for group in groups for demand in group]
    if request.max_norm < math.inf and not _conflict(basis, groups, math.inf, on_round):
        names.append(f"min_efficiency={request.spec.min_efficiency:g}")
    return names


def refusal(basis: Basis, names: list[str], lowest_db: float | None) -> InfeasibleError:
    request, best_db = basis.request, 0.0
    demands = " together with ".join(filter(None, (names[0], " and ".join(names[1:]))))
    message = f"{request.manifold.ports} elements cannot meet {demands}"
    if lowest_db is not None and lowest_db + _MARGIN_DB < -0.01:
        best_db = math.ceil(1000.0 * (lowest_db + _MARGIN_DB)) / 1000.0
        message += f"; the lowest level within reach is {best_db:.3f} dB"
    elif request.spec.sll_db is not None:
        message += "; no level is within reach"
    named = [demand for demand in request.constraints if demand.text in names]
    if any(isinstance(demand, Sidelobes) for demand in named):
        message += ". This is no proof, as the main lobe was chosen; mainlobe_deg would give one"
    elif restricted := [demand.argument for demand in named if demand.condition]:
        message += f". This is no proof, as {restricted[0]} is met through a convex restriction"
    else:
        message += ". This is proved for all weights"
    if any("hold_peak" in name for name in names):
        message += ". With hold_peak=False, the element may pull the peak off scan_deg"
    elif request.span.rank == 3 and request.is_isotropic:
        message += ". Isotropic elements radiate behind the array too; element='cos' does not"
    return InfeasibleError(message, best_db)
