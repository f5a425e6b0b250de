"""`estimate`, its band in `plots.paths`, and results as tables in a notebook."""

import math
import warnings
from io import StringIO
from itertools import cycle
from xml.etree import ElementTree

import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import wtclib as wtc
from wtclib import league, rivals
from wtclib._base.inputs import as_data
from wtclib._slopes.average import slope_average
from wtclib._slopes.sample import ranked_sample

MODEL = wtc.models.Weibull(2)
X = MODEL.sample(1000, rng=1)
AVERAGING = [wtc.PowerMean(3), wtc.PowerMean(0.25, "GG"), wtc.MeanOfOrder(-2), rivals.GardesGirard(), rivals.Beirlant()]
AVERAGING += [rivals.Zipf(), rivals.Kernel(0), rivals.Lehmer(2), rivals.TailLikelihood(), rivals.CensoredHazard()]
AVERAGING += [rivals.Diebolt(reduce_bias=False)]
COMPARING = [rivals.Diebolt(), rivals.MeanExcess(), rivals.DeValkCai()]


@pytest.mark.parametrize("level", [0.5, 0.95, 0.999])
def test_each_interval_is_centred_on_its_estimate_and_holds_its_share_of_the_mixture(level):
    x = wtc.models.Gamma(3).sample(300, rng=1)
    mixture = slope_average(ranked_sample(as_data(x))).mixture
    for estimator in (wtc.PowerMean(0.25), wtc.PowerMean(6, "GG")):
        band = estimator.estimate(x, confidence_level=level)
        assert_allclose(band.estimate, estimator.path(x))
        assert_allclose(band.low * band.high, band.estimate**2)
        by_root = [mixture.half_width(math.log(estimate), level) for estimate in band.estimate]
        assert_allclose(np.log(band.high / band.estimate), by_root, atol=1e-3)
    one = estimator.estimate(x, 100, confidence_level=level)
    assert (type(one), one.low) == (wtc.Interval, band.low[99])


@pytest.mark.filterwarnings("ignore::wtclib.UndefinedEstimateWarning")
@pytest.mark.parametrize("step", [1e-9, 0.05], ids=["exact", "rounded"])
def test_the_interval_holds_theta_where_the_noise_band_does_not(step):
    estimators = [wtc.PowerMean(1), wtc.MeanOfOrder(-2, "GG"), rivals.Diebolt(), rivals.DeValkCai()]
    held = {"theta": [], "noise": []}
    for number, model in enumerate(league.HELD_OUT):
        for x, estimator in zip(model.sample((12, 1000), rng=[38, number]), cycle(estimators)):
            rounded = (x / step).round() * step
            for kind, found in held.items():
                one = estimator.estimate(rounded[rounded > 0], [30, 200, 500], interval=kind)
                found.append((one.low < model.theta) & (model.theta < one.high))
    least = 0.95 - 4 * math.sqrt(0.95 * 0.05 / len(held["theta"]))
    assert np.mean(held["theta"], axis=0).min() > least > 2 * np.mean(held["noise"], axis=0).min()


def test_an_estimate_near_or_below_zero_has_a_wide_band_and_an_interval_that_holds_theta():
    x = wtc.models.Exponential().sample(1000, rng=1)  # on which the path crosses zero
    noise, interval = (rivals.Diebolt().estimate(x, range(3, 41), interval=kind) for kind in ("noise", "theta"))
    assert (noise.estimate < 0).any()
    assert np.abs(noise.estimate).min() < 0.05
    assert (noise.high - noise.low > 1).all()
    assert ((interval.low <= interval.estimate) & (interval.low < 1) & (interval.high > 1)).all()


@pytest.mark.parametrize("n", [10**5, 10**100, 10**400], ids=["1e5", "1e100", "1e400"])
def test_the_top_of_a_larger_sample_has_an_interval(n):
    interval = wtc.PowerMean(2).estimate(MODEL.sample_top(n, 2000, rng=1)[0], 1000, n=n)
    assert 0.3 < interval.low < 0.5 < interval.high < 0.7


def test_censored_values_have_an_interval():
    z, censored = wtc.models.Censored(MODEL, by=wtc.models.Weibull(4)).sample(2000, rng=1)
    interval = wtc.PowerMean(2).estimate(z, 300, censored=censored)
    assert interval.estimate == wtc.PowerMean(2).path(z, censored=censored)[299]
    own = wtc.rules.SlopeAverage()(z, censored=censored)
    assert interval.low < 0.5 < interval.high
    assert math.log(interval.high / interval.low) == pytest.approx(math.log(own.high / own.low), rel=0.2)


