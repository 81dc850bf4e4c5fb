"""Loading every kernel ahead of its first use.

Each step is a tiny request of one kind. It loads the kernels with the very argument types that
real requests have, and the libraries that such requests import.
"""

from __future__ import annotations

import contextlib

import numpy as np

from fastarray import layouts, realtime
from fastarray._design.array import design_array
from fastarray._design.difference import design_difference
from fastarray._design.line_batch import design_lines, line_specs
from fastarray._design.line_plan import LinearPlan
from fastarray._design.linear import design_linear
from fastarray._design.planar import design_planar
from fastarray._design.ring import design_ring
from fastarray._design.shaped import design_shaped
from fastarray._io.farfield.scan import as_codes, scan
from fastarray._model.array import Array
from fastarray._model.hardware import Hardware
from fastarray._warn import quietly
from fastarray.errors import InfeasibleError

_LONG_LINE = 5000  # past the one compiled call, so that it is scanned by FFT


def _lines() -> None:
    sector, weights = [(40.0, 60.0, -30.0)], np.empty(16, complex)
    str(design_linear(16, -20, scan_deg=10, mask=sector, nulls_deg=[-40], element="cos"))
    design_linear(_LONG_LINE, -20, spacing=0.6)
    design_linear(16, -10, spacing=0.6, nulls_deg=[50], exact_sll=True)
    design_linear(16, -20, excitation="complex", mask=sector, solver="slsqp")
    design_linear(16, -20, maximize="eirp")
    with contextlib.suppress(InfeasibleError):  # the safeguard, and the diagnosis
        design_linear(8, -20, spacing=0.6, mainlobe_deg=10)
    design_lines(line_specs({"n": 16}, {"sll_db": [-20, -25]}))
    realtime.design_into(LinearPlan(16).workspace(), weights, -20.0, 0.0)


def _beams_and_hardware() -> None:
    design_difference(16, -20)
    design_shaped(12, -15, coverage=(-15, 15), transition_deg=20, ripple_db=2)
    design_linear(8, -15, hardware=Hardware(5, 1.0, 15.0))


def _planes() -> None:
    str(design_planar(6, -20, element="cos"))
    design_ring(6, -20, element="cos")
    design_ring(6, -20)
    str(design_array(layouts.rectangular(6), -15, scan_deg=(10, 20), progress=False))
    angles = np.linspace(-0.5, 0.5, 6)
    outward = np.column_stack((np.sin(angles), 0.0 * angles, np.cos(angles)))
    design_array(Array(2.5 * outward, element="cos", normals=outward), None, progress=False)


def _port_patterns() -> None:
    theta_deg, phi_deg = np.arange(0.0, 181.0, 10.0), np.arange(0.0, 360.0, 10.0)
    theta, phi = np.meshgrid(np.radians(theta_deg), np.radians(phi_deg), indexing="ij")
    dipole = np.array([np.cos(theta) * np.sin(phi), np.cos(phi)])  # along y
    x = np.array([-0.5, 0.0, 0.5])
    phases = np.exp(2j * np.pi * x[:, None, None, None] * np.sin(theta) * np.cos(phi))
    ports = Array.from_patterns(theta_deg, phi_deg, 0.5 * phases * dipole, positions=x)
    str(design_array(ports, None, progress=False))
    scan(as_codes("0 1"), 0, 1, 2)  # the reader of their files


def warm_up() -> None:
    """Load every compiled kernel now, so that no later call stalls to load or compile one.

    It takes a second or two once the kernels are cached on disk. The first time on a machine,
    it compiles them all, which takes about a minute.
    """
    with quietly():
        _lines()
        _beams_and_hardware()
        _planes()
        _port_patterns()
