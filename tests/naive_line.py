"""A line's optimum with complex weights, from the request alone. Nothing here imports fastarray.

It takes no main lobe and no slope from any design. The beam must be the highest point of visible
space, and the main lobe's widths are searched.
"""

import daqp
import naive
import numpy as np

WIDTHS = 0.6, 0.8, 0.9, 1.0  # of the first null of Chebyshev's pattern; superdirective is narrower


def highest_db(weights, x, scan_deg):
    """The top of the whole pattern, against the beam."""
    return naive.highest_db(weights, x, scan_deg, -1.0, 1.0)


def gain(weights, x, scan_deg, loss):
    beam = abs(naive.factor(weights, x, np.sin(np.radians(scan_deg)))[0])
    return beam**2 / (weights.conj() @ (naive.line_gram(x) + loss * np.eye(len(x))) @ weights).real


def _cheapest(n, spacing, u0, level, half_width, loss):
    """The weights of least cost whose level holds beyond ``half_width`` in u, or None."""
    x, half = naive.line_x(n, spacing), np.eye(n)[:, : (n + 1) // 2]
    basis = np.hstack((np.minimum(half + half[::-1], 1), 1j * (half - half[::-1])[:, : n // 2]))
    basis = basis * np.exp(-2j * np.pi * x * u0)[:, None]

    def field(u):
        return (np.exp(2j * np.pi * np.outer(u, x)) @ basis).real

    u = np.linspace(-1, 1, 150 * n)
    beside = np.array([near for near in (u0 - 1e-7, u0 + 1e-7) if abs(near) <= 1])
    limits = np.where(abs(u - u0) >= half_width, level, 1.0)
    rows = np.vstack((field([u0]), 1e7 * (field(beside) - field([u0])), field(u) / limits[:, None]))
    upper = np.r_[1, np.zeros(len(beside)), np.ones(len(u))]
    lower = np.r_[1, np.full(len(beside), -1e30), -np.ones(len(u))]
    sense = np.r_[5, np.zeros(len(rows) - 1)].astype(np.int32)
    cost = (basis.conj().T @ (naive.line_gram(x) + loss * np.eye(n)) @ basis).real.copy()
    found, _, flag, _ = daqp.solve(cost, np.zeros(n), rows, upper, lower, sense)
    return basis @ found if flag > 0 else None


def best_gain(n, sll_db, spacing, scan_deg, loss):
    """The most gain among the candidates that a dense evaluation accepts; 0 if it accepts none."""
    x, u0 = naive.line_x(n, spacing), np.sin(np.radians(scan_deg))
    level = 10 ** ((sll_db - 0.002) / 20)  # a little deeper, for what passes between the samples
    x0 = np.cosh(np.arccosh(1 / level) / (n - 1))
    first_null = np.arccos(np.cos(np.pi / (2 * n - 2)) / x0) / (np.pi * spacing)
    best = 0.0
    for width in WIDTHS:
        weights = _cheapest(n, spacing, u0, level, width * first_null, loss)
        if (
            weights is not None
            and naive.line_sll_db(weights, x, scan_deg) <= sll_db
            and highest_db(weights, x, scan_deg) <= 1e-5
        ):
            best = max(best, gain(weights, x, scan_deg, loss))
    return best
