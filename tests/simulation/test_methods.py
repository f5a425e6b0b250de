"""Studies of numbers, intervals and quantiles, against plain loops over the same samples."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import wtclib as wtc
from wtclib import models, rules
from wtclib._simulation import run

MODEL, N, R = models.Gamma(2), 60, 300
CLASSIC = wtc.PowerMean()


def at_20(x):
    return CLASSIC.path(x)[19]


def band(x):
    path = CLASSIC.path(x)
    return wtc.Interval(path, 0.7 * path, 1.4 * path, 0.9)


def level(x):
    estimate = wtc.rivals.extreme_quantile(x, 1e-3, 20)
    return wtc.Interval(estimate, 0.9 * estimate, 1.3 * estimate, 0.8)


METHODS = {"path": CLASSIC, "number": at_20, "band": band, "default": rules.SlopeAverage()}


@pytest.fixture(scope="module")
def study():
    return wtc.simulate(MODEL, METHODS, N, R, rng=1, paired=True)


def samples_of(study):
    return [study.replay(i) for i in range(study.design["replications"])]


def assert_summarises(row, estimates, truth, low=None, high=None):
    errors = np.asarray(estimates) - truth
    rmse = np.sqrt(np.mean(errors**2))
    expected = {"mean": np.mean(estimates), "rmse": rmse, "rmse_mcse": stats.sem(errors**2) / (2 * rmse)}
    if low is not None:
        for name, values in (("coverage", (low <= truth) & (truth <= high)), ("width", high - low)):
            expected |= {name: np.mean(values), f"{name}_mcse": stats.sem(values)}
    assert {name: row[name] for name in expected} == pytest.approx(expected, abs=1e-7)


def test_all_four_forms_in_one_study(study):
    samples, best = samples_of(study), study.optimal.set_index("estimator")
    paths = CLASSIC.path(samples)
    assert_summarises(best.loc["number"], paths[:, 19], 1)
    estimates, low, high = np.transpose([(i.estimate, i.low, i.high) for i in map(rules.SlopeAverage(), samples)])
    assert_summarises(best.loc["default"], estimates, 1, low, high)
    for k in (3, 40):
        row = study.curves.query("estimator == 'band' and k == @k").iloc[0]
        assert_summarises(row, paths[:, k - 1], 1, 0.7 * paths[:, k - 1], 1.4 * paths[:, k - 1])
    assert best["k"].isna().tolist() == [False, True, False, True]
    assert_allclose(best["confidence_level"], [np.nan, np.nan, 0.9, 0.95])
    assert best["coverage"].isna().tolist() == [True, True, False, False]
    assert study.curves["estimator"].unique().tolist() == ["path", "band"]


def test_a_number_is_paired_with_a_path(study):
    paths, k = CLASSIC.path(samples_of(study)), int(study.optimal["k"][0])
    row = study.paired().set_index("estimator").loc["number"]
    assert k != 20
    assert row["mean_difference"] == pytest.approx(np.mean(paths[:, 19] - paths[:, k - 1]))
    assert row["mean_difference_mcse"] == pytest.approx(stats.sem(paths[:, 19] - paths[:, k - 1]))


def test_a_study_of_paths_has_the_columns_that_it_always_had():
    optimal = wtc.simulate(MODEL, [CLASSIC, lambda x: CLASSIC.path(x)], N, 5, rng=1).optimal
    assert (optimal["k"].dtype.kind, "coverage" in optimal, "truth" in optimal) == ("i", False, False)


def test_an_interval_at_some_k_alone():
    study = wtc.simulate(
        MODEL, {"some": lambda x: CLASSIC.estimate(x, [30, 10]), "all": CLASSIC.estimate}, N, 20, rng=1
    )
    some, every = (rows.set_index("k") for _, rows in study.curves.groupby("estimator", sort=False))
    assert some.dropna(subset="rmse").index.tolist() == [10, 30]
    assert_allclose(
        some.loc[[10, 30], ["rmse", "coverage", "width"]], every.loc[[10, 30], ["rmse", "coverage", "width"]]
    )
    assert study.optimal["n_failed"].tolist() == [0, 0]


@pytest.mark.parametrize("log", [False, True])
def test_a_quantile_for_a_target(log):
    methods = {"level": level, "path": lambda x: wtc.rivals.extreme_quantile(x, 1e-3)}
    study = wtc.simulate(MODEL, methods, N, 50, rng=1, target=wtc.Quantile(1e-3, log=log), paired=True)
    scale = np.log if log else np.asarray
    truth = scale(stats.gamma(2).isf(1e-3))
    estimates, low, high = scale([(i.estimate, i.low, i.high) for i in map(level, samples_of(study))]).T
    assert_summarises(study.optimal.iloc[0], estimates, truth, low, high)
    assert_summarises(study.curves.query("k == 20").iloc[0], estimates, truth)
    assert_allclose(study.optimal[["theta", "truth"]], [[1, truth]] * 2)
    assert study.paired()["rmse_difference"].item() == pytest.approx(np.diff(study.optimal["rmse"]).item())
    assert "probability 0.001" in study._repr_html_()
    assert "theta" not in wtc.Table(study, "mean").to_latex()


def test_a_method_for_a_quantile_gets_the_whole_sample():
    """The positive half of a normal sample has the model's quantile of 0.05 for its own of 0.1."""
    study = wtc.simulate(models.Normal(), lambda x: np.quantile(x, 0.9), 999, 50, rng=1, target=wtc.Quantile(0.1))
    row = study.optimal.iloc[0]
    assert row["mean"] == pytest.approx(stats.norm.isf(0.1), abs=4 * row["mean_mcse"])


