"""Writing a study out for a manuscript: CSV, LaTeX and figures."""

import os
import re
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from . import plots
from ._labels import for_csv
from ._simulation.study import Study
from ._tables import Table
from .plots._style import style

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
    """
    folder = Path(folder).expanduser()
    written = write_tables_and_figures(study, folder, n)
    for name, frame in (("optimal", study.optimal), ("curves", study.curves), ("paired", study._pairs)):
        if frame is not None:
            names = [column for column in frame if not pd.api.types.is_numeric_dtype(frame[column])]
            written.append(folder / f"{name}.csv")
            frame.assign(**{c: frame[c].map(for_csv) for c in names}).to_csv(written[-1], index=False)
    return written


def write_tables_and_figures(study: Study, folder: Path, n: int | None) -> list[Path]:
    folder.mkdir(parents=True, exist_ok=True)
    texts = {f"table_{column}.tex": Table(study, column).to_latex() for column in ("mean", "rmse", "osf")}
    written = []
    for name, text in (texts | {"tables.tex": _DOCUMENT}).items():
        written.append(folder / name)
        written[-1].write_text(text, "utf-8")
    for number, model in enumerate(study.design["models"], start=1):
        written.append(folder / f"figure_{number}_{re.sub(r'[^a-z0-9]+', '_', model.lower()).strip('_')[:60]}.pdf")
        with style():
            figure = Figure(figsize=(10, 3.6))
            plots.curves(study, model=model, n=n, axes=figure.subplots(1, 2))
            figure.savefig(written[-1], metadata={"CreationDate": None})
    return written
