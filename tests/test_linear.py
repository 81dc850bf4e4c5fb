"""The linear designer against reference values and an independent dense evaluation."""

import csv
import pickle
from pathlib import Path

import naive
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarray as fa
from fastarray._design import linear
from fastarray._line import exchange, safeguard

SOLVERS = {"exchange": 1e-6, "slsqp": 1e-6, "mma": 1e-3}
ROWS = list(csv.DictReader((Path(__file__).parent / "data/linear.csv").read_text().splitlines()))
floor_may_bind = pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")


def check_design(result, level, solver="exchange"):
    weights, x, scan = result.weights, result.positions, result.scan_deg
    reached = naive.line_sll_db(weights, x, scan)
    assert reached <= level + 0.001
    assert max(result.sll_db, -150) == pytest.approx(max(reached, -150), abs=0.001)
    assert result.directivity == pytest.approx(naive.line_directivity(weights, x, scan), rel=1e-8)
    assert 0 <= result.report.directivity_bound / result.directivity - 1 <= SOLVERS[solver]
    assert result.efficiency >= result.spec["min_efficiency"] * (1 - 1e-9)
    assert abs(weights).max() == pytest.approx(1)


@floor_may_bind
@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("row", ROWS, ids=lambda row: ",".join(list(row.values())[:6]))
def test_reference_rows(row, solver):
    request = {
        name: float(row[name]) for name in ("n", "sll_db", "spacing", "scan_deg", "min_efficiency")
    }
    request |= {"excitation": row["excitation"], "solver": solver}
    if row["directivity"] == "infeasible":
        with pytest.raises(fa.InfeasibleError, match="grating lobe"):
            fa.design_linear(**request)
        return
    result = fa.design_linear(**request)
    check_design(result, request["sll_db"], solver)
    binds = float(row["efficiency"]) == request["min_efficiency"]
    expected = float(row["directivity"])
    assert result.directivity == pytest.approx(
        expected, rel=max(SOLVERS[solver], 1e-4 if binds else 1e-5)
    )
    assert result.report.directivity_bound >= expected * (1 - 1e-7)
    assert ("min_efficiency" in result.report.active_limits) == binds
    assert result.report.solver == solver
    if solver != "mma":
        assert result.sll_db == pytest.approx(float(row["achieved_sll_db"]), abs=0.001)
        assert result.efficiency == pytest.approx(float(row["efficiency"]), abs=3e-4)


@pytest.mark.parametrize("solver", SOLVERS)
def test_exact_level(solver):
    result = fa.design_linear(21, -10, exact_sll=True, solver=solver)
    check_design(result, -10, solver)
    assert result.sll_db == pytest.approx(-10, abs=0.001)
    assert result.directivity == pytest.approx(20.5926, abs=1e-4)
    assert set(np.argsort(-result.amplitudes)[:2]) == {3, 17}


@pytest.mark.parametrize(
    ("n", "level", "options"),
    [
        (20, -6, {"scan_deg": 20}),
        (9, -3, {}),
        (30, -11, {"spacing": 0.7, "excitation": "complex"}),
        (21, -25, {}),
    ],
)
def test_exact_level_elsewhere(n, level, options):
    result = fa.design_linear(n, level, exact_sll=True, **options)
    check_design(result, level)
    assert result.sll_db == pytest.approx(level, abs=0.001)


def test_exact_level_needs_a_sidelobe():
    with pytest.raises(fa.InfeasibleError, match="needs a sidelobe"):
        fa.design_linear(2, -20, exact_sll=True)


