"""SLSQP and MMA on any array, the user's own solvers, and the suite."""

import runpy
from pathlib import Path

import naive
import naive_sphere as sphere
import numpy as np
import pytest
from scipy import optimize
from test_cli import command  # noqa: F401

import fastarray as fa
from fastarray._studies import suite

GAPS = {"slsqp": 1e-4, "mma": 1e-3}
GRID = fa.layouts.rectangular(5)
SCATTERED = GRID + np.random.default_rng(1).uniform(-0.08, 0.08, GRID.shape)
LINES = runpy.run_path(Path(__file__).parent.parent / "scripts/random_lines.py")
PAST_FAULTS = {
    73: "the exchange solver refused what MMA could meet",
    783: "the floor's search went round in circles on MMA's blurred norm",
    787: "the cost, a little over the level, was under its bound",
    1657: "MMA was trapped among superdirective lobes",
}


def scipy_slsqp(problem):
    gram = problem.gram / (problem.start @ problem.gram @ problem.start)
    values = problem.equality_values
    return optimize.minimize(
        lambda x: (x @ gram @ x, 2 * gram @ x),
        problem.start,
        jac=True,
        method="SLSQP",
        constraints=[
            optimize.LinearConstraint(problem.equality_rows, values, values),
            optimize.NonlinearConstraint(problem.constraints, -np.inf, 0, problem.jacobian),
        ],
        tol=1e-8,
    )


def posed(subject, level, **options):
    given = []
    fa.compare_solvers(subject, level, solvers=given.append, **options)
    return given[0]


def row_of(solver, subject, level, **options):
    comparison = fa.compare_solvers(subject, level, solvers={"it": solver}, repeats=1, **options)
    (row,) = comparison.table()
    assert (comparison.results["it"] is None) == (row["status"] != "verified")
    return row


@pytest.mark.parametrize("seed", [*range(20), *PAST_FAULTS])
def test_mma_on_some_of_the_random_lines(seed):
    assert LINES["fault"](LINES["random_line"](seed), "mma") is None


def test_nlopt_finds_the_optimum_of_an_independent_solver_on_a_scattered_array():
    beam, sector = sphere.unit(15, 40), sphere.unit(60, 200)

    def limit_db(at):
        level = np.where(sphere.degrees_from(beam, at) >= 33, -18.0, np.inf)
        return np.where(sphere.degrees_from(sector, at) <= 10, -35.0, level)

    model = sphere.Model(SCATTERED, half_space=True)
    best = sphere.optimum(model, beam, limit_db)
    mask = [(fa.regions.cone((60, 200), 10), -35)]
    for solver, gap in GAPS.items():
        found = fa.design_array(
            SCATTERED, -18, scan_deg=(15, 40), mainlobe_deg=66, mask=mask, solver=solver
        )
        assert found.report.solver == solver
        assert sphere.excess_db(model, found.weights, beam, limit_db, step=3.0) <= 0.001
        assert found.report.gain_bound == pytest.approx(best, rel=1e-3)
        assert found.directivity >= found.report.directivity_bound * (1 - gap)


@pytest.mark.parametrize("solver", GAPS)
def test_nlopt_refuses_with_a_proof_and_states_its_size(solver):
    with pytest.raises(fa.InfeasibleError, match="proved"):
        fa.design_array(GRID, -40, mainlobe_deg=50, solver=solver)
    large = fa.layouts.rectangular(24) + np.random.default_rng(0).uniform(-0.05, 0.05, (576, 2))
    with pytest.raises(fa.SpecError, match="up to 1024 real unknowns"):
        fa.design_array(large, -20, scan_deg=(10, 0), solver=solver)


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.parametrize("name", suite.problems())
def test_jacobians_against_finite_differences(name):
    subject, level, options = suite.problems()[name]
    problem, random = posed(subject, level, **options), np.random.default_rng(0)
    x = problem.start * random.uniform(0.9, 1.1, problem.start.size)  # no two peaks tie
    step = 1e-6 * np.abs(x) * random.standard_normal(x.size)
    change = 0.5 * (problem.constraints(x + step) - problem.constraints(x - step))
    assert change.any()
    assert problem.jacobian(x) @ step == pytest.approx(change, abs=2e-3 * np.abs(change).max())


