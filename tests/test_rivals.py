import numpy as np
import pytest
from scipy.special import exp1

import wtclib as wtc
from wtclib import rivals

ALL = [rivals.GardesGirard(), rivals.Beirlant(), rivals.Zipf(), rivals.Diebolt(), rivals.Diebolt(reduce_bias=False)]


@pytest.mark.parametrize("k", [2, 3, 40, 199])
def test_plain_formulas(k):
    n, j = 200, np.arange(1, k + 1)
    x = np.sort(wtc.models.Gamma(2).sample(n, rng=1))[::-1]
    logs, t = np.log(x[: k + 1]), np.log(n / k)
    z = j * np.log(n / j) * -np.diff(logs)
    expected = [
        np.mean(logs[:k] - logs[k]) / (np.exp(t) * exp1(t)),
        t * np.mean(x[:k] / x[k] - 1),
        np.polyfit(np.log(np.log((n + 1) / np.arange(1, k + 2))), logs, 1)[0],
        np.polyfit(t / np.log(n / j), z, 1)[1],
        z.mean(),
    ]
    for scale in (1, 1e150):
        np.testing.assert_allclose([e.path(scale * x)[k - 1] for e in ALL], expected, rtol=1e-9)


@pytest.mark.parametrize("estimator", [ALL[0], *ALL[2:]], ids=str)
def test_unbiased_for_the_weibull_up_to_a_term_in_one_over_k(estimator):
    estimates = estimator.path(wtc.models.Weibull(2).sample((500, 4000), rng=1))[:, 999]
    assert abs(estimates.mean() - 0.5) < 4 * estimates.std() / 500**0.5 + 3 / 1000


def test_beirlant_is_unbiased_for_the_exponential():
    estimates = rivals.Beirlant().path(wtc.models.Exponential().sample((500, 4000), rng=1))[:, 999]
    assert abs(estimates.mean() - 1) < 4 * estimates.std() / 500**0.5
