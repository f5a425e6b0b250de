"""Return levels, on records whose truth is known."""

import math

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, signal, special, stats

import wtclib as wtc
from wtclib._applied.fitting import event_tail, usual_fits
from wtclib._applied.fitting.findings import check_change
from wtclib._applied.fitting.trend import Trend
from wtclib._applied.fitting.year_model import YearModel
from wtclib._applied.records.events import events_of, spell_size
from wtclib._applied.records.from_memory import as_record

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


def test_events_on_a_worked_example():
    values = np.zeros(len(DAYS))
    values[[1, 3, 27, 28, 60]] = 5, 6, 4, 3, 7  # the first three are in one block
    events = events_of(as_record(pd.Series(values, DAYS)))
    assert (events.sizes[:4].tolist(), events.rows[:3].tolist()) == ([7, 6, 3, 0], [60, 3, 28])


@pytest.mark.parametrize("theta", [0.5, 1, 2.5])
def test_the_likelihood_against_scipy_and_quadrature(theta):
    """Each yearly maximum is the largest of a Poisson number of Weibull values."""
    events, count, t, scale = events_of(as_record(as_kind(exponential_days(1), "maxima"))), 12, 7.0, 1.3
    start = scale * t / theta  # the threshold's height above the Weibull law's own origin
    law = stats.weibull_min(1 / theta, scale=start / t**theta)
    x = start + events.sizes[:count] - events.sizes[count]

    def likelihood(rate):
        densities = rate * law.pdf(x) / law.sf(start) * np.exp(-rate * law.sf(x) / law.sf(start))
        return np.prod(densities) * np.exp(-rate * (40 - count)) / rate  # with a flat prior on ln(rate)

    expected = math.log(integrate.quad(likelihood, 0, 3, epsabs=0)[0]) - math.lgamma(count)
    found, _ = event_tail.log_likelihood_of(events, count, np.array([theta]), np.array([scale]), t)
    assert found.item() == pytest.approx(expected)


def test_with_a_known_exponential_shape_the_design_level_has_a_closed_form(monkeypatch):
    monkeypatch.setattr(event_tail, "PRIOR_DEVIATION", 1e-3)
    monkeypatch.setattr(event_tail, "PRIOR_MEAN", 1)
    x = wtc.models.Exponential().sample(41, rng=1)
    top, k = np.sort(x)[::-1], 30
    expected = top[k] + np.sum(top[:k] - top[k]) * ((100 * k / 10) ** (1 / k) - 1)
    assert wtc.fit(x, kind="events", rate=4.1).design_level(100) == pytest.approx(expected, rel=1e-3)


def records(seed):
    """Of each kind, with tails from short to heavy."""
    days = exponential_days([20, seed], 0.6)[:5479]
    parents = (days**0.3, days.round(1), np.exp(np.sqrt(2 * days)))
    return [(as_kind(parent, kind), kind) for parent in parents for kind in ("series", "maxima", "events")]


def answers(record, kind, **options):
    fit = wtc.fit(record, kind=kind, **options)
    return np.r_[ends(fit.return_level(100)), fit.design_level(100)]


@pytest.mark.parametrize("record, kind", records(1))
@pytest.mark.parametrize("datum", [1000, -1000])
def test_a_unit_and_a_datum_carry_through(record, kind, datum):
    assert_allclose((answers(3.6 * record + datum, kind) - datum) / 3.6, answers(record, kind), rtol=1e-6)


@pytest.mark.parametrize("record, kind", records(2))
def test_raising_the_largest_value_raises_the_levels_smoothly(record, kind):
    spread, is_largest = np.ptp(record.nlargest(10)), np.arange(len(record)) == record.argmax()
    rises = spread * np.linspace(0, 3, 13)
    levels = np.array([answers(record + rise * is_largest, kind)[[1, 3]] for rise in rises])
    steps = np.diff(levels, axis=0)
    assert (steps > 0).all()
    assert (np.abs(np.diff(steps, axis=0)) < 0.5 * steps.max(axis=0)).all()


@pytest.mark.parametrize("record, kind", records(3))
def test_a_small_change_of_a_value_is_a_small_change_of_the_levels(record, kind):
    """Each of some values in turn; on rounded data that also breaks a tie."""
    plain = answers(record, kind)
    for place in np.argsort(-record.to_numpy())[[0, 1, 4, 9, 14]]:
        nudges = 1e-7 * (np.arange(len(record)) == place)
        assert_allclose(answers(record + nudges, kind), plain, rtol=0.02)


