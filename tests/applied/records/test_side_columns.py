"""What is asked about the columns beside the values, and whether the advice works."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib._course import notebooks, running

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[2] / "data" / "cases"
DAILY = pd.read_csv(CASES / "daily.csv")
X = wtc.models.Weibull(2, 100).sample(300, rng=1)


@pytest.fixture
def questions(tmp_path):
    """The reader's warnings on a table, or on a case."""

    def questions(table, column, **options):
        if isinstance(table, pd.DataFrame):
            table.to_csv(tmp_path / "a.csv", index=False)
        path = CASES / table if isinstance(table, str) else tmp_path / "a.csv"
        return [note.text for note in wtc.read_record(path, column, **options).notes if note.severity.name != "REMARK"]

    return questions


def test_lifetimes_and_events(wtc_fit, questions):
    (question,) = questions("t_and_e.csv", "T")
    assert re.search('\'E\'.*--censored "E=0".*--ignore "E"', question)
    table = pd.read_csv(CASES / "t_and_e.csv")
    followed = wtc_fit("t_and_e.csv", "--column T --censored E=0")
    assert followed["theta"] == wtc.fit(table["T"], censored=table["E"].values == 0).theta
    assert followed["severity"] != "grave"
    ignored = wtc_fit("t_and_e.csv", "--column T --ignore e")
    assert (ignored["theta"], ignored["record_notes"]) == (wtc.fit(table["T"]).theta, [])
    assert "Give --ignore one of 'T', 'E'" in wtc_fit("t_and_e.csv", "--column T --ignore F")


def test_a_mask_and_counts(wtc_fit, questions):
    (of_counts,) = questions("xcn.csv", "x")
    assert '--counts "n"' in of_counts
    assert questions("xcn.csv", "x", censored={"c": 1}) == [of_counts]
    assert questions("xcn.csv", "x", counts="n") == []
    table = pd.read_csv(CASES / "xcn.csv")
    written_out = table.loc[table.index.repeat(table["n"])]
    followed = wtc_fit("xcn.csv", "--column x --censored c=1 --counts n")
    assert followed["theta"] == wtc.fit(written_out["x"], censored=written_out["c"]).theta


@pytest.mark.parametrize("names", [["failures", "right censored"], ["a", "Suspensions"]])
@pytest.mark.parametrize("rows", [slice(None), slice(50)])
def test_two_lists(wtc_fit, questions, tmp_path, names, rows):
    table = pd.read_csv(CASES / "two_lists.csv").set_axis(names, axis=1)
    table[names[1]] = table[names[1]][rows]
    advice = f'--censored "{names[1]}=*"'
    assert advice in questions(table, names[0])[0]
    stacked = table.melt().dropna()
    followed = wtc_fit(tmp_path / "a.csv", f"--column {names[0]} {advice}")
    assert followed["theta"] == wtc.fit(stacked["value"], censored=stacked["variable"] == names[1]).theta
    assert followed["record_notes"] == []


@pytest.mark.parametrize("labels", [(0, 1), ("ok", "gone"), ("", "+"), (1, 2)])
def test_any_two_values_raise_no_question(questions, labels):
    assert questions(pd.DataFrame({"x": X, "q": np.where(np.arange(300) % 3, *labels)}), "x") == []


def test_the_status_of_another_variable_raises_no_question(questions):
    is_top = np.quantile(X, 0.97) < X
    others = {"temp": X[::-1], "temp_censored": 1 * is_top, "TempFlag": np.where(is_top, "bad", "good")}
    assert questions(pd.DataFrame({"x": X, **others, "wind_status": np.arange(300) % 2}), "x") == []
    assert len(questions(pd.DataFrame({"x": X, **others}), "temp")) == 2


def test_a_star_as_the_mark_a_third_outcome_and_a_list_of_one_limit(questions, tmp_path):
    assert "--censored" in questions(pd.DataFrame({"x": X, "end": ["failed", "removed", "working"] * 100}), "x")[0]
    assert (
        '--censored "runouts=*"'
        in questions(pd.DataFrame({"x": X, "runouts": pd.Series([70] * 40, range(40)).reindex(range(300))}), "x")[0]
    )
    assert questions(pd.DataFrame({"x": pd.Series(X), "site B": pd.Series(X[:40])}), "x") == []
    pd.DataFrame({"x": X, "mark": ["", "", "*"] * 100}).to_csv(tmp_path / "a.csv", index=False)
    record = wtc.read_record(tmp_path / "a.csv", "x", censored={"mark": "*"})
    assert record.censored.tolist() == [False, False, True] * 100


