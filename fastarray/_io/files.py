"""Bytes in and out: size limits, text decoding, and atomic writes."""

from __future__ import annotations

import codecs
import contextlib
import io
import os
import secrets
import shutil
import unicodedata
import zipfile
from collections.abc import Iterator
from pathlib import Path

from fastarray import _checks
from fastarray._types import FilePath
from fastarray.errors import SpecError

MAX_BYTES = 256 * 2**20
MAX_VALUES = 10_000_000  # cells of a table, or numbers of an array: under a gigabyte once read
MAX_LINES = 4_000_000
_MAX_MEMBERS = 10_000
_AS_TABLE = "save the table as CSV or .xlsx"
_SIGNATURES = {
    b"\xd0\xcf\x11\xe0": f"an old or encrypted Office file, such as .xls; {_AS_TABLE}",
    b"PK\x03\x04": f"an archive, or a document of a kind that is not read here; {_AS_TABLE}",
    b"\x89HDF": "an HDF5 file; save the array as .npy, or from MATLAB with '-v7'",
    b"\x93NUMPY": "a NumPy array, which read_weights and read_positions read",
    b"MATLAB 5.0": "a MATLAB file, which read_weights and read_positions read",
    b"MATLAB 7.3": "a MATLAB v7.3 file, which is not read; save with '-v7'",
    b"%PDF-": f"a PDF document; {_AS_TABLE}",
    b"{\\rtf": "rich text; save it as plain text",
    b"PAR1": f"a Parquet file; {_AS_TABLE}",
    **dict.fromkeys((b"\x89PNG", b"\xff\xd8\xff", b"GIF8"), "a picture"),
    **dict.fromkeys(
        (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd"),
        "a compressed file; unpack it first",
    ),
    **dict.fromkeys(
        (b"\x80\x02", b"\x80\x03", b"\x80\x04", b"\x80\x05"),
        "a Python pickle, which is never opened; save the array as .npy",
    ),
}
_LONGEST_FOLDING = 3  # characters that one may turn into; a few ligatures would give 18
_MARKS = (  # UTF-32's mark begins with UTF-16's, so it is tried first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LOOKALIKES = {
    **dict.fromkeys(map(ord, "−–—‐‑"), "-"),
    **dict.fromkeys(map(ord, "\ufeff\u200b\x1a")),
}


def as_path(path: FilePath) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise _checks.refuse("path", "a file name", path)
    return Path(path)


@contextlib.contextmanager
def naming(path: FilePath) -> Iterator[None]:
    """Put the file's name in front of any complaint about its content."""
    try:
        yield
    except SpecError as error:
        raise SpecError(f"{path}: {error}") from None


def too_large() -> SpecError:
    return SpecError(f"the file holds more than the limit of {MAX_BYTES // 2**20} MB")


def check_count(count: float, what: str = "numbers", limit: int = MAX_VALUES) -> None:
    if count > limit:
        raise SpecError(f"the file holds more than the limit of {limit:,} {what}")


def open_archive(content: bytes, limit: int = MAX_BYTES) -> zipfile.ZipFile:
    """A zip archive. Its members cannot unpack to more than the sizes checked here."""
    check_count(content.count(b"PK\x01\x02"), "members", _MAX_MEMBERS)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > limit:
        raise SpecError(f"the file unpacks to more than the limit of {limit // 2**20} MB")
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)  # the others are unpacked without a bound
    if any(member.compress_type not in usual for member in archive.infolist()):
        raise SpecError("the file is packed by a method that NumPy and spreadsheets do not use")
    return archive


@contextlib.contextmanager
def parsing(complaint: str) -> Iterator[None]:
    """Turn the dozen kinds of error that a library raises on damaged input into ours."""
    try:
        yield
    except SpecError:
        raise
    except Exception as error:
        raise SpecError(f"{complaint}: {str(error)[:200] or type(error).__name__}") from None


def read_bytes(path: FilePath) -> bytes:
    with as_path(path).open("rb") as file:
        size = os.fstat(file.fileno()).st_size
        if size > MAX_BYTES:
            raise too_large()
        content = file.read((size or MAX_BYTES) + 1)  # a pipe has no size to ask for
        if len(content) > size > 0:
            content += file.read(MAX_BYTES + 1 - len(content))
    if len(content) > MAX_BYTES:
        raise too_large()
    if not content or content.isspace():
        raise SpecError("the file is empty")
    return content


def decode(content: bytes) -> str:
    """Text from any usual encoding, with look-alike minus signs and spaces made plain.

    Legacy code pages agree on digits and ASCII letters, which is all that is read.
    """
    for signature, kind in _SIGNATURES.items():
        if content.startswith(signature):
            raise SpecError(f"this is {kind}")
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    even, odd = content[0:400:2].count(0), content[1:400:2].count(0)
    if encoding == "utf-8" and even + odd > min(len(content), 400) // 4:
        encoding = "utf-16-be" if even > odd else "utf-16-le"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise SpecError(f"the file is cut short, or is not {encoding} text") from None
        text = content.decode("cp1252", "replace")
    if "\0" in text:
        raise SpecError("this is not a text file")
    check_count(max(text.count("\n"), text.count("\r")), "lines", MAX_LINES)
    return plain(text)


def plain(text: str) -> str:
    """Characters are folded one by one, since normalising a run of accents is quadratic."""
    if text.isascii():
        return text.replace("\x1a", "")
    folded = {ord(c): unicodedata.normalize("NFKC", c).translate(_LOOKALIKES) for c in set(text)}
    short = {code: new for code, new in folded.items() if len(new) <= _LONGEST_FOLDING}
    return text.translate(short | {ord("º"): "°", ord("˚"): "°"})


def write_atomically(path: FilePath, content: bytes) -> None:
    """Write beside the target and rename, so that a failure leaves the old file whole."""
    target = as_path(path).resolve()
    if target.exists() and not (target.is_file() or target.is_dir()):
        target.write_bytes(content)  # a pipe or a device, which a rename would destroy
        return
    draft = target.with_name(f".fastarray-{secrets.token_hex(8)}.tmp")
    try:
        with draft.open("xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        os.replace(draft, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from error
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
