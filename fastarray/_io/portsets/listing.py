"""Which files make up an export, and which port each one holds."""

from __future__ import annotations

import glob
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from fastarray import _checks
from fastarray._io import files
from fastarray._io.farfield import formats
from fastarray._io.portsets import index
from fastarray._model.samples import MAX_PORTS
from fastarray._types import FilePath
from fastarray._warn import warn
from fastarray.errors import SpecError

_INDEX_SUFFIXES = (".json", ".xml", ".txt")  # by preference: the text index states no power
_TABLE_SUFFIXES = (".txt", ".csv", ".dat")
_TOUCHSTONE = re.compile(r"\.(s\d+p|ts)", re.IGNORECASE)
_FREQUENCY = re.compile(r"\(f=[^)]*\)|(?<![\d.])\d+(?:[.p]\d+)?\s?[kmgt]?hz", re.IGNORECASE)
_BRACKETED = re.compile(r"\[(\d{1,9}(?:\(\d{1,9}\))?)\]")  # CST's port, and its mode
_DIGITS = re.compile(r"(\d{1,9})")
_HEAD_BYTES = 100_000


@dataclass
class Entry:
    path: Path
    name: str
    source: index.Source | None = None


@dataclass
class Listing:
    entries: list[Entry]
    touchstone: Path | None = None


def _head(path: Path) -> str:
    with path.open("rb") as file:
        content = file.read(_HEAD_BYTES)
    try:
        return files.decode(content)
    except SpecError:
        return ""


def is_export(path: Path) -> bool:
    """Whether a file is an index or a pattern, as against a list of positions."""
    head = _head(path)
    words = set(re.findall(r"[a-z]+", head[:2000].lower()))
    tabulated = "theta" in words and not words & {"x", "east"}
    return index.recognises(head) or formats.recognise(head, path.suffix) is not None or tabulated


def _beside(folder: Path, name: str) -> Path | None:
    """A file that an index names: in its folder, or one below. Any path is another machine's."""
    wanted = re.split(r"[\\/]", name)[-1].lower()
    for pattern in ("*", "*/*"):
        found = [path for path in folder.glob(pattern) if path.name.lower() == wanted]
        if len(found := [path for path in found if path.is_file()]) > 1:
            raise SpecError(f"{name} could be {found[0]} or {found[1]}; move one away")
        if found:
            return found[0]
    return None


def _touchstone_in(folder: Path) -> Path | None:
    found = sorted(path for path in folder.iterdir() if _TOUCHSTONE.fullmatch(path.suffix))
    if len(found) > 1:
        warn(f"{folder} has several Touchstone files; choose one with touchstone= (--touchstone)")
    return found[0] if len(found) == 1 else None


def _from_index(path: Path, look: bool) -> Listing:
    with files.naming(path):
        listed = index.parse(files.decode(files.read_bytes(path)))
        entries = []
        for source in listed.sources:
            name = source.file + ".ffd" * (not source.file.lower().endswith(".ffd"))
            plain = path.parent / re.split(r"[\\/]", name)[-1]
            found = plain if os.path.isfile(plain) else _beside(path.parent, name)
            if found is None:
                raise SpecError(f"the file {name} of port {source.name} is missing")
            entries.append(Entry(found, source.name, source))
        if not (look and listed.touchstone):
            return Listing(entries, _touchstone_in(path.parent) if look else None)
        if (network := _beside(path.parent, listed.touchstone)) is None:
            warn(f"{path} names {listed.touchstone}, which is missing, so there is no S-matrix")
        return Listing(entries, network)


def _stem(path: Path) -> str:
    return _FREQUENCY.sub("", path.stem)


