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
        "fastarray._io",
        "fastarray._studies",
    }
    assert not heavy & set(python(code).stdout.split())


PROBE = """
import logging
logging.basicConfig(level="INFO")
from fastarray._probe import scaled
print(scaled(2.0))
"""
FULL_DISK = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))
"""


@pytest.fixture
def probe(tmp_path):
    """A package with our cache and one small kernel, whose constant is two imports away."""
    package = tmp_path / "fastarray"
    package.mkdir()
    for name in ("_jit.py", "_cache.py", "_pipeline.py"):
        shutil.copy(Path(fa.__file__).with_name(name), package)
    sources = {
        "__init__": "",
        "_far": "SCALE = 3.0",
        "_near": "from fastarray import (\n    _far,\n)\nSCALE = _far.SCALE",
        "_unrelated": "from fastarray._jit import kernel",
        "_probe": "from fastarray._jit import kernel\nfrom ._near import SCALE\n"
        "@kernel\ndef scaled(x): return SCALE * x",
    }
    for name, source in sources.items():
        (package / f"{name}.py").write_text(source + "\n")
    return package


def run_probe(package, before="", **variables):
    """The kernel's answer, and whether it was compiled."""
    env = {name: value for name, value in os.environ.items() if name != "NUMBA_CACHE_DIR"}
    env |= {"PYTHONDONTWRITEBYTECODE": "1", **variables}
    done = python(before + PROBE, cwd=package.parent, env=env)
    return float(done.stdout), "compiling" in done.stderr


@posix
def test_the_cache_follows_what_a_kernel_imports_even_if_a_write_fails(probe):
    assert run_probe(probe) == (6.0, True)
    for name in ("_unrelated.py", "__init__.py"):
        (probe / name).write_text("# edited\n")
    assert run_probe(probe) == (6.0, False)
    (probe / "_far.py").write_text("SCALE = 4.0\n")
    assert run_probe(probe, FULL_DISK) == (8.0, True)
    assert run_probe(probe) == (8.0, True)
    assert len(list((probe / "__pycache__").iterdir())) == 1


def test_an_edit_after_the_import_does_not_label_the_old_code_as_new(probe):
    edit = "import fastarray._probe, pathlib, time; time.sleep(0.05)\n"
    edit += "pathlib.Path('fastarray/_far.py').write_text('SCALE = 5.0')"
    assert run_probe(probe, edit) == (6.0, True)
    assert run_probe(probe) == (10.0, True)


def test_a_damaged_cache_is_rebuilt(probe):
    run_probe(probe)
    (file,) = (probe / "__pycache__").iterdir()
    whole = file.read_bytes()
    for damaged in (b"", whole[:900] + bytes(64) + whole[964:]):
        file.write_bytes(damaged)
        assert run_probe(probe) == (6.0, True)
    assert run_probe(probe) == (6.0, False)


def test_no_writable_cache_folder(probe):
    blocker = probe / "__pycache__"
    blocker.write_text("a file, under which not even root can make a folder")
    folders = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(blocker))
    assert run_probe(probe, **folders) == (6.0, True)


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


def test_names_that_are_imported_late_behave_as_the_others():
    code = "import fastarray as fa; assert set(fa.__all__) <= set(dir(fa))\n"
    code += "assert not hasattr(fa, 'design_lines')\n"
    code += "print(fa.design_linear(8, -20))\n"
    code += "from fastarray import *; print(tapers.uniform(2), design_ring.__name__)"
    assert python(code).stdout.split()[-1] == "design_ring"
