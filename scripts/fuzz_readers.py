"""Feed the file readers damaged copies of good files, and report each fault that they show.

A fault is any error but a SpecError, any warning but ours, a result that is not finite, or
a long wait. Each case is made from its seed alone, so ``--first N --cases 1`` repeats one.

    python scripts/fuzz_readers.py --cases 20000 --keep findings
"""

from __future__ import annotations

import argparse
import importlib
import io
import json
import random
import re
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fastarray as fa

PATIENCE_S = 2.0  # of processor time, for files of a few kilobytes
TESTS = Path(__file__).parents[1] / "tests"
Reader = Callable[[Path], Any]
TOKENS = [
    *("", "0", "-1", "1e308", "-1e308", "1e-320", "1e999", "nan", "inf", "-inf", "9" * 400, "1e9"),
    *("999999999", "0.5", "1,5", "2j", "30dBm", "1MW", "5mm", "90deg", "x", "Total", "²", "٣"),
    *('"', ",", ";", "\t", "\n", "\r", "#", "[", "(", "<", "{", "=", "-", "GM 1 9999", "GX 1 111"),
]
VALUES: list[Any] = [
    None,
    True,
    -1,
    0,
    10**18,
    1e308,
    0.5,
    "",
    "inf",
    [],
    {},
    [[]],
    [1, 2],
    {"$": "object"},
]
TABLES = {
    "weights.csv": "Title\nn,name,x_mm,y_mm,Mag (dB),Phase,note\n1,A[1,1],0,0,-3,0,a\n"
    "2,b,5,0,0,90,\n3,c,0,5,-3,180,\nTotal,,,,1,,",
    "sources.csv": "Source;Magnitude;Phase\nP1:1;250mW;0deg\nP2:1;30dBm;1,5rad",
    "beams.txt": "# freq_ghz re im\n1 0.5 0\n1 1 1\n2 1 0\n2 0 1",
    "row.txt": "0.5 + 1i   1 - 0i   2 + 2i",
    "enu.txt": "idx name E N U flagged\n0 a 0 0 0 False\n1 b 1 0 .1 True\n2 c 0 1 0 False",
    "etrs.csv": "ETRS-X,ETRS-Y,ETRS-Z\n3826577,461022,5064892\n3826578,461025,5064891",
    "bare.txt": "0 0\n0.5 0\n0 0.5",
    "eep.txt": "Source Name File Name X Y Z\nA[1,1]p:1 f 0 0 0\nA[1,2]p:1 g 0.05 0 0",
    "lwa.txt": "STD_LX[1] 0\nSTD_LY[1] 0\nSTD_LX[2] 1\nSTD_LY[2] 2",
    "mics.xml": '<MicArray><pos Name="a" x="0" y="0" z="0"/><pos x="1" y="2" z="0"/></MicArray>',
    "moved.nec": "GW 1 3 1 0 0 1 1 0 .01\nGM 1 2 0 0 9 1 0 0 1\nGR 3 2\nGS 0 0 2\nGE\n"
    "FR 0 1 0 0 300\nEX 0 2 2 0 1 0\nEX 0 0 1 0 0 1\nEN",
    "sectors.csv": "from,to,level_db\n20,35,-50\n-60,-40,-45",
    "points.csv": "angle,level\n-90,-40\n-10,-30\n-10,0\n10,0\n10,-30\n90,-30",
    "states.csv": "code,gain_db,phase_deg\n0,0,0\n1,-1,90\n2,0,180\n3,-1,270",
}
TABLE_READERS: list[Reader] = [
    fa.read_weights,
    partial(fa.read_weights, frequency_hz=1e9),
    partial(fa.read_weights, frequency_hz=1e9, amplitude_unit="db", length_unit="m"),
    fa.read_positions,
    partial(fa.read_positions, frequency_hz=1e9),
    fa.read_mask,
    fa.read_hardware,
]


class Sample(NamedTuple):
    name: str
    content: bytes
    readers: list[Reader]


def _results() -> Iterator[fa.Result]:
    element = fa.elements.table([0, 30, 60, 90], [0, -1, -5, -20])
    yield fa.design_linear(6, -15, scan_deg=20, element=element)
    yield fa.design_planar((3, 4), -15)


def _containers() -> Iterator[tuple[str, bytes]]:
    import openpyxl
    from scipy import sparse
    from scipy.io import savemat

    book, content = openpyxl.Workbook(), io.BytesIO()
    for row in (["x_wl", "weight"], [0, 0.5], [0.5, "=B2*2"], [1, 0.5]):
        book.active.append(row)
    book.save(content)
    yield "book.xlsx", content.getvalue()
    nested = {"array": {"weights": sparse.csc_array([[1j, 0, 2]]), "positions": [0, 0.5, 1]}}
    for compressed in (False, True):
        content = io.BytesIO()
        savemat(content, nested, do_compression=compressed)
        yield f"nested{compressed:d}.mat", b"MATLAB 5.0".ljust(116) + content.getvalue()[116:]


