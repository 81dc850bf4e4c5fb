"""Workbooks, and MATLAB and NumPy files."""

import numpy as np
import openpyxl
import pytest
from scipy import sparse
from scipy.io import savemat

import fastarray as fa
from fastarray._io import binary

WEIGHTS = np.array([0.5, 1j, -0.25])


@pytest.fixture
def workbook(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            sheet = book.create_sheet(name)
            for row in rows:
                sheet.append(row)
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def test_a_workbook_reads_as_its_table(workbook):
    rows = [
        ["Taper for 28 GHz"],
        [],
        [None, "X (λ)", "Amplitude", "Phase (°)", "Note"],
        [None, 0, 0.5, 0, "edge"],
        [None, 0.5, 1, 90],
        [None, 1, "0,25", "−180"],
    ]
    path = workbook(Notes=[["Ask before changing"]], Weights=rows)
    weights, positions = fa.read_weights(path)
    assert (weights, positions) == (pytest.approx(WEIGHTS), pytest.approx([0, 0.5, 1]))
    assert fa.read_positions(path).tolist() == [[0, 0], [0.5, 0], [1, 0]]


def test_sheets_are_chosen_and_formulas_need_values(workbook):
    path = workbook(Mask=[["from", "to", "level"], [20, 30, -40]], Raw=[["w"], [1], ["=A2/2"], [1]])
    assert fa.read_mask(path, sheet="mask") == ((20, 30, -40, -40),)
    for sheet, cause in (
        (None, "sheet="),
        ("Rew", "must be one of"),
        ("Raw", "line 3: the formula"),
    ):
        with pytest.raises(fa.SpecError, match=cause):
            fa.read_weights(path, sheet=sheet)
    path.write_bytes(path.read_bytes()[:-30])
    with pytest.raises(fa.SpecError, match="cut short"):
        fa.read_mask(path)


@pytest.mark.parametrize("compressed", [False, True])
def test_matlab_variables_are_those_that_scipy_wrote(tmp_path, compressed):
    rng = np.random.default_rng(0)
    grid = rng.normal(size=(4, 5)) * (rng.random((4, 5)) < 0.5)
    plain = {
        kind: (9 * abs(grid)).astype(kind) for kind in ("i1", "u1", "i2", "u4", "i8", "f4", "c16")
    }
    plain |= {"cube": rng.normal(size=(2, 3, 4)) * 1j, "one": np.array([[7]], "i1")}
    others = {"thin": sparse.csc_array(grid * 1j), "a": {"b": {"c": grid}}, "text": ["é1", "abc"]}
    savemat(tmp_path / "a.mat", plain | others, do_compression=compressed)
    variables = binary.Variables((tmp_path / "a.mat").read_bytes())
    for name, value in (plain | {"thin": grid * 1j, "a.b.c": grid, "text": ["é1", "abc"]}).items():
        np.testing.assert_array_equal(variables.get(name), value, err_msg=name)


def test_a_variable_is_chosen_and_takes_the_options(tmp_path):
    path = tmp_path / "a.mat"
    polar, places = np.array([[0.5, 0], [1, 90], [0.25, 180]]), np.arange(12.0).reshape(3, 4)
    cell = np.array([1, "a"], object)
    savemat(
        path, {"w": sparse.csr_array([WEIGHTS]), "db": [-20, 0], "t": polar, "p": places, "c": cell}
    )
    assert fa.read_weights(path, variable="w").weights == pytest.approx(WEIGHTS)
    assert fa.read_weights(path, variable="db", amplitude_unit="db").weights == pytest.approx(
        [0.1, 1]
    )
    assert fa.read_weights(path, variable="t", columns="amp,deg").weights == pytest.approx(WEIGHTS)
    in_metres = fa.read_positions(path, variable="p", length_unit="m", frequency_hz=3, wave_speed=6)
    assert in_metres == pytest.approx(places.T / 2)
    for variable, cause in ((None, "variable="), ("x", "no variable 'x'"), ("c", "cell array")):
        with pytest.raises(fa.SpecError, match=cause):
            fa.read_weights(path, variable=variable)


def test_positions_beside_weights_have_no_unit_unless_we_saved_them(tmp_path):
    path = tmp_path / "a.npz"
    np.savez(path, weights=WEIGHTS, positions=[0, 1, 2], other=np.array([{}], object))
    with pytest.warns(fa.FastArrayWarning, match="taken as wavelengths"):
        assert fa.read_weights(path).positions.tolist() == [0, 1, 2]
    placed = fa.read_weights(path, length_unit="cm", frequency_hz=14_989_622_900)
    assert placed.positions == pytest.approx([0, 0.5, 1])
    np.savez(path, weights=WEIGHTS, positions=[0, 1])
    with pytest.raises(fa.SpecError, match="3 weights, but 2 positions"):
        fa.read_weights(path, length_unit="wl")
