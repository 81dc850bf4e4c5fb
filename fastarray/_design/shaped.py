"""The designer of shaped beams."""

from __future__ import annotations

import time
from typing import Any

from fastarray import _checks
from fastarray._design import shaped_line
from fastarray._design.result import Result
from fastarray._line.shaped import check_coverage
from fastarray._model.radiation import as_element
from fastarray._spec import DEFAULT_FLOOR, check_floor, check_loss, check_mask
from fastarray._types import Real
from fastarray.elements import Element
from fastarray.errors import SpecError

_LEAST_RIPPLE_DB = 0.005


def design_shaped(
    n: Any,
    sll_db: Real,
    *,
    coverage: Any,
    transition_deg: Real,
    ripple_db: Real,
    shape_db: Any = None,
    spacing: Any = 0.5,
    mask: Any = (),
    min_efficiency: Real = DEFAULT_FLOOR,
    loss: Real | None = None,
    element: Element | str | None = None,
) -> Result:
    """The beam with the most gain at the weakest point of its coverage."""
    started = time.perf_counter()
    spec = shaped_line.ShapedSpec(
        _checks.whole("n", n, 2, shaped_line.MAX_N),
        _checks.level("sll_db", sll_db),
        check_coverage(coverage, transition_deg, shape_db),
        _checks.number("ripple_db", ripple_db, _LEAST_RIPPLE_DB, shaped_line.MOST_RIPPLE_DB, "dB"),
        _checks.spacing(spacing),
        check_mask(mask),
        as_element(element),
        check_floor(min_efficiency),
        check_loss(0.0 if loss is None else loss),
    )
    lowest = min(spec.sll_db, *(min(sector[2:]) for sector in spec.mask), 0.0)
    if lowest < shaped_line.DEEPEST_DB:
        raise SpecError(f"levels must be {shaped_line.DEEPEST_DB:g} dB or higher; got {lowest:g}")
    line, report = shaped_line.design_line(spec, started)
    return Result(line, spec.arguments(), report)
