"""docs/reruns.md: its table has the notebooks' parameters, and its recipes run."""

import ast
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import papermill
import pytest

import wtclib as wtc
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
    assert not re.search(r"<script|<link|src=.http|url\(.?http", page)


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_page_without_code_has_every_parameter_and_formula(path):
    page, _ = OfflineExporter(exclude_input=True).from_filename(str(path))
    shown = page.split("Parameters:")[1].split("Versions:")[0]
    assert sorted(re.findall(r"(\w+) = ", shown)) == sorted(papermill.inspect_notebook(str(path)))
    formulas = "".join(re.findall(r"<math.*?</math>", page, re.S))
    assert re.findall(r"\\[A-Za-z]+", formulas) == []
    assert "$" not in page.split("<body")[1]


def test_the_sweep(course):
    (recipe,) = re.findall(r"```python\n(.*?)```", PAGE, re.S)
    names = {}
    exec(
        recipe.replace('["Exponential", "HalfNormal"], [100, 400]', '["HalfNormal"], [400]'), names
    )  # one turn of four
    direct = wtc.simulate(wtc.models.HalfNormal(), wtc.PowerMean(2), 400, 500, rng=1).optimal["rmse"].item()
    assert names["table"].shape == (4, 1)
    assert names["table"].loc[("HalfNormal", "PowerMean(p=2, G)"), 400] == pytest.approx(direct)
