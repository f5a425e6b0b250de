"""The files of a reproduction, with a record of the code that made them."""

import json
import os

from .._appendix.folder import Appendix
from .._base.output_rule import user_path
from .._base.software import provenance
from .._simulation.export import FIGURES, csv_bytes, tables_and_figures
from .._simulation.rerun import record_of, script
from .._simulation.study import Study
from ._compare import compare
from ._design import tables


def save(study: Study, folder: str | os.PathLike[str], *, n: int | None = None) -> None:
    """Write tables.csv, comparison.csv, summary.json, the LaTeX tables, and the figures for size `n`.

    They replace an earlier, unedited output. Any other file of the same name raises a `FileExistsError`.
    """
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
    run = record_of(study, "paper", n)
    Appendix(user_path(folder), run, contents, script=script(study, run, "wtc.paper.save")).write(outdates=[FIGURES])
