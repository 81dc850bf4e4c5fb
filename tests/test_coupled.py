"""Designs on port patterns: against the ideal design, the samples' formulas, and nec2c."""

import doctest
import shutil
from pathlib import Path

import exports
import numpy as np
import pytest

import fastarray as fa

POINTS = exports.grid(4, 4)
COUPLING = exports.coupling(POINTS)
THETA, PHI = np.arange(0, 91, 5), np.arange(0, 360, 5)
DENSE = np.arange(0, 90.1, 0.5), np.arange(0, 360, 1.0)


def coupled(**options):
    fields = exports.fields(POINTS, THETA, PHI, coupling=COUPLING)
    return fa.Array.from_patterns(THETA, PHI, fields, **options)


def true_field(weights, theta, phi, ratio=1.0):
    """|F| of the coupled array, from its formula."""
    driven = exports.coupling(ratio * POINTS) @ weights
    theta, phi = np.meshgrid(theta, phi, indexing="ij")
    factor = np.exp(2j * np.pi * ratio * exports.unit(theta, phi).T @ POINTS.T) @ driven
    return np.linalg.norm(exports.patch(theta, phi), axis=0) * abs(factor.T)


def true_level_db(result, half_angle_deg, ratio=1.0):
    theta, phi = np.meshgrid(*DENSE, indexing="ij")
    off_beam = np.tensordot(exports.unit(*result.scan_deg), exports.unit(theta, phi), 1)
    outside = true_field(result.weights, *DENSE, ratio)[
        off_beam <= np.cos(np.radians(half_angle_deg))
    ]
    return 20 * np.log10(outside.max() / true_field(result.weights, *result.scan_deg).item())


@pytest.mark.parametrize("scan", [(0, 0), (20, 30)])
def test_an_ideal_array_as_samples_gives_the_ideal_design(scan):
    array = fa.Array.from_patterns(THETA, PHI, exports.fields(POINTS, THETA, PHI))
    sampled = fa.design_array(array, -22, scan_deg=scan)
    ideal = fa.design_array(POINTS[:, :2], -22, scan_deg=scan, element="cos")
    assert sampled.directivity == pytest.approx(ideal.directivity, rel=2e-4)
    assert sampled.amplitudes == pytest.approx(ideal.amplitudes, abs=0.01)


def test_the_level_holds_across_the_patterns_own_frequencies():
    ratios = np.array([0.94, 0.97, 1.0, 1.03, 1.06])
    fields = [
        exports.fields(r * POINTS, THETA, PHI, coupling=exports.coupling(r * POINTS))
        for r in ratios
    ]
    array = fa.Array.from_patterns(THETA, PHI, fields, frequencies_hz=ratios, frequency_hz=1.0)
    mask = [(~fa.regions.cone((10, 0), 42), -22)]
    result = fa.design_array(array, None, scan_deg=(10, 0), mask=mask, band=(0.95, 1.05))
    levels = [true_level_db(result, 42, ratio) for ratio in (0.95, 0.985, 1.05)]
    assert max(levels) == pytest.approx(-22, abs=0.02)
    with pytest.raises(fa.SpecError, match="band"):
        fa.design_array(coupled(), -20, band=(0.95, 1.05))


@pytest.mark.parametrize("scan", [(0, 0), (20, 30)])
def test_a_chambers_noise_is_not_taken_for_lobes(scan):
    theta, phi = np.arange(0, 91, 2), np.arange(0, 360, 2)
    fields = exports.fields(POINTS, theta, phi, coupling=COUPLING)
    noise = np.random.default_rng(0).normal(scale=0.003, size=(*fields.shape, 2)) @ [1, 1j]
    with pytest.warns(fa.FastArrayWarning, match="noise near -(49|50) dB"):
        measured = fa.Array.from_patterns(theta, phi, fields + noise)
    found, true = (fa.design_array(array, -20, scan_deg=scan) for array in (measured, coupled()))
    assert found.directivity == pytest.approx(true.directivity, rel=2e-3)
    assert fa.analyze(found.weights, positions=coupled(), scan_deg=scan).sll_db < -19.9


