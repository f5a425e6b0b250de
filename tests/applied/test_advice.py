"""Each message that advises an option is followed, as it is written, on a file that raises it."""

import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[1] / "data" / "cases"
DAILY = pd.read_csv(CASES / "daily.csv")
RAIN, DATES = DAILY["rain"], pd.to_datetime(DAILY["date"])
IS_ODD = DAILY.index % 50 == 7
SOME = DAILY.assign(rain=RAIN.mask(IS_ODD))
PEAKS = pd.read_csv(CASES / "historic_peaks.csv")
CHANCE = np.random.default_rng(1).random(len(DAILY))
WET = DAILY.assign(rain=wtc.models.Gamma(0.7, 8).sample(len(DAILY), rng=4).round(1))
SPARSE = WET[(WET["rain"] > 0.2) & (CHANCE < 0.5)]


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def with_cells(text, where=IS_ODD):
    return csv(DAILY.assign(rain=RAIN.astype(object).mask(where, text)))


def said(result):
    return result if isinstance(result, str) else " ".join(result["warnings"])


# The file, the advice that its message must hold, and a clean file with the same meaning.
FOLLOWED = {
    "a code": (with_cells(-999), "--missing -999", csv(SOME)),
    "a word for missing": (with_cells("Ice"), '--missing "Ice"', csv(SOME)),
    "a date among the values": (with_cells("2001-03-04"), '--missing "2001-03-04"', csv(SOME)),
    "a word for zero": (with_cells("calm", RAIN == 0), '--zero "calm"', csv(DAILY)),
    "a trace": (with_cells("T", RAIN == 0), '--zero "T"', csv(DAILY)),
    "nil": (with_cells("nil", RAIN == 0), "--zero nil", csv(DAILY)),
    "a total": (csv(DAILY) + ",5000\n", "--missing 5000", csv(DAILY)),
    "copied rows": (csv(pd.concat([DAILY, DAILY[IS_ODD]]).sort_index()), "--duplicates first", csv(DAILY)),
    "every row twice": (csv(pd.concat([DAILY, DAILY]).sort_index()), "--duplicates first", csv(DAILY)),
    "the file twice": (csv(pd.concat([DAILY, DAILY])), "--duplicates first", csv(DAILY)),
    "a few slips": (csv(pd.concat([DAILY, DAILY[IS_ODD].assign(rain=0)]).sort_index()), "--duplicates max", csv(DAILY)),
    "stations": (csv(pd.concat([DAILY.assign(site="A"), SOME.assign(site="B")])), '--where "site=A"', csv(DAILY)),
    "points": (
        csv(pd.concat([DAILY.assign(lat=a + 0.5, lon=b + 0.5, rain=RAIN + a + b) for a in (0, 1) for b in (0, 1)])),
        '--where "lat=0.5" --where "lon=0.5"',
        csv(DAILY),
    ),
    "lone years": (csv(PEAKS), "--start 1961", csv(PEAKS[3:])),
    "historic rows": (csv(PEAKS.assign(src=["historic"] * 3 + ["gauge"] * 60)), '--where "src=gauge"', csv(PEAKS[3:])),
    "a step": (
        csv(PEAKS[3:].assign(peak=PEAKS["peak"][3:] + 5000 * (PEAKS["year"][3:] < 1991))),
        "--start 1991",
        csv(PEAKS[33:]),
    ),
    "thousands": (
        csv(PEAKS[3:].assign(peak=(PEAKS["peak"] - 1500).map("{:,}".format).str.replace(",", ".")), sep=";"),
        '--decimal ","',
        csv(PEAKS[3:].assign(peak=PEAKS["peak"] - 1500)),
    ),
    "day and month": (
        csv(DAILY.assign(date=DATES.dt.strftime("%d/%m/%Y"))[DATES.dt.day == 1]),
        "--date-order dmy",
        csv(DAILY[DATES.dt.day == 1]),
    ),
}


@pytest.mark.parametrize("content, advice, clean", FOLLOWED.values(), ids=FOLLOWED)
def test_following_the_advice_gives_the_result_of_a_clean_file(wtc_fit, tmp_path, content, advice, clean):
    for name, text in (("odd.csv", content), ("clean.csv", clean)):
        (tmp_path / name).write_text(text)
    assert advice in said(wtc_fit(tmp_path / "odd.csv"))
    followed, expected = wtc_fit(tmp_path / "odd.csv", advice), wtc_fit(tmp_path / "clean.csv")
    for key in ("count", "rate", "level", "theta"):
        assert followed[key] == pytest.approx(expected[key])


