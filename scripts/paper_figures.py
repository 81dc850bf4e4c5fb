"""Redraw the content of the 20 figures of Khalaj-Amirhosseini (2021) from our own designs.

Usage: python scripts/paper_figures.py [FOLDER]. It writes figure-01.png to figure-20.png,
and two sheets of ten for the docs.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure

import fastarray as fa
from fastarray import tapers

N = 21
LEVELS = (-10, -15, -20, -25)
RATIOS = np.arange(10.0, 40.1, 0.5)


def optimum(level: float, spacing: float = 0.5, n: int = N) -> fa.Result:
    """The paper makes the highest sidelobe equal the level."""
    return fa.design_linear(n, level, spacing=spacing, exact_sll=True)


def chebyshev(level: float, spacing: float = 0.5, n: int = N) -> fa.Result:
    """Riblet's below half a wavelength, and Dolph's from there up."""
    return fa.analyze(tapers.riblet_chebyshev(n, level, spacing), spacing=spacing, scan_deg=0)


def unconstrained(spacing: float = 0.5) -> fa.Result:
    taper = tapers.superdirective(N, spacing) if spacing < 0.5 else tapers.uniform(N)
    return fa.analyze(taper, spacing=spacing, scan_deg=0)


def narrow_spacing() -> dict[str, fa.Result]:
    return {
        "optimum": optimum(-20, 0.45),
        "superdirective": unconstrained(0.45),
        "Riblet": chebyshev(-20, 0.45),
        "Dolph": fa.analyze(tapers.dolph_chebyshev(N, -20), spacing=0.45),
    }


def patterns(results: dict[str, fa.Result], ax: Any) -> None:
    """Over the visible region; below half a wavelength an inset shows the whole period."""
    fa.plot({f"{name}, D={r.directivity:.2f}": r for name, r in results.items()}, ax=ax)
    if next(iter(results.values())).spacing < 0.5:
        inset, psi = ax.inset_axes((0.08, 0.66, 0.3, 0.31)), np.linspace(-1.0, 1.0, 801)
        for result in results.values():
            period = fa.analyze(result.taper, scan_deg=0).pattern_db(np.degrees(np.arcsin(psi)))
            inset.plot(psi, period, linewidth=0.6)
        inset.set(ylim=(-40, 8), xticks=(-1, 0, 1), xticklabels=("-π", "ψ", "π"), yticks=(-30, 0))
        inset.tick_params(labelsize=7, pad=1)


def against_uniform(level: float, spacing: float, ax: Any) -> None:
    other = "superdirective" if spacing < 0.5 else "uniform"
    patterns({"optimum": optimum(level, spacing), other: unconstrained(spacing)}, ax)


def against_ratio(name: str, label: str, lines: list[tuple[int, float]], ax: Any) -> None:
    for n, spacing in lines:
        ours, theirs = (
            [getattr(make(-ratio, spacing, n), name) for ratio in RATIOS]
            for make in (optimum, chebyshev)
        )
        (curve,) = ax.plot(RATIOS, ours, label=f"N={n}, d={spacing}")
        ax.plot(RATIOS, theirs, "--", color=curve.get_color())
        if lines[0][0] == lines[-1][0]:
            free = unconstrained(spacing)
            ax.plot(
                -free.sll_db, getattr(free, name), "o", color=curve.get_color(), fillstyle="none"
            )
    ax.plot([], [], "k--", label="Chebyshev")
    ax.set(xlabel="Sidelobe ratio (dB)", ylabel=label)
    ax.grid(alpha=0.3)
    ax.legend(fontsize="x-small")


def zero_ratios(
    above: Callable[[float], fa.Result], below: Callable[[float], fa.Result], ax: Any
) -> None:
    for level in LEVELS:
        top, bottom = (np.angle(make(level).zeros)[N // 2 :] for make in (above, below))
        ax.plot(np.arange(1, N // 2 + 1), top / bottom, "o-", markersize=4, label=f"{level} dB")
    ax.set(xlabel="Zero number", ylabel="Ratio of ψ")
    ax.grid(alpha=0.3)
    ax.legend(fontsize="small")


def drawn(results: Any, kind: str) -> Callable[[Any], Any]:
    return lambda ax: fa.plot(results, kind, ax=ax)


def figures() -> list[tuple[str, Callable[[Any], Any]]]:
    spacings, narrow = (0.45, 0.5, 0.6), narrow_spacing()
    amplitudes = {f"{level} dB": optimum(level) for level in LEVELS} | {
        "-20 dB, d=0.6": optimum(-20, 0.6)
    }
    product, ring = fa.design_planar(N, -20), fa.design_ring(N, -20, prototype="linear")
    return [
        *((f"d=0.5, {level} dB", partial(against_uniform, level, 0.5)) for level in LEVELS),
        ("Amplitudes, d=0.5 and 0.6", drawn(amplitudes, "weights")),
        *(
            (f"d={spacing}, -20 dB", partial(against_uniform, -20, spacing))
            for spacing in (0.6, 0.45)
        ),
        ("Zeros, -20 dB", drawn({f"d={d}": optimum(-20, d) for d in spacings}, "zeros")),
        ("Classical patterns, d=0.45", partial(patterns, dict(list(narrow.items())[1:]))),
        ("Amplitudes, d=0.45", drawn(narrow, "weights")),
        (
            "Directivity",
            partial(against_ratio, "directivity", "Directivity", [(N, d) for d in spacings]),
        ),
        (
            "Beamwidth",
            partial(against_ratio, "fnbw_deg", "Null to null (deg)", [(N, d) for d in spacings]),
        ),
        (
            "Directivity by size",
            partial(against_ratio, "directivity", "Directivity", [(n, 0.5) for n in (11, 21, 31)]),
        ),
        ("Zeros: optimum / uniform", partial(zero_ratios, optimum, lambda _: unconstrained())),
        ("Zeros: Dolph / uniform", partial(zero_ratios, chebyshev, lambda _: unconstrained())),
        ("Zeros: optimum / Dolph", partial(zero_ratios, optimum, chebyshev)),
        (f"Product, surface, D={product.directivity:.1f}", drawn(product, "surface")),
        ("Product, amplitudes", drawn(product, "layout")),
        (f"Ring, surface, D={ring.directivity:.1f}", drawn(ring, "surface")),
        ("Ring, amplitudes", drawn(ring, "layout")),
    ]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    sheets = [Figure(figsize=(11, 17), layout="constrained") for _ in range(2)]
    for index, (title, draw) in enumerate(figures()):
        single = Figure(figsize=(7, 4.5), layout="constrained")
        for figure, place in ((single, (1, 1, 1)), (sheets[index // 10], (5, 2, index % 10 + 1))):
            ax = figure.add_subplot(*place, projection="3d" if "surface" in title else None)
            draw(ax)
            ax.set_title(f"{index + 1}. {title}")
        single.savefig(folder / f"figure-{index + 1:02}.png", dpi=120)
    for number, sheet in enumerate(sheets, 1):
        sheet.savefig(folder / f"paper-{number}.png", dpi=90)


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "build/paper"))
