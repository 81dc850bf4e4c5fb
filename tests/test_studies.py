"""Plans, inverse questions, solver comparison and tolerances."""

import pickle

import naive
import numpy as np
import pytest

import fastarray as fa


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.parametrize(
    "options",
    [
        {},
        {"spacing": 0.6},
        {"spacing": 0.43},
        {"excitation": "complex", "nulls_deg": [60], "element": "cos"},
        {"solver": "slsqp"},
    ],
)
def test_a_plans_answer_does_not_depend_on_its_past(options):
    plan, random = (
        pickle.loads(pickle.dumps(fa.LinearPlan(48, **options))),
        np.random.default_rng(0),
    )
    level, scan = -30.0, 0.0
    for step in range(60):
        if step % 10 == 0:
            level, scan = random.uniform(-70, -12), random.uniform(-20, 20)
        level, scan = level + random.normal(0, 0.3), scan + random.normal(0, 0.5) * (step % 2)
        warm, cold = (
            plan.design(level, scan_deg=scan),
            fa.design_linear(48, level, scan_deg=scan, **options),
        )
        assert warm.directivity == pytest.approx(cold.directivity, rel=1e-6)
        assert warm.weights == pytest.approx(cold.weights, abs=5e-3)
        assert warm.sll_db <= level + 0.001


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
def test_a_plan_that_leaves_the_efficiency_floor_and_returns():
    plan = fa.LinearPlan(256, spacing=0.45)
    for scan in np.r_[5:7:0.05, 7:4.9:-0.05]:
        fresh = fa.design_linear(256, -30, spacing=0.45, scan_deg=scan)
        assert plan.design(-30, scan).directivity == pytest.approx(fresh.directivity, rel=1e-6)


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
def test_a_plan_follows_the_efficiency_floor_in_about_one_round():
    plan, levels = fa.LinearPlan(256, spacing=0.45), np.r_[-30:-31:-0.05, -31:-30:0.03]
    results = [plan.design(level) for level in levels]
    assert np.mean([result.report.iterations for result in results[2:]]) < 1.5
    for level, result in zip(levels, results, strict=True):
        fresh = fa.design_linear(256, level, spacing=0.45)
        assert result.directivity == pytest.approx(fresh.directivity, rel=1e-6)
        assert result.efficiency >= 0.1


def test_a_plan_starts_warm_and_survives_errors():
    plan = fa.LinearPlan(256, spacing=0.6)
    first = plan.design(-35)
    kept = first.weights.copy()
    assert plan.design(-35.05).report.iterations <= first.report.iterations // 2
    with pytest.raises(fa.InfeasibleError):
        plan.design(-40, scan_deg=60)
    with pytest.raises(fa.SpecError, match="sll_db"):
        plan.design(0)
    assert plan.design(-35).directivity == pytest.approx(first.directivity, rel=1e-6)
    assert (first.weights == kept).all()


@pytest.mark.parametrize(
    "options", [{}, {"spacing": 0.6, "scan_deg": 15, "nulls_deg": [-50], "element": "cos"}]
)
def test_lowest_level_for_a_directivity(options):
    wanted = fa.design_linear(40, -33, **options)
    found = fa.lowest_sll(40, directivity_dbi=wanted.directivity_dbi, **options)
    assert found.sll_db == pytest.approx(-33, abs=0.002)
    assert found.directivity >= wanted.directivity * (1 - 1e-12)


@pytest.mark.parametrize("name", ["hpbw_deg", "fnbw_deg"])
@pytest.mark.parametrize("scan", [0, 25])
def test_lowest_level_for_a_beamwidth_is_chebyshevs(name, scan):
    width = getattr(fa.analyze(fa.tapers.dolph_chebyshev(50, -27), scan_deg=scan), name)
    found = fa.lowest_sll(50, scan_deg=scan, **{name: width})
    assert found.sll_db == pytest.approx(-27, abs=0.01)
    assert getattr(found, name) <= width


