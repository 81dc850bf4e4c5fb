"""Designs on hardware codes, beside rounding and a mixed-integer solver."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np
from scipy import fft, optimize, sparse
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks.targets import Row, duration, times
from benchmarks.timing import in_turns, measure, quick, timed
from fastarray._io.beams import from_azimuth_elevation
from fastarray._types import Array

_N, _LEVEL_DB, _SCAN_DEG, _BITS, _STEP_DB = 64, -35.0, 20.0, 5, 0.5
_SIDES = 8  # of the polygon that stands for each |F| ≤ ε
_PEER_SECONDS = 10.0


def _states_near(weights: Array, phases: range, steps: range) -> Array:
    """For each element, the states so many codes away from its rounded one."""
    turn = 2.0 * math.pi / 2**_BITS
    phase = np.round(np.angle(weights) / turn)[:, None, None] + np.array(phases)[:, None]
    step = np.round(-20.0 * np.log10(np.abs(weights)) / _STEP_DB)[:, None, None] + np.array(steps)
    states = 10.0 ** (-_STEP_DB * np.maximum(step, 0.0) / 20.0) * np.exp(1j * turn * phase)
    return np.asarray(states.reshape(weights.size, -1))


def milp_codes(seconds: float) -> Array | None:
    """The lowest level that HiGHS finds among the states next to a design made 2 dB deeper.

    That is as small as the problem can fairly be made: nine states an element, four samples a
    lobe, and no care for directivity. It has the level to lower, so any codes are a solution.
    """
    guide = fa.design_linear(_N, _LEVEL_DB - 2.0, scan_deg=_SCAN_DEG)
    states, x = _states_near(guide.weights, range(-1, 2), range(-1, 2)), guide.positions
    beam = math.sin(math.radians(_SCAN_DEG))
    u = np.linspace(-1.0, 1.0, 4 * _N, endpoint=False)
    u = u[np.abs(u - beam) > 1.1 * math.radians(0.5 * guide.fnbw_deg) * math.sqrt(1.0 - beam**2)]
    turns = np.exp(2j * math.pi * np.arange(_SIDES) / _SIDES)
    rows = (turns[:, None, None] * np.exp(2j * math.pi * np.outer(u, x))).reshape(-1, _N)
    choose = sparse.kron(sparse.eye(_N), np.ones((1, states.shape[1])))
    picked = choose.multiply(states.ravel())
    minus = -sparse.eye(_N)
    # The unknowns: one binary for each state; each weight's two parts; the highest field.
    matrix = sparse.bmat(
        [
            [choose, None, None, None],
            [picked.real, minus, None, None],
            [picked.imag, None, minus, None],
            [None, rows.real, -rows.imag, -np.ones((len(rows), 1))],
        ]
    )
    equal = np.repeat([1.0, 0.0, 0.0], _N)
    binary = np.arange(matrix.shape[1]) < states.size
    found = optimize.milp(
        np.eye(matrix.shape[1])[-1],
        constraints=optimize.LinearConstraint(
            matrix,
            np.append(equal, np.full(len(rows), -np.inf)),
            np.append(equal, np.zeros(len(rows))),
        ),
        integrality=binary,
        bounds=optimize.Bounds(np.where(binary, 0.0, -np.inf), np.where(binary, 1.0, np.inf)),
        options={"time_limit": seconds},
    )
    if found.x is None:
        return None
    return states[np.arange(_N), found.x[binary].reshape(states.shape).argmax(axis=1)]


def _judged(what: str, weights: Array | None, seconds: float, most: float = math.inf) -> Row:
    if weights is None:
        return Row(what, math.nan, "dB", detail=f"no codes found in {duration(seconds)}")
    result = fa.analyze(weights, scan_deg=_SCAN_DEG)
    detail = f"{result.directivity_dbi:.2f} dBi, in {duration(seconds)}"
    return Row(what, result.sll_db, "dB", most=most, detail=detail)


def line_codes() -> Iterator[Row]:
    design = partial(fa.design_linear, _N, _LEVEL_DB, scan_deg=_SCAN_DEG)
    search = partial(design, hardware=fa.Hardware(_BITS, _STEP_DB, 31.5))
    ours, window = in_turns(search, partial(chebwin, _N, -_LEVEL_DB))
    yield times("n=64, -35 dB, on 5-bit codes, against `chebwin`", ours, window, 1000)
    yield _judged("The level on those codes", search().weights, ours, _LEVEL_DB + 0.001)
    seconds, weights = measure(lambda: _states_near(design().weights, range(1), range(1)).ravel())
    yield _judged("The level after only rounding to them", weights, seconds)
    seconds, weights = timed(partial(milp_codes, 0.5 if quick() else _PEER_SECONDS))
    yield _judged("The level from `scipy.optimize.milp` on them", weights, seconds)


def panel_codebook() -> Iterator[Row]:
    azimuth, elevation = np.meshgrid(*[np.linspace(-25.0, 25.0, 2 if quick() else 11)] * 2)
    design = partial(
        fa.sweep, fa.layouts.rectangular(8), -25, hardware=fa.Hardware(6, 0.5, 31.5), threads=1
    )
    design(scan_deg=[(10.0, 10.0)])
    beams = from_azimuth_elevation(azimuth.ravel(), elevation.ravel())
    ours, book = timed(partial(design, scan_deg=beams, progress=False))
    square = np.random.default_rng(0).standard_normal((1024, 1024)) + 0j
    transform = measure(partial(fft.fft2, square))[0]
    what = f"{len(beams)} beams of an 8×8 panel, -25 dB, on 6-bit codes, against a 1024×1024 `fft2`"
    yield times(what, ours, transform, 600)
    worst = f"the highest level is {np.nanmax(book.sll_db):.3f} dB"
    yield Row(
        "Beams of that codebook that are met",
        int(book.feasible.sum()),
        "beams",
        len(beams),
        detail=worst,
    )
