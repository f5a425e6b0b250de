"""Ctrl-C ends the work. How soon is measured in benchmarks/speed.py."""

import _thread
import os
import queue
import signal
import threading
import time

import numpy as np
import psutil
import pytest

import wtclib as wtc
from wtclib._kernels import high_powers, runtime, sweep

PATIENCE = 30  # seconds; it only keeps a failure from hanging


@pytest.fixture(autouse=True)
def interruptible():
    """A program that a shell starts in the background ignores Ctrl-C."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.filterwarnings("ignore::wtclib.UndefinedEstimateWarning")
def test_a_path_does_not_depend_on_where_it_pauses(monkeypatch):
    x = wtc.models.Gamma().sample((11, 700), rng=1).round(3) + 0.001
    estimators = [wtc.PowerMean(p) for p in (-0.3, 0.05, 0.75, 2.5)]
    whole = [estimator.path(x) for estimator in estimators]
    monkeypatch.setattr(sweep, "_STEPS_A_CALL", 100)
    for estimator, expected in zip(estimators, whole, strict=True):
        np.testing.assert_array_equal(estimator.path(x), expected)


@pytest.mark.parametrize("module, p", [(sweep, 0.75), (high_powers, 25)])
def test_threads_give_up_their_blocks(monkeypatch, module, p):
    once, stopped = threading.Lock(), queue.SimpleQueue()

    def linger():
        if once.acquire(blocking=False):
            _thread.interrupt_main()
        try:
            for _ in range(500):
                time.sleep(0.01)
                runtime.check_stop()
        except KeyboardInterrupt:
            stopped.put(threading.current_thread())
            raise

    monkeypatch.setattr(module, "check_stop", linger)
    with pytest.raises(KeyboardInterrupt):
        wtc.simulate(wtc.models.Gamma(), wtc.PowerMean(p), 100, 2, n_jobs=2, progress=False)
    # A pool that is interrupted while it starts a thread does not wait for that thread, so the test must.
    worker = stopped.get(timeout=PATIENCE)
    worker.join(PATIENCE)
    assert not worker.is_alive()


def test_processes_that_run_a_users_estimator_are_ended(tmp_path):
    def endless(x):
        (tmp_path / str(os.getpid())).touch()
        time.sleep(60)

    def interrupt_once_busy():
        while not any(tmp_path.iterdir()):
            time.sleep(0.01)
        _thread.interrupt_main()

    threading.Thread(target=interrupt_once_busy, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        wtc.simulate(wtc.models.Gamma(), endless, 100, 2, n_jobs=2, progress=False)
    assert not any(psutil.pid_exists(int(file.name)) for file in tmp_path.iterdir())
    assert wtc.simulate(wtc.models.Gamma(), lambda x: wtc.hill(x), 20, 10, n_jobs=2).optimal["rmse"][0] > 0
