"""read_element on each vendor's format, and on files that must not be read in silence."""

import contextlib
import random
import warnings
from pathlib import Path

import exports
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarray as fa
from fastarray._io.farfield.lines import Lines

DATA = Path(__file__).parent / "data" / "patterns"
THETA, PHI = np.arange(0, 181, 10), np.arange(0, 360, 30)


@pytest.fixture
def read(tmp_path):
    def read(text, name="pattern.csv", **options):
        (tmp_path / name).write_bytes(text if isinstance(text, bytes) else text.encode())
        return fa.read_element(tmp_path / name, **options)

    return read


def assert_cosine(element):
    assert 10 * np.log10(element.directivity) == pytest.approx(7.78, abs=0.01)
    assert element.gain([60, 30], [0, 200]) == pytest.approx([0.25, 0.75], abs=1e-3)


def table(heading, value, extra=""):
    """Of a field cos θ in front."""
    rows = (
        f"{extra}{theta},{phi},{value(np.cos(np.radians(theta)) + 1e-9)}\n"
        for theta in range(0, 91, 15)
        for phi in range(0, 360, 90)
    )
    return heading + "\n" + "".join(rows)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("two_frequencies.ffe", {"frequency_hz": 1e9}),
        ("hfss_sweep_variable.csv", {"pattern": "len [mm]=10"}),
        ("hfss_sweep_variable.csv", {"pattern": 1}),
        ("one_frequency.ffd", {"frequency_hz": 3e9}),
        ("cst_field_blank_unit.txt", {"gain_unit": "field"}),
        ("cst_field_blank_unit.txt", {}),
        ("cst_total_left_zero.txt", {}),
        ("cst_db_volts.txt", {}),
        ("hfss_wide.csv", {}),
        ("hfss_abs_gain.csv", {}),
        ("source.ffs", {}),
        ("polar.cut", {}),
    ],
)
def test_samples_whatever_their_name(read, name, options):
    assert_cosine(fa.read_element(DATA / name, **options))
    assert_cosine(read((DATA / name).read_text().replace("\n", "\r\n").encode("utf-16"), **options))


@pytest.mark.parametrize(
    ("name", "guess"), [("postfeko_cuts.dat", "symmetric"), ("sector.msi", "only two cuts")]
)
def test_cuts_are_completed_with_a_warning(name, guess):
    with pytest.warns(fa.FastArrayWarning, match=guess):
        assert_cosine(fa.read_element(DATA / name))


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("two_frequencies.ffe", {}, r"1e\+09, 2e\+09 Hz"),
        ("hfss_sweep_variable.csv", {}, r"len \[mm\]"),
        ("one_frequency.ffd", {"frequency_hz": 28e9}, r"holds 3e\+09 Hz"),
        ("hfss_wide.csv", {"frequency_hz": 28e9}, r"holds 3e\+09 Hz"),
        ("horizon_cut.csv", {}, "cut at constant theta"),
        ("source.ffs", {"pattern": "other"}, "pattern="),
    ],
)
def test_refusals_name_the_cause(name, options, cause):
    with pytest.raises(fa.SpecError, match=f"{name}.*{cause}"):
        fa.read_element(DATA / name, **options)


def test_a_single_cut_stays_in_its_plane():
    with pytest.warns(fa.FastArrayWarning, match="directivity rests on that guess"):
        element = fa.read_element(DATA / "cut_phi90.csv")
    assert element.gain([30, 30], [90, 270]) == pytest.approx([1.0, 0.0625], abs=1e-4)


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        ("dB10normalize(GainTotal) []", lambda field: 20 * np.log10(field)),
        ("dB20normalize(rETotal) []", lambda field: 20 * np.log10(field)),
        ("dB10normalize(rETotal) []", lambda field: 10 * np.log10(field)),
        ("dB20(RealizedGainTotal) []", lambda field: 40 * np.log10(field)),
        ("rETotal [mV]", lambda field: 300 * field),
        ("mag(DirTotal) []", lambda field: field**2),
        ("gain_linear", lambda field: field**2),
        ("Level (dBm)", lambda field: 20 * np.log10(field) - 40),
    ],
)
def test_units_in_headings(read, heading, value):
    assert_cosine(read(table(f"Theta [deg],Phi [deg],{heading}", value)))


def test_an_option_beats_a_guess_and_is_never_dropped_in_silence(read):
    assert_cosine(read(table("theta,phi,GainTotal []", abs), gain_unit="field"))
    with pytest.warns(fa.FastArrayWarning, match="gain_unit.* not used"):
        assert_cosine(fa.read_element(DATA / "hfss_wide.csv", gain_unit="power"))
    with pytest.warns(fa.FastArrayWarning, match="gain_unit.* not used"):
        assert_cosine(fa.read_element(DATA / "source.ffs", gain_unit="db"))


def test_two_polarisations_add_up(read):
    heading = "Theta [deg],Phi [deg],GainLHCP [],GainRHCP []"
    assert_cosine(read(table(heading, lambda field: f"{field**2 - field**4 / 2},{field**4 / 2}")))
    with pytest.raises(fa.SpecError, match="total gain"):
        read(table("Theta [deg],Phi [deg],dB(GainTheta) []", np.log10))


