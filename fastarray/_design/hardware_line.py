"""A uniform line as a problem in hardware codes."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from fastarray._design.hardware import (
    FEW_PORTS,
    SAMPLES_PER_LOBE,
    Designer,
    Found,
    Verdict,
    check_request,
    final_report,
    find_codes,
    highest,
    pointing_rows,
)
from fastarray._design.line_problem import amplitude, gram_lags
from fastarray._design.result import Report, Result
from fastarray._line.aperture import Line
from fastarray._model.hardware import Hardware
from fastarray._model.radiation import front_gain
from fastarray._pattern.aperture import centred, frozen
from fastarray._solve.codes import CodeProblem, Flanks
from fastarray._spec import LineSpec, norm_limit
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import FastArrayError, SpecError

_LEAST_SAMPLES = 96  # short lines have lobes far narrower than their length suggests
_FLANK_FROM = 0.35  # over the stretch squared: the share of each flank that is surely main lobe
_STRETCH = 1.4  # to just past the guide's first sidelobe; codes need a slightly wider main lobe
_WIDE_STRETCH = 4.0  # for a few elements, whose steps are so coarse that any shape may be best
_NUDGE = 1e-4  # radians, for the slope at the beam


def line_of(spec: LineSpec, weights: Array) -> Line:
    """The line that has exactly these weights."""
    line = Line(weights, spec.spacing, spec.scan_deg, spec.element)
    line.taper, line.weights = weights * line.steering().conj(), frozen(weights)
    return line


class LineSamples:
    """The limits of a line's request, as rows at values of u."""

    def __init__(self, spec: LineSpec, hardware: Hardware) -> None:
        self.spec, self.hardware, self.x = spec, hardware, centred(spec.n, spec.spacing)
        self.beam, self.level = math.sin(math.radians(spec.scan_deg)), amplitude(spec.sll_db)
        self.beam_gain = float(front_gain(spec.element, self.beam, 0.0))
        self.step = min(1.0 / (SAMPLES_PER_LOBE * spec.n * spec.spacing), 2.0 / _LEAST_SAMPLES)
        half = 180.0 if spec.mainlobe_deg is None else 0.5 * spec.mainlobe_deg
        self.caps = [  # where the main lobe must have ended
            math.sin(math.radians(angle)) if abs(angle) < 90.0 else math.copysign(math.inf, angle)
            for angle in (spec.scan_deg - half, spec.scan_deg + half)
        ]

    def steering(self, u: Array) -> Array:
        return np.exp(2j * math.pi * u[..., None] * self.x)[None]

    def gains(self, u: Array, limits: Array | float) -> Array:
        """What turns the array factor at u into a field against its limit."""
        element = front_gain(self.spec.element, u, 0.0 * u) * np.ones(u.shape)
        return element / (self.beam_gain * limits)

    def rows(self, u: Array, limits: Array | float) -> Array:
        return self.steering(u) * self.gains(u, limits)[:, None]

    def between(self, low: float, high: float, step: float) -> Array:
        return np.linspace(low, high, 2 + int((high - low) / step)) if low < high else np.zeros(0)

    def problem(self, guide: Line) -> CodeProblem:
        """The main lobe may reach some way past the guide's."""
        stretch = _WIDE_STRETCH if self.spec.n <= FEW_PORTS else _STRETCH
        spec, minima = self.spec, np.array(guide.cut.main_lobe(self.beam))
        widths = np.abs(minima - self.beam).max() * np.array([-1.0, 1.0])
        ends = np.clip(np.clip(self.beam + stretch * widths, *self.caps), -1.0, 1.0)
        u = np.append(self.between(-1.0, ends[0], self.step), self.between(ends[1], 1.0, self.step))
        limits = np.full(u.size, self.level)
        for start, stop, first_db, last_db in spec.mask:
            sector = self.between(*np.sin(np.radians([start, stop])), self.step)
            levels = np.interp(np.degrees(np.arcsin(sector)), (start, stop), (first_db, last_db))
            u, limits = np.append(u, sector), np.append(limits, 10.0 ** (levels / 20.0))
        kept = highest(self.gains(u, limits) * np.abs(guide.cut.factor(u)), spec.n)
        starts = self.beam + (_FLANK_FROM / stretch**2) * (ends - self.beam)
        rays = np.linspace(starts, ends, 4 + int(2.0 * np.abs(ends - starts).max() / self.step)).T
        beam, rows = self.steering(np.array([self.beam])), self.rows(u[kept], limits[kept])
        if spec.excitation == "complex":
            around = np.sin(math.radians(spec.scan_deg) + np.array([-_NUDGE, _NUDGE]))
            slope = np.diff(self.rows(around, 2.0 * _NUDGE)[0], axis=0)
            held = pointing_rows(slope, beam[0, 0], guide.weights, self.hardware)
            rows = np.hstack((rows, held[None]))
        return CodeProblem(
            guide.weights,
            None if spec.maximize == "eirp" else self.cost(),
            beam,
            rows,
            max_norm=norm_limit(spec.min_efficiency, spec.n),
            flanks=Flanks(self.steering(rays), self.gains(rays, self.level)),
        )

    def cost(self) -> Array:
        spec = self.spec
        given = gram_lags(spec._replace(excitation="complex"), 0.0)
        lags = np.pad(given.astype(complex), (0, spec.n - given.size))
        lags[0] += spec.loss
        order = np.arange(spec.n)
        return np.append(lags[:0:-1].conj(), lags)[spec.n - 1 + order - order[:, None]]

    def verify(self, weights: Array) -> Verdict:
        line = line_of(self.spec, weights)
        left, right = line.cut.main_lobe(self.beam)
        u, heights = line.cut.beyond(max(left, self.caps[0]), min(right, self.caps[1]))
        peaks = [(u, heights / self.level), *map(line.cut.sector_peaks, self.spec.mask)]
        u, ratios = np.hstack(peaks)
        ratios /= line.peak
        over = ratios > 1.0
        rows = self.steering(u[over])
        rows *= (ratios[over] * abs(line.taper.sum()) / np.abs(rows[0] @ weights))[:, None]
        level = heights.max(initial=0.0) / line.peak
        return Verdict(ratios.max(initial=0.0), 20.0 * math.log10(max(level, 1e-20)), rows)


def design_line_codes(
    spec: LineSpec, hardware: Hardware, continuous: Callable[[LineSpec], Result], started: float
) -> Result:
    """The design on this hardware. ``continuous`` designs for a request that has none."""
    check_request(spec.n, spec.nulls_deg, hardware)
    if spec.exact_sll:
        raise SpecError("exact_sll cannot be met with hardware: codes give no exact level")
    free = spec._replace(hardware=None)

    def search(sll_db: float, guide: Result, thorough: bool) -> Found:
        samples = LineSamples(free._replace(sll_db=sll_db), hardware)
        problem = samples.problem(cast(Line, guide._aperture))
        return find_codes(problem, hardware, samples.verify, thorough)

    designer = Designer(lambda sll_db: continuous(free._replace(sll_db=sll_db)), search)
    found, report = designer.design(spec.sll_db)
    line = line_of(spec, found.weights)
    line.codes = frozen(found.codes)
    gain = report.gain_bound / found.cost
    if line.directivity > report.directivity_bound and spec.excitation == "taper":
        with quietly(), contextlib.suppress(FastArrayError):  # codes have free phases
            freed = cast(Report, continuous(free._replace(excitation="complex")).report)
            report = replace(
                report, directivity_bound=freed.directivity_bound, gain_bound=freed.gain_bound
            )
    return Result(line, spec, final_report(report, line.directivity, gain, started))
