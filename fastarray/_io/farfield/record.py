"""One pattern as a file holds it, and the choice among a file's frequencies."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from fastarray._types import Array
from fastarray.errors import SpecError

ETA = 376.730313  # the impedance of free space, in ohms
SAME_FREQUENCY = 1e-3  # relative: files print as few as four digits


@dataclass
class FarField:
    """Samples in the file's own order and angles.

    ``values`` is complex Eθ and Eφ, shape (2, samples), where the file has the phase, and
    otherwise power, shape (samples,). Its squared magnitude is gain against the power that
    ``basis`` names.
    """

    theta_deg: Array
    phi_deg: Array
    values: Array
    frequency_hz: float | None = None
    label: str = ""  # tells the patterns of one file apart
    basis: Literal["incident", "accepted", "radiated", "unknown"] = "unknown"
    origin: Array | None = None  # of the phase, in metres
    place: Array | None = None  # of the port, in metres
    accepted: float | None = None  # the share of the incident power, as the file states it
    segment: int = 0  # NEC's number for the port
    scattering: dict[int, complex] | None = None  # this port's column of S, by segment
    watts_at_one_volt: float | None = None  # where the field is that of 1 V, scaled as if for 1 W
    doubt: str = ""  # what had to be assumed, if the pattern is to serve as a port's

    @property
    def has_phase(self) -> bool:
        return self.values.ndim == 2

    @property
    def power(self) -> Array:
        return (np.abs(self.values) ** 2).sum(axis=0) if self.has_phase else self.values


def components(columns: Array) -> Array:
    """(2, samples) from four columns: the real and imaginary parts of each component."""
    return np.ascontiguousarray(columns).view(complex).T


def gain_scale(watts: float) -> float:
    """Turns r·E in peak volts into the square root of gain: G = 2π|r·E|² / (ηP)."""
    return math.sqrt(2.0 * math.pi / (ETA * watts))


def same_frequency(first: float, second: float) -> bool:
    return abs(first - second) <= SAME_FREQUENCY * second


def hertz(frequencies: Iterable[float]) -> str:
    held = sorted(frequencies)
    shown = [f"{f:g}" for f in held]
    return ", ".join(shown if len(shown) <= 12 else [*shown[:8], "...", shown[-1]]) + " Hz"


def pick_frequency(held: Iterable[float], wanted: float | None) -> float:
    choices = sorted(set(held))
    if wanted is None and len(choices) == 1:
        return choices[0]
    if wanted is None:
        raise SpecError(f"it holds {hertz(choices)}; choose one with frequency_hz= (--frequency)")
    nearest = min(choices, key=lambda f: abs(f - wanted))
    if not same_frequency(nearest, wanted):
        raise SpecError(
            f"it holds {hertz(choices)}, and frequency_hz= (--frequency) asks for {wanted:g} Hz"
        )
    return nearest
