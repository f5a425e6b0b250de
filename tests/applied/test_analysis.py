"""`wtc fit`."""

import html
import io
import json
import re
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_json_and_report(gusts, tmp_path):
    gusts.write_text(gusts.read_text().replace("hg", "<script>$hg$"))
    page = tmp_path / "new" / "out.html"
    result = json.loads(run("fit", gusts, "--column", 2, "--missing", 999, "--json", "--report", page).stdout)
    fit = wtc.fit(wtc.read_series(gusts, 2, missing=999))
    assert (result["theta"], result["n"], result["n_missing"], result["rate"]) == (fit.theta, 3650, 3, 365.25)
    assert result["low"] < result["theta"] < result["high"]
    assert result["return_level"]["estimate"] == fit.return_level(100).estimate
    text = page.read_text("utf-8")
    assert text.index("100-year return level") < text.index('<img src="data:image/png')
    assert not re.search(r"<script|<link|https?:", text)


@pytest.mark.parametrize(
    "options, message",
    [
        ([], "--column"),
        (["--column", "hg"], "--missing 999"),
        (["--column", "hg", "--missing", "999", "--k", "0"], "k must be"),
        (["--column", "hg", "--missing", "999", "--years", "1e-9"], "years must be"),
        (["--report", "FILE"], "overwrite the data"),
    ],
)
def test_errors_exit_with_a_sentence(gusts, options, message):
    result = run("fit", gusts, *(gusts if option == "FILE" else option for option in options))
    assert (result.exit_code, result.stdout) == (1, "")
    assert message in result.stderr


@pytest.mark.parametrize("options, remedy", [(["--p", "Auto"], "a number or auto"), (["--column", "1"], "holds dates")])
def test_ordinary_slips_get_their_remedy(tmp_path, options, remedy):
    file = tmp_path / "x.csv"
    file.write_text("date,x\n" + "".join(f"2020-01-{day:02},{day}\n" for day in range(1, 29)))
    assert remedy in run("fit", file, *options).stderr


CASES = Path(__file__).parents[1] / "data" / "cases"


def test_every_output_starts_with_what_was_read(tmp_path):
    opening = (
        "Read column 'rain' of daily.csv as a regular series: 2,191 values from 2001-01-01 to 2006-12-31; 365.25 a"
    )
    assert run("fit", CASES / "daily.csv", "--report", tmp_path / "r.html").stdout.startswith(opening)
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    assert page.index(opening) < page.index("100-year return level")
    result = json.loads(run("fit", CASES / "daily.csv", "--json").stdout)
    assert list(result.items())[1:5] == [
        ("column", "rain"),
        ("kind", "series"),
        ("start", "2001-01-01"),
        ("end", "2006-12-31"),
    ]


def test_years_without_a_rate_are_refused(tmp_path):
    pd.read_csv(CASES / "daily.csv")["rain"].to_csv(tmp_path / "bare.csv", index=False)
    assert "--years needs dates or a rate" in run("fit", tmp_path / "bare.csv", "--years", 50).stderr
    assert "50-year return level" in run("fit", tmp_path / "bare.csv", "--years", 50, "--rate", 365).stdout


def test_each_station_is_fitted_or_gets_its_reason(tmp_path):
    frame = pd.read_csv(CASES / "stations_annual.csv")
    others = [frame[:40].assign(station=f"S{i}") for i in range(5)]  # enough for several processes
    bad = [frame[:6].assign(station="=<b>short"), frame[:40].assign(station="coded", peak=[-999, *frame["peak"][1:40]])]
    pd.concat([frame, *others, *bad]).to_csv(tmp_path / "all.csv", index=False)
    command = ["fit", tmp_path / "all.csv", "--by", "station"]

    series = json.loads(run(*command, "--json", "--report", tmp_path / "all.html").stdout)["series"]
    alone = json.loads(run("fit", tmp_path / "all.csv", "--where", "station=B", "--json").stdout)
    assert (series[1]["name"], series[1]["return_level"]) == ("B", pytest.approx(alone["return_level"]))
    assert [row["error"] is None for row in series] == [True] * 8 + [False] * 2
    assert "Too few" in series[8]["error"]
    assert "--missing -999" in series[9]["error"]
    page = (tmp_path / "all.html").read_text("utf-8")
    assert "&lt;b&gt;short" in page
    assert "<img" in page

    table = pd.read_csv(io.StringIO(run(*command, "--csv").stdout), index_col="station")
    assert table.loc["B", "level"] == pytest.approx(alone["return_level"]["estimate"])
    assert "Too few" in table.loc["'=<b>short", "error"]
    assert "as 10 series, by 'station'; 8 fitted" in run(*command, "--where", "station=*").stdout


