"""Checked requests. Field names are the designers' argument names."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

from fastarray import _checks
from fastarray._model.hardware import Hardware, check_hardware
from fastarray._model.radiation import as_element
from fastarray.elements import Element
from fastarray.errors import SpecError

SOLVERS = ("auto", "exchange", "slsqp", "mma")
DEFAULT_FLOOR = 0.1
AIMS = ("gain", "realized_gain", "eirp")
MAX_N = 1_048_576
MAX_N_GENERAL = 4096  # any level; and complex weights, masks, nulls and elements
MAX_N_NLOPT = 1024
MAX_APERTURE = 1_048_576.0  # wavelengths
_MAX_WORK = 2**26  # elements times binding sidelobes, which bounds the time of a round
_MAX_ACTIVE = 2048
_MAX_DEMANDS = 512

Sector = tuple[float, float, float, float]  # from, to, and the level at each


class LineSpec(NamedTuple):
    n: int
    sll_db: float
    spacing: float = 0.5
    scan_deg: float = 0.0
    solver: str = "auto"
    exact_sll: bool = False
    excitation: str = "taper"
    min_efficiency: float = DEFAULT_FLOOR
    loss: float = 0.0
    nulls_deg: tuple[float, ...] = ()
    mask: tuple[Sector, ...] = ()
    mainlobe_deg: float | None = None
    element: Element | None = None
    maximize: str = "gain"
    hardware: Hardware | None = None

    def at(self, sll_db: float, scan_deg: float) -> LineSpec:
        """The same line at another level and angle, sooner than ``_replace`` gives it."""
        return tuple.__new__(LineSpec, (self.n, sll_db, self.spacing, scan_deg, *self[4:]))


def deepest_level(n: int) -> float:
    """The deepest level in dB that n elements may ask for. About 1/(πε) sidelobes bind."""
    if n <= MAX_N_GENERAL:
        return _checks.DEEPEST_DB
    return float(math.ceil(-20.0 * math.log10(math.pi * min(_MAX_ACTIVE, _MAX_WORK / n))))


def norm_limit(floor: float, elements: int) -> float:
    """The largest Σ|w|² that an efficiency floor allows when F(beam) = 1."""
    return 1.0 / (elements * min(floor, 1.0 - 1e-7)) if floor else math.inf


def check_floor(value: Any) -> float:
    return _checks.number("min_efficiency", value, 0.0, 1.0)


def check_loss(value: Any) -> float:
    return _checks.number("loss", value, 0.0, 1000.0)


def check_mainlobe(value: Any) -> float | None:
    return None if value is None else _checks.positive("mainlobe_deg", value, 180.0, "degrees")


def check_demands(name: str, value: Any, accepts: str) -> list[Any]:
    members = [] if value is None else _checks.items(name, value, accepts)
    if len(members) > _MAX_DEMANDS:
        raise SpecError(f"{name} may have at most {_MAX_DEMANDS} entries; got {len(members)}")
    return members


def _nulls(value: Any) -> tuple[float, ...]:
    value = [value] if _checks.is_scalar(value) else value
    angles = check_demands("nulls_deg", value, "a sequence of angles in degrees")
    return tuple(_checks.number("nulls_deg", a, -90.0, 90.0, "degrees") for a in angles)


def check_mask(value: Any) -> tuple[Sector, ...]:
    accepts = (
        "a sequence of (from_deg, to_deg, level_db) sectors, "
        "or (from_deg, to_deg, from_db, to_db) for a slope"
    )
    given = check_demands("mask", value, accepts)
    sectors = []
    for sector in [given] if given and _checks.is_scalar(given[0]) else given:
        start, stop, *levels = _checks.items("mask", sector, accepts, (3, 4))
        if not _checks.is_scalar(levels[0]) and len(levels) == 1:
            levels = _checks.items("mask", levels[0], accepts, (2,))
        start, stop = (
            _checks.number("mask angle", a, -90.0, 90.0, "degrees") for a in (start, stop)
        )
        if start >= stop:
            raise _checks.refuse("mask sector", "given with from_deg below to_deg", sector)
        first, last = (_checks.level("mask level", levels[i]) for i in (0, -1))
        sectors.append((start, stop, first, last))
    return tuple(sectors)


def line_spec(
    n: Any,
    sll_db: Any,
    spacing: Any = 0.5,
    scan_deg: Any = 0.0,
    solver: Any = "auto",
    exact_sll: Any = False,
    excitation: Any = "taper",
    min_efficiency: Any = DEFAULT_FLOOR,
    loss: Any = 0.0,
    nulls_deg: Any = (),
    mask: Any = (),
    mainlobe_deg: Any = None,
    element: Any = None,
    maximize: Any = "gain",
    hardware: Any = None,
) -> LineSpec:
    spec = LineSpec(
        n := _checks.whole("n", n, 2, MAX_N),
        _checks.level("sll_db", sll_db),
        _checks.spacing(spacing),
        _checks.scan(scan_deg),
        _checks.choice("solver", solver, SOLVERS),
        exact_sll if exact_sll is False else _checks.flag("exact_sll", exact_sll),
        _checks.choice("excitation", excitation, ("taper", "complex")),
        DEFAULT_FLOOR if min_efficiency is DEFAULT_FLOOR else check_floor(min_efficiency),
        check_loss(loss),
        () if type(nulls_deg) is tuple and not nulls_deg else _nulls(nulls_deg),
        () if type(mask) is tuple and not mask else check_mask(mask),
        check_mainlobe(mainlobe_deg),
        None if element is None else as_element(element),
        _checks.choice("maximize", maximize, AIMS),
        None if hardware is None else check_hardware(hardware, n),
    )
    check_size(spec)
    return spec


def check_size(spec: LineSpec) -> None:
    n = spec.n
    if n <= MAX_N_NLOPT:
        return
    if spec.solver in ("slsqp", "mma"):
        raise SpecError(
            f"n must be at most {MAX_N_NLOPT} for solver={spec.solver!r}; got {n}. "
            "The default solver takes more"
        )
    if n * spec.spacing > MAX_APERTURE:
        raise SpecError(f"n times spacing must be at most {MAX_APERTURE:g} wavelengths")
    if spec.sll_db < deepest_level(n):
        raise SpecError(
            f"sll_db must be {deepest_level(n):g} dB or higher at n={n}; got {spec.sll_db:g}. "
            f"Any level is accepted up to n={MAX_N_GENERAL}"
        )
    general = spec.nulls_deg or spec.mask or spec.element or spec.mainlobe_deg or spec.exact_sll
    if n > MAX_N_GENERAL and (general or spec.excitation == "complex"):
        raise SpecError(
            f"n must be at most {MAX_N_GENERAL} with complex excitation, masks, nulls, elements, "
            f"mainlobe_deg or exact_sll; got {n}"
        )
