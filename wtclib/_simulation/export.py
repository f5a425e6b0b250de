"""A study for a manuscript: its tables in the paper's layout, and its CSV, LaTeX and PDF files."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from .. import plots
from .._base.validate import one_of
from .._output.appendix import Appendix
from .._output.contents import OWN_CODE
from .._output.labels import csv_text, for_html, for_latex, plain_html, target_in_words
from .._output.output_rule import user_path
from .._public import public_in
from ..plots._style import style
from .authors_code import AuthorsCode
from .rerun import record_of, script
from .study import Study, is_best

_CAPTIONS = {
    "mean": "Simulated mean value at the optimal k. Bold: nearest to {truth}.",
    "rmse": "Simulated RMSE at the optimal k. Bold: smallest.",
    "osf": "Simulated optimal sample fraction.",
    "coverage": "Simulated coverage of the intervals at the optimal k.",
    "width": "Simulated mean width of the intervals at the optimal k.",
}
_DAGGER = " A dagger gives the number of replications that had no estimate at that k."

FIGURES = "figure_*.pdf"
_PREAMBLE = (r"\documentclass{article}", r"\usepackage[margin=2cm]{geometry}", r"\usepackage{longtable}")
_OF_INTERVALS = ("coverage", "width")


@public_in("wtclib")
@dataclass(frozen=True, repr=False)
class Table:
    """One of a study's tables, laid out as in the paper. It displays itself in Jupyter.

    Parameters
    ----------
    study
        From `simulate`. `Study.table` has the same numbers as a DataFrame.
    column
        "mean", "rmse", or "osf" for the optimal sample fraction. Intervals also have "coverage" and "width".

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
        one_of("column", self.column, _columns(self.study))

    def __repr__(self) -> str:
        return replace(self.study, optimal=self._rows()).table(self.column).to_string(float_format="{:.4f}".format)

    def _rows(self) -> pd.DataFrame:
        """A table of intervals leaves out the methods that give none."""
        optimal = self.study.optimal
        if self.column not in _OF_INTERVALS:
            return optimal
        return optimal[optimal["estimator"].isin(optimal.dropna(subset="confidence_level")["estimator"])]

    def _caption(self) -> str:
        target = self.study.design.get("target")
        caption = _CAPTIONS[self.column].format(truth="the target" if target else "theta")
        if self.study.optimal["k"].isna().any():
            caption += " A method that gives one number has no such k, and is taken as it is."
        if target:
            caption += f" The target is {target_in_words(target)}."
        return caption + (_DAGGER if self.study.optimal["n_undefined"].any() else "")

    def _blocks(self, bold: str, dagger: str) -> Iterator[tuple[str, str, list[tuple[str, list[str]]]]]:
        optimal = self._rows()
        numbers = ["n/a" if np.isnan(value) else f"{value:.4f}" for value in optimal[self.column]]
        text = [
            (bold % number if best else number) + (dagger % failed if failed else "")
            for number, best, failed in zip(numbers, is_best(optimal, self.column), optimal["n_undefined"], strict=True)
        ]
        for model, block in optimal.assign(text=text).groupby("model", sort=False):
            rows = [(name, list(row["text"])) for name, row in block.groupby("estimator", sort=False)]
            yield model, f"{block.get('truth', block['theta']).iloc[0]:g}", rows

    def _repr_html_(self) -> str:
        sizes = self.study.design["sizes"]
        lines = [f"<table><caption>{self._caption()}</caption>"]
        lines.append("<tr><th><i>n</i></th>" + "".join(f"<th>{n}</th>" for n in sizes) + "</tr>")
        symbol = "target" if "target" in self.study.design else "&theta;"
        for model, truth, rows in self._blocks("<b>%s</b>", "<sup>&dagger;%d</sup>"):
            heading = f"{plain_html(model)} ({symbol} = {truth})"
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
        symbol = r"\mathrm{target}" if "target" in self.study.design else r"\theta"
        for model, truth, rows in self._blocks(r"\textbf{%s}", r"$^{\dagger %d}$"):
            lines.append(rf"\multicolumn{{{len(sizes) + 1}}}{{c}}{{{for_latex(model)} (${symbol}={truth}$)}} \\*")
            lines += [" & ".join([for_latex(name), *cells]) + r" \\" for name, cells in rows]
            lines.append(r"\hline")
        return "\n".join([*lines, r"\end{longtable}}", ""])


@public_in("wtclib")
def export(
    study: Study, folder: str | os.PathLike[str], *, n: int | None = None, code: str | os.PathLike[str] | None = None
) -> list[Path]:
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
    code
        A Python file with your own models and methods. It is copied as own_code.py, so that the appendix reruns as it
        stands. Functions and dataclasses are found by their names. List anything else, such as a lambda, in a dict
        `models` or `estimators`, under its name in the study. The file is run once, to check it.

    Returns
    -------
    list of Path
        The files. If the folder has a README.md of yours, the kit's is called wtclib_study_README.md.

    Raises
    ------
    ValueError
        If `code` lacks a model or a method of the study, gives other results, or imports another file of yours.
    FileExistsError
        If a table or a figure would replace a file of yours, one that you have edited, or one of another kind of run.
    OSError
        If a file cannot be written, as on a full disk. After any error, the folder is as it was.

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
    folder, run = user_path(folder), record_of(study, "study", n)
    outdates = [FIGURES, "paired.csv", *(f"table_{column}.tex" for column in _OF_INTERVALS)]
    if code is None:
        return Appendix(folder, run, files, script=script(study, run, "wtc.export")).write(outdates=outdates)

    source, copy = user_path(code), folder / OWN_CODE
    own = AuthorsCode.checked(source, study)
    run = replace(run, own_code={}, software=run.software | {"packages": own.packages | run.software["packages"]})
    appendix = Appendix(folder, run, files, script=script(study, run, "wtc.export", own.sources), pages=[OWN_CODE])
    is_there = copy.is_file() and copy.read_bytes() == source.read_bytes()  # it may be the author's only one
    return appendix.write({} if is_there else {OWN_CODE: source.read_bytes()}, outdates=outdates)


def _columns(study: Study) -> list[str]:
    """Those that have a table."""
    return [column for column in _CAPTIONS if column in study.optimal]


def document(tables: Iterable[str]) -> str:
    """The LaTeX that holds the tables in these files."""
    inputs = [rf"\input{{{name.removesuffix('.tex')}}}" for name in tables]
    return "\n".join([*_PREAMBLE, r"\begin{document}", *inputs, r"\end{document}", ""])


def csv_bytes(frame: pd.DataFrame) -> bytes:
    return csv_text(frame).encode()


def tables_and_figures(study: Study, n: int | None) -> dict[str, bytes]:
    """The LaTeX and PDF files, by name."""
    files = {f"table_{column}.tex": Table(study, column).to_latex().encode() for column in _columns(study)}
    files["tables.tex"] = document(files).encode()
    for number, model in enumerate(study.design["models"], start=1):
        stem = re.sub(r"[^a-z0-9]+", "_", model.lower()).strip("_")[:60]
        files[f"figure_{number}_{stem}.pdf"] = _figure(study, model, n)
    return files


@style()
def _figure(study: Study, model: str, n: int | None) -> bytes:
    drawings = [plots.curves, plots.intervals] if "coverage" in study.optimal else [plots.curves]
    figure, pdf = Figure(figsize=(10, 3.6 * len(drawings))), io.BytesIO()
    for draw, axes in zip(drawings, figure.subplots(len(drawings), 2, squeeze=False), strict=True):
        draw(study, model=model, n=n, axes=axes)
    figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return pdf.getvalue()
