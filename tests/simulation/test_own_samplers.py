"""A user's sampler knows of one sample at a time, whatever model is wrapped around it."""

import numpy as np
import pytest
from scipy import stats

import wtclib as wtc
from wtclib.models import Censored, Exponential, Model, Shifted

RHO, N = 0.9, 2000


def series(n, rng=None):
    """Given a shape in place of n, this runs its recursion across the samples, and raises no error."""
    z = np.random.default_rng(rng).normal(size=n)
    for i in range(1, len(z)):
        z[i] = RHO * z[i - 1] + np.sqrt(1 - RHO**2) * z[i]
    return -stats.norm.logsf(z)


class Dependent(Model):
    theta = 1.0

    def inverse_hazard(self, t):
        return t

    def sample(self, n, rng=None):
        return series(n, rng)


def with_sampler_attached():
    class Plain(Model):
        theta = 1.0

    model = Plain()
    model.sample = series
    return model


@pytest.mark.filterwarnings("ignore::wtclib.UndefinedEstimateWarning")  # one model censors every value
@pytest.mark.parametrize(
    "model",
    [
        Shifted(Dependent(), 1),
        Shifted(Shifted(Dependent(), 1), 1),
        Censored(Dependent(), by=Exponential(1e9)),
        Censored(Exponential(1e9), by=Dependent()),
        with_sampler_attached(),
    ],
    ids=["shifted", "shifted twice", "censored", "censoring", "attached"],
)
def test_the_dependence_lies_within_each_sample(model):
    study = wtc.simulate(model, wtc.PowerMean(1), N, 8, rng=1)
    sample = study.replay(3)
    x = sample[0] if isinstance(model, Censored) else sample
    # At the lag 1, a Gaussian pair has this rank correlation. The estimate's standard error is about 0.012.
    assert stats.spearmanr(x[1:], x[:-1]).statistic == pytest.approx(6 / np.pi * np.arcsin(RHO / 2), abs=0.05)


def test_the_league_keeps_the_dependence_too():
    errors = wtc.league.theta_errors(500, 100, models=[Dependent(), Exponential()], rules=["classic G, n/10"], rng=1)
    dependent, independent = errors["classic G, n/10"]
    # Each RMSE has a standard error of about 7%, so the ratio of two equal ones stays under 1.3.
    assert dependent / independent > 1.3