def _patterns(folder: Path) -> Iterator[Sample]:
    """The pattern files that the tests make from formulas."""
    sys.path.insert(0, str(TESTS))
    exports = importlib.import_module("exports")
    theta, phi = np.arange(0, 181, 45), np.arange(0, 361, 90)
    field = exports.fields(np.zeros((1, 3)), theta, phi)[0]
    cuts = "".join(f"{a} {min(a, 360 - a) / 9:.2f}\n" for a in range(0, 360, 30))
    texts = {
        "a.ffd": exports.ffd(theta, phi, {1e9: field, 2e9: field}),
        "a.ffs": exports.ffs(theta, phi, {1e9: field}),
        "a.ffe": exports.ffe(theta, phi, [("a", 1e9, field), ("a", 2e9, field)]),
        "a.cut": exports.cut(theta, phi, field),
        "a.msi": f"NAME a\nFREQUENCY 1000\nGAIN 5\nHORIZONTAL 12\n{cuts}VERTICAL 12\n{cuts}",
        "wide.csv": "Theta [deg],dB(GainTotal) [] - Phi='0deg',dB(GainTotal) [] - Phi='90deg'\n"
        "-90,-30,-30\n-45,-3,-3\n0,0,0\n45,-3,-3\n90,-30,-30",
        "cut.csv": "Freq [GHz],theta_deg,gain_db\n1,0,0\n1,45,-3\n1,90,-30\n2,0,0\n2,90,-9",
    }
    readers: list[Reader] = [partial(fa.read_element, frequency_hz=1e9), fa.read_weights]
    for name, text in texts.items():
        yield Sample(name, text.encode(), [*readers, partial(fa.read_array, frequency_hz=1e9)])
    yield from _export(folder / "export", exports)


def _export(folder: Path, exports: Any) -> Iterator[Sample]:
    """An export of two ports. Its patterns stay whole, while its other files are damaged."""
    folder.mkdir()
    theta, phi = np.arange(0, 91, 15), np.arange(0, 360, 20)
    pattern = exports.ffd(theta, phi, {1e9: exports.fields(np.zeros((1, 3)), theta, phi)[0]})
    places = {"A[1,1]p:1": "0,0,0", "A[1,2]p:1": "0.15,0,0"}
    text, xml = "Source Name File Name X Y Z\n", ""
    entries: dict[str, dict[str, Any]] = {}
    for port, (name, place) in enumerate(places.items()):
        (folder / f"{port}.ffd").write_text(pattern)
        text += f"{name} {port} {place.replace(',', ' ')}\n"
        xml += f"<Source name='{name}'><Filename>{port}.ffd</Filename><ReferenceLocation>{place}"
        xml += "</ReferenceLocation><PowerInfo><Power Freq='1GHz'><IncidentPower>1"
        xml += "</IncidentPower></Power></PowerInfo></Source>"
        entries[name] = {"file_name": f"{port}.ffd", "location": place.split(",")}
        entries[name]["incident_power"] = {"1e9": 1.0}
    (whole := folder / "whole.txt").write_text(text)
    indexes = {
        "eep.txt": text,
        "index.xml": f"<Metadata><ElementPatterns>{xml}</ElementPatterns></Metadata>",
        "index.json": json.dumps({"element_pattern": entries}),
    }
    readers: list[Reader] = [partial(fa.read_array, touchstone=False)]
    readers.append(partial(fa.read_positions, frequency_hz=1e9))
    for name, index in indexes.items():
        yield Sample(f"export/{name}", index.encode(), readers)
    network = exports.touchstone(0.1 * np.eye(2), [0.9e9, 1e9], list(places)).encode()
    yield Sample("export/a.s2p", network, [lambda path: fa.read_array(whole, touchstone=path)])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fa.FastArrayWarning)
        fa.save_array(fa.read_array(whole), folder / "array.npz")
    yield Sample("array.npz", (folder / "array.npz").read_bytes(), [fa.read_array])


def samples(folder: Path) -> Iterator[Sample]:
    for name, text in TABLES.items():
        yield Sample(name, text.encode(), TABLE_READERS)
    yield from _patterns(folder)
    for path in sorted((TESTS / "data/v2").glob("*.json")):
        reader = fa.Sweep.load if path.stem.endswith("sweep") else fa.load
        yield Sample(f"v2-{path.name}", path.read_bytes(), [reader])
    for name, content in _containers():
        yield Sample(name, content, TABLE_READERS[::3])
    for index, result in enumerate(_results()):
        result.save(folder / "saved.json")
        text = re.sub(r'"seconds": [^,]*', '"seconds": 0.1', (folder / "saved.json").read_text())
        yield Sample(f"{index}.json", text.encode(), [fa.load, fa.read_weights])
    for format in ("csv", "npz", "mat", "hfss", "cst", "feko", "nec"):
        fa.analyze([0.5, 1, 0.5j]).save(folder / "saved", format, frequency_hz=1e9)
        yield Sample(f"saved.{format}", (folder / "saved").read_bytes(), TABLE_READERS[:5])


