"""How a solve can fail."""

from __future__ import annotations

from fastarray.errors import ConvergenceError


class NoSolution(Exception):  # noqa: N818
    """The constraints contradict each other. Designers turn this into an InfeasibleError."""


def precision_error() -> ConvergenceError:
    return ConvergenceError(
        "double precision cannot hold this superdirective optimum; "
        "raise min_efficiency or loss, or widen the spacing"
    )
