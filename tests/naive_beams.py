"""Slow, plain references for difference and shaped beams on lines. They share no product code."""

import numpy as np
from scipy.optimize import linprog, minimize_scalar

SAMPLES = 40_001  # of angle: between two, a lobe of a 64-element line falls by under 0.0002 dB


def positions(n, spacing=0.5):
    return (np.arange(n) - (n - 1) / 2) * spacing


def field(weights, spacing, angles_deg, q=None):
    """The magnitude, by Horner's rule, with a cos^q element."""
    angles = np.radians(angles_deg)
    factor = np.polyval(weights[::-1], np.exp(2j * np.pi * spacing * np.sin(angles)))
    return np.abs(factor) * (1.0 if q is None else np.abs(np.cos(angles)) ** q)


def sector(weights, spacing, start, stop, q=None, samples=SAMPLES):
    angles = np.linspace(start, stop, samples)
    return angles, field(weights, spacing, angles, q)


def decibels(ratio):
    return 20 * np.log10(np.maximum(ratio, 1e-20))


def power(weights, spacing):
    """The mean of |F|² over the sphere, for isotropic elements."""
    x = positions(len(weights), spacing)
    return np.vdot(weights, np.sinc(2 * (x[:, None] - x)) @ weights).real


def slope(weights, spacing=0.5, scan_deg=0.0):
    x = positions(len(weights), spacing)
    steered = weights * np.exp(2j * np.pi * x * np.sin(np.radians(scan_deg)))
    return abs(x @ steered) / (np.linalg.norm(x) * np.linalg.norm(weights))


def difference_figures(weights, spacing=0.5, scan_deg=0.0, q=None):
    """The higher peak, and the level of all that lies past the first minimum on each side."""
    peak, sidelobe = 0.0, 0.0
    for edge in (-90, 90):
        angles, total = sector(weights, spacing, scan_deg, edge, q)
        change = np.diff(field(weights, spacing, angles))
        fallen = np.cumsum((change < -1e-13) & (np.cumsum(change > 0) > 0)) > 0
        rises = np.flatnonzero(fallen & (change > 1e-13))
        end = rises[0] if rises.size else total.size
        peak, sidelobe = max(peak, total[:end].max()), max(sidelobe, total[end:].max(initial=0))
    return peak, decibels(sidelobe / peak)


def shaped_figures(weights, spacing, coverage, transition_deg, shape_db=None, q=None):
    """The weakest field over the shape, the ripple and the level."""
    angles, covered = sector(weights, spacing, *coverage, q)
    covered = covered / (1.0 if shape_db is None else 10 ** (shape_db(angles) / 20))
    stops = [(-90, coverage[0] - transition_deg), (coverage[1] + transition_deg, 90)]
    highest = max(
        (sector(weights, spacing, a, b, q)[1].max() for a, b in stops if a < b), default=0
    )
    return covered.min(), decibels(covered.max() / covered.min()), decibels(highest / covered.min())


def best_difference_slope(n, level_db):
    """At spacing 0.5, on a grid, with the peak's place and the main lobe's end both searched."""
    import daqp

    x = positions(n)[(n + 1) // 2 :]
    u = np.linspace(0, 1, 100 * n)

    def solve(peak, end):
        rows, top = np.sin(2 * np.pi * np.outer(u[u >= end], x)), np.sin(2 * np.pi * peak * x)
        cuts = np.vstack((x, *(sign * rows * 10 ** (-level_db / 20) - top for sign in (1, -1))))
        upper, lower = np.append(1.0, np.zeros(2 * len(rows))), np.full(len(cuts), -1e30)
        lower[0] = 1.0
        w, _, status, _ = daqp.solve(np.eye(x.size), np.zeros(x.size), cuts, upper, lower)
        return np.concatenate((-w[::-1], [0] * (n % 2), w)) if status > 0 else None

    def loss(peak, end):
        weights = solve(peak, end)
        valid = weights is not None and difference_figures(weights)[1] < level_db + 0.01
        return -slope(weights) if valid else 0.0

    ends = np.arange(1.5, 2.6, 0.125) * 2 / n
    end = min(ends, key=lambda end: loss(1.6 / n, end))
    return -minimize_scalar(loss, bounds=(1.2 / n, 2 / n), args=(end,), options={"xatol": 1e-5}).fun


def best_shaped_directivity(n, level_db, coverage, transition_deg, ripple_db, spacing):
    """The linear program on a grid, which lies a little above the continuous optimum."""

    def rows(lo, hi):
        psi = 2 * np.pi * spacing * np.linspace(lo, hi, int(60 * n * spacing * (hi - lo)) + 2)
        phases = np.outer(psi, np.arange(n))
        return np.hstack((np.cos(phases), np.sin(phases[:, 1:])))

    edges = coverage[0] - transition_deg, *coverage, coverage[1] + transition_deg
    a, b, c, d = np.sin(np.radians(edges))
    covered, stop = rows(b, c), np.vstack((rows(-1, a), rows(d, 1)))
    parts = [
        (-covered, -1),
        (covered, 10 ** (ripple_db / 10)),
        (stop, 10 ** (level_db / 10)),
        (-rows(0, 1 / spacing), 0),
    ]
    found = linprog(
        np.append(np.sinc(2 * spacing * np.arange(n)), np.zeros(n - 1)),
        np.vstack([part for part, _ in parts]),
        np.concatenate([np.full(len(part), limit) for part, limit in parts]),
        bounds=(None, None),
    )
    return 1 / found.fun if found.success else None
