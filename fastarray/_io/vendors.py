"""Other programs' lists of elements, each as a table under headings that we know."""

from __future__ import annotations

import re
from xml.parsers import expat

import numpy as np

from fastarray._io import files
from fastarray._io.portsets import index
from fastarray._io.reading import Reading
from fastarray._io.table import Column, Table
from fastarray._model.directions import toward
from fastarray._warn import warn
from fastarray.errors import SpecError

_MAX_XML_DEPTH = 32
_MAX_XML_TAGS = 1_000_000
_HFSS_HEADER = re.compile(r"^[ \t]*source[ \t]+name[ \t]+file[ \t]+name(?=[ \t]+x\b)", re.I | re.M)
_LWA_STAND = re.compile(r"^[ \t]*STD_L([XYZ])\[(\d{1,9})\][ \t]+([^\s#]+)", re.MULTILINE)
_COMPASS = {
    "x": ("east", "easting", "e"),
    "y": ("north", "northing", "n"),
    "z": ("up", "u", "h", "elevation"),
}
_INDEX_ROUNDING_M = 1.5e-6  # HFSS writes six decimals
_SAME_ANGLE_DEG = 1e-6


def _from_rows(headings: list[str], rows: list[list[str]], lines: list[int]) -> Table:
    cells = zip(*rows, strict=True)
    return Table(
        [Column(h, list(held), lines) for h, held in zip(headings, cells, strict=True)], []
    )


def _acoular(text: str) -> Table:
    """``MicArray/pos`` with attributes x, y and z, in metres."""
    rows: list[list[str]] = []
    lines: list[int] = []
    open_tags: list[str] = []
    parser = expat.ParserCreate()

    def opened(tag: str, attributes: dict[str, str]) -> None:
        open_tags.append(tag)
        files.check_count(len(open_tags), "levels of nesting", _MAX_XML_DEPTH)
        if tag.lower() == "pos":
            given = {key.lower(): value.strip() for key, value in attributes.items()}
            rows.append([given.get(key, "") for key in ("name", "x", "y")] + [given.get("z", "0")])
            lines.append(parser.CurrentLineNumber)

    def entity(*_: object) -> None:
        raise SpecError("the file defines XML entities, which no microphone array needs")

    files.check_count(text.count("<"), "tags", _MAX_XML_TAGS)
    parser.StartElementHandler, parser.EntityDeclHandler = opened, entity
    parser.EndElementHandler = lambda _: open_tags.pop()
    with files.parsing("the XML is cut short or damaged"):
        parser.Parse(text.lstrip(), True)
    if not rows:
        raise SpecError("this Acoular file lists no microphones")
    return _from_rows(["name", "x", "y", "z"], rows, lines)


def _lwa(text: str) -> Table:
    """A station file's lines such as ``STD_LX[1] -0.67``, in metres."""
    stands: dict[int, dict[str, str]] = {}
    for axis, number, value in _LWA_STAND.findall(text):
        if stands.setdefault(int(number), {}).setdefault(axis, value) != value:
            raise SpecError(f"STD_L{axis}[{number}] is given twice")
    axes = [axis for axis in "XYZ" if any(axis in stand for stand in stands.values())]
    for number, stand in stands.items():
        if missing := [axis for axis in axes if axis not in stand]:
            raise SpecError(f"STD_L{missing[0]}[{number}] is missing")
    rows = [[str(number), *(stands[number][axis] for axis in axes)] for number in sorted(stands)]
    return _from_rows(["number", *axes], rows, sorted(stands))


def _hfss_index(text: str) -> Table:
    """The XML or JSON index of an export. Its heights differ by their rounding alone."""
    sources = index.parse(text).sources
    metres = np.array([source.location for source in sources])
    if np.ptp(metres[:, 2]) <= _INDEX_ROUNDING_M:
        metres[:, 2] = metres[0, 2]
    rows = [[s.name, *map(repr, place)] for s, place in zip(sources, metres.tolist(), strict=True)]
    return _from_rows(["name", "x", "y", "z"], rows, list(range(1, len(rows) + 1)))


def own_syntax(text: str, reading: Reading) -> Table | None:
    """The table in a format that is not laid out as one. All of these are in metres."""
    if text.lstrip().startswith("<") and re.search(r"(?i)<MicArray\b", text):
        table = _acoular(text)
    elif text.lstrip().startswith(("<", "{")) and index.recognises(text):
        table = _hfss_index(text)
    elif _LWA_STAND.search(text):
        table = _lwa(text)
    elif _HFSS_HEADER.search(text):  # seven words for five columns
        headed = _HFSS_HEADER.sub("Source File", text, count=1).replace("\t", " ")
        table = reading.text_table(headed)
    else:
        return None
    reading.assume(length_unit="m")
    return table


def _renamed(table: Table, new: dict[int, str]) -> Table:
    return table.named([new.get(k, column.heading) for k, column in enumerate(table.columns)])


