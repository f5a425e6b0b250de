"""The paper's tables from `wtclib.exact`: a second check of it, which draws no sample."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from .._base.validate import whole
from ..exact._integrals import log_moments
from ..exact._problem import Problem
from ..exact._searches import over_k
from ._compare import published
from ._design import ESTIMATORS, MODELS, REPLICATIONS, SIZES, model_keys

_GUMBEL_POSITIVE = -math.expm1(-1)  # the chance of a positive value
# By n, the fewest positive values in any of the paper's samples; step 3 of docs/reproducing.md.
_GUMBEL_COUNTS = {100: 46, 200: 103, 400: 217, 750: 425, 1000: 580, 1500: 878, 2000: 1189}
_SMALLEST_N = 20


def exact_tables(*, models: Iterable[str] = tuple(MODELS), sizes: Iterable[int] = SIZES) -> pd.DataFrame:
    """Tables 1 to 3 with no random numbers: each cell at the k of least exact RMSE.

    Parameters
    ----------
    models
        Keys of `MODELS`, or other spellings of the same models, such as "Gamma(0.75)".
    sizes
        The sample sizes, from 20 up.

    Returns
    -------
    DataFrame
        A row for each cell, with the columns model, row, n, mean, rmse, osf (which is k/n), estimator, k, theta and
        n_used. The last is the n of the normalisation, which is smaller for the Gumbel, as in the paper. Where the
        RMSE stops being finite before it has reached a minimum, the cell holds NaN, and k is 0.

    Examples
    --------
    >>> import wtclib as wtc
    >>> wtc.paper.exact_tables(models=["exponential"], sizes=[100]).iloc[:2, :6].round(4)
             model  row    n   mean    rmse   osf
    0  exponential    1  100  1.013  0.1235  0.70
    1  exponential    2  100  1.074  0.1563  0.63
    """
    cells = []
    for place, problem in _cells(models, sizes):
        best = over_k(problem)
        numbers = {"mean": best.mean, "rmse": best.rmse, "osf": best.k / best.n}
        details = {"estimator": str(best.estimator), "k": best.k, "theta": best.model.theta, "n_used": problem.n_used}
        if not math.isfinite(best.rmse) or problem.is_last_finite(best.k):
            numbers, details["k"] = dict.fromkeys(numbers, math.nan), 0
        cells.append(place | numbers | details)
    return pd.DataFrame(cells)


def compare_exact(*, models: Iterable[str] = tuple(MODELS), sizes: Iterable[int] = SIZES) -> pd.DataFrame:
    """Each published mean and RMSE, beside the exact value at the published k.

    Parameters
    ----------
    models, sizes
        As for `exact_tables`. Sizes that the paper does not have are left out.

    Returns
    -------
    DataFrame
        A row for each cell, with the columns model, row, n, estimator and k; and, for the mean and the rmse,
        ``_published``, ``_exact``, ``_mcse`` and ``_z``. The mcse is the Monte Carlo standard error of 5,000
        replications, itself computed exactly, and z is the published value less the exact one, over that error.
        Where the RMSE is infinite there is no such error, and z is NaN.

    Examples
    --------
    >>> import wtclib as wtc
    >>> first = wtc.paper.compare_exact(models=["exponential"], sizes=[100]).iloc[0]
    >>> print(f"{first.mean_published:.4f} against {first.mean_exact:.4f}: {first.mean_z:.1f} errors apart")
    1.0137 against 1.0129: 0.5 errors apart
    """
    printed = published().set_index(["model", "row", "n"])
    cells = []
    for place, problem in _cells(models, sizes):
        if problem.n in SIZES:
            row = printed.loc[tuple(place.values())]
            k = round(row["osf"] * problem.n)
            cells.append([*place.values(), str(problem.estimator), k, *_beside(row, problem, k)])
    numbers = [f"{quantity}_{part}" for quantity in ("mean", "rmse") for part in ("published", "exact", "mcse", "z")]
    return pd.DataFrame(cells, columns=["model", "row", "n", "estimator", "k", *numbers])


def _cells(models: Iterable[str], sizes: Iterable[int]) -> Iterator[tuple[dict[str, Any], Problem]]:
    keys, sizes = model_keys(models), [whole("Each of sizes", n, least=_SMALLEST_N) for n in sizes]
    if not sizes or len(set(sizes)) < len(sizes):
        raise ValueError(f"sizes must hold one or more sample sizes, each once; got {sizes}.")
    for key in sorted(keys, key=list(MODELS).index):
        quantiles = Problem.of(ESTIMATORS[key][0], MODELS[key], max(sizes)).quantiles  # which checks the sizes too
        for row, estimator in enumerate(ESTIMATORS[key], start=1):
            for n in sorted(sizes):
                n_used = _gumbel_count(n) if key == "gumbel" else n
                yield {"model": key, "row": row, "n": n}, Problem(estimator, quantiles, n, n_used)


def _gumbel_count(n: int) -> int:
    return _GUMBEL_COUNTS.get(n) or _usual_gumbel_count(n)


def _usual_gumbel_count(n: int) -> int:
    """The median of the fewest positive values that any of the study's samples has."""
    in_one_sample = -math.expm1(math.log(0.5) / REPLICATIONS)
    return math.ceil(special.bdtrik(in_one_sample, n, _GUMBEL_POSITIVE))


def _beside(printed: pd.Series, problem: Problem, k: int) -> list[float]:
    exact = problem.result(k, problem.at(k))
    deviations = {"mean": exact.sd, "rmse": math.inf}  # of what one sample adds
    if math.isfinite(exact.rmse):  # by the delta method
        deviations["rmse"] = _deviation_of_squared_error(problem, k, exact.bias, exact.sd) / (2 * exact.rmse)
    numbers = []
    for quantity, deviation in deviations.items():
        value, error = getattr(exact, quantity), deviation / math.sqrt(REPLICATIONS)
        z = (printed[quantity] - value) / error if math.isfinite(error) else math.nan
        numbers += [printed[quantity], value, error, z]
    return numbers


@np.errstate(all="ignore")
def _deviation_of_squared_error(problem: Problem, k: int, bias: float, sd: float) -> float:
    """The standard deviation of (estimate - theta)^2, to two digits or more. It takes the first four moments."""
    _, gaps = log_moments(problem.law, k, highest=4, refinement=1)
    if not np.isfinite(gaps).all():
        return math.inf
    _, second, third, fourth = np.expm1(gaps - np.arange(1, 5) * gaps[0])  # the moments of S^a over its mean, less 1
    sign = 1 if problem.law.is_power_mean else -np.sign(problem.law.p)  # of the estimate's slope in S^a
    skewness = sign * (third - 3 * second) / second**1.5
    kurtosis = (fourth - 4 * third + 6 * second) / second**2
    return sd * math.sqrt((kurtosis - 1) * sd**2 + 4 * skewness * bias * sd + 4 * bias**2)
