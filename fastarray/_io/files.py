"""Bytes in and out: size limits, text decoding, and atomic writes."""

from __future__ import annotations

import codecs
import contextlib
import os
import secrets
import shutil
import unicodedata
from collections.abc import Iterator
from pathlib import Path

from fastarray import _checks
from fastarray._types import FilePath
from fastarray.errors import SpecError

MAX_BYTES = 256 * 2**20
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


def read_bytes(path: FilePath) -> bytes:
    with as_path(path).open("rb") as file:
        if os.fstat(file.fileno()).st_size > MAX_BYTES:
            raise too_large()
        content = file.read(MAX_BYTES + 1)  # a pipe has no size to ask for
    if len(content) > MAX_BYTES:
        raise too_large()
    if not content.strip():
        raise SpecError("the file is empty")
    return content


def decode(content: bytes) -> str:
    """Text from any usual encoding, with look-alike minus signs and spaces made plain.

    Legacy code pages agree on digits and ASCII letters, which is all that is read.
    """
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise SpecError("this is a workbook or an archive; save the sheet as CSV")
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
    return unicodedata.normalize("NFKC", text.replace("º", "°")).translate(_LOOKALIKES)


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
