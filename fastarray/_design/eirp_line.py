"""The most EIRP from a uniform line, by the general cutting planes on the line's own peaks.

    minimise t   subject to   F(beam) = 1,   |wₙ| ≤ t / n,   and the request's limits

Reversing and conjugating a taper keeps |F|, and the problem is convex, so a taper that this
leaves unchanged loses nothing. Its field is real. The unknowns are half of it, and t.
"""

from __future__ import annotations

import math
import time
from collections.abc import Callable
from typing import cast

import numpy as np

from fastarray._design.array_solve import EIRP_WEIGHT
from fastarray._design.common import warn_of_gap
from fastarray._design.line_rows import LineRows, line_of
from fastarray._design.result import Report, Result
from fastarray._line.aperture import Line
from fastarray._solve.cutting import CuttingPlanes, Rows
from fastarray._solve.dense import Bordered, Metric, Whitener
from fastarray._solve.efficiency import Goal, Optimum, within_floor
from fastarray._solve.faults import NoSolution
from fastarray._spec import LineSpec, norm_limit
from fastarray._types import Array
from fastarray.errors import ConvergenceError, SpecError

_MAX_N = {"taper": 2048, "complex": 512}  # most amplitudes are cuts, so the time grows as n³
_GAP, _BACK_OFF = 1e-4, 2e-5  # 0.0004 dB of EIRP
_WIDTH_FACTORS = (1.3, 2.0, 4.0)  # of the gain design's main lobe; the first takes in all of it
_SETTLED = 1.1  # early main lobes are too narrow, so inner sidelobes wait for loads under this
_DEPENDS = 1e-10  # the singular value under which equalities repeat each other
_LEAST_EFFICIENCY = 1e-12  # stands for no floor
_LEVEL, _INNER, _EDGE, _MASK, _OTHER = range(5)  # a cut's label is one of these, and its u


