"""The lowest level of any array, and the inverse questions that take a beamwidth."""

import cvxpy as cp
import naive_sphere as sphere
import numpy as np
import pytest

import fastarray as fa

GRID = fa.layouts.rectangular(6)


def scattered(count, seed):
    return np.random.default_rng(seed).uniform(0, 3, (count, 2))


def test_on_listed_directions_it_is_the_minimax_optimum():
    """The form of CVX's example of least sidelobes, on a layout of our own."""
    points, phi = scattered(18, 0), [a for a in range(0, 360, 2) if abs(a - 60) >= 16]
    listed = fa.regions.directions([(90, a) for a in phi])
    free = {"min_efficiency": 0, "loss": 0, "hold_peak": False}
    found = fa.lowest_sll(points, region=listed, scan_deg=(90, 60), **free)
    rows = sphere.Model(points).response(sphere.unit(90, [60, *phi]))[0]
    w = cp.Variable(len(points), complex=True)
    least = cp.Problem(cp.Minimize(cp.max(cp.abs(rows[1:] @ w))), [rows[0] @ w == 1]).solve()
    field = abs(rows @ found.weights)
    assert field[1:].max() / field[0] == pytest.approx(least, rel=1e-4)
    assert found.spec["mask"][0][1] == pytest.approx(20 * np.log10(least), abs=0.001)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (GRID, {"maximize": "eirp"}),
        (GRID, {"scan_deg": (15, 0), "mask": [(fa.regions.cone((60, 180), 10), -45)]}),
        (fa.layouts.cylinder(6, 4, 3.0, 0.5, element="cos"), {}),
    ],
)
def test_the_level_holds_and_a_lower_one_is_refused(array, options):
    found = fa.lowest_sll(array, mainlobe_deg=50, **options)
    level, beam = found.spec["sll_db"], sphere.unit(*found.scan_deg)
    element = None if found.element is None else "cos"
    model = sphere.Model(found.array.positions, element, found.array.normals, found.half_space)

    def limit_db(at):
        return np.where(sphere.degrees_from(beam, at) >= 25, level, np.inf)

    assert abs(sphere.excess_db(model, found.weights, beam, limit_db, step=2.0)) < 0.001
    with pytest.raises(fa.InfeasibleError, match="proved"):
        fa.design_array(array, level - 0.002, mainlobe_deg=50, **options)


def test_a_lines_level_at_a_main_lobe_width_is_chebyshevs():
    x0 = 1 / np.cos(0.5 * np.pi * np.sin(np.radians(10)))
    level = -20 * np.log10(np.cosh(20 * np.arccosh(x0)))
    for line in (21, 0.5 * np.arange(21)):
        assert fa.lowest_sll(line, mainlobe_deg=20).sll_db == pytest.approx(level, abs=0.001)


@pytest.mark.parametrize(
    ("subject", "options", "cause"),
    [
        (GRID, {}, "exactly one of mainlobe_deg and region"),
        (GRID, {"mainlobe_deg": 40, "region": fa.regions.cone((50, 0), 5)}, "exactly one"),
        (GRID, {"region": (50, 0)}, "region must be"),
        (GRID, {"region": fa.regions.cone((0, 0), 5)}, "covers the beam"),
        (GRID, {"directivity": 50}, "uniform line"),
        (16, {"region": fa.regions.cone((50, 0), 5)}, "positions"),
    ],
)
def test_bad_questions(subject, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.lowest_sll(subject, **options)


def test_other_demands_that_conflict_are_named():
    with pytest.raises(fa.InfeasibleError, match="mask"):
        fa.lowest_sll(GRID, mainlobe_deg=50, mask=[(~fa.regions.cone((0, 0), 5), -40)])


@pytest.mark.parametrize("name", ["hpbw_deg", "fnbw_deg"])
def test_the_fewest_elements_for_a_beamwidth_are_chebyshevs(name):
    found = fa.fewest_elements(sll_db=-25, **{name: 5})
    assert getattr(found, name) <= 5
    assert found.sll_db <= -24.999
    shorter = fa.analyze(fa.tapers.dolph_chebyshev(found.spec["n"] - 1, -25))
    assert getattr(shorter, name) > 5


def test_a_beamwidth_together_with_a_directivity():
    alone = fa.fewest_elements(sll_db=-20, hpbw_deg=1.5)
    both = fa.fewest_elements(1.05 * alone.directivity, -20, hpbw_deg=1.5)
    assert both.hpbw_deg <= 1.5
    assert both.directivity >= 1.05 * alone.directivity
    assert both.spec["n"] > alone.spec["n"]
