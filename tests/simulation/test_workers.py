import importlib
import os
import re
import signal
import sys
import threading
import time

import joblib
import numpy as np
import psutil
import pytest
from pandas.testing import assert_frame_equal
from scipy import stats

import wtclib as wtc


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_serial_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")

    def unhurried(x):  # local to this function, so that it must travel by value, as from a notebook
        time.sleep(0.0005)
        return wtc.hill(x)

    design = {"model": wtc.models.Gumbel(), "estimators": [wtc.PowerMean(0.5), unhurried], "n": 50}
    design |= {"replications": 2500, "rng": 1, "paired": True, "progress": False}
    local = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**local, local_directory=tmp_path) as cluster, distributed.Client(cluster) as client:
        address, pid = next(iter(client.run(lambda: psutil.Process().pid).items()))
        finished, interrupted = threading.Event(), []

        def kill_once_it_holds_work():
            while not finished.wait(0.02):
                if client.processing().get(address) and (tmp_path / "out" / "cell-0000.npz").exists():
                    psutil.Process(pid).kill()
                    interrupted.append(pid)
                    return

        killer = threading.Thread(target=kill_once_it_holds_work)
        killer.start()
        try:
            remote = wtc.simulate(**design, client=cluster.scheduler_address, out=tmp_path / "out")
        finally:
            finished.set()
            killer.join()
    assert interrupted
    serial = wtc.simulate(**design)
    assert_frame_equal(remote.curves, serial.curves, check_exact=True)
    assert_frame_equal(remote.paired(), serial.paired(), check_exact=True)


def test_a_missing_extra_names_its_command(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(ImportError, match="pip install distributed"):
        wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(), 20, 10, client="tcp://127.0.0.1:1")


def test_joblib_and_studies_leave_each_other_alone():
    for _ in range(2):
        wtc.simulate(wtc.models.Gamma(), lambda x: wtc.hill(x), 20, 10, n_jobs=2)
        assert joblib.Parallel(2)(joblib.delayed(abs)(i) for i in (-1, -2)) == [1, 2]


def test_a_worker_that_died_does_not_spoil_the_next_study():
    with pytest.raises(RuntimeError, match="terminated"):
        wtc.simulate(wtc.models.Gamma(), lambda x: os._exit(1), 20, 10, n_jobs=2)
    assert wtc.simulate(wtc.models.Gamma(), lambda x: wtc.hill(x), 20, 10, n_jobs=2).optimal["rmse"][0] > 0


def worker_id():
    """Of the process that computes a study's one block."""
    study = wtc.simulate(wtc.models.Gamma(), lambda x: os.getpid(), 20, 2, n_jobs=2, progress=False)
    return round(study.optimal["mean"][0])


def test_workers_serve_the_next_study_unless_one_has_died_or_the_folder_has_changed(tmp_path, monkeypatch):
    ids = [worker_id() for _ in range(3)]
    assert len(set(ids)) <= 2
    os.kill(ids[-1], signal.SIGTERM)
    time.sleep(0.5)
    ids.append(worker_id())
    assert ids[-1] not in ids[:-1]
    monkeypatch.chdir(tmp_path)
    assert worker_id() not in ids


# The caller's code

HELPER = "import functools\n{decorator}\ndef factor():\n    return {factor}\n"
MODULE = """
import wtclib as wtc
from own_helper import factor

SCALE = 1

def estimator(x):
    return SCALE * factor() * wtc.hill(x)

def importing(x):
    import own_helper
    return own_helper.factor() * wtc.hill(x)
"""


@pytest.fixture
def own(tmp_path, monkeypatch):
    """A user's module, which calls another. Its `edit` writes that other one anew, and may reload both."""

    def edit(factor, decorator="", reload=True):
        (tmp_path / "own_helper.py").write_text(HELPER.format(factor=factor, decorator=decorator))
        for name in ("own_helper", "own_module") if reload else ():
            importlib.reload(sys.modules[name])

    edit(1, reload=False)
    (tmp_path / "own_module.py").write_text(MODULE)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)  # Python would not notice two edits within a second
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    monkeypatch.syspath_prepend(tmp_path)
    module = importlib.import_module("own_module")
    module.edit = edit
    yield module
    del sys.modules["own_module"], sys.modules["own_helper"]


def mean_of(estimator, **options):
    return wtc.simulate(wtc.models.Gamma(), estimator, 20, 1000, rng=1, progress=False, **options).curves["mean"][9]


@pytest.mark.slow
def test_workers_run_the_code_that_the_caller_has_now(own, tmp_path):
    def factors(**options):
        all_three = {"plain": wtc.hill, "direct": own.estimator, "importing": own.importing}
        study = wtc.simulate(wtc.models.Gamma(), all_three, 20, 1000, rng=1, n_jobs=2, progress=False, **options)
        plain, *others = study.curves.query("k == 10")["mean"]
        return pytest.approx([mean / plain for mean in others])

    assert factors() == [1, 1]
    own.edit(2, "@functools.cache")  # which a pickle can only name
    own.edit(3, "@functools.cache", reload=False)  # so the file is newer than the code in memory
    assert factors(out=tmp_path / "out") == [2, 2]
    own.edit(4)
    own.SCALE = 5
    assert factors() == [20, 4]


