"""Classical tapers. Each is a real array whose largest magnitude is 1.

Judge one with ``fa.analyze(taper, spacing=..., scan_deg=...)``.

>>> import fastarray as fa
>>> round(fa.analyze(fa.tapers.dolph_chebyshev(21, -20)).directivity, 4)
19.9363
"""

from __future__ import annotations

import math
import threading
import warnings

import numpy as np

from fastarray import _checks
from fastarray._line import toeplitz
from fastarray._line.aperture import Line
from fastarray._line.difference import DifferenceLine
from fastarray._spec import MAX_N, MAX_N_GENERAL
from fastarray._types import Array, Real, Whole
from fastarray._warn import warn
from fastarray.errors import InfeasibleError, SpecError

__all__ = [
    "bayliss",
    "best_nbar",
    "dolph_chebyshev",
    "riblet_chebyshev",
    "superdirective",
    "taylor",
    "uniform",
    "villeneuve",
]

_MAX_NBAR = 400  # beyond it, the products in SciPy's Taylor coefficients overflow
_MISS_DB = 0.001
_UNIFORM_DB = -13.26  # no one tapers an array to get higher sidelobes than equal weights give
_MOST_USEFUL_NBAR = 1.5  # over the level as a field ratio; the most directive nbar is half that
# Bayliss's polynomials in the level in dB, constant term first: A, then the four moved zeros.
_BAYLISS_FITS = (
    (0.30387530, -0.05042922, -0.00027989, -0.00000343, -0.00000002),
    (0.98583020, -0.03338850, 0.00014064, 0.00000190, 0.00000001),
    (2.00337487, -0.01141548, 0.00041590, 0.00000373, 0.00000001),
    (3.00636321, -0.00683394, 0.00029281, 0.00000161, 0.0),
    (4.00518423, -0.00501795, 0.00021735, 0.00000088, 0.0),
)
_FILTERS = threading.Lock()  # catch_warnings swaps state that all threads share


def _size(n: Whole) -> int:
    return _checks.whole("n", n, 2, MAX_N)


def _level(sll_db: Real) -> float:
    level = _checks.level("sll_db", sll_db)
    if 0.0 < sll_db < 1.0:
        warn(
            f"sll_db={sll_db:g} is taken as {level:g} dB, not as a ratio or a spacing; "
            f"a field ratio of {sll_db:g} is {20.0 * math.log10(sll_db):.4g} dB"
        )
    return level


def _level_and_nbar(name: str, sll_db: Real, nbar: Whole) -> tuple[float, int]:
    """Both, checked. SciPy and MATLAB take them in the other order, which is an easy slip."""
    level = _level(sll_db)
    order = f"{name} takes (n, sll_db, nbar), while SciPy and MATLAB put nbar before the level"
    could_be_nbar = sll_db > 0 and level.is_integer()
    try:
        nbar = _checks.whole("nbar", nbar, 1, _MAX_NBAR)
    except SpecError as error:
        raise SpecError(f"{error}. {order}" if could_be_nbar else str(error)) from None
    needless = nbar > max(-level, _MOST_USEFUL_NBAR * 10.0 ** (-level / 20.0))
    if could_be_nbar and (level > _UNIFORM_DB or needless):
        warn(
            f"this asks for {level:g} dB sidelobes with nbar={nbar}: {order}. "
            f"If {level:g} dB is meant, write it with its minus sign"
        )
    return level, nbar


def _normalised(taper: Array) -> Array:
    return np.asarray(taper / np.abs(taper).max())


def _from_samples(samples: Array) -> Array:
    """The taper whose real pattern has these values at ψ = 2πm/n, m = 0 to n - 1."""
    n = samples.size
    return _normalised(np.fft.fft(samples * np.exp(1j * math.pi * (n - 1) / n * np.arange(n))).real)


