"""Port patterns as they were sampled: checked, and put in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from fastarray import _checks
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

MAX_SAMPLES = 100_000_000  # ports × frequencies × directions, at 40 bytes each
MAX_PORTS = 4096
_MOST_ANGLES = 3601  # along one axis: every 0.1°
_FEWEST_THETAS, _FEWEST_PHIS = 4, 8  # what a quintic needs, across the pole and round it
_SILENT = 1e-6  # of the peak field: a back half this faint was left empty
_SAME_FIELD = (
    0.2  # of the peak field: phi of 0 and 360 that differ by more are no turntable's drift
)
_LARGEST = 1e15  # its square fits single precision


@dataclass
class Samples:
    """``fields`` is (frequencies, ports, 2, thetas, phis), in single precision."""

    theta_deg: Array
    phi_deg: Array
    fields: Array
    ratios: Array
    half_space: bool


def check_size(*counts: int) -> None:
    if np.prod(counts, dtype=float) > MAX_SAMPLES:
        raise SpecError(
            f"ports, frequencies and directions make more than the limit of {MAX_SAMPLES:,} "
            "samples; use fewer frequencies or a coarser grid"
        )


def _angles(name: str, value: Any) -> Array:
    angles = _checks.finite_array(name, value)
    if angles.ndim != 1 or not 0 < angles.size <= _MOST_ANGLES:
        raise _checks.refuse(name, f"a list of at most {_MOST_ANGLES} angles in degrees", value)
    return angles.round(9)


def _as_fields(value: Any, shape: tuple[int, int], frequencies: int | None) -> Array:
    wanted = (
        "" if frequencies is None else f"{frequencies}, "
    ) + f"ports, 2, {shape[0]}, {shape[1]}"
    fields = (
        value if isinstance(value, np.ndarray) else _checks.finite_array("fields", value, complex)
    )
    stacked = fields[None] if frequencies is None else fields
    if stacked.ndim != 5 or (len(stacked), *stacked.shape[2:]) != (frequencies or 1, 2, *shape):
        hint = "; several frequencies need frequencies_hz=" * (stacked.ndim == 6)
        raise SpecError(
            f"fields must have shape ({wanted}): Eθ and Eφ of each port, against theta and phi; "
            f"got {fields.shape}{hint}"
        )
    if fields.dtype.kind not in "iufc":
        raise SpecError(f"fields must hold complex numbers; got {fields.dtype}")
    _checks.whole("the number of ports", stacked.shape[1], 2, MAX_PORTS)
    check_size(stacked.size // 2)
    return stacked


def _check_port(field: Array) -> float:
    """Returns the peak field."""
    peak = float(np.abs(field).max())
    if not peak < _LARGEST:
        raise SpecError("the field must be finite, and of the size of a gain's root")
    if peak < 1.0 / _LARGEST:
        raise SpecError("the field is zero everywhere; leave this port out")
    refuse_magnitudes(field)
    return peak


def refuse_magnitudes(field: Array) -> None:
    """A field's components change sign round the pole, so two that never do are magnitudes."""
    if not field.imag.any() and field.real.min() >= 0.0 and all(part.any() for part in field):
        refuse_no_phase()


def refuse_no_phase() -> NoReturn:
    raise SpecError(
        "the pattern has no phase, so the ports cannot be added; export the complex Eθ "
        "and Eφ, or use one pattern as every element's with element= (--element)"
    )


def _rows(theta: Array, fields: Array, peak: float) -> tuple[Array, bool]:
    """The rows to keep, in order, and whether they are a half-space."""
    order = np.argsort(theta)
    theta = theta[order]
    steps = np.diff(theta)
    if theta.size < _FEWEST_THETAS or steps.min() <= 0.0:
        raise SpecError(
            f"the grid is too coarse: it needs {_FEWEST_THETAS} or more values of theta, none twice"
        )
    if not (0.0 <= theta[0] <= steps[0] and 90.0 - steps[-1] < theta[-1] <= 180.0):
        raise SpecError(
            "theta must run from 0 to 180 degrees, or to 90 over a ground plane; "
            f"got {theta[0]:g} to {theta[-1]:g}"
        )
    behind = order[theta > 90.0]
    if any(np.abs(field[..., behind, :]).max(initial=0.0) > _SILENT * peak for field in fields[0]):
        if theta[-1] >= 180.0 - steps[-1]:
            return order, False
        warn(
            f"the patterns stop at theta={theta[-1]:g}, so only the front half-space is used; "
            "the level and the directivity leave out what is radiated behind"
        )
    if theta.size - behind.size < _FEWEST_THETAS:
        raise SpecError(f"the grid is too coarse: it needs {_FEWEST_THETAS} values of theta to 90")
    return order[theta <= 90.0], True


def _columns(phi: Array, fields: Array, peak: float) -> Array:
    around, first, which = np.unique((phi % 360.0).round(9) % 360.0, True, True)
    gaps = np.diff(around, append=around[0] + 360.0)
    if gaps.max() > 4.0 * np.median(gaps) or gaps.max() > 90.0:
        raise SpecError(
            f"phi must go all the way round; there is no sample for {gaps.max():g} degrees after "
            f"phi={around[gaps.argmax()]:g}"
        )
    if around.size < _FEWEST_PHIS:
        raise SpecError(f"the grid is too coarse: it needs {_FEWEST_PHIS} or more values of phi")
    for again in np.flatnonzero(first[which] != np.arange(phi.size)):
        twin = first[which[again]]
        if np.abs(fields[..., again] - fields[..., twin]).max() > _SAME_FIELD * peak:
            raise SpecError(
                f"phi={phi[twin]:g} and phi={phi[again]:g} are one direction, yet the fields differ"
            )
    return first


@contextmanager
def _about(label: str) -> Iterator[None]:
    try:
        yield
    except SpecError as error:
        raise SpecError(f"{label}: {error}") from None


def checked(
    theta_deg: Any, phi_deg: Any, fields: Any, ratios: Array | None, labels: Sequence[str] = ()
) -> Samples:
    """``labels`` say where each port came from, for messages."""
    theta, phi = _angles("theta_deg", theta_deg), _angles("phi_deg", phi_deg)
    fields = _as_fields(fields, (theta.size, phi.size), None if ratios is None else ratios.size)
    labels = port_labels(labels, fields.shape[1])
    peak = 0.0
    for layer in fields:
        for field, label in zip(layer, labels, strict=True):
            with _about(label):
                peak = max(peak, _check_port(field))
    with _about(labels[0]):
        if not any(field.imag.any() for field in fields[0]):
            refuse_no_phase()
        (rows, half_space), columns = _rows(theta, fields, peak), _columns(phi, fields, peak)
    ratios = np.ones(1) if ratios is None else ratios
    layers = np.argsort(ratios)
    kept = np.empty((*fields.shape[:3], rows.size, columns.size), np.complex64)
    for layer, port in np.ndindex(fields.shape[:2]):  # one at a time, to spare memory
        kept[layer, port] = fields[layers[layer], port].take(rows, 1).take(columns, 2)
    return Samples(theta[rows], phi[columns] % 360.0, kept, ratios[layers], half_space)


def port_labels(labels: Sequence[str], ports: int) -> Sequence[str]:
    return labels or [f"port {n}" for n in range(1, ports + 1)]
