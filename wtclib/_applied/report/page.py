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
