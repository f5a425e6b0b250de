import itertools
import math

import mpmath as mp
import numpy as np
import pytest
from scipy import optimize, special

import wtclib as wtc
from wtclib import MeanOfOrder, PowerMean, theory


@pytest.mark.parametrize("p", [-0.4, -1e-9, 1e-5, 0.25, 1, 3.5])
def test_variance_factor(p):
    with mp.workdps(50):
        q = mp.mpf(p)
        expected = float((mp.gamma(2 * q + 1) / mp.gamma(q + 1) ** 2 - 1) / q**2)
    assert theory.variance_factor(PowerMean(p)) == pytest.approx(expected, rel=1e-9)


def test_no_normal_limit_for_small_p():
    assert theory.variance_factor(PowerMean(-0.5)) == math.inf
    with pytest.raises(ValueError, match="infinite variance"):
        theory.limit_law(PowerMean(-0.6), 1)


@pytest.mark.parametrize("name", ["G", "GG"])
@pytest.mark.parametrize("estimator", [PowerMean(-0.4), PowerMean(3), MeanOfOrder(-2), MeanOfOrder(0)], ids=str)
@pytest.mark.parametrize("model", [wtc.models.HalfNormal(), wtc.models.Gumbel(-1), wtc.models.Weibull(0.5)], ids=str)
def test_first_order_bias_is_the_limit_of_the_quadrature(model, estimator, name):
    estimator, n = type(estimator)(estimator.p, name), 10**2000
    t = math.log(n)
    predicted = theory.bias(estimator, model.theta, n, 1, B=model.B)
    assert t * theory.noise_free_bias(estimator, model, t) == pytest.approx(t * predicted, abs=0.01)


def test_quadrature_against_a_closed_form():
    t = np.array([0.5, 3, 40])
    bias = theory.noise_free_bias(PowerMean(1, "GG"), wtc.models.Exponential(), t)
    np.testing.assert_allclose(bias, t * np.exp(t) * special.exp1(t) - 1, rtol=1e-8)


def test_optimal_p():
    assert [theory.optimal_p(1, 1, name).p for name in ("GG", "G")] == [1, 3]
    assert theory.optimal_p(0.5, 1).p == 5
    for result, reason in [
        (theory.optimal_p(1, -math.log(2)), "p > 0"),
        (theory.optimal_p(1, -0.8), "infinite"),
        (theory.optimal_p(1, None), "not of the form"),
        (theory.optimal_p(1, 1, family=MeanOfOrder), "does not depend"),
    ]:
        assert result.p is None
        assert reason in result.reason


def test_orderings():
    for theta, alpha, p in np.random.default_rng(1).uniform([0.1, -2, -0.4], [3, 2, 4], (200, 3)):
        assert theory.better_normalisation(PowerMean(p), theta, alpha=alpha) == ("GG" if theta * p < 2 * alpha else "G")
        assert theory.better_normalisation(MeanOfOrder(p), theta, alpha=alpha) == ("GG" if theta < 2 * alpha else "G")
    assert theory.better_normalisation(PowerMean(2), 1, alpha=1) == "equal"


@pytest.mark.parametrize("n", [100, 10**6, 10**400], ids=["1e2", "1e6", "1e400"])
def test_optimal_levels_against_numerical_minimisation(n):
    pair, roots = (PowerMean(3, "GG"), MeanOfOrder(1, "G")), []
    for e in pair:
        bounds = (0, min(30, math.log(n - 1)))
        found = optimize.minimize_scalar(
            lambda u, e=e: np.log(theory.amse(e, 2, n, math.exp(u), alpha=1)), bounds=bounds
        )
        assert theory.optimal_k(e, 2, n, alpha=1) == pytest.approx(math.exp(found.x), rel=1e-3)
        roots.append(math.exp(found.fun / 2))
    assert theory.relative_efficiency(*pair, 2, alpha=1, n=n) == pytest.approx(roots[1] / roots[0], rel=1e-8)
    assert theory.relative_efficiency(*pair, 2, alpha=1) == pytest.approx(1 / 3)


@pytest.mark.parametrize("k_max", [1, 300, 99_999])
@pytest.mark.parametrize("model", ["Weibull(2)", "Gamma(0.75)", "HalfNormal", "Gumbel", "HalfLogistic"])
def test_optimal_levels_for_any_b_against_every_k(model, k_max):
    """For some, the least AMSE is in a narrow dip where the bias changes sign, and for some at the last k."""
    model, n = wtc.parameters.model("model", model), 100_000
    k = np.arange(1, k_max + 1)
    k = k[model.inverse_hazard(np.log(n / k)) > 0]
    roots = {}
    for e in (PowerMean(1), PowerMean(0.5), PowerMean(2), PowerMean(3.5), MeanOfOrder(-1, "GG")):
        curve = theory.amse(e, model.theta, n, k, B=model.B)
        assert abs(theory.optimal_k(e, model.theta, n, B=model.B, k_max=k_max) - k[curve.argmin()]) < 1
        roots[e] = math.sqrt(curve.min())
        efficiency = theory.relative_efficiency(e, PowerMean(1), model.theta, n=n, B=model.B, k_max=k_max)
        assert efficiency == pytest.approx(roots[PowerMean(1)] / roots[e], rel=1e-3)


