"""Clarabel and QOCO on any array's request, with its limits on a grid of directions.

They get the same folded unknowns, and only one of each set of mirrored directions. A real
pattern gets linear limits in place of cones. Only the solver's own set-up and solve are timed.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import clarabel
import numpy as np
import qoco
from scipy import sparse

from benchmarks.timing import capped
from fastarray._design.problem import ArrayProblem, Basis
from fastarray._design.request import Request
from fastarray._model.constraints import Limit
from fastarray._model.directions import spiral
from fastarray._model.region import FRONT, edges
from fastarray._types import Array

HOLDS_DB = 0.1
_FIRST_DENSITY, _DENSER = 3.0, 1.25  # directions to a lobe, each way
_ACCURACY = 1e-5
_CAP_SECONDS = 60.0
_GENERIC = np.array([0.3, 0.1, 0.95])


class Program(NamedTuple):
    """Least ½xᵀPx with A·x = b, and h - G·x in ``linear`` half-lines and then the cones."""

    p: Any
    a: Any
    b: Array
    g: Any
    h: Array
    linear: int
    cones: list[int]


class Outcome(NamedTuple):
    name: str
    seconds: float
    excess_db: float  # on the continuous pattern
    directions: int


def _directions(demand: Limit, basis: Basis, density: float) -> Array:
    """An even grid over the region, and as fine a row along its edge."""
    manifold = basis.request.manifold
    region = demand.zone.region & FRONT if manifold.half_space else demand.zone.region
    to_a_radian = density * manifold.diameter
    arcs, inside = edges(region), spiral(math.ceil(4.0 * math.pi * to_a_radian**2))
    lengths = np.linalg.norm(arcs.first, axis=0) * (arcs.stop - arcs.start)
    found = [inside[:, region._holds(inside)]]
    for k, length in enumerate(lengths):
        found.append(arcs.sample(math.ceil(length * to_a_radian) + 2)[:, k])
    directions = np.hstack(found)
    scores = _GENERIC @ basis.images @ directions
    return directions[:, scores[0] >= scores.max(axis=0) - 1e-12]


def program(basis: Basis, densities: dict[Limit, float]) -> Program:
    request, folding = basis.request, basis.folding
    problem = ArrayProblem(basis, request.constraints, request.spec.maximize == "gain")
    size, parts = folding.sizes.size, []
    for demand, density in densities.items():
        directions = _directions(demand, basis, density)
        rows = request.manifold.response(directions)
        parts.append(rows / np.reshape(demand.limit_at(directions), (-1, 1)))
    rows = np.concatenate(parts, axis=1)
    real = np.array([folding.rows(turn * part) for part in rows for turn in (1.0, -1j)])
    real = real[np.abs(real).max(axis=(1, 2)) > 1e-9][:, np.abs(real).max(axis=(0, 2)) > 1e-9]
    units = np.eye(size)
    cost = np.diag(folding.sizes)
    if problem.radiated:
        weights = np.array([folding.weights(unit) for unit in units]).T
        gram = request.manifold.gram_rows(np.arange(len(weights)))
        cost = (weights.conj().T @ gram @ weights).real + problem.goal().loss * cost
    a, b = problem.equalities()
    scale = math.sqrt(request.least_norm)  # so that the unknowns and the cost are near 1
    common = sparse.csc_matrix(np.triu(cost)), sparse.csc_matrix(a), b / scale
    count, real = real.shape[1], real * scale
    if len(real) == 1:
        g = np.vstack((real[0], -real[0]))
        return Program(*common, sparse.csc_matrix(g), np.ones(2 * count), 2 * count, [])
    g = np.concatenate((np.zeros((1, count, size)), real)).transpose(1, 0, 2).reshape(-1, size)
    h = np.tile(np.eye(1, len(real) + 1)[0], count)
    return Program(*common, sparse.csc_matrix(g), h, 0, [len(real) + 1] * count)


def with_clarabel(given: Program) -> Array:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = _ACCURACY
    cones = [clarabel.ZeroConeT(given.b.size), clarabel.NonnegativeConeT(given.linear)]
    cones += [clarabel.SecondOrderConeT(size) for size in given.cones]
    rows, limits = sparse.vstack((given.a, given.g), "csc"), np.append(given.b, given.h)
    zero = np.zeros(given.p.shape[0])
    return np.array(clarabel.DefaultSolver(given.p, zero, rows, limits, cones, settings).solve().x)


def with_qoco(given: Program) -> Array:
    solver, size = qoco.QOCO(), given.p.shape[0]
    sizes = size, given.h.size, given.b.size
    data = given.p, np.zeros(size), given.a, given.b, given.g, given.h
    cones = given.linear, len(given.cones), given.cones or None
    solver.setup(*sizes, *data, *cones, verbose=False, abstol=_ACCURACY, reltol=_ACCURACY)
    return np.array(solver.solve().x)


PEERS: dict[str, Callable[[Program], Array]] = {"Clarabel": with_clarabel, "QOCO": with_qoco}


def _excess_db(basis: Basis, x: Array) -> dict[Limit, float]:
    found = basis.request.verify(basis.folding.weights(x), 1.0)
    return {
        demand: 20.0 * math.log10(peaks.worst)
        for demand, peaks in found
        if isinstance(demand, Limit) and demand.argument != "hold_peak"
    }


def race(request: Request) -> list[Outcome]:
    """Each peer on the coarsest grids that hold each limit to HOLDS_DB; the faster comes first.

    The request needs a fixed main lobe, and an efficiency floor that does not bind.
    """
    basis = Basis(request, request.constraints)
    limits = (demand for demand in request.constraints if demand.argument in ("sll_db", "mask"))
    densities = {demand: _FIRST_DENSITY for demand in limits if isinstance(demand, Limit)}
    while True:
        excess = _excess_db(basis, with_qoco(given := program(basis, densities)))
        if max(excess.values(), default=0.0) <= HOLDS_DB:
            break
        densities |= {key: densities[key] * _DENSER for key in excess if excess[key] > HOLDS_DB}
    outcomes = []
    for name, solve in PEERS.items():
        if (timed := capped(partial(solve, given), _CAP_SECONDS)) is not None:
            count = len(given.cones) or given.linear // 2
            worst = max(_excess_db(basis, timed[1]).values(), default=0.0)
            outcomes.append(Outcome(name, timed[0], worst, count))
    return sorted(outcomes, key=lambda outcome: outcome.seconds)
