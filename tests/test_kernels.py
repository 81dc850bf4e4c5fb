"""Each kernel against a plain reference."""

from dataclasses import replace
from itertools import product

import daqp
import naive
import numpy as np
import pytest
from scipy import linalg

from fastarray._design.line_problem import line_problem
from fastarray._jit import kernel
from fastarray._line import toeplitz
from fastarray._line.cut import Cut
from fastarray._line.dense_model import LineModel
from fastarray._line.exchange import Exchange
from fastarray._line.kernels import darboux, gram, pattern, records, start
from fastarray._line.problem import Scanner
from fastarray._line.tracking import Tracker
from fastarray._solve.dense import ActiveSet
from fastarray._solve.faults import NoSolution
from fastarray._spec import line_spec
from fastarray.errors import ConvergenceError

SIZES = [2, 3, 16, 33, 256]


def problem_for(n, **options):
    return line_problem(line_spec(n, options.pop("sll_db", -30), **options))


def random_series(n, rows):
    series = np.random.default_rng(n).standard_normal((rows, (n + 1) // 2)) / n
    series[1:, 0] *= 1 - n % 2
    return series


@pytest.mark.parametrize("n", [*SIZES, 5000])
@pytest.mark.parametrize(("spacing", "shift"), [(0.6, 0.0), (0.31, 1.3)])
def test_sinc_lags(n, spacing, shift):
    k = np.arange(n)
    expected = np.sinc(2 * spacing * k) * np.exp(-1j * k * shift)
    assert toeplitz.isotropic_lags(n, spacing, shift, False) == pytest.approx(expected, abs=1e-14)


@pytest.mark.parametrize("n", [*SIZES, 1100, 2150, 2188])
@pytest.mark.parametrize("shift", [0.0, 0.7])
def test_toeplitz_form_and_first_column(n, shift):
    lags = np.sinc(1.2 * np.arange(n)) * (np.exp(-1j * shift * np.arange(n)) if shift else 1.0)
    matrix = linalg.toeplitz(lags.conj(), lags)
    w = np.random.default_rng(0).standard_normal(n)
    assert toeplitz.form(lags, w) == pytest.approx((w @ matrix @ w).real, rel=1e-12)
    real, imag = toeplitz.generator(lags)
    assert matrix @ (real + 1j * imag) * real[0] == pytest.approx(np.eye(1, n)[0], abs=1e-10)


def test_levinson_reports_an_indefinite_matrix():
    for lags in ([1.0, 0.9, 0.0], [1.0, 0.9j, 0.0]):
        with pytest.raises(ConvergenceError, match="double precision"):
            toeplitz.generator(np.array(lags))


@pytest.mark.parametrize("n", [2, 3, 600, 601])
@pytest.mark.parametrize(("spacing", "shift"), [(0.6, 0.0), (0.45, 0.0), (0.3, 0.5), (2.3, 7.0)])
def test_the_sincs_own_recurrence_against_a_dense_solve(n, spacing, shift):
    lags = np.sinc(2 * spacing * np.arange(n)) * np.cos(shift * np.arange(n))
    for mu in (1e-2, 1e-6):
        column = np.linalg.solve(linalg.toeplitz(lags) + mu * np.eye(n), np.eye(1, n)[0])
        expected = column / np.sqrt(column[0])
        found = toeplitz.isotropic_generator(n, spacing, shift, mu)[0]
        assert found == pytest.approx(expected, abs=1e-8 * abs(expected).max())


def test_the_sincs_own_recurrence_reports_a_singular_matrix():
    with pytest.raises(ConvergenceError, match="double precision"):
        toeplitz.isotropic_generator(600, 0.3, 0.0, 0.0)


@pytest.mark.parametrize(
    ("n", "excitation"),
    [
        *product([*SIZES, 34, 45, 127, 128, 130, 701, 702, 1024, 4096], ["taper", "complex"]),
        *product([4097, 4098], ["taper"]),
    ],
)
def test_fine_grid_array_factor(n, excitation):
    problem = problem_for(n, excitation=excitation)
    series, scanner = random_series(n, 1 + problem.conjugate_symmetric), Scanner(problem)
    scanner.sample(problem, series)
    count = scanner.size // (2 - problem.conjugate_symmetric) + 2 * pattern.MARGIN + 1
    some = np.r_[:40, 40 : count : 1 if n < 1100 else 37, count - 20 : count] % count
    psi = (some - pattern.MARGIN) * scanner.step
    assert scanner.table[some] == pytest.approx(naive.series_value(n, series, psi), abs=1e-11)


@pytest.mark.parametrize("n", SIZES)
def test_unfolded_weights_have_the_series_pattern(n):
    series, psi = random_series(n, 2), np.linspace(-3, 3, 7)
    weights, norm, largest = problem_for(n, excitation="complex").weights(series)
    found = naive.factor(weights, naive.line_x(n, 1.0), psi / (2 * np.pi))
    assert found == pytest.approx(naive.series_value(n, series, psi), abs=1e-13)
    assert (norm, largest) == pytest.approx((sum(abs(weights) ** 2), abs(weights).max()))


@pytest.mark.parametrize("n", SIZES)
def test_steering_rows_and_their_slopes(n):
    model = LineModel(problem_for(n, excitation="complex"))
    x, psi = np.random.default_rng(1).standard_normal(n), np.linspace(0.1, 6, 9)

    def value(at):
        return naive.series_value(n, model.series(x), at)

    assert model.steering(psi) @ x == pytest.approx(value(psi), abs=1e-11)
    slopes = (value(psi + 1e-7) - value(psi - 1e-7)) / 2e-7
    assert model.steering(psi, slopes=True) @ x == pytest.approx(slopes, abs=1e-6 * n)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"excitation": "complex", "scan_deg": 20, "element": "cos", "mask": [(-60, -30, -35, -45)]},
    ],
)
def test_sidelobe_jacobian_against_finite_differences(options):
    model = LineModel(problem_for(24, **options))
    x = np.r_[np.full(12, 1 / 12), np.zeros(model.size - 12)]
    labels, heights = model.search(x, 1.0, 0.1)
    tracker = Tracker(model, labels, 1.0)
    jacobian = tracker.rows(x)
    assert jacobian @ x == pytest.approx(heights, rel=1e-7)
    for k, step in enumerate(1e-6 * np.eye(model.size)):
        above, below = (tracker.rows(y) @ y for y in (x + step, x - step))
        assert jacobian[:, k] == pytest.approx((above - below) / 2e-6, abs=1e-3)


