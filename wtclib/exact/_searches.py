"""The search for the k and the p of least exact RMSE: first on a sketch, and then on accurate values."""

from __future__ import annotations

import math
from functools import cache, partial
from typing import Any

import numpy as np

from .._base.validate import Floats
from . import _smooth_functions as smooth
from ._moments import Moments
from ._problem import Problem

_SKETCH_TOLERANCE = 2e-3  # as a share of theta


def sketch(problem: Problem, ks: Any) -> Floats:
    """The means and standard deviations at rising k: quickly, and well enough for a picture.

    Where the deviation is infinite, the mean is given as inf too.
    """
    theta = problem.model.theta

    @np.errstate(invalid="ignore", over="ignore")
    def look_alike(one: Floats, other: Floats) -> Any:
        leeway = np.fmax(1, problem.rmse(one) / theta) ** 2  # an error above theta is in no picture, and no optimum
        return ~(np.abs(one - other) > _SKETCH_TOLERANCE * theta * leeway).any(axis=0)

    def at(k: int) -> Floats:
        values = problem.roughly_at(k)
        return np.full(2, np.inf) if np.isinf(values).any() else values

    is_defined = problem.is_defined(ks)
    values = np.tile(np.where(is_defined, np.inf, np.nan), (2, 1))
    if (is_needed := is_defined & problem.law.may_be_finite(ks, order=2)).any():
        values[:, is_needed] = smooth.interpolated(at, problem.n, ks[is_needed], look_alike)
    return values


def over_k(problem: Problem) -> Moments:
    """Go down from each dip of a sketch that might be the lowest."""
    at, theta = cache(problem.at), problem.model.theta

    def rmse(k: int) -> float:
        return problem.rmse(at(k))

    ks = smooth.spread(problem.n, problem.last_k, spacing=0.05)
    mean, sd = sketched = sketch(problem, ks)
    best_k, least = 1, math.inf
    for dip in smooth.dips(problem.rmse(sketched)):
        nearby = mean[max(dip - 1, 0) : dip + 2]  # the bias may pass through zero between two of them
        doubt = np.nanmax(np.abs(nearby - mean[dip])) + 2 * _SKETCH_TOLERANCE * theta
        least_bias = max(abs(mean[dip] - theta) - doubt, 0)
        if math.hypot(least_bias, 0.95 * sd[dip]) < least:  # which allows for the sketch's error in the noise too
            start = int(ks[dip])
            if math.isnan(rmse(start)):  # the integrals do not settle, so no optimum could be trusted
                return problem.result(start, at(start))
            k = smooth.descend(rmse, start, problem.n, problem.last_k, first_share=0.02)
            if rmse(k) < least:
                best_k, least = k, rmse(k)
    return problem.result(best_k, at(best_k))


def over_p_and_k(problem: Problem) -> Moments:
    """With the best p at each k, the RMSE is a smooth function of k, with none of the narrow dips of a single p."""
    best_powers: dict[int, float] = {}

    @cache
    def least_squared_error(k: int, *, is_rough: bool) -> float:
        def squared_error(p: float) -> float:
            rival = problem.with_p(p)
            return rival.rmse(rival.roughly_at(k) if is_rough else rival.at(k)) ** 2

        nearest = min(best_powers, key=lambda other: abs(other - k), default=None)
        start = problem.estimator.p if nearest is None else best_powers[nearest]
        accuracy = (0.1 if is_rough else 0.003) / math.sqrt(k)  # as the valley narrows with the noise
        with np.errstate(over="ignore"):
            best_powers[k], least = smooth.minimum(squared_error, start, problem.powers, accuracy)
        return least

    rough, accurate = partial(least_squared_error, is_rough=True), partial(least_squared_error, is_rough=False)
    descend = partial(smooth.descend, n=problem.n, last=problem.last_k)
    ks = smooth.spread(problem.n, problem.last_k, spacing=1)
    dips = ks[smooth.dips(np.array([rough(k) for k in ks.tolist()]))]
    bottoms = [descend(rough, k, first_share=0.3, last_share=0.03) for k in dips]
    k = descend(accurate, min(bottoms, key=rough, default=1), first_share=0.02, last_share=0.001)
    best = problem.with_p(best_powers[k])
    return best.result(k, best.at(k))
