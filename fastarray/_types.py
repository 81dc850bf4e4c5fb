"""Type aliases."""

from __future__ import annotations

from collections.abc import Sequence
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Whole: TypeAlias = int | np.integer[Any]
Real: TypeAlias = float | np.integer[Any] | np.floating[Any]
Reals: TypeAlias = Sequence[Real] | NDArray[Any]
FilePath: TypeAlias = "str | PathLike[str]"
