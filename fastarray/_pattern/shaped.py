"""A shaped beam on any array: its coverage, and its figures of merit."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fastarray import _checks, regions
from fastarray._lazy import cached_property
from fastarray._model import surroundings
from fastarray._model.envelope import Envelope
from fastarray._model.manifold import Manifold
from fastarray._model.region import FRONT, NO_CIRCLES, Region, angles_from, edges, is_empty, listed
from fastarray._model.shape import Shape, as_shape, power_of
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern.beams import ShapedBeam, amplitude_range_db, decibels, least_norm
from fastarray._pattern.broad_beam import BroadLayout, component, direction_deg
from fastarray._pattern.mainlobe import highest_peak
from fastarray._pattern.span import span_of
from fastarray._saved import saved
from fastarray._types import Array
from fastarray.errors import SpecError

SHAPE_ANGLES = ("theta", "azimuth", "elevation")
_LEAST_DIAMETER = 3.0  # wavelengths: a small array's deep lobes are narrower than its size says
_LINE_SAMPLES = 16  # over the sphere, for each sample along a collinear array's axis
_OUTLINE_SAMPLES = 2049
_SEED_SHARE = 0.9  # of the worst sample: peaks under it cannot be the worst


def angle_of(name: str, directions: Array) -> Array:
    """In degrees. Azimuth and elevation are those of ``regions.azimuth_elevation``."""
    x, y, z = directions
    parts = {"theta": (np.hypot(x, y), z), "azimuth": (x, z), "elevation": (y, np.hypot(x, z))}
    return np.degrees(np.arctan2(*parts[name]))


def _angle_range(name: str, region: Region) -> tuple[float, float]:
    if name == "theta":
        return angles_from(np.eye(3)[2], region)
    if name == "elevation":
        near, far = angles_from(np.eye(3)[1], region)
        return 90.0 - far, 90.0 - near
    outline = np.hstack((edges(region).sample(_OUTLINE_SAMPLES).reshape(3, -1), listed(region)))
    angles = angle_of(name, outline) if outline.size else np.array([-180.0, 180.0])
    return float(angles.min()), float(angles.max())


def spread(manifold: Manifold, region: Region, per_lobe: float) -> Array:
    """Directions that sample the region where the array radiates."""
    diameter = max(float(np.ptp(manifold.radiators, axis=0).max()), _LEAST_DIAMETER)
    count = int(2.0 * _LINE_SAMPLES * per_lobe * diameter) if span_of(manifold).rank == 1 else None
    seen = region & FRONT if manifold.half_space else region
    found = surroundings.samples(seen, 1.0 / (per_lobe * diameter), count)
    found[2] = np.abs(found[2]) if manifold.half_space else found[2]
    return found


@dataclass(frozen=True)
class RegionCoverage:
    region: Region
    transition_deg: float
    shape: Shape
    shape_angle: str

    def arguments(self) -> dict[str, Any]:
        names = ("coverage", "transition_deg", "shape_db", "shape_angle")
        values = self.region, self.transition_deg, self.shape or None, self.shape_angle
        return dict(zip(names, values, strict=True))

    def wanted(self, directions: Array) -> Array:
        """The shape, as a field."""
        return np.sqrt(self._power(angle_of(self.shape_angle, directions)))

    @cached_property
    def _power(self) -> Any:
        return power_of(self.shape)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "_power"}

    def _creases(self) -> Array:
        """The circles on which the shape has a corner."""
        if not self.shape:
            return NO_CIRCLES
        angles, levels = np.array(self.shape).T
        corners = [Envelope(tuple(angles), tuple(sign * levels)).corners_deg() for sign in (1, -1)]
        cosine, sine = (f(np.radians(np.union1d(*corners))) for f in (np.cos, np.sin))
        zero, one = 0.0 * sine, 0.0 * sine + 1.0
        circles = {
            "theta": (zero, zero, one, cosine),
            "azimuth": (cosine, zero, -sine, zero),
            "elevation": (zero, one, zero, sine),
        }
        return np.column_stack(circles[self.shape_angle])

    def zone(self, scale: float, polarization: str | None, lower: bool) -> Zone:
        """A limit of ``scale`` times the shape."""
        limit = (lambda directions: scale * self.wanted(directions)) if self.shape else scale
        chosen = component(polarization)
        return Zone(self.region, limit, polarization=chosen, creases=self._creases(), lower=lower)

    def sidelobe_region(self, manifold: Manifold) -> Region:
        """Beyond the transition, less what the array cannot tell from the coverage."""
        span, angle = span_of(manifold), math.radians(self.transition_deg)
        seen = self.region & FRONT if manifold.half_space else self.region
        if span.rank == 1:
            near, far = np.radians(angles_from(span.axes[0], seen))
            return ~surroundings.band(span.axes[0], near - angle, far + angle)
        spared = surroundings.grown(seen, angle)
        if span.rank == 2 and not manifold.half_space:
            spared |= surroundings.reflected(spared, span.mirror)
        return ~spared

    def centre(self, manifold: Manifold) -> Array:
        """The coverage's middle, or else its direction that is nearest to that."""
        inside = spread(manifold, self.region, 2.0)
        outline = edges(self.region).sample(_OUTLINE_SAMPLES).reshape(3, -1)
        mean = (outline if outline.size else inside).mean(axis=1).round(3)
        mean = mean / np.linalg.norm(mean) if mean.any() else np.eye(3)[2]
        if self.region._holds(mean[:, None])[0] and (mean[2] >= 0.0 or not manifold.half_space):
            return mean
        return inside[:, (mean @ inside).argmax()]


