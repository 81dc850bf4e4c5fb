"""A request as a person would write it, for the report."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._io import summary, units
from fastarray._io.lengths import Wave
from fastarray._io.summary import Row

_FLAT = 1e-9  # wavelengths; a smaller side is not worth naming
_UNITS = {"db": "dB", "dbi": "dBi", "deg": "deg", "wl": "wavelengths", "mm": "mm"}
_LABELS = {
    "n": "Elements",
    "shape": "Elements",
    "sll": "Sidelobe level",
    "scan": "Beam",
    "maximize": "Aim",
    "polarization": "Polarisation",
    "hpbw": "Half-power width",
    "mainlobe": "Main-lobe width",
    "min_efficiency": "Lowest efficiency",
    "loss": "Loss over radiation resistance",
    "exact_sll": "Highest sidelobe equals the level",
    "half_space": "Radiates into",
    "hold_peak": "Peak held on the beam",
    "cross_pol": "Cross-polar level",
    "null_depth": "Depth of the null",
    "plane": "Plane of the difference",
    "transition": "Transition width",
    "percent": "Percent of arrays",
    "added": "Directivity added",
    **{axis: axis for axis in "xyz"},
}
_ERRORS = {
    "amplitude_db": "Gain error, rms",
    "phase_deg": "Phase error, rms",
    "phase_bits": "Phase-shifter bits",
    "failure_rate": "Chance of a dead element",
    "trials": "Arrays drawn",
    "seed": "Random seed",
}


def _label_and_unit(name: str) -> tuple[str, str]:
    if name == "shape_db":  # "shape" is a grid's size
        return "Shape", "dB"
    stem, _, suffix = name.rpartition("_")
    stem, unit = (stem, _UNITS[suffix]) if suffix in _UNITS else (name, "")
    return _LABELS.get(stem, stem.replace("_", " ").capitalize()), unit


def heading(name: str) -> str:
    """A column's key in words: "phase_deg" is "Phase (deg)"."""
    label, unit = _label_and_unit(name)
    return f"{label} ({unit})" if unit else label


def _plain(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if type(value) in (tuple, list):
        return ", ".join(map(_plain, value))
    return f"{value:.6g}" if isinstance(value, float) else str(value)


def _row(name: str, value: Any) -> Row:
    label, unit = _label_and_unit(name)
    return label, f"{_plain(value)} {unit}".rstrip()


def _writers(wave: Wave) -> dict[str, Callable[[Any], str]]:
    """For the arguments that are more than a number and its unit."""
    return {
        "shape": lambda shape: " x ".join(map(str, shape)),
        "spacing": wave.lengths_in_words,
        "scan_deg": summary.direction,
        "band": lambda band: summary.band_in_words(band, wave),
        "hardware": summary.hardware_in_words,
        "coverage": summary.coverage_in_words,
        "shape_db": lambda shape: "levels at given angles",
        "maximize": lambda aim: {"realized_gain": "realised gain", "eirp": "EIRP"}.get(aim, aim),
        "nulls_deg": lambda nulls: "; ".join(map(summary.direction, nulls)),
        "mask": summary.mask_in_words,
        "half_space": lambda half: "the half-space in front" if half else "the full sphere",
        "excitation": lambda kind: "a real taper" if kind == "taper" else "complex weights",
    }


def request_rows(result: Result, wave: Wave) -> list[Row]:
    """Arguments that ask for nothing are left out."""
    table = []
    if wave.wavelength_m is not None:
        speed = units.wave_speed(wave.wave_speed)
        sizes = np.ptp(result.positions.reshape(result.taper.size, -1), axis=0)
        table = [
            ("Frequency", wave.frequency_in_words()),
            ("Wave speed", "that of light" if speed == units.LIGHT else f"{speed:g} m/s"),
            ("Wavelength", wave.lengths_in_words(1.0).partition(" (")[0]),
            ("Size", wave.lengths_in_words(sizes[sizes > _FLAT] if sizes.max() > _FLAT else sizes)),
        ]
    writers = _writers(wave)
    for name, value in result.spec.items():
        if value is not None and not (isinstance(value, tuple) and not value):
            label, words = _row(name, value)
            table.append((label, writers[name](value) if name in writers else words))
    return table


def error_rows(errors: Mapping[str, Any]) -> list[Row]:
    """The keywords of ``tolerances``."""
    rows = {name: _row(name, value) for name, value in errors.items() if value is not None}
    return [(_ERRORS.get(name, label), words) for name, (label, words) in rows.items()]
