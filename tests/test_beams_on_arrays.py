"""Difference and shaped beams on any array, judged by tests/naive_sphere.py."""

import pickle

import cvxpy as cp
import exports
import naive_sphere as sphere
import numpy as np
import pytest
from scipy.ndimage import maximum_filter
from scipy.optimize import minimize

import fastarray as fa
from fastarray._model.surroundings import grown

SEEDS = range(4)
CONE = {"coverage": fa.regions.cone((0, 0), 20), "transition_deg": 20, "ripple_db": 1}


def decibels(ratio):
    return 20 * np.log10(ratio)


def cosecant(deg):
    return decibels(np.sin(np.radians(5)) / np.sin(np.radians(deg)))


def grid(nx, ny):
    return fa.layouts.rectangular(nx, ny).reshape(-1, 2)


def random_array(random):
    """A thinned grid, a jittered one, or a part of a cylinder; as an Array and as a model."""
    points, kind, normals = grid(*random.integers(7, 10, 2)), random.integers(3), None
    element = [None, "cos"][random.integers(2)]
    if kind == 0:
        points = points[random.random(len(points)) < 0.95]
    elif kind == 1:
        points = 0.9 * points + random.uniform(-0.04, 0.04, points.shape)
    else:
        normals = np.column_stack(
            (np.sin(points[:, 0] / 5), 0 * points[:, 0], np.cos(points[:, 0] / 5))
        )
        points, element = 5 * normals + points[:, 1:] * [0, 1, 0], "cos"
    array = fa.Array(points, element=element, normals=normals)
    return array, sphere.Model(points, element, normals, normals is None)


def summits(model, weights, count=8):
    """The highest local maxima in front, the horizon included, highest first."""

    def height(place):
        u, v = place / np.maximum(np.hypot(*place), 1)
        return model.height(weights, np.array([u, v, np.sqrt(np.maximum(1 - u * u - v * v, 0))]))

    places = np.array(np.meshgrid(*[np.linspace(-1, 1, 121)] * 2))
    heights = height(places) * (np.hypot(*places) < 1.02)
    tops = np.flatnonzero(heights == maximum_filter(heights, 5))
    starts = places.reshape(2, -1).T[tops[np.argsort(-heights.flat[tops])[:count]]]
    found = [
        minimize(lambda at: -height(at[:, None])[0], start, bounds=start[:, None] + [-0.03, 0.03])
        for start in starts
    ]
    return np.sort([-one.fun for one in found])[::-1]


def cone_figures(model, weights, axis_deg, half_deg, transition_deg):
    """The weakest field over a cone, the ripple, and the level beyond the transition."""
    axis = sphere.unit(*axis_deg)
    local = sphere.unit(np.linspace(0, half_deg, 60)[:, None], np.arange(0, 360, 1.5))
    covered = model.height(weights, np.tensordot(sphere.turn_to(axis), local, 1))

    def limit_db(at):
        return np.where(sphere.degrees_from(axis, at) >= half_deg + transition_deg, 0.0, np.inf)

    highest = sphere.peaks(model, weights, limit_db, step=2.0)[2].max()
    return covered.min(), decibels(covered.max() / covered.min()), decibels(highest / covered.min())


def test_a_line_given_as_an_array_has_the_lines_answers():
    line = fa.Array(np.arange(24) * 0.5)
    difference = fa.design_difference(line, -25)
    assert difference.slope == pytest.approx(fa.design_difference(24, -25).slope, rel=1e-5)
    request = {"coverage": (5, 40), "transition_deg": 10, "ripple_db": 1, "shape_db": cosecant}
    shaped = fa.design_shaped(line, -30, half_space=False, **request)
    assert 0.997 * 14.684 < shaped.directivity < 14.684
    assert shaped.report.directivity_bound == np.inf
    assert "local optimum" in shaped.report.conditions[0]