def test_subarrays_design_as_their_elements_radiate():
    pairs = coupled().subarrays(np.arange(16) // 2)
    result = fa.design_array(pairs, -12, scan_deg=(10, 0))
    driven = fa.analyze(pairs.feed @ result.weights, positions=coupled(), scan_deg=(10, 0))
    for figure in ("directivity", "realized_gain_dbi", "sll_db"):
        assert getattr(result, figure) == pytest.approx(getattr(driven, figure), abs=2e-3)


def test_reflections_and_their_ceiling():
    s = 0.1 * np.eye(16) + 1.5 * (COUPLING - 0.8 * np.eye(16))
    array, options = coupled(s=s), {"scan_deg": (15, 0), "maximize": "realized_gain"}
    free = fa.design_array(array, -20, **options)
    back = s @ free.weights
    assert free.active_reflection == pytest.approx(back / free.weights)
    accepted = 1 - (abs(back) ** 2).sum() / (abs(free.weights) ** 2).sum()
    assert free.gain_dbi == pytest.approx(free.realized_gain_dbi - 10 * np.log10(accepted))
    ceiling = 20 * np.log10(abs(free.active_reflection).max()) - 0.7
    held = fa.design_array(array, -20, active_reflection_db=ceiling, **options)
    assert ceiling - 0.5 < 20 * np.log10(abs(s @ held.weights / held.weights).max()) <= ceiling
    assert held.sll_db <= -19.999
    assert "convex restriction" in " ".join(held.report.conditions)
    with pytest.raises(fa.InfeasibleError, match="no proof"):
        fa.design_array(array, None, active_reflection_db=-60, **options)
    with pytest.raises(fa.SpecError, match="S-matrix"):
        fa.design_array(coupled(), -20, active_reflection_db=-10)


def test_a_result_goes_out_under_its_ports_names(tmp_path):
    names = [f"A[{n // 4 + 1},{n % 4 + 1}]feed:1" for n in range(16)]
    result = fa.design_array(coupled(names=names, s=0.2 * COUPLING), -15)
    result.save(tmp_path / "sources.csv", "hfss-sources")
    assert list(fa.read_weights(tmp_path / "sources.csv").names) == names
    result.save(tmp_path / "result.json")
    loaded = fa.load(tmp_path / "result.json")
    assert loaded.pattern(33, 44) == pytest.approx(result.pattern(33, 44))
    assert loaded.gain_dbi == pytest.approx(result.gain_dbi)


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_the_tutorial_closes_the_loop_in_nec2c(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[1] / "docs" / "coupling.md").read_text(encoding="utf-8")
    steps = doctest.DocTestParser().get_doctest(page, {}, "coupling.md", None, 0)
    assert doctest.DocTestRunner().run(steps, clear_globs=False).failed == 0
    result, text = steps.globs["result"], Path("driven.out").read_text()
    row = next(r for r in map(str.split, text.splitlines()) if r[:2] == ["20.00", "44.00"])
    theta, phi = (float(row[k]) * np.exp(1j * np.radians(float(row[k + 1]))) for k in (-4, -2))
    along_y = theta * np.sin(np.radians(44)) + phi * np.cos(np.radians(44))
    incident = (abs(result.weights) ** 2).sum() / (8 * 50)
    realised = 10 * np.log10(2 * np.pi * abs(along_y) ** 2 / (exports.ETA * incident))
    assert result.realized_gain_dbi == pytest.approx(realised, abs=0.005)
    assert realised == pytest.approx(17.62, abs=0.05)


@pytest.mark.parametrize("scan", [(0, 0), (20, 0)])
def test_columns_of_samples_design_as_ideal_columns(scan):
    """No weights can move the beam along the columns, where the samples' slope is only noise."""
    sampled = fa.Array.from_patterns(THETA, PHI, exports.fields(POINTS, THETA, PHI))
    found, ideal = (
        fa.design_array(array.subarrays(np.arange(16) // 4), -10, scan_deg=scan)
        for array in (sampled, fa.Array(POINTS, element="cos"))
    )
    assert found.directivity == pytest.approx(ideal.directivity, rel=1e-4)
