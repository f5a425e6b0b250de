"""The five bullet points of the paper's Section 3.1, measured by the authors' own criterion.

They look for a mean curve that stays near theta, with a small RMSE there, and they discount a low RMSE that
has no such stable region. They give no numbers for this, so the thresholds below are our reading of it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from .._base.validate import Floats
from .._simulation.run import simulate
from .._simulation.study import Study, is_best
from ..estimators import MeanOfOrder, PowerMean
from ._design import ESTIMATORS, KEYS, MODELS

_RECOMMENDED_P = dict(zip(MODELS, (1, 1, 2, 3.5, 0.25, 0.25), strict=True))
_REGION = 0.5  # a stable region spans this share of the values of k
_SIMILAR = 1.25  # an RMSE is similar to another up to this factor
_FLAT = 0.05  # a flat path stays in a band of this width, as a share of theta
_NEAR_ZERO = 0.02  # a bias is near zero below this share of theta
_ALMOST_ALL = 0.9  # of the values of k
_NEARBY = 0.1  # levels within this share of the optimal k are near it


@dataclass(frozen=True)
class _Finding:
    bullet: int
    model: str
    claim: str
    evidence: str
    verdict: str
    at_best_k: str = ""


@dataclass(frozen=True)
class _Results:
    """One model's part of a study."""

    key: str
    optimal: pd.DataFrame
    regions: pd.DataFrame
    curves: dict[str, pd.DataFrame]  # by estimator, at the size `n`
    n: int


def claims(study: Study, *, n: int | None = None) -> pd.DataFrame:
    """Test the five conclusions of the paper's Section 3.1 on a study.

    Parameters
    ----------
    study
        From `run`. Claims about models that it lacks are left out.
    n
        The size for claims about one figure. By default the largest.

    Returns
    -------
    DataFrame
        The columns bullet (the conclusion's number), model, claim, evidence, verdict and at_best_k.

    Notes
    -----
    `evidence` and `verdict` follow the authors' criterion. An estimator's stable region is the half of the
    values of k, in one stretch, with the least average RMSE; its bias and RMSE are averaged over that. A claim
    about the best estimator "holds" if it is true at more than half of the sample sizes, and is otherwise an
    "exception", for which the authors leave room. `at_best_k` compares single optimal values of k instead, which
    they do not.

    References
    ----------
    Henriques-Rodrigues, Caeiro and Gomes (2023), arXiv:2310.01072, Section 3.1.

    Examples
    --------
    >>> import wtclib as wtc
    >>> claims = wtc.paper.claims(wtc.paper.run(models=["half_normal"], sizes=[200]))
    >>> claims.loc[0, ["bullet", "verdict"]].to_dict()
    {'bullet': 1, 'verdict': 'holds'}
    """
    n = n or max(study.design["sizes"])
    if n not in study.design["sizes"]:
        raise ValueError(f"n must be one of the study's sizes {study.design['sizes']}; got {n}.")
    findings = []
    for model in study.design["models"]:
        results = _results(study, model, n)
        findings += [_best_overall(results), _choice_by_stability(results)]
        match results.key:
            case "exponential" | "weibull":
                findings.append(_unbiased(results))
            case "gumbel":
                findings += _gumbel(results)
            case "half_logistic":
                findings += [_row_as_printed(study, results), _change_of_sign(results)]
            case "half_normal":
                findings.append(_change_of_sign(results))
    return pd.DataFrame(findings).sort_values("bullet", kind="stable", ignore_index=True)


def _results(study: Study, model: str, n: int) -> _Results:
    curves = study.curves[(study.curves["model"] == model) & (study.curves["n_undefined"] == 0)]
    by_row = dict(list(curves.groupby(["n", "estimator"])))
    regions = [{"n": size, "estimator": name, **_stable_region(curve)} for (size, name), curve in by_row.items()]
    return _Results(
        key=KEYS[model],
        optimal=study.optimal[study.optimal["model"] == model],
        regions=pd.DataFrame(regions).set_index(["n", "estimator"]),
        curves={name: curve for (size, name), curve in by_row.items() if size == n},
        n=n,
    )


def _stable_region(curve: pd.DataFrame) -> dict[str, float]:
    width = max(1, int(_REGION * len(curve)))
    bias, rmse = np.abs(curve["mean"].to_numpy() - curve["theta"].to_numpy()), curve["rmse"].to_numpy()
    start = np.convolve(rmse, np.ones(width), mode="valid").argmin()
    region = slice(start, start + width)
    return {"bias": bias[region].mean(), "rmse": rmse[region].mean()}


def _verdict(holds: bool) -> str:
    return "holds" if holds else "exception"


