"""An executed notebook as one HTML page that needs no network. Its formulas are MathML, which browsers set."""

import html
import logging
import re
from typing import Any

from jinja2 import pass_context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter

from .editions import with_prose_as_text

_FORMULA = re.compile(r"\$\$(?P<block>.+?)\$\$|\$(?P<inline>.+?)\$", re.S)
_OUTSIDE_SCRIPT = re.compile(r'<script src="https://[^>]*>\s*</script>')  # MathJax and RequireJS


def as_html(notebook: Any, title: str) -> bytes:
    logging.getLogger("traitlets").setLevel(logging.ERROR)  # it would warn that the figures have no description
    page, _ = _Exporter().from_notebook_node(with_prose_as_text(notebook), {"metadata": {"name": title}})
    return _OUTSIDE_SCRIPT.sub("", page).encode()


class _Exporter(HTMLExporter):
    @pass_context
    def markdown2html(self, context: Any, source: str) -> str:
        return _FORMULA.sub(_as_mathml, super().markdown2html(context, source))


def _as_mathml(formula: re.Match[str]) -> str:
    display = str(formula.lastgroup)
    return convert(html.unescape(formula[display]), display=display)
