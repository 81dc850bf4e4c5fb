"""A fixed set of problems for comparing solvers, and their performance profile."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from fastarray import _checks, layouts, regions
from fastarray._progress import progress_bar
from fastarray._studies.peak_problem import VERIFIED
from fastarray._studies.solvers import (
    BUILT_IN,
    SolverComparison,
    Solvers,
    compare_solvers,
    named_solvers,
)
from fastarray._text import html_table, text_table
from fastarray._types import Array, Real, Whole
from fastarray._warn import quietly

_GAP = 1e-3  # what MMA promises, and so the closest that every built-in solver comes
_JITTER = 0.1  # wavelengths


def problems() -> dict[str, tuple[Any, float, dict[str, Any]]]:
    """By name: the line's size or the array, the level, and the designer's keywords."""
    grid = layouts.rectangular(6)
    # A formula, where a random generator's numbers might change with its version.
    scattered = grid + _JITTER * np.sin(np.arange(grid.size) ** 2).reshape(grid.shape)
    sector = [(regions.box((40, 60), (150, 210)), -40)]
    steered = {"scan_deg": (20, 0), "mainlobe_deg": 40}
    return {
        "line of 21": (21, -20, {}),
        "line of 64": (64, -40, {}),
        "line of 256": (256, -30, {}),
        "wide line, steered": (128, -35, {"spacing": 0.6, "scan_deg": 20}),
        "dense line, at the floor": (32, -25, {"spacing": 0.4}),
        "line of cos elements": (64, -30, {"element": "cos", "scan_deg": 30}),
        "line, complex, mask and null": (
            64,
            -25,
            {"excitation": "complex", "mask": [(20, 35, -50)], "nulls_deg": [-40]},
        ),
        "grid of 12x12": (layouts.rectangular(12), -30, {"mainlobe_deg": 32}),
        "grid, masked": (layouts.rectangular(8), -20, steered | {"mask": sector}),
        "grid, for EIRP": (layouts.rectangular(8), -25, {"mainlobe_deg": 44, "maximize": "eirp"}),
        "grid, over a band": (grid, -20, {"mainlobe_deg": 55, "band": (0.95, 1.05)}),
        "scattered": (scattered, -20, steered | {"mainlobe_deg": 56}),
        "cylinder": (layouts.cylinder(6, 6, 3.0, 0.5, element="cos"), -20, {"mainlobe_deg": 50}),
    }


@dataclass(frozen=True, eq=False, repr=False)
class SolverSuite:
    """Each problem's :class:`SolverComparison`, by the problem's name.

    A problem counts as solved if the answer was verified, and is within ``gap`` of the bound.
    """

    comparisons: Mapping[str, SolverComparison]
    gap: float

    def table(self) -> list[dict[str, Any]]:
        """One row for each problem and solver."""
        return [
            {"problem": name, **row}
            for name, comparison in self.comparisons.items()
            for row in comparison.table()
        ]

    def ratios(self) -> dict[str, Array]:
        """Each solver's times over the fastest's, problem by problem; infinite where unsolved."""
        times: dict[str, list[float]] = {}
        for row in self.table():
            solved = row["status"] == VERIFIED and row["gap_to_bound"] <= self.gap
            times.setdefault(row["solver"], []).append(row["seconds"] if solved else math.inf)
        fastest = np.min(list(times.values()), axis=0)
        fastest[np.isinf(fastest)] = 1.0  # no solver has a ratio there
        return {name: np.array(own) / fastest for name, own in times.items()}

    def summary(self) -> list[dict[str, Any]]:
        """One row a solver. Its mean (geometric) and worst ratios are over what it solved."""
        rows = []
        for name, ratios in self.ratios().items():
            solved = ratios[np.isfinite(ratios)]
            rows.append(
                {
                    "solver": name,
                    "problems": ratios.size,
                    "solved": solved.size,
                    "fastest": int((ratios == 1.0).sum()),
                    "mean_ratio": math.exp(np.log(solved).mean()) if solved.size else math.nan,
                    "worst_ratio": float(solved.max()) if solved.size else math.nan,
                }
            )
        return rows

    def plot(self, *, ax: Any = None) -> Any:
        """The performance profile: the share solved within each multiple of the fastest time."""
        from fastarray._plot.dispatch import axes_for
        from fastarray._plot.profile import performance_profile

        return performance_profile(axes_for(ax), self.ratios(), self.gap)

    def __repr__(self) -> str:
        return text_table(self.summary())

    def _repr_html_(self) -> str:
        return html_table(self.summary())


def solver_suite(
    solvers: Solvers = BUILT_IN,
    *,
    repeats: Whole = 3,
    gap: Real = _GAP,
    progress: bool | None = None,
) -> SolverSuite:
    """Run :func:`compare_solvers` on a fixed set of lines, grids and conformal arrays.

    Args:
        solvers: Any of "exchange", "slsqp", "mma" and your own functions; a dict names them.
        repeats: Times are medians of so many warm calls, or of as many as fit in two seconds.
        gap: The relative distance from the bound within which a problem counts as solved.
        progress: Show progress; by default, on a terminal.
    """
    named, accepted = named_solvers(solvers), _checks.positive("gap", gap, 1.0)
    cases, found = problems(), {}
    with quietly(), progress_bar(progress, len(cases), "problems") as advance:
        for name, (subject, level, options) in cases.items():
            found[name] = compare_solvers(subject, level, solvers=named, repeats=repeats, **options)
            advance(name)
    return SolverSuite(found, accepted)