def _best_overall(results: _Results) -> _Finding:
    favourite = str(PowerMean(_RECOMMENDED_P[results.key]))
    least = results.regions.groupby("n").min()
    wins = (results.regions.xs(favourite, level="estimator") == least).sum()
    own = results.optimal["estimator"] == favourite
    mean_wins, rmse_wins = (is_best(results.optimal, column)[own].sum() for column in ("mean", "rmse"))
    return _Finding(
        bullet=1,
        model=results.key,
        claim=f"{favourite} is best",
        evidence=f"least bias at {wins['bias']} and least RMSE at {wins['rmse']} of {len(least)} sizes",
        verdict=_verdict(wins.min() > len(least) / 2),
        at_best_k=f"least bias at {mean_wins} and least RMSE at {rmse_wins} of {len(least)} sizes",
    )


def _choice_by_stability(results: _Results) -> _Finding:
    """The advice is for the paths of one sample. The mean paths stand in for those here."""
    family = [e for e in ESTIMATORS[results.key] if isinstance(e, PowerMean) and e.normalisation == "G"]
    band = _FLAT * MODELS[results.key].theta
    steadiest = max(family, key=lambda e: _longest_flat_stretch(results.curves[str(e)]["mean"].to_numpy(), band))
    rmse = results.regions.loc[results.n, "rmse"][[str(e) for e in family]]
    ratio = rmse[str(steadiest)] / rmse.min()
    return _Finding(
        bullet=2,
        model=results.key,
        claim="the steadiest path has a good p",
        evidence=f"p = {steadiest.p:g}, with {ratio:.2f} times the RMSE of the best G power mean",
        verdict=_verdict(ratio <= _SIMILAR),
    )


def _longest_flat_stretch(path: Floats, width: float) -> int:
    """The most consecutive values that fit in a band of the given width."""
    longest = 0
    for start in range(0, len(path), max(1, len(path) // 200)):
        spread = np.maximum.accumulate(path[start:]) - np.minimum.accumulate(path[start:])
        longest = max(longest, int(np.searchsorted(spread, width)))
    return longest


def _unbiased(results: _Results) -> _Finding:
    curve = results.curves[str(PowerMean(1))]
    share = ((curve["mean"] / curve["theta"] - 1).abs() < _NEAR_ZERO).mean()
    return _Finding(
        bullet=3,
        model=results.key,
        claim=f"{PowerMean(1)} has almost no bias",
        evidence=f"within {_NEAR_ZERO:.0%} of theta for {share:.0%} of k",
        verdict=_verdict(share >= _ALMOST_ALL),
    )


def _gumbel(results: _Results) -> Iterator[_Finding]:
    """The bullet describes a figure whose sample size is not given, so one size is enough to bear it out."""
    order, power = str(MeanOfOrder(-2)), str(PowerMean(0.25))
    winners = results.optimal[is_best(results.optimal, "rmse")]
    sizes = winners.loc[winners["estimator"] == order, "n"].tolist()
    yield _Finding(
        bullet=4,
        model=results.key,
        claim=f"in one figure, {order} has the least RMSE",
        evidence=f"it has at n = {' and '.join(map(str, sizes))}" if sizes else "not at these sizes",
        verdict="holds" if sizes else "undecided",
    )
    limit = _SIMILAR * results.curves[order]["rmse"].min()
    wide, narrow = ((results.curves[name]["rmse"] <= limit).sum() for name in (power, order))
    yield _Finding(
        bullet=4,
        model=results.key,
        claim=f"{power} has a similar RMSE over more k",
        evidence=f"{wide} values of k, against {narrow}",
        verdict=_verdict(wide > narrow),
    )


def _row_as_printed(study: Study, results: _Results) -> _Finding:
    """No table has the row that the fifth bullet names, so it is computed here, on the same samples."""
    named, design = MeanOfOrder(1, "GG"), study.design
    extra = simulate(
        MODELS[results.key],
        [named],
        results.n,
        design["replications"],
        rng=design["seed"],
        generator=design["generator"],
        n_jobs=-1,
        progress=False,
    )
    ratio = extra.optimal["rmse"].iloc[0] / min(curve["rmse"].min() for curve in results.curves.values())
    return _Finding(
        bullet=5,
        model=results.key,
        claim=f"{named} has the least RMSE",
        evidence=f"it is in no table, and has {ratio:.1f} times the least RMSE",
        verdict="holds" if ratio <= 1 else "probably a misprint",
    )


def _change_of_sign(results: _Results) -> _Finding:
    """Whether the fifth bullet's description fits the row that does have the least RMSE."""
    name = min(results.curves, key=lambda name: results.curves[name]["rmse"].min())
    curve = results.curves[name].set_index("k")
    best = curve["rmse"].idxmin()
    nearby = curve.loc[(1 - _NEARBY) * best : (1 + _NEARBY) * best]
    bias = nearby["mean"] - nearby["theta"]
    return _Finding(
        bullet=5,
        model=results.key,
        claim="the least RMSE comes from a change of sign",
        evidence=f"{name}: the bias goes from {bias.iloc[0]:+.3f} to {bias.iloc[-1]:+.3f} around k = {best}",
        verdict=_verdict(bias.iloc[0] * bias.iloc[-1] < 0),
    )