def test_the_noise_band_for_one_k_several_and_all():
    theta = wtc.PowerMean(2).path(X)[199]
    reach = 1.6448536269514722 * theta * math.sqrt(1.25 / 200)
    one = wtc.PowerMean(2).estimate(X, 200, confidence_level=0.9, interval="noise")
    assert isinstance(one, wtc.Interval)
    assert str(one) == "0.452 (90% noise band 0.394 to 0.511)"
    assert (one.estimate, one.low, one.high) == pytest.approx((theta, theta - reach, theta + reach), rel=1e-12)
    several = wtc.PowerMean(2).estimate(X, [500, 200], confidence_level=0.9, interval="noise")
    assert (several.k.tolist(), several.low[1]) == ([500, 200], one.low)
    assert wtc.PowerMean(2).estimate(X, confidence_level=0.9, interval="noise").high[199] == one.high


@pytest.mark.parametrize("estimator", AVERAGING, ids=str)
def test_the_width_is_that_of_the_noise_far_out(estimator):
    """The squared distance from the mean estimate, in standard errors, has the mean 1."""
    tops = MODEL.sample_top(10**100, 400, replications=1500, rng=1)
    intervals = [estimator.estimate(top, 400, n=10**100, interval="noise") for top in tops]
    estimates = np.array([one.estimate for one in intervals])
    error = np.mean([one.high - one.estimate for one in intervals]) / 1.96
    squares = ((estimates - estimates.mean()) / error) ** 2
    assert abs(squares.mean() - 1) < 4 * squares.std() / math.sqrt(len(squares))


