"""An outside check: NEC-2 simulates dipoles that carry our weights."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import fastarray as fa

pytestmark = pytest.mark.skipif(not shutil.which("nec2c"), reason="Debian's nec2c is not installed")


def simulate(deck, folder):
    """Feed currents, and directive gain in dBi against theta in the xz-plane."""
    (folder / "a.nec").write_text(deck)
    subprocess.run(["nec2c", "-ia.nec", "-oa.out"], cwd=folder, check=True, timeout=120)
    text = (folder / "a.out").read_text()
    feeds = text.split("ANTENNA INPUT PARAMETERS")[1].split("CURRENTS AND LOCATION")[0]
    currents = [
        complex(*map(float, row.split()[4:6]))
        for row in re.findall(r"^\s+\d+\s+\d+ .*", feeds, re.M)
    ]
    rows = re.findall(
        r"^\s*(-?\d+\.\d+)\s+0\.00\s+\S+\s+\S+\s+(\S+)", text.split("RADIATION PATTERNS")[1], re.M
    )
    return np.array(currents), np.array(rows, float).T


def with_voltages(deck, volts):
    cards = iter(f"EX 0 {tag} 6 0 {v.real:.12g} {v.imag:.12g}" for tag, v in enumerate(volts, 1))
    return re.sub(r"^EX .*", lambda _: next(cards), deck, flags=re.M)


def test_the_exported_deck_runs_and_points_the_beam(steered, tmp_path):
    steered.save(tmp_path / "deck.nec", frequency_hz=2.4e9)
    currents, (theta, gain) = simulate((tmp_path / "deck.nec").read_text(), tmp_path)
    assert len(currents) == 8
    assert theta[gain >= gain.max()].mean() == pytest.approx(30, abs=1)


@pytest.mark.parametrize(
    ("element", "scan", "spacing"),
    [("short-dipole-x", 0, 0.5), ("short-dipole-y", 20, 0.5), ("half-wave-dipole-x", 10, 0.6)],
)
def test_simulated_directivity_and_level(element, scan, spacing, tmp_path):
    design = fa.design_linear(11, -20, spacing=spacing, scan_deg=scan, element=element)
    design.save(tmp_path / "deck.nec")
    deck = (tmp_path / "deck.nec").read_text()
    admittance = np.transpose(
        [simulate(with_voltages(deck, unit + 1e-15), tmp_path)[0] for unit in np.eye(11)]
    )
    volts = np.linalg.solve(admittance, design.weights)
    currents, (theta, gain) = simulate(with_voltages(deck, volts), tmp_path)
    assert currents == pytest.approx(design.weights, abs=1e-3)
    beam = gain[theta == scan][0]
    assert beam == pytest.approx(design.directivity_dbi, abs=0.1)
    outside = abs(theta - scan) > 0.55 * design.fnbw_deg
    assert gain[outside].max() - beam == pytest.approx(design.sll_db, abs=0.5)
