"""The five bullet points of the paper's Section 3.1, each turned into a measurement with a stated rule."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from .._estimators import MeanOfOrder, PowerMean
from .._simulation.run import simulate
from .._simulation.study import Study, is_best
from .._validate import Floats
from ._design import ESTIMATORS, KEYS, MODELS

_RECOMMENDED_P = dict(zip(MODELS, (1, 1, 2, 3.5, 0.25, 0.25), strict=True))
_Finding = tuple[int, str, str, bool]


def claims(study: Study, *, n: int | None = None) -> pd.DataFrame:
    """Test the claims on a study from `run`. Claims about curves use the size `n`, by default the largest.

    A claim about the best estimator holds if it is true at more than half of the study's sample sizes.
    Claims about models that the study lacks are left out.
    """
    n = n or max(study.design["sizes"])
    if n not in study.design["sizes"]:
        raise ValueError(f"n must be one of the study's sizes {study.design['sizes']}; got {n}.")
    optimal = study.optimal.assign(**{f"best_{c}": is_best(study.optimal, c) for c in ("mean", "rmse")})
    rows = []
    for model, table in optimal.groupby("model", sort=False):
        key, cell = KEYS[model], study.curves[(study.curves["model"] == model) & (study.curves["n"] == n)]
        curves = dict(list(cell[cell["n_undefined"] == 0].groupby("estimator")))
        findings = [*_every_model(key, table, curves)]
        findings += _gumbel(table, curves) if key == "gumbel" else []
        findings += _half_logistic(study, table) if key == "half_logistic" else []
        rows += [(number, key, claim, seen, "holds" if true else "fails") for number, claim, seen, true in findings]
    frame = pd.DataFrame(rows, columns=["bullet", "model", "claim", "evidence", "verdict"])
    return frame.sort_values("bullet", kind="stable", ignore_index=True)


def _longest_flat_stretch(path: Floats, width: float) -> int:
    """The most consecutive values that fit in a band of the given width."""
    return max(
        int(np.searchsorted(np.maximum.accumulate(path[i:]) - np.minimum.accumulate(path[i:]), width))
        for i in range(0, len(path), max(1, len(path) // 200))
    )


def _every_model(key: str, table: pd.DataFrame, curves: dict[str, pd.DataFrame]) -> Iterator[_Finding]:
    favourite, theta = PowerMean(_RECOMMENDED_P[key]), MODELS[key].theta
    own = table[table["estimator"] == str(favourite)]
    bias, rmse = own["best_mean"].sum(), own["best_rmse"].sum()
    evidence = f"least bias at {bias} and least RMSE at {rmse} of {len(own)} sizes"
    yield 1, f"{favourite} has the least bias and RMSE", evidence, min(bias, rmse) > len(own) / 2

    family = {e.p: curves[str(e)] for e in ESTIMATORS[key] if isinstance(e, PowerMean) and e.normalisation == "G"}
    steadiest = max(family, key=lambda p: _longest_flat_stretch(family[p]["mean"].to_numpy(), 0.05 * theta))
    excess = family[steadiest]["rmse"].min() / min(curve["rmse"].min() for curve in family.values())
    evidence = f"the steadiest mean path has p = {steadiest:g}, and {excess:.2f} times the least RMSE"
    yield 2, "among G power means, the steadiest is within 10% of the best", evidence, excess <= 1.1

    if key in ("exponential", "weibull"):
        share = ((curves[str(favourite)]["mean"] / theta - 1).abs() < 0.02).mean()
        yield 3, f"{favourite} is within 2% of theta for 90% of k", f"it is for {share:.1%} of k", share >= 0.9


def _gumbel(table: pd.DataFrame, curves: dict[str, pd.DataFrame]) -> Iterator[_Finding]:
    order, power = str(MeanOfOrder(-2)), str(PowerMean(0.25))
    own = table[table["estimator"] == order]
    sizes = own.loc[own["best_rmse"], "n"].tolist()
    yield 4, f"{order} has the least RMSE", f"it has at n in {sizes}", len(sizes) > len(own) / 2
    limit = 1.25 * curves[order]["rmse"].min()
    wide, narrow = ((curves[name]["rmse"] <= limit).sum() for name in (power, order))
    evidence = f"within 25% of that RMSE for {wide} values of k, against {narrow}"
    yield 4, f"{power} has a similar RMSE over more k", evidence, wide > narrow


def _half_logistic(study: Study, table: pd.DataFrame) -> Iterator[_Finding]:
    named, design = MeanOfOrder(1, "GG"), study.design
    extra = simulate(  # no table has this row, so it is computed here, on the same samples
        MODELS["half_logistic"],
        [named],
        design["sizes"],
        design["replications"],
        rng=design["seed"],
        generator=design["generator"],
        n_jobs=-1,
        progress=False,
    )
    ratio = extra.optimal.set_index("n")["rmse"] / table.groupby("n")["rmse"].min()
    evidence = f"its RMSE is {ratio.min():.1f} to {ratio.max():.1f} times the least in the table"
    yield 5, f"{named} has the least RMSE", evidence, (ratio < 1).mean() > 0.5
    share = (extra.curves["mean"] < 1).mean()
    yield 5, "its bias changes sign as k grows", f"the bias is negative for {share:.1%} of k", 0.01 < share < 0.99
