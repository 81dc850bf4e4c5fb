"""The S-matrix: the waves b = S·w come back from the ports when the weights w go in."""

from __future__ import annotations

from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_SAME_FREQUENCY = 1e-4  # relative: files round the frequency
_LARGE_STEP = 0.1  # between two frequencies' entries; a chord is then a guess at the arc
_MOST_GAIN = 1.05  # of a passive network, given a solver's or an analyser's error


def at_frequency(frequencies_hz: Array, matrices: Array, frequency_hz: float | None) -> Array:
    """One matrix of a sweep, on the chord between its neighbours if the sweep skips it."""
    order = np.argsort(frequencies_hz)
    held = frequencies_hz[order]
    span = f"{held[0]:g} Hz" if held.size == 1 else f"{held[0]:g} to {held[-1]:g} Hz"
    if frequency_hz is None and held.size > 1:
        raise SpecError(f"the S-matrix covers {span}; choose with frequency_hz= (--frequency)")
    wanted = held[0] if frequency_hz is None else frequency_hz
    nearest = np.abs(held - wanted).argmin()
    if abs(held[nearest] - wanted) <= _SAME_FREQUENCY * wanted:
        return np.array(matrices[order[nearest]])
    if not held[0] < wanted < held[-1]:
        raise SpecError(f"the S-matrix covers {span}, and the patterns' frequency is {wanted:g} Hz")
    above = np.searchsorted(held, wanted)
    low, high = matrices[order[above - 1]], matrices[order[above]]
    if np.abs(high - low).max() > _LARGE_STEP:
        warn(
            f"the S-matrix has no point at {wanted:g} Hz, and changes much between "
            f"{held[above - 1]:g} and {held[above]:g} Hz, where it is interpolated"
        )
    return low + (high - low) * (wanted - held[above - 1]) / (held[above] - held[above - 1])


def as_matrix(
    value: Any, ports: int, frequency_hz: float | None = None, frequencies_hz: Array | None = None
) -> Array:
    """An ``s`` argument: a matrix, one for each of the patterns' frequencies, or a Network."""
    if hasattr(value, "s") and hasattr(value, "f"):
        value, frequencies_hz = value.s, _checks.finite_array("the Network's frequencies", value.f)
    s = _checks.finite_array("s", value, complex)
    if s.ndim == 3 and frequencies_hz is not None and len(s) == frequencies_hz.size > 0:
        s = at_frequency(frequencies_hz, s, frequency_hz)
    if s.ndim != 2 or s.shape[0] != s.shape[1]:
        raise SpecError(
            f"s must be a skrf.Network or have shape ({ports}, {ports}), or that for each of "
            f"frequencies_hz; got {s.shape}"
        )
    if len(s) != ports:
        raise SpecError(f"the S-matrix has {len(s)} ports, and there are patterns for {ports}")
    if np.abs(s).max() > _MOST_GAIN:
        raise SpecError(
            f"the S-matrix has an entry of magnitude {np.abs(s).max():.3g}, which no passive "
            "array has; it must hold complex ratios, not dB or impedances"
        )
    return s


def active_reflection(s: Array, weights: Array) -> Array:
    """bₙ / wₙ. A port that is not driven, yet receives a wave, has infinite magnitude."""
    back = s @ weights
    return np.divide(back, weights, out=np.where(back == 0, 0j, np.inf), where=weights != 0)


def total_reflection(s: Array, weights: Array) -> float:
    """‖b‖ / ‖w‖, whose square is the share of the incident power that comes back."""
    return float(np.linalg.norm(s @ weights) / np.linalg.norm(weights))
