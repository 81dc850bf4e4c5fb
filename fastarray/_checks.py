"""Checks of single arguments. Each returns the plain value or raises a SpecError."""

from __future__ import annotations

import contextlib
import itertools
import math
import reprlib
from collections.abc import Callable, Sequence
from numbers import Real
from typing import Any, TypeVar

import numpy as np

from fastarray._types import Array
from fastarray.errors import SpecError

DEEPEST_DB = -120.0
MAX_ITEMS = 1_000_000  # in a list of arguments, whose members are checked one by one
MAX_LISTED = 20_000_000  # numbers in nested sequences, which NumPy unpacks at 40 bytes each
MAX_ENTRIES = 2**28  # in an array, which may be a small view that a copy would expand
_MAX_AXES = 64  # NumPy's own limit
Value = TypeVar("Value")
_BRIEF = reprlib.Repr()  # never walks the whole of a huge or deeply nested value
_BRIEF.maxlevel, _BRIEF.maxlist, _BRIEF.maxtuple = 3, 20, 20
_BRIEF.maxstring = _BRIEF.maxother = _BRIEF.maxlong = 200


def refuse(name: str, accepts: str, value: Any) -> SpecError:
    try:
        shown = " ".join(_BRIEF.repr(value).split())
    except ValueError:  # Python will not print an integer of thousands of digits
        shown = "a huge number"
    return SpecError(f"{name} must be {accepts}; got {shown[:57] + '...' if shown[60:] else shown}")


def _real(value: Any) -> float:
    """The value as a float, or NaN if it is not a real number."""
    if type(value) is float or (type(value) is int and abs(value) < 2**53):
        return float(value)
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, Real) and not isinstance(value, bool):
        with contextlib.suppress(OverflowError):
            return float(value)
    return math.nan


def number(name: str, value: Any, low: float, high: float, unit: str = "") -> float:
    result = value if type(value) is float else _real(value)
    if not low <= result <= high:
        raise refuse(name, f"a number from {low:g} to {high:g} {unit}".rstrip(), value)
    return result


def positive(name: str, value: Any, high: float, unit: str = "") -> float:
    result = _real(value)
    if not 0.0 < result <= high:
        raise refuse(name, f"a positive number, at most {high:g} {unit}".rstrip(), value)
    return result


def whole(name: str, value: Any, low: int, high: int) -> int:
    result = _real(value)
    if not (low <= result <= high and result.is_integer()):
        raise refuse(name, f"a whole number from {low} to {high}", value)
    return int(result)


def level(name: str, value: Any) -> float:
    """A level in dB, made negative."""
    result = -abs(_real(value))
    if not DEEPEST_DB <= result <= -0.01:
        raise refuse(name, f"a level from -0.01 to {DEEPEST_DB:g} dB (either sign)", value)
    return result


def spacing(value: Any) -> float:
    return number("spacing", value, 0.001, 100.0, "wavelengths")


def scan(value: Any) -> float:
    return number("scan_deg", value, -90.0, 90.0, "degrees")


def choice(name: str, value: Any, options: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise refuse(name, "one of " + ", ".join(map(repr, options)), value)
    return value


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise refuse(name, "True or False", value)
    return bool(value)


def _length(value: Any) -> float:
    """How many members a value says that it has; 0 if it does not say."""
    try:
        return len(value)
    except TypeError:
        return 0
    except OverflowError:
        return math.inf


def items(
    name: str, value: Any, accepts: str, sizes: Sequence[int] | None = None, most: int = MAX_ITEMS
) -> list[Any]:
    """The members of a sequence. One that is too long, or endless, is not unpacked."""
    if sizes is not None:
        most = max(sizes)
    if type(value) in (tuple, list) and len(value) <= most:
        members = list(value)
    elif isinstance(value, str | bytes):
        raise refuse(name, accepts, value)
    else:
        try:
            members = [] if _length(value) > most else list(itertools.islice(value, most + 1))
        except TypeError:
            raise refuse(name, accepts, value) from None
        if max(len(members), _length(value)) > most:
            limit = "" if sizes else f", with at most {most:,} members"
            raise refuse(name, accepts + limit, value)
    if sizes is not None and len(members) not in sizes:
        raise refuse(name, accepts, value)
    return members


def is_scalar(value: Any) -> bool:
    return isinstance(value, Real | str) or getattr(value, "ndim", None) == 0


def pair(name: str, value: Any, check: Callable[[Any], Value]) -> tuple[Value, Value]:
    """One value for both axes, or one for each."""
    if is_scalar(value):
        return check(value), check(value)
    x, y = items(name, value, "one value or an (x, y) pair", (2,))
    return check(x), check(y)


def direction(name: str, value: Any) -> tuple[float, float]:
    """(theta, phi) in degrees, in front of the array."""
    theta, phi = items(name, value, "a (theta, phi) pair in degrees", (2,))
    return (
        number(f"{name} theta", theta, -90.0, 90.0, "degrees"),
        number(f"{name} phi", phi, -360.0, 360.0, "degrees"),
    )


def _check_size(name: str, value: Any) -> None:
    """Refuse what would fill the memory as an array, judging by each level's first member."""
    size = 1.0
    for _ in range(_MAX_AXES):
        if not isinstance(value, Sequence) or isinstance(value, str) or not _length(value):
            break
        size, value = size * _length(value), value[0]
        if size > MAX_LISTED:
            raise SpecError(f"{name} lists more than the limit of {MAX_LISTED:,} numbers")
    if isinstance(value, np.ndarray) and size * value.size > MAX_ENTRIES:
        raise SpecError(f"{name} holds more than the limit of {MAX_ENTRIES:,} numbers")


def finite_array(name: str, value: Any, dtype: type = float) -> Array:
    """A fresh array of finite numbers."""
    kind = "real" if dtype is float else "real or complex"
    _check_size(name, value)
    try:
        given = np.asarray(value)
    except (TypeError, ValueError):
        raise refuse(name, f"a rectangular array of {kind} numbers", value) from None
    if given.dtype.kind not in ("biuf" if dtype is float else "biufc"):
        raise refuse(name, f"an array of {kind} numbers", value)
    if not np.isfinite(given).all():
        where = np.argwhere(~np.isfinite(np.atleast_1d(given)))[0].tolist()
        raise SpecError(f"{name} must be finite; entry {where} is NaN or infinite")
    return np.array(given, dtype, order="C")
