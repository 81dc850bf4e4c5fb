"""Rows of numbers from ASCII text, compiled.

An export holds tens of millions of numbers, and reading them is most of the time it takes to
load. This is several times faster than ``numpy.loadtxt``, because it does not round to the last
bit: a number of up to 15 digits is exact, and a longer one is within a few parts in 10¹⁶.
"""

from __future__ import annotations

import math

import numpy as np

from fastarray._jit import inlined, kernel
from fastarray._types import Array

_ZERO, _NINE, _PLUS, _MINUS, _POINT, _COMMA, _D, _E = b"09+-.,de"
_SEPARATORS = np.isin(np.arange(256), list(b' \t,;|"'))
_DIGITS = np.arange(256) - _ZERO
_ENDINGS = np.isin(np.arange(256), list(b"\r\n"))
_LOWER_CASE = 32  # the bit that makes a letter small
_FULL = 10**17  # a mantissa that another digit could overflow
_LARGEST = 1e100  # its square is still finite
_POWERS = np.array([float(10**k) for k in range(300)])


@inlined
def _separates(c: int, mark: int) -> bool:
    return _SEPARATORS[c] and c != mark


@inlined
def _number(text: Array, at: int, mark: int) -> tuple[float, int]:
    """The number that starts here, or NaN; and where it ends."""
    negative = text[at] == _MINUS
    at += negative or text[at] == _PLUS
    mantissa = exponent = digits = 0
    fraction = False
    while _ZERO <= text[at] <= _NINE or (text[at] == mark and not fraction):
        if text[at] == mark:
            fraction = True
        elif mantissa < _FULL:
            mantissa = 10 * mantissa + _DIGITS[text[at]]
            exponent -= fraction
            digits += 1
        else:
            exponent += not fraction
        at += 1
    if text[at] | _LOWER_CASE == _E or text[at] | _LOWER_CASE == _D:  # Fortran writes 1.0D+00
        downward = text[at + 1] == _MINUS
        at += 1 + (downward or text[at + 1] == _PLUS)
        power, first = 0, at
        while _ZERO <= text[at] <= _NINE:
            power = min(10 * power + _DIGITS[text[at]], 9999)
            at += 1
        exponent += -power if downward else power
        digits *= at > first
    scale = _POWERS[min(abs(exponent), _POWERS.size - 1)]
    value = mantissa / scale if exponent < 0 else mantissa * scale
    if not (digits and value < _LARGEST):
        return math.nan, at
    return -value if negative else value, at


@kernel
def _rows(text: Array, at: int, mark: int, out: Array) -> tuple[int, int]:
    row, column, start = 0, 0, at
    while row < out.shape[0] and at < text.size:
        c = text[at]
        if _ENDINGS[c]:
            if 0 < column < out.shape[1]:
                break
            row += column > 0
            at += 1
            column, start = 0, at
        elif _separates(c, mark):
            at += 1
        else:
            value, at = _number(text, at, mark)
            ended = _separates(text[at], mark) or _ENDINGS[text[at]]
            if math.isnan(value) or not ended or column == out.shape[1]:
                break
            out[row, column] = value
            column += 1
    return row, start


def as_codes(text: str) -> Array:
    """A byte for each character, and a closing newline, at which every number must stop."""
    return np.frombuffer(text.encode("ascii", "replace") + b"\n", np.uint8)


def scan(codes: Array, at: int, count: int, width: int) -> tuple[Array, int]:
    """Up to ``count`` rows, with either decimal mark; and the start of the first line not read."""
    out = np.empty((min(count, (codes.size - at) // (2 * width)), width))
    rows, end = _rows(codes, at, _POINT, out)
    if rows == 0:
        rows, end = _rows(codes, at, _COMMA, out)
    elif rows < count and _rows(codes, at, _COMMA, np.empty_like(out))[0] > rows:
        rows, end = _rows(codes, at, _COMMA, out)  # the first rows were whole numbers
    return out[:rows], end
