"""The public names that are imported only when one of them is first used."""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import cache
from importlib import import_module
from typing import Any

_SUBMODULES = ("elements", "layouts", "realtime", "regions", "tapers")
_HOMES = {
    "_design.analyze": ("analyze",),
    "_design.array": ("design_array",),
    "_design.difference": ("design_difference",),
    "_design.planar": ("design_planar",),
    "_design.ring": ("design_ring",),
    "_design.shaped": ("design_shaped",),
    "_io.lengths": ("wavelengths",),
    "_io.masks": ("read_mask",),
    "_io.native": ("load",),
    "_io.patterns": ("read_element",),
    "_io.portsets.archive": ("save_array",),
    "_io.portsets.read": ("read_array",),
    "_io.positions": ("read_positions",),
    "_io.states": ("read_hardware",),
    "_io.weights": ("WeightsFile", "read_weights"),
    "_model.array": ("Array",),
    "_model.hardware": ("Hardware",),
    "_pattern.beams": ("DifferenceBeam", "ShapedBeam"),
    "_plot.dispatch": ("plot",),
    "_studies.inverse": ("fewest_elements", "lowest_sll"),
    "_studies.peak_problem": ("PeakProblem",),
    "_studies.solvers": ("SolverComparison", "compare_solvers"),
    "_studies.suite": ("SolverSuite", "solver_suite"),
    "_studies.sweep": ("Sweep", "sweep"),
    "_studies.tolerance": ("Tolerances", "tolerances"),
    "_studies.warm_up": ("warm_up",),
}


@cache
def import_all() -> None:
    """All at once, because a saved file may hold a class from any of them."""
    package = sys.modules["fastarray"]
    for home, members in _HOMES.items():
        module = import_module(f"fastarray.{home}")
        for member in members:
            vars(package).setdefault(member, getattr(module, member))


def attribute(name: str) -> Any:
    if name in _SUBMODULES:
        return import_module(f"fastarray.{name}")
    if not any(name in members for members in _HOMES.values()):
        raise AttributeError(f"module 'fastarray' has no attribute {name!r}")
    import_all()
    return vars(sys.modules["fastarray"])[name]


def names() -> list[str]:
    package = sys.modules["fastarray"]
    return sorted({*vars(package), *package.__all__})


def function(home: str, name: str) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        import_all()
        return getattr(import_module(f"fastarray.{home}"), name)(*arguments, **options)

    return call
