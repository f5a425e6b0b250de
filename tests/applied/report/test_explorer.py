import datetime

import wtclib as wtc
from wtclib import explorers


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