def _compass(table: Table) -> dict[int, str]:
    """Headings x, y and z for east, north and up. A full word wins, as n may be a number."""
    firsts = [column.words[0] if column.words else "" for column in table.columns]
    found = {}
    for axis, names in _COMPASS.items():
        if name := next((name for name in names if name in firsts), None):
            at = len(firsts) - 1 - firsts[::-1].index(name)
            found[at] = re.sub(name, axis, table.columns[at].heading, count=1, flags=re.IGNORECASE)
            found[at] = found[at].lower()
        elif axis != "z":
            return {}
    return {} if "x" in firsts else found


def _cst(table: Table, reading: Reading) -> Table:
    """Phi, theta and gamma turn an element about z, then y, then z again."""
    reading.assume(amplitude_unit="linear", phase_unit="deg")
    kept = Table(table.columns[:6], table.preamble)
    if [column.words[:1] for column in table.columns[6:]] != [["phi"], ["theta"], ["gamma"]]:
        return table
    phi, theta, gamma = (column.degrees() for column in table.columns[6:])
    twist = np.exp(1j * np.radians(phi % 360.0 + gamma % 360.0))
    if np.abs(np.angle(twist / twist[0], deg=True)).max() > _SAME_ANGLE_DEG:
        raise SpecError(
            "the elements are turned differently about their normals, which is not modelled"
        )
    if theta.any():
        for axis, values in zip("xyz", toward(theta, phi).tolist(), strict=True):
            kept.columns.append(
                Column(f"normal {axis}", list(map(repr, values)), kept.columns[0].lines)
            )
    return kept


def _is_feko(table: Table) -> bool:
    """Five bare columns: a flat array, or one with amplitudes and phases as we write them."""
    if len(table.columns[0].cells) < 2:
        return False
    if len(set(table.columns[2].cells)) == 1:
        return True
    amplitudes, phases = (column.read()[0] for column in table.columns[3:])
    normalised = amplitudes.min() >= 0.0 and abs(amplitudes.max() - 1.0) < 1e-9
    return bool(normalised and np.abs(phases).max() <= 180.0)


def _five_columns(table: Table, reading: Reading) -> Table:
    count = len(table.columns[0].cells)
    stated = [line.strip(" ,;\t") for line in table.preamble]
    stated = [line for line in stated if re.fullmatch(r"\d{1,15}", line)]
    if stated and int(stated[-1]) != count:  # an HFSS custom array starts with its count
        raise SpecError(f"the file promises {stated[-1]} elements and has {count}")
    if table.has_header and [column.words for column in table.columns] != [[w] for w in "xyzap"]:
        return table
    if stated:
        reading.assume(amplitude_unit="linear", phase_unit="rad")
    elif _is_feko(table):
        reading.assume(length_unit="m", amplitude_unit="linear", phase_unit="deg")
        if table.columns[0].counts():
            warn(
                "five bare columns are taken as FEKO's x, y, z, amplitude and phase; if the first "
                "numbers the elements, name them with columns= (--columns)"
            )
    else:
        return table
    return table.named("x,y,z,amplitude,phase")


def headed(table: Table, reading: Reading) -> Table:
    """Headings for the formats that have none, and the units that they leave unsaid."""
    words = [" ".join(column.words) for column in table.columns]
    if words[:5] == ["element", "x", "y", "weight real", "weight imag"]:  # phased-array-modeling
        reading.assume(length_unit="m")
    elif words[:6] == ["element", "x", "y", "z", "magnitude", "phase"]:
        return _cst(table, reading)
    elif words == ["source name", "file name", "x", "y", "z"]:  # HFSS's list, from a spreadsheet
        reading.assume(length_unit="m")
    elif "etrs x" in words:  # LOFAR, whose RCU-X and RCU-Y number its receivers
        reading.assume(length_unit="m")
        return _renamed(table, {k: "-" for k, name in enumerate(words) if name.startswith("rcu")})
    elif words == ["name", "number", "x", "y", "z"] and len(set(table.columns[4].cells)) > 1:
        if not reading.has("site_deg") and not reading.has("length_unit"):
            warn(
                "these look like pyuvdata's offsets in metres along Earth-centred axes, whose +z "
                "is not the zenith; to level them, give the site's latitude and longitude as "
                "site_deg= (--site)"
            )
        reading.assume(length_unit="m")
    elif compass := _compass(table):
        reading.assume("east, north and up are taken as metres", length_unit="m")
        return _renamed(table, compass)
    elif len(words) == 5:
        return _five_columns(table, reading)
    return table


def element_table(content: bytes, reading: Reading) -> Table:
    """A file's table of elements, under the user's headings or else its format's."""
    text = reading.text(content)
    table = (text is not None and own_syntax(text, reading)) or reading.table(content)
    if not reading.has("columns"):
        return reading.selected(headed(table, reading), table)
    return reading.selected(table.named(reading.take("columns")), table)
