"""`wtc reproduce`."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile

import nbformat
import pandas as pd
import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main
from wtclib._course import notebooks, running
from wtclib.paper import _reproduce


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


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
    assert "pickle" not in executed
    assert_is_an_appendix(out, "README.md", "04_paper_study.html")
    assert not (out / "rerun.py").exists()
    monkeypatch.chdir(out)
    assert_its_commands_give_the_same_numbers(out / "README.md")


def assert_is_an_appendix(folder, readme, page):
    text, shown = ((folder / name).read_text("utf-8") for name in (readme, page))
    for fact in re.findall(r"^- (?:Run time|Cores|Python): [\w. ]+", text, re.M):
        assert fact[2:] in shown
    for name, columns in re.findall(r"### (\S+)\n(.*?)(?=###|\Z)", text, re.S):
        assert sorted(re.findall(r"^\| `(\w+)`", columns, re.M)) == sorted(pd.read_csv(folder / name))
        assert all(f"<code>{column}</code>" in shown for column in pd.read_csv(folder / name))
    assert text.count("### ") == 2
    for path in folder.iterdir():
        for place in (folder, sys.prefix, tempfile.gettempdir() + os.sep + "ipykernel"):
            assert str(place) not in path.read_text("latin-1")


def assert_its_commands_give_the_same_numbers(readme):
    rerun, compare = re.findall(r"^wtc (.*)", readme.read_text("utf-8"), re.M)
    assert run(*shlex.split(rerun)).exit_code == 0
    result = run(*shlex.split(compare))
    assert (result.exit_code, "These" in result.stdout) == (0, False)


def run_first_in_the_kernel(code, monkeypatch):
    notebook = notebooks.load("04_paper_study")
    notebook.cells.insert(0, nbformat.v4.new_code_cell(f"import wtclib as wtc\n{code}"))
    monkeypatch.setattr(_reproduce, "load", lambda name: notebook)


def test_a_number_that_differs_is_a_failure_and_a_warning_goes_to_the_console(tmp_path, monkeypatch):
    wrong = "wrong = wtc.paper.published().assign(osf=0)\nwtc.paper._compare.published = lambda: wrong"
    run_first_in_the_kernel(f"{wrong}\nimport warnings; warnings.warn(wtc.__file__)", monkeypatch)
    result = run("reproduce", "--out", tmp_path / "out", "--models", "gamma", "--sizes", "100")
    assert result.exit_code == 1
    assert "8 number(s) differ" in result.stderr
    assert wtc.__file__ in result.stderr
    assert wtc.__file__ not in (tmp_path / "out" / "04_paper_study.ipynb").read_text("utf-8")


SMALL = ["--models", "gamma", "--sizes", "20", "--replications", "5"]


def test_reproduce_writes_nothing_if_the_figures_fail(tmp_path, monkeypatch):
    full_disk = "def full(*arguments): raise OSError('No space left on device')"
    run_first_in_the_kernel(f"{full_disk}\nwtc.paper._save.tables_and_figures = full", monkeypatch)
    result = run("reproduce", "--out", tmp_path / "out", *SMALL)
    assert result.exit_code == 1
    assert result.stderr == "Error: No space left on device (The notebook stopped with this OSError.)\n"
    assert not (tmp_path / "out").exists()


def test_a_killed_kernel_is_explained(tmp_path):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell("import os; os._exit(1)")])
    notebook.metadata["language_info"] = {"name": "python"}
    with pytest.raises(OSError, match="lack of memory"):
        running.execute(notebook, {}, cwd=tmp_path)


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

    wtc.paper.save(wtc.paper.run(models="gamma", sizes=[20], replications=5), tmp_path / "Wałęsa{a}")  # to be replaced
    result = wtc_command("reproduce", "--out=~/Wałęsa{a}", *SMALL)
    assert (result.returncode, result.stderr) == (0, "")
    assert r"Wa\u0142\u0119sa{a}" in result.stdout
    assert wtc_command("notebooks", "~/kurs ł").returncode == 0
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == ["Wałęsa{a}", "gusts.csv", "kurs ł"]

    data = gusts.read_bytes()
    result = wtc_command("fit", "gusts.csv", "--column=hg", "--missing=999", "--report=~/gusts.csv")
    assert "overwrite the data" in result.stderr
    assert gusts.read_bytes() == data


def test_reproduce_exactly_draws_nothing_and_keeps_a_simulations_files(tmp_path, monkeypatch):
    wtc.paper.save(wtc.paper.run(models="gamma", sizes=[20], replications=5), tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.glob("[!.]*")}
    monkeypatch.setattr(wtc.models.Model, "sample", None)
    result = run("reproduce", "--exact", "--out", tmp_path, "--models", "gumbel", "--sizes", "100")
    assert result.exit_code == 0
    assert result.stdout.startswith("7 of 7 published means")
    assert "no finite RMSE at their best k: Gumbel, MeanOfOrder(p=-25, GG), n = 100." in result.stdout
    assert all(path.read_bytes() == content for path, content in before.items())
    assert len(pd.read_csv(tmp_path / "exact_tables.csv")) == len(pd.read_csv(tmp_path / "exact_comparison.csv")) == 8
    assert json.loads((tmp_path / "exact_summary.json").read_text())["format_version"] == 1
    assert "neither R's generator nor our guess" in (tmp_path / "exact.html").read_text("utf-8")
    assert_is_an_appendix(tmp_path, "wtclib_exact_README.md", "exact.html")
    monkeypatch.chdir(tmp_path)
    assert_its_commands_give_the_same_numbers(tmp_path / "wtclib_exact_README.md")
    if shutil.which("pdflatex"):
        subprocess.run(
            ["pdflatex", "-halt-on-error", "exact_tables.tex"], cwd=tmp_path, check=True, capture_output=True
        )


def test_reproduce_exactly_fails_when_a_number_is_far_off(tmp_path, monkeypatch):
    wrong = wtc.paper.published()
    wrong.loc[0, "mean"] += 0.01
    monkeypatch.setattr("wtclib.paper._exact.published", lambda: wrong)
    result = run("reproduce", "--exact", "--out", tmp_path, "--models", "exponential", "--sizes", "100")
    assert (result.exit_code, "1 number(s) differ" in result.stderr) == (1, True)


def test_reproduce_exactly_at_a_size_that_the_paper_lacks(tmp_path):
    result = run("reproduce", "--exact", "--out", tmp_path, "--models", "gumbel,weibull", "--sizes", "20")
    assert (result.exit_code, result.stdout[:19]) == (0, "No published number")
    assert "Gumbel, PowerMean(p=1, G), n = 20" in result.stdout
    assert pd.read_csv(tmp_path / "exact_tables.csv")["model"].tolist() == ["weibull"] * 8 + ["gumbel"] * 8


@pytest.mark.parametrize(
    "option, message",
    [
        ("--seed=1", "takes no --seed"),
        ("--sizes=5", "at least 20"),
        ("--sizes=100,100", "each once"),
        ("--models=x", "six"),
    ],
)
def test_reproduce_exactly_with_a_bad_option(tmp_path, option, message):
    result = run("reproduce", "--exact", "--out", tmp_path / "out", option)
    assert result.exit_code > 0
    assert message in result.stderr
    assert not (tmp_path / "out").exists()
