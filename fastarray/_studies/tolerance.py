"""What a design becomes in imperfect hardware, by Monte Carlo."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._design.array import design_array
from fastarray._design.linear import design_linear
from fastarray._design.planar import design_planar
from fastarray._design.result import Result
from fastarray._design.ring import design_ring
from fastarray._line.aperture import Line
from fastarray._pattern.aperture import Aperture
from fastarray._pattern.plane import Plane
from fastarray._progress import progress_bar
from fastarray._text import html_table, text_table
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import FastArrayError


@dataclass(frozen=True, eq=False, repr=False)
class Tolerances:
    """The level and directivity of each trial, both taken at the design's beam direction.

    A trial that leaves no beam counts as 0 dB and -inf dBi.
    """

    sll_db: Array
    directivity_dbi: Array
    nominal_sll_db: float
    _lower: Tolerances | None = None  # the same trials on a design with lower sidelobes

    def level_met_by(self, percent: float = 90.0) -> float:
        """The level in dB that this share of arrays meets."""
        percent = _checks.number("percent", percent, 0.0, 100.0)
        return float(np.percentile(self.sll_db, percent, method="higher"))

    def directivity_met_by(self, percent: float = 90.0) -> float:
        """The directivity in dBi that this share of arrays reaches."""
        percent = _checks.number("percent", percent, 0.0, 100.0)
        return float(np.percentile(self.directivity_dbi, 100.0 - percent, method="lower"))

    def margin_db(self, percent: float = 90.0) -> float:
        """How much lower to design, so that this share of arrays meets today's level.

        Errors add a field that does not shrink with the sidelobes, so the margin is more
        than the rise, and infinite where that field alone reaches the level. The built
        level is taken as linear in the designed one, through the trials of this design and
        of a lower one. Analysed weights have no lower design, and their margin errs low.
        """
        if not self.level_met_by(percent) > self.nominal_sll_db + 1e-6 > -math.inf:
            return 0.0

        def field(level_db: float) -> float:
            return 10.0 ** ((level_db - self.nominal_sll_db) / 20.0)

        built, slope = field(self.level_met_by(percent)), 1.0
        if self._lower is not None:
            gained = built - field(self._lower.level_met_by(percent))
            slope = min(1.0, gained / (1.0 - field(self._lower.nominal_sll_db)))
        if slope <= built - 1.0:
            return math.inf
        return -20.0 * math.log10(1.0 - (built - 1.0) / slope)

    def table(self) -> list[dict[str, Any]]:
        return [
            {
                "percent": percent,
                "sll_db": round(self.level_met_by(percent), 2),
                "directivity_dbi": round(self.directivity_met_by(percent), 3),
                "margin_db": round(self.margin_db(percent), 2),
            }
            for percent in (50, 90, 95, 99)
        ]

    def __repr__(self) -> str:
        return text_table(self.table())

    def _repr_html_(self) -> str:
        return html_table(self.table())


def _with_factors(nominal: Aperture, factors: Array) -> Aperture:
    taper, common = nominal.taper * factors, (nominal.spacing, nominal.scan_deg, nominal.element)
    if isinstance(nominal, Line):
        return Line(taper, *common, nominal.positions)
    return Plane(taper, *common, nominal.half_space, nominal.positions)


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


def _lowered(result: Result, drop_db: float) -> Result | None:
    """The same request at a lower level; None if there is no request, or no such design."""
    request = dict(result.spec)
    if not request or result.sll_db == -math.inf:
        return None
    request["sll_db"] = np.minimum(request["sll_db"], result.sll_db) - drop_db
    try:
        with quietly():
            if result.spacing is None:
                return design_array(result.positions, progress=False, **request)
            if "prototype" in request:
                return design_ring(**request)
            return design_planar(**request) if "shape" in request else design_linear(**request)
    except FastArrayError:
        return None


def tolerances(
    result: Result,
    *,
    amplitude_db: float = 0.0,
    phase_deg: float = 0.0,
    phase_bits: int | None = None,
    attenuator_step_db: float | None = None,
    failure_rate: float = 0.0,
    trials: int = 500,
    seed: int = 0,
    progress: bool | None = None,
) -> Tolerances:
    """The level and directivity to expect of a result once it is built.

    Weights are first rounded to the hardware's settings, then given independent errors.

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
    if phase_bits is not None:
        phase_bits = _checks.whole("phase_bits", phase_bits, 1, 32)
    if attenuator_step_db is not None:
        attenuator_step_db = _checks.positive("attenuator_step_db", attenuator_step_db, 60.0, "dB")
    trials = _checks.whole("trials", trials, 1, 1_000_000)
    seed = _checks.whole("seed", seed, 0, 2**53)

    def draw(design: Result) -> Tolerances:
        random = np.random.default_rng(seed)
        rounded = _quantisation(design.weights, phase_bits, attenuator_step_db)
        levels, gains = np.zeros(trials), np.full(trials, -math.inf)
        with progress_bar(progress, trials, "trials") as advance:
            for trial in range(trials):
                gain, phase = random.standard_normal((2, *rounded.shape))
                factors = rounded * np.exp(spread * gain + 1j * jitter * phase)
                built = _with_factors(
                    design._aperture, factors * (random.random(gain.shape) >= rate)
                )
                if np.count_nonzero(built.taper) > 1 and built.peak > 0.0:
                    levels[trial], gains[trial] = built.sll_db, 10.0 * math.log10(built.directivity)
                advance("")
        return Tolerances(levels, gains, design.sll_db)

    found = draw(result)
    lower = _lowered(result, min(max(found.margin_db(), 1.0), 10.0))
    return found if lower is None else replace(found, _lower=draw(lower))