def _from_zeros(n: int, moved: Array) -> Array:
    """The taper with the first zeros at ψ = moved, and the rest where the uniform array's are.

    Its pattern is sampled as a sum of logarithms: multiplying out the polynomial would
    lose all accuracy near n = 60.
    """
    zeros = 2.0 * math.pi / n * np.arange(1.0, (n - 1) // 2 + 1)
    zeros[: moved.size] = moved
    logs, signs = np.empty((2, moved.size + 1))
    for m in range(moved.size + 1):
        half = math.pi * m / n
        factors = np.sin(0.5 * zeros - half) * np.sin(0.5 * zeros + half)
        factors = np.append(factors, 1.0 if n % 2 else math.cos(half))
        logs[m], signs[m] = np.log(np.abs(factors) + 1e-300).sum(), np.prod(np.sign(factors))
    samples = np.zeros(n)
    samples[: logs.size] = signs * np.exp(logs - logs[0])
    samples[: -logs.size : -1] = samples[1 : logs.size] * (1.0 if n % 2 else -1.0)
    return _from_samples(samples)


def _report_miss(name: str, taper: Array, level: float, nbar: int) -> Array:
    odd = name == "Bayliss"
    reached = (DifferenceLine if odd else Line)(taper, 0.5, 0.0, None).sll_db
    if reached > level + _MISS_DB:
        warn(
            f"this {name} taper (nbar={nbar}) reaches only {reached:.3f} dB, not {level:g} dB; "
            + ("use design_difference" if odd else "see tapers.best_nbar, or use design_linear")
        )
    return taper


def uniform(n: Whole) -> Array:
    """Equal weights: the most directive from spacing 0.5 up, with sidelobes near -13.2 dB."""
    return np.ones(_size(n))


def dolph_chebyshev(n: Whole, sll_db: Real) -> Array:
    """Equal sidelobes, and the narrowest beam for them from spacing 0.5 up (Dolph, 1946)."""
    n, level = _size(n), _level(sll_db)
    from scipy.signal.windows import chebwin

    with _FILTERS, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "This window is not suitable for spectral analysis")
        return _normalised(chebwin(n, -level))


def riblet_chebyshev(n: Whole, sll_db: Real, spacing: Real = 0.5) -> Array:
    """Equal sidelobes, all in visible space at spacing below 0.5 (Riblet, 1947); n is odd.

    The pattern is T_m(a·cos ψ + b), m = (n - 1)/2. From spacing 0.5 up it is Dolph's.
    """
    n, level, spacing = _size(n), _level(sll_db), _checks.spacing(spacing)
    if spacing >= 0.5:
        return dolph_chebyshev(n, level)
    if n % 2 == 0:
        raise SpecError(f"n must be odd for a Riblet-Chebyshev taper below spacing 0.5; got {n}")
    m = n // 2
    x0 = math.cosh(math.acosh(10.0 ** (-level / 20.0)) / m)
    x = x0 - (x0 + 1.0) * (np.sin(math.pi / n * np.arange(n)) / math.sin(math.pi * spacing)) ** 2
    growth = m * np.arccosh(np.maximum(np.abs(x), 1.0))
    if growth.max() > math.log(1e10):  # times the sidelobes, which rounding would then swamp
        raise SpecError(
            f"double precision cannot hold a Riblet-Chebyshev taper of n={n} at "
            f"spacing={spacing:g}; use fewer elements or wider spacing"
        )
    return _from_samples(np.cos(m * np.arccos(np.clip(x, -1.0, 1.0))) * np.cosh(growth))


