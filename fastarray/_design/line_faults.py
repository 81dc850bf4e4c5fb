"""Why a line's request cannot be met, and what can."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator

import numpy as np

from fastarray._design.common import bracket_lowest_level
from fastarray._design.line_compiled import NO_TAPER, can_compile, compiled_line, run_design
from fastarray._design.line_problem import line_goal, line_problem
from fastarray._line.driver import optimise
from fastarray._line.exchange import Exchange
from fastarray._line.kernels.design import OK
from fastarray._line.kernels.limits import chebyshev_level, grating_lobe_level
from fastarray._solve.faults import NoSolution
from fastarray._spec import LineSpec
from fastarray.errors import ConvergenceError, FastArrayError, InfeasibleError

_PRECISION_DB = 0.005  # of best_sll_db
_BRACKETED_DB = 0.03  # a search ends this close on the lowest level, unless a solver broke down
_QUICK_SEARCH = 256  # elements; longer lines take the closed form's word for a grating lobe
_SPARE_DB = 0.0002  # over a level that is just attainable, for the solver to back off into
_NO_LEVEL_DB = -0.012  # rounded up, a higher one could not be asked for
_CLEARLY_DB = 0.01  # this far over Chebyshev's limit, a failure is the solver's own
_CHEBYSHEV_NORM, _CHEBYSHEV_ENDS = 2.3, 0.6  # its 1/efficiency is under 2.3 + 0.6·n·ε²
LOW_FLOOR = 1e-3  # stands for no floor, which double precision may not hold


def chebyshev_edge(n: int, sll_db: float) -> float:
    """The ψ at which the narrowest main lobe comes down to the level."""
    return 2.0 * math.acos(1.0 / math.cosh(math.acosh(10.0 ** (-sll_db / 20.0)) / (n - 1)))


def attainable(level_db: float) -> float:
    """The level rounded up, so that asking for it succeeds."""
    return 0.0 if level_db > _NO_LEVEL_DB else math.ceil((level_db + _SPARE_DB) * 1000.0) / 1000.0


def reachable(best_db: float) -> str:
    return (
        f"the lowest level within reach is {best_db:.3f} dB"
        if best_db
        else "no level is within reach"
    )


def extent(spec: LineSpec) -> float:
    """How far visible space reaches from the beam, in periods of the pattern."""
    return spec.spacing * (1.0 + abs(math.sin(math.radians(spec.scan_deg))))


def grating_level(spec: LineSpec) -> float:
    """The lowest level in dB that the grating lobe leaves a taper on isotropic elements."""
    return chebyshev_level(spec.n, 2.0 * math.pi * (1.0 - extent(spec)))


def grating_lobe_forbids(spec: LineSpec) -> bool:
    """Whether the closed form says that a grating lobe breaks the level."""
    symmetric = spec.excitation == "complex"
    return not spec.element and grating_lobe_level(spec.n, extent(spec), symmetric) > spec.sll_db


def grating_error(spec: LineSpec) -> InfeasibleError:
    best_db = attainable(grating_level(spec))
    # Only Chebyshev reaches that level, so the floor or another demand may forbid it.
    # If a search is quick, it finds out.
    most_norm = _CHEBYSHEV_NORM + _CHEBYSHEV_ENDS * spec.n * 10.0 ** (0.1 * best_db)
    inefficient = most_norm * spec.min_efficiency > 1.0
    within_reach = reachable(best_db)
    demanding = inefficient or spec.nulls_deg or spec.mask or spec.mainlobe_deg
    if best_db and spec.n <= _QUICK_SEARCH and demanding:
        best_db, within_reach = _lowest_level(spec._replace(sll_db=best_db))
    widest = (
        (1.0 - chebyshev_edge(spec.n, spec.sll_db) / (2.0 * math.pi)) * spec.spacing / extent(spec)
    )
    return InfeasibleError(
        f"a grating lobe enters visible space at spacing={spec.spacing:g}, "
        f"scan_deg={spec.scan_deg:g}, so {spec.n} elements cannot hold {spec.sll_db:g} dB; "
        f"{within_reach}. Reduce the spacing to {math.floor(widest * 1e4) / 1e4:g}, "
        "or scan less",
        best_db,
    )


def lowest_level(
    feasible: Callable[[float], bool | None], failed_db: float, precision: float
) -> tuple[float, str]:
    """The lowest level at which weights were found, and a clause that claims no more than that."""
    low, high = bracket_lowest_level(feasible, failed_db, precision)
    best_db = attainable(high)
    if high - low <= _BRACKETED_DB:
        return best_db, reachable(best_db)
    found = f"{best_db:.3f} dB is within reach" if best_db else "no level was reached"
    return best_db, f"{found}, and the solver broke down between there and {low:.3f} dB"


def _lowest_level(spec: LineSpec) -> tuple[float, str]:
    return lowest_level(
        lambda db: is_feasible(spec.at(db, spec.scan_deg)), spec.sll_db, _PRECISION_DB
    )


def check_beam_is_free(spec: LineSpec) -> None:
    for start, stop, *_ in spec.mask:
        if start <= spec.scan_deg <= stop:
            raise InfeasibleError(
                f"mask sector ({start:g}, {stop:g}) covers the beam at scan_deg={spec.scan_deg:g}; "
                f"{_main_lobe(spec)}"
            )


def _main_lobe(spec: LineSpec) -> str:
    half = chebyshev_edge(spec.n, spec.sll_db) / (2.0 * math.pi * spec.spacing)
    u0 = math.sin(math.radians(spec.scan_deg))
    left, right = (math.degrees(math.asin(max(-1.0, min(1.0, u)))) for u in (u0 - half, u0 + half))
    return (
        f"at {spec.sll_db:g} dB the main lobe needs about {left:.2f} to {right:.2f} degrees "
        f"({right - left:.2f} wide)"
    )


def is_feasible(spec: LineSpec) -> bool | None:
    """Whether any weights meet the demands; None if the solver broke down."""
    if grating_lobe_forbids(spec):
        return False
    spec = spec._replace(solver="auto", exact_sll=False, hardware=None)
    if can_compile(spec):
        weights = np.empty(spec.n, complex)
        if (
            run_design(compiled_line(spec), spec.sll_db, spec.scan_deg, False, weights, NO_TAPER)[0]
            == OK
        ):
            return True
    try:
        problem = line_problem(spec)
        goal = line_goal(spec, problem, spec.n)
        optimise(Exchange(problem, goal.max_norm), goal)
    except NoSolution:
        return False
    except ConvergenceError:
        return None
    return True


def _without_each(spec: LineSpec) -> Iterator[tuple[str, LineSpec]]:
    for null in spec.nulls_deg:
        yield (
            f"the null at {null:g} degrees",
            spec._replace(nulls_deg=tuple(other for other in spec.nulls_deg if other != null)),
        )
    for sector in spec.mask:
        levels = f"{sector[2]:g}" + (f" to {sector[3]:g}" if sector[2] != sector[3] else "")
        yield (
            f"mask sector ({sector[0]:g}, {sector[1]:g}, {levels} dB)",
            spec._replace(mask=tuple(other for other in spec.mask if other != sector)),
        )
    if spec.mainlobe_deg is not None:
        yield f"mainlobe_deg={spec.mainlobe_deg:g}", spec._replace(mainlobe_deg=None)
    if spec.min_efficiency > LOW_FLOOR:
        yield f"min_efficiency={spec.min_efficiency:g}", spec._replace(min_efficiency=LOW_FLOOR)


def explain(spec: LineSpec) -> FastArrayError:
    """Name a set of demands that conflict, none of which can be spared."""
    if spec.solver in ("slsqp", "mma") and is_feasible(spec):
        return ConvergenceError(f"solver={spec.solver!r} broke down; the exchange solver succeeds")
    culprits, rest = [], spec
    for name in dict(_without_each(spec)):
        relaxed = dict(_without_each(rest))[name]
        if is_feasible(relaxed) is False:  # only a proof shows that a demand can be spared
            rest = relaxed
        else:
            culprits.append(name)
    if not culprits and grating_level(spec) < spec.sll_db - _CLEARLY_DB:
        if spec.element is None:
            return ConvergenceError(
                f"solver={spec.solver!r} broke down, although a Chebyshev taper meets the level"
            )
        culprits = [f"element={spec.element!r} at scan_deg={spec.scan_deg:g}"]
    best_db, within_reach = _lowest_level(spec)
    if not culprits:
        culprits = [f"the grating lobe of spacing={spec.spacing:g} at scan_deg={spec.scan_deg:g}"]
    message = (
        f"{spec.n} elements cannot meet sll_db={spec.sll_db:g} together with "
        f"{' and '.join(culprits)}; {within_reach}"
    )
    if rest.nulls_deg or rest.mask or rest.mainlobe_deg:
        message += f". Note that {_main_lobe(spec)}"
    return InfeasibleError(message + ". Relax one of these, or use more elements", best_db)
