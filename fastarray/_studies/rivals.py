"""The optimum set beside other weights: the classical tapers, or a user's own."""

from __future__ import annotations

import contextlib
from collections.abc import Callable

import numpy as np

from fastarray import _checks, tapers
from fastarray._design.analyze import analyze
from fastarray._design.array import design_array
from fastarray._design.linear import design_linear
from fastarray._design.result import Result
from fastarray._line.difference import DifferenceLine
from fastarray._spec import DEFAULT_FLOOR
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import FastArrayError, SpecError

_DIFFERENCE_LOBES = 2  # times as many sidelobes bind as beside a sum beam of the same level


def classical_rivals(optimum: Result) -> dict[str, Result]:
    """Each classical taper for a line's request; those with an nbar at their best one."""
    n, level, spacing = (optimum.spec[name] for name in ("n", "sll_db", "spacing"))
    difference = isinstance(optimum._aperture, DifferenceLine)

    def judge(taper: Array) -> Result:
        if difference:
            return Result(DifferenceLine(taper, spacing, optimum.scan_deg, optimum.element))
        return analyze(taper, spacing=spacing, scan_deg=optimum.scan_deg, element=optimum.element)

    def best(make: Callable[[int], Array]) -> tuple[int, Result]:
        """The best that meets the level, or else the one that comes closest."""
        lobes = tapers.best_nbar(n, level, "paper") * (_DIFFERENCE_LOBES if difference else 1)
        most = min(3 * lobes + 5, (n + 1) // 2, 400)
        nbars = np.unique(np.linspace(1, most, 60).round().astype(int)).tolist()
        judged = [(nbar, judge(make(nbar))) for nbar in nbars]
        return min(judged, key=lambda pair: rank(pair[1]))

    def rank(rival: Result) -> tuple[float, float]:
        return max(rival.sll_db, level + 0.001), -(rival.slope if difference else rival.directivity)

    if difference:
        with quietly():
            nbar, bayliss = best(lambda nbar: tapers.bayliss(n, level, nbar))
        ramp = np.linspace(-1.0, 1.0, n)
        odd = {"linear odd": judge(ramp), "uniform halves": judge(np.sign(ramp.round(12)))}
        return odd | {f"Bayliss (nbar={nbar})": bayliss}
    rivals = {
        "uniform": judge(tapers.uniform(n)),
        "Dolph-Chebyshev": judge(tapers.dolph_chebyshev(n, level)),
    }
    if spacing < 0.5:  # these two do not exist for every size
        with contextlib.suppress(FastArrayError):
            rivals["Riblet-Chebyshev"] = judge(tapers.riblet_chebyshev(n, level, spacing))
        with contextlib.suppress(FastArrayError):
            rivals["superdirective"] = judge(tapers.superdirective(n, spacing))
    families: dict[str, Callable[[int], Array]] = {
        "Taylor, sampled": lambda nbar: tapers.taylor(n, level, nbar),
        "Taylor, zero-matched": lambda nbar: tapers.taylor(n, level, nbar, "zeros"),
        "Villeneuve": lambda nbar: tapers.villeneuve(n, level, nbar),
    }
    with quietly():
        for name, make in families.items():
            nbar, result = best(make)
            rivals[f"{name} (nbar={nbar})"] = result
    return rivals


def optimum_like(given: Result) -> Result:
    """The optimum for the same elements, beam and level as analysed weights."""
    if given.beam is not None:
        raise SpecError("only a pencil beam's directivity has an optimum at its level")
    level = min(-0.01, max(given.sll_db + 1e-5, _checks.DEEPEST_DB))
    floor = min(DEFAULT_FLOOR, 0.999 * given.efficiency)
    line = given.positions.ndim == 1
    with quietly():
        if line and given.spacing is not None:
            real = np.abs((given.taper * given.taper.sum().conj()).imag).max() < 1e-4 * abs(
                given.taper.sum()
            )
            return design_linear(
                given.taper.size,
                level,
                spacing=given.spacing,
                scan_deg=given.scan_deg,
                excitation="taper" if real else "complex",
                min_efficiency=floor,
                element=given.element,
            )
        return design_array(
            given.positions if given.array is None else given.array,
            level,
            scan_deg=(given.scan_deg, 0.0) if line else given.scan_deg,
            half_space=given.half_space,
            min_efficiency=floor,
            loss=0.0,
            polarization=getattr(given._aperture, "polarization", None),
            element=given.element,
        )