@pytest.mark.parametrize("options", [{}, {"trend": True}, {"tail": "lower"}, {"p": "auto"}])
@pytest.mark.parametrize("kind", ["series", "maxima", "events"])
def test_the_return_period_is_the_inverse_of_the_level(kind, options):
    fit, years = wtc.fit(as_kind(exponential_days(1), kind), kind=kind, **options), np.array([1.5, 10, 500])
    level, sign = fit.return_level(years), -1 if "tail" in options else 1
    assert_allclose(fit.return_period(level.estimate).estimate, years, rtol=1e-6)
    assert_allclose(fit.return_period(level.high if sign > 0 else level.low).low, years, rtol=1e-6)
    assert (sign * (fit.design_level(years) - level.estimate) >= 0).all()
    assert ((level.low < level.estimate) & (level.estimate < level.high)).all()


@pytest.mark.parametrize("seed", range(8))
def test_coarsely_rounded_values_give_a_sensible_level(seed):
    fit = wtc.fit(np.random.default_rng(seed).poisson(2, 3650), rate=365)
    assert 8 < fit.return_level(100).estimate <= fit.design_level(100) < 15  # the true level is about 10


def test_a_river_that_runs_dry():
    flows = (exponential_days(1, 0.95) - 0.05).clip(lower=0)
    fit, dry_years = wtc.fit(flows, tail="lower"), (flows.groupby(DAYS.year).min() == 0).mean()
    assert dry_years > 0.9
    assert fit.design_level(2) == fit.return_level(2).estimate == 0
    assert fit.return_period(0).estimate < 1 < 1e9 < fit.return_period(-1).estimate


def test_a_level_beyond_a_short_tail_has_no_finite_period():
    fit = wtc.fit(np.random.default_rng(1).random(36_500), rate=365)
    assert fit.return_period(5).estimate == np.inf
    assert wtc.Report(fit, level=5).to_dict()["return_period"]["estimate"] is None


def test_the_choice_of_an_estimator_leaves_the_levels_in_years_alone():
    days = exponential_days(1)
    assert wtc.fit(days, p="auto").return_level(100) == wtc.fit(days).return_level(100)


def test_a_hindcast_and_a_fit_mean_the_same_by_a_period():
    maxima = as_kind(exponential_days(10), "maxima")
    table = wtc.hindcast(maxima, 20, period=2, splits=1, rng=5).set_index("method")["level"]
    fit = wtc.fit(maxima[np.sort(np.random.default_rng(5).choice(maxima.index, 20, replace=False))], kind="maxima")
    assert table["return_level"] == pytest.approx(fit.return_level(2).estimate)
    assert table["GEV"] == pytest.approx(fit.usual_levels(2)["GEV"])
    assert fit.sf(table["return_level"]).estimate == pytest.approx(1 - math.exp(-1 / 2))


@pytest.mark.parametrize("kind", ["series", "maxima"])
def test_a_trend_is_followed_and_its_error_grows_with_the_distance(kind):
    slope = 0.1
    fits = [
        wtc.fit(as_kind(exponential_days([21, i]) + slope * (DAYS.year - 2020), kind), trend=True) for i in range(12)
    ]
    slopes = [fit.trend.estimate for fit in fits]
    assert np.mean(slopes) == pytest.approx(slope, abs=4 * stats.sem(slopes))
    levels = [fit.return_level(10, year=2050).estimate for fit in fits]
    assert np.mean(levels) == pytest.approx(math.log(3652.5) + 30 * slope, abs=4 * stats.sem(levels))
    assert fits[0].design_level(10) == fits[0].design_level(10, year=2020)
    now, later = (np.ptp(ends(fits[0].return_level(10, year=year))) for year in (2000, 2200))
    assert later == pytest.approx(np.hypot(now, 199.5 * np.ptp(ends(fits[0].trend))), rel=0.1)


def test_the_lower_tail_of_strengths_stays_positive_and_covers():
    samples = wtc.models.Weibull(3, 50).sample((30, 60), rng=1)
    fits = [wtc.fit(x, rate=1, tail="lower") for x in samples]
    low, _, high = np.transpose([ends(fit.return_level(100)) for fit in fits])
    assert np.mean((low < 50 * 0.01 ** (1 / 3)) & (high > 50 * 0.01 ** (1 / 3))) >= 0.95 - 3 * math.sqrt(0.05 / 30)
    assert 0 < fits[0].design_level(1e6) < samples[0].min()
    assert wtc.fit(np.maximum(samples[0] - 20, 0), rate=1, tail="lower").design_level(1e4) == 0
    undated = wtc.fit(wtc.models.Weibull(3, 50).sample(2000, rng=1), tail="lower")
    assert 0 < undated.isf(1e-4).low < 50 * 1e-4 ** (1 / 3) < undated.isf(1e-4).high
    assert undated.sf(undated.isf(1e-4).estimate).estimate == pytest.approx(1e-4, rel=1e-3)


