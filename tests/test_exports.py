"""read_array on each vendor's layout, written from one known array."""

import json
import shutil
import subprocess

import exports
import numpy as np
import pytest

import fastarray as fa

HZ = 3e9
POINTS = exports.grid(3, 2) + np.array([0.3, 0.1, 0.0])
METRES = POINTS * exports.LIGHT / HZ
THETA, PHI = np.arange(0, 181, 10), np.arange(0, 361, 10)
COUPLING = exports.coupling(POINTS)
S = 0.2 * COUPLING * np.linspace(0.5, 2, 6)
SOURCES = ("1 4 0 1 0", "2 5 0 0 3")  # on NEC's EX cards
NAMES = [f"A[{1 + n // 2},{1 + n % 2}]feed:1" for n in range(6)]


def known(theta=THETA, phi=PHI, ratio=1.0):
    return exports.fields(ratio * POINTS, theta, phi, exports.dipole, COUPLING)


def write(folder, contents):
    for name, text in contents.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text)
    return folder


def hfss(kind, theta=THETA, phi=PHI):
    watts = 1.0 if kind == "txt" else 0.01
    contents = {}
    for n, point in enumerate(POINTS):
        local = {
            ratio * HZ: exports.fields(
                ratio * (POINTS - point), theta, phi, exports.dipole, COUPLING
            )[n]
            for ratio in (1.0, 1.1)
        }
        contents[f"{'fields/' * (kind == 'xml')}f_{5 - n}.ffd"] = exports.ffd(
            theta, phi, local, watts
        )
    ports = [(NAMES[n], f"f_{5 - n}", list(map(str, METRES[n]))) for n in range(6)]
    if kind == "txt":
        rows = (f"{name}  {file} {' '.join(place)}  \n" for name, file, place in ports)
        contents["eep.txt"] = "Source Name   File Name   X   Y   Z\n" + "".join(rows) + "\n"
    elif kind == "xml":
        powers = "".join(
            f"<Power Freq='{f}GHz'><IncidentPower>{watts}  </IncidentPower></Power>"
            for f in (3, 3.3)
        )
        sources = "".join(
            f"<Source name='{name}'><Filename>{file}.ffd  </Filename><ReferenceLocation>"
            f"{','.join(place)} </ReferenceLocation><PowerInfo>{powers}</PowerInfo></Source>"
            for name, file, place in ports
        )
        contents["index.xml"] = (
            f"<Metadata><ElementPatterns>{sources}</ElementPatterns>"
            "<TouchstoneInfo><Filename>a.s6p </Filename></TouchstoneInfo></Metadata>"
        )
    else:
        power = {str(HZ): watts, str(1.1 * HZ): watts}
        listed = {
            name: {"file_name": f"C:\\x\\{file}.ffd", "location": place, "incident_power": power}
            for name, file, place in ports
        }
        contents["index.json"] = json.dumps({"element_pattern": listed, "touchstone_file": "a.s6p"})
    return contents | {"a.s6p": exports.touchstone(S, [2e9, 4e9], NAMES)}


def cst(name="ff_(f=3)_[{}].ffs"):
    return {
        name.format(n): exports.ffs(THETA, PHI, {HZ: field}, 0.1 * n)
        for n, field in enumerate(known(), 1)
    }


def grasp(theta=THETA, phi=PHI, **options):
    fields = enumerate(known(theta, phi))
    return {f"port{n}.cut": exports.cut(theta, phi, field, **options) for n, field in fields}


def feko(kind="Realised Gain", scales=(1,) * 6):
    blocks = [
        (f"Port{n}", ratio * HZ, scales[n] * known(ratio=ratio)[n])
        for n in range(6)
        for ratio in (1, 1.1)
    ]
    return {"all.ffe": exports.ffe(THETA, PHI, blocks, kind)}


def assert_known(array):
    directions = exports.unit([0, 33, 91, 164], [0, 217, 45, 301])
    expected = fa.Array.from_patterns(THETA, PHI, known())._manifold.response(directions)
    assert array._manifold.response(directions) == pytest.approx(expected, abs=2e-4)


