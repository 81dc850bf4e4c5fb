"""Our own JSON format, which restores a result exactly. See docs/formats.md."""

from __future__ import annotations

import dataclasses
import json
import math
import re
import typing
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from fastarray import _checks, _saved
from fastarray._design.product import Product
from fastarray._design.result import Report, Result
from fastarray._io import files
from fastarray._io.encoding import (
    Decoder,
    Encoder,
    check_size,
    element_from,
    element_state,
    parse_json,
)
from fastarray._line.aperture import Line
from fastarray._model.array import check_names
from fastarray._model.hardware import Hardware
from fastarray._pattern.aperture import Aperture, frozen
from fastarray._pattern.plane import Plane
from fastarray._types import Array, FilePath
from fastarray.elements import Element
from fastarray.errors import SpecError

VERSION = 2
CODEBOOK = "fastarray-codebook"  # the format of a saved sweep
_FIGURES = ("directivity", "sll_db", "hpbw_deg", "fnbw_deg", "efficiency")
_RATIOS = ("white_noise_gain", "realized_gain", "drive")  # the figures that version 2 adds
_INFINITIES = {"inf": math.inf, "-inf": -math.inf}
_KINDS: dict[type, str] = {Line: "line", Product: "product", Plane: "plane"}  # of version 1
_PAIR = tuple[float, float]
_SPEC = {  # the arguments that a summary prints, or a picture draws
    "sll_db": float | _PAIR | None,
    "mainlobe_deg": float | _PAIR | None,
    "mask": tuple[tuple[Any, ...], ...],
    "nulls_deg": tuple[float | _PAIR, ...],
    "cross_pol_db": float | None,
    "ripple_db": float | None,
    "band": _PAIR | None,
    "polarization": str | None,
    "hardware": Hardware | None,
}
_SAME_WEIGHT = 1e-8  # weights are rebuilt from the taper, with rounding that may differ


def _plain(value: Any) -> Any:
    """The value as version 1 spells it."""
    if isinstance(value, Element):
        return element_state(value)
    if isinstance(value, dict):
        return {key: _plain(part) for key, part in value.items()}
    if isinstance(value, tuple | list):
        return [_plain(part) for part in value]
    if isinstance(value, np.ndarray):
        return {"real": value.real.tolist()} | (
            {"imag": value.imag.tolist()} if np.iscomplexobj(value) else {}
        )
    return str(float(value)) if isinstance(value, float) and math.isinf(value) else value


def _is_plain(value: Any) -> bool:
    if type(value) in _saved.TAGS:
        return False
    if isinstance(value, tuple):
        return all(map(_is_plain, value))
    return value is None or (isinstance(value, int | float | str) and value == value)


def _report(report: Report) -> dict[str, Any]:
    """Its fields, less those that are at their defaults."""
    fields = ((field, getattr(report, field.name)) for field in dataclasses.fields(report))
    return {field.name: value for field, value in fields if value != field.default}


def _fits_version_1(result: Result) -> bool:
    """Such a result is written in version 1, so that every release can open it."""
    first = {f.name for f in dataclasses.fields(Report) if f.default is dataclasses.MISSING}
    return (
        type(result._aperture) in _KINDS
        and result.codes is None
        and result.names is None
        and all(_is_plain(value) for name, value in result.spec.items() if name != "element")
        and (result.report is None or set(_report(result.report)) == first)
    )


def _geometry(result: Result) -> dict[str, Any]:
    names = ("spacing", "scan_deg", "half_space", "element")
    return {name: getattr(result, name) for name in names} | {
        "positions": result.positions if result.spacing is None else None,
        "lines": [line.taper for line in getattr(result._aperture, "lines", ())],
        "taper": result.taper,
    }


def document(result: Result, encode: Encoder | None) -> dict[str, Any]:
    """Version 2, less the encoder's table of objects; or version 1, without an encoder."""
    aperture = result._aperture
    kind = _KINDS.get(type(aperture), "object")
    described: dict[str, Any] = {
        "spec": dict(result.spec),
        "report": result.report and _report(result.report),
        "figures": {name: getattr(result, name) for name in _FIGURES},
    }
    numbers = _plain(_geometry(result) | {"weights": result.weights})
    if encode is None:
        return {"kind": kind} | _plain(described) | numbers
    described["figures"] = described["figures"] | {
        name: getattr(aperture, name) for name in ("peak_deg", *_RATIOS)
    }
    added = {"codes": result.codes, "names": result.names}
    added["aperture"] = aperture if kind == "object" else None
    return {"kind": kind} | encode(described) | numbers | encode(added)


def write(result: Result) -> bytes:
    encode = None if _fits_version_1(result) else Encoder()
    saved = {"format": "fastarray", "version": VERSION if encode else 1} | document(result, encode)
    saved |= {"objects": encode.objects} if encode else {}
    entries = (f' "{key}": {json.dumps(value, allow_nan=False)}' for key, value in saved.items())
    text = "{\n" + ",\n".join(entries) + "\n}\n"
    try:
        check_size(text)
    except SpecError as error:
        raise SpecError(
            f"as JSON this result could not be loaded ({error}); save its weights as .npz or .csv"
        ) from None
    return text.encode()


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
    return None if saved is None else element_from(_restored(saved))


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
            if [line.shape for line in lines] != [(size,) for size in taper.shape]:
                raise SpecError("its lines and its taper do not agree; has it been edited?")
            aperture = Product((lines[0], lines[1]), steps, *rest)
        else:
            aperture = Plane(taper, steps, *rest, positions)
            aperture.lines = tuple(Line(line, steps[0], 0.0, None) for line in lines)
    return aperture


