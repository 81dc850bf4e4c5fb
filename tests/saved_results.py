"""One small result of each kind that needs version 2 of the JSON format."""

import exports
import numpy as np

import fastarray as fa

NAMES = ["A[1,1]p:1", "A[1,2]p:1", "Süd; 3 # a", "007", "Ant 5", "e|6"]


def conformal(names=NAMES):
    angles = np.radians(np.linspace(-50, 50, 6))
    normals = np.column_stack((np.sin(angles), 0.1 * angles, np.cos(angles)))
    return fa.Array(1.4 * normals, element="cos", normals=normals, names=names)


def sampled():
    theta, phi = np.arange(0, 91, 15), np.arange(0, 360, 20)
    fields = exports.fields(exports.grid(2, 2), theta, phi)
    return fa.Array.from_patterns(theta, phi, fields, s=0.1j * np.eye(4), frequency_hz=28e9)


def masked():
    mask = [
        (fa.regions.cone((70, 0), 10) | fa.regions.box(theta_deg=(70, 80), phi_deg=(90, 99)), -20),
        (fa.regions.cone((60, 180), 1), lambda angle: -12 - angle / 10),
    ]
    return fa.design_array(fa.layouts.rectangular(4, 4), -15, mask=mask, band=(0.98, 1.02))


RESULTS = {
    "conformal": lambda: fa.design_array(conformal(), None, scan_deg=(10, 0), nulls_deg=[(50, 0)]),
    "masked": masked,
    "sampled": lambda: fa.design_array(sampled(), None, maximize="realized_gain", polarization="x"),
    "subarrays": lambda: fa.analyze(
        [1, 0.5, 1j], positions=conformal().subarrays([0, 0, 1, 1, 2, 2])
    ),
    "coded": lambda: fa.design_linear(12, -20, scan_deg=20, hardware=fa.Hardware(5, 0.5, 31.5)),
    "measured": lambda: fa.design_linear(
        12, -15, scan_deg=20, hardware=fa.Hardware.from_states(2 * fa.Hardware(4, 1, 9).states)
    ),
    "difference_array": lambda: fa.design_difference(fa.Array(fa.layouts.rectangular(6, 3)), -12),
    "shaped_array": lambda: fa.design_shaped(
        fa.Array(fa.layouts.rectangular(4, 4)),
        -8,
        coverage=fa.regions.cone((0, 0), 15),
        transition_deg=40,
        ripple_db=3,
    ),
    "difference": lambda: fa.design_difference(10, -20, scan_deg=10),
    "shaped": lambda: fa.design_shaped(
        12, -20, coverage=(5, 30), transition_deg=15, ripple_db=2, shape_db=lambda a: -a / 10
    ),
}
SWEEPS = {  # each has a point that is infeasible
    "line_sweep": lambda: fa.sweep(
        12, [-15, -18], spacing=0.6, scan_deg=[10, 60], hardware=fa.Hardware(6, 0.5, 31.5)
    ),
    "array_sweep": lambda: fa.sweep(
        fa.Array(fa.layouts.rectangular(3, 3, spacing=0.7), names=range(11, 20)),
        -10,
        scan_deg=[(0, 0), (5, 90), (50, 0)],
        mask=[(fa.regions.cone((70, 45), 1), lambda angle: -angle / 5)],
    ),
}
