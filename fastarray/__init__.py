"""Antenna-array weights of maximum directivity for a given sidelobe level.

>>> import fastarray as fa
>>> result = fa.design_linear(256, -30)
>>> round(result.directivity, 2), round(result.sll_db, 3)
(225.2, -30.0)
"""

import typing as _typing

from fastarray import _deferred
from fastarray._design.line_plan import LinearPlan
from fastarray._design.linear import design_linear
from fastarray._design.result import Report, Result
from fastarray._design.result import Views as _Views
from fastarray.errors import (
    ConvergenceError,
    EfficiencyWarning,
    FastArrayError,
    FastArrayWarning,
    InfeasibleError,
    SpecError,
)

# A line's design needs none of these, and importing them would slow its start by a fifth.
if _typing.TYPE_CHECKING:
    from fastarray import elements, layouts, realtime, regions, tapers
    from fastarray._design.analyze import analyze
    from fastarray._design.array import design_array
    from fastarray._design.difference import design_difference
    from fastarray._design.planar import design_planar
    from fastarray._design.ring import design_ring
    from fastarray._design.shaped import design_shaped
    from fastarray._io.lengths import wavelengths
    from fastarray._io.masks import read_mask
    from fastarray._io.native import load
    from fastarray._io.patterns import read_element
    from fastarray._io.portsets.archive import save_array
    from fastarray._io.portsets.read import read_array
    from fastarray._io.positions import read_positions
    from fastarray._io.states import read_hardware
    from fastarray._io.weights import WeightsFile, read_weights
    from fastarray._model.array import Array
    from fastarray._model.hardware import Hardware
    from fastarray._pattern.beams import DifferenceBeam, ShapedBeam
    from fastarray._plot.dispatch import plot
    from fastarray._studies.inverse import fewest_elements, lowest_sll
    from fastarray._studies.peak_problem import PeakProblem
    from fastarray._studies.solvers import SolverComparison, compare_solvers
    from fastarray._studies.suite import SolverSuite, solver_suite
    from fastarray._studies.sweep import Sweep, sweep
    from fastarray._studies.tolerance import Tolerances, tolerances
    from fastarray._studies.warm_up import warm_up
else:
    __getattr__, __dir__ = _deferred.attribute, _deferred.names

Result._views = _Views(
    _deferred.function("_plot.dispatch", "plot"),
    _deferred.function("_io.save", "save"),
    *(_deferred.function("_io.summary", name) for name in ("one_line", "text", "html")),
)

__version__ = "0.1.0"

__all__ = [
    "Array",
    "ConvergenceError",
    "DifferenceBeam",
    "EfficiencyWarning",
    "FastArrayError",
    "FastArrayWarning",
    "Hardware",
    "InfeasibleError",
    "LinearPlan",
    "PeakProblem",
    "Report",
    "Result",
    "ShapedBeam",
    "SolverComparison",
    "SolverSuite",
    "SpecError",
    "Sweep",
    "Tolerances",
    "WeightsFile",
    "analyze",
    "compare_solvers",
    "design_array",
    "design_difference",
    "design_linear",
    "design_planar",
    "design_ring",
    "design_shaped",
    "elements",
    "fewest_elements",
    "layouts",
    "load",
    "lowest_sll",
    "plot",
    "read_array",
    "read_element",
    "read_hardware",
    "read_mask",
    "read_positions",
    "read_weights",
    "realtime",
    "regions",
    "save_array",
    "solver_suite",
    "sweep",
    "tapers",
    "tolerances",
    "warm_up",
    "wavelengths",
]
