"""The command line."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastarray as fa
from fastarray._cli.main import cli, run


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(line, status=0):
        code = run(line.split())
        out, err = capsys.readouterr()
        assert code == status, err
        return (
            json.loads(out, parse_constant=pytest.fail)
            if "--json" in line
            else err
            if status
            else out
        )

    return call


def test_linear(command):
    text = command("linear 21 --sll -20")
    for part in ("20.3257", "-20.000 dB", "Half-power", "First-null", "0.9679", "amplitude"):
        assert part in text
    printed, result = (
        command("linear 21 --sll -20 --scan 10 --json"),
        fa.design_linear(21, -20, scan_deg=10),
    )
    assert all(hasattr(result, key) for key in printed)
    assert np.array(printed["weights"]) @ [1, 1j] == pytest.approx(result.weights)
    assert command("linear 2 --sll 20 --json")["sll_db"] is None


def test_every_flag_reaches_the_designer(command):
    Path("mask.csv").write_text("from,to,level\n-70,-60,-40")
    command(
        "linear 40 --sll=-25dB --frequency 28GHz --spacing 5.35mm --scan -5 "
        "--excitation complex --null -40,45 "
        "--null 50 --mask 20:35:-40:-45 --mask mask.csv --mainlobe 7 --element cos^1.5 --loss 0.01 "
        "--min-efficiency 0.2 --solver slsqp -o a.json"
    )
    assert dict(fa.load("a.json").spec) == {
        "n": 40,
        "sll_db": -25,
        "spacing": pytest.approx(0.49968, abs=1e-5),
        "scan_deg": -5,
        "solver": "slsqp",
        "exact_sll": False,
        "excitation": "complex",
        "min_efficiency": 0.2,
        "loss": 0.01,
        "nulls_deg": (-40, 45, 50),
        "mask": ((20, 35, -40, -45), (-70, -60, -40, -40)),
        "mainlobe_deg": 7,
        "element": fa.elements.cosine(1.5),
        "maximize": "gain",
        "hardware": None,
    }


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("planar 21 21 --sll -20", lambda: fa.design_planar(21, -20)),
        (
            "planar 8x6 --sll -20,-25 --scan 20,45 --full-sphere",
            lambda: fa.design_planar((8, 6), (-20, -25), scan_deg=(20, 45), half_space=False),
        ),
        ("ring 9 --sll -20 --prototype linear", lambda: fa.design_ring(9, -20, prototype="linear")),
        (
            "array --circle 3 --lattice triangular --missing 1 --sll -18 --null 60,0",
            lambda: fa.design_array(
                fa.layouts.circular(3, 0.5, "triangular")[1:], -18, nulls_deg=[(60, 0)]
            ),
        ),
        ("linear 21 --sll -10 --exact-sll", lambda: fa.design_linear(21, -10, exact_sll=True)),
        ("lowest-sll 30 --directivity 26", lambda: fa.lowest_sll(30, 26)),
        (
            "fewest-elements --directivity-dbi 15 --sll -30",
            lambda: fa.fewest_elements(10**1.5, -30),
        ),
    ],
)
def test_designs_and_their_files(command, line, expected):
    printed = command(
        f"{line} --json --plot a.png --report a.html -o a.csv --phase-error 2 --trials 3"
    )
    assert printed["directivity"] == pytest.approx(expected().directivity)
    assert len(printed["tolerances"]) == 4
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    page = Path("a.html").read_text()
    assert f"{printed['directivity']:.4f}" in page
    assert "http" not in page.split("base64")[0]
    judged = command("analyze a.csv --json" + " --full-sphere" * ("sphere" in line))
    assert judged["directivity"] == pytest.approx(printed["directivity"], rel=1e-6)
    assert judged["optimum"][0]["added_db"] >= -0.001


def test_analyze_says_what_the_optimum_adds(command):
    np.savetxt(
        "w.txt", fa.tapers.dolph_chebyshev(256, -30) * np.exp(-0.5j * np.pi * np.arange(256))
    )
    printed = command("analyze w.txt --spacing 0.5 --json")
    assert printed["scan_deg"] == pytest.approx(30)
    assert printed["optimum"][0]["added_db"] == pytest.approx(
        10 * np.log10(225.198 / 208.736), abs=1e-3
    )


def test_compare_and_bench(command):
    rows = command("compare 21 --sll -20 --spacing 0.45 --json --plot a.svg")
    assert len(rows) == 8
    assert (
        max((row for row in rows if row["meets_level"]), key=lambda row: row["directivity"])
        is rows[0]
    )
    assert [row["solver"] for row in command("bench 32 --sll -30 --json --plot b.png")] == [
        "exchange",
        "slsqp",
        "mma",
    ]


@pytest.mark.parametrize(
    ("line", "status", "cause"),
    [
        ("linear 2.5 --sll -20", 2, "n must be a whole number"),
        ("linear 8 --sll nan", 2, "sll_db must be"),
        ("linear 8", 2, "--sll"),
        ("linear 8 --sll -20 --solver x", 2, "solver must be one of"),
        ("linear 8 --sll -20 --spacing 5mm", 2, "needs --frequency"),
        ("linear 8 --sll -20 --frequency 28", 2, "with a unit"),
        ("linear 8 --sll -20 -o a.txt", 2, "--format"),
        ("linear 8 --sll -20 -o no/a.csv", 2, "no such folder"),
        ("linear 8 --sll -20 --plot a.xyz", 2, "suffix"),
        ("linear 8 --sll -20 --spacing 1", 1, "grating lobe"),
        ("linear 8 --sll -20 --spacing 0,5", 2, "decimal comma; write 0.5"),
        ("planar 8 --sll -20 --spacing 0,5", 2, "decimal comma; write 0.5"),
        ("planar 8 --sll -20 --spacing 5,35mm --frequency 28GHz", 2, "write 5.35mm"),
        ("linear 8 --sll -20 --frequency 2,4GHz", 2, "write 2.4GHz"),
        ("array --grid 4x4 --sll -25,5", 2, "write -25.5"),
        ("linear 16 -25", 2, "write --sll -25"),
        ("planar 8 --sll -25 -30", 2, "-30 follows no flag"),
        ("linear 16x16 --sll -25", 2, "fastarray planar"),
        ("linear 8 --sll -20 --report r.pdf", 2, "name it r.html"),
        ("linear 8 --sll -20 --wave-speed air", 2, "give --frequency"),
        ("linear 8 --sll -20 --frequency 4kHz --wave-speed steel", 2, "'air', 'water'"),
        ("linear 8 --sll -20 --floor -60", 2, "give --plot"),
        ("lowest-sll 8 --hpbw 20 --missing 3", 2, "--missing is for a layout"),
        ("lowest-sll 8 --hpbw 20 --band 0.9,1.1", 2, "--band is for a layout"),
        ("ring 8x9 --sll -20", 2, "square"),
        ("array --sll -20", 2, "one layout"),
        ("analyze missing.csv", 1, "missing.csv: No such file"),
        ("analyze a.csv -o a.csv", 2, "overwrite"),
    ],
)
def test_errors_are_one_line(command, line, status, cause):
    (message,) = command(line, status).splitlines()
    assert cause in message


@pytest.mark.parametrize("name", cli.commands)
def test_the_examples_in_help_run(command, name):
    fa.design_linear(16, -20).save("weights.csv")
    if name == "analyze":
        fa.design_shaped(24, -25, coverage=(-20, 20), transition_deg=8, ripple_db=1).save(
            "flat.csv"
        )
    lines = [line.strip() for line in command(f"{name} --help").splitlines()]
    examples = [line.removeprefix("fastarray ") for line in lines if line.startswith("fastarray ")]
    assert examples
    for example in examples:
        assert command(example)


def test_a_first_run_says_that_it_is_compiling(tmp_path):
    line, env = (
        [sys.executable, "-m", "fastarray", "linear", "21", "--sll", "-20"],
        os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)},
    )
    first, second = (
        subprocess.run(line, env=env, capture_output=True, text=True, check=True) for _ in range(2)
    )
    assert (first.stderr.count("compiling"), second.stderr) == (1, "")
    assert first.stdout == second.stdout


@pytest.fixture
def warnings_of(capsys):
    def call(line):
        run(line.split())
        return capsys.readouterr().err

    return call


@pytest.mark.parametrize("shape", ["6X4", "6×4", "6 4", "6,4"])
def test_spellings_of_a_shape(command, shape):
    assert np.shape(command(f"planar {shape} --sll -20 --json")["amplitudes"]) == (6, 4)


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("planar 8x8 --sll -25,5", "write -25.5"),
        ("planar 8x8 --sll -5 --spacing 1,2", "write 1.2"),
        ("linear 8 --sll -20 --frequency 28GHz --spacing 5.35", "write 5.35mm"),
        ("linear 8 --sll -20 --frequency 4kHz --spacing 40mm", "give --wave-speed"),
        ("array --rings 36mm --frequency 4kHz --sll -10", "give --wave-speed"),
        ("planar 8x8 --sll -25 --hardware 6", "array --grid"),
        ("array 8x8 --sll -20", "write --grid 8x8"),
        ("difference 8x8 --sll -20", "write --grid 8x8"),
        ("ring 16x8 --sll -25", "'fastarray planar'"),
    ],
)
def test_likely_slips_are_named(warnings_of, line, advice):
    assert advice in warnings_of(line)


def test_a_warning_is_printed_once(warnings_of, tmp_path):
    (tmp_path / "ring.csv").write_text("x_mm,y_mm\n36,0\n0,36\n-36,0\n0,-36\n")
    printed = warnings_of(f"array {tmp_path / 'ring.csv'} --frequency 4kHz --sll -10")
    assert printed.count("give --wave-speed") == 1


def test_a_second_output_is_not_dropped_silently(warnings_of, tmp_path):
    line = f"linear 8 --sll -20 -o {tmp_path / 'a.json'} --output={tmp_path / 'a.csv'}"
    assert "only the last is written" in warnings_of(line)


def test_real_pairs_are_no_slip(warnings_of):
    assert "warning" not in warnings_of("planar 8x8 --sll -25,-30 --spacing 0.5,0.6 --scan 20,5")


def test_sound(command):
    text = command("linear 8 --sll -20 --frequency 500Hz --wave-speed air --spacing 343mm")
    assert "343 mm (0.5 wavelengths)" in text
    assert f"White-noise gain   {fa.design_linear(8, -20).directivity_dbi:.3f} dB" in text


def test_the_peak_is_printed(command):
    line = "linear 8 --sll -30 --spacing 0.4 --scan 60 --element cos^2"
    assert command(f"{line} --json")["peak_deg"] == pytest.approx(44.9, abs=0.05)
    assert re.search(r"Peak +44\.[89]\d* deg, 4\.[01]\d dB above the beam", command(line))


@pytest.mark.parametrize("line", ["linear 8", "planar 6", "array --grid 4x4"])
def test_the_advice_on_the_other_space_gives_its_figure(command, line):
    figure, flags = re.search(r"(\S+) dBi; use (.*)", command(f"{line} --sll -15")).groups()
    other = command(f"{line} --sll -15 {flags} --json")
    assert other["directivity_dbi"] == pytest.approx(float(figure), abs=0.002)


def test_advice_names_only_flags_of_the_command(command):
    Path("odd.csv").write_text("a,b,c\n1,2,3\n4,5,6\n7,8,9\n")
    Path("commas.csv").write_text("from,to,level\n1,5,2,5,-30\n")
    flags = set(re.findall(r"--[a-z-]+", command("linear --help")))
    for given in ("--element odd.csv", "--element commas.csv", "--mask odd.csv"):
        assert set(re.findall(r"--[a-z-]+", command(f"linear 8 --sll -20 {given}", 2))) <= flags
    assert "--element-columns" in command("array --grid 4x4 --sll -20 --element odd.csv", 2)


def test_piped_columns_keep_their_places(command):
    printed = command("linear 8 --sll -20 --frequency 28GHz").split("Weights\n")[1]
    assert printed.split()[:5] == ["element", "x_wl", "amplitude", "phase_deg", "x_mm"]


def test_a_terminal_keeps_the_figures_in_sight(command, monkeypatch):
    assert len(command("linear 256 --sll -30").splitlines()) > 256
    monkeypatch.setenv("LINES", "30")
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "80")
    for n in (8, 9, 10, 11, 256):
        lines = command(f"linear {n} --sll -30").splitlines()
        assert sum(1 + (len(line) > 80) for line in lines) < 30
    assert "amplitude" in command("linear 8 --sll -30")


def test_a_name_outside_the_code_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    assert run(["linear", "8", "--sll", "-20", "-o", "天线.csv"]) == 0
    assert b"saved in" in sys.stdout.buffer.getvalue()
    assert Path("天线.csv").exists()


def test_the_report_states_its_inputs_in_words(command):
    command(
        "linear 16 --sll -25 --frequency 28GHz --spacing 5.35mm --mask 30,40,-40 "
        "--phase-error 2 --trials 3 --cut phi=0 --floor -70 --report a.html"
    )
    words = re.sub(r"<[^>]*>", " ", Path("a.html").read_text("utf-8"))
    for part in ("28 GHz", "5.35 mm", "-40 dB from 30 to 40 deg", "2 deg", fa.__version__):
        assert part in words
    assert not re.search(r"None|\(\)|\d{10}|_db|element=", words)


def test_the_report_words_regions_and_shapes(command):
    command("array --grid 6x6 --mask outside:0,0,30:-20 --mask box:50,60,0,40:-30 --report a.html")
    page = Path("a.html").read_text("utf-8")
    assert "-20 dB on all but the cone within 30 deg of (0, 0)" in page
    assert "-30 dB on theta 50 to 60 deg, phi 0 to 40 deg" in page
    command(
        "shaped 16 --sll -20 --coverage 5,40 --transition 15 --ripple 2 --shape csc2:5 "
        "--report a.html"
    )
    assert Path("a.html").read_text("utf-8").count(">Elements<") == 1


def test_compare_difference_beams(command):
    best, *_, bayliss = command("compare 20 --sll -25 --difference --json")
    assert best["slope"] == pytest.approx(0.85415, abs=1e-5)  # a separate solver's value
    assert "Bayliss" in bayliss["taper"]
    assert bayliss["slope"] < best["slope"]


def test_inverse_questions_take_widths(command):
    assert 2.9 < command("fewest-elements --hpbw 3deg --sll -30 --json")["hpbw_deg"] <= 3
    lowest = fa.lowest_sll(fa.layouts.rectangular(4), mainlobe_deg=80)
    printed = command("lowest-sll --grid 4x4 --mainlobe 80 --json")
    assert printed["sll_db"] == pytest.approx(lowest.sll_db)