def test_alpha_over_t_as_a_function_solves_the_same_equation():
    for n in (1000, 10**30):
        k = theory.optimal_k(PowerMean(2, "GG"), 2, n, B=lambda t: 1 / t)
        assert k == pytest.approx(2**2 * 1.25 / (2 * (1 - 3) ** 2) * math.log(n / k) ** 3, rel=1e-5)


def test_the_covariance_factor_against_a_simulation():
    estimators = [PowerMean(-0.2), PowerMean(0.5, "GG"), PowerMean(2), MeanOfOrder(-3)]
    model, k = wtc.models.Weibull(2), 1000
    estimates = wtc.simulate_top(model, estimators, 10**1000, k, 20_000, rng=1)
    scaled = math.sqrt(k) * (estimates - estimates.mean()) / model.theta
    for one, other in itertools.combinations_with_replacement(estimators, 2):
        products = scaled[one] * scaled[other]
        assert abs(products.mean() - theory.covariance_factor(one, other)) < 4 * products.sem() < 0.15


@pytest.mark.parametrize("p", [-0.45, -1e-12, 1e-7, 0.05, 1, 30])
@mp.workdps(50)
def test_the_covariance_factor_against_its_formula(p):
    for q in map(mp.mpf, (-0.5, 1e-10, 1, 7)):
        expected = (mp.gamma(p + q + 1) / mp.gamma(mp.mpf(p) + 1) / mp.gamma(q + 1) - 1) / (p * q)
        assert theory.covariance_factor(PowerMean(p), PowerMean(float(q))) == pytest.approx(float(expected), rel=1e-6)
    assert theory.covariance_factor(PowerMean(p), PowerMean(p)) == pytest.approx(theory.variance_factor(PowerMean(p)))
    assert theory.covariance_factor(PowerMean(-0.7), PowerMean(-0.3)) == math.inf


def test_refusals():
    with pytest.raises(ValueError, match="no leading bias"):
        theory.optimal_k(PowerMean(), 1, 1000)
    with pytest.raises(ValueError, match="k must be"):
        theory.amse(PowerMean(), 1, 100, 100)
    with pytest.raises(TypeError, match="covers PowerMean"):
        theory.variance_factor(wtc.rivals.Zipf())


def weibull_bias(estimator, t):
    """The noise-free bias of a G estimator at theta = 1/2, from its definition and in high precision."""
    p = mp.mpf(estimator.p)

    def mean(of):
        """Of a function of V. With E = s^20, there is no pole at 0."""
        ends = [mp.mpf(e) ** 0.05 for e in (0, 0.01, 1, 10, 100, 200, 500, 900, 1100, 3000)]
        return mp.quad(lambda s: 20 * s**19 * mp.exp(-(s**20)) * of(mp.log1p(s**20 / t) / 2), ends)

    if isinstance(estimator, PowerMean):
        statistic = mean(lambda v: (2 * t * v) ** p / mp.gamma(p + 1)) ** (1 / p) / (2 * t)
    else:
        statistic = (1 - 1 / mean(lambda v: mp.exp(p * v))) / p
    return float(statistic / mean(lambda v: 2 * v) - 0.5)


@pytest.mark.parametrize(
    "estimator, t",
    [
        (PowerMean(150), 1e4),
        (PowerMean(1000), 1e4),
        (PowerMean(-0.95), 5),
        (PowerMean(1e-12), 5),
        (MeanOfOrder(-2), 1e4),
        (MeanOfOrder(-1000), 2),
        (MeanOfOrder(1000), 2),
    ],
    ids=str,
)
def test_the_quadrature_at_its_limits(estimator, t):
    with mp.workdps(35):
        expected = weibull_bias(estimator, t)
    assert theory.noise_free_bias(estimator, wtc.models.Weibull(2), t) == pytest.approx(expected, rel=1e-6, abs=1e-12)


@pytest.mark.parametrize(
    "call, remedy",
    [
        (lambda: theory.noise_free_bias(MeanOfOrder(-2), wtc.models.Weibull(2), [5, 1e8]), "at most 10,000"),
        (lambda: theory.noise_free_bias(PowerMean(-0.99), wtc.models.Weibull(2), 5), "from -0.95 to 1000"),
        (lambda: theory.optimal_k(PowerMean(1), 1, 100, alpha=-10), "below k = 1.*exact.best_k"),
        (lambda: theory.relative_efficiency(PowerMean(2), PowerMean(1), 1, alpha=-10, n=100), "exact.best_k"),
        (lambda: theory.optimal_k(PowerMean(1), 1, 100), "exact.best_k"),
        (lambda: theory.optimal_k(PowerMean(1), 1, 100, B=wtc.models.Exponential().B), "no leading bias"),
        (lambda: theory.optimal_k(PowerMean(1), 1, 10**40, alpha=1e-9), "still falls at k = 1e\\+15"),
        (lambda: theory.optimal_k(PowerMean(1), 1, 100, alpha=1, B=np.reciprocal), "not both"),
        (lambda: theory.relative_efficiency(PowerMean(2), PowerMean(1), 1, B=np.reciprocal), "need a sample size"),
        (lambda: theory.amse(PowerMean(1), 1, 100, 10, alpha=wtc.models.Gamma().alpha), "B=model.B"),
    ],
)
def test_what_is_out_of_reach_names_its_remedy(call, remedy):
    with pytest.raises(ValueError, match=remedy):
        call()
