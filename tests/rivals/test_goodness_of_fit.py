import math

import numpy as np
import pytest
from scipy import integrate

import wtclib as wtc


@pytest.mark.parametrize("name, kernel", [("jackson", lambda u: -1 - np.log(u)), ("lewis", lambda u: u - 0.5)])
def test_against_its_formula(name, kernel):
    n, k = 500, 150
    top, j = np.sort(wtc.models.Gamma(2).sample(n, rng=1))[::-1], np.arange(1, k + 1)
    slopes = j * np.log(n / j) * np.log(top[:k] / top[1 : k + 1])
    norm = math.sqrt(integrate.quad(lambda u: kernel(u) ** 2, 0, 1)[0])
    expected = math.sqrt(k) * np.mean(kernel(j / (k + 1)) * slopes) / (slopes.mean() * norm)
    assert wtc.rivals.goodness_of_fit(top, k, kernel=name) == pytest.approx(expected)


@pytest.mark.parametrize("kernel", ["jackson", "lewis"])
@pytest.mark.parametrize("k", [30, 300])
def test_rounding_does_not_make_it_reject_a_weibull(kernel, k):
    samples = wtc.models.Weibull(2, 10).sample((400, 1000), rng=1).round()
    rejected = [abs(wtc.rivals.goodness_of_fit(x[x > 0], k, kernel=kernel)) > 1.96 for x in samples]
    assert np.mean(rejected) < 0.05 + 3 * math.sqrt(0.05 * 0.95 / len(samples))


def test_equal_values_are_refused():
    with pytest.raises(ValueError, match="All the values are equal"):
        wtc.rivals.goodness_of_fit(np.ones(50), 10)
