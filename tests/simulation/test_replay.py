import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import wtclib as wtc
from wtclib import models

DATA = Path(__file__).parents[1] / "data"
CLASSIC = wtc.PowerMean()
MINE = models.Custom(lambda t: t + np.sqrt(t), 1, "mine")
CENSORED = models.Censored(models.Weibull(2), models.Exponential(2))


class OneAtATime:
    theta = 1.0

    def sample(self, n, rng):
        return rng.gamma(2, size=n)


def estimate_at_3(sample):
    if isinstance(sample, tuple):
        return CLASSIC.path(sample[0], censored=sample[1])[2]
    return CLASSIC.path(sample[sample > 0])[2]


def assert_replays(study, name, size, **which):
    """All the samples together give the study's own mean."""
    estimates = [estimate_at_3(study.replay(i, **which)) for i in range(study.design["replications"])]
    curves = study.curves
    chosen = curves[(curves["model"] == name) & (curves["n"] == size) & (curves["k"] == 3)]
    assert np.nanmean(estimates) == pytest.approx(chosen["mean"].iloc[0], rel=1e-10)


@pytest.mark.parametrize(
    "model, generator",
    [
        (models.Gamma(1 / 3), "R"),
        (models.Shifted(models.Gumbel(), 0.1), "R"),
        (models.Weibull(1 / 3), "numpy"),
        (CENSORED, "numpy"),
    ],
    ids=str,
)
def test_in_memory_and_stored_across_blocks(model, generator, tmp_path):
    design = {"model": {"a label": model}, "estimators": CLASSIC, "n": [40, 9000], "replications": 20, "rng": 3}
    study = wtc.simulate(**design, generator=generator, out=tmp_path)
    assert_replays(study, "a label", 9000, n=9000)
    assert_array_equal(wtc.load_study(tmp_path).replay(19, n=9000), study.replay(19, n=9000))


@pytest.mark.parametrize("model", [MINE, OneAtATime()], ids=["Custom", "a class"])
def test_a_stored_study_must_be_given_a_users_model(model, tmp_path):
    study = wtc.simulate({"x": model, "y": models.Gamma()}, CLASSIC, 20, 5, rng=1, out=tmp_path)
    assert_replays(study, "x", 20, model="x")
    for without_code in (wtc.load_study(tmp_path), pickle.loads(pickle.dumps(study))):
        with pytest.raises(ValueError, match="holds no code"):
            without_code.replay(4, model="x")
        with pytest.raises(ValueError, match="does not draw the samples"):
            without_code.replay(4, model={"x": models.Exponential()})
        assert_array_equal(without_code.replay(4, model={"x": model}), study.replay(4, model="x"))


@pytest.mark.parametrize("seed", range(5))
def test_a_model_that_differs_only_far_out_is_refused(seed):
    pairs = [
        (CENSORED, models.Censored(models.Weibull(2), models.Exponential(2.1))),
        (models.Exponential(), models.Custom(lambda t: np.where(t < 5, t, 2 * t - 5), 1)),
    ]
    for model, other in pairs:
        with pytest.raises(ValueError, match="does not draw the samples"):
            wtc.simulate(model, CLASSIC, 100, 50, rng=seed).replay(0, model=other)


def test_the_papers_study():
    study = wtc.paper.run(models=["exponential", "gamma"], sizes=[30], replications=4)
    assert_replays(study, "Gamma(0.75)", 30, model=models.Gamma(0.75))
    assert_replays(study, "Exponential", 30, model="exponential")


def test_studies_of_earlier_releases():
    """tests/data/study_0_3_0 was written by that version, and must never be regenerated."""
    assert wtc.load_study(DATA / "study_v1").replay(299, n=20, model=models.Gamma(0.75)).shape == (20,)
    study = wtc.load_study(DATA / "study_0_3_0")
    for model in (models.Shifted(models.Weibull(2), 1), CENSORED):
        with pytest.raises(ValueError, match="Pass that model too"):
            study.replay(0, model=str(model))
        assert_replays(study, str(model), 10, model=model)
    assert_replays(study, "mine", 10, model=models.Custom(lambda t: t, 1, "mine"))


@pytest.mark.parametrize("generator", ["numpy", "R"])
def test_an_error_names_the_replication_that_replay_gives(generator):
    design = {"model": models.Exponential(), "n": 20, "replications": 600, "rng": 3, "generator": generator}
    sample = wtc.simulate(estimators=CLASSIC, **design).replay(411)
    with pytest.raises(wtc.EstimatorError, match="replication 411:") as caught:
        wtc.simulate(estimators=lambda x: wtc.hill(x) * (1 // int(x[0] != sample[0])), **design)
    assert caught.value.replication == 411
    assert_allclose(caught.value.sample, sample)


def test_a_censored_trial_is_not_called_a_replication(tmp_path):
    with pytest.raises(wtc.EstimatorError, match="in a trial sample"):
        wtc.simulate(CENSORED, lambda x, censored: 1 / 0, 20, 10, rng=1, out=tmp_path)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"i": 5, "n": 10}, "from 0 to 4"),
        ({"i": -1, "n": 10}, "from 0 to 4"),
        ({"i": 0}, r"n must be one of the study's, \[10, 20\]"),
        ({"i": 0, "n": 10, "model": "Gumbel"}, "model must be one of"),
        ({"i": 0, "n": 10, "model": models.Gamma(2)}, "does not draw the samples"),
    ],
)
def test_what_is_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        wtc.simulate(models.Gamma(), CLASSIC, [10, 20], 5, rng=1).replay(**arguments)
