"""Small files that stand for huge or endless ones. As a program, it reads them under caps."""

import io
import json
import resource
import struct
import sys
import time
import zipfile
import zlib
from pathlib import Path

import numpy as np
import openpyxl
import scipy.spatial  # noqa: F401  (loaded before the cap is set)

import fastarray as fa

MEMORY = 400 * 2**20  # over what the process has already
SECONDS = 20  # of processor time for them all; they need a tenth of it
MAT_HEADER = b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\1IM"


def element(kind, data):
    return struct.pack("<II", kind, len(data)) + data + bytes(-len(data) % 8)


def matrix_head(kind, shape, name):
    flags, sizes = struct.pack("<II", kind, 0), struct.pack(f"<{len(shape)}i", *shape)
    return element(6, flags) + element(5, sizes) + element(1, name)


def nested(kind, depth, fields=b""):
    """A variable of cells or structures, each within the last."""
    head, core = matrix_head(kind, (1, 1), b"w") + fields, element(14, b"")
    sizes = (len(core) + len(head) + k * (len(head) + 8) for k in reversed(range(depth)))
    return MAT_HEADER + b"".join(struct.pack("<II", 14, size) + head for size in sizes) + core


def packed(shape, stated):
    packing = zlib.compress(
        struct.pack("<II", 14, stated) + matrix_head(8, shape, b"w") + bytes(2000)
    )
    return MAT_HEADER + struct.pack("<II", 15, len(packing)) + packing


def npy(shape, dtype):
    content = io.BytesIO()
    header = {"descr": dtype, "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(content, header)
    return content.getvalue() + bytes(100)


def zipped(members):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return content.getvalue()


def workbook(old, new):
    book, content = openpyxl.Workbook(), io.BytesIO()
    book.active.append([1])
    book.save(content)
    archive = zipfile.ZipFile(content)
    return zipped({name: archive.read(name).replace(old, new) for name in archive.namelist()})


def product():
    saved = json.loads((Path(__file__).parent / "data/v1/product.json").read_text())
    return json.dumps(saved | {"lines": [{"real": [1] * 60_000}] * 2})


def bombs():
    """Each file, and what its refusal says."""
    ours = '{"format": "fastarray", "version": 1, "spec": '
    field = element(5, struct.pack("<i", 2)) + element(1, b"a\0")
    yield nested(1, 20_000), "cell array"
    yield nested(2, 20_000, field), "16 levels of nesting"
    yield packed((50_000, 50_000), 2_500_000_000), "10,000,000 numbers"
    yield packed((1, 1), 4_000_000_000), "256 MB"
    yield MAT_HEADER + element(14, matrix_head(5, (10**6, 10**6), b"w")), "10,000,000 numbers"
    yield npy((10**10,), "<f8"), "10,000,000 numbers"
    yield npy((10,), "<U100000000"), "256 MB"
    yield zipped({"weights.npy": npy((200_000_000,), "|i1")}), "10,000,000 numbers"
    yield workbook(b"<sheetData>", b"<sheetData>" + b" " * 65 * 2**20), "64 MB"
    yield workbook(b'<row r="1"', b'<row r="2000000000"'), "1,048,576 rows"
    yield workbook(b"<worksheet", b'<!DOCTYPE a [<!ENTITY b "c">]><worksheet'), "entities"
    yield product(), "do not agree"
    yield ours + "[" * 700 + "]" * 700 + "}", "32 levels of nesting"
    yield ours + "9" * 400 + "}", "20 digits"
    yield ours + "[" + "[]," * 5_000_000 + "[]]}", "4,000,000 lists"
    yield "<MicArray>" + "<a>" * 100_000, "32 levels of nesting"
    yield (
        "GW 1 1 0 0 0 1 0 0 1\n" + "GM 1 999 0 0 0 1\n" * 3 + "EX 0 1 1 0 1\nEN",
        "1,048,576 wires",
    )
    yield "1\n" * 4_000_001, "4,000,000 lines"
    yield "1," * 10_000_001, "10,000,000 cells"
    yield "1 " * 300_000, "262,144 columns"
    yield "a," * 99_999 + "a\n" + "1,\n" * 1000, "10,000,000 cells"
    for run in ("\n", "\r", " ", "a(", "a[", "e\u0301\u0316", '"\n', "1", " +", "-", "#"):
        yield "no" + run * 50_000 + "x", "no rows of numbers"  # quadratic for a careless pattern


def main(path):
    pages = int(Path("/proc/self/statm").read_text().split()[0])
    resource.setrlimit(resource.RLIMIT_AS, (pages * resource.getpagesize() + MEMORY, -1))
    resource.setrlimit(resource.RLIMIT_CPU, (int(time.process_time()) + SECONDS, -1))
    for content, cause in bombs():
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        try:
            outcome = fa.read_weights(path)
        except fa.SpecError as error:
            outcome = error
        print("refused" if cause in str(outcome) else f"expected {cause!r}; got {outcome}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
