import numpy as np
import pytest
from scipy import stats

import wtclib as wtc
from wtclib._kernels.log_scale import log_spacings
from wtclib._slopes import average as method
from wtclib._slopes.qq_slopes import local_slopes
from wtclib._slopes.ranks import Ranks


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
    found = method.Candidates.of(slopes.t, slopes.covariance, [depth])
    log_weights, log_thetas, variance = (
        found.log_weights(slopes.y)[0],
        found.log_thetas(slopes.y)[0],
        found.variances[0],
    )
    noise = slopes.covariance + method._body_covariances(slopes.t, np.array([depth]))[0]
    evidence = []
    for shape in (0, 20, 35, 50):
        f = method.shapes_at(np.maximum(slopes.t, slopes.t[depth - 1]))[shape]
        density = stats.multivariate_normal(slopes.y - f, noise).pdf(grid[:, None] + 0 * f)
        mean = np.average(grid, weights=density)
        assert log_thetas[shape] == pytest.approx(mean, abs=1e-6)
        assert variance == pytest.approx(np.average((grid - mean) ** 2, weights=density), rel=1e-5)
        evidence.append(np.log(density.sum()) + method.LOG_PRIOR[shape] - log_weights[shape])
    assert np.ptp(evidence) < 1e-6


@pytest.mark.parametrize(
    "model", [wtc.models.HalfNormal(), wtc.models.Shifted(wtc.models.Exponential(), 1), wtc.models.Gumbel(3)], ids=str
)
def test_a_known_shape_is_followed_to_its_limit(model):
    samples = model.sample((10, 100_000), rng=1)
    estimates = [wtc.rules.SlopeAverage()(x).estimate for x in samples]
    error = 4 * stats.sem(estimates) + 0.005
    assert np.mean(estimates) == pytest.approx(model.theta, abs=error)
    assert wtc.PowerMean().path(samples)[:, 999].mean() != pytest.approx(model.theta, abs=2 * error)


def test_theta_is_well_inside_its_own_interval():
    for seed in range(40):
        interval = wtc.rules.SlopeAverage()(np.random.default_rng(seed).normal(5, 1, 1000))
        assert 1.05 * interval.low < interval.estimate < interval.high / 1.05
