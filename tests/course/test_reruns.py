"""docs/reruns.md: its table has the notebooks' parameters, and its recipes run."""

import ast
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import nbformat
import papermill
import pytest

import wtclib as wtc
from wtclib._applied.flags import FIT_FLAGS
from wtclib._course import notebooks
from wtclib._course.html_page import OfflineExporter

PAGE = (Path(__file__).parents[2] / "docs" / "reruns.md").read_text("utf-8")
CHAPTERS = sorted(notebooks.source_folder().glob("*.ipynb"))


@pytest.fixture
def course(tmp_path, monkeypatch):
    notebooks.copy_to(tmp_path / "notebooks")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("JUPYTER_PREFER_ENV_PATH", "1")


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_the_page_lists_each_parameter_with_its_default(path):
    (row,) = re.findall(rf"^\| {path.stem} \|.*", PAGE, re.M)
    listed = {name: ast.literal_eval(value) for name, value in re.findall(r"`(\w+)=(.*?)`", row)}
    actual = {name: ast.literal_eval(one["default"]) for name, one in papermill.inspect_notebook(str(path)).items()}
    actual.pop("student", None)  # which the page describes once
    assert listed == actual


def test_one_rerun(course):
    (commands,) = re.findall(r"```sh\n(.*?)\n```", PAGE, re.S)
    for command in commands.splitlines():
        subprocess.run(shlex.split(command), check=True, capture_output=True)
    page = Path("gamma.html").read_text("utf-8")
    assert "the truth is 1" in page
    assert "model = Gamma(0.75), n = 10000" in page
    assert f"wtclib {wtc.__version__}" in page
    assert "wtc.parameters" not in page
    assert not re.search(r"<script[^>]* src=|<link|src=.http|url\(.?http", page)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_page_without_code_has_every_parameter(path):
    page, _ = OfflineExporter(exclude_input=True).from_filename(str(path))
    shown = page.split("Parameters:")[1].split("Versions:")[0]
    assert sorted(re.findall(r"(\w+) = ", shown)) == sorted(papermill.inspect_notebook(str(path)))


def test_a_parameter_that_the_notebook_lacks_stops_the_run(course):
    command = ["papermill", "notebooks/00_start_here.ipynb", "out.ipynb", "-p", "modle", "Gumbel", "-p", "n", "500"]
    run = subprocess.run(command, capture_output=True, text=True)
    assert run.returncode
    assert "has no parameter modle. The nearest is model." in run.stderr


def test_a_readers_own_cell_of_parameters_is_no_rerun(monkeypatch):
    shell = SimpleNamespace(user_ns={"In": ["", "import numpy as np\nrng = 1", "# Parameters\nn = 5\nm = 6"]})
    monkeypatch.setattr("IPython.get_ipython", lambda: shell)
    wtc.parameters.show(n=5)
    with pytest.raises(ValueError, match="no parameter n"):
        wtc.parameters.show(rng=1)


def test_the_chapter_on_your_data_takes_every_option_of_a_fit():
    (path,) = (path for path in CHAPTERS if "your_data" in path.stem)
    assert {flag.name for flag in FIT_FLAGS} <= set(papermill.inspect_notebook(str(path)))


def test_a_page_has_the_prose_of_a_new_run_and_no_folder(course, tmp_path):
    private = tmp_path / "Jo Smith" / "secret project"
    private.mkdir(parents=True)
    (private / "helper.py").write_text("import warnings\nwarnings.warn('careful')")
    code = {
        "parameters": "out = ''",
        "other": "import os, runpy\nfrom IPython.display import Markdown\n_ = runpy.run_path(os.environ['HELPER'])",
        "prose": "Markdown(f'This is run {os.environ[\"RUN\"]}, in `{out}`.')",
    }
    cells = [nbformat.v4.new_code_cell(source, metadata={"tags": [tag]}) for tag, source in code.items()]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata=notebooks.load("00_start_here").metadata), "in.ipynb")
    for run, command in enumerate(
        [
            ["papermill", "in.ipynb", "out.ipynb", "-p", "out", str(tmp_path / "Jo Smith" / "results")],
            ["jupyter", "nbconvert", "--to", "offline_html", "--execute", "out.ipynb"],
        ]
    ):
        variables = os.environ | {"RUN": str(run), "HELPER": str(private / "helper.py")}
        subprocess.run(command, check=True, capture_output=True, env=variables)
    page = Path("out.html").read_text("utf-8")
    assert "This is run 1, in <code>results</code>." in page
    assert "helper.py:2: UserWarning: careful" in page
    assert not re.search(f"Smith|secret project|{tmp_path.name}", page)


def test_the_sweep(course):
    (recipe,) = re.findall(r"```python\n(.*?)```", PAGE, re.S)
    names = {}
    exec(
        recipe.replace('["Exponential", "HalfNormal"], [100, 400]', '["HalfNormal"], [400]'), names
    )  # one turn of four
    direct = wtc.simulate(wtc.models.HalfNormal(), wtc.PowerMean(2), 400, 500, rng=1).optimal["rmse"].item()
    assert names["table"].shape == (4, 1)
    assert names["table"].loc[("HalfNormal", "PowerMean(p=2, G)"), 400] == pytest.approx(direct)
