"""A result in words, for a terminal or a notebook."""

from __future__ import annotations

import math
from html import escape
from typing import Any

from fastarray._design.result import Result


def title(result: Result) -> str:
    shape = result.taper.shape
    if result.positions.ndim == 1:
        return f"Line of {shape[0]} elements"
    if result.spacing is None:
        return f"Planar array of {result.taper.size} elements"
    return f"Grid of {shape[0]} x {shape[1]} elements"


def _each(value: Any, form: str) -> str:
    return ", ".join(
        format(part, form) for part in (value if isinstance(value, tuple) else [value])
    )


def rows(result: Result) -> list[tuple[str, str]]:
    planar, report = result.positions.ndim > 1, result.report
    space = "half-space" if result.half_space else "full sphere"
    planes = " (x and y planes)" if planar else ""
    level = "none" if result.sll_db == -math.inf else f"{result.sll_db:.3f} dB"
    if "sll_db" in result.spec:
        level += f" (limit {_each(result.spec['sll_db'], 'g')} dB)"
    table = [
        ("Spacing", result.spacing and _each(result.spacing, "g") + " wavelengths"),
        ("Element", result.element and repr(result.element)),
        ("Beam", _each(result.scan_deg, "g") + (" deg (theta, phi)" if planar else " deg")),
        ("Directivity", f"{result.directivity:.4f} ({result.directivity_dbi:.3f} dBi, {space})"),
    ]
    if result.approximate_directivity is not None:
        estimate = f"{result.approximate_directivity:.1f} (pi Dx Dy cos theta)"
        table.append(("Approximation", estimate))
    table += [
        ("Sidelobe level", level),
        ("Half-power width", f"{_each(result.hpbw_deg, '.4g')} deg{planes}"),
        ("First-null width", f"{_each(result.fnbw_deg, '.4g')} deg{planes}"),
        ("Efficiency", f"{result.efficiency:.4f}"),
    ]
    if report is not None:
        bound = report.directivity_bound
        table += [
            ("Directivity bound", f"{bound:.4f}" if bound < math.inf else "none for the grid"),
            ("Active limits", ", ".join(report.active_limits) or "none"),
            ("Solver", f"{report.solver}, {report.iterations} iterations"),
        ]
    return [(name, value) for name, value in table if value]


def one_line(result: Result) -> str:
    return (
        f"<Result: {title(result).lower()}, {result.directivity_dbi:.3f} dBi, "
        f"sidelobes {result.sll_db:.3f} dB>"
    )


def text(result: Result) -> str:
    return "\n".join([title(result), *(f"  {name:<18} {value}" for name, value in rows(result))])


def html(result: Result) -> str:
    cells = "".join(
        f'<tr><th style="text-align:left">{name}</th>'
        f'<td style="text-align:left">{escape(value)}</td></tr>'
        for name, value in rows(result)
    )
    return f"<table><caption>{title(result)}</caption>{cells}</table>"


def weight_rows(result: Result, most: int) -> list[dict[str, Any]]:
    """A table of the first ``most`` elements."""
    x, y = result._aperture.points[:most].T
    columns = {"x_wl": x} if result.positions.ndim == 1 else {"x_wl": x, "y_wl": y}
    columns["amplitude"] = result.amplitudes.ravel()[:most].round(6)
    columns["phase_deg"] = result.phases_deg.ravel()[:most].round(3) + 0.0
    return [
        {"element": i + 1, **{name: float(values[i]) for name, values in columns.items()}}
        for i in range(x.size)
    ]
