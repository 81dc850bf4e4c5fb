"""Results with heights, normals, names, codes and other kinds of beam, in each format."""

import csv
import functools
import json
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from saved_results import NAMES, RESULTS, SWEEPS, conformal

import fastarray as fa
from fastarray import _saved
from fastarray._io import encoding

PROPERTIES = [name for name, value in vars(fa.Result).items() if isinstance(value, property)]


@functools.cache
def made(kind):
    return RESULTS[kind]()


def unpacked(value):
    """Saved classes as their states, so that any two can be compared."""
    if type(value) in _saved.TAGS:
        return type(value), unpacked(dict(_saved.state_of(value)))
    if hasattr(value, "items"):
        return {key: unpacked(part) for key, part in value.items()}
    return tuple(map(unpacked, value)) if isinstance(value, tuple) else value


def assert_same(loaded, result):
    for name in PROPERTIES:
        np.testing.assert_equal(*(unpacked(getattr(r, name)) for r in (loaded, result)), name)
    assert loaded.pattern(12, 34) == result.pattern(12, 34)
    assert str(loaded) == str(result)


@pytest.mark.parametrize("kind", RESULTS)
def test_version_2_restores_every_property_exactly(kind, tmp_path):
    result = made(kind)
    result.save(tmp_path / "a.json")
    assert json.loads((tmp_path / "a.json").read_text(), parse_constant=pytest.fail)["version"] == 2
    assert_same(fa.load(tmp_path / "a.json"), result)


@pytest.mark.parametrize("kind", SWEEPS)
def test_a_sweep_is_restored_whole(kind, tmp_path):
    sweep = SWEEPS[kind]()
    sweep.save(tmp_path / "a.json")
    loaded = fa.Sweep.load(tmp_path / "a.json")
    assert (loaded.axes, str(loaded)) == (sweep.axes, str(sweep))
    np.testing.assert_equal((loaded.weights, loaded.codes), (sweep.weights, sweep.codes))
    for pair in zip(loaded.results[loaded.feasible], sweep.results[sweep.feasible], strict=True):
        assert_same(*pair)
    ours, theirs = ([(repr(e), vars(e)) for e in s.errors.flat if e] for s in (loaded, sweep))
    assert ours == theirs != []
    assert (tmp_path / "a.json").read_text().count('"class": "array"') <= 1
    for read in (fa.load, fa.read_weights):
        with pytest.raises(fa.SpecError, match=r"Sweep\.load reads"):
            read(tmp_path / "a.json")


def test_a_codebook_is_saved_even_if_its_sweep_is_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(encoding, "_MAX_NUMBERS", 100)
    with pytest.warns(fa.FastArrayWarning, match="only the codebook"):
        fa.sweep(4, [-15, -20]).save(tmp_path / "a.json")
    assert len(json.loads((tmp_path / "a.json").read_text())["beams"]) == 2
    with pytest.raises(fa.SpecError, match="only the codebook"):
        fa.Sweep.load(tmp_path / "a.json")


@pytest.mark.parametrize("spacing", [1, [0.5, 0.5]])
def test_a_free_layout_with_a_spacing_is_refused(tmp_path, spacing):
    """The fuzzer found that it loaded, and then broke the result's summary."""
    made("difference_array").save(tmp_path / "a.json")
    saved = json.loads((tmp_path / "a.json").read_text())
    saved["objects"][-1]["state"]["spacing"] = spacing
    (tmp_path / "a.json").write_text(json.dumps(saved))
    with pytest.raises(fa.SpecError, match="spacing"):
        fa.load(tmp_path / "a.json")


def test_values_that_json_lacks():
    values = {
        "scalars": (None, True, 2**62, -0.0, np.inf, 1e-320 - 2j, "inf"),
        "short": np.array([[1.1, 2j]], np.complex64),
        "long": np.arange(6000, dtype=">i4").reshape(2, -1).T,
        "gaps": np.array([np.nan, -np.inf]),
        "empty": np.zeros((0, 3), bool),
    }
    text = json.dumps(encoding.Encoder()(values), allow_nan=False)
    restored = encoding.Decoder([])(encoding.parse_json(text))
    np.testing.assert_equal(restored, values)
    assert restored["short"].dtype == np.complex64


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"class": "array"', '"class": "os.system"', "does not know"),
        ('"index": 0', '"index": 7', "index"),
        ('"dtype": "float64"', '"dtype": "object"', "dtype"),
        ('"half_space": false, "pol', '"__class__": 1, "half_space": false, "pol', "damaged"),
    ],
)
def test_only_saved_classes_are_built(tmp_path, old, new, cause):
    path = tmp_path / "a.json"
    made("conformal").save(path)
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(fa.SpecError, match=cause):
        fa.load(path)


@pytest.mark.parametrize("format", ["json", "csv", "npz", "mat", "cst"])
def test_heights_normals_and_names_survive(tmp_path, format):
    result = made("conformal")
    result.save(tmp_path / "file", format, frequency_hz=3e9)
    read = fa.read_weights(tmp_path / "file")
    assert read.names == tuple(NAMES)
    assert read.weights == pytest.approx(result.weights, abs=1e-14)
    assert read.positions == pytest.approx(result.positions, abs=1e-14)
    assert read.normals == pytest.approx(result.array.normals, abs=1e-14)
    with pytest.warns(fa.FastArrayWarning, match="read_array keeps them"):
        assert fa.read_positions(tmp_path / "file") == pytest.approx(result.positions, abs=1e-14)


