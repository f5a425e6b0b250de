"""Running a notebook through papermill, in a kernel of this very interpreter; and `wtc reproduce`, which runs one."""

import json
import logging
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import papermill
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from nbclient.exceptions import DeadKernelError
from nbformat.v4 import new_markdown_cell

from .._appendix.contents import README
from .._appendix.folder import Appendix, saved_results
from .._appendix.run_record import reproduce_command
from .._base.output_rule import check_folder
from .editions import without_exercises
from .html_page import as_html
from .notebooks import as_bytes, load, strip_widgets

_PAPER = "04_paper_study"
_COMMAND = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}", "--log-level=CRITICAL"]


def reproduce(folder: Path, parameters: dict[str, Any], *, progress: bool) -> dict[str, Any]:
    """Run the paper's notebook. Write it and its files to `folder`, all or none, and return their summary.json."""
    started = time.monotonic()
    check_folder(folder, [f"{_PAPER}.ipynb", f"{_PAPER}.html", "tables.csv", "tables.tex", "summary.json"])
    chapter = without_exercises(load(_PAPER))
    with tempfile.TemporaryDirectory() as scratch:
        notebook = execute(chapter, parameters | {"out": "."}, cwd=Path(scratch), progress=progress)
        run, results = saved_results(Path(scratch), "paper")

    options = {name: run.settings[name] for name in ("models", "sizes", "replications", "seed", "generator")}
    run = replace(run, seconds=time.monotonic() - started, command=reproduce_command(options))
    appendix = Appendix(folder, run, results, pages=[f"{_PAPER}.html", f"{_PAPER}.ipynb"])
    strip_widgets(notebook)
    _move_warnings_to_console(notebook)
    notebook.cells.append(new_markdown_cell(appendix.readme, id="appendix"))
    pages = {f"{_PAPER}.html": as_html(notebook, _PAPER), f"{_PAPER}.ipynb": as_bytes(notebook)}
    appendix.write(pages, outdates=["figure_*.pdf"])
    return json.loads(results["summary.json"]) | {"readme": appendix.names[README]}


def _move_warnings_to_console(notebook: Any) -> None:
    """They name the files that they come from, and no path of this machine may enter an appendix."""
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        sys.stderr.writelines(output.text for output in cell.outputs if output.get("name") == "stderr")
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]


def execute(notebook: Any, parameters: dict[str, Any], *, cwd: Path, progress: bool = False) -> Any:
    """Run a notebook in the folder `cwd`, and return it with its outputs."""
    logging.getLogger("papermill").setLevel(logging.CRITICAL)  # its errors arrive as exceptions too
    kernel = _OwnKernel(client_class="jupyter_client.asynchronous.AsyncKernelClient")
    kernel.start_kernel(cwd=str(cwd), extra_arguments=["--HistoryManager.hist_file=:memory:"])
    try:
        # Papermill gets no file name, as it would read braces in one as a template.
        executed = papermill.execute_notebook(
            notebook, None, parameters, kernel_name="python3", progress_bar=progress, km=kernel
        )
    except papermill.PapermillExecutionError as error:
        raise ValueError(f"{error.evalue} (The notebook stopped with this {error.ename}.)") from error
    except DeadKernelError as error:
        raise OSError("The notebook's process was killed, perhaps for lack of memory. Try a smaller run.") from error
    finally:
        kernel.shutdown_kernel(now=True)
    executed.metadata.papermill["input_path"] = None  # which would hold a second copy of the notebook
    return executed


class _OwnKernel(KernelManager):
    """It ignores the user's own kernels, whatever their names."""

    @property
    def kernel_spec(self) -> KernelSpec:
        return KernelSpec(argv=_COMMAND, display_name="Python 3", language="python")
