"""The manifold of an array that is known by samples of its ports' patterns.

Port n's response is gₙ(û, f)·exp(j2πf·cₙ·û + jψₙ(f)). With the phase of its centre cₙ and of its
feed ψₙ taken out, gₙ varies slowly, and a spline follows it. Its components are Cartesian, as Eθ
and Eφ jump at the poles. Where the grid is fine enough, or can be made so, all ports share one
centre: then the field of any weights is a single spline, whatever the number of ports.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from fastarray import _checks
from fastarray._lazy import cached_property
from fastarray._model import samples as sampling
from fastarray._model.denoise import Denoiser
from fastarray._model.directions import toward
from fastarray._model.manifold import Field, Manifold, Ratios
from fastarray._model.sphere_spline import Coefficients, SphereSpline, WeightedSum
from fastarray._model.survey import polar_basis, scalar_basis, survey
from fastarray._model.waves import blocks
from fastarray._saved import saved
from fastarray._types import Array
from fastarray._warn import quietly, warn
from fastarray.errors import SpecError

_SHARED_CYCLES = 0.12  # a sample, of the outermost port's phase: the spline is then good to 1e-5
_MOST_REFINED = 2**24  # coefficients (134 MB) of a table that is refined to share a centre
_POINT_RADIUS = 0.6  # wavelengths: the size that the survey finds for a dipole or a patch
_FITTED_FLATNESS = 0.2  # wavelengths: coupling moves phase centres this far off a row of ports
_RESPONSE_COST = 32  # in plane waves; it keeps a block of responses within the cache
_SPARE_HARMONICS = 24  # that the quadrature resolves beyond the aperture's own
_FARTHEST = 1e6  # wavelengths


def _as_positions(value: Any, ports: int) -> Array:
    given = _checks.finite_array("positions", value)
    given = given[:, None] if given.ndim == 1 else given
    if given.ndim != 2 or len(given) != ports or not 1 <= given.shape[1] <= 3:
        raise SpecError(
            f"positions must have shape ({ports},), ({ports}, 2) or ({ports}, 3), one row for "
            f"each port; got {np.shape(value)}"
        )
    _checks.number("the farthest position", np.abs(given).max(), 0.0, _FARTHEST, "wavelengths")
    return np.pad(given, ((0, 0), (0, 3 - given.shape[1])))


def _as_ratios(value: Any) -> Array:
    ratios = _checks.finite_array("the frequencies", value)
    if ratios.ndim != 1 or np.unique(ratios).size < ratios.size or 1.0 not in ratios:
        raise SpecError("the frequencies must all differ, and include the design frequency")
    _checks.number("the lowest frequency's ratio", ratios.min(), 1e-3, 1.0)
    _checks.number("the highest frequency's ratio", ratios.max(), 1.0, 1e3)
    return ratios


@saved("port_patterns")
class Sampled(Manifold):
    """See ``Array.from_patterns``. With ``ratios``, the fields have a first axis of frequency."""

    def __init__(
        self,
        theta_deg: Any,
        phi_deg: Any,
        fields: Any,
        ratios: Any = None,
        positions: Any = None,
        labels: Sequence[str] = (),
    ) -> None:
        ratios = None if ratios is None else _as_ratios(ratios)
        self.samples = samples = sampling.checked(theta_deg, phi_deg, fields, ratios, labels)
        ports = samples.fields.shape[1]
        labels = sampling.port_labels(labels, ports)
        self.positions = None if positions is None else _as_positions(positions, ports)
        basis = scalar_basis(samples, labels)
        self._survey = survey(samples, self.positions, basis, labels)
        centres = self._survey.centres
        self.points = centres.round(6) + 0.0 if self.positions is None else self.positions
        if self.positions is None:
            self.flatness = _FITTED_FLATNESS
        self.components = 3 if basis is None else 1
        self.half_space = samples.half_space
        self.ratio_range = float(samples.ratios[0]), float(samples.ratios[-1])
        middle = 0.5 * (centres.min(axis=0) + centres.max(axis=0))
        self._radius = float((np.linalg.norm(centres - middle, axis=1) + self._survey.radii).max())
        step = math.radians(max(np.diff(samples.theta_deg).max(), np.diff(samples.phi_deg).max()))
        self._shared = samples.ratios.size == 1 and self._radius * step <= _SHARED_CYCLES
        self._centres = middle[None] if self._shared else centres
        if self._fit(basis):
            level = math.sqrt(self._survey.noise.mean()) / np.abs(samples.fields[0, 0]).max()
            warn(
                f"{labels[0]}: the patterns have noise near {20 * math.log10(level):.0f} dB of "
                "their peak, which is smoothed out; the level holds on the smoothed patterns"
            )
        if samples.ratios.size == 1 and not self._shared:
            self._refine(middle)

    def _state(self) -> dict[str, Any]:
        names = ("theta_deg", "phi_deg", "fields", "ratios")
        return {name: getattr(self.samples, name) for name in names} | {"positions": self.positions}

    @classmethod
    def _from_state(cls, **state: Any) -> Sampled:
        with quietly():  # its maker has been told
            return cls(**state)

    def _fit(self, scalar: Array | None) -> bool:
        """Makes the splines, and tells whether any noise was taken out first."""
        from scipy.interpolate import make_interp_spline

        samples, layers = self.samples, self.samples.ratios.size
        theta, phi = samples.theta_deg, samples.phi_deg
        self._spline = SphereSpline(np.radians(theta), np.radians(phi), self.half_space)
        denoiser, smoothed = Denoiser(np.radians(theta), np.radians(phi)), False
        mixing = np.ones((1, 1), np.float32)
        if layers > 1:
            self._across = make_interp_spline(samples.ratios, np.eye(layers), min(3, layers - 1))
            mixing = self._across.c.astype(np.float32)
            self._phases = self._across.c @ self._survey.phases
        directions = np.moveaxis(toward(theta, phi[:, None]), 0, -1)
        basis = polar_basis(theta, phi[:, None]) if scalar is None else scalar[:, None, None, :]
        basis = basis.astype(np.complex64)
        poles = np.flatnonzero(samples.theta_deg % 180.0 == 0.0)
        table = np.empty((layers, *self._spline.shape, self.components, self.ports), np.complex64)
        fitted = np.empty(table.shape[:-1], np.complex64)
        for n in range(self.ports):
            for f, ratio in enumerate(samples.ratios):
                if n < len(self._centres):
                    delay = 2.0 * math.pi * ratio * (directions @ self._centres[n])
                    unwind = np.exp(-1j * (delay + self._survey.phases[f, n])).astype(np.complex64)
                along, across = samples.fields[f, n].swapaxes(1, 2) * unwind
                local = along[..., None] * basis[0] + across[..., None] * basis[1]
                if (cleaned := denoiser.cleaned(local, self._survey.noise[f, n])) is not None:
                    local, smoothed = cleaned, True
                local[:, poles] = local[:, poles].mean(axis=0, dtype=complex)
                fitted[f] = self._spline.fit(local)
            table[..., n] = np.tensordot(mixing, fitted, 1) if layers > 1 else fitted
        self._table = Coefficients(table.reshape(*table.shape[:3], -1))
        return smoothed

    def _refine(self, centre: Array) -> None:
        """Divides the grid's steps until one centre serves all ports, if memory allows."""
        longest = math.degrees(_SHARED_CYCLES / self._radius)
        end, axes = 90.0 if self.half_space else 180.0, []
        for angles, span in ((self.samples.theta_deg, end), (self.samples.phi_deg, 360.0)):
            steps = round(span / np.diff(angles).mean())
            axes.append(steps * math.ceil(span / steps / longest))
        if math.prod(axes) * self.components * self.ports > _MOST_REFINED:
            return
        theta = np.linspace(0.0, end, axes[0] + 1)
        phi = self.samples.phi_deg[0] + np.linspace(0.0, 360.0, axes[1], endpoint=False)
        values = np.empty((phi.size, theta.size, self.components, self.ports), np.complex64)
        directions = toward(theta, phi[:, None]).reshape(3, -1)
        rows = values.reshape(-1, self.components, self.ports)
        for part in blocks(len(rows), _RESPONSE_COST * self.ports):
            unwind = np.exp(-2j * math.pi * (centre @ directions[:, part]))
            rows[part] = self.response(directions[:, part]).swapaxes(0, 1) * unwind[:, None, None]
        self._spline = SphereSpline(np.radians(theta), np.radians(phi), self.half_space)
        self._table = Coefficients(self._spline.fit(values.reshape(phi.size, theta.size, -1))[None])
        self._shared, self._centres = True, centre[None]

    @cached_property
    def radiators(self) -> Array:
        """The positions, unless the phases show that the ports are elsewhere."""
        centres = self._survey.centres
        astray = np.ptp(centres - self.points, axis=0).max() > _POINT_RADIUS
        return centres.round(6) if astray else self.points

    @cached_property
    def diameter(self) -> float:
        """Coupling and large ports spread the currents beyond the phase centres."""
        offsets = self.radiators - self.radiators.mean(axis=0)
        return 2.0 * max(np.linalg.norm(offsets, axis=1).max(), self._radius - _POINT_RADIUS)

    def _factors(
        self, table: Coefficients, directions: Array, ratios: Ratios
    ) -> tuple[Array, Array]:
        """The slow part (M, components, columns) of a table, and its phase (M, centres)."""
        count = directions.shape[1]
        phase = (2.0 * math.pi * directions * ratios).T @ self._centres.T
        layers, shares = np.zeros(count, np.int64), np.ones((count, 1))
        if len(table.values) > 1 and count:
            knots, degree = self._across.t, self._across.k
            blend = self._across.design_matrix(shares[:, 0] * ratios, knots, degree, True)
            layers[:], shares = blend.indices[:: degree + 1], blend.data.reshape(count, -1)
            phase += blend @ self._phases
        slow = self._spline.evaluate(table, directions, layers, shares)
        return slow.reshape(count, self.components, slow.shape[1] // self.components), np.exp(
            1j * phase
        )

    def response(self, directions: Array, ratios: Ratios = 1.0) -> Array:
        slow, phase = self._factors(self._table, directions, ratios)
        slow *= phase[:, None, :]
        return slow.swapaxes(0, 1)

    def radiate(self, weights: Array) -> Field:
        table = self._table
        if weights.shape != (self.ports,):  # the kernel does not check its bounds
            raise SpecError(f"there must be {self.ports} weights; got shape {weights.shape}")
        if self._shared:
            terms = table.values.reshape(*self._spline.shape, self.components, self.ports)
            table, weights = WeightedSum(terms, weights), np.ones(1)

        def field(directions: Array, ratios: Ratios) -> Array:
            out = np.empty((self.components, directions.shape[1]), complex)
            for part in blocks(directions.shape[1], _RESPONSE_COST * weights.size):
                own = ratios[part] if isinstance(ratios, np.ndarray) and ratios.ndim else ratios
                slow, phase = self._factors(table, directions[:, part], own)
                out[:, part] = np.einsum("mcn,mn->cm", slow, phase * weights)
            return out

        return field

    @cached_property
    def _gram(self) -> Array:
        """Gauss's rule in theta and the trapezoid rule in phi, on the spline itself."""
        from scipy.linalg.blas import zherk

        harmonics = math.ceil(4.0 * math.pi * self._radius) + _SPARE_HARMONICS  # of a product
        nodes, shares = np.polynomial.legendre.leggauss(harmonics // 2)
        theta, shares = 0.25 * math.pi * (nodes + 1.0), 0.25 * math.pi * shares
        if not self.half_space:  # two panels, as a pattern may have a kink on the horizon
            theta, shares = np.r_[theta, math.pi - theta], np.r_[shares, shares]
        phi = np.arange(harmonics) * (360.0 / harmonics)
        directions = toward(np.degrees(theta)[:, None], phi).reshape(3, -1)
        roots = np.sqrt(np.repeat(shares * np.sin(theta), phi.size) / (2.0 * phi.size))
        upper = np.zeros((self.ports, self.ports), complex, order="F")
        for part in blocks(roots.size, _RESPONSE_COST * self.ports):
            rows = self.response(directions[:, part]).swapaxes(0, 1) * roots[part, None, None]
            upper = zherk(1.0, rows.reshape(-1, self.ports).T, 1.0, upper, overwrite_c=True)
        return np.asarray(upper.conj() + np.triu(upper, 1).T)

    def gram_rows(self, ports: Array) -> Array:
        return self._gram[ports]
