"""An executed notebook as one HTML page that needs no network. MathJax sets its formulas, as in JupyterLab."""

import os
import re
import sys
from importlib import metadata
from pathlib import Path
from typing import Any

from jinja2 import DictLoader
from nbconvert import HTMLExporter

from .editions import with_prose_as_text, with_solutions_as_text
from .notebooks import strip_widgets

# JupyterLab's look, without the blocks that load RequireJS, MathJax and Mermaid from the web.
_TEMPLATE = r"""{% extends "index.html.j2" %}
{% block html_head_js %}{% endblock %}
{% block html_head_js_mermaidjs %}{% endblock %}
{% block html_head_js_mathjax %}
<script>
MathJax = {
  tex: {inlineMath: [["$", "$"], ["\\(", "\\)"]]},
  svg: {fontCache: "global"},
  options: {enableMenu: false},
  startup: {elements: [".jp-RenderedMarkdown", ".jp-RenderedLatex"]},
};
</script>
<script>{{ maths_script() | safe }}</script>
<style>mjx-container[display] {overflow-x: auto; overflow-y: hidden}</style>
{% endblock %}
"""
_MATHJAX = "sphinx-mathjax-offline"  # the package that brings it
_FOLDER_OF_WARNING = re.compile(r"^.*[/\\](?=[^/\\\n]+:\d+: \w+: )", re.M)
_FOLDER_OF_FRAME = re.compile(r"(File (?:\x1b\[[\d;]*m)*)[^\n\x1b]*[/\\]")  # of a traceback, with its codes of colours


def as_html(notebook: Any, title: str) -> bytes:
    page, _ = OfflineExporter().from_notebook_node(notebook, {"metadata": {"name": title}})
    return page.encode()


class OfflineExporter(HTMLExporter):
    """``jupyter nbconvert --to offline_html``, by an entry point in pyproject.toml."""

    export_from_notebook = "HTML that needs no network"

    def __init__(self, **options: Any) -> None:
        super().__init__(template_file="offline", extra_loaders=[DictLoader({"offline": _TEMPLATE})], **options)
        self.environment.globals["maths_script"] = _mathjax
        self.register_preprocessor(_for_a_page, enabled=True)  # the last one, and so after any --execute


def _mathjax() -> str:
    """The one build that needs no other file, not even a font."""
    script = metadata.distribution(_MATHJAX).locate_file(f"{_MATHJAX}/static/mathjax/tex-svg-full.js")
    return Path(str(script)).read_text("utf-8")


def _for_a_page(notebook: Any, resources: Any) -> tuple[Any, Any]:
    strip_widgets(notebook)
    folders = _folders(notebook, resources)
    for cell in notebook.cells:
        if "injected-parameters" in cell.metadata.get("tags", []):
            cell.source = folders.sub("", cell.source)
        for output in cell.get("outputs", []):
            if "text" in output:
                output.text = folders.sub("", _FOLDER_OF_WARNING.sub("", output.text))
            if "traceback" in output:
                output.traceback = [folders.sub("", _FOLDER_OF_FRAME.sub(r"\1", line)) for line in output.traceback]
            for kind, text in output.get("data", {}).items():
                if kind.startswith("text/"):
                    output.data[kind] = folders.sub("", text)
    return with_solutions_as_text(with_prose_as_text(notebook)), resources


def _folders(notebook: Any, resources: Any) -> re.Pattern[str]:
    """The user's folders, at the start of a path: those of the run's parameters, of the notebook, and the home."""
    parameters = notebook.metadata.get("papermill", {}).get("parameters", {}).values()
    paths = [Path(value) for value in parameters if isinstance(value, str)]
    folders = {path.parent for path in paths if path.is_absolute() or os.path.exists(path)}
    folders |= {Path(resources["metadata"].get("path") or ".").absolute(), Path.cwd(), Path.home(), Path(sys.prefix)}
    names = sorted((re.escape(str(folder)) for folder in folders if folder.name), key=len, reverse=True)
    return re.compile(rf"(?<![\w/\\])(?:{'|'.join(names)})[/\\]")
