"""Figures of merit of given weights, on inputs where other tools have gone wrong too."""

import naive
import numpy as np
import pytest

import fastarray as fa


def test_directivity_needs_no_angular_grid():
    assert fa.analyze(np.ones(200)).directivity == pytest.approx(200)
    assert fa.analyze([1, 1], spacing=1).directivity == pytest.approx(2)


def test_the_edge_of_visible_space_counts():
    assert fa.analyze(fa.tapers.dolph_chebyshev(8, -30), spacing=0.85).sll_db == pytest.approx(
        -16.41, abs=0.005
    )
    taper = fa.tapers.dolph_chebyshev(16, -30)
    steered = taper * np.exp(-2j * np.pi * naive.line_x(16, 0.5) * np.sin(np.pi / 3))
    for result in (
        fa.analyze(taper, scan_deg=60),
        fa.analyze(steered, scan_deg=60),
        fa.analyze(steered),
    ):
        assert result.sll_db == pytest.approx(-13.03, abs=0.005)
        assert result.weights == pytest.approx(steered)


def test_no_sidelobe():
    result = fa.analyze([1, 2, 1])
    assert result.sll_db == -np.inf
    assert result.fnbw_deg == pytest.approx(180, abs=0.1)


@pytest.mark.parametrize("scan", [0, 40])
def test_beamwidths_of_a_uniform_line(scan):
    result, u0 = fa.analyze(np.ones(400), scan_deg=scan), np.sin(np.radians(scan))
    for width, half in ((result.fnbw_deg, 1 / 200), (result.hpbw_deg, 0.442946 / 200)):
        assert width == pytest.approx(
            np.degrees(np.arcsin(u0 + half) - np.arcsin(u0 - half)), rel=1e-5
        )


def test_an_endfire_beam_is_a_full_cone():
    result = fa.analyze(np.ones(20), spacing=0.25, scan_deg=90)
    assert result.fnbw_deg == pytest.approx(2 * np.degrees(np.arccos(0.8)))


@pytest.mark.parametrize("seed", range(8))
def test_uneven_lines_with_errors(seed):
    random = np.random.default_rng(seed)
    x, scan = np.cumsum(random.uniform(0.3, 0.6, 25)), random.uniform(-40, 40)
    weights = np.exp(
        0.1 * random.standard_normal((25, 2)) @ [1, 1j] - 2j * np.pi * x * np.sin(np.radians(scan))
    )
    result = fa.analyze(weights, positions=x)
    assert result.scan_deg == pytest.approx(scan, abs=1)
    assert result.directivity == pytest.approx(naive.line_directivity(weights, x, result.scan_deg))
    assert result.sll_db == pytest.approx(naive.line_sll_db(weights, x, result.scan_deg), abs=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_planes_with_errors(seed):
    random, shape = np.random.default_rng(seed), (7 + seed % 3, 10)
    spacing, scan = (
        tuple(random.uniform(0.4, 0.6, 2)),
        (random.uniform(5, 35), random.uniform(-170, 170)),
    )
    points = fa.layouts.rectangular(*shape, spacing)
    taper = np.outer(*(fa.tapers.dolph_chebyshev(n, -25) for n in shape)).ravel()
    errors = 0.1 * random.standard_normal((taper.size, 2)) @ [1, 1j]
    weights = taper * np.exp(errors - 2j * np.pi * points @ naive.cosines(*scan))
    element, power = [
        (None, naive.isotropic),
        ("short-dipole-y", lambda u, v, w: 1 - v**2),
        ("cos^0.5", lambda u, v, w: np.maximum(w, 0)),
    ][seed % 3]
    options = {"element": element, "half_space": seed % 2 == 0}
    grid = fa.analyze(weights.reshape(shape), spacing=spacing, **options)
    assert naive.cosines(*grid.scan_deg) == pytest.approx(naive.cosines(*scan), abs=0.02)
    directivity = naive.sphere_directivity(weights, points, grid.scan_deg, power, seed % 2 == 0)
    level = naive.plane_sll_db(weights, points, grid.scan_deg, power)
    for result in (grid, fa.analyze(weights, positions=points, **options)):
        assert result.directivity == pytest.approx(directivity, rel=1e-6)
        assert result.sll_db == pytest.approx(level, abs=0.001)


def test_a_grating_lobe_cut_by_the_rim():
    weights = np.outer(*[fa.tapers.dolph_chebyshev(8, -30)] * 2)
    result = fa.analyze(weights, spacing=(0.85, 0.5))
    assert result.sll_db == pytest.approx(-16.41, abs=0.005)
    lines = [fa.analyze(weights[0], spacing=d) for d in (0.85, 0.5)]
    assert result.hpbw_deg == pytest.approx([line.hpbw_deg for line in lines], rel=1e-6)
    assert result.fnbw_deg == pytest.approx([line.fnbw_deg for line in lines], rel=1e-5)


def test_a_line_in_the_plane():
    taper, x = fa.tapers.dolph_chebyshev(12, -25), naive.line_x(12, 0.5)
    result = fa.analyze(taper, positions=np.outer(x, [0.6, 0.8]), half_space=False)
    assert (result.sll_db, result.directivity) == pytest.approx(
        (-25, fa.analyze(taper).directivity)
    )


@pytest.mark.parametrize("level", [-30, -100])
def test_zeros_of_a_long_chebyshev_line(level):
    n, x0 = 400, np.cosh(np.arccosh(10 ** (-level / 20)) / 399)
    angles = 2 * np.arccos(np.cos((np.arange(n - 1) + 0.5) * np.pi / (n - 1)) / x0)
    zeros = fa.analyze(fa.tapers.dolph_chebyshev(n, level), scan_deg=30).zeros
    expected = np.exp(1j * (angles + np.pi / 2))
    assert abs(zeros[:, None] - expected).min(axis=0).max() < 1e-8


@pytest.mark.parametrize(
    ("weights", "options", "cause"),
    [
        ([1, np.nan, 1], {}, "finite"),
        ([0, 0, 0], {}, "not zero"),
        ([], {}, "shape"),
        (np.ones((2, 2, 2)), {}, "shape"),
        ([[1, 2], [3]], {}, "rectangular"),
        (["a", "b"], {}, "numbers"),
        (np.ones(4), {"positions": np.ones((5, 2))}, "do not match"),
        (np.ones(4), {"positions": np.ones((4, 2))}, "coincide"),
        (np.ones((4, 4)), {"spacing": (1, 2, 3)}, "pair"),
        (np.ones((4, 4)), {"scan_deg": 10}, "theta, phi"),
        ([1, -1], {"scan_deg": 0}, "null"),
        (np.ones(3), {"positions": [[0, 0], [1e4, 0], [0, 1e4]]}, "wavelengths"),
    ],
)
def test_bad_weights(weights, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.analyze(weights, **options)


def test_the_callers_array_is_left_alone():
    weights = np.array([1, 2, 2, 1], complex)
    result = fa.analyze(weights)
    weights[0] = 9
    assert result.weights[0] == 0.5
