"""A default call gives the right level, or asks. The right levels are those of the same record without the fault."""

import html
import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from scipy import signal

import wtclib as wtc
from wtclib._cli import main

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[1] / "data" / "cases"
DAYS = pd.date_range("2001", "2010-12-31", name="date")
NOISE = np.random.default_rng(5).standard_normal(len(DAYS))
WET = pd.Series(wtc.models.Weibull(0.8, 6).sample(len(DAYS), rng=5).round(1) + 0.1, DAYS, name="rain").round(1)
RAIN = WET.where(NOISE > 0, 0)
FLOW = pd.Series(50 * np.exp(signal.lfilter([0.2], [1, -0.95], NOISE)), DAYS, name="flow").round(1)
PEAKS = pd.Series(wtc.models.Gumbel(5).sample(50, rng=5).round(2), pd.Index(range(1961, 2011), name="year"), name="q")


def level(x, **options):
    return wtc.fit(x, **options).return_level(100).estimate


@pytest.fixture
def saved(tmp_path):
    def saved(table):
        table.to_csv(tmp_path / "a.csv")
        return tmp_path / "a.csv"

    return saved


@pytest.mark.parametrize(
    "file, options, period, expected",
    [
        ("station_block_above.csv", "", 100, 30.1),
        ("usgs_api_peaks.csv", "--column value", 100, 7240),
        ("days_across_prefixed.csv", "--column Chuva --date-order dmy", 100, 114.3),
        ("one_censored_day.csv", "", 2, 104),
        ("one_season.csv", "", 2, 380),
        ("whole_numbers_preferred.csv", "", 100, 600),
        ("status_false_alarm.csv", "--column Chuva", 100, 132.7),
        ("notes_beside_rows.csv", "--column Nederbörd", 100, 146.9),
        ("bad_low_values.csv", "", 2, 104),
    ],
)
def test_cases_that_need_no_question(wtc_fit, file, options, period, expected):
    result = wtc_fit(file, f"{options} --years {period}")
    assert result["level"] == pytest.approx(expected, rel=0.004)
    assert result["severity"] != "grave"


ONE_DAY = '--where "Period of measurement (days)=" --where "Period of measurement (days)=1"'


@pytest.mark.parametrize(
    "file, options, remedy, other_answer, expected",
    [
        ("status_column.csv", "--column hours", '--censored "status=censored"', "is 5,180 if", 5180),
        ("bad_low_values.csv", "--tail lower", '--where "quality=good"', "is 1.37 without", 1.37),
        ("multiday_totals.csv", "--column 5", ONE_DAY, "is 105 without", 104.7),
        ("nil_for_dry.csv", "--years 2", "--zero nil", "--missing nil", 68.6),
    ],
)
def test_cases_that_ask(wtc_fit, file, options, remedy, other_answer, expected):
    question = wtc_fit(file, options)
    assert remedy in question
    assert other_answer in question
    assert wtc_fit(file, f"{options} {remedy}")["level"] == pytest.approx(expected, rel=0.004)


@pytest.mark.parametrize(
    "file, options, cause, remedy",
    [
        ("censored_lifetimes.csv", "--column hours", "'censored' seems to mark censored", "--censored censored=1"),
        ("censored_status.csv", "", "'status' seems to mark censored", "--censored status=0"),
        ("censored_status.csv", "--where status=1", "'status' seems to mark censored", "--ignore status"),
        ("censored_status.csv", "--censored status=1", "lifelines", "--ignore status"),
        ("value_count.csv", "--column latency_ms", "'count' seems to count", "--counts count"),
        ("annual_minima.csv", "", "are minima", "--tail lower"),
        ("annual_minima.csv", "", "are minima", "--tail upper"),
        ("historic_peaks.csv", "", "1861, 1897, 1927 stand alone", "--start 1961"),
        ("historic_peaks.csv", "", "1861, 1897, 1927 stand alone", "--start 1861"),
        ("few_events.csv", "", "running total", "--kind series"),
    ],
)
def test_a_settled_doubt_is_not_raised_again(wtc_fit, file, options, cause, remedy):
    question = wtc_fit(file, options)
    assert cause in question
    assert remedy in question.replace('"', "")
    assert cause not in " ".join(wtc_fit(file, f"{options} {remedy}")["warnings"])