@pytest.mark.parametrize("estimator", COMPARING, ids=str)
def test_those_that_compare_slopes_tend_to_their_limit(estimator):
    """tests/rivals checks that limit by simulation."""
    n, k = 10**300, 100_000
    interval = estimator.estimate(MODEL.sample_top(n, k + 1, rng=1)[0], k, n=n, interval="noise")
    unit = {rivals.DeValkCai: 1, rivals.Diebolt: MODEL.theta}.get(type(estimator), abs(interval.estimate))
    limit = 1.959964 * unit * math.log(n // k) / math.sqrt(k)
    assert interval.high - interval.estimate == pytest.approx(limit, rel=0.01)


@pytest.mark.parametrize("estimator", COMPARING, ids=str)
def test_and_are_wide_enough_at_a_usual_size(estimator):
    """The limit itself would hold theta in 70% to 85% of these samples."""
    intervals = [
        estimator.estimate(x, 200, interval="noise") for x in wtc.models.Exponential().sample((1000, 1000), rng=1)
    ]
    share = np.mean([one.low < 1 < one.high for one in intervals])
    assert 0.95 - 4 * math.sqrt(0.95 * 0.05 / len(intervals)) < share < 0.99


def test_under_censoring_only_the_events_narrow_the_interval():
    z, censored = wtc.models.Censored(MODEL, by=MODEL).sample(1000, rng=1)
    interval = rivals.CensoredHazard().estimate(z, 200, censored=censored, interval="noise")
    events = np.sum(~censored[z > np.sort(z)[-201]])
    assert interval.estimate == rivals.CensoredHazard().path(z, censored=censored)[199]
    assert interval.high / interval.estimate - 1 == pytest.approx(1.959964 / math.sqrt(events))


def test_only_the_k_that_is_asked_for_can_warn():
    tied = np.r_[X, X.max()]
    with warnings.catch_warnings(action="error"):
        wtc.PowerMean(-0.25).estimate(tied, 100)
    with pytest.warns(wtc.UndefinedEstimateWarning, match="the first being k = 1"):
        lacking = wtc.PowerMean(-0.25).estimate(tied, 1)
    assert math.isnan(lacking.estimate)
    assert lacking.low == wtc.rules.SlopeAverage()(tied).low


@pytest.mark.parametrize("call", [rivals.DeValkCai().path, lambda x: rivals.DeValkCai().estimate(x, 100)])
def test_de_valk_and_cai_says_why_it_has_no_estimate(call):
    with pytest.warns(wtc.UndefinedEstimateWarning, match="the two largest values are equal") as caught:
        call(np.r_[X, X.max()])
    assert [one.filename for one in caught] == [__file__]


@pytest.mark.parametrize(
    "estimator, options, message",
    [
        (wtc.PowerMean(), {"k": 1000}, "k must be from 1 to 999"),
        (wtc.PowerMean(), {"k": 2.5}, "whole number"),
        (wtc.PowerMean(), {"confidence_level": 95}, "between 0 and 1"),
        (wtc.PowerMean(), {"x": X.reshape(2, -1)}, "one sample"),
        (wtc.PowerMean(), {"interval": "bias"}, "'theta', 'noise'"),
        (wtc.PowerMean(), {"x": X[:9], "k": 3}, 'at least 10.*interval="noise"'),
        (wtc.PowerMean(), {"censored": X > 2, "interval": "noise"}, "not known for censored values"),
        (rivals.MeanExcess(), {"censored": X > 2}, "cannot allow for that"),
        (rivals.DeValkCai(log=True), {}, "the index is not theta"),
        (wtc.PowerMean(-0.5), {"interval": "noise"}, "infinite asymptotic variance"),
        (rivals.Lehmer(0.5), {"interval": "noise"}, "infinite asymptotic variance"),
    ],
)
def test_what_is_refused(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        estimator.estimate(**{"x": X, "k": 10} | options)


def test_one_path_is_drawn_as_a_dict_of_it_is():
    path = wtc.PowerMean().path(X)
    alone, named = (wtc.plots.paths(given, ax=Figure().subplots()) for given in (path.tolist(), {"mine": path}))
    assert_allclose(alone.lines[0].get_xydata(), named.lines[0].get_xydata())
    assert alone.get_legend() is None


def test_a_band_lies_at_its_own_values_of_k():
    band = wtc.PowerMean().estimate(X, [500, 10, 100])
    ax = wtc.plots.paths({"mine": band}, ax=Figure().subplots())
    assert ax.lines[0].get_xdata().tolist() == [10, 100, 500]
    corners = set(map(tuple, ax.collections[0].get_paths()[0].vertices))
    assert corners == {*zip(band.k, band.low, strict=True), *zip(band.k, band.high, strict=True)}


@pytest.mark.parametrize("kind, title", [("theta", "95% interval"), ("noise", "95% noise band")])
def test_the_legend_says_what_a_band_is(kind, title):
    ax = wtc.plots.paths(wtc.PowerMean().estimate(X, interval=kind), ax=Figure().subplots())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [title]


@pytest.mark.parametrize("given", [wtc.PowerMean(), np.ones((2, 9)), []], ids=type)
def test_what_is_no_path(given):
    with pytest.raises(ValueError, match="one estimate for each k"):
        wtc.plots.paths(given)


@pytest.mark.parametrize("k", [10, [10]], ids=str)
def test_one_k_makes_no_band(k):
    with pytest.raises(ValueError, match="two or more values of k"):
        wtc.plots.paths(wtc.PowerMean().estimate(X, k))


AWKWARD = r"<script>$x$ & \alpha"


def rows_of(result):
    page = result._repr_html_()
    assert "<script>" not in page
    assert "$x$" not in page
    table = ElementTree.parse(StringIO(page)).getroot()
    return [["".join(cell.itertext()) for cell in row] for row in table]


def test_a_study_as_a_table():
    study = wtc.simulate({AWKWARD: MODEL}, {AWKWARD: wtc.hill}, range(10, 30), 20, rng=1)
    _, header, first, *_, last = rows = rows_of(study)
    best = study.optimal.iloc[-1]
    assert (len(rows), first[:3], header[5]) == (15, [AWKWARD, "10", AWKWARD], "RMSE")
    assert last[5] == f"{best['rmse']:.4f} ± {best['rmse_mcse']:.4f}"


def test_exact_moments_as_a_table():
    model = wtc.models.Custom(np.sqrt, 0.5, AWKWARD)
    one, many = (wtc.exact.moments(wtc.PowerMean(), model, 100, k) for k in (20, None))
    assert float(rows_of(one)[-1][-1]) == pytest.approx(one.rmse, rel=1e-4)
    assert [row[0] for row in rows_of(many)[7:10]] == ["6", "…", "94"]


@pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
def test_a_fit_as_a_table():
    def mine(x):
        return wtc.PowerMean().path(x)

    mine.name = AWKWARD
    fit = wtc.fit(X.round(1), estimator=mine, k=100)
    facts = rows_of(fit)[1:]
    assert facts[1] == ["θ", str(fit.confidence_interval())]
    assert facts[2][1].startswith(AWKWARD)
    assert tuple(text for name, text in facts if name == "Note") == fit.warnings != ()
