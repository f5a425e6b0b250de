"""Finding, copying and running the kit's notebooks."""

import logging
import os
from pathlib import Path
from typing import Any

from .._base.writing.rule import write_folder

_WIDGET = "application/vnd.jupyter.widget-view+json"


def source_folder() -> Path:
    """Inside the package once installed; beside it in a checkout."""
    package = Path(__file__).parents[1]
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def copy_to(folder: Path, edition: str = "reader") -> tuple[list[str], list[str]]:
    """Copy the notebooks that `folder` lacks. Returns their names, and those of the ones that differ."""
    notebooks = {source.name: _content(source, edition) for source in sorted(source_folder().glob("*.ipynb"))}
    copied = _write_lacking(folder, notebooks)
    differing = [name for name, content in notebooks.items() if not _holds(folder / name, content)]
    return copied, differing


def copy_manual(folder: Path) -> None:
    """Copy the pages and figures that `folder` lacks. The notebooks, which cite them, are to be one folder up."""
    manual = source_folder().parent / "docs"
    sources = [path for path in sorted(manual.iterdir()) if path.suffix in (".md", ".png")]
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
    from .editions import coursework

    return as_bytes(coursework(load(source.stem), solutions=edition == "lecturer"))


def _holds(path: Path, content: bytes) -> bool:
    return path.is_file() and path.read_bytes() == content


def load(name: str) -> Any:
    import nbformat

    return nbformat.read(source_folder() / f"{name}.ipynb", as_version=4)


def execute(notebook: Any, parameters: dict[str, Any], *, cwd: Path) -> Any:
    """Run a notebook through papermill in the folder `cwd`, and return it with its outputs."""
    from . import kernel  # copying the notebooks need not wait for Jupyter's client to load

    with kernel.started_kernel(cwd) as started:
        return kernel.execute(notebook, parameters, started)


def strip_widgets(notebook: Any) -> None:
    """Remove sliders and progress bars, which show nothing without a kernel."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _WIDGET not in output.get("data", {})]


def as_bytes(notebook: Any) -> bytes:
    import nbformat

    return (nbformat.writes(notebook) + "\n").encode()


def html_exporter() -> Any:
    """One that has converted a small notebook already, which is most of the work."""
    from nbconvert import HTMLExporter
    from nbformat import v4

    logging.getLogger("traitlets").setLevel(logging.ERROR)
    exporter = HTMLExporter()
    exporter.from_notebook_node(v4.new_notebook(cells=[v4.new_markdown_cell("$k$"), v4.new_code_cell("k")]))
    return exporter


def as_html(notebook: Any, title: str, exporter: Any) -> bytes:
    page, _ = exporter.from_notebook_node(notebook, {"metadata": {"name": title}})
    return page.encode()
