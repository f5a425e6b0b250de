"""A study's results, computed from its sums."""

from __future__ import annotations

from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from .._base.names import label
from .._base.validate import Floats, one_of
from .._output import html_tables
from .._output.labels import target_in_words
from .._public import public_in
from .answers import FORMS, INTERVAL, NUMBER, PATH_INTERVAL, has_form
from .history import History
from .replay import replayed


@public_in("wtclib")
@dataclass(frozen=True, repr=False, eq=False)
class Study:
    """What `simulate` returns. In a notebook it displays each method at its optimal k.

    Attributes
    ----------
    curves
        A row for each model, n, estimator and k: theta, mean, rmse, their Monte Carlo standard errors
        mean_mcse and rmse_mcse, and n_undefined, the replications that have no finite estimate at that k. If the
        target is a quantile, truth has it. If some method gives intervals, there are also their confidence_level,
        their coverage and their mean width, with coverage_mcse and width_mcse.
    optimal
        A row for each model, n and method. For a path it is that of `curves` at the least RMSE, among the k with the
        fewest undefined replications. A method that gives a number has only this row, whose k is NaN. Also
        osf = k/n; n_used, the n of the normalisations (NaN unless it is known to be the same in every sample);
        and n_failed, the replications in which the estimator gave no finite value at some k that the sample's
        positive values allowed.
    design
        Models, sizes, estimators, replications, seed, generator, nonpositive, any target, and package versions.
    """

    curves: pd.DataFrame
    optimal: pd.DataFrame
    design: dict[str, Any]
    _pairs: pd.DataFrame | None = None
    _names: dict[str, str] = field(default_factory=dict)  # of the estimators, by how each prints in this run
    _models: dict[str, Any] = field(default_factory=dict)  # by name; a stored study has none
    _history: History | None = None
    _probes: tuple[Floats, ...] = ()  # of the cells; see `probe_of`

    def __getstate__(self) -> dict[str, Any]:
        """A user's model may hold a lambda, which must not keep its results from being pickled."""
        return self.__dict__ | {"_models": {}}

    def __repr__(self) -> str:
        counts = [self.optimal[column].nunique() for column in ("model", "n", "estimator")]
        return "Study({} model(s), {} size(s), {} estimator(s), {replications} replications, seed {seed})".format(
            *counts, **self.design
        )

    def _repr_html_(self) -> str:
        shown = {"mean": "mean", "rmse": "RMSE", "coverage": "coverage", "width": "width"}
        shown = {column: title for column, title in shown.items() if column in self.optimal}

        def row(number: int) -> list[str]:
            best = self.optimal.iloc[number]
            names = [str(best[column]) for column in ("model", "n", "estimator")]
            k = "" if np.isnan(best["k"]) else str(int(best["k"]))
            numbers = [_with_error(best[column], best[f"{column}_mcse"]) for column in shown]
            return [*names, k, *numbers, str(best["n_undefined"])]

        header = ["model", "n", "estimator", "best k", *shown.values(), "undefined"]
        caption = "A study of {replications} replications, with the seed {seed}. ± is a Monte Carlo standard error."
        if "target" in self.design:
            caption += f" The target is {target_in_words(self.design['target'])}."
        return html_tables.table(header, html_tables.abridged(len(self.optimal), row), caption.format(**self.design))

    def replay(self, i: int, *, model: Any = None, n: int | None = None) -> Any:
        """The sample of one replication, drawn again.

        Parameters
        ----------
        i
            The replication, counted from 0. An `EstimatorError` counts in the same way.
        model
            Which model, if the study has several: the model, or its name. A stored study holds no code, so it must be
            given a model of your own, and any model if it is from before version 0.4.0; if you named that in a dict, as
            ``{name: model}``.
        n
            Which sample size, if it has several.

        Returns
        -------
        ndarray
            All n values in the order drawn, also those that are not positive. For a `Censored` model it is a pair, of
            the values and their mask.

        Raises
        ------
        ValueError
            If the model no longer draws what it drew in the study, as far as the first block of samples shows.

        Notes
        -----
        R's numbers come in one sequence, so with ``generator="R"`` all the earlier samples are drawn too.

        Examples
        --------
        >>> import numpy as np
        >>> import wtclib as wtc
        >>> study = wtc.simulate(wtc.models.Weibull(2), wtc.PowerMean(), n=100, replications=3, rng=1)
        >>> estimates = [wtc.PowerMean().path(study.replay(i))[19] for i in range(3)]
        >>> bool(np.isclose(np.mean(estimates), study.curves.query("k == 20")["mean"].item()))
        True
        """
        return replayed(self.design, self._history, self._models, i, model, n)

    def table(self, column: str = "rmse") -> pd.DataFrame:
        """One column of `optimal`, in the paper's layout.

        Parameters
        ----------
        column
            Such as "rmse", "mean", "k", "coverage" or "rmse_mcse".

        Returns
        -------
        DataFrame
            With models and estimators down, and sample sizes across.

        Examples
        --------
        >>> import wtclib as wtc
        >>> study = wtc.simulate(wtc.models.Gamma(), [wtc.PowerMean(1), wtc.PowerMean(2)], [50, 200], 500, rng=1)
        >>> study.table("rmse").round(2)
        n                               50    200
        model       estimator
        Gamma(0.75) PowerMean(p=1, G)  0.29  0.20
                    PowerMean(p=2, G)  0.15  0.08
        """
        one_of("column", column, list(self.optimal.columns.drop(["model", "estimator", "n"])))
        order = pd.MultiIndex.from_frame(self.optimal[["model", "estimator"]].drop_duplicates())
        return self.optimal.pivot(index=["model", "estimator"], columns="n", values=column).reindex(order)

    def paired(self, reference: Any = None) -> pd.DataFrame:
        """Each estimator less a reference, on the same samples, and each path at its own optimal k.

        It needs ``simulate(..., paired=True)``.

        Parameters
        ----------
        reference
            One of the study's estimators, or its name. By default the first.

        Returns
        -------
        DataFrame
            The columns mean_difference and rmse_difference, their Monte Carlo standard errors, and n_pairs, the
            replications in which both are defined. The errors allow for the shared samples, and treat the optimal
            levels as fixed.

        Examples
        --------
        >>> import wtclib as wtc
        >>> study = wtc.simulate(wtc.models.Gamma(), [wtc.PowerMean(1), wtc.PowerMean(2)], 200, 500, rng=1, paired=True)
        >>> study.paired()[["estimator", "rmse_difference", "rmse_difference_mcse"]].round(3)
                   estimator  rmse_difference  rmse_difference_mcse
        0  PowerMean(p=2, G)           -0.122                 0.006
        """
        if self._pairs is None:
            raise ValueError("This study has no paired sums. Repeat the wtc.simulate call with paired=True.")
        names = self.design["estimators"]
        if reference is None:
            name = names[0]
        elif isinstance(reference, str):
            name = reference
        else:
            name = self._names.get(str(reference), label(reference))
        one_of("reference", name, names)
        return self._pairs[self._pairs["reference"] == name].reset_index(drop=True)


