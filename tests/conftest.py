import pytest

import wtclib as wtc


@pytest.fixture
def gusts(tmp_path):
    """Ten made-up years of daily gusts in whole knots, three of them coded as missing."""
    import pandas as pd

    values = wtc.models.Weibull(2.5, 25).sample(3653, rng=1).round() + 1
    values[[5, 50, 500]] = 999
    frame = pd.DataFrame({"date": pd.date_range("2000-01-01", periods=3653), "hg": values, "temp": values % 7})
    frame.to_csv(tmp_path / "gusts.csv", index=False)
    return tmp_path / "gusts.csv"
