"""Input past a limit of size or nesting is refused before it costs time or memory."""

import itertools
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fastarray as fa
from fastarray import _checks


@pytest.mark.parametrize("huge", [range(10**9), range(10**30), itertools.count()])
def test_a_huge_or_endless_list_is_not_unpacked(huge):
    with pytest.raises(fa.SpecError, match="at most 1,000,000 members"):
        _checks.items("values", huge, "a list")
    with pytest.raises(fa.SpecError, match="a pair"):
        _checks.items("values", huge, "a pair", (2,))


@pytest.mark.parametrize(
    "huge", [range(10**9), [[0.0] * 10**5] * 10**5, np.broadcast_to(1.0, (10**6, 10**6))]
)
def test_a_huge_array_is_not_made(huge):
    with pytest.raises(fa.SpecError, match="limit of"):
        _checks.finite_array("weights", huge)


def test_a_refusal_can_show_any_value():
    deep = []
    for _ in range(5000):
        deep = [deep]
    for value in (10**5000, deep):
        with pytest.raises(fa.SpecError, match="n must be"):
            fa.design_linear(value, -30)


@pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's caps on memory and time")
def test_hostile_files_are_refused_under_caps_on_memory_and_time(tmp_path):
    command = [sys.executable, Path(__file__).with_name("bombs.py"), tmp_path / "file"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode, set(done.stdout.splitlines())) == (0, {"refused"}), done.stderr