def test_the_lower_tail_of_a_signed_quantity_is_the_mirror_of_the_upper():
    days = exponential_days(1) - 3
    assert_allclose(answers(-days, "series", tail="lower"), -answers(days, "series")[[2, 1, 0, 3]], rtol=1e-6)


def test_censored_events_raise_the_level_above_what_their_limit_would_give():
    days = exponential_days(1)
    capped = days.clip(upper=7.5)
    level = wtc.fit(capped, censored=days > 7.5).return_level(100)
    assert wtc.fit(capped).return_level(100).estimate < level.low < TRUE_LEVEL < level.high


@pytest.mark.parametrize(
    "call, message",
    [
        (lambda days: wtc.fit(days).design_level(10, year=2050), "Give trend=True"),
        (lambda days: wtc.fit(days[:"1985"], trend=True), "needs 10 complete years"),
        (lambda days: wtc.fit(days.to_numpy(), trend=True), "needs 10 complete years"),
        (lambda days: wtc.fit(days, trend=True, decluster=2), "cannot be combined"),
        (lambda days: wtc.fit(days, tail="low"), "tail must be"),
        (lambda days: wtc.fit(days, tail="lower", censored=days > 5), "cannot be combined"),
        (lambda days: wtc.fit(days.to_numpy(), rate=365, trend=True).design_level(10, year=2050), "no dates"),
        (lambda days: wtc.hindcast(wtc.fit(days, tail="lower")), "upper tail"),
    ],
)
def test_what_is_refused(call, message):
    with pytest.raises(ValueError, match=message):
        call(exponential_days(1))


def test_a_pareto_tail_is_leaned_on_and_said():
    fits = [wtc.fit(np.exp(exponential_days([6, i]) / 3)) for i in range(12)]
    errors = [math.log(fit.return_level(100).estimate) - TRUE_LEVEL / 3 for fit in fits]
    assert abs(np.mean(errors)) < 0.2 + 3 * stats.sem(errors)  # the prior holds so heavy a tail back a little
    assert fits[0].pareto_weight > 0.5 > 5 * wtc.fit(exponential_days(6)).pareto_weight
    assert "the design level do not, and under one they are too low" in " ".join(fits[0].warnings)


def test_a_storm_counts_once_however_often_it_is_read():
    daily = exponential_days(1)[:3653]
    hourly = daily.resample("h").ffill()
    hourly[hourly.index.hour == 23] = 0  # so that no storm runs over midnight
    assert_allclose(ends(wtc.fit(hourly).return_level(100)), ends(wtc.fit(daily).return_level(100)), rtol=0.02)
    assert wtc.fit(hourly).isf(1e-3).estimate == pytest.approx(-math.log(1e-3), rel=0.1)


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


def test_the_design_level_is_higher_and_is_exceeded_no_oftener_than_stated():
    fits = [wtc.fit(exponential_days([4, i])[:3653]) for i in range(60)]
    design = np.array([fit.design_level(100) for fit in fits])
    best = np.array([fit.return_level(100).estimate for fit in fits])
    assert (design > best).all()
    exceeded = np.exp(TRUE_LEVEL - design)
    assert 0.1 < exceeded.mean() < 1 + 3 * stats.sem(exceeded)


def test_levels_rise_with_the_period_and_take_arrays():
    fit, years = wtc.fit(exponential_days(5)), np.geomspace(0.02, 1e4, 25)
    assert (np.diff(fit.design_level(years)) > 0).all()
    assert (np.diff(fit.return_level(years).estimate) > 0).all()
    assert isinstance(fit.design_level(100), float)
    with pytest.raises(ValueError, match="dates or a rate"):
        wtc.fit(exponential_days(5).to_numpy()).design_level(100)


def test_events_above_the_band_are_remarked_on():
    series = exponential_days(7)
    assert not any("chance of at most" in text for text in wtc.fit(series).warnings)
    series.iloc[[1000, 8000]] = 25, 27
    assert any("beyond the 95% band" in text and "too mild" in text for text in wtc.fit(series).warnings)


