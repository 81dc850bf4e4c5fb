"""From a line's specification to its problem in ψ = 2π·spacing·(u - u₀)."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line import radiation as line_radiation
from fastarray._line import toeplitz
from fastarray._line.driver import STRETCHES, Goal
from fastarray._line.problem import BEAM_PIN, NO_GAIN, LineProblem
from fastarray._model import radiation
from fastarray._spec import LineSpec, norm_limit
from fastarray._types import Array

TWO_PI = 2.0 * math.pi
_NEPERS = math.log(10.0) / 20.0
Row = list[float]  # LO, HI, CAP_LO, CAP_HI, SCALE, TILT, U0, DU


def amplitude(level_db: float) -> float:
    return math.exp(_NEPERS * level_db)


def fold(
    lo: float,
    hi: float,
    two_sided: bool,
    limit: tuple[float, float, float, float],
    caps: tuple[float, float] = (0.0, 0.0),
) -> list[Row]:
    """Segments for a limit (SCALE, TILT, U0, DU) on lo ≤ ψ ≤ hi, folded into one period.

    The pieces that start at the beam leave room for a main lobe of up to caps (right, left).
    """
    scale, tilt, u0, du = limit
    period = TWO_PI if two_sided else math.pi
    rows = []
    for k in range(math.floor(lo / period), math.ceil(hi / period)):
        start, stop = max(lo, k * period), min(hi, (k + 1) * period)
        right, left = caps[0] if k == 0 else 0.0, caps[1] if k == -1 else 0.0
        if two_sided or k % 2 == 0:
            origin = k * period
            rows.append(
                [start - origin, stop - origin, right, left, scale, tilt, u0 + du * origin, du]
            )
        else:
            origin = (k + 1) * period
            rows.append(
                [origin - stop, origin - start, left, 0.0, scale, tilt, u0 + du * origin, -du]
            )
    return rows


def flat_segments(
    right: float, left: float, two_sided: bool, scale: float, caps: tuple[float, float]
) -> list[Row]:
    """One level on -left ≤ ψ ≤ right. Aliases coincide, so they only narrow the caps."""
    rest = [scale, 0.0, 0.0, 0.0]
    if not two_sided:
        far = max(right, left)
        return [[0.0, min(far, math.pi), min(*caps, TWO_PI - far), 0.0, *rest]]
    if right + left >= TWO_PI:
        return [[0.0, TWO_PI, min(caps[0], TWO_PI - left), min(caps[1], TWO_PI - right), *rest]]
    rows = [[0.0, right, caps[0], 0.0, *rest], [TWO_PI - left, TWO_PI, 0.0, caps[1], *rest]]
    return [row for row in rows if row[1] > row[0]]


def main_lobe_caps(spec: LineSpec) -> tuple[float, float]:
    """How far the main lobe may reach in ψ, right and left."""
    if spec.mainlobe_deg is None:
        return math.inf, math.inf
    kd, u0 = TWO_PI * spec.spacing, math.sin(math.radians(spec.scan_deg))
    right, left = (spec.scan_deg + side * 0.5 * spec.mainlobe_deg for side in (1, -1))
    return (
        kd * (math.sin(math.radians(right)) - u0) if right < 90.0 else math.inf,
        kd * (u0 - math.sin(math.radians(left))) if left > -90.0 else math.inf,
    )


def gram_lags(spec: LineSpec, u0: float, along_x: bool = True) -> Array:
    shift, real = TWO_PI * spec.spacing * u0, spec.excitation == "taper"
    if spec.element is None:
        return toeplitz.isotropic_lags(spec.n, spec.spacing, shift, real)
    lags = line_radiation.line_lags(spec.element, spec.n, spec.spacing, along_x)
    lags = lags * np.exp(-1j * shift * np.arange(spec.n))
    return lags.real.copy() if real or np.abs(lags.imag).max() < 1e-15 else lags


def line_problem(
    spec: LineSpec, lags: Array | None = None, envelope: Array | None = None
) -> LineProblem:
    """The problem. ``envelope`` gives gain pieces, 1 at the beam, in place of the element's."""
    two_sided, level = spec.excitation == "complex", amplitude(spec.sll_db)
    kd, u0 = TWO_PI * spec.spacing, math.sin(math.radians(spec.scan_deg))
    right, left, caps = kd * (1.0 - u0), kd * (1.0 + u0), main_lobe_caps(spec)
    gain, beam, beam_slope = NO_GAIN, 1.0, 0.0
    if envelope is not None:
        gain = envelope
    elif spec.element is not None:
        gain, beam = (
            line_radiation.cut_gain(spec.element),
            radiation.beam_gain(spec.element, u0, 0.0),
        )
        if abs(u0) < 1.0 - 1e-6:
            around = radiation.front_gain(spec.element, u0 + np.array([-1e-6, 1e-6]), 0.0)
            beam_slope = float(around[1] - around[0]) / (2e-6 * kd * beam)

    if len(gain):
        rows = fold(-left, right, two_sided, (1.0 / (level * beam), 0.0, u0, 1.0 / kd), caps)
    else:
        rows = flat_segments(right, left, two_sided, 1.0 / level, caps)
    for start, stop, first_db, last_db in spec.mask:
        start, stop = math.radians(start), math.radians(stop)
        tilt = -_NEPERS * (last_db - first_db) / (stop - start)
        # Past 60 dB a degree the scale would overflow. Anchored at its strict end, a
        # gentler slope still meets the sector.
        tilt = max(-400.0, min(400.0, tilt))
        anchor, anchor_db = (start, first_db) if first_db <= last_db else (stop, last_db)
        scale = math.exp(-_NEPERS * anchor_db - tilt * anchor) / beam
        lo, hi = kd * (math.sin(start) - u0), kd * (math.sin(stop) - u0)
        rows += fold(lo, hi, two_sided, (scale, tilt, u0, 1.0 / kd))

    pins = BEAM_PIN
    if spec.nulls_deg:
        nulls = kd * (np.sin(np.radians(spec.nulls_deg)) - u0) % TWO_PI
        nulls = nulls if two_sided else np.minimum(nulls, TWO_PI - nulls)
        pins = np.hstack((pins, [nulls, np.zeros_like(nulls)]))
    lags = gram_lags(spec, u0) if lags is None else lags
    return LineProblem(spec.n, two_sided, level, lags, np.array(rows), gain, pins, beam_slope)


def line_goal(spec: LineSpec, problem: LineProblem, elements: int) -> Goal:
    """The goal for an array of ``elements`` elements whose pattern is the problem's."""
    stretches = STRETCHES if spec.mainlobe_deg is None else STRETCHES[-1:]
    max_norm = norm_limit(spec.min_efficiency, elements)
    u0 = 0.0 if problem.two_sided else abs(math.sin(math.radians(spec.scan_deg)))
    seen, first_mu = 2.0 * spec.spacing * (1.0 + u0), 0.0  # the visible share of a period
    if seen < 1.0:
        # The floor's multiplier follows this fit within a small factor. It is not needed
        # if the Gram matrix's least eigenvalue, about tan(π/4·seen)^(2n), is as large.
        likely = 0.07 / (max_norm * elements - 1.0) / (spec.n * seen**2)
        if math.tan(0.25 * math.pi * seen) ** (2 * spec.n) + spec.loss < 0.1 * likely:
            first_mu = min(likely, 1.0)
    return Goal(spec.loss, max_norm, 1.0 / elements, first_mu, stretches)
