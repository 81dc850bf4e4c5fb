"""General solvers on a line's problem, each set up as well as we can.

All get the symmetry folding, a main-lobe edge where it costs nothing, scaled rows, and the
efficiency floor's multiplier, which fastarray has to search for. Set-up is timed. Only the
cutting-plane loop checks its answer between grid points.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Any

import cvxpy as cp
import daqp
import nlopt
import numpy as np
from scipy import fft, linalg, optimize

from fastarray._types import Array


@dataclass(frozen=True)
class Case:
    n: int
    sll_db: float
    spacing: float = 0.5
    scan_deg: float = 0.0
    mu: float = 0.0
    demands: dict[str, Any] = field(default_factory=dict)  # which these peers do not take


class Folded:
    """F(ψ) = Σ a·cos(order·ψ), limited on edge ≤ ψ ≤ end."""

    def __init__(self, case: Case, edge: float) -> None:
        n, self.case, self.edge = case.n, case, edge
        self.level, u0 = 10.0 ** (case.sll_db / 20.0), math.sin(math.radians(case.scan_deg))
        self.shift = 2.0 * math.pi * case.spacing * u0
        self.end = min(math.pi, 2.0 * math.pi * case.spacing + abs(self.shift))
        k = np.arange((n + 1) // 2)
        self.orders = k + 0.5 * (1 - n % 2)
        lags = np.sinc(2.0 * case.spacing * np.arange(n)) * np.cos(self.shift * np.arange(n))
        lags[0] += case.mu
        self.diagonal = case.spacing == 0.5
        self.gram = 0.5 * (linalg.toeplitz(lags[: k.size]) + lags[k[:, None] + k + 1 - n % 2])
        if self.diagonal:
            self.gram = np.diag(np.diag(self.gram))

    def rows(self, psi: Array) -> Array:
        return np.cos(np.outer(psi, self.orders)) / self.level

    def grid(self, density: int) -> Array:
        return self.rows(np.linspace(self.edge, self.end, density * self.case.n))

    def whitening(self) -> Array:
        """a = whitening·y makes the cost ‖y‖²."""
        if self.diagonal:
            return np.diag(np.diag(self.gram) ** -0.5)
        return linalg.lapack.dtrtri(linalg.cholesky(self.gram, check_finite=False))[0]

    def weights(self, a: Array) -> Array:
        n = self.case.n
        taper = np.r_[a[:0:-1], 2.0 * a[0], a[1:]] if n % 2 else np.r_[a[::-1], a]
        return taper * np.exp(-1j * self.shift * np.arange(n))


def solve_daqp(
    hessian: Array, beam: Array, rows: Array, warm: Array | None = None
) -> tuple[Array, Array]:
    """The least cost with beam·a = 1 and |rows·a| ≤ 1, and the rows' multipliers."""
    upper, sense = np.ones(len(rows) + 1), np.zeros(len(rows) + 1, np.int32)
    lower = np.r_[1.0, -upper[1:]]
    sense[0] = 5
    if warm is not None:  # flags: 1 active, 2 at the lower limit
        sense[1 : 1 + warm.size] = (warm != 0.0) + 2 * (warm < 0.0)
    system = np.vstack((beam, rows))
    a, _, flag, info = daqp.solve(
        hessian,
        np.zeros(beam.size),
        system,
        upper,
        lower,
        sense,
        primal_tol=1e-8,
        iter_limit=100_000,
    )
    if flag < 0:
        raise RuntimeError(f"DAQP failed with flag {flag}")
    return a, info["lam"][1:]


def grid_daqp(case: Case, edge: float, density: int = 32) -> Array:
    """The level held on density·n points."""
    line = Folded(case, edge)
    return line.weights(solve_daqp(line.gram, np.ones(line.orders.size), line.grid(density))[0])


def _violated_peaks(line: Folded, a: Array) -> Array:
    """Peaks over the limit: found by FFT, placed by a Newton step, judged exactly."""
    n = line.case.n
    size = fft.next_fast_len(8 * n, real=True)
    values = fft.dct(np.r_[2.0 * a[0], a[1:]], 1, size + 1) if n % 2 else fft.dct(a, 2, size)
    h = np.abs(np.r_[values, values[-2] * (n % 2)]) * (0.5 / line.level)
    at = 1 + np.flatnonzero((h[1:-1] > 0.98) & (h[1:-1] >= h[:-2]) & (h[1:-1] >= h[2:]))
    psi = (
        (at + 0.5 * (h[at - 1] - h[at + 1]) / (h[at - 1] - 2 * h[at] + h[at + 1])) * math.pi / size
    )
    angles = np.outer(psi, line.orders)
    psi -= np.sin(angles) @ (a * line.orders) / (np.cos(angles) @ (a * line.orders**2))
    psi = np.r_[psi[(psi > line.edge) & (psi < line.end - 1e-9)], line.edge, line.end]
    return psi[np.abs(line.rows(psi) @ a) > 1.0 + 1e-5]


