"""Tables that could be read wrongly with no error. Each holds a known series."""

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.files import text_in_bulk

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
DAYS = pd.date_range("2013-01-01", "2015-12-31")
HOURS = pd.date_range("2020-01-01", periods=len(DAYS), freq="h")
RAIN = np.maximum(wtc.models.Exponential().sample(len(DAYS), rng=1) * 10 - 4, 0).round(1)
DAILY, HOURLY = pd.Series(RAIN, DAYS), pd.Series(RAIN, HOURS)


@pytest.fixture(params=[1, 10**9], ids=["in bulk", "singly"])
def read(request, monkeypatch, tmp_path):
    monkeypatch.setattr(text_in_bulk, "FEWEST_LINES", request.param)

    def read(header, rows, **options):
        path = tmp_path / "data.csv"
        path.write_text("\n".join([header, *rows, ""]), "utf-8")
        return wtc.read_series(path, **options)

    return read


def rows_of(series, pattern):
    return [pattern.format(t=time, x=value) for time, value in series.items()]


def check(series, expected, note=None):
    assert series.tolist() == expected.tolist()
    assert list(series.index) == list(expected.index)
    assert note in " ".join(series.attrs["notes"]) if note else not series.attrs["notes"]


def test_unread_columns_before_the_dates(read):
    rows = rows_of(DAILY, "{x}1,{x}2,{x}3,{t:%Y-%m-%d},{x}")
    check(read("a,b,c,date,rain", rows, column="rain"), DAILY)


@pytest.mark.parametrize(
    "period, total, note",
    [
        ("Y", "{t:%Y},,,{x:.1f}", "3 row(s) that hold the sum"),
        ("M", "{t:%Y,%m},,{x:.1f}", "36 row(s) that hold the sum"),
        ("M", "{t:%Y,%m},Total,{x:.1f}", "36 row(s) of totals"),
        ("M", "{t:%Y,%m},Mean,1.5", "36 row(s) of totals"),
    ],
)
def test_totals_among_years_months_and_days(read, period, total, note):
    rows = []
    for _, part in DAILY.groupby(DAYS.to_period(period)):
        rows += [*rows_of(part, "{t:%Y,%m,%d},{x}"), total.format(t=part.index[0], x=part.sum())]
    check(read("Year,Month,Day,Rain", rows), DAILY, note)


def test_an_annual_peak_of_unknown_month_keeps_its_year(read):
    rows = ["1990,,,71.5", *(f"{year},3,{year % 28 + 1},{year % 17 + 40}.5" for year in range(1991, 2020))]
    assert read("Year,Month,Day,Peak", rows).index[0] == pd.Timestamp("1990-01-01")


def test_merged_cells_of_years_and_months(read):
    rows = [
        f"{time.year if time.is_year_start else ''},{time.month if time.is_month_start else ''},{time.day},{value}"
        for time, value in DAILY.items()
    ]
    check(read("Year,Month,Day,Rain", rows, column="Rain"), DAILY, "A blank month")


def test_tables_side_by_side_have_their_own_dates(read):
    rows = [
        f"{left},{right}" for left, right in zip(rows_of(HOURLY, "{t},{x}"), rows_of(DAILY, "{t},{x}"), strict=True)
    ]
    check(read("Date,Level,Date,Rain", rows, column="Rain"), DAILY, "(column 3)")
    check(read("Date,Level,Date,Rain", rows, column="Level"), HOURLY, "(column 1)")
    check(read("Date,Level,Last modified,Rain", rows, column="Rain"), HOURLY, "(column 1)")


def test_annual_peaks_beside_a_daily_table(read):
    peaks = pd.Series(np.arange(40) % 13 + 100.5, pd.date_range("1981-03-01", periods=40, freq="YS-MAR"))
    beside = rows_of(peaks, "{t:%Y-%m-%d},{x}") + [","] * (len(DAILY) - len(peaks))
    rows = [f"{left},{right}" for left, right in zip(rows_of(DAILY, "{t},{x}"), beside, strict=True)]
    check(read("Date,Daily,Date of peak,Peak", rows, column="Peak").dropna(), peaks, "'Date of peak'")


@pytest.mark.parametrize("header, rest", [("remark", ""), ("flag,remark", "A,"), ("stage,remark", "1.5,")])
def test_a_comma_in_a_number_stops_the_reading(read, header, rest):
    rows = rows_of(DAILY, "{t:%Y-%m-%d},{x:.0f}," + rest)
    rows[500] = f"2014-05-16,2,696,{rest}"
    with pytest.raises(wtc.ReadError, match="Line 502 .* split a number"):
        read(f"date,flow,{header}", rows, column="flow")


