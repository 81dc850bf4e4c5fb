"""From a line's specification to its problem in ψ = 2π·spacing·(u - u₀)."""

from __future__ import annotations

import math

import numpy as np

from fastarray._line import radiation as line_radiation
from fastarray._line import toeplitz
from fastarray._line.driver import Goal
from fastarray._line.kernels import floor, limits
from fastarray._line.kernels.limits import AT_HORIZON, NEPERS, Limit
from fastarray._line.kernels.records import SECTOR, SEGMENT, Setup
from fastarray._line.kernels.start import WIDTH_FACTORS
from fastarray._line.problem import BEAM_ONLY, NO_GAIN, LineProblem
from fastarray._model import radiation
from fastarray._spec import LineSpec, norm_limit
from fastarray._types import Array

TWO_PI = limits.TWO_PI
_NO_MASK, _NO_NULLS = np.zeros(0, SECTOR), np.zeros(0)
_NO_POWER = np.zeros(1)  # the lags of a cost that is the norm alone
Caps = tuple[float, float]  # how far in ψ the main lobe may run, right and left


def amplitude(level_db: float) -> float:
    return math.exp(NEPERS * level_db)


def fold(
    lo: float, hi: float, conjugate_symmetric: bool, limit: tuple[float, ...], caps: Caps
) -> Array:
    """The segments of a limit (scale, tilt, u0, du) on lo ≤ ψ ≤ hi."""
    segments = np.empty(int((hi - lo) / math.pi) + 2, SEGMENT)
    return segments[: limits.fold_limit(lo, hi, conjugate_symmetric, Limit(*limit), caps, segments)]


def flat_segments(
    right: float, left: float, conjugate_symmetric: bool, scale: float, caps: Caps
) -> Array:
    """The segments of one level on -left ≤ ψ ≤ right."""
    segments = np.empty(2, SEGMENT)
    return segments[: limits.fold_level(right, left, conjugate_symmetric, scale, caps, segments)]


def _half_width(spec: LineSpec) -> float:
    return math.inf if spec.mainlobe_deg is None else math.radians(0.5 * spec.mainlobe_deg)


def main_lobe_caps(spec: LineSpec) -> Caps:
    return limits.main_lobe_room(spec.spacing, math.radians(spec.scan_deg), _half_width(spec))


def line_setup(spec: LineSpec) -> Setup:
    """The request as the kernels take it."""
    n, element, minimise_norm = spec.n, spec.element, spec.maximize == "realized_gain"
    directivity, gain, lags = 1.0, NO_GAIN, toeplitz.NO_LAGS
    if element is not None:
        directivity, gain = line_radiation.directivity(element), line_radiation.cut_gain(element)
        lags = line_radiation.lag_rows(element, n, spec.spacing, True)
    return Setup(
        n,
        spec.spacing,
        spec.excitation == "complex",
        minimise_norm,
        norm_limit(spec.min_efficiency, n),
        1.0 if minimise_norm else spec.loss,
        _half_width(spec),
        directivity,
        gain,
        lags,
        np.array(list(spec.mask), SECTOR) if spec.mask else _NO_MASK,
        np.sin(np.radians(spec.nulls_deg)) if spec.nulls_deg else _NO_NULLS,
    )


def gram_lags(spec: LineSpec, u0: float, along_x: bool = True) -> Array:
    shift, real = TWO_PI * spec.spacing * u0, spec.excitation == "taper"
    if spec.element is None:
        return toeplitz.isotropic_lags(spec.n, spec.spacing, shift, real)
    lags = line_radiation.lag_rows(spec.element, spec.n, spec.spacing, along_x)
    return toeplitz.steered(spec.n, spec.spacing, shift, real, lags)


def _element_at_beam(spec: LineSpec, u0: float) -> tuple[float, float]:
    """The element's field toward the beam, and the slope of its logarithm in ψ."""
    if spec.element is None:
        return 1.0, 0.0
    gain, nudge = radiation.beam_gain(spec.element, u0, 0.0), 1.0 - AT_HORIZON
    if abs(u0) >= AT_HORIZON:
        return gain, 0.0
    before, after = radiation.front_gain(spec.element, u0 + np.array([-nudge, nudge]), 0.0)
    return gain, float(after - before) / (2.0 * nudge * TWO_PI * spec.spacing * gain)


def line_problem(
    spec: LineSpec, lags: Array | None = None, envelope: Array | None = None
) -> LineProblem:
    """The problem. ``envelope`` gives gain pieces, 1 at the beam, in place of the element's."""
    level, scan = amplitude(spec.sll_db), math.radians(spec.scan_deg)
    u0 = math.sin(scan)
    if envelope is None:
        setup, (beam_gain, element_slope) = line_setup(spec), _element_at_beam(spec, u0)
    else:
        setup = line_setup(spec._replace(element=None))._replace(gain=envelope)
        beam_gain, element_slope = 1.0, 0.0
    segments = np.empty(limits.segment_room(spec.spacing, len(spec.mask)), SEGMENT)
    general, count = limits.place_limits(setup, level, scan, beam_gain, segments)
    equalities = BEAM_ONLY
    if spec.nulls_deg:
        equalities = np.empty((2, 1 + len(spec.nulls_deg)))
        equalities = equalities[:, : limits.place_equalities(setup, u0, *equalities)]
    is_sinc = lags is None and spec.element is None and not setup.conjugate_symmetric
    if lags is None:
        lags = _NO_POWER if setup.minimise_norm else gram_lags(spec, u0)
    return LineProblem(
        spec.n,
        setup.conjugate_symmetric,
        level,
        lags,
        segments[:count],
        setup.gain,
        equalities,
        element_slope,
        slopes=limits.slope_range(spec.spacing, u0) if setup.conjugate_symmetric else (0.0, 0.0),
        masked=count - general,
        spacing=spec.spacing,
        sinc_shift=TWO_PI * spec.spacing * u0 if is_sinc else None,
    )


def line_goal(spec: LineSpec, problem: LineProblem, elements: int) -> Goal:
    """The goal for an array of ``elements`` elements whose pattern is the problem's."""
    factors = WIDTH_FACTORS if spec.mainlobe_deg is None else WIDTH_FACTORS[-1:]
    max_norm = norm_limit(spec.min_efficiency, elements)
    if spec.maximize == "realized_gain":
        return Goal(1.0, max_norm, 1.0 / elements, 0.0, factors)
    u0 = 0.0 if problem.conjugate_symmetric else abs(math.sin(math.radians(spec.scan_deg)))
    visible = 2.0 * spec.spacing * (1.0 + u0)
    first_mu = floor.first_multiplier(
        spec.n, problem.level, visible, max_norm * elements, spec.loss
    )
    return Goal(spec.loss, max_norm, 1.0 / elements, first_mu, factors)
