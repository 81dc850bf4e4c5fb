"""The part of a codebook's JSON that restores the whole sweep. See docs/formats.md."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from fastarray._design.result import Result
from fastarray._io import files, native
from fastarray._io.encoding import Decoder, Encoder, parse_json
from fastarray._types import FilePath
from fastarray.errors import ConvergenceError, InfeasibleError, SpecError

Outcome = Result | InfeasibleError | ConvergenceError


class Whole(NamedTuple):
    axes: Mapping[str, list[Any]]
    fixed: Mapping[str, Any]  # the arguments that are not swept
    outcomes: list[Outcome]  # the last axis runs fastest


def _argument(value: Any, encode: Encoder) -> Any:
    """Code is never saved, so an argument that holds a function is kept as its text."""
    try:
        return encode(value)
    except TypeError:
        return str(value)


def _outcome(outcome: Outcome, encode: Encoder) -> Any:
    if isinstance(outcome, Result):
        return native.document(outcome, encode)
    if isinstance(outcome, InfeasibleError):
        return encode({"error": str(outcome), "best_sll_db": outcome.best_sll_db})
    return encode({"error": str(outcome), "best": outcome.best})


def document(whole: Whole) -> dict[str, Any]:
    """The points share one table of objects, so an array is written once."""
    encode = Encoder()
    return {
        "version": native.VERSION,
        "axes": [[name, [_argument(v, encode) for v in axis]] for name, axis in whole.axes.items()],
        "fixed": {name: _argument(value, encode) for name, value in whole.fixed.items()},
        "points": [_outcome(outcome, encode) for outcome in whole.outcomes],
        "objects": encode.objects,
    }


def _restored(point: dict[str, Any], decode: Decoder) -> Outcome:
    if "error" not in point:
        return native.restore(point, decode)
    if "best_sll_db" in point:
        return InfeasibleError(str(point["error"]), float(decode(point["best_sll_db"])))
    return ConvergenceError(str(point["error"]), decode(point["best"]))


def _whole(saved: dict[str, Any]) -> Whole:
    native.check_version(saved)
    decode = Decoder(saved["objects"])
    axes = {str(name): list(decode(axis)) for name, axis in saved["axes"]}
    if not 0 < math.prod(map(len, axes.values())) == len(saved["points"]):
        raise SpecError("its axes and its points do not agree; has it been edited?")
    outcomes = [_restored(point, decode) for point in saved["points"]]
    return Whole(axes, dict(decode(saved["fixed"])), outcomes)


def load(path: FilePath) -> Whole:
    with files.naming(path):
        saved = parse_json(files.decode(files.read_bytes(path)))
        if not isinstance(saved, dict) or saved.get("format") != native.CODEBOOK:
            raise SpecError("this JSON was not written by Sweep.save; load reads a single result")
        if saved.get("sweep") is None:
            raise SpecError("it holds only the codebook, as the whole sweep was too large to keep")
        with files.parsing("the file is damaged"), np.errstate(all="ignore"):
            return _whole(saved["sweep"])
