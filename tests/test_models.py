import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from wtclib import models

# Each model with its survival function, written independently of the package.
SURVIVAL = {
    models.Exponential(2): lambda x: mp.exp(-x / 2),
    models.Weibull(0.5, 3): lambda x: mp.exp(-mp.sqrt(x / 3)),
    models.Gamma(0.25): lambda x: mp.gammainc(0.25, x, regularized=True),
    models.Gamma(40.5, 2): lambda x: mp.gammainc(40.5, x / 2, regularized=True),
    models.HalfNormal(2): lambda x: 2 * mp.ncdf(-x / 2),
    models.Normal(1.2, 0.5): lambda x: mp.ncdf((1.2 - x) * 2),
    models.Gumbel(3, 2): lambda x: -mp.expm1(-mp.exp((3 - x) / 2)),
    models.Logistic(3, 2): lambda x: 1 / (1 + mp.exp((x - 3) / 2)),
    models.HalfLogistic(2): lambda x: 2 / (1 + mp.exp(x / 2)),
    models.Shifted(models.Exponential(2), 1): lambda x: mp.exp((1 - x) / 2),
    models.Custom(lambda t: t**3, 3): lambda x: mp.exp(-mp.cbrt(x)),
}
each_model = pytest.mark.parametrize("model", SURVIVAL, ids=str)


@each_model
@pytest.mark.parametrize("t", [0.3, 2, 30, 500, 601, 2500])
def test_inverse_hazard_and_second_order_function(model, t):
    with mp.workdps(40):
        x = mp.mpf(float(model.inverse_hazard(t)))

        def hazard(x):
            return -mp.log(SURVIVAL[model](x))

        assert float(hazard(x)) == pytest.approx(t, rel=1e-10)
        assert model.B(t) == pytest.approx(float(t / (x * mp.diff(hazard, x))) - model.theta, abs=1e-8)


@each_model
def test_sampler_follows_the_survival_function(model):
    u = [float(SURVIVAL[model](mp.mpf(x))) for x in model.sample(1500, rng=1)]
    assert stats.kstest(u, "uniform").pvalue > 1e-3


@each_model
def test_theta_and_alpha_are_the_limits(model):
    assert abs(model.B(1e5)) < 0.005
    if model.alpha is not None:
        assert 1e5 * model.B(1e5) == pytest.approx(model.alpha, abs=1e-3)


def test_scipy_distributions():
    wrapped, t = models.FromScipy(stats.gamma(2, scale=3), theta=1), np.array([0.5, 5, 50])
    assert_allclose(wrapped.inverse_hazard(t), models.Gamma(2, 3).inverse_hazard(t))
    assert_allclose(wrapped.B(t), models.Gamma(2, 3).B(t))
    assert stats.kstest(wrapped.sample(1000, rng=1), stats.gamma(2, scale=3).cdf).pvalue > 1e-3
    with pytest.raises(ValueError, match="cannot reach"):
        wrapped.inverse_hazard(1000)


def test_the_top_of_a_sample_has_the_law_of_order_statistics():
    top = models.Exponential().sample_top(30, 4, replications=20_000, rng=1)
    for rank in (1, 3, 5):
        assert stats.kstest(np.exp(-top[:, rank - 1]), stats.beta(rank, 31 - rank).cdf).pvalue > 1e-3
    largest = models.Exponential().sample_top(10**400, 4, replications=20_000, rng=1)[:, 0]
    assert stats.kstest(largest - 400 * np.log(10), "gumbel_r").pvalue > 1e-3


@pytest.mark.parametrize(
    "make, message",
    [
        (lambda: models.Weibull(-1), "shape must be greater than 0"),
        (lambda: models.Gumbel(np.nan), "loc must be a finite"),
        (lambda: models.Shifted(1, 2), "needs a model"),
        (lambda: models.FromScipy(stats.norm, 0.5), "frozen"),
        (lambda: models.Gamma().sample(2.5), "whole number"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises((ValueError, TypeError), match=message):
        make()
