"""Values and saved classes as strict JSON, and back. Nothing is unpickled or evaluated.

A value that JSON lacks is an object whose key "$" names its kind. Instances of saved classes
are listed once, in a table, and each may refer only to those before it.
"""

from __future__ import annotations

import base64
import json
import math
import re
from collections.abc import Mapping
from typing import Any, NoReturn

import numpy as np

from fastarray import _checks, _saved, elements
from fastarray._io import files
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.elements import Element
from fastarray.errors import SpecError

MAX_DEPTH = 32  # our own files nest less than 10 deep
MAX_OBJECTS = 100_000
_MAX_NUMBERS = 2 * files.MAX_VALUES  # a complex value is two
_MAX_DIGITS = 20  # of an integer: enough for 64 bits
_LONGEST_LIST = 4096  # values; base64 is half as long as decimals, and far quicker
_DTYPES = ("bool", "int8", "int16", "int32", "int64", "uint8", "uint16", "uint32", "uint64")
_FLOATS = ("float32", "float64", "complex64", "complex128")
_ELEMENT_KEYS = ("kind", "q", "axis", "theta_deg", "phi_deg", "gain")


def _integer(digits: str) -> int:
    if len(digits) > _MAX_DIGITS:
        raise SpecError(f"a whole number has more than the limit of {_MAX_DIGITS} digits")
    return int(digits)


def _no_constant(name: str) -> NoReturn:
    raise SpecError(f"the file holds {name}, which is not a JSON number")


def _check_depth(text: str) -> None:
    codes = np.frombuffer(
        re.sub(r'[^\[\]{}"]++|"(?:[^"\\]++|\\.)*+"?', "", text).encode(), np.uint8
    )
    steps = np.where((codes == ord("[")) | (codes == ord("{")), 1, -1)
    files.check_count(np.cumsum(steps).max(initial=0), "levels of nesting", MAX_DEPTH)


def check_size(text: str) -> None:
    """Sizes are counted in the text, since a parsed list takes thirty times the room."""
    if len(text) > files.MAX_BYTES:
        raise files.too_large()
    files.check_count(text.count(","), "numbers", _MAX_NUMBERS)
    files.check_count(sum(map(text.count, '[{"')), "lists and names", files.MAX_LINES)


def parse_json(text: str) -> Any:
    check_size(text)
    _check_depth(text)
    try:
        return json.loads(text, parse_int=_integer, parse_constant=_no_constant)
    except json.JSONDecodeError as error:
        raise SpecError(
            f"the file is cut short, or is not JSON ({error}); read_weights reads other formats"
        ) from None


def element_state(element: Element) -> dict[str, Any]:
    return {key: getattr(element, "_" + key) for key in _ELEMENT_KEYS}


def element_from(state: Mapping[str, Any]) -> Element:
    kind, q, axis, theta, phi, gain = (state[key] for key in _ELEMENT_KEYS)
    if kind == "table":  # checked as a new table would be, then kept to the last bit
        shape = (len(theta), len(phi)) if phi else (-1,)
        with quietly():
            elements.table(theta, np.reshape(gain, shape), phi or None)
        if min(gain) < 0.0 or any((np.diff(angles) <= 0.0).any() for angles in (theta, phi)):
            raise SpecError("an element's table must have rising angles, and no negative gain")
        return Element(kind, 0.0, "", tuple(theta), tuple(phi), tuple(gain))
    makers: dict[str, Any] = {
        "cosine": elements.cosine,
        "short_dipole": elements.short_dipole,
        "half_wave_dipole": elements.half_wave_dipole,
    }
    return makers[kind](axis or q)


def _encode_array(array: Array) -> dict[str, Any]:
    if array.dtype.name not in _DTYPES + _FLOATS:
        raise TypeError(f"an array of {array.dtype} cannot be saved")
    entry: dict[str, Any] = {"$": "array", "dtype": array.dtype.name, "shape": array.shape}
    if array.size > _LONGEST_LIST or not np.isfinite(array).all():
        raw = array.astype(array.dtype.newbyteorder("<"), copy=False).tobytes()
        return entry | {"base64": base64.b64encode(raw).decode()}
    entry["real"] = array.real.ravel().tolist()
    return entry | ({"imag": array.imag.ravel().tolist()} if np.iscomplexobj(array) else {})


def _decode_array(entry: Mapping[str, Any]) -> Array:
    dtype = np.dtype(_checks.choice("dtype", entry["dtype"], _DTYPES + _FLOATS))
    shape = [_checks.whole("shape", size, 0, files.MAX_BYTES) for size in entry["shape"]]
    if "base64" in entry:
        raw = base64.b64decode(entry["base64"], validate=True)
        values = np.frombuffer(raw, dtype.newbyteorder("<")).astype(dtype)
    else:
        values = np.array(entry["real"], dtype)
        if "imag" in entry:
            values.imag = np.reshape(entry["imag"], values.shape)
    return values.reshape(shape)


class Encoder:
    def __init__(self) -> None:
        self.objects: list[dict[str, Any]] = []
        self._places: dict[int, tuple[int, Any]] = {}  # the object is held, so its id stays its own

    def __call__(self, value: Any) -> Any:
        if type(value) in _saved.TAGS or isinstance(value, Element):
            return {"$": "object", "index": self._index(value)}
        if isinstance(value, np.ndarray):
            return _encode_array(value)
        value = value.item() if isinstance(value, np.generic) else value
        if isinstance(value, Mapping):
            return {key: self(part) for key, part in value.items()}
        if isinstance(value, tuple | list):
            return [self(part) for part in value]
        if isinstance(value, complex):
            return {"$": "complex", "real": self(value.real), "imag": self(value.imag)}
        if isinstance(value, float) and not math.isfinite(value):
            return {"$": "float", "value": str(value)}
        if value is None or isinstance(value, int | float | str):
            return value
        raise TypeError(f"{type(value).__name__} is not a saved class")

    def _index(self, value: Any) -> int:
        if id(value) not in self._places:
            if isinstance(value, Element):
                tag, state = "element", self(element_state(value))
            else:
                tag, state = _saved.TAGS[type(value)], self(_saved.state_of(value))
            self._places[id(value)] = len(self.objects), value
            self.objects.append({"class": tag, "state": state})
        return self._places[id(value)][0]


class Decoder:
    def __init__(self, objects: list[Any]) -> None:
        files.check_count(len(objects), "objects", MAX_OBJECTS)
        self._objects: list[Any] = []
        for entry in objects:
            tag, state = entry["class"], self(entry["state"])
            if tag != "element" and tag not in _saved.CLASSES:
                raise SpecError(
                    f"the file holds a {str(tag)[:40]!r}, which this release does not know; "
                    "upgrade fastarray-antenna"
                )
            made = element_from(state) if tag == "element" else _saved.from_state(tag, state)
            self._objects.append(made)

    def __call__(self, value: Any) -> Any:
        if isinstance(value, list):
            return tuple(map(self, value))
        if not isinstance(value, dict):
            return value
        if "$" not in value:
            return {key: self(part) for key, part in value.items()}
        kind = _checks.choice("$", value["$"], ("object", "array", "complex", "float"))
        if kind == "object":
            return self._objects[_checks.whole("index", value["index"], 0, len(self._objects) - 1)]
        if kind == "array":
            return _decode_array(value)
        if kind == "complex":
            return complex(self(value["real"]), self(value["imag"]))
        return float(_checks.choice("value", value["value"], ("inf", "-inf", "nan")))
