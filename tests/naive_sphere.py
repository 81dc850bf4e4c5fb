"""Slow, plain references for any array on the whole sphere. Nothing here imports fastarray."""

import cvxpy as cp
import numpy as np
from scipy import ndimage
from scipy.spatial.transform import Rotation


def unit(theta_deg, phi_deg):
    theta, phi = np.broadcast_arrays(np.radians(theta_deg), np.radians(phi_deg))
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def degrees_from(axis, directions):
    return np.degrees(np.arccos(np.clip(np.tensordot(axis, directions, 1), -1, 1)))


def turn_to(normal):
    """The shortest rotation from +z."""
    return Rotation.align_vectors([normal], [[0, 0, 1]])[0].as_matrix()


class Model:
    """Elements given by name: None, "cos^q" or "short-dipole-x|y|z"."""

    def __init__(self, points, element=None, normals=None, half_space=False):
        points = np.reshape(points, (-1, np.shape(points)[-1]))
        self.points = np.pad(points, ((0, 0), (0, 3 - points.shape[1])))
        normals = np.tile([0, 0, 1.0], (len(points), 1)) if normals is None else normals
        self.turns = np.array([turn_to(normal) for normal in normals])
        self.element, self.half_space = element or "", half_space

    def response(self, at, ratio=1.0):
        """(components, directions, elements), in units of one element's directivity."""
        waves = np.exp(2j * np.pi * (ratio * at).T @ self.points.T)
        if self.element.startswith("cos"):
            q, along = float(self.element[4:] or 1), at.T @ self.turns[:, :, 2].T
            return (np.sqrt(4 * q + 2) * abs(along) ** q * (along >= -1e-14) * waves)[None]
        if self.element:
            axes = self.turns[:, :, "xyz".index(self.element[-1])].T
            across = axes[:, None] - at[:, :, None] * (at.T @ axes)
            return np.sqrt(1.5 * (1 + self.half_space)) * across * waves
        return np.sqrt(1 + self.half_space) * waves[None]

    def height(self, weights, at, ratio=1.0):
        shape, at = at.shape[1:], at.reshape(3, -1)
        ratio = np.broadcast_to(ratio, shape).ravel()
        parts = np.array_split(np.arange(at.shape[1]), 1 + at.size * len(self.points) // 3_000_000)
        fields = [self.response(at[:, part], ratio[part]) @ np.ravel(weights) for part in parts]
        return np.linalg.norm(np.hstack(fields), axis=0).reshape(shape)

    def gram(self, count=60):
        nodes, shares = np.polynomial.legendre.leggauss(count)
        gram, phi = 0, np.arange(4 * count) * 90 / count
        for start in (0,) if self.half_space else (0, 90):
            for theta, share in zip(start + 45 * (nodes + 1), shares, strict=True):
                rows = self.response(unit(theta, phi)).reshape(-1, len(self.points))
                gram = gram + rows.conj().T @ rows * share * np.sin(np.radians(theta))
        return gram * np.pi / (32 * count)

    def directivity(self, weights, beam, count=60):
        w = np.ravel(weights)
        return self.height(w, beam[:, None])[0] ** 2 / (w.conj() @ self.gram(count) @ w).real


def peaks(model, weights, limit_db, band=(1.0, 1.0), step=1.0, share=0.8):
    """Directions, ratios and |F| over its limit at the tallest places, zoomed in from a grid.

    limit_db(directions) is infinite where nothing is asked. Zooming finds the edges too.
    """
    top = 90 if model.half_space else 180

    def load(theta, phi, ratio):
        at = unit(np.clip(theta, -top, top), phi)
        return model.height(weights, at, np.clip(ratio, *band)) / 10 ** (limit_db(at) / 20)

    ratios = np.linspace(*band, 1 if band[0] == band[1] else 7)
    grid = np.meshgrid(np.arange(0, top + 0.01, step), np.arange(0, 360, step), ratios)
    loads = load(*grid)
    tops = loads == ndimage.maximum_filter(loads, 3, mode=("wrap", "nearest", "nearest"))
    chosen = np.flatnonzero(tops & (loads > share * min(loads.max(), 1.0)))
    chosen = chosen[np.argsort(-loads.flat[chosen])[:150]]
    places, best = np.array([axis.flat[chosen] for axis in grid]), loads.flat[chosen]
    random, rows = np.random.default_rng(0), np.arange(chosen.size)
    for zoom in 0.75 ** np.arange(30):
        reach = zoom * np.array([step, 2 * step, np.ptp(ratios) / 6])[:, None, None]
        trials = places[:, :, None] + reach * random.uniform(-1, 1, (3, chosen.size, 12))
        found = load(*trials)
        pick = found.argmax(axis=1)
        places = np.where(found[rows, pick] > best, trials[:, rows, pick], places)
        best = np.maximum(best, found[rows, pick])
    return unit(np.clip(places[0], -top, top), places[1]), np.clip(places[2], *band), best


def excess_db(model, weights, beam, limit_db, band=(1.0, 1.0), step=1.0):
    weights = weights / model.height(weights, beam[:, None])[0]
    return 20 * np.log10(peaks(model, weights, limit_db, band, step)[2].max())


def optimum(model, beam, limit_db, band=(1.0, 1.0), loss=0.01, floor=0.1, hold=True, step=3.0):
    """The most gain by CVXPY on a growing set of directions; None if there are no weights."""
    count, at_beam = len(model.points), model.response(beam[:, None])[0, 0]
    root = np.linalg.cholesky(model.gram(40) + loss * np.eye(count)).conj().T
    w = cp.Variable(count, complex=True)
    fixed = [at_beam @ w == 1, cp.norm(w) <= 1 / np.linalg.norm(at_beam) / np.sqrt(floor)]
    for tangent in 1e-5 * turn_to(beam).T[:2] if hold else ():
        before, after = model.response(np.column_stack((beam - tangent, beam + tangent)))[0]
        fixed.append(cp.real((after - before) @ w) * 1e4 == 0)

    def limit_or_beam(at):
        return np.minimum(limit_db(at), 1e-3 if hold else np.inf)

    weights, rows = at_beam.conj() / np.vdot(at_beam, at_beam), np.zeros((0, count))
    for _ in range(40):
        found = [peaks(model, weights, limit_db, band, step)]
        at, ratios, loads = (np.hstack(parts) for parts in zip(*found, strict=True))
        limits = limit_db(at)
        if hold and rows.size and loads.max() < 1.001:
            at, ratios, loads = peaks(model, weights, limit_or_beam, (1.0, 1.0), step)
            limits = limit_or_beam(at)
        if rows.size and loads.max() < 1.001:
            return 1 / np.linalg.norm(root @ weights) ** 2
        new = model.response(at, ratios)[0] / 10 ** (limits / 20)[:, None]
        rows = np.vstack((rows[abs(rows @ weights) > 0.7], new))
        problem = cp.Problem(cp.Minimize(cp.norm(root @ w)), [*fixed, cp.abs(rows @ w) <= 1])
        problem.solve(cp.CLARABEL)
        if "infeasible" in problem.status:
            return None
        weights = w.value
    raise AssertionError("the reference did not converge")
