"""`wtc.exact.distribution` against closed forms, other quadratures, the moments and simulation."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, special, stats

import wtclib as wtc
from wtclib import MeanOfOrder, PowerMean, UndefinedEstimateWarning, exact, models
from wtclib._base.names import label

pytestmark = pytest.mark.filterwarnings("error")

ACCURACY = 1e-4
PROBABILITIES = special.ndtr(np.linspace(-4, 4, 41))
# Its log-excesses are E/2 above any threshold.
PARETO = models.Custom(lambda t: np.exp(t / 2), theta=0.5, name="Pareto")
SPLICED = models.Custom(lambda t: np.where(t < 1, t, t**3), theta=3, name="spliced")


def excess_that_gives(estimator, statistic):
    """The V of a sample with k = 1, from its estimate before the normalisation."""
    p = estimator.p
    if isinstance(estimator, PowerMean):
        return statistic * math.gamma(p + 1) ** (1 / p)
    return -np.log1p(-p * statistic) / p


@pytest.mark.parametrize(
    "estimator",
    [*(PowerMean(p, "GG") for p in (-0.99, 0.05, 12)), MeanOfOrder(-3, "GG"), MeanOfOrder(1, "GG")],
    ids=str,
)
@pytest.mark.parametrize("shape, n", [(0.5, 2), (2, 50), (1, 10**100)], ids=["2", "50", "1e100"])
def test_one_weibull_excess_in_closed_form(estimator, shape, n):
    """V exceeds v if E > c T, with c = exp(shape v) - 1. The chance of that is a moment of the beta law of exp(-T)."""

    def survival(x):
        c = np.expm1(shape * excess_that_gives(estimator, x / math.log(n)))
        return special.gamma(2 + c) / special.poch(float(n + 1), c)

    law = exact.distribution(estimator, models.Weibull(shape), n, 1)
    x = law.ppf(PROBABILITIES[PROBABILITIES < 0.98])
    assert law.sf(x) == pytest.approx(survival(x), abs=ACCURACY)
    x = x[8:]
    assert law.pdf(x) == pytest.approx((survival(x * (1 - 1e-5)) - survival(x * (1 + 1e-5))) / (2e-5 * x), rel=2e-3)


@pytest.mark.parametrize("n", [2, 5, 40])
def test_one_excess_beyond_a_corner(n):
    def survival(v):
        def given_threshold(t):
            level = math.exp(v) * float(SPLICED.inverse_hazard(t))
            return math.exp(t - min(level, level ** (1 / 3))) * stats.beta.pdf(math.exp(-t), 2, n - 1) * math.exp(-t)

        return integrate.quad(given_threshold, 0, 30, points=[math.exp(-v), 1])[0]

    law = exact.distribution(PowerMean(1, "GG"), SPLICED, n, 1)
    x = law.ppf(PROBABILITIES[::4])
    assert law.sf(x) == pytest.approx([survival(one / math.log(n)) for one in x], abs=ACCURACY)


@pytest.mark.parametrize("k", [1, 2, 3, 10, 300, 10**4, 10**6])
@pytest.mark.parametrize("estimator", [PowerMean(1, "GG"), MeanOfOrder(0, "GG"), MeanOfOrder(-1e-9, "GG")], ids=str)
def test_hills_estimator_of_a_pareto_tail_has_a_gamma_law(estimator, k):
    right, law = stats.gamma(k, scale=math.log(3) / 2 / k), exact.distribution(estimator, PARETO, 3 * k, k)
    x = right.ppf(PROBABILITIES)
    assert law.cdf(x) == pytest.approx(PROBABILITIES, abs=ACCURACY)
    assert right.cdf(law.ppf(PROBABILITIES)) == pytest.approx(PROBABILITIES, abs=ACCURACY)
    assert law.pdf(x[5:-5]) == pytest.approx(right.pdf(x[5:-5]), rel=0.01)


@pytest.mark.parametrize("p", [-0.99, -0.5, -0.05, 0.3, 2, 12])
def test_the_power_mean_of_two_excesses(p):
    """Two exponentials are their sum, which is Gamma(2), times an independent uniform share and its complement."""
    law = exact.distribution(PowerMean(p, "GG"), PARETO, 50, 2)
    x = law.ppf(PROBABILITIES)

    def given_share(u):
        of_shares = ((u**p + (1 - u) ** p) / 2 / math.gamma(p + 1)) ** (1 / p)
        return 2 * special.gammainc(2, x / (of_shares * math.log(25) / 2))

    assert integrate.quad_vec(given_share, 0, 0.5, epsabs=1e-7)[0] == pytest.approx(PROBABILITIES, abs=ACCURACY)


@pytest.mark.parametrize("p", [-30, -10, -4, -2, -0.5, 1, 4])
def test_the_mean_of_order_of_two_excesses(p):
    """Y is a power of a uniform variable. With p < 0, the density of S has a cusp at 1/2."""

    def cdf_of_mean(s):
        def given_one(u):
            other = max(2 * s - u ** (-p / 2), 1e-300)
            return min(other ** (-2 / p), 1) if p < 0 else 1 - max(other, 1) ** (-2 / p)

        kinks = [min(end ** (-2 / p), 1) for end in (2 * s, 2 * s - 1) if end > 0]
        return integrate.quad(given_one, 0, 1, points=kinks, epsabs=1e-7, limit=200)[0]

    law, factor = exact.distribution(MeanOfOrder(p, "GG"), PARETO, 50, 2), math.log(25)
    x = np.r_[law.ppf(PROBABILITIES[2:-6]), -factor / p * np.linspace(0.9, 1.1, 21) if p < 0 else []]
    below = np.array([cdf_of_mean(s) for s in 1 / (1 - p * x / factor)])
    assert law.cdf(x) == pytest.approx(below if p > 0 else 1 - below, abs=ACCURACY)


@pytest.mark.parametrize("k", [3, 10, 100])
def test_the_mean_of_uniform_terms_has_the_law_of_irwin_and_hall(k):
    sums = stats.irwinhall(k).ppf(PROBABILITIES)
    law = exact.distribution(MeanOfOrder(-2, "GG"), PARETO, 3 * k, k)
    assert law.sf(math.log(3) * (k / sums - 1) / 2) == pytest.approx(PROBABILITIES, abs=ACCURACY)


@pytest.mark.parametrize("p, k", [(-0.99, 30), (-0.75, 10**6), (-0.5, 10**4)])
def test_terms_of_infinite_variance_have_the_right_laplace_transform(p, k):
    law = exact.distribution(PowerMean(p, "GG"), PARETO, 3 * k, k)
    means = (2 * law.ppf((np.arange(20_000) + 0.5) / 20_000) / math.log(3)) ** p
    rate, centre = 1 / stats.iqr(means), np.median(means)

    def lost(log_e):
        term = math.exp(p * log_e) / math.gamma(p + 1)
        return -math.expm1(-rate * term / k) * math.exp(log_e - math.exp(log_e))

    log_transform = k * math.log1p(-integrate.quad(lost, -60, 4, epsabs=0, epsrel=1e-11, limit=200)[0])
    assert np.exp(rate * (centre - means)).mean() == pytest.approx(math.exp(rate * centre + log_transform), rel=1e-3)


def assert_has_the_moments(law):
    """An error of ACCURACY in the cdf, over a few standard deviations, would move them by this much."""
    scores = np.linspace(-5, 5, 201)
    x, weights = law.ppf(special.ndtr(scores)), stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    right = exact.moments(law.estimator, law.model, law.n, law.k)
    assert weights @ x == pytest.approx(right.mean, abs=3 * ACCURACY * right.sd)
    assert math.sqrt(weights @ (x - right.mean) ** 2) == pytest.approx(right.sd, rel=10 * ACCURACY)


@pytest.mark.parametrize(
    "estimator, model, n, k",
    [
        (PowerMean(2), models.Gamma(), 1000, 557),
        (PowerMean(12, "GG"), models.HalfNormal(), 10**100, 10**6),
        (PowerMean(-0.3), models.Gumbel(), 10**9, 3),
        (PowerMean(1), models.Exponential(), 10**6 + 1, 10**6),  # where the threshold makes nearly all the noise
        (MeanOfOrder(0.5), models.Gamma(0.25), 1000, 990),
        (MeanOfOrder(-30), models.Weibull(2), 10**100, 10**6),
        (MeanOfOrder(30, "GG"), models.HalfLogistic(), 10**6, 1000),
        (PowerMean(2), SPLICED, 10**6, 368_000),
        (PowerMean(1), models.Contaminated(models.Weibull(2), 0.02, 10), 1000, 20),
    ],
    ids=lambda one: f"{one:.2g}" if isinstance(one, int) else label(one),
)
def test_it_has_the_exact_moments(estimator, model, n, k):
    assert_has_the_moments(exact.distribution(estimator, model, n, k))


@settings(max_examples=15, deadline=None, derandomize=True)
@given(p=st.floats(0.2, 12), shape=st.floats(0.3, 5), k=st.integers(1, 10**4), below=st.integers(1, 10**5))
def test_a_power_mean_over_theta_is_a_pivot_on_a_weibull(p, shape, k, below):
    law = exact.distribution(PowerMean(p), models.Weibull(shape), k + below, k)
    standard = exact.distribution(PowerMean(p), models.Exponential(), k + below, k)
    assert law.cdf(standard.ppf(PROBABILITIES) / shape) == pytest.approx(PROBABILITIES, abs=ACCURACY)
    assert_has_the_moments(law)


@pytest.mark.parametrize(
    "estimator, model",
    [
        (PowerMean(-0.9), models.Gamma(4)),
        (PowerMean(7, "GG"), models.Normal(7)),
        (MeanOfOrder(-10), models.Gamma(0.5)),  # whose mean is infinite from k = 10 on
        (MeanOfOrder(2, "GG"), models.FromScipy(stats.chi(3), 0.5)),
    ],
    ids=label,
)
def test_a_simulation_agrees(estimator, model):
    samples = model.sample((50_000, 30), rng=4)
    paths = estimator.path(samples)
    for k in (1, 4, 15, 29):
        assert stats.kstest(paths[:, k - 1], exact.distribution(estimator, model, 30, k).cdf).pvalue > 1e-3


def test_simulate_counts_the_same_probability():
    estimator, model, k = MeanOfOrder(-2), models.Exponential(), 18
    with pytest.warns(UndefinedEstimateWarning, match="infinite RMSE"):
        assert exact.moments(estimator, model, 20, k).mean == math.inf

    def is_huge(x):
        return float(estimator.path(x)[k - 1] > 100)

    study = wtc.simulate(model, {"is huge": is_huge}, 20, 4000, rng=5, n_jobs=1, progress=False).optimal.iloc[0]
    assert abs(study["mean"] - exact.distribution(estimator, model, 20, k).sf(100)) < 4 * study["mean_mcse"]


@pytest.mark.parametrize("estimator", [PowerMean(2), PowerMean(-0.4), MeanOfOrder(-1), MeanOfOrder(2)], ids=str)
def test_the_methods_behave_as_those_of_scipy(estimator):
    law = exact.distribution(estimator, models.HalfNormal(), 1e2, 20.0)
    outside = [-np.inf, -1e9, 0, 1e9, np.inf, np.nan]
    assert law.cdf(outside) == pytest.approx([0, 0, 0, 1, 1, np.nan], abs=1e-12, nan_ok=True)
    assert law.pdf(outside) == pytest.approx([0, 0, 0, 0, 0, np.nan], nan_ok=True)
    largest = 1 / 2 / wtc._kernels.log_scale.mean_run(100, 20) if estimator == MeanOfOrder(2) else np.inf
    assert law.ppf([-0.1, 0, 1, 1.1, np.nan]) == pytest.approx([np.nan, 0, largest, np.nan, np.nan], nan_ok=True)
    for method in (law.cdf, law.sf, law.pdf, law.ppf):
        assert isinstance(method(0.6), float)
        assert method(np.full((2, 3), 0.6)).tolist() == [[method(0.6)] * 3] * 2
        assert method([]).shape == (0,)
    assert law.cdf(law.ppf(PROBABILITIES)) == pytest.approx(PROBABILITIES, abs=1e-9)
    x = np.linspace(*law.ppf([0.01, 0.9]), 500)
    assert integrate.simpson(law.pdf(x), x=x) == pytest.approx(0.89, abs=ACCURACY)
    assert repr(law) == f"Distribution({estimator} on HalfNormal, n = 100, k = 20)"


@pytest.mark.parametrize(
    "model, n, k, error, message",
    [
        (models.Gamma(), 100, 100, ValueError, "k must be less than n"),
        (models.Gamma(), 10**9, 10**6 + 1, ValueError, "at most 1,000,000.*moments"),
        (models.Gamma(), 100, 0, ValueError, "k must be"),
        (models.Gamma(), 100, [1, 2], (TypeError, ValueError), "k must be"),
        (models.Gamma(), 10**101, 5, ValueError, "n must be at most"),
        (models.Gumbel(), 100, 60, ValueError, "not to be positive.*smaller k"),
        (models.AR1(models.Gamma(), 0.5), 100, 5, TypeError, "depend on each other"),
        (models.Custom(lambda t: t + (t > 1), 1), 10**6, 368_000, ValueError, "do not settle"),
    ],
    ids=lambda one: label(one) if isinstance(one, models.Model) else "",
)
def test_what_is_not_served(model, n, k, error, message):
    with pytest.raises(error, match=message):
        exact.distribution(PowerMean(), model, n, k)
