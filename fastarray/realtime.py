"""A line's verified design, called from your own Numba-compiled function.

>>> import numpy as np, fastarray as fa
>>> from fastarray import realtime
>>> workspace, weights = fa.LinearPlan(21).workspace(), np.empty(21, complex)
>>> status, directivity = realtime.design_into(workspace, weights, -20.0, 30.0)
>>> status == realtime.Status.OK, round(directivity, 3)
(True, 20.326)
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from numpy.typing import NDArray

from fastarray._jit import kernel
from fastarray._line.kernels import design as _design
from fastarray._line.kernels.memory import CompiledLine as Workspace

__all__ = ["Status", "Workspace", "design_into"]


class Status(IntEnum):
    """How a design ended. Unless it is ``OK``, the weights are left as they were."""

    OK = _design.OK
    """The weights meet every demand, and are proved optimal to one part in a million."""
    BAD_INPUT = _design.BAD_INPUT
    """The level or the angle is out of range or NaN, or ``out`` has the wrong length."""
    INFEASIBLE = _design.INFEASIBLE
    """No weights exist: a grating lobe breaks the level, or a mask covers the beam."""
    UNSETTLED = _design.UNSETTLED
    """The quick method found no answer. ``plan.design`` will find one, or say why none exists."""


@kernel
def design_into(
    workspace: Workspace, out: NDArray[np.complex128], sll_db: float, scan_deg: float
) -> tuple[int, float]:
    """Write the optimal weights into ``out``, with no allocation, exception or interpreter lock.

    Args:
        workspace: From :meth:`fastarray.LinearPlan.workspace`. It remembers the last design,
            and the next starts from that.
        out: A one-dimensional complex128 array of n entries.
        sll_db: The ceiling on sidelobes.
        scan_deg: The beam's angle from broadside.

    Returns:
        A :class:`Status` value, and the directivity, which is NaN unless the status is ``OK``.
    """
    warm = workspace.setup.n > 0  # True, but not a literal, which would compile the design again
    no_taper = workspace.memory[:0]
    return _design.design(workspace, float(sll_db), float(scan_deg), warm, out, no_taper)
