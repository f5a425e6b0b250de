"""Theta as a function of a covariate: the paper's estimators, with a kernel's weight on each value."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from .._base.conversion import floats
from .._base.inputs import as_data, one_sample, positive
from .._base.validate import Floats, real
from ..estimators import GeneralisedMean, PowerMean

_CLASSIC = PowerMean()
_TOP_SHARE = 0.5  # of a neighbourhood's values are used, unless k is given
_FEWEST = 10  # values in a neighbourhood
_BLOCK = 50  # values, at least, behind each rough estimate in the choice of a bandwidth
_MOST_BLOCKS = 20
_BANDWIDTHS = np.geomspace(0.03, 2, 13)  # that are tried, as shares of the covariate's range


def conditional(
    x: ArrayLike,
    covariate: ArrayLike,
    at: ArrayLike,
    *,
    estimator: GeneralisedMean = _CLASSIC,
    bandwidth: float | None = None,
    k: float | None = None,
) -> Floats:
    """Theta at each point of `at`, from the positive values `x` whose covariate is near that point.

    Parameters
    ----------
    x, covariate
        The values, and one number for each.
    at
        The values of the covariate at which theta is wanted.
    estimator
        A `PowerMean` or a `MeanOfOrder`. Its means become weighted means.
    bandwidth
        A value at the distance d has the weight :math:`1 - (d/h)^2` for the bandwidth h, or 0 if that is negative. By
        default h is `conditional_bandwidth`. If it is infinite, the weights are equal, and the result is the plain
        estimate.
    k
        How many top values to use at each point, counted as if their weights were equal. By default, half.

    Returns
    -------
    ndarray
        In the shape of `at`.

    Notes
    -----
    This form is ours. It was not checked against the published estimators for a covariate.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> rng = np.random.default_rng(1)
    >>> season = rng.random(20_000)
    >>> x = rng.exponential(size=20_000) ** (0.5 + season)
    >>> wtc.rivals.conditional(x, season, at=[0.2, 0.8]).round(1)
    array([0.7, 1.3])
    """
    values, places = _checked(x, covariate, estimator)
    if bandwidth is None:
        bandwidth = conditional_bandwidth(values, places, estimator=estimator)
    elif bandwidth != math.inf:
        bandwidth = real("bandwidth", bandwidth, above=0)
    points, k = floats(at, "at"), None if k is None else real("k", k, above=0)
    estimates = _estimates(values, places, points.ravel(), estimator, bandwidth, k)
    if np.isnan(estimates).any():
        raise ValueError(
            f"There is no estimate at {points.ravel()[np.isnan(estimates)][0]:g}: too few different values lie within "
            f"{bandwidth:.3g} of it. Give a wider bandwidth or a smaller k, or keep to the covariate's range."
        )
    return estimates.reshape(points.shape)


def conditional_bandwidth(x: ArrayLike, covariate: ArrayLike, *, estimator: GeneralisedMean = _CLASSIC) -> float:
    """The bandwidth that cross-validation chooses for `conditional`.

    The data are dealt into two halves. One gives rough but nearly unbiased estimates, in short blocks of the
    covariate. The best bandwidth is the one with which the other half comes nearest to them.

    Parameters
    ----------
    x, covariate, estimator
        As for `conditional`. It takes at least 200 values.

    Returns
    -------
    float
        In the unit of the covariate.

    Examples
    --------
    >>> import numpy as np
    >>> import wtclib as wtc
    >>> rng = np.random.default_rng(1)
    >>> season = rng.random(2000)
    >>> round(wtc.rivals.conditional_bandwidth(rng.exponential(size=2000) ** (0.5 + season), season), 1)
    0.1
    """
    values, places = _checked(x, covariate, estimator)
    if len(values) < 4 * _BLOCK or np.ptp(places) == 0:
        raise ValueError(f"Choosing a bandwidth takes {4 * _BLOCK} values and a covariate that varies. Give one.")
    in_order, candidates = np.argsort(places, kind="stable"), _BANDWIDTHS * np.ptp(places)
    misfits = np.zeros(len(candidates))
    for judging, fitted in ((in_order[::2], in_order[1::2]), (in_order[1::2], in_order[::2])):
        blocks = np.array_split(judging, min(_MOST_BLOCKS, len(judging) // _BLOCK))
        centres = np.array([np.median(places[block]) for block in blocks])
        rough = [_weighted(np.sort(values[block])[::-1], np.ones(len(block)), estimator, None) for block in blocks]
        for i, width in enumerate(candidates):
            smooth = _estimates(values[fitted], places[fitted], centres, estimator, width, None)
            misfits[i] += np.sum((smooth - rough) ** 2)
    if np.isnan(misfits).all():
        raise ValueError("The values have too many ties for the choice of a bandwidth. Give one.")
    return float(candidates[np.nanargmin(misfits)] * 2 ** (-1 / 5))  # the best width falls so with twice the data


def _checked(x: ArrayLike, covariate: ArrayLike, estimator: GeneralisedMean) -> tuple[Floats, Floats]:
    if not isinstance(estimator, GeneralisedMean):
        raise TypeError(f"estimator must be a PowerMean or a MeanOfOrder; got {estimator!r}.")
    data = one_sample(as_data(x, covariate=covariate))
    values, places = positive(data), data.beside.get("covariate")
    if places is None or not np.isfinite(places).all():
        raise ValueError("covariate must have one finite number for each value. Leave out the rows that lack one.")
    return values, places


def _estimates(
    values: Floats, places: Floats, points: Floats, estimator: GeneralisedMean, bandwidth: float, k: float | None
) -> Floats:
    descending = np.argsort(-values)
    values, places = values[descending], places[descending]
    estimates = []
    for point in points:
        weights = 1 - ((places - point) / bandwidth) ** 2
        estimates.append(_weighted(values[weights > 0], weights[weights > 0], estimator, k))
    return np.array(estimates)


def _weighted(top: Floats, weights: Floats, estimator: GeneralisedMean, k: float | None) -> float:
    """The estimate from values in descending order, or NaN if they are too few."""
    if len(top) < _FEWEST:
        return math.nan
    at_or_above = np.cumsum(weights * weights.sum() / np.sum(weights**2))  # 1, 2, ... if the weights are equal
    n = at_or_above[-1]
    count = int(np.searchsorted(at_or_above, k or _TOP_SHARE * n)) + 1
    if count >= len(top) or top[0] == top[count]:
        return math.nan
    shares = weights[:count] / weights[:count].sum()
    mean = float(estimator._weighted_mean(np.log(top[:count] / top[count]), shares))
    if estimator.normalisation == "GG":
        return mean * math.log(n / at_or_above[count - 1])
    log_rarities = np.log(np.log((n + 1) / at_or_above[: count + 1]))
    return mean / ((log_rarities[:-1] - log_rarities[-1]) @ shares)
