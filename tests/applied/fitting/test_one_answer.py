"""`sf` and `isf` agree with the return levels, and say so when they cannot."""

import math
import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import wtclib as wtc
from wtclib._applied.fitting import year_model
from wtclib._applied.fitting.trend import Shift
from wtclib._applied.records.events import Clusters

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
quick = settings(max_examples=8, deadline=None, derandomize=True, phases=[Phase.generate])  # shrinking takes minutes
SEEDS = st.integers(0, 2**32)
TAILS = {
    "short": lambda x: x**0.3,
    "heavy": lambda x: np.exp(x / 3),
    "rounded": lambda x: (5 * x).round() + 1,
    "dry": lambda x: np.maximum(x - 0.7, 0),
}


def exponentials(rng, count, correlation=0.0):
    noise = np.random.default_rng(rng).standard_normal(count + 500) * math.sqrt(1 - correlation**2)
    return -special.log_ndtr(-signal.lfilter([1], [1, -correlation], noise)[500:])


def dated(values, step="D"):
    return pd.Series(values, pd.date_range("1981", periods=len(values), freq=step))


CASES = st.tuples(
    SEEDS,
    st.sampled_from([("D", 4400), ("W", 1500)]),
    st.sampled_from([0, 0.7, 0.97]),
    st.sampled_from(list(TAILS)),
    st.sampled_from([{}, {}, {"trend": True}, {"decluster": 2}, {"kind": "events"}]),
)


def fit_of(seed, step_and_count, correlation, tail, options):
    """Of a daily or a weekly series, or of a list of its largest values."""
    step, count = step_and_count
    series = dated(TAILS[tail](exponentials(seed, count, correlation)), step)
    return wtc.fit(series.nlargest(150).sort_index() if "kind" in options else series, **options)


def shares_fitted(fit):
    return len(fit.points) / fit.record.count * np.array([0.9, 0.3, 0.03, 1e-3, 1e-5])


@quick
@given(CASES)
def test_isf_inverts_sf(case):
    fit = fit_of(*case)
    chances = shares_fitted(fit)
    level = fit.isf(chances)
    is_asked = level.estimate > fit.points["value"].min()  # `sf` may refuse a lower one
    assert_allclose(fit.sf(level.estimate[is_asked]).estimate, chances[is_asked], rtol=1e-5)
    assert fit.sf(level.high[-1]).high == pytest.approx(chances[-1], rel=1e-5)
    assert (np.diff(level.estimate) > 0).all()
    assert ((level.low <= level.estimate) & (level.estimate <= level.high)).all()


@quick
@given(CASES)
def test_values_exceed_a_level_at_least_as_often_as_events(case):
    fit = fit_of(*case)
    readings = fit.points["value"]
    levels = np.r_[readings.quantile([0.1, 0.8, 0.95]), fit.return_level(100).estimate]
    levels = levels[levels > readings.min()]
    assert (fit.rate * fit.sf(levels).estimate >= (1 - 1e-8) / fit.return_period(levels).estimate).all()


@quick
@given(SEEDS, st.sampled_from(list(TAILS)), st.sampled_from([1461, 3653, 14610]), st.sampled_from(["upper", "lower"]))
def test_for_independent_values_the_two_rates_agree(seed, tail, count, side):
    fit = wtc.fit(dated(TAILS[tail if side == "upper" else "short"](exponentials(seed, count))), tail=side)
    years = np.array([0.25, 1, 10, 1000])
    assert_allclose(fit.rate * fit.sf(fit.return_level(years).estimate).estimate * years, 1, rtol=0.2)


def test_a_storm_of_four_readings_counts_four_times():
    daily = dated(exponentials(1, 7305))
    fit = wtc.fit(daily.resample("6h").ffill())
    level = fit.return_level(100).estimate
    assert fit.rate * fit.sf(level).estimate * 100 == pytest.approx(4, rel=0.1)
    assert fit.sf(level).estimate == pytest.approx(wtc.fit(daily).sf(level).estimate, rel=0.1)


@pytest.mark.parametrize("step", ["D", "W"])
@pytest.mark.parametrize("correlation", [0, 0.9])
def test_a_common_level_has_its_share_of_the_record(step, correlation):
    values = exponentials(2, 3000, correlation)
    chance = wtc.fit(dated(values, step)).sf(np.quantile(values, [0.1, 0.5]))
    assert_allclose(chance.estimate, [0.9, 0.5], rtol=0.1 if correlation else 0.03)
    assert (chance.high <= 1).all()
    if not correlation:  # within twice the binomial width
        assert chance.high[1] - chance.low[1] < 2 * 1.96 / math.sqrt(len(values)) * 2


@pytest.mark.parametrize("step, rate", [("YS", 1), ("MS", 12)])
def test_a_value_that_fills_its_block_exceeds_a_level_if_any_event_does(step, rate):
    fit = wtc.fit(dated(np.random.default_rng(1).gumbel(5, size=200), step))
    assert fit.sf(fit.return_level(2).estimate).estimate == pytest.approx(1 - math.exp(-1 / (2 * rate)), rel=1e-3)


