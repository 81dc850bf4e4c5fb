"""Touchstone files, read by scikit-rf, and the check that their ports are the patterns'."""

from __future__ import annotations

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from fastarray._io import files
from fastarray._types import Array, FilePath
from fastarray.errors import SpecError

_PORT_NAME = re.compile(
    r"! ?(?:Port ?\[(\d{1,6})\] ?= *(.*)"
    r"|Touchstone port (\d{1,6}) = CST \w+ [a-z ]{0,20}port +(.*))"
)
_CST_NAME = re.compile(r"(\d+)\s*(?:\(\".*\"\))?\s*(?:mode\s*(\d+))?")
_COUNT = re.compile(r"\[number of ports\]\s*(\d{1,9})", re.IGNORECASE)
_SAME_SHARE = 0.003  # of the incident power: what solvers' own figures agree to
_OTHER_SHARE = 0.03


class Network(NamedTuple):
    """As much of a skrf.Network as is used."""

    f: Array
    s: Array
    port_names: Sequence[str] | None


def _port_names(text: str, ports: int) -> list[str] | None:
    names = {}
    for number, name, cst_number, cst_name in _PORT_NAME.findall(text):
        if cst := _CST_NAME.match(cst_name):
            name = cst[1] + (f"({cst[2]})" if cst[2] else "")
        names[int(number or cst_number)] = name.strip()
    listed = [names.get(k, "") for k in range(1, ports + 1)]
    return listed if all(listed) else None


def read(path: FilePath, ports: int) -> Network:
    """skrf.Network is not given the path, since it would first try to unpickle the file."""
    from skrf.io.touchstone import Touchstone

    text, suffix = files.decode(files.read_bytes(path)), files.as_path(path).suffix
    stated = _COUNT.search(text) or re.fullmatch(r"\.[syz](\d{1,9})p", suffix, re.IGNORECASE)
    if stated is None:
        raise SpecError(f"a Touchstone file's name gives its count of ports, as in .s{ports}p")
    if int(stated[1]) != ports:
        raise SpecError(
            f"it has {int(stated[1])} ports, and there are patterns for {ports}"
            + "; is a port's file missing?" * (int(stated[1]) > ports)
        )
    stream: Any = io.StringIO(text, newline=None)
    stream.name = f"network{suffix.lower()}"
    with (
        files.parsing("it is cut short, or is not Touchstone"),
        warnings.catch_warnings(action="ignore"),
    ):
        frequencies, matrices = Touchstone(stream).get_sparameter_arrays()
    if not len(frequencies):
        raise SpecError("it is cut short: it has no S-parameters")
    return Network(frequencies, matrices, _port_names(text.replace("\r", "\n"), ports))


def _plain(name: str) -> str:
    """Tools differ in whether they add a first mode's number."""
    return re.sub(r"(:1|\(1\))$", "", name.strip().lower())


def check_order(theirs: Sequence[str] | None, ours: Sequence[str], indexed: bool) -> None:
    """Names from an index must match. Those made from file names need not be the solver's."""
    if not theirs:
        return
    first, second = ([_plain(str(name)) for name in names] for names in (theirs, ours))
    numbered = [all(name[:1].isdecimal() for name in names) for names in (first, second)]
    comparable = (indexed and not numbered[0]) or (all(numbered) and "0" not in second)
    if first != second and (comparable or set(first) == set(second)):
        k = next(k for k, pair in enumerate(zip(first, second, strict=True)) if len(set(pair)) > 1)
        cause = "are in another order than" if set(first) == set(second) else "are not those of"
        raise SpecError(
            f"its ports {cause} the patterns: its port {k + 1} is {theirs[k]!r}, and "
            f"pattern {k + 1} is {ours[k]!r}"
        )


def check_accepted(s: Array, accepted: Array, names: Sequence[str]) -> None:
    """Refuses a matrix whose ports accept what the patterns' files state, but in another order."""
    power = np.abs(s) ** 2
    definitions = 1.0 - power.sum(axis=0), 1.0 - power.diagonal()
    if min(np.abs(shares - accepted).max() for shares in definitions) <= _OTHER_SHARE:
        return
    for shares in definitions:
        if np.abs(np.sort(shares) - np.sort(accepted)).max() < _SAME_SHARE:
            k = np.abs(shares - accepted).argmax()
            raise SpecError(
                f"its ports are in another order than the patterns: its port {k + 1} accepts "
                f"{shares[k]:.1%} of the power, and the file of {names[k]!r} says {accepted[k]:.1%}"
            )
