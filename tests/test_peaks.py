"""The search for peaks on the sphere, against plain sums and SciPy's optimisers."""

import naive_sphere as sphere
import numpy as np
import pytest
from scipy import ndimage, optimize

import fastarray as fa
from fastarray._model.zone import Peaks, Zone
from fastarray._pattern import climb
from fastarray._pattern.pattern import THOROUGH, Pattern
from fastarray._pattern.tables import table_for


def random_pattern(seed, band=(1.0, 1.0)):
    random = np.random.default_rng(seed)
    points = random.uniform(-1.5, 1.5, (12, 3)) * [1, 1, seed % 2]
    element = [None, None, "cos", "cos", "cos^0", "cos^0.5"][seed % 6]
    normals = random.normal([0, 0, 1], 0.7, (12, 3)) if seed % 2 and element else None
    weights = random.normal(size=(12, 2)) @ [1, 1j]
    manifold = fa.Array(points, element=element, normals=normals)._manifold
    return Pattern(table_for(manifold, band), weights), sphere.Model(points, element, normals)


@pytest.mark.parametrize("seed", range(4))
def test_heights_between_table_entries(seed):
    pattern, model = random_pattern(seed, (0.8, 1.3))
    at, ratios = (
        sphere.unit(*np.random.default_rng(0).uniform(0, 180, (2, 50))),
        np.linspace(0.8, 1.3, 50),
    )
    assert pattern.height(at, ratios) == pytest.approx(
        model.height(pattern.weights, at, ratios), abs=1e-7
    )


@pytest.mark.parametrize("seed", range(2))
def test_ascent_against_nelder_mead(seed):
    pattern, model = random_pattern(seed)
    at = sphere.unit(*np.random.default_rng(seed).uniform(5, 175, (2, 10)))
    mesh = pattern.table.mesh
    climbers = climb.free_climbers(Peaks(at, np.ones(10), np.ones(10)), None, mesh)
    found = climb.climb(pattern.height, climbers, mesh, 0.0, THOROUGH)
    assert (found.loads >= model.height(pattern.weights, at)).all()
    for (x, y, z), height in zip(found.directions.T, found.loads, strict=True):
        start = np.degrees([np.arccos(z), np.arctan2(y, x)])
        top = optimize.minimize(
            lambda angles: -model.height(pattern.weights, sphere.unit(*angles[:, None]))[0],
            start,
            method="Nelder-Mead",
            options={"initial_simplex": start + 0.05 * np.eye(3, 2), "xatol": 1e-4, "fatol": 1e-9},
        )
        assert height == pytest.approx(-top.fun, rel=1e-6)


def test_crests_against_a_maximum_filter():
    loads = np.random.default_rng(0).random((90, 80))
    cross = ndimage.generate_binary_structure(2, 1)
    tops = (loads == ndimage.maximum_filter(loads, footprint=cross)) & (loads > 0.5)
    tops[[0, -1]] = tops[:, [0, -1]] = False
    assert climb.crests(loads, 0.5, False).tolist() == np.flatnonzero(tops).tolist()
    assert set(climb.crests(loads, 0.5, True)) > set(np.flatnonzero(tops))


@pytest.mark.parametrize("seed", range(12))
def test_the_highest_point_of_a_region_is_found(seed):
    random, band = np.random.default_rng(seed), [(1.0, 1.0), (0.85, 1.1)][seed // 6]
    pattern, model = random_pattern(seed, band)
    centre, hole = random.uniform([20, 0], [70, 360], (2, 2))
    size = random.uniform(5, 50)
    region = fa.regions.cone(centre, size) & ~fa.regions.cone(hole, 0.6 * size)

    def limit(at):
        near, far = (sphere.degrees_from(sphere.unit(*axis), at) for axis in (centre, hole))
        return np.where((near <= size) & (far >= 0.6 * size), 0.0, np.inf)

    expected = sphere.peaks(model, pattern.weights, limit, band, 2.0, 0.0)[2].max()
    found = pattern.peaks(Zone(region, 1.0, band), 0.5 * expected).worst
    assert expected * (1 - 2e-5) <= found <= expected * 1.01


@pytest.mark.parametrize("seed", range(6))
def test_a_spike_where_two_elements_horizons_cross_is_found(seed):
    random = np.random.default_rng(seed)
    points, normals = random.uniform(-0.3, 0.3, (3, 3)), random.normal([0, 0, 1], 0.5, (3, 3))
    corner = np.cross(*normals[:2]) / np.linalg.norm(np.cross(*normals[:2]))
    corner *= np.sign(corner @ normals[2])
    weights = np.array([-0.5, -0.5, 1.0]) * np.exp(-2j * np.pi * points @ corner)
    manifold = fa.Array(points, element="cos^0.3", normals=normals)._manifold
    found = Pattern(table_for(manifold), weights).peaks(Zone(), 1e-3)
    height = sphere.Model(points, "cos^0.3", normals).height(weights, corner[:, None])[0]
    near = sphere.degrees_from(corner, found.directions) < 8
    assert found.loads[near].max() >= height * (1 - 1e-4)


def test_borrowed_seeds_serve_only_the_search_that_asked_for_them():
    other, _ = random_pattern(1)
    own = Pattern(other.table, other.weights[::-1].copy(), thorough=False)

    def seeds(pattern):
        return pattern.table_seeds(Zone(), 0.0, False).loads.tolist()

    before, borrowed = seeds(own), own.seeded_by(other)
    assert seeds(borrowed) == seeds(other) != before
    assert seeds(own) == seeds(borrowed.searched(True, None)) == before
