import threading
import tracemalloc
from contextlib import nullcontext

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import wtclib as wtc
from wtclib._simulation.r_stream import RStream

EXPONENTIAL, CLASSIC = wtc.models.Exponential(), wtc.PowerMean()
MIXED = [wtc.PowerMean(0.5), wtc.MeanOfOrder(-2, "GG"), wtc.rivals.Zipf()]


def r_exponentials(rows, n):
    return -np.log(RStream(3).uniform(rows * n).reshape(rows, n))


@pytest.mark.parametrize("convention", ["own", "common", "full"])
def test_summaries_equal_those_of_the_paths(convention):
    n, rows = 12, 600
    samples = [np.sort(x[x > 0])[::-1] for x in -np.log(r_exponentials(rows, n)) + 0.8]
    fewest = min(map(len, samples))
    options = {"rng": 3, "generator": "R", "nonpositive": convention}
    study = wtc.simulate(wtc.models.Gumbel(0.8), MIXED, n, rows, **options)
    for estimator in MIXED:
        paths = {"own": estimator.path, "common": lambda x, e=estimator: e.path(x[:fewest])}
        paths["full"] = lambda x, e=estimator: e.path(x, n=n)
        frame = pd.DataFrame([pd.Series(paths[convention](x)) for x in samples]).reindex(columns=range(n - 1))
        curve = study.curves[study.curves["estimator"] == str(estimator)]
        rmse = ((frame - 1) ** 2).mean() ** 0.5
        assert_allclose(curve["mean"], frame.mean(), rtol=1e-9)
        assert_allclose(curve["rmse"], rmse, rtol=1e-9)
        assert_allclose(curve["mean_mcse"], frame.sem(), rtol=1e-8)
        assert_allclose(curve["rmse_mcse"], ((frame - 1) ** 2).sem() / (2 * rmse), rtol=1e-8)
        assert list(curve["n_undefined"]) == list(frame.isna().sum())
        best = study.optimal.set_index("estimator").loc[str(estimator)]
        assert (best["k"], best["osf"]) == (rmse[: fewest - 1].idxmin() + 1, best["k"] / n)


@pytest.mark.parametrize("rows", [8, 9])  # the quick sum takes its rows four at a time
@pytest.mark.parametrize("third_estimate", [0.5, np.nan, np.inf, -np.inf])
def test_one_undefined_estimate_is_left_out_of_its_k_alone(rows, third_estimate):
    samples = r_exponentials(rows, 10)

    def patchy(x):
        path = CLASSIC.path(x)
        if np.allclose(np.sort(x), np.sort(samples[5])):
            path[2] = third_estimate
        return path

    paths = pd.DataFrame([patchy(x) for x in samples]).replace([np.inf, -np.inf], np.nan)
    warning = pytest.warns(UserWarning, match=f"in 1 of {rows} replications")
    with nullcontext() if np.isfinite(third_estimate) else warning:
        curves = wtc.simulate(EXPONENTIAL, patchy, 10, rows, rng=3, generator="R").curves
    assert_allclose(curves["mean"], paths.mean(), rtol=1e-9)
    assert_allclose(curves["rmse"], ((paths - 1) ** 2).mean() ** 0.5, rtol=1e-9)
    assert list(curves["n_undefined"]) == list(paths.isna().sum())


def test_standard_errors_match_the_spread_over_seeds():
    runs = [wtc.simulate(EXPONENTIAL, MIXED[::2], 40, 300, rng=seed) for seed in range(200)]
    at_k = pd.concat(run.curves.iloc[[19]] for run in runs)
    for column in ("mean", "rmse"):  # a standard deviation of 200 values has a relative error of 5%
        assert at_k[column].std() / at_k[f"{column}_mcse"].mean() == pytest.approx(1, abs=4 * 0.05)


def test_paired_differences_equal_those_of_the_paths():
    study = wtc.simulate(EXPONENTIAL, MIXED, 50, 700, rng=3, generator="R", paired=True)
    x = r_exponentials(700, 50)
    errors = [pd.Series(e.path(x)[:, k - 1] - 1) for e, k in zip(MIXED, study.optimal["k"], strict=True)]
    a, b, row = errors[0], errors[2], study.paired(MIXED[2]).iloc[0]
    root_a, root_b = (a**2).mean() ** 0.5, (b**2).mean() ** 0.5
    expected = [(a - b).mean(), (a - b).sem(), root_a - root_b, (a**2 / root_a - b**2 / root_b).sem() / 2, 700]
    assert_allclose(row["mean_difference":].astype(float), expected, rtol=1e-8)
    with pytest.raises(ValueError, match="paired=True"):
        wtc.simulate(EXPONENTIAL, MIXED, 50, 10).paired()


@pytest.mark.parametrize("generator", ["numpy", "R"])
@pytest.mark.parametrize("own_code", [False, True])
def test_cores_do_not_change_a_bit(generator, own_code):
    estimators = [*MIXED, lambda x: CLASSIC.path(x)] if own_code else MIXED
    one, two = (
        wtc.simulate(
            wtc.models.Gamma(), estimators, [30, 80], 1100, rng=1, generator=generator, n_jobs=jobs, paired=True
        )
        for jobs in (1, 2)
    )
    assert_frame_equal(one.curves, two.curves, check_exact=True)
    assert_frame_equal(one.paired(), two.paired(), check_exact=True)


