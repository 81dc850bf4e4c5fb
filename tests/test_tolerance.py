"""Tolerances judge every demand of every kind of result."""

import naive_codes
import naive_sphere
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


def test_regions_and_a_band_on_a_curved_array():
    array = fa.layouts.cylinder(6, 4, 3.0, 0.5, element="cos")
    hole = naive_sphere.unit(60, 0)
    design = fa.design_array(
        array, -15, mainlobe_deg=60, mask=[(fa.regions.cone((60, 0), 8), -35)], band=(0.98, 1.02)
    )
    built, weights = fa.tolerances(design, phase_bits=5), rounded(design, 5)
    model, beam = naive_sphere.Model(array.positions, "cos", array.normals), naive_sphere.unit(0, 0)
    zones = {
        "mask 1": lambda at: np.where(naive_sphere.degrees_from(hole, at) <= 8, 0, np.inf),
        "outside main lobe": lambda at: np.where(
            naive_sphere.degrees_from(beam, at) >= 30, 0, np.inf
        ),
    }
    assert built.limits_db == {"mask 1": -35, "outside main lobe": -15}
    for name, zone in zones.items():
        level = naive_sphere.excess_db(model, weights, beam, zone, (0.98, 1.02))
        assert built.level_met_by(50, name) == pytest.approx(level, abs=0.02)
    directivity = model.directivity(weights, beam, 30)
    assert built.directivity_met_by() == pytest.approx(10 * np.log10(directivity), abs=1e-3)


@pytest.mark.parametrize("n", [16, (6, 4)])
def test_a_difference_beams_null(n):
    design = fa.design_difference(n, -15)
    assert fa.tolerances(design, trials=1).sll_db == pytest.approx(design.sll_db, abs=1e-3)
    built = fa.tolerances(design, phase_deg=2, trials=8)
    assert -60 < built.level_met_by(50, "null depth") < -30
    assert built._lower.nominal_sll_db < design.sll_db - 0.5


def test_a_shaped_beams_ripple():
    design = fa.design_shaped(24, -25, coverage=(-20, 20), transition_deg=8, ripple_db=1)
    built = fa.tolerances(design, phase_bits=4)
    u = np.sin(np.radians(np.linspace(-20, 20, 2001)))
    field = np.abs(np.exp(2j * np.pi * np.outer(u, design.positions)) @ rounded(design, 4))
    ripple = 20 * np.log10(field.max() / field.min())
    assert built.level_met_by(50, "ripple") == pytest.approx(ripple, abs=1e-3)
