"""Estimators and models that earlier releases pickled, each beside what it gave in that release."""

import pickle
from pathlib import Path

import pytest
from numpy.testing import assert_allclose

import wtclib as wtc

PICKLES = Path(__file__).parent / "data" / "pickles"


@pytest.mark.parametrize("version", ["0.2.0", "0.3.0"])
def test_they_open_and_give_what_they_gave(version):
    stored = pickle.loads((PICKLES / f"version_{version}.pickle").read_bytes())
    for estimator, path in stored["estimators"]:
        assert_allclose(getattr(estimator, "path", estimator)(stored["x"]), path, rtol=1e-12)
    for model, theta, sample in stored["models"]:
        assert model.theta == theta
        assert_allclose(model.sample(3, rng=1), sample, rtol=1e-12)
    assert stored["estimators"][0][0] == wtc.PowerMean(2, "GG")
    assert stored["models"][1][0] == wtc.models.Weibull(3, 2)
