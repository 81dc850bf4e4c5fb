"""What a design becomes in imperfect hardware, by Monte Carlo."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.difference import design_difference
from fastarray._design.linear import design_linear
from fastarray._design.planar import design_planar
from fastarray._design.result import Result
from fastarray._design.ring import design_ring
from fastarray._design.shaped import design_shaped
from fastarray._line.aperture import Line
from fastarray._pattern.aperture import Aperture
from fastarray._pattern.layout import Layout
from fastarray._pattern.plane import Plane
from fastarray._progress import progress_bar
from fastarray._studies.demands import Demand, demands_of
from fastarray._text import html_table, text_table
from fastarray._types import Array, Real, Whole
from fastarray._warn import quietly
from fastarray.errors import FastArrayError

_MOST_IN_GRAM = 4096  # ports; the matrix is then 270 MB
_ROUNDING_ADVICE = (
    "These weights were only rounded. To make the level hold on the codes, design with "
    "hardware= (--hardware)."
)


@dataclass(frozen=True, eq=False, repr=False)
class Tolerances:
    """The level and directivity of each trial, both taken at the design's beam direction.

    ``demands`` holds each trial's level in every mask sector and at every null, by name, and
    ``limits_db`` what was asked there. A trial that leaves no beam counts as 0 dB and -inf dBi.
    """

    sll_db: Array
    directivity_dbi: Array
    nominal_sll_db: float
    _lower: Tolerances | None = None  # the same trials on a design with lower sidelobes
    demands: Mapping[str, Array] = field(default_factory=dict)
    limits_db: Mapping[str, float] = field(default_factory=dict)
    advice: str = ""

    def level_met_by(self, percent: Real = 90.0, demand: str | None = None) -> float:
        """The sidelobe level in dB that this share of arrays meets; or that of a named demand."""
        share = _checks.number("percent", percent, 0.0, 100.0)
        if demand is None:
            return float(np.percentile(self.sll_db, share, method="higher"))
        levels = self.demands[_checks.choice("demand", demand, list(self.demands))]
        return float(np.percentile(levels, share, method="higher"))

    def directivity_met_by(self, percent: Real = 90.0) -> float:
        """The directivity in dBi that this share of arrays reaches."""
        share = _checks.number("percent", percent, 0.0, 100.0)
        return float(np.percentile(self.directivity_dbi, 100.0 - share, method="lower"))

    def margin_db(self, percent: Real = 90.0) -> float:
        """How much lower to design, so that this share of arrays meets today's level.

        Errors add a field that does not shrink with the sidelobes, so the margin is more
        than the rise, and infinite where that field alone reaches the level. The built
        level is taken as linear in the designed one, through the trials of this design and
        of a lower one. Analysed weights have no lower design, and their margin errs low.
        """
        if not self.level_met_by(percent) > self.nominal_sll_db + 1e-6 > -math.inf:
            return 0.0

        def height(level_db: float) -> float:
            return 10.0 ** ((level_db - self.nominal_sll_db) / 20.0)

        built, slope = height(self.level_met_by(percent)), 1.0
        if self._lower is not None:
            gained = built - height(self._lower.level_met_by(percent))
            slope = min(1.0, gained / (1.0 - height(self._lower.nominal_sll_db)))
        if slope <= built - 1.0:
            return math.inf
        return -20.0 * math.log10(1.0 - (built - 1.0) / slope)

    def table(self) -> list[dict[str, Any]]:
        """What each share of arrays meets, with a column for every demand."""
        return [
            {
                "percent": percent,
                "sll_db": round(self.level_met_by(percent), 2),
                "directivity_dbi": round(self.directivity_met_by(percent), 3),
                "margin_db": round(self.margin_db(percent), 2),
            }
            | {
                f"{name.replace(' ', '_')}_db": round(self.level_met_by(percent, name), 2)
                for name in self.demands
            }
            for percent in (50, 90, 95, 99)
        ]

    def __repr__(self) -> str:
        return f"{text_table(self.table())}\n{self.advice}".rstrip()

    def _repr_html_(self) -> str:
        return html_table(self.table()) + f"<p>{escape(self.advice)}</p>" * bool(self.advice)


def _with_factors(nominal: Any, factors: Array) -> Aperture:
    if nominal.figures is not None:  # a difference or shaped beam
        return nominal.with_weights(nominal.weights * factors)
    taper, common = nominal.taper * factors, (nominal.spacing, nominal.scan_deg, nominal.element)
    if isinstance(nominal, Line):
        return Line(taper, *common, nominal.positions)
    if isinstance(nominal, Plane) and nominal.spacing is not None:
        return Plane(taper, *common, nominal.half_space)
    return nominal.with_taper(taper)


class _Builder:
    """Makes a design's imperfect copies. Those of a free layout share one Gram matrix."""

    def __init__(self, design: Result) -> None:
        self.nominal, self.gram, ports = design._aperture, None, design.weights.size
        if isinstance(self.nominal, Layout) and design.spacing is None and ports <= _MOST_IN_GRAM:
            self.gram = self.nominal.manifold.gram_rows(np.arange(ports))

    def __call__(self, factors: Array) -> Result | None:
        """The design with each weight times a factor; None if that leaves no beam."""
        if np.count_nonzero(self.nominal.taper * factors) < 2:
            return None
        built = _with_factors(self.nominal, factors)
        if not built.peak > 0.0:
            return None
        if self.gram is not None:
            weights = built.weights.ravel()
            built.directivity = built.peak**2 / float(np.vdot(weights, self.gram @ weights).real)
        return Result(built)


