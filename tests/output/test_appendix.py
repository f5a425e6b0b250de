"""The files that make a folder an appendix."""

import csv
import json
import re
import runpy
import time
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path, PurePosixPath

import mistune
import numpy as np
import pandas as pd
import pytest
from packaging.requirements import Requirement

import wtclib as wtc
from wtclib._output import software
from wtclib._output.compare import compare_folders
from wtclib._simulation import history

DATA = Path(__file__).parents[1] / "data"
AWKWARD = "`` <b>x</b> | [a](b)\n# y"
DESIGN = {"model": wtc.models.Gamma(), "estimators": wtc.PowerMean(), "n": 20, "replications": 10, "rng": 77}


@pytest.fixture(scope="module")
def study():
    return wtc.simulate(**DESIGN)


def readme_of(folder, name="README.md"):
    return (folder / name).read_text("utf-8")


def record_of(folder):
    return json.loads((folder / "wtclib_study.json").read_text())


def assert_reruns(folder, monkeypatch):
    monkeypatch.chdir(folder)
    monkeypatch.syspath_prepend(folder)
    runpy.run_path("rerun.py")
    finding = compare_folders(folder, folder / "rerun", 0)
    assert finding.agrees, finding.text
    assert "These" not in finding.text


def test_an_export_describes_itself_and_runs_again(tmp_path, monkeypatch):
    models = {AWKWARD: wtc.models.Shifted(wtc.models.Weibull(1 / 3), 1), "Gumbel": wtc.models.Gumbel(1)}
    estimators = [wtc.rivals.Diebolt(False), wtc.MeanOfOrder(1 / 3, "GG"), wtc.hill]
    study = wtc.simulate(models, estimators, [30, 20], 10, generator="R", nonpositive="common", paired=True, n_jobs=2)
    files = wtc.export(study, tmp_path, n=20)
    readme = readme_of(tmp_path)
    assert f"- seed: `{study.design['seed']}`" in readme
    assert f"wtclib {wtc.__version__}" in readme
    assert re.search(r"Cores: \d+ of one machine's \d+\n- Run time: [\d.]+ seconds", readme)
    assert "<b>" not in mistune.html(readme)
    for path in files:
        assert f"| `{path.name}` |" in readme
        assert not re.search(rf"{re.escape(str(tmp_path))}|site-packages|file://", path.read_text("latin-1"))
        if path.suffix == ".csv":
            defined = re.findall(r"^\| `(\w+)` \|", readme.split(f"### {path.name}")[1].split("###")[0], re.M)
            assert sorted(defined) == sorted(pd.read_csv(path))
    assert_reruns(tmp_path, monkeypatch)


def test_the_requirements_are_what_is_installed(study, tmp_path):
    wtc.export(study, tmp_path)
    lines = [line for line in readme_of(tmp_path, "requirements.txt").splitlines() if not line.startswith("#")]
    pins = {pin.name: pin for pin in map(Requirement, lines)}
    assert {"numpy", "scipy", "numba", "llvmlite", "pandas", "papermill"} < set(pins)
    assert "wtclib" not in pins
    assert all(metadata.version(name) in pin.specifier and not pin.url for name, pin in pins.items())


@pytest.mark.parametrize("write", [wtc.export, wtc.paper.save])
def test_the_papers_study_runs_again(write, tmp_path, monkeypatch):
    write(wtc.paper.run(models=["gumbel", "gamma"], sizes=[30], replications=5, rng=2, generator="numpy"), tmp_path)
    assert_reruns(tmp_path, monkeypatch)


def test_a_users_code_is_asked_for(tmp_path, monkeypatch):
    code = "import wtclib as wtc\nestimators = {'mine': lambda x: 2 * wtc.hill(x)}\n"
    (tmp_path / "own_code.py").write_text(code)
    own = runpy.run_path(str(tmp_path / "own_code.py"))["estimators"]
    wtc.export(wtc.simulate(**DESIGN | {"estimators": own}), tmp_path)
    assert "a dict `estimators` with `mine`" in readme_of(tmp_path)
    assert_reruns(tmp_path, monkeypatch)


