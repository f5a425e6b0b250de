"""Finding, copying and running the kit's notebooks."""

import json
import logging
import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_WIDGET = "application/vnd.jupyter.widget-view+json"


def source_folder() -> Path:
    """Inside the package once installed; beside it in a checkout."""
    package = Path(__file__).parent
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent / "notebooks"


def copy_to(folder: Path) -> tuple[list[str], list[str]]:
    """Copy the notebooks that `folder` lacks. Returns their names, and those of the ones that differ."""
    folder.mkdir(parents=True, exist_ok=True)
    copied, kept = [], []
    for source in sorted(source_folder().glob("*.ipynb")):
        target, content = folder / source.name, source.read_bytes()
        try:
            with open(target, "xb") as file:
                file.write(content)
            copied.append(source.name)
        except FileExistsError:
            if target.read_bytes() != content:
                kept.append(source.name)
    return copied, kept


@contextmanager
def _own_kernel() -> Iterator[None]:
    """Make the kernel name "python3" mean this interpreter, whatever other kernels the user has."""
    before = os.environ.get("JUPYTER_PATH")
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "kernels", "python3", "kernel.json")
        spec.parent.mkdir(parents=True)
        command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=ERROR"]
        spec.write_text(json.dumps({"argv": command, "display_name": "Python 3", "language": "python"}))
        os.environ["JUPYTER_PATH"] = os.pathsep.join(filter(None, [folder, before]))
        try:
            yield
        finally:
            if before is None:
                del os.environ["JUPYTER_PATH"]
            else:
                os.environ["JUPYTER_PATH"] = before


def execute(name: str, target: Path, parameters: dict[str, Any], *, progress: bool = False) -> Any:
    """Run a notebook through papermill, save it as `target` and return it."""
    import papermill

    logging.getLogger("papermill").setLevel(logging.ERROR)
    source = source_folder() / f"{name}.ipynb"
    try:
        with _own_kernel():
            options = {"kernel_name": "python3", "progress_bar": progress, "request_save_on_cell_execute": False}
            return papermill.execute_notebook(source, target, parameters, **options)
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{error.evalue} (The notebook stopped with this {error.ename}; see {target}.)") from error


def strip_widgets(notebook: Any) -> None:
    """Remove sliders and progress bars, which show nothing without a kernel."""
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.outputs = [output for output in cell.outputs if _WIDGET not in output.get("data", {})]


def write_html(notebook: Any, target: Path) -> None:
    from nbconvert import HTMLExporter

    strip_widgets(notebook)
    logging.getLogger("traitlets").setLevel(logging.ERROR)
    target.write_text(HTMLExporter().from_notebook_node(notebook, {"metadata": {"name": target.stem}})[0], "utf-8")
