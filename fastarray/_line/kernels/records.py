"""The records that the line's kernels share.

A plain class here stands for a NumPy record: its annotations give the fields, and kernels
change them in place. A named tuple groups arrays, and costs a kernel nothing to pass.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fastarray._types import Array


def record_dtype(fields: type) -> np.dtype[Any]:
    """The record with a class's annotated fields, each 8 bytes wide."""
    kinds = fields.__annotations__.items()
    return np.dtype([(name, "f8" if kind == "float" else "i8") for name, kind in kinds])


class Segment:
    """The limit |F|·W ≤ 1 on lo ≤ ψ ≤ hi, where

        W(ψ) = scale·exp(tilt·θ)·g(θ),   sin θ = u0 + du·ψ,

    and g is the element's field pattern.
    """

    lo: float
    hi: float
    cap_lo: float  # the main lobe may take up this much of ψ after 0
    cap_hi: float  # and this much before 2π
    scale: float
    tilt: float
    u0: float
    du: float


class Sector:
    """A sector of a mask, as the user gave it."""

    from_deg: float
    to_deg: float
    from_db: float
    to_db: float


class Window:
    """The range of ψ in which a constraint follows one lobe's peak."""

    lo: float
    hi: float
    sign: float  # of F in the lobe
    segment: int  # that sets its limit


class Rounds:
    """The settings and progress of a solve, which one call of the rounds hands to the next."""

    # Set by the caller.
    step: float  # of ψ, between table entries
    gram_terms: int  # of the generator: n, or 1 where the Gram matrix is a multiple of I
    element_slope: float  # g'/g at the beam, so that the total pattern's slope is F' + this·F
    least_slope: float  # the pointing constraint on that slope
    most_slope: float
    back_off: float  # nodes aim this fraction inside their limit
    gap: float  # the fraction of the cost that the back-off may give away
    widest: float  # the ψ at which the main lobe must have ended
    ceiling: float  # a cost that no acceptable pattern has
    least_norm: float  # an answer is scanned in full only if Σ|w|² lies between these
    most_norm: float
    # Progress.
    equalities: int  # the first nodes, which never move: the beam, then nulls
    count: int  # of nodes, those included
    rounds: int
    level: float  # that the nodes were placed for
    last_peaks: int  # how many entries the rows LAST_PEAK and LAST_MOVE hold
    secant_peaks: int  # and the rows of their changes
    pointing_scale: float  # the slope of the pointing series
    pointing_freedom: float  # the share of that slope which is left once the nodes are held
    pointing_multiplier: float
    # The latest round.
    cost: float
    bound: float  # no pattern that meets the limits at the nodes costs less
    multiplier_sum: float  # Σ|multiplier·target| over the sidelobe nodes
    norm: float  # Σ|w|²
    peak_count: int
    worst: float  # the largest |F|·W
    edge_active: bool  # a node holds the main lobe at its widest


class Search:
    """What a compiled design keeps besides its rounds: the floor's search, and its last work."""

    mu: float  # the floor's multiplier
    low: float  # a bracket on it
    high: float
    last_mu: float  # the secant's other point
    last_miss: float
    solved_mu: float  # of the last design, at this level and scan
    level_db: float
    scan_deg: float
    mu_change: float  # from the design before that
    level_change: float
    scan_change: float
    has_lags: bool  # they are steered by this phase step
    lags_shift: float
    has_generator: bool  # it is of those lags, with this mu
    generator_mu: float
    start: int  # where in the memory the arrays begin


@dataclass(slots=True)
class Outcome:
    """The figures of a design. Power and norm are for F = 1 at the beam."""

    power: float
    norm: float
    bound: float  # on the cost
    element_directivity: float  # toward the beam
    scale: float  # from F = 1 to a largest weight of 1
    highest: float  # sidelobe, relative to the beam; 0 if the scan does not tell
    top: float  # of the main lobe, relative to the beam, to the table's resolution
    rounds: int
    active: int  # sidelobes
    limits: int  # flags of the demands that set them
    floor_binds: bool


SEGMENT, SECTOR, ROUNDS = record_dtype(Segment), record_dtype(Sector), record_dtype(Rounds)
SEARCH, OUTCOME = record_dtype(Search), record_dtype(Outcome)
WINDOW = record_dtype(Window)


class Workspace(NamedTuple):
    """Everything that the exchange rounds read and write."""

    n: int
    state: Rounds
    segments: Array
    gain: Array  # the element's pattern; see limits.py
    generator: Array  # of the Gram matrix; see darboux.py
    pointing: Array  # the unit-cost series with the most slope at the beam
    series: Array  # the pattern; see pattern.py
    nodes: Array
    factor: Array  # of the dual system
    table: Array
    blocks: Array
    edges: Array  # the main lobe's widths, at RIGHT and LEFT
    peaks: Array


RIGHT, LEFT = range(2)
# Columns of a list of constraints, each of which asks for F(PLACE)·SIGNED_WEIGHT ≤ 1.
PLACE, SIGNED_WEIGHT = range(2)


class Setup(NamedTuple):
    """A line and its demands, but for the level and the scan angle."""

    n: int
    spacing: float
    conjugate_symmetric: bool
    minimise_norm: bool  # the cost is loss·Σ|w|² alone, for realised gain
    max_norm: float
    loss: float
    half_width: float  # of the main lobe, in radians; infinite if it is free
    element_directivity: float
    gain: Array
    element_lags: Array  # unsteered, as rows (real, imaginary); empty for isotropic elements
    mask: Array
    nulls: Array  # direction cosines
