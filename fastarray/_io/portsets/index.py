"""HFSS's index of an export, as text, XML or JSON: each port's name, file, place and power."""

from __future__ import annotations

import json
import math
import re
from collections import Counter
from dataclasses import dataclass, field
from typing import Any
from xml.etree import ElementTree

from fastarray._io import units
from fastarray._model.samples import MAX_PORTS
from fastarray.errors import SpecError

_MAX_CHARACTERS = 32 * 2**20
_TEXT_HEADER = re.compile(r"\s{0,200}source\s+name\s+file\s+name\b.*", re.IGNORECASE)
Watts = dict[float, float]  # against hertz


@dataclass
class Source:
    name: str
    file: str
    location: tuple[float, ...]  # in metres
    incident: Watts = field(default_factory=dict)
    accepted: Watts = field(default_factory=dict)


@dataclass
class Index:
    sources: list[Source]
    touchstone: str = ""


def recognises(text: str) -> bool:
    marked = "<ElementPatterns" in text[:2000] or '"element_pattern"' in text[:100_000]
    return marked or _TEXT_HEADER.match(text) is not None


def _number(value: Any, scales: dict[str, float]) -> float:
    found = units.quantity(str(value).replace(",", "."))
    if found is None or found[1] not in ("", *scales) or not math.isfinite(found[0]):
        raise SpecError(f"{str(value).strip()[:40]!r} is not a number in a unit that fits")
    return found[0] * scales.get(found[1], 1.0)


def _source(name: Any, file: Any, location: Any) -> Source:
    if not (isinstance(name, str) and isinstance(file, str) and len(location) == 3):
        raise SpecError(f"port {str(name)[:40]!r} needs a name, a file name, and x, y and z")
    return Source(name.strip(), file.strip(), tuple(_number(x, units.METRES) for x in location))


def _text(text: str) -> Index:
    sources = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not _TEXT_HEADER.match(line):
            name, *cells = line.split()
            try:
                sources.append(_source(name, " ".join(cells[:-3]) or None, cells[-3:]))
            except SpecError as error:
                raise SpecError(f"line {number}: {error}") from None
        if len(sources) > MAX_PORTS:
            break
    return Index(sources)


def _watts(pairs: Any) -> Watts:
    return {_number(hertz, units.HERTZ): _number(watts, {}) for hertz, watts in pairs if watts}


def _xml(text: str) -> Index:
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise SpecError("an index may not declare entities, which can expand without limit")
    root = ElementTree.fromstring(text.strip())
    sources = []
    for node in root.iter("Source"):
        location = node.findtext("ReferenceLocation", "").split(",")
        source = _source(node.get("name"), node.findtext("Filename"), location)
        powers = node.findall("PowerInfo/Power")
        source.incident, source.accepted = (
            _watts((power.get("Freq"), power.findtext(key)) for power in powers)
            for key in ("IncidentPower", "AcceptedPower")
        )
        sources.append(source)
    return Index(sources, root.findtext("TouchstoneInfo/Filename", "").strip())


def _once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    _refuse_repeats([key for key, _ in pairs])
    return dict(pairs)


def _json(text: str) -> Index:
    document = json.loads(text, object_pairs_hook=_once)
    sources = []
    for name, entry in document["element_pattern"].items():
        source = _source(name, entry["file_name"], entry["location"])
        source.incident, source.accepted = (
            _watts((entry.get(key) or {}).items()) for key in ("incident_power", "accepted_power")
        )
        sources.append(source)
    return Index(sources, str(document.get("touchstone_file") or ""))


def _refuse_repeats(names: list[str]) -> None:
    if len(set(names)) < len(names):
        raise SpecError(f"{Counter(names).most_common(1)[0][0]!r} is listed twice")


def parse(text: str) -> Index:
    if len(text) > _MAX_CHARACTERS:
        raise SpecError(f"an index may hold up to {_MAX_CHARACTERS // 2**20} MB")
    try:
        reader = _text if _TEXT_HEADER.match(text) else _xml if "<Elem" in text else _json
        index = reader(text)
    except SpecError:
        raise
    except (ValueError, SyntaxError, RecursionError, KeyError, TypeError, AttributeError) as error:
        raise SpecError(
            f"the index is cut short or damaged: {type(error).__name__} {str(error)[:100]}"
        ) from None
    if not 0 < len(index.sources) <= MAX_PORTS:
        raise SpecError(f"the index must list 1 to {MAX_PORTS} ports")
    _refuse_repeats([source.name for source in index.sources])
    _refuse_repeats([source.file for source in index.sources])
    return index
