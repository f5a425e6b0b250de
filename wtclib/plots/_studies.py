"""The figures of a simulation study."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from .._base.validate import one_of
from ._figures import K_LABEL
from ._style import TRUTH, axes_or_new, colour, legend_name, line_styles, side_legend, style

_AXIS_LABELS = {"rmse": "RMSE", "width": "mean width"}


def _select(frame: pd.DataFrame, model: Any, n: int | None) -> pd.DataFrame:
    models = list(frame["model"].unique())
    name = models[0] if model is None else str(model)
    one_of("model", name, models)
    sizes = frame["n"].unique().tolist()
    if n is not None and n not in sizes:
        raise ValueError(f"n must be one of the study's sizes {sizes}; got {n}.")
    return frame[(frame["model"] == name) & (frame["n"] == (n or max(sizes)))]


@style()
def curves(study: Any, *, model: Any = None, n: int | None = None, axes: Any = None) -> Any:
    """The paper's figure: mean (left) and RMSE (right) against k, for one model and sample size.

    A good estimator stays on the dashed line, the truth, over a long stretch of k. Dots mark the optimal k. Curves stop
    where more than half of the replications have no estimate. A method that gives one number is a level line. If all
    are such, each is a dot, with two Monte Carlo errors on each side.

    Parameters
    ----------
    study
        From `wtclib.simulate`.
    model
        One of its models, or that model's name. By default the first.
    n
        One of its sizes. By default the largest.
    axes
        Two to draw on. By default, those of a new figure.

    Returns
    -------
    array of Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.simulate(wtc.models.Gamma(), [wtc.PowerMean(1), wtc.PowerMean(2)], 200, 500, rng=1)
    >>> left, right = wtc.plots.curves(study)
    """
    left, right = axes = axes_or_new(axes, 1, 2, (10, 3.6))
    best = _select(study.optimal, model, n)
    truth = best.get("truth", best["theta"]).iloc[0]
    _draw(study, best, {"mean": left, "rmse": right}, [truth])
    if best["k"].notna().any():
        worst, is_theta = best["rmse"].max(), "truth" not in best
        reach = np.fmax(0.5 * truth, np.fmin(1.5 * worst, 2 * truth)) if is_theta else 2 * worst
        reach = np.fmax(reach, 1.1 * best.loc[best["k"].isna(), "rmse"].max())
        if reach > 0:
            left.set_ylim(max(0, truth - reach) if is_theta else truth - reach, truth + reach)
            right.set_ylim(0, reach)
    return axes


@style()
def intervals(study: Any, *, model: Any = None, n: int | None = None, axes: Any = None) -> Any:
    """The coverage (left) and the mean width (right) of a study's intervals, drawn as in `curves`.

    The dashed line is the coverage that they claim. Of those that reach it, the narrowest is the best.

    Parameters
    ----------
    study
        From `wtclib.simulate`, with some method that gives intervals.
    model, n, axes
        As for `curves`.

    Returns
    -------
    array of Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> methods = {"classic": wtc.PowerMean(1).estimate, "default": wtc.rules.SlopeAverage()}
    >>> left, right = wtc.plots.intervals(wtc.simulate(wtc.models.Gamma(), methods, 200, 100, rng=1))
    """
    if "coverage" not in study.optimal:
        raise ValueError("No method of this study gives intervals. Use wtc.plots.curves.")
    left, right = axes = axes_or_new(axes, 1, 2, (10, 3.6))
    best = _select(study.optimal, model, n)
    _draw(study, best, {"coverage": left, "width": right}, best["confidence_level"].dropna().unique())
    if best["k"][best["coverage"].notna()].notna().any():
        left.set_ylim(0, 1.02)
        widest = best["width"].replace(np.inf, np.nan).max()
        right.set_ylim(0, 2.5 * widest if widest > 0 else None)
    return axes


def _draw(study: Any, best: pd.DataFrame, axes: dict[str, Axes], ideals: Any) -> None:
    """Two columns of a cell, whose optimal rows are `best`. The `ideals` are dashed lines on the first axes."""
    (first, left), (_, right) = axes.items()
    lines = dict(zip(best["estimator"], line_styles(best["estimator"]), strict=True))
    shown = best[best[first].notna()] if first == "coverage" else best
    has_paths = shown["k"].notna().any()
    for column, ax in axes.items():
        if has_paths:
            _against_k(ax, study, shown, column, lines)
        else:
            _dots(ax, shown, column)
    for ideal in ideals:
        (left.axhline if has_paths else left.axvline)(ideal, **TRUTH)
    left.set_title(_title(best))
    if has_paths:
        side_legend(right)
    else:
        right.tick_params(labelleft=False)


def _against_k(ax: Axes, study: Any, rows: pd.DataFrame, column: str, lines: dict[str, dict[str, Any]]) -> None:
    cell = study.curves.merge(rows[["model", "n"]].head(1))
    cell = cell[cell["n_undefined"] <= study.design["replications"] / 2]
    for name, k, value in zip(rows["estimator"], rows["k"], rows[column], strict=True):
        if np.isnan(k):
            ax.axhline(value, linewidth=1.4, **lines[name])
        else:
            curve = cell[cell["estimator"] == name]
            ax.plot(curve["k"], curve[column], linewidth=1.4, **lines[name])
            ax.plot(k, value, "o", color=lines[name]["color"], markersize=4)
    ax.set(xlabel=K_LABEL, ylabel=_AXIS_LABELS.get(column, column))


def _dots(ax: Axes, rows: pd.DataFrame, column: str) -> None:
    """A dot for each estimator, with two Monte Carlo errors on each side."""
    names = rows["estimator"].tolist()
    for place, (value, error) in enumerate(zip(rows[column], rows[f"{column}_mcse"], strict=True)):
        ax.errorbar(value, -place, xerr=2 * error, fmt="o", ms=4, capsize=3, color=colour(names[place]))
    ax.set_yticks(-np.arange(len(names)), [legend_name(name) for name in names])
    ax.set(xlabel=_AXIS_LABELS.get(column, column), ylim=(0.5 - max(len(names), 1), 0.5))


def _title(cell: pd.DataFrame) -> str:
    return f"{legend_name(cell['model'].iloc[0])}, $n$ = {cell['n'].iloc[0]}"


@style()
def paired(differences: pd.DataFrame, *, model: Any = None, n: int | None = None, ax: Axes | None = None) -> Axes:
    """The RMSE differences of `Study.paired`, with two Monte Carlo errors on each side.

    An estimator whose bar lies wholly left of zero beats the reference.

    Parameters
    ----------
    differences
        From `wtclib.Study.paired`.
    model, n
        As for `curves`.
    ax
        Where to draw. By default, on a new figure.

    Returns
    -------
    Axes

    Examples
    --------
    >>> import wtclib as wtc
    >>> study = wtc.simulate(wtc.models.Gamma(), [wtc.PowerMean(1), wtc.PowerMean(2)], 200, 500, rng=1, paired=True)
    >>> ax = wtc.plots.paired(study.paired())
    """
    if not isinstance(differences, pd.DataFrame) or differences.empty:
        raise ValueError("Give study.paired(), from a study of two or more methods.")
    cell = _select(differences, model, n)
    ax = axes_or_new(ax, size=(6, 1.4 + 0.3 * len(cell)))
    _dots(ax, cell, "rmse_difference")
    ax.axvline(0, **TRUTH)
    ax.set(xlabel=f"RMSE minus that of {legend_name(cell['reference'].iloc[0])}", title=_title(cell))
    return ax
