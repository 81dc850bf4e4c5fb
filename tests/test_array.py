"""Free layouts."""

import cvxpy as cp
import naive
import numpy as np
import pytest
from test_planar import POWERS, check_plane

import fastarray as fa
from fastarray import layouts
from fastarray._design import problem
from fastarray._design.array import array_request
from fastarray._model.convolution import convolution_of
from fastarray._model.ideal import IdealManifold
from fastarray._model.manifold import Manifold


def jittered(side, seed):
    grid = layouts.rectangular(side, side, 0.55)
    return grid + np.random.default_rng(seed).uniform(-0.12, 0.12, grid.shape)


@pytest.mark.parametrize(("n", "level", "expected"), [(21, -20, 1273), (31, -30, 2317)])
def test_reference_values(n, level, expected):
    result = fa.design_array(layouts.rectangular(n), level)
    assert result.directivity == pytest.approx(expected, rel=0.002)
    assert result.report.directivity_bound == pytest.approx(result.directivity, rel=1e-4)
    check_plane(result, level)


def gain(result, loss=0.01):
    return 1 / (1 / result.directivity + loss / (2 * result.efficiency * result.weights.size))


@pytest.mark.parametrize(
    ("n", "level", "scan"),
    [(10, -20, (0, 0)), (13, -35, (0, 0)), (12, -25, (25, 40)), (16, -50, (0, 0))],
)
def test_never_below_the_product_or_the_ring(n, level, scan):
    free = fa.design_array(layouts.rectangular(n), level, scan_deg=scan)
    assert free.report.gain_bound == pytest.approx(gain(free), rel=1e-4)
    for design in (fa.design_planar, fa.design_ring):
        assert gain(free) >= gain(design(n, level, scan_deg=scan, loss=0.01))


@pytest.mark.parametrize(
    ("n", "level", "spacing", "scan"), [(21, -20, 0.5, 0), (32, -40, 0.6, 0), (24, -25, 0.45, 60)]
)
def test_a_uniform_line_agrees_with_design_linear(n, level, spacing, scan):
    line = fa.design_linear(n, level, spacing=spacing, scan_deg=scan, excitation="complex")
    free = fa.design_array(line.positions, level, scan_deg=(scan, 0), loss=0, half_space=False)
    assert free.directivity == pytest.approx(line.directivity, rel=1e-5)
    assert free.weights == pytest.approx(line.weights, abs=0.01)


def test_an_uneven_line():
    x = np.cumsum(np.random.default_rng(0).uniform(0.4, 0.6, 30))
    result = fa.design_array(x, -25, scan_deg=(15, 0))
    assert naive.line_sll_db(result.weights, x, 15) == pytest.approx(-25, abs=0.001)


@pytest.mark.parametrize(("seed", "scan"), [(0, (0, 0)), (1, (15, 60))])
def test_small_irregular_layouts_against_cvxpy(seed, scan):
    points, level, width = jittered(5, seed), -16, 48
    result = fa.design_array(points, level, scan_deg=scan, mainlobe_deg=width)
    check_plane(result, level)

    theta, phi = np.radians(scan)
    beam = np.array([*naive.cosines(*scan), np.cos(theta)])
    tilt, turn = np.meshgrid(
        np.radians(np.linspace(width / 2, 110, 80)), np.linspace(0, 2 * np.pi, 200)
    )
    local = np.array(
        [np.sin(tilt) * np.cos(turn), np.sin(tilt) * np.sin(turn), np.cos(tilt)]
    ).reshape(3, -1)
    frame = np.array(
        [
            [np.cos(theta) * np.cos(phi), np.cos(theta) * np.sin(phi), -np.sin(theta)],
            [-np.sin(phi), np.cos(phi), 0],
            beam,
        ]
    )
    rays, rim = frame.T @ local, np.exp(1j * np.linspace(0, 2 * np.pi, 500))
    places = np.vstack((rays[:2, rays[2] >= 0].T, np.column_stack((rim.real, rim.imag))))
    waves = np.exp(2j * np.pi * (places - beam[:2]) @ points.T)
    apart = points[:, None] - points
    gram = np.sinc(2 * np.linalg.norm(apart, axis=2)) * np.exp(2j * np.pi * apart @ beam[:2])
    root = np.linalg.cholesky(gram + 0.01 * np.eye(25)).conj().T
    # Grid points far under the level cannot bind; the last assertion proves it.
    near = abs(waves @ result.taper) > 0.7 * 10 ** (level / 20) * abs(result.taper.sum())
    w = cp.Variable(25, complex=True)
    limits = [
        cp.sum(w) == 1,
        cp.imag(points.T @ w) == 0,
        cp.abs(waves[near] @ w) <= 10 ** (level / 20),
    ]
    cost = cp.Problem(cp.Minimize(cp.sum_squares(root @ w)), limits).solve(cp.CLARABEL)
    assert gain(result) == pytest.approx(2 / cost, rel=1e-3)
    assert abs(waves @ w.value).max() <= 10 ** (level / 20) * (1 + 1e-5)


