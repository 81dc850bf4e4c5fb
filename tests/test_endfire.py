"""Complex weights at and near endfire, as microphone arrays use them."""

import naive
import naive_line
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarray as fa

SOLVERS = {"exchange": 1e-6, "slsqp": 1e-6, "mma": 1e-3}
pytestmark = pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")


def endfire(n, level, spacing, scan=90, **options):
    return fa.design_linear(
        n, level, spacing=spacing, scan_deg=scan, excitation="complex", **options
    )


def check_pattern(result, level):
    weights, x, scan = result.weights, result.positions, result.scan_deg
    assert naive.line_sll_db(weights, x, scan) <= level + 0.001
    assert naive_line.highest_db(weights, x, scan) <= 0.001


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("side", [90, -90])
@pytest.mark.parametrize(
    ("n", "level", "spacing", "rear_null", "least"),
    [(4, -15, 0.25, False, 12.367), (2, -5, 0.1, False, 3.895), (2, -20, 0.1, True, 2.8415)],
    ids=["four elements", "hypercardioid", "cardioid"],
)
def test_known_designs(n, level, spacing, rear_null, least, side, solver):
    result = endfire(n, level, spacing, side, nulls_deg=[-side] * rear_null, solver=solver)
    check_pattern(result, level)
    reached = naive.line_directivity(result.weights, result.positions, side)
    assert least * (1 - 1e-4 - SOLVERS[solver]) <= reached <= result.report.directivity_bound
    assert result.peak_deg == side


@pytest.mark.parametrize("n", [2, 3, 4])
def test_a_tiny_line_with_no_floor_nears_the_limit_of_n_squared(n):
    result = endfire(n, -3, 0.02, min_efficiency=0)
    check_pattern(result, -3)
    assert result.directivity == pytest.approx(n * n, rel=2e-3)


@settings(max_examples=40)
@given(
    st.integers(2, 10),
    st.integers(-35, -8),
    st.integers(4, 40).map(lambda hundredths: hundredths / 100),
    st.sampled_from([90, -90, 89.99, -89.7, 88, -80, 50]),
    st.sampled_from([1e-4, 1e-2]),
)
def test_no_valid_weights_beat_the_design(n, level, spacing, scan, loss):
    best = naive_line.best_gain(n, level, spacing, scan, loss)
    try:
        result = endfire(n, level, spacing, scan, loss=loss, min_efficiency=0)
    except fa.InfeasibleError:
        assert best == 0
        return
    check_pattern(result, level)
    assert naive_line.gain(result.weights, result.positions, scan, loss) >= best * (1 - 1e-5)


def test_directivity_has_no_step_beside_endfire():
    scans = [90, 89.999, 89.9, 89.5, 89.1, 89.001, 89, 85]
    results = [endfire(4, -15, 0.25, scan) for scan in scans]
    for result in results:
        check_pattern(result, -15)
    figures = [result.directivity for result in results]
    assert figures[:3] == pytest.approx([figures[0]] * 3, rel=1e-4)
    assert figures[5] == pytest.approx(figures[6], rel=1e-3)
    assert [result.peak_deg for result in results[-2:]] == [89, 85]


@pytest.mark.parametrize("solver", ["exchange", "slsqp"])
@pytest.mark.parametrize("scan", [90, 89.3])
def test_the_solvers_agree_where_a_limit_of_the_slope_binds(solver, scan):
    """With the most white-noise gain, the pattern would rise inward, toward a distant null."""
    options = {"nulls_deg": [-30], "maximize": "realized_gain", "element": "short-dipole-y"}
    quick, other = (endfire(5, -10, 0.2, scan, solver=s, **options) for s in ("auto", solver))
    check_pattern(other, -10)
    assert other.efficiency == pytest.approx(quick.efficiency, rel=2e-6)