class _Problem:
    def __init__(self, rows: LineRows, ends: Array) -> None:
        self.lines, self.spec, self.ends = rows, rows.spec, ends
        n, self.steered = self.spec.n, rows.steering(np.array(rows.beam))[0].conj()
        self.half, self.is_complex = (n + 1) // 2, self.spec.excitation == "complex"
        self.sizes = np.full(self.half + self.is_complex * (n // 2), 2.0)
        self.sizes[self.half - 1] -= n % 2
        self.max_norm, self.weight = norm_limit(self.spec.min_efficiency, n), EIRP_WEIGHT / n

    def folded(self, rows: Array) -> Array:
        """Re(rows·w) against the unknowns, with a last column for t."""
        rows, pairs = rows * self.steered, self.spec.n // 2
        mirrored = rows[:, ::-1]
        parts = [(rows + mirrored).real[:, : self.half] * self.sizes[: self.half] / 2.0]
        parts += [(mirrored - rows).imag[:, :pairs]] * self.is_complex
        return np.column_stack((*parts, np.zeros(len(rows))))

    def taper(self, x: Array) -> Array:
        first, pairs = x[: self.half], self.spec.n // 2
        if self.is_complex:
            first = first + 1j * np.pad(x[self.half : -1], (0, self.half - pairs))
        return np.append(first, first[:pairs][::-1].conj())

    def metric(self, mu: float) -> Metric:
        return Bordered(Whitener((1.0 + mu) * self.sizes), self.weight)

    def norm(self, x: Array) -> float:
        return float(self.sizes @ x[:-1] ** 2)

    def most_cost(self, mu: float) -> float:
        norm = min(self.max_norm, 1.0 / (self.spec.n * _LEAST_EFFICIENCY))
        return (1.0 + mu + self.weight * self.spec.n**2) * norm

    def equalities(self) -> tuple[Array, Array]:
        lines = self.lines
        rows = lines.steering(np.append(lines.beam, np.sin(np.radians(self.spec.nulls_deg))))[0]
        slope = lines.slope_row()
        if self.is_complex and slope.any():
            rows = np.vstack((rows, slope / np.abs(slope).max()))
        left, singular, right = np.linalg.svd(self.folded(rows), full_matrices=False)
        rank = singular > _DEPENDS * singular[0]
        return right[rank], left[0, rank] / singular[rank]

    def visit(self, x: Array) -> None:
        self.x, self.line = x, line_of(self.spec, self.taper(x) * self.steered)

    def _cuts(self, rows: Array, kinds: Array | int, u: Array, limit: float) -> Rows:
        labels = np.column_stack(np.broadcast_arrays(kinds, u))
        return Rows(self.folded(rows), np.full(len(rows), limit), labels)

    def _peak_cuts(self, floor: float) -> tuple[Rows, Array]:
        u, loads, levels = self.lines.peaks(self.line, self.ends)
        depth = np.minimum(u - self.ends[0], self.ends[1] - u)
        kinds = np.where(depth > 1e-12, _INNER, _LEVEL)
        kinds[(np.abs(depth) <= 1e-12) & self._in_main_lobe(u)] = _EDGE
        kinds[levels:] = _MASK
        wanted = loads >= floor
        if loads[kinds != _INNER].max(initial=0.0) > _SETTLED:
            wanted &= kinds != _INNER
        rows = self.lines.peak_rows(self.line, u[wanted], loads[wanted])[0]
        rows *= np.sign((rows @ self.line.weights).real)[:, None]
        return self._cuts(rows, kinds[wanted], u[wanted], 1.0), loads

    def _amplitude_cuts(self, floor: float) -> tuple[Rows, Array]:
        n, weights = self.spec.n, self.line.weights[: self.half]
        largest = max(self.x[-1], 1.0)
        loads = n * np.abs(weights) / max(self.x[-1], 0.5)
        ports = np.flatnonzero(loads >= floor)
        rows = np.zeros((ports.size, n), complex)
        rows[np.arange(ports.size), ports] = n / largest * np.exp(-1j * np.angle(weights[ports]))
        cuts = self._cuts(rows, _OTHER, ports, 0.0)
        cuts.rows[:, -1] = -1.0 / largest
        return cuts, loads

    def _endfire_cuts(self, floor: float) -> tuple[Rows, Array]:
        """At endfire a complex design's pattern must not rise inward."""
        lines = self.lines
        if not (self.is_complex and abs(lines.beam) == 1.0):
            return self._cuts(np.zeros((0, self.spec.n)), _OTHER, np.zeros(0), 0.0), np.zeros(0)
        row = -1j * lines.beam * lines.x / lines.x[-1] * self.steered.conj()[None]
        loads = 1.0 + (row @ self.line.weights).real
        return self._cuts(row, _OTHER, np.zeros(1), 0.0).take(loads >= floor), loads

    def separate(self, floor: float) -> tuple[Rows, float]:
        finders = self._peak_cuts, self._amplitude_cuts, self._endfire_cuts
        cuts, loads = zip(*(find(floor) for find in finders), strict=True)
        return Rows(*map(np.concatenate, zip(*cuts, strict=True))), np.concatenate(loads).max()

    def _in_main_lobe(self, u: Array) -> Array:
        left, right = self.line.cut.main_lobe(self.lines.beam)
        return (left < u) & (u < right)

    def provisional(self, labels: Array) -> Array:
        return labels[:, 0] == _INNER

    def withdrawn(self, labels: Array) -> Array:
        return self.provisional(labels) & self._in_main_lobe(labels[:, 1])


def _solve(rows: LineRows, guide: Line) -> tuple[_Problem, Optimum, int]:
    """Widen the main lobe's room while the optimum presses on it."""
    best, rounds, last = None, 0, None
    for width_factor in _WIDTH_FACTORS:
        problem = _Problem(rows, rows.main_lobe_ends(guide, width_factor))
        if last is not None and (problem.ends == last).all():
            break
        solver, last = CuttingPlanes(problem, _GAP, _BACK_OFF), problem.ends
        least = 1.0 / rows.spec.n
        goal = Goal(0.0, problem.max_norm, least, problem.most_cost(0.0), convex=False)
        try:
            optimum = within_floor(solver, goal)
        except (NoSolution, ConvergenceError):
            continue
        finally:
            rounds += solver.iterations
        if best is None or optimum.cost < best[1].cost:
            best = problem, optimum
        if _EDGE not in optimum.solution.binding[:, 0]:
            break
    if best is None:
        raise ConvergenceError("the search for the most EIRP did not settle", guide.weights)
    return *best, rounds


def design_line_eirp(
    spec: LineSpec, design: Callable[[LineSpec], Result], started: float
) -> Result:
    """``design`` gives the optimum for gain, which meets the demands, or says why none can."""
    if spec.n > _MAX_N[spec.excitation]:
        raise SpecError(
            f"n must be at most {_MAX_N[spec.excitation]} with maximize='eirp' and "
            f"excitation={spec.excitation!r}; got {spec.n}"
        )
    if spec.exact_sll or spec.solver not in ("auto", "exchange"):
        raise SpecError("maximize='eirp' takes neither exact_sll nor an NLopt solver on a line")
    guide = design(spec._replace(maximize="gain"))
    problem, optimum, rounds = _solve(LineRows(spec), cast(Line, guide._aperture))
    taper, kinds = problem.taper(optimum.solution.x), optimum.solution.binding[:, 0]
    warn_of_gap(1.0 - optimum.bound / optimum.cost, _GAP)
    binds = {
        "sll_db": (kinds <= _EDGE).any(),
        "mask": _MASK in kinds,
        "mainlobe_deg": spec.mainlobe_deg and _EDGE in kinds,
        "nulls_deg": spec.nulls_deg,
        "min_efficiency": optimum.floor_binds,
    }
    report = Report(
        solver="exchange",
        iterations=rounds,
        evaluations=rounds,
        seconds=time.perf_counter() - started,
        directivity_bound=math.inf,
        gain_bound=math.inf,
        active_limits=tuple(name for name, binding in binds.items() if binding),
        active_sidelobes=int((kinds <= _MASK).sum()),
        # The norm is at most t²/n, so the bound on the cost is one on t.
        eirp_bound_db=10.0 * math.log10((problem.weight + 1.0 / spec.n) / optimum.bound),
    )
    line = Line(taper / np.abs(taper).max(), spec.spacing, spec.scan_deg, spec.element)
    return Result(line, spec, report)