def check_request(n, level, spacing, scan, solver):
    """A valid design that beats Chebyshev, or a refusal that Chebyshev's failure justifies."""
    x = naive.line_x(n, spacing)
    chebyshev = fa.tapers.dolph_chebyshev(n, level) * np.exp(
        -2j * np.pi * x * np.sin(np.radians(scan))
    )
    efficiency = abs(chebyshev).sum() ** 2 / n / (abs(chebyshev) ** 2).sum()
    reached = naive.line_sll_db(chebyshev, x, scan)
    try:
        result = fa.design_linear(n, level, spacing=spacing, scan_deg=scan, solver=solver)
    except fa.InfeasibleError as error:
        best = error.best_sll_db
    else:
        check_design(result, level, solver)
        if reached <= level + 1e-6 and efficiency >= 0.1:
            assert result.directivity >= naive.line_directivity(chebyshev, x, scan) * (
                1 - SOLVERS[solver]
            )
        return
    assert reached > level
    assert best > level
    if best < 0:
        check_design(fa.design_linear(n, best, spacing=spacing, scan_deg=scan), best)


def rounded(low, high):
    return st.integers(int(100 * low), int(100 * high)).map(lambda value: value / 100)


@floor_may_bind
@settings(max_examples=300)
@given(st.integers(2, 200), rounded(-120, -3), rounded(0.05, 1), rounded(-90, 90))
def test_any_request(n, level, spacing, scan):
    check_request(n, level, spacing, scan, "exchange")


@floor_may_bind
@pytest.mark.parametrize("solver", ["slsqp", "mma"])
@given(st.integers(2, 60), rounded(-120, -3), rounded(0.1, 0.8), rounded(-90, 90))
def test_any_request_with_nlopt(solver, n, level, spacing, scan):
    check_request(n, level, spacing, scan, solver)


@floor_may_bind
@pytest.mark.parametrize("solver", ["slsqp", "mma"])
def test_short_deep_lines_with_nlopt(solver):
    check_request(7, -115.8, 0.369, 9.8, solver)


@floor_may_bind
@pytest.mark.parametrize(
    ("n", "level", "spacing", "scan"),
    [(9, -99.5, 0.123, 0), (5, -112.1, 0.254, -0.8), (7, -119.5, 0.159, 88.3), (2, -93.4, 0.5, 0)],
)
def test_short_lines_with_very_narrow_lobes(n, level, spacing, scan):
    check_request(n, level, spacing, scan, "exchange")


@pytest.mark.parametrize("solver", SOLVERS)
@pytest.mark.parametrize("level", [-45, -120])
def test_deep_levels_at_512(solver, level):
    check_design(fa.design_linear(512, level, solver=solver), level, solver)


@pytest.mark.parametrize("solver", ["slsqp", "mma"])
def test_nlopt_does_its_own_solving(solver, monkeypatch):
    monkeypatch.setattr(exchange.Exchange, "solve", None)
    prove = safeguard.Safeguard.solve  # it may lend its bound, but not its answer
    monkeypatch.setattr(
        safeguard.Safeguard, "solve", lambda *a: prove(*a)._replace(x=None, active=None)
    )
    check_design(fa.design_linear(256, -30, solver=solver), -30, solver)


@floor_may_bind
@pytest.mark.parametrize(
    "options", [{}, {"spacing": 0.4}, {"excitation": "complex", "nulls_deg": [30]}]
)
def test_safeguard_agrees_with_the_fast_rounds(options, monkeypatch):
    fast = fa.design_linear(40, -35, **options)
    monkeypatch.setattr(exchange, "MOST_ROUNDS", 0)
    monkeypatch.setattr(linear, "can_compile", lambda spec: False)
    safe = fa.design_linear(40, -35, **options)
    check_design(safe, -35)
    assert safe.directivity == pytest.approx(fast.directivity, rel=1e-6)


@pytest.mark.parametrize(("n", "level", "most"), [(256, -30, 2), (256, -50, 1), (1024, -50, 3)])
def test_round_counts(n, level, most):
    assert fa.design_linear(n, level).report.iterations <= most


def test_endfire_both_ways():
    right, left = (fa.design_linear(10, -20, spacing=0.25, scan_deg=s) for s in (90, -90))
    check_design(right, -20)
    assert left.weights == pytest.approx(right.weights[::-1])


@pytest.mark.parametrize("solver", SOLVERS)
def test_grating_lobe_is_infeasible(solver):
    with pytest.raises(fa.InfeasibleError, match="Reduce the spacing") as caught:
        fa.design_linear(8, -20, spacing=1, solver=solver)
    assert pickle.loads(pickle.dumps(caught.value)).best_sll_db == 0


