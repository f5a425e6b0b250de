"""The estimators on right-censored samples, and their study."""

import math
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import wtclib as wtc
from wtclib._kernels import hazards
from wtclib.models import Censored, Exponential, Gumbel, Weibull

DATA = Path(__file__).parent / "data"
ESTIMATORS = [wtc.PowerMean(p) for p in (0.5, 1, 3)] + [wtc.MeanOfOrder(p) for p in (-2, 0.5)]
MODEL = Censored(Weibull(2), Weibull(3, 1.3))


def plain(estimator, z, censored, k):
    """The definition, one value at a time."""
    survival, events = 1.0, []
    for passed, (value, is_censored) in enumerate(sorted(zip(z, censored, strict=True))):
        if not is_censored:
            survival *= 1 - 1 / (len(z) - passed + 1)
            events.append((value, -math.log(survival)))
    values, hazards = np.transpose(events[::-1][: k + 1])
    v, w, p = np.log(values[:k] / values[k]), np.log(hazards[:k] / hazards[k]), estimator.p
    if isinstance(estimator, wtc.PowerMean):
        quantiles = np.log((len(z) + 1) / np.arange(1, k + 2))
        w0 = np.log(quantiles[:k] / quantiles[k])
        c = (np.mean(w0**p) / math.gamma(p + 1)) ** (1 / p) / np.mean(w0)
        return c * (np.mean(v**p) / np.mean(w**p)) ** (1 / p)
    return (1 - 1 / np.mean(np.exp(p * v))) / p / np.mean(w)


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
@pytest.mark.parametrize("decimals", [1, 12])
def test_a_batch_against_the_definition(estimator, decimals):
    z, censored = MODEL.sample((3, 40), rng=1)
    z = z.round(decimals) + 0.1  # which ties events with censored values
    paths = estimator.path(z, censored=censored)
    assert paths.shape == (3, 39)
    for path, values, mask in zip(paths, z, censored, strict=True):
        last = (~mask).sum() - 1
        assert path[:last] == pytest.approx([plain(estimator, values, mask, k) for k in range(1, last + 1)], abs=1e-9)
        assert np.isnan(path[last:]).all()


@pytest.mark.parametrize("estimator", ESTIMATORS, ids=str)
def test_with_nothing_censored_it_is_the_papers_path(estimator):
    x = Weibull(2).sample(500, rng=1)
    assert estimator.path(x, censored=np.zeros(500, bool)) == pytest.approx(estimator.path(x), rel=1e-10)


def test_the_compiled_hazards_are_those_of_their_plain_twin():
    z, censored = wtc.models.Censored(wtc.models.Gamma(9), wtc.models.Gamma(10)).sample(200, rng=1)
    z = z.round()
    top, is_event = hazards.sorted_downwards(z, censored)
    rarities = hazards.cumulative_hazard(is_event, hazards.rarity_steps(len(z)))[is_event]
    expected = wtc.hill(top[is_event]) / wtc.hill(rarities)
    assert wtc.PowerMean().path(z, censored=censored)[: len(expected)] == pytest.approx(expected)


def test_a_sample_with_no_events_in_a_batch():
    paths = wtc.PowerMean().path([[1, 2, 3], [1, 2, 3]], censored=[[1, 1, 1], [0, 0, 0]])
    assert np.isnan(paths).tolist() == [[True, True], [False, False]]