@pytest.mark.parametrize("nonpositive", ["own", "keep"])
def test_censored_samples(nonpositive):
    model = models.Censored(models.Normal(1.5), models.Exponential(5))
    methods = [rules.SlopeAverage(), rules.Share(CLASSIC, 0.5), lambda z, censored: len(z)]
    study = wtc.simulate(model, methods, 100, 20, rng=1, nonpositive=nonpositive)
    samples = samples_of(study)
    for row, rule in enumerate(methods[:2]):
        assert_summarises(study.optimal.iloc[row], [float(rule(z[z > 0], censored=c[z > 0])) for z, c in samples], 0.5)
    seen = [100 if nonpositive == "keep" else np.sum(z > 0) for z, _ in samples]
    assert study.optimal["mean"][2] == pytest.approx(np.mean(seen))
    of_level = wtc.simulate(model, methods[2], 100, 2, target=wtc.Quantile(0.5))
    assert of_level.optimal["truth"].item() == pytest.approx(1.5)


def test_keep_lets_a_method_be_free_of_the_origin():
    def from_the_least(x):
        return np.r_[CLASSIC.path(np.sort(x)[1:] - x.min()), np.nan]

    pair, methods = [models.Weibull(2), models.Shifted(models.Weibull(2), -1)], [from_the_least, CLASSIC]
    kept, own = (wtc.simulate(pair, methods, 200, 50, rng=1, nonpositive=how) for how in ("keep", "own"))
    assert kept.optimal["rmse"][0] == pytest.approx(kept.optimal["rmse"][2])
    assert own.optimal["rmse"][2] > 2 * own.optimal["rmse"][0]
    assert kept.optimal["rmse"][3] == own.optimal["rmse"][3]


@pytest.mark.parametrize(
    "no_answer", [np.nan, np.inf, wtc.Interval(np.nan, 0, 2, 0.9), wtc.Interval(1.0, np.nan, 2, 0.9)], ids=str
)
def test_failures_are_counted_and_left_out(no_answer):
    def timid(x):
        if x[0] > 2:
            return no_answer
        return x[0] if no_answer == np.inf else wtc.Interval(x[0], 0.5, x[0] + 0.5, 0.9)

    with pytest.warns(wtc.UndefinedEstimateWarning, match="timid had no finite estimate in"):
        study = wtc.simulate(MODEL, timid, N, R, rng=1)
    firsts, row = np.array(samples_of(study))[:, 0], study.optimal.iloc[0]
    kept = firsts[firsts <= 2]
    assert row["n_failed"] == row["n_undefined"] == R - len(kept) > 0
    assert_summarises(row, kept, 1, *(() if no_answer == np.inf else (0.5, kept + 0.5)))


def test_a_sample_that_is_too_poor_for_a_rule_is_a_failure():
    with pytest.warns(wtc.UndefinedEstimateWarning):
        study = wtc.simulate(models.Normal(), rules.SlopeAverage(), 20, 40, rng=1)
    assert study.optimal["n_failed"].item() == sum(np.sum(x > 0) < 10 for x in samples_of(study))


