import re
import sys
from pathlib import Path

import ipywidgets as widgets
import pytest

import wtclib as wtc
from wtclib import explorers

CASES = Path(__file__).parents[2] / "data" / "cases"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def press(explorer, name):
    (box,) = (one for one in explorer.children[0].children if isinstance(one, widgets.HBox))
    next(one for one in box.children if one.description == name).click()
    return box.children[-1].value


def upload(explorer, name, content=None):
    Path(name).write_bytes(content or (CASES / name).read_bytes())
    press(explorer, "Refresh the list")
    explorer.controls["file"].value = name


def test_a_picked_file(gusts):
    explorer = explorers.your_data()
    assert explorer.message == "Pick a file to begin."
    upload(explorer, "a&b $1.csv", gusts.read_bytes())
    assert "one of 'date', 'hg', 'temp'" in explorer.message
    assert re.match('<p role="alert"[^>]*>a&amp;b ', explorer._text.value)
    explorer.controls["column"].value = "hg"
    assert re.match(r"a&b \$1.csv: .*missing-value code", explorer.message)
    explorer.controls["missing"].value = "999"
    explorer.controls["p"].value = 2
    explorer.controls["k"].value = 3000
    expected = wtc.fit(wtc.read_series(gusts, "hg", missing=999), p=2, k=3000)
    assert str(expected.return_level(100)) in explorer.message


@pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
def test_it_follows_the_chapter_and_saves_the_report_on_show():
    explorer = explorers.your_data(wtc.datasets.seattle_rain() + 1, tail="lower", years=30, unit="m3/s")
    upload(explorer, "annual_minima.csv")
    level = wtc.fit(wtc.read_record("annual_minima.csv"), tail="lower").return_level(30)
    sentence = f"The 30-year low return level is {str(level).replace(' (', ' m3/s (')}."
    assert sentence in explorer.message
    assert press(explorer, "Save the report") == "Saved as annual_minima.csv.report.html."
    assert sentence in Path("annual_minima.csv.report.html").read_text("utf-8")

    Path("annual_minima.csv.report.html").write_text("mine")
    assert 'role="alert"' in press(explorer, "Save the report")
    assert Path("annual_minima.csv.report.html").read_text() == "mine"
    explorer.controls["column"].value = "none such"
    assert "no report to save" in press(explorer, "Save the report")


def test_a_file_that_is_replaced_or_removed_leaves_no_old_answer():
    explorer = explorers.your_data()
    upload(explorer, "daily.csv")
    assert "100-year return level" in explorer.message
    upload(explorer, "daily.csv", b"nothing")
    assert explorer.message.startswith("daily.csv: ")
    Path("daily.csv").unlink()
    explorer.controls["rate"].value = 1
    assert re.match("daily.csv: .*No such file", explorer.message)


@pytest.mark.parametrize(
    "file, flags",
    [
        ("upload_two_sheets.xlsx", "--sheet {sheet}"),
        ("xcn.csv", "--column x --censored c=1 --counts n --rate 50"),
        ("historic_peaks.csv", "--start 1961 --trend"),
        ("annual_minima.csv", "--tail lower"),
    ],
)
def test_any_option_that_a_message_asks_for(wtc_fit, file, flags):
    explorer = explorers.your_data()
    upload(explorer, file)
    asked = re.search("--sheet one of ('.*?')", explorer.message)
    explorer.controls["options"].value = flags = flags.format(sheet=asked and asked[1])
    level = wtc_fit(file, flags)["return_level"]
    assert str(wtc.Interval(level["estimate"], level["low"], level["high"], 0.95)) in explorer.message
    assert explorer.snapshot().data


def test_every_failure_shows_and_clears_the_answer(monkeypatch):
    explorer = explorers.your_data()
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    for file, flags, reason in [
        ("period_index.parquet", "", "pip install pyarrow"),
        ("daily.csv", "--shet Rain", "No such option"),
        ("daily.csv", "--sheet 'Rain", "No closing quotation"),
        ("daily.csv", "--by station", "use wtc fit"),
    ]:
        upload(explorer, "daily.csv")
        explorer.controls["options"].value = ""
        assert "100-year return level" in explorer.message
        upload(explorer, file)
        explorer.controls["options"].value = flags
        assert reason in explorer.message
        assert "100-year return level" not in explorer._text.value
        assert not explorer._image.value
