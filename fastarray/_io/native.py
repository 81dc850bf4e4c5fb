"""Our own JSON format, which restores a result exactly. See docs/formats.md."""

from __future__ import annotations

import dataclasses
import json
import math
import re
from typing import Any

import numpy as np

from fastarray import _checks, elements
from fastarray._design.result import Report, Result
from fastarray._io import files
from fastarray._line.aperture import Line
from fastarray._pattern.aperture import Aperture, frozen
from fastarray._pattern.plane import Plane, Product
from fastarray._types import Array, FilePath
from fastarray.elements import Element
from fastarray.errors import SpecError

VERSION = 1
_FIGURES = ("directivity", "sll_db", "hpbw_deg", "fnbw_deg", "efficiency")
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}
_ELEMENT_KEYS = ("kind", "q", "axis", "theta_deg", "phi_deg", "gain")


def _plain(value: Any) -> Any:
    """The value in strict JSON's types."""
    if isinstance(value, Element):
        return {key: getattr(value, "_" + key) for key in _ELEMENT_KEYS}
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    if isinstance(value, np.ndarray):
        return {"real": value.real.tolist()} | (
            {"imag": value.imag.tolist()} if np.iscomplexobj(value) else {}
        )
    return str(float(value)) if isinstance(value, float) and math.isinf(value) else value


def write(result: Result) -> bytes:
    aperture = result._aperture
    document = {
        "format": "fastarray",
        "version": VERSION,
        "kind": "line"
        if isinstance(aperture, Line)
        else "product"
        if isinstance(aperture, Product)
        else "plane",
        "spec": dict(result.spec),
        "report": result.report and dataclasses.asdict(result.report),
        "figures": {name: getattr(result, name) for name in _FIGURES},
        **{
            name: getattr(result, name) for name in ("spacing", "scan_deg", "half_space", "element")
        },
        "positions": result.positions if result.spacing is None else None,
        "lines": [line.taper for line in getattr(aperture, "lines", ())],
        "taper": result.taper,
        "weights": result.weights,
    }
    entries = (
        f' "{key}": {json.dumps(_plain(value), allow_nan=False)}' for key, value in document.items()
    )
    return ("{\n" + ",\n".join(entries) + "\n}\n").encode()


def _restored(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_restored, value))
    if isinstance(value, dict):
        return {
            key: _element(part) if key == "element" else _restored(part)
            for key, part in value.items()
        }
    return _INFINITIES.get(value, value) if isinstance(value, str) else value


def _element(saved: Any) -> Element | None:
    if saved is None:
        return None
    kind, q, axis, theta, phi, gain = (_restored(saved[key]) for key in _ELEMENT_KEYS)
    if kind == "table":  # checked as a new table would be, then kept to the last bit
        elements.table(theta, np.reshape(gain, (len(theta), len(phi)) if phi else -1), phi or None)
        return Element(kind, q, axis, theta, phi, gain)
    makers: dict[str, Any] = {
        "cosine": elements.cosine,
        "short_dipole": elements.short_dipole,
        "half_wave_dipole": elements.half_wave_dipole,
    }
    return makers[kind](axis or q)


def _array(name: str, saved: Any) -> Array:
    values = _checks.finite_array(name, saved["real"])
    if "imag" in saved:
        values = values.astype(complex)
        values.imag = _checks.finite_array(name, saved["imag"]).reshape(values.shape)
    return values


def _aperture(saved: dict[str, Any]) -> Aperture:
    taper, element = _array("taper", saved["taper"]), _element(saved["element"])
    kind = _checks.choice("kind", saved["kind"], ("line", "plane", "product"))
    positions = None if saved["spacing"] is not None else _array("positions", saved["positions"])
    aperture: Aperture
    if kind == "line":
        spacing = _checks.spacing(saved["spacing"]) if positions is None else None
        aperture = Line(taper, spacing, _checks.scan(saved["scan_deg"]), element, positions)
    else:
        lines = [_array("lines", line) for line in saved["lines"]]
        steps: Any = (
            _checks.pair("spacing", saved["spacing"], _checks.spacing)
            if positions is None
            else None
        )
        rest = (
            _checks.direction("scan_deg", saved["scan_deg"]),
            element,
            _checks.flag("half_space", saved["half_space"]),
        )
        if kind == "product":
            aperture = Product((lines[0], lines[1]), steps, *rest)
        else:
            aperture = Plane(taper, steps, *rest, positions)
            aperture.lines = tuple(Line(line, steps[0], 0.0, None) for line in lines)
    weights = _array("weights", saved["weights"]).astype(complex)
    if aperture.positions.shape != taper.shape + (2,) * (kind != "line") or not (
        weights.shape == taper.shape and np.allclose(weights, aperture.weights, rtol=0.0, atol=1e-8)
    ):
        raise SpecError("its weights, taper and positions do not agree; has it been edited?")
    figures = _restored(saved["figures"])
    aperture.weights = frozen(weights)
    aperture.directivity = _checks.positive("directivity", figures["directivity"], 1e300)
    aperture.sll_db, aperture.efficiency = float(figures["sll_db"]), float(figures["efficiency"])
    aperture.widths = figures["hpbw_deg"], figures["fnbw_deg"]
    return aperture


def recognises(text: str) -> bool:
    return re.match(r"\s*\{", text) is not None and '"fastarray"' in text


def parse(text: str) -> Result:
    try:
        saved = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise SpecError(
            f"the file is cut short, or is not JSON ({error}); read_weights reads other formats"
        ) from None
    if not isinstance(saved, dict) or saved.get("format") != "fastarray":
        raise SpecError("this JSON was not written by result.save or by the -o option")
    if _checks.whole("version", saved.get("version"), 1, 2**31) > VERSION:
        raise SpecError(
            f"the file has format version {saved['version']}, newer than this release's {VERSION}; "
            "upgrade fastarray-antenna"
        )
    try:
        report = saved["report"] and Report(**_restored(saved["report"]))
        return Result(_aperture(saved), dict(_restored(saved["spec"])), report)
    except SpecError:
        raise
    except (KeyError, IndexError, TypeError, ValueError) as error:
        raise SpecError(f"the file is damaged: {type(error).__name__} {error}") from None


def load(path: FilePath) -> Result:
    """The result that ``result.save("name.json")`` wrote, exactly as it was."""
    with files.naming(path):
        return parse(files.decode(files.read_bytes(path)))
