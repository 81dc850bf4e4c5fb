"""The inverse questions: the lowest level, and the fewest elements."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from numpy.typing import ArrayLike

from fastarray import _checks, _spec
from fastarray._design.line_faults import chebyshev_edge, extent, is_feasible
from fastarray._design.linear import design_linear, trial_design
from fastarray._design.result import Result
from fastarray._model.array import Array as AntennaArray
from fastarray._model.region import Region
from fastarray._spec import LineSpec, line_spec
from fastarray._studies.lowest_array import is_layout, lowest_for_array
from fastarray._types import Real, Whole
from fastarray.errors import InfeasibleError, SpecError

_FINE_DB, _COARSE_DB = 1e-4, 0.005  # steps in level; each try of a beamwidth is a search itself
_STRIDE_DB = 20.0  # deep levels are slow, so they are approached by steps
_HALVINGS = 14  # of a range of main-lobe widths, which leaves under 1e-4 of it
_ROOM = 1.00001  # Chebyshev's own width leaves the solver nothing to back off into
_WIDER = 1.5  # a main lobe this many times the optimum's is no limit at all

Targets = dict[str, float]


def _targets(**given: Any) -> Targets:
    """Those that are given, checked; a directivity in dBi becomes a ratio."""
    found: Targets = {}
    for name, value in given.items():
        if value is None:
            continue
        if name != "directivity_dbi":
            found[name] = _checks.positive(name, value, 1e9 if name == "directivity" else 180.0)
        elif "directivity" in found:
            raise SpecError("give exactly one of directivity, directivity_dbi")
        else:
            found["directivity"] = 10.0 ** (0.1 * _checks.number(name, value, -30.0, 90.0, "dBi"))
    return found


def _meets(result: Result | None, targets: Targets) -> bool:
    return result is not None and all(
        result.directivity >= value if name == "directivity" else getattr(result, name) <= value
        for name, value in targets.items()
    )


def _widest_deg(natural: Result) -> float:
    return float(min(180.0, _WIDER * natural.fnbw_deg))


def _turning_point(is_high: Callable[[float], bool], low: float, high: float) -> list[float]:
    """The two sides of the place where a test turns true."""
    ends = [low, high]
    for _ in range(_HALVINGS):
        middle = 0.5 * sum(ends)
        ends[is_high(middle)] = middle
    return ends


def _narrowest(spec: LineSpec) -> Result | None:
    """The design whose main lobe is as narrow as the level allows."""
    u0 = abs(math.sin(math.radians(spec.scan_deg)))
    half = _ROOM * chebyshev_edge(spec.n, spec.sll_db) / (2.0 * math.pi * spec.spacing)
    if u0 + half < 1.0:  # toward the horizon a degree spans less of u, so the wider angle holds
        width = 2.0 * math.degrees(math.asin(u0 + half) - math.asin(u0))
        plain = not (spec.element or spec.excitation == "complex") and extent(spec) >= 0.5
        chebyshev = trial_design(spec._replace(mainlobe_deg=width)) if plain else None
        if chebyshev is not None:
            return chebyshev
    natural = trial_design(spec)
    if natural is None:
        return None

    def has_design(width: float) -> bool:  # after a breakdown, a wider main lobe is tried
        return is_feasible(spec._replace(mainlobe_deg=width)) is True

    _, width = _turning_point(has_design, 0.0, _widest_deg(natural))
    return trial_design(spec._replace(mainlobe_deg=width)) or natural


def _best_within(spec: LineSpec, widths: Targets) -> Result | None:
    """The design of most directivity that is no wider than these widths."""
    natural = trial_design(spec)
    if natural is None or _meets(natural, widths):
        return natural
    best = _narrowest(spec)
    if best is None or not _meets(best, widths):
        return None

    def is_too_wide(width: float) -> bool:
        return not _meets(trial_design(spec._replace(mainlobe_deg=width)), widths)

    widest = spec.mainlobe_deg or _widest_deg(natural)
    width, _ = _turning_point(is_too_wide, best.spec["mainlobe_deg"], widest)
    return trial_design(spec._replace(mainlobe_deg=width))


def _lowest(design: Callable[[float], Result | None], deepest: float, step: float) -> Result | None:
    """The design at the lowest level where there is one."""
    low, high, best = deepest, 0.0, None
    while high - low > step:
        level = max(0.5 * (low + high), high - _STRIDE_DB)
        if level > -0.01:
            break
        found = design(level)
        if found is None:
            low = level
        else:
            high, best = level, found
    return best


def _lowest_for_line(spec: LineSpec, targets: Targets) -> Result:
    by_width, tried = bool(targets) and "directivity" not in targets, list[Result]()

    def design(level: float) -> Result | None:
        result = (_narrowest if by_width else trial_design)(spec._replace(sll_db=level))
        tried.extend([] if result is None else [result])
        return result if _meets(result, targets) else None

    best = _lowest(design, _spec.deepest_level(spec.n), _COARSE_DB if by_width else _FINE_DB)
    if best is not None:
        return design_linear(**best.spec)
    if not tried:
        return design_linear(**spec._asdict())  # raises, with the cause
    ((name, target),) = targets.items()
    reach = (min if by_width else max)(getattr(result, name) for result in tried)
    raise InfeasibleError(
        f"{name}={target:g} is out of reach for {spec.n} elements at any level; "
        f"the best is {reach:.6g}. Use more elements"
    )


def lowest_sll(
    n: Whole | ArrayLike | AntennaArray,
    directivity: Real | None = None,
    *,
    directivity_dbi: Real | None = None,
    hpbw_deg: Real | None = None,
    fnbw_deg: Real | None = None,
    region: Region | None = None,
    **options: Any,
) -> Result:
    """The design with the lowest sidelobes that a line, or any array, can have.

    A line takes one target: a directivity, a beamwidth, or just ``mainlobe_deg``. For a beamwidth
    on a plain line, the answer is Chebyshev's. Any other array takes ``mainlobe_deg`` or
    ``region``. That problem is convex, and no weights hold a level 0.01 dB lower.

    The level that was found is ``result.spec["sll_db"]``. On a region it is the first entry of
    ``result.spec["mask"]``, and nothing limits the pattern elsewhere but the other keywords.

    Args:
        n: The number of elements of a uniform line, or an :class:`Array`, or its positions.
        directivity: The least directivity, as a ratio.
        directivity_dbi: The same in dBi.
        hpbw_deg: The widest half-power beamwidth.
        fnbw_deg: The widest first-null beamwidth.
        region: Where an array's level holds; see :mod:`fastarray.regions`.
        **options: Those of :func:`design_linear` or :func:`design_array`, with ``mainlobe_deg``.

    Raises:
        SpecError: An argument is not accepted.
        InfeasibleError: No level meets the target and the other demands.

    >>> import fastarray as fa
    >>> round(fa.lowest_sll(21, 20.325684).sll_db, 2)
    -20.0
    >>> round(fa.lowest_sll(fa.layouts.rectangular(8), mainlobe_deg=44).sll_db, 2)
    -31.38
    """
    targets = _targets(
        directivity=directivity,
        directivity_dbi=directivity_dbi,
        hpbw_deg=hpbw_deg,
        fnbw_deg=fnbw_deg,
    )
    if is_layout(n):
        if targets:
            raise SpecError(
                f"{next(iter(targets))} is a target for a uniform line of n elements; "
                "for an array, give mainlobe_deg or region"
            )
        return lowest_for_array(n, region, options)
    if region is not None:
        raise SpecError("region is for an array; give the line's positions in place of n")
    spec = line_spec(n, -20.0, **options)
    if len(targets) > 1 or not (targets or spec.mainlobe_deg):
        raise SpecError(
            "give exactly one of directivity, directivity_dbi, hpbw_deg, fnbw_deg, "
            "or else mainlobe_deg alone"
        )
    return _lowest_for_line(spec, targets)


def fewest_elements(
    directivity: Real | None = None,
    sll_db: Real | None = None,
    *,
    directivity_dbi: Real | None = None,
    hpbw_deg: Real | None = None,
    fnbw_deg: Real | None = None,
    **options: Any,
) -> Result:
    """The shortest line that has a directivity, a beamwidth or both, at a level.

    Its size is ``result.spec["n"]``. Where a beamwidth binds, ``result.spec["mainlobe_deg"]``
    is the limit on the main lobe that gave it.

    Args:
        directivity: The least directivity, as a ratio.
        sll_db: The ceiling on sidelobes.
        directivity_dbi: The least directivity in dBi.
        hpbw_deg: The widest half-power beamwidth.
        fnbw_deg: The widest first-null beamwidth.
        **options: Those of :func:`design_linear`.

    >>> import fastarray as fa
    >>> fa.fewest_elements(225, -30).spec["n"]
    256
    >>> fa.fewest_elements(sll_db=-30, hpbw_deg=2).spec["n"]
    62
    """
    widths = _targets(hpbw_deg=hpbw_deg, fnbw_deg=fnbw_deg)
    targets = _targets(directivity=directivity, directivity_dbi=directivity_dbi) | widths
    if not targets:
        raise SpecError("give at least one of directivity, directivity_dbi, hpbw_deg, fnbw_deg")
    spec = line_spec(2, sll_db, **options)

    def accepted(n: int) -> bool:
        try:
            _spec.check_size(spec._replace(n=n))
        except SpecError:
            return False
        return True

    def meets(n: int) -> bool:
        return _meets(_best_within(spec._replace(n=n), widths), targets)

    low, high = 1, 2
    while not meets(high):
        if 2 * high > _spec.MAX_N or not accepted(2 * high):
            most = design_linear(**spec._replace(n=high)._asdict())  # may raise, with the cause
            asked = " with ".join(f"{name}={value:g}" for name, value in targets.items())
            reached = " and ".join(f"{getattr(most, name):.6g}" for name in targets)
            raise InfeasibleError(
                f"{asked} needs more than {high} elements, where the search "
                f"stops for this request; they give {reached}"
            )
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    while high > 3 and meets(high - 2):  # odd and even lines need not improve in step
        high -= 2 + (high > 4 and meets(high - 3))
    best = _best_within(spec._replace(n=high), widths)
    assert best is not None
    return design_linear(**best.spec)
