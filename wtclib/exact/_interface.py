"""The public functions, and their warnings."""

from __future__ import annotations

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base.errors import UndefinedEstimateWarning
from .._base.names import label
from .._base.validate import Floats, values_of_k, whole
from ..estimators import GeneralisedMean, MeanOfOrder, PowerMean
from ..models import Model
from ._distribution import Distribution
from ._mixture import settled_law_of_log_mean
from ._moments import Moments
from ._problem import NEGATIVE_CHANCE, Problem
from ._rules import LARGEST_N
from ._searches import over_k, over_p_and_k
from ._smooth_functions import interpolated

_LONGEST_CURVE = 10**6  # values of k, by default
_LARGEST_SUM = 10**6  # the k of a distribution; rounding errors grow in proportion to it
_UNSETTLED = (
    "the integrals do not settle. The model's inverse_hazard may have jumps, many corners, or too few digits. "
    "Use wtc.simulate."
)


def moments(estimator: GeneralisedMean, model: Model, n: int, k: ArrayLike | None = None) -> Moments:
    """The mean, bias, standard deviation and RMSE of an estimator of theta, with a relative error under 1e-5.

    They are what `wtclib.simulate` would give with endless replications and ``nonpositive="full"``.

    Parameters
    ----------
    estimator
        A `PowerMean` with p from 0.05 to 12 or from -0.99 to -0.05, or a `MeanOfOrder` with p from -30 to 30.
    model
        Any `Model`. Only its `theta` and its `inverse_hazard` are used.
    n
        The size of the sample, up to 1e100. Values that are not positive count in it.
    k
        The number of top values used, or a list of them: from 1 to n - 1, and at most 1e9. By default all, for
        which n may be up to a million.

    Returns
    -------
    Moments
        Its `k`, `mean`, `bias`, `sd` and `rmse` are numbers for one k, and otherwise arrays.

    Warns
    -----
    UndefinedEstimateWarning
        Where a result is NaN or inf. It is NaN if the threshold has a chance above 1e-9 not to be positive, or if the
        integrals do not settle. It is inf where a mean of negative order blows up as the threshold
        nears zero. docs/exact.md gives the rules.

    Notes
    -----
    The method is ours. The description of this module has its formulas, and chapter 6 derives them.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.exact.moments(wtc.PowerMean(2), wtc.models.Gamma(0.75), n=1000, k=557)
    Moments(PowerMean(p=2, G) on Gamma(0.75), n = 1000, k = 557: mean 0.988221, sd 0.0359109, rmse 0.0377932)
    >>> wtc.exact.moments(wtc.MeanOfOrder(-2, "GG"), wtc.models.Exponential(), n=10**9, k=[100, 1000]).bias.round(3)
    array([-0.04..., -0.05...])
    """
    problem = _problem(estimator, model, n)
    if k is None and problem.n - 1 > _LONGEST_CURVE:
        raise ValueError(
            f"With n = {problem.n:,} there are too many values of k to give them all. Pass those that you need, "
            "such as k=np.geomspace(1, min(n - 1, 10**9), 50).astype(int), or use best_k."
        )
    ks = np.arange(1, problem.n) if k is None else values_of_k(k, problem.last_k)
    distinct, places = np.unique(ks, return_inverse=True)
    values = interpolated(problem.at, problem.n, distinct, problem.agree)
    _warn_unless_finite(problem, distinct, values)
    return problem.result(ks, values[:, places.reshape(ks.shape)])


def distribution(estimator: GeneralisedMean, model: Model, n: int, k: int) -> Distribution:
    """The law of an estimator of theta, with an error under 1e-4 in its cdf. It exists where a moment is infinite, too.

    Parameters
    ----------
    estimator, model, n
        As for `moments`.
    k
        The number of top values used: from 1 to n - 1, and at most a million.

    Returns
    -------
    Distribution
        With the methods `cdf`, `sf`, `pdf` and `ppf`.

    Raises
    ------
    ValueError
        If the threshold has a chance above 1e-9 not to be positive, or if the model is too rough for the accuracy.

    Notes
    -----
    The method is ours. Chapter 6 gives its idea, and docs/exact.md its limits.

    Examples
    --------
    >>> import wtclib as wtc
    >>> law = wtc.exact.distribution(wtc.PowerMean(2), wtc.models.Gamma(0.75), n=1000, k=557)
    >>> law.ppf([0.025, 0.975]).round(3)
    array([0.919, 1.06 ])
    """
    problem, k = _problem(estimator, model, n), whole("k", k)
    if k > min(problem.last_k, _LARGEST_SUM):
        raise ValueError(
            f"k must be less than n, and at most {_LARGEST_SUM:,}; got {k:,}. wtc.exact.moments serves a larger k."
        )
    subject = f"{estimator} on {label(model)}, n = {problem.n},"
    if not problem.is_defined(k):
        raise ValueError(
            f"{subject} has no distribution at k = {k}: the threshold has a chance above {NEGATIVE_CHANCE:g} not to be "
            "positive, and there is no estimate then. Use a smaller k or a larger n; wtc.simulate counts such samples."
        )
    if (of_log_mean := settled_law_of_log_mean(problem.law, k)) is None:
        raise ValueError(f"{subject} has no accurate distribution at k = {k}: {_UNSETTLED}")
    return Distribution(problem, k, of_log_mean)