def _conforms(value: Any, kind: Any) -> bool:
    """Whether a value is of an annotated type. A whole number will do for a float."""
    parts = typing.get_args(kind)
    if typing.get_origin(kind) is not tuple:
        if parts:
            return any(_conforms(value, part) for part in parts)
        return kind is Any or isinstance(value, int | float if kind is float else kind)
    if isinstance(value, tuple) and parts[-1] is Ellipsis:
        parts = parts[:1] * len(value)
    return (
        isinstance(value, tuple) and len(value) == len(parts) and all(map(_conforms, value, parts))
    )


def _checked(fields: dict[str, Any], kinds: Mapping[str, Any]) -> dict[str, Any]:
    for name in fields.keys() & kinds.keys():
        if not _conforms(fields[name], kinds[name]):
            raise _checks.refuse(name, "as it was saved", fields[name])
    return fields


def _restore(aperture: Aperture, saved: dict[str, Any], figures: dict[str, Any]) -> None:
    """Give an aperture its saved weights and figures, to the last bit."""
    weights, shape = _array("weights", saved["weights"]).astype(complex), aperture.taper.shape
    places = aperture.positions.shape
    if not (
        weights.size
        and weights.shape == shape == places[: len(shape)]
        and places[len(shape) :] in ([()] if isinstance(aperture, Line) else [(2,), (3,)])
        and np.allclose(weights, aperture.weights, rtol=0.0, atol=_SAME_WEIGHT)
    ):
        raise SpecError("its weights, taper and positions do not agree; has it been edited?")
    angles = float if isinstance(aperture, Line) else _PAIR
    steps = angles | None if len(shape) == 2 or isinstance(aperture, Line) else type(None)
    _checked({"spacing": aperture.spacing}, {"spacing": steps})
    _checked(
        figures, {"sll_db": float} | dict.fromkeys(("hpbw_deg", "fnbw_deg", "peak_deg"), angles)
    )
    for name in ("directivity", "efficiency", *(figures.keys() & _RATIOS)):
        vars(aperture)[name] = _checks.positive(name, figures[name], 1e300)
    vars(aperture).update(
        {name: figures[name] for name in ("sll_db", *(figures.keys() & {"peak_deg"}))},
        weights=frozen(weights),
        widths=(figures["hpbw_deg"], figures["fnbw_deg"]),
    )


def _restore_ports(aperture: Aperture, codes: Any, names: Any) -> None:
    if codes is not None:
        if codes.dtype.kind not in "iu" or codes.shape != aperture.taper.shape:
            raise SpecError("its codes are not one whole number for each weight")
        aperture.codes = frozen(codes)
    if names is not None:
        vars(aperture)["names"] = check_names(names, aperture.taper.size)


def restore(saved: dict[str, Any], decode: Callable[[Any], Any]) -> Result:
    aperture = decode(saved["aperture"]) if saved["kind"] == "object" else _aperture(saved)
    if not isinstance(aperture, Aperture):
        raise SpecError("the file is damaged: it holds no weights")
    _restore(aperture, saved, decode(saved["figures"]))
    _restore_ports(aperture, decode(saved.get("codes")), decode(saved.get("names")))
    spec, report = _checked(decode(saved["spec"]), _SPEC), decode(saved["report"])
    if aperture.codes is not None and spec.get("hardware") is None:
        raise SpecError("the file is damaged: it has codes, but no hardware")
    if report is not None:
        report = Report(**_checked(report, typing.get_type_hints(Report)))
        for name in ("directivity_bound", "gain_bound", "realized_gain_bound"):
            _checks.positive(name, getattr(report, name), math.inf)
    return Result(aperture, spec, report)


def recognises(text: str) -> bool:
    return re.match(r"\s*\{", text) is not None and '"fastarray' in text


def check_version(saved: dict[str, Any]) -> None:
    if _checks.whole("version", saved.get("version"), 1, 2**31) > VERSION:
        raise SpecError(
            f"the file has format version {saved['version']}, newer than this release's {VERSION}; "
            "upgrade fastarray-antenna"
        )


def parse(text: str) -> Result:
    saved = parse_json(text)
    format = saved.get("format") if isinstance(saved, dict) else None
    if format == CODEBOOK:
        raise SpecError("this is a codebook of many beams, which Sweep.load reads")
    if format != "fastarray":
        raise SpecError("this JSON was not written by result.save or by the -o option")
    check_version(saved)
    with files.parsing("the file is damaged"), np.errstate(all="ignore"):
        return restore(saved, _restored if saved["version"] == 1 else Decoder(saved["objects"]))


def load(path: FilePath) -> Result:
    """The result that ``result.save("name.json")`` wrote, exactly as it was."""
    with files.naming(path):
        return parse(files.decode(files.read_bytes(path)))
