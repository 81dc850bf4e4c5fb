"""Element patterns made by formula and from samples."""

import numpy as np
import pytest

import fastarray as fa


@pytest.mark.parametrize(
    ("make", "directivity"),
    [(fa.elements.short_dipole, 1.5), (fa.elements.half_wave_dipole, 1.6409224)],
)
def test_dipoles_along_z(make, directivity):
    upright = make("z")
    assert upright.directivity == pytest.approx(directivity)
    theta = np.array([0.0, 20.0, 90.0, 135.0])
    assert upright.gain(theta, 33.0) == pytest.approx(make("x").gain(90.0, theta), abs=1e-12)


def tilted(theta_deg):
    return 20 * np.log10(1.01 + np.cos(np.radians(theta_deg - 30)))


def test_a_cut_may_go_all_the_way_round():
    theta = np.arange(0.0, 360.0, 5.0)
    element = fa.elements.table(theta, tilted(theta))
    for angle, phi in ((47, 0), (178, 0), (-47, 180), (-178, 180)):
        expected = 10 ** (0.1 * (tilted(angle) - tilted(30)))
        assert element.gain(abs(angle), phi) == pytest.approx(expected, rel=0.01)


def test_the_longer_side_of_a_cut_is_kept():
    theta = np.arange(-90.0, 151.0, 5.0)
    assert fa.elements.table(theta, tilted(theta)).gain(120, 0) == pytest.approx(0.2525, abs=1e-3)


def test_a_subarrays_cut_is_not_spun_in_silence():
    theta = np.arange(-90.0, 91.0)
    field = np.exp(1j * np.pi * np.outer(np.sin(np.radians(theta)), range(4))).sum(axis=1)
    with pytest.warns(fa.FastArrayWarning, match="directivity rests on that guess"):
        fa.elements.table(theta, 20 * np.log10(abs(field) + 1e-9))