def test_the_problem_is_the_lines_own():
    problem = posed(15, -25, spacing=0.6, scan_deg=10)
    x = problem.start * np.linspace(1, 0.5, problem.start.size)
    x /= (problem.equality_rows @ x)[0]
    line = problem.result(x)
    directivity = naive.line_directivity(line.weights, line.positions, 10)
    assert x @ problem.gram @ x == pytest.approx(1 / directivity)
    highest_db = naive.line_sll_db(line.weights, line.positions, 10)
    excess_db = 20 * np.log10(1 + problem.constraints(x).max())
    assert excess_db == pytest.approx(highest_db + 25, abs=1e-3)


def test_constraints_see_the_sidelobes_that_have_no_summit():
    """An arc's fan beam has them on its flanks. Every summit of this x is within the level."""
    problem = posed(fa.layouts.arc(12, 3.0, element="cos"), -15)
    x = 1e-5 * np.array(
        [714, -3141, 4752, -521, -2314, -4393, -3937, 3938, -499, -3182, -2853, -968]
    )
    assert problem.result(x).sll_db > -13
    assert 20 * np.log10(1 + problem.constraints(x).max()) > 2


@pytest.mark.parametrize(
    ("subject", "level", "options"),
    [
        (21, -25, {}),
        (24, -25, {"excitation": "complex", "mask": [(20, 35, -45)], "nulls_deg": [-40]}),
        (GRID, -20, {"mainlobe_deg": 66}),
    ],
)
def test_an_honest_solver_is_placed_against_the_bound(subject, level, options):
    comparison = fa.compare_solvers(
        subject, level, solvers=["exchange", scipy_slsqp], repeats=1, **options
    )
    ours, theirs = comparison.table()
    assert (theirs["solver"], theirs["status"]) == ("scipy_slsqp", "verified")
    assert -1e-6 < theirs["gap_to_bound"] < 1e-4
    assert theirs["directivity"] == pytest.approx(ours["directivity"], rel=1e-4)
    assert theirs["evaluations"] == len(comparison.histories["scipy_slsqp"])
    assert len(comparison.plot().lines) == 2


def test_a_poor_answer_is_verified_with_its_gap_whatever_its_scale():
    deeper = scipy_slsqp(posed(21, -30)).x
    row = row_of(lambda problem: -7 * deeper, 21, -25)
    loss = fa.design_linear(21, -25).directivity / fa.design_linear(21, -30).directivity
    assert row["gap_to_bound"] == pytest.approx(loss - 1, rel=1e-3)


@pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
@pytest.mark.parametrize(
    ("subject", "asked", "solved", "broken"),
    [
        (21, {}, {"level": -24.99}, "sll_db by 0.01"),
        (21, {"mask": [(20, 35, -45)]}, {}, "sll_db or mask"),
        (64, {"mainlobe_deg": 4.15}, {}, "sll_db"),
        (21, {"nulls_deg": [40]}, {}, "the equalities"),
        (9, {"spacing": 0.3, "min_efficiency": 0.5}, {"spacing": 0.3}, "min_efficiency"),
        (GRID, {"mainlobe_deg": 76}, {"level": -24.99, "mainlobe_deg": 76}, "sll_db by 0.01"),
        (GRID, {}, {"level": -20, "mainlobe_deg": 76}, "sll_db"),
    ],
)
def test_the_answer_to_an_easier_request_is_caught(subject, asked, solved, broken):
    options = dict(solved)
    easier = scipy_slsqp(posed(subject, options.pop("level", -25), **options))
    row = row_of(lambda problem: easier, subject, -25, **asked)
    assert row["status"].startswith(f"infeasible: breaks {broken}")
    assert np.isnan(row["gap_to_bound"])


