"""A request for any array: its checked arguments, and the constraints that they stand for."""

from __future__ import annotations

import copy
import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks, _spec
from fastarray._lazy import cached_property
from fastarray._model import region as regions
from fastarray._model.array import Array as AntennaArray
from fastarray._model.constraints import Constraint, Limit, Null
from fastarray._model.directions import CROSS_POLARIZATION, angle_between, polarization_row, toward
from fastarray._model.envelope import Envelope, tabulate
from fastarray._model.hardware import Hardware, check_hardware
from fastarray._model.ideal import IdealManifold
from fastarray._model.reflection import ActiveReflection
from fastarray._model.region import Region, cap
from fastarray._model.zone import DESIGN_FREQUENCY, Band, Peaks, Polarization, Zone
from fastarray._pattern.layout import beam_direction, check_scan
from fastarray._pattern.mainlobe import WHOLE
from fastarray._pattern.pattern import Pattern
from fastarray._pattern.pointing import Pointing
from fastarray._pattern.rays import Rays
from fastarray._pattern.sidelobes import Sidelobes, beam_rays
from fastarray._pattern.span import Span, span_of
from fastarray._pattern.tables import Table, table_for
from fastarray._pattern.verify import verify
from fastarray._types import Array
from fastarray.elements import Element
from fastarray.errors import SpecError

AIMS = ("gain", "realized_gain", "eirp")
TOLERANCE = 10.0 ** (0.0005 / 20.0)  # on a load: half of what is promised
_HIGHEST_RATIO = 100.0
_NO_FIELD = 1e-4  # a response that is 80 dB under an isotropic element's is a null
Mask = tuple[tuple[Region, "float | Envelope"], ...]


class ArraySpec(NamedTuple):
    """Field names are those of ``design_array``'s arguments."""

    sll_db: float | None
    scan_deg: tuple[float, float] = (0.0, 0.0)
    half_space: bool = True
    min_efficiency: float = _spec.DEFAULT_FLOOR
    loss: float = 0.01
    nulls_deg: tuple[tuple[float, float], ...] = ()
    mainlobe_deg: float | None = None
    element: Element | None = None
    mask: Mask = ()
    band: Band | None = None
    hold_peak: bool = True
    maximize: str = "gain"
    polarization: str | None = None
    cross_pol_db: float | None = None
    solver: str = "auto"
    hardware: Hardware | None = None
    active_reflection_db: float | None = None


def amplitude(level_db: Any) -> Any:
    return 10.0 ** (level_db / 20.0)


def _check_band(value: Any) -> Band:
    accepts = "a (low, high) pair of positive ratios to the design frequency, such as (0.95, 1.05)"
    given = _checks.items("band", value, accepts, (2,))
    try:
        low, high = (_checks.positive("band", end, _HIGHEST_RATIO) for end in given)
    except SpecError:
        raise _checks.refuse("band", accepts, value) from None
    if high < low:
        raise _checks.refuse("band", "given with its low end first", value)
    return low, high


def _check_sector(entry: Any, beam: Array, half_space: bool, accepts: str) -> Any:
    region, level = _checks.items("mask", entry, accepts, (2,))
    if not isinstance(region, Region):
        raise _checks.refuse("mask", accepts, entry)
    if regions.is_empty(region):
        raise SpecError(f"the mask's region {region!r} is empty")
    seen = region & regions.FRONT if half_space else region
    if regions.is_empty(seen):
        raise SpecError(
            f"the mask's region {region!r} is empty in front of the array, which radiates only "
            "there; give half_space=False if it radiates behind too"
        )
    if not callable(level):
        level = _checks.level("mask level", level)
    elif not isinstance(level, Envelope):
        level = tabulate(level, *regions.angles_from(beam, seen))
    at_beam = level(0.0) if callable(level) else level
    if at_beam < 0.0 and regions.angles_from(beam, seen)[0] < 1e-5:
        raise SpecError(
            f"the mask's region {region!r} covers the beam, where the level is 0 dB, not "
            f"{at_beam:g} dB; leave it out, as in region & ~fa.regions.cone(scan_deg, 10)"
        )
    return region, level


def check_mask(value: Any, beam: Array, half_space: bool) -> Mask:
    accepts = "a sequence of (region, level_db) pairs, with regions from fastarray.regions"
    given = _spec.check_demands("mask", value, accepts)
    entries = [given] if given and isinstance(given[0], Region) else given
    return tuple(_check_sector(entry, beam, half_space, accepts) for entry in entries)