@pytest.mark.parametrize(
    ("method", "message"),
    [
        (lambda x: None, "a path, a number, or a wtc.Interval of either.*NoneType"),
        (lambda x: "0.5", "a path, a number, or a wtc.Interval"),
        (lambda x: x[0] > 1, "a path, a number, or a wtc.Interval"),
        (lambda x: {"theta": 1}, "a path, a number, or a wtc.Interval"),
        (lambda x: wtc.fit(np.arange(1, 500) ** 0.5), "a path, a number, or a wtc.Interval.*Fit"),
        (lambda x: (1.0, 0.5, 2.0), "a path, a number, or a wtc.Interval.*tuple"),
        (lambda x: wtc.Interval(1, x[1:], x[1:], 0.9), "a path, a number, or a wtc.Interval"),
        (lambda x: wtc.Interval(0.5, 2, 1, 0.9), "low above high"),
        (lambda x: wtc.Interval(1, 0, 2, 95), "confidence_level"),
        (lambda x: x[1:] if x[0] > 2 else 1.0, "both a path and a number"),
        (lambda x: wtc.Interval(1, 0, 2, 0.9) if x[0] > 2 else 1.0, "both a number and an Interval"),
    ],
)
@pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
def test_anything_else_is_refused(method, message):
    with pytest.raises(wtc.EstimatorError, match=message):
        wtc.simulate(MODEL, {"mine": method}, N, 40, rng=1)


def test_bad_targets():
    with pytest.raises(TypeError, match=r"wtc\.Quantile"):
        wtc.simulate(MODEL, at_20, N, target=1e-4)
    with pytest.raises(ValueError, match="between 0 and 1"):
        wtc.Quantile(100)
    for of_theta in (CLASSIC, CLASSIC.estimate, rules.Window(CLASSIC), rules.SlopeAverage()):
        with pytest.raises(ValueError, match="estimates theta"):
            wtc.simulate(MODEL, of_theta, N, target=wtc.Quantile(1e-4))


def test_an_interval_must_follow_the_seed():
    with pytest.raises(ValueError, match="different results on the same sample"):
        wtc.simulate(MODEL, lambda x: wtc.Interval(1, 0, 2 + np.random.default_rng().random(), 0.9), N, 5)


def test_a_rule_does_not_hide_a_users_code(tmp_path):
    def scaled(factor):
        return rules.Share(lambda x: CLASSIC.path(x) * (factor if x[0] > 9 else 1), 0.5)

    wtc.simulate(MODEL, scaled(1), N, 5, rng=1, out=tmp_path)
    with pytest.raises(wtc.StoreError, match="factor has changed"):
        wtc.simulate(MODEL, scaled(2), N, 5, rng=1, out=tmp_path)


def assert_same(one, other):
    for first, second in ((one.curves, other.curves), (one.optimal, other.optimal), (one.paired(), other.paired())):
        pd.testing.assert_frame_equal(first, second, check_exact=True)


def test_two_cores_and_a_pickle_change_nothing(study):
    assert_same(pickle.loads(pickle.dumps(wtc.simulate(MODEL, METHODS, N, R, rng=1, paired=True, n_jobs=2))), study)


def test_a_cluster_changes_nothing(study):
    distributed = pytest.importorskip("distributed")
    with distributed.Client(n_workers=1, threads_per_worker=2, dashboard_address=None) as client:
        assert_same(wtc.simulate(MODEL, METHODS, N, R, rng=1, paired=True, client=client), study)


