"""Slow, plain references. Nothing here imports fastarray."""

import daqp
import numpy as np
from scipy import integrate, ndimage


def line_x(n, spacing):
    return (np.arange(n) - (n - 1) / 2) * spacing


def factor(weights, x, u):
    """F(u) = sum of w exp(+j 2 pi x u)."""
    u = np.atleast_1d(u)
    parts = np.array_split(u, 1 + u.size * len(x) // 2_000_000)
    return np.concatenate([np.exp(2j * np.pi * np.outer(part, x)) @ weights for part in parts])


def series_value(n, series, psi):
    orders = np.arange((n + 1) // 2) + (0.0 if n % 2 else 0.5)
    value = np.cos(np.outer(psi, orders)) @ series[0]
    return value + np.sin(np.outer(psi, orders)) @ series[1] if len(series) == 2 else value


def line_gram(x):
    return np.sinc(2 * (x[:, None] - x))


def line_directivity(weights, x, scan_deg=0.0):
    peak = abs(factor(weights, x, np.sin(np.radians(scan_deg)))[0])
    return peak**2 / (weights.conj() @ line_gram(x) @ weights).real


def maxima(height, grid):
    """Places and heights of the local maxima, ends included, each polished by zooming."""
    values = height(grid)
    padded = np.r_[-np.inf, values, -np.inf]
    at = np.flatnonzero((values >= padded[:-2]) & (values > padded[2:]))
    low, high = grid[np.maximum(at - 1, 0)], grid[np.minimum(at + 1, grid.size - 1)]
    for _ in range(5):
        fan = np.linspace(low, high, 9).T
        best = height(fan.ravel()).reshape(fan.shape).argmax(axis=1)
        rows = np.arange(at.size)
        places = fan[rows, best]
        low, high = fan[rows, np.maximum(best - 1, 0)], fan[rows, np.minimum(best + 1, 8)]
    return places, height(places)


def main_lobe(weights, x, scan_deg):
    """The first minimum on each side of the beam, in u; None where there is none."""
    u0, edges = np.sin(np.radians(scan_deg)), []
    for end in (-1.0, 1.0):
        reach = np.clip(end - u0, -12 / np.ptp(x), 12 / np.ptp(x))
        u = u0 + np.linspace(0, reach, 4001)
        change = np.diff(abs(factor(weights, x, u)))
        turns = np.flatnonzero((np.cumsum(change < -1e-13) > 0) & (change > 0))
        edges.append(u[turns[0]] if turns.size and abs(reach) > 1e-9 else None)
    return edges


def highest_db(weights, x, scan_deg, low, high, gain=np.ones_like, limit_db=np.zeros_like):
    """The most that the pattern rises over limit_db(angle) on low <= u <= high."""
    u0 = np.sin(np.radians([scan_deg]))
    peak = abs(factor(weights, x, u0)[0]) * gain(u0)[0]

    def height(u):
        allowed = 10 ** (limit_db(np.degrees(np.arcsin(u))) / 20)
        return abs(factor(weights, x, u)) * gain(u) / peak / allowed

    grid = np.linspace(low, high, 2000 + int(24 * np.ptp(x) * (high - low)))
    return 20 * np.log10(max(maxima(height, grid)[1].max(), 1e-300))


def line_sll_db(weights, x, scan_deg=0.0, gain=np.ones_like):
    left, right = main_lobe(weights, x, scan_deg)
    sides = [(-1.0, left)] * (left is not None) + [(right, 1.0)] * (right is not None)
    return max((highest_db(weights, x, scan_deg, *side, gain) for side in sides), default=-np.inf)


def line_optimum(n, spacing, scan_deg, sectors, nulls_deg=(), taper=True, gram=None, gain=None):
    """Directivity by DAQP and cutting planes. sectors are (low u, high u, limit_db(angle))."""
    x, u0 = line_x(n, spacing), np.sin(np.radians(scan_deg))
    gain = gain or np.ones_like
    half = np.eye(n)[:, : (n + 1) // 2]
    basis = np.minimum(half + half[::-1], 1).astype(complex)
    if not taper:
        basis = np.hstack((basis, 1j * (half - half[::-1])[:, : n // 2]))
    basis *= np.exp(-2j * np.pi * x * u0)[:, None]

    def total(u):
        u = np.atleast_1d(u)
        waves = (np.exp(2j * np.pi * np.outer(u, x)) @ basis).real
        return waves * (gain(u) / gain(np.array([u0])))[:, None]

    fixed = [total(u0), total(np.sin(np.radians(nulls_deg)))]
    if not taper:
        fixed.append((total(u0 + 1e-6) - total(u0 - 1e-6)) / 2e-6)
    rows = np.vstack(fixed)
    count = len(rows)
    hessian = (basis.conj().T @ (line_gram(x) if gram is None else gram) @ basis).real.copy()
    for _ in range(100):
        upper = np.r_[np.eye(1, count)[0], np.ones(len(rows) - count)]
        lower = np.r_[upper[:count], -upper[count:]]
        sense = np.r_[np.full(count, 5), np.zeros(len(rows) - count)].astype(np.int32)
        a, _, flag, _ = daqp.solve(
            hessian, np.zeros(len(hessian)), rows, upper, lower, sense, primal_tol=1e-9
        )
        if flag < 0:
            return None
        cuts = []
        for low, high, limit_db in sectors:

            def scaled(u, limit_db=limit_db):
                return total(u) / 10 ** (limit_db(np.degrees(np.arcsin(u))) / 20)[:, None]

            grid = np.linspace(low, high, 50 + int(16 * n * spacing * (high - low)))
            places, heights = maxima(lambda u, f=scaled, a=a: abs(f(u) @ a), grid)
            cuts += list(scaled(places[heights > 1 + 1e-6]))
        if not cuts:
            return 1 / (a @ hessian @ a)
        rows = np.vstack((rows, cuts))
    raise AssertionError("the reference did not converge")


def plane_factor(weights, points, u, v):
    cosines = np.column_stack((np.ravel(u), np.ravel(v)))
    parts = np.array_split(cosines, 1 + len(cosines) * len(points) // 2_000_000)
    values = [np.exp(2j * np.pi * part @ points.T) @ weights for part in parts]
    return np.concatenate(values).reshape(np.shape(u))


def cosines(theta_deg, phi_deg):
    theta, phi = np.radians([theta_deg, phi_deg])
    return np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)


def isotropic(u, v, w):
    return np.ones_like(u)


def sphere_directivity(weights, points, scan_deg, power=isotropic, half_space=True):
    """By integrating the pattern over angle, with no Gram matrix."""
    weights, points = np.ravel(weights), np.reshape(points, (-1, 2))
    count = 40 + int(4 * np.hypot(*np.ptp(points, axis=0)))
    phi = np.arange(2 * count) * np.pi / count

    def ring(theta):
        u, v = np.outer(np.sin(theta), np.cos(phi)), np.outer(np.sin(theta), np.sin(phi))
        w = np.cos(theta)[:, None] + 0 * u
        both = power(u, v, w) + (0 if half_space else power(u, v, -w))
        return (both * abs(plane_factor(weights, points, u, v)) ** 2).mean(axis=1) * np.sin(theta)

    u, v = (np.array([part]) for part in cosines(*scan_deg))
    peak = abs(plane_factor(weights, points, u, v)) ** 2 * power(u, v, np.sqrt(1 - u * u - v * v))
    return 2 * peak[0] / integrate.fixed_quad(ring, 0, np.pi / 2, n=count)[0]


def plane_sll_db(weights, points, scan_deg, power=isotropic, rays=360):
    """The highest level past the first minimum, on dense rays from the beam to the rim."""
    weights, points = np.ravel(weights), np.reshape(points, (-1, 2))
    u0, v0 = cosines(*scan_deg)

    def height(turn, share):
        c, s = np.cos(turn), np.sin(turn)
        along = u0 * c + v0 * s
        length = share * (np.sqrt(along**2 + 1 - u0**2 - v0**2) - along)
        u, v = u0 + length * c, v0 + length * s
        w = np.sqrt(np.maximum(0, 1 - u * u - v * v))
        return abs(plane_factor(weights, points, u, v)) * np.sqrt(power(u, v, w))

    turns = np.arange(rays) * 2 * np.pi / rays
    shares = np.linspace(0, 1, 100 + int(12 * np.ptp(points, axis=0).max()))
    h = height(turns[:, None], shares)
    change = np.diff(h, axis=1, prepend=h[:, :1])
    past = np.cumsum((np.cumsum(change < -1e-9 * h, axis=1) > 0) & (change > 1e-9 * h), axis=1) > 0
    side = h * past
    if not side.any():
        return -np.inf
    tops = (side == ndimage.maximum_filter(side, 3, mode="wrap")) | (side == side.max())
    tops[:, -1] |= side[:, -1] == ndimage.maximum_filter1d(side[:, -1], 3, mode="wrap")
    i, j = np.nonzero(
        tops
        & (side > 0.85 * side.max())
        & ndimage.minimum_filter(past, (9, 3), mode=("wrap", "nearest"))
    )
    turn, share, best = turns[i], shares[j], side.max()
    a, b = np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1)
    for zoom in 0.5 ** np.arange(9 if i.size else 0):
        near_turn = turn[:, None] + a * zoom * turns[1]
        near_share = np.clip(share[:, None] + b * zoom * shares[1], 0, 1)
        near = height(near_turn, near_share)
        pick = np.arange(i.size), near.argmax(axis=1)
        turn, share, best = near_turn[pick], near_share[pick], max(best, near.max())
    return 20 * np.log10(best / h[0, 0])
