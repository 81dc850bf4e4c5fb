"""Any array: conformal layouts, masks, bands and aims, judged on the whole sphere."""

import warnings
from pathlib import Path

import naive_sphere as sphere
import numpy as np
import pytest

import fastarray as fa
from fastarray import layouts, regions

quiet = pytest.mark.filterwarnings("ignore::fastarray.FastArrayWarning")
SECTOR = regions.box((30, 50), (150, 210))


def in_sector(at):
    theta, phi = np.degrees(np.arccos(np.clip(at[2], -1, 1))), np.degrees(np.arctan2(*at[1::-1]))
    return (abs(theta - 40) <= 10) & (abs(phi) >= 150)


def outside(beam, width, level):
    return lambda at: np.where(sphere.degrees_from(beam, at) >= width / 2, level, np.inf)


def test_the_reference_cylinder():
    array, beam = layouts.cylinder(12, 6, 4, element="cos"), sphere.unit(20, 0)
    with pytest.warns(fa.FastArrayWarning, match="a sidelobe inside it reaches -12.9"):
        result = fa.design_array(array, -25, scan_deg=(20, 0), mainlobe_deg=56)
    model = sphere.Model(array.positions, "cos", array.normals)
    assert result.directivity == pytest.approx(188.30, rel=2e-4)
    assert result.directivity == pytest.approx(model.directivity(result.weights, beam), rel=1e-5)
    assert 1 <= result.report.directivity_bound / result.directivity <= 1 + 1e-4
    assert sphere.excess_db(model, result.weights, beam, outside(beam, 56, -25), step=2) < 0.001
    assert (result.peak_deg, result.report.mainlobe_deg) == ((20, 0), 56)


def test_the_reference_masked_grid():
    points, beam = layouts.rectangular(10), sphere.unit(20, 0)
    result = fa.design_array(points, -20, scan_deg=(20, 0), mainlobe_deg=34, mask=[(SECTOR, -45)])

    def limit(at):
        return np.where(in_sector(at), -45, outside(beam, 34, -20)(at))

    assert result.directivity == pytest.approx(251.60, rel=2e-4)
    assert (
        sphere.excess_db(sphere.Model(points, None, None, True), result.weights, beam, limit) < 1e-3
    )
    assert result.report.active_limits == ("sll_db", "mask")


def test_the_aims():
    gain, realized, eirp = (
        fa.design_array(layouts.rectangular(8), -25, mainlobe_deg=44, maximize=aim)
        for aim in ("gain", "realized_gain", "eirp")
    )
    assert (gain.directivity, gain.eirp_db) == pytest.approx((159.53, -5.53), abs=0.01)
    assert eirp.eirp_db == pytest.approx(-4.570, abs=0.002)
    assert eirp.eirp_db == pytest.approx(20 * np.log10(abs(eirp.weights.sum()) / 64))
    assert 0 <= eirp.report.eirp_bound_db - eirp.eirp_db < 5e-4
    assert realized.realized_gain_dbi == pytest.approx(10 * np.log10(128 * realized.efficiency))
    assert realized.realized_gain_dbi > max(gain.realized_gain_dbi, eirp.realized_gain_dbi)
    assert (
        0 <= 10 * np.log10(realized.report.realized_gain_bound) - realized.realized_gain_dbi < 5e-4
    )
    assert realized.report.directivity_bound == eirp.report.gain_bound == np.inf


def test_limits_on_listed_directions_only():
    """The "minimum thermal noise" example of CVX (cvxr/CVX, antenna_array_design)."""
    points = np.loadtxt(Path(__file__).parent / "data/cvx_positions_36.csv", delimiter=",")

    def design(half_width):
        listed = [(90, phi) for phi in range(1, 361) if abs(phi - 60) >= half_width]
        options = {"min_efficiency": 0, "hold_peak": False, "maximize": "realized_gain"}
        mask = [(regions.directions(listed), -20)]
        return fa.design_array(points, None, scan_deg=(90, 60), mask=mask, **options)

    result = design(10)
    assert np.linalg.norm(result.taper) / abs(result.taper.sum()) == pytest.approx(0.651608, 1e-4)
    assert result.pattern_db(90, np.arange(70, 410, 0.05)).max() == pytest.approx(-19.83, abs=0.01)
    with pytest.raises(fa.InfeasibleError, match="proved"):
        design(9)


