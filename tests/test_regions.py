"""Regions of the sphere, and levels that depend on the angle off the beam."""

import numpy as np
import pytest

import fastarray as fa
from fastarray import regions
from fastarray._model import envelope, region
from fastarray._model.directions import angles_deg

RANDOM = np.random.default_rng(0)
THETA, PHI = np.degrees(np.arccos(RANDOM.uniform(-1, 1, 4000))), RANDOM.uniform(0, 360, 4000)
U, V = np.sin(np.radians(THETA)) * [np.cos(np.radians(PHI)), np.sin(np.radians(PHI))]
W = np.cos(np.radians(THETA))
AZIMUTH, ELEVATION = np.degrees(np.arctan2(U, W)), np.degrees(np.arcsin(V))
ELL = [(0, 0), (0.6, 0), (0.6, 0.2), (0.2, 0.2), (0.2, 0.5), (0, 0.5)]


@pytest.mark.parametrize(
    ("made", "expected"),
    [
        (regions.cone((90, 0), 60), U > 0.5),
        (regions.box((30, 50), (150, 210)), (abs(THETA - 40) < 10) & (abs(PHI - 180) < 30)),
        (regions.box(phi_deg=(350, 10)), abs(PHI - 180) > 170),
        (regions.box(phi_deg=(20, 300)), abs(PHI - 160) < 140),
        (
            regions.azimuth_elevation((-20, 130), (5, 40)),
            (abs(AZIMUTH - 55) < 75) & (abs(ELEVATION - 22.5) < 17.5),
        ),
        (
            regions.uv_polygon(ELL),
            (np.minimum(U, V) > 0) & (W > 0) & ((U < 0.6) & (V < 0.2) | (U < 0.2) & (V < 0.5)),
        ),
        (~regions.cone((0, 0), 60) & regions.box((0, 100)), abs(THETA - 80) < 20),
        (regions.cone((0, 0), 30) | regions.cone((180, 0), 30), abs(THETA - 90) > 60),
    ],
)
def test_regions_hold_what_their_formulas_say(made, expected):
    assert (made.contains(THETA, PHI) == expected).all()


def length(made):
    arcs = region.edges(made)
    return (np.linalg.norm(arcs.first, axis=0) * (arcs.stop - arcs.start)).sum()


def test_edges_are_the_true_boundary():
    halves = regions.box((0, 90), (0, 90)) | regions.box((0, 90), (90, 180))
    assert length(halves) == length(~halves) == pytest.approx(2 * np.pi)
    assert length(regions.cone((40, 10), 30)) == pytest.approx(np.pi)
    assert length(regions.box()) == 0
    assert region.is_empty(halves & ~halves)
    assert not region.is_empty(regions.box())


def test_cuts_and_listed_directions_have_no_area():
    cut = regions.cut(phi_deg=30, theta_deg=(-60, 20))
    assert cut.contains([50, 10, 50, 10], [210, 30, 30, 31]).tolist() == [True, True, False, False]
    assert length(cut) == pytest.approx(np.radians(80))
    assert length(regions.cut(theta_deg=90) & ~regions.cone((90, 0), 45)) == pytest.approx(
        1.5 * np.pi
    )
    few = regions.directions([(10, 0), (50, 0)]) & ~regions.cone((0, 0), 20)
    assert np.ravel(angles_deg(region.listed(few))) == pytest.approx([50, 0])


def test_angles_from_the_beam_and_symmetry():
    sector, mirror = regions.box((30, 50), (150, 210)), np.diag([1.0, -1.0, 1.0])
    assert region.angles_from(np.array([0, 0, 1.0]), sector) == pytest.approx((30, 50))
    assert region.is_invariant(sector, mirror)
    for other in (
        regions.box((30, 50), (150, 210.001)),
        regions.cut(phi_deg=10),
        sector | regions.directions([(70, 5)]),
    ):
        assert not region.is_invariant(other, mirror)


def test_an_envelope_follows_a_scalar_function_and_finds_its_corners():
    def level(angle):
        return max(-5 - 25 * np.log10(angle), -40.0) if angle < 48.013 else -50.0

    table, angles = envelope.tabulate(level, 1, 90), RANDOM.uniform(1, 90, 3000)
    assert table(angles) == pytest.approx([level(angle) for angle in angles], abs=1e-4)
    assert abs(table.corners_deg()[:, None] - [10**1.4, 48.013]).min(axis=0).max() < 1e-3
    assert len(table.corners_deg()) < 12


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: regions.box((50, 30)), "empty"),
        (lambda: regions.directions([]), "empty"),
        (lambda: regions.uv_polygon([(0, 0), (0.1, 0.1), (0.2, 0.2)]), "empty"),
        (lambda: regions.cone((0, 0), -5), "half_angle_deg"),
        (lambda: regions.cut(), "exactly one"),
        (lambda: envelope.tabulate(lambda a: np.log(a - 5), 1, 9), "nan at 1 degrees"),
        (lambda: fa.Array(np.eye(3), normals=np.eye(2)), r"normals must have shape \(3, 3\)"),
        (lambda: fa.Array(np.eye(3), normals=np.diag([1, 0, 1])), "normal 1 has zero length"),
    ],
)
def test_bad_input_is_named(make, cause):
    with pytest.raises(fa.SpecError, match=cause):
        make()
