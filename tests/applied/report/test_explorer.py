import datetime
import re
import sys
from pathlib import Path

import pytest

import wtclib as wtc
from wtclib import explorers

CASES = Path(__file__).parents[2] / "data" / "cases"


def test_upload(gusts):
    explorer, content = explorers.your_data(), gusts.read_bytes()
    assert explorer.message == "Upload a file to begin."
    upload = {"name": "<b>.csv", "type": "", "size": len(content), "content": memoryview(content)}
    explorer.controls["file"].value = (upload | {"last_modified": datetime.datetime.now(datetime.UTC)},)
    assert "one of 'date', 'hg', 'temp'" in explorer.message
    assert "<b>" not in explorer._text.value
    explorer.controls["column"].value = "hg"
    assert "missing-value code" in explorer.message
    explorer.controls["missing"].value = "999"
    explorer.controls["p"].value = 2
    explorer.controls["k"].value = 3000
    expected = wtc.fit(wtc.read_series(gusts, "hg", missing=999), p=2, k=3000)
    assert str(expected.return_level(100)) in explorer.message


def upload(explorer, name):
    content = (CASES / name).read_bytes()
    file = {"name": name, "type": "", "size": len(content), "content": memoryview(content)}
    explorer.controls["file"].value = (file | {"last_modified": datetime.datetime.now(datetime.UTC)},)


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
        assert "100-year level" in explorer.message
        upload(explorer, file)
        explorer.controls["options"].value = flags
        assert reason in explorer.message
        assert "100-year level" not in explorer._text.value
        assert not explorer._image.value
