"""The most field from amplifiers that each have a ceiling."""

import naive
import naive_codes
import numpy as np
import pytest
from scipy.optimize import linprog

import fastarray as fa


def best_taper_eirp_db(result, sll_db, half_width_deg, mask=()):
    """A linear program over real tapers, on dense samples outside the main lobe."""
    x, scan, angles = result.positions, result.scan_deg, np.linspace(-90, 90, 3601)
    limits = np.where(np.abs(angles - scan) >= half_width_deg - 1e-9, sll_db, np.inf)
    for start, stop, level in mask:
        limits[(angles >= start) & (angles <= stop)] = level
    u = (np.sin(np.radians(angles)) - np.sin(np.radians(scan)))[np.isfinite(limits)]
    rows, ceilings = np.cos(2 * np.pi * np.outer(u, x)), 10 ** (limits[np.isfinite(limits)] / 20)
    limited = np.vstack((rows - ceilings[:, None], -rows - ceilings[:, None]))
    symmetric = np.eye(x.size) - np.eye(x.size)[::-1]
    found = linprog(-np.ones(x.size), limited, np.zeros(len(limited)), symmetric, 0 * x, (-1, 1))
    return 20 * np.log10(-found.fun / x.size)


@pytest.mark.parametrize(
    ("n", "sll_db", "options"),
    [
        (24, -25, {"mainlobe_deg": 13}),
        (21, -20, {"mainlobe_deg": 13, "scan_deg": 20, "mask": [(50, 60, -35)]}),
    ],
)
def test_a_line_against_a_linear_program(n, sll_db, options):
    result = fa.design_linear(n, sll_db, maximize="eirp", **options)
    best = best_taper_eirp_db(result, sll_db, 6.5, options.get("mask", ()))
    assert result.eirp_db == pytest.approx(best, abs=2e-3)
    assert result.eirp_db <= result.report.eirp_bound_db < result.eirp_db + 1e-3
    assert result.eirp_db > fa.design_linear(n, sll_db, **options).eirp_db + 0.05
    assert naive.line_sll_db(result.weights, result.positions, result.scan_deg) <= sll_db + 1e-3


def test_a_complex_line_agrees_with_the_general_designer():
    line = fa.design_linear(
        18, -24, spacing=0.55, scan_deg=15, nulls_deg=[-30], excitation="complex", maximize="eirp"
    )
    general = fa.design_array(
        line.positions, -24, scan_deg=(15, 0), nulls_deg=[(-30, 0)], maximize="eirp"
    )
    assert line.eirp_db == pytest.approx(general.eirp_db, abs=2e-3)
    assert line.pattern_db(-30) < -150
    assert line.peak_deg == pytest.approx(15, abs=1e-3)


def test_a_panel():
    panel = fa.layouts.rectangular(8)
    assert fa.design_array(panel, -25, mainlobe_deg=44).eirp_db == pytest.approx(-5.53, abs=0.01)
    best = fa.design_array(panel, -25, mainlobe_deg=44, maximize="eirp")
    assert best.eirp_db == pytest.approx(-4.570, abs=0.005)


def test_on_codes():
    request = {"scan_deg": 12, "hardware": fa.Hardware(6, 0.5, 31.5)}
    coded = fa.design_linear(32, -22, maximize="eirp", **request)
    assert coded.weights == pytest.approx(naive_codes.states(6, 0.5, 31.5)[coded.codes])
    assert naive.line_sll_db(coded.weights, coded.positions, 12) <= -22 + 1e-3
    assert 0 < coded.report.eirp_bound_db - coded.eirp_db < 0.3
    assert coded.eirp_db > fa.design_linear(32, -22, **request).eirp_db


@pytest.mark.parametrize("options", [{"n": 3000}, {"exact_sll": True}, {"solver": "mma"}])
def test_what_a_line_refuses(options):
    with pytest.raises(fa.SpecError, match="eirp"):
        fa.design_linear(**{"n": 8, "sll_db": -20, "maximize": "eirp"} | options)
