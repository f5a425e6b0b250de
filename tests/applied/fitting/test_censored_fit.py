"""Censored values and counts, from memory and from files."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import wtclib as wtc
from wtclib.models import Censored, Exponential, Weibull

pytestmark = pytest.mark.filterwarnings("ignore::wtclib.DataWarning")
CASES = Path(__file__).parents[2] / "data" / "cases"
MODEL = Censored(Exponential(), Weibull(2, 1.5))
Z, MASK = MODEL.sample(1000, rng=1)


def test_a_far_level_is_right_only_if_censoring_is_allowed_for():
    samples = list(zip(*MODEL.sample((30, 1000), rng=3), strict=True))
    errors = pd.Series([np.log(wtc.fit(z, censored=mask).isf(np.exp(-8)).estimate / 8) for z, mask in samples])
    assert abs(errors.mean()) < 4 * errors.sem() < -np.log(wtc.fit(samples[0][0]).isf(np.exp(-8)).high / 8)


def test_unit_and_order_do_not_matter_and_sf_inverts_isf():
    fit = wtc.fit(Z, censored=MASK)
    assert wtc.fit(60 * Z[::-1], censored=MASK[::-1]).isf(1e-3).estimate == pytest.approx(60 * fit.isf(1e-3).estimate)
    assert fit.sf(fit.isf([0.9, 0.5, 1e-4]).estimate).estimate == pytest.approx([0.9, 0.5, 1e-4], rel=1e-3)
    assert (fit.n, fit.n_nonpositive, fit.max) == (1000, 0, Z.max())


def test_a_few_failures_among_very_many_units():
    lives = Weibull(2, 100).sample(200_000, rng=1)
    fit = wtc.fit(np.minimum(lives, 2), censored=lives > 2)
    chance = fit.sf(4)
    assert chance.low < np.exp(-(0.04**2)) < chance.high < 1
    assert "lie beyond the largest event" in " ".join(fit.warnings)


def test_the_papers_estimators_in_a_fit():
    expected = wtc.PowerMean(0.5).path(Z, censored=MASK)
    assert wtc.fit(Z, censored=MASK, p=0.5, k=200).theta == pytest.approx(expected[199])
    for options in ({"p": 0.5}, {"p": 0.5, "rule": "window"}):
        fit = wtc.fit(Z, censored=MASK, **options)
        assert fit.theta == pytest.approx(expected[fit.k - 1])


@pytest.mark.parametrize(
    "options, message",
    [
        ({"censored": MASK[1:]}, "one entry for each value"),
        ({"censored": MASK + 1}, "by a comparison"),
        ({"censored": np.arange(1000) > 5}, "Too few events"),
        ({"censored": MASK, "p": "auto"}, "Give a number for p"),
        ({"censored": MASK, "rule": "diebolt"}, "no form for censored"),
        ({"censored": MASK, "estimator": wtc.PowerMean(1, "GG")}, "GG has a censored form"),
        ({"censored": MASK, "decluster": 2}, "cannot be declustered"),
        ({"counts": np.full(1000, 0.5)}, "whole numbers"),
        ({"counts": np.full(1000, -1)}, "not negative"),
        ({"counts": np.full(1000, 1e9)}, "add up to"),
        ({"counts": [1, 2]}, "one entry for each"),
    ],
)
def test_what_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        wtc.fit(Z, **options)


def test_a_mask_with_another_index_is_not_taken_by_position():
    with pytest.raises(ValueError, match="different indexes"):
        wtc.fit(pd.Series(Z), censored=pd.Series(MASK)[::-1])


def test_counts_are_the_sample_written_out(wtc_fit):
    counts = np.random.default_rng(1).integers(4, size=1000)
    tallies = pd.Series(Z.round(1)).value_counts()
    by_count, by_value = (wtc.fit(one.index, counts=one.to_numpy(), rate=50) for one in (tallies, tallies.sort_index()))
    assert by_count.return_level(100) == by_value.return_level(100)
    short, long = wtc.fit(Z, censored=MASK, counts=counts), wtc.fit(Z.repeat(counts), censored=MASK.repeat(counts))
    assert (short.theta, short.isf(1e-4)) == (long.theta, long.isf(1e-4))
    assert '--counts "count"' in wtc_fit("value_count.csv", "--column latency_ms")
    table, twin = wtc_fit("value_count.csv", "--counts count"), wtc_fit("value_count_twin.csv")
    assert (table["theta"], table["count"], table["severity"]) == (twin["theta"], 3000, "remark")


@pytest.mark.parametrize(
    "file, option", [("censored_lifetimes.csv", "censored=1"), ("censored_status.csv", "status=0")]
)
def test_a_column_that_marks_censoring(wtc_fit, tmp_path, file, option):
    result = wtc_fit(file, f"--column hours --censored {option} --report {tmp_path / 'a.html'}")
    assert result["return_level"]["low"] < 8700 < result["return_level"]["high"]  # the true level
    assert result["severity"] != "grave"
    assert f"{result['n_censored']} of them censored" in (tmp_path / "a.html").read_text("utf-8")
    assert "No row has" in wtc_fit(file, f"--column hours --censored {option}7")


@pytest.mark.parametrize("sign, limit", [(">", 2.5), ("≥ ", 1.0), (">=", 0.3)])
@pytest.mark.parametrize("with_ids", [False, True])
def test_cells_with_a_lower_limit(tmp_path, sign, limit, with_ids):
    x = Exponential().sample(3000, rng=1).round(6)
    frame = pd.DataFrame({"life": [f"{sign}{limit}" if value > limit else value for value in x]})
    frame.to_csv(tmp_path / "a.csv", index=with_ids, encoding="utf-8")
    assert wtc.fit(wtc.read_record(tmp_path / "a.csv", "life")).theta == pytest.approx(
        wtc.fit(np.minimum(x, limit), censored=x > limit).theta
    )
    with pytest.raises(wtc.ReadError, match="Use read_record"):
        wtc.read_series(tmp_path / "a.csv", "life")


def test_a_cap_on_daily_rain_against_its_twin(wtc_fit):
    capped, twin = wtc_fit("greater_than.csv"), wtc_fit("greater_than_twin.csv")
    assert capped["n_censored"] == 6
    assert capped["return_level"]["low"] < twin["level"] < capped["return_level"]["high"]


def test_under_a_fixed_cap_a_power_gives_what_it_would_without():
    lives, k = Weibull(2).sample(20_000, rng=1), 2000
    z, mask = np.r_[np.minimum(lives, 1), np.nan], np.r_[lives > 1, False]
    fit = wtc.fit(z, censored=mask, p=3, k=k)
    assert fit.theta == pytest.approx(wtc.PowerMean(3).path(lives)[k - 1], rel=4 / np.sqrt(k))
    assert "The largest value on record is at least 1." in str(wtc.Report(fit))
