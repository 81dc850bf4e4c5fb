"""What every solver of a line is asked, and what it answers.

    minimise  power(x) + mu·norm(x)   subject to   F(beam) = 1,  |F|·W ≤ 1 on the sidelobes

``power`` is the Gram form and ``norm`` is Σ|w|². The minimum is called the cost. Unlike a
general solver, a line's is told how much room the main lobe has.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

from fastarray._solve.cutting import Step
from fastarray._types import Array

__all__ = ["Solution", "Solver", "Step"]


class Solution(NamedTuple):
    """An optimum. If its norm is within the limit, all of visible space has been scanned."""

    x: Array
    cost: float
    bound: float  # no point that meets the constraints costs less
    norm: float
    active: Array  # where the sidelobe constraints bind, one row each
    edge_active: bool  # one of them holds the main lobe at its widest


class Solver(Protocol):
    name: str
    gap: float  # the relative distance to the bound that it promises
    iterations: int
    evaluations: int
    history: list[Step] | None  # a list here is filled in

    def solve(self, mu: float, width_factor: float, gap: float, /) -> Solution:
        """Solve to a relative gap, the main lobe at most this many times its usual width."""
