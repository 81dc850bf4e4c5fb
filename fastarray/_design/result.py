"""The result that every designer and ``analyze`` returns."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, ClassVar, NamedTuple, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from fastarray import _checks
from fastarray._model import scattering
from fastarray._model.array import Array as AntennaArray
from fastarray._model.directions import CROSS_POLARIZATION
from fastarray._pattern.aperture import Aperture, frozen
from fastarray._types import Array, FilePath, Real
from fastarray.elements import Element


@dataclass(frozen=True)
class Report:
    """How a design was found, and what is proved about it.

    ``directivity_bound`` is the most that any weights of the same kind can reach, if they meet
    the same limits. With a ``loss``, ``gain_bound`` bounds the gain, and ``directivity_bound``
    covers weights that are at least as efficient. The other aims of ``maximize`` have
    ``realized_gain_bound`` (a ratio) and ``eirp_bound_db``. A bound is infinite where nothing is
    proved. ``active_limits`` names the arguments that cost gain.

    ``conditions`` says in words what the bounds assume. Those of ``design_array`` cover weights
    that hold the level outside a main lobe ``mainlobe_deg`` wide. More exactly, they cover all
    that hold it at ``binding_deg``: the (theta, phi, frequency ratio) of each direction that is
    at the level.
    """

    solver: str
    iterations: int
    evaluations: int
    seconds: float
    directivity_bound: float
    gain_bound: float
    active_limits: tuple[str, ...]
    active_sidelobes: int
    realized_gain_bound: float = math.inf
    eirp_bound_db: float = math.inf
    mainlobe_deg: float | None = None
    binding_deg: tuple[tuple[float, float, float], ...] = field(default=(), repr=False)
    conditions: tuple[str, ...] = ()


def _unit_vectors(theta_deg: ArrayLike, phi_deg: ArrayLike) -> tuple[Array, Array, Array]:
    theta = np.radians(_checks.finite_array("theta_deg", theta_deg))
    phi = np.radians(_checks.finite_array("phi_deg", phi_deg))
    try:
        theta, phi = np.broadcast_arrays(theta, phi)
    except ValueError:
        raise _checks.refuse("phi_deg", "of a shape that matches theta_deg", phi.shape) from None
    return np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)


class Views(NamedTuple):
    """The ways to show a result. They lie above the designers, so the package supplies them."""

    plot: Callable[..., Any]
    save: Callable[..., None]
    one_line: Callable[[Result], str]
    text: Callable[[Result], str]
    html: Callable[[Result], str]


class Result:
    """Array weights and their figures of merit. It is immutable, and computes on first use."""

    __slots__ = ("_aperture", "_report", "_spec")
    _views: ClassVar[Views]
    _aperture: Aperture
    _report: Report | None
    _spec: Any

    def __init__(
        self, _aperture: Aperture, _spec: Any = None, _report: Report | None = None
    ) -> None:
        frozen(_aperture.taper)
        object.__setattr__(self, "_aperture", _aperture)
        object.__setattr__(self, "_spec", _spec)
        object.__setattr__(self, "_report", _report)

    def __setattr__(self, name: str, value: Any) -> NoReturn:
        raise AttributeError(f"a result is immutable; cannot set {name!r}")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"a result is immutable; cannot delete {name!r}")

    def __reduce__(self) -> tuple[Any, ...]:
        return Result, (self._aperture, self._spec, self._report)

    @property
    def weights(self) -> Array:
        """Complex weights with the steering included; the largest magnitude is 1."""
        return frozen(self._aperture.weights)

    @property
    def taper(self) -> Array:
        """The weights with the steering removed; real where the design is."""
        return self._aperture.taper

    @property
    def amplitudes(self) -> Array:
        return frozen(np.abs(self.weights))

    @property
    def phases_deg(self) -> Array:
        return frozen(np.angle(self.weights, deg=True))

    @property
    def positions(self) -> Array:
        """In wavelengths: x of shape (n,) for a line, else the weights' shape plus (x, y)."""
        return frozen(self._aperture.positions)

    @property
    def spacing(self) -> Any:
        """In wavelengths: a number for a line, a pair for a grid, None for other layouts."""
        return self._aperture.spacing

    @property
    def scan_deg(self) -> Any:
        """The beam's direction: an angle for a line, (theta, phi) for a plane."""
        return self._aperture.scan_deg

    @property
    def peak_deg(self) -> Any:
        """Where the main lobe, element included, really peaks; in the form of ``scan_deg``."""
        return self._aperture.peak_deg

    @property
    def element(self) -> Element | None:
        return self._aperture.element

    @property
    def half_space(self) -> bool:
        """Whether the array radiates only toward +z."""
        return self._aperture.half_space

    @property
    def directivity(self) -> float:
        """Exact, toward the beam, as a ratio."""
        return self._aperture.directivity

    @property
    def directivity_dbi(self) -> float:
        return 10.0 * math.log10(self.directivity)

    @property
    def approximate_directivity(self) -> float | None:
        """For a product design, the classical estimate π·Dx·Dy·cos θ₀; else None."""
        return getattr(self._aperture, "approximate_directivity", None)

    @property
    def sll_db(self) -> float:
        """The highest sidelobe of the continuous pattern; -inf if there is none."""
        return self._aperture.sll_db

    @property
    def hpbw_deg(self) -> Any:
        """Half-power beamwidth; for a plane, a pair for the planes through the x and y axes."""
        return self._aperture.widths[0]

    @property
    def fnbw_deg(self) -> Any:
        """The width between the first minima; a pair for a plane."""
        return self._aperture.widths[1]

    @property
    def efficiency(self) -> float:
        """|F(beam)|² / (N·Σ|w|²): 1 for uniform weights, near 0 for superdirective ones."""
        return self._aperture.efficiency

    @property
    def white_noise_gain_db(self) -> float:
        """The gain in signal-to-noise ratio against noise that is independent at each element."""
        return 10.0 * math.log10(self._aperture.white_noise_gain)

    @property
    def realized_gain_dbi(self) -> float:
        """The gain toward the beam for the power sent to the ports, Σ|w|².

        Port patterns include mismatch and loss; ideal elements count as matched and uncoupled.
        """
        return 10.0 * math.log10(self._aperture.realized_gain)

    @property
    def eirp_db(self) -> float:
        """The field toward the beam, against the same array driven fully and in phase."""
        return 20.0 * math.log10(self._aperture.drive)

    @property
    def active_reflection(self) -> Any:
        """With an S-matrix, each port's reflected wave over its incident wave; else None."""
        s = getattr(self.array, "s", None)
        return None if s is None else frozen(scattering.active_reflection(s, self.weights.ravel()))

    @property
    def total_reflection(self) -> Any:
        """With an S-matrix, the total active reflection coefficient |Sw| / |w|; else None."""
        s = getattr(self.array, "s", None)
        return None if s is None else scattering.total_reflection(s, self.weights.ravel())

    @property
    def gain_dbi(self) -> Any:
        """With an S-matrix, the gain for the power that the ports accept; else None."""
        if self.total_reflection is None:
            return None
        accepted = max(1.0 - self.total_reflection**2, 1e-30)
        return self.realized_gain_dbi - 10.0 * math.log10(accepted)

    @property
    def codes(self) -> Any:
        """With ``hardware``, the integers to load; else None."""
        return self._aperture.codes

    @property
    def beam(self) -> Any:
        """A difference or shaped beam's own figures; None for a pencil beam."""
        return self._aperture.figures

    @property
    def slope(self) -> Any:
        """A difference beam's slope at its null; else None."""
        return getattr(self.beam, "slope", None)

    @property
    def null_depth_db(self) -> Any:
        """A difference beam's level at its null; else None."""
        return getattr(self.beam, "null_depth_db", None)

    @property
    def ripple_db(self) -> Any:
        """A shaped beam's ripple over its coverage, peak to peak; else None."""
        return getattr(self.beam, "ripple_db", None)

    @property
    def array(self) -> AntennaArray | Any:
        """The :class:`Array` of a planar or conformal result; None for a line."""
        return self._aperture.array

    @property
    def names(self) -> Any:
        """The array's name or number for each weight, if it has them; else None."""
        return self._aperture.names

    @property
    def zeros(self) -> Any:
        """Roots z of Σ wₙ·zⁿ, z = exp(j2π·spacing·u).

        A product gives a pair of arrays, a ring its prototype's, and other layouts None.
        """
        return self._aperture.zeros

    @property
    def report(self) -> Report | Any:
        """A :class:`Report` if a designer made the weights, else None."""
        return self._report

    @property
    def spec(self) -> Mapping[str, Any]:
        """The designer's checked arguments; empty for analysed weights."""
        spec = self._spec
        return MappingProxyType(dict(spec._asdict() if hasattr(spec, "_asdict") else spec or {}))

    def pattern(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0, *, polarization: str | None = None
    ) -> Array:
        """The complex field, element included, with magnitude 1 at the beam.

        For a line, ``theta_deg`` is the signed angle from broadside. A polarised array gives
        its total field, or the component that ``polarization`` names.
        """
        if polarization is None:
            return self._aperture.pattern(*_unit_vectors(theta_deg, phi_deg))
        name = _checks.choice("polarization", polarization, list(CROSS_POLARIZATION))
        return self._aperture.pattern(*_unit_vectors(theta_deg, phi_deg), polarization=name)

    def pattern_db(
        self, theta_deg: ArrayLike, phi_deg: ArrayLike = 0.0, *, polarization: str | None = None
    ) -> Array:
        """The pattern in dB below the beam, no lower than -400."""
        if polarization is None:
            field = self._aperture.level(*_unit_vectors(theta_deg, phi_deg))
        else:
            field = np.abs(self.pattern(theta_deg, phi_deg, polarization=polarization))
        return np.asarray(20.0 * np.log10(np.maximum(field, 1e-20)))

    def plot(
        self, kind: str = "pattern", *, ax: Any = None, cut: Any = None, floor_db: Any = None
    ) -> Any:
        """Draw on Matplotlib axes and return them; see :func:`fastarray.plot`."""
        return self._views.plot(self, kind, ax=ax, cut=cut, floor_db=floor_db)

    def save(
        self,
        path: FilePath,
        format: str | None = None,
        *,
        frequency_hz: Real | None = None,
        names: ArrayLike | None = None,
        wave_speed: Real | str | None = None,
    ) -> None:
        """Write a file, atomically. The format follows the suffix unless it is given.

        Formats: json, csv, npz, mat, hfss, hfss-sources, hfss-terminals, cst, feko, nec, html.
        Those with lengths in metres need ``frequency_hz``. ``names`` labels the elements.
        For sound, ``wave_speed`` is "air", "water" or a speed in m/s.
        """
        self._views.save(self, path, format, frequency_hz, names, wave_speed)

    def __repr__(self) -> str:
        return self._views.one_line(self)

    def __str__(self) -> str:
        return self._views.text(self)

    def _repr_html_(self) -> str:
        return self._views.html(self)