def _with_error(value: float, error: float) -> str:
    return "" if np.isnan(value) else f"{value:.4f} ± {error:.4f}"


def best_levels(sums: Floats) -> Any:
    """Each estimator's optimal k; 0 if it is never defined.

    Only the best-covered k compete, so that no estimator wins by failing on the hard samples.
    """
    count = sums[:, 0]
    eligible = (count == count.max(axis=1, keepdims=True)) & (count > 0)
    return np.where(eligible.any(axis=1), np.where(eligible, sums[:, 2], np.inf).argmin(axis=1) + 1, 0)


def is_best(optimal: pd.DataFrame, column: str) -> pd.Series:
    """The paper's rule for bold: in each model and size, the mean nearest to the truth and the least RMSE."""
    if column not in ("mean", "rmse"):
        return pd.Series(False, optimal.index)
    loss = (optimal["mean"] - optimal.get("truth", optimal["theta"])).abs() if column == "mean" else optimal["rmse"]
    return loss == loss.groupby([optimal["model"], optimal["n"]]).transform("min")


def _standard_error(mean: Floats, mean_square: Floats, count: Floats) -> Floats:
    return np.where(count > 1, np.sqrt(np.maximum(mean_square - mean**2, 0) / (count - 1)), np.nan)


@np.errstate(all="ignore")
def summarise(design: dict[str, Any], versions: dict[str, str], states: list[dict[str, Any]]) -> Study:
    names, replications = np.array(design["estimators"], dtype=object), design["replications"]
    truths = design.get("truths", design["thetas"])
    cells = product(zip(design["models"], design["thetas"], truths, strict=True), design["sizes"])
    has_intervals = any("intervals" in state for state in states)
    curves, optimal, pairs = [], [], []
    for ((model, theta, truth), n), state in zip(cells, states, strict=True):
        forms = state.get("forms", np.zeros((len(names), len(FORMS))))
        is_number, is_interval = has_form(forms, NUMBER, INTERVAL), has_form(forms, PATH_INTERVAL, INTERVAL)
        count, *sums = _by_row(state["sums"])
        bias, mse, fourth = sums / count
        curve = {
            "model": model,
            "n": n,
            "estimator": np.repeat(names, n - 1),
            "k": np.tile(np.arange(1, n), len(names)),
            "theta": theta,
            **({"truth": truth} if "target" in design else {}),
            "mean": truth + bias,
            "rmse": np.sqrt(mse),
            "mean_mcse": _standard_error(bias, mse, count),
            "rmse_mcse": _standard_error(mse, fourth, count) / np.maximum(2 * np.sqrt(mse), 1e-300),
            "n_undefined": (replications - count).astype(int),
        }
        if has_intervals:
            sums_of_intervals = _by_row(state.get("intervals", np.zeros_like(state["sums"])))
            curve |= _of_intervals(sums_of_intervals, count * np.repeat(is_interval, n - 1))
        table, levels = pd.DataFrame(curve), best_levels(state["sums"])
        curves.append(table[~np.repeat(is_number, n - 1)] if is_number.any() else table)

        best = table.iloc[np.arange(len(names)) * (n - 1) + np.maximum(levels, 1) - 1]
        k = np.where(is_number, np.nan, levels) if is_number.any() else levels
        osf, n_used = np.where(k > 0, k / n, np.nan), _n_used(design, state, n)
        optimal.append(best.assign(k=k, osf=osf, n_used=n_used, n_failed=state["failed"].astype(int)))
        if state["pairs_done"] == replications:
            keys = {"estimator": np.repeat(names, len(names)), "reference": np.tile(names, len(names))}
            frame = pd.DataFrame({"model": model, "n": n, **keys, **_differences(state["pairs"])})
            pairs.append(frame[frame["estimator"] != frame["reference"]])
    return Study(
        pd.concat(curves, ignore_index=True),
        pd.concat(optimal, ignore_index=True),
        {key: value for key, value in design.items() if key not in ("code", "held_code")} | {"versions": versions},
        pd.concat(pairs, ignore_index=True) if len(pairs) == len(states) else None,
        _probes=tuple(state["probe"] for state in states),
    )