LAYOUTS = {
    "hfss text": lambda: hfss("txt"),
    "hfss xml": lambda: hfss("xml"),
    "hfss json, the sphere twice": lambda: hfss("json", *[np.arange(-180, 181, 10)] * 2),
    "cst": cst,
    "feko": feko,
    "grasp": grasp,
    "grasp circular, conical": lambda: grasp(icomp=2, conical=True),
    "grasp ludwig, signed": lambda: grasp(np.arange(-180, 181, 10), PHI[:18], icomp=3),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_array(tmp_path, layout):
    array = fa.read_array(write(tmp_path, LAYOUTS[layout]()), frequency_hz=HZ)
    assert_known(array)
    if layout.startswith("hfss"):
        assert array.names == tuple(NAMES)
        assert array.positions == pytest.approx(POINTS)
        assert array.s == pytest.approx(S)


def test_ways_to_name_a_set(tmp_path):
    paths = sorted(write(tmp_path, cst()).iterdir())
    for path in (paths, paths[3], tmp_path / "ff_(f=3)_[*].ffs"):
        assert_known(fa.read_array(path))
    assert fa.read_array([paths[4], paths[0]]).names == ("5", "1")


def test_ports_are_in_the_order_of_their_numbers(tmp_path):
    fields = exports.fields(exports.grid(11, 1, 0.1), THETA, PHI)
    write(tmp_path, {f"p{n}.cut": exports.cut(THETA, PHI, f) for n, f in enumerate(fields, 1)})
    assert np.diff(fa.read_array(tmp_path).positions[:, 0]) == pytest.approx(0.1, abs=1e-4)


def test_fekos_gain_becomes_realised_gain(tmp_path):
    write(tmp_path, feko("Gain", (1 - abs(S.diagonal()) ** 2) ** -0.5))
    with pytest.warns(fa.FastArrayWarning, match="taken as matched"):
        fa.read_array(tmp_path, frequency_hz=HZ)
    write(tmp_path, {"a.s6p": exports.touchstone(S, [HZ])})
    assert_known(fa.read_array(tmp_path, frequency_hz=HZ))


def test_a_list_of_positions_is_an_ideal_array(tmp_path):
    write(tmp_path, {"a.csv": "name,x_mm,y_mm,z_mm,nx,ny,nz\nL,0,0,0,0,0,1\nR,50,0,10,1,0,0\n"})
    array = fa.read_array(tmp_path / "a.csv", frequency_hz=exports.LIGHT * 10)
    assert (array.names, array.normals[1].tolist()) == (("L", "R"), [1, 0, 0])
    assert array.positions[1] == pytest.approx([0.5, 0, 0.1])


def test_our_own_archive(tmp_path):
    array = fa.read_array(write(tmp_path, hfss("txt")) / "eep.txt", frequency_hz=HZ)
    fa.save_array(array, tmp_path / "a.npz")
    again = fa.read_array(tmp_path / "a.npz")
    assert_known(again)
    assert (again.names, again.frequency_hz) == (array.names, HZ)
    assert np.array_equal(again.s, array.s)
    higher = fa.read_array(tmp_path / "a.npz", frequency_hz=1.1 * HZ, touchstone=tmp_path / "a.s6p")
    assert higher.positions == pytest.approx(1.1 * POINTS)
    np.savez(tmp_path / "b.npz", theta_deg=THETA, phi_deg=PHI, fields=known())
    assert_known(fa.read_array(tmp_path / "b.npz"))


def test_an_archive_that_lies_about_its_size_is_refused(tmp_path):
    np.savez(tmp_path / "a.npz", theta_deg=THETA, phi_deg=PHI, fields=known())
    content = (tmp_path / "a.npz").read_bytes()
    lie = content.replace(b"(6, 2, 19, 37), }      ", b"(6000000, 2, 19, 37), }")
    (tmp_path / "a.npz").write_bytes(lie)
    with pytest.raises(fa.SpecError, match="past the limit"):
        fa.read_array(tmp_path / "a.npz")


def without(contents, name):
    return {key: text for key, text in contents.items() if key != name}


def cst_with_third(theta=THETA, phi=PHI, hertz=HZ, change=np.asarray):
    field = change(known(theta, phi)[2])
    return cst("p{}.ffs") | {"p3.ffs": exports.ffs(theta, phi, {hertz: field})}


def cst_with_s(s, names=()):
    accepted = 1 - (abs(S) ** 2).sum(axis=0)
    contents = {
        name: text.replace("\n0.2\n", f"\n{0.1 * n * accepted[n - 1]}\n", 1)
        for n, (name, text) in enumerate(cst().items(), 1)
    }
    return contents | {f"a.s{len(s)}p": exports.touchstone(s, [HZ], names)}


FAULTS = {
    r"eep.txt: the file f_2.ffd of port A\[2,2\]": lambda: without(hfss("txt"), "f_2.ffd"),
    r"p4.ffs: the file of port 3, .* missing": lambda: without(cst("p{}.ffs"), "p3.ffs"),
    r"index \(eep.txt": lambda: without(without(hfss("txt"), "eep.txt"), "a.s6p"),
    r"p3.ffs: its grid .* differs": lambda: cst_with_third(phi=PHI[::2]),
    r"p3.ffs: the frequencies differ": lambda: cst_with_third(hertz=2 * HZ),
    r"p3.ffs: the pattern has no phase": lambda: cst_with_third(change=abs),
    r"a.csv: the pattern has no phase": lambda: {"a.csv": "theta,gain_db\n0,0\n45,-3\n90,-9"},
    r"port\d.cut .* too coarse": lambda: grasp(np.arange(0, 181, 45), np.arange(0, 360, 45)),
    r"a.s5p: it has 5 ports": lambda: cst_with_s(S[:5, :5]),
    r"a.s6p: .* another order .* '2'": lambda: cst_with_s(S, "213456"),
    r"a.s6p: .* another order .* accepts": lambda: cst_with_s(S[::-1, ::-1]),
    r"a.s6p: it is cut short": lambda: cst() | {"a.s6p": exports.touchstone(S, [HZ])[:-100]},
    r"a.s6p: the S-matrix covers": lambda: cst() | {"a.s6p": exports.touchstone(S, [1e9, 2e9])},
    r"index.json: the index is cut short": lambda: {
        "index.json": '{"element_pattern": ' + "[" * 9999
    },
    r"a.xml: .* entities": lambda: {"a.xml": "<!DOCTYPE a><Metadata><ElementPatterns>"},
    r"one port's pattern": lambda: {"p1.ffs": cst("p{}.ffs")["p1.ffs"]},
}


@pytest.mark.parametrize("message", FAULTS)
def test_faults_name_the_file_and_the_cause(tmp_path, message):
    with pytest.raises(fa.SpecError, match=message):
        fa.read_array(write(tmp_path, FAULTS[message]()), frequency_hz=HZ)


def nec_output(folder, loads, sources=SOURCES, name="a"):
    """Two unlike dipoles, each driven in turn."""
    cards = ["CE", "GW 1 7 0 -.235 0 0 .235 0 .002", "GW 2 9 .4 -.22 0 .4 .22 0 .002", "GE 0"]
    cards += [*loads, "FR 0 1 0 0 299.8 0"]
    for source in sources:
        cards += [f"EX 0 {source}", "RP 0 19 36 1000 0 0 10 10 25"]
    write(folder, {"a.nec": "\n".join([*cards, "EN\n"])})
    subprocess.run(["nec2c", "-i", "a.nec", "-o", f"{name}.out"], cwd=folder, check=True)
    return folder / f"{name}.out"


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
def test_nec_output_conserves_power(tmp_path):
    array = fa.read_array(nec_output(tmp_path, ["LD 4 1 4 4 50 0", "LD 0 0 12 12 75 0 0"]))
    assert array.names == ("1", "2")
    assert array.positions == pytest.approx(np.array([[0, 0, 0], [0.4, 0, 0]]), abs=1e-4)
    radiated = array._manifold.gram_rows(np.arange(2))
    assert radiated + array.s.conj().T @ array.s == pytest.approx(np.eye(2), abs=0.02)
    assert fa.read_element(tmp_path / "a.out", pattern="2").gain(90, 90) < 1e-6
    with pytest.warns(fa.FastArrayWarning, match="weights are voltages"):
        assert fa.read_array(nec_output(tmp_path, [])).s is None
    text = (tmp_path / "a.out").read_text()
    with pytest.raises(fa.SpecError, match="cut short"):
        fa.read_array(write(tmp_path, {"a.out": text[: text.index("\n", len(text) - 9000)]}))


@pytest.mark.skipif(not shutil.which("nec2c"), reason="nec2c is not installed")
@pytest.mark.filterwarnings("ignore:.*weights are voltages")
@pytest.mark.parametrize("loads", [[], ["LD 4 1 4 4 50 0", "LD 4 2 5 5 50 0"]])
def test_nec_ports_may_have_a_file_each(tmp_path, loads):
    whole = fa.read_array(nec_output(tmp_path, loads))
    parts = fa.read_array([nec_output(tmp_path, loads, [s], f"p{s[0]}") for s in SOURCES])
    beam = exports.unit([40], [70])
    assert parts._manifold.response(beam) == pytest.approx(whole._manifold.response(beam))
    assert np.array_equal(parts.s, whole.s)


def test_a_port_that_was_exported_twice_is_pointed_out(tmp_path):
    contents = cst("p{}.ffs")
    write(tmp_path, contents | {"p5.ffs": contents["p2.ffs"]})
    with pytest.warns(fa.FastArrayWarning, match=r"p5\.ffs: port 5 has the very pattern of port 2"):
        fa.read_array(tmp_path)
