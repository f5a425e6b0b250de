"""A picture as the output of a notebook's cell, with a description for those who cannot see it."""

import base64
import html
from dataclasses import dataclass
from typing import Any


def data_url(png: bytes) -> str:
    """The address that holds the picture itself, so that a page needs no other file."""
    return f"data:image/png;base64,{base64.b64encode(png).decode()}"


@dataclass(frozen=True, repr=False)
class Picture:
    png: bytes
    alt: str
    width: int  # in the pixels of a page

    def __repr__(self) -> str:
        return self.alt

    def output(self) -> tuple[dict[str, Any], dict[str, Any]]:
        """Its data and its metadata, by MIME type.

        JupyterLab gives a plain picture no alternative text, so it gets HTML. Exporters to LaTeX need the plain one.
        """
        image = f'<img alt="{html.escape(self.alt)}" width="{self.width}" src="{data_url(self.png)}">'
        data = {"text/html": image, "image/png": base64.b64encode(self.png).decode(), "text/plain": self.alt}
        return data, {"image/png": {"width": self.width, "alt": self.alt}}

    def _repr_mimebundle_(self, **options: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return self.output()
