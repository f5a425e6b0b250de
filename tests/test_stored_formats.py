"""What earlier releases stored. Each fixture was made by the release in its name, and must never be regenerated."""

import pickle
import shutil
import sys
from dataclasses import dataclass
from pathlib import Path

import pandas as pd
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import wtclib as wtc
from wtclib import models
from wtclib._cli import main

DATA = Path(__file__).parent / "data"
DESIGN = {
    "model": {
        "shifted": models.Shifted(models.Weibull(2), 1),
        "censored": models.Censored(models.Weibull(2), models.Exponential(3)),
    },
    "estimators": [wtc.PowerMean(1), wtc.rivals.CensoredHazard()],
    "n": 12,
    "replications": 20,
    "rng": 1,
    "paired": True,
}
pytestmark = pytest.mark.filterwarnings("ignore::wtclib.UndefinedEstimateWarning")


def unpickled(version):
    return pickle.loads((DATA / "pickles" / f"version_{version}.pickle").read_bytes())


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0", "0.4.0"])
def test_pickles_open_and_give_what_they_gave(version):
    stored = unpickled(version)
    for estimator, path in stored["estimators"]:
        assert_allclose(getattr(estimator, "path", estimator)(stored["x"]), path, rtol=1e-12)
    for model, theta, sample in stored["models"]:
        assert model.theta == theta
        assert_allclose(model.sample(3, rng=1), sample, rtol=1e-12)
    assert stored["estimators"][0][0] == wtc.PowerMean(2, "GG")
    assert stored["models"][1][0] == models.Weibull(3, 2)


def test_every_rival_of_0_4_0_opens_from_its_private_path():
    stored = unpickled("0.4.0")
    rivals = [*(type(estimator) for estimator, _ in stored["estimators"][2:]), *stored["functions"]]
    assert len(set(rivals)) == 17
    assert all(rival is getattr(wtc.rivals, rival.__name__) for rival in rivals)


def test_a_study_of_0_4_0_replays_resumes_and_keeps_its_history(tmp_path):
    fresh, stored = wtc.simulate(**DESIGN), wtc.load_study(DATA / "study_0_4_0")
    for name in DESIGN["model"]:
        assert_allclose(stored.replay(7, model=name), fresh.replay(7, model=name))
    folder = shutil.copytree(DATA / "study_0_4_0", tmp_path / "study")
    (folder / "cell-0001.npz").unlink()
    wtc.export(wtc.simulate(**DESIGN, out=folder), folder)
    assert "4f4c1a851ab731ff3684120a0bbd37a90ca2e4f7" in (folder / "README.md").read_text("utf-8")
    assert run("compare", DATA / "export_0_4_0", folder).exit_code == 0


def test_an_export_of_0_4_0_runs_again_and_is_known_for_the_kits_own(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(DATA / "export_0_4_0", tmp_path / "export"))
    exec(Path("rerun.py").read_text("utf-8"), {})
    result = run("compare", ".", "rerun")
    assert (result.exit_code, f"wtclib: 0.4.0 in A, {wtc.__version__} in B" in result.stdout) == (0, True)
    assert Path("README.md") in wtc.export(wtc.simulate(**DESIGN), ".")


def test_both_reproductions_of_0_4_0_agree_with_new_ones(tmp_path):
    """The fixture lacks the notebook and its HTML copy, which are large, and which the kit never reads."""
    folder = shutil.copytree(DATA / "paper_0_4_0", tmp_path / "paper")
    wtc.paper.save(wtc.paper.run(models=["gamma"], sizes=[100]), folder)
    assert run("reproduce", "--exact", "--out", folder, "--models", "gamma", "--sizes", "100").exit_code == 0
    result = run("compare", DATA / "paper_0_4_0", folder)
    assert (result.exit_code, result.stdout.count("numbers agree")) == (0, 4)


def test_a_censored_study_of_0_4_0_loads_and_is_never_resumed_with_the_new_formula(tmp_path):
    """Its two probe samples have no censored value, so they agree with both formulas."""
    folder = shutil.copytree(DATA / "censored_study_0_4_0", tmp_path / "study")
    assert wtc.load_study(folder).optimal["rmse"].item() == pytest.approx(float((folder / "rmse.txt").read_text()))
    with pytest.raises(wtc.StoreError, match="formula that a power mean had under censoring"):
        wtc.simulate(models.Censored(models.Weibull(2), models.Exponential(50)), wtc.PowerMean(2), 12, 200, out=folder)


@dataclass
class Resampled:
    data: tuple
    theta: float = 1.0

    def sample(self, n, rng):
        return rng.choice(self.data, n) * rng.uniform(0.9, 1.1, n)


@pytest.mark.skipif(sys.version_info[:2] != (3, 11), reason="the stored digest is that of Python 3.11's bytecode")
def test_a_study_of_0_4_0_whose_name_holds_data_resumes(tmp_path):
    folder = shutil.copytree(DATA / "own_study_0_4_0", tmp_path / "study")
    stored = wtc.load_study(folder)
    (folder / "cell-0000.npz").unlink()
    resumed = wtc.simulate(Resampled((1, 2, 3)), wtc.PowerMean(2), 12, 20, out=folder)
    assert resumed.design["models"] == ["Resampled(data=(1, 2, 3), theta=1.0)"]
    assert_allclose(resumed.curves["rmse"], stored.curves["rmse"])
    with pytest.raises(wtc.StoreError, match="another design"):
        wtc.simulate(Resampled((1, 2, 4)), wtc.PowerMean(2), 12, 20, out=folder)


def study_of_a_level(**options):
    def interval(x):
        level = wtc.rivals.extreme_quantile(x, 0.01, 5)
        return wtc.Interval(level, 0.8 * level, 1.2 * level, 0.9)

    methods = {"interval": interval, "path": lambda x: wtc.rivals.extreme_quantile(x, 0.01)}
    model = models.Contaminated(models.AR1(models.Weibull(2), 0.5), 0.1, 2)
    return wtc.simulate(model, methods, 12, 20, target=wtc.Quantile(0.01), rng=1, paired=True, **options)


def test_a_study_in_format_2_loads_and_replays():
    fresh, stored = study_of_a_level(), wtc.load_study(DATA / "study_0_5_0")
    for table, expected in ((stored.optimal, fresh.optimal), (stored.curves, fresh.curves)):
        pd.testing.assert_frame_equal(table, expected)
    assert_allclose(stored.replay(7), fresh.replay(7))
