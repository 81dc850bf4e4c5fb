"""Judging anyone's weights as a difference or a shaped beam, whether or not that was asked."""

from __future__ import annotations

import copy
from typing import Any, NamedTuple

import numpy as np

from fastarray import _checks
from fastarray._design import recognise
from fastarray._line import shaped as on_line
from fastarray._line.aperture import Line
from fastarray._line.broad_beam import angle_deg
from fastarray._line.difference import DifferenceLine
from fastarray._model.directions import toward
from fastarray._model.ideal import IdealManifold
from fastarray._pattern import shaped as on_sphere
from fastarray._pattern.aperture import Aperture
from fastarray._pattern.beams import PLANES
from fastarray._pattern.broad_beam import direction_deg
from fastarray._pattern.difference import DifferenceLayout
from fastarray._pattern.layout import Layout
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

BEAMS = ("pencil", "difference", "shaped")
_AT_THE_NULL = 0.25  # of the way from the null to a peak: a scan_deg this near means the null
_MISREAD = 1.4  # ripples that read 3 dB over the true sidelobes; short of that, a pencil beam
_DIGITS = 5  # of a null's direction in degrees; the search places it about this well


class Kind(NamedTuple):
    """``analyze``'s arguments that say what kind of beam the weights make."""

    beam: str | None
    plane: str | None
    coverage: Any
    transition_deg: Any
    shape_db: Any
    shape_angle: Any

    def checked(self) -> Kind:
        """A coverage implies a shaped beam, and a plane a difference beam."""
        given = {name for name, value in self._asdict().items() if value is not None} - {"beam"}
        implied = "shaped" if given - {"plane"} else "difference" if given else None
        beam = implied if self.beam is None else _checks.choice("beam", self.beam, BEAMS)
        own = {"difference": {"plane"}, "shaped": set(self._fields[2:])}.get(beam or "", set())
        if given - own:
            raise SpecError(f"{min(given - own)} does not apply to a {beam} beam")
        if beam == "shaped" and not {"coverage", "transition_deg"} <= given:
            raise SpecError("a shaped beam needs its coverage and its transition_deg")
        if self.plane is not None:
            _checks.choice("plane", self.plane, PLANES)
        return self._replace(beam=beam)


def _state(pencil: Aperture, scan_deg: Any) -> dict[str, Any]:
    state = {"taper": pencil.taper, "spacing": pencil.spacing, "scan_deg": scan_deg}
    if isinstance(pencil, Layout):
        names = ("array", "half_space", "polarization")
        return state | {name: getattr(pencil, name) for name in names}
    return state | {"element": pencil.element, "x": pencil.positions}


def _shaped(pencil: Aperture, given: Array, kind: Kind) -> Aperture:
    shaped: on_line.ShapedLine | on_sphere.ShapedLayout
    if isinstance(pencil, Layout):
        covered = on_sphere.check_coverage(*kind[2:], half_space=pencil.half_space)
        state = _state(pencil, direction_deg(covered.centre(pencil.manifold)))
        shaped = on_sphere.ShapedLayout._from_state(**state, **covered.arguments())
    elif kind.shape_angle is not None:
        raise SpecError("shape_angle is for a grid or an fa.Array; a line has one angle")
    else:
        sector = on_line.check_coverage(kind.coverage, kind.transition_deg, kind.shape_db)
        shaped = on_line.ShapedLine._from_state(
            **_state(pencil, sector.middle_deg), **sector.arguments()
        )
    shaped.load(given)
    if shaped.peak < 1e-13 * np.abs(given).sum():
        raise SpecError("the coverage holds a null of these weights, so there is no weakest gain")
    return shaped


def _null_deg(pencil: Aperture, tops: recognise.Tops) -> Any:
    if tops.heights.size < 2:
        raise SpecError("these weights have a single lobe, so they make no difference beam")
    null = recognise.dip_between(tops)
    if isinstance(pencil, Line):
        return round(angle_deg(null[0]), _DIGITS) + 0.0
    theta, phi = (round(angle, _DIGITS) + 0.0 for angle in direction_deg(null))
    return theta, phi if theta else 0.0


