"""Files that could give a confident wrong number. Everything in tests/data/cases is synthetic."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[1] / "data" / "cases"


def level(series, **options):
    return wtc.fit(series, **options).return_level(100).estimate


@pytest.mark.parametrize(
    "file, options, expected",
    [
        ("period_index.parquet", "", {"start": "1991-01-01", "count": 10_958}),
        ("water_year_prefix.csv", "", {"kind": "maxima", "count": 40, "start": "1981-01-01", "record_notes": []}),
        ("water_year_endash.csv", "", {"kind": "maxima", "count": 40, "start": "1981-01-01", "record_notes": []}),
        ("valid_range.nc", "", {"count": 10_955, "max": 31.5}),
        ("packed_fill.nc", "", {"count": 10_741, "max": pytest.approx(31.5)}),
        ("float_coordinate.nc", "--where lat=50.2", {"count": 10_958, "max": 63}),
        ("no_coordinate.nc", "--where member=1", {"count": 10_958, "max": 63}),
        ("ragged_stations.nc", "--where station=11", {"rate": 365.25, "kind": "series"}),
        ("in_group.nc", "", {"count": 10_958, "column": "gust"}),
        ("months_since.nc", "", {"start": "1991-01-01", "end": "2020-12-01"}),
        ("failed_check.dly", "", {"count": 10_957, "max": 439}),
        ("same_names.parquet", "--column 2", {"max": 31.5}),
        ("same_names.parquet", "--column 3", {"max": 63}),
        ("level5.csv.bz2", "", {"count": 10_958}),
        ("ensemble_maxima.csv", "--column rx1day --where member=*", {"kind": "maxima", "rate": 1, "count": 300}),
        ("wind_sectors.csv", "--where sector=N", {"count": 405, "rate": 405 / 4}),
        ("durations.csv", "--column 24h", {"unused_columns": ["1h", "6h"]}),
    ],
)
def test_what_is_read(wtc_fit, file, options, expected):
    result = wtc_fit(file, options)
    assert {key: result[key] for key in expected} == expected


@pytest.mark.parametrize(
    "file, options, message",
    [
        ("truncated.nc", "", "cut short"),
        ("ragged_stations.nc", "--column gust", '2 series.*--where "station=11".*--by'),
        ("grid.nc", "", '--where "lat=10" --where "lon=20"'),
        ("card_peaks.txt", "", "tab-separated form"),
        ("estimate_mark.csv", "", "a number with a mark"),
    ],
)
def test_what_stops(wtc_fit, file, options, message):
    assert re.search(message, wtc_fit(file, options))
    assert "--missing" not in wtc_fit(file, options)


def test_options_that_are_overruled_or_doubtful(wtc_fit):
    assert "so only 24h was used" in wtc_fit("durations.csv", "--column 1h --column 24h")["stderr"]
    assert "--k was given more than once" in wtc_fit("daily.csv", "--k 40 --k 50")["stderr"]
    assert wtc_fit("daily.csv", "--missing 1e6 --missing 2e6")["stderr"] == ""
    assert "--sheet was not used" in wtc_fit("daily.csv", "--sheet Rain")["warnings"][0]
    assert "the dates give 365.25" in wtc_fit("daily.csv", "--rate 12")["warnings"][0]
    assert wtc_fit("daily.csv", "--rate 365")["record_notes"] == []
    assert "not observed" not in " ".join(wtc_fit("latency_log.csv")["warnings"])


def test_the_first_line_says_which_tail_and_the_notes_name_unused_columns():
    first, *rest = str(wtc.Report(wtc.fit(wtc.read_record(CASES / "durations.csv", "6h")))).splitlines()
    assert first.endswith("The results are about the largest values.")
    assert "- These columns were not used: '1h', '24h'." in rest


@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("others", ["AC", "13"])
def test_a_station_that_begins_like_a_comment(wtc_fit, tmp_path, place, others):
    frame = pd.read_csv(CASES / "station_hash.csv").replace({"A": others[0], "C": others[1]})
    order = np.roll(["#2", *others], place).tolist()
    frame.set_index("station").loc[order].to_csv(tmp_path / "a.csv")
    series = wtc_fit(tmp_path / "a.csv", "--by station")["series"]
    assert [(one["name"], one["n_read"]) for one in series] == [(name, 800) for name in order]


# Coarse times


def test_claims_by_year_against_their_twin(wtc_fit):
    by_year = wtc_fit("claims_by_year.csv")
    assert by_year["level"] == pytest.approx(wtc_fit("claims_by_year_twin.csv")["level"], rel=0.03)
    assert "--duplicates" not in " ".join(by_year["warnings"])


@pytest.mark.parametrize("period", ["W", "M", "Q", "Y"])
@pytest.mark.parametrize("count, years", [(500, 10), (6000, 20), (200, 3)])
def test_how_finely_events_are_dated_does_not_matter(period, count, years):
    rng = np.random.default_rng(1)
    days = pd.Timestamp("2001") + pd.to_timedelta(np.sort(rng.integers(int(365.25 * years), size=count)), "D")
    claims = pd.Series(rng.weibull(0.8, count), days)
    fine = wtc.fit(claims).return_level(100)
    coarse = level(claims.to_period(period), kind="events")
    assert abs(coarse - fine.estimate) < 0.1 * (fine.high - fine.low)


@pytest.mark.parametrize("coarse", [slice(250), slice(1, None)])
def test_coarse_dates_among_fine_ones(coarse):
    claims = wtc.read_series(CASES / "claims_by_year_twin.csv")
    times = claims.index.to_numpy().copy()
    times[coarse] = times[coarse].astype("datetime64[Y]")
    assert level(claims.set_axis(times)) == pytest.approx(level(claims), rel=0.01)


def test_an_unnamed_level_of_quarters_is_not_taken_for_months():
    daily = wtc.read_series(CASES / "daily.csv")
    with pytest.raises(ValueError, match="months or quarters"):
        wtc.fit(daily.groupby([daily.index.year, daily.index.quarter]).max())


@pytest.mark.parametrize("names", [["year", "month", "day"], ["Jahr", "Monat", "Tag"], [None] * 3, ["date"] * 3])
def test_a_multiindex_is_read_as_the_file(names):
    series = pd.read_csv(CASES / "ymd_index.csv", index_col=[0, 1, 2])["mm"].rename_axis(names)
    assert level(series) == level(wtc.read_record(CASES / "ymd_index.csv", "mm"))


def test_a_multiindex_of_years_beside_dates_or_stations():
    daily = wtc.read_series(CASES / "daily.csv")
    assert level(daily.set_axis(pd.MultiIndex.from_arrays([daily.index.year, daily.index]))) == level(daily)
    by_station = pd.read_csv(CASES / "ensemble_maxima.csv").set_index(["year", "member"])["rx1day"]
    with pytest.raises(ValueError, match="several series"):
        wtc.fit(by_station)


# What the data are not


@pytest.mark.parametrize(
    "name, labels, is_doubted",
    [
        ("event", [0, 1], True),
        ("state", ["F", "S"], True),
        ("Ergebnis", ["failed", "suspended"], True),
        ("remark", ["", ">"], True),
        ("is_censored", [True, False], True),
        ("status", ["failed", "in service"], True),
        ("claim_status", ["closed", "open"], True),
        ("runout", [0, 1], True),
        ("note", ["", "censored at the end of the test"], True),
        ("end", ["broke", "still running"], True),
        ("censored", [0, 0], False),
        ("license", ["CC-BY", "CC-BY"], False),
        ("real_estate", ["yes", "no"], False),
        ("status", ["Approved", "Provisional"], False),
        ("weekend", [0, 1], False),
        ("status", [0, 1], False),
        ("pump_status", ["stopped", "running"], False),
        ("gate", ["closed", "open"], False),
        ("rain_event", [0, 1], False),
        ("remark", ["", "Suspended sediment sampled"], False),
    ],
)
def test_a_column_raises_the_question_of_censoring_but_changes_no_number(wtc_fit, tmp_path, name, labels, is_doubted):
    frame = pd.read_csv(CASES / "daily.csv")
    frame[name] = np.where(frame.index % 9, *labels)
    frame.to_csv(tmp_path / "a.csv", index=False)
    result = wtc_fit(tmp_path / "a.csv", "--column rain")
    assert ("censored values" in str(result)) == isinstance(result, str) == is_doubted
    assert wtc_fit(tmp_path / "a.csv", f"--column rain --ignore {name}")["level"] == wtc_fit("daily.csv")["level"]


@pytest.mark.parametrize(
    "name", ["Tmin", "annual min", "7-day low", "lowest_flow", "minimum strength", "Q7min", "MinFlow"]
)
def test_names_of_minima(name):
    minima = pd.Series(np.arange(1.0, 41), name=name)
    with pytest.raises(ValueError, match="are minima.*--tail lower.*--tail upper"):
        wtc.fit(minima, rate=1)
    assert wtc.fit(minima, rate=1, tail="upper").design_level(50) == wtc.fit(minima.values, rate=1).design_level(50)


@pytest.mark.parametrize(
    "name", ["rain_10min", "60 min", "duration (min)", "time_min", "wait_min", "flow", "max_tmin", "ammin"]
)
def test_names_of_other_things(name):
    assert "minima" not in " ".join(wtc.fit(pd.Series(np.arange(1.0, 41), name=name), rate=1).warnings)


@pytest.mark.parametrize("name", ["county", "account", "weight_kg"])
def test_other_whole_numbers_are_no_counts(wtc_fit, tmp_path, name):
    frame = pd.DataFrame({"x": wtc.models.Gamma(2).sample(300, rng=1), name: np.arange(300) % 7 + 1})
    frame.to_csv(tmp_path / "a.csv", index=False)
    assert wtc_fit(tmp_path / "a.csv", "--column x")["severity"] != "grave"


def test_counts_in_falling_order(wtc_fit, tmp_path):
    pd.read_csv(CASES / "value_count_twin.csv").iloc[:, -1].value_counts().rename("hits").to_csv(tmp_path / "a.csv")
    assert "'hits' seems to count" in wtc_fit(tmp_path / "a.csv", "--column 1")


def test_a_ranking_is_no_count(wtc_fit, tmp_path):
    values = np.sort(wtc.models.Gamma(2).sample(300, rng=1))
    pd.DataFrame({"x": values, "number": range(300, 0, -1)}).to_csv(tmp_path / "a.csv", index=False)
    assert wtc_fit(tmp_path / "a.csv", "--column x")["severity"] == "remark"


# Selected years


def test_usgs_codes(wtc_fit, tmp_path):
    peaks = pd.read_csv(CASES / "historic_peaks.csv")
    codes = ["7", "2,7", "O", "2", *[""] * 59]
    table = {"site_no": "01234567", "peak_dt": peaks["year"].astype(str) + "-03-01", "peak_va": peaks["peak"]}
    pd.DataFrame(table | {"peak_cd": codes}).to_csv(tmp_path / "peaks.rdb", sep="\t", index=False)
    result = wtc_fit(tmp_path / "peaks.rdb", "--column peak_va")
    assert result["level"] == wtc_fit("historic_peaks.csv", "--start 1961")["level"]
    assert result["record_notes"][0].startswith("3 value(s), the largest being 7600, are historic")
    kept = wtc_fit(tmp_path / "peaks.rdb", "--column peak_va --where peak_cd=*")
    assert (kept["count"], kept["severity"]) == (63, "grave")

    pd.DataFrame(table | {"peak_cd": [*codes[:-1], "8"]}).to_csv(tmp_path / "peaks.rdb", sep="\t", index=False)
    greater = wtc_fit(tmp_path / "peaks.rdb", "--column peak_va")
    gauged = peaks.set_index("year")["peak"][3:]
    assert greater["n_censored"] == 1
    assert greater["level"] == pytest.approx(level(gauged, censored=np.arange(60) == 59))


@pytest.mark.parametrize(
    "code, word",
    [("7", "HISTORIC"), ("O", "OPPORTUNISTIC"), ("3", "DAMFAILURE"), ("8", "GREATERTHAN"), ("4", "LESSTHAN")]
    + [("5", "UNKNOWNREGULATION"), ("6", "REGULATED"), ("C", "URBAN")],
)
def test_usgs_words_mean_what_its_codes_do(wtc_fit, tmp_path, code, word):
    peaks = pd.read_csv(CASES / "historic_peaks.csv")[3:]
    is_largest = peaks["peak"] == peaks["peak"].max()
    table = pd.DataFrame({"time": peaks["year"].astype(str) + "-03-01", "value": peaks["peak"]})
    table.assign(peak_cd=np.where(is_largest, code, "")).to_csv(tmp_path / "old.csv", index=False)
    table.assign(qualifier=np.where(is_largest, f"['REVISED', '{word}']", "")).to_csv(tmp_path / "new.csv", index=False)
    old, new = (wtc_fit(tmp_path / name, "--column value") for name in ("old.csv", "new.csv"))
    assert "USGS code" in str(new["warnings"])
    assert str(old).replace("peak_cd", "qualifier") == str(new)


@pytest.mark.parametrize("labels, advice", [(("historical", "gauge"), "gauge"), (("Y", ""), "")])
def test_a_column_that_marks_historic_floods(wtc_fit, tmp_path, labels, advice):
    frame = pd.read_csv(CASES / "historic_peaks.csv").assign(year=range(1958, 2021))
    frame.assign(historic=np.where(frame.index < 3, *labels)).to_csv(tmp_path / "a.csv", index=False)
    assert f'--where "historic={advice}"' in wtc_fit(tmp_path / "a.csv")
    for option in (f"--where historic={advice}", "--start 1961"):
        followed = wtc_fit(tmp_path / "a.csv", option)
        assert followed["level"] == wtc_fit("historic_peaks.csv", "--start 1961")["level"]
        assert "be historic" not in " ".join(followed["warnings"])
    frame.assign(historic=np.where(frame.index < 40, *labels)).to_csv(tmp_path / "a.csv", index=False)
    assert wtc_fit(tmp_path / "a.csv")["count"] == 63  # the older part of an archive


def test_start_in_every_way_of_fitting():
    peaks = wtc.read_series(CASES / "historic_peaks.csv")
    record = wtc.read_record(CASES / "historic_peaks.csv")
    later = wtc.read_record(CASES / "historic_peaks.csv", start=1961)
    assert level(peaks, start=1961) == level(record, start=1961) == level(later) == level(peaks["1961":])
    assert "stand alone" not in " ".join(wtc.fit(record, start=1961).warnings)
    for x, message in ((peaks, "No value is dated 2050"), (peaks.to_numpy(), "no dates")):
        with pytest.raises(ValueError, match=message):
            wtc.fit(x, start=2050)


def test_an_early_run_of_years_is_no_selection_but_floods_before_a_daily_record_are():
    peaks = wtc.read_series(CASES / "historic_peaks.csv")["1961":]
    assert "stand alone" not in " ".join(wtc.fit(peaks.drop(peaks["1968":"1990"].index)).warnings)
    floods = pd.Series([150.0, 170.0], pd.to_datetime(["1910-05-01", "1947-03-17"]))
    with pytest.raises(ValueError, match="1910, 1947 stand alone"):
        wtc.fit(pd.concat([floods, wtc.read_series(CASES / "daily.csv")]))


# Selections and pools


@pytest.mark.parametrize(
    "where, kind, years",
    [
        ({"month": [6, 7, 8]}, "events", 5),
        ({"year": [2016, 2020]}, "series", 2),
        ({"day": range(1, 30)}, "series", 4.75),
    ],
)
def test_the_time_observed_by_a_selection(where, kind, years):
    record = wtc.read_record(CASES / "ymd_index.csv", "mm", where=where)
    assert (record.kind, record.years) == (kind, pytest.approx(years, rel=0.01))


DAILY = pd.read_csv(CASES / "daily.csv")
SCATTERED = np.random.default_rng(1).random(len(DAILY)) < 0.3


@pytest.mark.parametrize(
    "name, is_chosen, rain, kind, years",
    [
        ("sector", SCATTERED, DAILY["rain"].where(DAILY.index < 731), "events", 2),
        ("logger", (DAILY.index < 731) | (DAILY.index > 1460), DAILY["rain"], "series", 4),
        ("quality", ~SCATTERED, DAILY["rain"], "series", 0.7 * 6),
    ],
)
def test_the_other_rows_count_as_observed_only_if_they_were(tmp_path, name, is_chosen, rain, kind, years):
    DAILY.assign(rain=rain, **{name: np.where(is_chosen, "a", "b")}).to_csv(tmp_path / "a.csv", index=False)
    record = wtc.read_record(tmp_path / "a.csv", "rain", where={name: "a"})
    assert (record.kind, record.years) == (kind, pytest.approx(years, rel=0.03))


def test_start_and_the_right_rate_leave_a_selection_as_it_is(wtc_fit):
    plain = wtc_fit("wind_sectors.csv", "--where sector=N")
    for option in ("--start 1900", f"--rate {plain['rate']}"):
        other = wtc_fit("wind_sectors.csv", f"--where sector=N {option}")
        assert other["level"] == plain["level"]
        assert "the dates give" not in " ".join(other["warnings"])


def test_a_no_break_space_does_not_split_a_station(wtc_fit, tmp_path):
    DAILY.assign(station=np.where(SCATTERED, "St Ives", "St\u00a0Ives")).to_csv(tmp_path / "a.csv", index=False)
    assert [one["n_read"] for one in wtc_fit(tmp_path / "a.csv", "--by station")["series"]] == [len(DAILY)]
    for options in ("", "--where 'station=St Ives'"):
        assert wtc_fit(tmp_path / "a.csv", options)["count"] == len(DAILY)


def test_a_spreadsheets_error_is_missing_in_a_csv_as_in_a_workbook(wtc_fit, tmp_path):
    frame = DAILY.assign(rain=DAILY["rain"].astype(object).mask(DAILY.index % 50 == 7, "#DIV/0!"))
    frame.to_csv(tmp_path / "a.csv", index=False)
    frame.to_excel(tmp_path / "a.xlsx", index=False)
    text, book = wtc_fit(tmp_path / "a.csv"), wtc_fit(tmp_path / "a.xlsx")
    assert (text["n_missing"], text["level"]) == (book["n_missing"], book["level"])
    assert "were read as missing" in " ".join(text["warnings"])


@pytest.mark.parametrize("layout", ["by station", "by station, named", "attributes", "not GHCN"])
def test_the_quality_flags_of_ghcn_in_csv_files(wtc_fit, tmp_path, layout):
    flags = np.where(DAILY["rain"] == DAILY["rain"].max(), "X", "")
    columns = {"ID": "USC00000001", "DATE": DAILY["date"].str.replace("-", ""), "ELEMENT": "PRCP"}
    frame = pd.DataFrame(columns | {"VALUE": DAILY["rain"], "M_FLAG": "", "Q_FLAG": flags, "S_FLAG": "W", "T": ""})
    if layout == "attributes":
        frame = frame[["ID", "DATE"]].assign(SNOW=1, SNOW_ATTRIBUTES=",X,7", PRCP=DAILY["rain"])
        frame["PRCP_ATTRIBUTES"] = [f"T,{flag},W,0700" for flag in flags]
    if layout == "not GHCN":
        frame["ID"] = "Leeds"
    frame.to_csv(tmp_path / "a.csv", index=False, header=layout != "by station")
    options = "--column PRCP" if layout == "attributes" else "--column 4"
    if layout == "not GHCN":  # then the flag's meaning is not known
        assert '--ignore "Q_FLAG"' in wtc_fit(tmp_path / "a.csv", options)
        options += " --ignore Q_FLAG"
    result = wtc_fit(tmp_path / "a.csv", options)
    assert result["count"] == len(DAILY) - (layout != "not GHCN")


def test_pooled_daily_series_are_one_long_record(tmp_path):
    days, values = pd.date_range("2001", "2010-12-31"), wtc.models.Gamma(2).sample((3, 3652), rng=1)
    pd.DataFrame(values.T, days.rename("date"), list("ABC")).rename_axis(columns="run").stack().to_csv(
        tmp_path / "a.csv"
    )
    record = wtc.read_record(tmp_path / "a.csv", 3, where={"run": "*"})
    assert level(record) == pytest.approx(level(values.ravel(), rate=365.25))