def test_codes_are_no_list(questions):
    (question,) = questions(pd.DataFrame({"x": X, "censored": ["1.0", "0.0", "NA"] * 100}), "x")
    assert "censored=1.0" in question


def test_counts_are_known_by_what_they_hold(questions):
    mostly_once = np.random.default_rng(1).geometric(0.7, 300)
    assert '--counts "Qty"' in questions(pd.DataFrame({"x": X, "Qty": mostly_once}), "x")[0]
    tally = pd.Series(X.round(-1), name="x").value_counts().sort_index().rename("m").reset_index()
    assert '--counts "m"' in questions(tally, "x")[0]
    assert questions(pd.DataFrame({"x": np.sort(X), "region": mostly_once + 3}), "x") == []
    assert questions(pd.DataFrame({"x": X, "vehicles": mostly_once}), "x") == []
    assert questions(pd.Series(X, name="x").sort_values().reset_index(), "x") == []  # the rows' old numbers
    tied = pd.Series(X.round()).sort_values(ascending=False)
    assert questions(pd.DataFrame({"x": tied, "rank": tied.rank(method="min", ascending=False)}), "x") == []
    assert questions(pd.DataFrame({"x": X, "load": pd.Series(X[::-1]).mask(X > 150)}), "x") == []


@pytest.mark.parametrize(
    "name, labels, given, is_doubted",
    [
        ("failed", (0, 1), 1, True),
        ("event_observed", (False, True), True, True),
        ("outcome", ("running", "failed"), "failed", True),
        ("status", (0, 1), 1, True),
        ("status", (1, 2), 1, False),
        ("failed", (0, 1), 0, False),
        ("outcome", ("not failed", "failed"), "not failed", False),
        ("censored", (0, 1), 1, False),
    ],
)
def test_events_given_as_the_censored_rows(questions, name, labels, given, is_doubted):
    table = pd.DataFrame({"x": X, name: np.where(np.arange(300) % 3, *labels)})
    assert ("lifelines" in " ".join(questions(table, "x", censored={name: given}))) == is_doubted


@pytest.mark.parametrize("column, good", [("2", "3=1 --where 4=1"), ("3", "4=1 --where 5=1")])
def test_spikes_that_are_flagged(wtc_fit, column, good):
    """The date and the time may be counted as one column, or as two."""
    result = wtc_fit("tide_gauge.txt", f"--column {column}")
    assert re.findall('--where "(.*?)"', result) == good.split(" --where ")
    followed = wtc_fit("tide_gauge.txt", f"--column {column} --where 4=1")
    assert (round(followed["level"], 2), followed["count"], followed["column"]) == (4.73, 2916, column)