def test_efficiency_floor():
    with pytest.warns(fa.EfficiencyWarning) as caught:
        fa.design_linear(21, -20, spacing=0.4)
    assert caught[0].filename == __file__
    with pytest.raises(fa.ConvergenceError, match="double precision"):
        fa.design_linear(21, -20, spacing=0.1, min_efficiency=0)
    with pytest.raises(fa.InfeasibleError, match=r"min_efficiency=0\.95") as caught:
        fa.design_linear(32, -40, min_efficiency=0.95)
    assert fa.design_linear(32, caught.value.best_sll_db, min_efficiency=0.95).efficiency < 0.951


def test_loss_maximises_gain():
    result, x = fa.design_linear(21, -20, spacing=0.4, loss=0.05), naive.line_x(21, 0.4)
    left, right = naive.main_lobe(result.weights, x, 0)
    sectors = [(low, high, lambda angle: -20 + 0 * angle) for low, high in ((-1, left), (right, 1))]
    best = naive.line_optimum(21, 0.4, 0, sectors, gram=naive.line_gram(x) + 0.05 * np.eye(21))
    assert result.report.gain_bound == pytest.approx(best, rel=2e-6)


@pytest.mark.parametrize("spacing", [0.5, 0.6])
def test_large_array(spacing):
    n = 65536
    result = fa.design_linear(n, -30, spacing=spacing)
    power = abs(np.fft.fft(result.weights, 64 * n)) ** 2
    assert 10 * np.log10(power[100:-100].max() / power[0]) == pytest.approx(-30, abs=0.002)
    assert result.sll_db <= -30 + 0.001
    assert result.directivity == pytest.approx(2 * spacing * n * result.efficiency, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "value"),
    [
        *[("n", v) for v in (1, 2.5, float("nan"), "8", None, True, 10**7, 10**400)],
        *[("sll_db", v) for v in (0, float("nan"), -121, float("inf"), 1j)],
        *[("spacing", v) for v in (0, -0.5, float("nan"), [0.5])],
        *[("scan_deg", v) for v in (90.1, float("nan"))],
        *[("mask", v) for v in ([(10, 5, -40)], [(1, 2)], "x", [(10, 100, -40)], [(10, 20, 0)])],
        *[
            ("solver", "newton"),
            ("excitation", "real"),
            ("exact_sll", "yes"),
            ("min_efficiency", 1.5),
        ],
        *[("loss", -1), ("nulls_deg", [91]), ("mainlobe_deg", 0), ("element", "horn")],
    ],
)
def test_bad_input_names_the_argument(name, value):
    with pytest.raises(fa.SpecError, match=rf"^{name}\b.* must be .*; got") as caught:
        fa.design_linear(**{"n": 8, "sll_db": -20, name: value})
    assert isinstance(caught.value, ValueError)


@pytest.mark.parametrize(
    ("n", "level", "options"),
    [(2000, -30, {"solver": "slsqp"}), (65536, -100, {}), (5000, -30, {"nulls_deg": [20]})],
)
def test_sizes_past_the_limits(n, level, options):
    with pytest.raises(fa.SpecError, match="must be"):
        fa.design_linear(n, level, **options)


def test_result_is_immutable_and_follows_the_conventions():
    result = fa.design_linear(np.int64(8), np.float32(20), scan_deg=30)
    for copy in (result, pickle.loads(pickle.dumps(result))):
        assert copy.weights.dtype == np.complex128
        assert copy.weights[1:] / copy.weights[:-1] == pytest.approx(
            -1j * copy.taper[1:] / copy.taper[:-1]
        )
        assert copy.pattern(30) == pytest.approx(1)
        for name in ("weights", "taper", "amplitudes", "phases_deg", "positions", "zeros"):
            with pytest.raises(ValueError, match="read-only"):
                getattr(copy, name)[0] = 0
        with pytest.raises(AttributeError):
            copy.directivity = 1
    assert "-20.000 dB" in str(result)
    assert "full sphere" in result._repr_html_()
