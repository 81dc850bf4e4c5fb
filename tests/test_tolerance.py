"""Tolerances judge every demand of every kind of result."""

import naive_codes
import numpy as np
import pytest

import fastarray as fa


def rounded(result, bits):
    step = 360 / 2**bits
    return result.amplitudes * np.exp(1j * np.radians(step * np.round(result.phases_deg / step)))


def test_sectors_and_nulls_of_a_line():
    mask = [(30, 40, -60), (-70, -50, -30, -45)]
    design = fa.design_linear(
        16, -25, spacing=0.47, mask=mask, nulls_deg=[60], excitation="complex"
    )
    built = fa.tolerances(design, phase_bits=6)
    weights, x = rounded(design, 6), design.positions
    assert built.limits_db == {"mask 30 to 40": -60, "mask -70 to -50": -45, "null 60": -np.inf}
    expected = [
        -60 + naive_codes.sector_excess_db(weights, x, 0, mask[0]),
        -45 + naive_codes.sector_excess_db(weights, x, 0, mask[1]),
        naive_codes.sector_excess_db(weights, x, 0, (60, 60, 0)),
    ]
    assert [built.level_met_by(90, name) for name in built.demands] == pytest.approx(
        expected, abs=1e-3
    )
    assert built.table()[0]["mask_30_to_40_db"] == round(expected[0], 2) > -55
    assert "hardware=" in repr(built)
    with pytest.raises(fa.SpecError, match="null 60"):
        built.level_met_by(90, "null")


def test_errors_fill_a_null_as_theory_says():
    design = fa.design_linear(40, -25, nulls_deg=[30])
    levels = fa.tolerances(design, phase_deg=2, trials=400).demands["null 30"]
    expected = np.radians(2) ** 2 / (40 * design.efficiency)
    assert np.mean(10 ** (levels / 10)) == pytest.approx(expected, rel=0.15)


def test_codes_are_not_rounded_again():
    design = fa.design_linear(24, -25, scan_deg=15, hardware=fa.Hardware(5, 0.5, 31.5))
    built = fa.tolerances(design, phase_bits=5, attenuator_step_db=0.5)
    assert built.level_met_by(99) == pytest.approx(design.sll_db)
    assert built.advice == ""
