"""What `wtc reproduce` does: run the paper's notebook, and keep it with the files that it makes."""

import json
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from .._base.writing.rule import check_folder, write_folder
from . import notebooks
from .kernel import execute, started_kernel

_NAME = "04_paper_study"
_KERNEL_OPTIONS = [
    # Load the libraries while papermill loads here. The run is short, and collecting garbage would take a tenth of it.
    "--IPKernelApp.exec_lines=import gc; gc.disable(); import wtclib.paper, wtclib.plots",
    "--InlineBackend.print_figure_kwargs={'bbox_inches': None}",  # the figures have laid themselves out
]


def reproduce(folder: Path, parameters: dict[str, Any], *, progress: bool) -> dict[str, Any]:
    """Write everything to `folder`, or nothing, and return the content of summary.json."""
    check_folder(folder, [f"{_NAME}.ipynb", f"{_NAME}.html", "tables.csv", "tables.tex", "summary.json"])
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(1) as spare:
        with started_kernel(Path(scratch), _KERNEL_OPTIONS) as kernel:
            from .editions import without_exercises

            source = without_exercises(notebooks.load(_NAME))
            exporter = spare.submit(notebooks.html_exporter)
            notebook = execute(source, parameters | {"out": "."}, kernel, progress=progress)
        files = {path.name: path.read_bytes() for path in sorted(Path(scratch).glob("[!.]*"))}
    notebooks.strip_widgets(notebook)
    files[f"{_NAME}.ipynb"] = notebooks.as_bytes(notebook)
    files[f"{_NAME}.html"] = notebooks.as_html(notebook, _NAME, exporter.result())
    write_folder(folder, files, outdates=["figure_*.pdf"])
    return json.loads(files["summary.json"])
