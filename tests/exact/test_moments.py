"""`wtc.exact` against closed forms, other quadratures and simulation."""

import math
import warnings
from pathlib import Path

import mpmath
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, interpolate, special, stats

import wtclib as wtc
from wtclib import MeanOfOrder, PowerMean, UndefinedEstimateWarning, exact, models
from wtclib._base.names import label
from wtclib._kernels.log_scale import mean_run
from wtclib.estimators import normaliser

pytestmark = pytest.mark.filterwarnings("error")

REFERENCE = pd.read_csv(Path(__file__).parents[1] / "data" / "exact_moments.csv")
# Its log-excesses are E/2 above any threshold, so S has moments in closed form.
PARETO = models.Custom(lambda t: np.exp(t / 2), theta=0.5, name="Pareto")


def assert_moments(result, mean, sd, accuracy=1e-5):
    mean, sd = float(mean), float(sd)
    assert result.mean == pytest.approx(mean, rel=accuracy, abs=0)
    assert result.sd == pytest.approx(sd, rel=accuracy, abs=accuracy * 1e-9 * mean)
    assert result.rmse == pytest.approx(math.hypot(mean - result.model.theta, sd), rel=accuracy, abs=0)


@pytest.mark.parametrize("row", list(REFERENCE.itertuples()), ids=lambda row: f"{row.model}-{row.family}-{row.p}")
def test_the_reference_values(row):
    estimator = getattr(wtc, row.family)(row.p, row.normalisation)
    result = exact.moments(estimator, wtc.parameters.model("model", row.model), row.n, row.k)
    assert (result.mean, result.rmse) == pytest.approx((row.mean, row.rmse), abs=6e-7)
    assert result.bias == result.mean - result.model.theta


def moments_of_mean(raw, k):
    """E[S^i] from the E[Y^j], by squaring their series, in high precision."""

    def product(a, b):
        return [mpmath.fsum(a[j] * b[i - j] for j in range(i + 1)) for i in range(len(a))]

    series = [moment / mpmath.factorial(j) / mpmath.mpf(k) ** j for j, moment in enumerate(raw)]
    power = series
    for bit in bin(k)[3:]:
        power = product(power, power)
        if bit == "1":
            power = product(power, series)
    return [coefficient * mpmath.factorial(i) for i, coefficient in enumerate(power)]


@pytest.mark.parametrize("k", [1, 2, 7, 1000, 10**9])
@pytest.mark.parametrize("a", [1, 2, 3, 10, 20])
@mpmath.workdps(50)
def test_a_whole_root_is_a_polynomial_in_the_moments(a, k):
    p = mpmath.mpf(1) / a
    of_mean = moments_of_mean([mpmath.gamma(1 + j * p) / mpmath.gamma(1 + p) ** j for j in range(2 * a + 1)], k)
    factor = math.log(3) / 2
    result = exact.moments(PowerMean(1 / a, "GG"), PARETO, 3 * k, k)
    assert_moments(result, factor * of_mean[a], factor * mpmath.sqrt(of_mean[2 * a] - of_mean[a] ** 2))


@pytest.mark.parametrize("p", [-0.99, -0.5, -0.1, -0.05, 0.07, 0.7, 3.5, 12])
def test_the_power_mean_of_one_excess(p):
    expected = math.log(50) / 2 / math.gamma(p + 1) ** (1 / p)
    assert_moments(exact.moments(PowerMean(p, "GG"), PARETO, 50, 1), expected, expected)


@pytest.mark.parametrize("p", [-0.99, -0.6, -0.1, 0.3, 2, 12])
def test_the_power_mean_of_two_excesses(p):
    """Two exponentials are their sum, which is Gamma(2), times an independent uniform share and its complement."""

    def moment(order):
        def of_shares(u):
            return ((u**p + (1 - u) ** p) / 2 / math.gamma(p + 1)) ** (order / p)

        return math.factorial(order + 1) * 2 * integrate.quad(of_shares, 0, 0.5, epsabs=0, epsrel=1e-10)[0]

    factor = math.log(25) / 2
    result = exact.moments(PowerMean(p, "GG"), PARETO, 50, 2)
    assert_moments(result, factor * moment(1), factor * math.sqrt(moment(2) - moment(1) ** 2))


