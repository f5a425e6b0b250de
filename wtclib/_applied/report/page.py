"""The frame of a self-contained HTML page."""

import base64
import html
import io
from typing import Any

from ..._base.labels import plain_html

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<style>
body {{font: 15px/1.45 system-ui, sans-serif; max-width: 52rem; margin: 2rem auto; padding: 0 1rem; color: #222}}
h3 {{margin: 1.1em 0 .3em}} p, ul {{margin: .5em 0; overflow-wrap: anywhere}} img {{width: 100%}}
table {{border-collapse: collapse; margin: .6em 0; font-variant-numeric: tabular-nums}}
td, th {{padding: .12em .8em; text-align: right; border-bottom: 1px solid #ddd}} th {{border-color: #222}}
@page {{margin: 16mm}}
@media print {{body {{font-size: 9.5pt; margin: 0; padding: 0}} section, tr, img {{break-inside: avoid}}}}
</style></head><body>
{body}
</body></html>
"""


def page(title: str, body: str) -> bytes:
    return _PAGE.format(title=html.escape(title), body=body).encode("utf-8", "replace")


def image(figure: Any, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=140)
    return f'<img src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}" alt="{description}">'


def section(heading: str, content: str) -> str:
    return f"<section><h3>{plain_html(heading)}</h3>{content}</section>"


def table(header: list[str], rows: list[list[str]]) -> str:
    """From cells of plain text."""
    lines = ["".join(f"<th>{plain_html(cell)}</th>" for cell in header)]
    lines += ["".join(f"<td>{plain_html(cell)}</td>" for cell in row) for row in rows]
    return "<table>" + "".join(f"<tr>{line}</tr>" for line in lines) + "</table>"
