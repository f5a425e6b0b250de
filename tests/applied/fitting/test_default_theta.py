import numpy as np
import pytest
from scipy import stats

import wtclib as wtc
from wtclib import league
from wtclib._applied.fitting import default_theta as method
from wtclib._applied.fitting.qq_slopes import local_slopes
from wtclib._applied.fitting.ranks import Ranks
from wtclib._kernels.log_scale import log_spacings


def spacings(x):
    return log_spacings(np.sort(x)[..., ::-1])


def test_bins_have_the_stated_mean_and_covariance():
    rows, n = 3000, 500
    bins = [local_slopes(d[:480], Ranks(n)) for d in spacings(wtc.models.Weibull(2).sample((rows, n), rng=1))]
    white = np.linalg.solve(np.linalg.cholesky(bins[0].covariance), np.array([b.y - np.log(0.5) for b in bins]).T)
    assert np.abs(white.mean(axis=1)).max() < 4 / rows**0.5
    excess = np.cov(white) - np.eye(len(white))
    excess[0, 0] -= 0.1  # the top bin has five values, too few for a first-order variance
    assert np.abs(excess).max() < 4.5 * (2 / rows) ** 0.5
    level = np.ones(len(white)) @ np.linalg.inv(np.linalg.cholesky(bins[0].covariance)).T
    assert np.var(level @ white) / (level @ level) == pytest.approx(1, abs=4 * (2 / rows) ** 0.5)


def test_closed_forms_against_numerical_integration():
    slopes = local_slopes(spacings(wtc.models.Gamma(3).sample(300, rng=1))[:290], Ranks(300))
    depth, grid = 7, np.linspace(-4, 3, 4001)
    found, _ = method._candidates(slopes, [depth])
    log_weights, curves, covariance = found.log_weights, found.curves, found.covariance
    noise = slopes.covariance + method._body_covariance(slopes.t, depth)
    evidence = []
    for shape in (0, 20, 35, 50):
        f = method.shapes_at(np.maximum(slopes.t, slopes.t[depth - 1]))[shape]
        density = stats.multivariate_normal(slopes.y - f, noise).pdf(grid[:, None] + 0 * f)
        mean = np.average(grid, weights=density)
        assert curves[shape, -1] == pytest.approx(mean, abs=1e-6)
        assert covariance[-1, -1] == pytest.approx(np.average((grid - mean) ** 2, weights=density), rel=1e-5)
        evidence.append(np.log(density.sum()) + method.LOG_PRIOR[shape] - log_weights[shape])
    assert np.ptp(evidence) < 1e-6


@pytest.mark.parametrize(
    "model", [wtc.models.HalfNormal(), wtc.models.Shifted(wtc.models.Exponential(), 1), wtc.models.Gumbel(3)], ids=str
)
def test_a_known_shape_is_followed_to_its_limit(model):
    samples = model.sample((10, 100_000), rng=1)
    estimates = [wtc.fit(x).theta for x in samples]
    error = 4 * stats.sem(estimates) + 0.005
    assert np.mean(estimates) == pytest.approx(model.theta, abs=error)
    assert wtc.PowerMean().path(samples)[:, 999].mean() != pytest.approx(model.theta, abs=2 * error)


def test_it_beats_the_oracle_where_bias_is_large_and_survives_an_unrelated_body():
    """An RMSE from 60 samples has a relative error near 10%; each margin is at least three times that."""
    options = {"rules": ["default", "shrunk regression", "classic G, n/10"], "rng": 11}
    clean = league.theta_errors(5000, 60, models=[wtc.models.Gamma(0.25), wtc.models.Gamma(4)], **options)
    assert league.scores(clean)["default"] < 0.6
    spoilt = league.theta_errors(1000, 60, body=0.7, **options)
    assert league.scores(spoilt, "classic G, n/10")["default"] < 1.3
    assert league.scores(spoilt, "shrunk regression")["default"] < 0.75


def test_intervals_cover_and_levels_beat_the_pareto_fit():
    rows = 50
    table = league.levels_and_intervals(1000, rows, models=league.MODELS[:6], rng=12)
    assert table.filter(like="coverage").min().min() >= 0.93 - 3 * (0.93 * 0.07 / rows) ** 0.5
    assert table["theta width"].median() < 1
    assert league.scores(table[["default", "Pareto"]], "Pareto")["default"] < 0.55 * (1 + 3 / (2 * 6 * rows) ** 0.5)


def test_the_interval_for_theta_allows_for_a_normal_far_from_zero():
    rows = 50
    table = league.levels_and_intervals(1000, rows, models=[wtc.models.Normal(2.5), wtc.models.Normal(3)], rng=13)
    assert table["theta coverage"].min() >= 0.85 - 3 * (0.85 * 0.15 / rows) ** 0.5


def test_the_tail_check_has_its_size_and_power():
    rows = 100
    rates = league.flag_rates(1000, rows, rng=13)["check_tail"]
    assert rates[:11].max() <= 0.05 + 3 * (0.05 * 0.95 / rows) ** 0.5
    assert rates[["Pareto(2)", "uniform"]].min() >= 0.95


@pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
def test_theta_is_well_inside_its_own_interval():
    for seed in range(40):
        fit = wtc.fit(np.random.default_rng(seed).normal(5, 1, 1000))
        interval = fit.confidence_interval()
        assert 1.05 * interval.low < fit.theta < interval.high / 1.05
