"""Masks, nulls, main-lobe widths and element patterns on a line."""

import naive
import numpy as np
import pytest

import fastarray as fa

SOLVERS = {"exchange": 1e-5, "slsqp": 1e-5, "mma": 1e-3}
ELEMENTS = {
    "cos^1.5": lambda u, v, w: np.maximum(w, 0) ** 3,
    "short-dipole-x": lambda u, v, w: 1 - u**2,
    "short-dipole-across": lambda u, v, w: 1 - v**2,
    "half-wave-dipole": lambda u, v, w: np.cos(np.pi / 2 * u) ** 2 / (1 - u**2 + 1e-30),
    "half-wave-dipole-y": lambda u, v, w: np.cos(np.pi / 2 * v) ** 2 / (1 - v**2 + 1e-30),
}


def sectors_of(result):
    """The request as the reference solver takes it, with the design's own main lobe."""
    left, right = naive.main_lobe(result.weights, result.positions, result.scan_deg)
    flat = [
        (low, high, lambda angle: result.spec["sll_db"] + 0 * angle)
        for low, high in ((-1, left), (right, 1))
    ]
    return flat + [
        (*np.sin(np.radians([a, b])), lambda angle, s=(a, b), db=levels: np.interp(angle, s, db))
        for a, b, *levels in result.spec["mask"]
    ]


def check_demands(result, gain=np.ones_like):
    for low, high, limit_db in sectors_of(result):
        assert (
            naive.highest_db(
                result.weights, result.positions, result.scan_deg, low, high, gain, limit_db
            )
            <= 0.001
        )
    u = np.sin(np.radians([result.scan_deg, *result.spec["nulls_deg"]]))
    beam, *nulls = abs(naive.factor(result.weights, result.positions, u))
    assert max(nulls, default=0) <= 10 ** (-150 / 20) * beam


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("n", "level", "options", "expected", "limits"),
    [
        (31, -23, {"scan_deg": -30, "excitation": "taper"}, 29.258034, ()),
        (51, -30, {"scan_deg": 25, "nulls_deg": [-45, -35, 40]}, 44.670608, ("nulls_deg",)),
        (64, -25, {"mask": [(20, 35, -50)]}, 58.851559, ("mask",)),
    ],
)
def test_reference_values(n, level, options, expected, limits, solver):
    result = fa.design_linear(n, level, solver=solver, **{"excitation": "complex"} | options)
    check_demands(result)
    assert result.directivity == pytest.approx(expected, rel=SOLVERS[solver])
    assert result.report.active_limits == ("sll_db", *limits)


@pytest.mark.parametrize("seed", range(36))
def test_random_masks_and_nulls_against_an_independent_solver(seed):
    random, solver = np.random.default_rng(seed), list(SOLVERS)[seed % 3]
    n, level, scan = random.integers(30, 70), random.uniform(-35, -18), random.uniform(-15, 15)
    spacing, taper = random.choice([0.5, 0.57]), seed % 2 == 0
    nulls = random.uniform(35, 85, random.integers(0, 4))
    starts = random.uniform(-75, -45, random.integers(1, 3))
    mask = [
        (a, a + random.uniform(3, 15), *(level - random.uniform(2, 20, random.integers(1, 3))))
        for a in starts
    ]
    options = {"spacing": spacing, "scan_deg": scan, "excitation": "taper" if taper else "complex"}
    result = fa.design_linear(n, level, nulls_deg=nulls, mask=mask, solver=solver, **options)
    check_demands(result)
    expected = naive.line_optimum(n, spacing, scan, sectors_of(result), nulls, taper)
    assert result.directivity == pytest.approx(expected, rel=SOLVERS[solver])
    assert result.report.directivity_bound >= expected * (1 - 1e-6)


def test_a_taper_mirrors_its_nulls_and_pays():
    taper, free = (
        fa.design_linear(32, -25, nulls_deg=[20, 20], excitation=e) for e in ("taper", "complex")
    )
    assert taper.pattern_db(-20) < -150 < free.pattern_db(-20)
    assert taper.directivity < free.directivity


@pytest.mark.parametrize("solver", SOLVERS)
def test_fixed_main_lobe(solver):
    natural = fa.design_linear(64, -30)
    narrow = fa.design_linear(64, -30, mainlobe_deg=4.81, solver=solver)
    edge = np.sin(np.radians(2.405))
    assert naive.highest_db(narrow.weights, narrow.positions, 0, edge, 1) <= -30 + 0.001
    expected = naive.line_optimum(64, 0.5, 0, [(edge, 1, lambda angle: -30 + 0 * angle)])
    assert narrow.directivity == pytest.approx(expected, rel=SOLVERS[solver])
    assert narrow.directivity < natural.directivity
    assert "mainlobe_deg" in narrow.report.active_limits


