"""What a design becomes in imperfect hardware, by Monte Carlo."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._analysis.aperture import Aperture
from fastarray._analysis.line import Line
from fastarray._analysis.plane import Plane
from fastarray._analysis.result import Result
from fastarray._progress import progress_bar
from fastarray._text import html_table, text_table
from fastarray._types import Array


@dataclass(frozen=True, eq=False, repr=False)
class Tolerances:
    """The level and directivity of each trial, both taken at the design's beam direction.

    A trial that leaves no beam counts as 0 dB and -inf dBi.
    """

    sll_db: Array
    directivity_dbi: Array
    nominal_sll_db: float

    def level_met_by(self, percent: float = 90.0) -> float:
        """The level in dB that this share of arrays meets."""
        percent = _checks.number("percent", percent, 0.0, 100.0)
        return float(np.percentile(self.sll_db, percent, method="higher"))

    def directivity_met_by(self, percent: float = 90.0) -> float:
        """The directivity in dBi that this share of arrays reaches."""
        percent = _checks.number("percent", percent, 0.0, 100.0)
        return float(np.percentile(self.directivity_dbi, 100.0 - percent, method="lower"))

    def margin_db(self, percent: float = 90.0) -> float:
        """An estimate of how much lower to design, so that this share meets today's level.

        Errors add a field to the sidelobes that does not shrink with them, so the margin is
        more than the rise. It is infinite where that field alone reaches the level.
        """
        rise = self.level_met_by(percent) - self.nominal_sll_db
        if not rise > 0.0:
            return 0.0
        left = 2.0 - 10.0 ** (rise / 20.0)
        return -20.0 * math.log10(left) if left > 0.0 else math.inf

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
    random = np.random.default_rng(_checks.whole("seed", seed, 0, 2**53))
    rounded = _quantisation(result.weights, phase_bits, attenuator_step_db)
    levels, gains = np.zeros(trials), np.full(trials, -math.inf)
    with progress_bar(progress, trials, "trials") as advance:
        for trial in range(trials):
            gain, phase = random.standard_normal((2, *rounded.shape))
            alive = random.random(rounded.shape) >= rate
            built = _with_factors(
                result._aperture, rounded * alive * np.exp(spread * gain + 1j * jitter * phase)
            )
            if np.count_nonzero(built.taper) > 1 and built.peak > 0.0:
                levels[trial], gains[trial] = built.sll_db, 10.0 * math.log10(built.directivity)
            advance("")
    return Tolerances(levels, gains, result.sll_db)
