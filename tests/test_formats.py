"""What we write, and reading it back."""

import csv
import json
import os
from pathlib import Path

import naive
import numpy as np
import pytest
from scipy.io import loadmat

import fastarray as fa
from fastarray._io import files

DATA = Path(__file__).parent / "data"
FORMATS = [
    "json",
    "csv",
    "npz",
    "mat",
    "hfss",
    "hfss-sources",
    "hfss-terminals",
    "cst",
    "feko",
    "nec",
]
ATTRIBUTES = (
    "weights taper positions spacing scan_deg half_space element directivity "
    "approximate_directivity "
    "sll_db hpbw_deg fnbw_deg efficiency zeros report spec"
)
TABLE = fa.elements.table([0, 30, 60, 90], [0, -1, -5, -20])
RESULTS = {
    "line": lambda: fa.design_linear(
        16,
        -20,
        scan_deg=30,
        excitation="complex",
        nulls_deg=[-20],
        mask=[(-60, -40, -30, -35)],
        element=TABLE,
    ),
    "product": lambda: fa.design_planar(
        (4, 6), (-15, -20), scan_deg=(10, 60), element="short-dipole-y"
    ),
    "ring": lambda: fa.design_ring(5, -20, half_space=False, element="cos^0.5"),
    "array": lambda: fa.design_array(fa.layouts.circular(2.2), -18, nulls_deg=[(70, 10)]),
    "analysed": lambda: fa.analyze([1, 2, 1], positions=[0, 0.4, 0.9]),
}


@pytest.mark.parametrize("name", FORMATS)
def test_a_beam_at_plus_30_survives(steered, name, tmp_path):
    steered.save(tmp_path / "file", name, frequency_hz=28e9)
    weights, positions = fa.read_weights(tmp_path / "file", frequency_hz=28e9)
    assert weights == pytest.approx(steered.weights, abs=1e-10)
    assert np.angle(weights[1:] / weights[:-1], deg=True) == pytest.approx(-90)
    assert fa.analyze(weights, positions=positions).scan_deg == pytest.approx(30, abs=1e-4)
    assert (
        positions is None
        if name.startswith("hfss-")
        else positions == pytest.approx(steered.positions)
    )


@pytest.mark.parametrize("name", [name for name in FORMATS if not name.startswith("hfss-")])
def test_planes_survive(name, tmp_path):
    design = fa.design_planar((5, 6), -20, spacing=(0.5, 0.45), scan_deg=(20, 60))
    design.save(tmp_path / "file", name, frequency_hz=2.4e9)
    weights, positions = fa.read_weights(tmp_path / "file", frequency_hz=2.4e9)
    again = fa.analyze(weights, positions=positions)
    assert (*again.scan_deg, again.directivity) == pytest.approx(
        (20, 60, design.directivity), rel=1e-5
    )


@pytest.mark.parametrize("kind", RESULTS)
def test_json_restores_a_result_exactly(kind, tmp_path):
    result = RESULTS[kind]()
    result.save(tmp_path / "a.json")
    json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)
    loaded = fa.load(tmp_path / "a.json")
    for name in ATTRIBUTES.split():
        np.testing.assert_equal(getattr(loaded, name), getattr(result, name), err_msg=name)
    assert loaded.pattern(12, 34) == result.pattern(12, 34)


@pytest.mark.parametrize("kind", RESULTS)
def test_samples_of_version_1_open_whole(kind, tmp_path):
    """These files were saved by a release. Never regenerate them."""
    saved, loaded = (
        json.loads((DATA / f"v1/{kind}.json").read_text()),
        fa.load(DATA / f"v1/{kind}.json"),
    )
    assert saved["version"] == 1
    loaded.save(tmp_path / "again.json")
    assert json.loads((tmp_path / "again.json").read_text()) == saved
    judged = fa.analyze(
        loaded.weights,
        positions=loaded.positions,
        scan_deg=loaded.scan_deg,
        element=loaded.element,
        half_space=loaded.half_space,
    )
    assert (judged.directivity, judged.sll_db) == pytest.approx(
        (loaded.directivity, loaded.sll_db), rel=1e-5
    )


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text.replace('"version": 2', '"version": 3'), "version 3, newer"),
        (lambda text: text[:300], "cut short"),
        (lambda text: "", "empty"),
        (lambda text: "[1, 2]", "not written by"),
        (lambda text: text.replace('"taper"', '"tapir"'), "damaged"),
        (lambda text: text.replace('"scan_deg": 30.0,\n', '"scan_deg": 20.0,\n'), "do not agree"),
    ],
)
def test_damaged_json(steered, tmp_path, damage, cause):
    path = tmp_path / "a.json"
    steered.save(path)
    path.write_text(damage(path.read_text()))
    with pytest.raises(fa.SpecError, match=rf"a\.json: .*{cause}"):
        fa.load(path)


