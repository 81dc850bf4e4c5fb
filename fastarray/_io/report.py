"""One self-contained HTML page about a result."""

from __future__ import annotations

import base64
from collections.abc import Mapping

from fastarray._design.result import Result
from fastarray._io import summary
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
"""


def page(result: Result, tables: Mapping[str, Rows] | None = None) -> bytes:
    """``tables`` adds sections, by title."""
    picture = base64.b64encode(render(lambda figure: overview(figure, {"": result}))).decode()
    title, weights = summary.title(result), summary.weight_rows(result, _MOST_ROWS)
    request = [{"argument": name, "value": str(value)} for name, value in result.spec.items()]
    sections = {**(tables or {}), **({"Request": request} if request else {})}
    listed = "All" if len(weights) == result.taper.size else f"The first {len(weights)} of"
    return f"""<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>{_STYLE}</style>
<h1>{title}</h1>
{summary.html(result)}
<h2>Pattern and weights</h2>
<img alt="The pattern in dB against angle, and the weights" src="data:image/png;base64,{picture}">
{"".join(f"<h2>{name}</h2>{html_table(rows)}" for name, rows in sections.items())}
<h2>Weights</h2>
<details><summary>{listed} {result.taper.size} elements</summary>{html_table(weights)}</details>
</html>
""".encode()
