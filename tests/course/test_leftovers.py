"""The book's build fails on what a reader should not see."""

import nbformat
import pytest

from tools.book import leftovers
from wtclib._course.notebooks import load


def faults_in(markdown):
    pypandoc = pytest.importorskip("pypandoc")
    return [*leftovers.in_markdown(markdown), *leftovers.in_typst(pypandoc.convert_text(markdown, "typst", "gfm"))]


@pytest.mark.parametrize(
    "markdown, fault",
    [
        ("```text\n<IPython.core.display.Markdown object>\n```", "a Python object"),
        ("```text\n<Figure size 700x400 with 1 Axes>\n```", "a Python object"),
        ("**By quadrature:** ``", "a backtick"),
        (r"$$\exp\!\left(x\right)$$", "overprint"),
        (r"A formula $ \theta$ with a blank", "not set"),
        ("**bold **text", "stars"),
        ("x<sub>1</sub>", "HTML"),
    ],
)
def test_a_leftover_is_found(markdown, fault):
    assert any(fault in found for found in faults_in(markdown))


def test_code_may_hold_anything():
    code = '```python\nprint("<a object>", r"\\$ \\`")\n```'
    assert faults_in(code + "\n\n" + r"Write `\\tag` for $\exp\left(x\right)$, in **bold**.") == []


def test_a_figure_without_its_texts_is_found():
    notebook = load("00_start_here")
    first = next(part for part in leftovers.in_reading_order(notebook) if not isinstance(part, str))
    del first.metadata["image/png"]["alt"]
    notebook.cells = [cell for cell in notebook.cells if not cell.source.startswith("**Figure 0.2.")]
    no_alt, no_caption = leftovers.in_figures(notebook)
    assert "without alternative text" in no_alt
    assert "without a caption: 'Left: three paths" in no_caption


def test_a_leftover_stops_the_build(tmp_path, monkeypatch):
    pytest.importorskip("typst")
    from tools.book import pdf

    notebook = load("00_start_here")
    notebook.cells[1:] = [nbformat.v4.new_markdown_cell("By quadrature: ``")]
    monkeypatch.setattr(pdf, "parts", lambda: {"Introduction": ["one"]})
    monkeypatch.setattr(pdf, "chapters", lambda names: [("one", notebook)])
    with pytest.raises(SystemExit, match="a backtick.*By quadrature"):
        pdf.build(tmp_path, tmp_path / "book.pdf")
    assert not (tmp_path / "book.pdf").exists()
