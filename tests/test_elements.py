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
