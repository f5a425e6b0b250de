"""A computed study beside the published numbers."""

from __future__ import annotations

from dataclasses import dataclass, field
from importlib.resources import files

import numpy as np
import pandas as pd

from .._simulation.study import Study, is_best
from ._design import KEYS, REPLICATIONS, SEED, tables

_INDEX = ["model", "row", "n"]


def published() -> pd.DataFrame:
    """Tables 1 to 3 as the paper prints them.

    Returns
    -------
    DataFrame
        A row for each model, row and n, with mean, rmse and osf, and the marks of bold type. The columns p_used and
        n_used are inferred from the reproduction; see docs/reproducing.md.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, whose numbers these are.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.paper.published().loc[:1, ["model", "row", "n", "mean", "rmse", "osf"]]
             model  row    n    mean    rmse    osf
    0  exponential    1  100  1.0137  0.1223  0.680
    1  exponential    1  200  1.0060  0.0857  0.695
    """
    with (files(__package__) / "published.csv").open() as file:
        return pd.read_csv(file)


@dataclass(frozen=True, eq=False)
class Comparison:
    """What `compare` returns.

    Attributes
    ----------
    summary
        The verdict, in words.
    exact
        Whether the run had the paper's own samples.
    numbers
        A row for each number compared, with the columns computed, published, tolerance and match.
    """

    summary: str
    exact: bool
    numbers: pd.DataFrame = field(repr=False)

    @property
    def differences(self) -> pd.DataFrame:
        """The rows of `numbers` that do not match."""
        return self.numbers[~self.numbers["match"]]


def compare(study: Study) -> Comparison:
    """Compare a study from `run` with the published tables.

    With the paper's seed, generator and replications, each number must round to the printed one. Any other
    run has other samples. Its means and RMSEs are then read at the published k, and must lie within four
    standard errors of the difference between two independent studies.

    Parameters
    ----------
    study
        From `run`.

    Returns
    -------
    Comparison

    Examples
    --------
    >>> import wtclib as wtc
    >>> comparison = wtc.paper.compare(wtc.paper.run(models=["weibull"], sizes=[100]))
    >>> comparison.exact, len(comparison.numbers), len(comparison.differences)
    (True, 24, 0)
    """
    design = study.design
    exact = (design["seed"], design["generator"], design["replications"]) == (SEED, "R", REPLICATIONS)
    ours = tables(study)
    both = ours.merge(published(), on=_INDEX, suffixes=("", "_paper"))
    notes = " Sizes that the paper does not have were not compared." if len(both) < len(ours) else ""
    if not exact:
        comparable = both["n_used"] == both["n_used_paper"]
        if not comparable.all():
            notes += f" {(~comparable).sum()} Gumbel entries kept another number of values and were not compared."
        both = both[comparable].drop(columns=["mean", "rmse", "mean_mcse", "rmse_mcse"])
        both["k"] = (both["osf_paper"] * both["n"]).round().astype(int)
        curves = study.curves.assign(model=study.curves["model"].map(KEYS))
        both = both.merge(curves, on=["model", "n", "estimator", "k"])

    parts = []
    for quantity in ("mean", "rmse", "osf") if exact else ("mean", "rmse"):
        error = 0 if exact else both[f"{quantity}_mcse"] * np.sqrt(1 + design["replications"] / REPLICATIONS)
        values = {"computed": both[quantity], "published": both[f"{quantity}_paper"]}
        parts.append(both[[*_INDEX, "estimator"]].assign(quantity=quantity, **values, tolerance=4 * error + 5e-5))
    numbers = pd.concat(parts, ignore_index=True)
    numbers["match"] = (numbers["computed"] - numbers["published"]).abs() <= numbers["tolerance"] + 1e-12

    count = f"{numbers['match'].sum()} of {len(numbers)} published"
    if numbers.empty:
        summary = "No published number corresponds to this run."
    elif exact:
        summary = f"{count} numbers match to the four printed decimals."
    else:
        summary = (
            f"These are not the paper's samples, so the comparison is statistical: {count} means and RMSEs "
            "agree within four Monte Carlo errors, at the published k. Sample fractions were not compared."
        )
    return Comparison(summary + notes, exact, numbers)


def bold_differences(study: Study) -> pd.DataFrame:
    """Where the paper's stated rule for bold type, applied to this study, picks another row than it prints.

    Parameters
    ----------
    study
        From `run`.

    Returns
    -------
    DataFrame
        A row for each such quantity, model and n, with the row and the value that are printed in bold, and those by the
        rule.

    Examples
    --------
    >>> import wtclib as wtc
    >>> len(wtc.paper.bold_differences(wtc.paper.run(models=["gumbel"], sizes=[400])))
    0
    """
    both = tables(study).merge(published()[[*_INDEX, "mean_bold", "rmse_bold"]], on=_INDEX)
    parts = []
    for quantity in ("mean", "rmse"):
        shown = both[["model", "n", "row", quantity]].rename(columns={quantity: "value"})
        printed, ruled = shown[both[f"{quantity}_bold"] == 1], shown[is_best(both, quantity)]
        pairs = printed.merge(ruled, on=["model", "n"], suffixes=("_printed", "_by_rule"))
        parts.append(pairs[pairs["row_printed"] != pairs["row_by_rule"]].assign(quantity=quantity))
    return pd.concat(parts).set_index(["quantity", "model", "n"])
