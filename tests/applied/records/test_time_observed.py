import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.records.events import cluster_peaks
from wtclib._applied.records.from_memory import as_record

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
RNG = np.random.default_rng(1)
DAYS = pd.date_range("1990-01-01", periods=7305)
EVENTS = pd.Timestamp("1950-01-01") + pd.to_timedelta(np.cumsum(RNG.exponential(365.25 / 12, 600)), "D")
ANNUAL = pd.DatetimeIndex(
    [pd.Timestamp(year, 10, 1) + pd.Timedelta(days=RNG.integers(360)) for year in range(1900, 2000)]
)
HOURLY_THEN_FINER = pd.date_range("2000", periods=3000, freq="h").append(
    pd.date_range("2001", periods=6000, freq="30min")
)


def fit_on(index, missing=()):
    values = np.random.default_rng(2).exponential(size=len(index))
    values[list(missing)] = np.nan
    return wtc.fit(pd.Series(values, index))


@pytest.mark.parametrize(
    "index, rate, tolerance",
    [
        (DAYS, 365.25, 1e-9),
        (DAYS[::-1], 365.25, 1e-9),
        (DAYS.tz_localize("Europe/Dublin"), 365.25, 1e-4),
        (DAYS.to_period(), 365.25, 1e-9),
        (pd.Index(DAYS.date), 365.25, 1e-9),
        (DAYS.delete(slice(1000, 4000)), 365.25, 1e-9),
        (DAYS[RNG.random(len(DAYS)) < 0.6], 365.25, 1e-9),
        (DAYS.append(pd.DatetimeIndex([pd.NaT] * 5)), 365.25, 1e-9),
        (pd.date_range("1950", periods=600, freq="MS"), 12, 1e-3),
        (HOURLY_THEN_FINER, 1.5 * 8766, 1e-3),
        (ANNUAL.delete(slice(20, 45)), 1, 1e-9),
        (EVENTS, 12, 3 / 600**0.5),
        (EVENTS.delete(slice(100, 400)), 12, 3 / 300**0.5),
    ],
)
def test_the_rate_comes_from_the_time_observed(index, rate, tolerance):
    assert fit_on(index).rate == pytest.approx(rate, rel=tolerance)


def test_missing_values_are_unobserved_time():
    assert fit_on(DAYS, np.flatnonzero(RNG.random(len(DAYS)) < 0.8)).rate == pytest.approx(365.25)
    assert fit_on(DAYS, range(100, 3000)).rate == pytest.approx(365.25)


def test_a_doubtful_rate_is_explained():
    assert any("41% of the period not observed" in text for text in fit_on(DAYS.delete(slice(1000, 4000))).warnings)


def test_runs_declustering_on_a_worked_example():
    values = np.array([5, 0, 7, 0, 0, 6, 9, 8, np.nan, 0, 0, 4.0])
    assert cluster_peaks(as_record(values), 1, run=2).tolist() == [2, 6, 11]
    assert cluster_peaks(as_record(values), 1, run=1).tolist() == [0, 2, 6, 11]
    with_gap = pd.Series(values, DAYS[np.r_[0:7, 100:105]])  # a gap in the record ends a cluster
    assert cluster_peaks(as_record(with_gap), 1, run=2).tolist() == [2, 6, 7, 11]


def test_declustering_counts_each_event_once():
    events = wtc.models.Weibull(2).sample(20_000, rng=3)
    fit = wtc.fit(np.repeat(events, 3), decluster=1)
    assert fit.sf(2.2).estimate == pytest.approx(np.exp(-(2.2**2)) / 3, rel=3 / np.sum(events > 2.2) ** 0.5)
    assert not any("come in clusters" in text for text in fit.warnings)


def test_missing_rows_between_regular_observations_do_not_split_clusters():
    values = np.repeat(wtc.models.Weibull(2).sample(1000, rng=3), 3)
    hourly = pd.Series(values, pd.date_range("2000", periods=3000, freq="h"))
    plain, padded = (wtc.fit(series, decluster=2) for series in (hourly, hourly.asfreq("10min")))
    assert padded.points.equals(plain.points)
    assert len(padded.points) <= 100  # a third of the 300 exceedances


RAIN = pd.Series(wtc.models.Gamma(0.7, 8).sample(len(DAYS), rng=4).round(1), DAYS)


