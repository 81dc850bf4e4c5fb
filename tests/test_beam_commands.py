"""Difference and shaped beams on the command line, and their pictures."""

from pathlib import Path

import naive_beams as naive
import numpy as np
import pytest
from matplotlib.figure import Figure
from test_cli import command  # noqa: F401

import fastarray as fa

# ruff: noqa: F811

SECTOR = "--coverage -20,20 --transition 8"


def test_a_difference_beam_through_its_files(command):
    made = command("difference 20 --sll -25 -o d.json --json")
    assert made["slope"] == pytest.approx(0.85415, abs=1e-5)
    command("analyze d.json -o d.csv")
    judged = command("analyze d.csv --beam difference --json")
    assert judged["slope"] == pytest.approx(made["slope"])
    assert judged["optimum"][0]["added_db"] == pytest.approx(0, abs=1e-3)
    assert command("analyze d.json --beam pencil --json")["sll_db"] > -0.01


def test_a_shaped_beam_through_its_files(command):
    made = command(f"shaped 24 --sll -25 {SECTOR} --ripple 1 -o s.csv --json")
    assert made["directivity"] == pytest.approx(2.5963, abs=2e-4)
    assert "optimum" not in command("analyze s.csv --json")
    judged = command(f"analyze s.csv {SECTOR} -o s.json --json")
    assert judged["ripple_db"] == pytest.approx(made["ripple_db"])
    assert command("analyze s.json --json")["optimum"][0]["added_db"] == pytest.approx(0, abs=1e-3)
    assert "can be met" in command(f"shaped 24 --sll -45 {SECTOR} --ripple 0.1", 1)


def test_each_way_to_give_a_shape(command):
    request = "shaped 24 --sll -30 --coverage 5,40 --transition 10 --ripple 1 --json --shape"
    assert command(f"{request} csc2:5")["directivity"] == pytest.approx(14.684, abs=1e-3)
    Path("shape.csv").write_text("angle_deg,level_db\n5,0\n40,-12\n")
    assert command(f"{request} shape.csv")["weights"] == command(f"{request} 5,0,40,-12")["weights"]
    assert "--shape must be" in command(f"{request} 5,0,40".replace("--json", ""), 2)


def test_the_monopulse_ratio_is_that_of_the_fields():
    total, difference = (f(16, -25, scan_deg=20) for f in (fa.design_linear, fa.design_difference))
    ax = fa.plot([total, difference], "monopulse", ax=Figure().add_subplot())
    offsets, ratio = ax.lines[0].get_data()
    over, under = (
        naive.field(r.weights, 0.5, 20 + offsets) / np.linalg.norm(r.weights)
        for r in (difference, total)
    )
    near = np.abs(offsets) < 5
    assert ratio[near] == pytest.approx((np.sign(offsets) * over / under)[near], abs=1e-6)
    with pytest.raises(fa.SpecError, match="takes difference beams"):
        total.plot("monopulse", ax=ax)


def test_a_shaped_beam_is_drawn_between_its_limits():
    flat = fa.design_shaped(24, -25, coverage=(-20, 20), transition_deg=8, ripple_db=1)
    angles, levels = flat.plot(ax=Figure().add_subplot()).lines[1].get_data()
    drawn, off = np.isfinite(levels), np.abs(angles)
    assert set(levels[drawn & (off < 20)]) == {0, 1}
    assert set(levels[drawn & (off > 28)]) == {-25}
    assert not drawn[(off > 20.01) & (off < 27.99)].any()
