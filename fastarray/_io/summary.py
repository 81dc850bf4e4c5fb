"""A result in words, for a terminal or a notebook."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from html import escape
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._io.lengths import Wave
from fastarray._model.ideal import IdealManifold
from fastarray._pattern.beams import DifferenceBeam, ShapedBeam
from fastarray._plot.layouts import is_conformal

Row = tuple[str, str]

_NO_WAVE = Wave()
_HALF_SPACE_DB = 10.0 * math.log10(2.0)
_MOST_MASKS = 2  # that fit on a line
_NOTABLE_DB = 0.005  # a smaller rise would be printed as 0.00
_EXACT_NULL_DB = -150.0  # what is left below this is rounding error
_REGIONS = {  # N stands for a number
    "cone((N, N), N)": "the cone within {2} deg of ({0}, {1})",
    "box(theta_deg=(N, N), phi_deg=(N, N))": "theta {} to {} deg, phi {} to {} deg",
    "azimuth_elevation((N, N), (N, N))": "azimuth {} to {} deg, elevation {} to {} deg",
    "cut(phi_deg=N, theta_deg=(N, N))": "the cut at phi {} deg, theta {} to {} deg",
    "cut(theta_deg=N, phi_deg=(N, N))": "the cut at theta {} deg, phi {} to {} deg",
    "directions(N)": "{} listed directions",
    "uv_polygon(N corners)": "a u-v polygon of {} corners",
}
_LIMITS = {
    "sll_db": "the sidelobe level",
    "mainlobe_deg": "the main lobe's width",
    "nulls_deg": "the nulls",
    "min_efficiency": "the lowest efficiency",
    "cross_pol_db": "the cross-polar level",
    "active_reflection_db": "the active reflection",
    "ripple_db": "the ripple",
    "hold_peak": "holding the peak",
}


def is_ideal(result: Result) -> bool:
    return result.array is None or isinstance(result.array._manifold, IdealManifold)


def title(result: Result) -> str:
    shape = result.taper.shape
    if result.positions.ndim == 1:
        return f"Line of {shape[0]} elements"
    if not is_ideal(result):
        return f"Array of {result.taper.size} ports"
    if result.spacing is None:
        kind = "Conformal" if is_conformal(result) else "Planar"
        return f"{kind} array of {result.taper.size} elements"
    return f"Grid of {shape[0]} x {shape[1]} elements"


def _decibels(field: Any) -> Any:
    with np.errstate(divide="ignore"):
        return 20.0 * np.log10(np.abs(field))


def _labels(result: Result) -> Sequence[int | str]:
    if result.names is None:
        return range(1, result.taper.size + 1)
    plain = all(name.isdecimal() and name == str(int(name)) for name in result.names)
    return list(map(int, result.names)) if plain else result.names


def _each(value: Any, form: str) -> str:
    return ", ".join(format(part, form) for part in np.ravel(value))


def direction(angles_deg: Any) -> str:
    angles = np.round(np.ravel(angles_deg), 3) + 0.0
    return f"{_each(angles, 'g')} deg" + (" (theta, phi)" if angles.size > 1 else "")


def band_in_words(band: tuple[float, float], wave: Wave) -> str:
    if wave.frequency_hz is None:
        return f"{band[0]:.6g} to {band[1]:.6g} times the design frequency"
    return " to ".join(map(wave.frequency_in_words, band))


def hardware_in_words(hardware: Any) -> str:
    if hardware.measured:
        return repr(hardware).strip("<>").removeprefix("Hardware: ")
    phase = "any phase" if hardware.any_phase else f"{hardware.phase_bits} phase bits"
    if hardware.attenuator_step_db is None:
        return f"{phase}, equal amplitudes"
    span = f" over {hardware.attenuator_range_db:g} dB" if hardware.attenuator_range_db else ""
    return f"{phase}, steps of {hardware.attenuator_step_db:g} dB{span}"


def _region_in_words(region: Any) -> str:
    """A plain region as a person would write it; one made of several keeps its formula."""
    formula = str(region).removeprefix("~")
    for form, words in _REGIONS.items():
        if found := re.fullmatch(re.escape(form).replace("N", "([-+.e0-9]+)"), formula):
            return "all but " * (formula != str(region)) + words.format(*found.groups())
    return str(region)


def _mask_entry(entry: Any) -> str:
    if len(entry) == 2:
        region, level = entry
        return f"{level if callable(level) else f'{level:g} dB'} on {_region_in_words(region)}"
    start, stop, first, last = entry
    levels = f"{first:g} dB" if first == last else f"{first:g} to {last:g} dB"
    return f"{levels} from {start:g} to {stop:g} deg"


def coverage_in_words(coverage: Any) -> str:
    if isinstance(coverage, tuple):
        return "{:.4g} to {:.4g} deg".format(*coverage)
    return _region_in_words(coverage)


def mask_in_words(mask: Any) -> str:
    return "; ".join(map(_mask_entry, mask))


def _reflections(result: Result) -> list[Row]:
    if result.total_reflection is None:
        return []
    levels = _decibels(result.active_reflection).ravel()
    port = _labels(result)[int(levels.argmax())]
    return [
        ("Gain", f"{result.gain_dbi:.3f} dBi, for the power that the ports accept"),
        ("Total reflection", f"{_decibels(result.total_reflection):.2f} dB"),
        ("Active reflection", f"{levels.max():.2f} dB at worst, at port {port}"),
    ]


def _peak(result: Result) -> str:
    angles = np.round(np.ravel(result.peak_deg), 2)
    rise = float(result.pattern_db(*np.ravel(result.peak_deg)))
    above = f", {rise:.2f} dB above the beam" if rise >= _NOTABLE_DB else ""
    return direction(angles if angles[0] else 0.0 * angles) + above  # at the pole, phi is noise


def _beam(result: Result) -> list[Row]:
    beam = result.beam
    if isinstance(beam, DifferenceBeam):
        bound = f" (bound {beam.slope_bound:.5f})" if beam.slope_bound < math.inf else ""
        depth = "exact" if beam.null_depth_db < _EXACT_NULL_DB else f"{beam.null_depth_db:.1f} dB"
        return [
            ("Beam", f"difference, in the {beam.plane} plane; levels are against its higher peak"),
            ("Null", f"{direction(result.scan_deg)}, {depth}"),
            ("Peaks", " and ".join(direction(np.round(peak, 2)) for peak in beam.peaks_deg)),
            ("Imbalance", f"{beam.imbalance_db:.3f} dB"),
            ("Slope", f"{beam.slope:.5f}{bound}"),
        ]
    if isinstance(beam, ShapedBeam):
        return [
            ("Beam", "shaped; directivity and levels are those of its weakest point"),
            ("Coverage", coverage_in_words(beam.coverage)),
            ("Transition", f"{beam.transition_deg:.4g} deg"),
            ("Weakest point", direction(np.round(beam.weakest_deg, 2))),
            ("Peak", direction(np.round(result.peak_deg, 2))),
            ("Ripple", f"{beam.ripple_db:.3f} dB, peak to peak"),
            ("Amplitude range", f"{beam.amplitude_range_db:.1f} dB"),
        ]
    return [("Beam", direction(result.scan_deg)), ("Peak", _peak(result))]


def _other_space(result: Result, in_code: bool) -> Row:
    """The directivity under the other assumption, where it is known, and how to ask for it."""
    if is_conformal(result) or not is_ideal(result):
        return "", ""
    if result.half_space:
        name, change, how = "In the full sphere", -_HALF_SPACE_DB, "half_space=False"
    elif result.positions.ndim > 1:
        name, change, how = "In a half-space", _HALF_SPACE_DB, "half_space=True"
    else:
        name, change, how = "In a half-space", _HALF_SPACE_DB, "element='cos^0'"
    if result.element is None:
        return name, f"{result.directivity_dbi + change:.3f} dBi" + f"; use {how}" * in_code
    return name, f"use {how}" if result.positions.ndim > 1 and in_code else ""


def _geometry(result: Result, wave: Wave) -> list[Row]:
    return [
        ("Frequency", wave.frequency_in_words() if wave.frequency_hz else ""),
        ("Spacing", wave.lengths_in_words(result.spacing) if result.spacing else ""),
        ("Element", repr(result.element) if result.element else ""),
        ("Band", band_in_words(band, wave) if (band := result.spec.get("band")) else ""),
        ("Polarisation", result.spec.get("polarization") or ""),
        (
            "Hardware",
            hardware_in_words(hardware) if (hardware := result.spec.get("hardware")) else "",
        ),
        *_beam(result),
    ]


def _figures(result: Result, wave: Wave, in_code: bool) -> list[Row]:
    space = "half-space" if result.half_space else "full sphere"
    planes = " (x and y planes)" if result.positions.ndim > 1 else ""
    realised = result.spec.get("maximize") == "realized_gain" or not is_ideal(result)
    sound = wave.is_sound and result.spec.get("maximize") != "eirp"
    estimate, mask = result.approximate_directivity, result.spec.get("mask", ())
    level = "none" if result.sll_db == -math.inf else f"{result.sll_db:.3f} dB"
    if result.spec.get("sll_db") is not None:
        width = result.spec.get("mainlobe_deg")
        outside = f", outside a main lobe {width:g} deg wide" if width else ""
        level += f" (limit {_each(result.spec['sll_db'], 'g')} dB{outside})"
    return [
        ("Directivity", f"{result.directivity:.4f} ({result.directivity_dbi:.3f} dBi, {space})"),
        _other_space(result, in_code),
        ("Realised gain", f"{result.realized_gain_dbi:.3f} dBi" if realised else ""),
        *_reflections(result),
        ("Approximation", f"{estimate:.1f} (pi Dx Dy cos theta)" if estimate else ""),
        ("Sidelobe level", level),
        ("Mask", mask_in_words(mask) if len(mask) <= _MOST_MASKS else f"{len(mask)} limits"),
        ("Half-power width", f"{_each(result.hpbw_deg, '.4g')} deg{planes}"),
        ("First-null width", f"{_each(result.fnbw_deg, '.4g')} deg{planes}"),
        ("Efficiency", f"{result.efficiency:.4f}"),
        ("White-noise gain", f"{result.white_noise_gain_db:.3f} dB"),
        ("EIRP", "" if sound else f"{result.eirp_db:.3f} dB against every element at full drive"),
    ]


def _proof(result: Result, in_code: bool) -> list[Row]:
    if (report := result.report) is None:
        return []
    bounds = [
        ("Directivity bound", report.directivity_bound, "{:.4f}"),
        ("Gain bound", 10.0 * math.log10(report.realized_gain_bound), "{:.3f} dBi, realised"),
        ("EIRP bound", report.eirp_bound_db, "{:.3f} dB"),
    ]
    proved = [(name, form.format(bound)) for name, bound, form in bounds if bound < math.inf]
    gaps = (
        10.0 * math.log10(report.directivity_bound) - result.directivity_dbi,
        10.0 * math.log10(report.realized_gain_bound) - result.realized_gain_dbi,
        report.eirp_bound_db - result.eirp_db,
    )
    among = [f"the level holds outside a main lobe {report.mainlobe_deg or 0:.4g} deg wide"]
    conditions = [
        *(among if proved and 0.0 < (report.mainlobe_deg or 0.0) < 360.0 else []),
        *report.conditions,
    ]
    limits = [
        name if in_code else _LIMITS.get(name, f"the {name}") for name in report.active_limits
    ]
    return [
        *(proved or ([] if result.slope else [("Directivity bound", "none is proved")])),
        (
            "Lost to the codes",
            f"at most {min(gaps):.3f} dB" if result.codes is not None and proved else "",
        ),
        (
            "Bound assumes" if proved or result.slope else "Note",
            "; ".join(text[:1].lower() + text[1:].rstrip(".") for text in conditions),
        ),
        ("Active limits", ", ".join(limits) or "none"),
        ("Solver", f"{report.solver}, {report.iterations} iterations"),
    ]


def rows(result: Result, wave: Wave = _NO_WAVE, in_code: bool = True) -> list[Row]:
    """``in_code`` names arguments, for a reader who can change them; a report's reader cannot."""
    table = [*_geometry(result, wave), *_figures(result, wave, in_code), *_proof(result, in_code)]
    return [(name, value) for name, value in table if value]


