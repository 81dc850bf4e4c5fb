"""An outside check: NEC-2 simulates dipoles that carry our weights."""

import re
import shutil
import subprocess

import numpy as np
import pytest

import fastarray as fa

needs_nec = pytest.mark.skipif(not shutil.which("nec2c"), reason="Debian's nec2c is not installed")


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


@needs_nec
def test_the_exported_deck_runs_and_points_the_beam(steered, tmp_path):
    steered.save(tmp_path / "deck.nec", frequency_hz=2.4e9)
    currents, (theta, gain) = simulate((tmp_path / "deck.nec").read_text(), tmp_path)
    assert len(currents) == 8
    assert theta[gain >= gain.max()].mean() == pytest.approx(30, abs=1)


@needs_nec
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


WIRE = "GW 1 3 1 2 3 1 2.3 3 .001\n"
END = "GE 0\nFR 0 1 0 0 299.792458 0\n{}\nXQ\nEN\n"


@needs_nec
@pytest.mark.parametrize(
    "structure",
    [
        "GS 0 0 0.5\nGW 2 3 4 0 0 4 .3 0 .001\n",
        "GM 1 3 10 20 30 1 0 0 0\n",
        "GW 2 3 4 0 0 4 .3 0 .001\nGM 5 0 0 0 90 0 0 1 2\nGS 0 0 1.5\n",
        "GW 1 2 4 0 0 4 .3 0 .001\nGR 1 5\n",
        "GX 1 101\n",
    ],
)
def test_feeds_are_where_nec_puts_them(structure, tmp_path):
    def run(sources):
        (tmp_path / "a.nec").write_text("CE\n" + WIRE + structure + END.format(sources))
        subprocess.run(["nec2c", "-ia.nec", "-oa.out"], cwd=tmp_path, check=True, timeout=120)
        table = (tmp_path / "a.out").read_text().split("SEGMENTATION DATA")[1].split("DATA CARD")[0]
        return np.array([row.split() for row in re.findall(r"^ +\d+ .*", table, re.M)], float)

    segments = run("EX 0 0 1 0 1 0")
    tags = segments[:, -1].astype(int).tolist()
    run("\n".join(f"EX 0 {tag} {tags[: k + 1].count(tag)} 0 1 0" for k, tag in enumerate(tags)))
    assert fa.read_positions(tmp_path / "a.nec") == pytest.approx(
        segments[:, 1 : 3 + bool(np.ptp(segments[:, 3]))], abs=1e-4
    )


def test_a_deck_takes_the_frequency_and_refuses_two_excitations(tmp_path):
    path = tmp_path / "a.nec"
    path.write_text(WIRE + END.format("EX 0 0 2 0 0 2 ' the middle"))
    weights, positions = fa.read_weights(path, frequency_hz=2 * 299_792_458)
    assert (weights, positions) == (pytest.approx([2j]), pytest.approx(np.array([[2, 4.3]])))
    for sources, cause in (
        ("XQ\nEX 0 1 1 0 1 0", "second excitation"),
        ("EX 0 0 2 0 1 0", "twice"),
    ):
        path.write_text(WIRE + END.format("EX 0 1 2 0 1 0\n" + sources))
        with pytest.raises(fa.SpecError, match=cause):
            fa.read_weights(path)