def array_spec(array: AntennaArray, sll_db: Any, **options: Any) -> ArraySpec:
    """Check ``design_array``'s arguments. The array already has its element."""
    given = ArraySpec(sll_db, **options)

    def optional(name: str, check: Callable[[str, Any], Any]) -> Any:
        return None if getattr(given, name) is None else check(name, getattr(given, name))

    half_space = _checks.flag("half_space", given.half_space)
    half_space = array._manifold.variant(half_space, False).half_space
    scan = check_scan("scan_deg", given.scan_deg, half_space)
    nulls = _spec.check_demands("nulls_deg", given.nulls_deg, "a sequence of (theta, phi) pairs")
    spec = ArraySpec(
        optional("sll_db", _checks.level),
        scan,
        half_space,
        _spec.check_floor(given.min_efficiency),
        _spec.check_loss(given.loss),
        tuple(check_scan("each of nulls_deg", null, half_space) for null in nulls),
        optional("mainlobe_deg", partial(_checks.positive, high=360.0, unit="degrees")),
        array.element,
        check_mask(given.mask, toward(*scan), half_space),
        optional("band", lambda name, value: _check_band(value)),
        _checks.flag("hold_peak", given.hold_peak),
        _checks.choice("maximize", given.maximize, AIMS),
        optional("polarization", partial(_checks.choice, options=list(CROSS_POLARIZATION))),
        optional("cross_pol_db", _checks.level),
        _checks.choice("solver", given.solver, _spec.SOLVERS),
        None if given.hardware is None else check_hardware(given.hardware, len(array)),
        optional("active_reflection_db", _checks.level),
    )
    if spec.cross_pol_db is not None and spec.polarization is None:
        raise SpecError("cross_pol_db needs polarization, which says what is co-polar")
    if spec.sll_db is None and spec.mainlobe_deg is not None:
        raise SpecError("mainlobe_deg says where sll_db holds, so it needs an sll_db")
    return spec


def main_lobe_region(span: Span, beam: Array, width_deg: float) -> Region:
    """The cone about the beam, and the directions that the array cannot tell from it."""
    half = math.radians(0.5 * width_deg)
    if span.rank == 1:
        axis, angle = span.axes[0], float(angle_between(span.axes[0], beam))
        near, far = math.cos(max(angle - half, 0.0)), math.cos(min(angle + half, math.pi))
        return cap(-axis, -near) & cap(axis, far)
    cone = cap(beam, math.cos(half))
    return cone if span.rank == 3 else cone | cap(span.mirror @ beam, math.cos(half))


