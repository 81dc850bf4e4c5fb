"""Simulated annealing of hardware codes against sampled limits. It knows no geometry."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._model.hardware import Hardware
from fastarray._solve.anneal import BLOCK, COMBS, Landscape, Stage, Walker, walk
from fastarray._types import Array

_KEPT = 12  # the best distinct codes of a run; the continuous pattern may rule out the first few
_STAGES = 24
_HOT, _COLD = 1.5, 0.08  # temperatures; a sample at its limit has an energy of 1
_ONSET = 4.0  # a row's penalty starts this many standard deviations of rounding below its limit
_SOFTEST = 0.6  # but at no less than 40% of the limit's power
_FIRST_COST_WEIGHT = 1.3  # times ports / step: near the weight at which the limits just hold
_WEIGHT_UP, _WEIGHT_DOWN = 1.4, 1.2  # after a stage mostly within the limits, or hardly ever
_FINEST_STEP = 0.03  # of the first; fine hardware starts with strides as long as its misfit
_NEAR_A_PORT, _LEAST_NEAR = 6.0, 192  # rows near their limits, where the temperatures were tuned
_LEAST_DRIVE = 0.6  # of the power that the guide has at full gain: about 2 dB less
_CACHE_LINE = 64  # bytes


class Flanks(NamedTuple):
    """Rays that leave the beam. A sample is limited only beyond its ray's first minimum."""

    rows: Array  # (components, rays, steps, ports): the field whose minimum ends the main lobe
    gains: Array  # (rays, steps): what turns that field into one against its limit
    least_fall: float = 0.0  # nepers over a ray's length; a flatter shoulder counts as a minimum


class CodeProblem(NamedTuple):
    """Least wᴴ·cost·w / |aim·w|², with no limited row above the weakest reference row.

    Rows come as (components, count, ports); the power of a row is summed over its components.
    """

    guide: Array  # the continuous design, where the search starts
    cost: Array | None  # None asks for the most field
    reference: Array
    rows: Array  # each divided by its limit; neighbours should be neighbouring directions
    aim: Array | None = None  # (ports,); by default, the weakest reference row
    max_norm: float = math.inf  # Σ|w|² at a reference of 1
    flanks: Flanks | None = None

    def tightened(self, margin: float) -> CodeProblem:
        """With every limit lower by this factor."""
        flanks = self.flanks and self.flanks._replace(gains=margin * self.flanks.gains)
        return self._replace(rows=margin * self.rows, flanks=flanks)

    def reference_power(self, weights: Array) -> float:
        return float(powers(self.reference, weights).min())

    def cost_of(self, weights: Array) -> float:
        power = 1.0 if self.cost is None else np.vdot(weights, self.cost @ weights).real
        aim = self.reference_power(weights) if self.aim is None else abs(self.aim @ weights) ** 2
        return float(power / aim) if aim else math.inf


def powers(rows: Array, weights: Array) -> Array:
    return (np.abs(rows @ weights) ** 2).sum(axis=0)


