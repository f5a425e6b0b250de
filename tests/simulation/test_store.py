import json
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import wtclib as wtc
from wtclib._simulation import run

DATA = Path(__file__).parents[1] / "data"
DESIGN = {"model": wtc.models.Gamma(), "estimators": [wtc.PowerMean(0.5), wtc.MeanOfOrder(-1)], "n": [30, 400]}
DESIGN |= {"replications": 2000, "rng": 4, "generator": "R", "paired": True}
# The same study in another process, slowed down and saving after every block.
SCRIPT = """
import sys, time, wtclib as wtc
from wtclib._simulation import run
run._SAVE_EVERY = 0
for name in ("checked_sums", "pair_sums"):
    setattr(run, name, lambda *a, f=getattr(run, name), **k: (time.sleep(0.1), f(*a, **k))[1])
{setup}
wtc.simulate(wtc.models.Gamma(), [wtc.PowerMean(0.5), wtc.MeanOfOrder(-1)], [30, 400], 2000,
             rng=4, generator="R", paired=True, out=sys.argv[1])
"""
posix = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def assert_same(study, other):
    assert_frame_equal(study.curves, other.curves, check_exact=True)
    assert_frame_equal(study.paired(), other.paired(), check_exact=True)


@pytest.fixture(scope="module")
def unbroken():
    return wtc.simulate(**DESIGN)


@pytest.fixture
def stored(tmp_path):
    wtc.simulate(**DESIGN, out=tmp_path)
    return tmp_path


def test_a_finished_study_is_not_computed_again(stored, unbroken, monkeypatch):
    monkeypatch.setattr(run, "pair_sums", pytest.fail)
    before = {path: path.stat().st_mtime_ns for path in stored.iterdir()}
    assert_same(wtc.load_study(stored), unbroken)
    assert_same(wtc.simulate(**DESIGN | {"rng": None}, out=stored), unbroken)
    assert before == {path: path.stat().st_mtime_ns for path in stored.iterdir()}
    assert wtc.load_study(stored).design["versions"]["numpy"] == np.__version__


@posix
@pytest.mark.parametrize("counter", ["done", "pairs_done"])
def test_a_killed_run_resumes(tmp_path, unbroken, counter):
    def progress():
        if not (path := tmp_path / "cell-0001.npz").exists():
            return 0
        with np.load(path) as state:
            return int(state[counter])

    with subprocess.Popen([sys.executable, "-c", SCRIPT.format(setup=""), tmp_path]) as process:
        while process.poll() is None and not progress():
            time.sleep(0.005)
        process.kill()
    assert 0 < progress() < 2000
    if counter == "done":
        with pytest.raises(wtc.StoreError, match="unfinished"):
            wtc.load_study(tmp_path)
    assert_same(wtc.simulate(**DESIGN, out=tmp_path, n_jobs=2), unbroken)


@posix
def test_a_run_that_cannot_write_resumes(tmp_path, unbroken):
    """The kernel refuses the larger cell's file part of the way through, as a full disk would."""
    setup = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))"
    result = subprocess.run(
        [sys.executable, "-c", SCRIPT.format(setup=setup), tmp_path], capture_output=True, text=True
    )
    assert "What was stored before is intact" in result.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cell-0000.npz", "study.json"]
    assert_same(wtc.simulate(**DESIGN, out=tmp_path), unbroken)


@pytest.mark.parametrize(
    "change",
    [{"rng": 5}, {"n": [30]}, {"replications": 2001}, {"model": wtc.models.Gamma(0.5)}, {"nonpositive": "full"}],
    ids=lambda change: next(iter(change)),
)
def test_a_changed_design_is_refused(stored, unbroken, change):
    with pytest.raises(wtc.StoreError, match="another design"):
        wtc.simulate(**DESIGN | change, out=stored)
    assert_same(wtc.load_study(stored), unbroken)


def test_changed_code_and_changed_constants_are_noticed(tmp_path):
    def study(estimator):
        return wtc.simulate(wtc.models.Gamma(), {"mine": estimator}, 30, 20, rng=1, out=tmp_path)

    def scaled(factor):
        return lambda x: factor * wtc.hill(x)

    study(scaled(2))
    study(scaled(2))
    with pytest.raises(wtc.StoreError, match="results of mine are not"):
        study(scaled(3))
    with pytest.raises(wtc.StoreError, match="code of mine has changed"):
        study(lambda x: 2 * wtc.hill(x) * (x.max() < 50))