@pytest.mark.parametrize(
    "factor", [np.linspace(1, 1.6, len(DAYS)), np.where(DAYS.year < 2001, 1, 1.4)], ids=["trend", "step"]
)
def test_a_change_is_the_first_warning_everywhere(factor):
    report = wtc.Report(wtc.fit(exponential_days(8) * factor))
    assert report.to_dict()["warnings"][0].startswith("The yearly maxima rise")
    assert "--trend" in report.to_dict()["warnings"][0]
    for text in (str(report), report._repr_html_()):
        assert text.index("WARNING") < text.index("The yearly maxima rise") < text.index("100-year return level")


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
        assert usual_fits.gev_level(law.ppf(shares), rate) == pytest.approx(law.ppf(math.exp(-rate)), rel=2e-3)
        level = usual_fits.bayesian_gev_level(law.ppf(shares[20::40]), rate)  # near the truth, from 500 values
        assert level == pytest.approx(law.ppf(math.exp(-rate)), rel=0.04)
        law = stats.genpareto(xi, 30, 5)
        level = usual_fits.pareto_level(law.ppf(shares), count / 10, rate)
        assert level == pytest.approx(law.isf(rate / 10), rel=5e-3)
    law = stats.gumbel_r(30, 5)
    assert usual_fits.gumbel_level(law.ppf(shares), rate) == pytest.approx(law.ppf(math.exp(-rate)), rel=1e-3)
    law = stats.weibull_min(0.8, scale=7)
    level = usual_fits.smev_level(law.ppf(shares), count / 50, rate)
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
    others = {"GEV", "Gumbel", "Pareto", "SMEV", "Bayesian GEV", "Weibull-type"}
    assert methods == {"design_level", "return_level"} | others - lacking


def test_a_hindcast_needs_years_to_judge_by():
    with pytest.raises(ValueError, match="needs 17 complete years, and this record has 12"):
        wtc.hindcast(exponential_days(12)[:"1992"])


def test_the_report_gives_both_levels_and_the_usual_ones():
    fit = wtc.fit(exponential_days(13))
    report = wtc.Report(fit)
    assert report.to_dict()["design_level"] == fit.design_level(100)
    usual = fit.usual_levels(100)
    assert report.to_dict()["usual_levels"] == {name: usual[name] for name in ("GEV", "Pareto", "Weibull-type")}
    assert all(words in str(report) for words in ("Build to the design level", "a GEV fit gives", "a Pareto fit gives"))


def test_a_hindcast_takes_a_fit_and_asks_for_a_rate():
    days = exponential_days(1)
    pd.testing.assert_frame_equal(wtc.hindcast(wtc.fit(days), splits=1), wtc.hindcast(days, splits=1))
    with pytest.raises(ValueError, match="pass rate="):
        wtc.hindcast(days.to_numpy())


@pytest.mark.parametrize("rate", [1, 365.25])
def test_a_rate_given_with_the_question_is_as_one_given_with_the_fit(rate):
    x = wtc.models.Gumbel(5).sample(400, rng=1)
    early, late = wtc.fit(x, rate=rate), wtc.fit(x)
    assert late.return_level(10, rate=rate) == early.return_level(10)
    assert late.design_level(10, rate=rate) == early.design_level(10)


# Censored values, trends that must stay positive, and Pareto tails


