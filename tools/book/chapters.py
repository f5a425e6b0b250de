"""What the book holds. In its notebooks, each solution is one piece of Markdown, with its code and result."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import nbformat

from wtclib._course.editions import with_prose_as_text, with_solutions_as_text

ROOT = Path(__file__).resolve().parents[2]
_ROW = re.compile(r"^\| (?:\*\*(?P<group>[^*]+)\*\*|\[[^]]+\]\((?P<folder>\w+)/(?P<name>[\w-]+)\.\w+\)) \|", re.M)


def parts() -> dict[str, list[str]]:
    """The names of the notebooks in each part of the course."""
    return _listed_in_readme("notebooks")


def manual_pages() -> dict[str, list[str]]:
    """The names of the pages in docs/, for each kind of reader."""
    return _listed_in_readme("docs")


def _listed_in_readme(folder: str) -> dict[str, list[str]]:
    """The files of this folder, in the order of the README's tables. A row in bold begins a group."""
    found: dict[str, list[str]] = {}
    title = "Introduction"
    for row in _ROW.finditer((ROOT / "README.md").read_text("utf-8")):
        if row["group"]:
            title = row["group"]
        elif row["folder"] == folder:
            found.setdefault(title, []).append(row["name"])
    return found


def chapters(names: list[str]) -> Iterator[tuple[str, Any]]:
    for name in names:
        notebook = nbformat.read(ROOT / "notebooks" / f"{name}.ipynb", as_version=4)
        yield name, with_solutions_as_text(with_prose_as_text(notebook))
