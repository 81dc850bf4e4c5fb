"""From a file's samples to a grid of theta from 0 to 180 and phi from 0 to 360.

Files name one direction in several ways: phi of 0 and 360, or (-θ, φ) and (θ, φ + 180), where
both of the field's components change sign. Such samples must agree.
"""

from __future__ import annotations

import numpy as np

from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

MAX_DIRECTIONS = 2_100_000  # a sphere every 0.25°, covered twice
_DECIMALS = 6  # of a degree, within which angles are the same
# How far two samples of one direction may differ, against the field's peak.
_ROUNDING = 1e-3  # a row that is written twice
_DRIFT = 0.02  # a turntable that has come full circle: above this, a warning
_CONFLICT = 0.2  # two different patterns


class Grid:
    """Where each sample belongs. One serves every pattern that has the same angles."""

    def __init__(self, theta_deg: Array, phi_deg: Array) -> None:
        if theta_deg.size > MAX_DIRECTIONS:
            raise SpecError(f"a pattern has more than the limit of {MAX_DIRECTIONS:,} directions")
        if max(np.abs(theta_deg).max(), np.abs(phi_deg).max()) > 720.0:
            raise SpecError("the angles must be in degrees, from -720 to 720")
        self.given = theta_deg, phi_deg
        theta = np.where(np.abs(theta_deg) > 180.0, (theta_deg + 180.0) % 360.0 - 180.0, theta_deg)
        self._sign = np.where(theta.round(_DECIMALS) < 0.0, -1.0, 1.0)
        phi = ((phi_deg + 90.0 * (1.0 - self._sign)) % 360.0).round(_DECIMALS) % 360.0
        self.theta_deg, row = np.unique(np.abs(theta).round(_DECIMALS), return_inverse=True)
        self.phi_deg, column = np.unique(phi, return_inverse=True)
        self.shape = self.theta_deg.size, self.phi_deg.size
        if self.shape[0] * self.shape[1] > 4 * theta.size + 1000:
            raise SpecError("the samples do not lie on a grid of theta and phi")
        self._cell = row * self.shape[1] + column
        filled, first, count = np.unique(self._cell, return_index=True, return_counts=True)
        self._source = np.full(self.shape[0] * self.shape[1], -1)
        self._source[filled] = first
        self.missing = (self._source < 0).reshape(self.shape)
        self._again = np.flatnonzero(self._source[self._cell] != np.arange(theta.size))
        self._share = 1.0 / count[np.searchsorted(filled, self._cell[self._again])]

    def __str__(self) -> str:
        axes = ("theta", self.theta_deg), ("phi", self.phi_deg)
        return ", ".join(f"{a.size} of {name} from {a[0]:g} to {a[-1]:g}" for name, a in axes)

    def fits(self, theta_deg: Array, phi_deg: Array) -> bool:
        return all(map(np.array_equal, self.given, (theta_deg, phi_deg)))

    def place(self, values: Array) -> Array:
        """Amplitudes (samples,), or Eθ and Eφ (2, samples), on the grid. Gaps hold NaN."""
        if values.ndim == 2 and self._sign.min() < 0.0:
            values = values * self._sign
        placed = values[..., self._source]
        if self._again.size:
            cells = self._cell[self._again]
            change = values[..., self._again] - placed[..., cells]
            self._check(np.abs(np.atleast_2d(change)).max(axis=0), np.abs(values).max())
            np.add.at(placed.T, cells, (change * self._share).T)
        placed = placed.reshape(*values.shape[:-1], *self.shape)
        placed[..., self.missing] = np.nan
        for row in np.flatnonzero((self.theta_deg % 180.0 == 0.0) & self.missing.any(axis=1)):
            self._fill_pole(placed[..., row, :], int(row))
        return placed

    def require_whole(self, placed: Array) -> None:
        if self.missing.any() and len(gaps := np.argwhere(np.isnan(placed))):
            theta, phi = self.theta_deg[gaps[0][-2]], self.phi_deg[gaps[0][-1]]
            raise SpecError(f"there is no sample at theta={theta:g}, phi={phi:g}")

    def _check(self, change: Array, peak: float) -> None:
        if change.max() <= _ROUNDING * peak:
            return
        first = self._source[self._cell[self._again]]
        rewritten = np.all([angle[self._again] == angle[first] for angle in self.given], axis=0)
        excess = change / np.where(rewritten, _ROUNDING, _CONFLICT)
        worst = int(excess.argmax() if excess.max() > peak else change.argmax())
        one, other = (
            f"theta={self.given[0][i]:g}, phi={self.given[1][i]:g}"
            for i in (first[worst], self._again[worst])
        )
        if rewritten[worst]:
            raise SpecError(f"{one} has two values; the angles repeat, as of several patterns")
        differ = f"{one} and {other} are one direction, yet differ by {change[worst] / peak:.0%}"
        if excess[worst] > peak:
            raise SpecError(f"{differ} of the peak field")
        if change[worst] > _DRIFT * peak:
            warn(f"{differ} of the peak field; such samples are averaged")

    def _fill_pole(self, ring: Array, row: int) -> None:
        """A pole is one direction whatever phi is, and only θ̂ and φ̂ turn."""
        gaps = self.missing[row]
        if ring.ndim == 1:
            ring[gaps] = ring[~gaps].mean()
            return
        known = np.flatnonzero(~gaps)[0]
        turn = np.radians(self.phi_deg[gaps] - self.phi_deg[known])
        turn *= np.cos(np.radians(self.theta_deg[row]))
        along, across = ring[:, known]
        ring[0, gaps] = along * np.cos(turn) + across * np.sin(turn)
        ring[1, gaps] = across * np.cos(turn) - along * np.sin(turn)
