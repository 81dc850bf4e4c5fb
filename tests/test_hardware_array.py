"""Codes on any array, judged by a dense evaluation on the sphere."""

import naive_codes
import naive_sphere
import numpy as np
import pytest
from matplotlib.figure import Figure
from naive_sphere import Model, degrees_from, unit

import fastarray as fa
from fastarray._cli.main import run

SIX_BITS, STATES = fa.Hardware(6, 0.5, 31.5), naive_codes.states(6, 0.5, 31.5)


def outside(beam, width_deg, level_db):
    return lambda at: np.where(degrees_from(beam, at) >= width_deg / 2, level_db, np.inf)


@pytest.mark.filterwarnings("ignore:a sidelobe inside")
@pytest.mark.parametrize("seed", range(5))
def test_random_requests_hold_on_their_codes(seed):
    random = np.random.default_rng(seed)
    points = fa.layouts.rectangular(6) + random.normal(0, 0.03, (36, 2))
    element, normals = ("cos", "cos", None, "short-dipole-x", "cos")[seed], None
    if seed == 1:
        curved = fa.layouts.cylinder(6, 6, 4.0, 0.5)
        points, normals = curved.positions, curved.normals
    scan, level = (random.uniform(0, 15), random.uniform(0, 360)), random.uniform(-22, -18)
    band, hole = (0.98, 1.02) if seed == 2 else (1.0, 1.0), (55.0, scan[1] + 170 - 360)
    result = fa.design_array(
        fa.Array(points, element=element, normals=normals),
        level,
        scan_deg=scan,
        mainlobe_deg=56,
        mask=[(fa.regions.cone(hole, 8), level - 12)],
        band=band,
        polarization="x" if seed == 3 else None,
        maximize="realized_gain" if seed == 4 else "gain",
        hardware=SIX_BITS,
    )
    assert result.weights == pytest.approx(STATES[result.codes], abs=1e-14)
    model, beam = Model(points, element, normals, normals is None), unit(*scan)

    def limit_db(at):
        in_hole = degrees_from(unit(*hole), at) <= 8
        return np.where(in_hole, level - 12, outside(beam, 56, level)(at))

    assert naive_sphere.excess_db(model, STATES[result.codes], beam, limit_db, band, 2.0) <= 1e-3
    assert degrees_from(beam, unit(*result.peak_deg)[:, None]) < 1


def test_a_panel_gives_up_little_and_saves_its_codes(tmp_path):
    panel = fa.layouts.rectangular(8).reshape(8, 8, 2)
    result = fa.design_array(panel, -25, scan_deg=(20, 30), hardware=SIX_BITS)
    free = fa.design_array(panel, -25, scan_deg=(20, 30))
    assert result.codes.shape == (8, 8)
    assert fa.analyze(STATES[result.codes], scan_deg=(20, 30)).sll_db <= -25 + 1e-3
    assert 0 < free.directivity_dbi - result.directivity_dbi < 0.1
    assert result.report.gain_bound == pytest.approx(free.report.gain_bound, rel=5e-3)
    result.save(tmp_path / "coded.json")
    loaded = fa.load(tmp_path / "coded.json")
    assert (loaded.codes == result.codes).all()
    assert loaded.spec["hardware"] == SIX_BITS


@pytest.mark.filterwarnings("ignore:a sidelobe inside")
def test_against_exhaustive_search():
    points, hardware, beam = fa.layouts.rectangular(3, 2), fa.Hardware(2, 3, 3), unit(10, 0)
    result = fa.design_array(
        points, -6, scan_deg=(10, 0), mainlobe_deg=130, loss=0, hold_peak=False, hardware=hardware
    )
    model, weights = Model(points, half_space=True), naive_codes.every_code(hardware.states, 6)
    power = ((weights.conj() @ model.gram(20)) * weights).sum(axis=1).real
    field = np.abs(weights @ model.response(beam[:, None])[0, 0])
    order = np.argsort(-(field**2) / power)[:3000]
    at = unit(*np.meshgrid(np.arange(0, 91, 2), np.arange(0, 360, 5))).reshape(3, -1)
    rows = model.response(at[:, degrees_from(beam, at) >= 65])[0]
    best = order[np.abs(weights[order] @ rows.T).max(axis=1) <= 10 ** (-6 / 20) * field[order]][0]
    assert result.directivity_dbi == pytest.approx(10 * np.log10(field[best] ** 2 / power[best]))


def test_refusals():
    panel = fa.layouts.rectangular(4)
    with pytest.raises(fa.SpecError, match="mask sector"):
        fa.design_array(panel, -15, nulls_deg=[(50, 0)], hardware=SIX_BITS)
    with pytest.raises(fa.SpecError, match="row 3 is missing"):
        fa.design_array(panel, -15, hardware=fa.Hardware.from_states(np.tile(STATES, (3, 1))))


def test_a_codebook_of_any_array(tmp_path, capsys):
    array = fa.Array(fa.layouts.rectangular(5), element="cos")
    book = fa.sweep(array, -18, scan_deg=[(0, 0), (20, 90)], hardware=SIX_BITS)
    assert book.codes.shape == (2, 25)
    assert (book.sll_db <= -18 + 1e-3).all()
    image = book.plot(ax=Figure().add_subplot()).images[0].get_array()
    assert image.max() == pytest.approx(book.directivity_dbi.max(), abs=0.02)
    (tmp_path / "beams.csv").write_text("Azimuth (deg),Elevation (deg)\n0,0\n0,20\n")
    words = [
        "codebook",
        "--grid",
        "5x5",
        "--element",
        "cos",
        "--sll",
        "-18",
        "--hardware",
        "6,0.5,31.5",
    ]
    for beams in (["--beams", f"{tmp_path}/beams.csv"], ["--elevation", "0:20:20"]):
        assert run([*words, *beams, "-o", f"{tmp_path}/book.npz"]) == 0
        with np.load(tmp_path / "book.npz") as arrays:
            assert (arrays["codes"] == book.codes).all()
            assert arrays["phi_deg"].tolist() == [0, 90]
