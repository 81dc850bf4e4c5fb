"""``warm_up`` leaves no kernel to load. It runs in a new process, where none is loaded yet."""

import json
import subprocess
import sys

import pytest

SCRIPT = """
import gc, importlib, json, pkgutil, warnings
import numba, numpy as np
import fastarray as fa

def loaded():
    found = (item for item in gc.get_objects() if type(item) is numba.core.registry.CPUDispatcher)
    names = {f"{item.py_func.__module__}.{item.__name__}": len(item.signatures) for item in found}
    return {name: count for name, count in names.items() if name.startswith("fastarray")}

for module in pkgutil.walk_packages(fa.__path__, "fastarray."):
    if not module.name.startswith(("fastarray.__main__", "fastarray._plot", "fastarray._cli")):
        importlib.import_module(module.name)
before = loaded()
with warnings.catch_warnings():
    warnings.simplefilter("error")
    fa.warm_up()
warmed = loaded()

warnings.simplefilter("ignore")
bits, out = fa.Hardware(6, 0.5, 31.5), np.empty(40, complex)
for result in (
    fa.design_linear(33, -25, spacing=0.4, excitation="complex", mask=[(30, 50, -40, -45)]),
    fa.design_linear(24, -25, scan_deg=20, element="short-dipole", solver="mma"),
    fa.design_linear(6000, -25, spacing=0.45, scan_deg=5),
    fa.design_linear(16, -20, scan_deg=20, hardware=bits),
    fa.design_difference(21, -25, spacing=0.6, element="cos"),
    fa.design_planar((8, 9), -25, spacing=0.6, scan_deg=(20, 30)),
    fa.design_ring(9, -25, scan_deg=(20, 30)),
    fa.design_array(fa.layouts.circular(1.6), -18, element="cos", hardware=bits, progress=False),
    fa.analyze(np.hamming(9), positions=np.arange(9) ** 1.1 / 2),
):
    str(result), result.pattern_db(np.linspace(0, 90, 20_000))
fa.LinearPlan(40, element="cos").design_into(out, -30, 10)
fa.sweep(32, np.linspace(-20, -30, 40), progress=False)
print(json.dumps([before, warmed, loaded()]))
"""


@pytest.fixture(scope="module")
def counts():
    """Each kernel's loaded signatures: at first, after ``warm_up``, and after other requests."""
    run = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout)


def test_no_kernel_is_left_out(counts):
    before, warmed, _ = counts
    assert {"fastarray._solve.anneal.walk", "fastarray._line.kernels.gram.levinson"} < set(before)
    assert not any(before.values())
    assert [name for name, count in warmed.items() if not count] == []


def test_later_requests_load_nothing_more(counts):
    assert counts[2] == counts[1]