@pytest.mark.parametrize(
    "estimator, options, message",
    [
        (wtc.PowerMean(1, "GG"), {"censored": [0, 0, 1]}, "GG has a censored form"),
        (wtc.rivals.Zipf(), {"censored": [0, 0, 1]}, "no form for censored"),
        (wtc.PowerMean(), {"censored": [0, 1]}, "one entry for each value"),
        (wtc.PowerMean(), {"censored": [1, 2, 1]}, "by a comparison"),
        (wtc.PowerMean(), {"censored": [1, 1, 0]}, "Too few events"),
        (wtc.PowerMean(), {"censored": [0, 0, 1], "n": 9}, "given whole"),
    ],
)
def test_what_is_refused(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        estimator.path([1, 2, 3], **options)


def test_the_study_is_unbiased_only_if_censoring_is_allowed_for():
    def same(z, censored):
        return wtc.PowerMean().path(z, censored=censored)

    def ignoring(z, censored):
        return wtc.PowerMean().path(z)

    curves = wtc.simulate(MODEL, [wtc.PowerMean(), same, ignoring], 1000, 300, rng=1, paired=True).curves
    built_in, own, wrong = curves.query("k == 400").itertuples()
    assert own.mean == pytest.approx(built_in.mean)
    assert abs(built_in.mean - 0.5) < 4 * built_in.mean_mcse < 0.5 - wrong.mean


def test_a_study_with_values_below_zero_is_stored_and_the_same_on_two_cores(tmp_path):
    model = Censored(Gumbel(1), Exponential(5))
    study = wtc.simulate(model, ESTIMATORS, 200, 600, rng=1, out=tmp_path)
    assert wtc.load_study(tmp_path).optimal.equals(study.optimal)
    assert wtc.simulate(model, ESTIMATORS, 200, 600, rng=1, n_jobs=2).optimal.equals(study.optimal)
    assert study.optimal["n_failed"].sum() == 0
    assert wtc.export(study, tmp_path)


@pytest.mark.parametrize(
    "estimator, options, message",
    [
        (wtc.PowerMean(1, "GG"), {}, "GG has a censored form"),
        (wtc.hill, {}, "keyword argument censored"),
        (wtc.PowerMean(), {"nonpositive": "common"}, "Leave out nonpositive"),
        (wtc.PowerMean(), {"generator": "R"}, "not available"),
    ],
)
def test_studies_that_are_refused(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        wtc.simulate(MODEL, estimator, 50, 10, rng=1, **options)


def test_the_kaplan_meier_plot_against_reins_and_scipy():
    sample = pd.read_csv(DATA / "censored_sample.csv")
    z, censored = sample["z"].to_numpy(), sample["event"].to_numpy() == 0
    crosses, dots = (line.get_xydata() for line in wtc.plots.kaplan_meier_qq(z, censored).lines)
    survival = stats.ecdf(stats.CensoredData.right_censored(z, censored)).sf.evaluate(np.exp(dots[:, 1]) * (1 + 1e-12))
    assert dots[:, 0] == pytest.approx(np.log(-np.log(survival)))
    points = np.r_[crosses, dots]
    for row in pd.read_csv(DATA / "censored_values.csv").query("call == 'cWeibullQQ'").itertuples():
        place = np.abs(points[:, 1] - np.log(np.sort(z)[-int(row.k)])).argmin()
        assert points[place, 0] == pytest.approx(row.value)


CENSORING = {
    "a cap": wtc.models.Custom(np.ones_like, theta=1),
    "staggered entry": wtc.models.Custom(lambda t: -1.5 * np.expm1(-t), theta=1),
    "a Weibull": Weibull(3, 1.3),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("by", CENSORING.values(), ids=CENSORING)
def test_censoring_leaves_the_mean_of_every_power_where_it_was(by):
    powers = [wtc.PowerMean(p) for p in (0.5, 1, 2, 4)]
    models = {"complete": Weibull(2), "censored": Censored(Weibull(2), by)}
    at_k = wtc.simulate(models, powers, 2000, 200, rng=1).curves.query("k == 300").set_index(["model", "estimator"])
    complete, censored = at_k.loc["complete"], at_k.loc["censored"]
    noise = np.hypot(complete["mean_mcse"], censored["mean_mcse"])
    assert (abs(censored["mean"] - complete["mean"]) < 0.02 * complete["mean"] + 3 * noise).all()


def test_samples_of_different_sizes_each_have_their_own_normalisation():
    study = wtc.simulate(Censored(Gumbel(1), Exponential(5)), wtc.PowerMean(3), 60, 8, rng=1)
    samples = [study.replay(i) for i in range(8)]
    assert len({np.sum(z > 0) for z, _ in samples}) > 1
    by_definition = [plain(wtc.PowerMean(3), z[z > 0], censored[z > 0], 10) for z, censored in samples]
    assert study.curves.query("k == 10")["mean"].item() == pytest.approx(np.mean(by_definition))