def test_a_uk_water_year_ends_at_nine(tmp_path):
    text = (CASES / "peak_before_nine.am").read_text()  # whose water year 1980 is rejected

    def largest(time):
        (tmp_path / "a.am").write_text(text.replace("1981-10-01 03:15", time))
        record = wtc.read_record(tmp_path / "a.am", 2)
        assert record.kind == "maxima"
        return np.nanmax(record.values)

    assert largest("1981-10-01 03:15") == largest("1980-10-01 09:00") < 400
    assert largest("1981-10-01 09:00") == largest("1980-10-01 08:45") == 400


# In memory


@pytest.mark.parametrize("form", [lambda x: x, pd.Series.to_numpy])
def test_a_code_in_memory(form):
    is_coded = np.arange(len(DAYS)) % 400 == 7
    coded, expected = form(RAIN.mask(is_coded, 999.9)), level(RAIN.mask(is_coded))
    with pytest.raises(ValueError, match=f'missing=999.9 .*missing="none".* is {expected:.3g} without those values'):
        wtc.fit(coded, rate=365.25)
    assert level(coded, missing=999.9, rate=365.25) == pytest.approx(expected)
    kept = wtc.fit(coded, missing="none", rate=365.25)
    assert kept.max == wtc.fit(kept.record).max == 999.9
    assert level(kept.record, missing=[-1, 999.9]) == pytest.approx(expected)
    with pytest.raises(ValueError, match="missing=999.9"):
        wtc.hindcast(coded, rate=365.25)
    with pytest.raises(ValueError, match="missing must be"):
        wtc.fit(coded, missing="NA")


def test_what_the_reader_settled_stays_settled(saved):
    assert wtc.fit(wtc.read_series(saved(RAIN.replace(RAIN.max(), 999.9)), missing="none")).max == 999.9
    assert wtc.fit(wtc.read_series(saved(WET.where(NOISE > -0.7, -9)), missing=-9)).n_missing == np.sum(NOISE <= -0.7)
    twice = pd.concat([PEAKS, PEAKS[:3]]).sort_index()
    assert wtc.fit(wtc.read_series(saved(twice), duplicates="keep")).n == 53
    assert wtc.fit(wtc.read_record(saved(RAIN.cumsum()), kind="series"), start=2002).kind == "series"


def test_a_doubt_that_is_harmless_for_one_tail_is_asked_for_the_other():
    upper = wtc.fit(wtc.read_record(CASES / "bad_low_values.csv"))
    with pytest.raises(ValueError, match="marks them as bad"):
        wtc.fit(upper.record, tail="lower")


def test_a_series_cannot_carry_a_doubt_away():
    for file, column in (("status_column.csv", "hours"), ("bad_low_values.csv", "flow")):
        with pytest.raises(wtc.ReadError, match="--ignore.*In Python"):
            wtc.read_series(CASES / file, column)


@pytest.mark.parametrize(
    "dates",
    [
        [*DAYS[:300].to_numpy().astype("datetime64[D]"), None],
        [*DAYS[:300].to_numpy(), np.nan],
        [*DAYS[:300].date, None],
        DAYS.strftime("%Y%m%d").astype(int),
        PEAKS.index.to_series(),
    ],
)
def test_dates_given_as_values(dates):
    with pytest.raises(ValueError, match="dates.*subtract"):
        wtc.fit(dates)


def test_a_sorted_series_with_a_rate():
    for late in (lambda: wtc.fit(np.sort(FLOW), rate=365.25), lambda: wtc.fit(np.sort(FLOW)).design_level(9, rate=365)):
        with pytest.raises(ValueError, match='sorted.*kind="events"'):
            late()
    with pytest.raises(ValueError, match="sorted"):
        wtc.fit(FLOW.sort_values(ascending=False).set_axis(DAYS))
    assert level(np.sort(PEAKS), rate=1) == pytest.approx(level(PEAKS))


