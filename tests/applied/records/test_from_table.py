"""Layouts of agencies' files, with their right readings. Everything in tests/data/cases is synthetic."""

import bz2
import gzip
import lzma
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._applied.files import limits, text_in_bulk

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[2] / "data" / "cases"
DAILY = pd.read_csv(CASES / "daily.csv", index_col="date", parse_dates=True)["rain"]


@pytest.fixture(params=[1, 10**9], ids=["in bulk", "singly"], autouse=True)
def both_ways(request, monkeypatch):
    monkeypatch.setattr(text_in_bulk, "FEWEST_LINES", request.param)
    monkeypatch.setattr(text_in_bulk, "BLOCK_SIZE", 5000)


@pytest.fixture
def write(tmp_path):
    def write(content, **options):
        path = tmp_path / "data.csv"
        path.write_text(content if isinstance(content, str) else content.to_csv(**options), "utf-8")
        return path

    return write


def notes(record):
    return " ".join(note.text for note in record.notes)


def assert_daily(series, expected=DAILY):
    assert series.tolist() == expected.tolist()
    assert list(series.index) == list(expected.index)


@pytest.mark.parametrize(
    "name, options, kind, count, largest, rate, note",
    [
        ("daily.csv", {}, "series", 2191, 79.7, 365.25, ""),
        ("blank_between_peaks.csv", {}, "events", 229, 79.7, 38.3, "list of events"),
        ("peaks_list.csv", {}, "events", 229, 79.7, 38.3, "list of events"),
        ("year_only_events.csv", {}, "events", 70, 111.26, 70 / 60, "list of events"),
        ("claims_some_days.csv", {}, "events", 1300, 14658.05, 650, "list of events"),
        ("annual_low_limit.csv", {}, "maxima", 50, 831, 1, ""),
        ("stations_annual.csv", {"where": {"station": "b"}}, "maxima", 40, 560, 1, "40 of 120 rows"),
        ("elements_long.csv", {"where": {"element": "PRCP"}}, "series", 400, 431, 365.25, "400 of 800"),
        ("elements_long.csv", {"column": "PRCP"}, "series", 400, 431, 365.25, "400 of 800"),
        ("suspect_flag.csv", {"column": "RR"}, "series", 730, 150, 365.25, "has '1' on 1 value(s)"),
        ("suspect_flag.csv", {"where": {"Q_RR": 0.0}}, "series", 729, 43.1, 365.25, "729 of 730"),
        ("late_column.csv", {"column": "flow"}, "series", 691, 316.5, 365.25, ""),
        ("duration_header.csv", {"column": 60}, "maxima", 40, 32.6, 1, "names of the columns"),
        ("gauge_number_header.csv", {}, "series", 300, 213.6, 365.25, "names of the columns"),
        ("unlabelled_total.csv", {}, "series", 300, 43.1, 365.25, "sum of the rows above"),
        ("rejected_block.AM", {"column": 2}, "maxima", 39, 31.599, 1, "lie in periods that the file lists"),
        ("gaps_block.PT", {"column": 2}, "events", 71, 79.7, 71 * 365.25 / (2191 - 8), "[POT Values]"),
        ("provisional.txt", {"column": "rain"}, "series", 60, 130.2, 12, "3 row(s) end in a remark"),
        ("wide_days.csv", {}, "series", 2191, 79.7, 365.25, "read as days"),
        ("negative_code.csv", {"missing": -6999}, "series", 1191, 65.6, 365.25, "not observed"),
        ("trace.csv", {"zero": "t"}, "series", 300, 43.1, 365.25, ""),
        ("year_doy.csv", {"column": "PREC"}, "series", 1170, 79.7, 365.25, ""),
        ("hour_only_time.csv", {}, "series", 300, 4.7, 8766, ""),
        ("mnth_header.csv", {"column": "prcp"}, "series", 1096, 79.7, 365.25, ""),
        ("water_year_span.csv", {}, "maxima", 40, 654, 1, ""),
    ],
)
def test_right_readings(name, options, kind, count, largest, rate, note):
    record = wtc.read_record(CASES / name, **options)
    assert (record.kind, record.count, np.nanmax(record.values)) == (kind, count, largest)
    assert record.rate == pytest.approx(rate, rel=0.002)
    assert note in notes(record) if note else not record.notes


