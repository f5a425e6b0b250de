"""The kernels run whatever state numba and its cache are in."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
from numba.core.caching import NullCache
from numba.core.dispatcher import Dispatcher
from numpy.testing import assert_allclose

import wtclib as wtc
from wtclib._kernels import runtime

HILL = "import wtclib; print(wtclib.hill([1, 2])[0].round(3))"
EVERY_KERNEL = """
import wtclib as wtc
estimators = [wtc.PowerMean(p) for p in (-0.25, 0.05, 2, 2.5, 20)] + [wtc.MeanOfOrder(p) for p in (-3, 5000)]
results = wtc.simulate(wtc.models.Gamma(), estimators, 20, 9, rng=1, generator="R").curves["mean"].tolist()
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


def test_a_numba_without_the_private_cache_still_runs(monkeypatch):
    monkeypatch.setattr(Dispatcher, "enable_caching", lambda self: delattr(self, "_cache"))
    kernel = runtime.kernel(lambda x: 2 * x)
    assert not hasattr(kernel, "_cache")
    kernel._cache = NullCache()  # this numba does need one, to compile
    assert kernel(21) == 42


def test_without_compilation_the_numbers_are_the_same():
    compiled = {}
    exec(EVERY_KERNEL, compiled)
    plain = run(EVERY_KERNEL + "print(*results)", NUMBA_DISABLE_JIT="1")
    assert_allclose(np.array(plain.split(), float), compiled["results"], rtol=1e-10)
