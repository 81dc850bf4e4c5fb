"""The command line and the plots."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot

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


@pytest.mark.parametrize(
    "kind", ["pattern", "polar", "weights", "zeros", "map", "surface", "layout"]
)
def test_every_kind_of_plot(steered, kind):
    for result in (steered, fa.design_ring(6, -20)):
        ax = result.plot(kind)
        ax.figure.canvas.draw()
        assert ax.has_data()
    pyplot.close("all")


def test_overlays_and_masks(steered):
    masked = fa.design_linear(32, -25, mask=[(20, 40, -40, -50)])
    ax = pyplot.figure().add_subplot()
    assert fa.plot({"masked": masked, "steered": steered}, ax=ax) is ax
    curves = {line.get_label(): line.get_data() for line in ax.lines}
    assert np.interp([-30, 30], *curves["limit"]) == pytest.approx([-25, -45])
    assert np.interp(30, *curves["steered"]) == pytest.approx(0, abs=1e-9)
    with pytest.raises(fa.SpecError, match="projection='polar'"):
        steered.plot("polar", ax=ax)
    pyplot.close("all")
