"""The errors and warnings that fastarray raises."""

from __future__ import annotations

from fastarray._types import Array

__all__ = [
    "ConvergenceError",
    "EfficiencyWarning",
    "FastArrayError",
    "FastArrayWarning",
    "InfeasibleError",
    "SpecError",
]


class FastArrayError(Exception):
    """Base of every fastarray error."""


class SpecError(FastArrayError, ValueError):
    """Bad input. The message names the argument or file, and what is accepted."""


class InfeasibleError(FastArrayError):
    """No weights meet the request.

    ``best_sll_db`` is the lowest level that was met with everything else unchanged, or 0.0
    when none was. The message says so where the refusal is no proof.
    """

    def __init__(self, message: str, best_sll_db: float = 0.0) -> None:
        super().__init__(message)
        self.best_sll_db = best_sll_db


class ConvergenceError(FastArrayError):
    """A solver broke down on a request that may well be feasible.

    ``best`` holds its best iterate as weights, in the form of a result's but not verified, or None.
    """

    def __init__(self, message: str, best: Array | None = None) -> None:
        super().__init__(message)
        self.best = best


class FastArrayWarning(UserWarning):
    """The answer is valid, but may not be what the caller expects."""


class EfficiencyWarning(FastArrayWarning):
    """The default efficiency floor held a superdirective design back."""
