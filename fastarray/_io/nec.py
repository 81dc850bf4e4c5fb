"""NEC-2 decks: one centre-fed wire for each element."""

from __future__ import annotations

import re

import numpy as np

from fastarray._design.result import Result
from fastarray._io import units
from fastarray._types import Array
from fastarray.errors import SpecError

_SEGMENTS = 11


def _wire(result: Result) -> tuple[Array, float]:
    """Half a wire as a vector in wavelengths, and its radius. Wires must not touch."""
    from scipy.spatial import KDTree

    element, points = result.element, result._aperture.points
    along = 0 if element is not None and element._axis == "x" else 1
    length = 0.05 if element is not None and element._kind == "short_dipole" else 0.48
    squeezed = points * np.where(np.arange(2) == along, 1.0, 200.0)
    length = min(length, 0.96 * KDTree(squeezed).query(squeezed, k=2)[0][:, 1].min())
    return 0.5 * length * np.eye(3)[along], length / 1000.0


def write(result: Result, frequency_hz: float | None) -> bytes:
    """With no frequency, the wavelength is one metre."""
    frequency_hz = frequency_hz or units.LIGHT
    wavelength, (half, radius) = units.LIGHT / frequency_hz, _wire(result)
    cards = [
        "CM fastarray weights as feed voltages on dipoles in free space.",
        "CM Coupling makes the currents differ from them.",
        "CE",
    ]
    for tag, (x, y) in enumerate(result._aperture.points, 1):
        ends = np.ravel(np.array([x, y, 0.0]) + np.outer([-1.0, 1.0], half))
        cards.append(f"GW {tag} {_SEGMENTS} {' '.join(f'{e:.9g}' for e in ends)} {radius:.3g}")
    cards += [f"GS 0 0 {wavelength:.12g}", "GE 0", f"FR 0 1 0 0 {frequency_hz / 1e6:.12g} 0"]
    for tag, weight in enumerate(result.weights.flat, 1):
        volts = weight if abs(weight) > 1e-15 else 1e-15  # NEC reads 0 V as 1 V
        cards.append(f"EX 0 {tag} {_SEGMENTS // 2 + 1} 0 {volts.real:.12g} {volts.imag:.12g}")
    cards += ["RP 0 721 2 1000 -90 0 0.25 90", "EN", ""]
    return "\n".join(cards).encode()


def recognises(text: str) -> bool:
    return re.search(r"^\s*GW[\s,]+\d", text, re.IGNORECASE | re.MULTILINE) is not None


def _cards(text: str) -> dict[str, list[list[float]]]:
    cards: dict[str, list[list[float]]] = {}
    for number, line in enumerate(text.upper().splitlines(), 1):
        name, rest = line.strip()[:2], line.strip()[2:]
        fields = [units.quantity(field) for field in re.split(r"[\s,]+", rest) if field]
        if name in ("GW", "GS", "FR", "EX") and not all(field and not field[1] for field in fields):
            raise SpecError(f"line {number}: the {name} card must hold plain numbers")
        cards.setdefault(name, []).append([field[0] for field in fields if field] + [0.0] * 9)
    return cards


def read(text: str) -> tuple[Array, Array | None]:
    """Feed voltages, at the middles of their segments."""
    cards = _cards(text)
    if "EN" not in cards or "EX" not in cards:
        raise SpecError("the deck is cut short: it needs EX cards and a closing EN")
    if moved := sorted({"GM", "GR", "GX", "GA", "GH"} & set(cards)):
        raise SpecError(f"only straight GW wires are read; the deck has {', '.join(moved)} cards")
    wires = {card[0]: card for card in cards["GW"]}
    weights, feeds = [], []
    for kind, tag, segment, _, real, imaginary, *_ in cards["EX"]:
        if kind != 0 or not tag or tag not in wires or not 1 <= segment <= wires[tag][1]:
            raise SpecError(
                f"an EX card must be a voltage on a tagged wire's segment; see tag {tag:g}"
            )
        start, stop = np.array(wires[tag][2:5]), np.array(wires[tag][5:8])
        weights.append(complex(real, imaginary))
        feeds.append(start + (stop - start) * (segment - 0.5) / wires[tag][1])
    megahertz = cards["FR"][0][4] if "FR" in cards else 299.8  # NEC's default
    scale = np.prod([card[2] for card in cards.get("GS", [])]) * megahertz * 1e6 / units.LIGHT
    points = (np.array(feeds) * scale).round(8)
    if np.ptp(points[:, 2]) > 1e-6:
        raise SpecError("the feeds are not at one z; the array must lie in the xy-plane")
    return np.array(weights), points[:, :2]
