"""Products and rings."""

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarray as fa
from fastarray._design.ring_transform import planar_taper

POWERS = {
    None: naive.isotropic,
    "cos": lambda u, v, w: np.maximum(w, 0) ** 2,
    "short-dipole": lambda u, v, w: 1 - u**2,
}


def check_plane(result, level, element=None):
    common = result.weights, result.positions, result.scan_deg, POWERS[element]
    reached = naive.plane_sll_db(*common)
    assert reached <= level + 0.001
    assert max(reached, -150) - 0.001 <= max(result.sll_db, -150) <= level + 0.001
    assert result.directivity == pytest.approx(
        naive.sphere_directivity(*common, result.half_space), rel=1e-6
    )
    assert result.efficiency >= result.spec["min_efficiency"] * (1 - 1e-9)
    assert result.directivity <= result.report.directivity_bound


@pytest.mark.parametrize(
    ("n", "level", "product", "linear", "planar"),
    [
        (21, -20, 1251.6, 665.5, 1087.8),
        (31, -30, 2270.7, 1506.5, 2120.3),
        (41, -25, 4447.3, 2294.1, 3952.8),
    ],
)
def test_reference_table(n, level, product, linear, planar):
    designs = (
        fa.design_planar((n, n), level),
        fa.design_ring(n, level, prototype="linear"),
        fa.design_ring(n, level),
    )
    assert [r.directivity for r in designs] == pytest.approx(
        [product, linear, planar], rel=1e-3
    )  # as the source states
    assert [r.sll_db for r in designs] == pytest.approx([level] * 3, abs=0.001)
    assert designs[2].report.directivity_bound == pytest.approx(designs[2].directivity, rel=1e-6)


def test_the_papers_approximation():
    result = fa.design_planar(21, -20)
    assert result.approximate_directivity == pytest.approx(1297.9, abs=0.05)
    assert "Approximation" in str(result)
    assert "half-space" in str(result)


def test_van_trees_full_sphere():
    taper = fa.tapers.dolph_chebyshev(11, -30)
    ring = planar_taper(np.r_[taper[5], 2 * taper[6:]], 11)
    found = [fa.analyze(w, half_space=False).directivity for w in (np.outer(taper, taper), ring)]
    assert found == pytest.approx([135.6, 132.7], abs=0.1)


@pytest.mark.parametrize("solver", ["exchange", "slsqp", "mma"])
def test_product_is_two_optimal_lines(solver):
    result = fa.design_planar(
        (12, 17), (-20, -30), spacing=(0.5, 0.6), scan_deg=(20, 30), half_space=False, solver=solver
    )
    check_plane(result, -20)
    scans = np.degrees(np.arcsin(naive.cosines(20, 30)))
    x, y = (
        fa.design_linear(*line[:2], spacing=line[2], scan_deg=s, solver=solver)
        for line, s in zip([(12, -20, 0.5), (17, -30, 0.6)], scans, strict=True)
    )
    assert result.weights == pytest.approx(np.outer(x.weights, y.weights))


@pytest.mark.parametrize("n", [128, 129])
def test_ring_follows_its_prototype_at_large_sizes(n):
    result, line = fa.design_ring(n, -40, prototype="linear"), fa.design_linear(n, -40)
    u, v = np.random.default_rng(0).uniform(-0.7, 0.7, (2, 50))
    along = 2 / np.pi * np.arccos(np.cos(np.pi * u / 2) * np.cos(np.pi * v / 2))
    found = naive.plane_factor(result.weights.ravel(), result.positions.reshape(-1, 2), u, v)
    expected = naive.factor(line.weights, line.positions, along)
    on_axis = naive.factor(result.weights.sum(axis=1), line.positions, along)
    assert found == pytest.approx(on_axis, abs=1e-11 * abs(result.weights.sum()))
    # The prototype is the optimal line, which design_linear finds less sharply.
    assert found / result.weights.sum() == pytest.approx(expected / line.weights.sum(), abs=1e-5)


@pytest.mark.parametrize("solver", ["slsqp", "mma"])
def test_ring_with_nlopt(solver):
    assert fa.design_ring(21, -20, solver=solver).directivity == pytest.approx(1087.8, rel=1e-3)


def test_feasibility_is_a_matter_of_the_disc():
    with pytest.raises(fa.InfeasibleError):
        fa.design_linear(24, -25, spacing=0.66, scan_deg=30)
    check_plane(fa.design_planar(24, -25, spacing=0.66, scan_deg=(45, 45)), -25)


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.filterwarnings("ignore:.*the beam squints")
@settings(max_examples=70)
@given(
    st.sampled_from(["product", "planar", "linear"]),
    st.integers(3, 14),
    st.integers(-50, -12),
    st.integers(35, 75),
    st.tuples(st.integers(0, 55), st.integers(0, 359)),
    st.sampled_from(list(POWERS)),
)
def test_any_request(kind, n, level, spacing, scan, element):
    def design(level):
        options = {"spacing": spacing / 100, "scan_deg": scan, "element": element}
        if kind == "product":
            return fa.design_planar((n, n + 3), level, **options)
        return fa.design_ring(n, level, prototype=kind, **options)

    try:
        result = design(level)
    except fa.InfeasibleError as error:
        best = error.best_sll_db
    else:
        check_plane(result, level, element)
        return
    assert spacing / 100 * (1 + np.sin(np.radians(scan[0]))) > 0.5
    assert best > level
    if best < 0:
        check_plane(design(best), best, element)


@pytest.mark.parametrize("design", [fa.design_planar, fa.design_ring])
def test_faults_are_named(design):
    with pytest.raises(fa.InfeasibleError, match=r"grating lobe at \(u, v\) = \(-0.611, 0.000\)"):
        design(16, -25, spacing=0.9, scan_deg=(30, 0))
    with pytest.raises(fa.InfeasibleError, match="mainlobe_deg=10"):
        design(16, -25, mainlobe_deg=10)
    for shape, options in (
        ((4, 5, 6), {}),
        (8, {"spacing": (1, 2, 3)}),
        (5000, {}),
        (8, {"scan_deg": 5}),
    ):
        with pytest.raises(fa.SpecError, match="must be"):
            design(shape, -20, **options)


def test_a_ring_needs_a_square():
    with pytest.raises(fa.SpecError, match="square grid"):
        fa.design_ring((8, 10), -20)
