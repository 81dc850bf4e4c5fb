"""Newton ascent of many climbers on a surface that the caller evaluates between steps.

Places are (a, b) = θ·(cos φ, sin φ), in table cells. ``live`` lists the climbers still going.
"""

from __future__ import annotations

import math

from fastarray._jit import helper, kernel
from fastarray._types import Array

# Rows of the climbers: the best place so far, the next step to try, and its largest length.
A, B, STEP_A, STEP_B, HEIGHT, RADIUS = range(6)
PROBES = 7  # points in a climber's stencil
_PROBE = 0.01  # the finite-difference step, in cells
_ALONG_A = (0.0, 1.0, -1.0, 0.0, 0.0, 1.0, -1.0)
_ALONG_B = (0.0, 0.0, 0.0, 1.0, -1.0, 1.0, -1.0)


@kernel
def place_probes(climbers: Array, live: Array, cell: Array, probes: Array) -> None:
    """Write rows (u, v): the stencil around each live climber's next place."""
    for j in range(live.size):
        i = live[j]
        for k in range(PROBES):
            a = (climbers[A, i] + climbers[STEP_A, i] + _PROBE * _ALONG_A[k]) * cell[0]
            b = (climbers[B, i] + climbers[STEP_B, i] + _PROBE * _ALONG_B[k]) * cell[1]
            theta = math.sqrt(a * a + b * b) + 1e-300
            scale = math.sin(theta) / theta
            probes[0, PROBES * j + k], probes[1, PROBES * j + k] = a * scale, b * scale


@helper
def _axis_step(slope: float, bend: float, height: float, radius: float) -> tuple[float, float]:
    """A step of at most ``radius`` up slope·t - bend·t²/2, and its rise."""
    if bend < -1e-4 * height:  # off a saddle
        step = math.copysign(radius, slope)
    else:
        step = slope / max(bend, abs(slope) / radius + 1e-300)
    return step, step * (slope - 0.5 * bend * step)


@helper
def _newton_step(f: Array, radius: float) -> tuple[float, float, float]:
    """The step (a, b) up the quadratic through a stencil's values, and its rise."""
    ga, gb = (f[1] - f[2]) / (2 * _PROBE), (f[3] - f[4]) / (2 * _PROBE)
    aa, bb = (f[1] + f[2] - 2 * f[0]) / _PROBE**2, (f[3] + f[4] - 2 * f[0]) / _PROBE**2
    ab = 0.5 * ((f[5] + f[6] - 2 * f[0]) / _PROBE**2 - aa - bb)
    turn = 0.5 * math.atan2(2.0 * ab, aa - bb)
    c, s = math.cos(turn), math.sin(turn)
    mean, spread = 0.5 * (aa + bb), math.sqrt(0.25 * (aa - bb) ** 2 + ab**2)
    # Each principal direction by itself, since on a ridge only one of them is curved.
    first, first_rise = _axis_step(c * ga + s * gb, -spread - mean, f[0], radius)
    second, second_rise = _axis_step(c * gb - s * ga, spread - mean, f[0], radius)
    return c * first - s * second, s * first + c * second, first_rise + second_rise


@kernel
def ascend(climbers: Array, live: Array, heights: Array, floor: float, tolerance: float) -> int:
    """Take or shorten each step, given the heights at the probes; return the new live count.

    A climber stops at its summit, or once it has no hope of reaching the floor.
    """
    count = 0
    for j in range(live.size):
        i, f = live[j], heights[PROBES * j : PROBES * (j + 1)]
        step_a, step_b, rise = _newton_step(f, climbers[RADIUS, i])
        climbers[RADIUS, i] *= 1.3 if f[0] > climbers[HEIGHT, i] else 0.5
        going = climbers[RADIUS, i] > 1e-4
        # A step along a curved ridge lands beside it, so a small loss is still taken.
        if f[0] + min(rise, 0.02 * f[0]) >= climbers[HEIGHT, i]:
            climbers[A, i] += climbers[STEP_A, i]
            climbers[B, i] += climbers[STEP_B, i]
            climbers[STEP_A, i], climbers[STEP_B, i], climbers[HEIGHT, i] = step_a, step_b, f[0]
            going = going and rise > tolerance * f[0] and f[0] + 8.0 * rise > 0.98 * floor
        else:
            climbers[STEP_A, i] *= 0.3
            climbers[STEP_B, i] *= 0.3
        if going:
            live[count] = i
            count += 1
    return count
