import numpy as np
import pytest

import wtclib as wtc
from wtclib._slopes.qq_slopes import local_slopes
from wtclib._slopes.ranks import CensoredRanks, Ranks
from wtclib.models import Censored, Exponential, Weibull

MODEL = Censored(Exponential(), Weibull(2, 1.5))
Z, _ = MODEL.sample(1000, rng=1)


def test_the_numbers_at_risk_on_a_worked_example():
    ranks = CensoredRanks.of(np.array([16.0, 4, 1]), limits=np.array([0.5, 2, 4, 64]))
    # Between 4 and 16: the event 16, and 64, which also lasts as long again. Between 1 and 4: four, and half of 2.
    assert ranks.mean_at_risk == pytest.approx([3, 4.5, 6])


def test_with_nothing_censored_the_ranks_are_the_plain_ones():
    top = np.sort(Z)[::-1]
    assert CensoredRanks.of(top, np.empty(0)).moments(np.arange(1, 1001)) == pytest.approx(
        np.array(Ranks(1000).moments(np.arange(1, 1001)))
    )
    assert wtc.fit(Z, censored=np.zeros(1000, bool)).theta == wtc.fit(Z).theta


def test_the_slopes_of_a_censored_sample_have_the_stated_errors():
    scores = []
    for z, mask in zip(*MODEL.sample((150, 1000), rng=2), strict=True):
        top = np.sort(z[~mask])[::-1]
        slopes = local_slopes(-np.diff(np.log(top))[:-5], CensoredRanks.of(top, z[mask]))
        scores.append(slopes.y[[3, 9]] / np.sqrt(np.diag(slopes.covariance))[[3, 9]])  # the true ln(slope) is 0
    assert (np.abs(np.mean(scores, axis=0)) < 4 / np.sqrt(150)).all()
    assert (np.abs(np.std(scores, axis=0) - 1) < 4 / np.sqrt(2 * 150)).all()
