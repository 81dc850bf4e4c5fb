"""Difference beams on uniform lines, judged by tests/naive_beams.py."""

import naive_beams as naive
import numpy as np
import pytest

import fastarray as fa
from fastarray._studies.rivals import classical_rivals

may_miss = pytest.mark.filterwarnings("ignore:this Bayliss taper")


@pytest.mark.parametrize("excitation", ["taper", "complex"])
@pytest.mark.parametrize(
    ("n", "level", "slope"), [(20, -25, 0.85415), (20, -30, 0.79385), (64, -30, 0.81775)]
)
def test_reference_slopes(n, level, slope, excitation):
    result = fa.design_difference(n, level, excitation=excitation)
    assert naive.slope(result.weights) == pytest.approx(slope, abs=1e-5)
    assert result.slope == pytest.approx(naive.slope(result.weights), rel=1e-9)
    assert result.efficiency == pytest.approx(result.slope**2)
    assert 0 < result.beam.slope_bound / result.slope - 1 < 1e-5
    assert result.null_depth_db < -250
    assert result.report.active_limits == ("sll_db",)


@pytest.mark.parametrize(("n", "level"), [(9, -22), (16, -18), (25, -33)])
def test_the_bound_holds_against_an_independent_search(n, level):
    result, best = fa.design_difference(n, level), naive.best_difference_slope(n, level)
    assert result.slope == pytest.approx(best, rel=3e-5)
    assert best < result.beam.slope_bound * (1 + 2e-5)  # the grid lets sidelobes rise a little


def test_figures_refer_to_the_higher_peak():
    result = fa.design_difference(24, -28, scan_deg=35, spacing=0.45)
    peak, _ = naive.difference_figures(result.weights, 0.45, 35)
    assert result.directivity == pytest.approx(peak**2 / naive.power(result.weights, 0.45))
    assert result.pattern_db(result.beam.peaks_deg) == pytest.approx([0, 0], abs=1e-6)
    assert result.beam.peaks_deg[0] < 35 < result.beam.peaks_deg[1]
    rise = abs(result.pattern(35 + 1e-5)) * np.sqrt(result.directivity) / np.radians(1e-5)
    assert result.beam.slope_per_rad == pytest.approx(rise, rel=1e-5)
    angles = np.linspace(20, 55, 35_001)
    above = angles[result.pattern_db(angles) > -3.0103]
    assert result.hpbw_deg == pytest.approx(np.ptp(above), abs=0.003)
    assert result.taper == pytest.approx(-result.taper[::-1])


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.parametrize("seed", range(30))
def test_random_requests_hold_on_the_continuous_pattern(seed):
    random = np.random.default_rng(seed)
    n, level = int(random.integers(12, 65)), random.uniform(-60, -15)
    spacing, scan = random.choice([0.5, random.uniform(0.3, 0.55)]), random.uniform(-25, 25)
    q, side = random.choice([None, 1.5]), random.choice([-1, 1])
    mask = [(*sorted((side * 72, side * 85)), level - 5, level - 15)] * (n > 30 and seed % 2)
    result = fa.design_difference(
        n,
        level,
        spacing=spacing,
        scan_deg=scan,
        element=q and f"cos^{q}",
        mask=mask,
        excitation="complex" if seed % 3 else "taper",
    )
    peak, reached = naive.difference_figures(result.weights, spacing, scan, q)
    assert reached == pytest.approx(result.sll_db, abs=1e-3)
    assert reached <= level + 1e-3
    assert naive.field(result.weights, spacing, scan) < 1e-9 * peak
    assert 1 <= result.beam.slope_bound / result.slope < 1.0001
    for start, stop, *levels in mask:
        angles, field = naive.sector(result.weights, spacing, start, stop, q)
        assert max(naive.decibels(field / peak) - np.interp(angles, (start, stop), levels)) < 1e-3


@pytest.mark.parametrize(("n", "level"), [(2, -20), (3, -20), (8, -60), (255, -35), (256, -30)])
def test_the_compiled_path_agrees_with_the_dense_one(n, level):
    compiled, dense = (
        fa.design_difference(n, level),
        fa.design_difference(n, level, spacing=0.5 + 1e-9),
    )
    assert compiled.slope == pytest.approx(dense.slope, rel=1e-6)
    assert compiled.report.iterations <= 5


def test_nulls_and_a_main_lobe_width():
    result = fa.design_difference(32, -25, nulls_deg=[-40], excitation="complex")
    assert result.pattern_db(-40) < -150 < result.pattern_db(40)
    with pytest.raises(fa.InfeasibleError, match="mainlobe_deg") as refusal:
        fa.design_difference(32, -35, mainlobe_deg=14)
    narrow = fa.design_difference(32, refusal.value.best_sll_db, mainlobe_deg=14)
    assert narrow.pattern_db(np.linspace(7, 90, 9000)).max() < refusal.value.best_sll_db + 1e-3


def test_refusals():
    with pytest.raises(fa.InfeasibleError, match="grating lobe") as refusal:
        fa.design_difference(12, -40, scan_deg=42)
    assert fa.design_difference(12, refusal.value.best_sll_db, scan_deg=42).slope > 0
    with pytest.raises(fa.SpecError, match="endfire"):
        fa.design_difference(12, -20, scan_deg=90)
    with pytest.raises(fa.SpecError, match="lies on x"):
        fa.design_difference(12, -20, plane="y")


@may_miss
@pytest.mark.parametrize(
    ("level", "a", "moved"),
    [
        (-25, 1.4355, [1.8826, 2.4943, 3.3351, 4.2527]),
        (-30, 1.6413, [2.0708, 2.6275, 3.4314, 4.3276]),
    ],
)
def test_bayliss_has_the_published_zeros(level, a, moved):
    taper, nbar = fa.tapers.bayliss(2000, level, 6), 6
    zeros = np.array([*moved, np.hypot(a, 5)]) * (nbar + 0.5) / np.hypot(a, nbar)
    pattern = (
        np.sin(2 * np.pi * np.outer([0.8, *zeros, 6.5], naive.positions(2000, 1 / 2000))) @ taper
    )
    assert abs(pattern[1:] / pattern[0]).max() < 3e-5


@may_miss
@pytest.mark.parametrize(("n", "level"), [(20, -25), (33, -20), (64, -30), (100, -40)])
def test_never_below_a_bayliss_taper_at_the_level_it_reaches(n, level):
    for nbar in (4, 6, n // 4, n // 2):
        taper = fa.tapers.bayliss(n, level, nbar)
        reached = naive.difference_figures(taper)[1]
        assert fa.design_difference(n, reached).slope >= naive.slope(taper)


def test_bayliss_says_when_it_misses_and_is_a_rival():
    with pytest.warns(fa.FastArrayWarning, match=r"Bayliss.*reaches only.*design_difference"):
        fa.tapers.bayliss(64, -45, 3)
    best = fa.design_difference(64, -30, scan_deg=10)
    (_, ramp), _, (name, bayliss) = classical_rivals(best).items()
    assert name.startswith("Bayliss")
    assert ramp.slope == pytest.approx(1)
    assert bayliss.sll_db <= -29.999
    assert 0.97 * best.slope < bayliss.slope < best.slope