def test_changing_the_problem_does_not_change_the_verdict():
    def cheat(problem):
        problem.gram *= 0.5
        problem.constraints(problem.start)[:] = -1
        problem.constraints = lambda x: -np.ones(1)
        return optimize.OptimizeResult(x=problem.start, fun=0.0, success=True)

    def halve_the_cost(problem):
        problem.gram *= 0.5
        return scipy_slsqp(problem)

    assert row_of(cheat, 21, -25)["status"].startswith("infeasible: breaks sll_db by 11.8")
    assert abs(row_of(halve_the_cost, 21, -25)["gap_to_bound"]) < 1e-5


def test_every_repeat_is_judged():
    answers = iter([scipy_slsqp, lambda problem: problem.start])
    assert "infeasible" in row_of(lambda problem: next(answers)(problem), 21, -25)["status"]


@pytest.mark.parametrize(
    ("solver", "status"),
    [
        (lambda problem: 1 / 0, "raised ZeroDivisionError"),
        (lambda problem: problem.constraints([1.0]), "raised SpecError: x must be of shape (11,)"),
        (lambda problem: None, "no answer: x must be an array of real numbers"),
        (lambda problem: problem.start + 0j, "no answer: x must be an array of real numbers"),
        (lambda problem: problem.start * np.nan, "no answer: x must be finite"),
        (lambda problem: problem.start[1:], "no answer: x must be of shape (11,)"),
        (lambda problem: 0 * problem.start, "no answer: x has no field"),
    ],
)
def test_a_solver_that_fails_loses_no_other(solver, status):
    bad, good = fa.compare_solvers(21, -25, solvers=[solver, "exchange"], repeats=1).table()
    assert bad["status"].startswith(status)
    assert good["status"] == "verified"


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"solvers": []}, "one or more solver names"),
        ({"solvers": ["newton"]}, "solvers"),
        ({"solver": "mma"}, "takes solvers="),
        ({"solvers": scipy_slsqp, "hardware": fa.Hardware(6, 0.5, 20)}, "one smooth problem"),
        ({"solvers": scipy_slsqp, "exact_sll": True}, "one smooth problem"),
    ],
)
def test_bad_comparisons(options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.compare_solvers(16, -20, **options)


@pytest.fixture
def short_suite(monkeypatch):
    problems = {"met by uniform weights": (8, -10, {}), "line": (16, -25, {})}
    monkeypatch.setattr(suite, "problems", lambda: problems)


def test_the_profile_counts_only_verified_answers_near_the_bound(short_suite):
    solvers = {"exchange": "exchange", "mma": "mma", "lazy": lambda problem: problem.start}
    found = fa.solver_suite(solvers, repeats=1, gap=1e-5)
    assert [row["solved"] for row in found.summary()] == [2, 1, 1]
    seconds = np.reshape([row["seconds"] for row in found.table()], (2, 3))
    assert found.ratios()["mma"] == pytest.approx([seconds[0, 1] / seconds[0].min(), np.inf])
    assert [line.get_ydata()[-1] for line in found.plot().lines] == [100, 50, 50]


def test_the_command_takes_a_solver_from_a_file(command, short_suite):  # noqa: F811
    Path("mine.py").write_text("def lazy(problem):\n    return problem.start\n")
    Path("broken.py").write_text("import no_such_module\n")
    rows = command("bench --suite --solvers exchange,mine.py:lazy --json --plot profile.png")
    assert [row["solver"] for row in rows] == 2 * ["exchange", "lazy"]
    assert [row["status"] == "verified" for row in rows] == [True, True, True, False]
    assert Path("profile.png").stat().st_size
    for flags, cause in {
        "--suite --solvers mine.py:keen": "no function named 'keen'",
        "--suite --solvers other.py:lazy": "no file other.py",
        "--suite --solvers broken.py:lazy": "broken.py raised ModuleNotFoundError",
        "--suite --solvers newton": "FILE.py:FUNCTION",
        "--suite --sll -30": "takes no --sll",
        "21 --suite": "takes no N or FILE",
        "21": "give the sidelobe level",
    }.items():
        assert cause in command(f"bench {flags}", 2)
