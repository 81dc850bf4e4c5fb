"""Thinned layouts near their lowest level, where the main lobe grows shoulders."""

import naive
import numpy as np
import pytest

import fastarray as fa
from fastarray._design import array_solve
from fastarray._solve.faults import NoSolution

pytestmark = pytest.mark.filterwarnings("ignore::fastarray.FastArrayWarning")


def thinned(seed):
    return fa.layouts.rectangular(7, 7, 0.55)[np.random.default_rng(seed).random(49) > 0.25]


def check(result, level):
    weights, points = result.weights, result.positions
    assert naive.plane_sll_db(weights, points, (0, 0), rays=1440) <= level + 0.001
    u, v = np.mgrid[-0.5:0.5:201j, -0.5:0.5:201j]
    assert abs(naive.plane_factor(weights, points, u, v)).max() <= abs(weights.sum()) * (1 + 1e-6)
    assert result.directivity <= result.report.directivity_bound < 10 * len(points)


@pytest.mark.parametrize(("seed", "level"), [(183, -26), (394, -20), (671, -32), (1028, -32)])
def test_a_sidelobe_that_ends_on_the_main_lobes_flank(seed, level):
    check(fa.design_array(thinned(seed), level), level)


@pytest.mark.parametrize(("seed", "level"), [(115, -20), (125, -20), (31, -32)])
def test_a_trapped_main_lobe_is_not_taken_for_an_impossible_level(seed, level):
    check(fa.design_array(thinned(seed), level), level)


@pytest.mark.parametrize(("seed", "level"), [(118, -26), (241, -26), (950, -32), (1060, -32)])
def test_no_saddle_at_the_beam_and_a_refusal_names_a_level_that_works(seed, level):
    try:
        result = fa.design_array(thinned(seed), level)
    except fa.InfeasibleError as refusal:
        level = refusal.best_sll_db
        result = fa.design_array(thinned(seed), level)
    check(result, level)


def test_the_second_start_survives_a_singular_gram_matrix(monkeypatch):
    points = fa.layouts.rectangular(14, 14, 0.2)
    optimum = fa.design_array(points, -20, loss=0)

    def trapped(self):
        raise NoSolution

    monkeypatch.setattr(array_solve.ArraySolve, "_widened", trapped)
    result = fa.design_array(points, -20, loss=0)
    check(result, -20)
    assert result.report.directivity_bound >= optimum.directivity


def test_whole_designs_lower_a_level_at_which_the_search_was_trapped(monkeypatch):
    search = array_solve.lowest_level

    def trapped(basis, level, others, gap, enough_db, on_round):
        return search(basis, level, others, gap, -14.0, on_round)

    monkeypatch.setattr(array_solve, "lowest_level", trapped)
    points, options = fa.layouts.rectangular(6), {"scan_deg": (15, 0), "min_efficiency": 0.6}
    with pytest.raises(fa.InfeasibleError) as caught:
        fa.design_array(points, -70, **options)
    best = caught.value.best_sll_db
    assert best < -25
    assert fa.design_array(points, best, **options).sll_db <= best + 0.001
