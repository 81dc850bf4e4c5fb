"""The performance profile of Dolan and Moré."""

from __future__ import annotations

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from fastarray._plot.lines import legend
from fastarray._types import Array

_MARGIN = 2.0  # the axis runs this many times past the slowest solve, to show where curves end
_STYLES = ("-", "--", "-.", ":")  # curves meet at the top, where one would hide another


def performance_profile(ax: Any, ratios: Mapping[str, Array], gap: float) -> Any:
    """``ratios`` has each solver's times over the fastest's; infinite where it failed."""
    every = np.concatenate(list(ratios.values()))
    end = _MARGIN * every[np.isfinite(every)].max(initial=1.0)
    for (name, own), style in zip(ratios.items(), itertools.cycle(_STYLES)):
        steps = np.unique(np.r_[1.0, own[np.isfinite(own)], end])
        shares = (own <= steps[:, None]).mean(axis=1)
        ax.step(steps, 100.0 * shares, style, where="post", label=name)
    ax.set(xscale="log", xlim=(1.0, end), ylim=(-2.0, 102.0), title="Performance profile")
    ax.set_xlabel("Time, as a multiple of the fastest solver's")
    ax.set_ylabel(f"Problems solved to {gap:g} of the bound (%)")
    ax.grid(alpha=0.3)
    legend(ax, loc="lower right")
    return ax
