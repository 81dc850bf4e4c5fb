"""Arrays made from sampled patterns, and subarrays, against the formulas that made the samples."""

import pickle

import exports
import numpy as np
import pytest
import skrf

import fastarray as fa

POINTS = exports.grid(4, 3)
COUPLING = exports.coupling(POINTS)
THETA, PHI = np.arange(0, 181, 5.0), np.arange(0, 361, 5.0)
FIELDS = exports.fields(POINTS, THETA, PHI, exports.dipole, COUPLING)
CHANCE = np.random.default_rng(1)
WEIGHTS = CHANCE.normal(size=12) + 1j * CHANCE.normal(size=12)


def exact(points, theta, phi, element, coupling=None):
    """Directions, and Cartesian responses (3, directions, ports)."""
    along, across = exports.fields(points, theta, phi, element, coupling).transpose(1, 2, 3, 0)
    theta, phi = np.meshgrid(theta, phi, indexing="ij")
    polar, round_z = exports.unit(theta + 90, phi), exports.unit(90 + 0 * theta, phi + 90)
    response = polar[..., None] * along + round_z[..., None] * across
    return exports.unit(theta, phi).reshape(3, -1), response.reshape(3, -1, len(points))


@pytest.mark.parametrize(
    ("theta", "phi", "element", "tolerance"),
    [
        (THETA, PHI, exports.dipole, 1e-4),
        (np.arange(0, 181, 2), np.arange(-180, 180, 2), exports.dipole, 3e-6),
        (np.arange(0, 91, 3), PHI, exports.patch, 1e-4),
        (THETA[::-1], PHI[::-1], exports.patch, 1e-3),
        (np.arange(2, 180, 4), np.arange(75) * 4.8, exports.dipole, 1e-4),
        (np.r_[0:30:2, 30:181:5], np.r_[0:90:2, 90:360:5], exports.dipole, 1e-4),
    ],
    ids=["coarse", "fine", "ground plane", "empty back", "no poles", "uneven"],
)
@pytest.mark.parametrize("refined", [True, False])
def test_fields_between_the_samples(theta, phi, element, tolerance, refined, monkeypatch):
    if not refined:  # as in an array too large for that
        monkeypatch.setattr("fastarray._model.sampled._MOST_REFINED", 0)
    samples = exports.fields(POINTS, theta, phi, element, COUPLING)
    manifold = fa.Array.from_patterns(theta, phi, samples)._manifold
    assert manifold.half_space == (element is exports.patch)
    last = 90 if manifold.half_space else 180
    between = np.r_[0, 0.01, last, np.linspace(1.3, last - 0.7, 17)], np.arange(-1, 360, 23.3)
    directions, response = exact(POINTS, *between, element, COUPLING)
    assert manifold.response(directions) == pytest.approx(response, abs=tolerance)
    summed = manifold.response(directions) @ WEIGHTS
    assert manifold.radiate(WEIGHTS)(directions, 1.0) == pytest.approx(summed, abs=1e-12)
    nodes, shares = np.polynomial.legendre.leggauss(40)
    cosines = (nodes + 1) / 2 if manifold.half_space else nodes
    _, response = exact(POINTS, np.degrees(np.arccos(cosines)), PHI[1:], element, COUPLING)
    shares = np.repeat(shares, 72) / 72 * last / 360
    gram = np.einsum("m,cma,cmb->ab", shares, response.conj(), response)
    assert manifold.gram_rows(np.arange(12)) == pytest.approx(gram, abs=1e-5)


@pytest.mark.parametrize("pole", [0, 180])
def test_the_poles_can_be_differenced_twice(pole):
    noise = 1e-5 * np.random.default_rng(3).normal(size=FIELDS.shape)
    manifold = fa.Array.from_patterns(THETA, PHI, FIELDS + noise)._manifold
    steps = abs(pole - np.degrees([1e-5, 2e-5, 3e-5])), [10.0, 100.0, 250.0]
    directions, response = exact(POINTS, np.r_[pole, steps[0]], steps[1], exports.dipole, COUPLING)
    error = (manifold.response(directions) - response).reshape(3, 4, -1)
    assert abs(np.diff(error, axis=1)).max() / 1e-5 < 2e-3
    assert abs(np.diff(error, 2, axis=1)).max() / 1e-10 < 0.2


def test_phase_centres_are_found():
    points = POINTS + np.array([0.7, -0.3, 0.4])
    array = fa.Array.from_patterns(THETA, PHI, exports.fields(points, THETA, PHI))
    assert array.positions == pytest.approx(points, abs=1e-5)


def test_positions_let_a_coarse_grid_serve_a_long_array():
    points = exports.grid(6, 1, 8.0)
    samples = exports.fields(points, THETA, PHI, exports.dipole)
    with pytest.raises(fa.SpecError, match="too coarse"):
        fa.Array.from_patterns(THETA, PHI, samples)
    array = fa.Array.from_patterns(THETA, PHI, samples, positions=points[:, 0])
    directions, response = exact(points, [12.3, 77.7], [33.3], exports.dipole)
    assert array._manifold.response(directions) == pytest.approx(response, abs=1e-5)


def test_a_scalar_pattern_may_be_given_as_one_component():
    samples = exports.fields(POINTS, THETA, PHI, lambda t, p: np.array([1.0 + 0 * t, 0 * t]))
    manifold = fa.Array.from_patterns(THETA, PHI, samples)._manifold
    distance = np.linalg.norm(POINTS - POINTS[0], axis=1)
    assert manifold.gram_rows(np.arange(1))[0] == pytest.approx(np.sinc(2 * distance), abs=1e-5)


