import html
import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main
from wtclib._course import notebooks


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def test_help_loads_no_numerical_library():
    command = [sys.executable, "-X", "importtime", "-m", "wtclib", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "reproduce" in result.stdout
    assert not re.search(r"\b(numpy|pandas|numba|scipy|matplotlib)\b", result.stderr)


def test_json_and_report(gusts, tmp_path):
    gusts.write_text(gusts.read_text().replace("hg", "<script>$hg$"))
    page = tmp_path / "new" / "out.html"
    result = json.loads(run("fit", gusts, "--column", 2, "--missing", 999, "--json", "--report", page).stdout)
    fit = wtc.fit(wtc.read_series(gusts, 2, missing=999))
    assert (result["theta"], result["n"], result["n_missing"], result["rate"]) == (fit.theta, 3650, 3, 365.25)
    assert result["low"] < result["theta"] < result["high"]
    assert result["return_level"]["estimate"] == fit.return_level(100).estimate
    text = page.read_text("utf-8")
    assert text.index("100-year level") < text.index('<img src="data:image/png')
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


def test_notebooks_never_overwrite(tmp_path):
    assert "Copied 10" in run("notebooks", tmp_path).output
    (tmp_path / "00_start_here.ipynb").write_text("mine")
    (tmp_path / "05_explorers.ipynb").unlink()
    output = run("notebooks", tmp_path).output
    assert "Kept your 00_start_here" in output
    assert "Copied 1" in output
    assert (tmp_path / "00_start_here.ipynb").read_text() == "mine"


def test_the_manual_comes_with_the_notebooks(tmp_path):
    (tmp_path / "docs").mkdir()
    (tmp_path / "docs" / "files.md").write_text("mine")
    run("notebooks", tmp_path)
    assert (tmp_path / "docs" / "files.md").read_text() == "mine"
    for notebook in tmp_path.glob("*.ipynb"):
        for page in re.findall(r"docs/[\w-]+\.md", notebook.read_text("utf-8")):
            assert (tmp_path / page).exists()
    links = re.findall(r"\]\(([^)#]+)", (tmp_path / "docs" / "your-data.md").read_text("utf-8"))
    assert "../07_your_data.ipynb" in links
    assert all((tmp_path / "docs" / link).exists() for link in links)


@pytest.mark.parametrize("options, remedy", [(["--p", "Auto"], "a number or auto"), (["--column", "1"], "holds dates")])
def test_ordinary_slips_get_their_remedy(tmp_path, options, remedy):
    file = tmp_path / "x.csv"
    file.write_text("date,x\n" + "".join(f"2020-01-{day:02},{day}\n" for day in range(1, 29)))
    assert remedy in run("fit", file, *options).stderr


def test_reproduce_uses_its_own_kernel_and_writes_everything(tmp_path, monkeypatch):
    decoy = tmp_path / "jupyter" / "kernels" / "python3"
    decoy.mkdir(parents=True)
    (decoy / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    monkeypatch.chdir(tmp_path)
    result = run("reproduce", "--out", "my results", "--models", "gumbel", "--sizes", "100,200")
    assert (result.exit_code, result.stdout[:18]) == (0, "48 of 48 published")
    out = tmp_path / "my results"
    assert {"commit", "modified", "platform"} < set(json.loads((out / "summary.json").read_text()))
    assert list(pd.read_csv(out / "tables.csv"))[:6] == ["model", "row", "n", "mean", "rmse", "osf"]
    for name in ("table_rmse.tex", "figure_1_gumbel.pdf", "04_paper_study.ipynb", "04_paper_study.html"):
        assert (out / name).stat().st_size > 500
    executed = (out / "04_paper_study.ipynb").read_text("utf-8")
    assert executed.count("study = wtc.paper.run(") == 1
    assert "pickle" not in executed + " ".join(os.listdir(out))


def test_reproduce_fails_when_a_number_differs(tmp_path, monkeypatch):
    wrong = wtc.paper.published().assign(osf=0)
    monkeypatch.setattr("wtclib.paper._compare.published", lambda: wrong)
    result = run("reproduce", "--out", tmp_path / "out", "--models", "gamma", "--sizes", "100")
    assert result.exit_code == 1
    assert "8 number(s) differ" in result.stderr


SMALL = ["--models", "gamma", "--sizes", "20", "--replications", "5"]


def test_reproduce_writes_nothing_if_the_figures_fail(tmp_path, monkeypatch):
    def full_disk(*arguments, **options):
        raise OSError("No space left on device")

    monkeypatch.setattr(wtc.paper, "save", full_disk)
    result = run("reproduce", "--out", tmp_path / "out", *SMALL)
    assert (result.exit_code, result.stderr) == (1, "Error: No space left on device\n")
    assert not (tmp_path / "out").exists()


def test_a_killed_kernel_is_explained(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import os; os._exit(1)")])
    notebook.metadata["language_info"] = {"name": "python"}
    with pytest.raises(OSError, match="lack of memory"):
        notebooks.execute(notebook, {}, cwd=tmp_path)


def test_reproduce_keeps_an_edited_notebook(tmp_path):
    run("notebooks", tmp_path)
    edited = tmp_path / "04_paper_study.ipynb"
    edited.write_text(edited.read_text("utf-8").replace("Question", "My question"), "utf-8")
    before = sorted(tmp_path.iterdir())
    result = run("reproduce", "--out", tmp_path, *SMALL)
    assert result.exit_code == 1
    assert "04_paper_study.ipynb, which has changed" in result.stderr
    assert "My question" in edited.read_text("utf-8")
    assert sorted(tmp_path.iterdir()) == before


def test_odd_folder_names_and_a_narrow_console(tmp_path, gusts):
    def wtc_command(*arguments):
        environment = os.environ | {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path), "PYTHONIOENCODING": "cp1252"}
        command = [sys.executable, "-m", "wtclib", *arguments]
        return subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, encoding="cp1252")

    for _ in range(2):
        result = wtc_command("reproduce", "--out=~/Wałęsa{a}", *SMALL)
        assert (result.returncode, result.stderr) == (0, "")
        assert r"Wa\u0142\u0119sa{a}" in result.stdout
    assert wtc_command("notebooks", "~/kurs ł").returncode == 0
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["Wałęsa{a}", "gusts.csv", "kurs ł"]

    data = gusts.read_bytes()
    result = wtc_command("fit", "gusts.csv", "--column=hg", "--missing=999", "--report=~/gusts.csv")
    assert "overwrite the data" in result.stderr
    assert gusts.read_bytes() == data


CASES = Path(__file__).parent / "data" / "cases"


def test_every_output_starts_with_what_was_read(tmp_path):
    opening = (
        "Read column 'rain' of daily.csv as a regular series: 2,191 values from 2001-01-01 to 2006-12-31; 365.25 a"
    )
    assert run("fit", CASES / "daily.csv", "--report", tmp_path / "r.html").stdout.startswith(opening)
    page = html.unescape((tmp_path / "r.html").read_text("utf-8"))
    assert page.index(opening) < page.index("100-year level")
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
    assert "50-year level" in run("fit", tmp_path / "bare.csv", "--years", 50, "--rate", 365).stdout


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