def test_wide_reports_with_frequencies_and_variables(read):
    settings = [(f, w, p) for f in (2, 3) for w in (5, 6) for p in (0, 90)]
    text = '"Theta [deg]"' + "".join(
        f",\"GainTotal [] - w='{w}mm' Freq='{f}GHz' Phi='{p}deg'\"" for f, w, p in settings
    )
    for theta in range(-90, 91, 15):
        field = np.cos(np.radians(theta))
        text += f"\n{theta}" + "".join(
            f",{field ** (f * w - 16) if f * w == 18 else 1}" for f, w, _ in settings
        )
    with pytest.raises(fa.SpecError, match="w=5mm"):
        read(text, frequency_hz=3e9)
    assert_cosine(read(text, frequency_hz=3e9, pattern="w=6mm"))


def test_no_direction_is_overwritten(read):
    text = table("theta,phi,gain_db", lambda field: 20 * np.log10(field))
    with pytest.raises(fa.SpecError, match="theta=30, phi=90 has two values"):
        read(text + "30,90,-1.5\n")
    with pytest.raises(fa.SpecError, match="one direction"):
        read(text + "-30,90,-20\n")
    with pytest.warns(fa.FastArrayWarning, match="averaged"):
        read(text + "30,360,-1.8\n")
    with pytest.raises(fa.SpecError, match="no sample at theta=30, phi=90"):
        read("\n".join(line for line in text.splitlines() if not line.startswith("30,90")))


def vendor_files():
    field = exports.dipole(THETA[:, None], PHI)
    yield "a.ffd", exports.ffd(THETA, PHI, {1e9: 0 * field + 1, 2e9: field})
    yield "a.ffs", exports.ffs(THETA, PHI, {2e9: field, 3e9: 0 * field + 1})
    yield "a.ffe", exports.ffe(THETA, PHI, [("A", 2e9, field), ("A", 3e9, 0 * field + 1)])
    yield "a.cut", exports.cut(THETA, PHI, field, icomp=2, conical=True, title="")


@pytest.mark.parametrize(("name", "text"), list(vendor_files()), ids=lambda value: value[:5])
def test_vendor_files_whole_cut_short_and_overlong(read, name, text):
    assert read(text, name, frequency_hz=2e9).directivity == pytest.approx(1.5, abs=2e-3)
    lines = text.strip().splitlines()
    damaged = [*lines[:-3], "1 2 x", *lines[-2:]]
    for broken, cause in (
        (lines[:-1], "cut short"),
        (lines + lines[-1:], "line|cut short"),
        (damaged, f"line {len(lines) - 2}:"),
    ):
        with pytest.raises(fa.SpecError, match=cause):
            read("\n".join(broken), name, frequency_hz=2e9)


@pytest.mark.parametrize(
    ("name", "old", "new", "cause"),
    [
        ("two_frequencies.ffe", "Type: Gain", "Type: RCS", "radar cross-section"),
        ("two_frequencies.ffe", "Spherical", "Cartesian", "spherical"),
        ("polar.cut", " 3 1 2", " 5 1 2", "ICOMP 5"),
        ("one_frequency.ffd", "0 90 7", "0 90 7000000000", "count of theta"),
        ("source.ffs", "5 13", "5 1e18", "count of angles"),
        ("sector.msi", "VERTICAL 360", "VERTICAL 300", "goes on past"),
    ],
)
def test_what_cannot_be_read_is_named(read, name, old, new, cause):
    with pytest.raises(fa.SpecError, match=cause):
        read((DATA / name).read_text().replace(old, new), name)


def test_too_many_lines_are_refused_before_parsing(read):
    with pytest.raises(fa.SpecError, match="limit of 4,000,000 lines"):
        read("0 90 7\n0 270 4\n1 0 0 0" + "\n" * 4_000_001, "a.ffd")


@pytest.mark.parametrize("path", sorted(DATA.iterdir()), ids=lambda path: path.name)
def test_damaged_files_are_read_or_refused_by_name(read, path):
    chance = random.Random(path.name)
    pieces = ["", "\n", "-1", "0", "1e999", "nan", "1e-320", "9" * 400, ",", '"', "#", "=", "1e99"]
    words = path.read_text().split(" ")
    for _ in range(8):
        changed = list(words)
        for _ in range(2):
            changed[int(len(words) * chance.random() ** 3)] = chance.choice(pieces)
        with contextlib.suppress(fa.SpecError), warnings.catch_warnings():
            warnings.simplefilter("ignore", fa.FastArrayWarning)
            assert np.isfinite(read(" ".join(changed), path.name).gain(20, 30))


@settings(max_examples=60)
@given(
    st.lists(st.floats(-1e90, 1e90), min_size=6, max_size=6),
    st.sampled_from(["%r", "%.3f", "%+.20E", "%.0f.", "%g"]),
    st.sampled_from([(" ", "."), (",", "."), (" ;\t", ","), ("  ", ",")]),
)
def test_the_scanner_agrees_with_python(values, form, marks):
    cells, (separator, decimal) = [form % value for value in values], marks
    lines = (
        separator.join(cell.replace(".", decimal) for cell in cells[k : k + 3]) for k in (0, 3)
    )
    rows = Lines("\r\n\n".join(lines)).rows(2, 3, "the test")
    assert rows.ravel() == pytest.approx(list(map(float, cells)), rel=1e-15, abs=1e-280)


@pytest.mark.parametrize(
    "row", ["1 2", "1 2 3 4", "1 2 3x", "1 2 1e", "1 2 .", "1 2-3", "1 2 1e200"]
)
def test_the_scanner_names_a_bad_line(row):
    with pytest.raises(fa.SpecError, match="line 3:"):
        Lines(f"1 2 3\n\n{row}\n4 5 6").rows(3, 3, "the test")
