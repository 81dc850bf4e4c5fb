"""Difference and shaped beams with hardware, analyze and files."""

import naive_beams as naive
import naive_sphere as sphere
import numpy as np
import pytest
from test_beams_on_arrays import CONE, cone_figures, cosecant, grid, summits

import fastarray as fa

FLAT = {"coverage": (-20, 20), "transition_deg": 10}
BOARD = fa.Hardware(6, 0.5, 31.5)


def loaded(result, hardware):
    weights = hardware.states[result.codes]
    assert weights == pytest.approx(result.weights)
    return weights


def test_a_difference_line_on_codes():
    result = fa.design_difference(32, -25, scan_deg=20, hardware=BOARD, mask=[(-50, -40, -35)])
    weights = loaded(result, BOARD)
    peak, level = naive.difference_figures(weights, 0.5, 20)
    assert level <= -24.999
    assert naive.decibels(naive.sector(weights, 0.5, -50, -40)[1].max() / peak) <= -34.999
    assert result.null_depth_db == pytest.approx(
        naive.decibels(naive.field(weights, 0.5, 20) / peak)
    )
    assert result.null_depth_db < -45
    assert 0.93 < result.slope / fa.design_difference(32, -25).slope < 1


@pytest.mark.parametrize(
    ("hardware", "level", "ripple_db"), [(BOARD, -25, 1), (fa.Hardware(6), -10, 2)]
)
def test_a_shaped_line_on_codes_and_by_phase_alone(hardware, level, ripple_db):
    result = fa.design_shaped(32, level, ripple_db=ripple_db, hardware=hardware, **FLAT)
    _, ripple, reached = naive.shaped_figures(loaded(result, hardware), 0.5, *FLAT.values())
    assert ripple <= ripple_db + 1e-3
    assert reached <= level + 1e-3
    assert 0.7 < result.directivity / result.report.directivity_bound < 1


@pytest.mark.parametrize(
    ("hardware", "level", "ripple_db"), [(BOARD, -32, 0.3), (fa.Hardware(4, 2, 12), -24, 1.5)]
)
def test_a_refusal_offers_only_what_the_codes_meet(hardware, level, ripple_db):
    request = FLAT | {"n": 18, "sll_db": level, "ripple_db": ripple_db, "hardware": hardware}
    with pytest.raises(fa.InfeasibleError, match="can be met") as refusal:
        fa.design_shaped(**request)
    for name in ("sll_db", "ripple_db", "transition_deg"):
        if offer := getattr(refusal.value, f"best_{name}"):
            assert fa.design_shaped(**request | {name: offer}).codes is not None


def test_a_grid_on_codes():
    model = sphere.Model(grid(6, 6), half_space=True)
    weights = loaded(fa.design_difference((6, 6), -18, hardware=BOARD, null_depth_db=-40), BOARD)
    higher, _, sidelobe, *_ = summits(model, weights)
    assert naive.decibels(sidelobe / higher) <= -17.999
    assert abs(weights.sum()) * np.sqrt(2) <= 0.01 * higher
    shaped = fa.design_shaped((6, 6), -15, hardware=BOARD, **CONE | {"ripple_db": 2})
    _, ripple, level = cone_figures(model, loaded(shaped, BOARD), (0, 0), 20, 20)
    assert ripple <= 2.001
    assert level <= -14.999


@pytest.mark.parametrize(("n", "scan", "plane"), [(20, 15, "x"), ((6, 8), (20, 90), "y")])
def test_analyze_knows_a_difference_beam(n, scan, plane):
    design = fa.design_difference(n, -25, scan_deg=scan, plane=plane)
    told = fa.analyze(design.weights, beam="difference", scan_deg=scan)
    with pytest.warns(fa.FastArrayWarning, match="make a difference beam"):
        unasked = fa.analyze(design.weights)
    for result in (told, unasked):
        assert (result.sll_db, result.slope) == pytest.approx((design.sll_db, design.slope))
        assert result.scan_deg == pytest.approx(scan, abs=1e-3)
        assert (result.beam.plane, result.beam.slope_bound) == (plane, np.inf)
    assert fa.analyze(design.weights, beam="pencil").sll_db > -1


