"""The designer of difference beams."""

from __future__ import annotations

import time
from typing import Any

from fastarray import _checks
from fastarray._design.difference_line import design_line
from fastarray._design.result import Result
from fastarray._spec import DEFAULT_FLOOR, MAX_N_GENERAL, line_spec
from fastarray._types import Real
from fastarray.elements import Element
from fastarray.errors import SpecError

_LINE_ARGUMENTS = (
    *("n", "sll_db", "spacing", "scan_deg", "excitation", "min_efficiency", "loss"),
    *("nulls_deg", "mask", "mainlobe_deg", "element"),
)


def design_difference(
    n: Any,
    sll_db: Real,
    *,
    spacing: Any = 0.5,
    scan_deg: Any = None,
    plane: str = "x",
    excitation: str | None = None,
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real | None = None,
    nulls_deg: Any = (),
    mask: Any = (),
    mainlobe_deg: Real | None = None,
    element: Element | str | None = None,
) -> Result:
    """The difference beam with the most slope at its null, for the power that it radiates."""
    started = time.perf_counter()
    if _checks.choice("plane", plane, ("x", "y")) == "y":
        raise SpecError("plane='y' needs an array with extent along y; a line lies on x")
    spec = line_spec(
        _checks.whole("n", n, 2, MAX_N_GENERAL),
        sll_db,
        spacing,
        0.0 if scan_deg is None else scan_deg,
        excitation="taper" if excitation is None else excitation,
        min_efficiency=min_efficiency,
        loss=0.0 if loss is None else loss,
        nulls_deg=nulls_deg,
        mask=mask,
        mainlobe_deg=mainlobe_deg,
        element=element,
    )
    line, report = design_line(spec, started)
    return Result(
        line, {name: getattr(spec, name) for name in _LINE_ARGUMENTS} | {"plane": plane}, report
    )