@pytest.mark.parametrize(
    "frame, options, advice, years",
    [
        (SPARSE, "", "--kind series", len(SPARSE) / 365.25),
        (SPARSE, "", "--kind events", 6),
        (DAILY[RAIN > 8], "", "--kind series", (RAIN > 8).sum() / 365.25),
        (DAILY[DATES.dt.month.isin([4, 5, 6, 7, 8, 9]) & (DATES.dt.year < 2003)], "", "--kind events", 1.5),
        (DAILY.assign(who=np.where(CHANCE < 2 / 3, "a", "b")), "--where who=a", "--kind series", 4),
        (DAILY[["rain"]], "--years 50", "--rate", 6),
    ],
)
def test_advice_on_the_time_observed(wtc_fit, tmp_path, frame, options, advice, years):
    (tmp_path / "a.csv").write_text(csv(frame))
    assert advice in said(wtc_fit(tmp_path / "a.csv", options))
    followed = wtc_fit(tmp_path / "a.csv", f"{options} {advice} {'365.25' * (advice == '--rate')}")
    assert followed["count"] / followed["rate"] == pytest.approx(years, rel=0.03)


@pytest.mark.parametrize(
    "file, options, advice, count",
    [
        ("less_than.csv", "", r'(--zero "[^"]+" ?)+', 1461),
        ("grid.nc", "", r'--where "lat\S+ --where \S+"', 730),
        ("ragged_stations.nc", "", r'--where "station=11"', 5479),
        ("ensemble_maxima.csv", "--column rx1day", r'--where "member=\*"', 300),
        ("failed_check.dly", "", r'--where "qflag=\*"', 10_958),
        ("elements_long.csv", "", r'--where "ELEMENT=\w+"', 400),
    ],
)
def test_advice_on_the_cases(wtc_fit, file, options, advice, count):
    words = re.search(advice, said(wtc_fit(file, options)))[0]
    assert wtc_fit(file, f"{options} {words}")["count"] == count


def test_different_quantities_are_never_to_be_pooled(wtc_fit):
    assert "*" not in wtc_fit("elements_long.csv")


def test_advice_on_flags_drops_only_the_faulty_value(wtc_fit):
    assert '--where "Q_RR=0"' in said(wtc_fit("suspect_flag.csv", "--column RR"))
    followed = wtc_fit("suspect_flag.csv", "--column RR --where Q_RR=0")
    assert (followed["count"], followed["rate"]) == (729, 365.25)


@pytest.mark.parametrize("cell", ["150+", ">150mm", ">MAX", "4830e", "E4830", "(4830)", "12 mm"])
def test_no_advice_throws_a_large_value_away(wtc_fit, tmp_path, cell):
    (tmp_path / "a.csv").write_text(with_cells(cell), "utf-8")
    assert not re.search("--missing|--zero", wtc_fit(tmp_path / "a.csv"))


def test_censored_values_that_the_user_drops_get_a_grave_warning(wtc_fit):
    assert "makes the levels too low" in wtc_fit("greater_than.csv", "--missing >150")["warnings"][0]


def test_advice_on_low_values_and_on_negative_ones():
    minima = wtc.read_series(CASES / "annual_minima.csv")
    with pytest.raises(ValueError, match='tail="lower"'):
        wtc.fit(minima)
    lower = wtc.fit(minima, tail="lower")
    assert lower.return_level(10).low < 5.67 < lower.return_level(10).high  # the true 10-year low
    assert 'tail="lower"' in " ".join(wtc.fit(wtc.read_series(CASES / "negated_minima.csv")).warnings)
    peaks = PEAKS["peak"][3:].to_numpy()
    with pytest.raises(ValueError, match="add a constant"):
        wtc.fit(peaks - 10_000)
    assert wtc.fit(peaks + 500, rate=1).design_level(100) - 500 == pytest.approx(
        wtc.fit(peaks, rate=1).design_level(100)
    )


def test_advice_on_a_sheet_in_an_archive(wtc_fit, tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        SOME.to_excel(book, sheet_name="Some", index=False)
        DAILY.to_excel(book, sheet_name="All", index=False)
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.write(tmp_path / "book.xlsx", "data/book.xlsx")
    assert "--sheet one of 'Some', 'All'" in wtc_fit(tmp_path / "a.zip")
    assert wtc_fit(tmp_path / "a.zip", "--sheet All")["count"] == len(DAILY)
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("other.csv", csv(PEAKS))
    assert "--sheet one of 'data/book.xlsx', 'other.csv'" in wtc_fit(tmp_path / "a.zip")
    assert '"FILE/SHEET"' in wtc_fit(tmp_path / "a.zip", "--sheet data/book.xlsx")
    for name in ("data/book.xlsx/All", "book.xlsx/All"):
        assert wtc_fit(tmp_path / "a.zip", f"--sheet {name}")["count"] == len(DAILY)