@pytest.mark.parametrize(
    ("kind", "place", "value"),
    [
        ("line", ("report", "active_limits"), [1, 2]),
        ("line", ("report", "directivity_bound"), [1, 2]),
        ("line", ("figures", "efficiency"), 0),
        ("line", ("element", "gain"), [1, -1, 1, 1]),
        ("line", ("spec", "mask"), 1e308),
        ("product", ("spec", "sll_db"), [[], -15]),
        ("product", ("figures", "hpbw_deg"), 10.0),
    ],
)
def test_json_with_a_value_of_the_wrong_kind(tmp_path, kind, place, value):
    """The fuzzer found that these loaded, and then broke the result's summary."""
    saved = json.loads((DATA / f"v1/{kind}.json").read_text())
    saved[place[0]][place[1]] = value
    (tmp_path / "a.json").write_text(json.dumps(saved))
    with pytest.raises(fa.SpecError, match=place[1]):
        fa.load(tmp_path / "a.json")


@pytest.mark.parametrize("name", ["npz", "mat", "hfss", "nec"])
def test_truncated_files(steered, tmp_path, name):
    path = tmp_path / "file"
    steered.save(path, name, frequency_hz=1e9)
    path.write_bytes(path.read_bytes()[:-130])
    with pytest.raises(fa.SpecError):
        fa.read_weights(path)


def test_files_past_the_size_limit(tmp_path):
    with (tmp_path / "big").open("wb") as file:
        file.truncate(files.MAX_BYTES + 1)
    for read in (fa.load, fa.read_weights, fa.read_element):
        with pytest.raises(fa.SpecError, match="limit of 256 MB"):
            read(tmp_path / "big")


def test_nothing_is_unpickled(tmp_path):
    np.savez(tmp_path / "a.npz", weights=np.array([{}], object))
    with pytest.raises(fa.SpecError, match="holds objects"):
        fa.read_weights(tmp_path / "a.npz")


def test_vendor_units(steered, tmp_path):
    def lines(name):
        steered.save(tmp_path / name, name, frequency_hz=299_792_458 / 0.01)
        return (tmp_path / name).read_text().splitlines()

    amplitude, phase = steered.amplitudes[0], steered.phases_deg[0]
    x, _, _, volts, radians = lines("hfss")[3].split()
    assert (float(x[:-2]), float(volts), float(radians)) == pytest.approx(
        (-17.5, amplitude, np.radians(phase))
    )
    port, watts, degrees = lines("hfss-sources")[1].split(",")
    assert (port, float(watts[:-1]), float(degrees[:-3])) == (
        "Port1:1",
        pytest.approx(amplitude**2),
        phase,
    )
    assert list(map(float, lines("feko")[0].split(","))) == pytest.approx(
        [-0.0175, 0, 0, amplitude, phase]
    )
    assert lines("cst")[:2] == ["# unit: meters", "# design frequency: 29979245800 Hz"]
    steered.save(tmp_path / "a.mat")
    assert loadmat(tmp_path / "a.mat")["matlab_weights"][:, 0] == pytest.approx(
        steered.weights.conj()
    )


def test_a_failed_write_leaves_the_old_file(steered, tmp_path, monkeypatch):
    path = tmp_path / "a.csv"
    path.write_text("old")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match=r"No space.*a\.csv"):
        steered.save(path)
    with pytest.raises(fa.SpecError, match="frequency_hz"):
        steered.save(path, "cst")
    with pytest.raises(fa.SpecError, match="suffix"):
        steered.save(tmp_path / "a.txt")
    assert [(entry.name, entry.read_text()) for entry in tmp_path.iterdir()] == [("a.csv", "old")]


def test_names_stay_text(steered, tmp_path):
    names = ["=1+1", "+a", "-a", "@a", "007", "3-4", "a,b;c", 'é "q"']
    steered.save(tmp_path / "a.csv", names=names)
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text("utf-8").splitlines()))
    assert [row["name"] for row in rows] == ["'" + name for name in names[:6]] + names[6:]
    assert fa.read_weights(tmp_path / "a.csv").weights == pytest.approx(steered.weights)
    with pytest.raises(fa.SpecError, match="formula"):
        steered.save(tmp_path / "a.csv", "hfss-sources", names=names)


def test_phased_array_modeling_agrees(tmp_path):
    pa = pytest.importorskip("phased_array")
    design = fa.design_planar((6, 8), -22, scan_deg=(30, 20))
    (x, y), weights = design.positions.reshape(-1, 2).T * 0.01, design.weights.ravel()
    theta, phi = np.meshgrid(
        np.linspace(0, np.pi, 361), np.linspace(0, 2 * np.pi, 721), indexing="ij"
    )
    theirs = pa.array_factor_uv(
        np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), x, y, weights, 200 * np.pi
    )
    ours = design.pattern(np.degrees(theta[:180]), np.degrees(phi[:180]))
    assert theirs[:180] / abs(design.taper.sum()) == pytest.approx(ours, abs=1e-10)
    assert 2 * pa.compute_directivity(theta, phi, theirs) == pytest.approx(
        design.directivity, rel=1e-3
    )

    pa.export_weights_csv(pa.ArrayGeometry(x=x, y=y), weights, str(tmp_path / "theirs.csv"))
    read, positions = fa.read_weights(tmp_path / "theirs.csv", frequency_hz=299_792_458 / 0.01)
    assert read == pytest.approx(weights, abs=1e-5)
    assert naive.cosines(*fa.analyze(read, positions=positions).scan_deg) == pytest.approx(
        naive.cosines(30, 20), abs=1e-4
    )
    with pytest.warns(fa.FastArrayWarning, match="frequency_hz"):
        assert fa.read_weights(tmp_path / "theirs.csv").positions is None