def test_a_wide_main_lobe_hides_no_sidelobe():
    wide = fa.design_linear(64, -60, mainlobe_deg=20)
    assert naive.line_sll_db(wide.weights, wide.positions) <= -60 + 0.001
    assert wide.directivity >= 41.6497


@pytest.mark.parametrize("name", ELEMENTS)
@pytest.mark.parametrize("excitation", ["taper", "complex"])
def test_elements(name, excitation):
    power = ELEMENTS[name]
    result = fa.design_linear(
        24, -28, spacing=0.55, scan_deg=25, element=name, excitation=excitation
    )

    def gain(u):
        return np.sqrt(power(u, 0 * u, np.sqrt(1 - u**2)))

    check_demands(result, gain)
    points = np.column_stack((result.positions, np.zeros(24)))
    expected = naive.sphere_directivity(result.weights, points, (25, 0), power, half_space=False)
    judged = fa.analyze(result.weights, spacing=0.55, scan_deg=25, element=name)
    assert (result.directivity, judged.directivity) == pytest.approx((expected, expected), rel=1e-7)
    assert judged.sll_db == pytest.approx(
        naive.line_sll_db(result.weights, result.positions, 25, gain), abs=1e-4
    )
    if excitation == "complex":
        assert fa.analyze(result.weights, spacing=0.55, element=name).scan_deg == pytest.approx(
            25, abs=1e-4
        )


@pytest.mark.parametrize("solver", SOLVERS)
def test_optimum_with_an_element_against_an_independent_solver(solver):
    result = fa.design_linear(20, -25, spacing=0.6, element="short-dipole", solver=solver)
    u, share = np.polynomial.legendre.leggauss(200)
    waves = np.exp(2j * np.pi * np.outer(u, result.positions))
    gram = waves.conj().T @ (waves * (share * (1 - u**2) / 2)[:, None])
    expected = naive.line_optimum(
        20, 0.6, 0, sectors_of(result), gram=gram, gain=lambda u: np.sqrt(1 - u**2)
    )
    assert result.directivity == pytest.approx(expected, rel=SOLVERS[solver])


def test_an_element_may_let_a_grating_lobe_pass():
    result = fa.design_linear(16, -20, spacing=1.0, element="cos^2")
    assert naive.line_sll_db(result.weights, result.positions) > -0.01
    check_demands(result, lambda u: 1 - u**2)


@pytest.mark.parametrize("form", ["half", "cut", "grid"])
def test_a_table_matches_the_pattern_it_samples(form):
    theta = np.arange(-90 if form == "cut" else 0, 91.0)
    gain, phi = 20 * np.log10(np.cos(np.radians(theta))) + 7, np.arange(0, 361, 30)
    table = (
        fa.elements.table(theta, np.tile(gain[:, None], 13), phi)
        if form == "grid"
        else fa.elements.table(theta, gain)
    )
    sampled, exact = (
        fa.design_linear(20, -25, scan_deg=20, spacing=0.6, element=e) for e in (table, "cos")
    )
    assert sampled.directivity == pytest.approx(exact.directivity, rel=1e-4)


def test_element_directivities():
    assert fa.elements.short_dipole().directivity == pytest.approx(1.5)
    assert fa.elements.half_wave_dipole("y").directivity == pytest.approx(1.64092, abs=1e-5)
    assert fa.elements.cosine(0.3).directivity == pytest.approx(3.2)


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize(
    ("options", "named", "innocent"),
    [
        ({"nulls_deg": [1.5, 50]}, "null at 1.5 degrees", "null at 50"),
        ({"mask": [(1, 9, -45), (50, 60, -40)]}, r"sector \(1, 9, -45 dB\)", "(50, 60"),
        ({"mask": [(-5, 5, -40)]}, "covers the beam", "null"),
        ({"mainlobe_deg": 6, "nulls_deg": [50]}, "mainlobe_deg=6", "null at"),
    ],
)
def test_contradictions_are_named(options, named, innocent, solver):
    with pytest.raises(fa.InfeasibleError, match=named) as caught:
        fa.design_linear(32, -30, solver=solver, **options)
    assert innocent not in str(caught.value)
    assert "main lobe needs" in str(caught.value)
    if best := caught.value.best_sll_db:
        assert fa.design_linear(32, best, **options).sll_db <= best + 0.001


def test_a_sector_above_the_level_is_reported():
    with pytest.warns(fa.FastArrayWarning, match="above sll_db"):
        assert fa.design_linear(32, -30, mask=[(20, 40, -20)]).sll_db <= -30


def test_scanning_into_the_elements_null():
    with pytest.raises(fa.SpecError, match="null of the element"):
        fa.design_linear(8, -20, spacing=0.25, scan_deg=90, element="cos")