@pytest.mark.parametrize("format", ["hfss", "feko", "nec"])
def test_formats_that_have_heights_but_no_normals(tmp_path, format):
    result = made("conformal")
    with pytest.warns(fa.FastArrayWarning, match="normals") if format != "nec" else nullcontext():
        result.save(tmp_path / "file", format, frequency_hz=3e9)
    weights, positions = fa.read_weights(tmp_path / "file", frequency_hz=3e9)
    assert weights == pytest.approx(result.weights, abs=1e-11)
    assert positions == pytest.approx(result.positions, abs=1e-7)


def test_elements_keep_their_numbers(tmp_path):
    numbers = [1, 2, 4, 5, 7, 10]
    result = fa.analyze(np.ones(6), positions=fa.Array(0.5 * np.array(numbers), names=numbers))
    for format in ("json", "csv", "npz", "mat", "cst", "nec"):
        result.save(tmp_path / "file", format, frequency_hz=3e9)
        assert fa.read_weights(tmp_path / "file").numbers.tolist() == numbers
    result.save(tmp_path / "file", "hfss-terminals")
    assert fa.read_weights(tmp_path / "file").names == tuple(f"Port{k}_T1" for k in numbers)


def test_sources_go_out_under_their_ports_names(tmp_path):
    names = [f"A[1,{k}]feed:1" for k in range(6)]
    result = fa.analyze(np.hanning(8)[1:-1], positions=conformal(names), beam="pencil")
    result.save(tmp_path / "file", "hfss-sources")
    rows = list(csv.reader((tmp_path / "file").read_text().splitlines()))[1:]
    assert [row[0] for row in rows] == names
    assert [float(row[1][:-1]) for row in rows] == pytest.approx(result.amplitudes**2)
    with pytest.warns(fa.FastArrayWarning, match="modal ports"):
        result.save(tmp_path / "file", "hfss-terminals")
    with pytest.raises(fa.SpecError, match="dipole for each port"):
        made("sampled").save(tmp_path / "a.nec")


@pytest.mark.parametrize(
    ("wave", "millimetres"),
    [({"frequency_hz": 29_979_245_800}, 10), ({"frequency_hz": 686, "wave_speed": "air"}, 500)],
)
def test_physical_lengths_are_written_and_read_back(steered, tmp_path, wave, millimetres):
    for format in ("cst", "hfss", "csv"):
        steered.save(tmp_path / "file", format, **wave)
        for scale, options in ((1, {}), (1, wave), (2, {"frequency_hz": 2 * wave["frequency_hz"]})):
            read = fa.read_weights(tmp_path / "file", **options)
            assert read.positions == pytest.approx(scale * steered.positions)
    rows = list(csv.DictReader((tmp_path / "file").read_text().splitlines()))
    assert [float(row["x_mm"]) for row in rows] == pytest.approx(millimetres * steered.positions)
    assert {float(row["frequency_hz"]) for row in rows} == {wave["frequency_hz"]}


@pytest.mark.parametrize("format", ["json", "csv", "npz", "mat"])
def test_codes_are_written_beside_the_weights(tmp_path, format):
    result = made("coded")
    result.save(tmp_path / "file", format)
    read = fa.read_weights(tmp_path / "file")
    assert read.codes.tolist() == result.codes.tolist()
    assert read.weights == pytest.approx(result.weights, abs=1e-14)
    if format == "csv":
        rows = list(csv.DictReader((tmp_path / "file").read_text().splitlines()))
        steps, turns = (
            np.array([int(row[name]) for row in rows]) for name in ("attenuator_code", "phase_code")
        )
        assert 10 ** (-steps / 40) * np.exp(2j * np.pi * turns / 32) == pytest.approx(read.weights)


@pytest.mark.parametrize("kind", [*RESULTS, *SWEEPS])
def test_samples_of_version_2_open_whole(kind):
    """These files stand for those that users have saved. Never regenerate them."""
    path = Path(__file__).parent / f"data/v2/{kind}.json"
    saved = json.loads(path.read_text())
    if kind in SWEEPS:
        sweep = fa.Sweep.load(path)
        assert [row["status"] for row in sweep.table()] == [b["status"] for b in saved["beams"]]
        points = [point for point in saved["sweep"]["points"] if "error" not in point]
        pairs = list(zip(sweep.results[sweep.feasible], points, strict=True))
    else:
        assert saved["version"] == 2
        pairs = [(fa.load(path), saved)]
    for result, stored in pairs:
        assert result.weights.real.tolist() == stored["weights"]["real"]
        assert result.weights.imag.tolist() == stored["weights"]["imag"]
        assert (result.codes is None) == (stored["codes"] is None)
        assert list(result.names or ()) == (stored["names"] or [])
        assert result.spec.keys() == stored["spec"].keys()
        assert "Directivity" in str(result)
        # The figures are stored, so only computing them afresh shows that the array came back.
        del vars(result._aperture)["directivity"]
        assert result.directivity == pytest.approx(stored["figures"]["directivity"], rel=1e-4)
