"""Codebooks: their arrays, files, picture and command."""

import csv
import json
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.figure import Figure

import fastarray as fa
from fastarray._cli.main import run

HARDWARE = fa.Hardware(6, 0.5, 31.5)


@pytest.fixture(scope="module")
def book():
    """The last beam has a grating lobe."""
    return fa.sweep(20, -22, spacing=0.6, scan_deg=[-15, 0, 20, 60], hardware=HARDWARE)


def test_arrays(book):
    alone = fa.design_linear(20, -22, spacing=0.6, scan_deg=20, hardware=HARDWARE)
    assert book.feasible.tolist() == [True, True, True, False]
    assert (book.codes[2] == alone.codes).all()
    assert (book.weights[:3] == HARDWARE.states[book.codes[:3]]).all()
    assert (book.codes[3] == -1).all()
    assert np.isnan(book.weights[3]).all()


def test_arrays_without_hardware_or_designs():
    assert fa.sweep(8, [-20, -30]).codes is None
    assert fa.sweep((4, 6), [-15, -20], designer=fa.design_planar).weights.shape == (2, 4, 6)
    assert np.isnan(fa.sweep(8, [-20, -30], spacing=1.5).weights).sum() == 16
    with pytest.raises(fa.SpecError, match="differ in size"):
        _ = fa.sweep([8, 9], -20).weights


def test_csv(book, tmp_path):
    book.save(tmp_path / "book.csv")
    rows = list(csv.DictReader((tmp_path / "book.csv").read_text().splitlines()))
    assert [int(row["code"]) for row in rows[:60]] == book.codes[:3].ravel().tolist()
    assert all(
        int(row["code"]) == 64 * int(row["attenuator_code"]) + int(row["phase_code"])
        for row in rows[:60]
    )
    assert {(r["scan_deg"], r["status"], r["code"], r["amplitude"]) for r in rows[60:]} == {
        ("60", "infeasible", "", "")
    }


def test_npz_and_json(book, tmp_path):
    book.save(tmp_path / "book.npz")
    with np.load(tmp_path / "book.npz") as arrays:
        np.testing.assert_array_equal(arrays["weights"], book.weights)
        assert (arrays["codes"] == book.codes).all()
        assert (arrays["phase_codes"][3] == -1).all()
        assert arrays["scan_deg"][arrays["feasible"]].tolist() == [-15, 0, 20]
    book.save(tmp_path / "book.txt", "json")
    document = json.loads((tmp_path / "book.txt").read_text(), parse_constant=pytest.fail)
    assert fa.Hardware(**document["hardware"]) == HARDWARE
    assert document["beams"][1]["codes"] == book.codes[1].tolist()
    assert document["beams"][3]["codes"] is document["beams"][3]["weights"] is None
    assert "grating" in document["beams"][3]["reason"]
    with pytest.raises(fa.SpecError, match="suffix"):
        book.save(tmp_path / "book.txt")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
def test_c_header(book, tmp_path):
    book.save(tmp_path / "my beams.h")
    fa.sweep(8, -20, scan_deg=[0, 80]).save(tmp_path / "2.h")
    (tmp_path / "main.c").write_text(
        '#include <stdio.h>\n#include "my beams.h"\n#include "2.h"\nint main(void) {\n'
        "for (int b = 0; b < MY_BEAMS_BEAMS; b++) for (int c = 0; c < MY_BEAMS_CHANNELS; c++)\n"
        'printf("%d ", my_beams_valid[b] ? my_beams_codes[b][c] : -1);\n'
        "return !isnan(codebook_2_amplitude[1][0]) || my_beams_codes[3][0] != MY_BEAMS_NO_CODE; }\n"
    )
    subprocess.run(["cc", "-std=c99", "-Wall", "-Werror", "main.c"], cwd=tmp_path, check=True)
    printed = subprocess.run([tmp_path / "a.out"], check=True, capture_output=True).stdout
    assert list(map(int, printed.split())) == book.codes.ravel().tolist()


def test_coverage_of_a_line(book):
    drawn = {line.get_label(): line for line in book.plot(ax=Figure().add_subplot()).lines}
    best = np.interp(20, *drawn["best beam"].get_data())
    assert best == pytest.approx(book.directivity_dbi[2], abs=0.01)
    assert drawn["not met"].get_xdata().tolist() == [60]


def test_command_on_a_line(book, tmp_path, capsys):
    (tmp_path / "beams.csv").write_text("scan_deg\n-15\n0\n20\n60\n")
    common = ["codebook", "20", "--sll", "-22", "--spacing", "0.6", "--hardware", "6,0.5,31.5"]
    assert run([*common, "--beams", f"{tmp_path}/beams.csv", "-o", f"{tmp_path}/b.npz"]) == 0
    with np.load(tmp_path / "b.npz") as arrays:
        assert (arrays["codes"] == book.codes).all()
    assert "1 of 4 beams" in capsys.readouterr().err
    assert run([*common, "--scan", "-0.1:0.2:0.1", "--json"]) == 0
    assert [row["scan_deg"] for row in json.loads(capsys.readouterr().out)] == [-0.1, 0, 0.1, 0.2]
    assert run([*common, "--scan", "60:70:10", "-o", f"{tmp_path}/none.csv"]) == 1
    assert not (tmp_path / "none.csv").exists()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("8", "give the beams"),
        ("8 --scan 0:10", "FROM:TO:STEP"),
        ("8 --scan 10:0:5", "FROM:TO:STEP"),
        ("8 --scan 0:10:1e-9", "at most"),
        ("8 --azimuth 0:10:5", "a line takes --scan"),
        ("8 --grid 4x4 --scan 0", "for a layout"),
        ("8 --scan 0 -o book.doc", "suffix"),
        ("8 --scan 0 --hardware five", "--hardware"),
        ("8 --scan 0 --hardware 5,0,5", "--hardware"),
    ],
)
def test_bad_commands(arguments, cause, capsys):
    assert run(["codebook", "--sll", "-20", *arguments.split()]) == 2
    assert cause in capsys.readouterr().err
