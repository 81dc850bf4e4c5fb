"""The most EIRP from a uniform line. The general solver finds it, under the line's own demands."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any, cast

import numpy as np

from fastarray._design.array import solve_request
from fastarray._design.array_result import result_of
from fastarray._design.request import TOLERANCE, ArraySpec, Request, amplitude, main_lobe_region
from fastarray._design.result import Report, Result
from fastarray._lazy import cached_property
from fastarray._line.aperture import Line
from fastarray._model.array import Array as AntennaArray
from fastarray._model.constraints import Constraint, Limit
from fastarray._model.manifold import Symmetry
from fastarray._model.radiation import front_gain
from fastarray._model.region import cap
from fastarray._model.zone import Zone
from fastarray._pattern.aperture import centred
from fastarray._spec import LineSpec, Sector
from fastarray._types import Array
from fastarray._warn import quietly
from fastarray.errors import ConvergenceError, SpecError

MAX_N = 1024  # nearly every amplitude is a cut, so the time grows as n³
_X = np.array([1.0, 0.0, 0.0])
_NUDGE = 1e-6  # radians
