"""The command line and the pictures on any array: curved, masked, thinned or simulated."""

import csv
from pathlib import Path

import numpy as np
import pytest
from matplotlib import pyplot
from test_cli import command  # noqa: F401

import fastarray as fa
from fastarray._cli import masks

# ruff: noqa: F811


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text("utf-8").splitlines()))


def test_elements_keep_their_numbers(command):
    kept = [number for number in range(1, 37) if number not in (5, 20)]
    printed = command("array --grid 6x6 --missing 5,20 --sll -18").split("Weights\n")[1]
    assert [int(line.split()[0]) for line in printed.splitlines()[1:]] == kept
    command("array --grid 6x6 --missing 5,20 --sll -18 -o dead.csv")
    command("analyze dead.csv -o again.csv")
    for path in ("dead.csv", "again.csv"):
        assert [int(row["element"]) for row in rows_of(path)] == kept
    names = command("array dead.csv --missing 36 --sll -18 --json")["names"]
    assert list(map(int, names)) == kept[:-1]
    assert "has that number" in command("array dead.csv --missing 5 --sll -18", 2)


def test_a_line_out_of_order_keeps_its_numbers(command):
    Path("a.csv").write_text("x_wl,amplitude\n0.5,1\n0,0.5\n1.5,0.6\n1,0.9\n")
    command("analyze a.csv -o b.csv")
    pairs = {int(row["element"]): float(row["amplitude"]) for row in rows_of("b.csv")}
    assert pairs == {1: 1, 2: 0.5, 3: 0.6, 4: 0.9}


def test_the_cylinder_and_its_files(command):
    """The value is a separate solver's, on dense directions."""
    line = "array --cylinder 12x6 --radius 4 --element cos --scan 20,0 --sll -25 --mainlobe 56"
    assert command(f"{line} -o a.csv --json")["directivity"] == pytest.approx(188.30, rel=1e-3)
    judged = command("analyze a.csv --element cos --scan 20,0 --json")
    assert judged["directivity"] == pytest.approx(188.30, rel=1e-3)
    assert judged["optimum"][0]["added_db"] >= -0.001


def test_flags_reach_the_designer(command):
    Path("mask.txt").write_text("# the ground station\ncone:70,180,5:-35\n")
    command(
        "array --grid 6x6 --sll -15 --frequency 28GHz --band 27GHz,29GHz --mask mask.txt "
        "--element cos --scan 10,0 --no-hold-peak --maximize realized-gain -o a.json"
    )
    spec = fa.load("a.json").spec
    assert spec["band"] == pytest.approx((27 / 28, 29 / 28))
    assert spec["mask"] == ((fa.regions.cone((70, 180), 5), -35),)
    assert (spec["hold_peak"], spec["maximize"]) == (False, "realized_gain")


@pytest.mark.parametrize(
    ("text", "inside", "outside"),
    [
        ("box:30,50,150,210", (40, 180), (40, 0)),
        ("cone:60,90,10", (55, 90), (45, 90)),
        ("outside:0,0,20+cut:phi=0", (30, 180), (10, 0)),
        ("azel:10,40,-5,5", (30, 0), (30, 90)),
        ("cut:theta=90,10,50", (90, 20), (90, 60)),
        ("uv:0.4,-0.1,0.6,-0.1,0.5,0.2", (30, 0), (30, 90)),
        ("at:30,0,40,90", (40, 90), (35, 45)),
    ],
)
def test_regions_as_typed(text, inside, outside):
    assert masks.region(text).contains(*inside)
    assert not masks.region(text).contains(*outside)


def test_an_envelope_as_typed():
    ((_, level),) = masks.entries("outside:0,0,10:-3-25log10(theta)")
    assert level(np.array([10, 100])) == pytest.approx([-28, -53])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--grid 4x4", "--sll, or a --mask"),
        ("--grid 4x4 --mask 20,30,-40", "REGION:DB"),
        ("--grid 4x4 --mask box:20,30:-40", "box:THETA,THETA,PHI,PHI"),
        ("--grid 4x4 --mask cone:0,0,30:-40", "covers the beam"),
        ("--grid 4x4 --sll -15 --band 27GHz,29GHz", "needs --frequency"),
        ("--grid 4x4 --sll -15 --band 0,1", "positive"),
        ("--arc 8 --sll -15", "needs --radius"),
    ],
)
def test_errors(command, flags, cause):
    assert cause in command(f"array {flags}", 2)


def test_an_export_its_port_names_and_subarrays(command):
    theta, phi = np.arange(0, 181, 10), np.arange(0, 360, 10)
    sine, cosine = np.sin(np.radians(theta))[:, None], np.cos(np.radians(phi))
    waves = np.exp(2j * np.pi * np.multiply.outer(0.5 * np.arange(4), sine * cosine))
    fields = np.stack((waves * sine, 0 * waves), axis=1)
    array = fa.Array.from_patterns(theta, phi, fields, names=list("abcd"), frequency_hz=3e9)
    fa.save_array(array, "ports.npz")
    line = "array ports.npz --scan 90,80 --mask at:90,20:-30 --no-hold-peak"
    assert "3 GHz" in command(f"{line} -o w.csv --format hfss-sources")
    head, *sources = Path("w.csv").read_text().splitlines()
    Path("w.csv").write_text("\n".join([head, *reversed(sources)]))
    judged = command("analyze w.csv --array ports.npz --scan 90,80 --json")
    assert judged["directivity"] == pytest.approx(command(f"{line} --json")["directivity"])
    paired = command("array --grid 6x2 --subarrays 1,1,2,2,3,3,4,4,5,5,6,6 --sll -15 --json")
    assert len(paired["weights"]) == 6


def test_masks_are_drawn_where_they_hold():
    cone = fa.regions.cone((50, 135), 8)
    result = fa.design_array(fa.layouts.rectangular(6), -15, mask=[(cone, -40)])
    (u, v), *_ = (line.get_data() for line in result.plot("map").lines)
    centre = np.sin(np.radians(50)) * np.array([-1, 1]) / np.sqrt(2)
    cosines = centre @ [u, v] + np.cos(np.radians(50)) * np.sqrt(1 - u**2 - v**2)
    assert cosines[~np.isnan(u)] == pytest.approx(np.cos(np.radians(8)))
    curves = {line.get_label(): line.get_data() for line in result.plot().lines}
    limit = curves["limit, plane through mask 1"]
    assert np.interp([-50, 43, 57, 60], *limit) == pytest.approx([-15, -40, -40, -15])
    pyplot.close("all")


def test_a_curved_layout_is_drawn_in_three_dimensions():
    result = fa.design_array(fa.layouts.arc(8, 2, element="cos"), -15)
    assert result.plot("layout").name == "3d"
    assert result.plot().get_xlim() == (-180, 180)
    pyplot.close("all")
