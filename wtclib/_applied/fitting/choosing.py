"""Choosing k, and the paper's p, from the data."""

import warnings
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ..._base.errors import UndefinedEstimateWarning
from ..._base.labels import label
from ..._base.validate import Floats, one_of
from ..._kernels.log_scale import mean_run
from ..._kernels.weighted_means import weighted_power_mean
from ...estimators import AnyEstimator, GeneralisedMean, PowerMean
from ...rivals import Diebolt
from ...theory import variance_factor
from .default_theta import SlopeAverage
from .sample import CensoredSample, Sample

_STABILITY_POWERS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4)
_FEWEST_TOP = 10  # values; with fewer, a rule would read only noise
_AGREEMENT = 0.01  # relative; a pair further from the pilot is one that this sample happens to upset
_OWN_ESTIMATORS = {"window": PowerMean(), "diebolt": Diebolt(reduce_bias=False)}

POWERS = np.arange(1, 33) / 4
_TRIED_LEVELS = 40  # values of k that are tried
_LEAST_K = 5
_MOST_TERMS = 4000  # a mean over more excesses than this is taken over so many groups of them


@dataclass(frozen=True)
class Choice:
    """What the user chose; `wtclib.fit` describes the options."""

    estimator: AnyEstimator | None = None
    k: int | None = None
    rule: str = "auto"
    chooses_p: bool = False

    @classmethod
    def checked(cls, estimator: AnyEstimator | None, p: float | str | None, k: int | None, rule: str) -> "Choice":
        one_of("rule", rule, ("auto", "window", "stability", "diebolt"))
        if k is not None and rule != "auto":
            raise ValueError(f"Give k or rule={rule!r}, not both: the rule chooses k.")
        if p is None:
            return cls(estimator, k, rule)
        if not isinstance(estimator, GeneralisedMean | None):
            raise ValueError(f"p belongs to PowerMean and MeanOfOrder, not to {label(estimator)}. Leave it out.")
        if not isinstance(p, str):
            return cls(replace(estimator or PowerMean(), p=p), k, rule)
        if p != "auto":
            raise ValueError(f'p must be a number or "auto"; got {p!r}.')
        is_g_power_mean = estimator is None or (isinstance(estimator, PowerMean) and estimator.normalisation == "G")
        if rule != "auto" or not is_g_power_mean:
            raise ValueError(
                'p="auto" chooses among the G power means, by a rule of its own. Leave out estimator and rule.'
            )
        return cls(None, k, rule, chooses_p=True)


