"""`AR1` and `Contaminated`, against SciPy's distributions and their definitions."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import wtclib as wtc
from wtclib.models import AR1, Contaminated, Exponential, Gamma, Normal, Shifted, Weibull

MARGINS = [(Weibull(2), stats.weibull_min(2)), (Gamma(), stats.gamma(0.75)), (Normal(1), stats.norm(1))]
MARGINS += [(Shifted(Exponential(), 1), stats.expon(1))]


@pytest.mark.parametrize(("margin", "law"), MARGINS, ids=lambda one: str(one)[:12])
@pytest.mark.parametrize("rho", [-0.5, 0.9])
def test_a_series_is_stationary_with_its_margin_and_its_correlations(margin, law, rho):
    rows = 4000
    series = AR1(margin, rho).sample((rows, 12), rng=1)
    assert min(stats.kstest(series[:, place], law.cdf).pvalue for place in (0, 1, -1)) > 1e-3
    gaussian = stats.norm.isf(law.sf(series))
    for lag in (1, 3):
        error = (1 - rho ** (2 * lag)) / np.sqrt(rows)
        assert np.corrcoef(gaussian[:, 0], gaussian[:, lag])[0, 1] == pytest.approx(rho**lag, abs=4 * error)
    assert abs(np.corrcoef(gaussian[:-1, -1], gaussian[1:, 0])[0, 1]) < 4 / np.sqrt(rows)  # between two series


@pytest.mark.parametrize(("margin", "law"), MARGINS, ids=lambda one: str(one)[:12])
@pytest.mark.parametrize(("share", "factor"), [(0.02, 3), (0.3, 0.2), (0, 2)])
def test_a_mixture_has_its_quantiles_and_draws_from_them(margin, law, share, factor):
    def survival(x):
        return (1 - share) * law.sf(x) + share * law.sf(x / factor)

    model, t = Contaminated(margin, share, factor), np.array([1e-3, 0.1, 1, 5, 30, 200])
    assert_allclose(-np.log(survival(model.inverse_hazard(t))), t, rtol=1e-9)
    assert stats.kstest(survival(model.sample(50_000, rng=1)), "uniform").pvalue > 1e-3


def test_outliers_leave_a_series_as_it_was():
    series = AR1(Weibull(2), 0.8)
    ratios = Contaminated(series, 0.1, 4).sample(10_000, rng=1) / series.sample(10_000, rng=1)
    assert_array_equal(np.unique(ratios), [1, 4])
    assert np.mean(ratios > 1) == pytest.approx(0.1, abs=4 * np.sqrt(0.09 / 10_000))


def test_the_exact_error_of_a_mixture_is_the_simulated_one():
    model = Contaminated(Weibull(2), 0.05, 5)
    row = wtc.simulate(model, wtc.PowerMean(), 100, 20_000, rng=1).curves.iloc[19]
    assert wtc.exact.moments(wtc.PowerMean(), model, 100, 20).rmse == pytest.approx(row.rmse, abs=4 * row.rmse_mcse)


@pytest.mark.parametrize("wrap", [lambda m: m, lambda m: Shifted(m, 1), lambda m: Contaminated(m, 0.1, 2)])
def test_what_needs_independent_values_refuses_a_series(wrap):
    model = wrap(AR1(Weibull(2), 0.5))
    for call in (lambda: wtc.exact.moments(wtc.PowerMean(), model, 100, 20), lambda: model.sample_top(100, 5)):
        with pytest.raises(TypeError, match=r"depend on each other.*wtc\.simulate"):
            call()


def test_names_serve_as_parameters_and_a_stored_study_replays(tmp_path):
    name = "Contaminated(AR1(Weibull(2), 0.8), 0.02, 3)"
    (text,) = wtc.parameters.names("models", name)
    model = wtc.parameters.model("models", text)
    assert (model, str(model)) == (Contaminated(AR1(Weibull(2), 0.8), 0.02, 3), name)
    study = wtc.simulate(model, wtc.PowerMean(), 30, 5, rng=1, out=tmp_path)
    assert_array_equal(wtc.load_study(tmp_path).replay(3), study.replay(3))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: AR1(Weibull(2), 1), "rho must be between -1 and 1"),
        (lambda: AR1(0.5, Weibull(2)), "AR1 needs a model first"),
        (lambda: Contaminated(Weibull(2), 2, 3), "such as 0.02 for 2%"),
        (lambda: Contaminated(Weibull(2), 0.02, 0), "factor must be greater than 0"),
    ],
)
def test_bad_parameters(make, message):
    with pytest.raises((TypeError, ValueError), match=message):
        make()
