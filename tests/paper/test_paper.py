"""The full comparison of 1,008 numbers is `make reproduce`, and nbval checks its result in notebook 04."""

from dataclasses import replace

import numpy as np
import pytest

import wtclib as wtc
from wtclib import paper


@pytest.fixture(scope="module")
def small():
    return paper.run(sizes=[100], progress=False)


def test_the_smallest_size_matches(small):
    assert paper.compare(small).summary == "144 of 144 published numbers match to the four printed decimals."


def test_one_wrong_digit_is_noticed(small):
    optimal = small.optimal.copy()
    optimal.loc[5, "rmse"] += 1e-4
    assert paper.compare(replace(small, optimal=optimal)).differences[["row", "quantity"]].values.tolist() == [
        [6, "rmse"]
    ]


def test_other_samples_are_compared_statistically():
    study = paper.run(models=["gamma", "gumbel"], sizes=[200, 250], replications=1000, rng=1, generator="numpy")
    comparison = paper.compare(study)
    assert not comparison.exact
    assert "16 of 16 published means and RMSEs" in comparison.summary
    assert "8 Gumbel entries" in comparison.summary
    biased = replace(study, curves=study.curves.assign(mean=study.curves["mean"] + 0.1))
    assert len(paper.compare(biased).differences) == 8


def test_sizes_that_the_paper_lacks():
    assert paper.compare(paper.run(models="gamma", sizes=[50], replications=10)).summary.startswith("No published")


def test_the_design_has_the_rows_of_the_tables():
    for row in paper.published().itertuples():
        family = wtc.PowerMean if row.family == "power_mean" else wtc.MeanOfOrder
        assert paper.ESTIMATORS[row.model][row.row - 1] == family(row.p_used, row.normalisation)


def test_bold_type_follows_the_published_table(small):
    assert paper.bold_differences(small)["row_by_rule"].tolist() == [8, 3, 7]
    first = paper.claims(small).query("bullet == 1").set_index("model")["at_best_k"]
    assert first["exponential"] == "least bias at 1 and least RMSE at 0 of 1 sizes"


def test_claims_discount_a_narrow_dip_but_not_a_bad_curve():
    study = paper.run(models="half_normal", sizes=[200], replications=500)
    claim = paper.claims(study).iloc[0]
    assert (claim["verdict"], claim["at_best_k"]) == ("holds", "least bias at 0 and least RMSE at 0 of 1 sizes")
    curves = study.curves.copy()
    curves.loc[curves["estimator"] == str(wtc.PowerMean(3.5)), "rmse"] *= 2
    assert paper.claims(replace(study, curves=curves)).iloc[0]["verdict"] == "exception"


def test_every_spelling_of_a_model():
    for spelling in ("half_normal", "HalfNormal", "HalfNormal(scale=1)"):
        assert paper.run(models=[spelling], sizes=[20], replications=2).design["models"] == ["HalfNormal"]


def test_unknown_model():
    with pytest.raises(ValueError, match="half_normal"):
        paper.run(models=["Gamma(2)"])


@pytest.fixture(scope="module")
def beside():
    return paper.compare_exact(sizes=[100])


def test_the_exact_values_confirm_the_published_ones(beside):
    is_finite = np.isfinite(beside["rmse_exact"])
    assert beside.loc[~is_finite, ["model", "row"]].values.tolist() == [["gumbel", 8]]
    assert (beside.loc[is_finite, ["mean_z", "rmse_z"]].abs() < 4).all(axis=None)


@pytest.mark.slow
def test_the_exact_monte_carlo_errors_are_those_of_a_simulation(beside):
    """An error that is estimated from 200,000 samples is itself within about 2%."""
    rows = beside.query("model == 'half_normal'")
    study = wtc.simulate(paper.MODELS["half_normal"], paper.ESTIMATORS["half_normal"], 100, 200_000, rng=1)
    both = rows.merge(study.curves, on=["estimator", "k"], suffixes=("", "_simulated"))
    for column in ("mean_mcse", "rmse_mcse"):
        assert np.allclose(both[column], both[f"{column}_simulated"] * np.sqrt(40), rtol=0.06)


def test_no_published_k_beats_the_exact_best(beside):
    both = paper.exact_tables(models=["gumbel", "gamma"], sizes=[100]).merge(beside, on=["model", "row"])
    assert both["rmse"].isna().tolist() == [False] * 15 + [True]
    assert (both["rmse"] <= both["rmse_exact"])[:15].all()
    assert (both["rmse"] > 0.97 * both["rmse_exact"])[:15].all()


def test_the_exact_tables_have_the_papers_gumbel_counts():
    counts = paper.published().query("model == 'gumbel'").groupby("n")["n_used"].first().to_dict()
    assert counts == paper._exact._GUMBEL_COUNTS
    for n, count in counts.items():  # the least of 5,000 counts strays by some 0.15 sqrt(n)
        assert abs(paper._exact._usual_gumbel_count(n) - count) < 0.45 * np.sqrt(n)
