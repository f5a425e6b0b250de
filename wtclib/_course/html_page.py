"""An executed notebook as one HTML page that needs no network. Its formulas are MathML, which browsers set."""

from typing import Any

from jinja2 import DictLoader, pass_context
from latex2mathml.converter import convert
from nbconvert import HTMLExporter
from nbconvert.filters.markdown_mistune import IPythonRenderer, MarkdownWithMath

from .editions import with_prose_as_text, with_solutions_as_text
from .notebooks import strip_widgets

# JupyterLab's look, without the blocks that load RequireJS, MathJax and Mermaid from the web.
_TEMPLATE = """{% extends "index.html.j2" %}
{% block html_head_js %}{% endblock %}
{% block html_head_js_mathjax %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
"""


def as_html(notebook: Any, title: str) -> bytes:
    page, _ = OfflineExporter().from_notebook_node(notebook, {"metadata": {"name": title}})
    return page.encode()


class OfflineExporter(HTMLExporter):
    """``jupyter nbconvert --to offline_html``, by an entry point in pyproject.toml."""

    export_from_notebook = "HTML that needs no network"

    def __init__(self, **options: Any) -> None:
        super().__init__(template_file="offline", extra_loaders=[DictLoader({"offline": _TEMPLATE})], **options)

    def from_notebook_node(self, nb: Any, resources: Any = None, **options: Any) -> Any:
        edition = with_solutions_as_text(with_prose_as_text(nb))
        strip_widgets(edition)
        return super().from_notebook_node(edition, resources, **options)

    @pass_context
    def markdown2html(self, context: Any, source: str) -> str:
        renderer = _MathMLRenderer(
            escape=False,
            attachments=context.get("cell", {}).get("attachments", {}),
            embed_images=self.embed_images,
            path=context["resources"]["metadata"].get("path", ""),
            exclude_anchor_links=self.exclude_anchor_links,
        )
        return MarkdownWithMath(renderer=renderer).render(source)


class _MathMLRenderer(IPythonRenderer):
    def inline_math(self, body: str) -> str:
        return convert(body)

    def block_math(self, body: str) -> str:
        spaced = body.replace(r"\tag{", r"\qquad \tag{")  # MathML has no margin for an equation's number
        return convert(spaced, display="block")

    def latex_environment(self, name: str, body: str) -> str:
        return self.block_math(rf"\begin{{{name}}}{body}\end{{{name}}}")
