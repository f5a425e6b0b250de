import math

import numpy as np
import pytest
from scipy import optimize

import wtclib as wtc
from wtclib import rivals

N, K, PROBABILITY = 2000, 400, 1e-4
X = wtc.models.Gamma(2).sample(N, rng=1)
TOP = np.sort(X)[::-1]


def classic(k):
    log_rarities = np.log(np.log((N + 1) / np.arange(1, k + 2)))
    return np.mean(np.log(TOP[:k] / TOP[k])) / (log_rarities[:k].mean() - log_rarities[k])


def test_the_classic_and_the_refined_level_against_their_formulas():
    ratio = math.log(1 / PROBABILITY) / math.log(N / K)
    refined_k = round(N * (K / N) ** (ratio * math.log(ratio) / (ratio - 1)))
    assert 1 < refined_k < K
    for refined, k in ((False, K), (True, refined_k)):
        level = rivals.extreme_quantile(X, PROBABILITY, K, refined=refined)
        assert level == pytest.approx(TOP[K] * ratio ** classic(k))


def test_the_pareto_level_against_a_profile_likelihood():
    excesses = TOP[:K] - TOP[K]

    def index(ratio):
        """The best index, given its ratio to the scale."""
        return np.mean(np.log1p(ratio * excesses))

    bounds = (-0.99 / excesses[0], 1)
    best = optimize.minimize_scalar(lambda ratio: math.log(index(ratio) / ratio) + index(ratio), bounds=bounds).x
    expected = TOP[K] + ((K / N / PROBABILITY) ** index(best) - 1) / best
    assert rivals.pareto_quantile(X, PROBABILITY, K) == pytest.approx(expected, rel=1e-3)
    assert rivals.pareto_quantile(3 * X + 5, PROBABILITY, K) == pytest.approx(3 * expected + 5, rel=1e-3)


@pytest.mark.parametrize("refined", [False, True])
def test_a_path_has_the_level_of_every_k_that_lies_below_it(refined):
    path = rivals.extreme_quantile(X, 0.01, refined=refined)
    assert (len(path), np.flatnonzero(np.isnan(path)).tolist()) == (N - 1, list(range(20)))
    for k in (21, K, N - 1):
        assert path[k - 1] == pytest.approx(rivals.extreme_quantile(X, 0.01, k, refined=refined))


def test_any_estimator_gives_the_slope():
    ratio = math.log(1 / PROBABILITY) / math.log(N / K)
    level = rivals.extreme_quantile(X, PROBABILITY, K, estimator=lambda x: np.arange(1, len(x)) / 1000)
    assert level == pytest.approx(TOP[K] * ratio**0.4)


@pytest.mark.parametrize("quantile", [rivals.extreme_quantile, rivals.pareto_quantile])
def test_values_that_are_not_positive_count_in_the_probability(quantile):
    assert quantile(np.r_[X, -X], PROBABILITY, K) == pytest.approx(quantile(X, 2 * PROBABILITY, K))
    with pytest.raises(ValueError, match="infinite"):
        quantile(np.r_[X, -np.inf], PROBABILITY, K)