def test_a_stored_study_reports_the_runs_that_made_it(tmp_path, monkeypatch):
    def slow(x):
        time.sleep(0.01)
        return wtc.hill(x)

    design = DESIGN | {"estimators": slow, "out": tmp_path}
    wtc.simulate(**design)
    wtc.export(wtc.load_study(tmp_path), tmp_path)
    first = record_of(tmp_path)
    assert first["seconds"] > 0.1
    wtc.export(wtc.simulate(**design), tmp_path)  # which only reads it back
    assert record_of(tmp_path) == first

    monkeypatch.setattr(history, "software", lambda: software.software() | {"python": "9.9"})
    wtc.export(wtc.simulate(**design, paired=True), tmp_path)
    assert record_of(tmp_path)["seconds"] > first["seconds"] + 0.1
    assert record_of(tmp_path)["software"] == first["software"]
    assert "resumed with another version" in readme_of(tmp_path)


def test_an_older_study_claims_only_what_it_recorded(tmp_path):
    wtc.export(wtc.load_study(DATA / "study_v1"), tmp_path)
    readme = readme_of(tmp_path)
    assert "wtclib 0.1.0" in readme
    assert re.findall(r"- ([\w ]+): not recorded", readme) == ["Commit", "Platform", "Cores", "Run time"]


def test_a_users_readme_and_requirements_stay(study, tmp_path):
    for name in ("README.md", "requirements.txt", "rerun.py"):
        (tmp_path / name).write_text("mine")
    for _ in range(2):
        wtc.export(study, tmp_path)
    assert {readme_of(tmp_path, name) for name in ("README.md", "requirements.txt", "rerun.py")} == {"mine"}
    readme = readme_of(tmp_path, "wtclib_study_README.md")
    assert "-r wtclib_study_requirements.txt" in readme
    assert "python wtclib_study_rerun.py" in readme


def test_a_readme_that_the_user_has_edited_stays(study, tmp_path):
    wtc.export(study, tmp_path)
    (tmp_path / "README.md").write_text(edited := readme_of(tmp_path) + "Mine")
    assert tmp_path / "wtclib_study_README.md" in wtc.export(study, tmp_path)
    assert readme_of(tmp_path) == edited


@dataclass
class Resampled(wtc.models.Model):
    data: np.ndarray
    source: Path
    note: str
    rho: float = 0.35
    kind: str = "smooth"
    theta: float = 1.0

    def inverse_hazard(self, t):
        return t * self.data.mean()


def test_a_name_that_the_user_did_not_choose_has_no_path_and_no_data(tmp_path):
    one, other = (Resampled(np.array([value, 2]), Path("private/patients.csv"), "/home/ann") for value in (4711.5, 9))
    models = [one, other, wtc.models.Shifted(one, 1), wtc.models.Censored(one, one)]
    study = wtc.simulate(**DESIGN | {"model": models}, out=tmp_path)
    name = "Resampled(data=..., source=..., note=..., rho=0.35, kind='smooth', theta=1.0)"
    assert study.design["models"] == [name, f"{name} (2)", f"1 + {name}", f"{name} censored by {name}"]
    wtc.export(study, tmp_path)
    for path in tmp_path.iterdir():
        assert not re.search(r"patients|home.ann|4711[._]5|4\.7115", path.name + path.read_text("latin-1"))
    wtc.export(wtc.simulate(**DESIGN | {"model": {"mine": one}}), tmp_path)
    assert "; rho=0.35; kind=smooth; theta=1.0" in readme_of(tmp_path)
    assert "patients" not in readme_of(tmp_path)


@pytest.mark.parametrize(
    "method, name", [("__repr__", "Mine(..., ..., 0.5)"), ("__str__", "Mine(a/b.csv, [7, 8], 0.5)")]
)
def test_a_repr_is_no_chosen_name_but_a_str_is(method, name):
    mine = type("Mine", (wtc.models.Model,), {method: lambda self: f"Mine({self.file}, {self.data}, {self.theta})"})()
    vars(mine).update(file=PurePosixPath("a/b.csv"), data=[7, 8], theta=0.5, inverse_hazard=np.sqrt)
    assert wtc.simulate(**DESIGN | {"model": mine}).design["models"] == [name]


def test_a_carriage_return_stays_in_its_cell(tmp_path):
    names = ["a\r=1+1", "\r=1+1"]
    wtc.export(wtc.simulate(**DESIGN | {"estimators": dict.fromkeys(names, wtc.PowerMean())}), tmp_path)
    with open(tmp_path / "optimal.csv", newline="") as file:
        assert [row["estimator"] for row in csv.DictReader(file)] == [names[0], "'" + names[1]]
    assert compare_folders(tmp_path, tmp_path, 0).agrees


def test_the_empty_folder_of_an_earlier_numpy_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "numpy-1.0.dist-info").mkdir()
    monkeypatch.syspath_prepend(tmp_path)
    assert software._packages()["numpy"] == software.main_versions()["numpy"] == np.__version__