@pytest.mark.parametrize(
    "name, message",
    [
        ("stations_annual.csv", '3 series.*--where "station=A".*--by "station"'),
        ("stations_daily.csv", "3 series"),
        ("elements_long.csv", "2 series.*'PRCP', 'TMAX'"),
        ("late_column.csv", "--column one of 'date', 'flow', 'stage'"),
        ("negative_code.csv", "Line 502.*--missing -6999"),
        ("trace.csv", 'Line 5.*--zero "T"'),
    ],
)
def test_stops(name, message):
    with pytest.raises(wtc.ReadError, match=message):
        wtc.read_series(CASES / name)


@pytest.mark.parametrize("name", ["stations_annual.csv", "stations_daily.csv"])
@pytest.mark.parametrize("order", ["station", "date"])
@pytest.mark.parametrize("labels", ["ABC", (1101, 2207, 3)], ids=["words", "numbers"])
def test_a_pool_is_found_whatever_its_column_is_called(write, name, order, labels):
    frame = pd.read_csv(CASES / name).sort_values(order, kind="stable")
    frame.insert(0, "Ort", frame.pop("station").map(dict(zip("ABC", labels, strict=True))))
    path = write(frame, index=False)
    with pytest.raises(wtc.ReadError, match="3 series, one for each value of 'Ort'"):
        wtc.read_series(path, 3)
    assert len(wtc.read_series(path, 3, where={"Ort": labels[1]})) == len(frame) / 3
    assert len(wtc.read_series(path, 3, where={"Ort": "*"})) == len(frame)


def test_stations_in_blocks_under_headings(write):
    frame = pd.read_csv(CASES / "stations_annual.csv")
    blocks = [f"Gauge {name}\n{part.iloc[:, 1:].to_csv(index=False)}" for name, part in frame.groupby("station")]
    with pytest.raises(wtc.ReadError, match="dates start again"):
        wtc.read_series(write("\n".join(blocks)))
    assert wtc.read_series(write("\n".join(blocks)), where={"block": 2}).max() == 560


def test_labels_that_describe_values_are_no_pool(write):
    rng = np.random.default_rng(1)
    days = DAILY.to_frame().assign(weekday=DAILY.index.day_name(), sky=rng.choice(["sun", "fog"], len(DAILY)))
    assert_daily(wtc.read_series(write(days)))
    claims = pd.read_csv(CASES / "claims_some_days.csv").assign(peril=rng.choice(["fire", "flood", "theft"], 1300))
    assert len(wtc.read_series(write(claims, index=False))) == 1300


def test_where_names_what_there_is():
    with pytest.raises(wtc.ReadError, match="No row has station=Z.*'A', 'B', 'C'"):
        wtc.read_series(CASES / "stations_daily.csv", where={"station": "Z"})
    with pytest.raises(wtc.ReadError, match="no column 'site'. Give --where"):
        wtc.read_series(CASES / "stations_daily.csv", where={"site": "A"})


