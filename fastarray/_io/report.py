"""One self-contained HTML page about a result."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from typing import Any

from fastarray._design.result import Result
from fastarray._io import inputs, summary
from fastarray._io.lengths import Wave
from fastarray._plot.sheets import overview, render
from fastarray._text import Rows, html_table

_MOST_ROWS = 4096
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1f24; background: #fff;
       max-width: 56rem; margin: 2rem auto; padding: 0 1rem }
table { border-collapse: collapse; font-variant-numeric: tabular-nums;
        display: block; overflow-x: auto }
th, td { padding: .2rem 1.4rem .2rem 0; border-bottom: 1px solid #dde1e6; text-align: left }
caption { display: none }
img { max-width: 100%; height: auto }
summary { cursor: pointer }
footer { margin-top: 2rem; color: #59636e }
"""


def _table(rows: Rows) -> str:
    return html_table([{inputs.heading(key): cell for key, cell in row.items()} for row in rows])


def page(
    result: Result,
    tables: Mapping[str, Rows] | None = None,
    *,
    frequency_hz: float | None = None,
    wave_speed: Any = None,
    errors: Mapping[str, Any] | None = None,
    **view: Any,
) -> bytes:
    """``tables`` adds sections, by title. ``errors`` are those that its tolerances assumed."""
    from fastarray import __version__

    wave = Wave(frequency_hz, wave_speed)
    picture = base64.b64encode(render(lambda figure: overview(figure, {"": result}, **view)))
    title, weights = summary.title(result), summary.weight_rows(result, _MOST_ROWS, wave)
    stated = {
        "Inputs": inputs.request_rows(result, wave),
        "Errors assumed": inputs.error_rows(errors or {}),
    }
    sections = {name: summary.html_rows(rows, name) for name, rows in stated.items() if rows}
    sections |= {name: _table(rows) for name, rows in (tables or {}).items()}
    listed = "All" if len(weights) == result.taper.size else f"The first {len(weights)} of"
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
<h1>{title}</h1>
{summary.html_rows(summary.rows(result, wave, in_code=False), title)}
<h2>Pattern and weights</h2>
<img alt="The pattern in dB against angle, and the weights"
     src="data:image/png;base64,{picture.decode()}">
{"".join(f"<h2>{name}</h2>{table}" for name, table in sections.items())}
<h2>Weights</h2>
<details><summary>{listed} {result.taper.size} elements</summary>{_table(weights)}</details>
<footer>Made by fastarray {__version__}.</footer>
</html>
""".encode()