@pytest.mark.parametrize(
    "estimator",
    [*(PowerMean(p, "GG") for p in (-0.1, 0.13, 0.7, 5)), *(MeanOfOrder(p, "GG") for p in (-30, -1, -1e-9, 1e-4, 0.2))],
    ids=str,
)
@mpmath.workdps(80)
def test_a_billion_excesses_by_the_taylor_series(estimator):
    p, k, factor = mpmath.mpf(estimator.p), 10**9, math.log(3)
    if isinstance(estimator, PowerMean):
        raw, a = [mpmath.gamma(1 + j * p) / mpmath.gamma(1 + p) / 2 ** (j * p) for j in range(5)], 1 / p
        raw = [moment / mpmath.gamma(1 + p) ** (j - 1) for j, moment in enumerate(raw)]
    else:
        raw, a = [1 / (1 - j * p / 2) for j in range(5)], -1
    of_mean = moments_of_mean(raw, k)
    central = [
        mpmath.fsum(mpmath.binomial(i, j) * (-1) ** (i - j) * of_mean[j] / raw[1] ** j for j in range(i + 1))
        for i in range(5)
    ]
    first, second = (
        raw[1] ** c * mpmath.fsum(mpmath.binomial(c, i) * central[i] for i in range(5)) for c in (a, 2 * a)
    )
    mean, sd = first, mpmath.sqrt(second - first**2)
    if isinstance(estimator, MeanOfOrder):
        mean, sd = (1 - mean) / p, sd / abs(p)
    assert_moments(exact.moments(estimator, PARETO, 3 * k, k), factor * mean, factor * sd)


@pytest.mark.slow
@pytest.mark.parametrize(
    "shape, p, n",
    [(1, 30, 2), (0.5, 12, 5), (1, -0.25, 2), (1, -0.495, 2), (2, -8.9, 10), (1, -30, 100), (1, -30, 1000)],
)
@mpmath.workdps(30)
def test_the_mean_of_order_of_one_weibull_excess(shape, p, n):
    """There 1/S is (1 + E/T)^(-p theta). Its mean given T is a confluent hypergeometric function."""

    def moment(order):
        power = -order * mpmath.mpf(p) / shape

        def integrand(log_t):
            t = mpmath.exp(log_t)
            density = n * (n - 1) * mpmath.exp(-2 * t) * (-mpmath.expm1(-t)) ** (n - 2)
            return t**2 * mpmath.hyperu(1, 2 + power, t) * density

        return mpmath.quad(integrand, [-5000, -500, -50, -10, -4, -2, -1, 0, 1, 2, 3.5], method="gauss-legendre")

    with mpmath.workdps(15):
        first, second = moment(1), moment(2)
    factor = math.log(n) / p
    result = exact.moments(MeanOfOrder(p, "GG"), models.Weibull(shape), n, 1)
    assert_moments(result, factor * (1 - first), abs(factor) * mpmath.sqrt(second - first**2))


def hill_by_quad(model, n, k):
    """Hill's estimator needs only the mean and the variance of V."""
    scores, weights = special.roots_hermitenorm(48)
    weights, scores = weights[weights > 1e-14] / weights.sum(), scores[weights > 1e-14]
    above = special.betaincinv(k + 1, n - k, special.ndtr(-scores))
    below = special.betaincinv(n - k, k + 1, special.ndtr(scores))
    rarities = np.where(above < 0.5, -np.log(above), -np.log1p(-np.minimum(below, 0.6)))

    def powers(log_e):
        v = np.log(model.inverse_hazard(rarities + math.exp(log_e)) / model.inverse_hazard(rarities))
        return np.array([v, v**2]) * math.exp(log_e - math.exp(log_e))

    first, second = integrate.quad_vec(powers, -30, 4, epsabs=0, epsrel=1e-11)[0]
    mean = weights @ first
    return mean, math.sqrt(weights @ ((second - first**2) / k + (first - mean) ** 2))