def _taylor(n: int, level: float, nbar: int, method: str) -> Array:
    if method == "sampled":
        from scipy.signal import windows

        return _normalised(windows.taylor(n, nbar, -level, norm=False))
    nbar = min(nbar, (n + 1) // 2)
    a = math.acosh(10.0 ** (-level / 20.0)) / math.pi
    ideal = np.hypot(a, np.arange(nbar) + 0.5)
    return _from_zeros(n, 2.0 * math.pi * nbar / n * ideal[:-1] / ideal[-1])


def taylor(n: Whole, sll_db: Real, nbar: Whole = 4, method: str = "sampled") -> Array:
    """Taylor's taper, with nbar - 1 sidelobes near the level. It warns if it misses the level.

    ``method="sampled"`` samples the continuous aperture, as SciPy and MATLAB do;
    ``"zeros"`` gives the array the zeros of the aperture's pattern. SciPy and MATLAB take
    nbar before the level; a call that looks to be in their order gets a warning.
    """
    n, (level, nbar) = _size(n), _level_and_nbar("taylor", sll_db, nbar)
    taper = _taylor(n, level, nbar, _checks.choice("method", method, ("sampled", "zeros")))
    return _report_miss("Taylor", taper, level, nbar)


def villeneuve(n: Whole, sll_db: Real, nbar: Whole = 4) -> Array:
    """Taylor's idea for a discrete array: Chebyshev's first zeros, stretched to join the
    uniform array's at zero nbar. It warns if it misses the level.
    """
    n, (level, nbar) = _size(n), _level_and_nbar("villeneuve", sll_db, nbar)
    nbar = min(nbar, (n + 1) // 2)
    x0 = math.cosh(math.acosh(10.0 ** (-level / 20.0)) / (n - 1))
    ideal = 2.0 * np.arccos(np.cos((np.arange(nbar) + 0.5) * math.pi / (n - 1)) / x0)
    taper = _from_zeros(n, 2.0 * math.pi * nbar / n * ideal[:-1] / ideal[-1])
    return _report_miss("Villeneuve", taper, level, nbar)


def bayliss(n: Whole, sll_db: Real, nbar: Whole = 5) -> Array:
    """Bayliss's odd taper, for a difference beam (1968). It warns if it misses the level.

    The continuous aperture is sampled, and has nbar - 1 sidelobes near the level on each side.
    Bayliss fitted its zeros for levels of about -17.5 to -45 dB; outside them it misses by more.
    Judge it with ``fa.analyze(taper, beam="difference")``.
    """
    n, (level, nbar) = _size(n), _level_and_nbar("bayliss", sll_db, nbar)
    a, *moved = np.polynomial.polynomial.polyval(level, np.transpose(_BAYLISS_FITS))
    ideal = np.append(moved, np.hypot(a, np.arange(5.0, nbar + 1)))[:nbar]
    orders = np.arange(nbar) + 0.5  # where the pattern is sampled, and the far zeros lie
    zeros = ideal[:-1] * (nbar + 0.5) / ideal[-1]
    x, taper = (np.arange(n) - 0.5 * (n - 1)) / n, np.zeros(n)
    for m, order in enumerate(orders):
        factors = (1.0 - (order / zeros) ** 2) / (1.0 - (order / np.delete(orders, m)) ** 2)
        taper += (-1.0) ** m * order**2 * factors.prod() * np.sin(2.0 * math.pi * order * x)
    return _report_miss("Bayliss", _normalised(taper), level, nbar)


def superdirective(n: Whole, spacing: Real = 0.5) -> Array:
    """The most directive broadside taper, with no limit on sidelobes or efficiency.

    Raises a ConvergenceError where double precision cannot hold it.
    """
    n = _checks.whole("n", n, 2, MAX_N_GENERAL)
    lags = toeplitz.isotropic_lags(n, _checks.spacing(spacing), 0.0, True)
    toeplitz.generator(lags)  # refuses a Gram matrix that is too ill conditioned
    taper = toeplitz.solve(lags, np.ones(n))
    return _normalised(taper + taper[::-1])


def best_nbar(n: Whole, sll_db: Real, method: str = "search") -> int:
    """The nbar for a sampled Taylor taper at spacing 0.5.

    ``"search"`` gives the most directive one that meets the level, and raises an
    InfeasibleError if none does. ``"paper"`` is Khalaj-Amirhosseini's rule (2021): the
    number of the uniform array's first sidelobe that is under the level.
    """
    n, level = _size(n), _level(sll_db)
    method = _checks.choice("method", method, ("search", "paper"))
    places, heights = Line(np.ones(n), 0.5, 0.0, None).cut.peaks(2.0 / n, 1.0)
    rule = 1 + int(np.count_nonzero(heights[places > 2.0 / n] > n * 10.0 ** (level / 20.0)))
    if method == "paper":
        return min(rule, _MAX_NBAR)
    candidates = range(1, min(3 * rule + 20, n, _MAX_NBAR) + 1)
    lines = {nbar: Line(_taylor(n, level, nbar, "sampled"), 0.5, 0.0, None) for nbar in candidates}
    lowest = 0.0
    for nbar in sorted(lines, key=lambda nbar: -lines[nbar].efficiency):
        lowest = min(lowest, lines.pop(nbar).sll_db)
        if lowest <= level + _MISS_DB:
            return nbar
    raise InfeasibleError(
        f"no sampled Taylor taper of n={n} meets its nominal {level:g} dB; the best reaches "
        f"{lowest:.3f} dB. Ask the taper for a lower level than you need, or use design_linear",
        lowest,
    )