@pytest.mark.slow
def test_so_they_do_for_a_module_that_a_function_imports_from_its_own_package(tmp_path, monkeypatch):
    package = tmp_path / "own_package"
    package.mkdir()
    function = "def estimator(x):\n    from . import helper\n    return helper.FACTOR * wtc.hill(x)\n"
    (package / "__init__.py").write_text(f"import wtclib as wtc\n{function}")
    (package / "helper.py").write_text("FACTOR = 1")
    monkeypatch.syspath_prepend(tmp_path)
    importlib.import_module("own_package.helper").FACTOR = 2
    try:
        assert mean_of(sys.modules["own_package"].estimator, n_jobs=2) == pytest.approx(2 * mean_of(wtc.hill))
    finally:
        del sys.modules["own_package"], sys.modules["own_package.helper"]


def test_what_cannot_be_sent_is_refused():
    lock = threading.Lock()
    with pytest.raises(TypeError, match="cannot be sent to other processes. Use n_jobs=1"):
        mean_of(lambda x: lock and wtc.hill(x), n_jobs=2)


# Generators of their own


class Sampler:
    theta = 0.5

    def __init__(self, draw):
        self.draw, self.own = draw, np.random.default_rng(5)

    def sample(self, n, rng):
        return self.draw(n, rng, self.own)


OWN = np.random.default_rng(5)
UNSEEDED_MODELS = {
    "its own": Sampler(lambda n, rng, own: own.weibull(2, n)),
    "SciPy's default": Sampler(lambda n, rng, own: stats.weibull_min(2).rvs(n)),
    "now and then": Sampler(lambda n, rng, own: rng.weibull(2, n) + (own.random() < 0.05)),
    "seeded afresh": Sampler(lambda n, rng, own: np.random.default_rng(5).weibull(2, n)),
    "censored": wtc.models.Censored(wtc.models.Weibull(), wtc.models.Custom(lambda t: 3 * OWN.random(t.shape), 1)),
}


def bootstrapped(x):
    return wtc.hill(OWN.choice(x, len(x)))


@pytest.mark.parametrize("model", UNSEEDED_MODELS.values(), ids=UNSEEDED_MODELS)
def test_a_model_that_ignores_rng_is_refused_before_anything_is_stored(model, tmp_path):
    with pytest.raises(ValueError, match="do not follow rng"):
        wtc.simulate(model, wtc.PowerMean(), 50, 300, rng=1)
    with pytest.raises(ValueError, match="do not follow rng"):
        wtc.simulate(model, wtc.PowerMean(), 50, 300, rng=1, out=tmp_path)
    assert not list(tmp_path.glob("cell-*"))


@pytest.mark.slow
def test_own_generators_are_refused_on_two_jobs():
    with pytest.raises(ValueError, match="do not follow rng"):
        wtc.simulate(UNSEEDED_MODELS["its own"], wtc.PowerMean(), 100_000, 8, rng=1, n_jobs=2)
    with pytest.raises(ValueError, match="'bootstrapped' gives different results.* rng"):
        mean_of(bootstrapped, n_jobs=2)


@pytest.mark.parametrize("generator", ["numpy", "R"])
def test_the_remedy_for_a_random_estimator(generator):
    def seeded(x):
        rng = np.random.default_rng(x[:4].view("uint64"))
        return wtc.hill(rng.choice(x, len(x)))

    with pytest.raises(ValueError, match=re.escape('rng = np.random.default_rng(x[:4].view("uint64"))')):
        mean_of(bootstrapped, generator=generator)
    assert mean_of(seeded, generator=generator) == mean_of(seeded, generator=generator)


def test_an_estimator_that_is_seldom_random():
    own = np.random.default_rng(1)
    with pytest.raises(ValueError, match="different results"):
        wtc.simulate(wtc.models.Gamma(), lambda x: wtc.hill(x) + (own.random() < 0.1), 10_000, 200, rng=1)


def test_exact_quantiles_need_no_seed():
    quantiles = np.log(21 / np.arange(1, 21)) ** 0.5
    with pytest.warns(wtc.DataWarning, match="whatever rng is"):
        study = wtc.simulate(Sampler(lambda n, rng, own: quantiles), wtc.PowerMean(), 20, 10)
    assert study.curves["mean"].to_numpy() == pytest.approx(0.5)


@pytest.mark.slow
def test_a_cluster_runs_the_callers_code_and_refuses_own_generators(own, tmp_path):
    distributed = pytest.importorskip("distributed")
    local = {"n_workers": 1, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**local, local_directory=tmp_path) as cluster, distributed.Client(cluster) as client:
        before = mean_of(own.estimator, client=client)
        own.edit(2)
        assert mean_of(own.estimator, client=client) == pytest.approx(2 * before)
        for factor in (3, 4):
            own.edit(factor)
            assert mean_of(own.importing, client=client) == pytest.approx(factor * before)
        with pytest.raises(ValueError, match="do not follow rng"):
            wtc.simulate(UNSEEDED_MODELS["its own"], wtc.PowerMean(), 50, 1000, rng=1, client=client)
        with pytest.raises(ValueError, match="different results.* rng"):
            mean_of(bootstrapped, client=client)
