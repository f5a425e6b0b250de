"""The parts of a report's HTML page."""

import io
from typing import Any

from ..._output.labels import plain_html
from ..._output.pictures import data_url


def image(figure: Any, description: str) -> str:
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=140)
    return f'<img src="{data_url(picture.getvalue())}" alt="{description}">'


def section(heading: str, content: str) -> str:
    return f"<section><h3>{plain_html(heading)}</h3>{content}</section>"
