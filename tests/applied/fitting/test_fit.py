import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import wtclib as wtc

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
X = wtc.models.Gamma(2).sample(1000, rng=1)
CHOICES = [
    {},
    {"k": 100},
    {"p": 2},
    {"rule": "window"},
    {"rule": "stability"},
    {"rule": "diebolt"},
    {"estimator": wtc.rivals.Zipf()},
]
CHOICES += [{"p": "auto"}, {"decluster": 1}, {"estimator": wtc.MeanOfOrder(-1), "k": 990}]


@pytest.mark.parametrize("options", CHOICES, ids=str)
@pytest.mark.parametrize("x", [X, X.round(1)], ids=["exact", "rounded"])
def test_the_unit_does_not_matter(x, options):
    base = wtc.fit(x, **options)
    for unit in (1e-150, 3.6, 1e150):
        scaled = wtc.fit(unit * x, **options)
        assert (scaled.theta, scaled.k) == (pytest.approx(base.theta, rel=1e-8), base.k)
        assert scaled.isf(1e-4).high == pytest.approx(unit * base.isf(1e-4).high, rel=1e-8)


@pytest.mark.parametrize("options", CHOICES, ids=str)
def test_sf_inverts_isf_and_intervals_nest(options):
    fit, probability = wtc.fit(X, **options), np.geomspace(0.05, 1e-12, 40)
    level, narrow = fit.isf(probability), fit.isf(probability, confidence_level=0.5)
    assert (np.diff(level.estimate) > 0).all()
    assert (np.diff([level.low, narrow.low, level.estimate, narrow.high, level.high], axis=0) >= -1e-9).all()
    back = fit.sf(level.estimate)
    assert_allclose(back.estimate, probability, rtol=1e-8)
    assert (np.diff([back.low, back.estimate, back.high], axis=0) >= -1e-15).all()
    assert (
        fit.confidence_interval(0.99).low < fit.confidence_interval().low < fit.theta < fit.confidence_interval().high
    )


def test_choices_are_obeyed():
    estimator = wtc.MeanOfOrder(-2, "GG")
    fit = wtc.fit(X, estimator=estimator, p=-1, k=80)
    assert (fit.theta, fit.k, fit.p) == (wtc.MeanOfOrder(-1, "GG").path(X)[79], 80, -1)
    assert wtc.fit(X, estimator=lambda x: wtc.hill(x), k=80).theta == wtc.hill(X)[79]
    classic = wtc.fit(X, p=1, k=100).isf(1e-4).estimate
    assert classic == pytest.approx(wtc.rivals.extreme_quantile(X, 1e-4, 100), rel=0.01)


def test_an_automatic_p_can_be_recomputed_and_is_the_best_that_agrees_with_the_default():
    fit = wtc.fit(X, p="auto")
    assert fit.theta == wtc.PowerMean(fit.p, "G").path(X)[fit.k - 1]
    errors = fit.error_map
    estimates = np.transpose([wtc.PowerMean(p).path(X)[errors.index - 1] for p in errors.columns])
    agrees = np.abs(estimates / wtc.fit(X).theta - 1) <= 0.01
    assert errors.loc[fit.k, fit.p] == errors.to_numpy()[agrees].min()
    assert wtc.fit(X, p="auto", k=100).k == 100
    with pytest.raises(ValueError, match="Leave out estimator and rule"):
        wtc.fit(X, p="auto", rule="stability")


@pytest.mark.parametrize("p", [0.5, 2.5, 6])
def test_an_estimators_intervals_surround_its_own_estimate(p):
    fit = wtc.fit(X, p=p, k=400)
    for interval in (fit.confidence_interval(), fit.isf(1e-4)):
        assert interval.high / interval.estimate == pytest.approx(interval.estimate / interval.low, rel=0.02)


def test_clusters_widen_the_intervals_for_one_observation():
    runs = np.repeat(X, 3) * np.random.default_rng(1).uniform(0.999, 1.001, 3 * len(X))
    together, apart = wtc.fit(runs), wtc.fit(np.random.default_rng(2).permutation(runs))
    assert any("clusters" in text for text in together.warnings)
    assert not any("clusters" in text for text in apart.warnings)
    assert together.isf(0.01).high - together.isf(0.01).low > 1.3 * (apart.isf(0.01).high - apart.isf(0.01).low)


def test_a_sorted_top_is_not_one_long_storm():
    partly = np.sort(X)
    np.random.default_rng(1).shuffle(partly[:700])
    for x in (np.sort(X), partly):
        with pytest.raises(ValueError, match="sorted"):
            wtc.fit(x, rate=100)
    whole, part = (wtc.fit(x, rate=100, kind="events") for x in (np.sort(X), partly))
    assert (part.theta, part.design_level(50)) == (whole.theta, whole.design_level(50))


def test_a_given_k_ignores_the_values_below():
    top = np.sort(X)
    changed = np.r_[top[:-101] / 7, top[-101:]]
    assert wtc.fit(changed, k=100).theta == wtc.fit(X, k=100).theta


def test_the_plug_in_rule_stays_high_for_a_biased_estimator():
    x = wtc.models.Exponential().sample(5000, rng=1)
    assert wtc.fit(x, estimator=wtc.PowerMean(1, "GG")).k < 300 < 2000 < wtc.fit(x, p=1).k