def _names(paths: list[Path]) -> list[str]:
    """CST's [port]; or the one number in which the files' names differ; or the names."""
    stems = list(map(_stem, paths))
    bracketed = list(map(_BRACKETED.findall, stems))
    if all(len(found) == 1 for found in bracketed):
        return [found[0] for found in bracketed]
    parts = list(map(_DIGITS.split, stems))
    if len(set(map(len, parts))) == 1:
        varying = [column for column in zip(*parts, strict=True) if len(set(column)) > 1]
        if len(varying) == 1 and all(map(str.isdecimal, varying[0])):
            return [str(int(number)) for number in varying[0]]
    return stems


def _natural(name: str) -> list[str | int]:
    return [int(part) if k % 2 else part.lower() for k, part in enumerate(_DIGITS.split(name))]


def _numbered(paths: list[Path]) -> list[Entry]:
    """In the order of their ports, none of which may be skipped."""
    entries = sorted(map(Entry, paths, _names(paths)), key=lambda e: (_natural(e.name), e.path))
    ports = [entry.name.partition("(")[0] for entry in entries]
    if len(entries) > 1 and all(port.isdecimal() and len(port) < 10 for port in ports):
        numbers = [0, *map(int, ports)]
        for before, number, entry in zip(numbers, numbers[1:], entries, strict=False):
            if number > before + 1:
                raise SpecError(
                    f"{entry.path}: the file of port {before + 1}, before this one, is missing; "
                    "to use only some ports, give their files as a list"
                )
    return entries


def _in_folder(folder: Path, look: bool) -> Listing:
    found = sorted(p for p in folder.iterdir() if p.is_file() and not p.name.startswith("."))
    for suffix in _INDEX_SUFFIXES:
        indexes = [p for p in found if p.suffix.lower() == suffix and index.recognises(_head(p))]
        if len(indexes) > 1:
            raise SpecError(f"{folder}: {indexes[0].name} and {indexes[1].name} are both indexes")
        if indexes:
            return _from_index(indexes[0], look)
    kinds: dict[str, list[Path]] = {}
    for path in found:
        if (form := formats.recognise(_head(path), path.suffix)) is not None:
            kinds.setdefault(form.name, []).append(path)
    if len(kinds) > 1:
        examples = " and ".join(paths[0].name for paths in kinds.values())
        raise SpecError(f"{folder}: it holds several kinds of export, as {examples}; name one")
    paths = next(iter(kinds.values()), [p for p in found if p.suffix.lower() in _TABLE_SUFFIXES])
    if not paths:
        raise SpecError(f"{folder}: it holds no index, and no .ffd, .ffs, .ffe, .cut or NEC output")
    return Listing(_numbered(paths), _touchstone_in(folder) if look else None)


def with_siblings(path: Path) -> list[Entry]:
    """The files whose names differ from this one's only in a port's number."""
    shape = _DIGITS.sub("0", _stem(path))
    alike = (p for p in path.parent.iterdir() if p.suffix == path.suffix and p.is_file())
    return _numbered([p for p in alike if _DIGITS.sub("0", _stem(p)) == shape])


def listing(path: FilePath | Iterable[FilePath], look: bool) -> Listing:
    """With ``look``, a Touchstone file that goes with a folder or an index is found too."""
    if not isinstance(path, str | os.PathLike):
        given = _checks.items("path", path, "a folder, a file, or a list of files", most=MAX_PORTS)
        paths = [files.as_path(member) for member in given]
        if not paths:
            raise SpecError("path is an empty list")
        if missing := [member for member in paths if not member.exists()]:
            raise SpecError(f"{missing[0]}: this port's file is missing")
        return Listing(list(map(Entry, paths, _names(paths))))
    single = Path(path)
    if single.is_dir():
        return _in_folder(single, look)
    if not single.exists() and "*" in single.name:
        pattern = glob.escape(str(single)).replace("[*]", "*")  # CST's names hold brackets
        if matches := glob.glob(pattern):
            return Listing(_numbered(list(map(Path, matches))))
    if index.recognises(_head(single)):
        return _from_index(single, look)
    return Listing([Entry(single, single.stem)])
