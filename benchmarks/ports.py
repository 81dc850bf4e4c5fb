"""Arrays known by their port patterns: loading, designing, and memory."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import fastarray as fa
from benchmarks.cone_peers import race
from benchmarks.targets import Row, duration
from benchmarks.timing import measure, peak_megabytes, quick, timed
from fastarray._design.array import array_request
from fastarray._io.farfield.record import gain_scale
from fastarray._io.units import LIGHT
from fastarray._model.directions import toward
from fastarray._types import Array

THETA, PHI = np.arange(181.0), np.arange(361.0)
BEAM, MAIN_LOBE_DEG, LEVEL_DB = (20.0, 30.0), 27.0, -30.0  # the half-angle is for 8 by 8


def square(side: int) -> Array:
    """A half-wave grid, in wavelengths."""
    x, y = 0.5 * (np.indices((side, side)).reshape(2, -1) - (side - 1) / 2)
    return np.column_stack((x, y, 0.0 * x))


def port_fields(side: int, theta: Array = THETA, phi: Array = PHI) -> Iterator[Array]:
    """Eθ and Eφ of each port of a grid of coupled patches, polarised along x."""
    points, (u, v, w) = square(side), toward(theta[:, None], phi)
    turn = np.radians(phi)
    patch = (0.5 + 0.5 * w) ** 2 * np.array([w * np.cos(turn), 0.0 * w - np.sin(turn)])
    along, across = (np.exp(2j * math.pi * np.multiply.outer(c, points[:side, 1])) for c in (u, v))
    for point in points:
        apart = np.linalg.norm(points - point, axis=1)
        spread = 0.1 * np.exp(-2j * math.pi * apart) / np.maximum(2.0 * apart, 1.0) ** 2
        currents = np.where(apart == 0.0, 1.0, spread).reshape(side, side)
        yield patch * ((along @ currents) * across).sum(axis=-1)


def coupled_array(side: int) -> fa.Array:
    fields = np.empty((side * side, 2, THETA.size, PHI.size), complex)
    for port, field in enumerate(port_fields(side)):
        fields[port] = field
    return fa.Array.from_patterns(THETA, PHI, fields)


def demands(side: int) -> dict[str, Any]:
    """The main lobe narrows as the array grows."""
    outside = ~fa.regions.cone(BEAM, MAIN_LOBE_DEG * 8 / side)
    aims = {"maximize": "realized_gain", "polarization": "x"}
    return {"sll_db": None, "scan_deg": BEAM, "mask": [(outside, LEVEL_DB)], **aims}


def _export(folder: Path, side: int) -> list[Path]:
    """As HFSS writes it, but to 7 digits and not 16, which makes numpy.loadtxt quicker."""
    index, paths = ["Source Name File Name X Y Z"], []
    directions = toward(THETA[:, None], PHI)
    for n, (point, field) in enumerate(zip(square(side), port_fields(side), strict=True)):
        local = field * np.exp(-2j * math.pi * np.tensordot(point, directions, 1)) / gain_scale(1.0)
        values = np.ascontiguousarray(local.reshape(2, -1).T).view(float).ravel()
        rows = "%.6e %.6e %.6e %.6e\n" * (values.size // 4) % tuple(values.tolist())
        paths.append(folder / f"port{n}.ffd")
        paths[-1].write_text(f"0 180 181\n0 360 361\nFrequencies 1\nFrequency {LIGHT}\n{rows}")
        index.append(f"P{n} port{n} {point[0]} {point[1]} 0")
    (folder / "eep.txt").write_text("\n".join(index))
    return paths


def load_time() -> Iterator[Row]:
    """Ours includes the checks, the splines and the Gram matrix."""
    side = 2 if quick() else 8
    with tempfile.TemporaryDirectory() as folder:
        paths = _export(Path(folder), side)
        fa.read_array(folder, progress=False)
        ours, _ = timed(lambda: fa.read_array(folder, progress=False))
        theirs, _ = timed(lambda: [np.loadtxt(path, skiprows=4) for path in paths])
    detail = f"{duration(ours)} against {duration(theirs)}"
    yield Row(
        f"Loading an HFSS export of {side * side} ports on a 1° grid, against `numpy.loadtxt`",
        ours / theirs,
        "× the time",
        most=2,
        detail=detail,
    )


def design_speed() -> Iterator[Row]:
    """The peers hold the level to 0.1 dB on a grid; we hold it to 0.001 dB everywhere."""
    side = 4 if quick() else 8
    array, asked = coupled_array(side), demands(side)
    fa.design_array(array, **asked)
    ours, _ = measure(lambda: fa.design_array(array, **asked), budget=1.0)
    peer = race(array_request(array, **asked))[0]
    yield Row(
        f"Designing on {side * side} port patterns, against the faster of QOCO and Clarabel",
        peer.seconds / ours,
        "× faster",
        least=50,
        detail=f"{duration(ours)} against {peer.name}'s {duration(peer.seconds)}",
    )


def memory() -> Iterator[Row]:
    """The caller's own samples, in double precision, are counted."""
    side = 4 if quick() else 16
    design = f"fa.design_array(ports.coupled_array({side}), **ports.demands({side}))"
    megabytes = peak_megabytes(f"from benchmarks import ports\n{design}")
    yield Row(f"Memory to design on {side * side} ports on a 1° grid", megabytes, "MB", most=2000)
