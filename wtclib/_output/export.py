"""Writing a study out for a manuscript: CSV, LaTeX and figures."""

import io
import os
import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from .. import plots
from .._base.labels import for_csv
from .._base.stopping import check_stop
from .._base.writing.rule import user_path, write_folder
from .._simulation.study import Study
from ..plots._style import style
from .tables import Table

FIGURES = "figure_*.pdf"
_DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{longtable}
\begin{document}
\input{table_mean}
\input{table_rmse}
\input{table_osf}
\end{document}
"""


def export(study: Study, folder: str | os.PathLike[str], *, n: int | None = None) -> list[Path]:
    """Write a study's tables and figures to `folder`, replacing an earlier export, and list the files.

    They are optimal.csv, curves.csv, paired.csv (for a paired study), table_mean.tex, table_rmse.tex,
    table_osf.tex, tables.tex (a document that holds the three) and a PDF figure for each model at the
    sample size `n`, by default the largest. In the CSV files, a name that a spreadsheet would run as a
    formula gets a leading apostrophe.

    If a file of one of these names is not the kit's, or has been edited, a `FileExistsError` says so and
    nothing is written.
    """
    files = tables_and_figures(study, n)
    for name, frame in (("optimal", study.optimal), ("curves", study.curves), ("paired", study._pairs)):
        if frame is not None:
            files[f"{name}.csv"] = csv_bytes(frame)
    return write_folder(user_path(folder), files, outdates=[FIGURES, "paired.csv"])


def csv_bytes(frame: pd.DataFrame) -> bytes:
    text_columns = [column for column in frame if not pd.api.types.is_numeric_dtype(frame[column])]
    disarmed = {column: frame[column].map(for_csv) for column in text_columns}
    return frame.assign(**disarmed).to_csv(index=False).encode()


def tables_and_figures(study: Study, n: int | None) -> dict[str, bytes]:
    """The LaTeX and PDF files, by name."""
    files = {f"table_{column}.tex": Table(study, column).to_latex().encode() for column in ("mean", "rmse", "osf")}
    files["tables.tex"] = _DOCUMENT.encode()
    for number, model in enumerate(study.design["models"], start=1):
        check_stop()
        stem = re.sub(r"[^a-z0-9]+", "_", model.lower()).strip("_")[:60]
        files[f"figure_{number}_{stem}.pdf"] = _figure(study, model, n)
    return files


@style()
def _figure(study: Study, model: str, n: int | None) -> bytes:
    figure, pdf = Figure(figsize=(10, 3.6)), io.BytesIO()
    plots.curves(study, model=model, n=n, axes=figure.subplots(1, 2))
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return pdf.getvalue()