@pytest.mark.parametrize("period", [None, "Y", "M"])
@pytest.mark.parametrize("rows", [slice(None), NOISE > 0], ids=["all days", "wet days"])
def test_a_running_total(period, rows):
    total = RAIN.groupby(DAYS.to_period(period) if period else np.zeros(len(DAYS))).cumsum()
    with pytest.raises(ValueError, match="running total|Many steps have no value"):
        wtc.fit(total[rows])


# In a file and in memory alike


@pytest.mark.parametrize("blank", ["", "-"])
def test_blanks_for_dry_days(wtc_fit, saved, blank):
    file = saved(RAIN.astype(object).replace(0, blank))
    assert '--zero "' in wtc_fit(file)
    assert wtc_fit(file, f'--zero "{blank}"')["level"] == level(RAIN)
    assert wtc_fit(file, "--kind series")["rate"] == pytest.approx(365.25)

    seldom_dry = WET.where(NOISE > -0.7)
    file = saved(seldom_dry.astype(object).fillna(blank))
    assert f'--zero "{blank}"' in wtc_fit(file)
    assert wtc_fit(file, f'--missing "{blank}"')["n_missing"] == seldom_dry.isna().sum()
    with pytest.raises(ValueError, match=f"fillna.* is {level(seldom_dry.fillna(0)):.3g} if they are zeros"):
        wtc.fit(seldom_dry)


@pytest.mark.parametrize(
    "series",
    [RAIN.where(NOISE < 0.7), WET.where(NOISE > -1.5), WET.where(DAYS.year % 3 > 0), (FLOW + 900).where(NOISE > -0.7)],
    ids=["with zeros", "few", "outages", "far from zero"],
)
def test_other_blanks_are_missing(series):
    assert wtc.fit(series).n_missing == series.isna().sum()


@pytest.mark.parametrize("peaks", [PEAKS, RAIN.nlargest(60)], ids=["maxima", "events"])
def test_repeated_peaks(wtc_fit, saved, peaks):
    twice = pd.concat([peaks, peaks[:4]]).sort_index()
    assert "4 row(s) repeat" in wtc_fit(saved(twice))
    assert wtc_fit(saved(twice), "--duplicates first")["level"] == level(peaks)
    assert wtc_fit(saved(twice), "--duplicates keep")["level"] == level(twice, counts=np.ones(len(twice)))
    with pytest.raises(ValueError, match=f"repeat.* is {level(peaks):.3g} without"):
        wtc.fit(twice)


def test_lone_years_matter_only_if_they_are_extreme():
    def with_early(value):
        return pd.concat([pd.Series([value], [1900]), PEAKS])

    assert wtc.fit(with_early(PEAKS.median())).n == wtc.fit(with_early(1.0)).n == 51
    for value, tail in ((20.0, "upper"), (1.0, "lower")):
        with pytest.raises(ValueError, match="1900 stand alone"):
            wtc.fit(with_early(value), tail=tail)


# Other columns


@pytest.mark.parametrize("tail, factor", [("upper", 8), ("lower", 0.02)])
@pytest.mark.parametrize(
    "name, bad, good",
    [("quality", "Suspect", "ok"), ("valid", 0, 1), ("is_outlier", True, False), ("qc", 4, 1), ("Kvalitet", "R", "G")],
)
def test_bad_values_in_the_fitted_tail(wtc_fit, saved, tail, factor, name, bad, good):
    is_bad = np.arange(len(DAYS)) % 500 == 7
    file = saved(FLOW.mask(is_bad, factor * FLOW).round(2).to_frame().assign(**{name: np.where(is_bad, bad, good)}))
    options, other_tail = f"--column flow --tail {tail}", "lower" if tail == "upper" else "upper"
    assert f'--where "{name}={good}"' in wtc_fit(file, options)
    assert wtc_fit(file, f"{options} --where {name}={good}")["level"] == level(FLOW.mask(is_bad), tail=tail)
    assert wtc_fit(file, f"--column flow --tail {other_tail}")["count"] == len(DAYS)


