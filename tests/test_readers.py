"""Files as people save them."""

import contextlib
import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fastarray as fa

WEIGHTS = np.array([0.5, 1j, -0.25])


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("files")

    def save(content, name="file.txt", encoding="utf-8"):
        (folder / name).write_bytes(
            content if isinstance(content, bytes) else content.encode(encoding)
        )
        return folder / name

    return save


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("amplitude,phase_deg\n0.5,0\n1,90\n0.25,180", {}),
        ("Amplitude,Phase\n0.5,0\n1,90\n0.25,-180", {}),
        ("Mag (dB)\tPhase [rad]\n-6.0206\t0\n0\t1.570796\n-12.0412\t3.141593", {}),
        ("Attenuation (dB) Phase (°)\n6.0206 0\n0 90\n12.0412 180", {}),
        ("n;Re;Im\n1;0,5;0\n2;0;1\n3;−0,25;0", {}),
        ("0.5+0i\n0+1i\n-2.5e-1-0i", {}),
        ("   0.5000 + 0.0000i   0.0000 + 1.0000i  -0.2500 + 0.0000i", {}),
        (" (5e-01+0e+00j)\n (0e+00+1e+00j)\n (-2.5e-01+0e+00j)", {}),
        ("amplitude,phase\n[V],[rad]\n0.5,0\n1,1.570796\n0.25,3.141593", {}),
        ("# real imag\n0.5 0\n0 1\n-0.25 0", {}),
        ("Elements;3\n\nAmp;Phase\n0,5;0deg\n1;90deg\n0,25;180deg\n;\n", {}),
        ('"amplitude","phase_deg"\n"0,5","0"\n"1","90"\n"0,25","180"', {}),
        (",,\n,real,imag\n,0.5,0\n,0,1\n,-0.25,0", {}),
        ("0.5,0\n1,90\n0.25,180", {"columns": "amplitude,phase_deg"}),
        (
            "amp,phase\n0.25,0\n1,1.570796\n0.0625,3.141593",
            {"phase_unit": "rad", "amplitude_unit": "power"},
        ),
        (
            "Source,Magnitude,Phase\nA[1,1]:1,250mW,0deg\nA[1,2]:1,30dBm,90deg\nB(1,3),62500uW,180deg",
            {},
        ),
        ("Source,Magnitude,Phase\na,2.5e-7MW,0deg\nb,0dBW,90deg\nc,6.25e-5kW,180deg", {}),
        ("voltage,phase_deg\n500mV,0\n120dBuV,90\n.00025KV,180", {}),
        ("Power (mW),Phase (deg)\n250,0\n1000,90\n62.5,180", {}),
        ("re,im,note\n0.5,0,\n0,1,centre\n-0.25,0", {}),
        ("re im note\n0.5 0\n0 1 the centre\n-0.25 0 edge", {}),
        ("name,kind,maker,weight\na,b,c,0.5\nd,e,,1j\nf,,g,-0.25", {}),
        ("```csv\nre,im\n0.5,0\n0,1\n-0.25,0\n```", {}),
        ("| re | im |\n|:--|--:|\n| 0.5 | 0 |\n| 0 | 1 |\n| -0.25 | 0 |", {}),
        ("# amplitude phase\n- rad\n0.5 0\n1 1.570796\n0.25 3.141593", {}),
        ("Units: dB\nweight,phase_deg\n-6.0206,0\n0,90\n-12.0412,180", {}),
        ("current,db,phase_deg\n500mA,-6,0\n1A,0,90\n250mA,-12,180", {}),
        (",weight\n0,0.5\n1,1j\n2,-0.25", {}),
        ('"Amplitude\n(V)","Phase\n(deg)"\n0.5,0\n1,90\n0.25,180', {}),
        ("port,amplitude,phase\n,V,deg\n1,0.5,0\n2,1,90\n3,0.25,180", {}),
        ("beam,weight\nsum,0.5\nsum,1j\nsum,-0.25\nleft,1", {"select": {"beam": "sum"}}),
        ("Freq (GHz),weight\n1,1\n2.4,0.5\n2.4,1j\n2.4,-0.25", {"frequency_hz": 2.4e9}),
        (
            "0 0 0 .25 0\n1.5 0 0 1 90\n3 0 0 .0625 180",
            {"frequency_hz": 1e8, "amplitude_unit": "power"},
        ),
        ("0.5\n-1i\n-0.25", {"conjugate": True}),
        (
            "! by hand\n3\n0mm 0 0 0.5 0\n0.5cm 0 0 1V 90deg\n10mm 0 0 0.25 3.141593 ! last",
            {"frequency_hz": 3e10},
        ),
    ],
)
def test_plain_tables(saved, text, options):
    assert fa.read_weights(saved(text), **options).weights == pytest.approx(WEIGHTS, abs=1e-5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("amplitude,phase\n1,0\n1,1.5\n1,3", "phase_unit"),
        ("amplitude,phase\n1,0\n1,-3\n1,-6\n1,-9", "phase_unit"),
        ("-6\n0\n-6", "amplitude_unit"),
        ("gain\n3\n6\n3", "amplitude_unit"),
        ("1,0\n1,90\n1,180", "columns="),
        ("amplitude,fase\n1,0\n1,90", "columns="),
        ("amp1,amp 2,amp 3\n1,1,1\n1,1,1", "could both be meant"),
        ("1\n0,5\n0,7\n0,5", "decimal"),
        ("amplitude,phase_deg\n1,0\n1\n1,0\n1,0", "line 3"),
        ("amplitude,phase_deg\n1\n1,0\n1,0", "line 2"),
        ("amplitude,phase_deg\n1,0\n,90\n1,0", "line 3"),
        ("amplitude,phase_deg\n1,0\nnan,0\n1,0", "line 3"),
        ("amplitude,phase_deg\nx,y\n1,0\n1,0", "columns="),
        ("amplitude\n1\n#N/A\n1", "line 3"),
        ("amplitude\n#N/A\n1\n1", "neither numbers nor a header"),
        ("0.5x\n1\n1", "neither numbers nor a header"),
        ("amplitude;phase_deg\n0,5;0\n1.000;90", "decimal marks"),
        ("amplitude,phase_deg\n1,\n0.5,", "'phase_deg' of line 1 has no values"),
        ("name,amplitude\na,\nb,1\nc,1", "line 2: the cell under 'amplitude' is empty"),
        ("name,amplitude\na,1\nb,1\nc,", "line 4: the cell under 'amplitude' is empty"),
        ("name,amplitude\na,1\nb,1\nname,amplitude\na,2\nb,2", "line 4 repeats the header"),
        ("name,amplitude\na,1\nb,oops\nc,2\nd,2", "line 3"),
        ("# re im\n1 0\n# re im\n0 1", "repeats"),
        ("weight\n0.5\n1\nTotal\n1.5", "line 4"),
        ("weight,sign\n1,+\n1,-", "columns="),
        ('""\n1\n1', "line 1"),
        ("amplitude\n1\n-\n1", "line 3"),
        ("amplitude\n1V\n1W", "all in volts"),
        ("amplitude\n0dBV\n0dBm", "all in volts"),
        ("amplitude\n0.5\n1W", "all in volts"),
        ("freq_ghz,weight\n1,1\n2,1", "holds 1e.09, 2e.09"),
        ("freq_ghz,weight\n1e308,1\n2,1", "line 2"),
        ("x,y\n0,0\n0.5,0", "read_positions"),
        ("Phi [deg],Theta [deg],dB(GainTotal) [],Gain2 dB\n0,0,1,1\n0,5,0,0", "read_element"),
        ("! two ports\n# GHz S MA R 50\n1 .1 0 .9 0 .9 0 .1 0", "Touchstone"),
        ("0 90 2\n0 90 1\nFrequencies 1\nFrequency 1e9\n1 0 0 0\n1 0 0 0", "HFSS far field"),
        ('{"weights": [1, 2]}', "JSON"),
        ("<html><td>1</td></html>", "web page"),
        ("# name: a\n# type: matrix\n1\n2\n# name: b\n# type: matrix\n3\n4", "Octave"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", r"\.xls"),
        (b"\x1f\x8b\x08", "unpack it"),
        ("just words\nand more", "no rows of numbers"),
        (b"PK\x03\x04 a workbook", "CSV"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_what_is_unclear_is_not_guessed(saved, text, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.read_weights(saved(text))


@pytest.mark.parametrize(
    ("text", "options", "weights", "notice"),
    [
        ("name,amplitude\na,0.5\nb,1\nTotal,1.5", {}, [0.5, 1], "line 4 .'Total'.: left out"),
        ("n weight db\n1 0.5 -6\n2 1 0\nMean: 0.75", {"columns": "n,w,-"}, [0.5, 1], "line 4"),
        ("n;weight\n1;0.5\n2;1\n;1.5", {}, [0.5, 1], "line 4"),
        ("n;weight\n1;0.5\n2;1\nИтого;1.5", {}, [0.5, 1], "line 4"),
        ("name;weight\na;1\nb;1\nc;1\nИтого;3", {}, [1, 1, 1, 3], "the sum of the others"),
        ("n,weight\n1,0.5\n2,1\nExported on Monday,", {}, [0.5, 1], "a remark"),
        ("weight\n1\n2\n\n3", {}, [1, 2, 3], "line 4 is blank"),
        ("element,weight\n1,1\n2,2\n4,3", {}, [1, 2, 3], "skip or turn back at line 4"),
        ("element,weight\n1,1\n2,2\n1,3\n2,4", {}, [1, 2, 3, 4], "more than once"),
        ("Source,Magnitude,Phase\nP1:1,0.25,0deg\nP2:1,1,0deg", {}, [0.25, 1], "watts"),
        ("n,weight\n1,0.5\n2,1\nTaper loss,0.4", {}, [0.5, 1], "line 4 .* left out"),
        ("name,weight\na,0.5\nb,1\nSum of squares,1.25", {}, [0.5, 1], "line 4 .* left out"),
        ("n,weight\n1,0.5\n2,1\n,0.75", {}, [0.5, 1, 0.75], "line 4 .* kept"),
        ("Name,Magnitude\nPort1,0.25\nPort2,1", {}, [0.25, 1], "watts"),
        ("amplitude,attenuation_db\n1,0\n1,6", {}, [1, 1], "'attenuation_db' gives other"),
        ("about 0.5\n1\n2", {}, [1, 2], "line 1 .* left out"),
        ("Taylor 30 dB,\n0.5,\n1,", {}, [0.5, 1], "taken as a heading"),
        ('n,weight\n1,"1,250"\n2,2', {}, [1.25, 2], "thousands"),
        ("-0.5\n0\n-0.5", {}, [-0.5, 0, -0.5], "may be dB"),
        ("amplitude,phase\n0,0\n0,3\n0,6\n0,-2", {}, [0, 0, 0, 0], "taken as degrees"),
        ("amplitude_db\n0\n-20", {"amplitude_unit": "linear"}, [1, 0.1], "file states 'db'"),
        ("re,im\n1,0\n2,0", {"phase_unit": "deg"}, [1, 2], "no use for phase_unit"),
        ("1\n2", {"sheet": "a", "variable": "b"}, [1, 2], "no use for sheet=.* and variable="),
    ],
)
def test_what_is_left_out_or_guessed_is_said(saved, text, options, weights, notice):
    with pytest.warns(fa.FastArrayWarning, match=notice):
        assert fa.read_weights(saved(text), **options).weights == pytest.approx(weights)


def test_decimal_commas_are_advised_only_where_they_would_help(saved):
    with pytest.raises(fa.SpecError, match=r"line 2 has 4 cells where the table has 2$"):
        fa.read_weights(saved("1.0,2\n1.0,2,3,4\n1.0,2\n1.0,2"))


def test_one_column_and_matrix(saved):
    assert fa.read_weights(saved("Amplitude\n0,5\n1\n0,5")).weights.tolist() == [0.5, 1, 0.5]
    assert fa.read_weights(saved("1\n0,5\n1"), decimal=",").weights.tolist() == [1, 0.5, 1]
    assert fa.read_weights(saved("1 2 3\n4 5 6"), columns="matrix").weights.tolist() == [
        [1, 2, 3],
        [4, 5, 6],
    ]


@settings(max_examples=300)
@given(
    st.lists(st.tuples(st.floats(1e-6, 10), st.floats(-180, 180)), min_size=2, max_size=8),
    st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,"]),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]),
    st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    st.sampled_from(["", "Gewichte für Größe 8, März", "# made in 2026"]),
    st.sampled_from([str, str.upper, str.title]),
    st.booleans(),
)
def test_every_dialect_gives_the_clean_files_result(
    saved, rows, marks, encoding, end, title, case, minus
):
    lines = [marks[0].join(repr(value).replace(".", marks[1]) for value in row) for row in rows]
    text = end.join([title, case(f"amplitude{marks[0]}phase(°)"), *lines])
    text = text.replace("-", "–" if encoding == "cp1252" else "−") if minus else text
    expected = [amplitude * np.exp(1j * np.radians(phase)) for amplitude, phase in rows]
    assert fa.read_weights(saved(text, encoding=encoding)).weights == pytest.approx(
        expected, rel=1e-12
    )


PIECES = [
    *'019.,;-e \t\n\n\n"#[(ij{',
    "1e999",
    "inf",
    "x",
    "y",
    "mm",
    "db",
    "deg",
    "theta",
    "phi",
    "gain",
    "from",
    "to",
    "amplitude",
    "GW 1 ",
    "EX ",
    "EN",
    "frequency",
]


@settings(max_examples=500)
@given(
    st.one_of(st.binary(max_size=40), st.lists(st.sampled_from(PIECES), max_size=40).map("".join))
)
def test_any_content_is_read_or_refused_by_name(saved, content):
    for read, name in [
        (fa.read_weights, "a"),
        (fa.read_positions, "a"),
        (fa.read_mask, "a"),
        (fa.read_element, "a"),
        (fa.read_element, "a.ffd"),
        (fa.load, "a"),
    ]:
        with contextlib.suppress(fa.SpecError), warnings.catch_warnings():
            warnings.simplefilter("ignore", fa.FastArrayWarning)
            assert read(saved(content, name)) is not None


def test_masks(saved):
    assert fa.read_mask(saved("From;To;Level (dB)\n20;35,5;-50")) == ((20, 35.5, -50, -50),)
    assert fa.read_mask(saved("20 35 -40 -50\n-60 -50 45 45")) == (
        (20, 35, -40, -50),
        (-60, -50, -45, -45),
    )
    points = "angle,level_db\n-90,-40\n-10,-30\n-10,0\n10,0\n10,-30\n90,-30"
    assert fa.read_mask(saved(points)) == ((-90, -10, -40, -30), (10, 90, -30, -30))
    assert fa.read_mask(saved("theta_from,theta_to,sll,note\n20,35,-50,")) == ((20, 35, -50, -50),)
    cuts = saved("phi,theta,level\n0,30,-40\n0,10,-30\n90,10,-20\n90,30,-20")
    assert fa.read_mask(cuts, select="phi=0") == ((10, 30, -30, -40),)
    with pytest.raises(fa.SpecError, match="several cuts"):
        fa.read_mask(cuts)
    for text, cause in (("20 35 0.01", "linear"), ("from,to,min_db,max_db\n1,9,-9,-3", "upper")):
        with pytest.raises(fa.SpecError, match=cause):
            fa.read_mask(saved(text))
    for text, notice in (
        ("0 0\n10 -30\n90 -30", "no limit there"),
        ("0.5 1.2 -30", "taken as degrees"),
        ("from,to,level_dbi\n20,30,-5", "not as a gain"),
    ):
        with pytest.warns(fa.FastArrayWarning, match=notice):
            fa.read_mask(saved(text))


def dipole_field(theta, phi):
    """Eθ and Eφ of a short dipole along x."""
    return np.cos(np.radians(theta)) * np.cos(np.radians(phi)), -np.sin(np.radians(phi))


def dipole_files():
    grid = [
        (theta, phi, *dipole_field(theta, phi))
        for theta in range(0, 181, 5)
        for phi in range(0, 361, 10)
    ]
    rows = "".join(f"{a:e}, 0, 0, {b:e}\n" for _, _, a, b in grid)
    head = "0 180 37\n0;360;37\n"
    yield "a.ffd", head + rows
    yield (
        "a.FFD",
        head
        + "Frequencies 2\nFREQUENCY 1e9\n"
        + "1 0 0 0\n" * len(grid)
        + "Frequency 2e9\n"
        + rows,
    )
    signed = [
        (theta, phi, np.hypot(*dipole_field(theta, phi)) + 1e-9)
        for phi in range(-90, 90, 10)
        for theta in range(-180, 180 + 1, 5)
    ]
    for unit, convert in (("dBi   ", lambda field: 20 * np.log10(field)), ("V/m   ", abs)):
        head = (
            f"Theta [deg.]  Phi   [deg.]  Abs(Dir.)[{unit}]   "
            f"Abs(Theta)[{unit}]  Phase(Theta)[deg.]  "
            f"Abs(Phi  )[{unit}]  Phase(Phi  )[deg.]  Ax.Ratio[dB    ]  \n{'-' * 100}\n"
        )
        yield (
            "cst.txt",
            head
            + "".join(f"{t:8.3f} {p:10.3f} {convert(f):14.5e} 0 0 0 0 40\n" for t, p, f in signed),
        )
    head = '"Freq [GHz]","Phi [deg]","Theta [deg]","GainTotal []"\n'
    yield (
        "a.csv",
        head
        + "".join(
            f"{f},{p},{t},{(a * a + b * b) * (f - 1) + 2 - f}\n"
            for f in (1, 2)
            for t, p, a, b in grid
        ),
    )


@pytest.mark.parametrize(("name", "text"), list(dipole_files()), ids=lambda value: value[:7])
def test_element_files(saved, name, text):
    element = fa.read_element(saved(text, name), frequency_hz=2e9)
    theta, phi = np.array([[13, 47, 133], [21, 200, 310]])
    assert element.gain(theta, phi) == pytest.approx(
        fa.elements.short_dipole().gain(theta, phi), abs=1e-3
    )
    read, exact = (
        fa.design_linear(12, -22, scan_deg=15, element=e) for e in (element, "short-dipole")
    )
    assert read.directivity == pytest.approx(exact.directivity, rel=1e-3)


def test_unclear_element_files(saved):
    name, text = list(dipole_files())[1]
    with pytest.raises(fa.SpecError, match="frequency_hz"):
        fa.read_element(saved(text, name))
    with pytest.raises(fa.SpecError, match="cut short"):
        fa.read_element(saved(text[: text.rindex("\n", 0, -1)], name))
    cut = saved("angle,gain\n0,4\n45,2\n90,0.4")
    with pytest.raises(fa.SpecError, match="gain_unit"):
        fa.read_element(cut)
    with pytest.warns(fa.FastArrayWarning, match="one cut"):
        assert fa.read_element(cut, gain_unit="power").gain(45) == pytest.approx(0.5)


def test_a_weights_file_is_still_a_named_pair(saved):
    file = fa.read_weights(saved("name,amplitude\na,0.5\nb,1\n"))
    weights, positions = file
    assert (weights is file.weights, positions, file.names) == (True, None, ("a", "b"))
    assert pickle.loads(pickle.dumps(file)).names == file.names
    made = fa.WeightsFile(weights=1, positions=2)
    assert made == fa.WeightsFile(1, 2) == made._replace(weights=1) == (1, 2)
    assert (made._asdict(), made.codes) == ({"weights": 1, "positions": 2}, None)