@pytest.mark.parametrize("seed", SEEDS)
def test_random_difference_beams(seed):
    random = np.random.default_rng(seed)
    (array, model), level = random_array(random), random.uniform(-26, -17)
    scan, plane = (random.uniform(0, 18), random.uniform(0, 360)), "xy"[seed % 2]
    result = fa.design_difference(array, level, scan_deg=scan, plane=plane)
    higher, lower, sidelobe, *_ = summits(model, result.weights)
    assert decibels(sidelobe / higher) <= level + 1e-3
    assert result.sll_db <= level + 1e-3
    assert result.beam.imbalance_db == pytest.approx(decibels(higher / lower), abs=1e-3)
    assert model.height(result.weights, sphere.unit(*scan)[:, None]) < 1e-9 * higher
    peak = sphere.unit(*result.peak_deg)
    assert result.directivity == pytest.approx(
        model.directivity(result.weights, peak, 24), rel=1e-3
    )
    apart = np.abs(np.diff(sphere.unit(*np.transpose(result.beam.peaks_deg))))[:2, 0]
    assert apart.argmax() == seed % 2
    assert 1 <= result.beam.slope_bound / result.slope < 1.0002


@pytest.mark.filterwarnings("ignore:the level holds outside")
def test_the_slope_and_a_mask_against_a_convex_solver():
    points, notch = grid(6, 4), fa.regions.cone((65, 20), 10)
    result = fa.design_difference(points, -18, mainlobe_deg=90, mask=[(notch, -35)], loss=0)
    model, at = sphere.Model(points, half_space=True), sphere.unit(*np.mgrid[45:91:3, 0:360:4])
    rim = sphere.turn_to(sphere.unit(65, 20)) @ sphere.unit(*np.mgrid[2:11:4, 0:360:15]).reshape(
        3, -1
    )
    peaks = model.response(sphere.unit(*np.transpose(result.beam.peaks_deg)))[0]
    fields = peaks @ result.weights
    peak_row = fields.conj() / abs(fields) @ peaks * abs(fields).max() / abs(fields).sum()
    w, gram = cp.Variable(len(points), complex=True), model.gram(24)
    limits = [
        cp.abs(model.response(where.reshape(3, -1))[0] @ w)
        <= 10 ** (db / 20) * cp.real(peak_row @ w)
        for where, db in ((at, -18), (rim, -35))
    ]
    rise = points[:, 0] @ result.weights
    root = np.linalg.cholesky(gram).conj().T
    best = cp.Problem(
        cp.Minimize(cp.norm(root @ w)), [*limits, cp.sum(w) == 0, points[:, 0] @ w == rise]
    )
    # The solver's grid of directions lets it save a little power.
    assert best.solve() / np.linalg.norm(root @ result.weights) == pytest.approx(0.999, abs=1e-3)
    assert decibels(model.height(result.weights, rim).max() / abs(fields).max()) < -35 + 1e-3
    assert set(result.report.active_limits) == {"sll_db", "mask"}


def test_a_grid_keeps_its_shape_and_its_planes_mirror_each_other():
    along_x, along_y = (
        fa.design_difference((8, 6), -22),
        fa.design_difference((6, 8), -22, plane="y"),
    )
    assert along_x.weights == pytest.approx(along_y.weights.T, abs=2e-3)
    assert along_x.spacing == (0.5, 0.5)
    assert pickle.loads(pickle.dumps(along_x)).beam == along_x.beam
    with pytest.raises(fa.SpecError, match="no extent in plane='y'"):
        fa.design_difference((8, 1), -20, plane="y")


@pytest.mark.parametrize("seed", SEEDS)
def test_random_shaped_beams(seed):
    random = np.random.default_rng(seed)
    (array, model), level = random_array(random), random.uniform(-20, -14)
    axis, half = (random.uniform(0, 12), random.uniform(0, 360)), random.uniform(10, 22)
    ripple_db, coverage = random.uniform(0.8, 2), fa.regions.cone(axis, half)
    result = fa.design_shaped(
        array, level, coverage=coverage, transition_deg=24, ripple_db=ripple_db
    )
    _, ripple, reached = cone_figures(model, result.weights, axis, half, 24)
    assert ripple <= ripple_db + 1e-3
    assert reached <= level + 1e-3
    assert (result.ripple_db, result.sll_db) == pytest.approx((ripple, reached), abs=0.02)


