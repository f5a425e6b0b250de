"""What the book holds. In its notebooks, each solution is one piece of Markdown, with its code and result."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

from wtclib._course.editions import CHECK_MARK, tags, with_prose_as_text

ROOT = Path(__file__).resolve().parents[2]
_MANUAL_ENTRY = re.compile(r"^\| \[[^]]+\]\(docs/([\w-]+)\.md\) \|", re.M)


def manual_pages() -> list[str]:
    """The names of the pages in docs/, in the order of the README's table."""
    return _MANUAL_ENTRY.findall((ROOT / "README.md").read_text("utf-8"))


def chapters() -> Iterator[tuple[str, Any]]:
    for path in sorted((ROOT / "notebooks").glob("*.ipynb")):
        notebook = with_prose_as_text(nbformat.read(path, as_version=4))
        cells, notebook.cells = notebook.cells, []
        for cell in cells:
            if "solution" in tags(cell):
                explanation = notebook.cells[-1]
                explanation.source = explanation.source.replace("</details>", f"{_worked(cell)}\n\n</details>")
            else:
                notebook.cells.append(cell)
        yield path.stem, notebook


def _worked(cell: Any) -> str:
    _, _, solution = cell.source.partition("\n")  # the first line only names the folded cell
    code, _, _ = solution.partition(CHECK_MARK)
    result = "".join(output.text for output in cell.outputs)
    return f"```python\n{code.strip()}\n```\n\n```text\n{result.rstrip()}\n```"
