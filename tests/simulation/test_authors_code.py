"""An appendix with the author's code reruns in a new process, far from that author's files."""

import importlib
import json
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import wtclib as wtc
from wtclib._cli import main

CODE = """
from dataclasses import dataclass

import numpy as np
import pytest

import wtclib as wtc

STRETCH = 1.0


def slope(x):
    return STRETCH * wtc.PowerMean(2).path(x)


def root(t):
    return np.sqrt(t)


@dataclass
class Level:
    k: int

    def __call__(self, x):
        estimate = wtc.rivals.extreme_quantile(x, 1e-3, self.k, estimator=slope)
        return wtc.Interval(estimate, 0.8 * estimate, 1.2 * estimate, 0.9)


estimators = {"listed": lambda x: float(np.median(x))}
"""


@pytest.fixture
def mine(tmp_path, monkeypatch):
    (tmp_path / "my_methods.py").write_text(CODE)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    yield importlib.import_module("my_methods")
    del sys.modules["my_methods"]


def study_of(mine, **options):
    models = [wtc.models.Contaminated(wtc.models.AR1(wtc.models.Custom(mine.root, 0.5), 0.5), 0.02, 3)]
    methods = {"path": mine.slope, "rule": wtc.rules.Window(mine.slope), "default": wtc.rules.SlopeAverage()}
    return wtc.simulate(models, methods | mine.estimators, 40, 10, rng=1, paired=True, **options)


def compare(a, b):
    return CliRunner().invoke(main, ["compare", str(a), str(b)], catch_exceptions=False)


@pytest.mark.parametrize("of_a_level", [False, True])
def test_it_reruns_as_it_stands(mine, of_a_level):
    if of_a_level:
        study = wtc.simulate(wtc.models.Gamma(), mine.Level(10), 40, 10, rng=1, target=wtc.Quantile(1e-3, log=True))
    else:
        study_of(mine, out="stored")
        study = wtc.load_study("stored")
    wtc.export(study, "appendix", code="my_methods.py")
    Path("my_methods.py").unlink()
    subprocess.run([sys.executable, "rerun.py"], cwd="appendix", check=True)
    assert compare("appendix", "appendix/rerun").exit_code == 0
    assert Path("appendix/rerun/own_code.py").read_text() == CODE
    readme = Path("appendix/README.md").read_text("utf-8")
    assert ("`coverage_mcse`" in readme, "`truth`" in readme, "must supply" in readme) == (True, of_a_level, False)
    assert "pytest==" in Path("appendix/requirements.txt").read_text()
    assert r"\input{table_coverage}" in Path("appendix/tables.tex").read_text()


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("STRETCH = 1.0", "STRETCH = 1.1", "not the code that ran.*path, rule"),
        ("np.sqrt(t)", "t**0.6", "not the code that ran"),
        ("def slope", "def other", "lacks 'path'"),
        ('"listed"', '"other"', "lacks 'listed'"),
        ("import pytest", "import my_helpers", "imports my_helpers"),
    ],
)
def test_a_file_that_would_not_rerun_is_refused(mine, old, new, message):
    study = study_of(mine)
    Path("my_methods.py").write_text(CODE.replace(old, new))
    with pytest.raises(ValueError, match=message):
        wtc.export(study, "appendix", code="my_methods.py")
    assert not Path("appendix").exists()


def test_a_script_that_exports_itself_needs_a_guard(tmp_path):
    script = tmp_path / "study.py"
    script.write_text(
        "import wtclib as wtc\n"
        f"wtc.export(wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), 9, 2), {str(tmp_path)!r}, code=__file__)"
    )
    with pytest.raises(ValueError, match="__main__"):
        wtc.export(wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), 9, 2), tmp_path, code=script)


def test_the_authors_only_file_is_never_claimed_or_replaced(mine):
    study = study_of(mine)
    Path("own_code.py").write_text(CODE)
    wtc.export(study, ".", code="own_code.py")
    assert "own_code.py" not in json.loads(Path(".wtclib-files.json").read_text())["sha256"]
    Path("my_methods.py").write_text(CODE + "# another version\n")
    with pytest.raises(FileExistsError, match=r"own_code\.py"):
        wtc.export(study, ".", code="my_methods.py")
    assert Path("own_code.py").read_text() == CODE


def test_compare_sees_the_intervals(tmp_path):
    for folder, high in (("narrow", 1.1), ("wide", 1.2)):
        method = {"mine": lambda x, high=high: wtc.Interval(x[0], 0, high, 0.9)}
        wtc.export(wtc.simulate(wtc.models.Gamma(), method, 9, 5, rng=1), tmp_path / folder)
    result = compare(tmp_path / "narrow", tmp_path / "wide")
    assert (result.exit_code, "width" in result.stdout) == (1, True)

    wtc.export(wtc.simulate(wtc.models.Gamma(), {"mine": lambda x: x[0]}, 9, 5, rng=1), tmp_path / "wide")
    result = compare(tmp_path / "wide", tmp_path / "narrow")
    assert (result.exit_code, "coverage" in result.stdout) == (1, True)
    assert not (tmp_path / "wide" / "table_coverage.tex").exists()
