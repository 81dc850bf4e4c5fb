"""NEC-2 decks: one centre-fed wire for each element."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fastarray._design.result import Result
from fastarray._io import files, units
from fastarray._io.exports import points_of, ports_are_elements
from fastarray._io.layout import Layout, flattened
from fastarray._io.reading import Reading
from fastarray._model.directions import tangents
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

MAX_WIRES = 2**20
_LEAST_MOVE = 1000  # wires that take as long to move as a card takes to start
_MAX_COPIES = 10_000  # that one card makes
_SEGMENTS = 11
_DEFAULT_MHZ = 299.8  # NEC's own, for a deck with no FR card
_SOURCES = (0, 5, 6)  # two models of a voltage, and 4nec2's current
_RUNS = ("RP", "XQ", "NE", "NH")  # after one of these, EX cards start a new excitation
_NOT_READ = {
    "GA": "arcs",
    "GH": "helices",
    "GC": "tapered wires",
    "GF": "stored structures",
    "NX": "a second structure",
}


def _wires(result: Result, points: Array, normals: Array | None) -> tuple[Array, float]:
    """Half of each wire as a vector in wavelengths, and their radius. Wires must not touch."""
    from scipy.spatial import KDTree

    element = result.element
    along = "xyz".index(element._axis or "y") if element is not None else 1
    facing = np.tile([0.0, 0.0, 1.0], (len(points), 1)).T if normals is None else normals.T
    axes = (*tangents(facing), facing)[along].T
    length = 0.05 if element is not None and element._kind == "short_dipole" else 0.48
    if np.allclose(axes, axes[0]):  # side by side, parallel wires need only clear their radii
        lengthwise = np.outer(points @ axes[0], axes[0])
        points = lengthwise + 200.0 * (points - lengthwise)
    length = min(length, 0.96 * KDTree(points).query(points, k=2)[0][:, 1].min())
    return 0.5 * length * axes, length / 1000.0


def write(result: Result, layout: Layout, frequency_hz: float) -> bytes:
    """Each wire's tag is its element's number. NEC keeps 0 for wires that have none."""
    if not ports_are_elements(result):
        raise SpecError("a NEC deck has a dipole for each port, so it cannot stand for this array")
    points, tags = points_of(result), layout.numbers
    if tags is None or not tags.all():
        tags = np.arange(1, len(points) + 1)
    wavelength, (halves, radius) = (
        units.LIGHT / frequency_hz,
        _wires(result, points, layout.normals),
    )
    cards = [
        "CM fastarray weights as feed voltages on dipoles in free space.",
        "CM Coupling makes the currents differ from them.",
        "CE",
    ]
    for tag, ends in zip(tags, np.hstack((points - halves, points + halves)), strict=True):
        cards.append(f"GW {tag} {_SEGMENTS} {' '.join(f'{e:.9g}' for e in ends)} {radius:.3g}")
    cards += [f"GS 0 0 {wavelength:.12g}", "GE 0", f"FR 0 1 0 0 {frequency_hz / 1e6:.12g} 0"]
    for tag, weight in zip(tags, result.weights.flat, strict=True):
        volts = weight if abs(weight) > 1e-15 else 1e-15  # NEC reads 0 V as 1 V
        cards.append(f"EX 0 {tag} {_SEGMENTS // 2 + 1} 0 {volts.real:.12g} {volts.imag:.12g}")
    cards += ["RP 0 721 2 1000 -90 0 0.25 90", "EN", ""]
    return "\n".join(cards).encode()


class _Card(NamedTuple):
    line: int
    name: str
    fields: list[float]  # padded with zeros, as NEC does


def _cards(text: str) -> Iterator[_Card]:
    for number, line in enumerate(text.upper().splitlines(), 1):
        name, rest = line.strip()[:2], re.split("['!]", line.strip()[2:], maxsplit=1)[0]
        if name in _NOT_READ:
            raise SpecError(
                f"line {number}: only straight wires are read, not {_NOT_READ[name]} ({name})"
            )
        if name in ("GW", "GS", "GM", "GR", "GX", "FR", "EX"):
            fields = [units.quantity(f) for f in re.split(r"[\s,]+", rest, maxsplit=12) if f]
            if not all(field and not field[1] and math.isfinite(field[0]) for field in fields):
                raise SpecError(f"line {number}: the {name} card must hold plain numbers")
            yield _Card(number, name, [field[0] for field in fields if field] + [0.0] * 9)
        elif name in _RUNS:
            yield _Card(number, name, [])
        elif name == "EN":
            return
    raise SpecError("the deck is cut short: it needs EX cards and a closing EN")


def _turn(about_x: float, about_y: float, about_z: float) -> Array:
    from scipy.spatial.transform import Rotation

    return Rotation.from_euler("xyz", [about_x, about_y, about_z], degrees=True).as_matrix()


def _copy(wires: Array, tag_step: float, matrix: Array, shift: Array | float = 0.0) -> Array:
    """Wires are rows of tag, segments, one end and the other."""
    ends = wires[:, 2:].reshape(-1, 2, 3) @ matrix.T + shift
    tags = np.where(wires[:, 0] != 0.0, wires[:, 0] + tag_step, 0.0)
    return np.column_stack((tags, wires[:, 1], ends.reshape(-1, 6)))


def _moved(wires: Array, card: _Card) -> Array:
    """The wires so far, after a card that scales, moves, turns or reflects them."""
    step, count, *values = card.fields
    if card.name == "GS":
        if (step or count) and not (step <= wires[:, 0].min() and wires[:, 0].max() <= count):
            raise SpecError(f"line {card.line}: a GS card for a range of tags is not NEC-2")
        return _copy(wires, 0.0, values[0] * np.eye(3))
    if card.name == "GX":  # the digits stand for x, y and z, and z is reflected first
        for axis in (2, 1, 0):
            if int(count) // 10 ** (2 - axis) % 10:
                mirror = np.diag(np.where(np.arange(3) == axis, -1.0, 1.0))
                wires, step = np.vstack((wires, _copy(wires, step, mirror))), 2 * step
        return wires
    first, matrix, shift = 0, _turn(*values[:3]), np.array(values[3:6])
    if card.name == "GR":
        count, matrix, shift = count - 1, _turn(0.0, 0.0, 360.0 / max(count, 1.0)), np.zeros(3)
    elif values[6]:
        if values[6] not in wires[:, 0]:
            raise SpecError(f"line {card.line}: no wire has tag {values[6]:g}")
        first = int(np.argmax(wires[:, 0] == values[6]))
    if card.name == "GM" and not count:
        return np.vstack((wires[:first], _copy(wires[first:], step, matrix, shift)))
    files.check_count(len(wires) + count * (len(wires) - first), "wires", MAX_WIRES)
    files.check_count(count, "copies", _MAX_COPIES)
    copies = [wires[first:]]
    for _ in range(int(count)):
        copies.append(_copy(copies[-1], step, matrix, shift))
    return np.vstack((wires[:first], *copies))


def _structure(cards: list[_Card]) -> Array:
    wires, moved = np.zeros((0, 8)), 0
    drawn: list[list[float]] = []
    for card in cards:
        if card.name == "GW":
            if card.fields[1] < 1.0:
                raise SpecError(f"line {card.line}: a wire needs at least one segment")
            drawn.append(card.fields[:8])
        elif card.name[0] == "G" and (drawn or wires.size):
            wires, drawn = _moved(np.vstack((wires, *drawn)), card), []
            moved += max(len(wires), _LEAST_MOVE)
            files.check_count(len(wires), "wires", MAX_WIRES)
            files.check_count(moved, "moves of a wire")
    return np.vstack((wires, *drawn))


def _feeds(wires: Array, sources: list[_Card]) -> Array:
    """The middles of the fed segments. Those of wires that share a tag are counted on."""
    order = np.argsort(wires[:, 0], kind="stable")
    sorted_tags, ends = wires[order, 0], np.cumsum(np.r_[0.0, wires[order, 1]])
    in_sequence = np.cumsum(np.r_[0.0, wires[:, 1]])
    feeds: dict[tuple[int, float], Array] = {}
    for line, _, (kind, tag, segment, *_) in sources:
        low, high = np.searchsorted(sorted_tags, tag), np.searchsorted(sorted_tags, tag, "right")
        counts = ends[low : high + 1] if tag else in_sequence  # tag 0 counts over all wires
        if (
            kind not in _SOURCES
            or kind != sources[0].fields[0]
            or not 1 <= segment <= counts[-1] - counts[0]
        ):
            raise SpecError(
                f"line {line}: an EX card must be a voltage on a wire's segment; see tag {tag:g}"
            )
        rank = int(np.searchsorted(counts, counts[0] + segment)) - 1
        index = int(order[low + rank]) if tag else rank
        own = counts[0] + segment - counts[rank]
        if (index, own) in feeds:
            raise SpecError(f"line {line}: segment {segment:g} of tag {tag:g} is fed twice")
        start, stop = wires[index, 2:5], wires[index, 5:]
        feeds[index, own] = start + (stop - start) * (own - 0.5) / wires[index, 1]
    return np.array(list(feeds.values()))


def _frequency_hz(cards: list[_Card]) -> float:
    given = [card.fields for card in cards if card.name == "FR"]
    megahertz = given[0][4] if given else _DEFAULT_MHZ
    if megahertz <= 0.0:
        raise SpecError("the FR card's frequency must be positive")
    if not given or any(
        fields[4] != megahertz or (fields[1] > 1 and fields[5]) for fields in given
    ):
        fault = "several frequencies" if given else "no FR card"
        warn(
            f"the deck has {fault}, and {megahertz:g} MHz is taken; "
            "frequency_hz= (--frequency) chooses another"
        )
    return 1e6 * megahertz


def read(text: str, reading: Reading) -> tuple[Array, Layout]:
    """Feed voltages, at the middles of their segments."""
    cards = list(_cards(text))
    sources = [card for card in cards if card.name == "EX"]
    if not sources:
        raise SpecError("the deck has no EX cards, so it feeds no element")
    if again := [
        c.line for c in cards if c.name in _RUNS and sources[0].line < c.line < sources[-1].line
    ]:
        raise SpecError(f"the deck runs a second excitation after line {again[0]}; keep only one")
    weights = np.array([complex(*card.fields[4:6]) for card in sources])
    if not weights.all():
        line = sources[int(np.argmin(weights != 0.0))].line
        warn(f"line {line}: a source of 0 V is taken as idle, though NEC would drive it with 1 V")
    with np.errstate(over="ignore", invalid="ignore"):
        metres = _feeds(_structure(cards), sources)
        hertz = reading.frequency_hz or _frequency_hz(cards)
        points = (metres * hertz / units.wave_speed(reading.wave_speed)).round(8)
    if not np.isfinite(points).all():
        raise SpecError("the wires are too large to be lengths")
    tags = np.array([card.fields[1] for card in sources])
    numbered = len(set(tags.tolist())) == tags.size and tags.min() > 0 and tags.max() < 2**53
    return weights, Layout(flattened(points), None, tags.astype(int) if numbered else None)