def test_a_spare_comma_at_the_end_of_a_row_is_harmless(read):
    rows = rows_of(DAILY, "{t:%Y-%m-%d},{x},1.5")
    rows[500] += ","
    check(read("date,rain,stage", rows, column="rain"), DAILY)


@pytest.mark.parametrize("chosen", [{"approval": ["A", "P"]}, {"month": [6, 7, 8]}])
def test_a_choice_among_other_labels_does_not_pool_stations(read, chosen):
    rows = [f"{'S' if t.year < 2015 else 'T'},{t},{t.month},{x},{'AP'[t.day == 1]}" for t, x in DAILY.items()]
    header = "station,date,month,rain,approval"
    with pytest.raises(wtc.ReadError, match="2 series, one for each value of 'station'"):
        read(header, rows, column="rain", where=chosen)
    assert len(read(header, rows, column="rain", where={"station": ["S", "T"]})) == len(DAILY)


@pytest.mark.parametrize("word", ["", "NA", "nil"])
def test_a_word_for_missing_can_mean_zero(read, word):
    check(read("date,rain", [f"{t},{x or word}" for t, x in DAILY.items()], zero=word), DAILY)


def test_nil_could_be_either(read):
    rows = [f"{t},{x or 'NIL'}" for t, x in DAILY.items()]
    with pytest.raises(wtc.ReadError, match="--zero nil or --missing nil"):
        read("date,rain", rows)
    assert read("date,rain", rows, missing="nil").isna().sum() == (RAIN == 0).sum()


@pytest.mark.parametrize(
    "header, pattern",
    [
        ("timestamp,hour,wind", "{t},{t.hour},{x}"),
        ("Date/Time (LST),Time (LST),wind", "{t:%Y-%m-%d %H:%M},{t:%H:%M},{x}"),
        ("date,time,wind", "{t:%Y-%m-%d} 00:00,{t:%H:%M},{x}"),
    ],
)
def test_the_time_of_day_counts_once(read, header, pattern):
    check(read(header, rows_of(HOURLY, pattern)), HOURLY)


def test_a_time_as_a_fraction_of_the_day(read):
    rows = [f"{t:%Y-%m-%d},{t.hour / 24:.6f},{x}" for t, x in HOURLY.items()]
    check(read("Date,Time,wind", rows), HOURLY, "fractions of a day")


def test_min_is_minutes_or_a_minimum(read):
    often = pd.Series(RAIN, pd.date_range("2020-01-01", periods=len(RAIN), freq="10min"))
    check(read("year,month,day,hour,min,wind", rows_of(often, "{t:%Y,%m,%d,%H,%M},{x}")), often)
    rows = rows_of(HOURLY, "{t:%Y,%m,%d,%H},{x:.0f},{x}")
    check(read("year,month,day,hour,min,max", rows, column="max"), HOURLY)


def test_spanish_and_unreadable_clocks(read):
    rows = [f"{t:%d.%m.%Y %I:%M:%S} {'ap'[t.hour > 11]}. m.;{x}" for t, x in HOURLY.items()]
    check(read("Fecha;Viento", rows), HOURLY)
    check(read("date,rain", rows_of(DAILY, "{t:%d.%m.%Y} 09:00 local time,{x}")), DAILY, "read as midnight")


def test_the_time_of_a_gust_does_not_date_the_day(read):
    rows = [f"{t:%Y-%m-%d},{x},{7 * t.day_of_year % 24}:10" for t, x in DAILY.items()]
    check(read("Date,Rain,Time of max gust", rows), DAILY, "one row for each day")
    at_nine = DAILY.shift(9, freq="h")
    check(read("Date,Rain,Time", rows_of(at_nine, "{t:%Y-%m-%d},{x},{t:%H:%M}")), at_nine)


@pytest.mark.parametrize("order", ["%y/%m/%d", "%d/%m/%y", "%m/%d/%y"])
def test_short_years_are_placed_by_the_order_of_the_rows(read, order):
    check(read("date,rain", [f"{t:{order}},{x}" for t, x in DAILY.items()]), DAILY, "Two-digit years")