def _aligned(shape: tuple[int, ...]) -> Array:
    """Zeros that start on a cache line; a vector that straddles two takes twice as long."""
    size = math.prod(shape)
    room = np.zeros(size + _CACHE_LINE // 8)
    start = -room.ctypes.data % _CACHE_LINE // 8
    return room[start : start + size].reshape(shape)


def _combed(rows: Array, guide: Array) -> Array:
    """The rows in blocks that take turns among the combs, each comb with its highest first."""
    components, count, ports = rows.shape
    depth = max(1, -(-count // (COMBS * BLOCK)))
    heights = np.full(depth * COMBS * BLOCK, -1.0)
    heights[:count] = powers(rows, guide)
    order = COMBS * np.argsort(-heights.reshape(-1, COMBS), axis=0, kind="stable")
    order = (order + np.arange(COMBS)).reshape(depth, BLOCK, COMBS).transpose(0, 2, 1).ravel()
    combed = np.zeros((components, order.size, ports), complex)
    combed[:, order < count] = rows[:, order[order < count]]
    return combed


def _in_blocks(values: Array, out: Array) -> None:
    """Lay (..., components, rows) out as the kernel reads it."""
    blocks = values.reshape(*values.shape[:-1], -1, BLOCK).swapaxes(-2, -3)
    out[..., 0, :], out[..., 1, :] = blocks.real, blocks.imag


class Annealer:
    """One problem on one hardware. Runs draw on one random sequence, so they repeat exactly."""

    def __init__(self, problem: CodeProblem, hardware: Hardware) -> None:
        self.hardware, self.random = hardware, np.ones(1, np.uint64)
        self.guide, self.misfit = hardware._fitted(problem.guide), hardware._misfit(problem.guide)
        self.rounded = hardware._nearest(self.guide)
        # No cost sees attenuation that all channels share, and a table's cannot be taken out later.
        norms = np.linalg.norm([self.guide, hardware._weights_at(self.rounded)], axis=1)
        self.least_drive = _LEAST_DRIVE * float(norms.min()) ** 2 * hardware.measured
        self.load(problem)
        self.scale = self._energy_scale()
        self.cost_weight = self.first_cost_weight = (
            _FIRST_COST_WEIGHT * self.scale * self.guide.size / self.misfit
        )

    def load(self, problem: CodeProblem) -> None:
        """Take up the problem, or the same one with other rows."""
        self.problem, guide = problem, self.guide
        self.rows = _combed(problem.rows, guide)
        components, count, ports = self.rows.shape
        columns = _aligned((ports, count // BLOCK, components, 2, BLOCK))
        _in_blocks(self.rows.transpose(2, 0, 1), columns)
        self.fields, self.slopes = _aligned(columns.shape[1:]), _aligned((count,))
        flanks = problem.flanks or Flanks(np.zeros((components, 0, 0, ports)), np.zeros((0, 0)))
        probed = np.hstack((problem.reference, flanks.rows.reshape(components, -1, ports)))
        aim = np.zeros(ports) if problem.aim is None else problem.aim
        probes = np.vstack((aim, probed.transpose(1, 0, 2).reshape(-1, ports)))
        scale = 1.0 / problem.cost_of(guide)
        cost = np.zeros((ports, ports)) if problem.cost is None else scale * problem.cost.T
        self.land = Landscape(
            columns,
            np.ascontiguousarray(probes.T, complex),
            np.ascontiguousarray(cost, complex),
            np.ascontiguousarray(flanks.gains**2),
            math.exp(-2.0 * flanks.least_fall / max(flanks.gains.shape[1], 1)),
            problem.reference.shape[1],
            problem.aim is not None,
            scale if problem.cost is None else 0.0,
            float(problem.max_norm),
            self.least_drive,
        )
        # How far each row moves, against its limit, for a relative error of 1 in every weight.
        shares = np.abs(guide) ** 2 / problem.reference_power(guide)
        self.spread = np.sqrt((self.rows.real**2 + self.rows.imag**2).sum(axis=0) @ shares)
        on_flanks = (np.abs(flanks.rows) ** 2).sum(axis=0) @ shares * flanks.gains**2
        self.flank_spread = math.sqrt(on_flanks.max(initial=0.0))

    def _energy_scale(self) -> float:
        """What scales the temperature and the cost weight.

        On a large array few lobes bind, and one weight barely moves them. Its steps change the
        energy so little that the usual temperatures would only scatter the weights.
        """
        heights = np.sqrt(powers(self.rows, self.guide) / self.problem.reference_power(self.guide))
        near = heights + 2.0 * self.misfit * self.spread > math.sqrt(1.0 - _SOFTEST)
        near &= heights + (2.0 + 0.5 * _ONSET) * self.misfit * self.spread > 1.0
        binding = max(int(near.sum()), _LEAST_NEAR)
        return min(1.0, binding / (_NEAR_A_PORT * self.guide.size))

    @property
    def roughness(self) -> float:
        """How far rounding moves the more sensitive rows, against their limits."""
        spreads = np.append(self.spread[self.spread > 0.0], self.flank_spread)
        return self.misfit * float(np.percentile(spreads, 95.0))

    def _stage(
        self, heights: Array, progress: float, steps: int, heat: float, cost_weight: float
    ) -> Stage:
        gains, values, ring_step = self.hardware._grid
        step = max(self.hardware._rounding, self.misfit * _FINEST_STEP**progress)
        onsets = np.clip(_ONSET * step * self.spread, 1e-6, _SOFTEST)
        np.divide(1.0, onsets, out=self.slopes)
        near = heights + 2.0 * step * self.spread > np.sqrt(1.0 - onsets)
        stride = 3.0 * step * math.sqrt(max(heat, 1.0))
        return Stage(
            steps,
            heat * self.scale * _HOT * (_COLD / _HOT) ** progress,
            cost_weight,
            min(stride / (ring_step or 1.0), gains.size - 1.0),
            min(stride / (2.0 * math.pi), 0.5) * values.shape[2],
            int(np.flatnonzero(near).max(initial=0)) // (COMBS * BLOCK) + 1,
            self.slopes,
            1.0 / min(max(_ONSET * step * self.flank_spread, 1e-6), _SOFTEST),
        )

    def run(
        self, start: Array, steps: int, heat: float, thrift: float, progress: float
    ) -> tuple[Array, bool]:
        """Cool from ``start``: the places that met the rows, best first, and whether any did.

        If none did, the one that came nearest is given.
        ``heat`` scales the temperatures, and ``thrift`` the first cost weight. A run that skips the
        share ``progress`` of the cooling takes up the last run's cost weight.
        """
        places, weights = start.copy(), self.hardware._weights_at(start)
        kept, costs = np.zeros((_KEPT, *start.shape), np.int64), np.full(_KEPT, math.inf)
        cost_weight = self.cost_weight if progress else thrift * self.first_cost_weight
        nearest, least = start, math.inf
        for share in (*np.linspace(progress, 1.0, _STAGES), None):
            fields = self.rows @ weights
            reference = max(self.problem.reference_power(weights), 1e-300)
            heights = np.sqrt((fields.real**2 + fields.imag**2).sum(axis=0) / reference)
            if heights.max() <= least:
                nearest, least = places.copy(), heights.max()
            if share is None:
                break
            _in_blocks(fields, self.fields)
            probed, gradient = weights @ self.land.probes, weights @ self.land.cost
            walker = Walker(
                places, weights, self.fields, probed, gradient, self.random, kept, costs
            )
            stage = self._stage(heights, float(share), steps // _STAGES, heat, cost_weight)
            valid = walk(self.land, self.hardware._grid, walker, stage) / stage.steps
            cost_weight *= (
                _WEIGHT_UP if valid > 0.3 else 1.0 / _WEIGHT_DOWN if valid < 0.02 else 1.0
            )
        self.cost_weight = cost_weight
        met = int(np.isfinite(costs).sum())
        return (kept[np.argsort(costs)[:met]] if met else nearest[None]), met > 0