def one_line(result: Result) -> str:
    return (
        f"<Result: {title(result).lower()}, {result.directivity_dbi:.3f} dBi, "
        f"sidelobes {result.sll_db:.3f} dB>"
    )


def text(result: Result, wave: Wave = _NO_WAVE) -> str:
    lines = (f"  {name:<18} {value}" for name, value in rows(result, wave))
    return "\n".join([title(result), *lines])


def html_rows(table: list[Row], caption: str) -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{escape(name)}</th>'
        f'<td style="text-align:left">{escape(value)}</td></tr>'
        for name, value in table
    )
    return f"<table><caption>{escape(caption)}</caption>{cells}</table>"


def html(result: Result) -> str:
    return html_rows(rows(result), title(result))


def weight_rows(result: Result, most: int, wave: Wave = _NO_WAVE) -> list[dict[str, Any]]:
    """A table of the first ``most`` elements."""
    places = dict(zip("xyz", result.positions.reshape(result.taper.size, -1).T, strict=False))
    columns = {f"{axis}_wl": values.round(9) for axis, values in places.items()}
    columns["amplitude"] = result.amplitudes.ravel().round(6)
    columns["phase_deg"] = result.phases_deg.ravel().round(3)
    if wave.wavelength_m is not None:  # last, so that scripts find the others in their places
        scale = 1e3 * wave.wavelength_m
        columns |= {f"{axis}_mm": (scale * values).round(6) for axis, values in places.items()}
    if result.total_reflection is not None:
        columns["active_reflection_db"] = _decibels(result.active_reflection).ravel().round(2)
    columns = {name: values + 0.0 for name, values in columns.items()}  # no -0
    if result.codes is not None:
        codes = result.codes.ravel()
        columns |= {"code": codes, **result.spec["hardware"]._parts(codes)}
    names = _labels(result)
    return [
        {"element": names[i], **{name: values[i].item() for name, values in columns.items()}}
        for i in range(min(most, result.taper.size))
    ]
