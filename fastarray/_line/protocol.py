"""What every solver is asked, and what it answers.

    minimise  power(x) + mu·norm(x)   subject to   F(beam) = 1,  |F|·W ≤ 1 on the sidelobes

``power`` is the Gram form and ``norm`` is Σ|w|². The minimum is called the cost.
"""

from __future__ import annotations

from typing import NamedTuple, Protocol

from fastarray._types import Array


class Solution(NamedTuple):
    """An optimum. If its norm is within the limit, all of visible space has been scanned."""

    x: Array
    cost: float
    bound: float  # no point that meets the constraints costs less
    norm: float
    active: Array  # where the sidelobe constraints bind, one row each
    pressed: bool  # one of them is at the widest allowed edge of the main lobe


class Step(NamedTuple):
    """One point of a convergence history."""

    seconds: float
    cost: float
    worst: float  # the largest |F|·W


class Solver(Protocol):
    name: str
    gap: float  # the relative distance to the bound that it promises
    iterations: int
    evaluations: int
    history: list[Step] | None  # a list here is filled in

    def solve(self, mu: float, stretch: float, gap: float) -> Solution:
        """Solve to a relative gap, the main lobe at most ``stretch`` times its usual width."""


class Model(Protocol):
    """A problem as dense algebra. A tag is a row of numbers that names one constraint."""

    slack: float  # how far inside the limit to aim, as a fraction

    def gram(self, mu: float) -> Array:
        """The matrix of power + mu·norm, or its diagonal if that is all it has."""

    def norm(self, x: Array) -> float: ...

    def equalities(self) -> tuple[Array, Array]:
        """Rows and values."""

    def first_tags(self, stretch: float) -> Array:
        """Constraints that a classical design suggests."""

    def search(self, x: Array, stretch: float, floor: float) -> tuple[Array, Array]:
        """Tags and heights |F|·W of all sidelobe peaks that reach the floor."""

    def rows(self, tags: Array) -> Array:
        """The constraints as rows·x ≤ 1."""

    def doubtful(self, tags: Array, stretch: float) -> Array:
        """Which tags lie inside the widest allowed main lobe."""

    def swallowed(self, tags: Array, stretch: float) -> Array:
        """Which of those lie in the main lobe of the pattern last searched."""

    def pressed(self, tags: Array, stretch: float) -> bool:
        """Whether any tag holds that main lobe at its widest."""