def test_lowest_level_for_a_beamwidth_below_half_a_wavelength_is_riblets():
    width = fa.analyze(fa.tapers.riblet_chebyshev(21, -20, 0.45), spacing=0.45).fnbw_deg
    assert fa.lowest_sll(21, fnbw_deg=width, spacing=0.45).sll_db == pytest.approx(-20, abs=0.02)


def test_targets_out_of_reach():
    with pytest.raises(fa.InfeasibleError, match="the best is 21"):
        fa.lowest_sll(21, 22)
    with pytest.raises(fa.SpecError, match="exactly one"):
        fa.lowest_sll(21, 20, hpbw_deg=5)
    with pytest.raises(fa.InfeasibleError, match="grating lobe"):
        fa.fewest_elements(50, -20, spacing=1.2)


@pytest.mark.parametrize(
    ("target", "level", "options"),
    [
        (1.5, -20, {}),
        (30, -35, {}),
        (8, -30, {"spacing": 0.9}),
        (40, -25, {"mask": [(10, 30, -45)]}),
    ],
)
def test_fewest_elements(target, level, options):
    found = fa.fewest_elements(target, level, **options)
    assert found.directivity >= target
    if found.spec["n"] > 2:
        shorter = fa.sweep(range(2, found.spec["n"]), level, **options)
        assert not (shorter.directivity >= target).any()


def test_compare_solvers():
    comparison = fa.compare_solvers(64, -30, repeats=1)
    for row, gap in zip(comparison.table(), (1e-6, 1e-6, 1e-3), strict=True):
        assert 0 <= row["gap_to_bound"] <= gap
        assert row["sll_db"] <= -29.999
        assert row["evaluations"] >= row["iterations"] == len(comparison.histories[row["solver"]])
        assert comparison.histories[row["solver"]][-1, 1] <= max(gap, 10 ** (0.001 / 20) - 1)
    assert len(comparison.plot().lines) == 3


def test_random_errors_follow_ruzes_law():
    design = fa.design_linear(200, -30)
    built = fa.tolerances(design, amplitude_db=0.5, phase_deg=6, failure_rate=0.03, trials=300)
    variance = (0.5 * np.log(10) / 20) ** 2 + np.radians(6) ** 2
    expected = design.directivity_dbi + 10 * np.log10(0.97 * np.exp(-variance))
    assert built.directivity_dbi.mean() == pytest.approx(expected, abs=0.01)
    assert -30 < built.level_met_by(50) < built.level_met_by(99)
    assert built.directivity_met_by(99) < built.directivity_met_by(50)
    again = fa.tolerances(design, amplitude_db=0.5, phase_deg=6, failure_rate=0.03, trials=300)
    assert (again.sll_db == built.sll_db).all()


def test_quantisation():
    design = fa.design_linear(32, -30, scan_deg=17)
    built = fa.tolerances(design, phase_bits=4, attenuator_step_db=0.5, trials=1)
    amplitudes = 10 ** (np.round(40 * np.log10(design.amplitudes)) / 40)
    weights = amplitudes * np.exp(1j * np.radians(22.5 * np.round(design.phases_deg / 22.5)))
    assert built.sll_db[0] == pytest.approx(
        naive.line_sll_db(weights, design.positions, 17), abs=1e-4
    )


def test_designing_with_the_margin_meets_the_level():
    errors = {"amplitude_db": 0.2, "phase_deg": 1.5}
    margin = fa.tolerances(fa.design_linear(64, -30), **errors).margin_db(90)
    rebuilt = fa.tolerances(fa.design_linear(64, -30 - margin), seed=1, **errors)
    assert rebuilt.level_met_by(90) == pytest.approx(-30, abs=0.25)
    assert fa.tolerances(fa.design_linear(64, -60), trials=20, **errors).margin_db() == np.inf


def test_tolerances_of_planes_and_of_dead_arrays():
    design = fa.design_planar(8, -20, scan_deg=(20, 10), element="cos")
    perfect = fa.tolerances(design, trials=1)
    assert (perfect.sll_db[0], perfect.directivity_dbi[0]) == pytest.approx(
        (design.sll_db, design.directivity_dbi)
    )
    assert fa.tolerances(design, failure_rate=1, trials=2).directivity_met_by() == -np.inf