@pytest.mark.parametrize("form", [lambda x: x, pd.Series.dropna], ids=["blanks", "no rows"])
def test_values_only_above_a_threshold_are_events(form):
    peaks = form(RAIN.where(RAIN > 15))
    record = as_record(peaks)
    assert (record.kind, record.rate) == ("events", pytest.approx(peaks.count() / 20, rel=0.01))
    assert as_record(form(RAIN.where(RAIN > 15)), kind="series").rate > 100


def test_runs_above_a_threshold_are_events_too():
    flow = np.exp(pd.Series(np.random.default_rng(1).normal(size=len(DAYS)), DAYS).ewm(span=20).mean() * 4)
    high = flow[flow > flow.quantile(0.8)]
    assert as_record(high).rate == pytest.approx(len(high) / 20, rel=0.05)


def test_a_closed_season_is_not_a_threshold():
    record = as_record((RAIN + 5)[DAYS.month.isin([6, 7, 8])])
    assert (record.kind, record.rate) == ("series", pytest.approx(92))
    assert "the levels are for the other months alone: 20 seasons" in record.notes[0].text


@pytest.mark.parametrize(
    "series",
    [
        RAIN[DAYS.month.isin([11, 12, 1, 2])],
        RAIN.where(DAYS.month.isin([4, 5])),
        RAIN[(DAYS.dayofyear > 105) & (DAYS.dayofyear < 290)],
        RAIN[(DAYS.month == 7) & (DAYS.day > 10)],
        RAIN[DAYS.month.isin([4, 5, 6]) | (DAYS.year == 1995)],
        RAIN[DAYS.month != 8].resample("MS").max(),
        RAIN[DAYS.month.isin([6, 7, 8, 9])][::7],
    ],
    ids=["winters", "blank rows", "mid-month", "three weeks", "one whole year", "monthly", "weekly"],
)
def test_a_season_counts_as_a_year(series):
    assert as_record(series).years == pytest.approx(20, rel=0.06)


def test_a_list_of_wet_days_is_asked_about():
    rain = (2 * RAIN)[(RAIN > 0) & (np.random.default_rng(1).random(len(DAYS)) < 0.5)]
    with pytest.raises(ValueError, match="--kind series.*--kind events"):
        wtc.fit(rain.mask(rain < 0.3, 0.1))


@pytest.mark.parametrize(
    "doubtful, kinds, rates",
    [
        (
            RAIN.where((RAIN > 0.2) & (np.random.default_rng(1).random(len(DAYS)) < 0.4)),
            ("series", "events"),
            (365, 130),
        ),
        (pd.Series(np.arange(1.0, 13), np.arange(1950, 2010, 5)), ("maxima", "events"), (1, 12 / 56)),
    ],
    ids=["wet days only", "few years"],
)
def test_the_kind_is_asked_for_where_it_matters(doubtful, kinds, rates):
    with pytest.raises(ValueError, match=f"--kind {kinds[0]}.*--kind {kinds[1]}"):
        wtc.fit(doubtful)
    assert [wtc.fit(doubtful, kind=kind).rate for kind in kinds] == pytest.approx(rates, rel=0.05)


def test_a_pooled_series_is_refused():
    pooled = pd.concat([RAIN, 2 * RAIN[1000:], 3 * RAIN[:4000]])
    with pytest.raises(ValueError, match="several series.*--by NAME"):
        wtc.fit(pooled)
    assert any("were pooled" in text for text in wtc.fit(pooled, rate=365.25).warnings)


def test_monthly_maxima_at_their_own_dates():
    record = as_record(RAIN[RAIN.groupby(DAYS.to_period("M")).idxmax()])
    assert (record.kind, record.rate) == ("maxima", pytest.approx(12))


def test_other_indexes_of_times():
    pyarrow = pytest.importorskip("pyarrow")
    indexes = [DAYS.strftime("%Y-%m-%d"), DAYS.astype(pd.ArrowDtype(pyarrow.timestamp("us")))]
    indexes.append(pd.MultiIndex.from_product([["A"], DAYS]))
    assert [fit_on(index).rate for index in indexes] == pytest.approx([365.25] * 3)
    assert [fit_on(index).rate for index in (range(1961, 2011), list(map(str, range(1961, 2011))))] == [1, 1]
    assert [fit_on(index).rate for index in (range(5000), [f"a{i}" for i in range(50)])] == [None, None]


def test_a_record_is_frozen_and_leaves_the_data_alone():
    values = RAIN.to_numpy().copy()
    record = wtc.fit(values).record
    values[0] = -1
    assert record.values[0] == RAIN.iloc[0]
    with pytest.raises(ValueError, match="read-only"):
        record.values[0] = 1
    assert (wtc.fit(record, rate=200).rate, record.rate) == (200, None)
