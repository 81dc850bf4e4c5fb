"""Imports, the kernel cache, threads, forks and Ctrl-C."""

import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import fastarray as fa

posix = pytest.mark.skipif(os.name != "posix", reason="needs fork and POSIX signals")


def python(code, **options):
    done = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, check=False, **options
    )
    assert done.returncode == 0, done.stderr
    return done


def test_a_cached_first_design_imports_nothing_heavy():
    assert fa.design_linear(21, -20, spacing=0.6).hpbw_deg > 0
    code = "import sys, fastarray as fa; fa.design_linear(21, -20, spacing=0.6).sll_db\n"
    code += "print(*sys.modules)"
    heavy = {
        "scipy.signal",
        "scipy.linalg",
        "nlopt",
        "matplotlib",
        "click",
        "tqdm",
        "numba.np.arraymath",
    }
    assert not heavy & set(python(code).stdout.split())


@pytest.fixture
def package_copy(tmp_path):
    shutil.copytree(
        Path(fa.__file__).parent,
        tmp_path / "fastarray",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    return tmp_path


FORM = """
import logging, numpy as np
logging.basicConfig(level="INFO")
from fastarray._line.toeplitz import form
print(form(np.array([1.0, 0.5]), np.array([1.0, 1.0])))
"""


def test_the_cache_is_used_and_follows_every_kernel_source(package_copy):
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    runs = [python(FORM, cwd=package_copy, env=env) for _ in range(2)]
    with (package_copy / "fastarray/_lanes.py").open("a") as file:
        file.write("# edited\n")
    runs.append(python(FORM, cwd=package_copy, env=env))
    assert ["compiling" in run.stderr for run in runs] == [True, False, True]
    assert {run.stdout for run in runs} == {"3.0\n"}


def test_no_writable_cache_folder(package_copy):
    blocker = package_copy / "fastarray/_line/kernels/__pycache__"
    blocker.write_text("a file, under which not even root can make a folder")
    env = os.environ | dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    done = python(FORM, cwd=package_copy, env=env)
    assert done.stdout == "3.0\n"
    assert "compiling" in done.stderr


def directivity(n):
    return fa.design_linear(n, -35, spacing=0.6).directivity


def test_many_threads_and_a_shared_plan():
    sizes, plan = list(range(20, 220)), fa.LinearPlan(100, spacing=0.6)
    with ThreadPoolExecutor(8) as pool:
        assert list(pool.map(directivity, sizes)) == list(map(directivity, sizes))
        shared = list(pool.map(lambda k: plan.design(-35 - k % 2 * 10).directivity, range(200)))
    assert shared[::2] == pytest.approx([directivity(100)] * 100, rel=1e-6)


@posix
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded")
def test_after_a_fork():
    expected = [directivity(30), directivity(5000)]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map_async(directivity, [30, 5000]).get(120) == expected


@posix
@pytest.mark.parametrize(
    "work",
    [
        "while True: fa.design_linear(4096, -100, spacing=0.6)",
        "fa.sweep(4096, [-70] * 200_000, threads=2)",
    ],
)
def test_ctrl_c_stops_long_work(work):
    """Each would run for hours. How soon it stops is measured in the benchmarks."""
    code = (
        "import signal, fastarray as fa; signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"fa.design_linear(4096, -30, spacing=0.6); print(flush=True)\n{work}"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        try:
            child.stdout.readline()
            time.sleep(3)
            child.send_signal(signal.SIGINT)
            assert b"KeyboardInterrupt" in child.communicate(timeout=120)[1]
        finally:
            child.kill()
