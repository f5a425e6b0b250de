import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wtclib as wtc
from wtclib import models, rules

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
X = models.Gamma(2).sample(1000, rng=1)
Z, MASK = models.Censored(models.Exponential(), models.Weibull(2, 1.5)).sample(1000, rng=1)
CLASSIC = wtc.PowerMean()
SAMPLES = {
    "plain": (X, None),
    "ten values": (X[:10], None),
    "rounded, with zeros": (models.HalfNormal().sample(1000, rng=2).round(1), None),
    "negative and missing values": (pd.Series(np.r_[models.Normal(1).sample(500, rng=3), np.nan]), None),
    "censored": (Z, MASK),
    "censored and rounded": (Z.round(1), MASK),
    "nothing censored": (Z, np.zeros(1000, bool)),
    "SciPy's censored data": (stats.CensoredData.right_censored(Z, MASK), None),
}


def fixed(path):
    """An estimator that ignores the data."""
    return lambda x: np.array(path, float)


@pytest.mark.parametrize("x, censored", SAMPLES.values(), ids=SAMPLES)
def test_the_slope_average_is_the_theta_of_a_fit(x, censored):
    fit, rule = wtc.fit(x, censored=censored), rules.SlopeAverage(0.8)
    assert rule(x, censored=censored) == fit.confidence_interval(0.8)
    assert rule.k(x, censored=censored) == fit.k


@pytest.mark.parametrize("share, n, k", [(0.1, 1000, 100), (0.1, 109, 10), (0.29, 100, 29), (0.01, 9, 1), (0.99, 9, 8)])
def test_a_share(share, n, k):
    rule = rules.Share(wtc.rivals.Beirlant(), share)
    assert (rule.k(X[:n]), rule(X[:n])) == (k, rule.estimator.path(X[:n])[k - 1])


def test_under_censoring_it_is_a_share_of_the_events():
    k = (~MASK).sum() // 10
    assert rules.Share(CLASSIC, 0.1)(Z, censored=MASK) == CLASSIC.path(Z, censored=MASK)[k - 1]


@pytest.mark.parametrize("rule", ["Window", "Stability"])
def test_a_rule_agrees_with_a_fit_by_that_rule(rule):
    fit, own = wtc.fit(X, estimator=wtc.PowerMean(2), rule=rule.lower()), getattr(rules, rule)(wtc.PowerMean(2))
    assert (own.k(X), own(X)) == (fit.k, fit.theta)


def test_a_rule_sees_only_the_path():
    path = 3 + np.abs(np.arange(1, 200) - 45.0).clip(min=15) / 7  # flat from k = 30 to 60, and far from any theta here
    for x in (X[:200], X[200:400] ** 3):
        assert rules.Window(fixed(path))(x) == rules.Stability(fixed(path))(x) == path[44]
        assert rules.Stability(fixed(path)).k(x) == 60


def test_stability_on_a_worked_example():
    path = [1.31, 1.12, 1.201, 1.213, 1.2131, 1.24, 1.2129, 1.19, 1.4, np.nan]
    assert rules.Stability(fixed(path)).k(X[:11]) == 7


def test_diebolts_rule_against_a_loop():
    top, n, errors = np.sort(X)[::-1][:200], 200, {}
    for k in range(10, 141):
        j = np.arange(1, k + 1)
        z, x = j * np.log(n / j) * -np.diff(np.log(top[: k + 1])), np.log(n / k) / np.log(n / j)
        slope, intercept = np.polyfit(x, z, 1)
        errors[k] = intercept**2 / k + (slope * x.mean()) ** 2
    assert rules.diebolt_k(top, n) == min(errors, key=errors.get)


def test_only_the_chosen_k_is_warned_of(recwarn):
    assert rules.Share(wtc.rivals.DeValkCai(), 0.1)(X) > 0  # which has no estimate at k = 1
    assert not recwarn
    with pytest.warns(wtc.UndefinedEstimateWarning, match="at k = 1"):
        assert np.isnan(rules.Share(wtc.rivals.DeValkCai(), 0.001)(X))


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda: rules.Share(CLASSIC, 10), "share must be between 0 and 1"),
        (lambda: rules.Window(wtc.PowerMean), "is a class"),
        (lambda: rules.SlopeAverage(95), "confidence_level"),
        (lambda: rules.SlopeAverage()(X[:9]), "Too few positive values"),
        (lambda: rules.SlopeAverage()(X.reshape(2, -1)), "one sample"),
        (lambda: rules.Window(CLASSIC)(X - 1), "non-positive"),
        (lambda: rules.Window(np.mean)(X), "one estimate for each k"),
        (lambda: rules.Window(fixed([1] * 999))(Z, censored=MASK), "must take the mask"),
        (lambda: rules.Window(fixed([np.nan] * 999))(X), "no window"),
        (lambda: rules.Stability(fixed([np.nan] * 999))(X), "no finite estimate"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()
