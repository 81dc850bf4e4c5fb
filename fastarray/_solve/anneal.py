"""Metropolis steps over hardware states, one port at a time.

With P the power of the weakest reference row, the energy is

    cost_weight·(wᴴQw + fixed) / |aim·w|²  +  Σ max(0, xₘ)²,    xₘ = slopeₘ·(|rowₘ·w|² / P - 1) + 1.

So xₘ is 1 where a row is at its limit, and its penalty starts 1/slopeₘ of the limit below.
A step changes one weight, so every field moves by one column, and nothing is summed anew.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from fastarray._jit import helper, inlined, kernel
from fastarray._lanes import fill16, load16, magnitude, positive_bits, store, total
from fastarray._model.hardware import StateGrid
from fastarray._types import Array

BLOCK = 16  # rows that are judged at once
COMBS = 4  # a comb is every fourth sample; the first alone shows up most bad steps
_DOUBT = 0.4  # a step is dropped if this share of the rise that one comb foretells is too much
_TRIES = 4  # steps in a row at one port, while its column is in the cache
_SAME_COST = 1e-9  # relative; codes this alike are turned or mirrored copies of one another
_SKIRT = 0.1  # under this share of the beam's power, a main lobe falls steeply
_FLOOR_SLOPE = 20.0  # the efficiency floor's penalty starts 5% before it binds


class Landscape(NamedTuple):
    """What the energy is made of. Arrays that depend on a port have it as their first axis."""

    columns: Array  # the limited rows: (ports, blocks, components, real and imaginary, BLOCK)
    probes: Array  # complex (ports, ·): the aim, the reference rows, then the flanks
    cost: Array  # complex (ports, ports): row n is column n of Q
    flank_gains: Array  # (rays, steps): what turns a flank's power into one against its limit
    least_fall: float  # a low flank that keeps more of its power in a step has ended
    references: int
    has_aim: bool
    fixed: float
    max_norm: float  # Σ|w|² at a reference of 1
    least_drive: float  # Σ|w|² itself


class Walker(NamedTuple):
    """The present codes, with their fields, and the best codes met that broke no limit."""

    places: Array  # (ports, 2): ring and slot
    weights: Array
    fields: Array  # of the limited rows, laid out as one port's columns
    probed: Array  # the fields of the probes
    gradient: Array  # Q·w
    random: Array  # one 64-bit word
    kept_places: Array
    kept_costs: Array


class Stage(NamedTuple):
    steps: int
    temperature: float
    cost_weight: float
    ring_stride: float  # a step moves up to 1 + this many rings
    slot_stride: float
    depth: int  # the blocks of each comb that are judged; later ones are too low to matter
    slopes: Array
    flank_slope: float


@inlined
def _uniform(random: Array) -> float:
    """Knuth's 64-bit linear congruential generator; the top 53 bits, in (0, 1)."""
    random[0] = random[0] * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    return (float(np.int64(random[0] >> np.uint64(11))) + 0.5) * 2.0**-53


@inlined
def _power(value: complex) -> float:
    return value.real * value.real + value.imag * value.imag


@inlined
def _jump(random: Array, stride: float) -> int:
    signed = 2.0 * _uniform(random) - 1.0
    size = 1 + int(signed * signed * stride)
    return size if signed > 0.0 else -size


@inlined
def _wrapped(slot: int, slots: int) -> int:
    return slot + slots if slot < 0 else slot - slots if slot >= slots else slot


@helper
def _same_phase(values: Array, channel: int, ring: int, slot: int, weight: complex) -> int:
    """The slot of a measured ring that is nearest to a weight, found by walking from ``slot``."""
    slots = values.shape[2]
    for way in (-1, 1):
        while True:
            onward = _wrapped(slot + way, slots)
            here, there = values[channel, ring, slot], values[channel, ring, onward]
            if _power(there - weight) >= _power(here - weight):
                break
            slot = onward
    return slot


@inlined
def _probe_power(land: Landscape, probed: Array, port: int, change: complex, row: int) -> float:
    components, power = land.columns.shape[2], 0.0
    for i in range(1 + row * components, 1 + (row + 1) * components):
        power += _power(probed[i] + change * land.probes[port, i])
    return power


@helper
def _flank_penalty(
    land: Landscape, probed: Array, port: int, change: complex, reference: float, slope: float
) -> tuple[float, bool]:
    """The penalty of the samples beyond each ray's first minimum, and whether one is too high."""
    rays, steps = land.flank_gains.shape
    penalty, broken = 0.0, False
    for ray in range(rays):
        last, fell, beyond = 0.0, False, False
        for step in range(steps):
            power = _probe_power(land, probed, port, change, land.references + ray * steps + step)
            fall = land.least_fall if power < _SKIRT * reference else 1.0
            beyond = beyond or (fell and power > fall * last)
            fell, last = fell or power < last, power
            x = slope * (power * land.flank_gains[ray, step] / reference - 1.0) + 1.0
            if beyond and x > 0.0:
                penalty, broken = penalty + x * x, broken or x > 1.0
    return penalty, broken


