import wtclib as wtc
from wtclib import league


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