@pytest.mark.parametrize(
    ("points", "options", "unknowns"),
    [
        (layouts.rectangular(8), {}, 10),
        (layouts.rectangular(8), {"scan_deg": (20, 0)}, 32),
        (layouts.rectangular(8), {"nulls_deg": [(40, 45), (40, 225)]}, 20),
        (layouts.rectangular(8), {"element": "short-dipole"}, 16),
        (layouts.circular(4, lattice="triangular"), {}, 9),
        (layouts.rings([0, 0.5, 1, 1.5, 2], [1, 5, 10, 15, 25]), {}, 9),
        (jittered(7, 0), {}, 49),
    ],
)
def test_symmetry_is_found_and_costs_nothing(points, options, unknowns, monkeypatch):
    request = array_request(np.add(points, [3, -1]), -22, **options)
    assert problem.Basis(request, request.constraints).folding.sizes.size == unknowns
    folded = fa.design_array(np.add(points, [3, -1]), -22, **options)
    monkeypatch.setattr(IdealManifold, "symmetries", Manifold.symmetries)
    plain = fa.design_array(points, -22, **options)
    assert gain(folded) == pytest.approx(gain(plain), rel=1e-4)
    check_plane(folded, -22, options.get("element"))


@pytest.mark.parametrize("seed", range(15))
def test_any_request(seed):
    random = np.random.default_rng(seed)
    points = [
        jittered(8, seed),
        layouts.elliptical(6, 4, 0.55, "triangular"),
        layouts.remove(layouts.rectangular(9), random.choice(81, 4, replace=False)),
    ][seed % 3]
    level, scan = random.uniform(-24, -15), (random.uniform(0, 25), random.uniform(0, 360))
    element, nulls = list(POWERS)[seed // 3 % 3], [(random.uniform(55, 80), random.uniform(0, 360))]
    result = fa.design_array(
        points, level, scan_deg=scan, element=element, nulls_deg=nulls, half_space=seed % 2 == 0
    )
    check_plane(result, level, element)
    assert result.pattern_db(*nulls[0]) < -150
    assert result.report.directivity_bound == pytest.approx(result.directivity, rel=1e-4)


def test_efficiency_floor():
    result = fa.design_array(layouts.rectangular(8, 8, 0.3), -20, loss=0, min_efficiency=0.5)
    check_plane(result, -20)
    assert result.efficiency == pytest.approx(0.5, rel=0.03)
    assert "min_efficiency" in result.report.active_limits


def test_a_level_out_of_reach():
    points = np.random.default_rng(3).uniform(-3, 3, (30, 2))
    with pytest.raises(fa.InfeasibleError, match="lowest level within reach") as caught:
        fa.design_array(points, -35)
    check_plane(fa.design_array(points, caught.value.best_sll_db), caught.value.best_sll_db)


@pytest.mark.parametrize(
    ("points", "cause"),
    [
        ([[0, 0], [1, 0], [0, 0]], "0 and 2 coincide"),
        ([[0, 0], [np.inf, 0]], "finite"),
        (np.ones((4, 4)), "shape"),
        ([[0, 0]], "2 to 10000"),
        (layouts.rectangular(101), "2 to 10000"),
        (jittered(70, 0), "unknowns"),
        (1000 * layouts.rectangular(4), "wavelengths"),
    ],
)
def test_bad_positions(points, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.design_array(points, -20)


def test_layouts():
    for points in (
        layouts.triangular(5, 4, 0.6),
        layouts.circular(5, 0.6, "triangular"),
        layouts.rectangular(3, 4, 0.6),
    ):
        gaps = np.linalg.norm(points[:, None] - points, axis=2) + 9 * np.eye(len(points))
        assert gaps.min(axis=1) == pytest.approx(0.6)
        assert points.mean(axis=0) == pytest.approx([0, 0])
    assert np.ptp(layouts.elliptical(6, 3), axis=0).tolist() == [6, 3]
    assert len(layouts.rings([0, 0.5, 1])) == 1 + 6 + 12
    grid = layouts.rectangular(3)
    assert (
        layouts.remove(grid, np.eye(3, dtype=bool)).tolist()
        == layouts.remove(grid, [0, 4, 8]).tolist()
    )
    with pytest.raises(fa.SpecError, match="missing"):
        layouts.remove(grid, [9])


def test_progress(capsys):
    fa.design_array(layouts.rectangular(6), -20, progress=True)
    assert "rounds" in capsys.readouterr().err


def test_a_lobe_narrower_than_a_cell_is_found():
    random = np.random.default_rng(103)
    points = layouts.rectangular(
        random.integers(3, 12), random.integers(2, 12), random.uniform(0.35, 0.7)
    )
    check_plane(fa.design_array(points, -63, scan_deg=(17, 238)), -63)


def test_a_sidelobe_that_runs_along_the_rim_into_the_main_lobe():
    random = np.random.default_rng(23)
    side = random.integers(3, 12)
    check_plane(fa.design_array(random.uniform(0, 0.4 * side, (side**2, 2)), -20.9), -20.9)


@pytest.mark.parametrize(
    ("points", "options"),
    [
        (
            layouts.remove(layouts.rectangular(12), [3, 50, 77]),
            {"scan_deg": (30, 20), "element": "cos"},
        ),
        (layouts.circular(6, 0.55, "triangular"), {"nulls_deg": [(50, 0)]}),
        (layouts.rectangular(11, 9), {"min_efficiency": 0.8, "scan_deg": (10, 0)}),
    ],
)
def test_a_large_lattice_needs_no_gram_matrix(points, options, monkeypatch):
    dense = fa.design_array(points, -25, **options)
    monkeypatch.setattr("fastarray._design.power.MAX_ORDER", 0)
    monkeypatch.setattr(IdealManifold, "gram_rows", None)
    free = fa.design_array(points, -25, **options)
    check_plane(free, -25, options.get("element"))
    assert free.realized_gain_dbi == pytest.approx(dense.realized_gain_dbi, abs=0.05)
    assert free.report.gain_bound == pytest.approx(dense.report.gain_bound, rel=1e-4)
    best = 1 / (1 / dense.directivity + 0.01 / 10 ** (dense.realized_gain_dbi / 10))
    assert free.report.gain_bound >= best
    with pytest.raises(fa.SpecError, match="loss must be at least"):
        fa.design_array(points, -25, loss=0, **options)


def test_the_convolution_is_the_gram_matrix():
    theta, phi = np.arange(0, 91, 5.0), np.arange(0, 360, 30.0)
    lopsided = fa.elements.table(theta, np.outer(theta / 20, np.cos(np.radians(phi - 20))), phi)
    points = layouts.remove(layouts.triangular(5, 4), [2, 9])
    manifold = fa.Array(points, element=lopsided)._manifold
    weights = np.random.default_rng(0).normal(size=(2, 18, 2)) @ [1, 1j]
    expected = weights @ manifold.gram_rows(np.arange(18)).T
    assert convolution_of(manifold)(weights) == pytest.approx(expected, abs=1e-9)
    assert convolution_of(fa.Array(jittered(5, 0))._manifold) is None
