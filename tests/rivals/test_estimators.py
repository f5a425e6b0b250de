import math
import pickle
import warnings
from pathlib import Path

import mpmath as mp
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize_scalar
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


@pytest.mark.parametrize("call, log", [("FitGW_iHill l0=k+1", False), ("FitlogGW iHill l0=k+1", True)])
def test_de_valk_and_cai_against_evtools(call, log):
    data, estimator = Path(__file__).parents[1] / "data", wtc.rivals.DeValkCai(log)
    x = pd.read_csv(data / "censored_sample.csv")["x"]
    values = pd.read_csv(data / "censored_values.csv").query("call == @call").set_index(["quantity", "k"])["value"]
    for k in (25, 50, 100, 250):
        assert estimator.path(x)[k - 1] == pytest.approx(values["index", k], abs=1e-10)
        level = estimator.quantile(x, 1e-4, k)  # EVTools rounds the index inside its scale
        assert level == pytest.approx(values["quantile_1e-4", k], rel=0.01)


def test_de_valk_and_cai_follow_an_origin_a_batch_and_a_top():
    x, estimator = wtc.models.Gamma(2).sample((2, 200), rng=1), wtc.rivals.DeValkCai()
    assert estimator.quantile(3 * x[0] - 50, 1e-3, 60) == pytest.approx(3 * estimator.quantile(x[0], 1e-3, 60) - 50)
    assert estimator.path(x)[1, 1:30] == pytest.approx(estimator.path(np.sort(x[1])[-31:], n=200)[1:])
    assert np.isfinite(wtc.simulate(wtc.models.Gamma(2), estimator, 200, 20, rng=1).optimal["rmse"]).all()


# Whole paths, against the formulas in high precision

BASE = np.random.default_rng(1).exponential(size=25)
SAMPLES = {
    "plain": BASE,
    "huge": BASE / BASE.max() * 1e308,
    "tiny": BASE * 1e-150,
    "ties": np.r_[np.ceil(BASE * 3), 40],
    "tied top": np.r_[BASE, [40] * 3],
    "near ties": np.r_[BASE, 50, np.nextafter(50, 99), BASE[:3] * (1 + 1e-13)],
    "constant": np.ones(3),
    "two": np.array([1.0, 3.0]),
    "narrow": 1 + BASE * 1e-12,
    "wide": BASE**30,
}
KERNELS = [rivals.Kernel(power) for power in (0, 1e-12, 0.5, 1, 7, 1e300)]
LEHMERS = [rivals.Lehmer(p) for p in (0.01, 0.75, 1 - 1e-10, 1, 1 + 1e-10, 1.05, 2, 3.5, 16.5, 200)]
ONE_OF_EACH = [rivals.TailLikelihood(), rivals.Kernel(), rivals.MeanExcess(), rivals.Lehmer(1.5)]


def mean(terms):
    terms = list(terms)
    return mp.fsum(terms) / len(terms)


def plain_likelihood(x, k):
    v, t = [mp.log(value / x[k]) for value in x[:k]], mp.log(mp.mpf(len(x) + 1) / (k + 1))
    if not v[0]:
        return 0
    low, high = v[0] / 100, v[0] * 100
    for _ in range(45):
        theta = mp.sqrt(low * high)
        is_too_low = theta + mean(v) < t * mean(one * mp.exp(one / theta) for one in v)
        low, high = (theta, high) if is_too_low else (low, theta)
    return theta


def plain_kernel(x, k, power):
    shares = [mp.mpf(j) / (k + 1) for j in range(1, k + 1)]
    weights = [1 - mp.exp(power * mp.log(u)) if power else -mp.log(u) for u in shares]
    slopes = [j * mp.log(mp.mpf(len(x)) / j) * mp.log(x[j - 1] / x[j]) for j in range(1, k + 1)]
    return mp.fdot(weights, slopes) / mp.fsum(weights)


def plain_lehmer(x, k, p):
    v, p = [mp.log(value / x[k]) for value in x[:k]], mp.mpf(p)
    if (p < 1 and not v[-1]) or (p > 1 and not v[0]):
        return mp.nan
    log_rarities = [mp.log(mp.log(mp.mpf(len(x) + 1) / i)) for i in range(1, k + 2)]
    run = mean(log_rarities[:k]) - log_rarities[k]
    return mean(one**p for one in v) / (p * mean(one ** (p - 1) for one in v) * run)