def cutting_plane_daqp(case: Case, edge: float) -> Array:
    """Starts from Chebyshev's peaks, warm-starts DAQP, and keeps only the rows that bind."""
    line, n = Folded(case, edge), case.n
    x0 = math.cosh(math.acosh(1.0 / line.level) / (n - 1))
    count = min((n - 1) // 2, int(0.4 / line.level))
    psi = 2.0 * np.arccos(np.cos(np.arange(1, count + 1) * math.pi / (n - 1)) / x0)
    psi = psi[psi <= line.end + 1e-9]
    whitening, identity = line.whitening(), np.eye(line.orders.size)
    beam, rows, warm = whitening.sum(axis=0), np.zeros((0, line.orders.size)), None
    for _ in range(100):
        fresh = line.rows(psi)
        rows = np.vstack((rows, fresh * np.diag(whitening) if line.diagonal else fresh @ whitening))
        y, multipliers = solve_daqp(identity, beam, rows, warm)
        a = whitening @ y
        psi = _violated_peaks(line, a)
        if not psi.size:
            return line.weights(a)
        rows, warm = rows[multipliers != 0.0], multipliers[multipliers != 0.0]
    raise RuntimeError("the cutting planes did not converge")


def clarabel(case: Case, edge: float) -> Array:
    line = Folded(case, edge)
    a = cp.Variable(line.orders.size)
    pattern = line.grid(8) @ a
    cost = cp.quad_form(a, cp.psd_wrap(case.n * line.gram))
    cp.Problem(cp.Minimize(cost), [cp.sum(a) == 1, pattern <= 1, pattern >= -1]).solve(cp.CLARABEL)
    return line.weights(a.value)


def _whitened(line: Folded) -> tuple[Array, Array, Array]:
    """Variables of length near 1 with a unit Hessian, which is what SLSQP starts from."""
    whitening = line.whitening() / math.sqrt(line.case.n)
    rows = line.grid(8) @ whitening * line.level
    return whitening, whitening.sum(axis=0), np.vstack((rows, -rows))


def scipy_slsqp(case: Case, edge: float) -> Array:
    line = Folded(case, edge)
    whitening, beam, rows = _whitened(line)
    limits: Any = [
        {"type": "eq", "fun": lambda y: beam @ y - 1.0, "jac": lambda y: beam},
        {"type": "ineq", "fun": lambda y: line.level - rows @ y, "jac": lambda y: -rows},
    ]
    found = optimize.minimize(
        lambda y: (0.5 * y @ y, y),
        beam / (beam @ beam),
        jac=True,
        method="SLSQP",
        constraints=limits,
        tol=1e-9,
    )
    return line.weights(whitening @ found.x)


def nlopt_slsqp(case: Case, edge: float, tuned: bool) -> Array:
    """One constraint |F| ≤ ε a point, from a uniform start, as a user would first write it.

    Tuned, it has whitened variables and two linear constraints a point, so one step solves it.
    """
    line = Folded(case, edge)
    size = line.orders.size
    if tuned:
        (basis, beam, rows), gram = _whitened(line), np.eye(size)
    else:
        basis, beam, rows, gram = (
            np.eye(size),
            np.ones(size),
            line.grid(8) * line.level,
            case.n * line.gram,
        )

    def cost(y: Array, gradient: Array) -> float:
        gradient[:] = (gram @ y)[: gradient.size]
        return float(0.5 * y @ gram @ y)

    def at_beam(y: Array, gradient: Array) -> float:
        gradient[:] = beam[: gradient.size]
        return float(beam @ y - 1.0)

    def sidelobes(excess: Array, y: Array, jacobian: Array) -> None:
        pattern = rows @ y
        signs = np.ones(len(rows)) if tuned else np.sign(pattern)
        excess[:] = signs * pattern - line.level
        if jacobian.size:
            jacobian[:] = signs[:, None] * rows

    optimiser = nlopt.opt(nlopt.LD_SLSQP, size)
    optimiser.set_min_objective(cost)
    optimiser.add_equality_constraint(at_beam, 1e-9)
    optimiser.add_inequality_mconstraint(sidelobes, np.full(len(rows), 1e-5 * line.level))
    optimiser.set_ftol_rel(1e-7)
    optimiser.set_maxeval(200)
    return line.weights(basis @ optimiser.optimize(beam / (beam @ beam)))


def masked_clarabel(
    n: int, sll_db: float, edge: float, sector: tuple[float, ...], nulls: list[float]
) -> Array:
    """Complex weights at spacing 0.5, folded by conjugate symmetry, on 8·n points; n is even."""
    orders, psi = np.arange(n // 2) + 0.5, np.linspace(edge, math.pi, 4 * n)
    ends = math.pi * np.sin(np.radians(sector[:2]))
    psi = np.r_[-psi, psi, ends]

    def rows(at: Array) -> Array:
        return np.hstack((np.cos(np.outer(at, orders)), np.sin(np.outer(at, orders))))

    limit = 10.0 ** (np.where((psi >= ends[0]) & (psi <= ends[1]), sector[2], sll_db) / 20.0)
    fixed = np.vstack(
        (rows(math.pi * np.sin(np.radians([0.0, *nulls]))), np.r_[0 * orders, orders / n])
    )
    x = cp.Variable(n)
    pattern = rows(psi) / limit[:, None] @ x
    limits = [fixed @ x == np.eye(len(fixed))[0], pattern <= 1, pattern >= -1]
    cp.Problem(cp.Minimize(n * cp.sum_squares(x)), limits).solve(cp.CLARABEL)
    upper = x.value[: n // 2] - 1j * x.value[n // 2 :]
    return np.r_[upper[::-1].conj(), upper]
