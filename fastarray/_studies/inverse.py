"""The inverse questions: the lowest level, and the fewest elements."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from fastarray import _checks, _spec
from fastarray._design.line_faults import chebyshev_edge, extent, is_feasible
from fastarray._design.linear import design_linear, trial_design
from fastarray._design.result import Result
from fastarray._spec import LineSpec, line_spec
from fastarray.errors import InfeasibleError, SpecError

_LEVEL_STEP = 1e-4  # dB


def _one_of(**targets: Any) -> tuple[str, float]:
    """The one target given; a directivity in dBi becomes a ratio."""
    given = [(name, value) for name, value in targets.items() if value is not None]
    if len(given) != 1:
        raise SpecError(f"give exactly one of {', '.join(targets)}")
    name, value = given[0]
    if name == "directivity_dbi":
        return "directivity", 10.0 ** (0.1 * _checks.number(name, value, -30.0, 90.0, "dBi"))
    return name, _checks.positive(name, value, 1e9 if name == "directivity" else 180.0)


def _narrowest(spec: LineSpec) -> Result | None:
    """The design whose main lobe is as narrow as the level allows."""
    u0 = abs(math.sin(math.radians(spec.scan_deg)))
    half = 1.00001 * chebyshev_edge(spec.n, spec.sll_db) / (2.0 * math.pi * spec.spacing)
    if u0 + half < 1.0:  # toward the horizon a degree spans less of u, so the wider angle holds
        width = 2.0 * math.degrees(math.asin(u0 + half) - math.asin(u0))
        plain = not (spec.element or spec.excitation == "complex") and extent(spec) >= 0.5
        chebyshev = trial_design(spec._replace(mainlobe_deg=width)) if plain else None
        if chebyshev is not None:
            return chebyshev
    natural = trial_design(spec)
    if natural is None:
        return None
    low, high = 0.0, min(180.0, 1.5 * natural.fnbw_deg)
    for _ in range(14):
        middle = 0.5 * (low + high)
        low, high = (
            (low, middle) if is_feasible(spec._replace(mainlobe_deg=middle)) else (middle, high)
        )
    return trial_design(spec._replace(mainlobe_deg=high)) or natural


def _lowest(design: Callable[[float], Result | None], deepest: float, step: float) -> Result | None:
    """The design at the lowest level where there is one. Deep levels are slow, so go by steps."""
    low, high, best = deepest, 0.0, None
    while high - low > step:
        level = max(0.5 * (low + high), high - 20.0)
        if level > -0.01:
            break
        found = design(level)
        if found is None:
            low = level
        else:
            high, best = level, found
    return best


def lowest_sll(
    n: int,
    directivity: float | None = None,
    *,
    directivity_dbi: float | None = None,
    hpbw_deg: float | None = None,
    fnbw_deg: float | None = None,
    **options: Any,
) -> Result:
    """The line with the lowest sidelobes that has a given directivity, or a given beamwidth.

    Give one target. Other keywords are those of :func:`design_linear`. For a beamwidth on a
    plain line, the answer is Chebyshev's.

    >>> import fastarray as fa
    >>> round(fa.lowest_sll(21, 20.325684).sll_db, 2)
    -20.0
    """
    name, target = _one_of(
        directivity=directivity,
        directivity_dbi=directivity_dbi,
        hpbw_deg=hpbw_deg,
        fnbw_deg=fnbw_deg,
    )
    spec, closest = line_spec(n, -20.0, **options), []

    def design(level: float) -> Result | None:
        at_level = spec._replace(sll_db=level)
        result = trial_design(at_level) if name == "directivity" else _narrowest(at_level)
        if result is None:
            return None
        closest.append(getattr(result, name))
        met = closest[-1] >= target if name == "directivity" else closest[-1] <= target
        return result if met else None

    best = _lowest(
        design, _spec.deepest_level(spec.n), _LEVEL_STEP if name == "directivity" else 0.005
    )
    if best is None and not closest:
        design_linear(**spec._asdict())  # raises, with the cause
    if best is None:
        reach = max(closest) if name == "directivity" else min(closest)
        raise InfeasibleError(
            f"{name}={target:g} is out of reach for {spec.n} elements at any level; "
            f"the best is {reach:.6g}. Use more elements"
        )
    return design_linear(**best.spec)


def fewest_elements(
    directivity: float | None = None,
    sll_db: float | None = None,
    *,
    directivity_dbi: float | None = None,
    **options: Any,
) -> Result:
    """The shortest line that has a directivity at a level; its size is ``result.spec["n"]``.

    Other keywords are those of :func:`design_linear`.

    >>> import fastarray as fa
    >>> fa.fewest_elements(225, -30).spec["n"]
    256
    """
    target = _one_of(directivity=directivity, directivity_dbi=directivity_dbi)[1]
    spec = line_spec(2, sll_db, **options)

    def accepted(n: int) -> bool:
        try:
            _spec.check_size(spec._replace(n=n))
        except SpecError:
            return False
        return True

    def meets(n: int) -> bool:
        result = trial_design(spec._replace(n=n))
        return result is not None and result.directivity >= target

    low, high = 1, 2
    while not meets(high):
        if 2 * high > _spec.MAX_N or not accepted(2 * high):
            most = design_linear(**spec._replace(n=high)._asdict())  # may raise, with the cause
            raise InfeasibleError(
                f"directivity={target:g} needs more than {high} elements, where the search "
                f"stops for this request; they give {most.directivity:.6g}"
            )
        low, high = high, 2 * high
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if meets(middle) else (middle, high)
    while high > 3 and meets(high - 2):  # odd and even lines need not improve in step
        high -= 2 + (high > 4 and meets(high - 3))
    return design_linear(**spec._replace(n=high)._asdict())
