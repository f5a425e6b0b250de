import numpy as np
import pytest
from scipy import stats

from wtclib._slopes.mixture import Mixture


@pytest.mark.parametrize("share", [1e-6, 0.025, 0.5, 0.975])
def test_a_quantile_is_found_also_where_the_laws_lie_far_apart(share):
    rng = np.random.default_rng(1)
    for count in rng.integers(1, 6, 300):
        weights, deviations = rng.dirichlet(np.full(count, 0.3)), rng.uniform(0.003, 0.3, count)
        means = rng.normal(0, rng.choice([0.1, 5]), count)
        found = Mixture(weights, means, deviations).quantile(share)
        assert weights @ stats.norm.cdf(found, means, deviations) == pytest.approx(share, rel=1e-4)
