"""What a line, a product or a ring says of itself: its peak, its bound, and its failures."""

import naive
import numpy as np
import pytest

import fastarray as fa
from fastarray._design import common, line_faults, linear
from fastarray._line import exchange, nlopt

THETA = np.arange(181.0)
MONOPOLE = fa.elements.table(THETA, 20 * np.log10(np.maximum(np.sin(np.radians(THETA)), 1e-3)))


@pytest.mark.parametrize("solver", ["exchange", "slsqp"])
def test_a_squint_is_reported(solver):
    with pytest.warns(fa.FastArrayWarning, match=r"peaks at 44\.9 degrees, 4\.1 dB above"):
        result = fa.design_linear(8, -30, spacing=0.4, scan_deg=60, element="cos^2", solver=solver)
    u = np.linspace(0, 1, 200_001)
    field = abs(naive.factor(result.weights, result.positions, u)) * (1 - u * u)
    assert result.peak_deg == pytest.approx(np.degrees(np.arcsin(u[field.argmax()])), abs=2e-3)


def test_a_slight_squint_shows_in_peak_deg_alone():
    taper, free = (
        fa.design_linear(32, -25, scan_deg=30, element="cos", excitation=excitation)
        for excitation in ("taper", "complex")
    )
    assert 29.8 < taper.peak_deg < 29.99
    assert free.peak_deg == fa.design_linear(32, -25, scan_deg=30).peak_deg == 30


def test_a_beam_near_the_elements_null_is_reported():
    with pytest.warns(fa.FastArrayWarning, match=r"null of the element .*, 21\.2 dB under"):
        fa.design_linear(64, -20, scan_deg=5, element=MONOPOLE)


@pytest.mark.parametrize("design", [fa.design_linear, fa.design_planar, fa.design_ring])
def test_a_beam_in_the_elements_null_is_refused(design):
    with pytest.raises(fa.SpecError, match=r"null of the element.*peaks at"):
        design(6, -25, element=MONOPOLE)


def test_a_sweep_passes_over_the_elements_null():
    assert fa.sweep(6, -25, element=[MONOPOLE, "cos"]).feasible.tolist() == [False, True]


@pytest.mark.parametrize("design", [fa.design_planar, fa.design_ring])
def test_a_grids_squint_is_reported(design):
    with pytest.warns(fa.FastArrayWarning, match="squints"):
        result = design(8, -20, spacing=0.45, scan_deg=(55, 0), element="cos^2", min_efficiency=0.2)
    assert result.peak_deg[0] < 52


@pytest.mark.parametrize("design", [fa.design_linear, fa.design_ring])
def test_a_false_bound_is_caught_and_not_hidden(design, monkeypatch):
    solve = exchange.Exchange.solve

    def overclaim(*arguments):
        solution = solve(*arguments)
        return solution._replace(bound=solution.cost * (1 + 1e-7))

    monkeypatch.setattr(linear, "can_compile", lambda spec: False)
    monkeypatch.setattr(exchange.Exchange, "solve", overclaim)
    with pytest.raises(fa.ConvergenceError):
        design(16, -25)


def test_the_bound_covers_all_weights_that_its_conditions_name():
    result = fa.design_linear(24, -30, spacing=0.6, excitation="complex")
    u = np.linspace(0, 0.2, 20_001)
    edge = u[
        abs(naive.factor(result.weights / result.weights.sum(), result.positions, u)) < 0.0316
    ][0]
    sectors = [(*ends, lambda angle: -30 + 0 * angle) for ends in ((-1, -edge), (edge, 1))]
    best = naive.line_optimum(24, 0.6, 0, sectors, taper=False)
    assert result.directivity < result.report.directivity_bound == pytest.approx(best, rel=1e-6)
    assert "first falls" in result.report.conditions[-1]


@pytest.mark.parametrize("excitation", ["taper", "complex"])
def test_a_breakdown_holds_weights(excitation, monkeypatch):
    monkeypatch.setattr(nlopt.Nlopt, "solve", broken_after(nlopt.Nlopt.solve))
    with pytest.raises(fa.ConvergenceError) as caught:
        fa.design_linear(21, -10, scan_deg=20, excitation=excitation, solver="slsqp")
    uniform = np.exp(-2j * np.pi * naive.line_x(21, 0.5) * np.sin(np.radians(20)))
    assert caught.value.best == pytest.approx(uniform)


def broken_after(solve):
    def broken(*arguments):
        x = solve(*arguments).x
        raise fa.ConvergenceError("broke", np.concatenate((x[0], *x[1:, 1:])))

    return broken


def test_a_search_goes_on_around_a_breakdown():
    def feasible(level):
        return None if -22 < level < -12 else level >= -31.234

    assert common.lowest_feasible(feasible, -40, 0.005) == pytest.approx(-31.234, abs=0.005)


def test_a_search_that_ends_at_a_breakdown_says_so(monkeypatch):
    request = {"n": 32, "sll_db": -40, "min_efficiency": 0.95}
    with pytest.raises(fa.InfeasibleError, match="the lowest level within reach"):
        fa.design_linear(**request)
    feasible = line_faults.is_feasible
    monkeypatch.setattr(
        line_faults, "is_feasible", lambda spec: None if -30 < spec.sll_db < -15 else feasible(spec)
    )
    with pytest.raises(fa.InfeasibleError, match="is within reach, and the solver broke") as caught:
        fa.design_linear(**request)
    assert -15 <= caught.value.best_sll_db < -14.9


@pytest.mark.parametrize("name", ["nulls_deg", "mask"])
def test_endless_demands_are_refused_without_being_read(name):
    with pytest.raises(fa.SpecError, match=name):
        fa.design_linear(16, -20, **{name: range(10**9)})


@pytest.mark.parametrize("solver", ["exchange", "slsqp"])
@pytest.mark.parametrize("options", [{"spacing": 0.3}, {"element": "cos", "scan_deg": 20}])
def test_realized_gain_is_the_least_sum_of_squares(options, solver):
    result = fa.design_linear(24, -28, maximize="realized_gain", solver=solver, **options)
    x, spacing, scan = result.positions, result.spacing, result.scan_deg
    left, right = naive.main_lobe(result.weights, x, scan)
    sectors = [(*ends, lambda angle: -28 + 0 * angle) for ends in ((-1, left), (right, 1))]
    gain = (lambda u: np.sqrt(1 - u * u)) if result.element else np.ones_like
    best = naive.line_optimum(24, spacing, scan, sectors, gram=np.eye(24), gain=gain)
    best *= 6 * np.cos(np.radians(scan)) ** 2 if result.element else 1
    assert 10 ** (result.realized_gain_dbi / 10) == pytest.approx(best, rel=2e-6)
    assert result.report.realized_gain_bound == pytest.approx(best, rel=2e-6)
    assert result.report.directivity_bound == np.inf
    judged = fa.analyze(result.weights, spacing=spacing, scan_deg=scan, element=result.element)
    assert result.directivity == pytest.approx(judged.directivity, rel=1e-7)


def test_realized_gain_cannot_meet_a_floor_above_its_efficiency():
    with pytest.raises(fa.InfeasibleError, match="min_efficiency"):
        fa.design_linear(24, -40, maximize="realized_gain", min_efficiency=0.9)
