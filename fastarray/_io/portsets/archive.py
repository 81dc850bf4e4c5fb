"""Our own file of port patterns: a NumPy archive of ``Array.from_patterns``' arguments."""

from __future__ import annotations

import io
import math
import zipfile
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._io import files
from fastarray._model.array import Array
from fastarray._model.sampled import Sampled
from fastarray._model.samples import MAX_SAMPLES
from fastarray._types import FilePath
from fastarray.errors import SpecError

VERSION = 1
_DAMAGED = "the file is cut short, damaged, or holds objects"
_NEEDED = ("theta_deg", "phi_deg", "fields")
_OPTIONAL = ("s", "positions", "names", "frequency_hz", "frequencies_hz")
_MOST_BYTES = {"fields": 32 * MAX_SAMPLES}  # two components in double precision
_MOST_EXPANSION = 50  # of a compressed member larger than any file may be; fields hardly compress


def save_array(array: Array, path: FilePath) -> None:
    """Write an array's port patterns to one ``.npz`` file, which :func:`read_array` reads fast.

    The names, the positions, the frequencies and the S-matrix at the design frequency are kept.
    """
    if not isinstance(array, Array) or not isinstance(array._manifold, Sampled):
        raise _checks.refuse("array", "from read_array or Array.from_patterns", array)
    samples = array._manifold.samples
    several = samples.ratios.size > 1
    members: dict[str, Any] = {
        "version": VERSION,
        "theta_deg": samples.theta_deg,
        "phi_deg": samples.phi_deg,
        "fields": samples.fields if several else samples.fields[0],
        "positions": array._manifold.positions,
        "s": array.s,
        "names": array.names,
        "frequency_hz": array.frequency_hz,
        "frequencies_hz": samples.ratios * (array.frequency_hz or 1.0) if several else None,
    }
    content = io.BytesIO()
    np.savez(content, **{key: value for key, value in members.items() if value is not None})
    files.write_atomically(path, content.getvalue())


def recognises(path: FilePath) -> bool:
    """Any NumPy archive but one that plainly holds something else, such as positions."""
    with files.as_path(path).open("rb") as file:
        head = file.read(400)
    if not (head.startswith(b"PK") and b".npy" in head):
        return False
    with files.naming(path), files.parsing(_DAMAGED), zipfile.ZipFile(path) as archive:
        return "fields.npy" in archive.namelist() or "positions.npy" not in archive.namelist()


def _member(archive: zipfile.ZipFile, key: str) -> Any:
    """The header's shape is checked before NumPy allocates by it."""
    entry = archive.getinfo(key + ".npy")
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise SpecError("the file is packed by a method that NumPy does not use")
    most = min(_MOST_BYTES.get(key, 0), _MOST_EXPANSION * entry.compress_size)
    with archive.open(entry) as stream:
        first = np.lib.format.read_magic(stream) == (1, 0)
        header = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )
        shape, _, dtype = header(stream)
        size = math.prod(shape) * max(dtype.itemsize, 8)
        if size > max(most, files.MAX_BYTES):
            raise SpecError(f"{key!r} expands to {size / 2**20:,.0f} MB, which is past the limit")
        stream.seek(0)
        value = np.lib.format.read_array(stream, allow_pickle=False)
    return value.item() if value.ndim == 0 else value


def read(path: FilePath) -> dict[str, Any]:
    """Keywords for ``Array.from_patterns``."""
    with files.parsing(_DAMAGED), zipfile.ZipFile(path) as archive:
        held = [name.removesuffix(".npy") for name in archive.namelist()]
        if not set(_NEEDED) <= set(held):
            raise SpecError(
                f"an archive of port patterns holds {', '.join(_NEEDED)}; this one holds "
                f"{', '.join(held[:12])}"
            )
        version = _member(archive, "version") if "version" in held else VERSION
        if _checks.whole("version", version, 1, 2**31) > VERSION:
            raise SpecError(f"it has format version {version}; upgrade fastarray-antenna")
        return {key: _member(archive, key) for key in (*_NEEDED, *_OPTIONAL) if key in held}