def test_a_real_odd_taper_is_steered():
    design = fa.design_difference(20, -25, scan_deg=15)
    assert fa.analyze(design.taper, beam="difference", scan_deg=15).weights == pytest.approx(
        design.weights
    )


@pytest.mark.parametrize(
    ("n", "request_"),
    [
        (24, FLAT),
        (40, {"coverage": (5, 60), "transition_deg": 4, "shape_db": cosecant}),
        ((10, 10), {"coverage": fa.regions.cone((0, 0), 25), "transition_deg": 16}),
    ],
)
def test_analyze_knows_a_shaped_beam(n, request_):
    design = fa.design_shaped(n, -25, ripple_db=1, **request_)
    told = fa.analyze(design.weights, **request_)
    for name in ("sll_db", "ripple_db", "directivity"):
        assert getattr(told, name) == pytest.approx(getattr(design, name))
    with pytest.warns(fa.FastArrayWarning, match="make a shaped beam"):
        assert fa.analyze(design.weights).sll_db < -14


def test_poor_pencil_beams_are_left_alone():
    errors = np.exp(1j * np.random.default_rng(0).normal(0, 0.5, 16))
    assert fa.analyze(errors, spacing=1.0).sll_db > -0.01
    assert fa.analyze(np.exp(0.025j * naive.positions(16, 1) ** 2)).sll_db > -12
    random, x = np.random.default_rng(1), np.linspace(-1, 1, 24)
    faults = [s * x**power for s in (0.5, 1, 2) for power in (2, 3)] + [1.3 * (x > 0)]
    for phases in [*faults, *random.normal(0, 0.45, (40, 24))]:
        for taper in (1, np.hamming(24)):
            weights = taper * np.exp(1j * phases)
            assert fa.analyze(weights).sll_db == fa.analyze(weights, beam="pencil").sll_db
    assert fa.analyze([1, -1], spacing=0.1, scan_deg=90).beam is None


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"beam": "shaped"}, "needs its coverage"),
        ({"beam": "difference", **FLAT}, "coverage does not apply"),
        ({"beam": "flat"}, "beam must be one of"),
        ({"scan_deg": 5, **FLAT}, "scan_deg does not apply"),
    ],
)
def test_analyze_refuses_keywords_that_do_not_fit(keywords, message):
    with pytest.raises(fa.SpecError, match=message):
        fa.analyze(np.hamming(8), **keywords)


@pytest.mark.parametrize(
    "design",
    [
        lambda: fa.design_difference(16, -25, scan_deg=10, element="cos"),
        lambda: fa.design_difference((6, 6), -20, plane="y", hardware=BOARD),
        lambda: fa.design_shaped(16, -20, ripple_db=1, shape_db=lambda deg: -deg / 9, **FLAT),
        lambda: fa.design_shaped((6, 6), -15, shape_db=lambda deg: -deg / 9, **CONE),
    ],
)
def test_json_restores_the_beam(design, tmp_path):
    result = design()
    result.save(tmp_path / "beam.json")
    restored = fa.load(tmp_path / "beam.json")
    assert (restored.beam, restored.sll_db) == (result.beam, result.sll_db)
    assert np.array_equal(restored.weights, result.weights)


def test_errors_that_move_the_null_do_not_make_a_sidelobe_of_a_peak():
    design, random = fa.design_difference(16, -25), np.random.default_rng(0)
    for _ in range(20):
        weights = design.weights * np.exp(0.1j * random.normal(size=16))
        assert fa.analyze(weights, beam="difference", scan_deg=0).sll_db < -14


def test_a_sweep_tells_one_shape_or_coverage_from_several():
    slope, request = [(-20, 0), (20, -3)], {"designer": fa.design_shaped, "ripple_db": 2}
    assert list(fa.sweep(16, [-15, -20], shape_db=slope, **request, **FLAT).axes) == ["sll_db"]
    assert fa.sweep(16, -15, shape_db=[None, slope], **request, **FLAT).feasible.shape == (2,)
    spots = [fa.regions.cone((theta, 0), 15) for theta in (0, 10)]
    book = fa.sweep((5, 5), -12, coverage=spots, transition_deg=30, **request)
    assert book.weights.shape == (2, 5, 5)