def _quantisation(weights: Array, bits: int | None, step_db: float | None) -> Array:
    """The factors that round each weight to the hardware's nearest setting."""
    factors = np.ones(weights.shape, complex)
    if bits is not None:
        step, phases = 2.0 * math.pi / 2**bits, np.angle(weights)
        factors *= np.exp(1j * (np.round(phases / step) * step - phases))
    if step_db is not None:
        levels = 20.0 * np.log10(np.maximum(np.abs(weights), 1e-300))
        factors *= 10.0 ** ((np.round(levels / step_db) * step_db - levels) / 20.0)
    return factors


def _designer(result: Result) -> Callable[..., Result]:
    """What made the result, with all that its ``spec`` leaves out."""
    request = result.spec
    designer: Callable[..., Result] = design_array
    if result.beam is not None:
        designer = design_shaped if result.slope is None else design_difference
    elif "prototype" in request:
        return design_ring
    elif result.spacing is not None:
        return design_planar if "shape" in request else design_linear
    return designer if "n" in request else partial(designer, result.array)


def _lowered(result: Result, drop_db: float) -> Result | None:
    """The same request at a lower level; None if there is no request, or no such design."""
    request = dict(result.spec)
    if request.get("sll_db") is None or result.sll_db == -math.inf:
        return None
    request["sll_db"] = np.minimum(request["sll_db"], result.sll_db) - drop_db
    try:
        with quietly():
            return _designer(result)(**request)
    except FastArrayError:
        return None


def tolerances(
    result: Result,
    *,
    amplitude_db: Real = 0.0,
    phase_deg: Real = 0.0,
    phase_bits: Whole | None = None,
    attenuator_step_db: Real | None = None,
    failure_rate: Real = 0.0,
    trials: Whole = 500,
    seed: Whole = 0,
    progress: bool | None = None,
) -> Tolerances:
    """The level, the directivity and every other demand to expect of a result once it is built.

    Weights are first rounded to the nearest settings, then given independent errors. Rounding
    is what a design without ``hardware`` suffers; one with it is on its settings already.

    Args:
        result: A design, or analysed weights.
        amplitude_db: The standard deviation of each element's Gaussian gain error.
        phase_deg: The same for its phase.
        phase_bits: The resolution of the phase shifters.
        attenuator_step_db: The resolution of the attenuators.
        failure_rate: The chance that an element is dead.
        trials: How many arrays to draw.
        seed: The same seed gives the same trials.
        progress: Show a progress bar; by default, on a terminal.

    >>> import fastarray as fa
    >>> built = fa.tolerances(fa.design_linear(64, -30), phase_deg=2, trials=100)
    >>> -30 < built.level_met_by(90) < -27
    True
    """
    if not isinstance(result, Result):
        raise _checks.refuse("result", "a result of a designer or of analyze", result)
    spread = _checks.number("amplitude_db", amplitude_db, 0.0, 20.0, "dB") * math.log(10.0) / 20.0
    jitter = math.radians(_checks.number("phase_deg", phase_deg, 0.0, 180.0, "degrees"))
    rate = _checks.number("failure_rate", failure_rate, 0.0, 1.0)
    bits = None if phase_bits is None else _checks.whole("phase_bits", phase_bits, 1, 32)
    step_db = None
    if attenuator_step_db is not None:
        step_db = _checks.positive("attenuator_step_db", attenuator_step_db, 60.0, "dB")
    count, start = (
        _checks.whole("trials", trials, 1, 1_000_000),
        _checks.whole("seed", seed, 0, 2**53),
    )

    def draw(design: Result, demands: list[Demand]) -> Tolerances:
        random = np.random.default_rng(start)
        build, rounded = _Builder(design), _quantisation(design.weights, bits, step_db)
        levels, gains = np.zeros((1 + len(demands), count)), np.full(count, -math.inf)
        distinct = count if spread or jitter or rate else 1
        with progress_bar(progress, distinct, "trials") as advance:
            for trial in range(distinct):
                gain, phase = random.standard_normal((2, *rounded.shape))
                factors = rounded * np.exp(spread * gain + 1j * jitter * phase)
                built = build(factors * (random.random(gain.shape) >= rate))
                if built is not None:
                    levels[:, trial] = built.sll_db, *(demand.measure(built) for demand in demands)
                    gains[trial] = built.directivity_dbi
                advance("")
        levels[:, distinct:], gains[distinct:] = levels[:, :1], gains[0]
        by_name = {demand.name: row for demand, row in zip(demands, levels[1:], strict=True)}
        limits = {demand.name: demand.limit_db for demand in demands}
        return Tolerances(levels[0], gains, design.sll_db, None, by_name, limits)

    found = draw(result, demands_of(result))
    lower = _lowered(result, min(max(found.margin_db(), 1.0), 10.0))
    rounds = (bits or step_db) and result.codes is None
    return replace(
        found,
        _lower=None if lower is None else draw(lower, []),
        advice=_ROUNDING_ADVICE if rounds else "",
    )
