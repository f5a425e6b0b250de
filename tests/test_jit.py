"""The kernels run whatever state numba and its cache are in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from numpy.testing import assert_allclose

import wtclib as wtc

HILL = "import wtclib; print(wtclib.hill([1, 2])[0].round(3))"
EVERY_KERNEL = """
import wtclib as wtc
estimators = [wtc.PowerMean(p) for p in (-0.25, 0.05, 2, 2.5, 20)] + [wtc.MeanOfOrder(p) for p in (-3, 5000)]
results = []
for replications in (8, 9):  # summed four rows at a time, and one at a time
    study = wtc.simulate(wtc.models.Gamma(), estimators, 20, replications, rng=1, generator="R")
    results += study.curves["mean"].tolist()
"""


def run(code, cwd=None, **environment):
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    return subprocess.check_output(command, cwd=cwd, env=os.environ | environment, text=True).strip()


def test_where_no_cache_can_be_written(tmp_path):
    """A file stands where each cache folder would go, which stops even the superuser."""
    source = Path(wtc.__file__).parent
    package = shutil.copytree(source, tmp_path / "wtclib", ignore=shutil.ignore_patterns("__pycache__"))
    for path in (package / "_kernels" / "__pycache__", tmp_path / "home"):
        path.touch()
    blocked = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(tmp_path / "home"))
    assert run(HILL, tmp_path, **blocked) == "0.693"
    assert not list(tmp_path.rglob("*.nbi"))


def test_a_damaged_cache_is_rebuilt(tmp_path):
    run(HILL, NUMBA_CACHE_DIR=str(tmp_path))
    for pattern, damage in (("*.nbi", b""), ("*.nbc", b"garbage")):
        (path,) = tmp_path.rglob(pattern)
        path.write_bytes(damage)
        assert run(HILL, NUMBA_CACHE_DIR=str(tmp_path)) == "0.693"
        assert path.stat().st_size > 100


def test_without_compilation_the_numbers_are_the_same():
    compiled = {}
    exec(EVERY_KERNEL, compiled)
    plain = run(EVERY_KERNEL + "print(*results)", NUMBA_DISABLE_JIT="1")
    assert_allclose(np.array(plain.split(), float), compiled["results"], rtol=1e-10)
