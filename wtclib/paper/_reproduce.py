"""`wtc reproduce`: the paper's notebook is run, and written to a folder together with its results."""

import json
import pickle
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from nbformat.v4 import new_code_cell, new_markdown_cell

from .._course.editions import without_exercises
from .._course.html_page import as_html
from .._course.notebooks import as_bytes, load, strip_widgets
from .._course.running import execute
from .._output.appendix import Appendix, check_no_clash
from .._output.contents import README
from .._output.output_rule import check_folder
from .._output.run_record import reproduce_command
from .._simulation.export import FIGURES

_PAPER = "04_paper_study"
# A last cell, which brings the results out of the kernel, and is then removed.
_HAND_OVER = """
import pathlib, pickle
from wtclib.paper._save import record_and_files
pathlib.Path("results.pickle").write_bytes(pickle.dumps(record_and_files(study, figure_n)))
"""


def reproduce(folder: Path, parameters: dict[str, Any], *, progress: bool) -> dict[str, Any]:
    """Write the notebook and its files to `folder`, all or none, and return their summary.json."""
    started = time.monotonic()
    check_no_clash(folder, "paper")
    check_folder(folder, [f"{_PAPER}.ipynb", f"{_PAPER}.html", "tables.csv", "tables.tex", "summary.json"])
    chapter = without_exercises(load(_PAPER))
    chapter.cells.append(new_code_cell(_HAND_OVER))
    with tempfile.TemporaryDirectory() as scratch:
        notebook = execute(chapter, parameters, cwd=Path(scratch), progress=progress)
        run, results = pickle.loads(Path(scratch, "results.pickle").read_bytes())
    notebook.cells.pop()

    options = {name: run.settings[name] for name in ("models", "sizes", "replications", "seed", "generator")}
    run = replace(run, seconds=time.monotonic() - started, command=reproduce_command(options))
    appendix = Appendix(folder, run, results, pages=[f"{_PAPER}.html", f"{_PAPER}.ipynb"])
    strip_widgets(notebook)
    _move_warnings_to_console(notebook)
    notebook.cells.append(new_markdown_cell(appendix.readme, id="appendix"))
    pages = {f"{_PAPER}.html": as_html(notebook, _PAPER), f"{_PAPER}.ipynb": as_bytes(notebook)}
    appendix.write(pages, outdates=[FIGURES])
    return json.loads(results["summary.json"]) | {"readme": appendix.names[README]}


def _move_warnings_to_console(notebook: Any) -> None:
    """They name the files that they come from, and no path of this machine may enter an appendix."""
    for cell in (cell for cell in notebook.cells if cell.cell_type == "code"):
        sys.stderr.writelines(output.text for output in cell.outputs if output.get("name") == "stderr")
        cell.outputs = [output for output in cell.outputs if output.get("name") != "stderr"]
