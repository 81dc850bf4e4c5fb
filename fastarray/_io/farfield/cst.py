"""CST far-field sources (.ffs). Writers spell the labels differently, so order is what counts."""

from __future__ import annotations

import numpy as np

from fastarray._io.farfield.lines import Lines, numbers
from fastarray._io.farfield.record import FarField, components, gain_scale
from fastarray._warn import warn

_USUAL_WATTS = 0.5  # CST's incident wave is 1 √W peak


def recognises(head: list[str]) -> bool:
    values = [line for line in head if not line.startswith("//")]
    titled = "cst farfield source" in head[0].lower()
    return titled or (len(values) > 1 and values[1].lower() == "farfield")


def parse(text: str) -> list[FarField]:
    lines = Lines(text, ("//",))
    lines.numbers(1, "the version")
    if lines.take("the data type").lower() != "farfield":
        raise lines.fault("only the data type Farfield is read", back=True)
    count = 1
    if numbers(lines.peek(), 3) is None:  # version 2.1 has no count
        count = lines.count(lines.numbers(1, "the count")[0], "the count of frequencies")
    origin, z_axis, x_axis = (lines.numbers(3, name) for name in ("Position", "zAxis", "xAxis"))
    if not np.allclose([z_axis, x_axis], [[0, 0, 1], [1, 0, 0]], atol=1e-6):
        warn(
            f"the far field's own axes are turned (z is {z_axis}, x is {x_axis}); "
            "theta and phi are taken in those axes, not the model's"
        )
    powers = [[lines.numbers(1, "the powers")[0] for _ in range(4)] for _ in range(count)]
    patterns = []
    for _, accepted, stimulated, frequency in powers:
        phis, thetas = (lines.count(n, "a count of angles") for n in lines.numbers(2, "the counts"))
        rows = lines.rows(phis * thetas, 6, "the field")
        known = stimulated > 0.0
        patterns.append(
            FarField(
                rows[:, 1].copy(),
                rows[:, 0].copy(),
                components(rows[:, 2:]) * gain_scale(stimulated if known else _USUAL_WATTS),
                frequency if frequency > 0.0 else None,
                basis="incident",
                origin=np.array(origin),
                accepted=accepted / stimulated if known and accepted > 0.0 else None,
                doubt="" if known else f"no stimulated power is stated; {_USUAL_WATTS} W is taken",
            )
        )
    lines.end()
    return patterns