def _damage_bytes(content: bytes, rng: random.Random) -> bytes:
    at = rng.randrange(len(content) + 1)
    word = rng.choice([0, 1, 5, 8, 14, 15, 255, 2**16, 2**31 - 1, 2**32 - 1]).to_bytes(4, "little")
    return rng.choice(
        [
            content[:at],
            content[:at] + rng.randbytes(1) + content[at + 1 :],
            content[: at - at % 4] + word + content[at - at % 4 + 4 :],
        ]
    )


def _damage_text(content: bytes, rng: random.Random) -> bytes:
    by_line = rng.random() < 0.3
    parts = re.split(rb"(?<=\n)" if by_line else rb"([^\w.+-])", content)
    at, other = rng.randrange(len(parts)), rng.choice(parts)
    token = rng.choice(TOKENS).encode()
    parts[at] = rng.choice([b"", other, 2 * parts[at], token, token, parts[at] + token])
    return b"".join(parts)


def _damage_json(value: Any, rng: random.Random) -> Any:
    if not (isinstance(value, dict | list) and value) or rng.random() < 0.08:
        return rng.choice(VALUES)
    key = rng.choice(list(value) if isinstance(value, dict) else range(len(value)))
    if rng.random() < 0.08:
        del value[key]
    else:
        value[key] = _damage_json(value[key], rng)
    return value


def _damage_member(content: bytes, rng: random.Random) -> bytes:
    archive, packed = zipfile.ZipFile(io.BytesIO(content)), io.BytesIO()
    chosen = rng.choice([n for n in archive.namelist() if not re.search("theme|docProps", n)])
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            member = archive.read(name)
            copy.writestr(name, _damage_text(member, rng) if name == chosen else member)
    return packed.getvalue()


def damaged(sample: Sample, rng: random.Random) -> bytes:
    content = sample.content
    if content.startswith(b"PK") and rng.random() < 0.7:
        return _damage_member(content, rng)
    if sample.name.endswith(".json") and rng.random() < 0.8:
        return json.dumps(_damage_json(json.loads(content), rng)).encode()
    for _ in range(rng.choice([1, 1, 2, 3, 6])):
        binary = b"\0" in sample.content or rng.random() < 0.1
        content = (_damage_bytes if binary else _damage_text)(content, rng)
    return content


def _use(result: Any) -> None:
    if isinstance(result, fa.Sweep):
        str(result)
    if isinstance(result, fa.Result):
        str(result)
        result = (result.weights, result.positions)
    if isinstance(result, fa.elements.Element):
        result = result.gain([0.0, 50.0, 130.0], 20.0)
    for part in result if isinstance(result, tuple) else [result]:
        if isinstance(part, np.ndarray) and not (part.size and np.isfinite(part).all()):
            raise ValueError("the result is empty, or is not finite")


def fault(read: Reader, path: Path) -> str | None:
    start = time.process_time()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        warnings.simplefilter("ignore", fa.FastArrayWarning)
        try:
            _use(read(path))
        except fa.SpecError:
            pass
        except Exception as error:
            place = traceback.extract_tb(error.__traceback__)
            ours = [frame for frame in place if "fastarray" in frame.filename][-1:] or place
            where = f"{Path(ours[-1].filename).name}:{ours[-1].lineno}"
            return f"{where} {type(error).__name__}: {str(error)[:80]}"
    return "slow" if time.process_time() - start > PATIENCE_S else None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=5000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--only", default="", help="a regular expression for the samples' names")
    parser.add_argument("--keep", type=Path, help="a folder for the files that show a fault")
    options = parser.parse_args()
    seen: set[str] = set()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        good = [sample for sample in samples(folder) if re.search(options.only, sample.name)]
        for seed in range(options.first, options.first + options.cases):
            rng = random.Random(seed)
            sample = rng.choice(good)
            content = damaged(sample, rng)
            (folder / sample.name).write_bytes(content)
            for found in filter(
                None, (fault(read, folder / sample.name) for read in sample.readers)
            ):
                if (place := found.split()[0]) not in seen:
                    seen.add(place)
                    print(f"seed {seed}, {sample.name}: {found}", flush=True)
                    if options.keep:
                        options.keep.mkdir(exist_ok=True)
                        (options.keep / f"{seed}-{Path(sample.name).name}").write_bytes(content)
    print(f"{options.cases} cases, {len(seen)} faults")
    return int(bool(seen))


if __name__ == "__main__":
    sys.exit(main())
