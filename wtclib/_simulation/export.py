"""A study for a manuscript: its tables in the paper's layout, and its CSV, LaTeX and PDF files."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import plots
from .._base.validate import one_of
from .._output.appendix import Appendix
from .._output.labels import csv_text, for_html, for_latex, plain_html
from .._output.output_rule import user_path
from .._public import public_in
from ..plots._style import style
from .rerun import record_of, script
from .study import Study, is_best

_CAPTIONS = {
    "mean": "Simulated mean value at the optimal level. Bold: nearest to theta.",
    "rmse": "Simulated RMSE at the optimal level. Bold: smallest.",
    "osf": "Simulated optimal sample fraction.",
}
_DAGGER = " A dagger gives the number of replications that had no estimate at that level."

FIGURES = "figure_*.pdf"
DOCUMENT = r"""\documentclass{article}
\usepackage[margin=2cm]{geometry}
\usepackage{longtable}
\begin{document}
\input{table_mean}
\input{table_rmse}
\input{table_osf}
\end{document}
"""


@public_in("wtclib")
@dataclass(frozen=True, repr=False)
class Table:
    """One of a study's tables, laid out as in the paper. It displays itself in Jupyter.

    Parameters
    ----------
    study
        From `simulate`. `Study.table` has the same numbers as a DataFrame.
    column
        "mean", "rmse", or "osf" for the optimal sample fraction.

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.simulate(wtc.models.Exponential(), wtc.PowerMean(), [100, 200], rng=999, generator="R")
    >>> wtc.Table(study, "rmse")
    n                                100    200
    model       estimator
    Exponential PowerMean(p=1, G) 0.1223 0.0857
    """

    study: Study
    column: str = "rmse"

    def __post_init__(self) -> None:
        one_of("column", self.column, _CAPTIONS)

    def __repr__(self) -> str:
        return self.study.table(self.column).to_string(float_format="{:.4f}".format)

    def _caption(self) -> str:
        has_daggers = self.study.optimal["n_undefined"].any()
        return _CAPTIONS[self.column] + (_DAGGER if has_daggers else "")

    def _blocks(self, bold: str, dagger: str) -> Iterator[tuple[str, float, list[tuple[str, list[str]]]]]:
        optimal = self.study.optimal
        numbers = [f"{value:.4f}" if np.isfinite(value) else "n/a" for value in optimal[self.column]]
        text = [
            (bold % number if best else number) + (dagger % failed if failed else "")
            for number, best, failed in zip(numbers, is_best(optimal, self.column), optimal["n_undefined"], strict=True)
        ]
        for model, block in optimal.assign(text=text).groupby("model", sort=False):
            rows = [(name, list(row["text"])) for name, row in block.groupby("estimator", sort=False)]
            yield model, block["theta"].iloc[0], rows

    def _repr_html_(self) -> str:
        sizes = self.study.design["sizes"]
        lines = [f"<table><caption>{self._caption()}</caption>"]
        lines.append("<tr><th><i>n</i></th>" + "".join(f"<th>{n}</th>" for n in sizes) + "</tr>")
        for model, theta, rows in self._blocks("<b>%s</b>", "<sup>&dagger;%d</sup>"):
            heading = f"{plain_html(model)} (&theta; = {theta:g})"
            lines.append(f'<tr><th colspan="{len(sizes) + 1}" style="text-align:center">{heading}</th></tr>')
            for name, cells in rows:
                numbers = "".join(f"<td>{cell}</td>" for cell in cells)
                lines.append(f'<tr><td style="text-align:left">{for_html(name)}</td>{numbers}</tr>')
        return "\n".join([*lines, "</table>"])

    def to_latex(self) -> str:
        """The table for a manuscript.

        Returns
        -------
        str
            A `longtable` environment; the document needs the package of that name.
        """
        sizes = self.study.design["sizes"]
        lines = [r"{\renewcommand{\arraystretch}{1.25}", rf"\begin{{longtable}}{{l{'r' * len(sizes)}}}"]
        lines.append(rf"\caption{{{self._caption()}}} \\ \hline")
        lines.append(" & ".join(["$n$", *map(str, sizes)]) + r" \\ \hline")
        for model, theta, rows in self._blocks(r"\textbf{%s}", r"$^{\dagger %d}$"):
            lines.append(rf"\multicolumn{{{len(sizes) + 1}}}{{c}}{{{for_latex(model)} ($\theta={theta:g}$)}} \\*")
            lines += [" & ".join([for_latex(name), *cells]) + r" \\" for name, cells in rows]
            lines.append(r"\hline")
        return "\n".join([*lines, r"\end{longtable}}", ""])


@public_in("wtclib")
def export(study: Study, folder: str | os.PathLike[str], *, n: int | None = None) -> list[Path]:
    """Write a study to a folder, as an appendix for a journal. It replaces an earlier export.

    The folder gets CSV and LaTeX tables, a PDF figure for each model, the versions of the packages, a script that runs
    the study again, and a README that describes them all. docs/appendix.md lists the files.

    Parameters
    ----------
    study
        From `simulate` or `load_study`.
    folder
        It is made if need be, and may be the `out` of the study.
    n
        The sample size of the figures. By default the largest.

    Returns
    -------
    list of Path
        The files. If the folder has a README.md of yours, the kit's is called wtclib_study_README.md.

    Raises
    ------
    FileExistsError
        If a table or a figure would replace a file of yours, one that you have edited, or one of another kind of run.
    OSError
        If a file cannot be written, as on a full disk. After either error, the folder is as it was.

    Examples
    --------
    >>> import tempfile
    >>> import wtclib as wtc
    >>> study = wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), n=50, replications=100, rng=1)
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     sorted(file.name for file in wtc.export(study, folder))[:4]
    ['README.md', 'curves.csv', 'figure_1_gamma_0_75.pdf', 'optimal.csv']
    """
    files = tables_and_figures(study, n)
    for name, frame in (("optimal", study.optimal), ("curves", study.curves), ("paired", study._pairs)):
        if frame is not None:
            files[f"{name}.csv"] = csv_bytes(frame)
    run = record_of(study, "study", n)
    appendix = Appendix(user_path(folder), run, files, script=script(study, run, "wtc.export"))
    return appendix.write(outdates=[FIGURES, "paired.csv"])


def csv_bytes(frame: pd.DataFrame) -> bytes:
    return csv_text(frame).encode()


def tables_and_figures(study: Study, n: int | None) -> dict[str, bytes]:
    """The LaTeX and PDF files, by name."""
    files = {f"table_{column}.tex": Table(study, column).to_latex().encode() for column in ("mean", "rmse", "osf")}
    files["tables.tex"] = DOCUMENT.encode()
    for number, model in enumerate(study.design["models"], start=1):
        stem = re.sub(r"[^a-z0-9]+", "_", model.lower()).strip("_")[:60]
        files[f"figure_{number}_{stem}.pdf"] = _figure(study, model, n)
    return files


@style()
def _figure(study: Study, model: str, n: int | None) -> bytes:
    figure, pdf = Figure(figsize=(10, 3.6)), io.BytesIO()
    plots.curves(study, model=model, n=n, axes=figure.subplots(1, 2))
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return pdf.getvalue()
