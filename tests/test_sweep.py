"""Sweeps, on threads, processes and a local Dask cluster."""

import os
import signal
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest

import fastarray as fa


@pytest.mark.parametrize("threads", [None, 1, 3])
def test_arrays_and_table(threads):
    found = fa.sweep([8, 40], np.array([-20, -30]), spacing=(0.5, 0.85), threads=threads)
    assert list(found.axes) == ["n", "sll_db", "spacing"]
    assert np.argwhere(~found.feasible).tolist() == [[0, 1, 1]]
    assert isinstance(found.errors[0, 1, 1], fa.InfeasibleError)
    assert np.isnan(found.directivity[0, 1, 1])
    assert found.directivity[1, 0, 1] == fa.design_linear(40, -20, spacing=0.85).directivity
    assert [row["status"] for row in found.table()][2:5] == ["ok", "infeasible", "ok"]
    assert "infeasible" in str(found)


def test_arguments_that_are_sequences_anyway():
    assert fa.sweep(32, -25, nulls_deg=[30, 40], mask=[(50, 60, -40)]).directivity.shape == ()
    assert fa.sweep(32, -25, nulls_deg=[[], [30, 40]], solver=["auto", "mma"]).sll_db.shape == (
        2,
        2,
    )
    grids = fa.sweep(
        (8, 10), [-20, -25, -30], scan_deg=[(0, 0), (10, 45)], designer=fa.design_planar
    )
    assert grids.hpbw_deg.shape == (3, 2, 2)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"n": [8, 1]}, "n must"),
        ({"n": []}, "points"),
        ({"n": range(2, 10**9)}, "999999998"),
        ({"n": range(2, 10**30)}, "points"),
        ({"n": np.broadcast_to(8, 10**10)}, "points"),
        ({"n": range(2, 2000), "scan_deg": range(1000)}, "points"),
        ({"spaceing": 1}, "spaceing"),
        ({"executor": 2}, "executor"),
    ],
)
def test_bad_sweeps(options, cause):
    with pytest.raises(fa.SpecError, match=cause):
        fa.sweep(**{"n": 8, "sll_db": -20} | options)


def test_progress_only_where_asked(capsys):
    fa.sweep(8, [-20, -30])
    assert capsys.readouterr().err == ""
    fa.sweep(8, [-20, -30], progress=True)
    assert "designs" in capsys.readouterr().err


def test_process_pool():
    with ProcessPoolExecutor(2, mp_context=get_context("spawn")) as pool:
        found = fa.sweep(8, [-20, -30, -40], spacing=0.85, executor=pool)
        with pytest.warns(fa.EfficiencyWarning, match="binds") as caught:
            fa.sweep(21, -20, spacing=[0.5, 0.4, 0.5, 0.4], executor=pool)
    assert [warning.filename for warning in caught] == [__file__] * 2
    assert found.feasible.tolist() == [True, False, False]
    assert found.errors[2].best_sll_db == pytest.approx(found.errors[1].best_sll_db)


def test_dask_cluster_that_loses_a_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    levels, marker, here = np.linspace(-20, -40, 60), str(tmp_path / "killed"), os.getpid()

    def designer(n, sll_db):
        if sll_db < -30 and os.getpid() != here:
            try:
                os.mkdir(marker)
            except FileExistsError:
                time.sleep(0.01)
            else:
                os.kill(os.getpid(), signal.SIGKILL)
        return fa.design_linear(n, sll_db)

    options = {"host": "127.0.0.1", "dashboard_address": None, "local_directory": tmp_path}
    with (
        distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        distributed.Client(cluster) as client,
    ):
        found = fa.sweep(64, levels, designer=designer, executor=client.get_executor())
    assert os.path.exists(marker)
    assert (found.directivity == fa.sweep(64, levels).directivity).all()
