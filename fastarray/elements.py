"""Element patterns, for the ``element`` argument of the designers and of ``analyze``.

>>> import fastarray as fa
>>> round(fa.elements.cosine(1).directivity, 3)
6.0
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model.quadrature import gauss
from fastarray._types import Array, Real
from fastarray._warn import warn
from fastarray.errors import SpecError

__all__ = ["Element", "cosine", "half_wave_dipole", "short_dipole", "table"]

_AXES = {"x": "x", "along": "x", "y": "y", "across": "y", "z": "z"}
_SAME_FIELD = 0.02  # of the peak: a turntable's drift over one turn
_DIP_DB = 6.0  # deeper than the ripple of a lone element on a finite ground plane
_FAINT_LOBE_DB = -30.0  # a lobe below this adds nothing to the radiated power


@dataclass(frozen=True)
class Element:
    """The pattern that every element shares. Make one with this module's functions."""

    _kind: str
    _q: float = 0.0
    _axis: str = ""
    _theta_deg: tuple[float, ...] = field(default=())
    _phi_deg: tuple[float, ...] = field(default=())
    _gain: tuple[float, ...] = field(default=())  # power, phi fastest

    def __hash__(self) -> int:
        """Of a few samples only: every line design looks its element up, and tables are long."""
        return hash((self._kind, self._q, self._axis, self._gain[:: 1 + len(self._gain) // 16]))

    def __repr__(self) -> str:
        if self._kind == "table":
            return f"table({len(self._theta_deg)} x {max(1, len(self._phi_deg))} angles)"
        return f"{self._kind}({self._q:g})" if not self._axis else f"{self._kind}({self._axis!r})"

    def gain(self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0) -> Array:
        """Power gain toward (theta, phi), relative to the element's peak."""
        theta, phi = np.radians(theta_deg), np.radians(phi_deg)
        return self._power(np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta))

    @cached_property
    def directivity(self) -> float:
        """The peak directivity of one element, over the full sphere."""
        if self._kind == "cosine":
            return 4.0 * self._q + 2.0
        theta, share = gauss(0.0, 0.5 * math.pi, 512)
        phi = np.arange(256) * (math.pi / 128)
        u, v = np.outer(np.sin(theta), np.cos(phi)), np.outer(np.sin(theta), np.sin(phi))
        w = np.cos(theta)[:, None]
        mean = (self._power(u, v, w) + self._power(u, v, -w)).mean(axis=1)
        return float(2.0 / (mean @ (share * np.sin(theta))))

    def _power(self, u: Any, v: Any, w: Any) -> Array:
        """Power gain toward unit vectors."""
        u, v, w = np.broadcast_arrays(u, v, w)
        if self._kind == "cosine":
            return np.where(w >= 0.0, np.abs(w) ** (2.0 * self._q), 0.0)
        if self._kind == "table":
            return self._look_up(np.arctan2(np.hypot(u, v), w), np.arctan2(v, u))
        along, first, second = {"x": (u, v, w), "y": (v, u, w), "z": (w, u, v)}[self._axis]
        across = first**2 + second**2
        if self._kind == "short_dipole":
            return np.asarray(across)
        # cos(π/2·along)² / across, in a form that is exact on the axis
        near = 1.0 + np.abs(along)
        return np.asarray(across * (0.5 * math.pi / near * np.sinc(0.5 * across / near)) ** 2)

    @cached_property
    def _spline(self) -> Any:
        """The field amplitude as a smooth function, because kinks would look like peaks."""
        from scipy.interpolate import PchipInterpolator, RectBivariateSpline

        theta = np.radians(self._theta_deg)
        amplitude = np.sqrt(self._gain).reshape(len(theta), -1)
        if not self._phi_deg:
            amplitude = amplitude[:, 0]
            if theta[0] < 0.0 and 0.0 < 2.0 * math.pi - np.ptp(theta) < 1.01 * np.diff(theta).max():
                theta = np.r_[theta[-1] - 2.0 * math.pi, theta, theta[0] + 2.0 * math.pi]
                amplitude = np.r_[amplitude[-1], amplitude, amplitude[0]]  # the circle is closed
            if theta[0] >= 0.0:  # mirrored, so that the slope vanishes on the axis
                mirror = slice(None, 0 if theta[0] == 0.0 else None, -1)
                theta, amplitude = np.r_[-theta[mirror], theta], np.r_[amplitude[mirror], amplitude]
            return PchipInterpolator(theta, amplitude)
        phi = np.radians(self._phi_deg)
        phi = np.r_[phi - 2.0 * math.pi, phi, phi + 2.0 * math.pi]
        return RectBivariateSpline(theta, phi, np.tile(amplitude, 3), kx=min(3, len(theta) - 1))

    def _look_up(self, theta: Array, phi: Array) -> Array:
        last = math.radians(min(self._theta_deg[-1], 180.0))
        if self._phi_deg:
            power = self._spline.ev(theta, phi % (2.0 * math.pi)).clip(0.0) ** 2
        elif self._theta_deg[0] < 0.0:  # a cut in the xz-plane, blended around the z-axis
            low, high = self._spline.x[[0, -1]]
            right = np.where(theta <= high + 1e-12, self._spline(theta) ** 2, 0.0)
            left = np.where(-theta >= low - 1e-12, self._spline(-theta) ** 2, 0.0)
            return left + (0.5 + 0.5 * np.cos(phi)) * (right - left)
        else:
            power = self._spline(theta) ** 2
        return np.where(theta <= last + 1e-12, power, 0.0)


def cosine(q: Real = 1.0) -> Element:
    """A field pattern cos(theta)**q in front of the array and nothing behind, as of a patch.

    The power pattern is cos(theta)**(2q), so the element's directivity is 2(2q + 1).
    """
    return Element("cosine", _checks.number("q", q, 0.0, 50.0))


def short_dipole(axis: str = "x") -> Element:
    """A short dipole in free space that lies along ``"x"``, ``"y"`` or ``"z"``.

    A line array lies on x, so ``"along"`` means ``"x"`` and ``"across"`` means ``"y"``.
    """
    return Element("short_dipole", 0.0, _AXES[_checks.choice("axis", axis, list(_AXES))])


def half_wave_dipole(axis: str = "x") -> Element:
    """A half-wave dipole in free space; ``axis`` as for :func:`short_dipole`."""
    return Element("half_wave_dipole", 0.0, _AXES[_checks.choice("axis", axis, list(_AXES))])


def _once_each(name: str, angles: Array, decibels: Array) -> tuple[Array, Array]:
    """Angles from 0 to below 360. The last axis of ``decibels`` runs over them."""
    around, first, which = np.unique(angles.round(9) % 360.0, True, True)
    field = 10.0 ** (0.05 * (decibels - decibels.max()))
    if not np.allclose(field[..., first[which]], field, rtol=0.0, atol=_SAME_FIELD):
        warn(f"{name} names one direction twice, with different gains; the first is used")
    return around, decibels[..., first]


def _round_trip(theta: Array, decibels: Array) -> tuple[Array, Array]:
    """A cut from 0 to 360 as one from -180 to 180."""
    theta, decibels = _once_each("theta_deg", theta, decibels)
    return np.where(theta > 180.0, theta - 360.0, theta), decibels


def _has_lobes(decibels: Array) -> bool:
    """Whether the cut has a dip between two lobes that matter."""
    before, after = np.maximum.accumulate(decibels), np.maximum.accumulate(decibels[::-1])[::-1]
    lower = np.minimum(before, after)
    return bool(np.any((lower - decibels > _DIP_DB) & (lower > decibels.max() + _FAINT_LOBE_DB)))


def table(theta_deg: ArrayLike, gain_db: ArrayLike, phi_deg: ArrayLike | None = None) -> Element:
    """A pattern from samples of gain in dB; only differences matter, and -inf is allowed.

    ``theta_deg`` from 0 to 90 or beyond gives a pattern that is symmetric about z. From
    -90 to 90 or beyond, or from 0 to 360, it is a cut in the xz-plane, which is spun about z.
    With ``phi_deg``, which must go all the way round, ``gain_db`` has shape (theta, phi).
    Nothing radiates past the last theta.
    """
    theta = _checks.finite_array("theta_deg", theta_deg)
    phi = np.zeros(0) if phi_deg is None else _checks.finite_array("phi_deg", phi_deg)
    try:
        floored = np.maximum(np.asarray(gain_db, float), -1000.0)
    except (TypeError, ValueError):
        raise _checks.refuse("gain_db", "an array of gains in dB", gain_db) from None
    decibels = _checks.finite_array("gain_db", floored)
    shape = (theta.size,) if phi_deg is None else (theta.size, phi.size)
    if theta.ndim != 1 or phi.ndim != 1 or decibels.shape != shape:
        raise SpecError(
            f"gain_db must have shape {shape} to match the angles; got {decibels.shape}"
        )
    if phi_deg is None and theta.size and theta.min() >= 0.0 and 270.0 <= theta.max() <= 360.0:
        theta, decibels = _round_trip(theta, decibels)
    order = np.argsort(theta)
    theta, decibels = theta[order], decibels[order]
    if theta.size < 3 or np.diff(theta).min() <= 0.0:
        raise SpecError("theta_deg must hold at least 3 angles, none of them twice")
    signed = phi_deg is None and -180.0 <= theta[0] <= -90.0
    if not ((signed or 0.0 <= theta[0] <= 5.0) and 90.0 <= theta[-1] <= 180.0):
        raise SpecError(
            "theta_deg must cover 0 to 90 degrees (or -90 to 90 for a cut), and end by 180; "
            f"got {theta[0]:g} to {theta[-1]:g}"
        )
    if phi_deg is not None:
        phi, decibels = _once_each("phi_deg", phi, decibels)
        if phi.size < 4 or np.diff(np.r_[phi, phi[0] + 360.0]).max() > 90.0:
            raise SpecError("phi_deg must go all the way round, in steps of at most 90 degrees")
    elif _has_lobes(decibels[np.abs(theta) <= 90.0]):
        warn(
            "this cut has several lobes, as a subarray's has, and is spun about z; the "
            "directivity rests on that guess, so give phi_deg unless it is symmetric about z"
        )
    gain = 10.0 ** (0.1 * (decibels - decibels.max()))
    return Element(
        "table", 0.0, "", tuple(theta.tolist()), tuple(phi.tolist()), tuple(gain.ravel().tolist())
    )