def test_a_calendar_year_is_preferred_to_a_water_year(read):
    rows = [f"{t.year + (t.month > 9)},{t:%Y,%m,%d},{x}" for t, x in DAILY.items()]
    check(read("Water Year,Year,Month,Day,rain", rows, column="rain"), DAILY)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize(
    "name, label, first_month",
    [
        ("Water Year", "{end}", 10),
        ("Year", "{end}", 11),
        ("Hydrological year", "WY{end}", 10),
        ("Season", "{start}-{end}", 7),
    ],
)
def test_months_under_a_water_year(read, name, label, first_month, order):
    starts = DAYS.year - (DAYS.month < first_month)
    years = [label.format(start=start, end=start + 1) for start in starts]
    rows = [f"{year},{row}" for year, row in zip(years, rows_of(DAILY, "{t:%m,%d},{x}"), strict=True)]
    check(read(f"{name},Month,Day,rain", rows[::order], column="rain"), DAILY, "water years")


def test_leap_days_tell_that_a_water_year_goes_by_its_start(read):
    daily = DAILY.shift(2 * 365, freq="D")
    rows = [f"{t.year - (t.month < 10)},{t:%m,%d},{x}" for t, x in daily.items()]
    check(read("Water Year,Month,Day,rain", rows), daily, "that of 2014 begins in October 2014")


@pytest.mark.parametrize("name, label", [("Year", "{end}"), ("Water year", "{start}/{end}")])
def test_months_across_a_water_year(read, name, label):
    monthly = pd.Series(RAIN[:240], pd.date_range("1980-10", periods=240, freq="MS"))
    header = ",".join([name, *monthly.index[:12].strftime("%b")])
    years = [label.format(start=start, end=start + 1) for start in range(1980, 2000)]
    rows = [",".join([year, *map(str, row)]) for year, row in zip(years, RAIN[:240].reshape(20, 12), strict=True)]
    check(read(header, rows), monthly, "water years")


def test_a_list_that_is_sorted_by_size_keeps_its_calendar_years(read):
    by_size = DAILY.iloc[np.lexsort((np.random.default_rng(1).random(len(DAYS)), DAYS.year))]
    check(read("Year,Month,Day,rain", rows_of(by_size, "{t:%Y,%m,%d},{x}")), DAILY)


@pytest.mark.parametrize("pattern", ["Rain{:02}", "PRCP_{}", "day {}", "{}", "FLOW{} (m3/s)"])
def test_days_across_with_a_prefix(read, pattern):
    days = range(1, 32)
    header = ",".join(["Year,Month", *(f"{pattern.format(day)},Flag{day}" for day in days)])
    wide = DAILY.groupby([DAYS.year, DAYS.month, DAYS.day]).sum().unstack().astype(object).fillna("")
    rows = [",".join([f"{year},{month}", *(f"{x},1" for x in row)]) for (year, month), row in wide.iterrows()]
    check(read(header, rows), DAILY, "read as days")
    with pytest.raises(wtc.ReadError, match="Several quantities.*'Snow'"):
        read(header.replace("Flag", "Snow"), rows)


@pytest.mark.parametrize("place", [0, 1, 500, len(DAYS)])
def test_a_servers_error_is_reported(read, place):
    rows = rows_of(DAILY, "{t:%Y-%m-%d},{x}")
    rows.insert(place, "<html>502 Bad Gateway</html>")
    check(read("date,rain", rows), DAILY, "<html>502 Bad Gateway</html>")


@pytest.mark.parametrize(
    "details",
    [
        "opened,altitude\n1961-01-01,48.0\n\n",
        "from,to,altitude\n1961-01-01,1990-12-31,48.0\n1991-01-01,2020-12-31,51.5\n\n",
    ],
)
def test_a_stations_table_that_looks_like_the_data(read, details):
    check(read(details + "date,rain", rows_of(DAILY, "{t:%Y-%m-%d},{x}")), DAILY)


def test_a_header_that_comes_again_starts_no_new_table(read):
    rows = rows_of(DAILY, "{t:%Y-%m-%d},{x}")
    check(read("date,rain", [*rows[:5], "", "date,rain", *rows[5:]]), DAILY, "1 line(s) of headings")


def test_units_in_a_name_must_agree(read):
    rows = rows_of(DAILY, "{t},{x}")
    for name in ("flow", "Flow (m3/s)"):
        check(read("date,Flow [m³/s]", rows, column=name), DAILY)
    with pytest.raises(wtc.ReadError, match="no column"):
        read("date,Flow (cfs)", rows, column="Flow (m3/s)")


def test_a_table_of_the_sites_details_above_the_data(read):
    details = "latitude,longitude,elevation,utc_offset_seconds,timezone\n52.5,13.4,38.0,0,GMT\n\n"
    check(read(details + "time,precipitation_sum (mm)", rows_of(DAILY, "{t:%Y-%m-%d},{x}")), DAILY)