def test_stations_show_what_the_reader_left_out(tmp_path):
    frame = pd.read_csv(CASES / "stations_annual.csv")
    pd.concat([frame, frame.query("station == 'B'")[:3]]).to_csv(tmp_path / "all.csv", index=False)
    command = ["fit", tmp_path / "all.csv", "--by", "station", "--duplicates", "first"]
    notes = {row["name"]: row["record_notes"] for row in json.loads(run(*command, "--json").stdout)["series"]}
    (dropped,) = notes["B"]
    assert dropped.startswith("3 row(s) have a duplicate time")
    assert not notes["A"]

    text = run(*command, "--report", tmp_path / "all.html").stdout
    assert f"B: {dropped}" in " ".join(text.split())
    assert f"B: {dropped}" in html.unescape((tmp_path / "all.html").read_text("utf-8"))


def test_several_periods_a_level_and_a_year(wtc_fit):
    result = wtc_fit("historic_peaks.csv", "--start 1961 --years 20 --years 75 --level 6000 --trend --year 2050")
    fit = wtc.fit(wtc.read_record(CASES / "historic_peaks.csv", start=1961), trend=True)
    assert [(row["period"], row["design_level"]) for row in result["levels"]] == [
        (period, fit.design_level(period, year=2050)) for period in (20, 75)
    ]
    assert result["return_level"]["period"] == 75
    assert result["return_period"]["estimate"] == fit.return_period(6000, year=2050).estimate
    assert (result["year"], result["trend"]["estimate"], result["stderr"]) == (2050, fit.trend.estimate, "")
    assert "--trend" in wtc_fit("historic_peaks.csv", "--start 1961 --year 2050")


def test_the_report_is_in_the_order_of_a_design_note_and_users_text_stays_text(tmp_path):
    options = ["--title", "<i>Weir</i> $x$", "--unit", "<b>m³/s $^", "--tail", "lower", "--report", tmp_path / "r.html"]
    assert "10-year low return level" in run("fit", CASES / "annual_minima.csv", "--years", 10, *options).stdout
    page = (tmp_path / "r.html").read_text("utf-8")
    parts = ["&lt;i&gt;Weir", "from 1971", "Return period (years)", "<img", "The smallest events", "Warnings", "Method"]
    parts += [f"wtclib {wtc.__version__}", "wtc fit ", "--tail lower", "The tail coefficient", 'alt="Weibull plot']
    places = [page.index(part, page.index("<body>")) for part in parts]
    assert places == sorted(places)
    assert not re.search("<i>|<b>m", page)


def test_each_station_has_its_table_of_levels(tmp_path):
    command = ["fit", CASES / "stations_annual.csv", "--years", 30, "--years", 100]
    together = run(*command, "--by", "station", "--report", tmp_path / "all.html").stdout
    alone = run(*command, "--where", "station=B").stdout
    assert re.search(r"Return period.*?\n\n", alone, re.S)[0] in together
    assert (tmp_path / "all.html").read_text("utf-8").count("Return period (years)") == 3
    table = pd.read_csv(io.StringIO(run(*command, "--by", "station", "--csv").stdout))
    assert (table["level_30"] < table["level"]).all()
