"""The compiled design: in a plan, in a batch, and in a user's own compiled function."""

import gc
import tracemalloc

import naive
import numba
import numpy as np
import pytest

import fastarray as fa
from fastarray import realtime
from fastarray._design import line_batch, linear
from fastarray.realtime import Status

pytestmark = pytest.mark.filterwarnings("ignore::fastarray.EfficiencyWarning")
REQUESTS = [
    {},
    {"spacing": 0.42},
    {"spacing": 0.55, "excitation": "complex", "nulls_deg": [-50]},
    {"spacing": 0.4, "excitation": "complex", "element": "cos^1.5", "min_efficiency": 0.3},
    {"element": "cos", "mask": [(-70, -50, -55)], "maximize": "realized_gain"},
]


@pytest.mark.parametrize("n", [48, 49])
@pytest.mark.parametrize("options", REQUESTS)
def test_compiled_designs_match_those_driven_from_python(n, options, monkeypatch):
    """Small steps start warm and jumps start cold, and no answer depends on which."""
    monkeypatch.setattr(linear, "can_compile", lambda spec: False)
    workspace, out = fa.LinearPlan(n, **options).workspace(), np.empty(n, complex)
    for level, scan in [(-30, 0), (-30.1, 0), (-30.2, 0.5), (-45, 20), (-44.9, 20), (-15, -10)]:
        status, directivity = realtime.design_into(workspace, out, float(level), float(scan))
        expected = fa.design_linear(n, level, scan_deg=scan, **options)
        judged = fa.analyze(out, spacing=expected.spacing, scan_deg=scan, element=expected.element)
        assert status == Status.OK
        assert judged.sll_db <= level + 0.001
        assert directivity == pytest.approx(judged.directivity, rel=1e-7)
        assert out == pytest.approx(expected.weights, abs=0.02)
        if "maximize" not in options:
            assert directivity == pytest.approx(expected.directivity, rel=1e-6)


@pytest.mark.parametrize("options", [*REQUESTS, {"mainlobe_deg": 6.6}])
@pytest.mark.parametrize("level", [-12, -30])
def test_the_level_that_the_design_saw_is_the_true_one(level, options):
    result = fa.design_linear(48, level, scan_deg=10, **options)
    judged = fa.analyze(result.weights, spacing=result.spacing, scan_deg=10, element=result.element)
    assert result.sll_db == pytest.approx(judged.sll_db, abs=1e-5)


def test_a_users_compiled_loop():
    @numba.njit
    def track(workspace, out, levels, scans):
        statuses = np.empty(len(scans), np.int64)
        for k in range(len(scans)):
            statuses[k] = realtime.design_into(workspace, out, levels[k], scans[k])[0]
        return statuses, statuses[0] == realtime.Status.OK

    plan, out = fa.LinearPlan(32, spacing=0.6, mask=[(-40, -30, -45)]), np.empty(32, complex)
    levels, scans = np.array([[-30, np.nan, -30, -30, -30, -30], [12, 0, 91, 60, -35, -28.5]])
    statuses, first_ok = track(plan.workspace(), out, levels, scans)
    bad, infeasible = [Status.BAD_INPUT] * 2, [Status.INFEASIBLE] * 2
    assert statuses.tolist() == [Status.OK, *bad, *infeasible, Status.UNSETTLED]
    assert first_ok
    assert naive.line_sll_db(out, naive.line_x(32, 0.6), 12) <= -30 + 0.001
    assert realtime.design_into(plan.workspace(), out[:31], -30.0, 0.0)[0] == Status.BAD_INPUT


def test_design_into_allocates_no_array():
    plan, out = fa.LinearPlan(1024, spacing=0.45), np.empty(1024, complex)
    plan.design_into(out, -30.0, 0.0)
    gc.collect()
    tracemalloc.start()
    directivity = plan.design_into(out, np.float32(-31), np.int64(5))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < out.nbytes / 4
    assert directivity == pytest.approx(naive.line_directivity(out, naive.line_x(1024, 0.45), 5))


@pytest.mark.parametrize("options", [{"solver": "slsqp"}, {"exact_sll": True}])
def test_design_into_takes_what_cannot_be_compiled(options):
    plan, out = fa.LinearPlan(21, scan_deg=15, **options), np.empty(21, complex)
    expected = fa.design_linear(21, -10, scan_deg=15, **options)
    assert plan.design_into(out, -10) == pytest.approx(expected.directivity, rel=1e-6)
    assert out == pytest.approx(expected.weights, abs=1e-3)
    with pytest.raises(fa.SpecError, match="compiled design"):
        plan.workspace()


def test_design_into_leaves_out_alone_on_an_error():
    plan, out = fa.LinearPlan(16, spacing=0.7), np.zeros(16, complex)
    with pytest.raises(fa.InfeasibleError, match="grating lobe"):
        plan.design_into(out, -30.0, 60.0)
    for level, scan, name in [(np.nan, 0.0, "sll_db"), (-30.0, 100.0, "scan_deg"), ("x", 0, "sll")]:
        with pytest.raises(fa.SpecError, match=name):
            plan.design_into(out, level, scan)
    assert not out.any()
    frozen = np.broadcast_to(out, 16)
    for wrong in (out[:15], out.real, out.astype(np.complex64), np.tile(out, 2)[::2], frozen, [0j]):
        with pytest.raises(fa.SpecError, match="out must be"):
            plan.design_into(wrong, -30.0, 0.0)


def test_a_batch_gives_the_answers_of_single_calls():
    axes = {"scan_deg": [0, 70], "n": [16, 17], "sll_db": [20, -35], "spacing": [0.4, 0.6]}
    specs = line_batch.line_specs({"excitation": "complex"}, axes)
    assert [spec[:4] for spec in specs[:3]] == [
        (16, -20, 0.4, 0),
        (16, -20, 0.6, 0),
        (16, -35, 0.4, 0),
    ]
    for spec, answer in zip(specs, line_batch.design_lines(specs), strict=True):
        if spec.scan_deg and spec.spacing > 0.5:
            assert isinstance(answer, fa.InfeasibleError)
            continue
        alone = fa.design_linear(**spec._asdict())
        assert np.array_equal(answer.weights, alone.weights)
        assert (answer.directivity, answer.spec) == (alone.directivity, alone.spec)
