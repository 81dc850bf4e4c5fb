"""Ideal arrays' responses, Gram matrices and symmetries, against sums written out plainly."""

import naive_sphere as sphere
import numpy as np
import pytest

import fastarray as fa
from fastarray._model import waves


def test_plane_waves():
    random = np.random.default_rng(0)
    vectors, points = random.normal(size=(3, 37)), 50 * random.normal(size=(19, 3))
    expected = np.exp(2j * np.pi * vectors.T @ points.T)
    assert waves.plane_waves(vectors, points) == pytest.approx(expected, abs=1e-12)
    weights, facing, gains = expected[0], random.integers(0, 3, 19), random.random((3, 37))
    assert waves.wave_sum(vectors, points, weights, facing, gains) == pytest.approx(
        (expected * gains[facing].T) @ weights, abs=1e-11
    )
    assert waves.wave_integrals(points, vectors, gains[0]) == pytest.approx(gains[0] @ expected)


@pytest.mark.parametrize(
    ("element", "tolerance"),
    [(None, 1e-9), ("cos", 1e-5), ("cos^1.5", 2e-6), ("cos^0.5", 3e-4), ("short-dipole-y", 1e-9)],
)
@pytest.mark.parametrize("turned", [False, True])
def test_gram_matrix_of_a_cloud(element, tolerance, turned):
    """The tolerances are those of the reference's own quadrature across the kinks."""
    random = np.random.default_rng(1)
    points = random.uniform(-1, 1, (6, 3))
    normals = random.normal(size=(3, 3))[[0, 1, 2, 0, 1, 2]] if turned else None
    manifold = fa.Array(points, element=element, normals=normals)._manifold
    expected = sphere.Model(points, element, normals).gram(200)
    assert manifold.gram_rows(np.arange(6)) == pytest.approx(expected, abs=tolerance)
    assert manifold.gram_rows(np.array([4, 1])) == pytest.approx(expected[[4, 1]], abs=tolerance)


@pytest.mark.parametrize(
    ("element", "beam", "count"),
    [(None, (0, 0), 16), ("short-dipole", (0, 0), 8), ("cos", (20, 0), 4), (None, (20, 10), 2)],
)
def test_symmetries_turn_the_pattern_as_they_say(element, beam, count):
    random = np.random.default_rng(2)
    manifold = fa.Array(fa.layouts.rectangular(4), element=element)._manifold
    found = manifold.symmetries(sphere.unit(*beam))
    assert len(found) == count
    weights, at = random.normal(size=(16, 2)) @ [1, 1j], sphere.unit(*random.uniform(0, 99, (2, 9)))
    for matrix, order, conjugate in found:
        moved = np.empty(16, complex)
        moved[order] = weights.conj() if conjugate else weights
        assert abs(manifold.radiate(moved)(matrix @ at, 1.1)) == pytest.approx(
            abs(manifold.response(at, 1.1) @ weights)
        )