class Request:
    def __init__(self, array: AntennaArray, spec: ArraySpec) -> None:
        self.array, self.spec, self.band = array, spec, spec.band or DESIGN_FREQUENCY
        self.manifold = array._manifold.variant(spec.half_space, spec.polarization is not None)
        self.span, self.beam = span_of(self.manifold), beam_direction(spec.scan_deg)
        self.is_ideal = isinstance(self.manifold, IdealManifold)
        self.is_isotropic = self.is_ideal and array.element is None
        low, high = self.manifold.ratio_range
        if not low - 1e-9 <= self.band[0] <= self.band[1] <= high + 1e-9:
            raise SpecError(
                f"band={spec.band} reaches beyond the patterns, which are known from {low:.6g} to "
                f"{high:.6g} times the design frequency; read an export with more frequencies"
            )
        if spec.polarization is not None and self.manifold.components == 1:
            raise SpecError("polarization needs dipoles or polarised port patterns")
        self._aim(None)

    def polarised_as(self, field: Array) -> Request:
        """The same request, with the beam's gain taken in the polarisation of this unit field."""
        other = copy.copy(self)
        other.__dict__ = {
            k: v for k, v in vars(self).items() if k not in ("pointing", "constraints")
        }
        other._aim(field)
        return other

    def _aim(self, field: Array | None) -> None:
        spec, self.polarization = self.spec, self._polarization(field)
        self.beam_row = self.rows_at(self.beam[:, None])[0]
        self.least_norm = 1.0 / max(float(np.vdot(self.beam_row, self.beam_row).real), 1e-300)
        if self.least_norm * self.manifold.ports * _NO_FIELD**2 > 1.0:
            what = f"the element {spec.element!r}" if spec.element else "every port's pattern"
            which = f" in polarization={spec.polarization!r}" if spec.polarization else ""
            raise SpecError(f"scan_deg points into a null of {what}{which}")
        self.max_norm = _spec.norm_limit(spec.min_efficiency, 1) * self.least_norm

    def _polarization(self, chosen: Array | None) -> Polarization | None:
        if self.spec.polarization is not None:
            return partial(polarization_row, self.spec.polarization)
        if self.manifold.components == 1:
            return None
        if chosen is None:  # the one that the ports radiate best
            response = self.manifold.response(self.beam[:, None])[:, 0]
            chosen = np.linalg.svd(response, full_matrices=False)[0][:, 0]
        row = chosen.conj()[:, None]
        return lambda directions: row

    def rows_at(self, directions: Array) -> Array:
        """(M, ports): the response in the beam's polarisation."""
        response = self.manifold.response(directions / np.linalg.norm(directions, axis=0))
        if self.polarization is None:
            return response[0]
        return np.asarray((self.polarization(directions)[:, :, None] * response).sum(axis=0))

    @cached_property
    def table(self) -> Table:
        levels = [self.spec.sll_db, self.spec.cross_pol_db]
        levels += [
            min(level.levels_db) if callable(level) else level for _, level in self.spec.mask
        ]
        deepest = min([0.0, *(level for level in levels if level is not None)])
        return table_for(self.manifold, self.band, amplitude(deepest))

    @cached_property
    def rays(self) -> list[Rays]:
        return beam_rays(self.table, self.beam, self.band)

    @cached_property
    def _whole(self) -> Zone:
        return WHOLE if self.band == DESIGN_FREQUENCY else Zone(band=self.band)

    def level(self, sll_db: float) -> Limit:
        """The constraint of ``sll_db``, at any level."""
        text, width = f"sll_db={sll_db:g}", self.spec.mainlobe_deg
        if width is None:
            return Sidelobes(amplitude(sll_db), self.rays, self._whole, text)
        outside = ~main_lobe_region(self.span, self.beam, width)
        text += f" outside mainlobe_deg={width:g}"
        return Limit(Zone(outside, amplitude(sll_db), self.band), "sll_db", text)

    def _sector(self, region: Region, level: float | Envelope) -> Limit:
        if not callable(level):
            zone = Zone(region, amplitude(level), self.band)
            return Limit(zone, "mask", f"the mask of {level:g} dB on {region!r}")

        def limit(directions: Array) -> Array:
            return np.asarray(amplitude(level(np.degrees(angle_between(self.beam, directions)))))

        cosines = np.cos(np.radians(level.corners_deg()))
        creases = np.column_stack((np.tile(self.beam, (cosines.size, 1)), cosines))
        zone = Zone(region, limit, self.band, creases=creases)
        return Limit(zone, "mask", f"the mask of {level!r} on {region!r}")

    @cached_property
    def limits(self) -> list[Constraint]:
        """The masks, the nulls and the cross-polar ceiling: all that any kind of beam shares."""
        spec, found = self.spec, list[Constraint]()
        found += [self._sector(*sector) for sector in spec.mask]
        nulls = toward(*np.reshape(spec.nulls_deg, (-1, 2)).T)
        for (theta, phi), direction in zip(spec.nulls_deg, nulls.T, strict=True):
            found.append(Null(self.manifold, direction, nulls, f"the null at ({theta:g}, {phi:g})"))
        if spec.polarization is not None and spec.cross_pol_db is not None:
            cross = partial(polarization_row, CROSS_POLARIZATION[spec.polarization])
            zone = Zone(limit=amplitude(spec.cross_pol_db), band=self.band, polarization=cross)
            found.append(Limit(zone, "cross_pol_db", f"cross_pol_db={spec.cross_pol_db:g}"))
        return found

    @cached_property
    def pointing(self) -> Pointing:
        at_design = self.rays if self.band == DESIGN_FREQUENCY else None
        rays = (at_design or beam_rays(self.table, self.beam, DESIGN_FREQUENCY))[0]
        smooth = self.is_isotropic
        half_space = self.manifold.half_space
        return Pointing(self.rows_at, self.span, rays, half_space, self.polarization, smooth)

    @cached_property
    def constraints(self) -> list[Constraint]:
        """Every demand but the minimum efficiency. The level, if there is one, comes first."""
        spec = self.spec
        found = [*([] if spec.sll_db is None else [self.level(spec.sll_db)]), *self.limits]
        if spec.active_reflection_db is not None:
            found.append(ActiveReflection(self.array.s, spec.active_reflection_db, self.beam_row))
        return [*found, self.pointing] if spec.hold_peak else found

    def pattern(self, weights: Array) -> Pattern:
        """Of any weights, scaled to a field of 1 at the beam."""
        return Pattern(self.table, weights / (self.beam_row @ weights))

    def verify(self, weights: Array, floor: float = TOLERANCE) -> list[tuple[Constraint, Peaks]]:
        """The demands that these weights break, and where; or, with a lower floor, come near to."""
        found = verify(self.constraints, self.pattern(weights), [floor] * len(self.constraints))
        return [pair for pair in zip(self.constraints, found, strict=True) if pair[1].loads.size]
