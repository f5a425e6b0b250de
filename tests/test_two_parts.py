"""The research kit stands without `_applied`."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import wtclib

USE_THE_KIT = """
import wtclib as wtc
from wtclib._cli import main

x = wtc.models.Weibull(2).sample(2000, rng=1)
for estimator in (wtc.estimators.PowerMean(1), wtc.MeanOfOrder(-1), wtc.rivals.Zipf()):
    assert abs(estimator.path(x)[999] - 0.5) < 0.1
assert abs(wtc.rules.SlopeAverage()(x).estimate - 0.5) < 0.1
assert wtc.theory.optimal_p(theta=1, alpha=1).p == 3
assert wtc.exact.best_k(wtc.PowerMean(), wtc.models.Exponential(), 100).k == 70
assert len(wtc.checks.run(20, rng=1)) > 30
study = wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), 20, 10, rng=1)
assert wtc.export(study, "exported")
for name in ("sample_paths", "monte_carlo", "amse", "limit_law"):
    assert getattr(wtc.explorers, name)().snapshot().data
try:
    wtc.fit
except ModuleNotFoundError as error:
    print(error)
main(["reproduce", "--models", "exponential", "--sizes", "100"])
"""


@pytest.mark.slow
def test_with_the_applied_folder_deleted(tmp_path, monkeypatch):
    package = Path(wtclib.__file__).parent
    shutil.copytree(package, tmp_path / "wtclib", ignore=shutil.ignore_patterns("_applied"))
    shutil.copytree(package.parent / "notebooks", tmp_path / "notebooks")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))  # for the notebook's kernel too
    output = subprocess.check_output([sys.executable, "-c", USE_THE_KIT], cwd=tmp_path, text=True)
    assert "No module named 'wtclib._applied'" in output
    assert "24 of 24 published numbers match" in output
