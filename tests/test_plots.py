"""The pictures: what they draw is where their axes say it is."""

import numpy as np
import pytest
from matplotlib import pyplot

import fastarray as fa


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def panel():
    return fa.design_planar(8, -20, scan_deg=(30, 45))


def curves(ax):
    return {line.get_label(): np.array(line.get_data(), float) for line in ax.lines}


def peak_of(curve):
    return curve[0, curve[1].argmax()]


@pytest.mark.parametrize(
    "kind", ["pattern", "polar", "weights", "phase", "zeros", "map", "sphere", "surface", "layout"]
)
def test_every_kind_has_data_and_a_title(steered, kind):
    for result in (steered, fa.design_ring(6, -20)):
        ax = result.plot(kind)
        assert ax.has_data()
        assert ax.get_title()


def test_overlays_and_masks(steered):
    masked = fa.design_linear(32, -25, mask=[(20, 40, -40, -50)])
    ax = pyplot.figure().add_subplot()
    assert fa.plot({"masked": masked, "steered": steered}, ax=ax) is ax
    assert np.interp([-30, 30], *curves(ax)["limit"]) == pytest.approx([-25, -45])
    assert np.interp(30, *curves(ax)["steered"]) == pytest.approx(0, abs=1e-9)
    with pytest.raises(fa.SpecError, match="projection='polar'"):
        steered.plot("polar", ax=ax)


@pytest.mark.parametrize(
    ("cut", "name", "label", "peak"),
    [
        (None, "y plane", "Angle from the beam", 0),
        ("phi=45", "φ = 45°", "θ, the angle", 30),
        ("phi=225", "φ = 225°", "θ, the angle", -30),
        ("theta=30", "θ = 30°", "φ, the angle", 45),
    ],
)
def test_a_cut_peaks_where_its_axis_says(panel, cut, name, label, peak):
    ax = fa.plot(panel, cut=cut, floor_db=-65)
    assert peak_of(curves(ax)[name]) == pytest.approx(peak, abs=0.06)
    assert ax.get_xlabel().startswith(label)
    assert ax.get_ylim()[0] == -65


def test_a_plane_beside_a_line_is_cut_through_its_beam(panel, steered):
    drawn = curves(fa.plot({"line": steered, "plane": panel}))
    assert peak_of(drawn["plane, φ = 45°"]) == pytest.approx(peak_of(drawn["line"]), abs=0.06)


def test_equal_cuts_differ_in_their_dashes():
    x, y = fa.design_planar(8, -20).plot().lines[:2]
    assert x.get_ydata() == pytest.approx(y.get_ydata(), abs=1e-6)
    assert x.get_linestyle() != y.get_linestyle()


def test_a_null_is_marked_on_the_rim_of_a_polar_plot():
    ax = fa.design_linear(16, -20, nulls_deg=[40]).plot("polar")
    assert curves(ax)["nulls"].ravel() == pytest.approx([np.radians(40), ax.get_ylim()[1]])


def test_complex_weights_show_their_phase(steered, panel):
    twin = steered.plot("weights").figure.axes[1]
    assert twin.lines[0].get_ydata() == pytest.approx(steered.phases_deg)
    assert len(fa.design_linear(8, -20).plot("weights").figure.axes) == 1
    x, y = panel.plot("layout").lines[0].get_data()
    hands = (x + 1j * y)[1::3] - (x + 1j * y)[::3]
    assert hands / np.abs(hands) == pytest.approx(np.exp(1j * np.angle(panel.weights.ravel())))


@pytest.mark.parametrize(("kind", "radius"), [("map", 0.5), ("sphere", 30)])
def test_maps_peak_at_the_beam(panel, kind, radius):
    image = panel.plot(kind).images[0]
    levels = image.get_array()
    places = np.linspace(*image.get_extent()[:2], len(levels))
    peak = places[list(np.unravel_index(levels.argmax(), levels.shape))]
    assert peak == pytest.approx(radius * np.sqrt(0.5), rel=0.03)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"cut": "z"}, "cut must be"),
        ({"cut": ["x", "phi=0"]}, "of one kind"),
        ({"cut": "theta=120"}, "behind"),
        ({"floor_db": 0}, "floor_db"),
        ({"kind": "layout", "cut": "x"}, "does not apply"),
    ],
)
def test_bad_options(panel, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.plot(panel, **options)


def test_a_band_is_shaded_up_to_its_worst_frequency():
    places = fa.layouts.rectangular(6)
    result = fa.design_array(places, -18, scan_deg=(20, 0), band=(0.9, 1.1))
    ax = result.plot(cut="phi=0", floor_db=-90)
    angles, levels = ax.collections[0].get_paths()[0].vertices.T
    for angle in (-60, -10, 35):
        waves = np.outer(np.linspace(0.9, 1.1, 201), places[:, 0]) * np.sin(np.radians(angle))
        highest = np.abs(np.exp(2j * np.pi * waves) @ result.weights).max()
        beam = np.exp(2j * np.pi * places[:, 0] * np.sin(np.radians(20))) @ result.weights
        drawn = levels[np.abs(angles - angle) < 0.01].max()
        assert drawn == pytest.approx(20 * np.log10(highest / abs(beam)), abs=0.1)


def test_a_limited_cross_polar_pattern_is_drawn():
    arc = fa.layouts.arc(8, 3, element="short-dipole-y")
    result = fa.design_array(
        arc, None, mask=[(fa.regions.cone((60, 0), 5), -20)], polarization="y", cross_pol_db=-1
    )
    drawn = {line.get_label(): line for line in result.plot(cut="phi=45", floor_db=-90).lines}
    angles, levels = drawn["cross-polar, φ = 45°"].get_xydata()[1:-1].T  # -z has no Ludwig-3 axes
    assert levels == pytest.approx(result.pattern_db(angles, 45, polarization="x").clip(-90))
