"""Shaped beams on uniform lines, judged by tests/naive_beams.py."""

import math

import naive_beams as naive
import numpy as np
import pytest

import fastarray as fa
from fastarray._line.factorisation import even_amplitudes, spectral_factor

FLAT = {"coverage": (-20, 20), "transition_deg": 8, "ripple_db": 1}


def cosecant(start_deg):
    return lambda deg: 20 * np.log10(np.sin(np.radians(start_deg)) / np.sin(np.radians(deg)))


def judged(n, level, q=None, **request):
    """The design and its weakest field, once the reference agrees that it meets the request."""
    result = fa.design_shaped(n, level, element=q and f"cos^{q}", **request)
    weakest, ripple, reached = naive.shaped_figures(
        result.weights,
        result.spacing,
        request["coverage"],
        request["transition_deg"],
        request.get("shape_db"),
        q,
    )
    assert ripple <= request["ripple_db"] + 1e-3
    assert reached <= level + 1e-3
    assert (result.ripple_db, result.sll_db) == pytest.approx((ripple, reached), abs=1e-3)
    assert 1 <= result.report.directivity_bound / result.directivity < 1.001
    return result, weakest


@pytest.mark.parametrize(
    ("level", "request_", "value"),
    [
        (-25, FLAT, 2.5963),
        (-30, FLAT | {"coverage": (5, 40), "transition_deg": 10, "shape_db": cosecant(5)}, 14.684),
    ],
)
def test_reference_values(level, request_, value):
    result, weakest = judged(24, level, **request_)
    assert weakest**2 / naive.power(result.weights, 0.5) == pytest.approx(value, rel=1e-4)
    assert result.directivity == pytest.approx(value, rel=1e-4)
    assert result.beam.weakest_dbi == pytest.approx(result.directivity_dbi)


def test_the_flat_top_of_the_cvx_examples():
    """cvxr/CVX, line_array_spec_fact: -23.87 dB against the middle of a ripple of 0.2 dB."""
    request = {"spacing": 0.45, "coverage": (50, 90), "transition_deg": 10, "ripple_db": 0.2}
    with pytest.raises(fa.InfeasibleError) as refusal:
        fa.design_shaped(20, -24.55, **request)  # what a grid of whole degrees promises
    assert refusal.value.best_sll_db - 0.1 == pytest.approx(-23.87, abs=0.011)
    judged(20, refusal.value.best_sll_db, **request)


def test_the_bound_against_a_linear_program_on_a_grid():
    request = {"coverage": (-5, 25), "transition_deg": 14, "ripple_db": 0.5, "spacing": 0.55}
    result, _ = judged(14, -22, **request)
    best = naive.best_shaped_directivity(14, -22, *request.values())
    assert result.directivity <= best <= result.report.directivity_bound * 1.001


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.parametrize("seed", range(24))
def test_random_requests_hold_on_the_continuous_pattern(seed):
    random = np.random.default_rng(seed)
    n, level = int(random.integers(20, 57)), random.uniform(-55, -18)
    start, spacing = random.uniform(-30, 15), random.choice([0.5, random.uniform(0.35, 0.55)])
    coverage = (start, start + random.uniform(8, 25)) if seed % 4 else (-abs(start), abs(start))
    q, mask = random.choice([None, 1.0]), [(-88, -75, level - 15, level - 5)] * (seed % 3 == 1)
    result, weakest = judged(
        n,
        level,
        q,
        spacing=spacing,
        coverage=coverage,
        transition_deg=(150 - 2.5 * level) / (n * spacing),
        ripple_db=random.choice([0.2, 0.5, 2.0]),
        shape_db=cosecant(start) if coverage[0] > 5 else None,
        mask=mask,
    )
    for start, stop, *levels in mask:
        angles, field = naive.sector(result.weights, spacing, start, stop, q)
        assert (
            max(naive.decibels(field / weakest) - np.interp(angles, (start, stop), levels)) < 1e-3
        )


def test_256_elements_stay_accurate():
    result, _ = judged(256, -40, coverage=(-8, 8), transition_deg=1.5, ripple_db=0.5)
    assert result.report.iterations <= 12


def test_roots_are_chosen_for_a_small_amplitude_range():
    weights = fa.design_shaped(12, -20, coverage=(-25, 25), transition_deg=14, ripple_db=1).weights
    roots = np.roots(weights)
    off = np.flatnonzero(abs(np.log(abs(roots))) > 0.03)
    ranges = []
    for choice in range(2**off.size):
        moved, picked = roots.copy(), off[(choice >> np.arange(off.size)) & 1 == 1]
        moved[picked] = 1 / moved[picked].conj()
        ranges.append(np.ptp(naive.decibels(abs(np.poly(moved)))))
    assert ranges[0] < min(ranges) + 0.1 < max(ranges) - 6


@pytest.mark.parametrize("complex_weights", [False, True])
def test_factorisation_keeps_the_pattern(complex_weights):
    random = np.random.default_rng(1)
    given = random.normal(size=40) + (1j * random.normal(size=40) if complex_weights else 0)
    lags = np.correlate(given, given, "full")[39:]
    weights = even_amplitudes(spectral_factor(lags, 1e-9, 1e-11))
    assert abs(np.fft.fft(weights, 999)) == pytest.approx(abs(np.fft.fft(given, 999)), abs=1e-8)


@pytest.mark.parametrize("change", [{"transition_deg": 5}, {"ripple_db": 0.02}])
def test_a_refusal_names_values_that_can_be_met(change):
    with pytest.raises(fa.InfeasibleError, match="can be met") as refusal:
        fa.design_shaped(24, -30, **FLAT | change)
    error = refusal.value
    judged(24, error.best_sll_db, **FLAT | change)
    for name, best in (
        ("transition_deg", error.best_transition_deg),
        ("ripple_db", error.best_ripple_db),
    ):
        assert f"{name}={best:g}" in str(error)
        judged(24, -30, **FLAT | change | {name: best})
        with pytest.raises(fa.InfeasibleError):
            fa.design_shaped(24, -30, **FLAT | change | {name: 0.95 * best})


def test_a_shape_may_be_a_table_or_a_function_of_one_number():
    request = FLAT | {"coverage": (0, 30)}
    table = fa.design_shaped(24, -25, shape_db=[(0, 0), (10, 0), (30, -10)], **request)
    function = fa.design_shaped(24, -25, shape_db=lambda deg: min(0, 5 - deg / 2), **request)
    assert function.directivity == pytest.approx(table.directivity, rel=1e-5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"coverage": (20, -20)}, "from_deg below to_deg"),
        ({"ripple_db": 0}, "ripple_db must be"),
        ({"transition_deg": -1}, "transition_deg must be"),
        ({"shape_db": cosecant(5)}, "shape_db must lie within"),
        ({"shape_db": lambda deg: math.log(deg)}, "shape_db fails"),
        ({"shape_db": [(0, 0), (30, -10)]}, "covers 0 to 30"),
        ({"coverage": (50, 90), "element": "cos"}, "null of the element"),
        ({"mask": [(60, 70, -100)]}, "-80 dB or higher"),
    ],
)
def test_bad_input(change, message):
    with pytest.raises(fa.SpecError, match=message):
        fa.design_shaped(24, -25, **FLAT | change)


def test_the_deepest_level_is_met():
    judged(40, -80, coverage=(-10, 30), transition_deg=20, ripple_db=0.005)
