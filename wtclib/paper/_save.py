"""The files of a reproduction, with a record of the code that made them."""

from __future__ import annotations

import json
import os

from .._output.appendix import Appendix
from .._output.output_rule import user_path
from .._output.run_record import RunRecord
from .._output.software import provenance
from .._simulation.export import FIGURES, csv_bytes, tables_and_figures
from .._simulation.rerun import record_of, script
from .._simulation.study import Study
from ._compare import compare
from ._design import tables


def save(study: Study, folder: str | os.PathLike[str], *, n: int | None = None) -> None:
    """Write a reproduction to a folder, as `wtc reproduce` does, but without the notebook.

    docs/appendix.md lists the files. They replace an earlier, unedited output.

    Parameters
    ----------
    study
        From `run`.
    folder
        It is made if need be.
    n
        The sample size of the figures. By default the largest.

    Raises
    ------
    FileExistsError
        If a table or a figure would replace a file of yours, one that you have edited, or one of another kind of run.
    OSError
        If a file cannot be written, as on a full disk. After either error, the folder is as it was.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import wtclib as wtc
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     wtc.paper.save(wtc.paper.run(models=["gamma"], sizes=[100]), folder)
    ...     sorted(file.name for file in pathlib.Path(folder).glob("*.csv"))
    ['comparison.csv', 'tables.csv']
    """
    run, files = record_and_files(study, n)
    Appendix(user_path(folder), run, files, script=script(study, run, "wtc.paper.save")).write(outdates=[FIGURES])


def record_and_files(study: Study, n: int | None) -> tuple[RunRecord, dict[str, bytes]]:
    """What the appendix of a reproduction is made from."""
    comparison = compare(study)
    summary = {
        "format_version": 1,
        "summary": comparison.summary,
        "exact": comparison.exact,
        "compared": len(comparison.numbers),
        "different": len(comparison.differences),
        "design": study.design,
        **provenance(),
    }
    contents = tables_and_figures(study, n)
    contents["tables.csv"] = csv_bytes(tables(study))
    contents["comparison.csv"] = csv_bytes(comparison.numbers)
    contents["summary.json"] = json.dumps(summary, indent=1).encode()
    return record_of(study, "paper", n), contents