@pytest.mark.parametrize("n", [5, 40, 300])
def test_peaks_minima_and_interpolation_of_any_weights(n):
    random = np.random.default_rng(n)
    weights, x = 1 + 0.2 * random.standard_normal((n, 2)) @ [1, 1j], naive.line_x(n, 0.7)
    places, heights = naive.maxima(
        lambda u: abs(naive.factor(weights, x, u)), np.linspace(-1, 1, 200 * n)
    )
    u = random.uniform(-1, 1, 50)
    for cut in (Cut.uniform(weights, 0.7), Cut.scattered(weights, x)):
        assert cut.peaks()[0] == pytest.approx(places, abs=1e-4 / n)
        assert cut.peaks()[1] == pytest.approx(heights, rel=1e-7)
        assert cut.main_lobe(0.0) == pytest.approx(naive.main_lobe(weights, x, 0.0), abs=0.01 / n)
        assert cut.factor(u) == pytest.approx(naive.factor(weights, x, u), abs=1e-10 * n)


@kernel
def least_power_series(n, state, generator, pointing, nodes, factor, series):
    even = series.shape[0] == 1
    darboux.describe_nodes(n, even, generator, n, nodes, state.count)
    if not even:
        darboux.pointing_series(n, generator, state, pointing)
        darboux.series_at_nodes(n, pointing, nodes, state.count, nodes[darboux.POINTING])
    darboux.factorise(even, state, nodes, factor, False)
    darboux.solve_multipliers(even, state, nodes, factor, nodes[darboux.TARGET], 0.3, 0.3)
    darboux.synthesise(n, generator, n, nodes, state.count, series)
    return darboux.pattern_at_node(even, state, nodes, 17)