def test_it_resumes_after_an_interrupt_and_keeps_to_its_target(study, tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(run.tqdm, "update", interrupt)
    with pytest.raises(KeyboardInterrupt):
        wtc.simulate(MODEL, METHODS, N, R, rng=1, paired=True, out=tmp_path)
    monkeypatch.undo()
    with pytest.raises(wtc.StoreError, match="256 of 300"):
        wtc.load_study(tmp_path)
    assert_same(wtc.simulate(MODEL, METHODS, N, R, paired=True, out=tmp_path), study)
    assert_same(wtc.load_study(tmp_path), study)


@pytest.mark.parametrize("other", [None, wtc.Quantile(1e-2), wtc.Quantile(1e-3, log=True)])
def test_a_folder_belongs_to_one_target(other, tmp_path):
    options = {"rng": 1, "nonpositive": "keep", "out": tmp_path}
    wtc.simulate(MODEL, level, N, 5, target=wtc.Quantile(1e-3), **options)
    with pytest.raises(wtc.StoreError, match="target was"):
        wtc.simulate(MODEL, level, N, 5, target=other, **options)


def test_tables_and_figures_show_the_numbers(study):
    best = study.optimal.set_index("estimator")
    assert f"{best['coverage']['default']:.4f} ± {best['coverage_mcse']['default']:.4f}" in study._repr_html_()
    assert "nan" not in study._repr_html_()
    table = wtc.Table(study, "width")
    assert f"{best['width']['band']:.4f}" in table.to_latex()
    assert "number &" not in table.to_latex()
    levels = {line.get_label(): line.get_ydata()[0] for line in wtc.plots.curves(study)[1].lines}
    assert levels["number"] == best["rmse"]["number"]
    levels = {line.get_label(): line.get_ydata()[0] for line in wtc.plots.intervals(study)[0].lines}
    assert (levels["default"], "number" in levels) == (best["coverage"]["default"], False)

    numbers = wtc.simulate(MODEL, at_20, N, 5, rng=1)
    assert wtc.plots.curves(numbers)[1].lines[0].get_xdata()[0] == numbers.optimal["rmse"].item()
    with pytest.raises(ValueError, match="No method of this study gives intervals"):
        wtc.plots.intervals(numbers)


def test_a_fit_says_what_it_borrows_and_a_rule_borrows_nothing():
    def blind(x):
        return np.linspace(2, 0.1, len(x) - 1)

    methods = {"in a fit": lambda x: wtc.fit(x, estimator=blind).theta, "under a rule": rules.Window(blind)}
    in_a_fit, under_a_rule = wtc.simulate(models.Weibull(2), methods, 1000, 10, rng=1).optimal["rmse"]
    assert 10 * in_a_fit < under_a_rule
    x = models.Weibull(2).sample(1000, rng=1)
    fit = wtc.fit(x, estimator=blind)
    assert "k and interval from the slope average" in repr(fit)
    assert all(phrase in fit._repr_html_() for phrase in ("slope average, and so does k", "wtc.rules"))
    assert "so does k" not in wtc.fit(x, estimator=blind, k=500).warnings[-1]
    assert not wtc.fit(x).warnings


def test_the_league_takes_users_rules_and_models():
    chosen = {"mine": models.AR1(models.Weibull(2), 0.5), "gamma": MODEL}
    table = wtc.league.theta_errors(100, 30, models=chosen, rules=["steadiest window", at_20], rng=1)
    study = wtc.simulate(chosen, [CLASSIC, rules.Window(CLASSIC), at_20], 100, 30, rng=1)
    assert (table.index.tolist(), table.columns.tolist()) == (
        ["mine", "gamma"],
        ["oracle", "steadiest window", "at_20"],
    )
    assert_allclose(table.to_numpy().ravel(), study.optimal["rmse"] / study.optimal["theta"])
    assert math.isfinite(wtc.league.scores(table)["at_20"])


def test_the_league_keeps_every_path_above_the_body():
    table = wtc.league.theta_errors(100, 50, models=models.Gamma(), rules={"same": CLASSIC}, body=0.5, rng=1)
    assert table["same"].item() == table["oracle"].item()


def test_the_kits_estimate_is_known_for_its_own(tmp_path, monkeypatch):
    methods = [CLASSIC.estimate, wtc.PowerMean(2).estimate]
    study = wtc.simulate(models.Normal(1), methods, N, 5, rng=1, nonpositive="keep")
    assert study.design["estimators"] == ["PowerMean(p=1, G).estimate", "PowerMean(p=2, G).estimate"]
    monkeypatch.chdir(tmp_path)
    wtc.export(study, ".")
    rerun = {}
    exec((tmp_path / "rerun.py").read_text("utf-8").replace("n_jobs=-1", "n_jobs=1"), rerun)
    pd.testing.assert_frame_equal(rerun["study"].optimal, study.optimal)
    x = MODEL.sample(N, rng=1)
    assert rules.Window(CLASSIC.estimate)(x) == rules.Window(CLASSIC)(x)


def test_a_one_sided_band():
    study = wtc.simulate(MODEL, lambda x: wtc.Interval(CLASSIC.path(x), 0, np.inf, 0.9), N, 5, rng=1)
    assert study.optimal[["coverage", "width"]].to_numpy().tolist() == [[1, np.inf]]
