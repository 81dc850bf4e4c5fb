"""FEKO far fields (.ffe): a block for each configuration, request and frequency."""

from __future__ import annotations

import re

import numpy as np

from fastarray._io.farfield.lines import Lines, numbers
from fastarray._io.farfield.record import FarField, components
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_FIELD = ("re(etheta)", "im(etheta)", "re(ephi)", "im(ephi)")
_UNTURNED = {"u-vector": [1.0, 0.0, 0.0], "v-vector": [0.0, 1.0, 0.0]}
Keys = dict[str, str]


def recognises(head: list[str]) -> bool:
    marks = r"##\s*file type:\s*far\s*field|#\s*no\. of theta samples"
    return any(re.match(marks, line, re.IGNORECASE) for line in head)


def _header(lines: Lines) -> tuple[Keys, list[str]]:
    keys: Keys = {}
    headings: list[str] = []
    while lines.peek().startswith("#"):
        line = lines.take("a header")[1:]
        key, colon, value = line.partition(":")
        if colon:
            keys[key.strip().lower()] = value.strip()
        elif not headings and "theta" in line.lower():
            words = re.findall(r'[^"]+' if '"' in line else r"\S+", line.lower())
            headings = [word.replace(" ", "") for word in words if word.strip(" \t,;")]
    if keys.get("coordinate system", "spherical").lower() != "spherical":
        raise SpecError("only spherical coordinates are read; export against theta and phi")
    if "rcs" in keys.get("result type", "").lower():
        raise SpecError("it holds a radar cross-section, not an antenna's pattern")
    if not {"theta", "phi"} <= set(headings):
        raise lines.fault("a block's header, with its Theta and Phi headings, must come first")
    return keys, headings


def _stated(keys: Keys, key: str, count: int) -> list[float]:
    values = numbers(keys.get(key, "").strip("()"), count)
    if values is None:
        raise SpecError(f"a block's '#{key.title()}' must hold {count} number{'s' * (count > 1)}")
    return values


def _pattern(keys: Keys, columns: dict[str, Array]) -> FarField:
    total = next((name for name in columns if name.endswith("(total)")), "")
    gain = 10.0 ** (0.1 * columns[total].clip(max=300.0)) if total else None
    values = gain
    if all(name in columns for name in _FIELD):
        values = components(np.column_stack([columns[name] for name in _FIELD]))
    if values is None:
        raise SpecError("a block has neither the field's four columns nor a total gain")
    pattern = FarField(columns["theta"].copy(), columns["phi"].copy(), values)
    if gain is not None and (power := pattern.power.sum()) > 0.0:
        if pattern.has_phase:  # the drive is not stated, but follows from the gain
            pattern.values = values * np.sqrt(gain.sum() / power)
        kind = total + keys.get("result type", "").lower()
        pattern.basis = (
            "incident" if "reali" in kind else "radiated" if "dir" in kind else "accepted"
        )
    elif gain is not None and np.ptp(gain) > 0.0:  # the field's columns were left at zero
        pattern.values = gain
    if "frequency" in keys:
        pattern.frequency_hz = max(_stated(keys, "frequency", 1)[0], 0.0) or None
    pattern.origin = np.array(_stated(keys, "origin", 3)) if "origin" in keys else np.zeros(3)
    if any(k in keys and not np.allclose(_stated(keys, k, 3), v) for k, v in _UNTURNED.items()):
        warn("the far field's own axes are turned; theta and phi are taken in those axes")
    return pattern


def parse(text: str) -> list[FarField]:
    lines = Lines(text, ("##", "**"))
    patterns, names = [], []
    while lines.peek():
        keys, headings = _header(lines)
        thetas, phis = (
            lines.count(_stated(keys, f"no. of {angle} samples", 1)[0], f"the count of {angle}")
            for angle in ("theta", "phi")
        )
        rows = lines.rows(thetas * phis, len(headings), "a block")
        patterns.append(_pattern(keys, dict(zip(headings, rows.T, strict=True))))
        names.append((keys.get("configuration name", ""), keys.get("request name", "")))
    varies = [len(set(column)) > 1 for column in zip(*names, strict=True)]
    for pattern, pair in zip(patterns, names, strict=True):
        pattern.label = " ".join(name for name, shown in zip(pair, varies, strict=True) if shown)
    return patterns
