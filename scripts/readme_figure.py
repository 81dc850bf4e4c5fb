"""Draw the README's picture, docs/images/held.png. It needs the simulator nec2c."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from tutorial_figures import DOCS, after_page

import fastarray as fa

LEVEL_DB = -35
STYLES = ({"color": "C3", "linewidth": 1.0}, {"color": "C0", "linewidth": 1.7})


def draw(ax: Any, title: str, angles: Any, curves: dict[str, Any]) -> None:
    for (label, levels), style in zip(curves.items(), STYLES, strict=True):
        ax.plot(angles, levels, label=label, **style)
    ax.axhline(LEVEL_DB, color="black", linestyle="--", linewidth=1.0)
    ax.set(title=title, xlim=(-90, 90), xticks=range(-90, 91, 30), ylim=(-55, 2))
    ax.grid(alpha=0.3)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.2), frameon=False)


def unit_vectors(theta_deg: Any, phi_deg: Any) -> Any:
    theta, phi = np.radians(theta_deg), np.radians(phi_deg)
    return np.array([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)])


def coupled(ax: Any) -> None:
    """Both designs of docs/coupling.md as nec2c drives them, cut through the highest sidelobe."""
    labels = {"ideal": "Designed without coupling", "result": "Designed on the port patterns"}
    patterns = {}
    with after_page("coupling.md") as page:
        beam, outside = page["beam"], page["outside"]
        for name, label in labels.items():
            level = page["simulated_level"](page[name])  # of the whole pattern
            patterns[f"{label}: {level} dB"] = fa.read_element("driven.out")
    theta, phi = np.mgrid[0:90:0.5, 0:360:0.5].reshape(2, -1)
    worst = (next(iter(patterns.values())).gain(theta, phi) * outside.contains(theta, phi)).argmax()
    start, lobe = unit_vectors(*beam), unit_vectors(theta[worst], phi[worst])
    across = lobe - (lobe @ start) * start
    across /= np.linalg.norm(across)
    turn = np.linspace(-np.pi, np.pi, 1441)
    x, y, z = np.outer(start, np.cos(turn)) + np.outer(across, np.sin(turn))
    cut = np.degrees([np.arccos(z), np.arctan2(y, x)])[:, z > 0.0]
    curves = {label: 10.0 * np.log10(p.gain(*cut) / p.gain(*beam)) for label, p in patterns.items()}
    draw(ax, "6 × 6 coupled dipoles, simulated by nec2c", np.degrees(turn[z > 0.0]), curves)
    ax.set(xlabel="Angle from the beam (deg)", ylabel="Level (dB)")


def coded(ax: Any) -> None:
    chip = fa.Hardware(phase_bits=5, attenuator_step_db=0.5, attenuator_range_db=31.5)
    searched = fa.design_linear(64, LEVEL_DB, scan_deg=20, hardware=chip)
    steering = np.exp(-2j * np.pi * searched.positions * np.sin(np.radians(20)))
    window = fa.tapers.dolph_chebyshev(64, LEVEL_DB) * steering
    nearest = np.abs(window[:, None] - chip.states).argmin(axis=1)
    results = {
        "Chebyshev window, rounded": fa.analyze(chip.states[nearest], scan_deg=20),
        "Designed on the codes": searched,
    }
    angles = np.linspace(-90, 90, 3601)
    curves = {f"{name}: {r.sll_db:.1f} dB": r.pattern_db(angles) for name, r in results.items()}
    draw(ax, "64 elements, 5 phase bits, 0.5 dB steps", angles, curves)
    ax.set(xlabel="Angle from broadside (deg)")


if __name__ == "__main__":
    figure = Figure(figsize=(10, 3.6), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    coupled(left)
    coded(right)
    figure.savefig(DOCS / "images/held.png", dpi=100)