@pytest.mark.parametrize(
    "names", [None, ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"], "de", "full"]
)
def test_months_across(write, names):
    german = [
        "Januar",
        "Februar",
        "März",
        "April",
        "Mai",
        "Juni",
        "Juli",
        "August",
        "September",
        "Oktober",
        "November",
        "Dezember",
    ]
    names = {"de": german, "full": pd.date_range("2001", periods=12, freq="MS").month_name()}.get(str(names), names)
    monthly = DAILY.resample("MS").max()
    table = pd.DataFrame(monthly.to_numpy().reshape(6, 12), pd.Index(range(2001, 2007), name="Year"))
    table.columns = range(1, 13) if names is None else names
    table["Annual"] = table.sum(axis=1).round(1)
    assert_daily(wtc.read_series(write(table)), monthly)
    assert wtc.read_series(write(table), table.columns[6]).tolist() == monthly[6::12].tolist()


@pytest.mark.parametrize(
    "rows, across",
    [(["year", "month"], "day"), (["year", "day"], "name"), (["month", "day"], "year"), (["date"], "day")],
)
def test_days_in_a_wide_table(write, rows, across):
    days = DAILY.index
    parts = {"year": days.year, "month": days.month, "day": days.day, "name": days.strftime("%b")}
    table = DAILY.to_frame().assign(**parts, date=days.strftime("%Y-%m")).reset_index(drop=True)
    assert_daily(wtc.read_series(write(table.pivot(index=rows, columns=across, values="rain"))))


def test_hours_across(write):
    table = pd.DataFrame(DAILY.to_numpy()[:480].reshape(20, 24), DAILY.index[:20], [f"H{h:02}" for h in range(24)])
    assert_daily(wtc.read_series(write(table)), DAILY[:480].set_axis(pd.date_range("2001", periods=480, freq="h")))


def test_numbered_gauges_are_not_days(write):
    table = pd.DataFrame(np.arange(40 * 31).reshape(40, 31) ** 0.5, DAILY.index[:40], range(1, 32))
    with pytest.raises(wtc.ReadError, match="Say which column"):
        wtc.read_series(write(table))


@pytest.mark.parametrize(
    "header, spelling",
    [("time", form) for form in ("%Y%m%d %H%M", "%Y%m%d:%H%M", "%d%b%Y:%H:%M:%S", "%d.%m.%Y %H.%M", "%H:%M %d/%m/%Y")]
    + [("time", form) for form in ("%Y-%m-%d %H", "%Y-%m-%dT%HZ", "%d/%m/%Y %H:%M", "%Y/%m/%d %H%M", "%Y-%j %H:%M")]
    + [("date,time", "%Y-%m-%d,%H%M"), ("year,doy,hour", "%Y,%j,%H"), ("year,month,day,time", "%Y,%b,%d,%H:%M")],
)
def test_hourly_times(write, header, spelling):
    expected = DAILY[:900].set_axis(pd.date_range("2001", periods=900, freq="h"))
    rows = [f"{time:{spelling}},{value}" for time, value in expected.items()]
    assert_daily(wtc.read_series(write("\n".join([f"{header},x", *rows]))), expected)


@pytest.mark.parametrize("span", ["{}-{}", "{}/{}", "{}/{short:02}"])
def test_water_years(write, span):
    rows = [f"{span.format(year, year + 1, short=(year + 1) % 100)},{year % 17 + 0.5}" for year in range(1980, 2020)]
    record = wtc.read_record(write("\n".join(["season,peak", *rows])))
    assert (record.kind, record.rate, record.period[0]) == ("maxima", 1, "1980-01-01")


@pytest.mark.parametrize("code", [-998, -888, -7, -6999.5])
def test_any_isolated_negative_code(write, code):
    with pytest.raises(wtc.ReadError, match=f"--missing {code}"):
        wtc.read_series(write(DAILY.mask(DAILY.index.day == 3, code)))


def test_real_negative_values_are_no_code(write):
    temperature = (10 + 8 * np.random.default_rng(1).normal(size=len(DAILY))).round(1)
    assert wtc.read_series(write(pd.Series(temperature, DAILY.index))).attrs["notes"] == []
    with pytest.raises(wtc.ReadError, match="--missing -888"):
        wtc.read_series(write(pd.Series(np.r_[temperature[1:], -888], DAILY.index)))
    assert wtc.read_series(write(DAILY.mask(DAILY.index.day == 3, -1)), zero=-1).min() == 0


def test_a_code_put_in_after_reading_is_noticed():
    series = wtc.read_series(CASES / "daily.csv")
    series.iloc[5] = -999
    with pytest.raises(ValueError, match="missing=-999"):
        wtc.fit(series)


def test_monthly_subtotals(write):
    months = [
        part.to_csv(header=False) + f",{part.sum():.1f}\n" for _, part in DAILY.groupby(DAILY.index.to_period("M"))
    ]
    assert_daily(wtc.read_series(write("date,rain\n" + "".join(months))))


def test_a_run_is_measured_in_time():
    fits = [
        wtc.fit(wtc.read_series(CASES / name), decluster=2, threshold=10) for name in ("daily.csv", "peaks_list.csv")
    ]
    assert [len(fit.points) for fit in fits] == [182, 182]


@pytest.mark.parametrize("module", [gzip, bz2, lzma, zipfile])
def test_packed_files(tmp_path, monkeypatch, module):
    path, content = tmp_path / "packed", (CASES / "daily.csv").read_bytes()
    if module is zipfile:
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            archive.writestr("README.txt", "About these data")
            archive.writestr("data/daily.csv", content)
    else:
        path.write_bytes(module.compress(content))
    assert_daily(wtc.read_series(path))
    monkeypatch.setattr(limits, "MAX_BYTES", len(content) - 1)
    with pytest.raises(wtc.ReadError, match="past the limit"):
        wtc.read_series(path)
    monkeypatch.undo()
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(wtc.ReadError, match="cannot be unpacked|not a readable"):
        wtc.read_series(path)


def test_a_zip_of_several_files(tmp_path):
    with zipfile.ZipFile(tmp_path / "two.zip", "w") as archive:
        for name in ("daily.csv", "trace.csv"):
            archive.write(CASES / name, f"files/{name}")
    with pytest.raises(wtc.ReadError, match="--sheet one of 'files/daily.csv'"):
        wtc.read_series(tmp_path / "two.zip")
    assert_daily(wtc.read_series(tmp_path / "two.zip", sheet="daily.csv"))


def test_ghcn_daily(write):
    tenths, lines = (10 * DAILY).round(), []
    for month, part in tenths.groupby(DAILY.index.to_period("M")):
        days = [f"{value:5.0f}T{'X' if value == 797 else ' '}7" for value in part] + ["-9999   "] * (31 - len(part))
        lines += [
            f"XX000012345{month.strftime('%Y%m')}{element}{''.join(days)}".rstrip() for element in ("TMAX", "PRCP")
        ]
    path = write("\n".join(lines))
    assert_daily(wtc.read_series(path, "PRCP", where={"qflag": "*"}), tenths)
    assert_daily(wtc.read_series(path, "PRCP").dropna(), tenths[tenths != 797])
    assert "the largest being 797, failed a quality check" in notes(wtc.read_record(path, "PRCP"))
    assert wtc.read_series(path, where={"element": "PRCP", "qflag": ""}).max() < 797
    with pytest.raises(wtc.ReadError, match="2 series"):
        wtc.read_series(path)


def test_parquet(tmp_path):
    pytest.importorskip("pyarrow")
    DAILY.to_frame().to_parquet(tmp_path / "one")
    assert_daily(wtc.read_series(tmp_path / "one"))
    pd.read_csv(CASES / "stations_daily.csv").to_parquet(tmp_path / "three")
    with pytest.raises(wtc.ReadError, match="3 series"):
        wtc.read_series(tmp_path / "three")
    assert wtc.read_record(tmp_path / "three", where={"station": "B"}).rate == pytest.approx(365.25)


@pytest.mark.filterwarnings("ignore:numpy.ndarray size changed")
def test_netcdf_and_data_arrays(tmp_path):
    xarray = pytest.importorskip("xarray")
    rain = xarray.DataArray(np.c_[DAILY, 2 * DAILY], {"time": DAILY.index.to_numpy(), "lat": [50.25, 50.5]}, name="pr")
    rain.to_dataset().assign(tas=rain + 1).to_netcdf(tmp_path / "grid.nc")
    assert_daily(wtc.read_series(tmp_path / "grid.nc", "PR", where={"lat": 50.25}))
    for column, message in ((None, "--column one of 'pr', 'tas'"), ("pr", "2 series, one for each value of 'lat'")):
        with pytest.raises(wtc.ReadError, match=message):
            wtc.read_series(tmp_path / "grid.nc", column)

    fit = wtc.fit(rain.isel(lat=[0]))
    assert (fit.theta, fit.rate, fit.record.column) == (wtc.fit(DAILY).theta, pytest.approx(365.25), "pr")
    with pytest.raises(ValueError, match="Choose one with .sel"):
        wtc.fit(rain)
    modelled = rain.isel(lat=0).assign_coords(time=xarray.date_range("2001", periods=2191, calendar="360_day"))
    modelled.to_netcdf(tmp_path / "model.nc")
    assert [wtc.fit(x).rate for x in (modelled, wtc.read_series(tmp_path / "model.nc"))] == pytest.approx(
        [360, 360], 1e-3
    )


def test_trailing_separators_beside_numeric_headers(write):
    for name, column, count in (("wide_days.csv", None, 2191), ("duration_header.csv", 60, 40)):
        assert wtc.read_series(write((CASES / name).read_text().replace("\n", ",\n")), column).count() == count


def test_a_last_word_in_the_first_column_is_no_footer(write):
    assert wtc.read_series(write("rain,date\n1.5,2001-01-01\n2.5,2001-01-02\nT,2001-01-03"), zero="T").count() == 3


def test_an_undated_giant_is_refused(write):
    with pytest.raises(wtc.ReadError, match="Line 2193: 5000 has no date"):
        wtc.read_series(write(DAILY.to_csv() + ",5000"))
