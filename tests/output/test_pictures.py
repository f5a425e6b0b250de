import matplotlib.pyplot as plt
import pytest

import wtclib as wtc


def test_a_figure_is_shown_once_with_its_text(monkeypatch):
    shown = []
    monkeypatch.setattr("wtclib.plots._notebook.display", shown.append)
    plt.close("all")
    plt.plot([1, 2])
    wtc.plots.show('\nA "line"\n<up>.\n')
    data, metadata = shown[0].output()
    assert data["text/html"].startswith('<img alt="A &quot;line&quot; &lt;up&gt;."')
    assert metadata["image/png"]["alt"] == data["text/plain"] == 'A "line" <up>.'
    with pytest.raises(ValueError, match="no open figure"):
        wtc.plots.show("Again.")