@pytest.mark.parametrize("seed", range(5))
def test_the_window_rule_against_its_definition(seed):
    x = wtc.models.Gamma(2).sample(300, rng=seed)
    path = wtc.PowerMean().path(x)
    steadiest = min((path[m - 1 : 2 * m] for m in range(10, 150)), key=lambda part: part.std() / part.mean())
    result = wtc.fit(x, rule="window")
    assert result.theta == pytest.approx(np.quantile(steadiest, 0.5, method="higher"))
    assert wtc.fit(x**10, rule="window").k == result.k  # which multiplies the path by 10


def test_zeros_count_in_probabilities_and_missing_values_do_not():
    x = np.random.default_rng(1).permutation(np.r_[X, np.zeros(2000), -np.ones(1000), np.full(500, np.nan)])
    before = x.copy()
    fit = wtc.fit(x, rate=100)
    assert (fit.n, fit.n_nonpositive, fit.n_missing, fit.max) == (1000, 3000, 500, X.max())
    assert wtc.fit(x).isf(1e-3).estimate == pytest.approx(wtc.fit(X).isf(4e-3).estimate)
    assert wtc.fit(x).sf(np.median(X)).estimate == pytest.approx(0.125, abs=1e-3)
    assert fit.sf(np.median(X)).estimate == pytest.approx(0.125, rel=0.1)
    np.testing.assert_array_equal(x, before)


def test_rounding_barely_moves_the_estimate():
    samples = wtc.models.Weibull(2).sample((60, 5000), rng=2)
    shift = pd.Series([wtc.fit(x.round(1)).theta / wtc.fit(x).theta - 1 for x in samples])
    assert abs(shift.mean()) + 3 * shift.sem() < 0.03
    assert any("rounded (steps of about 0.1" in text for text in wtc.fit(samples[0].round(1)).warnings)


def test_values_that_round_to_zero_still_count():
    samples = wtc.models.HalfNormal().sample((30, 5000), rng=2)
    shift = pd.Series([wtc.fit(x.round(1)).theta / wtc.fit(x).theta - 1 for x in samples])
    assert abs(shift.mean()) < 0.03 + 3 * shift.sem() < 0.15  # ignoring them would add a fifth
    assert any("zeros were taken to be small positive" in text for text in wtc.fit(samples[0].round(1)).warnings)


@pytest.mark.parametrize(
    "x, phrase",
    [
        (X[:30], "Small sample"),
        (np.r_[X, 5000], "far above the rest"),
        (np.minimum(X, 6).round(1), "instrument's limit"),
        (X + 273.15, "far from zero"),
        (np.exp(X), "heavier than a Weibull-type"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_reasons_for_caution_are_raised(x, phrase):
    with pytest.warns(wtc.DataWarning) as caught:
        fit = wtc.fit(x)
    assert pd.Series([str(warning.message) for warning in caught]).str.contains(phrase).any()
    assert pd.Series(fit.warnings).str.contains(phrase).any()


@pytest.mark.filterwarnings("error")
def test_a_clean_sample_raises_no_warning_until_it_is_stretched():
    fit = wtc.fit(np.sort(X))
    fit.isf(1e-4)
    assert fit.warnings == ()
    with pytest.warns(wtc.DataWarning, match="Far extrapolation: a record 1,000 times"):
        fit.isf(1e-6)


@pytest.mark.parametrize(
    "ask, message",
    [
        (lambda: wtc.fit(X[:5]), "Too few"),
        (lambda: wtc.fit(np.ones(100)), "Too few"),
        (lambda: wtc.fit(-X), "Too few"),
        (lambda: wtc.fit(np.r_[X, np.inf]), "infinite"),
        (lambda: wtc.fit(X.reshape(2, -1)), "one sample"),
        (lambda: wtc.fit(X, k=1000), "from 1 to 999"),
        (lambda: wtc.fit(X, k=50, rule="diebolt"), "not both"),
        (lambda: wtc.fit(X, p=1, estimator=wtc.rivals.Zipf()), "p belongs"),
        (lambda: wtc.fit(X, threshold=3), "only to declustering"),
        (lambda: wtc.fit(X, decluster=2, threshold=100), "lower threshold"),
        (lambda: wtc.fit(X).return_level(100), "dates or a rate"),
        (lambda: wtc.fit(X, rate=1).return_level(0.5), "years must be above 1"),
        (lambda: wtc.fit(X).isf(1.5), "probability must be"),
        (lambda: wtc.fit(X).sf(-1), "level must be"),
        (lambda: wtc.fit(X).confidence_interval(95), "between 0 and 1"),
    ],
)
def test_errors(ask, message):
    with pytest.raises(ValueError, match=message):
        ask()


@settings(derandomize=True, max_examples=80, deadline=None, database=None)
@given(st.lists(st.integers(1, 300), min_size=10, max_size=80).filter(lambda x: len(set(x)) >= 5))
def test_any_small_rounded_sample_gets_an_ordered_answer(x):
    fit = wtc.fit(x)
    theta, level = fit.confidence_interval(), fit.isf(0.1 / len(x))
    assert 0 < theta.low <= fit.theta <= theta.high < np.inf
    assert 0 <= level.low <= level.estimate <= level.high
    assert 1 <= fit.k < len(x)


@pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
@pytest.mark.parametrize("k", [6, 30])
def test_the_map_of_errors_is_drawn_from_few_k_too(k):
    ax = wtc.plots.error_map(wtc.fit(wtc.models.Gamma().sample(40, rng=1), p="auto", k=k))
    assert ax.collections
    assert ax.get_xlim()[1] >= k / 40