def at_ratio(ratio, theta, phi):
    """Coupling that changes with frequency, behind feed lines of unequal length."""
    lines = np.exp(-2j * np.pi * ratio * (6 + 0.3 * np.arange(12)))
    return ratio * POINTS, theta, phi, exports.dipole, exports.coupling(ratio * POINTS) * lines


def test_frequencies_between_the_samples():
    ratios = np.array([1.0, 0.9, 0.95, 1.05, 1.1])
    samples = [exports.fields(*at_ratio(ratio, THETA, PHI)) for ratio in ratios]
    options = {"frequencies_hz": 2e9 * ratios, "frequency_hz": 2e9}
    manifold = fa.Array.from_patterns(THETA, PHI, samples, **options)._manifold
    assert manifold.ratio_range == (0.9, 1.1)
    for ratio in (0.9, 0.93, 1.0, 1.08):
        directions, response = exact(*at_ratio(ratio, [11.0, 62.0], [7.0, 200.0]))
        found = manifold.radiate(WEIGHTS)(directions, np.full(4, ratio))
        assert found == pytest.approx(response @ WEIGHTS, abs=2e-3)
    with pytest.raises(fa.SpecError, match="frequency_hz"):
        fa.Array.from_patterns(THETA, PHI, samples, frequencies_hz=2e9 * ratios)


def ludwig(theta, phi):
    return np.array([np.cos(np.radians(theta)), 0.1j + 0 * theta])


@pytest.mark.parametrize(
    ("arguments", "options", "cause"),
    [
        ((THETA, PHI, abs(FIELDS)), {}, "no phase"),
        ((THETA, PHI, FIELDS.real), {}, "no phase"),
        ((THETA[::6], PHI[::6], FIELDS[..., ::6, ::6]), {}, "too coarse"),
        ((THETA[::6], PHI[::6], FIELDS[..., ::6, ::6]), {"positions": POINTS}, "too coarse"),
        ((THETA[:13], PHI, FIELDS[..., :13, :]), {}, "theta must run"),
        ((np.radians(THETA), PHI, FIELDS), {}, "degrees"),
        ((THETA, PHI[:37], FIELDS[..., :37]), {}, "all the way round"),
        ((PHI, THETA, FIELDS), {}, "must have shape"),
        (
            (THETA, PHI, FIELDS * np.r_[1, np.nan, [1] * 10][:, None, None, None]),
            {},
            "port 2.*finite",
        ),
        ((THETA, PHI, FIELDS * np.r_[1, 1, 0, [1] * 9][:, None, None, None]), {}, "port 3.*zero"),
        ((THETA, PHI, exports.fields(POINTS, THETA, PHI, ludwig)), {}, "Ludwig"),
        ((THETA, PHI, FIELDS), {"positions": POINTS[1:]}, "positions"),
        ((THETA, PHI, FIELDS), {"s": np.zeros((11, 11))}, "11 ports"),
        ((THETA, PHI, FIELDS), {"s": -10 * np.eye(12)}, "not dB"),
    ],
)
def test_bad_patterns_are_refused_by_cause(arguments, options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.Array.from_patterns(*arguments, **options)


def test_noise_and_a_short_range_of_theta_are_reported():
    noise = 0.02 * np.random.default_rng(2).normal(size=FIELDS.shape)
    with pytest.warns(fa.FastArrayWarning, match="noisy|smoothed out"):
        fa.Array.from_patterns(THETA, PHI, FIELDS + noise)
    with pytest.warns(fa.FastArrayWarning, match="stop at theta=120"):
        fa.Array.from_patterns(THETA[:25], PHI, FIELDS[..., :25, :])


def test_a_network_is_taken_at_the_design_frequency():
    s = np.multiply.outer([0.1, 0.14], COUPLING)
    network = skrf.Network(f=[1e9, 2e9], s=s, f_unit="Hz")
    array = fa.Array.from_patterns(THETA, PHI, FIELDS, s=network, frequency_hz=1.5e9)
    assert pickle.loads(pickle.dumps(array)).s == pytest.approx(0.12 * COUPLING)
    for frequency, cause in ((None, "choose"), (3e9, "covers")):
        with pytest.raises(fa.SpecError, match=cause):
            fa.Array.from_patterns(THETA, PHI, FIELDS, s=network, frequency_hz=frequency)


def test_subarrays_divide_power_and_keep_the_s_matrix():
    array = fa.Array.from_patterns(THETA, PHI, FIELDS, s=0.2 * COUPLING)
    labels = np.array([7] * 3 + [2] * 9)
    ports = array.subarrays(labels)
    feed = np.column_stack(((labels == 2) / 3, (labels == 7) / 3**0.5))
    assert ports.names == ("2", "7")
    assert ports.feed == pytest.approx(feed)
    assert ports.s == pytest.approx(feed.T @ array.s @ feed)
    directions, response = exact(POINTS, [20.0], [50.0], exports.dipole, COUPLING)
    assert ports._manifold.response(directions) == pytest.approx(response @ feed, abs=1e-4)
    assert array.subarrays(5 * feed).feed == pytest.approx(feed)


@pytest.mark.parametrize(
    "feed", [[0, 1], [0.5, 1, 2], np.zeros((3, 2)), np.ones((3, 4)), "abc", [None] * 3, 3]
)
def test_bad_feeds_are_refused(feed):
    with pytest.raises(fa.SpecError, match="feed"):
        fa.Array([0, 0.5, 1]).subarrays(feed)