def test_a_shape_in_elevation():
    coverage = fa.regions.azimuth_elevation((-8, 8), (5, 35))
    request = {"transition_deg": 20, "ripple_db": 2, "shape_angle": "elevation"}
    result = fa.design_shaped((6, 12), -18, coverage=coverage, shape_db=cosecant, **request)
    azimuth, elevation = np.radians(np.mgrid[-8:8:33j, 5:35:301j])
    at = np.array([np.sin(azimuth), np.tan(elevation), np.cos(azimuth)]) * np.cos(elevation)
    levels = decibels(sphere.Model(grid(6, 12)).height(result.weights, at))
    assert np.ptp(levels - cosecant(np.degrees(elevation))) == pytest.approx(
        result.ripple_db, abs=2e-3
    )
    assert result.ripple_db <= 2.001


def test_a_refusal_offers_a_transition_that_works():
    with pytest.raises(fa.InfeasibleError, match="no proof") as refusal:
        fa.design_shaped((5, 5), -20, **CONE | {"transition_deg": 15})
    wider = CONE | {"transition_deg": refusal.value.best_transition_deg}
    assert fa.design_shaped((5, 5), -20, **wider).sll_db <= -19.999


@pytest.mark.parametrize(
    "region",
    [
        fa.regions.box((10, 50), (-100, 130)),
        fa.regions.uv_polygon([(0, 0), (0.5, 0), (0.1, 0.1), (0, 0.5)]),
        fa.regions.cut(phi_deg=0, theta_deg=(-20, 30)) | fa.regions.directions([(70, 80)]),
    ],
)
def test_the_transition_is_a_strip_of_even_width(region):
    inside = sphere.unit(*np.mgrid[0:180.1:0.5, 0:360:0.5]).reshape(3, -1)
    inside = inside[:, region._holds(inside)]
    probes = sphere.unit(*np.random.default_rng(0).uniform(0, [[100], [360]], (2, 600)))
    apart = np.degrees(np.arccos((probes.T @ inside).max(axis=1).clip(max=1)))
    clear = abs(apart - 12) > 0.5
    assert (grown(region, np.radians(12))._holds(probes) == (apart < 12))[clear].all()


@pytest.mark.parametrize("hardware", [None, fa.Hardware(6, 0.5, 31.5)])
def test_a_difference_beam_over_a_band(hardware):
    points, band = 0.9 * grid(8, 6), (0.95, 1.08)
    result = fa.design_difference(points, -18, scan_deg=(20, 0), band=band, hardware=hardware)
    peak = summits(sphere.Model(points, half_space=True), result.weights)[0]
    for ratio in (*band, 1.02):
        sidelobe = summits(sphere.Model(ratio * points, half_space=True), result.weights)[2]
        assert decibels(sidelobe / peak) <= -17.999


@pytest.mark.parametrize("hardware", [None, fa.Hardware(6, 0.5, 31.5)])
def test_a_shaped_beam_over_a_band(hardware):
    request = CONE | {"ripple_db": 2, "band": (0.95, 1.05), "hardware": hardware}
    result = fa.design_shaped((6, 6), -14, **request)
    weights = result.weights
    models = [sphere.Model(r * grid(6, 6), half_space=True) for r in (0.95, 1.0, 1.05)]
    weakest, ripple, level = np.transpose(
        [cone_figures(m, weights, (0, 0), 20, 20) for m in models]
    )
    above = decibels(weakest / weakest.min())
    assert (above + ripple).max() <= 2.001
    assert (above + level).max() <= -13.999
    in_band = fa.tolerances(result, trials=1).level_met_by(demand="level in band")
    assert in_band == pytest.approx((above + level).max() - above[1], abs=0.01)


@pytest.mark.parametrize("polarization", [None, "x"])
def test_port_patterns_give_the_slope_of_the_array_that_they_sample(polarization):
    points, theta, phi = exports.grid(5, 6), np.arange(0, 91, 3), np.arange(0, 360, 4)
    fields = exports.fields(points, theta, phi, coupling=exports.coupling(points))
    ports = fa.Array.from_patterns(theta, phi, fields, positions=points)
    sampled = fa.design_difference(ports, -18, polarization=polarization)
    ideal = fa.design_difference(points, -18, element="cos")
    assert sampled.beam.slope_per_rad == pytest.approx(ideal.beam.slope_per_rad, rel=2e-3)
    assert sampled.null_depth_db < -100