def window_level(path: Floats) -> int:
    """The k of the path's median in its steadiest window.

    The windows run from k = m to 2m, and the steadiest has the least standard deviation over its mean.
    """
    is_usable = np.isfinite(path) & (path > 0)
    values = np.where(is_usable, path, 0)
    m = np.arange(min(_FEWEST_TOP, len(path) // 2), len(path) // 2 + 1)

    def window_means(terms: Any) -> Floats:
        sums = np.r_[0, np.cumsum(terms)]
        return (sums[2 * m] - sums[m - 1]) / (m + 1)

    is_whole = window_means(is_usable) == 1
    if not is_whole.any():
        raise ValueError("The path has no window, from some k to twice that, of positive estimates. Give k.")
    unsteadiness = window_means(values**2)[is_whole] / window_means(values)[is_whole] ** 2  # 1 + (deviation / mean)^2
    start = m[is_whole][unsteadiness.argmin()]
    by_size = np.argsort(path[start - 1 : 2 * start])
    return int(start + by_size[len(by_size) // 2])


def stable_level(path: Floats) -> tuple[int, int]:
    """The path-stability rule: its k, and the length of the run in which it lies.

    Round the path to the fewest decimals at which it varies and take the longest constant run. In that run
    take the commonest value at two more decimals, and the largest k that has it.
    """
    finite = path[np.isfinite(path)]
    decimals = next((j for j in range(15) if np.ptp(finite.round(j)) > 0), 0)
    rounded = np.where(np.isfinite(path), path.round(decimals), np.nan)
    starts = np.flatnonzero(np.r_[True, rounded[1:] != rounded[:-1]])
    lengths = np.diff(np.r_[starts, len(path)]) * np.isfinite(rounded[starts])
    start, length = starts[lengths.argmax()], lengths.max()
    _, labels, counts = np.unique(
        path[start : start + length].round(decimals + 2), return_inverse=True, return_counts=True
    )
    return int(start + np.flatnonzero(counts[labels] == counts.max())[-1] + 1), int(length)


def steadiest_power_mean(top: Floats, n: int) -> PowerMean:
    """The path-stability rule's choice of p: the G power mean with the longest run."""
    return max(map(PowerMean, _STABILITY_POWERS), key=lambda one: stable_level(one.path(top, n=n))[1])


def diebolt_level(top: Floats, n: int) -> int:
    """The k that minimises (bias-reduced estimate)^2/k + (estimated bias)^2, from 10 up to 0.7 n."""
    top = top[: int(0.7 * n) + 1]
    reduced, plain = (Diebolt(reduce_bias=reduce).path(top, n=n) for reduce in (True, False))
    error = reduced**2 / np.arange(1, len(top)) + (plain - reduced) ** 2
    least = min(_FEWEST_TOP, len(error))
    return int(error[least - 1 :].argmin() + least)


def plug_in_level(estimator: AnyEstimator, path: Floats, sample: Sample, pilot: SlopeAverage) -> int:
    """The k of least bias^2 + theta^2/k, if the pilot's curve were the truth.

    The bias is the estimator's error on a sample with no noise, which lies exactly on that curve.
    """
    bias = sample.path(estimator, smooth_sample(sample, pilot))[: pilot.k] - pilot.theta
    error = bias**2 + pilot.theta**2 / np.arange(1, pilot.k + 1)
    return int(np.where(np.isfinite(error + path[: pilot.k]), error, np.inf).argmin() + 1)


def power_and_level(sample: Sample, pilot: SlopeAverage, k: int | None) -> tuple[PowerMean, int, pd.DataFrame]:
    """The G power mean and the k of least estimated error, among those that agree with the pilot; and the map."""
    errors = error_map(sample, pilot, k)
    candidates = errors if k is None else errors.loc[[k]]
    distance = np.abs(g_power_means(sample.top, sample.n, candidates.index.to_numpy()) / pilot.theta - 1)
    agrees = distance <= max(_AGREEMENT, distance.min())
    level, power = candidates.where(agrees, np.inf).stack().idxmin()
    return PowerMean(float(power)), int(level), errors


def choose(
    estimator: AnyEstimator | None, k: int | None, rule: str, sample: Sample, pilot: SlopeAverage
) -> tuple[AnyEstimator, float, int]:
    """The estimator, its estimate and its k."""
    top, n = sample.top, sample.n
    if isinstance(sample, CensoredSample) and rule in ("stability", "diebolt"):
        raise ValueError(f'The rule {rule!r} has no form for censored values. Leave it out, or give rule="window".')
    if estimator is None:
        estimator = steadiest_power_mean(top, n) if rule == "stability" else _OWN_ESTIMATORS[rule]
    with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):
        path = sample.path(estimator)
        if not np.isfinite(path).any():
            raise ValueError(f"{label(estimator)} has no finite estimate at any k. Choose another estimator.")
        if rule == "window":
            k = window_level(path)
        elif rule == "stability":
            k = stable_level(path)[0]
        elif rule == "diebolt":
            k = diebolt_level(top, n)
        elif k is None:
            k = plug_in_level(estimator, path, sample, pilot)
    if not 0 < path[k - 1] < np.inf:
        raise ValueError(
            f"{label(estimator)} gives {path[k - 1]:g} at k = {k}, and theta must be positive. Try another k."
        )
    return estimator, float(path[k - 1]), k


def smooth_sample(sample: Sample, pilot: SlopeAverage) -> Floats:
    """The top of a sample with no noise, which lies exactly on the pilot's curve down to its depth."""
    top = sample.top
    expected, t = sample.own_ranks.expected_spacings(pilot.k)
    rise = expected * np.exp(np.interp(t, pilot.t, pilot.steady_curve))
    return np.r_[top[pilot.k] * np.exp(np.cumsum(rise[::-1])[::-1]), top[pilot.k :]]


def error_map(sample: Sample, pilot: SlopeAverage, k: int | None = None) -> pd.DataFrame:
    """For the G power mean at each p (columns) and k (rows): its root mean squared error over theta.

    The bias is the estimator's error on the noise-free sample, and the variance is v(p)/k.
    """
    if isinstance(sample, CensoredSample):
        raise ValueError('There is no map of errors for censored values, so p cannot be "auto". Give a number for p.')
    levels = np.unique(np.geomspace(min(_LEAST_K, pilot.k), k or pilot.k, _TRIED_LEVELS).round().astype(int))
    bias = g_power_means(smooth_sample(sample, pilot), sample.n, levels) / pilot.theta - 1
    variance = np.array([variance_factor(PowerMean(p)) for p in POWERS]) / levels[:, None]
    error = np.sqrt(bias**2 + variance)
    return pd.DataFrame(error, pd.Index(levels, name="k"), pd.Index(POWERS, name="p"))


def g_power_means(top: Floats, n: int, levels: Any) -> Floats:
    """`PowerMean(p, "G")` for all of `POWERS`, at a few levels. For so few, plain sums are the quickest way."""
    logs = np.log(top[: levels[-1] + 1])
    estimates = []
    for k in levels:
        starts = np.arange(k) if k <= _MOST_TERMS else np.unique(np.geomspace(1, k, _MOST_TERMS).astype(int)) - 1
        counts = np.diff(np.r_[starts, k])
        excesses = np.maximum(np.add.reduceat(logs[:k], starts) / counts - logs[k], 0)
        estimates.append(weighted_power_mean(excesses, counts / k, POWERS) / mean_run(n, k))
    return np.array(estimates)
