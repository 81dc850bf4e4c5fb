"""What sampled patterns hold: each port's phase centre, its size, and whether the grid resolves it.

A few rings and meridians of the grid are enough for all three, and cost far less than the whole.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fastarray._model.directions import toward
from fastarray._model.samples import Samples
from fastarray._types import Array
from fastarray._warn import warn
from fastarray.errors import SpecError

_LINES = 12  # rings, and meridians
_FIT_ROUNDS = 3  # later rounds see the phase steps that wrapped in the first
# Roughness is the field's share that lies near the sampling limit, by a difference of high order.
# The spline's error is a sixth of it or, where the content reaches the limit, as large.
_ROUGHNESS_ORDER = 12
_ROUGH = 0.005  # an error of up to -46 dB, against one port's field
_TOO_ROUGH = 0.02  # up to -34 dB, which shows in any low sidelobe
_CLEAN = 1e-4  # so smooth that the grid hides no wave from across the aperture
_ELEMENT_RADIUS = 0.3  # wavelengths: even a small element's field turns twice round the sphere
_SIZE_ORDER = 4  # the difference whose size gives a port's radius
_SIZE_MARGIN = 1.3  # averaged over the sphere, that difference sees 0.8 of a source's distance
_POLE_MISMATCH = 0.5  # components that miss being one vector by this much are not Eθ and Eφ
_ALIKE = 0.9  # the least correlation between a port's patterns at neighbouring frequencies


class Survey(NamedTuple):
    centres: Array  # (ports, 3)
    radii: Array  # (ports,): how far from its centre a port's currents reach
    phases: Array  # (frequencies, ports): a port's own phase, as of its feed line
    noise: Array  # (frequencies, ports): a sample's variance, if its roughness is white noise


def polar_basis(theta_deg: Array, phi_deg: Array) -> Array:
    """θ̂ and φ̂, (2, ..., 3), which turn Eθ and Eφ into Cartesian components."""
    theta, phi = np.broadcast_arrays(theta_deg, phi_deg)
    return np.moveaxis(np.array([toward(theta + 90.0, phi), toward(90.0, phi + 90.0)]), 1, -1)


def scalar_basis(samples: Samples, labels: Sequence[str]) -> Array | None:
    """None for a true vector field; for a scalar given as one component, (2, 1) to pick it out."""
    pole = samples.fields[0, :, :, 0].astype(complex)
    strength = (np.abs(pole) ** 2).sum(axis=1).mean(axis=1)
    basis = polar_basis(np.zeros(1), samples.phi_deg)
    vectors = np.einsum("ncp,cpx->npx", pole, basis)
    mismatch = vectors.var(axis=1).sum(axis=1)
    typical = (np.abs(samples.fields[0, :, :, ::3, ::3]) ** 2).mean()
    steady = pole.var(axis=2).sum(axis=1) < mismatch  # as a scalar is, whatever phi
    broken = (mismatch > _POLE_MISMATCH * np.maximum(strength, 0.1 * typical)) & (
        steady | (samples.theta_deg[0] == 0.0)
    )
    if not broken.any():
        return None
    for component in (0, 1):
        if not samples.fields[:, :, 1 - component].any() and steady[broken].all():
            return np.eye(2)[:, component : component + 1]
    raise SpecError(
        f"{labels[broken.argmax()]}: at theta=0 the two components do not make one vector as phi "
        "turns; they must be Eθ and Eφ, not Ludwig-3 or circular components"
    )


def _differences(angles: Array, order: int, periodic: bool) -> Array:
    """Rows that take the derivative of this order from each run of samples."""
    count = angles.size
    order = order if periodic else min(order, count - 1)
    runs = np.arange(count if periodic else count - order)[:, None] + np.arange(order + 1)
    nodes = angles[runs % count] + 2.0 * math.pi * (runs // count)
    gaps = nodes[:, :, None] - nodes[:, None, :] + np.eye(order + 1)
    matrix = np.zeros((len(runs), count))
    np.add.at(matrix, (runs[:, :1], runs % count), math.factorial(order) / gaps.prod(axis=2))
    return matrix


class _Lines:
    """Rings or meridians. Arrays run along the line first, then over the lines."""

    def __init__(self, theta: Array, phi: Array, rings: bool, basis: Array | None) -> None:
        along, across = (phi, theta) if rings else (theta, phi)
        # An irrational stride keeps the lines off the array's planes of symmetry.
        chosen = np.unique((np.arange(1, _LINES + 1) * 0.618034 % 1.0 * across.size).astype(int))
        index = np.ix_(np.arange(along.size), chosen)
        self._rows, self._columns = index[::-1] if rings else index
        angles = theta[self._rows], phi[self._columns]
        self.directions = np.moveaxis(toward(*angles), 0, -1)
        self._basis = polar_basis(*angles) if basis is None else basis[:, None, None, :]
        rough = _differences(np.radians(along), _ROUGHNESS_ORDER, rings)
        self.rough = rough / np.abs(rough).sum(axis=1, keepdims=True)
        self.noise_gain = float(np.square(self.rough).sum(axis=1).mean())
        self.size = _differences(np.radians(along), _SIZE_ORDER, rings)

    def field(self, samples: Array, centre: Array) -> Array:
        """(along, lines, components), about this centre."""
        local = samples[:, self._rows, self._columns] * np.exp(
            -2j * math.pi * (self.directions @ centre)
        )
        return (local[..., None] * self._basis).sum(axis=0)


def _mean_square(matrix: Array, field: Array) -> float:
    flat = np.ascontiguousarray(field).reshape(len(field), -1).view(float)
    return float(np.square(matrix @ flat).sum()) / (len(matrix) * field.shape[1])


def _phase_centre(lines: list[_Lines], samples: Array, start: Array) -> Array:
    """Least squares on the phase steps between neighbours, each 2π·r·(û₂ - û₁)."""
    steps = np.vstack([np.diff(line.directions, axis=0).reshape(-1, 3) for line in lines])
    centre = start
    for _ in range(_FIT_ROUNDS):
        fields = [line.field(samples, centre) for line in lines]
        turns = np.concatenate([(f[1:] * f[:-1].conj()).sum(axis=2).ravel() for f in fields])
        weighted = steps.T * np.abs(turns) ** 2  # nulls, where the phase jumps, count for little
        shift = np.linalg.lstsq(weighted @ steps, weighted @ np.angle(turns), rcond=1e-6)[0]
        centre = centre + shift / (2.0 * math.pi)
        if np.abs(shift).max() < 0.5:  # too small for any step to have wrapped
            break
    return centre


def _own_phases(overlaps: Array, ratios: Array, labels: Sequence[str]) -> Array:
    """From the correlations (frequencies - 1, ports) of each pattern with the next."""
    if overlaps.size and np.abs(overlaps).min() < _ALIKE:
        step, port = np.unravel_index(np.abs(overlaps).argmin(), overlaps.shape)
        warn(
            f"{labels[int(port)]}: the pattern changes much from {ratios[step]:.4g} to "
            f"{ratios[step + 1]:.4g} of the design frequency, so band= is unsure between them"
        )
    common = np.angle(overlaps.sum(axis=1, keepdims=True))
    steps = common + np.angle(overlaps * np.exp(-1j * common))  # so that all ports wrap alike
    return np.vstack((np.zeros(overlaps.shape[1]), steps.cumsum(axis=0)))


def _judge(
    samples: Samples, roughness: Array, centres: Array, located: bool, labels: Sequence[str]
) -> None:
    steps = np.diff(samples.theta_deg).max(), np.diff(samples.phi_deg).max()
    radius = np.linalg.norm(centres - centres.mean(axis=0), axis=1).max() * samples.ratios[-1]
    # At this step, the outermost port's phase has two samples a turn.
    needed = math.degrees(0.5 / (radius + _ELEMENT_RADIUS))
    aliased = max(steps) > needed
    grid = f"{labels[int(roughness.argmax())]}: the grid of {steps[0]:g} by {steps[1]:g} degrees"
    if aliased and (not located or roughness.max() > _CLEAN):
        raise SpecError(
            f"{grid} is too coarse for an aperture {2 * radius:.3g} wavelengths across; "
            f"sample it every {0.5 * needed:.2g} degrees or closer"
        )
    found = f"{roughness.max():.1%} of the field changes from one sample to the next"
    if roughness.max() > _TOO_ROUGH:
        raise SpecError(
            f"{grid} is too coarse for the aperture, or the pattern is noise: {found}; "
            "sample it at least twice as closely"
        )
    if roughness.max() > _ROUGH:
        warn(
            f"{grid} is coarse for this pattern, or the pattern is noisy: {found}, so a port's "
            f"field is known to about {20 * math.log10(roughness.max()):.0f} dB"
        )


def survey(
    samples: Samples, positions: Array | None, basis: Array | None, labels: Sequence[str]
) -> Survey:
    """Raises a SpecError if the grid is too coarse."""
    lines = [_Lines(samples.theta_deg, samples.phi_deg, rings, basis) for rings in (True, False)]
    layers, ports = samples.fields.shape[:2]
    design = int(np.abs(samples.ratios - 1.0).argmin())
    centres = np.zeros((ports, 3)) if positions is None else positions.copy()
    power, rough, noise, size = np.zeros((4, layers, ports))
    overlaps = np.zeros((layers - 1, ports), complex)
    for n in range(ports):
        centres[n] = _phase_centre(lines, samples.fields[design, n], centres[n])
        previous = np.zeros(0)
        for f, ratio in enumerate(samples.ratios):
            pairs = [(line, line.field(samples.fields[f, n], ratio * centres[n])) for line in lines]
            flat = np.concatenate([field.ravel() for _, field in pairs])
            energy = np.vdot(flat, flat).real + np.finfo(float).tiny
            power[f, n] = energy * pairs[0][1].shape[2] / flat.size
            jitter = [_mean_square(line.rough, field) for line, field in pairs]
            rough[f, n] = max(jitter)
            noise[f, n] = np.mean(np.divide(jitter, [line.noise_gain for line in lines]))
            size[f, n] = max(_mean_square(line.size, field) for line, field in pairs)
            flat /= math.sqrt(energy)
            if f:
                overlaps[f - 1, n] = np.vdot(previous, flat)
            previous = flat
    roughness = np.sqrt(rough / power.mean(axis=1, keepdims=True)).max(axis=0)
    _judge(samples, roughness, centres, positions is not None, labels)
    harmonics = (size / np.maximum(power, power.mean())) ** (0.5 / _SIZE_ORDER)
    radii = _SIZE_MARGIN * (harmonics / samples.ratios[:, None]).max(axis=0) / (2.0 * math.pi)
    noise[rough < _CLEAN**2 * power] = 0.0
    return Survey(centres, radii, _own_phases(overlaps, samples.ratios, labels), noise)
