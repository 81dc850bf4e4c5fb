"""A user's program, with NumPy's numbers and arrays wherever Python's are accepted.

The lint step checks this file with mypy and pyright. Running it shows that the types are true.
"""

from pathlib import Path
from typing import Any, assert_type

import numpy as np
from numpy.typing import NDArray

import fastarray as fa

N, SIDE = np.int64(16), np.int32(6)
LEVEL, ANGLE = np.float32(-20), np.int64(10)
BEAM = np.array([10.0, 0.0])


def test_lines() -> None:
    spacing = assert_type(fa.wavelengths("5.35mm", np.float32(28e9)), float)
    mask, nulls = np.array([[40.0, 50.0, -35.0]]), np.array([-40.0])
    line = fa.design_linear(N, LEVEL, spacing=spacing, scan_deg=ANGLE, mask=mask, nulls_deg=nulls)
    bound: float = fa.design_linear(N, LEVEL).report.directivity_bound
    assert assert_type(line.directivity, float) < bound
    assert line.pattern_db(np.linspace(-90, 90, 5)).shape == (5,)

    plan, out = fa.LinearPlan(N, spacing=np.float32(0.5)), np.empty(N, np.complex128)
    assert plan.design_into(out, LEVEL, ANGLE) > 1.0
    assert fa.analyze(fa.tapers.taylor(N, LEVEL, np.int64(3))).sll_db < -19
    assert fa.lowest_sll(N, hpbw_deg=np.float32(8)).sll_db < -20
    assert fa.fewest_elements(np.float32(10), LEVEL).weights.size > 10
    assert fa.tolerances(line, phase_bits=np.int64(6), trials=N).level_met_by(np.int64(90)) < -15


def test_grids() -> None:
    pitch = np.array([0.5, 0.45])
    product = fa.design_planar(np.array([6, 8]), np.array([-20, -25]), spacing=pitch, scan_deg=BEAM)
    square = fa.design_planar((SIDE, SIDE), LEVEL, spacing=np.float32(0.5), loss=np.float32(0))
    ring = fa.design_ring(SIDE, LEVEL, scan_deg=(ANGLE, ANGLE))
    assert product.directivity > square.directivity > ring.directivity


def test_any_array(tmp_path: Path) -> None:
    places: NDArray[np.float64] = fa.wavelengths(
        5.0 * fa.layouts.rectangular(SIDE, SIDE, np.int64(1)), "28GHz", unit="mm"
    )
    array = fa.Array(places, element=fa.elements.cosine(np.float32(1)))
    quiet = fa.regions.cone(np.array([60, 180]), ANGLE) | fa.regions.box(np.array([80, 90]))
    result = fa.design_array(
        fa.layouts.remove(array, np.array([0])),
        LEVEL,
        scan_deg=BEAM,
        mask=[(quiet, np.float32(-25)), (~fa.regions.cone(BEAM, 40), lambda angle: -angle / 10)],
        band=np.array([0.98, 1.02]),
        hold_peak=True,
        maximize="eirp",
    )
    assert result.eirp_db <= result.report.eirp_bound_db
    result.save(tmp_path / "a.csv", frequency_hz=np.int64(28e9))
    weights, positions = fa.read_weights(tmp_path / "a.csv", frequency_hz=np.float32(28e9))
    judged = fa.analyze(weights, positions=positions, scan_deg=BEAM, element="cos")
    assert judged.sll_db < -19.9


def test_codes_and_beams() -> None:
    chip = fa.Hardware(np.int64(6), np.float32(0.5), np.float32(31.5))
    codes: NDArray[np.integer[Any]] = fa.design_linear(N, LEVEL, hardware=chip).codes
    phase_codes, _ = chip.split(codes)
    book = fa.sweep(N, LEVEL, scan_deg=np.array([0, 10]), hardware=chip)
    assert book.codes.shape == (2, phase_codes.size)

    slope: float = fa.design_difference(N, LEVEL, scan_deg=ANGLE).slope
    flat = fa.design_shaped(
        N, LEVEL, coverage=np.array([-20, 20]), transition_deg=ANGLE, ripple_db=np.int64(1)
    )
    assert slope < 1.0
    assert flat.ripple_db < 1.001


def draw(results: list[fa.Result]) -> None:
    """Checked, and not run."""
    fa.plot(results, "polar", cut=["x", "y"], floor_db=np.int64(-60))
    panel = fa.read_array(Path("export"), frequency_hz=np.float32(28e9))
    fa.design_array(panel.subarrays(np.arange(len(panel)) // 2), None, half_space=False).plot()
    fa.read_positions("layout.csv", frequency_hz=np.int64(4000), wave_speed=np.float32(343))
    fa.read_element("patch.csv", frequency_hz=np.float32(28e9), pattern=np.int64(1))
