"""Finding, loading and copying the kit's notebooks."""

import os
from pathlib import Path
from typing import Any

import nbformat

from .._output.output_rule import write_folder
from .editions import coursework

_WIDGET = "application/vnd.jupyter.widget-view+json"


def source_folder() -> Path:
    """Inside the package once installed; beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def copy_to(folder: Path, edition: str = "reader") -> tuple[list[str], list[str]]:
    """Copy the notebooks that `folder` lacks. Returns their names, and those of the ones that differ."""
    notebooks = {source.name: _content(source, edition) for source in sorted(source_folder().glob("*.ipynb"))}
    copied = _write_lacking(folder, notebooks)
    differing = [name for name, content in notebooks.items() if not holds(folder / name, content)]
    return copied, differing


def under_other_numbers(folder: Path) -> dict[str, str]:
    """The chapters that `folder` has under the numbers of an earlier release, and their names now."""
    return {
        own.name: source.name
        for source in sorted(source_folder().glob("*.ipynb"))
        for own in folder.glob(f"[0-9][0-9]_{source.name.partition('_')[2]}")
        if own.name != source.name
    }


def copy_manual(folder: Path) -> None:
    """Copy the pages and figures that `folder` lacks. The notebooks, which cite them, are to be one folder up."""
    manual = source_folder().parent / "docs"
    sources = [path for path in sorted(manual.iterdir()) if path.suffix in (".md", ".png", ".svg", ".gif")]
    _write_lacking(folder, {path.name: path.read_bytes().replace(b"](../notebooks/", b"](../") for path in sources})


def _write_lacking(folder: Path, files: dict[str, bytes]) -> list[str]:
    """Write those that `folder` does not have, and name them."""
    lacking = {name: content for name, content in files.items() if not os.path.lexists(folder / name)}
    if lacking:
        write_folder(folder, lacking)
    return list(lacking)


def _content(source: Path, edition: str) -> bytes:
    if edition == "reader":
        return source.read_bytes()
    return as_bytes(coursework(load(source.stem), solutions=edition == "lecturer"))


def holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def load(name: str) -> Any:
    return nbformat.read(source_folder() / f"{name}.ipynb", as_version=4)


def strip_widgets(notebook: Any) -> None:
    """Remove sliders and progress bars, which show nothing without a kernel. An explorer keeps its picture."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if not _is_only_a_widget(output)]
            for output in cell.outputs:
                output.get("data", {}).pop(_WIDGET, None)


def _is_only_a_widget(output: Any) -> bool:
    data = output.get("data", {})
    return _WIDGET in data and "image/png" not in data


def as_bytes(notebook: Any) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode()