@pytest.mark.parametrize("damage", ["truncate", "flip", "swap", "empty"])
def test_a_damaged_file_is_noticed_and_can_be_replaced(stored, unbroken, damage):
    path = stored / "cell-0001.npz"
    content = path.read_bytes()
    flipped = content[:5000] + bytes([content[5000] ^ 1]) + content[5001:]
    other = (stored / "cell-0000.npz").read_bytes()
    path.write_bytes({"truncate": content[:-99], "flip": flipped, "swap": other, "empty": b""}[damage])
    for action in (lambda: wtc.load_study(stored), lambda: wtc.simulate(**DESIGN, out=stored)):
        with pytest.raises(wtc.StoreError, match="cell-0001.npz is damaged"):
            action()
    path.unlink()
    assert_same(wtc.simulate(**DESIGN, out=stored), unbroken)


@pytest.mark.parametrize("change, message", [({"format_version": 99}, "Upgrade"), ({"versions": {}}, "damaged")])
def test_an_edited_manifest(stored, change, message):
    path = stored / "study.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    with pytest.raises(wtc.StoreError, match=message):
        wtc.load_study(stored)


def test_format_version_1_opens_and_resumes(tmp_path):
    """tests/data/study_v1 was written by version 0.1.0, and must never be regenerated."""
    folder = shutil.copytree(DATA / "study_v1", tmp_path / "study")
    loaded = wtc.load_study(folder)
    expected = pd.read_csv(folder / "expected.csv")
    assert_frame_equal(loaded.optimal[expected.columns], expected, check_dtype=False, rtol=1e-12)
    (folder / "cell-0001.npz").unlink()
    again = wtc.simulate(**DESIGN | {"n": [10, 20], "replications": 300}, out=folder)
    assert_frame_equal(again.paired(), loaded.paired(), rtol=1e-8)


@posix
def test_a_second_run_is_told_that_the_folder_is_in_use(tmp_path, unbroken):
    mine = tmp_path / ".notes.partial"
    mine.write_text("mine")
    setup = "run.pair_sums = lambda *a, **k: (print(flush=True), time.sleep(600))"
    command = [sys.executable, "-c", SCRIPT.format(setup=setup), tmp_path]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as first:
        try:
            first.stdout.readline()
            (tmp_path / ".cell-0001.npz.0123abcd.partial").write_text("the first run's")
            before = sorted(tmp_path.iterdir())
            with pytest.raises(wtc.StoreError, match="in use by another run"):
                wtc.simulate(**DESIGN, out=tmp_path)
            assert sorted(tmp_path.iterdir()) == before
        finally:
            first.kill()
    assert_same(wtc.simulate(**DESIGN, out=tmp_path), unbroken)
    assert list(tmp_path.glob(".*")) == [mine]


@dataclass(frozen=True)
class Holder:
    function: Callable

    def path(self, x):
        return self.function(x)


def doubled():
    return Holder(lambda x: 2 * wtc.hill(x))


def test_a_dataclass_that_holds_a_function_resumes(tmp_path):
    def study(estimator):
        return wtc.simulate(wtc.models.Gamma(), estimator, 30, 20, rng=1, out=tmp_path)

    first, second = doubled(), doubled()
    assert str(first) != str(second)
    assert_frame_equal(study(first).curves, study(second).curves)
    changed = doubled()
    changed.function.__code__ = (lambda x: 2 * wtc.hill(x) * (x.max() < 50)).__code__  # the same on the probes
    with pytest.raises(wtc.StoreError, match="code of Holder.* has changed"):
        study(changed)


def test_a_folder_whose_names_hold_addresses_resumes(tmp_path, monkeypatch):
    first, second = doubled(), doubled()
    with monkeypatch.context() as as_in_0_1_0:
        describe = run.describe
        as_in_0_1_0.setattr(run, "describe", lambda c: {k: v for k, v in describe(c).items() if k != "held_code"})
        old = wtc.simulate(wtc.models.Gamma(), {str(first): first}, 30, 20, rng=1, out=tmp_path)
    new = wtc.simulate(wtc.models.Gamma(), second, 30, 20, rng=1, out=tmp_path)
    assert new.curves["rmse"].equals(old.curves["rmse"])


def test_dataclasses_that_differ_only_in_a_lambda_stay_apart():
    pair = [Holder(lambda x, factor=factor: factor * wtc.hill(x)) for factor in (1, 2)]
    study = wtc.simulate(wtc.models.Gamma(), pair, 30, 20, rng=1, paired=True)
    first, second = study.design["estimators"]
    assert second == f"{first} (2)"
    assert study.paired(pair[1])["reference"].tolist() == [second]
