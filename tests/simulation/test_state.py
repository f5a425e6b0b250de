"""What a user's model or estimator holds belongs to the design of a stored study."""

import logging
import subprocess
import sys
from functools import cache, partial
from types import ModuleType

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wtclib as wtc

LOG = logging.getLogger(__name__)
LIMIT = 50  # which no value reaches, so that the probe samples cannot show a change


def clipped(x, limit):
    return wtc.hill(np.minimum(x, limit))


def helper(x):
    return clipped(x, LIMIT)


class Clipping:
    def __init__(self, limit):
        self._limit = limit

    def path(self, x):
        return clipped(x, np.max(self._limit))


class Slotted:
    __slots__ = ("settings",)

    def __init__(self, limit):
        self.settings = {"limit": limit, "mean": clipped}

    def __call__(self, x):
        return self.settings["mean"](x, self.settings["limit"])


def with_class_constant(limit):
    return type("Constant", (), {"limit": limit, "path": lambda self, x: clipped(x, self.limit)})()


def with_frozen_law(limit):
    law = stats.norm(limit)
    return lambda x: clipped(x, law.mean())


MAKERS = {
    "attribute": Clipping,
    "array": lambda limit: Clipping(np.r_[np.zeros(2000), limit, np.zeros(2000)]),
    "series": lambda limit: Clipping(pd.Series([1, limit])),
    "slots": Slotted,
    "class": with_class_constant,
    "method": lambda limit: Clipping(limit).path,
    "closure": lambda limit: lambda x: clipped(x, limit),
    "default": lambda limit: lambda x, limit=limit: clipped(x, limit),
    "partial": lambda limit: partial(clipped, limit=limit),
    "scipy": with_frozen_law,
}
MODEL = wtc.models.Exponential()


def study(folder, estimator=wtc.hill, model=MODEL):
    return wtc.simulate({"model": model}, {"mine": estimator}, 20, 8, rng=1, out=folder)


@pytest.mark.parametrize("make", MAKERS.values(), ids=MAKERS)
def test_another_parameter_of_an_estimator(make, tmp_path):
    assert study(tmp_path, make(50)).curves.equals(study(tmp_path, make(50)).curves)
    with pytest.raises(wtc.StoreError, match="results of mine are not comparable"):
        study(tmp_path, make(60))


def test_a_global_that_a_helper_reads(tmp_path, monkeypatch):
    study(tmp_path, lambda x: helper(x))
    monkeypatch.setitem(globals(), "LIMIT", 60)
    with pytest.raises(wtc.StoreError, match="its helper.LIMIT has changed"):
        study(tmp_path, lambda x: helper(x))


def users_module(name, **variables):
    module = ModuleType(name)
    vars(module).update(variables, __file__=f"{name}.py")
    return module


def test_a_variable_of_another_module(tmp_path, monkeypatch):
    config = users_module("project.config", LIMIT=50, UNUSED=1)
    monkeypatch.setitem(globals(), "project", users_module("project", config=config))

    def configured(x):
        return clipped(x, project.config.LIMIT)  # noqa: F821

    first = study(tmp_path, configured)
    config.UNUSED = 2
    assert study(tmp_path, configured).curves.equals(first.curves)
    config.LIMIT = 60
    with pytest.raises(wtc.StoreError, match="its project.config.LIMIT has changed"):
        study(tmp_path, configured)


class WithSlips:
    theta = 1.0

    def __init__(self, share):
        self.share = share

    def sample(self, n, rng):
        x = rng.standard_exponential(n)
        return np.where(rng.random(n) < self.share, 10 * x, x)


@pytest.mark.parametrize(
    "make",
    [
        lambda limit: WithSlips(1e-9 * limit),
        lambda limit: wtc.models.Shifted(wtc.models.Custom(lambda t: np.minimum(t, limit), 1), 1),
        lambda limit: wtc.models.Censored(MODEL, wtc.models.Exponential(1e6 * limit)),
    ],
)
def test_another_parameter_of_a_model(make, tmp_path):
    for _ in range(2):
        study(tmp_path, wtc.PowerMean(), make(50))
    with pytest.raises(wtc.StoreError, match="another design.*model"):
        study(tmp_path, wtc.PowerMean(), make(60))


def test_a_study_with_no_stored_state_resumes_unless_its_samples_differ(tmp_path, monkeypatch):
    def run(share):
        return wtc.simulate(WithSlips(share), wtc.PowerMean(2), 50, 300, rng=2, out=tmp_path)

    with monkeypatch.context() as as_in_0_4_0:
        as_in_0_4_0.setattr("wtclib._simulation.run.states_of", lambda cells: {})
        first = run(0.01)
    assert run(0.01).curves.equals(first.curves)
    with pytest.raises(wtc.StoreError, match="does not draw the samples"):
        run(0.02)


class Busy:
    def __init__(self):
        self.calls, self.seen, self.me, self.words = 0, {}, self, {"a", "b", "c", "d"}

    @staticmethod
    @cache
    def ranks(n):
        return np.arange(1, n)

    def path(self, x):
        LOG.debug("called")
        self.calls += 1
        return wtc.hill(x) * self.seen.setdefault(len(x), self.ranks(len(x)))


def test_caches_counts_and_logs_are_no_parameters(tmp_path):
    used = Busy()
    for estimator in (used, used, Busy()):
        study(tmp_path, estimator)


def test_the_state_is_the_same_in_a_new_process(tmp_path):
    code = f"""
import runpy
own = runpy.run_path({__file__!r})
estimators = {{name: make(50) for name, make in own["MAKERS"].items()}} | {{"busy": own["Busy"]()}}
own["wtc"].simulate(own["wtc"].models.FromScipy(own["stats"].chi(3), 0.5), estimators, 20, 8, rng=1, out="study")
"""
    for _ in range(2):
        result = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
        assert result.returncode == 0, result.stderr
