"""What `wtc reproduce` does: run the paper's notebook, and keep it with the tables and figures of its study.

The study uses every core, but the rest of the notebook uses one. So the kernel hands the study over as soon as it
is finished, and this process writes the files while the notebook goes on.
"""

import gc
import json
import pickle
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from jupyter_client.manager import KernelManager

from .._base.stopping import obey
from .._base.writing.rule import check_folder, write_folder
from . import notebooks
from .kernel import execute, started_kernel

_NAME = "04_paper_study"
_STUDY_TAG = "study"  # of the cell that runs it
_STUDY_FILE = ".study.pickle"
_HAND_OVER = f"""
import pickle
with open({_STUDY_FILE!r}, "wb") as handed_over:
    pickle.dump((study, figure_n), handed_over)
"""
_KERNEL_OPTIONS = [
    # Load the libraries while papermill loads here.
    "--IPKernelApp.exec_lines=import gc; gc.disable(); import wtclib.paper, wtclib.plots",
    "--InlineBackend.print_figure_kwargs={'bbox_inches': None}",  # the figures have laid themselves out
]


def reproduce(folder: Path, parameters: dict[str, Any], *, progress: bool) -> dict[str, Any]:
    """Write everything to `folder`, or nothing, and return the content of summary.json."""
    check_folder(folder, [f"{_NAME}.ipynb", f"{_NAME}.html", "tables.csv", "tables.tex", "summary.json"])
    with _without_garbage_collection(), tempfile.TemporaryDirectory() as name, _spare_thread() as spare:
        scratch = Path(name)
        with started_kernel(scratch, _KERNEL_OPTIONS) as kernel:
            source = _without_exercises()
            spare.submit(import_module, "wtclib.paper")
            spare.submit(import_module, "wtclib.plots")
            exporter = spare.submit(notebooks.html_exporter)
            notebook, saving = _execute_and_save(source, parameters, kernel, scratch, spare, progress)
        notebooks.strip_widgets(notebook)
        page = notebooks.as_html(notebook, _NAME, exporter.result())
        saving.result()
        files = {path.name: path.read_bytes() for path in sorted(scratch.glob("[!.]*"))}
    files |= {f"{_NAME}.ipynb": notebooks.as_bytes(notebook), f"{_NAME}.html": page}
    write_folder(folder, files, outdates=["figure_*.pdf"])
    return json.loads(files["summary.json"])


def _without_exercises() -> Any:
    from .editions import without_exercises  # which loads while the kernel starts

    return without_exercises(notebooks.load(_NAME))


def _execute_and_save(
    source: Any, parameters: dict[str, Any], kernel: KernelManager, scratch: Path, spare: Executor, progress: bool
) -> tuple[Any, Future[None]]:
    """The executed notebook, and the task that saves its study in `scratch`."""
    saving: list[Future[None]] = []

    def save_once_handed_over(**event: Any) -> None:
        if not saving and (scratch / _STUDY_FILE).exists():
            saving.append(spare.submit(_save, scratch))

    _study_cell(source).source += _HAND_OVER
    notebook = execute(source, parameters, kernel, progress=progress, on_cell_executed=save_once_handed_over)
    cell = _study_cell(notebook)
    cell.source = cell.source.removesuffix(_HAND_OVER)
    return notebook, saving[0]


def _study_cell(notebook: Any) -> Any:
    return next(cell for cell in notebook.cells if _STUDY_TAG in cell.metadata.get("tags", []))


def _save(scratch: Path) -> None:
    from .. import paper

    study, figure_n = pickle.loads((scratch / _STUDY_FILE).read_bytes())
    paper.save(study, scratch, n=figure_n)


@contextmanager
def _spare_thread() -> Iterator[Executor]:
    """It gives up what is left of its work when the block ends, as after Ctrl-C."""
    stop = threading.Event()
    spare = ThreadPoolExecutor(1, initializer=obey, initargs=(stop,))
    try:
        yield spare
    finally:
        stop.set()
        spare.shutdown(cancel_futures=True)


@contextmanager
def _without_garbage_collection() -> Iterator[None]:
    """The run is short, and collecting would take a tenth of it. The same holds in the kernel."""
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()  # or all that was put off would be done now, and again at the exit
        gc.enable()