@pytest.mark.parametrize("n", [90, 91])
@pytest.mark.parametrize("symmetric", [False, True])
def test_closed_form_dual_system_against_a_dense_solve(n, symmetric):
    k, count = np.arange(n), 37
    lags = np.sinc(1.3 * k) * (np.exp(-0.8j * k) if symmetric else np.cos(0.8 * k))
    random = np.random.default_rng(3)
    psi = random.permutation(np.linspace(0, 6 if symmetric else 3, count))
    nodes, series = np.zeros((darboux.NODE_ROWS, 80)), np.zeros((1 + symmetric, (n + 1) // 2))
    nodes[:2, :count] = psi, random.standard_normal(count)
    nodes[darboux.DROPPED, 17] = 1
    state, pointing = np.zeros(1, records.ROUNDS)[0], np.zeros((2, (n + 1) // 2))
    state["count"], state["gram_terms"], state["element_slope"] = count, n, 2.0
    factor = np.empty(darboux.factor_size(count))
    dropped = least_power_series(
        n, state, toeplitz.generator(lags), pointing, nodes, factor, series
    )
    series += state["pointing_multiplier"] * pointing[: len(series)]

    x, targets = k - (n - 1) / 2, np.delete(nodes[1, :count], 17)
    rows = np.exp(1j * np.outer(np.delete(psi, 17), x))
    if symmetric:
        rows, targets = np.vstack((rows, 1j * x + 2.0)), np.append(targets, 0.3)
    rows = rows if symmetric else rows.real
    spread = np.linalg.solve(linalg.toeplitz(lags.conj(), lags), rows.conj().T)
    weights, u = spread @ np.linalg.solve(rows @ spread, targets), np.linspace(-0.5, 0.5, 99)
    expected = naive.factor(weights, x, u)
    assert naive.series_value(n, series, 2 * np.pi * u) == pytest.approx(expected, abs=1e-10)
    assert dropped == pytest.approx(naive.series_value(n, series, psi[17:18])[0])


def test_classical_nodes_are_chebyshev_peaks_at_deep_levels():
    from scipy.signal.windows import chebwin

    nodes, weights = np.zeros((2, 80)), chebwin(20, 60)
    count = start.classical_nodes(20, 1e-3, False, nodes, 0)
    values = naive.factor(
        weights / weights.sum(), naive.line_x(20, 1.0), nodes[0, :count] / (2 * np.pi)
    )
    assert count == 9
    assert values == pytest.approx(1e-3 * nodes[1, :count], abs=1e-12)


def started_nodes(problem, mu=0.0, former=None):
    solver = Exchange(replace(problem, level=former or problem.level), np.inf)
    work = solver._start(mu, 1.0, 1e-6, False)
    start.place_nodes(work, problem.level, 1, True)
    return work.nodes[:2, 1 : work.state["count"]]


@pytest.mark.parametrize(
    ("n", "level", "spacing", "mu"),
    [(21, -20, 0.5, 0.0), (64, -30, 0.5, 0.0), (20, -60, 0.5, 0.0), (96, -30, 0.45, 1e-4)],
)
@pytest.mark.parametrize("from_nearby", [False, True])
def test_the_start_is_near_the_optimums_peaks(n, level, spacing, mu, from_nearby):
    problem, x = problem_for(n, sll_db=level, spacing=spacing), naive.line_x(n, spacing)
    psi, signs = started_nodes(problem, mu, 1.02 * problem.level if from_nearby else None)
    u, gram = psi / (2 * np.pi * spacing), naive.line_gram(x) + mu * np.eye(n)
    rows, targets = np.cos(2 * np.pi * np.outer(np.r_[0, u], x)), np.r_[1, problem.level * signs]
    raised = np.linalg.solve(gram, rows.T)
    weights = raised @ np.linalg.solve(rows @ raised, targets)
    sector = 0.98 * u[0], 1.0, lambda angle: np.full_like(angle, level)
    best = naive.line_optimum(n, spacing, 0.0, [sector], gram=gram)
    assert naive.line_sll_db(weights, x) < level + 0.01
    assert 1 / (weights @ gram @ weights) == pytest.approx(best, rel=1e-4)


@pytest.mark.parametrize("n", [*SIZES, 5000])
def test_steering_phases(n):
    rows = np.empty((2, n + 32))
    gram.phase_ramp(n, (n - 1) / 2, -1.7, rows)
    assert [1, 1j] @ rows[:, :n] == pytest.approx(
        np.exp(-1.7j * naive.line_x(n, 1.0)), abs=1e-15 * n
    )


@pytest.mark.parametrize("seed", range(20))
def test_active_set_against_daqp(seed):
    random = np.random.default_rng(seed)
    size = 5 + 2 * seed
    fixed, rows = (
        random.standard_normal((2, size)),
        8 * random.standard_normal((size * (1 + seed % 4), size)),
    )
    rows[1] = rows[0]
    pool = ActiveSet(fixed, np.array([4.0, 0.0]), 1e-9, 1e12)
    upper, sense = (
        np.r_[4, 0, np.ones(len(rows))],
        np.r_[5, 5, np.zeros(len(rows))].astype(np.int32),
    )
    lower = np.r_[4, 0, np.full(len(rows), -1e30)]
    y, _, flag, _ = daqp.solve(
        np.eye(size), np.zeros(size), np.vstack((fixed, rows)), upper, lower, sense
    )
    pool.add(rows[:size], rows[:size])
    pool.solve()
    pool.add(rows[size:], rows[size:])
    if flag < 0:
        with pytest.raises(NoSolution):
            pool.solve()
    else:
        assert pool.solve() == pytest.approx(y, abs=1e-5)
        assert pool.bound()[0] == pytest.approx(y @ y, rel=1e-6)