def test_the_largest_floods_may_be_estimates_or_come_with_storms(wtc_fit, saved):
    is_top = FLOW.rank(ascending=False) <= 8
    result = wtc_fit(saved(FLOW.to_frame().assign(flag=np.where(is_top, "E", ""), hurricane=1 * is_top)), "--column 2")
    assert (result["level"], result["record_notes"]) == (level(FLOW), [])
    is_record = FLOW.idxmax() == DAYS
    remarked = FLOW.mask(is_record, 4 * FLOW).to_frame().assign(remark=np.where(is_record, "Great flood", ""))
    assert wtc_fit(saved(remarked))["record_notes"] == []


@pytest.mark.parametrize("before", [np.nan, 0, "absent"])
def test_totals_of_several_days(wtc_fit, saved, before):
    table = RAIN.to_frame().assign(days=1)
    for end in (300, 1500, 2700):
        table.iloc[end] = RAIN.max() + end / 50, 5
        table.iloc[end - 4 : end, 0] = -1
    is_unread = table["rain"] < 0
    file = saved(table[~is_unread] if before == "absent" else table.assign(rain=table["rain"].mask(is_unread, before)))
    assert '--where "days=1"' in wtc_fit(file, "--column rain")
    assert wtc_fit(file, "--column rain --where days=1")["max"] == RAIN.max()


@pytest.mark.parametrize("name, yes, no", [("storm", 1, 0), ("valid", True, False), ("event", 1, 0), ("flag", "Y", "")])
def test_a_selection_by_yes_and_no(wtc_fit, saved, name, yes, no):
    is_chosen = np.random.default_rng(1).random(len(DAYS)) < 0.4
    file, options = saved(RAIN.to_frame().assign(**{name: np.where(is_chosen, yes, no)})), f"--where {name}={yes}"
    assert re.search("--kind events.*--kind series", wtc_fit(file, options))
    for kind, years in (("events", 10), ("series", 4)):
        result = wtc_fit(file, f"{options} --kind {kind}")
        assert result["count"] / result["rate"] == pytest.approx(years, rel=0.03)
        assert "does not say" not in str(result)


def test_a_question_fails_its_own_series_alone(wtc_fit, saved):
    sound = FLOW.to_frame().assign(site="A", quality="good")
    is_bad = np.arange(len(DAYS)) == 9
    faulty = sound.assign(site="B", flow=FLOW.mask(is_bad, 5000), quality=np.where(is_bad, "bad", "good"))
    first, second = wtc_fit(saved(pd.concat([sound, faulty])), "--by site")["series"]
    assert first["return_level"]["estimate"] == level(FLOW)
    assert "marks them as bad" in second["error"]


# No alarm, and no leak


@pytest.mark.parametrize("model", [wtc.models.Exponential(), wtc.models.HalfNormal(), wtc.models.Normal(3)], ids=str)
def test_a_clean_sample_has_no_notes_but_for_the_size_of_its_tests(model):
    samples = model.sample((20, 2000), rng=1)
    fits = [wtc.fit(x, rate=rate) for x in samples for rate in (None, 365)]
    assert all("p-value" in text or "a chance of" in text for fit in fits for text in fit.warnings)
    assert np.mean([bool(fit.warnings) for fit in fits]) < 0.05 + 3 * np.sqrt(0.05 / 20)
    report = wtc.Report(next(fit for fit in fits if not fit.warnings))
    assert (report.to_dict()["severity"], "Warnings" in str(report)) == ("remark", False)


@pytest.mark.parametrize("options", ["--report {}", "--report={}", "--by site --report {}"])
def test_a_report_holds_no_folder(tmp_path, options):
    folder = tmp_path / "private client"
    folder.mkdir()
    PEAKS.to_frame().assign(site="A").to_csv(folder / "peaks.csv")
    words = [word.format(folder / "page.html") for word in shlex.split(options)]
    assert CliRunner().invoke(main, ["fit", str(folder / "peaks.csv"), *words]).exit_code == 0
    page = html.unescape((folder / "page.html").read_text("utf-8"))
    assert f"wtc fit peaks.csv {options.format('page.html')}" in page
    assert "private" not in page
    assert tmp_path.name not in page
