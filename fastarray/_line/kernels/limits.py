"""A line's demands in ψ = 2π·spacing·(u - u₀), folded into one period of the pattern.

A real taper's pattern is even, so its period folds to 0 ≤ ψ ≤ π. That of conjugate-symmetric
weights runs from 0 to 2π, with the left of the beam at the far end.

``gain`` holds an element's field pattern as cubic pieces, highest power first, on a uniform
grid of θ from -90° to 90°. It is empty for isotropic elements.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from fastarray._jit import helper, inlined, kernel, shared
from fastarray._line.kernels.records import LEFT, RIGHT, Segment, Setup
from fastarray._types import Array

TWO_PI = 2.0 * math.pi
NEPERS = math.log(10.0) / 20.0  # in one dB
SAME_PLACE = 1e-12  # two values of ψ this close differ by rounding
AT_HORIZON = 1.0 - 1e-6  # past this u, the element's slope in u means nothing
LEVEL_BINDS, MASK_BINDS, WIDTH_BINDS = 1, 2, 4
_STEEPEST_TILT = 400.0  # nepers a radian, or 60 dB a degree; a steeper limit would overflow
_NEAR_ENDFIRE = 1.0 - math.sin(math.radians(89.0))  # in u
_LEAST_COSINE_SQUARED = 1e-18  # keeps dθ/du finite at the horizon
_ENDFIRE_RISE = 1e-4  # under 0.001 dB, the accuracy to which levels hold


class Limit(NamedTuple):
    """The fields of a segment that give W, before folding."""

    scale: float
    tilt: float
    u0: float
    du: float


@inlined
def is_flat(segment: Segment, gain: Array) -> bool:
    return segment.tilt == 0.0 and gain.shape[0] == 0


@inlined
def _piece(gain: Array, theta: float) -> tuple[int, float]:
    """The piece of the gain that holds θ, and the place within it."""
    place = (theta / math.pi + 0.5) * gain.shape[0]
    i = min(int(place), gain.shape[0] - 1)
    return i, place - i


@helper
def element_gain(gain: Array, theta: float) -> tuple[float, float]:
    """g and dg/dθ."""
    if gain.shape[0] == 0:
        return 1.0, 0.0
    i, t = _piece(gain, theta)
    slope = (3.0 * gain[i, 0] * t + 2.0 * gain[i, 1]) * t + gain[i, 2]
    value = ((gain[i, 0] * t + gain[i, 1]) * t + gain[i, 2]) * t + gain[i, 3]
    return max(value, 0.0), slope * gain.shape[0] / math.pi


@inlined
def _cosine(segment: Segment, psi: float) -> float:
    return min(1.0, max(-1.0, segment.u0 + segment.du * psi))


@helper
def weight(segment: Segment, gain: Array, psi: float) -> tuple[float, float]:
    """W and dW/dψ."""
    if is_flat(segment, gain):
        return segment.scale, 0.0
    u = _cosine(segment, psi)
    theta = math.asin(u)
    g, g_slope = element_gain(gain, theta)
    scale = segment.scale * math.exp(segment.tilt * theta) if segment.tilt else segment.scale
    theta_slope = segment.du / math.sqrt(max(1.0 - u * u, _LEAST_COSINE_SQUARED))
    return scale * g, scale * (g_slope + g * segment.tilt) * theta_slope


@helper
def largest_weight(segment: Segment, gain: Array, lo: float, hi: float) -> float:
    """An upper bound on W from lo to hi."""
    if is_flat(segment, gain):
        return segment.scale
    start, stop = math.asin(_cosine(segment, lo)), math.asin(_cosine(segment, hi))
    largest = 1.0
    if gain.shape[0]:
        largest = 0.0
        for i in range(_piece(gain, min(start, stop))[0], _piece(gain, max(start, stop))[0] + 1):
            largest = max(largest, gain[i, 3] + abs(gain[i, 2]) + abs(gain[i, 1]) + abs(gain[i, 0]))
    return largest * segment.scale * math.exp(max(segment.tilt * start, segment.tilt * stop))


@inlined
def span(segment: Segment, right: float, left: float) -> tuple[float, float]:
    """What is left of a segment beside a main lobe of these widths."""
    lo = max(segment.lo, min(segment.cap_lo, right))
    return lo, min(segment.hi, TWO_PI - min(segment.cap_hi, left))


@helper
def tightest(segments: Array, gain: Array, right: float, left: float, psi: float) -> float:
    """The largest W that any segment sets at ψ, beside such a main lobe; 0 where none does."""
    largest = 0.0
    for k in range(segments.size):
        lo, hi = span(segments[k], right, left)
        if lo <= psi <= hi:
            largest = max(largest, weight(segments[k], gain, psi)[0])
    return largest


@kernel
def limits_at(segments: Array, gain: Array, edges: Array, points: Array) -> None:
    """Replace each ψ in ``points`` by the tightest W there."""
    for j in range(points.size):
        points[j] = tightest(segments, gain, edges[RIGHT], edges[LEFT], points[j])


@shared
def binding_limits(segments: Array, general: int, gain: Array, points: Array) -> int:
    """Which demands set the limit at these ψ. The first ``general`` segments carry the level."""
    found = 0
    for j in range(points.size):
        level = tightest(segments[:general], gain, 0.0, 0.0, points[j])
        masked = tightest(segments[general:], gain, 0.0, 0.0, points[j]) > level
        found |= MASK_BINDS if masked else LEVEL_BINDS
        for k in range(general):
            apart = (
                abs(points[j] - segments[k].cap_lo),
                abs(TWO_PI - points[j] - segments[k].cap_hi),
            )
            if min(apart[0], apart[1]) < SAME_PLACE:
                found |= WIDTH_BINDS
    return found


@helper
def _write(
    segment: Segment, lo: float, hi: float, cap_lo: float, cap_hi: float, limit: Limit
) -> None:
    segment.lo, segment.hi, segment.cap_lo, segment.cap_hi = lo, hi, cap_lo, cap_hi
    segment.scale, segment.tilt, segment.u0, segment.du = limit


@shared
def fold_limit(
    lo: float,
    hi: float,
    conjugate_symmetric: bool,
    limit: Limit,
    caps: tuple[float, float],
    segments: Array,
) -> int:
    """Write a limit on lo ≤ ψ ≤ hi as segments of one period; return their count.

    Those that start at the beam leave room for a main lobe of up to caps (right, left).
    """
    period, count = TWO_PI if conjugate_symmetric else math.pi, 0
    for k in range(math.floor(lo / period), math.ceil(hi / period)):
        start, stop = max(lo, k * period), min(hi, (k + 1) * period)
        right, left = caps[RIGHT] if k == 0 else 0.0, caps[LEFT] if k == -1 else 0.0
        if conjugate_symmetric or k % 2 == 0:
            origin, du = k * period, limit.du
            start, stop = start - origin, stop - origin
        else:  # mirrored
            origin, du = (k + 1) * period, -limit.du
            start, stop, right, left = origin - stop, origin - start, left, 0.0
        moved = Limit(limit.scale, limit.tilt, limit.u0 + limit.du * origin, du)
        _write(segments[count], start, stop, right, left, moved)
        count += 1
    return count


@shared
def fold_level(
    right: float,
    left: float,
    conjugate_symmetric: bool,
    scale: float,
    caps: tuple[float, float],
    segments: Array,
) -> int:
    """The same for one level on -left ≤ ψ ≤ right. Aliases coincide, and only narrow the caps."""
    limit, (cap_right, cap_left) = Limit(scale, 0.0, 0.0, 0.0), caps
    if not conjugate_symmetric:
        far = max(right, left)
        cap = min(min(cap_right, cap_left), TWO_PI - far)
        _write(segments[0], 0.0, min(far, math.pi), cap, 0.0, limit)
        return 1
    if right + left >= TWO_PI:
        cap_right, cap_left = min(cap_right, TWO_PI - left), min(cap_left, TWO_PI - right)
        _write(segments[0], 0.0, TWO_PI, cap_right, cap_left, limit)
        return 1
    count = 0
    if right > 0.0:
        _write(segments[count], 0.0, right, cap_right, 0.0, limit)
        count += 1
    if TWO_PI - left < TWO_PI:
        _write(segments[count], TWO_PI - left, TWO_PI, 0.0, cap_left, limit)
        count += 1
    return count


def segment_room(spacing: float, sectors: int) -> int:
    """How many segments the level and the sectors of a mask can fold into."""
    return (1 + sectors) * (int(4.0 * spacing) + 3)


@helper
def main_lobe_room(spacing: float, scan: float, half_width: float) -> tuple[float, float]:
    """How far in ψ a main lobe of this half-width may run, right and left. Angles are radians."""
    kd, u0, horizon = TWO_PI * spacing, math.sin(scan), 0.5 * math.pi
    right, left = scan + half_width, scan - half_width
    return (
        kd * (math.sin(right) - u0) if right < horizon else math.inf,
        kd * (u0 - math.sin(left)) if left > -horizon else math.inf,
    )


@helper
def sloped_limit(start: float, stop: float, first_db: float, last_db: float) -> tuple[float, float]:
    """The scale and tilt of a limit that is linear in dB between two angles in radians."""
    tilt = -NEPERS * (last_db - first_db) / (stop - start)
    # Anchored at its strict end, a gentler slope still meets the sector.
    tilt = max(-_STEEPEST_TILT, min(_STEEPEST_TILT, tilt))
    anchor = start if first_db <= last_db else stop
    return math.exp(-NEPERS * min(first_db, last_db) - tilt * anchor), tilt


@shared
def place_limits(
    setup: Setup, level: float, scan: float, beam_gain: float, segments: Array
) -> tuple[int, int]:
    """Write the level's segments, then the mask's; return the first count and the total."""
    kd, u0, symmetric = TWO_PI * setup.spacing, math.sin(scan), setup.conjugate_symmetric
    right, left = kd * (1.0 - u0), kd * (1.0 + u0)
    caps = main_lobe_room(setup.spacing, scan, setup.half_width)
    if setup.gain.shape[0]:
        limit = Limit(1.0 / (level * beam_gain), 0.0, u0, 1.0 / kd)
        general = fold_limit(-left, right, symmetric, limit, caps, segments)
    else:
        general = fold_level(right, left, symmetric, 1.0 / level, caps, segments)
    count = general
    for k in range(setup.mask.size):
        sector = setup.mask[k]
        start, stop = math.radians(sector.from_deg), math.radians(sector.to_deg)
        scale, tilt = sloped_limit(start, stop, sector.from_db, sector.to_db)
        lo, hi = kd * (math.sin(start) - u0), kd * (math.sin(stop) - u0)
        limit = Limit(scale / beam_gain, tilt, u0, 1.0 / kd)
        count += fold_limit(lo, hi, symmetric, limit, (0.0, 0.0), segments[count:])
    return general, count


@shared
def place_equalities(setup: Setup, u0: float, points: Array, values: Array) -> int:
    """Write the ψ and F of the beam, then of each distinct null; return their count."""
    points[0], values[0], count = 0.0, 1.0, 1
    for k in range(setup.nulls.size):
        psi = TWO_PI * setup.spacing * (setup.nulls[k] - u0) % TWO_PI
        points[count] = psi if setup.conjugate_symmetric else min(psi, TWO_PI - psi)
        values[count], is_new = 0.0, True
        for j in range(1, count):
            is_new = is_new and abs(points[j] - points[count]) > SAME_PLACE
        count += is_new
    return count


@helper
def slope_range(spacing: float, u0: float) -> tuple[float, float]:
    """The pointing constraint: the least and most slope in ψ of the pattern at the beam.

    The slope on the sphere must vanish. It is cos θ times this one, so at endfire it vanishes
    by itself, and the pattern need only not rise inward. Within a degree of endfire it may
    rise outward by less than any level is known to; that joins the two rules continuously.
    """
    to_horizon = 1.0 - abs(u0)
    if to_horizon >= _NEAR_ENDFIRE:
        return 0.0, 0.0
    outward = math.inf
    if to_horizon > 0.0:
        outward = _ENDFIRE_RISE * (1.0 / to_horizon - 1.0 / _NEAR_ENDFIRE) / (TWO_PI * spacing)
    return (0.0, outward) if u0 > 0.0 else (-outward, 0.0)


@helper
def chebyshev_level(n: int, edge: float) -> float:
    """The lowest level in dB that n elements can hold from ψ = edge to π."""
    if edge >= math.pi:
        return -math.inf
    growth = (n - 1) * math.acosh(1.0 / math.cos(0.5 * max(edge, 0.0)))
    return -(growth + math.log(0.5 + 0.5 * math.exp(-2.0 * growth))) / NEPERS


@helper
def grating_lobe_level(n: int, extent: float, conjugate_symmetric: bool) -> float:
    """A level in dB that the grating lobe puts out of reach of isotropic elements, or -inf.

    ``extent`` is how far visible space runs from the beam, in periods of the pattern.
    """
    if conjugate_symmetric and extent < 1.0:
        return -math.inf
    return chebyshev_level(n, TWO_PI * (1.0 - extent))
