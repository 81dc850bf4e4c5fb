"""Positions, as each field's tools list them."""

import numpy as np
import pytest

import fastarray as fa
from fastarray._io.positions import read_layout

METRE = {"frequency_hz": 299_792_458}
CORNER = np.array([[0, 0], [0.5, 0], [0, 0.5]])
ENU = "idx name E N U flagged\n0 a 0 0 0 False\n1 b nan nan 0 True\n2 c 1.5 2 0.25 False"
ACOULAR = """<?xml version="1.0" encoding="utf-8"?><MicArray name="corner">
<pos Name="a" x="\t0\t" y="0" z="0"/><!-- <pos x="9" y="9" z="9"/> -->
<pos Name="b" x="0.5" y="0" z="0"/><pos z="0" y="0.5" x="0" Name="c"/></MicArray>"""
HFSS_INDEX = "<Metadata><ElementPatterns>{}</ElementPatterns></Metadata>".format(
    "".join(
        f"<Source name='A[1,{k}]'><Filename>{k}.ffd</Filename>"
        f"<ReferenceLocation>{x},{y},{1e-6 * (k % 2 + 0.2)}</ReferenceLocation></Source>"
        for k, (x, y) in enumerate(CORNER)
    )
)


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "file").write_text(text, "utf-8")
        return tmp_path / "file"

    return save


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("0 0\n0.5 0\n0 0.5", {"length_unit": "wl"}),
        ("a 0 0\nb 0.5 0\nc 0 0.5", {"length_unit": "wl"}),
        ("X (mm);Y (mm);Z (mm)\n0;0;2\n500,0;0;2\n0;500,0;2", METRE),
        ("x,y\n0,0\n50,0\n0,50", METRE | {"length_unit": "cm"}),
        ("# units: km\n# frequency: 299.792458 kHz\nx y\n0 0\n0.5 0\n0 0.5", {}),
        ("# Positions in mm\nx y\n0 0\n500 0\n0 500", METRE),
        ("PosX [m],PosY [m],x error\n0,0,1\n0.5,0,2\n0,0.5,3", METRE),
        ("n,Northing (m),Easting (m)\n1,0,0\n2,0,0.5\n3,0.5,0", METRE),
        ("x_m,y_m\n0,0\n1.5,0\n0,1.5", {"frequency_hz": 500, "wave_speed": "water"}),
        (ACOULAR, {"frequency_hz": 343, "wave_speed": "air"}),
        (ACOULAR, {"frequency_hz": 3400, "wave_speed": 34, "length_unit": "cm"}),
        (
            "Source Name File Name X Y Z\nA[1,1]p:1 f 0 0 0 \nA[2,1]p:1 g .5 0 0\nB[1,2] h 0 .5 0",
            METRE,
        ),
        (HFSS_INDEX, METRE),
        ("STD_LX[2] 0.5\nSTD_LX[1] 0\nSTD_LX[3] 0\nSTD_LY[1] 0\nSTD_LY[2] 0\nSTD_LY[3] .5", METRE),
        ("name,x_wl,y_wl\na:1,0,0\na:2,0,0\nb:1,.5,0\nc:1,0,.5", {"select": "name=*:1"}),
        ("x_wl,y_wl,enabled\n0,0,1\n9,9,0\n.5,0,1\n0,.5,1", {"flagged": "drop"}),
        ("x_wl,y_wl,flagged\n0,0,\n.5,0,x\n0,.5,", {"flagged": "keep"}),
    ],
)
def test_one_layout_in_each_format(saved, text, options):
    assert fa.read_positions(saved(text), **options) == pytest.approx(CORNER)


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("x_mm,y_mm\n0,0\n5,0", {}, "frequency_hz"),
        ("x,y\n0,0\n5,0\n0,5", {}, "length_unit"),
        ("x,y\n0,0\n.5,0", METRE, "length_unit"),
        ("x [yd],y [yd]\n0,0\n.5,0", {}, "'yd'"),
        ("x_wl,y_wl\n0,0\n.5,\n1,0", {}, "line 3: the cell under 'y_wl' is empty"),
        ("x_m\n0\n1", {"frequency_hz": 500}, "wave_speed"),
        ("x_m\n0\n1", METRE | {"wave_speed": "steel"}, "'air', 'water' or a number"),
        ("x_wl,kind\n0,a\n1,b", {"select": "kind=c"}, r"it holds \['a', 'b'\]"),
        (ACOULAR[:-20], METRE, "cut short"),
        (ACOULAR.replace('x="0.5" ', ""), METRE, "line 3: the cell under 'x' is empty"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><MicArray/>', METRE, "entities"),
        ("STD_LX[1] 0\nSTD_LX[2] 1\nSTD_LY[1] 0", METRE, r"STD_LY\[2\] is missing"),
    ],
)
def test_refusals(saved, text, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.read_positions(saved(text), **options)


@pytest.mark.parametrize(
    ("text", "options", "notice"),
    [
        ("0,0\n0,1.5\n1.5,0", {}, "taken as wavelengths"),
        ("E N\n0 0\n1 2", METRE, "taken as metres"),
        ("x_wl,why_wl\n0,0\n1,2", {}, "no column y"),
        ("1 0 0\n2 0.5 0\n3 0 0.5", {"length_unit": "wl"}, "if it numbers the elements"),
        ("x_mm\n0\n500", METRE | {"length_unit": "m"}, "file states 'mm'"),
        ("x_wl\n0\n1", {"site_deg": (50, 6)}, "no use for site_deg"),
        (ACOULAR, {"frequency_hz": 4000}, "wave_speed"),
    ],
)
def test_guesses_are_said(saved, text, options, notice):
    with pytest.warns(fa.FastArrayWarning, match=notice):
        fa.read_positions(saved(text), **options)


def test_flagged_elements_go_and_the_rest_keep_height_and_name(saved):
    with pytest.warns(fa.FastArrayWarning, match="1 of 3 elements are flagged.*: b;"):
        layout = read_layout(saved(ENU), length_unit="m", **METRE)
    assert layout.positions.tolist() == [[0, 0, 0], [1.5, 2, 0.25]]
    assert (layout.numbers.tolist(), layout.labels) == ([0, 2], ("a", "c"))
    unnumbered = read_layout(saved("x_wl,dead\n0,no\n1,yes\n2,no"), flagged="drop")
    assert unnumbered.labels == ("1", "3")


def on_the_ellipsoid(latitude_deg, longitude_deg, height):
    latitude, longitude = np.radians([latitude_deg, longitude_deg])
    squared = 6.69437999014e-3
    radius = 6378137 / np.sqrt(1 - squared * np.sin(latitude) ** 2)
    across = (radius + height) * np.cos(latitude)
    along = (radius * (1 - squared) + height) * np.sin(latitude)
    return np.array([across * np.cos(longitude), across * np.sin(longitude), along])


def test_earth_centred_positions(saved):
    """A step of 1e-4 degrees at latitude -30 is 9.6486 m to the east, or 11.0852 m north."""
    sites = [(-30, 21, 0), (-30, 21.0001, 0), (-29.9999, 21, 0), (-30, 21, 2)]
    centred = np.array([on_the_ellipsoid(*site) for site in sites])
    local = np.array([[0, 0, 0], [9.6486, 0, 0], [0, 11.0852, 0], [0, 0, 2]])
    offsets = "name,number,x,y,z\n" + "".join(
        f"H{k},{k},{x},{y},{z}\n" for k, (x, y, z) in enumerate(centred - centred[0])
    )
    with pytest.warns(fa.FastArrayWarning, match="site_deg"):
        assert fa.read_positions(saved(offsets), **METRE) == pytest.approx(centred - centred[0])
    levelled = fa.read_positions(saved(offsets), site_deg=(-30, 21), **METRE)
    assert levelled == pytest.approx(local, abs=1e-3)

    lofar = "STATION,ANTENNA-ID,ETRS-X,ETRS-Y,ETRS-Z,RCU-X,RCU-Y\nFAR,0,1,2,3,0,1\n"
    lofar += "".join(f"CS1,{k},{x},{y},{z},0,1\n" for k, (x, y, z) in enumerate(centred))
    with pytest.warns(fa.FastArrayWarning, match=r"latitude -30\.0000 and longitude 21\.0000"):
        found = fa.read_positions(saved(lofar), select={"station": "cs1"}, **METRE)
    assert found - found[0] == pytest.approx(local, abs=1e-3)
