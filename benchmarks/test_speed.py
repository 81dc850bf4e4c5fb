"""The pytest-benchmark suite: ``pytest benchmarks``. It checks answers, never times."""

from functools import partial

import pytest
from scipy.signal.windows import chebwin

import fastarray as fa
from benchmarks import line_peers
from benchmarks.cases import design, with_hints
from benchmarks.targets import HEADLINE

PEERS = {
    "cutting-plane DAQP": line_peers.cutting_plane_daqp,
    "grid DAQP": line_peers.grid_daqp,
    "grid NLopt SLSQP": partial(line_peers.nlopt_slsqp, tuned=False),
    "grid SciPy SLSQP": line_peers.scipy_slsqp,
}
line = pytest.mark.benchmark(group="n=256, -30 dB, spacing 0.5")


@line
@pytest.mark.parametrize("solver", ["exchange", "slsqp", "mma"])
def test_fastarray(benchmark, solver):
    design(HEADLINE, solver)
    assert benchmark(design, HEADLINE, solver).sll_db <= -29.999


@line
@pytest.mark.parametrize("peer", PEERS)
def test_peer(benchmark, peer):
    result = fa.analyze(benchmark(PEERS[peer], *with_hints(HEADLINE)))
    benchmark.extra_info.update(sll_db=result.sll_db, directivity=result.directivity)
    assert result.directivity == pytest.approx(225.198, rel=1e-3)


@line
@pytest.mark.filterwarnings("ignore:This window is not suitable")
def test_chebwin(benchmark):
    assert benchmark(chebwin, 256, 30).size == 256


@pytest.mark.benchmark(group="planes, -30 dB")
@pytest.mark.parametrize(
    ("designer", "size"),
    [(fa.design_planar, 256), (fa.design_ring, 128), (fa.design_array, fa.layouts.rectangular(32))],
    ids=["product 256x256", "ring 128x128", "free 32x32"],
)
def test_planes(benchmark, designer, size):
    expected = designer(size, -30).directivity
    assert benchmark(lambda: designer(size, -30).directivity) == expected
