"""What `wtc reproduce --exact` says and writes. Each name begins with "exact", so the files can join a simulation's."""

import json
import time
from importlib import resources
from pathlib import Path
from typing import Any

import joblib
import mistune
import numpy as np
import pandas as pd
from tqdm import tqdm

from .._output.appendix import Appendix
from .._output.contents import README
from .._output.labels import plain_html
from .._output.output_rule import check_folder
from .._output.page_frame import framed
from .._output.run_record import RunRecord, reproduce_command
from .._output.software import main_versions, provenance, software
from .._simulation.export import Table, csv_bytes, document
from .._simulation.study import Study
from .._simulation.workers import local_cores, worker_count
from ._design import MODELS, model_keys
from ._exact import compare_exact, exact_tables

PAGE = "exact.html"
_USUAL, _TOO_FAR = 3, 4  # Monte Carlo errors
_CLOSE = 0.03  # a relative difference of two RMSEs
_CELL = ["model", "row", "n"]
_CAPTIONS = {
    "mean": "Exact mean value at the optimal k. Bold: nearest to theta.",
    "rmse": "Exact RMSE at the optimal k. Bold: smallest.",
    "osf": "Exact optimal sample fraction.",
}
_TABLES = {column: f"exact_table_{column}.tex" for column in _CAPTIONS}
_NAMES = [PAGE, "exact_tables.csv", "exact_comparison.csv", "exact_summary.json", "exact_tables.tex", *_TABLES.values()]

_TITLE = "The paper's tables, with no random numbers"


class _ExactTable(Table):
    def _caption(self) -> str:
        has_gaps = not np.isfinite(self.study.optimal["rmse"]).all()
        return _CAPTIONS[self.column] + (" n/a: the RMSE is not finite." if has_gaps else "")


def reproduce_exactly(folder: Path, models: list[str], sizes: list[int], n_jobs: int, *, progress: bool) -> Any:
    """Write the tables, the comparison and a page to read them in, all or none. Returns their summary."""
    started = time.monotonic()
    keys = sorted(model_keys(models), key=list(MODELS).index)
    count = min(worker_count(n_jobs), len(keys))
    workers = joblib.Parallel(count, return_as="generator")
    check_folder(folder, _NAMES)
    comparison = compare_exact(models=keys, sizes=sizes)
    parts = workers(joblib.delayed(exact_tables)(models=[key], sizes=sizes) for key in keys)
    tables = pd.concat(tqdm(parts, total=len(keys), unit="model", disable=not progress), ignore_index=True)

    settings = {"models": keys, "sizes": sorted(sizes)}
    summary = {
        "format": "wtclib-exact",
        "format_version": 1,
        "findings": findings(tables, comparison),
        "different": int((comparison[["mean_z", "rmse_z"]].abs() > _TOO_FAR).sum().sum()),
        "design": {**settings, "versions": main_versions()},
        **provenance(),
    }
    named = tables.assign(model=[str(MODELS[key]) for key in tables["model"]], n_undefined=0)
    study = Study(named, named, {"sizes": sorted(sizes)})
    texts = {name: _ExactTable(study, column).to_latex() for column, name in _TABLES.items()}
    texts["exact_tables.tex"] = document(_TABLES.values())
    texts["exact_summary.json"] = json.dumps(summary, indent=1)
    files = {name: text.encode() for name, text in texts.items()}
    files["exact_tables.csv"] = csv_bytes(tables)
    files["exact_comparison.csv"] = csv_bytes(comparison)

    seconds, command = time.monotonic() - started, reproduce_command(settings, "--exact")
    run = RunRecord("exact", settings, software(), seconds, [local_cores(count)], command=command)
    appendix = Appendix(folder, run, files, pages=[PAGE])
    body = _body(summary["findings"], study, comparison) + str(mistune.html(appendix.readme))
    appendix.write({PAGE: framed(_TITLE, body)})
    return summary | {"readme": appendix.names[README]}


def findings(tables: pd.DataFrame, comparison: pd.DataFrame) -> list[str]:
    """What the exact values say of the published ones, in sentences."""
    is_finite = np.isfinite(comparison["rmse_exact"].astype(float))
    finite = comparison[is_finite].merge(tables[[*_CELL, "rmse", "osf"]], on=_CELL)
    said = ["No published number corresponds to this run."]
    if len(finite):
        said = [_on_errors(finite["mean_z"], "means"), _on_errors(finite["rmse_z"].dropna(), "RMSEs")]
        said += [_on_rmses(finite), _on_fractions(finite)]
    lacking = pd.concat([comparison[~is_finite], tables[~np.isfinite(tables["rmse"])]]).drop_duplicates(_CELL)
    if len(lacking):
        cells = [f"{MODELS[cell.model]}, {cell.estimator}, n = {cell.n}" for cell in lacking.itertuples()]
        said.append(
            f"These cells have no finite RMSE at their best k: {'; '.join(cells)}. A threshold near zero, or below it, "
            "is too likely there. A simulated value rests on its few worst samples, and is not counted here."
        )
    return said


def _on_errors(z: pd.Series, quantity: str) -> str:
    return (
        f"{(z.abs() <= _USUAL).sum()} of {len(z)} published {quantity} lie within {_USUAL} Monte Carlo errors of the "
        f"exact value. The largest difference is {z.abs().max():.1f} errors."
    )


def _on_rmses(cells: pd.DataFrame) -> str:
    differences = cells["rmse_published"] / cells["rmse_exact"] - 1
    far = cells[differences.abs() > _CLOSE]
    said = f"{len(cells) - len(far)} of {len(cells)} published RMSEs are within {_CLOSE:.0%} of the exact value."
    if len(far):
        rows = ", ".join(far["estimator"].unique())
        said += (
            f" The rest differ by up to {differences.abs().max():.0%}, and are in rows whose error is ruled by rare "
            f"samples: {rows}."
        )
    if unbounded := cells["rmse_z"].isna().sum():
        said += f" For {unbounded} of all these RMSEs, the Monte Carlo error is itself infinite."
    return said


def _on_fractions(cells: pd.DataFrame) -> str:
    distances = (cells["k"] / cells["n"] - cells["osf"]).abs()
    losses = cells["rmse_exact"] / cells["rmse"] - 1
    return (
        f"The published k is the exact best in {(distances == 0).sum()} of {len(cells)} cells. Half of the published "
        f"fractions k/n are within {distances.median():.3f} of the best, nine in ten within "
        f"{distances.quantile(0.9):.3f}, and all within {distances.max():.3f}. The RMSE is flat there: the published k "
        f"raises it by {losses.median():.2%} in the median cell, and by {losses.max():.1%} at most."
    )


def _body(said: list[str], study: Study, comparison: pd.DataFrame) -> str:
    tables = [
        f"<h2>Table {number}</h2>\n{_ExactTable(study, column)._repr_html_()}"
        for number, column in enumerate(_CAPTIONS, start=1)
    ]
    shown = comparison.drop(columns=["row", "mean_mcse", "rmse_mcse"])
    shown = shown.rename(columns=lambda name: name.replace("_", ", ").replace("rmse", "RMSE"))
    one_decimal = dict.fromkeys(["mean, z", "RMSE, z"], "{:+.1f}".format)
    template = (resources.files(__package__) / "exact_page.html").read_text("utf-8")
    return template.format(
        title=_TITLE,
        findings="".join(f"\n<li>{plain_html(sentence)}</li>" for sentence in said),
        tables="\n".join(tables),
        comparison=shown.to_html(
            index=False, border=0, na_rep="-", float_format="{:.4f}".format, formatters=one_decimal
        ),
    )
