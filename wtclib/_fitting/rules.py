"""Rules that choose k for an estimator with a path."""

import warnings
from typing import Any

import numpy as np
import pandas as pd

from .._base.errors import UndefinedEstimateWarning
from .._base.validate import Floats
from .._estimators import AnyEstimator, PowerMean, call_path, label
from .error_map import error_map, g_power_means, smooth_sample
from .slope_average import SlopeAverage

_STABILITY_POWERS = (0.25, 0.5, 0.75, 1, 1.25, 1.5, 1.75, 2, 2.5, 3, 3.5, 4)
_AGREEMENT = 0.01  # relative; a pair further from the pilot is one that this sample happens to upset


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
    reduced, plain = (_diebolt(reduce_bias=reduce).path(top, n=n) for reduce in (True, False))
    error = reduced**2 / np.arange(1, len(top)) + (plain - reduced) ** 2
    least = min(10, len(error))  # below that the regression is mostly noise
    return int(error[least - 1 :].argmin() + least)


def plug_in_level(estimator: AnyEstimator, path: Floats, top: Floats, n: int, pilot: SlopeAverage) -> int:
    """The k of least bias^2 + theta^2/k, if the pilot's curve were the truth.

    The bias is the estimator's error on a sample with no noise, which lies exactly on that curve.
    """
    bias = call_path(estimator, smooth_sample(top, n, pilot), n)[: pilot.k] - pilot.theta
    error = bias**2 + pilot.theta**2 / np.arange(1, pilot.k + 1)
    return int(np.where(np.isfinite(error + path[: pilot.k]), error, np.inf).argmin() + 1)


def power_and_level(top: Floats, n: int, pilot: SlopeAverage, k: int | None) -> tuple[PowerMean, int, pd.DataFrame]:
    """The G power mean and the k of least estimated error, among those that agree with the pilot; and the map."""
    errors = error_map(top, n, pilot, k)
    candidates = errors if k is None else errors.loc[[k]]
    distance = np.abs(g_power_means(top, n, candidates.index.to_numpy()) / pilot.theta - 1)
    agrees = distance <= max(_AGREEMENT, distance.min())
    level, power = candidates.where(agrees, np.inf).stack().idxmin()
    return PowerMean(float(power)), int(level), errors


def choose(
    estimator: AnyEstimator | None, k: int | None, rule: str, top: Floats, n: int, pilot: SlopeAverage
) -> tuple[AnyEstimator, float, int]:
    """The estimator, its estimate and its k."""
    if estimator is None:
        estimator = steadiest_power_mean(top, n) if rule == "stability" else _diebolt(reduce_bias=False)
    with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):
        path = call_path(estimator, top, n)
        if not np.isfinite(path).any():
            raise ValueError(f"{label(estimator)} has no finite estimate at any k. Choose another estimator.")
        if rule == "stability":
            k = stable_level(path)[0]
        elif rule == "diebolt":
            k = diebolt_level(top, n)
        elif k is None:
            k = plug_in_level(estimator, path, top, n, pilot)
    if not 0 < path[k - 1] < np.inf:
        raise ValueError(
            f"{label(estimator)} gives {path[k - 1]:g} at k = {k}, and theta must be positive. Try another k."
        )
    return estimator, float(path[k - 1]), k


def _diebolt(*, reduce_bias: bool) -> Any:
    from ..rivals import Diebolt  # which loads scipy.stats; the default fit does without

    return Diebolt(reduce_bias=reduce_bias)