def plain_mean_excess(x, k):
    if k == len(x) - 1 or x[0] == x[1]:
        return mp.nan
    logs = [mp.log(mean(x[:j]) - x[j]) for j in range(1, k + 2)]
    return 1 / (1 - (mean(logs[:k]) - logs[k]) / mean(mp.log(value / x[k]) for value in x[:k]))


def assert_is_plain(estimator, x):
    formula = {
        rivals.TailLikelihood: plain_likelihood,
        rivals.Kernel: plain_kernel,
        rivals.Lehmer: plain_lehmer,
        rivals.MeanExcess: plain_mean_excess,
    }[type(estimator)]
    with mp.workdps(40):
        top = [mp.mpf(float(value)) for value in sorted(x, reverse=True)]
        expected = [float(formula(top, k, **vars(estimator))) for k in range(1, len(x))]
    with warnings.catch_warnings(action="error"):
        warnings.simplefilter("ignore", wtc.UndefinedEstimateWarning)
        assert_allclose(estimator.path(x), expected, rtol=1e-9)


@pytest.mark.parametrize("x", SAMPLES.values(), ids=SAMPLES)
def test_whole_paths(x):
    for estimator in (rivals.TailLikelihood(), rivals.MeanExcess(), *KERNELS, *LEHMERS):
        assert_is_plain(estimator, x)


@settings(derandomize=True, max_examples=40, deadline=None, database=None)
@given(st.lists(st.floats(1e-3, 1e3), min_size=2, max_size=10), st.floats(0.05, 5))
def test_any_sample_and_power(x, p):
    for estimator in (rivals.TailLikelihood(), rivals.Kernel(p), rivals.Lehmer(p)):
        assert_is_plain(estimator, x)


@pytest.mark.parametrize("decimals", [1, 12])
def test_a_long_path_maximises_the_likelihood(decimals):
    n = 50_000
    top = np.sort(wtc.models.Gamma(0.5).sample(n, rng=1).round(decimals) + 1e-12)[::-1]
    path = rivals.TailLikelihood().path(top)
    for k in (10, 1000, 30_000, n - 1):
        v, t = np.log(top[:k] / top[k]), math.log((n + 1) / (k + 1))

        def cost(theta, v=v, t=t):
            return np.mean(t * np.exp(v / theta) - v / theta) + math.log(theta)

        best = minimize_scalar(cost, bounds=(0.1, 10), options={"xatol": 1e-9}).x
        assert path[k - 1] == pytest.approx(best, rel=1e-6)


def test_the_classic_estimators_are_members():
    assert_array_equal(rivals.Lehmer(1).path(BASE), wtc.PowerMean().path(BASE))
    assert_allclose(rivals.Kernel(1e9).path(BASE), rivals.Diebolt(reduce_bias=False).path(BASE))


