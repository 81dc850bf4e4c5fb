"""NumPy and MATLAB files. Nothing in them is ever unpickled."""

from __future__ import annotations

import io
import math
import zipfile
from typing import Any

import numpy as np

from fastarray._design.result import Result
from fastarray._io import files
from fastarray._types import Array
from fastarray.errors import SpecError


def _variables(result: Result) -> dict[str, Any]:
    names = ("weights", "taper", "positions", "scan_deg", "directivity", "sll_db")
    return {name: np.asarray(getattr(result, name)) for name in names}


def npz(result: Result) -> bytes:
    content = io.BytesIO()
    np.savez(content, **_variables(result))
    return content.getvalue()


def mat(result: Result) -> bytes:
    """MATLAB's pattern functions conjugate their weights, hence ``matlab_weights``."""
    from scipy.io import savemat

    content = io.BytesIO()
    savemat(
        content, _variables(result) | {"matlab_weights": result.weights.conj()}, oned_as="column"
    )
    return content.getvalue()


def recognises(content: bytes) -> bool:
    archive = content.startswith(b"PK") and b".npy" in content[:400]
    return archive or content.startswith((b"\x93NUMPY", b"MATLAB 5", b"MATLAB 7"))


def _load(content: bytes) -> dict[str, Any]:
    if content.startswith(b"MATLAB 7"):
        raise SpecError("MATLAB's v7.3 files are not read; save with '-v7'")
    if content.startswith(b"MATLAB"):
        from scipy.io import loadmat, whosmat

        if (
            sum(math.prod(shape) for _, shape, _ in whosmat(io.BytesIO(content))) * 8
            > files.MAX_BYTES
        ):
            raise files.too_large()
        return {
            name: value for name, value in loadmat(io.BytesIO(content)).items() if name[0] != "_"
        }
    if not content.startswith(b"PK"):
        return {"weights": np.load(io.BytesIO(content), allow_pickle=False)}
    if (
        sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        > files.MAX_BYTES
    ):
        raise files.too_large()
    return dict(np.load(io.BytesIO(content), allow_pickle=False))


def read(content: bytes) -> tuple[Array, Array | None]:
    try:
        variables = _load(content)
    except SpecError:
        raise
    except Exception as error:  # the libraries raise a dozen kinds on damaged input
        raise SpecError(f"the file is cut short, damaged, or holds objects: {error}") from None
    if "weights" not in variables and len(variables) != 1:
        raise SpecError(f"the file must hold 'weights', or one array; it holds {sorted(variables)}")
    return variables.get("weights", next(iter(variables.values()))), variables.get("positions")