def best_k(estimator: GeneralisedMean, model: Model, n: int, *, k_max: int | None = None) -> Moments:
    """The moments of an estimator at the k of least RMSE: the paper's optimal level, with no simulation.

    Parameters
    ----------
    estimator, model, n
        As for `moments`.
    k_max
        The largest k that competes. A small share of n keeps the threshold in the tail, as the theorems suppose.

    Returns
    -------
    Moments
        At one k. Only those with a finite RMSE compete, and none above 1e9.

    Warns
    -----
    UserWarning
        If the best k is the last that competes, though neither n - 1 nor `k_max`; or if no k has a finite RMSE.

    Examples
    --------
    >>> import wtclib as wtc
    >>> best = wtc.exact.best_k(wtc.MeanOfOrder(0.5), wtc.models.Gamma(0.75), n=1000)
    >>> best.k, round(best.rmse, 4)
    (579, 0.0303)
    """
    problem = _problem(estimator, model, n, k_max)
    best = over_k(problem)
    _warn_unless_finite(problem, np.array([best.k]), np.array([[best.mean], [best.sd]]))
    _warn_of_last_k(problem, best, k_max)
    return best


def best_p(
    family: type[GeneralisedMean], model: Model, n: int, normalisation: str = "G", *, k_max: int | None = None
) -> Moments:
    """The moments of a family at the p and the k of least RMSE.

    That is an oracle's choice: it rests on the model, theta included. It is a yardstick, and no rule for a sample.

    Parameters
    ----------
    family
        The class `PowerMean` or `MeanOfOrder`. Every p that `moments` serves competes.
    model, n
        As for `moments`.
    normalisation
        "G" or "GG".
    k_max
        As for `best_k`.

    Returns
    -------
    Moments
        At one k. The best p is ``.estimator.p``.

    Warns
    -----
    UserWarning
        As for `best_k`, and if the best p is at an end of those that compete.

    Examples
    --------
    >>> import wtclib as wtc
    >>> best = wtc.exact.best_p(wtc.PowerMean, wtc.models.HalfNormal(), n=200)
    >>> round(best.estimator.p, 1), round(best.rmse, 3)
    (3.8, 0.038)
    """
    if family is not PowerMean and family is not MeanOfOrder:
        raise TypeError(
            f"best_p needs the class PowerMean or MeanOfOrder itself, with no p; got {family!r}. "
            "Use best_k for one p, and wtc.simulate for any other estimator."
        )
    problem = _problem(family(normalisation=normalisation), model, n, k_max)
    best = over_p_and_k(problem)
    problem = problem.with_p(best.estimator.p)
    _warn_unless_finite(problem, np.array([best.k]), np.array([[best.mean], [best.sd]]))
    _warn_of_last_k(problem, best, k_max)
    if math.isfinite(best.rmse) and any(best.estimator.p in ends for ends in problem.powers):
        warnings.warn(
            f"The RMSE is least at p = {best.estimator.p:g}, an end of the powers that are served. "
            "One beyond it may do better; wtc.simulate can try it.",
            stacklevel=2,
        )
    return best


def _problem(estimator: GeneralisedMean, model: Model, n: int, k_max: int | None = None) -> Problem:
    problem = Problem.of(estimator, model, n)
    if problem.n > float(LARGEST_N):
        raise ValueError("n must be at most 10**100. For a larger one, use wtc.simulate_top or wtc.theory.")
    return problem if k_max is None else replace(problem, k_max=whole("k_max", k_max))


def _warn_unless_finite(problem: Problem, ks: Any, values: Floats) -> None:
    is_undefined, is_infinite = np.isnan(values).any(axis=0), np.isinf(values).any(axis=0)
    is_negative = ~problem.is_defined(ks)
    remedy = "Use a smaller k" if ks[is_undefined | is_infinite].min(initial=2) > 1 else "Use a larger n"
    negative = (
        f"has no moments (NaN) at {{}}: the threshold has a chance above {NEGATIVE_CHANCE:g} not to be positive, and "
        f"there is no estimate then. {remedy}, or wtc.simulate, which counts such samples."
    )
    infinite = (
        "has an infinite RMSE at {}: with a negative order, a threshold near zero gives a huge estimate. "
        f"{remedy}, or a larger p. A simulation shows a finite RMSE, as it meets few such samples or none."
    )
    unsettled = "has no accurate moments (NaN) at {}: " + _UNSETTLED
    for bad, fate in ((is_negative, negative), (is_infinite, infinite), (is_undefined & ~is_negative, unsettled)):
        if bad.any():
            where = f"k = {ks[bad][0]}"
            if bad.sum() > 1:
                where = f"{bad.sum()} values of k, the first being {where}"
            subject = f"{problem.estimator} on {label(problem.model)}, n = {problem.n},"
            warnings.warn(f"{subject} {fate.format(where)}", UndefinedEstimateWarning, stacklevel=3)


def _warn_of_last_k(problem: Problem, best: Moments, k_max: int | None) -> None:
    if not math.isfinite(best.rmse) or best.k in (problem.n - 1, k_max):
        return
    if best.k == problem.last_k:
        limit = "the largest k that is served"
    elif problem.is_last_finite(best.k):
        limit = "the last k that has a finite exact RMSE"
    else:
        return
    warnings.warn(
        f"The RMSE of {best.estimator} is still falling at k = {best.k}, {limit}. "
        "To look beyond it, use wtc.simulate or wtc.simulate_top.",
        stacklevel=3,
    )
