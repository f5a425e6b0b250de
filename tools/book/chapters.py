"""What the book holds. In its notebooks, each solution is one piece of Markdown, with its code and result."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

from wtclib._course.editions import CHECK_MARK, tags, with_prose_as_text

ROOT = Path(__file__).resolve().parents[2]
_COURSE_ENTRY = re.compile(
    r"^\| (?:\*\*(?P<part>Part [^*]+)\*\*|\[[^]]+\]\(notebooks/(?P<chapter>\w+)\.ipynb\)) \|", re.M
)
_MANUAL_ENTRY = re.compile(r"^\| \[[^]]+\]\(docs/([\w-]+)\.md\) \|", re.M)


def manual_pages() -> list[str]:
    """The names of the pages in docs/, in the order of the README's table."""
    return _MANUAL_ENTRY.findall((ROOT / "README.md").read_text("utf-8"))


def parts() -> dict[str, list[str]]:
    """The names of the notebooks in each part of the course, in the order of the README's table."""
    found: dict[str, list[str]] = {}
    title = "Introduction"
    for entry in _COURSE_ENTRY.finditer((ROOT / "README.md").read_text("utf-8")):
        if entry["part"]:
            title = entry["part"]
        else:
            found.setdefault(title, []).append(entry["chapter"])
    return found


def chapters(names: list[str]) -> Iterator[tuple[str, Any]]:
    for name in names:
        notebook = with_prose_as_text(nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4))
        cells, notebook.cells = notebook.cells, []
        for cell in cells:
            if "solution" in tags(cell):
                explanation = notebook.cells[-1]
                explanation.source = explanation.source.replace("</details>", f"{_worked(cell)}\n\n</details>")
            else:
                notebook.cells.append(cell)
        yield name, notebook


def _worked(cell: Any) -> str:
    _, _, solution = cell.source.partition("\n")  # the first line only names the folded cell
    code, _, _ = solution.partition(CHECK_MARK)
    result = "".join(output.text for output in cell.outputs)
    return f"```python\n{code.strip()}\n```\n\n```text\n{result.rstrip()}\n```"
