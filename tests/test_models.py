import mpmath as mp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wtclib as wtc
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


@pytest.mark.parametrize(
    "distribution, survival",
    [
        (
            stats.exponnorm(1.5),
            lambda x: mp.ncdf(-x) + mp.exp(1 / 4.5 - x / 1.5) * mp.ncdf(x - 1 / 1.5),
        ),
        (stats.foldnorm(1), lambda x: mp.ncdf(1 - x) + mp.ncdf(-1 - x)),
        (stats.weibull_min(0.3, scale=1e-6), lambda x: mp.exp(-((x * 10**6) ** mp.mpf("0.3")))),
    ],
    ids=["exponnorm", "foldnorm", "weibull"],
)
def test_far_quantiles_of_scipy_are_right(distribution, survival):
    t = np.array([1, 10, 30, 40, 100, 600])
    x = models.FromScipy(distribution, 1).inverse_hazard(t)
    with mp.workdps(40):
        assert_allclose([-float(mp.log(survival(mp.mpf(value)))) for value in x], t, atol=1e-6)


def test_a_scipy_tail_that_is_only_one_minus_the_cdf_is_refused():
    class Naive(stats.rv_continuous):
        def _pdf(self, x):
            return np.exp(-x)

        def _cdf(self, x):
            return 1 - np.exp(-x)

    model = models.FromScipy(Naive(a=0)(), 1)
    assert model.inverse_hazard(15) == pytest.approx(15)
    for t in (33, 40, 1000):
        with pytest.raises(ValueError, match="cannot reach"):
            model.inverse_hazard(t)


@pytest.mark.skipif(not hasattr(stats, "make_distribution"), reason="needs SciPy 1.15")
def test_the_newer_kind_of_scipy_distribution():
    t = np.array([0.5, 5, 50, 500])
    gamma = 3 * stats.make_distribution(stats.gamma)(a=2)
    for law, twin in ((stats.Normal(mu=1, sigma=2), models.Normal(1, 2)), (gamma, models.Gamma(2, 3))):
        wrapped = models.FromScipy(law, twin.theta)
        assert_allclose(wrapped.inverse_hazard(t), twin.inverse_hazard(t))
        assert_allclose(wrapped.B(t), twin.B(t), atol=1e-8)
        assert stats.kstest(wrapped.sample(1000, rng=1), law.cdf).pvalue > 1e-3
        studies = [wtc.simulate(wrapped, wtc.PowerMean(), 50, 10, rng=1, n_jobs=jobs).curves for jobs in (1, 2)]
        assert studies[0].equals(studies[1])


def test_a_model_that_stops_rising_is_refused():
    with pytest.raises(ValueError, match="all equal"):
        wtc.simulate_top(models.Custom(lambda t: np.minimum(t, 100), 1), [wtc.PowerMean()], 10**100, 10, 5)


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


class Repeating(wtc.models.Model):
    """Each value comes twice, so a sample has half the information of an independent one."""

    theta = 1.0

    def inverse_hazard(self, t):
        return np.asarray(t)

    def sample(self, n, rng=None):
        return np.repeat(np.random.default_rng(rng).exponential(size=n), 2)[:n]


@pytest.mark.parametrize("model", [Repeating(), wtc.models.Shifted(Repeating(), 1)], ids=["alone", "shifted"])
@pytest.mark.parametrize(
    "call",
    [
        lambda model: wtc.exact.moments(wtc.PowerMean(), model, 500, 100),
        lambda model: wtc.exact.best_k(wtc.PowerMean(), model, 500),
        lambda model: wtc.simulate_top(model, [wtc.PowerMean()], 500, 100, 10, rng=1),
    ],
)
def test_a_sampler_of_its_own_is_not_taken_for_independent_draws(call, model):
    with pytest.raises(TypeError, match="Repeating has a method sample of its own.*wtc.simulate"):
        call(model)
    call(wtc.models.Custom(model.inverse_hazard, model.theta))