def test_a_cell_does_not_depend_on_the_rest_of_the_grid():
    grid = wtc.simulate([wtc.models.Gamma(), EXPONENTIAL], CLASSIC, [20, 30], 300, rng=1)
    alone = wtc.simulate(EXPONENTIAL, CLASSIC, 30, 300, rng=1)
    assert grid.table("rmse").loc[("Exponential", str(CLASSIC)), 30] == alone.optimal["rmse"][0]


def test_an_unseeded_study_records_its_seed():
    first = wtc.simulate(EXPONENTIAL, CLASSIC, 20, 50)
    assert_frame_equal(first.curves, wtc.simulate(EXPONENTIAL, CLASSIC, 20, 50, rng=first.design["seed"]).curves)


def test_memory_does_not_grow_with_replications():
    def peak(replications):
        tracemalloc.start()
        wtc.simulate(EXPONENTIAL, CLASSIC, 200, replications, rng=1, progress=False)
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    peak(10)
    assert peak(20_000) < peak(1000) + 10**6  # the paths of the extra replications would take 30 MB


def test_users_estimators_see_the_same_samples_and_cannot_spoil_them():
    def vandal(x):
        path = CLASSIC.path(x)
        x[:] = 1
        return path

    study = wtc.simulate(wtc.models.Gumbel(), {"a": vandal, "b": vandal, "c": CLASSIC}, 40, 100, rng=1)
    assert_allclose(study.table("rmse"), study.optimal["rmse"][2])


def test_a_model_needs_only_theta_and_a_sampler():
    class Mine:
        theta = 0.5

        def sample(self, n, rng):
            return np.sqrt([rng.exponential() for _ in range(n)])

    best = wtc.simulate(Mine(), CLASSIC, 200, 300, rng=1).optimal.iloc[0]
    assert best["model"] == "Mine"
    assert abs(best["mean"] - 0.5) < 4 * best["mean_mcse"] + 0.5 / best["k"]


def test_undefined_replications_are_counted_and_announced():
    def shy(x):
        return CLASSIC.path(x) if x.max() < 5 else np.full(len(x) - 1, np.nan)

    def never(x):
        return np.full(len(x) - 1, np.nan)

    with pytest.warns(wtc.UndefinedEstimateWarning, match="never had no finite estimate"):
        study = wtc.simulate(EXPONENTIAL, [shy, never], 30, 400, rng=3, generator="R", paired=True)
    failures = (r_exponentials(400, 30).max(axis=1) >= 5).sum()
    assert study.optimal["n_undefined"].tolist() == study.optimal["n_failed"].tolist() == [failures, 400]
    assert study.paired()["n_pairs"][0] == 0
    assert f"&dagger;{failures}" in wtc.Table(study)._repr_html_()


@pytest.mark.parametrize("n_jobs", [1, 2])
def test_an_exception_names_estimator_model_and_replication(n_jobs):
    x = r_exponentials(600, 20)

    def fragile(sample):
        return CLASSIC.path(sample) * (1 // int(sample[0] != x[411, 0]))

    with pytest.raises(wtc.EstimatorError, match="'fragile'.*Exponential.*replication 411: ZeroDivision") as caught:
        wtc.simulate(EXPONENTIAL, fragile, 20, 600, rng=3, generator="R", n_jobs=n_jobs)
    assert_allclose(caught.value.sample, x[411])


LOCK = threading.Lock()


@pytest.mark.parametrize(
    "change, message",
    [
        ({"n": 1}, "n must be at least 2"),
        ({"n": 10**11}, "needs about .* GB"),
        ({"replications": 0}, "replications"),
        ({"estimators": []}, "at least one estimator"),
        ({"estimators": [CLASSIC, CLASSIC]}, "More than one"),
        ({"estimators": wtc.PowerMean}, "is a class"),
        ({"estimators": np.sort}, "one estimate for each k"),
        ({"estimators": lambda x, lock=LOCK: x[1:], "n_jobs": 2}, "cannot be sent"),
        ({"model": "gamma"}, "not a model"),
        ({"model": wtc.models.Gamma(2), "generator": "R"}, "not available"),
        ({"nonpositive": "drop"}, "nonpositive must be"),
        ({"nonpositive": "full", "estimators": wtc.hill}, "keyword argument n"),
        ({"nonpositive": "common", "model": wtc.models.Normal(-3)}, "leaves nothing"),
        ({"n_jobs": 0}, "n_jobs"),
    ],
)
def test_bad_designs(change, message):
    with pytest.raises((ValueError, TypeError, MemoryError, wtc.EstimatorError), match=message):
        wtc.simulate(**{"model": EXPONENTIAL, "estimators": CLASSIC, "n": 20, "replications": 10, "rng": 1} | change)


def test_progress_bar(capsys):
    wtc.simulate(EXPONENTIAL, CLASSIC, 20, 300, progress=True)
    assert "300/300" in capsys.readouterr().err
