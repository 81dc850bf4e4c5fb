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
