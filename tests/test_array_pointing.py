"""Where a free layout's beam points, where its level holds, and what its bound is for."""

import naive
import naive_sphere as sphere
import numpy as np
import pytest

import fastarray as fa
from fastarray import layouts

pytestmark = pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")


@pytest.mark.parametrize(
    ("count", "radius", "level", "options", "least"),
    [
        (6, 0.08746, -6, {"half_space": False}, 5.113),
        (4, 0.17678, -15, {"element": "short-dipole-z"}, 13.586),
    ],
)
def test_a_beam_on_the_horizon_needs_no_zero_slope(count, radius, level, options, least):
    points, beam = layouts.rings([radius], [count]), sphere.unit(90, 0)
    result = fa.design_array(points, level, scan_deg=(90, 0), **options)
    model = sphere.Model(points, options.get("element"), None, result.half_space)
    assert least <= result.directivity == pytest.approx(model.directivity(result.weights, beam))
    assert sphere.excess_db(model, result.weights, beam, lambda at: 0 * at[0]) < 0.001
    assert result.sll_db <= level + 0.001


def test_an_endfire_line_agrees_with_the_line_designer():
    line = fa.design_linear(4, -15, spacing=0.25, scan_deg=90, excitation="complex")
    free = fa.design_array(line.positions, -15, scan_deg=(90, 0), loss=0, half_space=False)
    assert 12.367 <= free.directivity == pytest.approx(line.directivity, rel=1e-4)


def test_a_refusal_names_the_held_peak():
    options = {"scan_deg": (50, 0), "element": "cos^1.5"}
    with pytest.raises(fa.InfeasibleError, match="peak held at scan_deg"):
        fa.design_array(layouts.rectangular(8), -20, **options)
    result = fa.design_array(layouts.rectangular(8), -20, hold_peak=False, **options)
    theta = np.linspace(30, 60, 3001)
    assert result.directivity >= 126.12
    assert result.peak_deg == pytest.approx((theta[result.pattern_db(theta).argmax()], 0), abs=0.01)


@pytest.mark.filterwarnings("ignore:this cut has several lobes")
@pytest.mark.parametrize("design", [fa.design_array, fa.design_planar, fa.design_ring])
def test_the_level_holds_behind_the_array(design):
    theta = np.arange(181.0)
    element = fa.elements.table(
        theta, -3 - 20 * np.exp(-(((theta - 55) / 25) ** 2)) + 3 * (theta < 9)
    )
    layout = layouts.rectangular(8) if design is fa.design_array else 8
    result = design(layout, -25, half_space=False, element=element)
    behind = np.linspace(90, 180 - max(result.fnbw_deg) * 0.75, 400)[:, None]
    assert result.pattern_db(behind, np.arange(0, 46, 0.5)).max() <= -25 + 0.001


@pytest.mark.filterwarnings("ignore:the design is valid")
def test_the_bound_covers_weights_with_a_shoulder():
    x = np.delete(0.5338 * np.arange(16), 5)
    result = fa.design_array(x, -20, half_space=False, loss=0)
    assert 13.729 <= result.directivity <= result.report.directivity_bound
    assert naive.line_sll_db(result.weights, x) <= -20 + 0.001


@pytest.mark.filterwarnings("ignore:the level holds outside")
@pytest.mark.parametrize("points", [layouts.rectangular(8), layouts.triangular(7, 7, 0.55)])
def test_the_report_says_what_the_bound_is_for(points):
    result = fa.design_array(points, -28, scan_deg=(15, 0))
    report, binding = result.report, np.array(result.report.binding_deg)
    assert result.pattern_db(*binding.T[:2]) == pytest.approx(-28, abs=0.01)
    mask = [(fa.regions.directions(binding[:, :2]), -28)]
    for relaxed in (
        fa.design_array(points, None, scan_deg=(15, 0), mask=mask),
        fa.design_array(points, -28, scan_deg=(15, 0), mainlobe_deg=report.mainlobe_deg),
    ):
        gain = 1 / (1 / relaxed.directivity + 0.01 / 10 ** (relaxed.realized_gain_dbi / 10))
        assert gain <= report.gain_bound


@pytest.mark.filterwarnings("ignore::fastarray.FastArrayWarning")
def test_the_lowest_level_does_not_depend_on_the_level_asked_for():
    points, found = layouts.rectangular(7, 7, 0.55)[np.random.default_rng(5).random(49) > 0.25], []
    for level in (-20, -26, -27):
        with pytest.raises(fa.InfeasibleError, match="no proof") as caught:
            fa.design_array(points, level)
        found.append(caught.value.best_sll_db)
    assert found[0] == found[1] == found[2] >= fa.design_array(points, found[0]).sll_db


def test_speckled_weights_are_pointed_out():
    points = layouts.circular(9.4065, 0.533, "triangular")
    with pytest.warns(fa.EfficiencyWarning, match="efficiency of only 0.4.*maximize"):
        fa.design_array(points, -30, scan_deg=(20, 0), element="cos")


def test_a_breakdown_hands_back_weights(monkeypatch):
    monkeypatch.setattr("fastarray._solve.cutting.CuttingPlanes.__init__.__defaults__", (None, 1))
    with pytest.raises(fa.ConvergenceError) as caught:
        fa.design_array(layouts.rectangular(6), None, mask=[(fa.regions.box((40, 90)), -30)])
    assert caught.value.best == pytest.approx(fa.design_array(layouts.rectangular(6), None).taper)


def test_a_column_of_weights_is_a_line():
    for shape in ((16, 1), (1, 16)):
        assert fa.analyze(np.hamming(16).reshape(shape)).directivity_dbi == pytest.approx(
            10.50, abs=0.005
        )