def random_request(seed):
    """An array, its plain model, design_array's arguments, and the limit that they mean."""
    random = np.random.default_rng(seed)
    kind, element = seed % 4, ["cos", "cos^1.5", "cos^0.5"][seed % 3]
    if kind == 0:
        array = layouts.cylinder(6, 4, random.uniform(1.2, 4), element=element)
    elif kind == 1:
        points = np.pad(layouts.rectangular(5), ((0, 0), (0, 1)))
        array = fa.Array(points + random.uniform(-0.1, 0.1, points.shape), element=element)
    elif kind == 2:
        array = layouts.sphere(26, random.uniform(1.2, 2), 45, element=element)
    else:
        element = [None, "cos"][seed // 4 % 2]
        array = fa.Array(
            layouts.rectangular(5) + random.uniform(-0.1, 0.1, (25, 2)), element=element
        )
    model = sphere.Model(array.positions, element, array.normals, kind == 3)
    scan = random.uniform(0, 25), random.uniform(-60, 60)
    level, width, deep = random.uniform(-24, -12), random.uniform(60, 80), random.uniform(3, 15)
    band = (0.97, 1.04) if seed % 5 < 2 else None
    beam, spot, size = sphere.unit(*scan), (random.uniform(45, 85), 180.0), random.uniform(6, 20)
    mask = [(regions.cone(spot, size), level - deep)]
    if sloped := seed % 7 < 3:
        mask.append((~regions.cone(scan, 50), lambda angle: level - 8 * np.log10(angle / 45)))

    def limit(at):
        angle, found = sphere.degrees_from(beam, at), outside(beam, width, level)(at)
        if sloped:
            found = np.where(angle >= 50, level - 8 * np.log10(np.maximum(angle, 50) / 45), found)
        in_spot = sphere.degrees_from(sphere.unit(*spot), at) <= size
        return np.where(in_spot, np.minimum(found, level - deep), found)

    options = {"scan_deg": scan, "mainlobe_deg": width, "mask": mask, "band": band}
    return array, model, level, options, limit


def check_against_references(seed, with_optimum):
    array, model, level, options, limit = random_request(seed)
    beam, band = sphere.unit(*options["scan_deg"]), options["band"] or (1.0, 1.0)
    try:
        result = fa.design_array(array, level, **options)
    except fa.InfeasibleError as refusal:
        assert "proved" in str(refusal)  # noqa: PT017
        assert not with_optimum or sphere.optimum(model, beam, limit, band) is None
        return "refused"
    assert sphere.excess_db(model, result.weights, beam, limit, band, 2.0) <= 0.001
    assert sphere.excess_db(model, result.weights, beam, lambda at: 0 * at[0], step=3) <= 0.001
    assert result.efficiency >= 0.1
    gain = 1 / (1 / result.directivity + 0.01 / 10 ** (result.realized_gain_dbi / 10))
    assert gain <= result.report.gain_bound <= gain * (1 + 1e-4)
    if with_optimum:
        assert gain == pytest.approx(sphere.optimum(model, beam, limit, band), rel=3e-3)
    return "designed"


@quiet
@pytest.mark.parametrize("seed", range(12))
def test_random_requests_hold_on_a_dense_sphere(seed):
    check_against_references(seed, with_optimum=seed in (2, 3, 5, 7))


@pytest.mark.parametrize("seed", range(6))
def test_the_automatic_main_lobe_is_never_below_a_product_or_a_ring(seed):
    random = np.random.default_rng(seed)
    n, level, element = random.integers(4, 12), random.uniform(-45, -15), [None, "cos"][seed % 2]
    options = {"scan_deg": random.uniform(0, [25, 360]), "element": element, "loss": 0.01}

    def gain(result):
        return 1 / (1 / result.directivity + 0.01 / 10 ** (result.realized_gain_dbi / 10))

    free = quietly(fa.design_array, layouts.rectangular(n), level, hold_peak=False, **options)
    for design in (fa.design_planar, fa.design_ring):
        assert gain(free) >= gain(quietly(design, n, level, **options)) * (1 - 1e-4)


def quietly(design, *arguments, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", fa.FastArrayWarning)
        return design(*arguments, **options)


@quiet
def test_the_automatic_main_lobe_on_a_sphere_and_across_a_band():
    array, beam = layouts.sphere(60, 1.1, element="cos"), sphere.unit(120, 40)
    result = fa.design_array(array, -20, scan_deg=(120, 40))
    limit = outside(beam, max(result.fnbw_deg), -20)
    model = sphere.Model(array.positions, "cos", array.normals)
    assert -0.01 < sphere.excess_db(model, result.weights, beam, limit, step=2) <= 0.001
    assert fa.analyze(result.weights, positions=array).scan_deg == pytest.approx(
        (120, 40), abs=1e-3
    )

    points, beam = layouts.rectangular(8), sphere.unit(25, 0)
    wide = fa.design_array(points, -25, scan_deg=(25, 0), band=(0.9, 1.2))
    peak = abs(wide.taper.sum())
    for ratio in np.linspace(0.9, 1.2, 7):
        at = fa.analyze(wide.weights, positions=ratio * points)
        assert at.sll_db + 20 * np.log10(abs(at.taper.sum()) / peak) <= -25 + 0.001


def test_a_cut_an_envelope_and_a_tiny_sector():
    points, angles = layouts.circular(6), np.linspace(18, 90, 3000)
    on_cut = regions.cut(phi_deg=30) & ~regions.cone((0, 0), 18)
    result = fa.design_array(points, None, mask=[(on_cut, -40)])
    assert result.pattern_db(np.r_[angles, -angles], 30).max() == pytest.approx(-40, abs=0.001)
    assert result.pattern_db(angles, 120).max() > -25

    def envelope(angle):  # it has a corner and a step, and takes one angle at a time
        return max(8 - 25 * np.log10(angle), -32.0) if angle < 61.3 else -40.0

    result = fa.design_array(points, None, mask=[(~regions.cone((0, 0), 18), envelope)])
    angles = np.r_[angles, 61.3]
    over = result.pattern_db(angles[:, None], np.arange(0, 45.1, 0.25)).max(axis=1)
    assert -0.002 < (over - [envelope(angle) for angle in angles]).max() <= 0.001

    result = fa.design_array(points, -20, mask=[(regions.cone((40, 10), 1.5), -100)])
    theta, phi = np.meshgrid(np.linspace(38, 42, 300), np.linspace(7, 13, 300))
    inside = sphere.degrees_from(sphere.unit(40, 10), sphere.unit(theta, phi)) <= 1.5
    assert result.pattern_db(theta[inside], phi[inside]).max() <= -100 + 0.001


def test_dipoles_on_a_cylinder_keep_their_polarisation():
    array, beam = layouts.cylinder(8, 4, 2.5, element="short-dipole-x"), sphere.unit(15, 60)
    model = sphere.Model(array.positions, "short-dipole-x", array.normals)
    free = fa.design_array(array, -8, scan_deg=(15, 60), mainlobe_deg=70)
    assert free.directivity == pytest.approx(model.directivity(free.weights, beam, 30), rel=1e-6)
    assert free.directivity <= free.report.directivity_bound
    assert sphere.excess_db(model, free.weights, beam, outside(beam, 70, -8), step=2) <= 0.001

    flat, theta, phi = layouts.rectangular(6), *np.mgrid[0:90.1:0.5, 0:360:1]
    options = {"scan_deg": (30, 45), "element": "short-dipole-x", "polarization": "x"}
    plain, pure = (fa.design_array(flat, -15, cross_pol_db=db, **options) for db in (None, -21))
    crossed = [one.pattern_db(theta, phi, polarization="y").max() for one in (plain, pure)]
    assert crossed[1] <= -21 + 0.001 < crossed[0]
    assert abs(pure.pattern(30, 45, polarization="x")) == pytest.approx(1)


def test_a_refusal_with_a_fixed_main_lobe_is_a_proof_that_names_the_conflict():
    options = {"mainlobe_deg": 40, "scan_deg": (10, 20), "nulls_deg": [(70, 0)]}
    options["mask"] = [(regions.cone((70, 90), 5), -35), (regions.cone((28, 20), 3), -35)]
    with pytest.raises(fa.InfeasibleError, match="proved") as caught:
        fa.design_array(layouts.rectangular(8), -24, **options)
    message, best = str(caught.value), caught.value.best_sll_db
    assert "cone((28, 20), 3)" in message
    assert "cone((70, 90), 5)" not in message
    assert "null" not in message
    assert quietly(fa.design_array, layouts.rectangular(8), best, **options).report.gain_bound > 0
    with pytest.raises(fa.InfeasibleError):
        fa.design_array(layouts.rectangular(8), best - 0.03, **options)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"mask": [(SECTOR & regions.cone((0, 0), 10), -30)]}, "is empty"),
        ({"mask": [(regions.box((100, 120)), -30)]}, "empty in front"),
        ({"mask": [(regions.cone((5, 0), 10), -30)]}, "covers the beam"),
        ({"mask": [(regions.cut(phi_deg=0), -30)]}, "covers the beam"),
        ({"mask": [(20, 40, -30)]}, r"\(region, level_db\)"),
        ({"band": (0, 1.1)}, "positive"),
        ({"band": (1.1, 0.9)}, "low end first"),
        ({"maximize": "power"}, "maximize"),
        ({"polarization": "x"}, "needs dipoles"),
        ({"cross_pol_db": -20}, "needs polarization"),
        ({"element": "short-dipole-x", "polarization": "y"}, "null"),
    ],
)
def test_bad_demands_are_named(options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.design_array(layouts.rectangular(4), -20, **options)


def test_curved_layouts():
    array = layouts.cylinder(12, 3, 2.0, (0.5, 0.7))
    from_axis = array.positions * [1, 0, 1] + [0, 0, 2]
    assert from_axis == pytest.approx(2 * array.normals)
    assert np.arccos(array.normals[0] @ array.normals[3]) * 2 == pytest.approx(0.5)
    assert np.ptp(array.positions[:, 1]) == pytest.approx(1.4)
    ball = layouts.sphere(50, 3, 60)
    assert np.add(ball.positions, [0, 0, 3]) == pytest.approx(3 * ball.normals)
    assert 0.5 < ball.normals[:, 2].min() < 0.51
    assert layouts.remove(layouts.arc(4, 2), [1]).names == ("1", "3", "4")
    with pytest.raises(fa.SpecError, match="overlap"):
        layouts.arc(30, 1)


@quiet
def test_two_summits_with_an_elements_horizon_between_them():
    array, beam = layouts.arc(16, 2.27597, element="cos^0.5"), sphere.unit(21.084, 0)
    options = {"scan_deg": (21.084, 0), "mainlobe_deg": 81.6736, "hold_peak": False}
    weights = fa.design_array(array, -10.187, **options).weights
    model = sphere.Model(array.positions, "cos^0.5", array.normals)
    assert sphere.excess_db(model, weights, beam, outside(beam, 81.6736, -10.187), step=2) <= 0.001