@pytest.mark.parametrize("n, k", [(2, 1), (100, 99), (10**9, 1), (10**9, 7 * 10**8), (10**9, 10**9 - 1)])
@pytest.mark.parametrize(
    "model",
    [
        models.Exponential(),
        models.HalfNormal(),
        models.Shifted(models.Weibull(0.5), 3),
        models.Custom(lambda t: t + np.sqrt(t), 1),
    ],
    ids=str,
)
def test_hills_estimator_by_two_moments(model, n, k):
    mean, sd = hill_by_quad(model, n, k)
    for estimator in (PowerMean(1), MeanOfOrder(0), MeanOfOrder(-1e-10)):
        assert_moments(exact.moments(estimator, model, n, k), mean / mean_run(n, k), sd / mean_run(n, k))


@pytest.mark.parametrize("n", [2, 402, 403, 1000, 10**6])
def test_the_run_at_one_k_is_that_of_the_path(n):
    whole_path = normaliser("G", n, n - 1)
    for k in {1, min(401, n - 1), n // 2, n - 1}:
        assert mean_run(n, k) * whole_path[k - 1] == pytest.approx(1, abs=1e-11)


class WithACorner(models.Model):
    """A uniform body, and an exponential tail that does not join it smoothly."""

    theta = 1.0

    def inverse_hazard(self, t):
        return np.where(t < 1, -np.expm1(-t), t - math.exp(-1))


@pytest.mark.parametrize(
    "model, estimator",
    [
        (models.Gamma(4), PowerMean(-0.3, "GG")),
        (models.Normal(6), PowerMean(7)),
        (models.Gumbel(4), MeanOfOrder(-1.5)),
        (models.FromScipy(stats.chi(3), 0.5), MeanOfOrder(20, "GG")),
        (WithACorner(), PowerMean(2)),
    ],
    ids=label,
)
def test_a_simulation_agrees(model, estimator):
    k = np.array([1, 8, 20])
    result = exact.moments(estimator, model, 40, k)
    study = wtc.simulate(model, estimator, 40, 100_000, rng=3, nonpositive="full", progress=False)
    simulated = study.curves.iloc[k - 1]
    assert (abs(simulated["mean"] - result.mean) < 4 * simulated["mean_mcse"]).all()
    assert (abs(simulated["rmse"] - result.rmse) < 4 * simulated["rmse_mcse"]).all()


@pytest.mark.parametrize("n, k", [(40, 14), (10, 2), (1000, 600)])
@pytest.mark.parametrize("corners, slopes", [([1], [1, 3]), ([0.4, 1.1], [2, 0.5, 1])])
def test_corners_cost_no_accuracy(corners, slopes, n, k):
    """Hill's estimator of a piecewise power, by Gauss's rule on each smooth piece of T and of E."""
    changes = list(zip(corners, np.diff(slopes), strict=True))

    def log_level(t):
        return slopes[0] * np.log(t) + sum(change * np.log(np.maximum(t / at, 1)) for at, change in changes)

    def rule(edges):
        x, w = special.roots_legendre(60)
        halves = np.diff(edges)[:, None] / 2
        return (edges[:-1, None] + halves * (1 + x)).ravel(), (halves * w).ravel()

    rarities, weights = rule(np.unique([0, 0.02, 0.2, 0.6, 3, 10, *corners]))
    weights *= stats.beta.pdf(np.exp(-rarities), k + 1, n - k) * np.exp(-rarities)
    given = []
    for t in rarities:
        e, w = rule(np.unique(np.maximum([0, 0.1, 1, 5, 40, *(np.array(corners) - t)], 0)))
        v = log_level(t + e) - log_level(t)
        given.append([(w * np.exp(-e)) @ v, (w * np.exp(-e)) @ v**2])
    first, second = np.transpose(given)
    mean = weights @ first
    sd = math.sqrt(weights @ ((second - first**2) / k + (first - mean) ** 2))
    result = exact.moments(PowerMean(1, "GG"), models.Custom(lambda t: np.exp(log_level(t)), slopes[-1]), n, k)
    assert_moments(result, math.log(n / k) * mean, math.log(n / k) * sd)


@pytest.mark.parametrize("k", [1, 500, 999])
def test_a_formula_with_no_digits_near_zero_gives_the_same(k):
    naive = models.Custom(lambda t: np.log(2 * np.exp(t) - 1), 1)
    for estimator in (PowerMean(0.5), MeanOfOrder(-0.45)):
        careful = exact.moments(estimator, models.HalfLogistic(), 1000, k)
        assert_moments(exact.moments(estimator, naive, 1000, k), careful.mean, careful.sd)


@settings(max_examples=15, deadline=None, derandomize=True)
@given(p=st.floats(-3, 10), power=st.floats(0.4, 2.5), digits=st.integers(2, 9), share=st.floats(0.05, 0.6))
def test_a_power_of_the_data_rescales_the_order_and_the_estimate(p, power, digits, share):
    n, k = 10**digits, round(share * 10**digits)
    base = exact.moments(MeanOfOrder(p * power), models.HalfLogistic(), n, k)
    raised = models.Custom(lambda t: 1e30 * models.HalfLogistic().inverse_hazard(t) ** power, power)
    assert_moments(exact.moments(MeanOfOrder(p), raised, n, k), power * base.mean, power * base.sd)


def test_the_theorems_are_its_limit():
    estimator, model, n, k = PowerMean(2, "GG"), models.Custom(lambda t: (t + 1) ** 2, 2), 10**100, 10_000
    result = exact.moments(estimator, model, n, k)
    assert result.bias == pytest.approx(wtc.theory.bias(estimator, 2, n, k, alpha=-2), rel=0.03)
    assert result.sd == pytest.approx(2 * math.sqrt(1.25 / k), rel=0.03)


@pytest.mark.parametrize(
    "estimator, model, n", [(PowerMean(0.7), models.Gamma(), 1000), (MeanOfOrder(1), models.HalfNormal(), 100_000)]
)
def test_a_whole_curve_is_as_accurate_as_one_k(estimator, model, n):
    curve = exact.moments(estimator, model, n)
    assert curve.k.tolist() == list(range(1, n))
    for k in [3, n - 3, curve.k[curve.rmse.argmin()], *np.random.default_rng(1).integers(1, n, 8)]:
        assert_moments(exact.moments(estimator, model, n, k), curve.mean[k - 1], curve.sd[k - 1])


def test_one_k_gives_numbers_and_several_keep_their_order():
    one = exact.moments(PowerMean(), models.Exponential(), 1e2, 20.0)
    several = exact.moments(PowerMean(), models.Exponential(), 100, [50, 20, 50])
    assert (type(one.k), type(one.rmse)) == (int, float)
    assert several.k.tolist() == [50, 20, 50]
    assert several.rmse[1] == one.rmse != several.rmse[0] == several.rmse[2]
    assert "3 values of k" in repr(several)


@pytest.mark.parametrize("model, p, span", [(models.Exponential(), -2, 2), (models.HalfNormal(), -1, 1)], ids=str)
def test_a_negative_order_has_no_moments_near_the_last_k(model, p, span):
    """The moment of order r is finite just when n - k > r |p| times the exponent of Q at zero."""
    with pytest.warns(UndefinedEstimateWarning, match=f"infinite RMSE at {2 * span} values of k.*threshold near zero"):
        result = exact.moments(MeanOfOrder(p), model, 12)
    assert np.isinf(result.rmse).tolist() == np.isinf(result.sd).tolist() == (12 - result.k <= 2 * span).tolist()
    assert np.isinf(result.mean).tolist() == (12 - result.k <= span).tolist()


def test_a_model_that_stays_away_from_zero_has_every_moment():
    assert math.isfinite(exact.moments(MeanOfOrder(-10), models.Shifted(models.Exponential(), 1), 20, 19).rmse)


def test_a_threshold_that_may_come_near_zero_gives_an_infinite_rmse():
    with pytest.warns(UndefinedEstimateWarning, match="infinite RMSE at k = 15"):
        assert exact.moments(MeanOfOrder(-25, "GG"), models.Gumbel(), 100, 15).rmse == math.inf


@pytest.mark.parametrize(
    "model, chance",
    [(models.Gumbel(), -math.expm1(-1)), (models.Custom(lambda t: np.maximum(t - 0.01, 0), 1), math.exp(-0.01))],
    ids=["negative values", "zeros"],
)
def test_a_threshold_that_may_not_be_positive_gives_nan(model, chance):
    with pytest.warns(UndefinedEstimateWarning, match="not to be positive.*simulate"):
        result = exact.moments(PowerMean(), model, 100)
    expected = stats.binom.cdf(result.k, 100, chance) > 1e-9
    assert np.isnan(result.mean).tolist() == np.isnan(result.rmse).tolist() == expected.tolist()


def test_integrals_that_do_not_settle_give_nan():
    jump = models.Custom(lambda t: t + (t > 3), 1)
    with pytest.warns(UndefinedEstimateWarning, match="do not settle"):
        assert math.isnan(exact.moments(PowerMean(2), jump, 100, 3).rmse)


def table_of(rarities):
    return lambda t: np.interp(t, rarities, np.sqrt(rarities))


@pytest.mark.parametrize(
    "function",
    [
        table_of(np.linspace(0, 50, 200)),
        table_of(np.linspace(0, 300, 200)),
        table_of(np.geomspace(1e-6, 300, 200)),
        lambda t: 1 + np.floor(t),
        lambda t: 1 + np.round(np.sqrt(t), 3),
    ],
)
def test_a_rough_model_is_refused_before_any_integral(function):
    evaluations = []
    model = models.Custom(lambda t: evaluations.append(t.size) or function(t), 0.5)
    for call in (
        lambda: exact.moments(PowerMean(), model, 1000),
        lambda: exact.distribution(PowerMean(), model, 1000, 100),
        lambda: exact.best_k(PowerMean(), model, 1000),
        lambda: exact.best_p(PowerMean, model, 1000),
    ):
        evaluations.clear()
        with pytest.raises(ValueError, match="too rough.*smooth function.*simulate"):
            call()
        assert sum(evaluations) < 1000


def test_a_spline_through_a_table_is_served():
    rarities = np.geomspace(1e-6, 300, 200)
    spline = interpolate.CubicSpline(np.log(rarities), np.log(models.Gamma().inverse_hazard(rarities)))
    right = exact.moments(PowerMean(2), models.Gamma(), 1000, 100)
    model = models.Custom(lambda t: np.exp(spline(np.log(t))), 1)
    assert_moments(exact.moments(PowerMean(2), model, 1000, 100), right.mean, right.sd)


@pytest.mark.parametrize(
    "arguments, error, message",
    [
        ((wtc.rivals.Zipf(), models.Gamma(), 100), TypeError, "simulate"),
        ((wtc.hill, models.Gamma(), 100), TypeError, "simulate"),
        ((PowerMean(), models.Censored(models.Gamma(), models.Gamma()), 100), TypeError, "simulate"),
        ((PowerMean, models.Gamma(), 100), TypeError, "instance"),
        ((PowerMean(0.01), models.Gamma(), 100), ValueError, "p must be from 0.05 to 12.*simulate"),
        ((MeanOfOrder(31), models.Gamma(), 100), ValueError, "p must be from -30 to 30"),
        ((PowerMean(), models.Gamma(), 1), ValueError, "n must be at least 2"),
        ((PowerMean(), models.Gamma(), 10**101), ValueError, "simulate_top"),
        ((PowerMean(), models.Custom(lambda t: -1 / t, 1), 100), ValueError, "no positive values"),
        ((PowerMean(), models.Gamma, 100), TypeError, "must be an instance"),
        ((PowerMean(), models.Model(), 100), ValueError, "The theta of"),
        ((PowerMean(), models.Custom(lambda t: stats.expon.ppf(1 - np.exp(-t)), 1), 100), ValueError, "t = 3.*isf"),
        ((PowerMean(), models.Custom(stats.expon.ppf, 1), 100), ValueError, "is inf at t = 1"),
        ((PowerMean(), models.Custom(lambda t: np.minimum(t, 3), 1), 100), ValueError, "does not rise beyond t ="),
    ],
)
@pytest.mark.parametrize("function", [exact.moments, exact.best_k])
def test_what_is_not_served(function, arguments, error, message):
    with pytest.raises(error, match=message):
        function(*arguments)


@pytest.mark.parametrize("k", [0, 10**9, 2.5, True, [], [[1, 2]], [1, np.nan], "5", None])
def test_a_bad_k(k):
    with pytest.raises(ValueError, match="k must be|too many values of k"):
        exact.moments(PowerMean(), models.Gamma(), 10**9, k)


@pytest.mark.parametrize(
    "estimator, model",
    [
        (PowerMean(1), models.Exponential()),
        (MeanOfOrder(1), models.HalfNormal()),  # a narrow dip
        (MeanOfOrder(-3, "GG"), models.Gamma()),  # with an infinite end
        (PowerMean(0.5), models.HalfLogistic()),
    ],
    ids=str,
)
def test_the_best_k_is_the_least_of_the_curve(estimator, model):
    with warnings.catch_warnings(action="ignore", category=UndefinedEstimateWarning):
        curve = exact.moments(estimator, model, 150)
    best = exact.best_k(estimator, model, 150)
    assert best.k == curve.k[curve.rmse.argmin()]
    assert best.rmse == pytest.approx(curve.rmse.min(), rel=1e-5)


@pytest.mark.parametrize("k_max", [1, 7, 40, 10**6])
def test_no_k_above_k_max_competes(k_max):
    curve = exact.moments(MeanOfOrder(1), models.HalfNormal(), 150)
    best = exact.best_k(MeanOfOrder(1), models.HalfNormal(), 150, k_max=k_max)
    assert best.k == 1 + curve.rmse[:k_max].argmin()


def test_the_best_p_below_k_max():
    model = models.HalfNormal()
    best = exact.best_p(PowerMean, model, 1000, k_max=100)
    assert best.k == 100
    for p in (best.estimator.p - 0.02, best.estimator.p + 0.02):
        assert exact.best_k(PowerMean(p), model, 1000, k_max=100).rmse > best.rmse
    with pytest.raises(ValueError, match="k_max must be at least 1"):
        exact.best_p(PowerMean, model, 1000, k_max=0)


def test_the_best_k_of_a_billion_finds_the_change_of_sign():
    best = exact.best_k(MeanOfOrder(1), models.HalfNormal(), 10**9)
    assert abs(best.bias) < 0.01 * best.sd
    assert wtc.theory.noise_free_bias(MeanOfOrder(1), best.model, math.log(10**9 / best.k)) == pytest.approx(
        0, abs=1e-6
    )


def test_a_best_k_at_the_edge_or_none_at_all_is_said():
    with pytest.warns(UserWarning, match="still falling at k = 1000000000, the largest k that is served"):
        exact.best_k(PowerMean(), models.Exponential(), 10**12)
    with pytest.warns(UndefinedEstimateWarning, match="not to be positive"):
        assert math.isnan(exact.best_k(PowerMean(), models.Gumbel(), 5).rmse)
    with pytest.warns(UndefinedEstimateWarning, match="not to be positive"):
        assert math.isnan(exact.best_p(PowerMean, models.Gumbel(), 5).rmse)


@pytest.mark.slow
@pytest.mark.parametrize(
    "family, normalisation, others",
    [(MeanOfOrder, "G", [-1, 0.5, 3]), (PowerMean, "G", [0.5, 4]), (PowerMean, "GG", [-0.6, 0.05, 1])],
)
def test_no_other_p_beats_the_best(family, normalisation, others):
    model = models.Exponential()
    best = exact.best_p(family, model, 100, normalisation)
    assert best.k == exact.best_k(best.estimator, model, 100).k
    for p in [best.estimator.p - 0.01, best.estimator.p + 0.01, *others]:
        assert exact.best_k(family(p, normalisation), model, 100).rmse > best.rmse


def test_a_best_p_at_the_edge_is_said():
    with pytest.warns(UserWarning, match="least at p = -30, an end"):
        exact.best_p(MeanOfOrder, models.Weibull(10), 400, "GG")


def test_best_p_takes_a_family():
    for family in (PowerMean(2), wtc.rivals.Zipf):
        with pytest.raises(TypeError, match="class PowerMean or MeanOfOrder.*simulate"):
            exact.best_p(family, models.Gamma(), 100)
