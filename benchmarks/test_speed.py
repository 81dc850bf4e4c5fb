"""The pytest-benchmark suite: ``pytest benchmarks``. It checks answers, never times.

Each answer is held against one that a general solver finds, judged by plain sums.
"""

from functools import partial

import numpy as np
import pytest
from scipy.signal import correlate
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks import line_peers, plane_peers
from benchmarks.cases import design, with_hints
from benchmarks.peers import HEADLINE

PEERS = {
    "cutting-plane DAQP": line_peers.cutting_plane_daqp,
    "grid DAQP": line_peers.grid_daqp,
    "grid NLopt SLSQP": partial(line_peers.nlopt_slsqp, tuned=False),
    "grid SciPy SLSQP": line_peers.scipy_slsqp,
}
line = pytest.mark.benchmark(group="n=256, -30 dB, spacing 0.5")


def directivity(weights):
    """Of a half-wave line in the full sphere, or a half-wave grid in a half-space."""
    weights = np.real(weights)
    lags = np.meshgrid(*(np.arange(1 - n, n) for n in weights.shape), indexing="ij")
    power = (correlate(weights, weights) * np.sinc(np.linalg.norm(lags, axis=0))).sum()
    return weights.ndim * weights.sum() ** 2 / power


def level_db(weights, beyond):
    """The highest visible sample further than this from broadside, in direction cosines."""
    sizes = [2048, 2048] if weights.ndim > 1 else [2**18]
    field = np.abs(np.fft.rfftn(np.real(weights), sizes, range(weights.ndim)))
    axes = [*(2 * np.fft.fftfreq(size) for size in sizes[:-1]), 2 * np.fft.rfftfreq(sizes[-1])]
    radii = np.linalg.norm(np.meshgrid(*axes, indexing="ij"), axis=0)
    return 20 * np.log10(field[(radii >= beyond) & (radii <= 1)].max() / field.flat[0])


def first_sidelobe(n):
    """Chebyshev's, at -30 dB, in direction cosines."""
    scale = np.cosh(np.arccosh(10**1.5) / (n - 1))
    return 2 * np.arccos(np.cos(np.pi / (n - 1)) / scale) / np.pi


@pytest.fixture(scope="module")
def best_line():
    return line_peers.cutting_plane_daqp(*with_hints(HEADLINE))


@line
@pytest.mark.parametrize(("solver", "gap"), [("exchange", 1e-5), ("slsqp", 1e-5), ("mma", 1e-3)])
def test_fastarray(benchmark, best_line, solver, gap):
    design(HEADLINE, solver)
    result = benchmark(design, HEADLINE, solver)
    assert level_db(result.weights, first_sidelobe(256)) <= -29.999
    assert directivity(result.weights) == pytest.approx(directivity(best_line), rel=gap)
    assert result.report.directivity_bound >= directivity(best_line) * (1 - 1e-5)


@line
@pytest.mark.parametrize("peer", PEERS)
def test_peer(benchmark, peer):
    weights = benchmark(PEERS[peer], *with_hints(HEADLINE))
    benchmark.extra_info["sll_db"] = level_db(weights, first_sidelobe(256))
    assert directivity(weights) == pytest.approx(225.198, rel=1e-3)


@line
@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_chebwin(benchmark):
    assert benchmark(chebwin, 256, 30).size == 256


plane = pytest.mark.benchmark(group="planes, -30 dB")


@plane
def test_product(benchmark, best_line):
    weights = benchmark(fa.design_planar, 256, -30).weights
    assert level_db(weights, 1.1 * first_sidelobe(256)) <= -29.999
    assert directivity(weights) == pytest.approx(directivity(np.outer(best_line, best_line)), 1e-3)


def best_ring(n):
    """The directivity of the best F = Σ a_k·cos((2k + 1)·t), with cos t = cos(πu/2)·cos(πv/2)."""
    orders, (nodes, shares) = np.arange(1, n, 2), np.polynomial.legendre.leggauss(3 * n)
    theta, phi = np.meshgrid(np.pi / 4 * (nodes + 1), np.pi / 8 * (nodes + 1))
    u, v = np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)
    terms = np.cos(np.outer(np.arccos(np.cos(np.pi * u / 2) * np.cos(np.pi * v / 2)), orders))
    areas = (np.outer(shares, shares) * np.sin(theta)).ravel() * np.pi / 16
    gram = terms.T * areas @ terms
    rows = 10**1.5 * np.cos(np.outer(np.pi / 2 * np.linspace(first_sidelobe(n), 1, 64 * n), orders))
    series = line_peers.solve_daqp(n * n * gram, np.ones(orders.size), rows)[0]
    return series.sum() ** 2 / (series @ gram @ series)


@plane
def test_ring(benchmark):
    weights = benchmark(fa.design_ring, 128, -30).weights
    assert level_db(weights, first_sidelobe(128)) <= -29.999
    assert directivity(weights) == pytest.approx(best_ring(128), rel=1e-3)


@plane
def test_free_grid(benchmark):
    result = benchmark(fa.design_array, fa.layouts.rectangular(32), -30, progress=False)
    weights = result.weights.reshape(32, 32)
    peer = plane_peers.square_daqp(32, -30, first_sidelobe(32))
    assert level_db(weights, first_sidelobe(32)) <= -29.999
    assert directivity(weights) == pytest.approx(directivity(peer), rel=2e-3)