@pytest.mark.parametrize("kind", ["series", "maxima", "events"])
def test_an_ordinary_censored_value_hardly_matters(kind):
    record = as_kind(np.exp(exponential_days(2, 0.9) / 3), kind)
    is_censored = (record.rank() == len(record) // 8).to_numpy()
    assert_allclose(answers(record, kind, censored=is_censored), answers(record, kind), rtol=0.03)


def test_values_censored_below_the_threshold_are_time_lost():
    """A fifth of the days is cut off at a low limit, which hides a fifth of the events above any higher level."""
    days = exponential_days(3)
    is_cut = (np.random.default_rng(1).random(len(days)) < 0.2) & (days > 0.5)
    fit = wtc.fit(days.mask(is_cut, 0.5), censored=is_cut.to_numpy())
    as_exact = wtc.fit(days.mask(is_cut, 0.5))
    assert fit.design_level(2) - as_exact.design_level(2) == pytest.approx(-math.log(0.8), rel=0.15)
    assert fit.sf(0.1).estimate == pytest.approx(math.exp(-0.1), rel=0.02)


@pytest.mark.parametrize("kind", ["series", "maxima"])
@pytest.mark.parametrize("dry", [0, 0.7])
def test_a_falling_trend_keeps_a_positive_quantity_positive(kind, dry):
    flows = np.maximum(exponential_days(4, 0.8) - dry, 0) ** 1.5 * np.exp(-0.04 * (DAYS.year - 1981))
    fit = wtc.fit(as_kind(flows, kind), trend=True)
    levels = np.array([ends(fit.return_level([1.5, 100], year=year)) for year in (2020, 2050, 2200)])
    assert (levels > 0).all()
    assert (np.diff(levels[:, 1], axis=0) < 0).all()
    assert fit.return_period(levels[1, 1], year=2050).estimate == pytest.approx([1.5, 100])


@pytest.mark.parametrize("change", [-0.03, 0.03])
@pytest.mark.parametrize("of_all", [True, False], ids=["all flows", "floods alone"])
def test_with_a_trend_a_common_value_has_its_share_of_the_last_years(change, of_all):
    flows, factor = np.exp(np.sqrt(2 * exponential_days(5, 0.8))), np.exp(change * (DAYS.year - 2000))
    flows = flows * factor if of_all else flows + np.maximum(flows - 12, 0) * (factor - 1)
    fit, shares = wtc.fit(flows, trend=True), np.array([0.8, 0.5, 0.2])
    assert_allclose(fit.sf(flows["2016":].quantile(1 - shares)).estimate, shares, atol=0.1)
    assert (fit.isf(shares).low > 0).all()


def test_pareto_candidates_are_generalised_pareto_laws_with_their_bayes_factor():
    events = events_of(as_record(wtc.models.Exponential().sample(60, rng=1) ** 2, kind="events", rate=4))
    plain = event_tail.fit_tail(events)
    both, excesses = plain.with_pareto_tails, events.sizes[: plain.count] - plain.threshold
    is_pareto = both.rarity > plain.rarity[0]
    laws = stats.genpareto(both.theta / both.rarity, plain.threshold, both.scale)
    assert_allclose(both.share_above(events.sizes[:1])[0, is_pareto], laws.sf(events.sizes[0])[is_pareto], rtol=1e-3)

    scale, xi, theta = np.geomspace(0.05, 20, 300)[:, None], np.linspace(-1, 2, 300), np.linspace(-5.01, 12, 300)
    pareto = np.prod([stats.genpareto.pdf(x, xi, scale=scale) for x in excesses], axis=0)
    t, weibull = plain.rarity[0], 1
    for x in excesses:
        base = np.maximum(1 + theta * x / (scale * t), 1e-9)
        weibull = weibull * np.exp(-t * (base ** (1 / theta) - 1)) * base ** (1 / theta - 1) / scale
    of_pareto = integrate.trapezoid(pareto.sum(axis=0) * stats.norm.pdf(xi, 0.5, 0.35), xi)
    of_weibull = integrate.trapezoid(weibull.sum(axis=0) * stats.norm.pdf(theta, 0.7, 1.6), theta)
    assert both.weights[is_pareto].sum() == pytest.approx(of_pareto / (of_pareto + 2 * of_weibull), rel=0.01)


@pytest.mark.parametrize(
    "quantile, is_dated",
    [(lambda t: np.exp(t / 2), True), (lambda t: np.exp(t / 3), False), (lambda t: -np.expm1(-t), False)],
    ids=["Pareto, dated", "Pareto", "uniform"],
)
def test_intervals_cover_for_tails_that_are_not_of_weibull_type(quantile, is_dated):
    rows, truth, covered = 60, quantile(TRUE_LEVEL), []
    for i in range(rows):
        values = quantile(exponential_days([30, i]))
        level = wtc.fit(values).return_level(100) if is_dated else wtc.fit(values.values[:2000]).isf(1 / 36525)
        covered.append(level.low <= truth <= level.high)
    assert np.mean(covered) >= 0.95 - 3 * math.sqrt(0.95 * 0.05 / rows)


def test_events_that_share_a_spell():
    record = as_record(np.array([9.0, 1, 5, 6, 7, 1, 5, 2, 8, np.nan, 8]), kind="series", rate=365)
    assert spell_size(record, np.array([0, 2, 4, 6, 8, 10])) == pytest.approx((4 * 1 + 2 * 2) / 6)


def test_spells_widen_the_interval_and_leave_the_levels_alone():
    record = as_record(exponential_days(1, 0.95))
    plain, allowing = (YearModel.of(record, Trend(), has_clusters=flag) for flag in (False, True))
    (level, low, high), (same, lower, higher) = (model.levels(np.array([0.01]), 0.95) for model in (plain, allowing))
    assert (level, plain.design_level(0.01)) == (same, allowing.design_level(0.01))
    assert lower < low < high < higher
    assert wtc.fit(record).return_level(100).high == pytest.approx(higher.item())

    whole, halved = (event_tail.fit_tail(plain.events, size) for size in (1, 2))
    whole, halved = (np.cov(np.log(tail.scale), aweights=tail.weights) for tail in (whole, halved))
    assert 1.5 < halved / whole < 2.1  # the prior of theta is not halved