def test_with_dates_only_a_rare_class_on_top_matters(questions):
    rain, rng = DAILY["rain"], np.random.default_rng(1)
    is_late_spike = (rain > 40) & (DAILY.index > 1600)  # beyond the rows from which the layout is judged
    spiked = DAILY.assign(rain=rain.mask(is_late_spike, 3 * rain), stage=rain / 7, valid=(~is_late_spike).astype(int))
    assert '--where "valid=1"' in questions(spiked, "rain")[0]
    assert questions(spiked, "rain", ignore="valid") == []
    is_faulty = DAILY.index % 12 == 0
    assert '--where "ok=1"' in questions(DAILY.assign(rain=rain + 200 * is_faulty, ok=1 - is_faulty), "rain")[0]
    harmless = {
        "wet": rain > 0,
        "at random": rng.random(len(rain)) < 0.02,
        "eighths": np.minimum(rain.rank(method="first") // 270, 8),
    }
    assert questions(DAILY.assign(**harmless), "rain") == []


def test_a_declared_minimum_lapses_once_a_tail_is_chosen(wtc_fit, tmp_path):
    pytest.importorskip("netCDF4")
    assert "give --tail lower" in " ".join(wtc_fit("daily_minima.nc")["warnings"])
    assert "minimum" not in str(wtc_fit("daily_minima.nc", "--tail lower"))
    assert "minimum" not in str(wtc_fit("daily_minima.nc", "--tail upper"))
    (tmp_path / "a.nc").write_bytes((CASES / "daily_minima.nc").read_bytes())
    assert "the values are minima" in wtc_fit(tmp_path / "a.nc", "--kind maxima")


# What formats declare


def test_rejected_water_years(wtc_fit):
    result = wtc_fit("rejected_years.am", "--column 2")
    assert (round(result["level"]), result["count"]) == (191, 43)
    advice = re.search('--where ".*?"', " ".join(result["warnings"]))[0]
    assert round(wtc_fit("rejected_years.am", f"--column 2 {advice}")["level"]) == 265


@pytest.mark.parametrize(
    "year_type, rejected, left_out",
    [
        ("Water Year,Oct", "1974,1974", [1975]),
        ("Water Year,Oct", "1970,1972\n1980,1980", [1971, 1972, 1973, 1981]),
        ("Calendar Year", "1974,1974,1976,1976", [1974, 1976]),
        ("Water Year,Oct", "01 Jan 1974,31 Dec 1974", [1974]),
        ("Water Year,Oct", "the early seventies", []),
    ],
)
def test_forms_of_rejected_periods(tmp_path, year_type, rejected, left_out):
    text = (CASES / "rejected_block.AM").read_text()  # whose floods are all in January
    (tmp_path / "a.am").write_text(text.replace("Water Year,Oct", year_type).replace("1974,1974", rejected))
    series = wtc.read_series(tmp_path / "a.am", 2)
    assert series.index[series.isna()].year.tolist() == left_out
    assert "rejected" in " ".join(series.attrs["notes"]).lower()


def test_rejected_days_do_not_count_as_observed(tmp_path):
    whole = wtc.read_record(CASES / "gaps_block.PT", 2)
    year = pd.Timestamp(whole.times[-1]).year - 1
    block = f"[POT Rejected]\n01 Mar {year},30 Nov {year}\n[END]\n"
    (tmp_path / "a.pt").write_text((CASES / "gaps_block.PT").read_text() + "\n" + block)
    part = wtc.read_record(tmp_path / "a.pt", 2)
    assert part.count < whole.count
    assert 365.25 * (whole.years - part.years) == pytest.approx(275)


def test_gage_heights_have_their_own_codes(tmp_path):
    table = pd.DataFrame({"peak_dt": [f"{year}-03-01" for year in range(1950, 2000)], "peak_va": X[:50]})
    table = table.assign(peak_cd=["7", "8", *[""] * 48], gage_ht=X[:50] / 10, gage_ht_cd=["", "", "8", *[""] * 47])
    table.to_csv(tmp_path / "a.rdb", sep="\t", index=False)
    heights, discharges = (wtc.read_record(tmp_path / "a.rdb", column) for column in ("gage_ht", "peak_va"))
    assert (heights.count, discharges.count) == (50, 49)
    assert [("tides" in str(one.notes), "greater" in str(one.notes)) for one in (heights, discharges)] == [
        (True, False),
        (False, True),
    ]


# Labels that YAML has made numbers


def flows(site):
    return wtc.read_record(CASES / "padded_sites.csv", "flow", where=wtc.parameters.labels("where", {"site": site}))


def test_a_padded_label_must_be_quoted(tmp_path):
    assert wtc.fit(flows("010")).return_level(100).estimate == pytest.approx(2120, abs=5)
    for spelling in ("010", "01234500"):
        with pytest.raises(wtc.ReadError, match="Quote the label"):
            flows(int(spelling, 8))
    assert wtc.read_record(CASES / "padded_sites.csv", "flow", where={"site": 10}).count == flows("010").count
    (tmp_path / "a.csv").write_text("month,x\n" + "".join(f"{1 + i % 12:02},{x}\n" for i, x in enumerate(X)))
    assert wtc.read_record(tmp_path / "a.csv", "x", where=wtc.parameters.labels("where", {"month": 8})).count == 25


@pytest.mark.slow
def test_the_chapter_asks_for_the_quotes(tmp_path):
    parameters = {"path": str(CASES / "padded_sites.csv"), "column": "flow", "where": {"site": 0o10}}
    with pytest.raises(ValueError, match="Quote the label"):
        running.execute(notebooks.load("12_your_data"), parameters, cwd=tmp_path)