def test_with_a_trend_probabilities_are_for_the_last_year():
    series = dated(exponentials(3, 14610))
    fit = wtc.fit(series + 0.1 * (series.index.year - 1980), trend=True)
    with warnings.catch_warnings(action="error"):
        level = fit.isf([0.5, 1e-3])
    assert (level.low < 4 - np.log([0.5, 1e-3])).all()
    assert (level.high > 4 - np.log([0.5, 1e-3])).all()
    assert level.low[0] > np.median(fit.record.values)


def test_a_long_array_of_questions_gets_the_answers_of_a_short_one(monkeypatch):
    monkeypatch.setattr(year_model, "_MOST_SEARCHES", 40)
    fit, levels = wtc.fit(dated(exponentials(4, 3653))), np.linspace(4, 14, 5000).reshape(50, 100)
    chances = fit.sf(levels).estimate
    assert_allclose(chances[::7, 33], fit.sf(levels[::7, 33]).estimate, rtol=0.02)
    assert_allclose(fit.isf(chances).estimate, levels, rtol=0.01)
    assert fit.sf([]).estimate.shape == (0,)


@pytest.mark.parametrize("choice", [{"p": 1, "k": 300}, {"k": 300}, {"rule": "window"}, {"p": "auto"}])
def test_a_named_choice_keeps_its_extrapolation(choice):
    values = exponentials(5, 3653)
    timed, plain = wtc.fit(values, rate=365.25, **choice), wtc.fit(values, **choice)
    assert (timed.isf(1e-4), timed.sf(9)) == (plain.isf(1e-4), plain.sf(9))
    assert timed.usual_levels(100)["Weibull-type"] == pytest.approx(plain.isf(1 / 36525).estimate)


@pytest.mark.parametrize("question, asked", [("isf", 1e-4), ("sf", 9.0)])
def test_a_named_choice_warns_only_when_the_two_tails_part(question, asked):
    days = dated(exponentials(6, 7305))
    fits = wtc.fit(days), wtc.fit(days, p=1, k=700), wtc.fit(days, p=0.25, k=7000)
    with warnings.catch_warnings(action="error"):
        by_events, _ = (getattr(fit, question)(asked) for fit in fits[:2])
    with pytest.warns(wtc.DataWarning, match="return_level") as caught:
        chosen = getattr(fits[2], question)(asked)
    assert str(chosen) in str(caught[0].message)
    assert str(by_events) in str(caught[0].message)
    assert caught[0].filename == __file__


def test_the_weibull_type_level_stands_beside_the_others():
    days = dated(exponentials(7, 7305))
    fit = wtc.fit(days)
    level = wtc.fit(days.to_numpy()).isf(1 / (100 * fit.rate)).estimate
    assert fit.usual_levels(100)["Weibull-type"] == pytest.approx(level)
    assert wtc.Report(fit).to_dict()["usual_levels"]["Weibull-type"] == pytest.approx(level)
    assert f"Weibull-type extrapolation of the values gives {level:.3g}" in str(wtc.Report(fit))
    assert "is not the shape behind the return levels" in str(wtc.Report(fit))
    assert "is not the shape" not in str(wtc.Report(wtc.fit(days.to_numpy())))

    seen = np.random.default_rng(5).choice(np.arange(1981, 2001), 10, replace=False)
    by_hand = wtc.fit(days[days.index.year.isin(seen)]).usual_levels(100)["Weibull-type"]
    table = wtc.hindcast(days, splits=1, rng=5).set_index("method")
    assert table.loc["Weibull-type", "level"] == pytest.approx(by_hand, rel=1e-3)
    assert "Weibull-type" not in wtc.hindcast(days - 100, splits=1)["method"].tolist()


def test_the_cluster_factor_against_its_plain_sum():
    values = exponentials(8, 3000, 0.9)
    centred = (values > np.quantile(values, 0.9)) - 0.1
    factor, lag = 1, 1
    while (correlation := centred[lag:] @ centred[:-lag] / (centred @ centred)) > 0:
        factor, lag = factor + 2 * correlation, lag + 1
    assert Clusters.of(values).factor == pytest.approx(factor, rel=1e-4)
    assert Clusters.of(exponentials(8, 3000)) == Clusters(1, 1)


@pytest.mark.parametrize("correlation, coverage", [(0.95, 0.9), (0.98, 0.88)])
def test_intervals_allow_for_long_clusters(correlation, coverage):
    rows = 80
    levels = [wtc.fit(exponentials([9, i], 2000, correlation)).isf([1 / 20_000, 0.05]) for i in range(rows)]
    truth = np.log([20_000, 20])
    shares = np.mean([(one.low < truth) & (truth < one.high) for one in levels], axis=0)
    assert (shares >= coverage - 3 * math.sqrt(coverage * (1 - coverage) / rows)).all()


@pytest.mark.parametrize("deviation", [0.3, 1, 4])
def test_the_sum_over_a_trends_error_against_a_closed_form(deviation):
    """A standard normal level with a normal shift is normal."""
    shift = Shift(mean=2, deviation=deviation)
    law = stats.norm(2, math.hypot(1, deviation))
    assert shift.averaged(special.ndtr, 3, anchor=0.1) == pytest.approx(law.cdf(3), rel=1e-7)
    level = shift.root(lambda steady: special.ndtr(steady) - 0.975, special.ndtri(0.975), anchor=0.1)
    assert level == pytest.approx(law.ppf(0.975), rel=1e-7)