@inlined
def _row_penalty(
    columns: Array,
    fields: Array,
    stage: Stage,
    port: int,
    change: complex,
    reference: float,
    comb: int,
) -> tuple[float, bool]:
    """The penalty of one comb of the limited rows, and whether one of them is too high."""
    components, scale = columns.shape[2], 1.0 / reference
    penalty, over, start = fill16(0.0), fill16(0.0), port * fields.size
    for tooth in range(stage.depth):
        block = COMBS * tooth + comb
        power = fill16(0.0)
        for component in range(components):
            at = 2 * BLOCK * (block * components + component)
            a, b = load16(columns, start + at), load16(columns, start + at + BLOCK)
            real = load16(fields, at) + change.real * a - change.imag * b
            imag = load16(fields, at + BLOCK) + change.real * b + change.imag * a
            power = power + real * real + imag * imag
        excess = power * scale - 1.0
        x = load16(stage.slopes, BLOCK * block) * excess + 1.0
        penalty += x * (x + magnitude(x))
        over += excess + magnitude(excess)
    return 0.5 * total(penalty), positive_bits(over) != 0


@inlined
def _move(land: Landscape, walker: Walker, blocks: int, port: int, change: complex) -> None:
    fields, start = walker.fields, port * walker.fields.size
    for at in range(0, 2 * BLOCK * blocks * land.columns.shape[2], 2 * BLOCK):
        a, b = load16(land.columns, start + at), load16(land.columns, start + at + BLOCK)
        store(fields, at, load16(fields, at) + change.real * a - change.imag * b)
        store(fields, at + BLOCK, load16(fields, at + BLOCK) + change.real * b + change.imag * a)
    for i in range(walker.probed.size):
        walker.probed[i] += change * land.probes[port, i]
    for i in range(walker.gradient.size):
        walker.gradient[i] += change * land.cost[port, i]


@helper
def _keep(walker: Walker, cost: float) -> float:
    """Put the present codes in place of the dearest that are kept; return the new dearest cost."""
    costs, dearest, known = walker.kept_costs, 0, False
    for i in range(costs.size):
        known = known or abs(costs[i] - cost) <= _SAME_COST * cost
        dearest = i if costs[i] > costs[dearest] else dearest
    if not known:
        costs[dearest] = cost
        for port in range(walker.weights.size):
            walker.kept_places[dearest, port, 0] = walker.places[port, 0]
            walker.kept_places[dearest, port, 1] = walker.places[port, 1]
    highest = 0.0
    for i in range(costs.size):
        highest = max(highest, costs[i])
    return highest


@kernel
def walk(land: Landscape, grid: StateGrid, walker: Walker, stage: Stage) -> int:
    """Take the stage's steps, and count those after which no limit was broken."""
    gains, values, _ = grid
    places, weights, probed, random = walker.places, walker.weights, walker.probed, walker.random
    rings, slots, ports = gains.size, values.shape[2], weights.size
    power, norm = land.fixed, 0.0
    for port in range(ports):
        power += (weights[port].conjugate() * walker.gradient[port]).real
        norm += _power(weights[port])
    energy = forecast = to_beat = math.inf
    valid, valid_steps = False, 0
    for step in range(stage.steps):
        valid_steps += valid
        port = step // _TRIES % ports
        channel, ring, slot = port if len(values) > 1 else 0, places[port, 0], places[port, 1]
        kind = _uniform(random) if rings > 1 else 1.0
        if step and kind < 0.55:
            ring += _jump(random, stage.ring_stride)
            if not 0 <= ring < rings:
                continue
            if values.shape[1] > 1:
                slot = _same_phase(values, channel, ring, slot, weights[port])
        if step and kind > 0.45:  # the first step stays, to find the energy
            slot = _wrapped(slot + _jump(random, stage.slot_stride), slots)
        weight = gains[ring] * values[channel, ring if values.shape[1] > 1 else 0, slot]
        change = weight - weights[port]

        reference = math.inf
        for row in range(land.references):
            reference = min(reference, _probe_power(land, probed, port, change, row))
        aim = _power(probed[0] + change * land.probes[port, 0]) if land.has_aim else reference
        new_power = power + 2.0 * (change.conjugate() * walker.gradient[port]).real
        new_power += _power(change) * land.cost[port, port].real
        new_norm = norm + _power(weight) - _power(weights[port])
        cost = new_power / aim
        waste = max(new_norm / (land.max_norm * reference), land.least_drive / new_norm)
        floor = max(0.0, _FLOOR_SLOPE * (waste - 1.0) + 1.0)
        trial = stage.cost_weight * cost + floor * floor
        leeway = -stage.temperature * math.log(_uniform(random))
        first, high = _row_penalty(land.columns, walker.fields, stage, port, change, reference, 0)
        foretold = trial + COMBS * first
        if stage.depth > 1 and _DOUBT * (foretold - forecast) > leeway + stage.temperature:
            continue
        trial += first
        for comb in range(1, COMBS):
            more, over = _row_penalty(
                land.columns, walker.fields, stage, port, change, reference, comb
            )
            trial, high = trial + more, high or over
        allowed = energy + leeway
        if not trial < allowed:
            continue
        flanks, risen = _flank_penalty(land, probed, port, change, reference, stage.flank_slope)
        if not trial + flanks < allowed:
            continue

        _move(land, walker, COMBS * stage.depth, port, change)
        places[port, 0], places[port, 1], weights[port] = ring, slot, weight
        energy, power, norm = trial + flanks, new_power, new_norm
        forecast = foretold + flanks  # the next step may shed the flanks' whole penalty
        valid = not (high or risen or floor > 1.0)
        if valid and cost < to_beat:
            to_beat = _keep(walker, cost)
    return valid_steps