def _difference(
    pencil: Aperture, given: Array, scan_deg: Any, plane: str | None, steer: bool
) -> Aperture:
    """With ``steer``, the given weights are a taper."""
    difference: DifferenceLine | DifferenceLayout
    if isinstance(pencil, Line):
        if plane in ("y", "phi"):
            raise SpecError(f"plane={plane!r} needs a grid or an fa.Array; a line lies on x")
        difference = DifferenceLine._from_state(**_state(pencil, scan_deg))
        difference.load(given * difference.steering() if steer else given)
        return difference
    candidates = []
    for name in (plane,) if plane else ("x", "y"):
        difference = DifferenceLayout._from_state(**_state(pencil, scan_deg), plane=name)
        difference.load(given * difference.steering() if steer else given)
        try:
            candidates.append((difference.efficiency, difference))
        except SpecError:  # the array has no extent in this plane
            if plane or (name == "y" and not candidates):
                raise
    return max(candidates, key=lambda pair: pair[0])[1]


def _means_the_null(pencil: Aperture, tops: recognise.Tops) -> bool:
    scan = toward(pencil.scan_deg, 0.0) if isinstance(pencil, Line) else toward(*pencil.scan_deg)
    null, peak = recognise.dip_between(tops), tops.lift(tops.places[:, :1])[:, 0]
    return bool(np.linalg.norm(scan - null) < _AT_THE_NULL * np.linalg.norm(peak - null))


def is_judged_without_ripples(aperture: Aperture) -> bool:
    """Whether ``as_kind`` took this for a shaped beam, whose coverage it was not told."""
    if aperture.figures is not None or recognise.is_in_phase(aperture):
        return False
    pencil = copy.copy(aperture)
    vars(pencil).pop("highest_sidelobe", None)
    return bool(pencil.highest_sidelobe > _MISREAD * aperture.highest_sidelobe)


def as_kind(pencil: Aperture, given: Array, kind: Kind, scan_given: bool) -> Aperture:
    """The beam that was named, or else the one that the weights plainly make."""
    if kind.beam == "shaped":
        if scan_given:
            raise SpecError(
                "scan_deg does not apply to a shaped beam, whose coverage says where it is"
            )
        return _shaped(pencil, given, kind)
    if kind.beam == "difference":
        is_ideal = isinstance(getattr(pencil, "manifold", None), IdealManifold | None)
        steer = scan_given and is_ideal and not given.imag.any()
        scan_deg = pencil.scan_deg if scan_given else _null_deg(pencil, recognise.tops_of(pencil))
        return _difference(pencil, given, scan_deg, kind.plane, steer)
    if kind.beam == "pencil" or recognise.is_in_phase(pencil):
        return pencil
    tops = recognise.tops_of(pencil)
    if recognise.is_difference(tops):
        if scan_given and not _means_the_null(pencil, tops):
            warn(
                "these weights make a difference beam, but scan_deg is not its null, so one of its "
                'peaks counts as a sidelobe. Give beam="difference", or beam="pencil" to keep this'
            )
            return pencil
        warn(
            "these weights make a difference beam, and are judged as one: scan_deg is its null, "
            'and levels are against its higher peak. Give beam="difference" or beam="pencil"'
        )
        scan_deg = pencil.scan_deg if scan_given else _null_deg(pencil, tops)
        return _difference(pencil, pencil.weights, scan_deg, None, False)
    beyond = recognise.beyond_ripples(tops)
    if beyond is not None and pencil.highest_sidelobe > _MISREAD * beyond:
        warn(
            "these weights make a shaped beam, so the ripples of its top do not count as "
            "sidelobes. For its ripple and weakest gain, give coverage and "
            'transition_deg; or give beam="pencil"'
        )
        pencil.highest_sidelobe = beyond
    return pencil