def _by_row(sums: Floats) -> Floats:
    """Each of a cell's four sums, in the order of the rows of `Study.curves`."""
    return sums.transpose(1, 0, 2).reshape(4, -1)


def _of_intervals(sums: Floats, count: Floats) -> dict[str, Floats]:
    coverage, width, squared_width, confidence_level = sums / count
    return {
        "confidence_level": confidence_level.round(12),
        "coverage": coverage,
        "width": width,
        "coverage_mcse": _standard_error(coverage, coverage, count),
        "width_mcse": _standard_error(width, squared_width, count),
    }


def _n_used(design: dict[str, Any], state: dict[str, Any], n: int) -> Any:
    saw_all = state["sums"][:, 0, -1] == design["replications"]
    if design["nonpositive"] != "keep":  # then every estimator saw the same values
        saw_all = design["nonpositive"] == "full" or saw_all.any()
    return float(state["common"]) or np.where(saw_all, n, np.nan)


def _differences(pairs: Floats) -> dict[str, Any]:
    count = pairs[0, 0].ravel()
    m = pairs.reshape(4, 4, -1) / count  # m[i, j] averages f_i(e_a) f_j(e_b), f = (1, e, e^2, e^4)
    a, b = np.sqrt(m[2, 0]), np.sqrt(m[0, 2])
    # By the delta method, the RMSE difference varies as the mean of e_a^2/(2 a) - e_b^2/(2 b).
    influence_square = m[3, 0] / (4 * a * a) - m[2, 2] / (2 * a * b) + m[0, 3] / (4 * b * b)
    return {
        "mean_difference": m[1, 0] - m[0, 1],
        "mean_difference_mcse": _standard_error(m[1, 0] - m[0, 1], m[2, 0] - 2 * m[1, 1] + m[0, 2], count),
        "rmse_difference": a - b,
        "rmse_difference_mcse": _standard_error((a - b) / 2, influence_square, count),
        "n_pairs": count.astype(int),
    }