def check_coverage(
    coverage: Any, transition_deg: Any, shape_db: Any, shape_angle: Any, half_space: bool
) -> RegionCoverage:
    """A pair of angles stands for that part of the xz-plane, as on a line."""
    default = "theta" if isinstance(coverage, Region) else "azimuth"
    if not isinstance(coverage, Region):
        accepts = "a region from fastarray.regions, or (from_deg, to_deg) in the xz-plane"
        ends = _checks.items("coverage", coverage, accepts, (2,))
        start, stop = (_checks.number("coverage", end, -180.0, 180.0, "degrees") for end in ends)
        if start >= stop:
            raise _checks.refuse("coverage", "given with from_deg below to_deg", coverage)
        coverage = regions.cut(phi_deg=0.0, theta_deg=(start, stop))
    seen = coverage & FRONT if half_space else coverage
    if is_empty(seen):
        raise SpecError(f"the coverage {coverage!r} is empty where the array radiates")
    name = _checks.choice("shape_angle", shape_angle or default, SHAPE_ANGLES)
    shape = () if shape_db is None else as_shape(shape_db, *_angle_range(name, seen))
    transition = _checks.positive("transition_deg", transition_deg, 180.0, "degrees")
    return RegionCoverage(coverage, transition, shape, name)


@saved("shaped layout")
class ShapedLayout(BroadLayout):
    """``peak`` is the weakest field over the coverage, after dividing by the shape.

    The taper is the weights less the steering to the middle of the coverage.
    """

    coverage: RegionCoverage

    def worst(self, zone: Zone) -> Peaks:
        """The zone's highest load, if it has any direction."""
        inside = spread(self.manifold, zone.region, 2.0)
        if not inside.size:
            return Peaks(inside, np.zeros(0), np.zeros(0))
        floor = _SEED_SHARE * self.searchable.load(zone, inside, 1.0).max()
        return self.searchable.peaks(zone, floor).tallest(1)

    @cached_property
    def _weakest(self) -> Peaks:
        return self.worst(self.coverage.zone(1.0, self.polarization, True))

    @property
    def reference(self) -> Array:
        return self._weakest.directions[:, 0]

    @cached_property
    def peak(self) -> float:
        return 1.0 / self._weakest.worst

    @cached_property
    def _beam_row(self) -> Array:
        field = self._beam_rows @ self.weights.ravel()
        return np.asarray(field.conj() / np.linalg.norm(field) @ self._beam_rows)

    @cached_property
    def highest_sidelobe(self) -> float:
        return self.worst(Zone(self.coverage.sidelobe_region(self.manifold))).worst

    @cached_property
    def peak_deg(self) -> tuple[float, float]:
        return direction_deg(highest_peak(self.searchable))

    def least_norm(self) -> float:
        """The least Σ|w|² that could give the coverage the shape's power."""
        inside = spread(self.manifold, self.coverage.region, 2.0)
        rows = self.rows_at(inside).reshape(-1, self.taper.size)
        return least_norm(rows, self.coverage.wanted(inside) ** 2)

    @cached_property
    def efficiency(self) -> float:
        return self.realized_gain * self.least_norm()

    def _shoulders(self, circle: Any, low: float, high: float) -> tuple[float, float]:
        angles = np.linspace(low, high, 8 * _OUTLINE_SAMPLES)
        outside = angles[~self.coverage.region._holds(circle(angles))]
        return outside[outside <= 0.0].max(initial=low), outside[outside >= 0.0].min(initial=high)

    @cached_property
    def figures(self) -> ShapedBeam:
        strongest = self.worst(self.coverage.zone(1.0, self.polarization, False)).worst
        return ShapedBeam(
            self.coverage.region,
            self.coverage.transition_deg,
            decibels(math.sqrt(self.directivity)),
            direction_deg(self.reference),
            decibels(strongest / self.peak),
            amplitude_range_db(self.taper),
        )

    def _state(self) -> dict[str, Any]:
        return super()._state() | self.coverage.arguments()

    @classmethod
    def _from_state(cls, **state: Any) -> Self:
        layout = super()._from_state(**state)
        given = (state[key] for key in ("coverage", "transition_deg", "shape_db", "shape_angle"))
        layout.coverage = check_coverage(*given, half_space=layout.half_space)  # type: ignore[misc]
        return layout
