import os
import sys
import threading
import time

import joblib
import psutil
import pytest
from pandas.testing import assert_frame_equal

import wtclib as wtc


@pytest.mark.slow
def test_a_cluster_that_loses_a_worker_gives_the_serial_numbers(tmp_path):
    distributed = pytest.importorskip("distributed")

    def unhurried(x):  # local to this function, so that it must travel by value, as from a notebook
        time.sleep(0.0005)
        return wtc.hill(x)

    design = {"model": wtc.models.Gumbel(), "estimators": [wtc.PowerMean(0.5), unhurried], "n": 50}
    design |= {"replications": 4000, "rng": 1, "paired": True, "progress": False}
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
