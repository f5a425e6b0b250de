"""The parts of a report's HTML page."""

import base64
import io
from typing import Any

from ..._base.labels import plain_html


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