def test_undefined_values_are_announced():
    with pytest.warns(wtc.UndefinedEstimateWarning, match="two largest values are equal") as caught:
        paths = rivals.MeanExcess().path([[5, 5, 3, 1], [6, 5, 3, 1]])
    assert np.isnan(paths).tolist() == [[True, True, True], [False, False, True]]
    assert caught[0].filename == __file__
    with pytest.warns(wtc.UndefinedEstimateWarning, match="k = 2.*ties with the threshold"):
        rivals.Lehmer(0.75).path([5, 3, 3, 1])


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: rivals.Kernel(-1), "power >= 0"),
        (lambda: rivals.Kernel("1"), "finite number"),
        (lambda: rivals.Lehmer(0), "greater than 0"),
        (lambda: rivals.MeanExcess().path([1, 2, -3]), "non-positive"),
        (lambda: rivals.MeanExcess().path([1, 2, 3], n=2), "at least 3"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call()


# In use


@pytest.mark.parametrize("estimator", ONE_OF_EACH, ids=str)
def test_a_batch_a_top_a_pickle_and_a_fit(estimator):
    x = wtc.models.Weibull(1.2).sample((2, 300), rng=1)
    path = estimator.path(x[1])
    assert_allclose(estimator.path(x)[1], path)
    assert_allclose(estimator.path(np.sort(x[1])[-32:], n=300)[:30], path[:30])
    assert pickle.loads(pickle.dumps(estimator)) == estimator
    assert wtc.fit(x[1], estimator=estimator, k=100).theta == pytest.approx(path[99])


@pytest.mark.parametrize("nonpositive", ["own", "full"])
def test_a_study_gives_what_the_paths_give(nonpositive, tmp_path):
    estimators = [*ONE_OF_EACH, rivals.CensoredHazard()]
    wrapped = {f"own {one}": lambda x, n=None, one=one: one.path(x, n=n) for one in estimators}
    options = {"n": 60, "replications": 40, "rng": 1, "nonpositive": nonpositive}
    models = [wtc.models.Gamma(), wtc.models.Gumbel()]
    with warnings.catch_warnings(action="error"):
        study = wtc.simulate(models, estimators, n_jobs=2, paired=True, out=tmp_path, **options)
    assert_allclose(study.curves["rmse"], wtc.simulate(models, wrapped, **options).curves["rmse"])
    assert np.isfinite(study.optimal["rmse"]).all()
    assert wtc.load_study(tmp_path).optimal.equals(study.optimal)


# The variances that the docstrings state

THETA = 0.5
VARIANCE_FACTORS = [
    (rivals.GardesGirard(), 1),
    (rivals.Beirlant(), 1),
    (rivals.Zipf(), 2),
    (rivals.Diebolt(reduce_bias=False), 1),
    (rivals.TailLikelihood(), 1),
    (rivals.CensoredHazard(), 1),
    (rivals.Kernel(0), 2),
    (rivals.Kernel(0.5), 3 / 2),
    (rivals.Kernel(1), 4 / 3),
    (rivals.Lehmer(0.8), math.gamma(0.6) / math.gamma(0.8) ** 2),
    (rivals.Lehmer(2), 2),
    (rivals.Lehmer(2.5), math.gamma(4) / math.gamma(2.5) ** 2),
]


def estimates_far_out(estimator, n, k, replications):
    tops = wtc.models.Weibull(1 / THETA).sample_top(n, k + 1, replications=replications, rng=1)
    return estimator.path(tops, n=n)[:, k - 1]


def assert_has_variance(estimates, variance, slack):
    """Within four Monte Carlo errors, and the relative `slack` that a finite k and t leave."""
    squares = (estimates - estimates.mean()) ** 2 / variance
    assert abs(squares.mean() - 1) < 4 * squares.std() / math.sqrt(len(squares)) + slack


@pytest.mark.parametrize("estimator, factor", VARIANCE_FACTORS, ids=str)
def test_the_predicted_variance(estimator, factor):
    k = 1000
    estimates = estimates_far_out(estimator, 10**400, k, 4000)
    assert_has_variance(estimates, factor * THETA**2 / k, slack=0.04)
    assert estimates.mean() == pytest.approx(THETA, rel=0.015)


@pytest.mark.parametrize(
    "estimator, scale", [(rivals.MeanExcess(), THETA), (rivals.Diebolt(), THETA), (rivals.DeValkCai(), 1)], ids=str
)
def test_the_variance_of_those_that_compare_slopes(estimator, scale):
    n, k = 10**12, 10_000
    t = math.log(n / k)
    assert_has_variance(estimates_far_out(estimator, n, k, 1000), (scale * t) ** 2 / k, slack=4 / t)


@pytest.mark.parametrize("estimator", [*ALL, *ONE_OF_EACH, rivals.CensoredHazard(), rivals.DeValkCai()], ids=str)
def test_all_are_free_of_the_unit_and_one_of_the_origin(estimator):
    assert_allclose(estimator.path(7 * BASE), estimator.path(BASE), rtol=1e-9)
    is_unmoved = np.allclose(estimator.path(BASE + 1), estimator.path(BASE), equal_nan=True)
    assert is_unmoved == isinstance(estimator, rivals.DeValkCai)
