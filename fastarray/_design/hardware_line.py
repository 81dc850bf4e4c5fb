"""A uniform line as a problem in hardware codes."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Callable
from dataclasses import replace
from typing import cast

import numpy as np

from fastarray._design.hardware import (
    SAMPLES_PER_LOBE,
    Designer,
    Found,
    Verdict,
    check_request,
    final_report,
    find_codes,
    flank_shape,
    highest,
    pointing_rows,
)
from fastarray._design.line_problem import gram_lags
from fastarray._design.line_rows import LineRows, line_of
from fastarray._design.result import Report, Result
from fastarray._line.aperture import Line
from fastarray._line.shaped import sine
from fastarray._model.hardware import Hardware
from fastarray._pattern.aperture import frozen
from fastarray._solve.codes import CodeProblem, Flanks
from fastarray._spec import LineSpec, norm_limit
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import FastArrayError, SpecError

_LEAST_SAMPLES = 96  # short lines have lobes far narrower than their length suggests


class LineSamples(LineRows):
    def __init__(self, spec: LineSpec, hardware: Hardware) -> None:
        super().__init__(spec)
        self.hardware = hardware
        self.step = min(1.0 / (SAMPLES_PER_LOBE * spec.n * spec.spacing), 2.0 / _LEAST_SAMPLES)

    def between(self, low: float, high: float, step: float) -> Array:
        return np.linspace(low, high, 2 + int((high - low) / step)) if low < high else np.zeros(0)

    def problem(self, guide: Line) -> CodeProblem:
        """The main lobe may reach some way past the guide's."""
        inner, width_factor, least_fall = flank_shape(self.spec.n)
        spec, ends = self.spec, self.main_lobe_ends(guide, width_factor)
        u = np.append(self.between(-1.0, ends[0], self.step), self.between(ends[1], 1.0, self.step))
        limits = np.full(u.size, self.level)
        for start, stop, first_db, last_db in spec.mask:
            sector = self.between(sine(start), sine(stop), self.step)
            levels = np.interp(np.degrees(np.arcsin(sector)), (start, stop), (first_db, last_db))
            u, limits = np.append(u, sector), np.append(limits, 10.0 ** (levels / 20.0))
        kept = highest(self.gains(u, limits) * np.abs(guide.cut.factor(u)), spec.n)
        starts = self.beam + inner * (ends - self.beam)
        rays = np.linspace(starts, ends, 4 + int(2.0 * np.abs(ends - starts).max() / self.step)).T
        beam, rows = self.steering(np.array([self.beam])), self.rows(u[kept], limits[kept])
        if spec.excitation == "complex":
            held = pointing_rows(self.slope_row(), beam[0, 0], guide.weights, self.hardware)
            rows = np.hstack((rows, held[None]))
        return CodeProblem(
            guide.weights,
            self.cost(),
            beam,
            rows,
            max_norm=norm_limit(spec.min_efficiency, spec.n),
            flanks=Flanks(self.steering(rays), self.gains(rays, self.level), least_fall),
        )

    def cost(self) -> Array | None:
        spec = self.spec
        if spec.maximize != "gain":
            return None if spec.maximize == "eirp" else np.eye(spec.n)
        given = gram_lags(spec._replace(excitation="complex"), 0.0)
        lags = np.pad(given.astype(complex), (0, spec.n - given.size))
        lags[0] += spec.loss
        order = np.arange(spec.n)
        return np.append(lags[:0:-1].conj(), lags)[spec.n - 1 + order - order[:, None]]

    def verify(self, weights: Array) -> Verdict:
        line = line_of(self.spec, weights)
        u, loads, levels = self.peaks(line, self.caps)
        level = max(loads[:levels].max(initial=0.0) * self.level, 1e-20)
        rows = self.peak_rows(line, u[loads > 1.0], loads[loads > 1.0])
        return Verdict(loads.max(initial=0.0), 20.0 * math.log10(level), rows)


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
    return Result(line, spec, final_report(report, line, gain, started))
