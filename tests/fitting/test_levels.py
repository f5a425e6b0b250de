"""Levels in years, on records whose truth is known."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, special, stats

import wtclib as wtc
from wtclib._fitting import classical, event_tails
from wtclib._fitting.trend import check_change
from wtclib._records.convert import as_record
from wtclib._records.peaks import Events, events_of

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
DAYS = pd.date_range("1981", "2020-12-31")
TRUE_LEVEL = math.log(100 * 365.25)  # of exponential days, if they are independent or nearly so


def exponential_days(rng, correlation=0.0):
    noise = np.random.default_rng(rng).standard_normal(len(DAYS)) * math.sqrt(1 - correlation**2)
    return pd.Series(-special.log_ndtr(-signal.lfilter([1], [1, -correlation], noise)), DAYS)


def as_kind(series, kind):
    if kind == "maxima":
        return series.groupby(series.index.year).max()
    return series.nlargest(120).sort_index() if kind == "events" else series


def ends(interval):
    return np.array([interval.low, interval.estimate, interval.high])


def test_peaks_on_a_worked_example():
    values = np.r_[1, 5, 4, 6, 1, 1, 3, 1, 1, 7, 7, np.linspace(0.5, 0.1, 354)]
    events = events_of(as_record(pd.Series(values, DAYS[:365])))
    assert events.sizes.tolist() == [7, 6, 3]  # 5 is two days from 6, and the two sevens are one storm


def test_a_storm_counts_once_however_often_it_is_read():
    daily = exponential_days(1)[:3653]
    hourly = daily.resample("h").ffill()
    hourly[hourly.index.hour == 23] = 0  # so that no storm runs over midnight
    assert_allclose(ends(wtc.fit(hourly).return_level(100)), ends(wtc.fit(daily).return_level(100)), rtol=0.02)
    assert wtc.fit(hourly).isf(1e-3).estimate == pytest.approx(-math.log(1e-3), rel=0.1)


def test_the_likelihood_of_a_pareto_tail_against_scipy():
    events = events_of(as_record(exponential_days(1)))
    tails = event_tails.fit_tails(events)
    excesses = events.sizes[: tails.count] - tails.threshold
    for number in (9, 20):
        row, xi = len(event_tails.THETAS) + number, event_tails.XIS[number, 0]
        expected = [stats.genpareto.logpdf(excesses, xi, scale=scale).sum() for scale in tails.scales[row]]
        assert_allclose(tails.log_likelihood[row], expected, rtol=1e-10)


def test_the_likelihood_of_a_weibull_tail_against_scipy():
    events = events_of(as_record(exponential_days(1)))
    tails = event_tails.fit_tails(events)
    excesses, t = events.sizes[: tails.count] - tails.threshold, tails.rarity
    for row in (10, 25):
        theta = event_tails.THETAS[row, 0]
        start = tails.scales[row, 5] * t / theta  # the threshold's height above the Weibull law's own origin
        law = stats.weibull_min(1 / theta, scale=start / t**theta)
        assert tails.log_likelihood[row, 5] == pytest.approx((law.logpdf(start + excesses) - law.logsf(start)).sum())


@pytest.mark.parametrize("kind", ["series", "maxima", "events"])
def test_a_unit_and_a_datum_carry_through(kind):
    record = as_kind(exponential_days(2), kind)
    plain, moved = wtc.fit(record, kind=kind), wtc.fit(3.6 * record + 1000, kind=kind)
    assert_allclose((ends(moved.return_level(100)) - 1000) / 3.6, ends(plain.return_level(100)), rtol=0.01)
    assert (moved.design_level(100) - 1000) / 3.6 == pytest.approx(plain.design_level(100), rel=1e-3)


@pytest.mark.parametrize("kind", ["series", "maxima", "events"])
def test_intervals_cover_and_are_not_idle(kind):
    rows = 40
    levels = np.array(
        [ends(wtc.fit(as_kind(exponential_days([3, i]), kind), kind=kind).return_level(100)) for i in range(rows)]
    )
    low, estimate, high = levels.T / TRUE_LEVEL
    assert np.mean((low < 1) & (high > 1)) >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / rows)
    assert estimate.mean() == pytest.approx(1, abs=0.05 + 3 * stats.sem(estimate))
    assert np.median(high - low) < 0.7


def test_dependence_widens_the_interval():
    def width(correlation):
        return np.mean([np.ptp(ends(wtc.fit(exponential_days(i, correlation)).return_level(100))) for i in range(4)])

    assert width(0.95) > 1.5 * width(0)


def test_a_list_of_bunched_events_allows_that_a_bunch_is_one_storm():
    storms = exponential_days(1).iloc[::30].nlargest(60).sort_index()
    echoes = [storms.shift(days, freq="D") - 1e-3 * days for days in (0, 4, 8)]  # each storm is listed three times
    once, thrice = (wtc.fit(x, kind="events", rate=len(x) / 40) for x in (storms, pd.concat(echoes).sort_index()))
    level = thrice.return_level(3)
    assert level.low < once.return_level(3).estimate < level.estimate
    assert thrice._model.rate_interval(level.low, 0.95)[1] == pytest.approx(1 / 3, rel=0.02)


def test_the_design_level_is_higher_and_is_exceeded_no_oftener_than_stated():
    fits = [wtc.fit(exponential_days([4, i])[:3653]) for i in range(60)]
    design = np.array([fit.design_level(100) for fit in fits])
    best = np.array([fit.return_level(100).estimate for fit in fits])
    assert (design > best).all()
    exceeded = np.exp(TRUE_LEVEL - design)
    assert 0.1 < exceeded.mean() < 1 + 3 * stats.sem(exceeded)


def test_levels_rise_with_the_period_and_take_arrays():
    fit, years = wtc.fit(exponential_days(5)), np.geomspace(0.01, 1e4, 25)
    assert (np.diff(fit.design_level(years)) > 0).all()
    assert (np.diff(fit.return_level(years).estimate) > 0).all()
    assert isinstance(fit.design_level(100), float)
    with pytest.raises(ValueError, match="dates or a rate"):
        wtc.fit(exponential_days(5).to_numpy()).design_level(100)


def test_a_pareto_tail_is_leaned_on_and_said():
    fit = wtc.fit(np.exp(exponential_days(6) / 2))
    level = fit.return_level(100)
    assert fit.pareto_weight > 0.5 > 10 * wtc.fit(exponential_days(6)).pareto_weight
    assert level.low < math.exp(TRUE_LEVEL / 2) < level.high
    assert f"{fit.pareto_weight:.0%} of their weight to a generalised Pareto tail" in fit.warnings[0]


def test_events_above_the_band_are_remarked_on():
    series = exponential_days(7)
    assert not any("chance of only" in text for text in wtc.fit(series).warnings)
    series.iloc[[1000, 8000]] = 25, 27
    assert any("above the 95% band" in text and "too low" in text for text in wtc.fit(series).warnings)


@pytest.mark.parametrize(
    "factor", [np.linspace(1, 1.6, len(DAYS)), np.where(DAYS.year < 2001, 1, 1.4)], ids=["trend", "step"]
)
def test_a_change_is_the_first_warning_everywhere(factor):
    report = wtc.Report(wtc.fit(exponential_days(8) * factor))
    assert report.to_dict()["warnings"][0].startswith("The yearly maxima rise")
    for text in (str(report), report._repr_html_()):
        assert text.index("WARNING") < text.index("The yearly maxima rise") < text.index("100-year level")


def test_the_size_of_the_test_for_change_on_dependent_days():
    rows = 300
    maxima = [as_kind(exponential_days([9, i], 0.8), "maxima") for i in range(rows)]
    share = np.mean([check_change(one.index, one.to_numpy(), i).flagged for i, one in enumerate(maxima)])
    assert share == pytest.approx(0.05, abs=3 * math.sqrt(0.05 * 0.95 / rows))


def test_the_usual_fits_recover_their_own_laws():
    count, rate = 20_000, 0.01
    shares = (np.arange(count, 0, -1) - 0.5) / count  # a sample with no noise, largest first
    for xi in (-0.2, 0.2):
        law = stats.genextreme(-xi, 30, 5)
        assert classical.gev_level(law.ppf(shares), rate) == pytest.approx(law.ppf(math.exp(-rate)), rel=2e-3)
        law = stats.genpareto(xi, 30, 5)
        level = classical.pareto_level(Events(law.ppf(shares), years=count / 10), rate)
        assert level == pytest.approx(law.isf(rate / 10), rel=5e-3)
    law = stats.gumbel_r(30, 5)
    assert classical.gumbel_level(law.ppf(shares), rate) == pytest.approx(law.ppf(math.exp(-rate)), rel=1e-3)
    law = stats.weibull_min(0.8, scale=7)
    level = classical.smev_level(Events(law.ppf(shares), years=count / 50, floor=0), rate)
    assert level == pytest.approx(law.isf(rate / 50), rel=0.01)


def test_a_hindcast_against_a_split_made_by_hand():
    series = exponential_days(10)
    table = wtc.hindcast(series, 10, period=10, splits=1, rng=5).set_index("method")
    seen = np.random.default_rng(5).choice(np.arange(1981, 2021), 10, replace=False)
    maxima = as_kind(series, "maxima")
    unseen, chance = maxima.drop(seen), 1 - math.exp(-1 / 10)
    level = wtc.fit(series[series.index.year.isin(seen)]).design_level(10)
    loss = np.where(unseen > level, (1 - chance) * (unseen - level), chance * (level - unseen)).mean() / maxima.mean()
    row = table.loc["design_level", ["level", "loss", "exceedances", "expected"]]
    assert_allclose(row.astype(float), [level, loss, (unseen > level).sum(), 30 * chance], rtol=1e-3)


@pytest.mark.parametrize("kind, lacking", [("maxima", {"Pareto", "SMEV"}), ("events", {"SMEV"})])
def test_a_hindcast_leaves_out_the_methods_that_do_not_suit(kind, lacking):
    methods = set(wtc.hindcast(as_kind(exponential_days(11), kind), kind=kind, splits=2)["method"])
    assert methods == {"design_level", "return_level", "GEV", "Gumbel", "Pareto", "SMEV"} - lacking


def test_a_hindcast_needs_years_to_judge_by():
    with pytest.raises(ValueError, match="needs 17 complete years, and this record has 12"):
        wtc.hindcast(exponential_days(12)[:"1992"])


def test_the_report_gives_both_levels_and_the_usual_ones():
    fit = wtc.fit(exponential_days(13))
    report = wtc.Report(fit)
    assert report.to_dict()["design_level"] == fit.design_level(100)
    assert report.to_dict()["usual_levels"] == {name: fit.usual_levels(100)[name] for name in ("GEV", "Pareto")}
    assert all(words in str(report) for words in ("Build to the design level", "a GEV fit gives", "a Pareto fit gives"))


def test_the_report_says_where_its_design_level_comes_from():
    days = exponential_days(1)
    other_method, untested = "comes from the default method", "tested only in simulation"
    assert other_method in str(wtc.Report(wtc.fit(days, p="auto")))
    assert untested in str(wtc.Report(wtc.fit(as_kind(days, "maxima"))))
    default = str(wtc.Report(wtc.fit(days)))
    assert other_method not in default
    assert untested not in default


def test_a_hindcast_takes_a_fit_and_asks_for_a_rate():
    days = exponential_days(1)
    pd.testing.assert_frame_equal(wtc.hindcast(wtc.fit(days), splits=1), wtc.hindcast(days, splits=1))
    with pytest.raises(ValueError, match="pass rate="):
        wtc.hindcast(days.to_numpy())
